"""A result as plain text: a short table, then verdicts and warnings."""

from collections.abc import Iterator

from ..inference.fitting.analysis.summary import Summary
from ..inference.job.result import Result
from .budget_text import describe_budgets
from .rounding import is_lopsided, rounding_for, rounding_of, upper_limit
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


def plus_minus(summary: Summary) -> str:
    """The median and the sd, or the median alone if a long tail makes the sd misleading."""
    rounding = rounding_of(summary)
    if is_lopsided(summary):
        return rounding.plain(summary.median)
    text = f"{rounding.digits(summary.median)} ± {rounding.digits(summary.sd)}"
    return f"({text}){rounding.suffix}" if rounding.exponent else text


def interval(summary: Summary) -> str:
    rounding = rounding_of(summary)

    def end(value: float) -> str:
        # An end rounded to zero would hide that the interval excludes it.
        is_lost = summary.lower * summary.upper > 0 and not float(rounding.digits(value))
        return (rounding_for(value, abs(value)) if is_lost else rounding).plain(value)

    return f"{end(summary.lower)} to {end(summary.upper)}"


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
                yield [label, "undetermined", interval(shown), shown.unit, "depends on the prior"]
            elif shown.upper_limit is not None:
                digits, rounding = upper_limit(shown.upper_limit)
                note = f"consistent with zero; signed estimate {plus_minus(in_display_units(signed))}"
                yield [label, "upper limit", f"below {digits}{rounding.suffix}", shown.unit, note]
            else:
                yield [label, plus_minus(shown), interval(shown), shown.unit, ""]
