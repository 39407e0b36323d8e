"""Finds where a request's frame is: links of the model by FK, any other frame through tf2_ros."""

from __future__ import annotations

import time
from collections.abc import Iterable, Mapping
from typing import Any

from rclpy.clock import JumpThreshold
from rclpy.duration import Duration
from rclpy.node import Node
from rclpy.time import Time

from ..errors import RequestError
from ..model.description import Joint
from ..model.transforms import Array, pose_from_xyz_xyzw
from ..model.wording import unknown
from .requests import all_values, joints_moving, require_heard
from .state import Posture, RobotState

_TF_POLL = 0.005


class FrameError(RequestError):
    """A frame is not known, or its transform is not to be had."""


class Frames:
    """Looks up frames for any thread."""

    def __init__(self, node: Node, state: RobotState, use_tf: bool) -> None:
        self._state = state
        self._buffer: Any = None
        self._why_no_tf = "the parameter use_tf is off"
        if use_tf:
            try:
                import tf2_ros
            except ImportError:
                self._why_no_tf = "tf2_ros is not installed"
            else:
                self._tf_error = tf2_ros.TransformException
                self._buffer = tf2_ros.Buffer()
                self._listener = tf2_ros.TransformListener(self._buffer, node)
                # When a simulation or a bag restarts, the old run's transforms would stay the
                # latest. Clearing keeps the static ones.
                back = JumpThreshold(min_forward=None, min_backward=Duration(nanoseconds=-1))
                self._on_jump = node.get_clock().create_jump_callback(
                    back, post_callback=lambda _jump: self._buffer.clear()
                )

    def may_wait(self, posture: Posture, frame: str) -> bool:
        """Whether `locate` or `place` may have to wait for tf2."""
        if self._buffer is None:
            return False
        if frame and _link_named(posture, frame) is None:
            return True
        return _free_joint(posture.robot.description.joints) is not None

    def locate(
        self, posture: Posture, header: Any, given: Mapping[str, float], timeout: float
    ) -> Array | None:
        """The 4x4 pose of `header.frame_id` in the base link, or None if it is the base link.

        A link of the model is placed by `given` laid over the current state. Any other frame comes
        from tf2 at `header.stamp` (0: the latest), after waiting at most `timeout` seconds.

        Raises:
            FrameError: the frame is unknown.
            NotReadyError: it hangs on a joint that the driver has not reported yet.
        """
        frame, robot = header.frame_id, posture.robot
        if not frame or frame == robot.base:
            return None
        if link := _link_named(posture, frame):
            return self._by_fk(posture, link, given, header, timeout)
        try:
            return self._by_tf(posture, frame, given, header, timeout)
        except FrameError as error:
            names = unknown("frame", frame, robot.link_names)
            raise FrameError(f"header.frame_id: {names}. Outside the model: {error}") from None

    def place(
        self, posture: Posture, link: str, given: Mapping[str, float], header: Any, timeout: float
    ) -> Array:
        """The 4x4 pose of a link in the base link, with `given` laid over the current state.

        Raises:
            RequestError: the link is unknown.
            FrameError: only tf2 could place it, and does not.
        """
        description, base = posture.robot.description, posture.robot.base
        up, down = description.route(base, link)
        if (joint := _free_joint(up + down)) is None:
            return description.link_pose(link, all_values(posture, given), base)
        try:  # No joint state says where such a joint is.
            return self._from_buffer([base], link, header, timeout)[1]
        except FrameError as error:
            raise FrameError(
                f"{link} is behind the {joint.kind} joint {joint.name}, "
                f"so only tf2 can place it: {error}"
            ) from None

    def _by_fk(
        self, posture: Posture, link: str, given: Mapping[str, float], header: Any, timeout: float
    ) -> Array:
        needed = [name for name in joints_moving(posture.robot, [link]) if name not in given]
        require_heard(self._state, needed, f"frame {link}")
        return self.place(posture, link, given, header, timeout)

    def _by_tf(
        self, posture: Posture, frame: str, given: Mapping[str, float], header: Any, timeout: float
    ) -> Array:
        # Without robot_state_publisher, tf2 may know the model's root and none of its other links.
        anchors = dict.fromkeys((posture.robot.base, posture.robot.description.root))
        anchor, pose = self._from_buffer(list(anchors), frame, header, timeout)
        return self._by_fk(posture, anchor, given, header, timeout) @ pose

    def _from_buffer(
        self, anchors: list[str], frame: str, header: Any, timeout: float
    ) -> tuple[str, Array]:
        """The first of `anchors` that tf2 connects to `frame`, and the frame's pose in it."""
        if self._buffer is None:
            raise FrameError(self._why_no_tf)
        if header.stamp.sec < 0:
            raise FrameError("header.stamp is negative")
        deadline, stamp = time.monotonic() + timeout, Time.from_msg(header.stamp)
        while True:
            errors = []
            for anchor in anchors:
                try:
                    found = self._buffer.lookup_transform(
                        anchor.lstrip("/"), frame.lstrip("/"), stamp
                    ).transform
                except (self._tf_error, ValueError) as error:
                    errors.append(str(error).strip())
                else:
                    at, turn = found.translation, found.rotation
                    xyzw = (turn.x, turn.y, turn.z, turn.w)
                    return anchor, pose_from_xyz_xyzw((at.x, at.y, at.z), xyzw)
            if time.monotonic() >= deadline:
                raise FrameError(f"tf2 says: {errors[0]}")
            time.sleep(_TF_POLL)


def _free_joint(joints: Iterable[Joint]) -> Joint | None:
    return next((joint for joint in joints if joint.kind in ("floating", "planar")), None)


def _link_named(posture: Posture, frame: str) -> str | None:
    """The link that `frame` means. As in tf, a leading slash makes no difference."""
    links, bare = posture.robot.link_names, frame.lstrip("/")
    return next((name for name in (frame, bare, f"/{bare}") if name in links), None)
