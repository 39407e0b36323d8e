"""The thread of a view. It runs the user's commands and redraws, so no service call waits."""

import logging
import threading
import time
from collections.abc import Callable

_LOG = logging.getLogger(__name__)
_FRAME_TIME = 0.04  # s
_IDLE_TIME = 0.25  # s


class Loop:
    """Calls ``draw`` about 25 times a second while it returns True, which means "watched"."""

    def __init__(self, name: str, draw: Callable[[], bool]) -> None:
        self._draw = draw
        self._commands: dict[str, Callable[[], None]] = {}
        self._lock = threading.Lock()
        self._wake = threading.Event()
        self._stopped = threading.Event()
        self._last_fault = ""
        self._thread = threading.Thread(target=self._run, name=name, daemon=True)

    def start(self) -> None:
        """Start the thread."""
        self._thread.start()

    def stop(self) -> None:
        """End the thread, after the frame that it is drawing."""
        self._stopped.set()
        self._wake.set()
        self._thread.join(timeout=5.0)

    def submit(self, key: str, command: Callable[[], None]) -> None:
        """Run ``command`` before the next frame, in place of a waiting one with the same key."""
        with self._lock:
            self._commands.pop(key, None)
            self._commands[key] = command
        self._wake.set()

    def waiting(self, key: str) -> bool:
        """Return whether a command with this key has yet to run."""
        return key in self._commands

    def _run(self) -> None:
        while not self._stopped.is_set():
            began = time.monotonic()
            self._wake.clear()
            if not self._frame():
                self._wake.wait(_IDLE_TIME)
            # However slow a frame is, leave the interpreter to the services half of the time.
            spent = time.monotonic() - began
            self._stopped.wait(max(_FRAME_TIME - spent, min(spent, _FRAME_TIME)))

    def _frame(self) -> bool:
        with self._lock:
            commands, self._commands = self._commands, {}
        for command in commands.values():
            self._attempt(command)
        return self._attempt(self._draw)

    def _attempt(self, work: Callable[[], bool | None]) -> bool:
        try:
            return bool(work())
        except Exception as error:  # A view must outlive whatever one state does to it.
            if repr(error) != self._last_fault and not self._stopped.is_set():
                self._last_fault = repr(error)
                _LOG.exception("%s could not be drawn", self._thread.name)
            return False
