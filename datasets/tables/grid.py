"""Rows of text as columns of numbers: where the numbers start and end, and what heads them."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice, pairwise
from pathlib import Path

import numpy as np

from ..errors import InputError
from ..remarks import Remark
from .cells import LEAVE_OUT, Row, lines_of
from .columns import Column, Table
from .headings import as_unit, is_unit_row, meaning_of, setting_of, split_heading
from .numbers import as_complex, decimal_mark, has_unit, is_number, standard
from .shapes import Values

MOST_COLUMNS = 10_000
_MEANT_AS_NUMBER = re.compile(r"|nan|n/?a|null|none|#.*|[-+−]?(?:[.,]?\d.*|inf)", re.IGNORECASE)
_DATA_MARK = re.compile(r"\[?data\]?:?", re.IGNORECASE)
_AXIS_UNIT = re.compile(r"([xy])[ _-]*(?:axis)?[ _-]*units?[\s:=]+(\S+)", re.IGNORECASE)
_STATED = re.compile(
    r"([^\W\d][^\d,;]{0,40}?)[\s=:]*(?<![\w.])([-+]?\d+(?:\.\d+)?(?:e[-+]?\d\d?)?)(?![\d:/.-]) ?([^\W\d]*°?C?)"
)
_OF_A_REPEAT = re.compile(r"|up|down|forward|backward|reverse|fwd|bwd|.*\d[:/.-]\d+[:/.-]?\d.*", re.IGNORECASE)
_OF_NUMBERS = ("frequency", "field", "re", "im", "size", "phase")
_LONGEST_PREAMBLE = 2000


def table_of(rows: list[Row], path: Path, decimal: str | None = None) -> Table:
    start = _start(rows, path)
    above, (body, between, footer) = rows[:start], _body(rows, start)
    widths = Counter(len(row.cells) for row in body)
    usual = widths.most_common(1)[0][0]
    if usual > MOST_COLUMNS:
        raise InputError(f"{path}: there are more than {MOST_COLUMNS:,} columns. Give each point a row of its own.")
    headings = _headings([row for row in above if not _is_mark(row)], usual, max(widths))
    for row in body if len(widths) > 1 else ():
        # One short row has lost a cell, and it may be any. Many show a last column that is filled now and then.
        is_short = len(row.cells) < usual and sum(count for width, count in widths.items() if width < usual) < 3
        if (is_short and any(map(is_number, body[len(body) // 2].cells[len(row.cells) :]))) or any(
            map(is_number, row.cells[len(headings) :])
        ):
            count = f"there are {len(row.cells)} cells, and {usual} in other lines"
            raise InputError(f"{path}: line {row.line}: {count}. Correct the line, or {LEAVE_OUT}.")
    told = []
    skipped = [
        row for row in above if not row.is_comment and len(row.cells) == usual and all(map(is_number, row.cells))
    ]
    for left, where in ((skipped, "above its headings"), (footer, "below its numbers")):
        if left:
            told.append(Remark("note", "rows-left-out", f"{path.name} is read without {lines_of(left)}, {where}."))
    columns = list(_columns(body, headings, path, decimal))
    settings = _settings([(0, row) for row in above] + between, len(body)) if between else []
    return Table([column for column in columns if not column.labels], told, [c for c in columns if c.labels] + settings)


def _is_data(row: Row) -> bool:
    numbers = 0 if row.is_comment else sum(map(is_number, row.cells))
    if not numbers and not row.is_comment and len(row.cells) > 1 and all(map(has_unit, row.cells)):
        return True
    if not numbers or _MEANT_AS_NUMBER.fullmatch(row.cells[0]):
        return bool(numbers)
    # Sweeps that stand side by side may be headed by numbers.
    return numbers > max(1, len(row.cells) / 2) and not (_is_axis(row.cells[0]) and not meaning_of(row.cells[0]).trace)


def _is_axis(heading: str) -> bool:
    return meaning_of(heading).role in ("frequency", "field")


def _is_mark(row: Row) -> bool:
    return len(row.cells) == 1 and bool(_DATA_MARK.fullmatch(row.cells[0]))


def _start(rows: list[Row], path: Path) -> int:
    """The first row of data. Settings may look like data, but a mark such as [Data], or the headings, follow them."""
    top = rows[:_LONGEST_PREAMBLE]
    after = next((index for index, row in enumerate(top[:-2]) if _is_mark(row) and not row.is_comment), 0)
    data = (index for index in range(after, len(rows)) if _is_data(rows[index]))
    start = next(data, None)
    if start is None:
        raise InputError(f"{path}: there are no rows of numbers. Check that this is the right file.")
    seen = [row.cells for row in top[:start]]
    for last, index in pairwise([start, *islice(data, 4)]):
        for row in rows[last + 1 : index][-2:]:
            is_header = len(row.cells) == len(rows[index].cells) and any(map(_is_axis, row.cells))
            if is_header and row.cells not in seen and not any(map(is_number, row.cells)):
                return index
    return start


def _body(rows: list[Row], start: int) -> tuple[list[Row], list[tuple[int, Row]], list[Row]]:
    """The data; the comments and repeated titles within them, each with the next row's index; and closing words."""
    end = len(rows)
    while not rows[end - 1].is_comment and _is_words(rows[end - 1]):
        end -= 1
    titles = {_wording(row) for row in rows[:start][-_LONGEST_PREAMBLE:]} - {""}
    body: list[Row] = []
    between = []
    for row in rows[start:end]:
        if row.is_comment or (not row.cells[0][:1].isdigit() and _wording(row) in titles and not _is_data(row)):
            between.append((len(body), row))
        else:
            body.append(row)
    return body, between, rows[end:]


