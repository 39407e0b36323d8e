"""Families of solutions that are curves in joint space, such as a UR's with its wrist straight.

The curve is walked by pseudo-arclength continuation: a step along the tangent t, then Newton's
method at right angles to it, with the matrix J^T J + t t^T. The best places met on the way round
are then polished.
"""

import math
from typing import Annotated

from kin_service.ik.goal import Goal, miss
from kin_service.ik.linear import (
    Linear,
    Six,
    Symmetric,
    Vector,
    add_outer,
    divide,
    factor,
    inner,
    joint_space_matrix,
    linearise,
    normalise,
    weakest_motion,
)
from kin_service.ik.sliding import Merit, best_shift, better, merit, shift
from kin_service.ik.turns import difference, distance_squared
from kin_service.kinematics.arm import Arm, Joints
from kin_service.kinematics.forward import copy_joints
from kin_service.kinematics.structs import Struct, kernel, local
from kin_service.kinematics.trig import cos_sin
from kin_service.kinematics.vectors import clamp

#: A curve that comes back on itself, one that was lost track of, and a mere flat stretch.
CLOSED, OPEN, VALLEY = range(3)

_MOST_WAYPOINTS = 600
_MOST_STEPS = 150  # In one direction.
_LONGEST_STEP = 0.5
_SHORTEST_STEP = 0.004
_ROUGH, _FINE = 3e-3, 1e-7  # The last Newton step; the error left is about its square.


class Waypoint(Struct):
    q: Six
    tangent: Six
    merit: Merit


class Trail(Struct):
    """The curves walked for one target."""

    held: int
    count: int
    waypoints: Annotated[list[Waypoint], _MOST_WAYPOINTS]


@kernel
def _follow(
    arm: Arm, goal: Goal, held: int, start: Waypoint, step: float, finish: float, out: Waypoint
) -> bool:
    """Go ``step`` along the curve. Returns whether there is a curve there."""
    model, matrix = local(Linear), local(Symmetric)
    pull, change = local(Vector).values, local(Vector).values
    shift(arm, start.q, step, start.tangent, out.q)
    for _ in range(8 if finish == _ROUGH else 30):
        cost = linearise(arm, goal, out.q, held, model)
        joint_space_matrix(model, arm.count, held, 1e-12, matrix)
        add_outer(matrix, start.tangent)
        factor(matrix)
        for i in range(6):
            pull[i] = change[i] = inner(model.columns[i], model.error) if i < arm.count else 0.0
        divide(matrix, change)
        shift(arm, out.q, 1.0, change, out.q)
        size = inner(change, change)
        if not size < _LONGEST_STEP**2:
            break
        if size < finish**2 or cost < 1e-25:
            copy_joints(6, start.tangent, out.tangent)
            divide(matrix, out.tangent)
            normalise(out.tangent)
            return cost - inner(pull, change) < (goal.tolerance.degenerate * 4.0 + finish**2) ** 2
    return False


@kernel
def _separation(arm: Arm, a: Joints, b: Joints, out: Six) -> float:
    for i in range(6):
        out[i] = difference(arm.variables[i], a[i], b[i]) if i < arm.count else 0.0
    return math.sqrt(inner(out, out))


@kernel
def _allowed_error(arm: Arm, goal: Goal, start: Waypoint) -> float:
    """A short way along. An exact solution is not given up for neighbours that only come close."""
    error, tolerance = miss(arm, goal, start.q).error, goal.tolerance
    return 2.0 * error + min(1e3 * error + tolerance.exact, 0.3 * tolerance.degenerate)


@kernel
def _probe(arm: Arm, goal: Goal, held: int, start: Waypoint, step: float) -> bool:
    """Whether a curve leaves ``start`` about that way. If so, its tangent is corrected."""
    far, near, chord = local(Waypoint), local(Waypoint), local(Vector).values
    allowed = _allowed_error(arm, goal, start)
    if not _follow(arm, goal, held, start, step, _FINE, far):
        return False
    if miss(arm, goal, far.q).error > allowed:
        return False
    _separation(arm, far.q, start.q, far.tangent)
    length = normalise(far.tangent)
    if not _follow(arm, goal, held, far, -0.5 * length, _FINE, near):
        return False  # Another solution happened to lie there.
    _separation(arm, near.q, start.q, chord)
    normalise(chord)
    if abs(inner(chord, start.tangent)) < 0.99:
        copy_joints(6, chord, start.tangent)
    return miss(arm, goal, near.q).error <= allowed


@kernel
def find_curve(arm: Arm, goal: Goal, held: int, start: Waypoint) -> bool:
    """Whether solutions go on from a singular one, whose tangent is its weakest motion.

    At a fold they do not. An arm that is singular twice over has a plane of directions to try.
    """
    if _probe(arm, goal, held, start, 0.1):
        return True
    first, second = local(Vector).values, local(Vector).values
    for i in range(6):
        first[i] = second[i] = start.tangent[i]
    if weakest_motion(arm, goal, start.q, held, second, True) > 1e-4:
        return False
    for eighths in range(1, 4):
        cos, sin = cos_sin(eighths * math.pi / 4)
        for i in range(6):
            start.tangent[i] = cos * first[i] + sin * second[i]
        if _probe(arm, goal, held, start, 0.1):
            return True
    return False


@kernel
def _passes(arm: Arm, goal: Goal, held: int, waypoint: Waypoint, q: Joints) -> bool:
    """Whether ``q`` is on the curve, within a step of ``waypoint``."""
    away, there = local(Vector).values, local(Waypoint)
    distance = _separation(arm, q, waypoint.q, away)
    ahead = inner(away, waypoint.tangent)
    if distance > 0.7 * _LONGEST_STEP or distance > 1.2 * abs(ahead) + _ROUGH:
        return False
    found = _follow(arm, goal, held, waypoint, ahead, _ROUGH, there)
    return found and _separation(arm, q, there.q, away) < 2.0 * _ROUGH


