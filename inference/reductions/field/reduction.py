"""The sweeps at one frequency, reduced to the fields and widths of their lines.

Amplitudes, baseline and noise belong to one sweep alone, so leaving them behind loses nothing, and keeps the model of
a whole series small.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import special

from ....forward_models import fmr_sweep as physics
from ....forward_models.graph import Array
from .curve import SHARE, SWING
from .misfit import Misfit


class Estimate(NamedTuple):
    """A mean over repeats. `scatter` is their sd beyond the fits' own, and `chance` that of so large a one."""

    value: float
    sd: float
    scatter: float = 0.0
    chance: float = 1.0


@dataclass(frozen=True)
class Reduced:
    """`estimates` go by the names of results. `lag` is half of what any rising sweeps lie above falling ones.

    `modulation_slope` is the shift of the log width for each unit by which the modulation's square exceeds the stated.
    """

    estimates: dict[str, Estimate]
    lag: Estimate | None
    peak_to_peak: float
    modulation_slope: float


def numbered(name: str, line: int) -> str:
    """The strongest line's results have the plain names."""
    return f"{name}_{line + 1}" if line else name


def smoothing(lag: Estimate | None, width: float) -> float:
    """The share by which a lock-in's lag may widen a line. A delay smooths the line over as far as it moves it."""
    return 12 * (lag.value / width) ** 2 if lag and abs(lag.value) > 3 * lag.sd else 0.0


def reduce_sweeps(fits: Sequence[Misfit]) -> Reduced:
    curves, is_falling = [fit.curve for fit in fits], np.array([fit.curve.sweep.is_falling for fit in fits])
    each = [_results(fit, fits[0]) for fit in fits]
    estimates, lag = {}, None
    for name in (name for name in each[0] if all(name in results for results in each)):
        values, sds, doubts = np.array([results[name] for results in each]).T
        if name.startswith("resonance_field") and 0 < is_falling.sum() < len(fits):
            up, down = (_mean(values[rows], sds[rows]) for rows in (~is_falling, is_falling))
            sd, worse = float(np.hypot(up.sd, down.sd) / 2), min(up, down, key=lambda side: side.chance)
            mean = worse._replace(value=(up.value + down.value) / 2, sd=sd)
            lag = lag or Estimate((up.value - down.value) / 2, sd)
        else:
            mean = _mean(values, sds)
        # Repeats share their misfit, so that does not average away.
        estimates[name] = mean._replace(sd=float(np.hypot(mean.sd, doubts.mean())))
    width = estimates["linewidth"]
    estimates["linewidth"] = width._replace(sd=float(np.hypot(width.sd, width.value * smoothing(lag, width.value))))
    slopes = [curve.response(SWING)[0][0, 1] if curve.sweep.modulation else 0.0 for curve in curves]
    ratios = [physics.peak_to_peak(curve.values[SHARE] or None) for curve in curves]
    return Reduced(estimates, lag, float(np.mean(ratios)), float(np.mean(slopes)))


def _results(fit: Misfit, first: Misfit) -> dict[str, Array]:
    """Each result's value, its sd from the noise, and its doubt from the misfit. Lines are ranked as in `first`."""
    curve, results = fit.curve, {}
    order = [0]
    if len(curve.lines) == len(first.curve.lines):
        order = np.argsort(curve.centres)[np.argsort(np.argsort(first.curve.centres))].tolist()
    for line, row in enumerate(order):
        (centre, width), sd, doubt = (curve.centres[row], curve.widths[row]), curve.sds[row], fit.doubt[row]
        results[numbered("resonance_field", line)] = np.array([centre, sd[0], doubt[0]])
        results[numbered("linewidth", line)] = width * np.array([1, sd[1], doubt[1]])
    if SHARE in curve.free:
        row = order[0]
        places, share, width = (
            [2 * row + 1, curve.lines.size + curve.free.index(SHARE)],
            curve.values[SHARE],
            curve.widths[row],
        )
        covariance = curve.covariance[np.ix_(places, places)]
        ends = np.clip(share + np.sqrt(covariance[1, 1]) * np.array([-1, 0, 1]), 0, 1)
        for name, parts in zip(("lorentzian", "gaussian"), physics.voigt_widths(width, ends), strict=True):
            slopes = np.array([parts[1], (parts[2] - parts[0]) / (ends[2] - ends[0])])
            spreads = np.sqrt(slopes @ covariance @ slopes), width * fit.doubt[row, 1]
            results[f"linewidth_{name}"] = np.array([parts[1], *spreads])
    return results


def _mean(values: Array, sds: Array) -> Estimate:
    """A weighted mean, in which each variance has what the scatter shows beyond the fits' own.

    Few repeats show that poorly, so the sd is widened until its 95 % interval is Student's, by Welch and Satterthwaite.
    """
    if len(values) == 1:
        return Estimate(float(values[0]), float(sds[0]))
    dof, excess = len(values) - 1, max(values.var(ddof=1) - np.mean(sds**2), 0.0)
    chance = special.chdtrc(dof, np.sum(((values - np.average(values, weights=sds**-2)) / sds) ** 2))
    weights = 1 / (sds**2 + excess)
    widening = special.stdtrit(dof / (excess * weights.mean() + 1e-3) ** 2, 0.975) / special.ndtri(0.975)
    mean, sd = np.average(values, weights=weights), widening * weights.sum() ** -0.5
    return Estimate(float(mean), float(sd), float(excess**0.5), float(chance))
