"""The serial chain from a base to a tip, reduced to axes and points."""

import logging
import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike

from kin_service.errors import ModelError, RequestError
from kin_service.model.description import Description, Joint, Mimic
from kin_service.model.tip import choose_tip
from kin_service.model.transforms import Array, frozen, inverse, joint_motion
from kin_service.model.wording import quoted, unknown

MAX_CHAIN_JOINTS = 64

_log = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class ChainJoint:
    """A moving joint, whose own value is ``multiplier * q[variable] + offset``.

    ``axis`` and ``point``, a point on it, are in the base when every own value is 0.
    """

    name: str
    prismatic: bool
    axis: Array
    point: Array
    variable: int
    multiplier: float
    offset: float

    def motion(self, variable: float) -> Array:
        """Return how this joint, with its variable at that value, moves all that lies after it."""
        motion = joint_motion(self.prismatic, self.axis, self.multiplier * variable + self.offset)
        motion[:3, 3] += self.point - motion[:3, :3] @ self.point
        return motion


@dataclass(frozen=True, eq=False)
class Chain:
    """The tip in the base is ``joints[0].motion(..) @ ... @ joints[-1].motion(..) @ home``.

    ``joint_names``, ``joint_types`` and the limits describe the n variables, base to tip. The
    variable of a mimic joint is its leader, even if the leader is off the chain.
    """

    description: Description = field(repr=False)
    base: str
    tip: str
    joints: tuple[ChainJoint, ...] = field(repr=False)
    home: Array = field(repr=False)
    joint_names: tuple[str, ...]
    joint_types: tuple[str, ...]
    lower: Array
    upper: Array
    velocity: Array

    def locked(self, values: Mapping[str, float]) -> "Chain":
        """Return the chain with those variables folded into its geometry; it may have none left.

        Limits are not checked. Raises RequestError for an unknown name or a value that is not
        a finite number.
        """
        held = {}
        for name, value in values.items():
            if name not in self.joint_names:
                raise RequestError(unknown("joint to lock", name, self.joint_names))
            held[self.joint_names.index(name)] = _locked_value(name, value)
        kept = [index for index in range(len(self.joint_names)) if index not in held]
        moved, joints = np.eye(4), []
        for joint in self.joints:
            if joint.variable in held:
                moved = moved @ joint.motion(held[joint.variable])
                continue
            axis = frozen(moved[:3, :3] @ joint.axis)
            point = frozen(moved[:3, :3] @ joint.point + moved[:3, 3])
            joints.append(
                replace(joint, axis=axis, point=point, variable=kept.index(joint.variable))
            )
        return replace(
            self,
            joints=tuple(joints),
            home=frozen(moved @ self.home),
            joint_names=tuple(self.joint_names[index] for index in kept),
            joint_types=tuple(self.joint_types[index] for index in kept),
            lower=frozen(self.lower[kept]),
            upper=frozen(self.upper[kept]),
            velocity=frozen(self.velocity[kept]),
        )

    def with_limits(self, lower: ArrayLike, upper: ArrayLike) -> "Chain":
        """Return the chain with other limits, each of shape (n,); ±inf is no limit.

        Raises RequestError for a wrong shape, NaN, or a range with nothing in it.
        """
        try:
            low, high = frozen(lower), frozen(upper)
        except (TypeError, ValueError):
            raise RequestError("lower and upper must be arrays of numbers") from None
        if low.shape != self.lower.shape or high.shape != self.upper.shape:
            raise RequestError(f"lower and upper must each have {len(self.lower)} values")
        for name, least, most in zip(self.joint_names, low, high, strict=True):
            if not (least <= most and least < math.inf and most > -math.inf):
                raise RequestError(f"{name}: no value lies from lower {least:g} to upper {most:g}")
        return replace(self, lower=low, upper=high)


