"""The workspace as a point cloud."""

from __future__ import annotations

import array
from typing import TYPE_CHECKING

import numpy as np
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile
from sensor_msgs.msg import PointCloud2, PointField

from kin_service.scene.cloud import WorkspaceSource
from kin_service.scene.rviz import frame_id
from kin_service.scene.state import Snapshot

if TYPE_CHECKING:
    from kin_service.analysis.workspace import Workspace

_FIELDS = ("x", "y", "z", "solution_count", "dexterity", "manipulability")
_LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)


class CloudTopic:
    """``~/workspace_cloud``, in the base link. It is latched, and emptied by a new model."""

    def __init__(self, node: Node) -> None:
        self._publisher = node.create_publisher(PointCloud2, "~/workspace_cloud", _LATCHED)
        self._source = WorkspaceSource()
        self._subscribers = 0
        self._workspace: Workspace | None = None

    def update(self, snapshot: Snapshot) -> None:
        """Publish a new workspace, or the same again for a new subscriber that is not latched."""
        before, self._subscribers = self._subscribers, self._publisher.get_subscription_count()
        workspace = self._source.get(snapshot, wanted=self._subscribers > 0)
        newcomer = workspace is not None and self._subscribers > before
        if snapshot.robot is not None and (workspace is not self._workspace or newcomer):
            self._workspace = workspace
            self._publisher.publish(_cloud(frame_id(snapshot.robot.base), workspace))

    def stop(self) -> None:
        """Cancel a coarse workspace that is being computed."""
        self._source.stop()


def _cloud(frame: str, workspace: Workspace | None) -> PointCloud2:
    rows = np.zeros((0, len(_FIELDS)), dtype="<f4")
    if workspace is not None:
        columns = [workspace.points, *(getattr(workspace, name) for name in _FIELDS[3:])]
        rows = np.column_stack(columns).astype("<f4")
    cloud = PointCloud2(height=1, width=len(rows), is_dense=True)
    cloud.header.frame_id = frame
    cloud.fields = [
        PointField(name=name, offset=index * rows.itemsize, datatype=PointField.FLOAT32, count=1)
        for index, name in enumerate(_FIELDS)
    ]
    cloud.point_step, cloud.row_step = len(_FIELDS) * rows.itemsize, rows.nbytes
    cloud.data = array.array("B", rows.tobytes())
    return cloud
