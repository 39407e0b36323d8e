"""Any three joints, then three turns whose axes meet: most industrial arms, Stanford, gantries.

The wrist does not move its own centre. The first three joints place the centre, and the wrist
makes up the rotation that is left.
"""

import numpy as np

from kin_service.ik.family import NEARLY, Family, Loop, Match, Query, propose
from kin_service.ik.placing import Placements, Placer, place, prepare_placer
from kin_service.ik.subproblems import (
    Gimbal,
    gimbal_middles,
    gimbal_turns,
    make_gimbal,
    turned,
    undo,
)
from kin_service.kinematics.geometry import nearest_point, tilt
from kin_service.kinematics.structs import Struct, local
from kin_service.kinematics.vectors import rotate, transform


class SphericalWrist(Struct):
    placer: Placer
    wrist: Gimbal


def recognise(loop: Loop) -> Match | None:
    wrist = loop.lines[3:]
    if loop.point is not None or len(wrist) != 3 or any(line.prismatic for line in wrist):
        return None
    if min(tilt(wrist[1], wrist[0]), tilt(wrist[1], wrist[2])) < 0.1:
        return None
    centre = np.mean([nearest_point(wrist[1], wrist[0]), nearest_point(wrist[1], wrist[2])], axis=0)
    gap = sum(line.distance(centre) for line in wrist)
    arm = SphericalWrist(wrist=make_gimbal(*(line.axis for line in wrist)))
    fit = prepare_placer(arm.placer, loop.lines[:3], centre) if gap < NEARLY else None
    if fit is None:
        return None
    return Match(arm, gap + fit[0], 2 * fit[1], "the axes of {3}, {4} and {5} meet in a point")


def solve_spherical_wrist(arm: SphericalWrist, query: Query) -> None:
    placer, wrist, placements = arm.placer, arm.wrist, local(Placements)
    place(placer, transform(query.motion, placer.point), placements)
    for i in range(placements.count):
        found = placements.items[i]
        moves = (found.first, found.second, found.third)
        pointing, mark = rotate(query.motion, wrist.third), rotate(query.motion, wrist.mark)
        for j in range(3):
            axis, back = placer.screws[j].axis, undo(moves[j])
            pointing, mark = turned(axis, back, pointing), turned(axis, back, mark)
        middles, number, firmness = gimbal_middles(wrist, pointing)
        for j in range(number):
            fourth, fifth, sixth = gimbal_turns(wrist, middles[j], pointing, mark)
            placed = (moves[0].value, moves[1].value, moves[2].value)
            values = (*placed, fourth.value, fifth.value, sixth.value)
            propose(query, values, found.firmness * firmness)


FAMILY = Family("spherical_wrist", recognise, solve_spherical_wrist)
