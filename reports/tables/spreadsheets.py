"""Tables as CSV and xlsx, with numbers as numbers."""

import csv
import gc
import io
import sys
from decimal import Decimal
from itertools import chain, repeat
from typing import Any

from ...datasets.errors import InputError
from ..answer import LEADS
from ..spans import plain, text
from .model import Cell, Table, plain_cell
from .notes import lead_of
from .numbers import Number


def csv_text(table: Table) -> str:
    """With no room for notes below, any warnings and assumptions each have a last column, filled in the first row."""
    lines = [list(line) for line in table.lines]
    for heading, level in (("Warnings", "warning"), ("Assumptions", "assumption")):
        if said := " ".join(plain(note[1:]).strip() for note in table.notes if lead_of(note) == LEADS[level]):
            lines = [[*line, text(last)] for line, last in zip(lines, chain([heading, said], repeat("")), strict=False)]
    stream = io.StringIO()
    csv.writer(stream, lineterminator="\n").writerows(map(_field, line) for line in lines)
    return stream.getvalue()


def _field(cell: Cell) -> str:
    if isinstance(cell, Number):
        return cell.bare()
    # A spreadsheet would run such text as a formula, and CSV has no other way to say that it is text.
    content = plain(cell)
    return "'" + content if content.lstrip().startswith(("=", "+", "-", "@", "＝", "＋", "－", "＠")) else content


def xlsx(tables: list[Table]) -> bytes:
    """A sheet for each table, with its caption and notes below it so that the header is the first row."""
    from openpyxl import Workbook
    from openpyxl.styles import Alignment, Border, Font, Side
    from openpyxl.utils import get_column_letter

    book = Workbook()
    book.remove(book.active)
    for table in tables:
        sheet = book.create_sheet(table.name)
        for line, row in enumerate(table.lines, 1):
            for column, cell in enumerate(row, 1):
                _fill(sheet.cell(line, column), cell)
        widths = [
            min(60, max(len(plain_cell(c)) for c in cells) + 3) for cells in zip(table.header, *table.rows, strict=True)
        ]
        for index, (heading, width) in enumerate(zip(sheet[1], widths, strict=True)):
            heading.font = Font(heading.font.name, heading.font.sz, bold=True)
            heading.border = Border(bottom=Side("thin"))
            if table.numbers_in(index):
                heading.alignment = Alignment(horizontal="right")
            sheet.column_dimensions[get_column_letter(index + 1)].width = width
        for line, note in enumerate((table.caption, *table.notes), len(table.rows) + 3):
            _fill(sheet.cell(line, 1), note)
            sheet.merge_cells(start_row=line, end_row=line, start_column=1, end_column=len(widths))
            sheet.cell(line, 1).alignment = Alignment(wrap_text=True, vertical="top")
            sheet.row_dimensions[line].height = 15 * (1 + len(plain(note)) // sum(widths))
        sheet.freeze_panes = "A2"
        sheet.page_setup.orientation, sheet.page_setup.fitToHeight = "landscape", 0
        sheet.sheet_properties.pageSetUpPr.fitToPage = True
    return _saved(book)


def _saved(book: Any) -> bytes:
    """openpyxl passes each sheet through a temporary file. If that fails, its writer complains again as it dies."""
    hook, sys.unraisablehook = sys.unraisablehook, lambda _: None
    try:
        try:
            book.save(stream := io.BytesIO())
            return stream.getvalue()
        except Exception as error:
            if not isinstance(error, OSError) and type(error).__name__ != "SerialisationError":  # lxml's, if it is used
                raise
            cause = str(error)
        gc.collect()
    finally:
        sys.unraisablehook = hook
    raise InputError(f"the workbook's temporary files cannot be written ({cause}). Check the free space.")


def _fill(target: Any, cell: Cell) -> None:
    from openpyxl.styles import Alignment

    if isinstance(cell, Number):
        # The format shows the rounded digits, trailing zeros included.
        cell = cell.with_exponent(cell.exponent + _leading_power(cell)) if cell.exponent else cell
        places = len(cell.digits.partition(".")[2])
        target.value = float(cell.bare())
        target.number_format = "0" + "." * bool(places) + "0" * places + "E+00" * bool(cell.exponent)
    elif cell:
        target.value = plain(cell)
        target.data_type, target.quotePrefix = "s", plain(cell).startswith(("=", "+", "-", "@"))
        target.alignment = Alignment(horizontal="left", indent=int(target.column > 1))


def _leading_power(number: Number) -> int:
    return Decimal(number.digits).adjusted() if float(number.digits) else 0
