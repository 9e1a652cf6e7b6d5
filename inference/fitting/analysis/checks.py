"""Whether the readings fit, and everything else that a user must be told about a posterior."""

from collections.abc import Iterator

import numpy as np
from scipy import special

from ....forward_models.graph import Array
from ...model import Assembly
from ...model.findings import Finding, in_order
from ..engines.beyond import STARTS, Rival, rivals_of, widened
from ..engines.modes import Mode
from ..engines.target import Target
from .fit import Fit, branches_of, thinned
from .rivals import rival_findings
from .summary import element_names

IMPOSSIBLE, SUSPECT = 1e-6, 0.01  # p-values of the best fit
_NOTABLE_PRIOR_SHARE = 0.1


def fit_probability(target: Target, mode: Mode) -> float:
    """The chance of a worse best fit, if the model and the stated uncertainties hold."""
    free = target.ranged & (mode.point > target.low) & (mode.point < target.high)
    return float(special.chdtrc(max(len(mode.residuals) - free.sum(), 1), mode.chi_squared))


def overall_fit_probability(fit: Fit) -> float:
    """The least of that chance and those of the raw sweeps, allowing for their number.

    A sweep's misfit has widened its readings and does not make them impossible, so its chance stops at that level.
    """
    target, chances = fit.signed.target, [max(chance, IMPOSSIBLE) for chance in fit.assembly.fit_chances]
    is_stated = any(quantity.u for o in fit.assembly.observations for quantity in o.quantities)
    if not chances or (is_stated and len(target.observed) > target.ranged.sum()):
        chances.append(fit_probability(target, fit.signed.mode))
    return float(special.betainc(1, len(chances), min(chances)))


def possible_rivals(target: Target, peaks: Array, starts: int = STARTS) -> list[Rival]:
    """The solutions beyond the default ranges that fit both as well as those within, and as well as chance allows."""
    wide = widened(target)
    return [rival for rival in rivals_of(target, peaks, starts) if fit_probability(wide, rival.mode) > IMPOSSIBLE]


def describe_misfit(target: Target, mode: Mode) -> str:
    """Name the readings and inputs that the best fit strains, and the ranges that it presses against."""
    assembly = target.assembly
    names = [
        name
        for o in assembly.observations
        for name in o.names or [f"{o.key} at point {number}" for number in range(1, len(o.observed) + 1)]
    ]
    strains = dict(zip(names, abs(mode.residuals), strict=True))
    inputs = [item for item in assembly.inputs.values() if item.quantity.u]
    for item, value in zip(inputs, target.evaluate([item.tensor for item in inputs], mode.point[:, None]), strict=True):
        strains[item.name] = max(strains.get(item.name, 0), abs(value.item() - item.quantity.value) / item.quantity.u)
    worst = sorted(strains, key=lambda name: -strains[name])
    named = [name for name in worst if name in names][:1] + [
        n for n in worst[:3] if strains[n] >= strains[worst[0]] / 3
    ]
    text = ", ".join(f"the {assembly.names.of(name)} by {strains[name]:.3g} sd" for name in dict.fromkeys(named))
    at_end = (mode.point <= target.low) | (mode.point >= target.high)
    pressed = [name for name, unknown in assembly.unknowns.items() if at_end[target.rows[unknown.rv]].any()]
    return f"The best fit misses {text}" + (
        f", with {' and '.join(map(assembly.names.result, pressed))} at the end of its range." if pressed else "."
    )


def losses_are_impossible(fit: Fit) -> bool:
    """Whether holding the losses at or above zero spoils the fit beyond chance."""
    excess = fit.physical.mode.chi_squared - fit.signed.mode.chi_squared
    return bool(special.chdtrc(1, max(excess, 0.0)) < IMPOSSIBLE)


def is_trustworthy(fit: Fit) -> bool:
    return not any(_failures(fit))


def findings_for(fit: Fit, prob: float) -> list[Finding]:
    """If the fit is not trustworthy, the first says why."""
    checks = [
        _failures(fit),
        _sampling(fit),
        _rivals(fit),
        _misfit(fit, prob),
        _ambiguity(fit),
        _priors(fit),
        _ranges(fit),
    ]
    return in_order(finding for check in [*checks, _method(fit), _inputs(fit.assembly)] for finding in check)


def _failures(fit: Fit) -> Iterator[Finding]:
    narrow = "Narrow the ranges in `[unknowns]`."
    for view in (fit.physical, fit.signed):
        if not view.sample.ok:
            message = "The calculation failed its own checks: do not trust these intervals."
            yield Finding("warning", "sampler-failed", message, narrow)
        if not view.landscape.complete:
            message = "The range holds more solutions than could be followed: do not trust these intervals."
            yield Finding("warning", "too-many-solutions", message, narrow)
    if losses_are_impossible(fit):
        message = "No passive material gives these readings: they need a negative loss."
        yield Finding("warning", "impossible-loss", message, "Check the readings and the fixture's own loss.")


def _sampling(fit: Fit) -> Iterator[Finding]:
    if fit.physical.fell_back or fit.signed.fell_back:
        yield Finding("note", "engine-fallback", "The quick calculation failed its checks, so tempering was used.")


def _rivals(fit: Fit) -> Iterator[Finding]:
    view = fit.physical
    peaks = np.hstack([view.mode.point[:, None], view.landscape.every_peak, fit.signed.landscape.every_peak])
    yield from rival_findings(view.target, possible_rivals(view.target, peaks))


