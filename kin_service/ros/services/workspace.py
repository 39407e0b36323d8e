"""`~/workspace`: where the tip can go. The markers publish the cloud from the node's state."""

from __future__ import annotations

import time
from collections.abc import Callable
from typing import Any

import numpy as np

from kin_service.srv import ComputeWorkspace

from ...errors import Status
from .. import requests
from ..conversions import point_from, vector_from
from ..ports import Packed
from .context import Context, status

MAX_RETURNED_POINTS = 2_000_000
_DEFAULT_STEPS = 15
"""Without a resolution, the arm's reach is cut into this many steps."""


def workspace(context: Context, request: Any) -> Callable[[], Packed]:
    """Check the request at once, and return the function that answers it."""
    robot = requests.chain_to(requests.current_posture(context.state), request.link)
    deadline = time.monotonic() + requests.time_allowed(request.timeout, context.settings)
    options = requests.positive_options(request, ("resolution", "orientations"))
    options.setdefault("resolution", float(f"{(robot.reach or robot.size) / _DEFAULT_STEPS:.1g}"))

    def run() -> Packed:
        context.check_running()
        if (time_left := deadline - time.monotonic()) <= 0:
            raise requests.NotReadyError("busy: the time ran out behind other long requests")
        space = robot.workspace(
            limits=not request.ignore_limits,
            section=request.section or None,
            timeout=time_left,
            progress=context.check_running,
            **options,
        )
        arrays = {}
        if request.return_points:
            advice = " with return_points; use a coarser resolution"
            count = len(space.points)
            requests.check_limit("the number of points", count, MAX_RETURNED_POINTS, advice)
            arrays = {
                "points": space.points,
                "solution_counts": space.solution_count,
                "dexterity": space.dexterity,
                "manipulability": space.manipulability,
            }
        if not request.query_only:
            context.state.show_workspace(robot, space)
        reply = ComputeWorkspace.Response(
            status=status(Status.OK, space.message),
            frame_id=robot.base,
            resolution=float(space.resolution),
            point_count=len(space.points),
            dexterous_point_count=int(np.count_nonzero(space.dexterity >= 1.0)),
            centre=point_from(space.centre),
            inner_radius=float(space.inner_radius),
            outer_radius=float(space.outer_radius),
            exact_inner_radius=bool(space.exact_inner_radius),
            exact_outer_radius=bool(space.exact_outer_radius),
            volume=float(space.volume),
            area=float(space.area),
            task=space.task,
            complete=bool(space.complete),
            dexterity_of=space.dexterity_of,
            orientations=int(space.orientations),
        )
        if space.radius_axis is not None:
            reply.radius_axis = vector_from(space.radius_axis)
        return Packed(reply, arrays)

    return run