def build_chain(description: Description, base: str | None = None, tip: str | None = None) -> Chain:
    """Return the chain from ``base``, by default the root, to ``tip``, by default the arm's end.

    The base need not be an ancestor of the tip. Raises RequestError for an unknown link, and
    ModelError if the tip cannot be chosen or the joints between the two cannot be solved for.
    """
    base = description.root if base is None else base
    tip = choose_tip(description, base) if tip is None else tip
    up, down = description.route(base, tip)
    moving = _moving_joints(up + down, base, tip)
    names = list(dict.fromkeys(_rule(joint).leader for joint in moving))
    frame, joints = np.eye(4), []
    for joint in up:
        if joint.movable:
            joints.append(_place(joint, frame, -1.0, names))
        frame = frame @ inverse(joint.origin)
    for joint in down:
        frame = frame @ joint.origin
        if joint.movable:
            joints.append(_place(joint, frame, 1.0, names))
    leaders = [description.joint(name) for name in names]
    for stuck in (leader for leader in leaders if leader.lower == leader.upper):
        _log.warning(
            "joint %s cannot move: its lower and upper limits are equal", quoted(stuck.name)
        )
    lower, upper, velocity = zip(*(_limits(leader, moving) for leader in leaders), strict=True)
    return Chain(
        description=description,
        base=base,
        tip=tip,
        joints=tuple(joints),
        home=frozen(frame),
        joint_names=tuple(names),
        joint_types=tuple(leader.kind for leader in leaders),
        lower=frozen(lower),
        upper=frozen(upper),
        velocity=frozen(velocity),
    )


def _moving_joints(route: list[Joint], base: str, tip: str) -> list[Joint]:
    between = f"between {quoted(base)} and {quoted(tip)}"
    for joint in route:
        if joint.kind in ("floating", "planar"):
            raise ModelError(
                f"joint {quoted(joint.name)} {between} is {joint.kind}, and a chain can only have "
                "revolute, continuous, prismatic and fixed joints; choose a base link past it, "
                f"such as {quoted(joint.child)}"
            )
    moving = [joint for joint in route if joint.movable]
    if not moving:
        raise ModelError(f"no joint moves {between}; choose another base or tip link")
    if len(moving) > MAX_CHAIN_JOINTS:
        raise ModelError(f"{len(moving)} joints move {between}; the limit is {MAX_CHAIN_JOINTS}")
    return moving


def _rule(joint: Joint) -> Mimic:
    return joint.mimic or Mimic(joint.name, 1.0, 0.0)


def _place(joint: Joint, child: Array, direction: float, names: list[str]) -> ChainJoint:
    """``child`` is the joint's child link in the base; ``direction`` is -1 when walking up."""
    rule = _rule(joint)
    return ChainJoint(
        name=joint.name,
        prismatic=joint.kind == "prismatic",
        axis=frozen(direction * child[:3, :3] @ joint.axis),
        point=frozen(child[:3, 3]),
        variable=names.index(rule.leader),
        multiplier=rule.multiplier,
        offset=rule.offset,
    )


def _limits(leader: Joint, moving: list[Joint]) -> tuple[float, float, float]:
    """Return the leader's lower, upper and velocity limits, narrowed by its mimics on the chain.

    A mimic's range that would leave the leader no room is a placeholder, and is ignored.
    """
    lower, upper, velocity = leader.lower, leader.upper, leader.velocity
    for joint in moving:
        rule = joint.mimic
        if rule is None or rule.leader != leader.name or rule.multiplier == 0.0:
            continue
        low, high = sorted(
            (end - rule.offset) / rule.multiplier for end in (joint.lower, joint.upper)
        )
        if max(lower, low) < min(upper, high):
            lower, upper = max(lower, low), min(upper, high)
        velocity = min(velocity, joint.velocity / abs(rule.multiplier))
    return lower, upper, velocity


def _locked_value(name: str, value: float) -> float:
    try:
        if math.isfinite(value):
            return float(value)
    except (TypeError, OverflowError):
        pass
    raise RequestError(f"{name} must be locked at a finite number, not {quoted(value)}")
