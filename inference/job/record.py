"""The findings that restate a result's own record: its assumed uncertainties, priors and engine."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from ...datasets.rounding import as_stated, percentage
from ...datasets.units import conversion
from ..fitting.analysis.budget import BudgetRow
from ..fitting.analysis.verdicts import Verdict
from ..model.findings import Finding
from ..model.names import Names

RECORD_CODES = ("assumed-uncertainties", "priors", "engine", "bayes-factor")
_MOST_NAMED = 3
_HEALTH = {
    "pareto_k": "Pareto k {:.2f}",
    "autocorrelation": "autocorrelation {:.2f}",
    "r_hat_max": "R-hat {:.3f}",
    "divergences": "{} divergences",
}


def assumed_uncertainties(
    assumed: Sequence[str], budget: Mapping[str, list[BudgetRow]], names: Names
) -> Iterator[Finding]:
    """Name those that matter most, with their sizes."""
    if not assumed:
        return
    rows: dict[str, list[BudgetRow]] = {names.parts(name)[0]: [] for name in assumed}
    for row in (row for rows in budget.values() for row in rows if row.basis == "assumed" and row.u):
        rows.setdefault(names.parts(row.input)[0], []).append(row)
    nouns = sorted(rows, key=lambda noun: -max((row.share for row in rows[noun]), default=0.0))
    named = nouns[: _MOST_NAMED + (len(nouns) == _MOST_NAMED + 1)]
    parts = [f"{_size(rows[noun])} the {noun}" for noun in named] + [f"{len(nouns) - len(named)} more"] * (
        named != nouns
    )
    listed = " and ".join(filter(None, [", ".join(parts[:-1]), parts[-1]]))
    yield Finding(
        "assumption",
        "assumed-uncertainties",
        f"These uncertainties were not measured: {listed}.",
        "Evaluate each one, and state it with `basis` A or B.",
    )


def notes(
    priors: Mapping[str, str], diagnostics: Mapping[str, Any], claims: Sequence[Verdict], names: Names
) -> Iterator[Finding]:
    if priors:
        listed = "; ".join(f"{names.result(name)} {prior}" for name, prior in priors.items())
        yield Finding("note", "priors", f"Priors: {listed}.")
    for claim in claims:
        if claim.bayes_factor_zero is not None and "(default)" not in priors.get(claim.quantity, "(default)"):
            yield Finding(
                "note",
                "bayes-factor",
                f"The Bayes factor for zero {names.result(claim.quantity)} is {claim.bayes_factor_zero:.2g} against a "
                f"prior {claim.bayes_factor_prior}. It scales with that prior's width.",
            )
    if "engine" in diagnostics:
        figures = "".join(", " + form.format(diagnostics[key]) for key, form in _HEALTH.items() if key in diagnostics)
        draws = f"{diagnostics['ess_min']:.0f} effective draws"
        yield Finding("note", "engine", f"Engine: {diagnostics['engine']}, {draws}{figures}.")


def _size(rows: list[BudgetRow]) -> str:
    """The uncertainty that all these rows have, if they have one."""
    sizes = set(map(_uncertainty, rows))
    return f"{sizes.pop().strip()} in" if len(sizes) == 1 else "those of"


def _uncertainty(row: BudgetRow) -> str:
    """In its unit, unless it has none or would need a power of ten."""
    size = as_stated((row.u or 0.0) / conversion(row.display_unit, row.unit)[0], figures=2)
    if row.value and (not row.unit or "e" in size):
        return percentage((row.u or 0.0) / abs(row.value))
    return f"{size} {row.display_unit}"
