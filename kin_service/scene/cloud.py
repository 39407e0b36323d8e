"""The workspace to draw: that of the last call, or else a coarse one made in the background."""

from __future__ import annotations

import logging
import threading
from typing import TYPE_CHECKING

from kin_service.errors import KinematicsError
from kin_service.scene.state import Snapshot

if TYPE_CHECKING:
    from kin_service.analysis.workspace import Workspace
    from kin_service.robot import Robot

_LOG = logging.getLogger(__name__)
_CELLS_PER_REACH = 10
_ORIENTATIONS = 6
_POINTS = 3000


class _CancelledError(Exception):
    pass


class WorkspaceSource:
    """For use from one thread. It computes nothing until a workspace is wanted."""

    def __init__(self) -> None:
        self._robot: Robot | None = None  # whose coarse workspace is made, or being made
        self._coarse: tuple[Robot, Workspace] | None = None
        self._thread: threading.Thread | None = None

    def get(self, snapshot: Snapshot, wanted: bool) -> Workspace | None:
        """Return the snapshot's workspace, or None while there is none. Never waits."""
        robot, coarse = snapshot.robot, self._coarse
        if snapshot.workspace is not None or robot is not self._robot:
            self._robot = None
        if snapshot.workspace is not None or robot is None:
            return snapshot.workspace
        if wanted and self._robot is None:
            self._robot = robot
            self._thread = threading.Thread(
                target=self._compute, args=(robot,), name="coarse workspace", daemon=True
            )
            self._thread.start()
        return coarse[1] if coarse is not None and coarse[0] is robot else None

    def stop(self) -> None:
        """Cancel the work in the background."""
        self._robot = None
        if self._thread is not None:
            self._thread.join(timeout=2.0)

    def _compute(self, robot: Robot) -> None:
        def check(done: int, total: int) -> None:
            if self._robot is not robot:
                raise _CancelledError

        resolution = max(robot.reach, 0.1 * robot.size) / _CELLS_PER_REACH
        try:
            workspace = robot.workspace(resolution, orientations=_ORIENTATIONS, progress=check)
            if 0 < len(workspace.points) < _POINTS / 2:  # It fills little of its reach.
                share = max(len(workspace.points) / _POINTS, 0.02)
                resolution *= share ** (1 / 3 if workspace.volume else 1 / 2)
                workspace = robot.workspace(resolution, orientations=_ORIENTATIONS, progress=check)
            check(1, 1)
            self._coarse = (robot, workspace)
        except _CancelledError:
            pass
        except KinematicsError as error:
            _LOG.warning("no workspace can be drawn: %s", error)
