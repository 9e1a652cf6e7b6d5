"""Tables of results: a row for each quantity, for each sample, or for each element of the vectors."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from ...datasets.rounding import chance
from ...inference.fitting.analysis.summary import Summary
from ...inference.job.result import Result
from ..answer import conditions
from ..axes import Axis, axis_of, conditions_of, dim_of
from ..spans import Text, plain, text, unit_text, with_unit
from ..terminal import brief
from ..wording import capitalised
from . import numbers
from .model import ASSUMED, Cell, Style, Table
from .notes import flags_of, labels_of, notes_on, subject_of
from .series import series_table


@dataclass(frozen=True)
class _Case:
    """One sample, or one of its branches: the overall interval of an ambiguous result must not be quoted."""

    label: str
    branch: str
    result: Result
    summaries: dict[str, Summary]
    is_marked: bool

    @property
    def heading(self) -> Text:
        return text(self.label, ASSUMED if self.is_marked else "")


def result_tables(results: Sequence[Result], style: Style) -> list[Table]:
    if not any(result.series for result in results) or (style.tidy and len(results) > 1):
        return _plain_tables(results, style)
    others = [result for result in results if not result.series]
    tables = [table for result in results if result.series for table in _series_tables(result, style)]
    return tables + (_plain_tables(others, style) if others else [])


def _series_tables(result: Result, style: Style) -> list[Table]:
    """The rows, and then any results of the law that do not fit below them."""
    if not style.chosen(result.quantities):
        return []
    table, rest = series_table(result, style)
    of_law = _plain_tables([result], replace(style, quantities=rest, wide=False)) if rest else []
    return [table, *(replace(each, caption=text("The law: ", each.caption)) for each in of_law)]


def _plain_tables(results: Sequence[Result], style: Style) -> list[Table]:
    cases = list(_cases(results, style))
    if style.tidy:
        return [_tidy(cases, results, style)]
    scalars = [replace(case, summaries=_of_rank(case, vectors=False)) for case in cases]
    scalars = [case for case in scalars if case.summaries]
    tables = [(_by_sample if style.wide else _by_quantity)(scalars, results, style)] if scalars else []
    for case in cases:
        along: dict[str, dict[str, Summary]] = {}
        for name, summary in _of_rank(case, vectors=True).items():
            along.setdefault(dim_of(case.result, name), {})[name] = summary
        tables += [_by_element(replace(case, summaries=vectors), dim, style) for dim, vectors in along.items()]
    return tables


def _cases(results: Sequence[Result], style: Style) -> Iterator[_Case]:
    for label, result in zip(labels_of(results), results, strict=True):
        views = [(f"{n} ({chance(b.probability)})", b.quantities) for n, b in enumerate(result.branches, 1)]
        if style.signed or not views:
            views = [("", result.signed if style.signed else result.quantities)]
        for branch, summaries in views:
            chosen = {name: summaries[name] for name in style.chosen(summaries)}
            yield _Case(label, branch, result, chosen, is_marked=len(results) > 1 and bool(result.assumed))


def _of_rank(case: _Case, vectors: bool) -> dict[str, Summary]:
    return {name: summary for name, summary in case.summaries.items() if isinstance(summary.median, list) == vectors}


def _by_quantity(cases: list[_Case], results: Sequence[Result], style: Style) -> Table:
    rows: list[list[Cell]] = []
    breaks, where = set(), _differing_conditions(cases)
    for case in cases:
        breaks.add(len(rows))
        lead = [case.heading if len(results) > 1 else (), text(where[case.label]), text(case.branch)]
        for name, summary in case.summaries.items():
            shown = style.shown(name, summary)
            rows.append([*lead, style.symbol(name, shown.unit), *style.cells(shown), unit_text(shown.unit)])
            lead = [(), (), ()]
    header = [*map(text, ("Sample", "At", "Solution", "Quantity")), *style.headings(), text("Unit")]
    notes = _notes(cases, results, style, with_ends=any(row[header.index(text("Lower"))] for row in rows))
    table = Table("Results", _caption(results), header, rows, notes, frozenset(breaks - {0}))
    return table.without_empty_columns()


def _by_sample(cases: list[_Case], results: Sequence[Result], style: Style) -> Table:
    # A column has one unit: that of the first sample, unless the user chose another.
    units = {name: summary.display_unit for case in reversed(cases) for name, summary in case.summaries.items()}
    style = replace(style, units={**units, **style.units})
    names = list(dict.fromkeys(name for case in cases for name in case.summaries))

    def estimate(case: _Case, name: str) -> Cell:
        return style.estimate(style.shown(name, case.summaries[name])) if name in case.summaries else ()

    where = _differing_conditions(cases)
    rows: list[list[Cell]] = [
        [case.heading, text(where[case.label]), text(case.branch), *(estimate(case, name) for name in names)]
        for case in cases
    ]
    header = [*map(text, ("Sample", "At", "Solution")), *(style.heading(name, style.units[name]) for name in names)]
    table = Table("Results", _caption(results), header, rows, _notes(cases, results, style, with_ends=False))
    return table.without_empty_columns().with_shared_powers()


def _by_element(case: _Case, dim: str, style: Style) -> Table:
    result = case.result
    columns = {name: [style.shown(name, e) for e in whole.elements()] for name, whole in case.summaries.items()}
    first, axis = next(iter(columns)), axis_of(result, dim)
    labels = [result.names.parts(f"{first}[{index + 1}]")[1] for index in range(len(columns[first]))]
    others = conditions_of(result, dim, len(labels))
    if axis and _adds_nothing(labels, axis):
        labels = [""] * len(labels)
    rows: list[list[Cell]] = [
        [text(label), numbers.exact(axis.values[index]) if axis else (), text(other), *map(style.estimate, elements)]
        for index, (label, other, *elements) in enumerate(zip(labels, others, *columns.values(), strict=True))
    ]
    along = with_unit(text(capitalised(axis.name.replace("_", " "))), axis.unit) if axis else ()
    header = [text("Reading"), along, text("Condition"), *(style.heading(n, c[0].unit) for n, c in columns.items())]
    caption = text(subject_of(result), f", solution {case.branch}" * bool(case.branch))
    table = Table("Results", caption, header, rows, _notes([case], [result], style, with_ends=False))
    return table.without_empty_columns().with_shared_powers()


def _adds_nothing(labels: list[str], axis: Axis) -> bool:
    """Whether readings are named only by their numbers, or by their places on the axis."""
    return all(
        f"{value:.6g} {axis.unit}" in label or re.fullmatch(r"(reading|value) \d+", label)
        for label, value in zip(labels, axis.values, strict=True)
    )


def _tidy(cases: list[_Case], results: Sequence[Result], style: Style) -> Table:
    rows: list[list[Cell]] = []
    for case in cases:
        result = case.result
        for name, whole in case.summaries.items():
            is_vector = isinstance(whole.median, list)
            axis = axis_of(result, dim_of(result, name)) if is_vector else None
            others = conditions_of(result, dim_of(result, name), len(whole.median)) if is_vector else [""]
            for index, element in enumerate(whole.elements()):
                shown = style.shown(name, element)
                label = f"{name}[{index + 1}]" if is_vector else name
                symbol = plain(style.symbol(label, shown.unit, result.names))
                rows.append(
                    [
                        *map(text, (case.label, label, symbol, shown.unit)),
                        *style.cells(shown),
                        numbers.exact(result.prob),
                        text(result.interval),
                        text(case.branch),
                        *([numbers.exact(axis.values[index]), text(axis.unit)] if axis else [(), ()]),
                        text(others[index]),
                        text(_flags(result, shown, style)),
                    ]
                )
    before, after = ("Sample", "Quantity", "Symbol", "Unit"), ("Probability", "Interval", "Branch", "At", "At unit")
    header = [*map(text, before), *style.headings(), *map(text, after), text("Condition"), text("Note")]
    return Table("Results", _caption(results), header, rows, _notes(cases, results, style, with_ends=True))


def _flags(result: Result, summary: Summary, style: Style) -> str:
    flags = {
        "undetermined": not summary.determined,
        brief(summary) if summary.lower_limit else "": summary.lower_limit is not None,
        "consistent with zero": summary.upper_limit is not None,
        "signed": style.signed,
    }
    return "; ".join([*flags_of(result), *(flag for flag, holds in flags.items() if holds)])


def _differing_conditions(cases: list[_Case]) -> dict[str, str]:
    """Each sample's frequency and temperature, unless all have the same, which the caption then states."""
    where = {case.label: conditions(case.result) for case in cases}
    return where if len(set(where.values())) > 1 else dict.fromkeys(where, "")


def _caption(results: Sequence[Result]) -> Text:
    if len(results) == 1:
        return text(subject_of(results[0]))
    where = {conditions(result) for result in results}
    return text(f"Results for {len(results)} samples", f", at {min(where)}" * (len(where) == 1 and all(where)))


def _notes(cases: list[_Case], results: Sequence[Result], style: Style, with_ends: bool) -> list[Text]:
    elements = [element for case in cases for summary in case.summaries.values() for element in summary.elements()]
    is_marked = not style.tidy and any(case.is_marked for case in cases)
    return notes_on(
        results,
        style.legend(results[0].prob, results[0].interval, elements, with_ends),
        " Each solution fits the readings, and has its probability in brackets." * any(case.branch for case in cases),
        text(" ", ASSUMED, " marks samples with assumed uncertainties.") if is_marked else "",
    )
