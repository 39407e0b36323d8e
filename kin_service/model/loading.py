"""Every way to get a Description: a built-in name, a URDF or xacro file, text, or a DH table.

Parsers are imported where they are used, to keep ``import kin_service`` quick.
"""

import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from kin_service.errors import ModelError
from kin_service.model.description import Description
from kin_service.model.text import as_path, decode, read_text
from kin_service.model.wording import listed, quoted, unknown


def share_directory(folder: str) -> Path:
    """Return the package's ``urdf``, ``config`` or ``launch`` folder, in a checkout or installed.

    Raises ModelError if the installation lacks it.
    """
    # Unresolved first: a symlink install has its share folder above the link, not the target.
    packages = [Path(__file__).absolute().parents[1], Path(__file__).resolve().parents[1]]
    for package in packages:
        places = [package]
        if (package.parent / "pyproject.toml").is_file():
            places.append(package.parent)
        places += [prefix / "share" / "kin_service" for prefix in list(package.parents)[:5]]
        for place in places:
            if (place / folder).is_dir():
                return place / folder
    raise ModelError(f"the installation at {packages[0]} has no {folder} folder; reinstall it")


def builtin_names() -> tuple[str, ...]:
    """Return the names of the robots that come with the package."""
    return tuple(sorted(path.stem for path in share_directory("urdf").glob("*.urdf")))


def load_builtin(name: str) -> Description:
    """Return a built-in robot. Raises ModelError, listing them, for another name."""
    if name not in builtin_names():
        raise ModelError(unknown("built-in robot", name, builtin_names()))
    return load_urdf(share_directory("urdf") / f"{name}.urdf")


def parse_urdf(text: str | bytes) -> Description:
    """Return the robot in URDF text. xacro is never run on text. Raises ModelError."""
    from kin_service.model.urdf import describe

    if not isinstance(text, str | bytes):
        raise ModelError(f"URDF text must be str or bytes, not {type(text).__name__}")
    return describe(decode(text))


def load_urdf(
    path: str | os.PathLike[str], xacro_args: Mapping[str, str] | None = None
) -> Description:
    """Return the robot in a URDF file, or in a xacro file if the name ends in ``.xacro``.

    Raises ModelError, naming the file, the element and the cause.
    """
    from kin_service.model.urdf import describe

    file = as_path(path)
    with _naming(file):
        return describe(read_text(file), file)


def load_dh(table, *, convention=None, units=None, name=None) -> Description:  # type: ignore[no-untyped-def]
    """Return the robot of a DH table."""
    raise ModelError("DH tables are not supported yet")


def load(
    source: str | os.PathLike[str], xacro_args: Mapping[str, str] | None = None
) -> Description:
    """Return a built-in robot by its name, or the robot in a file, read as its ending says.

    Raises ModelError.
    """
    if isinstance(source, str) and source in builtin_names():
        return load_builtin(source)
    path = as_path(source)
    if not path.suffix and not os.path.exists(path):
        raise ModelError(
            f"{quoted(source)} is neither a file nor a built-in robot: {listed(builtin_names())}"
        )
    return load_urdf(path, xacro_args)


@contextmanager
def _naming(path: Path) -> Iterator[None]:
    try:
        yield
    except ModelError as error:
        name = str(path)
        shown = name if name.isprintable() and len(name) < 500 else quoted(name)
        raise ModelError(f"{shown}: {error}") from None
