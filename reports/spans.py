"""Text with symbols in it, which each format sets in its own way. Only our own strings are ever read as markup."""

import re
from dataclasses import dataclass
from itertools import groupby
from typing import Literal

Kind = Literal["prose", "lead", "code", "upright", "italic", "sub", "sup"]
_MARKUP = re.compile(r"\*(?P<italic>[^*]+)\*|_\{(?P<sub>[^}]+)\}|\^\{(?P<sup>[^}]+)\}|(?P<upright>[^*_^]+)")
_UNPRINTABLE = re.compile("[\0-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")
_SUPERSCRIPTS = str.maketrans("0123456789-−", "⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁻")
_GREEK_NAMES = (
    "alpha beta gamma delta varepsilon zeta eta theta iota kappa lambda mu nu xi - pi rho varsigma sigma tau upsilon "
    "varphi chi psi omega"
)
_CAPITAL_NAMES = "- - Gamma Delta - - - Theta - - Lambda - - Xi - Pi - - Sigma - Upsilon Phi - Psi Omega"
MATH = {
    **{
        chr(ord(first) + index): f"\\{name}"
        for first, names in (("α", _GREEK_NAMES), ("Α", _CAPITAL_NAMES))
        for index, name in enumerate(names.split())
        if name != "-"
    },
    **{"′": "'", "″": "''", "−": "-", "×": r"\times", "±": r"\pm", "∞": r"\infty", "≤": r"\leq", "≥": r"\geq"},
    **{"≈": r"\approx", "·": r"\cdot", "→": r"\rightarrow", "†": r"\dagger", "‡": r"\ddagger", "√": r"\surd"},
    **{"\N{MICRO SIGN}": r"\mu", "\N{OHM SIGN}": r"\Omega", "↔": r"\leftrightarrow", "⊥": r"\perp"},
    **{chr(ord("₀") + digit): f"_{digit}" for digit in range(10)},
}


@dataclass(frozen=True)
class Span:
    """Characters of one kind. A lead is a note's first word, and code is something to type."""

    text: str
    kind: Kind = "prose"

    @property
    def is_math(self) -> bool:
        return self.kind not in ("prose", "lead", "code")


Text = tuple[Span, ...]


def text(*parts: str | Text) -> Text:
    """Join prose, which may be the user's, and other texts."""
    return tuple(
        span for part in parts if part for span in ((Span(_one_line(part)),) if isinstance(part, str) else part)
    )


def _one_line(prose: str) -> str:
    """On one line, and without the characters that XML forbids or a terminal obeys."""
    return _UNPRINTABLE.sub("\ufffd", re.sub("[\t\r\n\u2028\u2029]+", " ", prose))


def math(markup: str) -> Text:
    """A symbol of ours, written with *italics*, _{subscripts} and ^{superscripts}."""
    return tuple(Span(match[str(match.lastgroup)], match.lastgroup) for match in _MARKUP.finditer(markup))  # type: ignore[arg-type]


def unit_text(unit: str) -> Text:
    return text(re.sub(r"(?:\^|\*\*)(-?\d)", lambda match: superscript(match[1]), unit))


def with_unit(label: Text, unit: str) -> Text:
    return text(label, " (", unit_text(unit), ")") if unit else label


def superscript(digits: str) -> str:
    return digits.translate(_SUPERSCRIPTS)


def plain(content: Text) -> str:
    return "".join({"sup": superscript(s.text), "code": f"`{s.text}`"}.get(s.kind, s.text) for s in content)


def runs(content: Text) -> list[tuple[bool, Text]]:
    """The stretches of the text, each with whether it is mathematics."""
    return [(is_math, tuple(spans)) for is_math, spans in groupby(content, lambda span: span.is_math)]


def tex_math(symbol: Text) -> str:
    """A stretch of mathematics, for LaTeX and Matplotlib alike."""
    parts = []
    for span in symbol:
        body = span.text.strip()
        if span.kind != "italic":
            body = re.sub("[A-Za-z]+", lambda word: r"\tan " if word[0] == "tan" else rf"\mathrm{{{word[0]}}}", body)
        body = "".join(MATH[c] + " " * MATH[c][-1].isalpha() if c in MATH else c for c in body)
        parts.append({"sub": "_{%s}", "sup": "^{%s}"}.get(span.kind, "%s") % body)
    return "$" + re.sub(" (?![A-Za-z])", "", "".join(parts)) + "$"


def percent(probability: float) -> str:
    return f"{100 * probability:g}\N{NO-BREAK SPACE}%"


def listed(names: list[str], most: int = 8) -> str:
    more = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(names[:most]) + more
