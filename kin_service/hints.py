"""Suggestions for numbers that look as if they were given in the wrong unit."""

import math

import numpy as np
from numpy.typing import ArrayLike

from kin_service.model.chain import Chain


def degrees_hint(chain: Chain, q: ArrayLike) -> str:
    """A sentence if a joint value makes sense only in degrees or millimetres; otherwise empty."""
    columns = (chain.joint_names, chain.joint_types, chain.lower, chain.upper, np.ravel(q))
    for name, kind, lower, upper, value in zip(*columns, strict=True):
        if kind == "prismatic":
            if not lower <= value <= upper and abs(value) > 10.0 * max(abs(lower), abs(upper)):
                return f"{name} is {value:g}: slides are in metres; was that millimetres?"
        elif (
            abs(value) > 2.0 * math.pi + 1e-6
            and not lower <= value <= upper
            or kind == "continuous"
            and abs(value) >= 15.0
            and value % 5.0 == 0.0
        ):
            return f"{name} is {value:g}: angles are in radians; was that degrees?"
    return ""


def millimetres_hint(position: ArrayLike, centre: ArrayLike, reach: float) -> str:
    """A sentence if a position is far out of reach; otherwise empty."""
    span = reach + float(np.linalg.norm(centre))
    if np.linalg.norm(position) > 20.0 * span:
        return "positions are in metres; was that millimetres?"
    return ""
