"""``kin-service ik``: every way to reach a target, or why there is none."""

import argparse
import dataclasses
import math
from typing import TYPE_CHECKING, Any

from kin_service.cli import plots
from kin_service.cli.arguments import (
    Units,
    add_command,
    add_json,
    add_robot,
    assignment,
    load_robot,
    number,
    radians,
)
from kin_service.cli.exits import exit_code
from kin_service.cli.output import about, print_json
from kin_service.cli.tables import matrix, solutions_table, vector
from kin_service.errors import RequestError

if TYPE_CHECKING:
    import numpy as np

    from kin_service.robot import IkResult, Robot, Solution

_TOLERANCE = 1e-6
_SLACK = 1e-12


def add_parser(subparsers: Any) -> None:
    parser = add_command(
        subparsers,
        "ik",
        "every solution for a target, or why there is none",
        "offset_3r -0.2 0.2 3.1 --ignore-limits",
        "puma560 0.5 0.2 0.6 --rpy 170 10 30 --degrees",
        "planar_3r 2 1 0 --rpy 0 0 0 --method newton --seed 0 0 0 --plot newton.png",
    )
    add_robot(parser)
    for name in "XYZ":
        parser.add_argument(
            name.lower(), type=number, metavar=name, help=f"the target's {name.lower()}, in metres"
        )
    add_json(parser)

    turn = parser.add_argument_group(
        "orientation of the target (without one, only the position counts)"
    ).add_mutually_exclusive_group()
    for flag, names, meaning in (
        ("--rpy", "RPY", "roll, pitch and yaw, as in URDF"),
        ("--xyzw", "XYZW", "a quaternion; it is normalised"),
        ("--rotation", "R" * 9, "a rotation matrix, row by row"),
        ("--axis", "XYZ", "the direction of the tip's z axis, which it may turn about"),
    ):
        turn.add_argument(flag, nargs=len(names), type=number, metavar=tuple(names), help=meaning)

    add = parser.add_argument_group("solutions").add_argument
    add("--task", help="pose, axis or position (default: whatever the target gives)")
    add("--seed", nargs="+", type=number, metavar="Q", help="sort by nearness to this posture")
    add("--ignore-limits", action="store_true", help="include solutions outside the joint limits")
    add("--branch", help="only this branch, or those with these words, such as 'up'")
    add("--all-turns", action="store_true", help="list every legal whole turn of each joint")
    add(
        "--lock",
        action="append",
        type=_lock,
        default=[],
        metavar="JOINT=VALUE",
        help="hold a joint still; may be repeated",
    )
    add("--max-solutions", type=int, metavar="N", help="default: all, or one of a numeric search")
    add("--position-tolerance", type=number, default=_TOLERANCE, metavar="M", help="default: 1e-6")
    add("--orientation-tolerance", type=number, metavar="ANGLE", help="default: 1e-6 rad")

    add = parser.add_argument_group("numeric methods").add_argument
    add("--method", default="auto", help="auto (default), lm, newton or gradient")
    add("--timeout", type=number, metavar="SECONDS", help="how long a numeric search may go on")
    add("--step-size", type=number, metavar="ALPHA", help="for newton and gradient")
    add("--max-iterations", type=int, metavar="N", help="the most updates")
    plots.add_option(add, "how newton or gradient converges")


def run(args: argparse.Namespace) -> int:
    picture = None
    if args.plot is not None:
        if args.method not in ("newton", "gradient"):
            raise RequestError("--plot draws an iteration: add --method newton or gradient")
        picture = plots.prepare(args.plot, "convergence", args.robot)
    robot = load_robot(args)
    units = Units(robot, args.degrees)
    target, task = _target(args)
    seed = None if args.seed is None else units.posture(args.seed, "--seed")
    angle = args.orientation_tolerance
    result = robot.ik(
        target,
        seed,
        not args.ignore_limits,
        task,
        args.method,
        branch=args.branch,
        all_turns=args.all_turns,
        locked=_locked(args.lock, robot, units),
        max_solutions=args.max_solutions,
        position_tolerance=args.position_tolerance,
        orientation_tolerance=_TOLERANCE if angle is None else angle / units.per_radian,
        timeout=args.timeout,
        step_size=args.step_size,
        max_iterations=args.max_iterations,
    )
    if picture is not None and result.iteration is not None:
        title = f"{robot.name}, {args.method}: {_verdict(result.iteration)}"
        figure = plots.convergence(result.iteration, robot.joint_names, units, title)
        plots.save(figure, picture)
    solutions = [_at_legal_turn(solution, robot) for solution in result.solutions]
    if args.json:
        print_json({**about(robot, units), "task": task, **_document(result, solutions, units)})
    else:
        print(*_blocks(result, solutions, robot, units), sep="\n\n")
    return exit_code(result.status)


