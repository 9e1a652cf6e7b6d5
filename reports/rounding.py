"""Rounding to the uncertainty: two digits of it, and values to the same decimal place."""

from dataclasses import dataclass
from decimal import ROUND_CEILING, ROUND_HALF_EVEN, Context, Decimal

from ..inference.fitting.analysis.summary import Summary

_WIDE = Context(prec=700)


@dataclass(frozen=True)
class Rounding:
    """Numbers end at the decimal `place` (a power of ten), and share the factor 10^`exponent`."""

    place: int
    exponent: int

    def digits(self, value: float, mode: str = ROUND_HALF_EVEN) -> str:
        """The value without the shared power of ten."""
        rounded = Decimal(repr(float(value))).quantize(Decimal(1).scaleb(self.place), mode, _WIDE)
        return f"{(rounded or abs(rounded)).scaleb(-self.exponent, _WIDE):f}"

    @property
    def suffix(self) -> str:
        return f"e{self.exponent}" if self.exponent else ""

    def plain(self, value: float) -> str:
        return self.digits(value) + self.suffix


def rounding_for(value: float, u: float, figures: int = 2) -> Rounding:
    """The rounding that keeps this many figures of a value's uncertainty. With none, the value keeps six."""
    if not u:
        return rounding_for(value, abs(value), 6) if value else Rounding(0, 0)
    # Rounding first makes 0.0996 two digits as 0.10, not three as 0.100.
    leading = Context(prec=figures, rounding=ROUND_HALF_EVEN).create_decimal(repr(float(u))).adjusted()
    place = leading - figures + 1
    shown = Decimal(Rounding(place, 0).digits(value))
    size = max(shown.adjusted(), leading) if shown else leading
    return Rounding(place, 0 if size >= -2 and (place <= 0 or size < 6) else size)


def upper_limit(limit: float) -> tuple[str, Rounding]:
    """A limit to two digits, rounded up so that it stays true."""
    limit = float(Rounding(Decimal(repr(float(limit))).adjusted() - 1, 0).digits(limit, ROUND_CEILING))
    rounding = rounding_for(limit, limit)
    return rounding.digits(limit), rounding


def is_lopsided(summary: Summary) -> bool:
    """Whether a long tail makes the sd so large that it misdescribes the rest of the posterior."""
    return bool(0 < _shorter_way(summary) < summary.sd / 2)


def rounding_of(summary: Summary) -> Rounding:
    """The rounding for a scalar's median and interval. A long tail would round the nearer end away."""
    return rounding_for(summary.median, _shorter_way(summary) if is_lopsided(summary) else summary.sd)


def _shorter_way(summary: Summary) -> float:
    return float(min(summary.median - summary.lower, summary.upper - summary.median))