def _misfit(fit: Fit, prob: float) -> Iterator[Finding]:
    if fit_probability(fit.signed.target, fit.signed.mode) < SUSPECT:
        yield Finding(
            "warning",
            "poor-fit",
            "The readings fit poorly, so the intervals may be too narrow. "
            + describe_misfit(fit.signed.target, fit.signed.mode),
            "Check those values and their uncertainties.",
        )
    for name, report in fit.assembly.reports.items():
        negative = np.mean(fit.signed_draws[name] < 0, axis=-1) > (1 + prob) / 2
        if report.loss is not None and not report.detail and negative.any():
            yield Finding(
                "warning",
                "negative-loss",
                f"The estimate of {fit.assembly.names.result(name)} is negative beyond its error, so its upper limit "
                "is too tight.",
                "Look for another loss that is overstated, or an uncertainty that is understated.",
            )


def _ambiguity(fit: Fit) -> Iterator[Finding]:
    advice, names = " ".join(dict.fromkeys(fit.assembly.advice)), fit.assembly.names
    main = [name for name, report in fit.assembly.reports.items() if not report.detail and name not in fit.limits]
    loose = [name for name in main if not fit.determined(name).all()]
    if loose:
        yield Finding(
            "warning",
            "undetermined",
            f"The readings do not determine {', '.join(map(names.result, loose))}: the allowed range sets much of the "
            "interval.",
            advice or "Add a reading that depends on it, or state what you know in `[unknowns]`.",
        )
    if len(branches := branches_of(fit.physical)) > 1:
        shares = ", ".join(f"{100 * mask.mean():.1f} %" for mask in branches)
        yield Finding(
            "warning",
            "ambiguous",
            f"The result is ambiguous: {len(branches)} solutions fit, with probabilities {shares}.",
            f"Quote one solution, or narrow the range in `[unknowns]`. {'' if loose else advice}".strip(),
        )
    if len(fit.assembly.observations) == 0 and fit.assembly.unknowns:
        message = "There are no readings, so every result is only its allowed range."
        yield Finding("warning", "no-readings", message, "Add a `[[readings]]` table.")


def _priors(fit: Fit) -> Iterator[Finding]:
    """Results that the readings determine, but not without help."""
    linear, names = fit.linear, fit.assembly.names
    for name, report in fit.assembly.reports.items():
        if report.detail or not fit.determined(name).all():
            continue
        element = max(element_names(name, fit.signed_draws[name].shape[:-1]), key=linear.prior_share)
        if (share := linear.prior_share(element)) > _NOTABLE_PRIOR_SHARE:
            parts = zip(linear.cause_variances(element), linear.causes, strict=True)
            source = max((variance, cause.name) for variance, cause in parts if cause.kind == "prior")[1]
            yield Finding(
                "warning",
                "rests-on-prior",
                f"{names.result(element)} depends on what was allowed for {names.result(source)} beforehand, which "
                f"makes {100 * share:.0f} % of its variance.",
                f"Check that `{source}` in `[unknowns]` states what is really known.",
            )


def _ranges(fit: Fit) -> Iterator[Finding]:
    target, points = fit.physical.target, fit.physical.sample.points
    for name, unknown in fit.assembly.unknowns.items():
        if unknown.is_noise or (name in fit.signed_draws and not fit.determined(name).all()):
            continue
        rows = target.rows[unknown.rv]
        if unknown.limits == (target.low[rows.start], target.high[rows.start]):
            continue
        for mask in branches_of(fit.physical):
            draws = points[rows][:, mask]
            reach = 0.25 * draws.std(axis=1, keepdims=True)
            at_low = (draws < target.low[rows, None] + reach) & ~target.is_loss[rows, None]
            at_high = draws > target.high[rows, None] - reach
            if (at_low | at_high).sum(axis=1).max() > 0.015 * len(mask):
                message = f"{fit.assembly.names.result(name)} reaches the end of its range, which cuts its interval."
                yield Finding("warning", "range-reached", message, f"Widen `{name}` in `[unknowns]`.")


def _method(fit: Fit) -> Iterator[Finding]:
    yield from fit.assembly.findings
    conditional, sized, view = fit.assembly.conditional_findings, fit.assembly.sized_findings, fit.physical
    tensors = [tensor for *parts, _ in [*conditional, *sized] for tensor in parts]
    values = iter(view.target.evaluate(tensors, thinned(view)))
    yield from (finding for _, finding in conditional if next(values).mean() > 0.05)
    for *_, finding in sized:
        effect, (low, high) = np.median(abs(next(values)), axis=-1), np.quantile(next(values), [0.16, 0.84], axis=-1)
        if np.any((high > low) & (effect > (high - low) / 2)):
            yield finding
    yield from (told for told in fit.audited if isinstance(told, Finding))


def _inputs(assembly: Assembly) -> Iterator[Finding]:
    few = [name for name, q in assembly.stated().items() if q.distribution == "student-t" and (q.dof or 3) <= 2]
    if few:
        yield Finding(
            "warning",
            "few-repeats",
            f"With three repeats or fewer of the {', '.join(map(assembly.names.of, few[:5]))}, the ± is unstable.",
            "Quote the interval, or take more repeats.",
        )
