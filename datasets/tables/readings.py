"""A table of readings: one in each row, under headings that are the keys of a reading."""

import re
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..errors import InputError, suggest
from ..remarks import Remark
from ..symbols import SYMBOLS
from ..text import naming
from ..units import USUAL
from .body import MOST_LINES, MOST_READINGS, as_header, data_rows
from .cells import Row, read_rows
from .headings import as_unit, is_unit_row, meaning_of, split_heading
from .numbers import decimal_mark, is_number, standard

TABLE_KEYS = ("file", "sheet", "u", "units", "ignore", "decimal")
TEXT_KEYS = ("label", "note", "sweep")
_UNCERTAINTY = re.compile(r"u[_ ]+(.+)|u\s*\((.+?)\)(.*)|(.+?)[_ ]+u", re.IGNORECASE)


@dataclass(frozen=True)
class Heading:
    key: str
    unit: str
    is_uncertainty: bool


_UNUSED = Heading("", "", False)


def read_readings(
    path: Path,
    options: Mapping[str, Any],
    keys: Collection[str],
    check: Callable[[str, Any], None],
    remarks: list[Remark] | None = None,
) -> list[dict[str, Any]]:
    """The rows, spelt as in a measurement file. `options` holds the `TABLE_KEYS`; `check(key, value)` may object.

    What there is to tell is added to `remarks`.
    """
    remarks = [] if remarks is None else remarks
    rows = read_rows(path, options.get("sheet"), remarks, MOST_LINES)
    with naming(path):
        headings, below = _divide(rows, options, keys)
        body, told = data_rows(below, bool(headings[0] and headings[0].key in (*TEXT_KEYS, "")), path.name)
        remarks += told
        if not 0 < len(body) <= MOST_READINGS:
            raise InputError(f"there are {len(body)} readings below the headings. Give from 1 to {MOST_READINGS}")
        if headings[0] is None and [row.cells[0] for row in body] == [str(n) for n in range(len(body))]:
            headings[0] = _UNUSED  # the row numbers that pandas writes
        numeric = [i for i, heading in enumerate(headings) if heading and heading.key not in (*TEXT_KEYS, "")]
        cells = ((row.line, row.cells[i]) for row in body for i in numeric if i < len(row.cells))
        mark = decimal_mark(cells, options.get("decimal"))
        return [_reading(row, headings, mark, options.get("u", {}), check) for row in body]


def files_in(path: Path, sheet: str | None) -> list[str]:
    """The names in a table's column of sweeps."""
    rows = read_rows(path, sheet, most=MOST_LINES)
    for number, row in enumerate(rows[:200]):
        keys = [_heading(cell, ["sweep"]).key for cell in as_header(row).cells]
        if "sweep" in keys and (len(keys) > 1 or len(rows[-1].cells) == 1):
            column = keys.index("sweep")
            body = data_rows(rows[number + 1 :], column > 0 or len(keys) == 1, path.name)[0]
            return [name for row in body for name in row.cells[column : column + 1] if name]
    return []


def _divide(
    rows: list[Row], options: Mapping[str, Any], keys: Collection[str]
) -> tuple[list[Heading | None], list[Row]]:
    def known(row: Row) -> tuple[int, bool]:
        return sum(_heading(cell, keys).key in keys for cell in row.cells), not row.is_comment

    header = max(rows[:200], key=known, default=None)
    if header is None or not known(header)[0]:
        raise InputError(
            f"no row holds headings. Head each column with its key and unit, as in 'frequency (MHz)'. "
            f"The keys are: {', '.join(keys)}"
        )
    for row in rows[: rows.index(header)]:
        if not row.is_comment and len(row.cells) > 1 and is_number(row.cells[0]):
            raise InputError(f"line {row.line}: this row of numbers is above the headings. Move it below them")
    below = [row for row in rows if row.line > header.line]
    first = next((row for row in below if not row.is_comment or row.cells[0][:1].isdigit()), None)
    header, units = as_header(header), [""] * len(header.cells)
    if first and not any(cell[:1].isdigit() for cell in first.cells) and is_unit_row(first.cells):
        units = [as_unit(cell) for cell in below.pop(below.index(first)).cells] + units
    try:
        return headings_of(header.cells, units, options, keys), below
    except InputError as error:
        raise error.at(f"line {header.line}") from None


