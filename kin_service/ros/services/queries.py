"""`~/fk`, `~/singularity` and `~/describe`: questions about the model and one posture."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from typing import Any

from geometry_msgs.msg import PoseStamped
from std_msgs.msg import Header

from kin_service.srv import AnalyzeSingularity, DescribeRobot, ForwardKinematics

from ...errors import Status
from ...model.transforms import inverse
from ...model.wording import listed
from ...robot import Robot
from .. import requests
from ..conversions import doubles, point_from, pose_from_matrix, twist_from
from ..state import Posture
from .context import Context, status, units_hint

_QUICK_LINKS = 32


def fk(context: Context, request: Any) -> Any:
    """The reply; or, if it may have to wait for tf2, the function that makes it."""
    posture = requests.current_posture(context.state)
    requests.check_limit("the number of links", len(request.links), requests.MAX_LINKS)
    given = requests.named_values(posture.robot, request.joint_state, "joint_state")
    answer = partial(_fk, context, request, posture, given)
    slow = len(request.links) > _QUICK_LINKS or context.frames.may_wait(posture, request.frame_id)
    return answer if slow else answer()


def _fk(context: Context, request: Any, posture: Posture, given: dict[str, float]) -> Any:
    robot = posture.robot
    links = [link or robot.tip for link in request.links or [""]]
    poses = link_poses(context, posture, given, links, Header(frame_id=request.frame_id))
    if given and context.settings.glide and not request.query_only:
        context.state.move_joints(robot, given)
    return ForwardKinematics.Response(
        status=status(Status.OK, *remarks(context, posture, robot, given, links)),
        links=links,
        poses=poses,
    )


def link_poses(
    context: Context,
    posture: Posture,
    given: Mapping[str, float],
    links: Sequence[str],
    header: Header,
) -> list[PoseStamped]:
    """`links` in the frame of `header`, with `given` laid over the current state."""
    robot, timeout = posture.robot, context.settings.tf_timeout
    poses = [context.frames.place(posture, link, given, header, timeout) for link in links]
    frame = context.frames.locate(posture, header, given, timeout)
    if frame is not None:
        poses = [inverse(frame) @ pose for pose in poses]
    header = Header(stamp=context.stamp(), frame_id=header.frame_id or robot.base)
    return [PoseStamped(header=header, pose=pose_from_matrix(pose)) for pose in poses]


def singularity(context: Context, request: Any) -> Any:
    """The reply to `~/singularity`."""
    posture = requests.current_posture(context.state)
    robot = requests.chain_to(posture, request.link)
    given = requests.named_values(robot, request.joint_state, "joint_state")
    q, task = requests.chain_values(posture, robot, given), requests.task_of(robot, request.task)
    report = robot.singularity(q, task)
    return AnalyzeSingularity.Response(
        status=status(
            Status.OK, report.message, *remarks(context, posture, robot, given, [robot.tip])
        ),
        joint_names=list(robot.joint_names),
        positions=doubles(q),
        task=task,
        singular=bool(report.singular),
        near=bool(report.near),
        kinds=list(report.kinds),
        rank=int(report.rank),
        usual_rank=int(report.usual_rank),
        manipulability=float(report.manipulability),
        condition_number=float(report.condition_number),
        margin=float(report.margin),
        singular_values=doubles(report.singular_values),
        lost_directions=[twist_from(twist) for twist in report.lost_directions],
        null_space=doubles(report.null_space),
        jacobian=doubles(report.jacobian),
    )


def describe(context: Context, request: Any) -> Any:
    """The reply to `~/describe`."""
    posture = requests.current_posture(context.state)
    robot = requests.chain_to(posture, request.link)
    task = requests.task_of(robot, request.task)
    family = robot.family(task)
    return DescribeRobot.Response(
        status=status(Status.OK),
        name=robot.name,
        model_version=posture.model_version,
        root_link=robot.description.root,
        base_link=robot.base,
        tip_link=robot.tip,
        link_names=list(robot.link_names),
        joint_names=list(robot.joint_names),
        joint_types=list(robot.joint_types),
        lower_limits=doubles(robot.lower),
        upper_limits=doubles(robot.upper),
        velocity_limits=doubles(robot.velocity_limits),
        positions=doubles(requests.chain_values(posture, robot, {})),
        task=task,
        family=family.name,
        family_reason=family.reason,
        max_solutions=int(family.max_solutions),
        complete=bool(family.complete),
        reach=float(robot.reach),
        reach_centre=point_from(robot.reach_centre),
        joint_states_mode="listen" if context.state.listening else "publish",
    )


def remarks(
    context: Context,
    posture: Posture,
    robot: Robot,
    given: Mapping[str, float],
    links: Sequence[str],
) -> Iterable[str]:
    """What the caller should know about a posture that was answered for all the same."""
    if given:
        yield units_hint(robot, requests.chain_values(posture, robot, given), given, "joint_state")
        limits = zip(robot.joint_names, robot.lower, robot.upper, strict=True)
        outside = [name for name, low, high in limits if not low <= given.get(name, low) <= high]
        if outside:
            yield f"outside the limits: {listed(outside)}"
    needed = requests.joints_moving(robot, links) if context.state.listening else []
    if unheard := context.state.unheard(name for name in needed if name not in given):
        yield f"not yet heard on joint_states, so taken from the start posture: {listed(unheard)}"
