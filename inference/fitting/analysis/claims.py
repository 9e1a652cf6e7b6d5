"""Verdicts on published and expected values, and on specifications."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ....datasets.errors import InputError, suggest
from ....datasets.measurement import Claim, Measurement
from ....datasets.notation import read
from ....forward_models.graph import Array
from ...model import Assembly
from ...model.findings import Finding
from .break_even import break_even, to_tell_apart, why_it_differs
from .fit import Fit, branches_of
from .pinned import bayes_factor_zero, if_held
from .specification import limits_of, probability_within
from .summary import Interval, correlation_matrix, interval_of
from .verdicts import Verdict

_INSEPARABLE = 0.98  # a correlation
_CUT = 2.3  # in sd from the median; an end of a range that is nearer moves the end of the interval


def check_claims(measurement: Measurement, assembly: Assembly) -> None:
    """Reject claims that cannot be judged, before any sampling."""
    for number, claim in enumerate(measurement.claims, 1):
        try:
            if claim.quantity not in assembly.reports:
                if claim.quantity in assembly.priors and claim.quantity in measurement.unknowns:
                    continue
                raise InputError(
                    f"'{claim.quantity}' is not inferred here. {suggest(claim.quantity, assembly.reports)}"
                )
            report = assembly.reports[claim.quantity]
            if not _stated_values(claim, report.unit) | limits_of(claim.below, claim.above, report.unit):
                raise InputError("a claim needs a 'published' or an 'expected' value, or a limit: 'below' or 'above'")
            if (report.dim is None) != (claim.reading is None):
                raise InputError("give 'reading', its number, if and only if the quantity has a value per reading")
        except InputError as error:
            raise error.at(f"{measurement.place}claims[{number}]") from None


def _stated_values(claim: Claim, unit: str) -> dict[str, float]:
    values = {role: read(raw, unit) for role in ("published", "expected") if (raw := getattr(claim, role)) is not None}
    if any(value.u for value in values.values()):
        raise InputError("a claimed value is bare. To weigh two uncertain values, use 'cavitybayes compare'")
    return {role: value.value for role, value in values.items()}


def judge(
    claims: Sequence[Claim], fit: Fit, prob: float, rng: np.random.Generator, interval: Interval = "equal-tailed"
) -> list[Verdict]:
    """The numbers of each verdict, and the advice. A claim on a fixed unknown has nothing to judge."""
    judged = [claim for claim in claims if claim.quantity in fit.assembly.reports]
    verdicts = [_judge(claim, fit, prob, rng, interval) for claim in judged]
    missed = [index for index, verdict in enumerate(verdicts) if verdict.expected_within_error is False]
    expected = {verdict.quantity: verdict.expected for verdict in verdicts if verdict.expected is not None}
    if missed and verdicts[missed[-1]].quantity in fit.assembly.unknowns:
        last = verdicts[missed[-1]]
        verdicts[missed[-1]] = replace(last, advice=f"{last.advice} {if_held(fit, expected, prob, rng)}".strip())
    return verdicts


def findings_on(claims: Sequence[Claim], fit: Fit) -> Iterator[Finding]:
    """What a reader of the verdicts must know: that a claim was passed over, or why its error is large."""
    reports, unknowns, names = fit.assembly.reports, fit.assembly.unknowns, fit.assembly.names
    main = [name for name, report in reports.items() if name in unknowns and not report.detail and not report.dim]
    pairs = set()
    for claim in claims:
        name = claim.quantity
        if name not in reports:
            message = f"{names.result(name)} is as fixed in `[unknowns]`, so the claim on it is not judged."
            yield Finding("assumption", "claim-on-fixed", message, "Give it a range there to judge it.")
        elif name in main and fit.determined(name) and len(branches_of(fit.signed)) == 1:
            matrix = correlation_matrix(np.array([fit.signed_draws[other] for other in main]))
            tied = [other for other, r in zip(main, matrix[main.index(name)], strict=True) if abs(r) > _INSEPARABLE]
            pairs |= {tuple(tied)} if len(tied) > 1 else set()
    for tied_names in sorted(pairs):
        listed = " and ".join(map(names.result, tied_names))
        yield Finding(
            "warning",
            "one-combination",
            f"The readings fix one combination of {listed}, and hardly each alone.",
            "Add a reading that weighs them differently, or fix one in `[unknowns]`.",
        )


def _judge(claim: Claim, fit: Fit, prob: float, rng: np.random.Generator, interval: Interval) -> Verdict:
    report = fit.assembly.reports[claim.quantity]
    if (claim.reading or 0) > len(fit.signed_draws[claim.quantity]):
        raise InputError(f"claims: {claim.quantity} has no reading {claim.reading}.")
    index = ... if claim.reading is None else claim.reading - 1
    name = claim.quantity if claim.reading is None else f"{claim.quantity}[{claim.reading}]"
    draws, physical = fit.signed_draws[claim.quantity][index], fit.physical_draws[claim.quantity][index]
    determined, branches = bool(fit.determined(claim.quantity)[index]), branches_of(fit.signed)
    is_loss = report.loss is not None
    verdict = judge_draws(claim, name, draws, physical, report.unit, determined, is_loss, prob, interval, branches)
    values = _stated_values(claim, report.unit) if determined else {}
    more: dict[str, Any] = {}
    if values and report.loss is not None and (evidence := bayes_factor_zero(fit, report.loss, rng)):
        more["bayes_factor_zero"], more["bayes_factor_prior"] = evidence
    for role, value in values.items():
        within, distance, mask = _locate(value, draws, branches, prob, interval)
        if not within and _is_cut_towards(fit, draws, mask, distance):
            more |= {f"{role}_within_error": None, f"{role}_distance": None, "advice": "Widen it in `[unknowns]`."}
            continue
        gap = value - fit.linear.value(name) if name in fit.linear.results else 0.0
        flip = more[f"{role}_break_even"] = break_even(fit, name, gap, prob) if mask is branches[0] else None
        if not within:
            more["advice"] = why_it_differs(fit, flip, is_loss and distance < 0)
    if verdict.published_within_error and verdict.expected_within_error:
        more["advice"] = to_tell_apart(fit, break_even(fit, name, values["published"] - values["expected"], prob))
    return replace(verdict, **more)


def judge_draws(
    claim: Claim,
    name: str,
    signed: Array,
    physical: Array,
    unit: str,
    determined: bool,
    is_loss: bool,
    prob: float,
    interval: Interval = "equal-tailed",
    branches: list[Array] | None = None,
) -> Verdict:
    """The numbers of a verdict that follow from one result's draws alone."""
    limits, values = limits_of(claim.below, claim.above, unit), _stated_values(claim, unit)
    numbers: dict[str, Any] = limits | values
    if limits and determined:
        numbers["probability_conforms"] = probability_within(physical, limits)
    if values and is_loss:
        numbers["probability_negative"] = float(np.mean(signed < 0))
        numbers["upper_limit"] = float(np.quantile(physical, prob))
    for role, value in values.items() if determined else ():
        within, distance, mask = _locate(value, signed, branches or [np.ones(len(signed), dtype=bool)], prob, interval)
        numbers |= {f"{role}_within_error": within, f"{role}_distance": distance}
        numbers |= {"estimate": float(np.median(signed[mask])), "estimate_sd": float(signed[mask].std(ddof=1))}
    return Verdict(name, "", **numbers)


