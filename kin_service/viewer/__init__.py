"""The browser view. It needs the ``view`` extra, but this module can be imported without."""

from __future__ import annotations

import errno
import importlib.util
import socket
from typing import TYPE_CHECKING

from kin_service.errors import KinematicsError

if TYPE_CHECKING:
    from kin_service.scene.state import State
    from kin_service.viewer.page import Viewer

__all__ = ["ViewerError", "check", "start"]


class ViewerError(KinematicsError):
    """The browser view cannot start. The message says why, and what to do."""


def start(state: State, host: str = "127.0.0.1", port: int = 8080) -> Viewer:
    """Serve the page in the background. Port 0 takes any free one.

    Returns an object with ``url`` and ``stop()``. Raises ViewerError as ``check`` does.
    """
    check(host, port)
    from kin_service.viewer.page import Viewer

    viewer = Viewer(state, host, port)
    if port not in (0, viewer.port):  # It was taken since the check, and viser took the next.
        viewer.stop()
        raise _busy(host, port)
    return viewer


def check(host: str = "127.0.0.1", port: int = 8080) -> None:
    """Raise ViewerError if viser is not installed, or if we cannot listen at that address."""
    if importlib.util.find_spec("viser") is None:
        raise ViewerError(
            "the browser view needs viser, which the 'view' extra installs: "
            "run  pip install '.[view]'  in the kin_service checkout, or  pip install viser"
        )
    if not 0 <= port <= 65535:
        raise ViewerError(f"the browser view's port must be from 0 to 65535, not {port}")
    if not host:  # To a socket that would mean every interface.
        raise ViewerError("the browser view's host is empty; give 127.0.0.1 for this computer")
    try:
        for family, _, _, _, address in socket.getaddrinfo(host, port, type=socket.SOCK_STREAM):
            if family == socket.AF_INET or ":" in host:
                socket.create_server(address, family=family).close()
    except (OSError, UnicodeError) as error:
        if getattr(error, "errno", None) == errno.EADDRINUSE:
            raise _busy(host, port) from None
        raise ViewerError(
            f"the browser view cannot listen on {host!r}, port {port}: {error}"
        ) from None


def _busy(host: str, port: int) -> ViewerError:
    return ViewerError(
        f"port {port} on {host} is already in use; give the browser view another, or 0 for any"
    )
