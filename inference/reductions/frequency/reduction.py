"""A reading's sweep, or its repeats, as three correlated quantities and what the user must know about them."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ....datasets.errors import InputError
from ....datasets.sweeps import Settings, Sweep, read_sweep
from ....forward_models.graph import Array
from ...model.errors import NoTrustworthyResult
from .choice import Prediction, choose, hertz
from .estimate import Estimate, estimate
from .modes import FEWEST_POINTS, LOOSEST, Search

_BACKGROUNDS = ("constant", "sloping", "curved", "curved")
_NOTABLE = 0.003  # a change in the unloaded Q that is worth a warning
_UNEQUAL_PORTS = 0.1


@dataclass(frozen=True)
class Reduction:
    """`mean` is frequency, loaded Q and coupled fraction. `scatter` is the part of `covariance` that rests on repeats.

    `shown` is the first sweep's window: frequency, the measured values and the fitted ones.
    """

    mean: Array
    covariance: Array
    scatter: Array
    repeats: int
    summary: str
    warnings: list[str]
    shown: tuple[Array, Array, Array]


def reduce_sweeps(
    sweeps: list[Settings], locate: Callable[[str], Path], predict: Callable[[], Prediction]
) -> Reduction:
    estimates, warnings, summaries = [], [], []
    for number, settings in enumerate(sweeps, 1):
        name = settings.file or f"repeat {number}"
        path = locate(settings.file) if settings.file else None
        sweep = read_sweep(path, settings)
        try:
            found, summary, notes = _fit(sweep, settings, predict)
        except (InputError, NoTrustworthyResult) as error:
            raise type(error)(f"{name}: {error}" if path or len(sweeps) > 1 else str(error)) from None
        estimates.append(found)
        summaries.append(summary)
        warnings += [f"{name}: {note}" if len(sweeps) > 1 else note for note in notes]
    thrus = np.array([(s.thru.value, s.thru.u) if s.thru else (1.0, 0.0) for s in sweeps])
    mean, covariance, scatter = _pooled([_over(e, thru) for e, thru in zip(estimates, thrus[:, 0], strict=True)])
    covariance[2, 2] += (mean[2] * np.mean(thrus[:, 1] / thrus[:, 0])) ** 2
    if len(sweeps) == 1:
        summary = f"{summaries[0]} One sweep does not show repeatability, so that is not included; list several files."
    else:
        summary = f"{len(sweeps)} repeats, whose scatter is included. The first: {summaries[0]}"
    more = [f"{len(warnings) - 4} more warnings concern the other repeats."] * (len(warnings) > 5)
    warnings = [*(warnings[:4] if more else warnings), *more]
    fit = estimates[0].fit
    values = [part if fit.segment.has_phase else np.sqrt(abs(part)) for part in (fit.segment.values, fit.fitted)]
    frequency = fit.segment.centre + fit.segment.half_span * fit.segment.position
    return Reduction(mean, covariance, scatter, len(sweeps), summary, warnings, (frequency, values[0], values[1]))


def _fit(sweep: Sweep, settings: Settings, predict: Callable[[], Prediction]) -> tuple[Estimate, str, list[str]]:
    sweep = _checked(sweep, settings)
    search = Search(sweep, settings.delay, settings.window is not None)
    modes = search.modes(settings.near)
    if not modes:
        raise NoTrustworthyResult(
            f"no resonance stands out from the noise and ripple of {sweep.parameter or 'the trace'} between "
            f"{_span(sweep.frequency[0], sweep.frequency[-1])}. Check the trace and the span: a mode needs its "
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
    fit = found.fit
    neighbours = [hertz(pole.real, pole.imag) for pole in fit.poles[1:]]
    summary = (
        f"{sweep.parameter or 'The trace'} is fitted in the window {_span(*fit.segment.ends, 'to')} "
        f"({fit.segment.counts.sum()} points{', magnitude only' * (not sweep.has_phase)}) on a "
        f"{_BACKGROUNDS[fit.degree]} background"
        + f", with its neighbour{'s' * (len(neighbours) > 1)} at {', '.join(neighbours)}" * bool(neighbours)
        + "."
    )
    reversal = "The phase turns backwards, so the sweep is conjugated; the results do not depend on that."
    return found, summary, list(filter(None, [how, reversal * mode.is_reversed, *_about_fit(found, settings)]))


def _checked(sweep: Sweep, settings: Settings) -> Sweep:
    first, last = sweep.frequency[[0, -1]]
    if settings.window:
        inside = (sweep.frequency >= settings.window[0]) & (sweep.frequency <= settings.window[1])
        sweep = replace(sweep, frequency=sweep.frequency[inside], values=sweep.values[inside])
    if (count := len(np.unique(sweep.frequency))) < FEWEST_POINTS:
        where, remedy = (
            ("window", f"The sweep is from {_span(first, last, 'to')}") if settings.window else ("sweep", "")
        )
        raise InputError(
            f"the {where} has {count} point{'s' * (count != 1)}, and a fit needs {FEWEST_POINTS} or more. "
            f"{remedy or 'Sweep with more points'}"
        )
    margin = max(last - first, 0.01 * last)
    if settings.near is not None and not first - margin <= settings.near <= last + margin:
        raise InputError(f"'near' is outside the sweep, which is from {_span(first, last, 'to')}. Check its unit")
    return sweep


def _span(low: float, high: float, word: str = "and") -> str:
    return f"{hertz(low, (high - low) / 10)} {word} {hertz(high, (high - low) / 10)}"


def _about_fit(found: Estimate, settings: Settings) -> Iterator[str]:
    fit, fraction = found.fit, found.mean[2]
    if found.widening > 1.2:
        yield (
            "The residuals are correlated or structured, as from drift, ripple or a distorted line, so the "
            f"uncertainties are widened {found.widening:.1f} times."
        )
    if found.hidden:
        yield (
            f"The line is distorted, or hides a weak mode at {hertz(found.hidden[0].real, found.hidden[0].imag)}. "
            "It is fitted as one, and the intervals include the change that a second mode would make."
        )
    level = abs(fit.fitted) ** (1 if fit.segment.has_phase else 0.5)
    rise, fall = level.max() - min(level[0], level[-1]), max(level[0], level[-1]) - level.min()
    if settings.coupling == "transmission" and rise < 0.5 * fall:
        yield "The mode is a dip, not a peak. For a notch or a reflection the unloaded Q is wrong: set 'coupling'."
    if settings.coupling != "transmission" and fall < 0.25 * rise:
        yield "The mode is a peak, not a dip. For a transmission the unloaded Q is wrong: set 'coupling'."
    if settings.asymmetry == "leakage" and abs(found.asymmetry) > 0.02 and found.bias[2, 2]:
        yield (
            f"The circle is tilted by {abs(np.degrees(found.asymmetry)):.0f}°. Leakage that does this also changes its "
            "size, which widens the unloaded and external Q. If mismatch alone is the cause, set 'asymmetry' to "
            "mismatch."
        )
    if settings.coupled and fit.segment.has_phase and (fraction > 0.5) != (settings.coupled == "over"):
        yield f"The phase shows that the cavity is not {settings.coupled}coupled, so 'coupled' is not used."


def about_ports(settings: Settings, fraction: float) -> Iterator[str]:
    """Warnings for a result that rests on the coupled fraction."""
    if settings.coupling != "transmission":
        return
    if settings.thru is None and fraction > _NOTABLE:
        yield (
            "With no 'thru', the sweep is taken as calibrated at the resonator's ports. Loss in the cables would make "
            f"the unloaded Q higher, by about {11.5 * fraction / max(1 - fraction, 0.01):.2g} % for each dB."
        )
    if fraction > _UNEQUAL_PORTS:
        yield "The two ports are taken as equally coupled. If they are not, the unloaded Q is higher."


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
