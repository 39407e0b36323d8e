"""Find a ROS package's folder, with or without a ROS install."""

import os
import re
import sys
from collections.abc import Iterator
from pathlib import Path

_NAME = re.compile(r"<name>\s*([^<\s]+)\s*</name>")


def find_package(name: str, near: Path | None) -> Path | None:
    """Return the folder that ``$(find name)`` and ``package://name`` stand for, or None.

    Installed packages come first, as in ROS. Then come sources: the package that holds the
    folder ``near``, the packages beside it or in its workspace, and ``ROS_PACKAGE_PATH``.
    """
    if not re.fullmatch(r"\w[\w.-]{0,200}", name):
        return None
    for prefix in [*_path_list("AMENT_PREFIX_PATH"), Path(sys.prefix)]:
        if os.path.isfile(prefix / "share/ament_index/resource_index/packages" / name):
            return prefix / "share" / name
    above = [] if near is None else [near.resolve(), *near.resolve().parents]
    for folder in above:
        if (_package_name(folder) or folder.name) == name:
            return folder
    places = [(folder.parent, 1) for folder in above if _package_name(folder)][:1]
    places += [(folder, 4) for folder in above if folder.name == "src"][:1]
    places += [(folder, 4) for folder in _path_list("ROS_PACKAGE_PATH")]
    for place, depth in places:
        for folder in _folders(place, depth):
            if _package_name(folder) == name:
                return folder
    return None


def _path_list(variable: str) -> list[Path]:
    return [Path(entry) for entry in os.environ.get(variable, "").split(os.pathsep) if entry]


def _package_name(folder: Path) -> str | None:
    try:
        found = _NAME.search((folder / "package.xml").read_text("utf-8", errors="replace"))
    except OSError:
        return None
    return found[1] if found else None


def _folders(folder: Path, depth: int) -> Iterator[Path]:
    """Yield the folder and those below it. As in colcon, a package holds no other packages."""
    if os.path.exists(folder / "COLCON_IGNORE"):
        return
    yield folder
    if depth == 0 or os.path.exists(folder / "package.xml"):
        return
    try:
        below = sorted(path for path in folder.iterdir() if os.path.isdir(path))
    except OSError:
        return
    for path in below:
        if not path.name.startswith("."):
            yield from _folders(path, depth - 1)
