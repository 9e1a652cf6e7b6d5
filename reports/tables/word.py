"""Tables for Word, ruled as in print."""

import io
from typing import Any

from docx import Document
from docx.enum.section import WD_ORIENT
from docx.enum.table import WD_TABLE_ALIGNMENT
from docx.oxml import OxmlElement
from docx.oxml.ns import qn
from docx.shared import Mm, Pt

from ..spans import Text
from .model import Table, plain_cell
from .numbers import Number

_SIZE = 9  # points
_DIGIT = _SIZE / 2  # the width of a digit in Times
_LETTER = 0.64 * _SIZE  # room for a character, in the wider fonts that stand in for Times too
_PADDING = 14
_LOOKS = {
    "italic": ("italic", True),
    "sub": ("subscript", True),
    "sup": ("superscript", True),
    "lead": ("bold", True),
    "code": ("name", "Courier New"),
}
_PORTRAIT, _LANDSCAPE = Mm(170).pt, Mm(257).pt


def docx(tables: list[Table]) -> bytes:
    document = Document()
    document.core_properties.author = document.core_properties.comments = ""
    normal = document.styles["Normal"]
    normal.font.name, normal.font.size = "Times New Roman", Pt(_SIZE)
    normal.paragraph_format.space_after = normal.paragraph_format.space_before = Pt(1.5)
    normal.paragraph_format.line_spacing = 1
    page = document.sections[0]
    page.left_margin = page.right_margin = Mm(20)
    page.page_width, page.page_height = Mm(210), Mm(297)
    is_wide = any(sum(_widths(table)) > _PORTRAIT for table in tables)
    if is_wide:
        page.orientation, page.page_width, page.page_height = WD_ORIENT.LANDSCAPE, Mm(297), Mm(210)
    for table in tables:
        caption = _write(document.add_paragraph(), table.caption).paragraph_format
        caption.keep_with_next, caption.space_before, caption.space_after = True, Pt(14), Pt(5)
        _add_grid(document, table, _LANDSCAPE if is_wide else _PORTRAIT)
        for note in table.notes:
            _write(document.add_paragraph(), note)
    stream = io.BytesIO()
    document.save(stream)
    return stream.getvalue()


def _widths(table: Table) -> list[float]:
    indents = [[0] * len(table.header), *table.indents()]
    lengths = [
        [len(plain_cell(cell)) + indent for cell, indent in zip(row, shifts, strict=True)]
        for row, shifts in zip(table.lines, indents, strict=True)
    ]
    return [min(max(column), 42) * _LETTER + _PADDING for column in zip(*lengths, strict=True)]


def _add_grid(document: Any, table: Table, room: float) -> None:
    widths = _widths(table)
    # Only the widest column, which holds names, can wrap without breaking a number.
    widest = widths.index(max(widths))
    widths[widest] = max(widths[widest] - max(0, sum(widths) - room), min(widths[widest], 100))
    widths = [Pt(width * min(1, room / sum(widths))) for width in widths]
    grid = document.add_table(0, len(widths))
    grid.alignment, grid.autofit = WD_TABLE_ALIGNMENT.CENTER, False
    for column, width in zip(grid.columns, widths, strict=True):
        column.width = width
    indents = [[0] * len(widths), *table.indents()]
    for index, (row, shifts) in enumerate(zip(table.lines, indents, strict=True), -1):
        line = grid.add_row()
        if index < 0:
            line._tr.get_or_add_trPr().append(OxmlElement("w:tblHeader"))
        rules = {"top": 8} if index < 0 else {"top": 4} if index == 0 or index in table.breaks else {}
        rules |= {"bottom": 8} if index == len(table.rows) - 1 else {}
        for target, cell, shift in zip(line.cells, row, shifts, strict=True):
            layout = _write(target.paragraphs[0], cell.typeset() if isinstance(cell, Number) else cell).paragraph_format
            layout.left_indent = Pt(_DIGIT * (shift + 0.4 * bool(isinstance(cell, Number) and cell.head)))
            layout.keep_with_next = len(table.rows) < 25 and index < len(table.rows) - 1
            _rule(target, rules)


def _rule(cell: Any, eighths_of_a_point: dict[str, int]) -> None:
    borders = OxmlElement("w:tcBorders")
    for side, size in eighths_of_a_point.items():
        borders.append(OxmlElement(f"w:{side}", {qn("w:val"): "single", qn("w:sz"): str(size)}))
    cell._tc.get_or_add_tcPr().append(borders)


def _write(paragraph: Any, content: Text) -> Any:
    for span in content:
        font = paragraph.add_run(span.text.strip() if span.is_math else span.text).font
        if span.kind in _LOOKS:
            setattr(font, *_LOOKS[span.kind])
    return paragraph
