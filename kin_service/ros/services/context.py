"""What every service has to work with."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from kin_service.msg import Status as StatusMessage

from ...errors import Status
from ...hints import degrees_hint
from ...model.transforms import Array
from ...robot import Robot
from ..dispatch import Route
from ..frames import Frames
from ..requests import NotReadyError
from ..settings import Settings
from ..state import Posture, RobotState


@dataclass
class Context:
    """Shared by all services and threads. `settings` is replaced whole when a parameter changes."""

    state: RobotState
    frames: Frames
    settings: Settings
    stamp: Callable[[], Any]
    """The node's time, as a message."""
    stopping: bool = False

    def target_frame(
        self, posture: Posture, header: Any, seed: Mapping[str, float]
    ) -> Array | None:
        """The pose in the base of the frame that a target is given in; None for the base itself.

        A seed only says which solution is wanted: its values for the chain do not move the frame.
        """
        chain = posture.robot.joint_names
        off_chain = {name: value for name, value in seed.items() if name not in chain}
        return self.frames.locate(posture, header, off_chain, self.settings.tf_timeout)

    def check_running(self, *_progress: object) -> None:
        """Called between the steps of long work, to end it when the node shuts down."""
        if self.stopping:
            raise NotReadyError("the node is shutting down")


def status(code: int, *sentences: str) -> StatusMessage:
    """The status message, with those of `sentences` that are not empty."""
    return StatusMessage(code=int(code), message="; ".join(filter(None, sentences)))


def units_hint(robot: Robot, q: Array, given: Mapping[str, float], field: str) -> str:
    """A sentence for the status if `q`, with the values `given` in `field`, looks like degrees."""
    hint = degrees_hint(robot.chain, q) if given else ""
    return f"{field}: {hint}" if hint else ""


def route(
    name: str, srv_type: Any, handle: Callable[[Any], Any], arrays: tuple[str, ...] = ()
) -> Route:
    """A service of this package."""
    return Route(name, srv_type, handle, _refusal, lambda reply: reply.status.code, arrays)


def _refusal(srv_type: Any, code: Status, message: str) -> Any:
    reply = srv_type.Response(status=status(code, message))
    if hasattr(reply, "failed_waypoint"):
        reply.failed_waypoint = -1
    return reply
