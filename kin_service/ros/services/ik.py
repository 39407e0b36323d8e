"""`~/ik`: every way to reach one target."""

from __future__ import annotations

from functools import partial
from typing import Any

from kin_service.msg import IkSolution
from kin_service.srv import InverseKinematics

from ...model.transforms import Array
from ...robot import Robot, Solution
from .. import requests
from ..conversions import doubles, matrix_from_pose
from ..state import Posture
from .context import Context, status, units_hint

_TEXTBOOK = ("newton", "gradient")


def ik(context: Context, request: Any) -> Any:
    """The reply; or, if finding it may take a while, the function that does."""
    posture = requests.current_posture(context.state)
    robot = requests.chain_to(posture, request.link)
    target = matrix_from_pose(request.target.pose, "target.pose")
    given = requests.named_values(robot, request.seed, "seed")
    seed = requests.chain_values(posture, robot, given)
    options = requests.solver_options(robot, request, seed)
    requests.require_locked_heard(context.state, request, given)
    if request.timeout or request.step_size or request.max_iterations:
        options |= requests.positive_options(request, ("timeout", "step_size", "max_iterations"))
        requests.time_allowed(request.timeout, context.settings)
        requests.check_limit("max_iterations", request.max_iterations, requests.MAX_ITERATIONS)
    if request.method in _TEXTBOOK:  # For lm, a timeout would mean "search until then".
        options.setdefault("timeout", context.settings.max_request_time)
    solve = partial(_solve, context, request, posture, robot, target, given, seed, options)
    may_wait = context.frames.may_wait(posture, request.target.header.frame_id)
    return solve() if requests.in_closed_form(robot, options) and not may_wait else solve


def _solve(
    context: Context,
    request: Any,
    posture: Posture,
    robot: Robot,
    target: Array,
    given: dict[str, float],
    seed: Array,
    options: dict[str, Any],
) -> Any:
    frame = context.target_frame(posture, request.target.header, given)
    if frame is not None:
        target = frame @ target
    result = robot.ik(target, seed, **options)
    if not request.query_only:
        context.state.show_ik(robot, target, options["task"], result, move=context.settings.glide)
    reply = InverseKinematics.Response(
        status=status(result.status, result.message, units_hint(robot, seed, given, "seed")),
        joint_names=list(robot.joint_names),
        solutions=list(map(_message, result.solutions)),
        complete=bool(result.complete),
        task=options["task"],
    )
    if (iteration := result.iteration) is not None:
        reply.verdict = str(iteration.verdict)
        reply.iterations = int(iteration.updates)
        reply.error_history = doubles(iteration.errors)
        reply.joint_history = doubles(iteration.path)
        reply.notices = list(iteration.notices)
    return reply


def _message(solution: Solution) -> IkSolution:
    message = IkSolution(
        positions=solution.q.tolist(),
        branch=solution.branch,
        position_error=solution.position_error,
        orientation_error=solution.orientation_error,
        within_limits=solution.within_limits,
    )
    if solution.singularities or len(solution.free_directions):
        message.singularities = list(solution.singularities)
        message.free_directions = doubles(solution.free_directions)
    return message
