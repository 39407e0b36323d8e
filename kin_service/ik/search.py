"""The ``lm`` method: damped descents within the limits, from the seed, then from fixed starts."""

from kin_service.ik.descent import Effort, descend, refine, scatter
from kin_service.ik.diagnosis import come_close
from kin_service.ik.goal import miss
from kin_service.ik.keeping import BLURRED, Quality, keep, sort_solutions
from kin_service.ik.plan import CLOSEST_POSTURE, NOT_FOUND, OK, UNREACHABLE, Job, Plan, beyond_reach
from kin_service.ik.turns import SLACK, choose_turns, move_inside
from kin_service.kinematics.forward import Posture
from kin_service.kinematics.structs import kernel, local

#: When the seed leads nowhere, the nearest of this many solutions is taken.
_SPARES = 4
_FUSSY_STARTS = 40  # For this long, a solution that is only within tolerance is not enough.
_CLOSE = 1e-3  # A descent that stalls this near is given more patience.


@kernel
def wants_more(plan: Plan, job: Job) -> bool:
    seed_failed = job.seeded and job.next_start > 1
    usable = job.count
    for k in range(job.count if job.next_start < _FUSSY_STARTS else 0):
        usable -= job.found[k].strained
    return usable < (max(plan.wanted, _SPARES) if seed_failed else plan.wanted)


def search(plan: Plan, job: Job) -> None:
    arm, goal, q = plan.arm, job.goal, local(Posture).q
    if beyond_reach(plan, goal):
        job.status = UNREACHABLE
        if job.diagnosis == CLOSEST_POSTURE:
            come_close(plan, job, True)
        return
    enough = goal.tolerance.exact
    while job.next_start < job.last_start and wants_more(plan, job):
        from_seed = job.next_start == 0
        if from_seed:
            move_inside(arm, goal.seed, q)
        else:
            scatter(arm, job.next_start, q)
        job.next_start += 1
        patience = 8 if from_seed and job.seeded else 3
        left = descend(arm, goal, q, Effort(enough, patience, True, 0, plan.most_steps))
        if left > max(_CLOSE, 2.0 * goal.tolerance.loosest):
            continue
        if left > enough and plan.most_steps == 0:
            refine(arm, goal, q, True, 0)
        choose_turns(arm, goal.seed, q, SLACK)
        error, reaches = miss(arm, goal, q)
        if reaches:
            avoidable = not (plan.overconstrained or (from_seed and job.seeded))
            strained = avoidable and error > 20.0 * enough
            keep(arm, job, q, Quality(error, 1e-3 if plan.finite else BLURRED, strained))
    sort_solutions(job)
    job.status = OK if job.count else NOT_FOUND
