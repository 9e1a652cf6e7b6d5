"""Tables of results: a row for each quantity, for each sample, or for each element of the vectors."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from ...inference.fitting.analysis.summary import Summary
from ...inference.job.result import Result
from ..axes import axis_of, conditions_of, dim_of
from ..spans import Text, percent, text, unit_text, with_unit
from ..symbols import symbol, typeset
from . import numbers
from .model import ASSUMED, Cell, Style, Table, assumed_names, cautions, flags_of, labels_of, title_of, warning_notes


@dataclass(frozen=True)
class _Case:
    """One sample, or one of its branches: the overall interval of an ambiguous result must not be quoted."""

    label: str
    branch: str
    result: Result
    summaries: dict[str, Summary]

    @property
    def heading(self) -> Text:
        return text(self.label, ASSUMED if self.result.assumed else "")


def result_tables(results: Sequence[Result], style: Style) -> list[Table]:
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
        views = [(f"{n} ({100 * b.probability:.1f} %)", b.quantities) for n, b in enumerate(result.branches, 1)]
        if style.signed or not views:
            views = [("", result.signed if style.signed else result.quantities)]
        for branch, summaries in views:
            chosen = {name: summaries[name] for name in style.chosen(summaries)}
            yield _Case(label, branch, result, chosen)


def _of_rank(case: _Case, vectors: bool) -> dict[str, Summary]:
    return {name: summary for name, summary in case.summaries.items() if isinstance(summary.median, list) == vectors}


def _by_quantity(cases: list[_Case], results: Sequence[Result], style: Style) -> Table:
    rows: list[list[Cell]] = []
    breaks = set()
    for case in cases:
        breaks.add(len(rows))
        lead = [case.heading if len(results) > 1 else (), text(case.branch)]
        for name, summary in case.summaries.items():
            shown = style.shown(name, summary)
            rows.append([*lead, typeset(name, shown.unit), *style.cells(shown), unit_text(shown.unit)])
            lead = [(), ()]
    header = [text("Sample"), text("Branch"), text("Quantity"), *style.headings(), text("Unit")]
    caption = _caption(cases, results, style, with_ends=any(row[header.index(text("Lower"))] for row in rows))
    table = Table("Results", caption, header, rows, warning_notes(results), frozenset(breaks - {0}))
    return table.without_empty_columns()


def _by_sample(cases: list[_Case], results: Sequence[Result], style: Style) -> Table:
    # A column has one unit: that of the first sample, unless the user chose another.
    units = {name: summary.display_unit for case in reversed(cases) for name, summary in case.summaries.items()}
    style = replace(style, units={**units, **style.units})
    names = list(dict.fromkeys(name for case in cases for name in case.summaries))

    def estimate(case: _Case, name: str) -> Cell:
        return style.estimate(style.shown(name, case.summaries[name])) if name in case.summaries else ()

    rows: list[list[Cell]] = [
        [case.heading, text(case.branch), *(estimate(case, name) for name in names)] for case in cases
    ]
    header = [text("Sample"), text("Branch"), *(_heading(name, style.units[name]) for name in names)]
    table = Table("Results", _caption(cases, results, style, with_ends=False), header, rows, warning_notes(results))
    return table.without_empty_columns().with_shared_powers()


def _by_element(case: _Case, dim: str, style: Style) -> Table:
    columns = {name: [style.shown(name, e) for e in whole.elements()] for name, whole in case.summaries.items()}
    rows: list[list[Cell]] = [
        [numbers.Number(str(number)), *map(style.estimate, elements)]
        for number, elements in enumerate(zip(*columns.values(), strict=True), 1)
    ]
    header = [text(dim.replace("_", " ").capitalize()), *(_heading(name, c[0].unit) for name, c in columns.items())]
    if any(conditions := conditions_of(case.result, dim, len(rows))):
        header.insert(1, text("Condition"))
        for row, condition in zip(rows, conditions, strict=True):
            row.insert(1, text(condition))
    if axis := axis_of(case.result, dim):
        header.insert(1, with_unit(text(axis.name.capitalize()), axis.unit))
        for row, value in zip(rows, axis.values, strict=True):
            row.insert(1, numbers.exact(value))
    subject = f" by {dim.replace('_', ' ')}" + (f", branch {case.branch}" if case.branch else "")
    caption = _caption([case], [case.result], style, with_ends=False, subject=subject)
    return Table("Results", caption, header, rows, warning_notes([case.result])).with_shared_powers()


def _tidy(cases: list[_Case], results: Sequence[Result], style: Style) -> Table:
    rows: list[list[Cell]] = []
    for case in cases:
        result = case.result
        for name, whole in case.summaries.items():
            is_vector = isinstance(whole.median, list)
            axis = axis_of(result, dim_of(result, name)) if is_vector else None
            conditions = conditions_of(result, dim_of(result, name), len(whole.median)) if is_vector else [""]
            for index, element in enumerate(whole.elements()):
                shown = style.shown(name, element)
                label = f"{name}[{index + 1}]" if is_vector else name
                rows.append(
                    [
                        *map(text, (case.label, label, symbol(label, shown.unit), shown.unit)),
                        *style.cells(shown),
                        numbers.exact(result.prob),
                        text(result.interval),
                        text(case.branch),
                        *([numbers.exact(axis.values[index]), text(axis.unit)] if axis else [(), ()]),
                        text(conditions[index]),
                        text(_flags(result, shown, style)),
                    ]
                )
    before, after = ("Sample", "Quantity", "Symbol", "Unit"), ("Probability", "Interval", "Branch", "At", "At unit")
    header = [*map(text, before), *style.headings(), *map(text, after), text("Condition"), text("Note")]
    return Table("Results", _caption(cases, results, style, with_ends=True), header, rows, warning_notes(results))


def _flags(result: Result, summary: Summary, style: Style) -> str:
    flags = {
        "undetermined": not summary.determined,
        "consistent with zero": summary.upper_limit is not None,
        "signed": style.signed,
    }
    return "; ".join([*flags_of(result), *(flag for flag, holds in flags.items() if holds)])


def _heading(name: str, unit: str) -> Text:
    return with_unit(typeset(name, unit), unit)


def _caption(cases: list[_Case], results: Sequence[Result], style: Style, with_ends: bool, subject: str = "") -> Text:
    first = results[0]
    elements = [element for case in cases for summary in case.summaries.values() for element in summary.elements()]
    what = f" for {len(results)} samples" if len(results) > 1 else f": {title_of(first).rstrip('.')}"
    methods = ", ".join(dict.fromkeys(result.measurement.method for result in results))
    parts: list[str | Text] = [f"Results{subject}{what} ({methods}).", cautions(results)]
    parts.append(" " + style.legend(first.prob, first.interval, elements, with_ends))
    if style.signed:
        parts.append(" Losses are signed: they are not held at or above zero.")
    if any(element.upper_limit is not None and element.determined for element in elements):
        parts.append(f" A loss consistent with zero is given as its one-sided {percent(first.prob)} upper limit.")
    if not all(element.determined for element in elements):
        parts.append(" An undetermined value rests more on its prior than on the readings.")
    if any(case.branch for case in cases):
        parts.append(" Each branch is a separate solution, with its probability in brackets.")
    if any(result.assumed for result in results):
        if style.tidy and len(results) > 1:
            parts.append(" The note marks samples with assumed uncertainties.")
        elif len(results) > 1 or (style.wide and not subject):
            parts += [" ", ASSUMED, " marks samples with assumed uncertainties."]
        else:
            parts += [" Assumed uncertainties: ", assumed_names(first), "."]
    return text(*parts)