def _at_legal_turn(solution: "Solution", robot: "Robot") -> "Solution":
    """With whole turns added to each joint that only needs them to be within its limits."""
    if solution.within_limits:
        return solution
    q = solution.q.copy()
    for i, (value, low, high) in enumerate(zip(solution.q, robot.lower, robot.upper, strict=True)):
        if robot.periodic[i] and not low <= value <= high:
            nearest, inward = (low, 1) if value < low else (high, -1)
            # The slack keeps a joint that is on its limit, give or take rounding.
            past = max((inward * (value - nearest) + _SLACK) % math.tau - _SLACK, 0.0)
            if past <= high - low + _SLACK:
                q[i] = min(max(nearest + inward * past, low), high)
    legal = bool(((robot.lower <= q) & (q <= robot.upper)).all())
    return dataclasses.replace(solution, q=q, within_limits=legal)


def _lock(text: str) -> tuple[str, float]:
    name, value = assignment(text)
    return name, number(value)


def _locked(
    locks: list[tuple[str, float]], robot: "Robot", units: Units
) -> dict[str, float] | None:
    from kin_service.model.wording import unknown

    locked = {}
    for name, value in locks:
        if name not in robot.joint_names:
            raise RequestError(unknown("joint to lock", name, robot.joint_names))
        if name in locked:
            raise RequestError(f"--lock names {name} twice")
        locked[name] = units.joint_value(robot.joint_names.index(name), value)
    return locked or None


def _target(args: argparse.Namespace) -> tuple["np.ndarray", str]:
    """The target for ``Robot.ik`` and its task, which never asks for more than was given."""
    import numpy as np

    from kin_service.model import transforms

    position = np.array([args.x, args.y, args.z])
    if args.rpy:
        pose = transforms.pose_from_xyz_rpy(position, radians(args.rpy, args.degrees, "--rpy"))
    elif args.xyzw:
        pose = transforms.pose_from_xyz_xyzw(position, args.xyzw)
    elif args.rotation:
        pose = np.eye(4)
        pose[:3] = np.column_stack([np.reshape(args.rotation, (3, 3)), position])
        pose = transforms.as_pose(pose, "the pose given with --rotation")
    elif args.axis:
        if not any(args.axis):
            raise RequestError("--axis is zero, so it has no direction")
        if args.task == "pose":
            raise RequestError("the task 'pose' needs --rpy, --xyzw or --rotation, not --axis")
        x, y, z = args.axis
        rpy = 0.0, np.arctan2(np.hypot(x, y), z), np.arctan2(y, x)
        return transforms.pose_from_xyz_rpy(position, rpy), args.task or "axis"
    elif args.task in ("pose", "axis"):
        raise RequestError(f"the task '{args.task}' needs an orientation, such as --rpy 0 0 0")
    else:
        return position, args.task or "position"
    return pose, args.task or "pose"


def _document(result: "IkResult", solutions: list["Solution"], units: Units) -> dict[str, Any]:
    iteration = result.iteration
    return {
        "status": result.status.name,
        "message": result.message,
        "complete": result.complete,
        "solutions": [
            {
                "q": solution.q * units.per_joint,
                "branch": solution.branch,
                "position_error": solution.position_error,
                "orientation_error": solution.orientation_error * units.per_radian,
                "singularities": solution.singularities,
                "free_directions": _free_directions(solution, units),
                "within_limits": solution.within_limits,
            }
            for solution in solutions
        ],
        "iteration": None
        if iteration is None
        else {
            "verdict": iteration.verdict,
            "updates": iteration.updates,
            "notices": iteration.notices,
            "errors": iteration.errors,
            "path": iteration.path * units.per_joint,
        },
    }


def _free_directions(solution: Any, units: Units) -> "np.ndarray":
    """Unit vectors that can be added to the joint values as they are printed."""
    import numpy as np

    directions = solution.free_directions * units.per_joint
    return directions / np.linalg.norm(directions, axis=1, keepdims=True)


def _verdict(iteration: Any) -> str:
    return f"{iteration.verdict} after {iteration.updates} update{'s' * (iteration.updates != 1)}"


def _blocks(
    result: "IkResult", solutions: list["Solution"], robot: "Robot", units: Units
) -> list[str]:
    blocks = [f"{result.status.name}: {result.message}"]
    if solutions:
        rows = solutions_table(
            robot.joint_names,
            [solution.q * units.per_joint for solution in solutions],
            solutions,
            lower=(robot.lower * units.per_joint).tolist(),
            upper=(robot.upper * units.per_joint).tolist(),
        )
        position = max(solution.position_error for solution in solutions)
        angle = max(solution.orientation_error for solution in solutions) * units.per_radian
        error = f"{position:.1e} m" + (f" and {angle:.1e} {units.name}" if angle > 0 else "")
        blocks.append(f"{rows}\n\nAngles are in {units.name}. The largest error is {error}.")
    free = [
        (f"#{index}", direction)
        for index, solution in enumerate(solutions, start=1)
        for direction in _free_directions(solution, units)
    ]
    if free:
        labels, directions = zip(*free, strict=True)
        rows = matrix(robot.joint_names, labels, directions)
        blocks.append(f"Joint motions along which a solution is free\n{rows}")
    if result.iteration is not None and not solutions:
        blocks.append(f"It stopped at {vector(result.iteration.path[-1] * units.per_joint)}.")
    return blocks
