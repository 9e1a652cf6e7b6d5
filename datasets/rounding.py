"""Rounding to the uncertainty: two digits of it, and values to the same decimal place."""

from dataclasses import dataclass
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Context, Decimal

_WIDE = Context(prec=700)
_MOST_DECIMALS = 6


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

    def beside(self, exponent: int | None) -> "Rounding":
        """With the power of ten of its neighbours, unless that would take a long run of zeros."""
        is_near = exponent is not None and -_MOST_DECIMALS <= self.place - exponent <= 2
        return Rounding(self.place, exponent) if is_near and exponent is not None else self

    def plain(self, value: float) -> str:
        return self.digits(value).replace("-", "−") + self.suffix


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
    return _limit(limit, ROUND_CEILING)


def lower_limit(limit: float) -> tuple[str, Rounding]:
    return _limit(limit, ROUND_FLOOR)


def _limit(limit: float, way: str) -> tuple[str, Rounding]:
    limit = float(Rounding(Decimal(repr(float(limit))).adjusted() - 1, 0).digits(limit, way))
    rounding = rounding_for(limit, limit)
    return rounding.digits(limit), rounding


def plus_minus(value: float, u: float, exponent: int | None = None) -> str:
    """As in 2.049 ± 0.010, or (1.70 ± 0.58)e-4."""
    rounding = rounding_for(value, u).beside(exponent)
    text = f"{rounding.digits(value)} ± {rounding.digits(u)}".replace("-", "−")
    return f"({text}){rounding.suffix}" if rounding.exponent else text


def as_stated(value: float, exponent: int | None = None, figures: int = 9) -> str:
    """A bare value with the digits that it needs, and the power of ten of its neighbours if that is near its own."""
    digits = Decimal(f"{value:.{figures - 1}e}").normalize()
    if not digits:
        return "0"
    if exponent is None or abs(digits.adjusted() - exponent) > 2:
        exponent = 0 if -3 <= digits.adjusted() < 6 else digits.adjusted()
    return f"{digits.scaleb(-exponent):f}".replace("-", "−") + (f"e{exponent}" if exponent else "")


def percentage(fraction: float, figures: int = 2) -> str:
    return f"{Decimal(f'{100 * fraction:.{figures}g}'):f} %"


def chance(probability: float, least: float = 1e-3) -> str:
    """A probability that claims no more than can be resolved."""
    if least <= probability <= 1 - least:
        return f"{100 * probability:.1f} %"
    return f"under {chance(least, least)}" if probability < least else f"over {chance(1 - least, least)}"
