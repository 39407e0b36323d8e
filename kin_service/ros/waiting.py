"""Waiting on ROS entities without an executor.

rclpy's executors go through every entity of the node around each callback. That costs more than
solving IK, and with a driver at 500 Hz it would take most of the interpreter's time.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import Any

from rclpy.callback_groups import CallbackGroup
from rclpy.impl.implementation_singleton import rclpy_implementation

_POLL_NANOSECONDS = 200_000_000


class NotForExecutors(CallbackGroup):
    """Keeps its entities out of every executor's wait set."""

    def can_execute(self, entity: Any) -> bool:
        return False

    def beginning_execution(self, entity: Any) -> bool:
        return False

    def ending_execution(self, entity: Any) -> None:
        pass


def wakings(
    context: Any,
    stopped: Callable[[], bool],
    *,
    services: Sequence[Any] = (),
    subscriptions: Sequence[Any] = (),
    timers: Sequence[Any] = (),
) -> Iterator[Any]:
    """Yield the wait set whenever one of the entities may be ready, until `stopped()`."""
    wait_set = rclpy_implementation.WaitSet(
        len(subscriptions), 0, len(timers), 0, len(services), 0, context.handle
    )
    entries: list[tuple[Any, Any]] = [
        *((wait_set.add_service, entity.handle) for entity in services),
        *((wait_set.add_subscription, entity.handle) for entity in subscriptions),
        *((wait_set.add_timer, entity.handle) for entity in timers),
    ]
    while not stopped() and context.ok():
        wait_set.clear_entities()
        for add, handle in entries:
            add(handle)
        wait_set.wait(_POLL_NANOSECONDS)
        yield wait_set
