"""Tables for LaTeX, which need booktabs and siunitx alone."""

import re
import unicodedata
from itertools import groupby
from math import ceil

from ..spans import MATH, Span, Text, runs, tex_math
from .model import Cell, Table, plain_cell
from .numbers import Number

_ROWS_ON_A_PAGE = 28
_NARROW = 48  # characters that fit a journal's column whatever its type
_ONE_COLUMN = 70  # and in small type, set close
_LONG_TEXT = 42
_FACES = {"lead": r"\textbf", "code": r"\texttt"}
_ESCAPES = {
    **{character: "\\" + character for character in "#$%&_{}"},
    **{"\\": r"\textbackslash{}", "^": r"\textasciicircum{}", "~": r"\textasciitilde{}", "|": r"\textbar{}"},
    **{"<": r"\textless{}", ">": r"\textgreater{}", '"': "''", "`": r"\textasciigrave{}", "[": "{[}", "]": "{]}"},
    **{"*": "{*}", "\xa0": "~", "–": "--", "—": "---", "‘": "`", "’": "'", "“": "``", "”": "''", "…": r"\dots{}"},
    **{
        "°": r"\ensuremath{{}^{\circ}}",
        "℃": r"\ensuremath{{}^{\circ}}C",
        "\N{MICRO SIGN}": r"\textmu{}",
        "‰": r"\textperthousand{}",
    },
    **{"ß": r"\ss{}", "ø": r"\o{}", "Ø": r"\O{}", "æ": r"\ae{}", "Æ": r"\AE{}", "ł": r"\l{}", "Ł": r"\L{}"},
    **{"®": r"\textregistered{}", "™": r"\texttrademark{}", "©": r"\textcopyright{}", "§": r"\S{}"},
}
_ACCENTS = dict(
    zip("\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327", "`'^~=u.\"rHvc", strict=True)
)
_RAISED = "⁰¹²³⁴⁵⁶⁷⁸⁹⁻"
_UNICODE_MACRO = r"""% pdfLaTeX lacks some of the characters below and prints their code points.
% LuaLaTeX, XeLaTeX and upLaTeX print the characters, given a font that has them.
\providecommand{\unicodetext}[2]{\ifdefined\Umathchar#1\else\ifdefined\kanjiskip#1\else#2\fi\fi}
"""
_PREAMBLE = "\\documentclass{article}\n\\usepackage[margin=25mm]{geometry}\n\\usepackage{booktabs,graphicx,siunitx}\n"


def render(tables: list[Table], standalone: bool = False) -> str:
    floats = [piece for table in tables for piece in _floats(table)]
    # LaTeX can hold back only so many floats.
    body = "\n".join(piece + "\\clearpage\n" * (number % 12 == 0) for number, piece in enumerate(floats, 1))
    body = _UNICODE_MACRO * (r"\unicodetext" in body) + body
    if standalone:
        return f"{_PREAMBLE}\\begin{{document}}\n{body}\\end{{document}}\n"
    return "% Needs \\usepackage{booktabs,siunitx}. With graphicx too, a wide table shrinks to fit.\n" + body


def tex(content: Text) -> str:
    return "".join(tex_math(spans) if is_math else _words(spans) for is_math, spans in runs(content))


def _words(spans: Text) -> str:
    stretches = ((kind, escape("".join(span.text for span in own))) for kind, own in groupby(spans, lambda s: s.kind))
    return "".join(f"{_FACES[kind]}{{{words}}}" if kind in _FACES else words for kind, words in stretches)


def escape(prose: str) -> str:
    """Any text, as LaTeX that prints it and does nothing else."""
    parts = []
    for kind, group in groupby(unicodedata.normalize("NFC", prose), _kind):
        run = "".join(group)
        if kind == "raised":
            parts.append("$^{" + run.translate(str.maketrans(_RAISED, "0123456789-")) + "}$")
        elif kind == "math":
            # Empty groups keep two primes or subscripts from clashing.
            parts.append(tex_math((Span(re.sub("(?<=[′″₀-₉])(?=[′″₀-₉])", "{}", run), "italic"),)))
        elif kind == "latin":
            # TeX would set the two hyphens of an option as a dash.
            parts.append("{}".join("".join(_latin(c) or "" for c in piece) for piece in re.split("(?<=-)(?=-)", run)))
        else:
            points = " ".join(f"U+{ord(character):04X}" for character in run)
            parts.append(rf"\unicodetext{{{run}}}{{[{points}]}}")
    return "".join(parts)


def _kind(character: str) -> str:
    if character in _RAISED:
        return "raised"
    return "latin" if _latin(character) else "math" if character in MATH else "other"


def _latin(character: str) -> str | None:
    if character in _ESCAPES or character.isascii():
        return _ESCAPES.get(character, character)
    letter, *marks = list(unicodedata.normalize("NFD", character))
    accented = letter.isascii() and letter.isalpha() and len(marks) == 1 and marks[0] in _ACCENTS
    return f"\\{_ACCENTS[marks[0]]}{{{letter}}}" if accented else None


