"""DH tables in CSV, as editors and spreadsheets save them."""

import csv
import io
import re

from kin_service.errors import ModelError
from kin_service.model.dh.cells import ANGLE_UNITS, LENGTH_UNITS
from kin_service.model.dh.table import COLUMNS, REMARKS, SETTINGS, Table, key_of
from kin_service.model.wording import quoted, unknown

Line = tuple[str, list[str]]  # where it is, and its cells

_NUMBERING = ("", "#", "i", "index", "joint", "link")
_NUMERIC = ("alpha", "a", "d", "theta", "lower", "upper", "velocity")
_HEADING = re.compile(r"(.*?)(?:[(\[](.*?)(?:/s)?[)\]])?", re.DOTALL)
_SETTING = re.compile(r"[#\s]*([A-Za-z][\w -]*)[:=,;](.*)")
_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}")


def read_csv(text: str) -> Table:
    """Return the table in CSV text: settings and titles, then a header, then one row a joint.

    Raises ModelError, with the line.
    """
    delimiter, lines, header = _find_header(text)
    table = Table()
    for _, cells in lines[:header]:
        _read_setting(table, cells)
    keys = _read_header(table, lines[header])
    for where, cells in lines[header + 1 :]:
        if cells[0].startswith("#"):
            _read_setting(table, cells)
            continue
        if key_of(cells[0]).rstrip(":") in ("total", "totals", "sum"):
            raise ModelError(f"{where} is a row of totals, not a joint; remove it")
        if not any(cells[1:]):
            raise ModelError(f"{where} has only {quoted(cells[0])}; start a remark with #")
        extra = cells[len(keys) :] + [c for k, c in zip(keys[1:], cells[1:], strict=False) if not k]
        if any(extra):
            raise ModelError(f"{where} has a cell with no heading; is there a decimal comma?")
        row = dict(zip(keys, cells + [""] * len(keys), strict=False))
        table.add_row(where, {key: cell for key, cell in row.items() if key in COLUMNS})
    if delimiter != ",":
        _read_decimal_commas(table, certain=delimiter == ";")
    else:
        _check_cell_counts(lines[header:])
    return table


def _find_header(text: str) -> tuple[str, list[Line], int]:
    for delimiter in ",;\t|":
        reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
        try:
            lines = [(f"line {reader.line_num}", [cell.strip() for cell in row]) for row in reader]
        except csv.Error as error:
            raise ModelError(f"not valid CSV: line {reader.line_num}: {error}") from None
        lines = [(where, cells) for where, cells in lines if any(cells)]
        for index, (_, cells) in enumerate(lines):
            remark = cells[0].startswith("#") and cells[0] != "#"
            if not remark and {"alpha", "a", "d"} <= {_heading(cell)[0] for cell in cells}:
                return delimiter, lines, index
    raise ModelError("not a DH table: it needs a header row with the columns alpha, a and d")


def _heading(cell: str) -> tuple[str, str | None]:
    """Return a column's key, and the unit in a heading such as ``alpha (deg)``."""
    found = _HEADING.fullmatch(cell[:100])
    assert found is not None
    return key_of(found[1]), found[2]


def _read_setting(table: Table, cells: list[str]) -> None:
    """Read ``# units: degrees``, or the same in two cells. Other lines are titles or remarks."""
    found = _SETTING.match(",".join(cell for cell in cells if cell)[:500])
    if found is None:
        return
    key = key_of(found[1])
    if key in SETTINGS:
        table.set(key, found[2].strip(",; "))
    elif "unit" in key:  # Passing over a misspelt length_units would scale the robot.
        raise ModelError(unknown("setting", found[1], SETTINGS))


def _read_header(table: Table, header: Line) -> list[str]:
    where, cells = header
    keys: list[str] = []
    for cell in cells:
        key, unit = _heading(cell)
        if key not in COLUMNS + REMARKS + _NUMBERING:
            raise ModelError(f"{where}: {unknown('column', cell, COLUMNS)}")
        if key and key in keys:
            raise ModelError(f"{where}: there are two columns {key}")
        if unit is not None and key in _NUMERIC:
            unit = unit.strip().lower()
            if unit not in ANGLE_UNITS | LENGTH_UNITS:
                raise ModelError(f"{where}: {unknown('unit', unit, ANGLE_UNITS | LENGTH_UNITS)}")
            table.set("units" if unit in ANGLE_UNITS else "length_units", unit)
        keys.append(key)
    return keys


def _check_cell_counts(lines: list[Line]) -> None:
    """Refuse a row longer than the header, though it ends in blanks: a comma split a number."""
    width = len(lines[0][1])
    rows = [(where, cells) for where, cells in lines[1:] if not cells[0].startswith("#")]
    for where, cells in rows:
        if len(cells) > width and any(len(other) != len(cells) for _, other in rows):
            raise ModelError(f"{where} has more cells than the header; is there a decimal comma?")


def _read_decimal_commas(table: Table, certain: bool) -> None:
    """Turn commas into points, unless one of the two might be grouping thousands."""
    cells = [(where, row, key) for where, row in table.rows for key in _NUMERIC if key in row]
    texts = [str(row[key]) for _, row, key in cells]
    certain = certain or any("," in text and not _THOUSANDS.fullmatch(text) for text in texts)
    points = any("." in text for text in texts)
    for (where, row, key), text in zip(cells, texts, strict=True):
        if "," in text and (points or not certain):
            raise ModelError(
                f"{where}: {key}: the comma in {quoted(text)} is ambiguous; "
                "write every number with a decimal point and no thousands separator"
            )
        row[key] = text.replace(",", ".")
