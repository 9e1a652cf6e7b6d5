"""Verdicts on published and expected values, and on specifications."""

import math
from collections import defaultdict
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from ....datasets.errors import InputError, suggest
from ....datasets.measurement import Claim, Measurement
from ....datasets.notation import read
from ....datasets.units import conversion
from ....forward_models.graph import Array
from ...model import Assembly
from ...model.errors import NoTrustworthyResult
from ..engines import importance
from ..engines.search import explore
from .fit import Fit, branches_of
from .specification import limits_of, probability_within
from .summary import Interval, correlation_matrix, interval_of


@dataclass(frozen=True)
class BreakEven:
    """Where a verdict flips: with all uncertainties times `scale`, or with those of the `readings` alone at `u`.

    `u` is in SI and `relative_u` a fraction of the reading. Both are None if those readings alone cannot flip it.
    """

    scale: float
    readings: str | None = None
    u: float | None = None
    relative_u: float | None = None


@dataclass(frozen=True)
class Verdict:
    """One claim judged against the signed posterior. `*_within_error` is None if the readings cannot tell.

    Distances are in standard deviations. `probability_negative` and the three after it exist for losses alone.
    `probability_conforms` is that of lying `above` and `below` a specification's limits, in the physical view.
    """

    quantity: str
    verdict: str
    published: float | None = None
    published_within_error: bool | None = None
    published_distance: float | None = None
    published_break_even: BreakEven | None = None
    expected: float | None = None
    expected_within_error: bool | None = None
    expected_distance: float | None = None
    expected_break_even: BreakEven | None = None
    probability_negative: float | None = None
    upper_limit: float | None = None
    bayes_factor_zero: float | None = None
    bayes_factor_prior: str | None = None
    below: float | None = None
    above: float | None = None
    probability_conforms: float | None = None


def check_claims(measurement: Measurement, assembly: Assembly) -> None:
    """Reject claims that cannot be judged, before any sampling."""
    for number, claim in enumerate(measurement.claims, 1):
        try:
            if claim.quantity not in assembly.reports:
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
    claim: Claim, fit: Fit, prob: float, rng: np.random.Generator, interval: Interval = "equal-tailed"
) -> Verdict:
    report = fit.assembly.reports[claim.quantity]
    if (claim.reading or 0) > len(fit.signed_draws[claim.quantity]):
        raise InputError(f"claims: {claim.quantity} has no reading {claim.reading}.")
    index = ... if claim.reading is None else claim.reading - 1
    name = claim.quantity if claim.reading is None else f"{claim.quantity}[{claim.reading}]"
    draws, determined = fit.signed_draws[claim.quantity][index], bool(fit.determined(claim.quantity)[index])
    factor, offset = conversion(report.display_unit, report.unit)

    def show(value: float, digits: int = 8) -> str:
        return f"{(value - offset) / factor:.{digits}g} {report.display_unit}".strip()

    numbers: dict[str, Any] = {}
    sentences = [] if determined else ["The readings do not determine it, so no value can be judged."]
    numbers |= (limits := limits_of(claim.below, claim.above, report.unit))
    if limits and determined:
        conforms = numbers["probability_conforms"] = probability_within(
            fit.physical_draws[claim.quantity][index], limits
        )
        wanted = " and ".join(f"{side} {show(limit)}" for side, limit in limits.items())
        sentences.append(f"The chance that it is {wanted} is {_chance(conforms, len(draws))}.")
    if not (values := _stated_values(claim, report.unit)):
        return Verdict(name, " ".join(sentences), **numbers)
    for role, value in values.items():
        numbers[role] = value
        if not determined:
            continue
        within, distance, on_main_branch = _locate(value, draws, branches_of(fit.signed), prob, interval)
        flip = _break_even(fit, name, value, prob) if on_main_branch else None
        numbers |= {f"{role}_within_error": within, f"{role}_distance": distance, f"{role}_break_even": flip}
        where = f"{abs(distance):.2g} sd {'above' if distance > 0 else 'below'} the estimate"
        where += "" if on_main_branch else " of a less probable branch"
        sentences.append(f"The {role} {show(value)} is {'' if within else 'NOT '}within error: {where}.")
        if flip:
            sentences.append(_explain_flip(flip, fit))
    if determined:
        sentences += _partners(fit, claim.quantity, draws)
    if report.loss is not None:
        limit = float(np.quantile(fit.physical_draws[claim.quantity][index], prob))
        negative = float(np.mean(draws < 0))
        numbers |= {"probability_negative": negative, "upper_limit": limit}
        chance = _chance(negative, len(draws))
        bound = f"{show(limit, digits=3)} at {100 * prob:g}%"
        sentences.append(f"The chance of a negative estimate is {chance}; the loss is below {bound}.")
        if determined and (evidence := _bayes_factor_zero(fit, report.loss, rng)):
            bayes_factor, width = evidence
            prior = f"uniform from 0 to {width:g} {fit.assembly.unknowns[report.loss].unit}".strip()
            numbers |= {"bayes_factor_zero": bayes_factor, "bayes_factor_prior": prior}
            even = width / bayes_factor if bayes_factor > 1 else 0.0
            scaling = f", and would be 1 for a width of {even:.1g}" if even > 2 * limit else ""
            sentences.append(
                f"The Bayes factor for zero loss is {bayes_factor:.2g} against a prior {prior}; "
                f"it scales with that prior's width{scaling}."
            )
    return Verdict(name, " ".join(sentences), **numbers)