@kernel
def on_trail(arm: Arm, goal: Goal, trail: Trail, q: Joints) -> bool:
    k = 0
    while k < trail.count and not _passes(arm, goal, trail.held, trail.waypoints[k], q):
        k += 1
    return k < trail.count


@kernel
def _walk(arm: Arm, goal: Goal, trail: Trail, start: Waypoint, sense: float) -> bool:
    """Add waypoints until the curve closes, ends or is too long. Returns whether it closed."""
    here, turned = trail.waypoints[trail.count], local(Vector).values
    for i in range(6):
        here.q[i], here.tangent[i] = start.q[i], sense * start.tangent[i]
    here.merit = merit(arm, goal.seed, here.q, turned)
    trail.count += 1
    step, walked, last = 0.3, 0.0, min(trail.count + _MOST_STEPS, _MOST_WAYPOINTS - 1)
    while trail.count < last and step >= _SHORTEST_STEP:
        ahead = trail.waypoints[trail.count]
        found = _follow(arm, goal, trail.held, here, step, _ROUGH, ahead)
        if not found or inner(here.tangent, ahead.tangent) < 0.9:
            step *= 0.5
            continue
        ahead.merit = merit(arm, goal.seed, ahead.q, turned)
        trail.count += 1
        here, walked, step = ahead, walked + step, min(1.5 * step, _LONGEST_STEP)
        same_way = sense * inner(here.tangent, start.tangent) > 0.5
        if walked > _LONGEST_STEP and same_way and _passes(arm, goal, trail.held, here, start.q):
            return True
    return False


@kernel
def _polish(arm: Arm, goal: Goal, held: int, start: Waypoint, best: Waypoint) -> None:
    """Look for the best member near ``start``, by the secant method, and update ``best``."""
    here, ahead, turned = local(Waypoint), local(Waypoint), local(Vector).values
    radius, wish, taken = 0.6 * _LONGEST_STEP, 0.0, 0.0
    if not _follow(arm, goal, held, start, 0.0, _FINE, here):
        return
    for _ in range(16):
        here.merit = merit(arm, goal.seed, here.q, turned)
        if better(here.merit, best.merit) and miss(arm, goal, turned).reaches:
            best.merit = here.merit
            copy_joints(arm.count, turned, best.q)
        earlier, wish = wish, best_shift(arm, goal.seed, here.q, here.tangent, radius)
        if abs(wish) < (1e-6 if here.merit.excess == 0.0 else 1e-11):
            return
        secant = taken != 0.0 and wish != earlier and max(abs(wish), abs(earlier)) < radius
        if wish * earlier < 0.0 and not secant:
            radius *= 0.5
        gain = clamp(taken / (earlier - wish), 0.1, 4.0) if secant else 1.0
        taken = clamp(gain * wish, -radius, radius)
        if _follow(arm, goal, held, here, taken, _FINE, ahead):
            here, ahead = ahead, here
        else:
            radius, wish, taken = 0.5 * abs(taken), 0.0, 0.0


@kernel
def _farthest(arm: Arm, trail: Trail, first: int) -> Waypoint:
    """Of the waypoints from ``first`` on, the one farthest from it."""
    chosen, longest, away = first, 0.0, local(Vector).values
    for k in range(first, trail.count):
        length = _separation(arm, trail.waypoints[k].q, trail.waypoints[first].q, away)
        if length > longest:
            chosen, longest = k, length
    return trail.waypoints[chosen]


@kernel
def trace_to_best(arm: Arm, goal: Goal, trail: Trail, start: Waypoint, q: Joints) -> int:
    """Set ``q`` to the best member of the curve through ``start``. Returns the curve's kind."""
    if trail.count + 2 * _MOST_STEPS + 4 > _MOST_WAYPOINTS:
        trail.count = 0
    first, best = trail.count, local(Waypoint)
    closed = _walk(arm, goal, trail, start, 1.0) or _walk(arm, goal, trail, start, -1.0)
    allowed = 30.0 * _allowed_error(arm, goal, start)
    _follow(arm, goal, trail.held, _farthest(arm, trail, first), 0.0, _FINE, best)
    if miss(arm, goal, best.q).error > allowed:
        trail.count = first
        return VALLEY
    best.merit = bar = merit(arm, goal.seed, start.q, best.q)
    if distance_squared(arm.count, start.q, goal.seed) < _LONGEST_STEP**2:
        _polish(arm, goal, trail.held, start, best)  # Even if a limit puts it a turn away for now.
    for k in range(first, trail.count):
        if better(trail.waypoints[k].merit, bar):
            bar = trail.waypoints[k].merit
    for k in range(first, trail.count):
        here = trail.waypoints[k]
        before, after = (
            trail.waypoints[max(k - 1, first)],
            trail.waypoints[min(k + 1, trail.count - 1)],
        )
        if better(before.merit, here.merit) or better(after.merit, here.merit):
            continue
        farther = math.sqrt(here.merit.distance) - math.sqrt(bar.distance)
        if here.merit.excess < _LONGEST_STEP and (
            bar.excess > 0.0 or farther < 0.5 * _LONGEST_STEP
        ):
            _polish(arm, goal, trail.held, here, best)
    if miss(arm, goal, best.q).error > allowed:
        trail.count = first
        return VALLEY
    copy_joints(arm.count, best.q, q)
    return CLOSED if closed else OPEN
