"""Finds a URDF's mesh files on this computer. Nothing is ever downloaded."""

import os
from collections.abc import Iterator
from pathlib import Path

MAX_MESH_BYTES = 100_000_000
_ENDINGS = (".stl", ".dae", ".obj", ".ply", ".glb")


def find_mesh(name: str, directory: Path | None) -> Path | None:
    """Return the file that a mesh name stands for, or None. ``directory`` holds the URDF.

    ``package://`` is looked for in the sourced ROS workspaces, then in and beside the folders
    above the URDF, so a checkout that was never built works too.
    """
    if not name.lower().endswith(_ENDINGS):
        return None
    for path in _candidates(name, directory):
        try:
            if path.is_file() and path.stat().st_size <= MAX_MESH_BYTES:
                return path.resolve()
        except OSError:
            continue
    return None


def _candidates(name: str, directory: Path | None) -> Iterator[Path]:
    scheme, separator, rest = name.partition("://")
    if not separator or scheme == "file":
        path = Path(rest or name)
        if path.is_absolute():
            yield path
        elif directory is not None:
            yield directory / path
    elif scheme == "package":
        for prefix in filter(None, os.environ.get("AMENT_PREFIX_PATH", "").split(os.pathsep)):
            yield Path(prefix, "share", rest)
        if directory is not None:
            above = (directory.resolve(), *directory.resolve().parents)
            yield from (folder / rest for folder in above)
            # The package's own folder need not have the package's name.
            yield from (folder / rest.partition("/")[2] for folder in above[:3])
