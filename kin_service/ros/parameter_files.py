"""Reads and writes ROS parameter files by ROS's rules, where those differ from PyYAML's."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import yaml

from ..errors import KinematicsError
from ..model.text import read_text
from .settings import SettingError

_SECTION = "ros__parameters"


class _Loader(yaml.SafeLoader):
    """Reads 1e-3 as a number."""


class _Dumper(yaml.SafeDumper):
    """Quotes every string: bare, ROS would take a link called y for true."""


_Loader.add_implicit_resolver(
    "tag:yaml.org,2002:float", re.compile(r"[-+]?(\d+\.?\d*|\.\d+)[eE][-+]?\d+$"), "-+.0123456789"
)
_Dumper.add_representer(
    str, lambda dumper, text: dumper.represent_scalar("tag:yaml.org,2002:str", text, '"')
)


def read_parameters(file: Path, node: str) -> dict[str, Any]:
    """What `file` sets for the node of that full name. Raises SettingError if that is nothing."""
    try:
        is_blank = file.is_file() and not file.stat().st_size
        sections = [] if is_blank else list(_sections(yaml.load(read_text(file), _Loader), ""))
    except (KinematicsError, yaml.YAMLError, ValueError, RecursionError) as error:
        raise SettingError(f"{file}: {' '.join(str(error).split())}") from None
    matching = [values for pattern, values in sections if _matches(pattern, node)]
    if not matching:
        others = ", ".join(pattern for pattern, _ in sections)
        found = f"; it has them for {others:.200}" if others else ""
        raise SettingError(f"{file} has no {_SECTION} for {node} or /**{found}")
    parameters = {name: value for values in matching for name, value in values.items()}
    for name, value in parameters.items():
        if value is None:
            raise SettingError(f'{file}: {name} has no value; for empty text write ""')
    return parameters


def parameter_text(parameters: Mapping[str, Any]) -> str:
    """A parameter file that gives any node these values."""
    content = {"/**": {_SECTION: dict(parameters)}}
    return yaml.dump(content, Dumper=_Dumper, allow_unicode=True)


def _sections(content: object, name: str) -> Iterator[tuple[str, dict[str, Any]]]:
    """Each node's name or pattern with its values. A name may be split over nested keys."""
    for key, value in content.items() if isinstance(content, dict) else ():
        if key != _SECTION:
            yield from _sections(value, f"{name}/{str(key).strip('/')}".removesuffix("/"))
        elif isinstance(value, dict):
            yield name, value


def _matches(pattern: str, node: str) -> bool:
    wildcards = {"*": r"/\w+", "**": r"(/\w+)*"}
    parts = (wildcards.get(part, f"/{re.escape(part)}") for part in pattern.split("/")[1:])
    return re.fullmatch("".join(parts), node) is not None
