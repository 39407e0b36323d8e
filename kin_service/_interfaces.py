"""Finds the modules generated from msg/ and srv/, which share this package's name.

An installed package holds them itself. A checkout does not, and hides those of an install, so it
borrows them: from an editable install's folder, or from any installed copy on `sys.path`.
"""

from __future__ import annotations

import importlib.util
import sys
from pathlib import Path

_PACKAGE = Path(__file__).parent
_EDITABLE_MODULES = "lib/kin_service/generated"


def _generated_folder() -> Path | None:
    installs = (Path(entry, "kin_service") for entry in sys.path)
    for folder in (_PACKAGE, Path(sys.prefix, _EDITABLE_MODULES), *installs):
        if (folder / "srv" / "__init__.py").is_file():
            return folder
    return None


def borrowed_path() -> list[str]:
    """What to add to the package's `__path__` so that `kin_service.srv` can be imported."""
    folder = _generated_folder()
    return [] if folder in (None, _PACKAGE) else [str(folder)]


def _definitions(folder: Path) -> dict[str, bytes]:
    files = [*folder.glob("msg/*.msg"), *folder.glob("srv/*.srv")]
    return {file.name: file.read_bytes() for file in files}


def _is_stale(generated: Path) -> bool:
    """Whether a checkout's definitions differ from those that `generated` was made from."""
    wanted = _definitions(_PACKAGE.parent)
    shares = (prefix / "share" / "kin_service" for prefix in generated.parents)
    built = next((_definitions(share) for share in shares if share.is_dir()), wanted)
    return bool(wanted) and built != wanted


def ros_problem() -> str | None:
    """Why the node and its clients cannot run here and what to do about it, or None if they can."""
    if importlib.util.find_spec("rclpy") is None:
        return (
            "ROS 2 (rclpy) is not installed. Source your ROS install, or run "
            "pip install '.[ros]' in the kin_service checkout (Linux on x86-64 only)."
        )
    generated = _generated_folder()
    if generated is None:
        return (
            "kin_service's ROS interfaces are not built. They need a C++ compiler and Python's "
            "headers (Debian, Ubuntu: apt install g++ python3-dev). With those, build with "
            "colcon, or run pip install '.[ros]' in the checkout again."
        )
    if generated != _PACKAGE and _is_stale(generated):
        return (
            f"msg/ or srv/ has changed since the interfaces in {generated} were built. "
            "Run scripts/test, pip install or colcon build again."
        )
    return None
