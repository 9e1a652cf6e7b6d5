"""Tables as Markdown and as HTML."""

import html
import re

from ..spans import Text
from .model import Cell, Table
from .notes import lead_of
from .numbers import Number

_TAGS = {"lead": "strong", "code": "code", "italic": "i", "sub": "sub", "sup": "sup"}
# An underscore inside a word, or a bracket that starts no link, means nothing to Markdown.
_MEANINGFUL = re.compile(r"[\\`*|$~^@{]|\](?=[(\[:])|(?<![^\W_])_|_(?![^\W_])")
_BLOCK_START = re.compile(r"^\s*(\d*)([#+=.):-])")
_ENTITIES = {"&": "&amp;", "<": "&lt;", ">": "&gt;"}


def markdown(tables: list[Table]) -> str:
    blocks = []
    for table in tables:
        rows = [[_markdown(cell) for cell in row] for row in table.lines]
        widths = [max(3, *map(len, column)) for column in zip(*rows, strict=True)]
        numeric = [bool(table.numbers_in(index)) for index in range(len(widths))]
        rows.insert(1, ["-" * (width - 1) + ":-"[not right] for width, right in zip(widths, numeric, strict=True)])
        lines = [
            " | ".join(c.rjust(w) if right else c.ljust(w) for c, w, right in zip(row, widths, numeric, strict=True))
            for row in rows
        ]
        caption = _BLOCK_START.sub(r"\1\\\2", _markdown(table.caption).lstrip())
        blocks += [caption, "\n".join(f"| {line} |" for line in lines)]
        blocks += ["Note: " * (not lead_of(note)) + _markdown(note) for note in table.notes]
    return "\n\n".join(blocks) + "\n"


def _markdown(cell: Cell) -> str:
    parts = []
    for span in cell.typeset() if isinstance(cell, Number) else cell:
        escaped = _MEANINGFUL.sub(r"\\\g<0>", span.text)
        escaped = re.sub("[&<>]", lambda match: _ENTITIES[match[0]], escaped)
        tagged = f"<{span.kind}>{escaped.strip()}</{span.kind}>"
        forms = {"sub": tagged, "sup": tagged, "lead": f"**{escaped}**", "code": f"`{span.text}`"}
        parts.append(forms.get(span.kind, escaped))
    return "".join(parts)


def html_text(content: Text) -> str:
    parts = [
        f"<{tag}>{html.escape(span.text.strip())}</{tag}>" if (tag := _TAGS.get(span.kind)) else html.escape(span.text)
        for span in content
    ]
    return re.sub("<sup>[^<]*</sup><sub>[^<]*</sub>", r'<span class="ends">\g<0></span>', "".join(parts))


def html_table(table: Table) -> str:
    lines = [
        "<tr>" + "".join(f'<th scope="col">{html_text(cell)}</th>' for cell in table.header) + "</tr></thead><tbody>"
    ]
    for index, (row, indents) in enumerate(zip(table.rows, table.indents(), strict=True)):
        cells = "".join(map(_html_cell, row, indents))
        lines.append(f'<tr class="break">{cells}</tr>' if index in table.breaks else f"<tr>{cells}</tr>")
    notes = "".join(f'<p class="note">{html_text(note)}</p>' for note in table.notes)
    body = "\n".join(lines)
    caption = f"<figcaption>{html_text(table.caption)}</figcaption>\n" * bool(table.caption)
    grid = f'<div class="scroll"><table><thead>{body}</tbody></table></div>'
    return f'<figure class="table">{caption}{grid}{notes}</figure>'


def _html_cell(cell: Cell, indent: int) -> str:
    if not isinstance(cell, Number):
        return f"<td>{html_text(cell)}</td>"
    # A bracket or a space is about half as wide as a digit.
    width = indent + (0.5 if cell.head else 0)
    padding = f' style="text-indent:{width:g}ch"' if width else ""
    return f'<td class="number"{padding}>{html_text(cell.typeset())}</td>'
