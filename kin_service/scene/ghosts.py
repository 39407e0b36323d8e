"""The other solutions as ghost arms, and where their names can be read."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from kin_service.model.transforms import Array
from kin_service.scene.shapes import Colour, Label

MAX_GHOSTS = 16

_COLOURS = (
    Colour(0.1, 0.45, 0.9, 0.4),
    Colour(0.0, 0.65, 0.55, 0.4),
    Colour(0.55, 0.3, 0.85, 0.4),
    Colour(0.45, 0.65, 0.1, 0.4),
)
_OUTSIDE_LIMITS = Colour(0.5, 0.5, 0.55, 0.22)


@dataclass(frozen=True, eq=False)
class Posture:
    """One solution: its name, its joint values, and every link's pose in the base."""

    name: str
    values: dict[str, float]
    poses: dict[str, Array]
    within_limits: bool


@dataclass(frozen=True, eq=False)
class Ghost:
    """A solution's links, less those that the arm or an earlier ghost has in the same place."""

    poses: dict[str, Array]
    colour: Colour


def make_ghosts(arm: dict[str, Array], others: Sequence[Posture]) -> tuple[Ghost, ...]:
    """Return a ghost for each of ``others``; ``arm`` is the link poses of the solid arm."""
    links = list(arm)
    taken = [np.array([arm[link] for link in links])]
    ghosts = []
    # Legal postures come first, so a link that they share with another is drawn as legal.
    # Sorting by name keeps each colour on its branch while the target moves.
    for index, other in enumerate(sorted(others, key=lambda p: (not p.within_limits, p.name))):
        poses = np.array([other.poses[link] for link in links])
        free = np.abs(np.array(taken) - poses).max(axis=(2, 3)).min(axis=0) > 1e-4
        taken.append(poses)
        own = {link: other.poses[link] for link, show in zip(links, free, strict=True) if show}
        colour = _COLOURS[index // 2 % len(_COLOURS)] if other.within_limits else _OUTSIDE_LIMITS
        ghosts.append(Ghost(own, colour))
    return tuple(ghosts)


def name_postures(
    postures: Sequence[Posture], links: Sequence[str], radius: float
) -> tuple[Label, ...]:
    """Return the postures' names, placed on the one of ``links`` where they lie farthest apart.

    That is the elbow of most arms. Names at one place, as of a flipped wrist, share a label.
    """
    if not postures:
        return ()
    points = np.array([[posture.poses[link][:3, 3] for posture in postures] for link in links])
    spread = points.std(axis=1).sum(axis=1)
    # Where all lie together, as on a gantry, the last link puts the names by the wrist.
    best = np.flatnonzero(spread >= spread.max() - 1e-6 * radius)[-1]
    groups: list[tuple[Array, list[str]]] = []
    for posture, point in zip(postures, points[best], strict=True):
        name = posture.name if posture.within_limits else f"{posture.name} (outside limits)"
        for place, names in groups:
            if np.linalg.norm(place - point) < 0.1 * radius:
                names.append(name)
                break
        else:
            groups.append((point, [name]))
    lift = np.array([0.0, 0.0, 0.12 * radius])
    return tuple(Label(place + lift, "\n".join(sorted(names))) for place, names in groups)
