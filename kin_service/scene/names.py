"""Where the solutions' names stand, so that they can be read and told apart."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from kin_service.model.transforms import Array
from kin_service.scene.ghosts import Posture
from kin_service.scene.layout import CAMERA_YAW, Layout
from kin_service.scene.shapes import Label

if TYPE_CHECKING:
    from kin_service.robot import Robot

_SPOTS_PER_LINK = 4
_LINE_SPACING = 1.5


def name_postures(postures: Sequence[Posture], robot: Robot, layout: Layout) -> tuple[Label, ...]:
    """Return the postures' names, joined to the spot of the arm that tells most of them apart.

    That is the elbow of most arms. Names at one place, as of a flipped wrist, share a label.
    """
    if not postures:
        return ()
    root = postures[0].poses[robot.description.root][:3, :3]
    choices = []
    for link, spot in _spots(robot):
        points = np.array([(posture.poses[link] @ spot)[:3, 3] for posture in postures])
        groups = _gather(points, 0.08 * layout.radius)
        spread = round(float(points.std(axis=0).sum()) / layout.radius, 6)
        choices.append((len(groups), spread, groups, points))
    # Where all lie together, as on a gantry, the last spot puts the names by the wrist.
    _, _, groups, points = max(reversed(choices), key=lambda choice: choice[:2])
    names = [p.name if p.within_limits else f"{p.name} (outside limits)" for p in postures]
    labels = [
        Label(points[group[0]], "\n".join(sorted(names[index] for index in group)))
        for group in groups
    ]
    return _called_out(labels, layout, root)


def _called_out(labels: list[Label], layout: Layout, root: Array) -> tuple[Label, ...]:
    """Stack the labels above and below the arm, each at its own height, so none hides another."""
    right, up = root @ (-math.sin(CAMERA_YAW), math.cos(CAMERA_YAW), 0.0), root[:, 2]
    unit = layout.text_height
    spots = np.array([label.position for label in labels])
    low = (spots - spots.mean(axis=0)) @ up < -unit
    moved = []
    for rows, away in ((np.flatnonzero(~low), up), (np.flatnonzero(low), -up)):
        if not len(rows):
            continue
        middle = spots[rows].mean(axis=0)
        distance = ((spots[rows] - middle) @ away).max() + 4 * unit
        from_left = rows[np.argsort(spots[rows] @ right)]
        # The outermost first and nearest, so that few leaders pass through a label.
        offsets = np.linspace(-1.0, 1.0, len(rows)) if len(rows) > 1 else np.zeros(1)
        for order in np.argsort(-np.abs(offsets), kind="stable"):
            spot, text, _ = labels[from_left[order]]
            half = _LINE_SPACING * unit * (text.count("\n") + 1) / 2
            aside = 4 * unit * min(len(rows), 4) * offsets[order]
            place = middle + aside * right + (distance + half) * away
            moved.append(Label(place, text, leader=(spot, place - half * away)))
            distance += 2 * half
    return tuple(moved)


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
