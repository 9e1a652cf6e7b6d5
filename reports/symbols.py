"""How results are named and scaled for people."""

import re
from dataclasses import replace

from ..datasets.symbols import SYMBOLS, of_a_law
from ..datasets.units import conversion
from ..inference.fitting.analysis.summary import Summary
from ..inference.model.names import Names
from .spans import Text, math, plain, text

_OF_A_READING = re.compile(r"(.*)readings\[(\d+|\*)\]\.(.*)")


def typeset(name: str, unit: str = "") -> Text:
    """The symbol of a result or of one of its elements, such as chi_real[3], or else its name in words."""
    base, bracket, rest = name.partition("[")
    words, base = of_a_law(base)
    markup = SYMBOLS.get(base)
    if markup is None:
        return in_words(name)
    if re.match(r"Δ?\*[HM]\*", markup) and re.fullmatch(r"[kmµμ]?T", unit):
        markup = "*μ*₀" + markup
    elif markup.startswith("*M*") and re.fullmatch(r"[kmµμ]?(G|Gs|[Gg]auss|Oe)", unit):
        markup = "4π" + markup
    return text(words, math(markup), bracket + rest)


def in_words(name: str) -> Text:
    """A key for print: readings[2].skin_depth is "skin depth, reading 2". Any other text stays as it is."""
    if not re.fullmatch(r"[\w .*\[\]-]+", name):
        return text(name)
    reading = ""
    if match := _OF_A_READING.fullmatch(name):
        name, reading = match[1] + match[3], "" if match[2] == "*" else f", reading {match[2]}"
    words: list[str | Text] = []
    for part in re.split(r"(?<=\S)\.(?=[^\W\d])", name):
        if part in SYMBOLS and ("_" in part or SYMBOLS[part].isalpha()):
            words += [" ", math(SYMBOLS[part])]
        else:
            words += [" ", part.replace("_", " ") if re.fullmatch(r"[a-z]{2,}(_[a-z]{2,})+(\[\d+\])?", part) else part]
    return text(*words[1:], reading)


def symbol(name: str, unit: str = "", names: Names | None = None) -> str:
    """The same symbol as plain text. With a result's `names`, an element is named by its reading."""
    names, base = names or Names(), name.partition("[")[0]
    if base not in SYMBOLS:
        return names.result(name)
    return plain(typeset(base, unit)) + (f" ({names.parts(name)[1]})" if base != name else "")


def in_display_units(summary: Summary, unit: str | None = None) -> Summary:
    """A scalar summary in `unit`, or else in the unit that its method prefers."""
    unit = (summary.display_unit or summary.unit) if unit is None else unit
    factor, offset = conversion(unit, summary.unit)
    located = ("mean", "median", "lower", "upper", "upper_limit", "lower_limit")
    values = {name: (value - offset) / factor for name in located if (value := getattr(summary, name)) is not None}
    return replace(summary, **values, sd=summary.sd / factor, unit=unit, display_unit=unit)
