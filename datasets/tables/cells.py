"""A file as rows of text cells."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

from ..errors import InputError
from ..remarks import Remark
from ..text import decoded, naming, read_bytes
from .numbers import has_unit, is_number
from .workbooks import read_workbook

SIZE_LIMIT = 100_000_000
WORKBOOKS = (".xlsx", ".xlsm", ".xls", ".ods")
MOST_ROWS = 1_000_000
LEAVE_OUT = "start it with # and a space to leave it out"
_COMMENT = re.compile(r"(?:#(?![A-Z/0]+[!?]|N/A)|[!%]|//)+\s*")  # but not a spreadsheet's #DIV/0! or #N/A
_SEPARATORS = ("\t", ";", "|", " ", ",")
# Between spaces, a bracket or a ± belongs to the word before it.
_WORD = re.compile(r'"[^"]*"|\S+(?:\s+(?:\([^()]*(?<!\d[ij])\)|\[[^\[\]]*\]|(?:±|\+/-)\s*\S+))*')

# A record with a line break in a quoted cell.
_WRAPPED = re.compile(
    r'^(?=(?:[^"\n]*+"[^"\n]*+")*+[^"\n]*+"[^"\n]*+\n)'  # its first line leaves a quote open
    r'(?:[^"\n]*+(?<![^\n,;\t|"])"[^"]{0,999}+")++[^"\n]*+$',  # and each quote opens a cell
    re.MULTILINE,
)


class Row(NamedTuple):
    """`cells` ends with the last cell that holds something. A comment's `mark` is not in them."""

    line: int
    cells: list[str]
    mark: str = ""
    is_spaced: bool = False  # then a cell may be one word of several

    @property
    def is_comment(self) -> bool:
        return bool(self.mark)


def read_rows(
    path: Path, sheet: str | None = None, remarks: list[Remark] | None = None, most: int = MOST_ROWS
) -> list[Row]:
    """The rows that hold anything, if at most `most`. Give `remarks` for text that will be shown."""
    return rows_in(read_bytes(path, SIZE_LIMIT), path, sheet, remarks, most)


def is_workbook(content: bytes, path: Path) -> bool:
    """By the content, since instruments give the name .xls to plain text."""
    return content.startswith((b"PK\3\4", b"\xd0\xcf\x11\xe0")) and path.suffix.lower() in (*WORKBOOKS, ".csv")


def rows_in(
    content: bytes, path: Path, sheet: str | None, remarks: list[Remark] | None = None, most: int = MOST_ROWS
) -> list[Row]:
    with naming(path):
        if not is_workbook(content, path):
            if sheet is not None:
                raise InputError("only an xlsx file has sheets. Remove 'sheet'")
            return split_rows(decoded(content, path, remarks), path, most)
        if path.suffix.lower() in (".xls", ".ods") and b"xl/workbook" not in content:
            raise InputError("this kind of spreadsheet is not read. Save it as xlsx or CSV")
        rows = [_marked(number, _trimmed(cells)) for number, cells in read_workbook(content, sheet, most)]
        return _without_margin([row for row in rows if row.cells])


def _marked(line: int, cells: list[str]) -> Row:
    """A row whose cells were parted before any mark of a comment was seen."""
    comment = _COMMENT.match(cells[0]) if cells else None
    return Row(line, _trimmed([cells[0][comment.end() :], *cells[1:]]), comment[0]) if comment else Row(line, cells)


def split_rows(text: str, path: Path, most: int = MOST_ROWS) -> list[Row]:
    check_rows(text.count("\n"), path)
    text = _WRAPPED.sub(_unwrapped, text) if '"' in text else text
    lines = [(number, line) for number, line in enumerate(text.split("\n"), 1) if line.strip() and line[:3] != "```"]
    if len(lines) > most:  # a spreadsheet may add any number of empty rows
        lines = [(number, line) for number, line in lines if line.strip(",;\t ")]
        check_rows(len(lines), path, most)
    if lines and (declared := re.fullmatch(r'"?sep=([^"])"?[,; ]*', lines[0][1].strip("\n "), re.IGNORECASE)):
        separator, lines = declared[1], lines[1:]
    else:
        last = [line for _, line in lines[-60:]]
        separator = _separator([line for line in last if not _COMMENT.match(line.lstrip()) or re.match(r"#\d", line)])
    rows = []
    for number, line in lines:
        comment = _COMMENT.match(line.lstrip())
        if cells := _split(line.lstrip()[comment.end() :] if comment else line, separator):
            mark = comment[0] if comment else ""
            is_quoted = not comment and len(cells) == 1 and line[0] == '"'
            rows.append(_marked(number, cells) if is_quoted else Row(number, cells, mark, separator == " "))
    return _without_margin([row for row in rows if row.cells])


def _unwrapped(record: re.Match[str]) -> str:
    """A record on one line, with the later lines' numbers kept. A stray quote must not swallow a row of data."""
    lines = record[0].split("\n")
    for wrapped in (cell for cell in record[0].split('"')[1::2] if "\n" in cell):
        if any(is_number(part.strip()) for part in re.split(r"[\n,;\t|]", wrapped)[1:]):
            return record[0]
    return " ".join(lines) + "\n" * (len(lines) - 1)


def check_rows(count: int, path: Path, most: int = MOST_ROWS) -> None:
    if count > most:
        raise InputError(f"{path}: the file is above the limit of {most:,} lines. Export fewer.")


def lines_of(rows: Sequence[Row]) -> str:
    numbers = [str(row.line) for row in rows[:4]] + [f"{len(rows) - 4} more"] * (len(rows) > 4)
    return f"lines {', '.join(numbers[:-1])} and {numbers[-1]}" if rows[1:] else f"line {numbers[0]}"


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
        last = (rows or [[]])[-1]
        if {",", ";"} & set(last) or (separator == " " and any(cell != cell.strip(",") for cell in last)):
            return False, False, 0
        numeric = [cells for cells in rows if any(map(is_number, cells)) or all(map(has_unit, cells))]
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
