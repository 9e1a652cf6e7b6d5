"""A file as rows of text cells."""

import csv
import io
import re
import warnings
import zipfile
from collections import Counter
from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple

from ..errors import InputError, suggest
from ..text import read_bytes, read_text
from .numbers import is_number

SIZE_LIMIT = 100_000_000
WORKBOOKS = (".xlsx", ".xlsm", ".xls", ".ods")
MOST_ROWS = 1_000_000
_COMMENT = re.compile(r"(?:#(?![A-Z/0]+[!?]|N/A)|[!%]|//)+\s*")  # but not a spreadsheet's #DIV/0! or #N/A
_SEPARATORS = ("\t", ";", "|", " ", ",")
# Between spaces, a bracket or a ± belongs to the word before it.
_WORD = re.compile(r'"[^"]*"|\S+(?:\s+(?:\([^()]*\)|\[[^\[\]]*\]|(?:±|\+/-)\s*\S+))*')

# A record with a line break in a quoted cell.
_WRAPPED = re.compile(
    r'^(?=(?:[^"\n]*+"[^"\n]*+")*+[^"\n]*+"[^"\n]*+\n)'  # its first line leaves a quote open
    r'(?:[^"\n]*+(?<![^\n,;\t|"])"[^"]{0,999}+")++[^"\n]*+$',  # and each quote opens a cell
    re.MULTILINE,
)
_SUMMARY = re.compile(r"(?:(?:grand |weighted )?(?:total|sum|mean|average|median)|st(?:andard|d)?\.? ?dev\w*)[.:]?")


class Row(NamedTuple):
    """`cells` ends with the last cell that holds something."""

    line: int
    cells: list[str]
    is_comment: bool = False


def read_rows(path: Path, sheet: str | None = None, *, exact: bool = False) -> list[Row]:
    """The rows that hold anything. `exact` is for text that will be shown, whose code page must not be guessed."""
    if path.suffix.lower() in (".xlsx", ".xlsm"):
        return _workbook_rows(path, sheet)
    if path.suffix.lower() in WORKBOOKS:
        raise InputError(f"{path}: this kind of spreadsheet is not read. Save it as xlsx or CSV.")
    if sheet is not None:
        raise InputError(f"{path}: only an xlsx file has sheets. Remove 'sheet'.")
    return split_rows(read_text(path, SIZE_LIMIT, exact=exact), path)


def split_rows(text: str, path: Path) -> list[Row]:
    check_rows(text.count("\n"), path)
    text = _WRAPPED.sub(_unwrapped, text) if '"' in text else text
    lines = [(number, line) for number, line in enumerate(text.split("\n"), 1) if line.strip()]
    if lines and (declared := re.fullmatch(r'"?sep=([^"])"?[,; ]*', lines[0][1].strip("\n "), re.IGNORECASE)):
        separator, lines = declared[1], lines[1:]
    else:
        separator = _separator([line for _, line in lines[-60:] if not _COMMENT.match(line.lstrip())])
    rows = []
    for number, line in lines:
        comment = _COMMENT.match(line.lstrip())
        cells = _split(line.lstrip()[comment.end() :] if comment else line, separator)
        if cells:
            rows.append(Row(number, cells, bool(comment)))
    return _without_margin(rows)


def _unwrapped(record: re.Match[str]) -> str:
    """A record on one line, with the later lines' numbers kept. A stray quote must not swallow a row of data."""
    lines = record[0].split("\n")
    for wrapped in (cell for cell in record[0].split('"')[1::2] if "\n" in cell):
        if any(is_number(part.strip()) for part in re.split(r"[\n,;\t|]", wrapped)[1:]):
            return record[0]
    return " ".join(lines) + "\n" * (len(lines) - 1)


def check_rows(count: int, path: Path) -> None:
    if count > MOST_ROWS:
        raise InputError(f"{path}: the file is above the limit of {MOST_ROWS:,} lines. Export fewer points.")


def check_label(label: str, remedy: str = "Start the line with # to leave it out") -> None:
    """A spreadsheet's last rows often sum up the others, and would count as more data."""
    if _SUMMARY.fullmatch(label.lower()):
        raise InputError(f"'{label}' looks like a summary of the other rows. {remedy}, or change its label")


def _split(line: str, separator: str) -> list[str]:
    if separator == " ":
        return [word.strip('"') for word in _WORD.findall(line)] if re.search(r'["(\[±/]', line) else line.split()
    if '"' in line and len(line) < csv.field_size_limit():
        return _trimmed(next(csv.reader([line], delimiter=separator, skipinitialspace=True)))
    return _trimmed(line.split(separator))