def _is_words(row: Row) -> bool:
    return not any(map(is_number, row.cells)) and not _MEANT_AS_NUMBER.fullmatch(row.cells[0])


def _wording(row: Row) -> str:
    return "".join(re.findall(r"[^\W\d]{2,}", " ".join(row.cells)[:500]))


def _settings(texts: list[tuple[int, Row]], count: int) -> list[Column]:
    """What changes from one sweep's title to the next, as in "# power = -10 dBm"."""
    stated: dict[str, dict[int, float]] = defaultdict(dict)
    for index, row in texts[: 10 * _LONGEST_PREAMBLE]:
        for name, value, unit in _STATED.findall(" ".join(row.cells)[:500].replace("−", "-")):
            stated[f"{name.strip()} ({unit})" if unit else name.strip()][index] = float(value)
    return [
        Column.headed(heading, np.repeat(list(values.values()), np.diff([*values, count])))
        for heading, values in list(stated.items())[:100]
        if 0 in values and len(set(values.values())) > 1
    ]


def _headings(above: list[Row], width: int, widest: int) -> list[str]:
    """From the last row above the numbers, or the last two if they hold names and then units."""
    rows = [_regrouped(row.cells, width) for row in above[-_LONGEST_PREAMBLE:]]
    headings = [""] * width
    if len(rows) > 1 and len(rows[-1]) <= len(rows[-2]) and width <= len(rows[-2]) <= widest and _has_units(*rows[-2:]):
        pairs = zip(rows[-2], [*map(as_unit, rows[-1]), *[""] * widest], strict=False)
        headings = [f"{split_heading(name)[0]} ({unit})" if unit else name for name, unit in pairs]
    elif rows and width > 1 and (width <= len(rows[-1]) <= widest or _has_empty_columns(above[-1], width)):
        headings = list(rows[-1])
    else:  # further comments may follow the headings
        fitting = (cells for cells in rows[::-1] if len(cells) == width > 1 and not any(map(is_number, cells)))
        headings = list(next((cells for cells in fitting if all(meaning_of(cell).role for cell in cells)), headings))
    units = {m[1].lower(): m[2] for row in above[:200] if (m := _AXIS_UNIT.fullmatch(" ".join(row.cells)))}
    if (len(units) == 2 and not _is_axis(headings[0])) or _AXIS_UNIT.fullmatch(" ".join(headings)):
        return [f"({units.get('y' if index else 'x', '')})" for index in range(width)]
    return headings


def _has_units(names: list[str], units: list[str]) -> bool:
    return all(names[1:]) and is_unit_row(units) and not is_unit_row(names)


def _has_empty_columns(header: Row, width: int) -> bool:
    """The last columns may be headed and left empty."""
    cells = header.cells
    return len(cells) > width and not header.is_spaced and any(map(_is_axis, cells)) and not any(map(is_number, cells))


def _regrouped(words: list[str], width: int) -> list[str]:
    """Where spaces part the cells, a heading of several words ends with its unit."""
    if len(words) <= width or sum(word.endswith((")", "]")) for word in words) != width:
        return words
    return re.split(r"(?<=[)\]]) ", " ".join(words))


