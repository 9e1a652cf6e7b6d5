"""Plain columns of numbers, with any names and units that their header gives."""

import re
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError
from ..units import _parse, conversion
from .cells import Row, read_rows
from .numbers import decimal_mark, is_number, standard

_HEADING = re.compile(r"(.*?)\s*(?:\((.*)\)|\[(.*)\])|(.*?)(?:\s*/\s*|\s+in\s+|,\s*)(.+)")
_MEANT_AS_NUMBER = re.compile(r"|nan|n/?a|null|none|#.*|[-+−]?(?:[.,]?\d.*|inf)", re.IGNORECASE)
_BRACKETS = str.maketrans("（）［］", "()[]")
_CASES = {
    unit.lower(): unit
    for unit in ("Hz", "kHz", "MHz", "GHz", "Oe", "kOe", "mT", "A/m", "kA/m", "S/m", "mm", "cm", "um", "dB", "deg")
}


@dataclass(frozen=True)
class Column:
    """`name` and `unit` are as written, and empty where the file gives none."""

    name: str
    unit: str
    values: NDArray[np.float64]

    def to(self, unit: str, stated: str | None = None) -> NDArray[np.float64]:
        """The values in `unit`. `stated` is their own unit, if the header lacks it."""
        factor, offset = conversion(stated or self.unit, unit)
        return self.values * factor + offset


def read_columns(path: Path, sheet: str | None = None, decimal: str | None = None) -> list[Column]:
    """The columns of a file of numbers. Titles and comments may stand above them; a faulty row is an error."""
    return columns_of(read_rows(path, sheet), path, decimal)


def columns_of(rows: list[Row], path: Path, decimal: str | None = None) -> list[Column]:
    above, body = _divide(rows, path)
    width = Counter(len(row.cells) for row in body).most_common(1)[0][0]
    headings = _headings(above, width)
    # A column with no number at all holds remarks, or nothing.
    kept = [i for i in range(width) if any(is_number(row.cells[i]) for row in body if i < len(row.cells))]
    if len(kept) < width:
        headings = [headings[i] for i in kept]
        body = [row._replace(cells=[c for i, c in enumerate(row.cells) if i in kept or i >= width]) for row in body]
    values = numbers_of(body, path, decimal)
    return [Column(name, unit, column) for (name, unit), column in zip(headings, values.T, strict=True)]


def numbers_of(rows: list[Row], path: Path, decimal: str | None = None) -> NDArray[np.float64]:
    """Rows of one length as an array."""
    try:
        mark = decimal_mark(((row.line, cell) for row in rows for cell in row.cells), decimal)
    except InputError as error:
        raise error.at(str(path)) from None
    values = _all_at_once(rows, mark)
    if values is None:
        values = _cell_by_cell(rows, path, mark)
    for index in np.flatnonzero(~(abs(values) < 1e100).all(axis=1))[:1]:
        raise InputError(f"{path}: line {rows[index].line}: a number is above 1e100. Correct the line.")
    return values


def _all_at_once(rows: list[Row], mark: str) -> NDArray[np.float64] | None:
    """The quick way, for the bare numbers that instruments write. None if the rows hold anything else."""
    cells = [cell for row in rows for cell in row.cells]
    if len({len(row.cells) for row in rows}) > 1 or not re.fullmatch(f"[0-9eE+{mark}-]*", "".join(cells)):
        return None
    try:
        numbers = map(float, cells if mark == "." else (cell.replace(",", ".") for cell in cells))
        return np.fromiter(numbers, float, len(cells)).reshape(len(rows), -1)
    except ValueError:
        return None


def _cell_by_cell(rows: list[Row], path: Path, mark: str) -> NDArray[np.float64]:
    width = Counter(len(row.cells) for row in rows).most_common(1)[0][0]
    values = np.empty((len(rows), width))
    for index, (line, cells, _) in enumerate(rows):
        numbers = [standard(cell, mark) for cell in cells]
        if None in numbers:
            cell = cells[numbers.index(None)][:40]
            problem = f"'{cell}' is not a number" if cell else "a cell is empty"
            problem += f" with the file's decimal mark, '{mark}'" * is_number(cell)
            raise InputError(f"{path}: line {line}: {problem}. Correct the line, or start it with # to leave it out.")
        if len(cells) != width:
            raise InputError(
                f"{path}: line {line}: there are {len(cells)} numbers, and {width} in other lines. "
                "Correct the line, or start it with # to leave it out."
            )
        values[index] = numbers
    return values


def split_heading(cell: str) -> tuple[str, str]:
    """The name and unit in "shift (kHz)", "shift [kHz]", "shift / kHz" or "shift in kHz"."""
    match = _HEADING.fullmatch(cell[:200].translate(_BRACKETS))
    name, unit = [part.strip() for part in match.groups() if part is not None] if match else (cell, "")
    return name, as_unit(unit)


def as_unit(cell: str) -> str:
    """A header may be all in one letter case. That leaves no doubt about the units of this field."""
    unit = cell.strip("()[] ")
    return (
        "" if unit in ("-", "1") else _CASES.get(unit.lower(), unit) if unit in (unit.lower(), unit.upper()) else unit
    )


def _divide(rows: list[Row], path: Path) -> tuple[list[Row], list[Row]]:
    """The rows above the numbers, and the rest without comments. The numbers start with the first row of data."""
    for index, row in enumerate(rows):
        numbers = sum(map(is_number, row.cells))
        if (
            not row.is_comment
            and numbers
            and (_MEANT_AS_NUMBER.fullmatch(row.cells[0]) or numbers > max(1, len(row.cells) / 2))
        ):
            return rows[:index], [row for row in rows[index:] if not row.is_comment]
    raise InputError(f"{path}: there are no rows of numbers. Check that this is the right file.")


def _headings(above: list[Row], width: int) -> list[tuple[str, str]]:
    """From the last row above the numbers, or the last two if they hold names and then units."""
    rows = [row.cells + [""] * (width - len(row.cells)) for row in above[-2:] if len(row.cells) <= width]
    if width == 1 or not above or len(above[-1].cells) > width:
        return [("", "")] * width
    last = [split_heading(cell) for cell in rows[-1]]
    if len(rows) == 2 and all(rows[0]) and is_unit_row(rows[1]) and not is_unit_row(rows[0]):
        pairs = zip(rows[0], map(as_unit, rows[1]), strict=True)
        return [(split_heading(name)[0], unit) if unit else split_heading(name) for name, unit in pairs]
    return last if len(above[-1].cells) == width else [("", "")] * width


def is_unit_row(cells: list[str]) -> bool:
    """Whether every cell is a unit or empty."""
    for cell in cells:
        if (unit := as_unit(cell)).lower() not in ("", "db", "dbm", "a.u."):
            try:
                _parse(unit)
            except InputError:
                return False
    return True
