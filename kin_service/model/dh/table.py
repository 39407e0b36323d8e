"""A DH table as it was written: its settings and the cells of each row, whatever the format."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from kin_service.errors import ModelError
from kin_service.model.dh.cells import ANGLE_UNITS, LENGTH_UNITS
from kin_service.model.wording import quoted, unknown

FORMAT_VERSION = 1
MAX_TABLE_BYTES = 256 * 2**10
MAX_ROWS = 128

SETTINGS = ("version", "name", "convention", "units", "length_units")
COLUMNS = ("alpha", "a", "d", "theta", "type", "lower", "upper", "velocity", "name")
REMARKS = ("note", "notes", "comment", "comments", "remark", "remarks", "description")

_SYMBOLS = {"α": "alpha", "θ": "theta"}
_CHOICES: dict[str, Mapping[str, object]] = {
    "convention": {"standard": "standard", "modified": "modified"},
    "units": ANGLE_UNITS,
    "length_units": LENGTH_UNITS,
}


def key_of(text: object) -> str:
    """Return a setting's or column's name in its plain spelling."""
    key = re.sub(r"[\s-]+", "_", str(text).strip().lower())
    return _SYMBOLS.get(key, key)


@dataclass
class Table:
    """``rows`` pairs a place to name in messages, such as "line 7", with that row's cells."""

    settings: dict[str, str] = field(default_factory=dict)
    rows: list[tuple[str, dict[str, object]]] = field(default_factory=list)

    def set(self, key: str, value: object) -> None:
        """Record a setting. Raises ModelError if it is invalid or contradicts an earlier one."""
        if key not in SETTINGS:
            raise ModelError(unknown("setting", key, SETTINGS))
        text = str(value).strip()
        if key == "version" and not re.fullmatch(rf"0*{FORMAT_VERSION}([.,]0+)?", text):
            raise ModelError(
                f"format version {quoted(text)} is unknown; this kin_service reads version "
                f"{FORMAT_VERSION}, so a later table needs a later release"
            )
        if (choices := _CHOICES.get(key)) is not None:
            text = text.lower()
            if text not in choices:
                raise ModelError(unknown(key, value, choices))
            earlier = self.settings.get(key, text)
            if choices[earlier] != choices[text]:
                raise ModelError(f"{key} is given as both {earlier} and {text}")
        self.settings[key] = text

    def add_row(self, where: str, row: object) -> None:
        """Add a mapping, or a sequence in the order of COLUMNS. Raises ModelError."""
        if len(self.rows) == MAX_ROWS:
            raise ModelError(f"the table has more rows than the limit of {MAX_ROWS}")
        cells: dict[str, object] = {}
        for name, value in _named_cells(where, row):
            key = key_of(name)
            if key in REMARKS:
                continue
            if key not in COLUMNS:
                hint = " (from a decimal comma?)" * key.isdigit()
                raise ModelError(f"{where}{hint}: {unknown('column', name, COLUMNS)}")
            if key in cells:
                raise ModelError(f"{where}: {key} is given twice")
            cells[key] = value.strip() if isinstance(value, str) else value
        self.rows.append((where, cells))


def from_rows(rows: object) -> Table:
    """Return the table of rows given in Python. Raises ModelError."""
    if isinstance(rows, bytes | Mapping) or not isinstance(rows, Iterable):
        raise ModelError(f"a DH table is a path or a list of rows, not {type(rows).__name__}")
    table = Table()
    for number, row in enumerate(rows, start=1):
        table.add_row(f"row {number}", row)
    return table


def _named_cells(where: str, row: object) -> Iterable[tuple[object, object]]:
    if isinstance(row, Mapping) and row:
        return row.items()
    if isinstance(row, Iterable) and not isinstance(row, str | bytes | set):
        values = list(row)
        if 4 <= len(values) <= len(COLUMNS):
            return zip(COLUMNS, values, strict=False)
    raise ModelError(
        f"{where}: a row is a mapping, or a list of at least the first four of {', '.join(COLUMNS)}"
    )
