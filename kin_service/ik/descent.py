"""Damped least squares on the real chain: it refines candidates, and is the ``lm`` method.

Each step is J^T (J J^T + damping I)^-1 e. The damping is proportional to |e|^2, so it vanishes at
a solution and the last steps are Newton's. A step uphill is kept, since the valleys beside a
singularity are curved, but it makes the next ones more careful.
"""

import math
from typing import NamedTuple

from kin_service.ik.goal import Goal
from kin_service.ik.linear import Linear, Six, Symmetric, Vector, divide, factor, inner, linearise
from kin_service.kinematics.arm import Arm, Joints
from kin_service.kinematics.forward import Posture, copy_joints
from kin_service.kinematics.structs import kernel, local
from kin_service.kinematics.vectors import clamp

_DAMPING = 0.02
_LEAST_DAMPING = 1e-15
_LEAST_STEP = 1e-10
_MOST_STEPS = 120


class Effort(NamedTuple):
    enough: float  # Stop at this weighted error.
    patience: int  # Stop after this many steps in a row without real progress.
    bounded: bool  # Stay within the limits.
    held: int  # Bits of the variables that stay put.


@kernel
def _damped_step(count: int, model: Linear, damping: float, step: Joints) -> None:
    matrix, pull = local(Symmetric), local(Vector).values
    for row in range(6):
        pull[row] = model.error[row]
        for other in range(6):
            matrix.rows[row][other] = damping if row == other else 0.0
    for i in range(count):
        _add_outer(matrix, model.columns[i])
    factor(matrix)
    divide(matrix, pull)
    for i in range(count):
        step[i] = inner(model.columns[i], pull)


@kernel
def _add_outer(matrix: Symmetric, column: Six) -> None:
    for row in range(6):
        for other in range(6):
            matrix.rows[row][other] += column[row] * column[other]


@kernel
def _hold_at_limits(arm: Arm, q: Joints, step: Joints, model: Linear) -> bool:
    """Drop the column of each variable that pushes against its limit. Returns whether any did."""
    pushed = False
    for i in range(arm.count):
        variable = arm.variables[i]
        if (step[i] < 0.0 and q[i] <= variable.lower) or (step[i] > 0.0 and q[i] >= variable.upper):
            pushed = True
            for row in range(6):
                model.columns[i][row] = 0.0
    return pushed


@kernel
def descend(arm: Arm, goal: Goal, q: Joints, effort: Effort) -> float:
    """Move ``q`` to the best posture met on the way down, and return its weighted error."""
    model, trial, step = local(Linear), local(Posture).q, local(Posture).q
    copy_joints(arm.count, q, trial)
    best = previous = longest = math.inf
    damping, stalled = _DAMPING, 0
    for _ in range(_MOST_STEPS):
        cost = linearise(arm, goal, trial, effort.held, model)
        stalled = 0 if cost < 0.7 * best else stalled + 1
        if cost < best:
            best = cost
            copy_joints(arm.count, trial, q)
        if not cost > effort.enough**2 or stalled > effort.patience or longest < _LEAST_STEP:
            break
        damping = 4.0 * damping if cost > previous else max(0.7 * damping, _DAMPING)
        previous = cost
        while True:
            _damped_step(arm.count, model, damping * cost + _LEAST_DAMPING, step)
            if not (effort.bounded and _hold_at_limits(arm, trial, step, model)):
                break
        longest = 0.0
        for i in range(arm.count):
            variable = arm.variables[i]
            longest = max(longest, abs(step[i]))
            trial[i] += variable.unit * step[i]
            if effort.bounded:
                trial[i] = clamp(trial[i], variable.lower, variable.upper)
    return math.sqrt(best)


@kernel
def refine(arm: Arm, goal: Goal, q: Joints, bounded: bool) -> None:
    """Take a near solution as close as floating point allows."""
    descend(arm, goal, q, Effort(4e-16, 6, bounded, 0))


@kernel
def scatter(arm: Arm, start: int, q: Joints) -> None:
    """The ``start``-th of a fixed, evenly spread sequence of postures within the limits."""
    for i in range(arm.count):
        variable = arm.variables[i]
        half = math.pi if variable.periodic else 2.0 * variable.unit
        lower, upper = variable.lower, variable.upper
        if not upper - lower < 8.0 * half:
            middle = clamp(0.0, lower + half, upper - half)
            lower, upper = middle - half, middle + half
        fraction = (0.5 + start * (i + 2.0) ** 0.37) % 1.0
        q[i] = lower + fraction * (upper - lower)
