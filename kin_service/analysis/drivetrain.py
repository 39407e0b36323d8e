"""Sums for one joint driven by a motor through rigid, lossless gears.

A ratio is motor speed over link speed, so a reduction is above 1. Inertias are in kg m²: the
motor's about its own shaft, the load's about the joint. Every function raises ``RequestError``
for a value that is not a finite number in its range.
"""

import math
from collections.abc import Sequence
from numbers import Real

from kin_service.errors import RequestError

__all__ = ["gear_ratio", "link_acceleration", "optimal_load", "optimal_ratio"]


def gear_ratio(*stages: float | Sequence[float]) -> float:
    """The ratio of a gear train: the product of its stages' ratios, or 1 for direct drive.

    A stage is a ratio, or a pair ``(driving, driven)`` of radii or tooth counts.
    """
    ratio = 1.0
    for number, stage in enumerate(stages, start=1):
        if not isinstance(stage, Sequence) or isinstance(stage, str):
            ratio *= _positive(stage, f"stage {number}")
        elif len(stage) == 2:
            driving = _positive(stage[0], f"the driving gear of stage {number}")
            ratio *= _positive(stage[1], f"the driven gear of stage {number}") / driving
        else:
            raise RequestError(
                f"stage {number} must be a ratio or a pair (driving, driven), not {stage!r}"
            )
    return ratio


def optimal_ratio(*, load_inertia: float, motor_inertia: float) -> float:
    """The ratio at which a given motor torque accelerates the link most: n = √(J / Jm)."""
    load = _positive(load_inertia, "load_inertia")
    return math.sqrt(load / _positive(motor_inertia, "motor_inertia"))


def optimal_load(*, ratio: float, motor_inertia: float) -> float:
    """The load inertia for which ``ratio`` is the optimal one: J = n² Jm."""
    return _positive(ratio, "ratio") ** 2 * _positive(motor_inertia, "motor_inertia")


def link_acceleration(
    *, motor_torque: float, ratio: float, motor_inertia: float, load_inertia: float
) -> float:
    """The link's acceleration in rad/s² for a torque in N m: τ / (n Jm + J / n).

    Gravity and friction are left out. One of the two inertias may be zero.
    """
    n = _positive(ratio, "ratio")
    motor = _not_negative(motor_inertia, "motor_inertia")
    load = _not_negative(load_inertia, "load_inertia")
    if motor == load == 0:
        raise RequestError("motor_inertia and load_inertia cannot both be zero")
    return _finite(motor_torque, "motor_torque") / (n * motor + load / n)


def _finite(value: object, name: str) -> float:
    if not isinstance(value, Real) or not math.isfinite(value):
        raise RequestError(f"{name} must be a finite number, not {value!r}")
    return float(value)


def _positive(value: object, name: str) -> float:
    if (number := _finite(value, name)) <= 0:
        raise RequestError(f"{name} must be above zero, not {number:g}")
    return number


def _not_negative(value: object, name: str) -> float:
    if (number := _finite(value, name)) < 0:
        raise RequestError(f"{name} cannot be negative, but is {number:g}")
    return number