def _columns(body: list[Row], headings: list[str], path: Path, decimal: str | None) -> Iterator[Column]:
    """A column of words is dropped, unless they are few and so may name the sweeps."""
    mark = _mark(body, path, decimal)
    whole = _all_at_once(body, mark) if len(body[0].cells) == len(headings) else None
    for index, heading in enumerate(headings):
        if whole is not None:
            yield Column.headed(heading, whole[:, index], index + 1, _too_large(whole[:, index], body, path))
            continue
        cells = [row.cells[index] if index < len(row.cells) else "" for row in body]
        pairs = [as_complex(cell) for cell in cells] if as_complex(cells[0]) is not None else [None]
        if None not in pairs:
            values = np.array(pairs, dtype=complex)
            yield from complex_columns(heading, values, index + 1, _too_large(abs(values), body, path))
            continue
        heading, bare = _without_unit(heading, cells)
        own_mark = (
            mark
            if bare is cells
            else _mark([Row(row.line, [cell]) for row, cell in zip(body, bare, strict=True)], path, decimal)
        )
        cells = bare
        numbers = np.array([standard(cell, own_mark) or "nan" for cell in cells], dtype=float)
        gaps = np.flatnonzero(np.isnan(numbers))
        fault = _too_large(np.nan_to_num(numbers), body, path)
        if len(gaps):
            fault = _no_number(cells[gaps[0]], body[gaps[0]].line, path, own_mark)
        role = meaning_of(heading).role
        has_some = any(cells) if role in _OF_NUMBERS else (role or not heading) and any(map(is_number, cells))
        if has_some or len(gaps) <= len(cells) / 2:
            yield Column.headed(heading, numbers, index + 1, fault)
        elif 1 < len(labels := tuple(dict.fromkeys(cells))) <= len(cells) / 5 and not _names_repeats(labels):
            codes = {label: float(code) for code, label in enumerate(labels)}
            yield replace(Column.headed(heading, np.array([codes[cell] for cell in cells]), index + 1), labels=labels)


def _without_unit(heading: str, cells: list[str]) -> tuple[str, list[str]]:
    """A unit that every cell ends in belongs to the heading."""
    unit = re.sub(r"^.*[\d.] ?", "", cells[0])
    known, own = meaning_of(f"({unit})").unit, meaning_of(heading).unit
    if not known or own not in ("", known) or not all(cell.endswith(unit) for cell in cells):
        return heading, cells
    return heading if own else f"{heading} ({unit})".strip(), [cell.removesuffix(unit).strip() for cell in cells]


def _names_repeats(labels: tuple[str, ...]) -> bool:
    """Whether they are no more than directions, times or the numbers of runs."""
    return all(_OF_A_REPEAT.fullmatch(label) or "repeat" in setting_of(label) for label in labels)


def complex_columns(heading: str, values: np.ndarray, number: int = 0, fault: str = "") -> list[Column]:
    """The two parts. An axis that was saved among complex numbers has only one."""
    if not values.imag.any() and meaning_of(heading).role in ("", "frequency", "field"):
        return [Column.headed(heading, values.real.astype(float), number, fault)]
    parts = {"re": values.real, "im": values.imag}
    return [
        Column(heading, "", numbers.astype(float), f"{part} {heading}".strip(), number, fault)
        for part, numbers in parts.items()
    ]


def numbers_of(rows: list[Row], path: Path, decimal: str | None = None, leave_out: str = LEAVE_OUT) -> Values:
    """Rows of one length as an array."""
    mark = _mark(rows, path, decimal)
    values = _all_at_once(rows, mark)
    if values is None:
        values = np.array([[standard(cell, mark) or "nan" for cell in row.cells] for row in rows], dtype=float)
    for row, column in np.argwhere(np.isnan(values))[:1]:
        raise InputError(_no_number(rows[row].cells[column], rows[row].line, path, mark, leave_out))
    if fault := _too_large(abs(values).max(axis=1), rows, path):
        raise InputError(fault)
    return values


def _mark(rows: list[Row], path: Path, decimal: str | None) -> str:
    try:
        return decimal_mark(((row.line, cell) for row in rows for cell in row.cells), decimal)
    except InputError as error:
        raise error.at(str(path)) from None


def _all_at_once(rows: list[Row], mark: str) -> Values | None:
    """The quick way, for the bare numbers that instruments write. None if the rows hold anything else."""
    cells = [cell for row in rows for cell in row.cells]
    if len({len(row.cells) for row in rows}) > 1 or not re.fullmatch(f"[0-9eE+{mark}-]*", "".join(cells)):
        return None
    try:
        numbers = map(float, cells if mark == "." else (cell.replace(",", ".") for cell in cells))
        return np.fromiter(numbers, float, len(cells)).reshape(len(rows), -1)
    except ValueError:
        return None


def _no_number(cell: str, line: int, path: Path, mark: str, leave_out: str = LEAVE_OUT) -> str:
    problem = f"'{cell[:40]}' is not a number" if cell else "a cell is empty"
    problem += f" with the file's decimal mark, '{mark}'" * is_number(cell)
    return f"{path}: line {line}: {problem}. Correct the line, or {leave_out}."


def _too_large(values: Values, rows: list[Row], path: Path) -> str:
    large = np.flatnonzero(~(abs(values) < 1e100))
    return f"{path}: line {rows[large[0]].line}: a number is above 1e100. Correct the line." if len(large) else ""
