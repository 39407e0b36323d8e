"""Times several callables in turn, so that a change in the machine's load meets them all."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from time import perf_counter_ns
from typing import Any, NamedTuple

import numpy as np

Work = tuple[Callable[[Any], object], Sequence[Any]]
"""A function, and the argument of each of its calls."""


class Effort(NamedTuple):
    """How long a benchmark measures."""

    poses: int
    passes: int
    quick: bool  # leave out the peers that no ratio needs


FULL, QUICK = Effort(1000, 3, quick=False), Effort(500, 1, quick=True)


def interleaved(works: Sequence[Work], passes: int, block: int = 50) -> list[np.ndarray]:
    """The microseconds that each call of each work took.

    The works take turns of `block` calls, and the one that goes first changes with every turn.
    """
    times: list[list[int]] = [[] for _ in works]
    starts = list(range(0, len(works[0][1]), block)) * passes
    for turn, start in enumerate(starts):
        for index in np.roll(np.arange(len(works)), turn):
            call, arguments = works[index]
            for argument in arguments[start : start + block]:
                before = perf_counter_ns()
                call(argument)
                times[index].append(perf_counter_ns() - before)
    return [np.array(nanoseconds) / 1000 for nanoseconds in times]
