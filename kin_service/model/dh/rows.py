"""The meaning of a DH table's cells: joint types, units and limits."""

import logging
import math
from dataclasses import dataclass

from kin_service.errors import ModelError
from kin_service.model.dh.cells import ANGLE_UNITS, LENGTH_UNITS, Cell, read_cell
from kin_service.model.dh.table import Table
from kin_service.model.urdf_checks import MAX_MAGNITUDE
from kin_service.model.wording import quoted, unknown

_log = logging.getLogger(__name__)

_KINDS = {
    "revolute": "revolute",
    "r": "revolute",
    "continuous": "continuous",
    "prismatic": "prismatic",
    "p": "prismatic",
    "fixed": "fixed",
}
_GEOMETRY = ("alpha", "a", "d", "theta")


@dataclass(frozen=True)
class Row:
    """Metres and radians. ``sign`` times the joint's value adds to theta, or to d if prismatic."""

    name: str
    kind: str
    alpha: float
    a: float
    d: float
    theta: float
    sign: float
    lower: float
    upper: float
    velocity: float


def read_rows(table: Table) -> list[Row]:
    """Return the checked rows. Raises ModelError, naming the row, the column and the cause."""
    rows: list[Row] = []
    for where, written in table.rows:
        number = 1 + sum(row.kind != "fixed" for row in rows)
        try:
            rows.append(_read_row(written, number, table.settings))
        except ModelError as error:
            raise ModelError(f"{where}: {error}") from None
    if all(row.kind == "fixed" for row in rows):
        raise ModelError("the table has no joint that moves")
    return rows


def _read_row(written: dict[str, object], number: int, settings: dict[str, str]) -> Row:
    given = {key: value for key, value in written.items() if not _blank(value)}
    name, stated = str(given.pop("name", f"joint_{number}")), given.pop("type", None)
    cells = {key: _cell(key, value) for key, value in given.items()}
    if stated is None and written.get("type") == "" and not any(c.sign for c in cells.values()):
        raise ModelError("type is empty")
    kind = _kind(stated, cells)
    variable = {"prismatic": "d", "fixed": None}.get(kind, "theta")
    values = dict.fromkeys(_GEOMETRY, 0.0) | {"lower": -math.inf, "upper": math.inf}
    for key in _GEOMETRY:
        if key in written and key not in given and key != variable:
            raise ModelError(f"{key} is empty; write 0 if that is meant")
    for key, cell in cells.items():
        if cell.sign and key != variable:
            raise ModelError(f"{key} of a {kind} joint must be a number, not {quoted(given[key])}")
        if cell.number not in (None, number):
            raise ModelError(f"{key} is {quoted(given[key])}, but this is joint {number}")
        angle = key in ("alpha", "theta") or (key not in _GEOMETRY and kind != "prismatic")
        values[key] = _radians(key, cell, settings) if angle else _metres(key, cell, settings)
        if key in _GEOMETRY and abs(values[key]) > MAX_MAGNITUDE:
            raise ModelError(f"{key} is beyond the limit of {MAX_MAGNITUDE:g}")
    if values.setdefault("velocity", math.inf) <= 0.0:
        raise ModelError("velocity must be above 0; leave it out if it is unknown")
    sign = cells[variable].sign if variable in cells else 0.0
    kind = _limited_kind(kind, values["lower"], values["upper"])
    return Row(name=name, kind=kind, sign=sign or 1.0, **values)


def _blank(value: object) -> bool:
    return value is None or (isinstance(value, str) and not value)


def _cell(key: str, value: object) -> Cell:
    try:
        return read_cell(value)
    except ModelError as error:
        raise ModelError(f"{key}: {error}") from None


def _kind(stated: object, cells: dict[str, Cell]) -> str:
    if stated is None:
        return "prismatic" if "d" in cells and cells["d"].sign else "revolute"
    if str(stated).lower() not in _KINDS:
        raise ModelError(unknown("type", stated, _KINDS))
    return _KINDS[str(stated).lower()]


def _limited_kind(kind: str, lower: float, upper: float) -> str:
    """Check the limits, and return the URDF joint type that goes with them."""
    if lower > upper:
        raise ModelError("lower is above upper")
    if lower == -math.inf and upper == math.inf and kind != "prismatic":
        return "continuous" if kind == "revolute" else kind
    if kind in ("fixed", "continuous"):
        raise ModelError(f"a {kind} joint has no lower or upper")
    if math.isinf(lower) or math.isinf(upper):
        raise ModelError(f"this {kind} joint needs both lower and upper")
    return kind


def _radians(key: str, cell: Cell, settings: dict[str, str]) -> float:
    unit = cell.unit or settings.get("units")
    if unit is None:
        if cell.constant == 0.0 or math.isinf(cell.constant) or cell.has_pi:
            return cell.constant
        raise ModelError(
            f"is {key} {cell.constant:g} in degrees or radians? "
            "Add 'units: degrees' or 'units: radians' at the top of the table"
        )
    if unit not in ANGLE_UNITS:
        raise ModelError(f"{key} is an angle, so it cannot be in {unit}")
    size = abs(cell.constant)
    if ANGLE_UNITS[unit] == 1.0:
        if key in _GEOMETRY and size > 7.0:
            raise ModelError(f"{key} {cell.constant:g} rad is over a turn; are the units degrees?")
        if key in ("lower", "upper") and 45.0 <= size < math.inf:
            _log.warning("DH %s %g is read as radians, but looks like degrees", key, cell.constant)
        return cell.constant
    if cell.has_pi:
        raise ModelError(f"{key} has pi in it, but the units are degrees")
    if key != "velocity" and min(abs(size - math.pi / 2), abs(size - math.pi)) < 2e-3:
        _log.warning("DH %s %g is read as degrees, but looks like radians", key, cell.constant)
    return math.radians(cell.constant)


def _metres(key: str, cell: Cell, settings: dict[str, str]) -> float:
    unit = cell.unit or settings.get("length_units", "metres")
    if unit not in LENGTH_UNITS:
        raise ModelError(f"{key} is a length, so it cannot be in {unit}")
    stated = cell.unit or "length_units" in settings
    if not stated and key in _GEOMETRY and 50.0 <= abs(cell.constant) <= MAX_MAGNITUDE:
        _log.warning("DH %s %g is read as metres; for mm, set length_units", key, cell.constant)
    return cell.constant * LENGTH_UNITS[unit]