def headings_of(
    cells: list[str], units: list[str], options: Mapping[str, Any], keys: Collection[str] | None
) -> list[Heading | None]:
    """Without `keys`, any heading is taken for one, and its method will object if it is not."""
    ignored = {_as_key(name) for name in options.get("ignore", [])}
    headings: list[Heading | None] = []
    for cell, unit in zip(cells, units, strict=False):
        heading = _heading(cell, keys)
        is_numbering = heading.key not in (keys or ()) and meaning_of(cell).role == "index" and (keys or cell == "#")
        if not cell or is_numbering or heading is _UNUSED or ignored & {_as_key(cell), heading.key}:
            headings.append(_UNUSED if cell else None)
            continue
        if keys is not None and heading.key not in keys:
            raise InputError(
                f"the heading '{cell[:40]}' is not a key of a reading. "
                f"To leave the column out, list it in 'ignore'. {suggest(heading.key, keys)}"
            )
        if any(h and (h.key, h.is_uncertainty) == (heading.key, heading.is_uncertainty) for h in headings):
            raise InputError(f"two columns are headed '{cell}'. Keep one")
        stated = options.get("units", {}).get(heading.key, "")
        written = heading.unit or unit
        if stated and written and stated != written and not heading.is_uncertainty:
            raise InputError(f"the file gives {heading.key} in {written}, but 'units' says {stated}. Keep one")
        headings.append(Heading(heading.key, written or stated, heading.is_uncertainty))
    present = {heading.key for heading in headings if heading and heading.key and not heading.is_uncertainty}
    for option in ("u", "units"):
        for key in options.get(option, {}).keys() - present:
            raise InputError(f"'{option}' names '{key}', but no column does. {suggest(key, present)}")
    return headings


def _heading(cell: str, keys: Collection[str] | None) -> Heading:
    name, unit = split_heading(cell)
    if _as_key(name) in (keys or ()):
        return Heading(_as_key(name), unit, False)
    if re.fullmatch("(?:comment|remark|note)s?", cell.lower()):
        return Heading("note", "", False) if keys is None or "note" in keys else _UNUSED
    if (match := _UNCERTAINTY.fullmatch(cell[:200])) and match[2]:
        inner = _heading(match[2], keys)
        return Heading(inner.key, split_heading("u" + match[3])[1] or inner.unit, True)
    if match := _UNCERTAINTY.fullmatch(name[:200]):
        inner = _heading(match[1] or match[4] or "", keys)
        return Heading(inner.key, unit or inner.unit, True)
    stem, _, suffix = re.sub(r"\s+", "_", name).rpartition("_")
    if keys is None:  # then the m of tan_delta_m must not pass for a unit
        has_unit = bool(stem) and as_unit(suffix) in (*USUAL, "C") and _as_key(name) not in SYMBOLS
    else:
        has_unit = _as_key(stem) in keys and is_unit_row([suffix])
    return (
        Heading(_as_key(stem), as_unit(suffix), False) if has_unit and not unit else Heading(_as_key(name), unit, False)
    )


def _as_key(name: str) -> str:
    return re.sub(r"[\s_-]+", "_", name.strip().lower())


def _reading(
    row: Row, headings: list[Heading | None], mark: str, u: Mapping[str, Any], check: Callable[[str, Any], None]
) -> dict[str, Any]:
    cells = {}
    try:
        for index, cell in enumerate(row.cells):
            heading = headings[index] if index < len(headings) else None
            if cell and heading is None:
                raise InputError(
                    f"'{cell[:40]}' is in a column with no heading. Head the column, or check the separators; with "
                    "commas between cells, a decimal comma needs quotes"
                )
            if cell and heading and heading.key:
                cells[heading] = as_value(cell, heading, mark)
        values = with_uncertainties(cells, u)
    except InputError as error:
        raise error.at(f"line {row.line}") from None
    for key, value in values.items():
        try:
            check(key, value)
        except InputError as error:
            raise error.at(f"line {row.line}: {key}") from None
    return values


def with_uncertainties(cells: Mapping[Heading, Any], u: Mapping[str, Any]) -> dict[str, Any]:
    """One reading. An uncertainty in its own column, or in the value's cell, comes before that in `u`."""
    values = {heading.key: cell for heading, cell in cells.items() if not heading.is_uncertainty}
    spreads = {heading.key: cell for heading, cell in cells.items() if heading.is_uncertainty}
    for key in spreads.keys() - values.keys():
        raise InputError(f"{key} has an uncertainty but no value. Add the value")
    for key, value in values.items():
        spread = spreads.get(key, None if re.search(r"[±(]|\+/?-", str(value)) else u.get(key))
        if spread is not None:
            values[key] = {"value": value, **(spread if isinstance(spread, Mapping) else {"u": spread})}
    return values


def as_value(cell: str, heading: Heading, mark: str, is_typed: bool = True) -> Any:
    """A cell with its heading's unit. One that was never typed is a number as Python writes it."""
    if heading.key in TEXT_KEYS:
        return cell
    number = standard(cell, mark) if is_typed else cell
    if number is None and is_number(cell):
        return f"{cell} (with the file's decimal mark, '{mark}')"
    if number is not None and not heading.unit:
        return int(number) if number.lstrip("+-").isdigit() else float(number)
    if not heading.unit or (number is None and not re.search(r"[\d)%]$", cell)):
        return cell
    value, sign, spread = (number or cell).partition("±")
    if spread.endswith("%"):
        return f"{value.strip()} {heading.unit} {sign}{spread}"
    return cell if cell.endswith("%") else f"{number or cell} {heading.unit}"
