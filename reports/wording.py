"""Names and sentences, set for print."""

import re
from collections.abc import Iterable

from ..datasets.symbols import SYMBOLS, TRADE_NAMES, plain_symbol, result_name
from ..inference.model.names import Names
from .spans import Span, Text, math, superscript, text
from .symbols import typeset

_MARKUP = {plain_symbol(name): markup for name, markup in SYMBOLS.items() if not plain_symbol(name).isascii()}
_SYMBOL = "|".join(map(re.escape, sorted(_MARKUP, key=len, reverse=True)))
_SET_APART = re.compile(
    rf"`(?P<code>[^`\n]+)`|(?<!\w)(?P<symbol>{_SYMBOL})(?![\w′″])"
    r"|(?P<digits>(?<![\w.])\d+(?:\.\d+|(?=e[-+]))|(?<=\d)\))e(?P<power>[-+]?\d{1,2})\b"
)


def known_as(written: str, known: Iterable[str]) -> str:
    """The name of the result that is written so. Dk and Df stand for ours, unless a method has its own."""
    return written if written.partition("[")[0] in set(known) else result_name(written)


def named(name: str, unit: str = "", names: Names | None = None, by_trade: bool = False) -> Text:
    """A result's symbol or words, and its reading if it is one of several values. `by_trade` says Dk and Df."""
    names, base = names or Names(), name.partition("[")[0]
    symbol = typeset(base, unit)
    if all(span.kind == "prose" for span in symbol):
        symbol = prose(names.result(base))
    for ours, trade in TRADE_NAMES.items() if by_trade else ():
        own = math(SYMBOLS[ours])
        symbol = text(symbol[: -len(own)], trade) if symbol[-len(own) :] == own else symbol
    return text(symbol, f" ({names.parts(name)[1]})" if base != name else "")


def prose(sentence: str) -> Text:
    """A sentence for a terminal, with its symbols, powers of ten and things to type set as they are in a table."""
    parts: list[str | Text] = []
    start = 0
    for match in _SET_APART.finditer(sentence):
        parts.append(sentence[start : match.start()])
        if match["code"]:
            parts.append((Span(text(match["code"])[0].text, "code"),))
        elif match["symbol"]:
            parts.append(math(_MARKUP[match["symbol"]]))
        else:
            parts.append(f"{match['digits']}\xa0×\xa010{superscript(str(int(match['power'])))}")
        start = match.end()
    return text(*parts, sentence[start:])


def capitalised(words: str) -> str:
    """For the start of a heading. A Greek letter keeps its case, which is its meaning."""
    return words[0].upper() + words[1:] if re.match(r"[a-z]+\b(?<!\btan)", words) else words
