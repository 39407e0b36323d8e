"""Where an arm moves, so that the camera, the grid and the handles fit a robot of any size."""

import math
from dataclasses import dataclass

import numpy as np

from kin_service.model.chain import Chain
from kin_service.model.transforms import Array

CAMERA_YAW = math.radians(-55)
CAMERA_PITCH = math.radians(24)
FIELD_OF_VIEW = math.radians(45)  # vertical, as RViz has it

_SAMPLES = 500


@dataclass(frozen=True, eq=False)
class Layout:
    """A ball that holds the chain in any legal posture, with its centre in the root link.

    ``plane`` is a point and a unit normal, in the base link, if the tip cannot leave a plane.
    """

    centre: Array
    radius: float
    plane: tuple[Array, Array] | None

    @property
    def camera_distance(self) -> float:
        """From the centre, so that the ball fills the picture."""
        return self.radius / math.sin(FIELD_OF_VIEW / 2)

    @property
    def camera_pitch(self) -> float:
        """Above the horizon. An arm that moves in a level plane is best seen from high up."""
        level = self.plane is not None and abs(self.plane[1][2]) > 0.9
        return math.radians(55) if level else CAMERA_PITCH

    @property
    def camera_position(self) -> Array:
        """In the root link."""
        level, up = math.cos(self.camera_pitch), math.sin(self.camera_pitch)
        away = np.array([level * math.cos(CAMERA_YAW), level * math.sin(CAMERA_YAW), up])
        return self.centre + self.camera_distance * away

    @property
    def grid_cell(self) -> float:
        """A round length, 1, 2 or 5 times a power of ten, near a fifth of the radius."""
        decade = 10.0 ** math.floor(math.log10(self.radius / 4))
        return max(step * decade for step in (1, 2, 5) if step * decade <= self.radius / 3.99)

    @property
    def grid_cells(self) -> int:
        """Along one side of a grid that is centred on the root link and lies under the ball."""
        reach = float(np.abs(self.centre[:2]).max()) + self.radius
        return 2 * min(math.ceil(reach / self.grid_cell), 100)

    @property
    def handle_size(self) -> float:
        """The length of the target's arrows."""
        return 0.26 * self.radius

    def free_axes(self, pose: Array) -> tuple[bool, bool, bool]:
        """Return, for each axis of a pose in the base, whether the tip can move along it at all."""
        if self.plane is None:
            return True, True, True
        x, y, z = (np.abs(self.plane[1] @ pose[:3, :3]) < 0.999).tolist()
        return x, y, z


def measure(chain: Chain) -> Layout:
    """Return the layout, from a fixed sample of legal postures. Nothing is compiled for it."""
    description = chain.description
    lower = np.where(np.isfinite(chain.lower), chain.lower, np.minimum(chain.upper, math.pi) - 6.3)
    upper = np.where(np.isfinite(chain.upper), chain.upper, lower + 6.3)
    q = np.random.default_rng(0).uniform(lower, upper, (_SAMPLES, len(lower)))
    values = dict(zip(chain.joint_names, q.T, strict=True))
    up, down = description.route(chain.base, chain.tip)
    links = {chain.base, chain.tip, *(joint.child for joint in up + down)}
    points = np.vstack([description.link_pose(link, values)[:, :3, 3] for link in links])
    centre = (points.min(axis=0) + points.max(axis=0)) / 2
    # A wrist alone moves no link's origin, and still needs a size.
    radius = max(1.05 * float(np.linalg.norm(points - centre, axis=1).max()), 0.05)
    tips = description.link_pose(chain.tip, values, chain.base)[:, :3, 3]
    middle = tips.mean(axis=0)
    _, spread, axes = np.linalg.svd(tips - middle, full_matrices=False)
    flat = spread[2] < 1e-9 * spread[0] < spread[1]
    return Layout(centre, radius, (middle, axes[2]) if flat else None)
