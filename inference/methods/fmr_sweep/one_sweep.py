"""One sweep, point by point: lines with dispersion mixed in, on a sloping baseline, with correlated noise."""

import numpy as np
import pytensor.tensor as pt

from ....forward_models import fmr_sweep as physics
from ....forward_models.graph import Tensor, as_float
from ...model import Scope, Section
from ...reductions.field.curve import SHARE, SWING, Curve
from ...reductions.field.misfit import Misfit
from ...reductions.field.reduction import numbered
from ...reductions.field.sweep import MOST_POINTS
from ..shared.fixture import model_error
from .lines import Lines

_AMPLITUDE = 100.0  # the most, in spans of the signal, whose unit is arbitrary
_VOIGT_COST = 8  # in Lorentzians


def suits(lines: Lines) -> bool:
    """Several sweeps, or one that would be slow to evaluate, are reduced first."""
    fits = [fit for row in lines.fits for fit in row]
    curve = fits[0].curve
    cost = len(curve.sweep.field) * len(curve.lines) * (_VOIGT_COST if _share_is_used(curve) else 1)
    return len(fits) == 1 and cost <= MOST_POINTS


def bind(scope: Scope, lines: Lines) -> None:
    reading, fit = lines.rows[0].reading, lines.fits[0][0]
    curve, sweep, scale = fit.curve, fit.curve.sweep, reading.input("field_scale", 1.0)
    share, modulation, widening = _share(scope, curve), _modulation(scope, reading, curve), pt.exp(lines.hidden()[0])
    signal, angles = _baseline(scope, curve), []
    fields: dict[str, Tensor] = {}
    for row in range(len(curve.lines)):
        centre, width, absorption, dispersion = _unknowns(scope, curve, row)
        # The line that the points show may differ from the sample's by what its misfit and its shape allow.
        shift, stretch = _misfit(scope, fit, row)
        shown = centre + shift, width * widening * pt.exp(stretch)
        line = physics.line(as_float(sweep.field), *shown, sweep.is_derivative, modulation, share)
        signal = signal + dispersion * line.re - absorption * line.im
        fields |= {numbered("resonance_field", row): centre, numbered("linewidth", row): width}
        if not row and sweep.is_derivative:
            fields["linewidth_peak_to_peak"] = width * physics.peak_to_peak(share)
        if not row and SHARE in curve.free:
            fields["linewidth_lorentzian"], fields["linewidth_gaussian"] = physics.voigt_widths(width, share)
        angles.append(pt.arctan(dispersion / absorption))
    for name, field in (fields | ({"modulation": modulation} if SWING in curve.free else {})).items():
        scope.report(name, field * scale, "A/m", display_unit=sweep.unit, local=True)
    scope.report("mixing_angle", angles[0], "rad", display_unit="deg", detail=True, local=True)
    _observe(scope, curve, signal)


def _unknowns(scope: Scope, curve: Curve, row: int) -> tuple[Tensor, Tensor, Tensor, Tensor]:
    """A line's centre and width, and the amplitudes of its absorption and dispersion."""
    sweep = curve.sweep
    swept, widths = (sweep.field.min(), sweep.field.max()), (sweep.step / 4, 4 * sweep.span)
    return (
        scope.unknown(numbered("resonance_field", row), swept, "A/m", start=curve.centres[row], local=True),
        scope.unknown(
            numbered("linewidth", row), widths, "A/m", log=True, start=curve.widths[row], local=True, positive=True
        ),
        _amplitude(scope, numbered("absorption", row), curve.amplitudes[2 * row]),
        _amplitude(scope, numbered("dispersion", row), curve.amplitudes[2 * row + 1]),
    )


def _misfit(scope: Scope, fit: Misfit, row: int) -> tuple[Tensor, Tensor]:
    """The errors of a line's centre and of its log width."""
    if not fit.doubt[row].all():
        return 0.0, as_float(0.0)
    width, whose = fit.curve.widths[row], "further line" if row else "line"
    shift = model_error(
        scope, numbered("misfit_shift", row), fit.doubt[row, 0] / width, f"misfit's shift of the {whose}"
    )
    return width * shift, model_error(scope, numbered("misfit", row), fit.doubt[row, 1], f"misfit of the {whose}")


def _share_is_used(curve: Curve) -> bool:
    return SHARE in curve.free or bool(curve.values[SHARE])


def _share(scope: Scope, curve: Curve) -> Tensor:
    if SHARE in curve.free:
        return scope.unknown("gaussian_share", (0.0, 1.0), start=curve.values[SHARE], local=True, closed=True)
    return curve.values[SHARE] or None


def _modulation(scope: Scope, reading: Section, curve: Curve) -> Tensor:
    if SWING in curve.free:
        between = (0.0, curve.sweep.span / 2)
        return scope.unknown("modulation", between, "A/m", start=curve.modulation, local=True, closed=True)
    if not curve.sweep.modulation:
        return None
    return reading.input("modulation", curve.sweep.modulation)


def _amplitude(scope: Scope, name: str, start: float, about: float = 0.0) -> Tensor:
    between = (about - max(_AMPLITUDE, 10 * abs(start)), about + max(_AMPLITUDE, 10 * abs(start)))
    return scope.unknown(name, between, start=about + start, local=True)


def _baseline(scope: Scope, curve: Curve) -> Tensor:
    sweep, (offset, *bends) = curve.sweep, curve.amplitudes[curve.lines.size :]
    level = _amplitude(scope, "baseline", offset, about=float(sweep.signal.mean() / np.ptp(sweep.signal)))
    names = ["baseline_slope", *(f"baseline_{degree}" for degree in range(2, len(bends) + 1))]
    terms = zip(names, bends, sweep.baseline[1:], strict=True)
    return level + sum(_amplitude(scope, name, start) * term for name, start, term in terms)


def _observe(scope: Scope, curve: Curve, scaled: Tensor) -> None:
    """Predict each point from the line and the residuals before it."""
    sweep, noise, span = curve.sweep, curve.noise, float(np.ptp(curve.sweep.signal))
    size = span * scope.noise("noise", float(np.sqrt(curve.squares / len(sweep.field))), between=(1e-6, 10.0))
    line = span * scaled
    scope.observe_series("signal", line, sweep.signal, size * noise.sds, mean=line + noise.carried(sweep.signal - line))
    scope.assembly.names.keys[f"{scope.source.prefix}signal"] = "noise of the sweep"
    scope.record("field", sweep.field, "A/m", dim="signal_point", display_unit=sweep.unit)
