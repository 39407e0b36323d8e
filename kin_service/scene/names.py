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
_LINE_HEIGHT = 0.06  # layout radii


def name_postures(postures: Sequence[Posture], robot: Robot, layout: Layout) -> tuple[Label, ...]:
    """Return the postures' names, placed on the spot of the arm that tells most of them apart.

    That is the elbow of most arms. Names at one place, as of a flipped wrist, share a label.
    """
    if not postures:
        return ()
    root = postures[0].poses[robot.description.root][:3, :3]
    choices = []
    for link, spot in _spots(robot):
        points = np.array([(posture.poses[link] @ spot)[:3, 3] for posture in postures])
        groups = _gather(points, 0.15 * layout.radius)
        spread = round(float(points.std(axis=0).sum()) / layout.radius, 6)
        choices.append((len(groups), spread, groups, points))
    # Where all lie together, as on a gantry, the last spot puts the names by the wrist.
    _, _, groups, points = max(reversed(choices), key=lambda choice: choice[:2])
    names = [p.name if p.within_limits else f"{p.name} (outside limits)" for p in postures]
    labels = [
        Label(points[group[0]], "\n".join(sorted(names[index] for index in group)))
        for group in groups
    ]
    if len(labels) > 2:
        return _called_out(labels, layout, root)
    tip = postures[0].poses[robot.tip][:3, 3]
    on_handle = any(np.linalg.norm(label.position - tip) < layout.handle_size for label in labels)
    lift = layout.handle_size * (1.4 if on_handle else 0.45) * root[:, 2]
    return tuple(Label(label.position + lift, label.text) for label in labels)


def _called_out(labels: list[Label], layout: Layout, root: Array) -> tuple[Label, ...]:
    """Move the labels above the arm, each to a height of its own, so that none hides another."""
    right, up = root @ (-math.sin(CAMERA_YAW), math.cos(CAMERA_YAW), 0.0), root[:, 2]
    spots = np.array([label.position for label in labels])
    middle = spots.mean(axis=0)
    height = ((spots - middle) @ up).max() + 0.15 * layout.radius
    from_left = np.argsort(spots @ right).tolist()
    moved = []
    for index in np.argsort(spots @ up).tolist():
        text = labels[index].text
        half = _LINE_HEIGHT * layout.radius * (text.count("\n") + 1) / 2
        side = 0.42 * layout.radius * (-1 if from_left.index(index) < len(labels) / 2 else 1)
        place = middle + side * right + (height + half) * up
        moved.append(Label(place, text, leader=(spots[index], place - half * up)))
        height += 2 * half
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
