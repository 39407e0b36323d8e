"""Joint limits, and the choice among a joint's whole turns."""

import math

from kin_service.kinematics.arm import Arm, Joints, Variable
from kin_service.kinematics.structs import kernel
from kin_service.kinematics.trig import TURN, floor, wrap
from kin_service.kinematics.vectors import clamp

#: A joint this little beyond its limit is on it.
SLACK = 1e-9


@kernel
def beyond(variable: Variable, value: float) -> float:
    """How far ``value`` is outside the limits; 0 inside."""
    return max(variable.lower - value, value - variable.upper, 0.0)


@kernel
def nearest_turn(variable: Variable, value: float, seed: float, slack: float) -> float:
    """The legal turn nearest the seed, or if none is legal to within ``slack``, the least wrong."""
    if not variable.periodic:
        return value
    wanted = clamp(seed, variable.lower, variable.upper)
    value += TURN * floor((wanted - value) * (1.0 / TURN) + (0.5 + 1e-12))  # A tie goes up.
    excess = beyond(variable, value)
    if excess > slack:
        other = value - math.copysign(TURN, value - wanted)
        if beyond(variable, other) < excess:
            return other
    return value


@kernel
def choose_turns(arm: Arm, seed: Joints, q: Joints, slack: float) -> float:
    """Give each joint its best turn. Returns the total by which the limits are exceeded.

    A value within ``slack`` of its range is moved onto the limit.
    """
    total = 0.0
    for i in range(arm.count):
        variable = arm.variables[i]
        value = nearest_turn(variable, q[i], seed[i], slack)
        excess = beyond(variable, value)
        q[i] = value if excess > slack else clamp(value, variable.lower, variable.upper)
        total += excess / variable.unit if excess > slack else 0.0
    return total


@kernel
def move_inside(arm: Arm, source: Joints, q: Joints) -> None:
    for i in range(arm.count):
        q[i] = clamp(source[i], arm.variables[i].lower, arm.variables[i].upper)


@kernel
def difference(variable: Variable, a: float, b: float) -> float:
    """a - b in the variable's unit, whole turns aside."""
    return wrap(a - b) if variable.periodic else (a - b) / variable.unit


@kernel
def distance_squared(count: int, a: Joints, b: Joints) -> float:
    total = 0.0
    for i in range(count):
        total += (a[i] - b[i]) * (a[i] - b[i])
    return total