def _chance(probability: float, draws: int) -> str:
    """A percentage that claims no more than the draws can show."""
    least = max(1e-3, 3 / draws)
    if least <= probability <= 1 - least:
        return f"{probability:.1%}"
    return f"under {least:.1%}" if probability < least else f"over {1 - least:.1%}"


def _locate(
    value: float, draws: Array, branches: list[Array], prob: float, interval: Interval
) -> tuple[bool, float, bool]:
    """Judge on the nearest credible branch: the gap between two branches is not within error."""
    credible = [branches[0]] + [mask for mask in branches[1:] if mask.mean() > 1 - prob]
    distances = [float((value - np.median(draws[mask])) / (draws[mask].std() or math.ulp(1))) for mask in credible]
    intervals = [interval_of(draws[mask], prob, interval) for mask in credible]
    nearest = int(np.argmin(np.abs(distances)))
    return any(low <= value <= high for low, high in intervals), distances[nearest], nearest == 0


def _partners(fit: Fit, name: str, draws: Array) -> list[str]:
    """Say if the readings hardly tell this result from another, which is why its error can be so large."""
    others = [other for other, r in fit.assembly.reports.items() if other != name and not r.detail and r.dim is None]
    if fit.assembly.reports[name].detail or len(branches_of(fit.signed)) > 1:
        return []
    return [
        f"It correlates at {r:.3f} with {other}: the readings fix little more than one combination of the two."
        for other in others
        if abs(r := correlation_matrix(np.array([draws, fit.signed_draws[other]]))[0, 1]) > 0.98
    ]


def _break_even(fit: Fit, name: str, value: float, prob: float) -> BreakEven | None:
    linear = fit.linear
    if name not in linear.results or not (variance := linear.variance(name)):
        return None
    needed = float((value - linear.value(name)) / special.ndtri((1 + prob) / 2)) ** 2
    parts, kinds = linear.contributions(name), defaultdict(list)
    for cause in linear.causes:
        if cause.kind == "reading":
            kinds[cause.key].append(cause)
    scale = math.sqrt(needed / variance)
    if not kinds:
        return BreakEven(scale)
    variances = {key: sum(float(parts[c.columns][0]) ** 2 for c in causes) for key, causes in kinds.items()}
    key = max(variances, key=lambda key: variances[key])
    from_readings = needed - (variance - variances[key])
    if from_readings <= 0 or not variances[key]:
        return BreakEven(scale, key)
    leader = max(kinds[key], key=lambda cause: abs(parts[cause.columns][0]))
    u = float(linear.u[leader.columns][0]) * math.sqrt(from_readings / variances[key])
    return BreakEven(
        scale, key, u, u / abs(leader.quantity.value) if leader.quantity and leader.quantity.value else None
    )


def _explain_flip(flip: BreakEven, fit: Fit) -> str:
    overall = f"every uncertainty were {flip.scale:.2g} times as large"
    if flip.u is None:
        return f"That would flip if {overall}."
    cause = next(cause for cause in fit.linear.causes if cause.key == flip.readings)
    unit = cause.quantity.stated_unit if cause.quantity else cause.unit
    size = f"{flip.u / conversion(unit, cause.unit)[0]:.2g} {unit}".strip()
    if flip.relative_u and not cause.unit:
        size = f"{100 * flip.relative_u:.2g} %"
    change = "were uncertain by" if flip.scale > 1 else "were known to"
    return f"That would flip if {flip.readings} {change} {size}, or {overall}."


def _bayes_factor_zero(fit: Fit, loss: str, rng: np.random.Generator) -> tuple[float, float] | None:
    """The evidence with the loss pinned at zero over that with its prior, and that prior's width."""
    target, unknown = fit.physical.target, fit.assembly.unknowns.get(loss)
    if unknown is None or unknown.rv.ndim or not target.is_loss[rows := target.rows[unknown.rv]].all():
        return None
    sd = float(fit.physical.sample.points[rows].std())
    pinned = target.narrowed(rows, 0.0, 1e-3 * sd)
    try:
        modes = explore(pinned, rng, fit.physical.landscape.every_peak).modes
    except NoTrustworthyResult:
        return None
    sample = importance.resample(importance.weigh(pinned, modes, 600, rng), 600, rng)
    log_factor = sample.log_evidence - fit.physical.sample.log_evidence
    if not sample.ok and log_factor > -30:
        return None
    return math.exp(min(log_factor, 700)), float(target.high[rows][0])
