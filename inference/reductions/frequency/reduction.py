"""A reading's sweep, or its repeats, as three correlated quantities and what the user must know about them."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ....datasets.errors import InputError
from ....datasets.sweeps import Settings, Sweep, read_sweep
from ....forward_models.graph import Array
from ...model.errors import NoTrustworthyResult
from ...model.findings import Finding
from . import remarks
from .choice import Prediction, choose, hertz, span
from .estimate import Estimate, estimate
from .modes import FEWEST_POINTS, LOOSEST, Search


@dataclass(frozen=True)
class Reduction:
    """`mean` is frequency, loaded Q and coupled fraction. `scatter` is the part of `covariance` that rests on repeats.

    `shown` is the first sweep's window: frequency, the measured values and the fitted ones.
    """

    mean: Array
    covariance: Array
    scatter: Array
    repeats: int
    findings: list[Finding]
    shown: tuple[Array, Array, Array]


def reduce_sweeps(
    sweeps: list[Settings], locate: Callable[[str], Path], predict: Callable[[], Prediction]
) -> Reduction:
    estimates, said = [], {}
    for number, settings in enumerate(sweeps, 1):
        name = settings.file or f"repeat {number}"
        path = locate(settings.file) if settings.file else None
        sweep = read_sweep(path, settings)
        try:
            found, said[name] = _fit(sweep, settings, predict)
        except (InputError, NoTrustworthyResult) as error:
            raise type(error)(f"{name}: {error}" if path or len(sweeps) > 1 else str(error)) from None
        estimates.append(found)
    thrus = np.array([(s.thru.value, s.thru.u) if s.thru else (1.0, 0.0) for s in sweeps])
    mean, covariance, scatter = _pooled([_over(e, thru) for e, thru in zip(estimates, thrus[:, 0], strict=True)])
    covariance[2, 2] += (mean[2] * np.mean(thrus[:, 1] / thrus[:, 0])) ** 2
    findings = _of_repeats(said) if len(sweeps) > 1 else [*said[name], remarks.NO_DRIFT]
    fit = estimates[0].fit
    values = [part if fit.segment.has_phase else np.sqrt(abs(part)) for part in (fit.segment.values, fit.fitted)]
    frequency = fit.segment.centre + fit.segment.half_span * fit.segment.position
    return Reduction(mean, covariance, scatter, len(sweeps), findings, (frequency, values[0], values[1]))


def _fit(sweep: Sweep, settings: Settings, predict: Callable[[], Prediction]) -> tuple[Estimate, list[Finding]]:
    sweep = _checked(sweep, settings)
    search = Search(sweep, settings.delay, settings.window is not None)
    modes = search.modes(settings.near)
    if not modes:
        raise NoTrustworthyResult(
            f"no resonance stands out from the noise and ripple of {sweep.parameter or 'the trace'} between "
            f"{span(sweep.frequency[0], sweep.frequency[-1])}. Check the trace and the span: a mode needs its "
            "half-power points inside, with several points between them"
        )
    if settings.coupling == "reflection" and not sweep.has_phase and not settings.coupled:
        raise InputError("without phase, a dip may be under- or overcoupled. Set 'coupled' to under or over")
    mode, how = choose(modes, settings.near, predict)
    found = estimate(search, mode, settings)
    spread = np.sqrt(np.diag(found.noise + found.bias))
    if not (np.isfinite(spread).all() and spread[1] < 1.5 * LOOSEST * found.mean[1]):
        raise NoTrustworthyResult(
            f"the feature at {hertz(mode.pole.real)} is too weak or distorted to give a Q. Sweep it more finely, "
            "with more power or averaging"
        )
    findings = [remarks.what_was_fitted(found, sweep), *how, *[remarks.REVERSED] * mode.is_reversed]
    return found, [*findings, *remarks.about_line(found), *remarks.about_settings(found, settings)]


def _of_repeats(said: dict[str, list[Finding]]) -> list[Finding]:
    """One finding of each kind, said of the first repeat that has it."""
    kinds: dict[str, dict[str, Finding]] = {}
    for name, findings in said.items():
        for finding in findings:
            kinds.setdefault(finding.code, {})[name] = finding
    told = [Finding("note", "sweep-repeats", f"The scatter of {len(said)} repeats is in the uncertainties.")]
    for kind in kinds.values():
        name, first = next(iter(kind.items()))
        where = f"In {Path(name).name}" + f" and {len(kind) - 1} more" * (len(kind) > 1)
        told.append(first if first.level == "assumption" else first.about(where))
    return told


def _checked(sweep: Sweep, settings: Settings) -> Sweep:
    first, last = sweep.frequency[[0, -1]]
    if settings.window:
        inside = (sweep.frequency >= settings.window[0]) & (sweep.frequency <= settings.window[1])
        sweep = replace(sweep, frequency=sweep.frequency[inside], values=sweep.values[inside])
    if (count := len(np.unique(sweep.frequency))) < FEWEST_POINTS:
        where, remedy = ("window", f"The sweep is from {span(first, last, 'to')}") if settings.window else ("sweep", "")
        raise InputError(
            f"the {where} has {count} point{'s' * (count != 1)}, and a fit needs {FEWEST_POINTS} or more. "
            f"{remedy or 'Sweep with more points'}"
        )
    margin = max(last - first, 0.01 * last)
    if settings.near is not None and not first - margin <= settings.near <= last + margin:
        raise InputError(f"'near' is outside the sweep, which is from {span(first, last, 'to')}. Check its unit")
    return sweep


def _over(found: Estimate, thru: float) -> Estimate:
    scale = np.array([1, 1, 1 / thru])
    square = np.outer(scale, scale)
    return replace(found, mean=found.mean * scale, noise=found.noise * square, bias=found.bias * square)


def _pooled(estimates: list[Estimate]) -> tuple[Array, Array, Array]:
    """The mean, its covariance, and the scatter's part. Scatter holds the noise, which counts only if it is larger."""
    means, count = np.array([found.mean for found in estimates]), len(estimates)
    noise, bias = np.mean([e.noise for e in estimates], axis=0), np.mean([e.bias for e in estimates], axis=0)
    scatter = np.cov(means.T) if count > 1 else np.zeros((3, 3))
    shortfall = np.sqrt(np.maximum(1 - np.diag(scatter) / np.maximum(np.diag(noise), 1e-300), 0))
    return means.mean(axis=0), (scatter + noise * np.outer(shortfall, shortfall)) / count + bias, scatter / count
