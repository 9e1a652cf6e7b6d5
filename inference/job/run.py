"""The main job: measurement → model → result."""

from dataclasses import replace
from typing import Any, get_args

import numpy as np

from ...datasets.errors import InputError, suggest
from ...datasets.measurement import Measurement
from ..fitting.analysis import checks
from ..fitting.analysis.budget import budgets
from ..fitting.analysis.claims import check_claims, findings_on, judge
from ..fitting.analysis.fit import Fit, branches_of
from ..fitting.analysis.summary import Interval, Summary, correlation_matrix, limited, summarise, with_upper_limit
from ..fitting.engines.views import Engine
from ..fitting.posterior import fit_model
from ..model import Method
from ..model.errors import NoTrustworthyResult
from ..model.watch import checkpoint
from .binding import assemble
from .conditions import conditions_of
from .lookup import method_of
from .result import Branch, Result, worded
from .tree import build_tree


def build_model(measurement: Measurement, *, method: Method | None = None, signed: bool = False) -> Any:
    """The measurement's `pymc.Model`, to sample or extend. With `signed`, losses may be negative."""
    return assemble(measurement, method or method_of(measurement), signed).model


def infer_one(
    measurement: Measurement, method: Method, engine: Engine, draws: int, prob: float, interval: Interval, seed: int
) -> Result:
    """The result for one material. `workflows.entry.infer` checks the options, and keeps the time."""
    checkpoint("Building the model", 0, 3)
    assembly = assemble(measurement, method)
    check_claims(measurement, assembly)
    rng = np.random.default_rng(seed)
    try:
        fit = fit_model(assembly, engine, draws, rng, checkpoint)
    except NoTrustworthyResult as error:
        raise type(error)(f"{measurement.place}{error}") from None
    return conclude(measurement, fit, prob, seed, rng, interval)


def check_options(engine: str, draws: int, prob: float, seed: int, interval: str = "equal-tailed") -> None:
    if interval not in get_args(Interval):
        raise InputError(f"interval: '{interval}' is not a kind of interval. {suggest(interval, get_args(Interval))}")
    if engine not in get_args(Engine):
        raise InputError(f"engine: '{engine}' is not an engine. {suggest(engine, get_args(Engine))}")
    if not 200 <= draws <= 1_000_000:
        raise InputError("draws: choose a number from 200 to 1000000.")
    if not 0 < prob < 1:
        raise InputError("prob: choose a probability between 0 and 1, such as 0.95.")
    if draws * (1 - prob) < 10 - 1e-6:
        raise InputError(f"prob: an interval of {prob:g} needs {10 / (1 - prob):.0f} draws or more. Raise draws.")
    if not 0 <= seed < 2**63:
        raise InputError("seed: choose a whole number from 0 to 2⁶³ − 1.")


def conclude(
    measurement: Measurement,
    fit: Fit,
    prob: float,
    seed: int,
    rng: np.random.Generator,
    interval: Interval = "equal-tailed",
) -> Result:
    """Everything that a fit has to say."""
    assembly = fit.assembly
    signed = _summaries(fit, fit.signed_draws, prob, interval)
    quantities = _summaries(fit, fit.physical_draws, prob, interval)
    for name, report in assembly.reports.items():
        if report.loss is not None:
            quantities[name] = with_upper_limit(quantities[name], signed[name], fit.physical_draws[name], prob)
    quantities |= {name: limited(quantities[name], limit, prob) for name, limit in fit.limits.items()}
    masks = branches_of(fit.physical)
    branches = [
        Branch(
            float(mask.mean()),
            _summaries(fit, {k: v[..., mask] for k, v in fit.physical_draws.items()}, prob, interval),
        )
        for mask in (masks if len(masks) > 1 else [])
    ]
    budget, totals = budgets(fit, prob)
    result = Result(
        measurement=measurement,
        data=build_tree(fit, rng),
        prob=prob,
        interval=interval,
        seed=seed,
        quantities=quantities,
        signed=signed,
        branches=branches,
        budget=budget,
        budget_totals=totals,
        correlation=_correlation(fit),
        claims=judge(measurement.claims, fit, prob, rng, interval),
        priors=assembly.priors,
        assumed=[name for name, quantity in assembly.stated().items() if quantity.basis == "assumed"],
        diagnostics=_diagnostics(fit),
        findings=[*checks.findings_for(fit, prob), *findings_on(measurement.claims, fit)],
        names=assembly.names,
        conditions=conditions_of(*assembly.measurements),
    )
    return worded(result)


def _summaries(fit: Fit, draws: dict[str, Any], prob: float, interval: Interval) -> dict[str, Summary]:
    return {
        name: replace(
            summarise(draws[name], prob, report.unit, report.display_unit, report.detail, interval),
            determined=fit.determined(name).tolist(),
        )
        for name, report in fit.assembly.reports.items()
    }


def _correlation(fit: Fit) -> dict[str, dict[str, float]]:
    scalars = {name: draws for name, draws in fit.signed_draws.items() if draws.ndim == 1}
    matrix = correlation_matrix(np.array(list(scalars.values()))).tolist() if scalars else []
    return {name: dict(zip(scalars, row, strict=True)) for name, row in zip(scalars, matrix, strict=True)}


def _diagnostics(fit: Fit) -> dict[str, Any]:
    views = (fit.physical, fit.signed)
    return {
        **fit.physical.sample.diagnostics,
        "ok": checks.is_trustworthy(fit),
        "ess_min": min(view.sample.diagnostics["ess_min"] for view in views),
        "log_evidence": fit.physical.sample.log_evidence,
        "fit_probability": checks.overall_fit_probability(fit),
        "signed": fit.signed.sample.diagnostics,
    }