def _floats(table: Table) -> list[str]:
    """The table, continued over as many pages as it needs."""
    pages = ceil(len(table.rows) / _ROWS_ON_A_PAGE) or 1
    length = ceil(len(table.rows) / pages) or 1  # even, so that no page holds a lone row
    starts = range(0, len(table.rows), length)
    is_stacked = any(isinstance(cell, Number) and len(cell.spread) == 2 for row in table.rows for cell in row)
    spacing = [r"\renewcommand{\arraystretch}{1.25}"] * is_stacked
    kind = "table" if _width(table) <= _ONE_COLUMN else "table*"  # the star spans both columns of a page that has two
    floats = []
    for start in starts:
        caption = rf"\caption[{escape(table.name)}]{{{tex(table.caption)}}}"
        if start:
            caption = r"\addtocounter{table}{-1}\caption[]{(continued)}"
        lines = [
            rf"\begin{{{kind}}}[htbp]",
            r"\centering",
            caption,
            r"\smallskip",
            *spacing,
            *_fitted(table, start, length),
        ]
        if table.notes and start == starts[-1]:
            notes = "\\par\n".join(map(tex, table.notes))
            lines += [r"\par\smallskip", rf"\parbox{{\linewidth}}{{\footnotesize\raggedright {notes}}}"]
        floats.append("\n".join([*lines, f"\\end{{{kind}}}\n"]))
    return floats


def _widths(table: Table) -> list[int]:
    return [max(len(plain_cell(cell)) for cell in column) for column in zip(table.header, *table.rows, strict=True)]


def _width(table: Table) -> int:
    return sum(min(width, _LONG_TEXT) + 2 for width in _widths(table))


def _fitted(table: Table, start: int, length: int) -> list[str]:
    columns = " ".join(_column(table.numbers_in(index), width) for index, width in enumerate(_widths(table)))
    lines = [rf"\begin{{tabular}}{{{columns}}}", r"\toprule", _line(table, list(table.header)), r"\midrule"]
    for index, row in enumerate(table.rows[start : start + length], start):
        lines += [r"\midrule"] * (index in table.breaks and index > start) + [_line(table, row)]
    lines += [r"\bottomrule", r"\end{tabular}"]
    if _width(table) <= _NARROW:
        return lines
    return [
        r"\sbox0{\footnotesize\setlength{\tabcolsep}{4pt}%",
        *lines[:-1],
        lines[-1] + "}%",
        r"\ifdefined\resizebox\ifdim\wd0>\linewidth\sbox0{\resizebox{\linewidth}{!}{\usebox0}}\fi\fi",
        r"\makebox[\linewidth]{\usebox0}",
    ]


def _column(numbers: list[Number], width: int) -> str:
    if not numbers:
        return "l" if width <= _LONG_TEXT else r">{\raggedright\arraybackslash}p{16em}"
    whole = max(len(n.digits.lstrip("-").partition(".")[0]) for n in numbers)
    places = max(len(n.digits.partition(".")[2]) for n in numbers)
    head = max((_head(n) for n in numbers), key=len)
    # What follows the digits is text, so that it stays beside them whatever their number.
    longest = max(numbers, key=lambda n: len(n.digits.partition(".")[2]) + _tail_width(n))
    spare = places - len(longest.digits.partition(".")[2])
    tail = _tail(longest) + (rf"\hspace{{-{spare / 2:g}em}}" if spare else "")
    shape = f"{_braced(head)}{'-' * any(n.digits[0] == '-' for n in numbers)}{whole}.{places}{_braced(tail)}"
    options = ", table-align-text-before=false" * bool(head) + ", table-align-text-after=false" * bool(tail)
    return f"S[table-format={shape}{options}, group-digits=none]"


def _line(table: Table, row: list[Cell]) -> str:
    cells = []
    for index, cell in enumerate(row):
        if isinstance(cell, Number):
            cells.append(_braced(_head(cell)) + cell.digits + _braced(_tail(cell)))
        else:
            cells.append(_braced(tex(cell)) if table.numbers_in(index) else tex(cell))
    return " & ".join(cells) + r" \\"


def _head(number: Number) -> str:
    return rf"${number.relation}$\," if number.relation else number.head


def _tail(number: Number) -> str:
    spread = ""
    if len(number.spread) == 2:
        spread = "^{{{}}}_{{{}}}".format(*number.spread)
    elif number.spread:
        spread = f"({number.bracketed_digits})" if number.concise else rf"{{}}\pm {number.spread[0]}"
    tail = spread + ")" * (number.head == "(") + (rf"{{}}\times 10^{{{number.exponent}}}" if number.exponent else "")
    return f"${tail}$" if tail else ""


def _tail_width(number: Number) -> float:
    spread = 0.8 * max(map(len, number.spread)) if len(number.spread) == 2 else 0.0
    if len(number.spread) == 1:
        spread = len(number.bracketed_digits) + 1.5 if number.concise else len(number.spread[0]) + 2
    return spread + (4.5 + len(str(number.exponent)) if number.exponent else 0)


def _braced(content: str) -> str:
    return f"{{{content}}}" if content else ""
