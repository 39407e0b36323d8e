"""Takes service requests and answers every one, on threads apart from the node's executor.

A `Dispatcher` waits on its services alone. A handler returns the reply, or a function that computes
it, which then runs on a worker thread.
"""

from __future__ import annotations

import logging
import queue
import threading
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

from rclpy.node import Node
from rclpy.qos import QoSProfile

from ..errors import KinematicsError, Status
from .diagnostics import CallStatistics
from .ports import Packed, Port, open_port
from .requests import NotReadyError
from .waiting import NotForExecutors, wakings

_log = logging.getLogger(__name__)

MAX_MESSAGE_LENGTH = 2000
_SEND_ATTEMPTS = 30  # each waits 0.1 s for DDS to match a new client


@dataclass(frozen=True)
class Route:
    """One service."""

    name: str
    srv_type: Any
    handle: Callable[[Any], Any]
    """request -> the reply, plain or `Packed`, or a function without arguments that returns it."""
    refuse: Callable[[Any, Status, str], Any]
    """(srv_type, status, message) -> the reply to a request whose handler raised."""
    status_of: Callable[[Any], int]
    """reply -> its `Status`, for the statistics."""
    arrays: tuple[str, ...] = ()
    """Request fields to hand over as numpy arrays. With any, the request comes `Packed`."""


class _Call(NamedTuple):
    route: Route
    port: Port
    header: Any
    began: float


def _never_called(_request: Any, reply: Any) -> Any:
    return reply


class Dispatcher:
    """Serves `routes` from one thread, with `workers` more for the replies that take time.

    At most `backlog` requests wait for a worker; further ones are answered NOT_READY.
    """

    def __init__(
        self,
        node: Node,
        routes: Sequence[Route],
        statistics: CallStatistics,
        *,
        workers: int,
        backlog: int,
    ) -> None:
        self._context = node.context
        self._statistics = statistics
        self._backlog = backlog
        self._stopping = False
        self._jobs: queue.SimpleQueue[Callable[[], None] | None] = queue.SimpleQueue()
        self._routes: list[tuple[Route, Port]] = []
        # ROS's default history of 10 silently drops requests when several clients call at once.
        qos, group = QoSProfile(depth=256), NotForExecutors()
        for route in routes:
            service = node.create_service(
                route.srv_type, route.name, _never_called, qos_profile=qos, callback_group=group
            )
            self._routes.append((route, open_port(service, route.arrays)))
        self._threads = [
            threading.Thread(target=loop, daemon=True, name=f"kin_service{loop.__name__}")
            for loop in [self._receive] + [self._work] * workers
        ]
        for thread in self._threads:
            thread.start()

    def stop(self, timeout: float) -> bool:
        """Stop serving. Returns False if a request was still being worked on after `timeout` s."""
        self._stopping = True
        for _ in self._threads:
            self._jobs.put(None)
        deadline = time.monotonic() + timeout
        for thread in self._threads:
            thread.join(max(0.0, deadline - time.monotonic()))
        return not any(thread.is_alive() for thread in self._threads)

    def _receive(self) -> None:
        services = [port.service for _, port in self._routes]
        for wait_set in wakings(self._context, lambda: self._stopping, services=services):
            for index, (route, port) in enumerate(self._routes):
                if wait_set.is_ready("service", index):
                    self._take(route, port)

    def _take(self, route: Route, port: Port) -> None:
        began = time.perf_counter()
        try:
            taken = port.take()
        except Exception as error:
            _log.error("%s: a request could not be read: %s", route.name, error)
            return
        if taken is None:
            return
        request, header = taken
        call = _Call(route, port, header, began)
        reply = self._attempt(route, route.handle, request if route.arrays else request.message)
        if callable(reply):
            compute = reply
            if self._defer(lambda: self._send(call, self._attempt(route, compute))):
                return
            message = f"busy: {self._backlog} requests are already waiting; ask again later"
            reply = route.refuse(route.srv_type, Status.NOT_READY, message)
        self._send(call, reply)

    def _defer(self, job: Callable[[], None]) -> bool:
        if room := self._jobs.qsize() < self._backlog:
            self._jobs.put(job)
        return room

    def _work(self) -> None:
        while (job := self._jobs.get()) is not None:
            job()
            del job  # or an idle worker would keep its last request alive

    def _attempt(self, route: Route, function: Callable[..., Any], *arguments: Any) -> Any:
        try:
            return function(*arguments)
        except NotReadyError as error:
            status, message = Status.NOT_READY, str(error)
        except KinematicsError as error:
            status, message = Status.INVALID_REQUEST, str(error)
        except Exception as error:
            _log.exception("%s failed", route.name)
            status, message = Status.INTERNAL_ERROR, f"{type(error).__name__}: {error}"
        if len(message) > MAX_MESSAGE_LENGTH:
            half = MAX_MESSAGE_LENGTH // 2
            message = f"{message[:half]} ... {message[-half:]}"
        return route.refuse(route.srv_type, status, message)

    def _send(self, call: _Call, reply: Any, attempts: int = _SEND_ATTEMPTS) -> None:
        packed = reply if isinstance(reply, Packed) else Packed(reply)
        try:
            call.port.send(packed, call.header)
        except Exception as error:
            again = isinstance(error, TimeoutError) and attempts > 1 and not self._stopping
            if again and self._defer(partial(self._send, call, packed, attempts - 1)):
                return
            _log.warning("%s: the reply could not be sent: %s", call.route.name, error)
        seconds = time.perf_counter() - call.began
        self._statistics.record(call.route.name, call.route.status_of(packed.message), seconds)
