"""Numbers rounded for a table, still free of any format."""

from dataclasses import dataclass, replace
from decimal import Decimal

from ...datasets.rounding import lower_limit
from ..rounding import Rounding, rounding_for, upper_limit
from ..spans import Span, Text, superscript, text


@dataclass(frozen=True)
class Number:
    """Rounded digits times 10^`exponent`. `spread` holds the uncertainty, or the signed ways up and down."""

    digits: str
    exponent: int = 0
    spread: tuple[str, ...] = ()
    concise: bool = False
    relation: str = ""  # "<" or ">", for a limit

    @property
    def bracketed_digits(self) -> str:
        """The 10 of 2.049(10)."""
        return self.spread[0].replace(".", "").lstrip("0")

    @property
    def head(self) -> str:
        """What stands before the digits."""
        if self.relation:
            return f"{self.relation} "
        return "(" if self.spread and self.exponent and not self.concise else ""

    @property
    def width_before_point(self) -> int:
        return len(self.head + self.digits.partition(".")[0])

    def bare(self) -> str:
        """As a program reads it."""
        return self.digits + (f"e{self.exponent}" if self.exponent else "")

    def typeset(self) -> Text:
        spread: str | Text = ""
        if len(self.spread) == 2:
            spread = (Span(_minus(self.spread[0]), "sup"), Span(_minus(self.spread[1]), "sub"))
        elif self.spread:
            spread = f"({self.bracketed_digits})" if self.concise else f" ± {self.spread[0]}"
        power = f" × 10{superscript(str(self.exponent))}" if self.exponent else ""
        return text(self.head + _minus(self.digits), spread, ")" * (self.head == "(") + power)

    def with_exponent(self, exponent: int) -> "Number":
        def shifted(digits: str) -> str:
            return "+" * digits.startswith("+") + f"{Decimal(digits).scaleb(self.exponent - exponent):f}"

        return replace(self, digits=shifted(self.digits), exponent=exponent, spread=tuple(map(shifted, self.spread)))


def rounded(value: float, rounding: Rounding) -> Number:
    return Number(rounding.digits(value), rounding.exponent)


def significant(value: float, figures: int = 2) -> Number:
    return rounded(value, rounding_for(value, abs(value), figures)) if value else Number("0")


def exact(value: float) -> Number:
    """A stated value with the digits that it needs, and none from the conversion of its unit."""
    return significant(value, len(Decimal(f"{value:.9e}").normalize().as_tuple().digits))


def decimals(value: float, places: int) -> Number:
    return rounded(value, Rounding(-places, 0))


def with_uncertainty(value: float, u: float, concise: bool) -> Number:
    rounding = rounding_for(value, u)
    return Number(rounding.digits(value), rounding.exponent, (rounding.digits(u),), concise) if u else exact(value)


def asymmetric(value: float, lower: float, upper: float) -> Number:
    """The shorter way to an end of the interval keeps two digits."""
    ways = (upper - value, lower - value)
    if not any(ways):
        return exact(value)
    rounding = rounding_for(value, min(abs(way) for way in ways if way))
    up, down = map(rounding.digits, ways)
    spread = (up if ways[0] < 0 else f"+{up}", f"+{down}" if ways[1] > 0 else f"-{down.lstrip('-')}")
    return Number(rounding.digits(value), rounding.exponent, spread)


def limit(value: float, relation: str = "<") -> Number:
    digits, rounding = (upper_limit if relation == "<" else lower_limit)(value)
    return Number(digits, rounding.exponent, relation=relation)


def _minus(digits: str) -> str:
    return digits.replace("-", "−")
