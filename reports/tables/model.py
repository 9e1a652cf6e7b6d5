"""A table before it has a format, and the choices that shape it."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

from ...datasets.errors import InputError, suggest
from ...inference.fitting.analysis.summary import Summary
from ...inference.job.result import Result
from ..rounding import is_lopsided, rounding_of
from ..spans import Text, listed, math, percent, plain, text
from ..symbols import in_display_units, in_words
from . import numbers
from .numbers import Number

Cell = Text | Number
Form = Literal["concise", "plus-minus", "asymmetric"]
ASSUMED = math("^{†}")
_MOST_ASSUMED = 12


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
    """With `tidy`, as for spreadsheets, every number has a cell to itself and each content is one table."""

    form: Form = "concise"
    quantities: Sequence[str] = ()
    units: Mapping[str, str] = field(default_factory=dict)
    signed: bool = False
    wide: bool = False
    tidy: bool = False

    def check(self, known: Iterable[str]) -> None:
        names = set(known)
        for option, chosen in (("quantity", self.quantities), ("unit", self.units)):
            for name in chosen:
                if name not in names:
                    raise InputError(f"{option}: '{name}' is not among the results. {suggest(name, names)}")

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
            bound = () if summary.upper_limit is None else replace(numbers.limit(summary.upper_limit), is_limit=False)
            return [median, sd, *ends, bound]
        says_it_all = summary.upper_limit is not None or self.form == "asymmetric" or not summary.sd
        return [self.estimate(summary), *([(), ()] if summary.determined and says_it_all else ends)]

    def legend(self, prob: float, kind: str, summaries: Iterable[Summary], with_ends: bool = True) -> str:
        """The caption's sentence on what the numbers are."""
        interval = f"the {kind} {percent(prob)} credible interval"
        if self.form == "asymmetric" and not self.tidy:
            return f"Values are posterior medians, with the distances to the ends of {interval}."
        place = (
            "" if self.tidy else " in brackets, in units of the last digit" if self.form == "concise" else " after ±"
        )
        ends = f"; lower and upper bound {interval}" if with_ends or self.tidy else ""
        sentence = f"Values are posterior medians with the standard uncertainty{place}{ends}."
        if not self.tidy and any(is_lopsided(s) and s.determined and s.upper_limit is None for s in summaries):
            sentence += f" A long-tailed value has the distances to the ends of {interval} instead."
        return sentence


def title_of(result: Result) -> str:
    return result.measurement.title or result.measurement.name


def assumed_names(result: Result) -> Text:
    """What has an assumed uncertainty, with the readings of one key counted and not listed."""
    counts = Counter(re.sub(r"readings\[\d+\]", "readings[*]", name) for name in result.assumed)
    parts: list[str | Text] = []
    for name, count in list(counts.items())[:_MOST_ASSUMED]:
        parts += [", ", in_words(name), f" ({count} reading{'s' * (count > 1)})" * ("readings[*]" in name)]
    return text(*parts[1:], f" and {len(counts) - _MOST_ASSUMED} more" * (len(counts) > _MOST_ASSUMED))


def labels_of(results: Sequence[Result]) -> list[str]:
    """Titles if they tell the results apart, failing that file names, and failing that numbered titles."""
    titles = [title_of(result) for result in results]
    for labels in (titles, [result.measurement.name for result in results]):
        if len(set(labels)) == len(labels):
            return labels
    return [f"{title} ({number})" for number, title in enumerate(titles, 1)]


def cautions(results: Sequence[Result]) -> str:
    """The caption's sentences on results that are untrustworthy or synthetic."""
    sentences = ""
    for words, flags in (
        ("NOT TRUSTWORTHY", [not result.ok for result in results]),
        ("Synthetic readings", [result.measurement.is_synthetic for result in results]),
    ):
        labels = [label for label, flag in zip(labels_of(results), flags, strict=True) if flag]
        sentences += "" if not labels else f" {words}." if all(flags) else f" {words}: {listed(labels, len(labels))}."
    return sentences


def flags_of(result: Result) -> list[str]:
    """What a row must say for itself where there is no caption."""
    flags = {
        "NOT TRUSTWORTHY": not result.ok,
        "synthetic": result.measurement.is_synthetic,
        "assumed uncertainties": result.assumed,
        "has warnings": result.warnings,
    }
    return [flag for flag, holds in flags.items() if holds]


def warning_notes(results: Sequence[Result]) -> list[Text]:
    """Each warning once, with the samples that it concerns if it does not concern all."""
    concerned: dict[str, list[str]] = {}
    for label, result in zip(labels_of(results), results, strict=True):
        for warning in result.warnings:
            concerned.setdefault(warning, []).append(label)
    return [
        text("" if len(labels) == len(results) else f"{'; '.join(labels)}: ", warning)
        for warning, labels in concerned.items()
    ]


def plain_cell(cell: Cell) -> str:
    return plain(cell.typeset() if isinstance(cell, Number) else cell)
