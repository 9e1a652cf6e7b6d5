"""Plain text for a terminal."""

import re
import textwrap
from collections.abc import Sequence

_WIDTH = 100
_UNBROKEN = re.compile(r"`[^`]{1,40}`| [±=] |\d (%|sd\b)")


def paragraph(text: str) -> str:
    return _fill(text, "", "  ")


def led(entries: Sequence[tuple[str, str]]) -> str:
    """Paragraphs that hang from their first words, such as PASS or Warning. A repeated word is said once."""
    width = max((len(lead) for lead, _ in entries), default=0) + 2
    lines = []
    for index, (lead, body) in enumerate(entries):
        is_repeated = lead in ("Assumed", "Note") and index > 0 and entries[index - 1][0] == lead
        lines.append(
            _fill(body, ("" if is_repeated else lead).ljust(width), " " * (width + 2 * (lead in ("Assumed", "Note"))))
        )
    return "\n".join(lines)


def _fill(text: str, first: str, later: str) -> str:
    """A number stays on one line with its uncertainty and its unit, and so does anything to type."""
    glued = _UNBROKEN.sub(lambda match: match[0].replace(" ", "\0"), text.replace("\0", "\ufffd"))
    wrapped = textwrap.fill(
        glued, _WIDTH, initial_indent=first, subsequent_indent=later, break_on_hyphens=False, break_long_words=False
    )
    return wrapped.replace("\0", " ")


def printable(text: str) -> str:
    """The text without control characters, which a terminal would obey."""
    return "".join("\ufffd" if (c < " " and c != "\n") or "\x7f" <= c < "\xa0" else c for c in text.replace("\t", " "))


def columns(rows: Sequence[Sequence[str]]) -> str:
    rows = list(zip(*(column for column in zip(*rows, strict=True) if any(column)), strict=True))
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)


def indented(text: str) -> str:
    return textwrap.indent(text, "  ")
