"""Expand a xacro file in a child process.

xacro keeps its state in globals, prints to stderr and evaluates Python, which may never end.
A child process gives it a time limit and keeps all of that away from the caller's threads.
It is no sandbox: only ever pass a path that the user named.
"""

import json
import logging
import os
import subprocess
import sys
from collections.abc import Mapping
from pathlib import Path

from kin_service.errors import ModelError, RequestError
from kin_service.model.wording import listed, quoted

TIME_LIMIT = 20.0  # s

_log = logging.getLogger(__name__)

# The bare package object spares the child the import of the solver, which it does not need.
_START = """
import sys
sys.path[:] = sys.argv[2:]
package = sys.modules["kin_service"] = type(sys)("kin_service")
package.__path__ = [sys.argv[1]]
from kin_service.model.xacro_child import main
main()
"""


def expand(path: Path, arguments: Mapping[str, object] | None) -> str:
    """Return the URDF text of a xacro file, given the values of its ``$(arg ...)``.

    Raises ModelError with xacro's reason, and RequestError for arguments that are no mapping.
    """
    request = {"path": str(path.absolute()), "arguments": _as_text(arguments)}
    package = Path(__file__).absolute().parents[1]
    try:
        child = subprocess.run(
            [sys.executable, "-c", _START, str(package), *map(os.fspath, sys.path)],
            input=json.dumps(request).encode(),
            capture_output=True,
            timeout=TIME_LIMIT,
        )
    except subprocess.TimeoutExpired:
        raise ModelError(f"xacro did not finish within the limit of {TIME_LIMIT:g} s") from None
    except OSError as error:
        raise ModelError(f"xacro could not be started: {error}") from None
    notices = child.stderr.decode(errors="replace").strip()
    if child.returncode:
        last = notices.rpartition("\n")[2]
        raise ModelError(f"xacro stopped with status {child.returncode}: {quoted(last)}")
    if notices:
        _log.debug("xacro said: %s", notices)
    reply = json.loads(child.stdout)
    if "error" in reply:
        raise ModelError(reply["error"])
    if reply["unused"]:
        _log.warning("%s does not use the xacro arguments %s", path.name, listed(reply["unused"]))
    return str(reply["urdf"])


def _as_text(arguments: Mapping[str, object] | None) -> dict[str, str]:
    if not isinstance(arguments, Mapping | None):
        raise RequestError("xacro_args must be a mapping from names to values")
    return {
        str(name): str(value).lower() if isinstance(value, bool) else str(value)
        for name, value in (arguments or {}).items()
    }
