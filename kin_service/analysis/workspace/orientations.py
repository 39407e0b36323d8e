"""Evenly spread rotations, each set as an array (count, 3, 3)."""

import math

import numpy as np

from kin_service.model.transforms import pose_from_xyz_xyzw, rotation_about

_GOLDEN = (math.sqrt(5) - 1) / 2
_PSI = 1.533751168755204  # ψ⁴ = ψ + 4


def all_round(count: int) -> np.ndarray:
    """Spread over all rotations, along Alexa's super-Fibonacci spiral of unit quaternions."""
    rotations = []
    for step in np.arange(count) + 0.5:
        near, far = math.sqrt(step / count), math.sqrt(1 - step / count)
        a, b = 2 * math.pi * step / math.sqrt(2), 2 * math.pi * step / _PSI
        xyzw = near * math.sin(a), near * math.cos(a), far * math.sin(b), far * math.cos(b)
        rotations.append(pose_from_xyz_xyzw((0.0, 0.0, 0.0), xyzw)[:3, :3])
    return np.array(rotations)


def directions(count: int) -> np.ndarray:
    """Rotations whose z axes are spread over the sphere, along a Fibonacci spiral."""
    _, y, z = np.eye(3)
    return np.array(
        [
            rotation_about(z, 2 * math.pi * _GOLDEN * step)
            @ rotation_about(y, math.acos(1 - 2 * step / count))
            for step in np.arange(count) + 0.5
        ]
    )


def headings(count: int, axis: np.ndarray, home: np.ndarray) -> np.ndarray:
    """The rotation ``home`` turned about ``axis`` in equal steps.

    The steps avoid round angles, which a grid point would meet exactly and by luck.
    """
    angles = 2 * math.pi * (np.arange(count) + _GOLDEN) / count
    return np.array([rotation_about(axis, angle) @ home for angle in angles])
