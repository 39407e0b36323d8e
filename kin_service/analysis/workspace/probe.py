"""What an arm can do at given points: the IK calls of the analysis."""

from typing import Any, NamedTuple

import numpy as np

from kin_service.analysis.workspace import orientations
from kin_service.analysis.workspace.geometry import Geometry

_TOLERANCE = 1e-6
# Descents before a numeric search gives up. Much of a grid is out of reach and pays for them all.
_POSITION_STARTS = 32
_ROTATION_STARTS = 32


class Findings(NamedTuple):
    """The reachable points among those probed, and the figures at each."""

    points: np.ndarray
    solution_count: np.ndarray
    dexterity: np.ndarray
    manipulability: np.ndarray


class Probe:
    """Chooses the task and the orientations that make sense for an arm, and solves them."""

    def __init__(self, geometry: Geometry, orientation_count: int, threads: int) -> None:
        arm = geometry.arm
        self._geometry = geometry
        self._threads = threads
        self._tolerances = {
            # A file with rounded angles is planar, or a SCARA, only to within these.
            "position_tolerance": max(_TOLERANCE, 2 * geometry.thickness),
            "orientation_tolerance": max(_TOLERANCE, 4 * geometry.skew),
        }
        self._position_rank = arm.usual_rank("position")
        self.turning_freedom = arm.usual_rank("pose") - self._position_rank
        self.task = "pose" if self.turning_freedom else "position"
        if geometry.common_axis is not None:
            self.dexterity_of = "headings"
            home = arm.chain.home[:3, :3]
            self.rotations = orientations.headings(orientation_count, geometry.common_axis, home)
        elif self.turning_freedom == 3:
            self.dexterity_of = "orientations"
            self.rotations = orientations.all_round(orientation_count)
        elif arm.usual_rank("axis") - self._position_rank == 2:
            self.dexterity_of, self.task = "directions", "axis"
            self.rotations = orientations.directions(orientation_count)
        else:
            self.dexterity_of = "none"
            self.rotations = np.zeros((0, 3, 3))
        self.redundant = len(geometry.lower) > arm.usual_rank(self.task)
        self.complete = bool(arm.family(self.task).complete) and not self.redundant

    def __call__(self, points: np.ndarray) -> Findings:
        """Probe ``points`` (N, 3). The answer at one point does not depend on the others."""
        joints = len(self._geometry.lower)
        count = np.zeros(len(points), dtype=np.int32)
        dexterity, manipulability = np.zeros((2, len(points)))

        def record(rows: np.ndarray, q: np.ndarray, found: np.ndarray) -> None:
            count[rows] = found
            manipulability[rows] = self._best_manipulability(q, found)

        def try_rotations(rows: np.ndarray, seeds: np.ndarray | None) -> None:
            if len(rows) and len(self.rotations):
                q, found = self._solve_rotations(points[rows], seeds)
                dexterity[rows] = (found > 0).mean(axis=1)
                if self.task != "position":
                    best = np.arange(len(rows)), found.argmax(axis=1)
                    record(rows, q[best], found[best])

        # A closed form refuses a pose at once, so it goes first and spares most position searches.
        # A numeric search is slow to give up, so it is only asked about points that are reached.
        rotations_first = self.complete and self.task != "position"
        if rotations_first:
            try_rotations(np.arange(len(points)), None)
        rows = np.flatnonzero(count == 0)
        if len(rows):
            placed = self._solve_positions(points[rows])
            hit = placed.count > 0
            rows, q = rows[hit], placed.q[hit]
            postures = q[:, :1].reshape(len(rows), joints)
            if self.task == "position":
                record(rows, q, placed.count[hit])
                # With no joint to spare, the tip can only turn in place at a singularity.
                singular = 1e-3 * self._geometry.arm.size**self._position_rank
                try_rotations(rows[manipulability[rows] <= singular], None)
            else:
                if not rotations_first:
                    try_rotations(rows, postures)
                left = count[rows] == 0
                if left.any():
                    record(rows[left], *self._solve_own_poses(postures[left]))
        keep = count > 0
        return Findings(points[keep], count[keep], dexterity[keep], manipulability[keep])

    def _solve(self, targets: np.ndarray, task: str, seeds: np.ndarray | None) -> Any:
        starts = _POSITION_STARTS if task == "position" else _ROTATION_STARTS
        return self._geometry.arm._grid_batch(
            targets, seeds, self._threads, task, starts=starts, **self._tolerances
        )

    def _solve_positions(self, points: np.ndarray) -> Any:
        geometry = self._geometry
        if geometry.arm.family("position").complete:
            return self._solve(points, "position", None)
        # Start each search from the sample posture whose tip is nearest.
        tips = geometry.tips - geometry.centre
        halved = (tips * tips).sum(axis=1) / 2
        nearest = [
            (part @ tips.T - halved).argmax(axis=1)
            for part in np.array_split(points - geometry.centre, len(points) // 64 + 1)
        ]
        return self._solve(points, "position", geometry.postures[np.concatenate(nearest)])

    def _solve_rotations(
        self, points: np.ndarray, seeds: np.ndarray | None
    ) -> tuple[np.ndarray, np.ndarray]:
        """The solutions (N, R, k, n) and their count (N, R) for each point and rotation."""
        shape = len(points), len(self.rotations)
        poses = np.zeros((*shape, 4, 4))
        poses[..., :3, :3] = self.rotations
        poses[..., :3, 3] = points[:, None]
        poses[..., 3, 3] = 1.0
        solved = self._solve(
            poses.reshape(-1, 4, 4),
            "axis" if self.task == "axis" else "pose",
            None if seeds is None else np.repeat(seeds, shape[1], axis=0),
        )
        return solved.q.reshape(*shape, *solved.q.shape[1:]), solved.count.reshape(shape)

    def _solve_own_poses(self, postures: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Every solution for the poses of ``postures``, which stand in where none is found."""
        solved = self._solve(self._geometry.arm.fk(postures), self.task, postures)
        q, missed = np.array(solved.q), solved.count == 0
        q[missed, 0] = postures[missed]
        return q, np.maximum(solved.count, 1)

    def _best_manipulability(self, q: np.ndarray, count: np.ndarray) -> np.ndarray:
        """The largest (N,) among the first ``count`` (N,) of the solutions ``q`` (N, k, n)."""
        valid = np.arange(q.shape[1]) < count[:, None]
        values = np.zeros(valid.shape)
        if valid.any():
            values[valid] = self._geometry.arm.manipulability(q[valid], self.task)
        return values.max(axis=1, initial=0.0)
