"""The other solutions as ghost arms, and where their names can be read."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from kin_service.model.transforms import Array
from kin_service.scene.layout import Layout
from kin_service.scene.shapes import Colour, Label

if TYPE_CHECKING:
    from kin_service.robot import Robot

MAX_GHOSTS = 16
_SPOTS_PER_LINK = 4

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


def name_postures(postures: Sequence[Posture], robot: Robot, layout: Layout) -> tuple[Label, ...]:
    """Return the postures' names, placed on the spot of the arm that tells most of them apart.

    That is the elbow of most arms. Names at one place, as of a flipped wrist, share a label.
    """
    if not postures:
        return ()
    choices = []
    for link, spot in _spots(robot):
        points = np.array([(posture.poses[link] @ spot)[:3, 3] for posture in postures])
        groups = _gather(points, 0.15 * layout.radius)
        spread = round(float(points.std(axis=0).sum()) / layout.radius, 6)
        choices.append((len(groups), spread, groups, points))
    # Where all lie together, as on a gantry, the last spot puts the names by the wrist.
    _, _, groups, points = max(reversed(choices), key=lambda choice: choice[:2])
    tip = postures[0].poses[robot.tip][:3, 3]
    names = [p.name if p.within_limits else f"{p.name} (outside limits)" for p in postures]
    labels = []
    for group in groups:
        place = points[group[0]]
        on_handle = np.linalg.norm(place - tip) < layout.handle_size
        lift = np.array([0.0, 0.0, layout.handle_size * (1.4 if on_handle else 0.45)])
        labels.append(Label(place + lift, "\n".join(sorted(names[index] for index in group))))
    return tuple(labels)


def _spots(robot: Robot) -> list[tuple[str, Array]]:
    """The origins of the moving links and of their visuals, each as a link and a pose in it."""
    description = robot.description
    _, down = description.route(robot.base, robot.tip)
    spots = []
    for link in [joint.child for joint in down if joint.movable] or [robot.tip]:
        origins = [visual.origin for visual in description.visuals if visual.link == link]
        spots += [(link, origin) for origin in (*origins[:_SPOTS_PER_LINK], np.eye(4))]
    return spots


def _gather(points: Array, distance: float) -> list[list[int]]:
    """The points' indices, in groups that lie within ``distance`` of their first."""
    close = (np.linalg.norm(points[:, None] - points, axis=2) < distance).tolist()
    groups: list[list[int]] = []
    for index, neighbours in enumerate(close):
        for group in groups:
            if neighbours[group[0]]:
                group.append(index)
                break
        else:
            groups.append([index])
    return groups
