"""Random arms of each family, written as URDFs with random frames, axis signs, base and tool.

An arm is a list of (kind, direction, point): its joint axes at zero, kind being R or P.
"""

import numpy as np
from transforms3d.euler import mat2euler
from transforms3d.quaternions import quat2mat


def _direction(rng):
    vector = rng.normal(size=3)
    return vector / np.linalg.norm(vector)


def _oblique_to(rng, axis):
    while abs((direction := _direction(rng)) @ axis) > 0.9:
        pass
    return direction


def _point(rng):
    return rng.uniform(-0.5, 0.5, 3)


def _frame(rng, origin):
    frame = np.eye(4)
    frame[:3, :3], frame[:3, 3] = quat2mat(rng.normal(size=4)), origin
    return frame


def general(rng, kinds):
    axes = [_direction(rng)]
    for _ in kinds[1:]:
        axes.append(_oblique_to(rng, axes[-1]))
    return [(kind, axis, _point(rng)) for kind, axis in zip(kinds, axes, strict=True)]


def spherical_wrist(rng, kinds="RRR"):
    centre = _point(rng)
    return general(rng, kinds) + [("R", axis, centre) for _, axis, _ in general(rng, "RRR")]


def industrial(rng):
    arm = spherical_wrist(rng)
    arm[2] = ("R", arm[1][1], arm[2][2])
    return arm


def three_parallel(rng, meeting=False):
    arm = general(rng, "RRRRRR")
    arm[2:4] = [("R", arm[1][1], _point(rng)) for _ in range(2)]
    arm[4] = ("R", _oblique_to(rng, arm[1][1]), arm[4][2])
    arm[5] = ("R", _oblique_to(rng, arm[4][1]), arm[4 if meeting else 5][2])
    return arm


def parallel(rng, kinds):
    """Planar arms and SCARAs. L is a slide along the common axis, and P one across it."""
    axis = _direction(rng)
    across = [np.cross(axis, _oblique_to(rng, axis)) for _ in kinds]
    return [
        (
            "R" if kind == "R" else "P",
            side / np.linalg.norm(side) if kind == "P" else axis,
            _point(rng),
        )
        for kind, side in zip(kinds, across, strict=True)
    ]


def disturbed(rng, arm, shift, tilt):
    """As after a calibration: each axis off by that much, in a random direction."""
    return [
        (kind, axis + tilt * _direction(rng), point + shift * _direction(rng))
        for kind, axis, point in arm
    ]


def ur5():
    x, y, z = np.eye(3)
    shoulder, wrist = 0.089159 * z, -0.81725 * x - 0.10915 * y + 0.089159 * z
    lines = [(z, 0 * z), (-y, shoulder), (-y, shoulder - 0.425 * x), (-y, wrist), (-z, wrist)]
    return [("R", *line) for line in [*lines, (-y, wrist - 0.09465 * z)]]


def _origin(pose):
    xyz, rpy = (" ".join(map(repr, map(float, v))) for v in (pose[:3, 3], mat2euler(pose[:3, :3])))
    return f'<origin xyz="{xyz}" rpy="{rpy}"/>'


def to_urdf(rng, arm, tool=None, base=None, turn_limit=3.0, flip=True):
    """``tool`` is the tip's pose at zero and ``base`` moves the arm. Both default to random."""
    base = _frame(rng, _point(rng)) if base is None else base
    tool = _frame(rng, arm[-1][2] + _point(rng)) if tool is None else tool
    parts, parent = ['<link name="link_0"/>'], np.linalg.inv(base)
    for i, (kind, axis, point) in enumerate(arm, start=1):
        frame = _frame(rng, point + rng.uniform(-0.3, 0.3) * axis)
        local = frame[:3, :3].T @ axis * (rng.choice([-1.0, 1.0]) if flip else 1.0)
        kind, limit = ("revolute", turn_limit) if kind == "R" else ("prismatic", 0.8)
        parts.append(
            f'<link name="link_{i}"/><joint name="j{i}" type="{kind}">'
            f'<parent link="link_{i - 1}"/><child link="link_{i}"/>'
            f"{_origin(np.linalg.inv(parent) @ frame)}"
            f'<axis xyz="{" ".join(map(repr, local.tolist()))}"/>'
            f'<limit lower="{-limit}" upper="{limit}" effort="1" velocity="1"/></joint>'
        )
        parent = frame
    parts.append(
        f'<link name="tip"/><joint name="tool" type="fixed"><parent link="link_{len(arm)}"/>'
        f'<child link="tip"/>{_origin(np.linalg.inv(parent) @ tool)}</joint>'
    )
    return f'<robot name="random">{"".join(parts)}</robot>'


def _general(kinds):
    return lambda rng: general(rng, kinds)


#: name: (maker, task, the family expected or None where several could serve)
SHAPES = {
    **{
        f"point {k}": (_general(k), "position", "point")
        for k in (
            "R",
            "P",
            "RR",
            "RP",
            "PR",
            "PP",
            "RRR",
            "RRP",
            "RPR",
            "PRR",
            "RPP",
            "PRP",
            "PPR",
            "PPP",
        )
    },
    **{
        f"wrist after {k}": (lambda rng, k=k: spherical_wrist(rng, k), "pose", "spherical_wrist")
        for k in ("RRR", "RRP", "RPR", "PRR", "RPP", "PRP", "PPR", "PPP")
    },
    **{
        f"planar {k}": (lambda rng, k=k: parallel(rng, k), "pose", "planar")
        for k in ("RR", "RRR", "RPR", "PRR")
    },
    **{
        f"scara {k}": (lambda rng, k=k: parallel(rng, k), "pose", "scara") for k in ("RRLR", "LRRR")
    },
    **{
        f"{task} {k}": (_general(k), task, None)
        for task in ("pose", "axis")
        for k in ("RRR", "RPP", "RRRR", "RRPR", "RRRP", "PRRP", "RRRRR", "PRRRR", "RRPRR")
    },
    "pose RPRPR": (_general("RPRPR"), "pose", None),
    "scara RRRL": (lambda rng: parallel(rng, "RRRL"), "pose", None),
    "industrial": (industrial, "pose", "spherical_wrist"),
    "wrist first": (lambda rng: spherical_wrist(rng)[::-1], "pose", "spherical_wrist_reversed"),
    "three parallel": (three_parallel, "pose", "three_parallel"),
    "three parallel, meeting": (lambda rng: three_parallel(rng, True), "pose", "three_parallel"),
    "three parallel, reversed": (
        lambda rng: three_parallel(rng)[::-1],
        "pose",
        "three_parallel_reversed",
    ),
    "general 6R": (_general("RRRRRR"), "pose", "general_6r"),
    "general 5R1P": (_general("RRPRRR"), "pose", "general_5r1p"),
    "calibrated UR": (lambda rng: disturbed(rng, ur5(), 1e-3, 7e-3), "pose", None),
    "rounded UR": (lambda rng: disturbed(rng, ur5(), 0.0, 4e-6), "pose", "three_parallel"),
    "calibrated industrial": (
        lambda rng: disturbed(rng, industrial(rng), 1e-3, 2e-3),
        "pose",
        None,
    ),
    "rounded industrial": (
        lambda rng: disturbed(rng, industrial(rng), 1e-6, 4e-6),
        "pose",
        "spherical_wrist",
    ),
    "calibrated SCARA": (
        lambda rng: disturbed(rng, parallel(rng, "RRLR"), 1e-4, 1e-3),
        "pose",
        None,
    ),
}
