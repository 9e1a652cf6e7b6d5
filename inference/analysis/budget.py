"""Uncertainty budgets in the manner of the GUM."""

from dataclasses import dataclass

import numpy as np

from ..binding import Assembly
from .linear import Cause, Linearisation


@dataclass(frozen=True)
class BudgetRow:
    """One source of uncertainty. `contribution` is in the result's unit, and `share` is of its posterior variance.

    `kind` is input, reading, series, exact, prior, correlations or nonlinear.
    """

    input: str
    kind: str
    sensitivity: float | None
    contribution: float
    share: float
    value: float | None = None
    u: float | None = None
    unit: str = ""
    distribution: str = ""
    basis: str = ""
    dof: float | None = None


def budget(assembly: Assembly, linear: Linearisation, result: str, variance: float) -> list[BudgetRow]:
    """The rows for one result, largest first. Their shares sum to one."""
    parts, sensitivity = linear.contributions(result), linear.sensitivity[linear.results.index(result)]
    total = variance or 1.0
    rows = [
        _row(cause, float(sensitivity[cause.columns][0]), float(np.linalg.norm(parts[cause.columns])), total, linear)
        for cause in linear.causes
        if cause.kind != "prior"
    ]
    is_element = result.endswith("]")
    rows = sorted((row for row in rows if not is_element or row.share > 1e-6), key=lambda row: -row.share)
    rows += [
        BudgetRow(item.name, "exact", None, 0.0, 0.0, item.quantity.value, 0.0, item.unit, "exact")
        for item in assembly.inputs.values()
        if not item.quantity.u and not is_element
    ]
    if np.any(linear.correlation != np.eye(len(linear.correlation))):
        rows.append(_signed_row("correlations", linear.variance(result) - float(parts @ parts), total))
    rows.append(_signed_row("prior", linear.prior_share(result) * linear.variance(result), total))
    return [*rows, _signed_row("nonlinear", total * (1 - sum(row.share for row in rows)) if variance else 0.0, total)]


def _row(cause: Cause, sensitivity: float, contribution: float, total: float, linear: Linearisation) -> BudgetRow:
    share, stated = contribution**2 / total, cause.quantity
    if stated is None:
        return BudgetRow(cause.name, cause.kind, None, contribution, share, distribution="normal", basis="A")
    u = float(linear.u[cause.columns][0])
    details = (stated.value, u, cause.unit, stated.distribution, stated.basis if stated.u else "A", stated.dof)
    return BudgetRow(cause.name, cause.kind, sensitivity, contribution, share, *details)


def _signed_row(name: str, variance: float, total: float) -> BudgetRow:
    return BudgetRow(name, name, None, float(np.sign(variance) * abs(variance) ** 0.5), variance / total)
