"""The list of a job's solutions: each one once, nearest to the seed first."""

from kin_service.ik.goal import Goal, miss
from kin_service.ik.plan import MAX_SOLUTIONS, Found, Job
from kin_service.ik.turns import difference, distance_squared
from kin_service.kinematics.arm import Arm, Joints
from kin_service.kinematics.forward import Posture, copy_joints
from kin_service.kinematics.structs import kernel, local

_IDENTICAL = 1e-6  # rad
_APART = 0.02
_ROUNDING = 1e-14
_TIE = 1.0 + 1e-13  # Equally near solutions stay in the order of their finding.


@kernel
def _no_hump(arm: Arm, goal: Goal, known: Found, q: Joints, error: float) -> bool:
    """Two close postures are two solutions only if the one between them is worse than both."""
    middle = local(Posture).q
    for i in range(arm.count):
        variable = arm.variables[i]
        middle[i] = q[i] + 0.5 * variable.unit * difference(variable, known.q[i], q[i])
    return miss(arm, goal, middle).error <= 2.0 * max(error, known.error) + _ROUNDING


@kernel
def _same(arm: Arm, goal: Goal, known: Found, q: Joints, error: float, free: bool) -> bool:
    largest = 0.0
    for step in range(arm.count):
        i = arm.count - 1 - step
        largest = max(largest, abs(difference(arm.variables[i], known.q[i], q[i])))
        if largest > _APART:
            return False
    return largest < _IDENTICAL or (free and known.free) or _no_hump(arm, goal, known, q, error)


@kernel
def keep(arm: Arm, job: Job, q: Joints, error: float, free: bool, strained: bool) -> None:
    """Add a legal posture that reaches the goal. Of two alike, the more exact one stays."""
    index = 0
    while index < job.count and not _same(arm, job.goal, job.found[index], q, error, free):
        index += 1
    if index == MAX_SOLUTIONS:
        return
    found = job.found[index]
    if index == job.count:
        job.count += 1
    elif found.free or found.error <= max(error, job.goal.tolerance.exact):
        return
    copy_joints(arm.count, q, found.q)
    found.error, found.free, found.strained = error, free, strained
    found.distance = distance_squared(arm.count, q, job.goal.seed)


@kernel
def sort_solutions(job: Job) -> None:
    """Fill in ``order``. Strained solutions give way to exact ones, unless near the seed."""
    exact = False
    for index in range(job.count):
        exact |= job.found[index].error <= job.goal.tolerance.exact
    kept = 0
    for index in range(job.count):
        found = job.found[index]
        if exact and found.strained and not (job.seeded and found.distance < 0.25):
            continue
        place = kept
        while place > 0 and job.found[job.order[place - 1]].distance > found.distance * _TIE:
            job.order[place] = job.order[place - 1]
            place -= 1
        job.order[place] = index
        kept += 1
    job.count = kept