def _locate(
    value: float, draws: Array, branches: list[Array], prob: float, interval: Interval
) -> tuple[bool, float, Array]:
    """Judge on the nearest credible branch: the gap between two branches is not within error."""
    credible = [branches[0]] + [mask for mask in branches[1:] if mask.mean() > 1 - prob]
    distances = [float((value - np.median(draws[mask])) / (draws[mask].std() or math.ulp(1))) for mask in credible]
    intervals = [interval_of(draws[mask], prob, interval) for mask in credible]
    nearest = int(np.argmin(np.abs(distances)))
    return any(low <= value <= high for low, high in intervals), distances[nearest], credible[nearest]


def _is_cut_towards(fit: Fit, draws: Array, mask: Array, distance: float) -> bool:
    """Whether it is the end of a range, and not the readings, that keeps a result from a value."""
    target = fit.signed.target
    for unknown in fit.assembly.unknowns.values():
        rows = target.rows[unknown.rv]
        for row in () if unknown.is_noise else range(rows.start, rows.stop):
            points = fit.signed.sample.points[row, mask]
            r = correlation_matrix(np.array([points, draws[mask]]))[0, 1]
            end = target.high[row] if r * distance > 0 else target.low[row]
            if abs(r) > 0.5 and abs(end - np.median(points)) < _CUT * points.std():
                return True
    return False
