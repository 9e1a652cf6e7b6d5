"""How results covary, to first order, through the inputs that they have in common."""

from collections import Counter

import numpy as np

from ....datasets.errors import InputError
from ...fitting.analysis.budget import BudgetRow
from ...job.result import Result
from ...model.correlations import symmetric_root
from ...model.findings import Finding
from .consensus import Errors
from .estimates import Estimate
from .repeated import repeated_readings
from .sources import fingerprint, observed_values

# A smaller nonlinear share of the variance cannot be told from sampling noise.
_NONLINEAR_NOISE = 0.1


def errors_of(estimates: list[Estimate]) -> tuple[Errors, list[str], list[Finding]]:
    """Each source's error split into shared parts and its own; the shared ids; and what to say of them."""
    findings: list[Finding] = []
    owners = _owners(estimates, findings)
    findings += repeated_readings(estimates, owners)
    rows = [_identified_rows(estimate, owner) for estimate, owner in zip(estimates, owners, strict=True)]
    _check_same(estimates, rows)
    holders = Counter(who for known in rows for who in known)
    pairs = {pair: r for known in rows for pair, r in _correlations(known).items()}
    linked = [who for who, count in holders.items() if count > 1]
    for who in linked:  # the list grows to hold whatever is correlated with a shared input
        linked += sorted({other for pair in pairs if who in pair for other in pair}.difference(linked))
    correlation = np.array([[pairs.get(frozenset((a, b)), float(a == b)) for a in linked] for b in linked])
    shared = np.array([[_signed(known[who]) if who in known else 0.0 for who in linked] for known in rows])
    if linked:
        shared = shared @ symmetric_root(correlation)
    if len(linked) > len(estimates):
        shared = np.linalg.qr(shared.T).R.T
    own = np.array([estimate.entry.value.sd for estimate in estimates])
    for index, estimate in enumerate(estimates):
        if estimate.result is None:
            continue
        if estimate.quantity not in estimate.result.budget:
            what = estimate.result.names.result(estimate.quantity)
            message = f"{estimate.entry.label} shares no input with the others: it has no budget of {what} to show one."
            findings.append(
                Finding("assumption", "independent-source", message, "Use `--joint` to count shared inputs.")
            )
        linked_variance = float(shared[index] @ shared[index])
        total = max(_variance(estimate.result.budget.get(estimate.quantity, [])), linked_variance) or 1.0
        shared[index] *= own[index] / total**0.5
        # The Monte Carlo error of a median never cancels.
        sampling = np.pi / 2 / max(estimate.result.diagnostics["ess_min"], 10)
        own[index] *= (1 - linked_variance / total + sampling) ** 0.5
    ids = [who.removeprefix("id ") for who, count in holders.items() if count > 1 and who.startswith("id ")]
    return Errors(shared, own, np.array([estimate.dof for estimate in estimates])), ids, findings


def _owners(estimates: list[Estimate], findings: list[Finding]) -> list[int]:
    """Analyses of the same readings by different models have one owner, and share all that they state alike."""
    owners = list(range(len(estimates)))
    firsts: dict[str, tuple[int, Result]] = {}
    for index, estimate in enumerate(estimates):
        if estimate.result is None or not (readings := fingerprint(observed_values(estimate.result))):
            continue
        first, result = firsts.setdefault(readings, (index, estimate.result))
        both = f"{estimates[first].entry.label} and {estimate.entry.label}"
        if _model(result) != _model(estimate.result):
            owners[index] = first
            message = f"{both} analyse the same readings, so their consensus is no better than the better model."
            findings.append(Finding("warning", "same-readings", message, "Quote their difference, or the better one."))
        elif first != index:
            message = f"{both} have identical readings, and count as two repeats."
            findings.append(Finding("warning", "identical-sources", message, "If they are one, drop one."))
    return owners


def _model(result: Result) -> tuple[object, ...]:
    measurement = result.measurement
    return measurement.method, measurement.setup, measurement.unknowns


def _identified_rows(estimate: Estimate, owner: int) -> dict[str, BudgetRow]:
    """The budget's rows under names that are equal between sources only for one and the same quantity."""
    rows = estimate.result.budget.get(estimate.quantity, []) if estimate.result else []
    return {
        f"id {row.id}" if row.id else f"{owner} {row.input} {row.value} {row.u}": row
        for row in rows
        if row.sensitivity is not None
    }


def _signed(row: BudgetRow) -> float:
    return (row.sensitivity or 0.0) * (row.u or 0.0)


def _variance(rows: list[BudgetRow]) -> float:
    """The variance of which shared inputs are a part. A marked nonlinear remainder counts as the source's own."""
    return sum(
        row.contribution * abs(row.contribution)
        for row in rows
        if row.kind != "student-t" and (row.kind != "nonlinear" or row.share > _NONLINEAR_NOISE)
    )


def _check_same(estimates: list[Estimate], rows: list[dict[str, BudgetRow]]) -> None:
    first: dict[str, tuple[str, BudgetRow]] = {}
    for estimate, known in zip(estimates, rows, strict=True):
        for who, row in known.items():
            label, other = first.setdefault(who, (estimate.entry.label, row))
            numbers = [[item.value or 0.0, item.u or 0.0] for item in (row, other)]
            alike = np.allclose(numbers[0], numbers[1], rtol=[1e-9, 1e-6], atol=0)
            if row.id and (not alike or (row.unit, row.distribution) != (other.unit, other.distribution)):
                raise InputError(
                    f"{label} and {estimate.entry.label} share the id '{row.id}' but differ in its value, uncertainty "
                    "or distribution. Make them agree, or give them different ids."
                )


def _correlations(known: dict[str, BudgetRow]) -> dict[frozenset[str], float]:
    identities = {row.input: who for who, row in known.items()}
    return {
        frozenset((who, identities[other])): r
        for who, row in known.items()
        for other, r in row.correlated.items()
        if other in identities
    }
