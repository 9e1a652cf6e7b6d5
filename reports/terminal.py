"""A result as plain text: the answer, then what it rests on, then what to do."""

from collections.abc import Iterable, Iterator

import numpy as np

from ..datasets import rounding as style
from ..inference.fitting.analysis.summary import Summary, element_names
from ..inference.job.result import Result
from ..inference.model.findings import Finding
from . import answer
from .budget_text import describe_budgets
from .rounding import common_exponent, is_lopsided, rounding_for, rounding_of, upper_limit
from .series_text import rows_text
from .symbols import in_display_units, symbol
from .text import columns as columns
from .text import indented, led
from .text import paragraph as paragraph
from .text import printable as printable


def describe(result: Result, budget: bool = False, details: bool = False) -> str:
    """The text that `cavitybayes infer` prints.

    `budget` adds each result's budget, and their correlations. `details` adds the lesser results, what would settle
    each assumption, and the notes on the priors and the engine.
    """
    blocks = [heading(result)]
    if not result.ok:
        blocks.append("NOT TRUSTWORTHY: see the warnings.")
    for number, branch in enumerate(result.branches, 1):
        title = f"Solution {number}, probability {style.chance(branch.probability)}"
        blocks.append(f"{title}\n{_tables(result, branch.quantities, details)}")
    if not result.branches:
        blocks.append(_tables(result, result.quantities, details))
    blocks.append(led(remarks(result, details)))
    if budget:
        blocks += describe_budgets(result)
    return printable("\n\n".join(filter(None, blocks)))


def heading(result: Result) -> str:
    measurement, where = result.measurement, answer.conditions(result)
    title = (measurement.title or measurement.name) + (f", at {where}" if where else "")
    return title + "\nSYNTHETIC readings" * measurement.is_synthetic


def remarks(result: Result, details: bool = False) -> list[tuple[str, str]]:
    """Each paragraph under the numbers, with the word that leads it."""
    said: list[tuple[str, str]] = []
    for statement in answer.verdicts(result):
        said += [(statement.outcome, statement.text), *([("", statement.advice)] if statement.advice else [])]
    told = by_level(result.findings, details)
    improve = [("Improve", text)] if (text := answer.to_improve(result)) else []
    return [
        *said,
        *(line for line in told if line[0] != "Note"),
        *improve,
        *(line for line in told if line[0] == "Note"),
    ]


def by_level(findings: Iterable[Finding], details: bool = False) -> list[tuple[str, str]]:
    """Warnings with their remedies, and the assumptions as a short list."""
    return [
        (answer.LEADS[finding.level], str(finding) if details or finding.level == "warning" else finding.message)
        for finding in findings
        if details or finding.level != "note"
    ]


def plus_minus(summary: Summary, exponent: int | None = None) -> str:
    """The median and the sd, or the median alone if a long tail makes the sd misleading."""
    if is_lopsided(summary):
        return rounding_of(summary).beside(exponent).plain(summary.median)
    return style.plus_minus(summary.median, summary.sd, exponent)


def interval(summary: Summary, exponent: int | None = None) -> str:
    rounding = rounding_of(summary).beside(exponent)

    def end(value: float) -> str:
        # An end rounded to zero would hide that the interval excludes it.
        is_lost = summary.lower * summary.upper > 0 and not float(rounding.digits(value))
        return (rounding_for(value, abs(value)) if is_lost else rounding).plain(value)

    return f"{end(summary.lower)} to {end(summary.upper)}"


def brief(summary: Summary, exponent: int | None = None) -> str:
    """A scalar in the fewest characters that do not mislead."""
    if summary.lower_limit is not None:
        digits, rounding = style.lower_limit(summary.lower_limit)
        return f"above {digits}{rounding.suffix}"
    if not summary.determined:
        return "undetermined"
    if summary.upper_limit is not None:
        digits, rounding = upper_limit(summary.upper_limit)
        return f"below {digits}{rounding.suffix}"
    return f"{plus_minus(summary)} ({interval(summary)})" if is_lopsided(summary) else plus_minus(summary, exponent)


def _tables(result: Result, quantities: dict[str, Summary], details: bool) -> str:
    """The scalars, a line each; then the results with a value for each reading, side by side."""
    shown = {name: summary for name, summary in quantities.items() if details or not summary.detail}
    of_rows, shown = rows_text(result, shown, brief, details) if result.series else ("", shown)
    level = ("shortest " if result.interval == "shortest" else "") + style.percentage(result.prob, 6)
    rows, vectors = [], dict[tuple[str, ...], dict[str, Summary]]()
    for name, summary in shown.items():
        if np.size(summary.median) == 1:
            rows.append(_row(result, name, in_display_units(summary.elements()[0]), level))
        else:
            elements = element_names(name, np.shape(summary.median))
            vectors.setdefault(tuple(result.names.parts(element)[1] for element in elements), {})[name] = summary
    tables = [of_rows, columns(rows), *(columns(list(_side_by_side(result, *group))) for group in vectors.items())]
    return "\n\n".join(indented(table) for table in tables if table)


def _row(result: Result, name: str, shown: Summary, level: str) -> list[str]:
    label, unit = symbol(name, shown.unit, result.names), f" {shown.unit}".rstrip()
    if not shown.determined and shown.lower_limit is None:
        return [label, "undetermined", f"(the allowed range sets {interval(shown)}{unit})"]
    if shown.upper_limit is not None or shown.lower_limit is not None:
        return [label, f"{brief(shown)}{unit} ({style.percentage(result.prob, 6)})", ""]
    return [label, plus_minus(shown) + unit, f"({level}: {interval(shown)})"]


def _side_by_side(result: Result, labels: tuple[str, ...], vectors: dict[str, Summary]) -> Iterator[list[str]]:
    elements = {name: [in_display_units(element) for element in whole.elements()] for name, whole in vectors.items()}
    units = {name: shown[0].unit for name, shown in elements.items()}
    yield ["", *(symbol(name, unit, result.names) + f" ({unit})" * bool(unit) for name, unit in units.items())]
    exponents = {name: common_exponent(shown) for name, shown in elements.items()}
    for index, label in enumerate(labels):
        yield [label, *(brief(shown[index], exponents[name]) for name, shown in elements.items())]
