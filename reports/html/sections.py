"""The parts of a report that no other output has: checks, inputs, priors and the methods paragraph."""

from collections.abc import Iterator, Mapping
from typing import Any

from ...inference.job.result import Result
from ...inference.job.storage import Provenance
from ..references import method_reference
from ..spans import Text, listed, percent, text
from ..symbols import typeset
from ..tables import numbers
from ..tables.budgets import budgeted
from ..tables.model import Cell, Style, Table, assumed_names

_LONGEST_LIST = 12
_MOST_READINGS = 200
_SAMPLER_CHECKS = {
    "ess_min": ("Effective draws, fewest", 0, "More draws make the ends of an interval steadier."),
    "pareto_k": ("Pareto k", 2, "Below 0.7, the importance weights can be trusted."),
    "r_hat_max": ("R-hat, largest", 3, "Near 1, the chains agree."),
    "divergences": ("Divergences", 0, "With none, the chains reached the whole posterior."),
}
_ENGINES = {"importance": "Pareto-smoothed importance sampling", "nuts": "the No-U-Turn sampler"}


def checks(result: Result) -> Table:
    diagnostics = result.diagnostics
    rows: list[list[Cell]] = [
        [text(name), numbers.decimals(diagnostics[key], places).typeset(), text(meaning)]
        for key, (name, places, meaning) in _SAMPLER_CHECKS.items()
        if diagnostics.get(key) is not None
    ]
    if "observed_data" in result.data.children:
        meaning = "Below 0.01, the model or an uncertainty is suspect. With no spare readings it tests nothing."
        rows.append([text("Fit p-value"), numbers.significant(diagnostics["fit_probability"]).typeset(), text(meaning)])
    if names := budgeted(result, Style()):
        failed = [name for name in names if not result.budget_totals[name].linear_holds]
        outcome = f"fails for {listed(failed)}" if failed else "holds"
        rows.append(
            [text("First-order budget"), text(outcome), text("Where it fails, quote the posterior's interval.")]
        )
    rows.append([text("Warnings"), text(str(len(result.warnings))), text("Any are listed with the result.")])
    verdict = "The sampling passed its checks." if result.ok else "The result is NOT TRUSTWORTHY."
    return Table("Checks", text(verdict), [text("Check"), text("Outcome"), text("Meaning")], rows)


def inputs(result: Result) -> list[Table]:
    """The measurement as it was written."""
    measurement, tables = result.measurement, []
    basis = f" Unless one says otherwise, the basis of each uncertainty is: {measurement.basis}." * bool(
        measurement.basis
    )
    entries = {**measurement.setup, **measurement.inputs}
    entries |= {
        f"correlation of {', '.join(c.between)}": "from repeats" if c.r is None else c.r
        for c in measurement.correlations
    }
    entries |= {
        f"note on the claim about {c.quantity} ({n})": c.note for n, c in enumerate(measurement.claims, 1) if c.note
    }
    if entries:
        rows: list[list[Cell]] = [[text(key), text(_as_written(value))] for key, value in entries.items()]
        tables.append(
            Table("Inputs", text("The setup and inputs, as stated.", basis), [text("Key"), text("Value")], rows)
        )
    if readings := measurement.readings[:_MOST_READINGS]:
        keys = list(dict.fromkeys(key for reading in readings for key in reading))
        rows = [
            [text(str(number)), *(text(_as_written(reading.get(key, ""))) for key in keys)]
            for number, reading in enumerate(readings, 1)
        ]
        total = len(measurement.readings)
        caption = (
            "The readings, as stated." if total == len(readings) else f"The first {len(readings)} of {total} readings."
        )
        tables.append(Table("Readings", text(caption), [text("Reading"), *map(text, keys)], rows))
    return tables


def _as_written(value: Any) -> str:
    if isinstance(value, Mapping):
        return "; ".join(
            _as_written(item) if key == "value" else f"{key}: {_as_written(item)}" for key, item in value.items()
        )
    if hasattr(value, "tolist"):
        return _as_written(value.tolist())
    if isinstance(value, list | tuple):
        return ", ".join(map(_as_written, value)) if len(value) <= _LONGEST_LIST else f"{len(value)} values"
    return str(value)


def priors(result: Result) -> list[Table]:
    rows: list[list[Cell]] = [[typeset(name), text(prior)] for name, prior in result.priors.items()]
    return [Table("Priors", text("The priors, in SI units."), [text("Unknown"), text("Prior")], rows)] if rows else []


def methods_paragraph(result: Result, origin: Provenance) -> Text:
    return text(*_sentences(result, origin))


def _sentences(result: Result, origin: Provenance) -> Iterator[str | Text]:
    method, versions, diagnostics = result.measurement.method, origin.versions, result.diagnostics
    reference = method_reference(method)
    main = {name: result.quantities[name] for name in Style().chosen(result.quantities)}
    yield "We inferred "
    for index, name in enumerate(main):
        yield text(
            "" if not index else " and " if index == len(main) - 1 else ", ", typeset(name, main[name].display_unit)
        )
    yield f" from {'synthetic' if result.measurement.is_synthetic else 'the'} readings with the {method} model"
    yield f" (after {reference.short})" if reference else ""
    yield f" of cavitybayes {versions['cavitybayes']}, built on PyMC {versions['pymc']}. "
    yield "Each input with a stated uncertainty was a random variable, and the others were taken as exact. "
    if result.assumed:
        yield text("The uncertainties of ", assumed_names(result), " were assumed, not evaluated. ")
    for index, (name, prior) in enumerate(result.priors.items()):
        yield text("; " if index else "The priors were: ", typeset(name), " ", prior.removesuffix(" (default)"))
    yield ". " if result.priors else ""
    sizes = result.data["posterior"].sizes
    engine, chance = _ENGINES.get(diagnostics["engine"], diagnostics["engine"]), percent(result.prob)
    yield (
        f"We took {sizes['chain'] * sizes['draw']} posterior draws by {engine} (seed {result.seed}; effective sample "
        f"size at least {int(diagnostics['ess_min'])}). Results are posterior medians with standard deviations and "
        f"{result.interval} {chance} credible intervals."
    )
    if any(element.upper_limit is not None for summary in main.values() for element in summary.elements()):
        yield f" Losses were held at or above zero, and those consistent with zero are given as {chance} upper limits."
    if result.branches:
        yield f" The readings admit {len(result.branches)} separate solutions, which are given one by one."
    if not result.ok:
        yield " The result failed its checks and is NOT TRUSTWORTHY."
