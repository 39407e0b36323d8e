"""Declares `Settings` as ROS parameters, and changes them all or not at all."""

from __future__ import annotations

from collections.abc import Callable, Collection

from rcl_interfaces.msg import ParameterDescriptor, SetParametersResult
from rclpy.node import Node
from rclpy.parameter import Parameter

from ..errors import KinematicsError
from ..model.wording import unknown
from .settings import RULES, Settings

Prepare = Callable[[Settings, Collection[str]], Callable[[], None]]
"""Given new settings and the names that were set: raises KinematicsError, or returns what to do."""


def declare_settings(node: Node) -> Settings:
    """Declare every parameter and return the start-up values. Raises SettingError for a bad one."""
    # rclpy has no public way to see values that were given for parameters nobody declares.
    given = {name: entry.value for name, entry in node._parameter_overrides.items()}
    settings = Settings().updated({name: given[name] for name in RULES if name in given})
    for name, rule in RULES.items():
        default = getattr(Settings, name)
        descriptor = ParameterDescriptor(
            description=rule.description,
            additional_constraints=rule.constraints,
            read_only=rule.read_only,
            # A strict type would refuse `publish_rate:=50` for not being 50.0.
            dynamic_typing=not isinstance(default, bool | str),
        )
        value = list(default) if isinstance(default, tuple) else default
        node.declare_parameter(name, value, descriptor)
    for name in given:
        if not node.has_parameter(name) and not name.startswith("qos_overrides."):
            node.get_logger().warning(f"ignoring the {unknown('parameter', name, RULES)}")
    return settings


def watch_settings(node: Node, current: Callable[[], Settings], prepare: Prepare) -> None:
    """Check each change with `prepare`, and carry it out only once ROS has accepted it."""
    pending: list[Callable[[], None]] = []

    def check(parameters: list[Parameter]) -> SetParametersResult:
        pending.clear()
        values = {entry.name: entry.value for entry in parameters if entry.name in RULES}
        try:
            if values:
                pending.append(prepare(current().updated(values), values.keys()))
        except KinematicsError as error:
            node.get_logger().warning(f"change refused: {error}")
            return SetParametersResult(successful=False, reason=str(error))
        return SetParametersResult(successful=True)

    def commit(_: list[Parameter]) -> None:
        if pending:
            pending.pop()()

    node.add_on_set_parameters_callback(check)
    node.add_post_set_parameters_callback(commit)
