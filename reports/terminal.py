"""A result as plain text: a short table, then verdicts and warnings."""

from collections.abc import Iterator

from ..inference.analysis.summary import Summary
from ..inference.result import Result
from .budget_text import describe_budgets
from .rounding import rounding_for, upper_limit
from .symbols import in_display_units, symbol
from .text import columns as columns
from .text import paragraph as paragraph
from .text import printable as printable


def describe(result: Result, budget: bool = False) -> str:
    """The text that `cavitybayes infer` prints. `budget` adds each result's budget, and their correlations."""
    measurement, diagnostics = result.measurement, result.diagnostics
    title = f"{measurement.title or measurement.name} ({measurement.method})"
    blocks = [title + ("\nSYNTHETIC readings" if measurement.is_synthetic else "")]
    if not result.ok:
        blocks.append("NOT TRUSTWORTHY: see the warnings.")
    for number, branch in enumerate(result.branches, 1):
        blocks.append(f"Branch {number}, probability {branch.probability:.1%}\n{_table(result, branch.quantities)}")
    if not result.branches:
        blocks.append(_table(result, result.quantities))
    if budget:
        blocks += describe_budgets(result)
    blocks += [paragraph(f"{symbol(claim.quantity)}: {claim.verdict}") for claim in result.claims]
    blocks += [paragraph(f"Warning: {warning}") for warning in result.warnings]
    notes = []
    if result.assumed:
        more = f" and {len(result.assumed) - 8} more" if len(result.assumed) > 8 else ""
        notes.append(f"Assumed uncertainties: {', '.join(result.assumed[:8])}{more}.")
    if result.priors:
        notes.append(f"Priors: {'; '.join(f'{symbol(name)} {prior}' for name, prior in result.priors.items())}.")
    health = {"pareto_k": "Pareto k {:.2f}", "r_hat_max": "R-hat {:.3f}", "divergences": "{} divergences"}
    figures = "".join(", " + form.format(diagnostics[key]) for key, form in health.items() if key in diagnostics)
    notes.append(f"Engine: {diagnostics['engine']}, {diagnostics['ess_min']:.0f} effective draws{figures}.")
    return printable("\n\n".join([*blocks, "\n".join(map(paragraph, notes))]))


def plus_minus(summary: Summary, prob: float = 0.95) -> str:
    if _is_heavy_tailed(summary, prob):
        return f"{_alone(summary.median, summary)} (sd unstable)"
    rounding = rounding_for(summary.median, summary.sd)
    text = f"{rounding.digits(summary.median)} ± {rounding.digits(summary.sd)}"
    return f"({text}){rounding.suffix}" if rounding.exponent else text


def interval(summary: Summary, prob: float = 0.95) -> str:
    if _is_heavy_tailed(summary, prob):
        return f"{_alone(summary.lower, summary)} to {_alone(summary.upper, summary)}"
    rounding = rounding_for(summary.median, summary.sd)
    ends = (summary.lower, summary.upper)
    # An end that rounds to zero would hide that the interval excludes it.
    excludes_zero = summary.lower * summary.upper > 0
    return " to ".join(
        rounding_for(end, abs(end)).plain(end)
        if excludes_zero and not float(rounding.digits(end))
        else rounding.plain(end)
        for end in ends
    )


def _is_heavy_tailed(summary: Summary, prob: float) -> bool:
    """Whether a few far draws set the sd. A Gaussian's interval is over 2.5 times as wide as this limit."""
    return bool(prob * summary.sd > summary.upper - summary.lower > 0)


def _alone(value: float, summary: Summary) -> str:
    """A value with two figures of its own, or more if it needs them to differ from the median and the ends."""
    distances = [abs(value - other) for other in (0.0, summary.lower, summary.median, summary.upper)]
    return rounding_for(value, min(filter(None, distances))).plain(value)


def _table(result: Result, quantities: dict[str, Summary]) -> str:
    heading = f"{'shortest ' * (result.interval == 'shortest')}{100 * result.prob:g}% interval"
    return columns([["", "median ± sd", heading, "", ""], *_rows(result, quantities)])


def _rows(result: Result, quantities: dict[str, Summary]) -> Iterator[list[str]]:
    for name, whole in quantities.items():
        if whole.detail:
            continue
        for number, (element, signed) in enumerate(
            zip(whole.elements(), result.signed[name].elements(), strict=True), 1
        ):
            shown = in_display_units(element)
            label = symbol(f"{name}[{number}]" if isinstance(whole.median, list) else name, shown.unit)
            if not shown.determined:
                yield [label, "undetermined", interval(shown, result.prob), shown.unit, "depends on the prior"]
            elif shown.upper_limit is not None:
                digits, rounding = upper_limit(shown.upper_limit)
                note = f"consistent with zero; signed estimate {plus_minus(in_display_units(signed), result.prob)}"
                yield [label, "upper limit", f"below {digits}{rounding.suffix}", shown.unit, note]
            else:
                yield [label, plus_minus(shown, result.prob), interval(shown, result.prob), shown.unit, ""]