def _trimmed(cells: Iterable[str]) -> list[str]:
    kept = [cell.strip() for cell in cells]
    while kept and not kept[-1]:
        kept.pop()
    return kept


def _separator(lines: list[str]) -> str:
    """The first separator that cuts most lines alike and leaves a number in them; else the one that comes nearest."""

    def merit(separator: str) -> tuple[bool, bool, int]:
        rows = [cells for line in lines if len(cells := _split(line, separator)) > 1]
        if separator == " " and any(cell.endswith(",") or cell.startswith(",") for cell in (rows or [[]])[-1]):
            return False, False, 0
        numeric = [cells for cells in rows if any(map(is_number, cells))]
        widths = Counter(map(len, numeric))
        if separator == " ":  # spaces occur within cells too, so they must give one width and mostly numbers
            numeric = [c for c in numeric if len(c) == widths.most_common(1)[0][0] and not _joins_cells(c)]
        is_usual = len(numeric) >= len(lines) / 2
        return is_usual, not is_usual and bool(numeric), 0 if is_usual else len(numeric or rows) * (separator != " ")

    return max(_SEPARATORS, key=merit)


def _joins_cells(words: list[str]) -> bool:
    return any("," in word and not is_number(word.split()[0].partition("(")[0]) for word in words)


def _without_margin(rows: list[Row]) -> list[Row]:
    """A table need not start in the first column."""
    wide = [row.cells for row in rows if len(row.cells) > 1 and not row.is_comment]
    margin = min((next(i for i, cell in enumerate(cells) if cell) for cells in wide), default=0)
    if not margin:
        return rows
    return [row if any(row.cells[:margin]) else row._replace(cells=row.cells[margin:]) for row in rows]


def _workbook_rows(path: Path, sheet: str | None) -> list[Row]:
    try:
        import openpyxl
    except ImportError:
        raise InputError(f"{path}: reading xlsx needs openpyxl. Install cavitybayes[office], or save as CSV.") from None
    file = io.BytesIO(read_bytes(path, SIZE_LIMIT))
    try:
        with zipfile.ZipFile(file) as archive:
            if sum(item.file_size for item in archive.infolist()) > 2 * SIZE_LIMIT:
                raise InputError(f"{path}: unpacked, the workbook is above {2 * SIZE_LIMIT / 1e6:g} MB. Save as CSV.")
        with warnings.catch_warnings(action="ignore"):  # openpyxl warns of styles
            books = [openpyxl.load_workbook(file, read_only=True, data_only=only) for only in (True, False)]
            pairs = zip(*(book.worksheets for book in books), strict=True)
            sheets = {values.title: _sheet_rows(values, formulas) for values, formulas in pairs}
    except InputError:
        raise
    except Exception:  # openpyxl raises many unrelated types on a damaged file
        raise InputError(f"{path}: this is not a readable xlsx workbook. Save it again, as xlsx or CSV.") from None
    filled = [name for name, rows in sheets.items() if any(any(map(is_number, row.cells)) for row in rows)]
    if sheet is None and len(filled) > 1:
        raise InputError(f"{path}: the workbook has the sheets {', '.join(filled)}. Name one with 'sheet'.")
    for name in sheets if sheet else filled:
        if sheet is None or name.lower() == sheet.lower():
            return _without_margin(sheets[name])
    if sheet is None:
        return []
    raise InputError(f"{path}: there is no sheet '{sheet}'. {suggest(sheet, sheets)}")


def _sheet_rows(values: Any, formulas: Any) -> list[Row]:
    rows = []
    for sheet in (values, formulas):
        sheet.reset_dimensions()  # some programs state a wrong size
    for number, (row, written) in enumerate(zip(values.iter_rows(), formulas.values, strict=True), 1):
        if cells := _trimmed(map(_cell_text, row, written)):
            rows.append(Row(number, cells, bool(_COMMENT.match(cells[0]))))
    return rows


def _cell_text(cell: Any, written: object) -> str:
    """A formula that was never calculated stays as its text, so that it is refused and not taken for a gap."""
    if cell.value is None:
        return str(written or "")
    if isinstance(cell.value, int | float) and "%" in cell.number_format:
        return f"{100 * cell.value:.15g} %"
    # The exponent tells the point from a thousands mark.
    return f"{cell.value!r}e0" if isinstance(cell.value, float) and "e" not in repr(cell.value) else str(cell.value)
