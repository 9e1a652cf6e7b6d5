"""The cells of an xlsx workbook, as text."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from itertools import islice
from typing import Any

from ..errors import InputError, suggest
from .numbers import is_number

UNPACKED_LIMIT = 200_000_000
MOST_CELLS = 3_000_000
_ROW_WITH_VALUE = re.compile(rb"</(?:\w+:)?(?:v|is)>\s*</(?:\w+:)?c>(?:\s*<(?:\w+:)?c [^>]*/>)*+\s*</(?:\w+:)?row>")

Lines = list[tuple[int, list[str]]]


def read_workbook(content: bytes, sheet: str | None, most_rows: int) -> Lines:
    """The numbered rows of the named sheet, or of the only one that holds numbers."""
    try:
        import openpyxl
    except ImportError:
        raise InputError("reading xlsx needs openpyxl. Install cavitybayes[office], or save as CSV") from None
    try:
        has_formulas = _survey(content, most_rows if sheet is None else None)
        with warnings.catch_warnings(action="ignore"):  # openpyxl warns of styles
            books = [
                openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=only)
                for only in (True, False)[: 1 + has_formulas]
            ]
            views = {views[0].title: views for views in zip(*(book.worksheets for book in books), strict=True)}
            wanted = [name for name in views if sheet is None or name.lower() == sheet.lower()]
            sheets = {name: list(_lines(views[name], most_rows)) for name in wanted}
    except InputError:
        raise
    except Exception:  # openpyxl raises many unrelated types on a damaged file
        raise InputError("this is not a readable xlsx workbook. Save it again, as xlsx or CSV") from None
    if sheet is not None:
        if not sheets:
            raise InputError(f"there is no sheet '{sheet}'. {suggest(sheet, views)}")
        return sheets[wanted[0]]
    filled = [name for name, lines in sheets.items() if any(any(map(is_number, cells)) for _, cells in lines)]
    if len(filled) > 1:
        raise InputError(f"the workbook has the sheets {', '.join(filled)}. Name one with 'sheet', or save it as CSV")
    return sheets[filled[0]] if filled else []


def _survey(content: bytes, most_rows: int | None) -> bool:
    """Whether there are formulas. The bytes also show a workbook to be too large, long before openpyxl would."""
    has_formulas = False
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if sum(item.file_size for item in archive.infolist()) > UNPACKED_LIMIT:
            raise InputError(f"unpacked, the workbook is above the limit of {UNPACKED_LIMIT / 1e6:g} MB. Save as CSV")
        for name in archive.namelist():
            if "worksheets/" in name and name.endswith(".xml"):
                xml = archive.read(name)
                if most_rows and xml.count(b"row>") > most_rows:
                    _check_rows(len(list(islice(_ROW_WITH_VALUE.finditer(xml), most_rows + 1))), most_rows)
                _check_cells(xml.count(b"c>"))
                has_formulas |= any(tag in xml for tag in (b"<f>", b"<f ", b":f>", b":f "))
    return has_formulas


def _check_rows(count: int, most: int) -> None:
    if count > most:
        raise InputError(f"a sheet is above the limit of {most:,} rows. Save the wanted rows by themselves")


def _check_cells(count: float) -> None:
    if count > MOST_CELLS:
        raise InputError(f"a sheet is above the limit of {MOST_CELLS:,} cells. Save it as CSV")


def _lines(views: tuple[Any, ...], most_rows: int) -> Iterator[tuple[int, list[str]]]:
    """`views` are the sheet with its values and, if there are any, with its formulas."""
    for view in views:
        view.reset_dimensions()  # some programs state a wrong size
    rows = area = 0
    for number, (row, *written) in enumerate(zip(*(view.iter_rows() for view in views), strict=True), 1):
        area += len(row) + 1
        _check_cells(area / 2)  # a few cells far apart make many empty ones
        if any(cells := list(map(_cell_text, row, written[0] if written else row))):
            _check_rows(rows := rows + 1, most_rows)
            yield number, cells


def _cell_text(cell: Any, written: Any) -> str:
    """A formula that was never calculated stays as its text, so that it is refused and not taken for a gap."""
    if cell.value is None:
        return str(written.value or "")
    if isinstance(cell.value, int | float) and "%" in cell.number_format:
        return f"{100 * cell.value:.15g} %"
    # The exponent tells the point from a thousands mark.
    return f"{cell.value!r}e0" if isinstance(cell.value, float) and "e" not in repr(cell.value) else str(cell.value)
