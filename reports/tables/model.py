"""A table before it has a format, and the choices that shape it."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

from ...datasets.errors import InputError, suggest
from ...inference.fitting.analysis.summary import Summary
from ...inference.model.names import Names
from ..rounding import is_lopsided, rounding_of
from ..spans import Text, math, percent, plain, text, with_unit
from ..symbols import in_display_units
from ..wording import known_as, named
from . import numbers
from .numbers import Number

Cell = Text | Number
Form = Literal["concise", "plus-minus", "asymmetric"]
ASSUMED = math("^{†}")


@dataclass(frozen=True)
class Table:
    """`name` is a short title of ours. A rule is drawn above each row whose index is in `breaks`."""

    name: str
    caption: Text
    header: list[Text]
    rows: list[list[Cell]]
    notes: list[Text] = field(default_factory=list)
    breaks: frozenset[int] = frozenset()

    @property
    def lines(self) -> list[Sequence[Cell]]:
        """The header, then the rows."""
        return [self.header, *self.rows]

    def numbers_in(self, column: int) -> list[Number]:
        return [cell for row in self.rows if isinstance(cell := row[column], Number)]

    def indents(self) -> list[list[int]]:
        """For each cell, the digit widths of padding that align its column on the decimal point."""
        widest = [max((n.width_before_point for n in self.numbers_in(i)), default=0) for i in range(len(self.header))]
        return [
            [widest[i] - cell.width_before_point if isinstance(cell, Number) else 0 for i, cell in enumerate(row)]
            for row in self.rows
        ]

    def without_empty_columns(self) -> "Table":
        kept = [i for i in range(len(self.header)) if any(row[i] for row in self.rows)]
        return replace(self, header=[self.header[i] for i in kept], rows=[[row[i] for i in kept] for row in self.rows])

    def with_shared_powers(self) -> "Table":
        """For columns of one quantity: numbers of like size take one power of ten, so that their digits compare."""
        rows = [list(row) for row in self.rows]
        for column in range(len(self.header)):
            powers = {number.exponent for number in self.numbers_in(column)}
            if len(powers) > 1 and max(powers) - min(powers) <= 3:
                shared = 0 if 0 in powers else max(powers)
                for row in rows:
                    if isinstance(cell := row[column], Number):
                        row[column] = cell.with_exponent(shared)
        return replace(self, rows=rows)


@dataclass(frozen=True)
class Style:
    """With `tidy`, as for spreadsheets, every number has a cell to itself and each content is one table.

    `by_trade` holds the results that were asked for as Dk or Df, and are headed so.
    """

    form: Form = "plus-minus"
    quantities: Sequence[str] = ()
    units: Mapping[str, str] = field(default_factory=dict)
    signed: bool = False
    wide: bool = False
    tidy: bool = False
    by_trade: frozenset[str] = frozenset()

    def among(self, known: Iterable[str]) -> "Style":
        """The same choices, by the names that these results have."""
        names = set(known)
        for option, chosen in (("quantity", self.quantities), ("unit", self.units)):
            for name in chosen:
                if known_as(name, names) not in names:
                    raise InputError(f"{option}: '{name}' is not among the results. {suggest(name, names)}")
        return replace(
            self,
            quantities=[known_as(name, names) for name in self.quantities],
            units={known_as(name, names): unit for name, unit in self.units.items()},
            by_trade=frozenset(known_as(name, names) for name in self.quantities if name not in names),
        )

    def symbol(self, name: str, unit: str = "", names: Names | None = None) -> Text:
        return named(name, unit, names, name.partition("[")[0] in self.by_trade)

    def heading(self, name: str, unit: str) -> Text:
        return with_unit(self.symbol(name, unit), unit)

    def chosen(self, summaries: Mapping[str, Summary]) -> list[str]:
        """The results asked for, or else all but the details."""
        if self.quantities:
            return [name for name in dict.fromkeys(self.quantities) if name in summaries]
        return [name for name, summary in summaries.items() if not summary.detail]

    def shown(self, name: str, summary: Summary) -> Summary:
        try:
            return in_display_units(summary, self.units.get(name.partition("[")[0]))
        except InputError as error:
            raise error.at(f"unit of {name}") from None

    def estimate(self, summary: Summary) -> Cell:
        if summary.lower_limit is not None:
            return numbers.limit(summary.lower_limit, ">")
        if not summary.determined:
            return text("undetermined")
        if summary.upper_limit is not None:
            return numbers.limit(summary.upper_limit)
        if self.form == "asymmetric" or is_lopsided(summary):
            return numbers.asymmetric(summary.median, summary.lower, summary.upper)
        return numbers.with_uncertainty(summary.median, summary.sd, self.form == "concise")

    def headings(self) -> list[Text]:
        """Those of `cells`."""
        tidy = ("Median", "Standard uncertainty", "Lower", "Upper", "Upper limit")
        return [text(heading) for heading in (tidy if self.tidy else ("Value", "Lower", "Upper"))]

    def cells(self, summary: Summary) -> list[Cell]:
        """An estimate and its interval."""
        rounding = rounding_of(summary)
        median, sd, *ends = (
            numbers.rounded(value, rounding) for value in (summary.median, summary.sd, summary.lower, summary.upper)
        )
        if self.tidy:
            bound = () if summary.upper_limit is None else replace(numbers.limit(summary.upper_limit), relation="")
            return [median, sd, *ends, bound]
        is_bounded = summary.lower_limit is not None
        says_it_all = summary.upper_limit is not None or self.form == "asymmetric" or not summary.sd
        return [self.estimate(summary), *([(), ()] if is_bounded or (summary.determined and says_it_all) else ends)]

    def legend(self, prob: float, kind: str, summaries: Iterable[Summary], with_ends: bool = True) -> str:
        """The sentences on what the numbers are."""
        shown = list(summaries)
        values = [summary for summary in shown if summary.determined and summary.upper_limit is None]
        interval = f"the {'shortest ' * (kind == 'shortest')}{percent(prob)} credible interval"
        is_asymmetric = self.form == "asymmetric" and not self.tidy
        place = "in brackets, in the last digits" if self.form == "concise" else "after ±"
        sentences = {
            f"The standard uncertainty stands {place}.": not (self.tidy or is_asymmetric) and (values or not shown),
            f"Lower and upper bound {interval}.": with_ends or self.tidy,
            f"Raised and lowered figures reach the ends of {interval}.": is_asymmetric
            or (not self.tidy and any(map(is_lopsided, values))),
            f"A value consistent with zero is given as its {percent(prob)} upper limit.": any(
                summary.determined and summary.upper_limit is not None for summary in shown
            ),
            f"A value that the readings bound only from below is given as its {percent(prob)} lower limit.": any(
                summary.lower_limit is not None for summary in shown
            ),
            "An undetermined value is set more by its allowed range than by the readings.": any(
                not summary.determined and summary.lower_limit is None for summary in shown
            ),
            "Losses are allowed to be negative.": self.signed,
        }
        return " ".join(sentence for sentence, applies in sentences.items() if applies)


def plain_cell(cell: Cell) -> str:
    return plain(cell.typeset() if isinstance(cell, Number) else cell)
