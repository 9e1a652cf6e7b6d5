"""One sweep: a Lorentzian with dispersion mixed in, on a sloping baseline, with correlated noise."""

from math import prod

import numpy as np
import pytensor.tensor as pt

from ....forward_models import fmr_sweep as physics
from ....forward_models.graph import Tensor, as_float
from ...model import Scope, Section
from ...model.errors import NoTrustworthyResult
from .search import Guess, across, guess
from .sweep import Sweep

_LEAST_GAIN = 30.0  # the best of all lines fitted to noise alone seldom gains 20
_LEAST_FREE_GAIN = 50.0  # chance gives the further terms of a free shape about 10
_LEAST_DISTORTION = 0.01
_LEAST_RIVAL_GAIN = 8.0
_AMPLITUDES = ("absorption", "dispersion", "baseline", "baseline_slope")
_AMPLITUDE_RANGE = (-100.0, 100.0)  # in spans of the signal, whose unit is arbitrary
_MISFIT = 3.0  # the variance of the residuals within the line, over that of the noise


def bind(scope: Scope, sweep: Sweep, field_scale: Tensor, reading: Section) -> None:
    start, span = guess(sweep), float(np.ptp(sweep.signal))
    if start.gain < _LEAST_GAIN and start.free_gain < 2 * _LEAST_FREE_GAIN:
        raise NoTrustworthyResult(
            f"{scope.source.place}{sweep.place}: no line stands out from the noise. Check the signal's column, the "
            "detection, the modulation and the range of the sweep."
        )
    swept, widths = (sweep.field.min(), sweep.field.max()), (sweep.step / 4, 4 * sweep.span)
    centre = scope.unknown("resonance_field", swept, "A/m", start=start.centre, local=True)
    width = scope.unknown("linewidth", widths, "A/m", log=True, start=start.linewidth, local=True, positive=True)
    absorption, dispersion, offset, slope = (
        scope.unknown(name, _AMPLITUDE_RANGE, start=value / span, local=True)
        for name, value in zip(_AMPLITUDES, start.amplitudes, strict=True)
    )
    if sweep.is_derivative:
        modulation = reading.input("modulation") if sweep.modulation else None
        line = physics.lock_in(as_float(sweep.field), centre, width, modulation)
    else:
        line = physics.lorentzian(as_float(sweep.field), centre, width)
    mean = (span * dispersion) * line.re - (span * absorption) * line.im + span * offset + span * slope * across(sweep)
    scores = _observe(scope, sweep, mean, start)
    for name, value in [("resonance_field", centre), ("linewidth", width)]:
        scope.report(name, value * field_scale, "A/m", display_unit=sweep.unit, local=True)
    if sweep.is_derivative:
        narrower = width * field_scale * physics.PEAK_TO_PEAK
        scope.report("linewidth_peak_to_peak", narrower, "A/m", display_unit=sweep.unit, local=True)
    angle = pt.arctan(dispersion / absorption)
    scope.report("mixing_angle", angle, "rad", display_unit="deg", detail=True, local=True)
    _warn(scope, sweep, start, centre, width, scores)


def _observe(scope: Scope, sweep: Sweep, mean: Tensor, start: Guess) -> Tensor:
    """Predict each point from the line and the residuals before it; return the standardised innovations."""
    span, count = float(np.ptp(sweep.signal)), len(sweep.signal)
    noise = span * scope.noise("noise", start.noise / span, between=(1e-6, 10.0))
    lags = [
        scope.noise(f"noise_lag_{lag}", value, between=(-0.9999, 0.9999), log=False)
        for lag, value in enumerate(start.lags, 1)
    ]
    residual, order = sweep.signal - mean, len(lags)
    # Levinson's recursion. The first points have less of a past to be predicted from.
    memory: list[Tensor] = []
    first, first_sds = [], []
    for index, lag in enumerate(lags):
        first.append(sum((weight * residual[index - k] for k, weight in enumerate(memory, 1)), as_float(0.0)))
        first_sds.append(noise / pt.sqrt(prod(1 - later**2 for later in lags[index:])))
        memory = [weight - lag * mirror for weight, mirror in zip(memory, memory[::-1], strict=True)] + [lag]
    rest = sum(weight * residual[order - k : -k] for k, weight in enumerate(memory, 1))
    carried = pt.concatenate([pt.stack(first), rest])
    sigma = pt.concatenate([pt.stack(first_sds), noise * np.ones(count - order)])
    scope.observe_series("signal", mean + carried, sweep.signal, sigma)
    scope.record("field", sweep.field, "A/m", dim="signal_point", display_unit=sweep.unit)
    return (residual - carried) / sigma


def _warn(scope: Scope, sweep: Sweep, start: Guess, centre: Tensor, width: Tensor, scores: Tensor) -> None:
    inside = abs(sweep.field - start.centre) < start.linewidth
    misfit = (
        "The line is not one Lorentzian: the fit misses it by more than the noise, so ΔH may be wrong by "
        "far more than its interval. Check the modulation, and look for a second mode or a Gaussian spread."
    )
    if start.rival_gain > _LEAST_RIVAL_GAIN:
        other = "absorption" if sweep.is_derivative else "derivative"
        scope.warn(f'The signal fits detection = "{other}" better, which would change ΔH greatly. Check it.')
    elif start.free_gain > _LEAST_FREE_GAIN and start.distortion > _LEAST_DISTORTION:
        scope.warn(misfit)
    elif min(inside.sum(), (~inside).sum()) >= 10:
        within, beyond = (pt.mean(scores[np.flatnonzero(part)] ** 2) for part in (inside, ~inside))
        scope.warn_if(within > pt.maximum(_MISFIT * beyond, 1), misfit)
    scope.warn_if(width < 2 * sweep.step, "Fewer than two steps of the field span the line. Sweep in finer steps.")
    scope.warn_if(
        (centre - width < sweep.field.min()) | (centre + width > sweep.field.max()),
        "The sweep ends within ΔH of the line's centre, so the results lean on a straight baseline. Sweep wider.",
    )
