"""Whether the output that a page shows is what its example prints, but for the scatter of random draws."""

import re
from dataclasses import dataclass
from decimal import Decimal

_PLAIN = r"[-−+]?\d+(?:\.\d+)?"
_POWER = r"e[-−+]?\d+"
_TOKEN = re.compile(
    rf"\((?P<scaled>{_PLAIN}) ± (?P<scaled_u>{_PLAIN})\)(?P<scale>{_POWER})"
    rf"|(?P<value>{_PLAIN}) (?:±|\+-|\\pm) (?P<u>{_PLAIN})(?P<power>{_POWER})?"
    rf"|(?P<concise>{_PLAIN})\((?P<digits>\d+)\)(?P<concise_power>{_POWER})?"
    rf"|(?P<bare>{_PLAIN}(?:{_POWER})?)"
    r"|(?P<rule>[-─=]{2,})|\w+|\S"
)
_CUT = re.compile(r"^ *…\n", re.MULTILINE)


@dataclass(frozen=True)
class Token:
    """A word, a number, or a number with its uncertainty."""

    word: str
    line: int
    value: Decimal | None = None
    u: Decimal | None = None

    def agrees_with(self, other):
        if self.word != other.word or self.value is None:
            return self.word == other.word
        if self.u is None:
            return _close(self.value, other.value)
        rounding = max(_last_place(self.value), _last_place(other.value))
        return abs(self.value - other.value) <= self.u / 5 + rounding and _close(self.u, other.u, "0.12")


def _last_place(number):
    return Decimal(1).scaleb(number.as_tuple().exponent)


def _close(shown, printed, fraction="0.08"):
    """Within that fraction, and within 30 in the last digit, so that a precise number is held to its precision."""
    place = max(_last_place(shown), _last_place(printed))
    rounding = 0 if place == 1 else place
    return abs(shown - printed) <= min(abs(shown) * Decimal(fraction), 30 * place) + rounding


def _number(digits, power=None):
    return Decimal((digits + (power or "")).replace("−", "-"))


def _tokens(text):
    for line, content in enumerate(text.splitlines()):
        for found in _TOKEN.finditer(content):
            if found["scaled"]:
                yield Token("±", line, *(_number(found[part], found["scale"]) for part in ("scaled", "scaled_u")))
            elif found["value"]:
                yield Token("±", line, *(_number(found[part], found["power"]) for part in ("value", "u")))
            elif found["concise"]:
                value = _number(found["concise"], found["concise_power"])
                yield Token("±", line, value, int(found["digits"]) * _last_place(value))
            elif found["bare"]:
                yield Token("0", line, _number(found["bare"]))
            else:
                yield Token("--" if found["rule"] else found[0], line)


def _locate(shown, printed, same):
    """The range of printed lines for each part of what is shown, or None. A line of just … stands for any lines."""
    tokens, start, ranges = list(_tokens(printed)), 0, []
    parts = _CUT.split(shown)
    for index, part in enumerate(parts):
        wanted = list(_tokens(part))
        starts = range(start, len(tokens) - len(wanted) + 1)
        if index == 0:
            starts = starts[:1]
        if index == len(parts) - 1:
            starts = [at for at in starts if at + len(wanted) == len(tokens)]
        at = next((at for at in starts if all(map(same, wanted, tokens[at : at + len(wanted)]))), None)
        if at is None:
            return None
        start = at + len(wanted)
        ranges.append(slice(tokens[at].line, tokens[start - 1].line + 1) if wanted else slice(0))
    return ranges


def agrees(shown, printed):
    return bool(shown.strip()) and _locate(shown, printed, Token.agrees_with) is not None


def refreshed(shown, printed):
    """What the page should show: the same excerpts if their words are still printed, or else everything."""
    lines = [line.rstrip() + "\n" for line in printed.strip("\n").splitlines()]
    cuts = _CUT.findall(shown)
    for same in (Token.agrees_with, lambda one, other: one.word == other.word):
        if cuts and (ranges := _locate(shown, "".join(lines), same)):
            return "".join("".join(lines[part]) + cut for part, cut in zip(ranges, [*cuts, ""], strict=True))
    return "".join(lines)
