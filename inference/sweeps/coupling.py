"""The share of a mode's loss that leaves through its ports, from the diameter of its circle."""

import numpy as np

from ...datasets.sweeps import Settings
from ...forward_models.graph import Array
from .poles import PoleFit, lorentzian


def coupled_fraction(fit: PoleFit, shape: Array, coefficients: Array, settings: Settings) -> tuple[Array, float, float]:
    """The fraction at each draw, the best fit first; an uncertainty that no noise explains; and the circle's tilt.

    In transmission it is not yet divided by the through line's |S21|.
    """
    amplitude, background = coefficients[:, fit.degree + 1], _background(fit, shape, coefficients)
    if settings.coupling == "transmission":
        if fit.segment.has_phase:
            return abs(amplitude), 0.0, 0.0
        return _peak_without_phase(amplitude, background.real)
    if fit.segment.has_phase:
        diameter = -amplitude / background
    else:
        diameter = _dip_without_phase(amplitude / abs(background.real), settings.coupled == "over")
    fraction = diameter / (2 if settings.coupling == "reflection" else 1)
    # A mismatch only tilts the circle. Leakage of unknown phase also resizes it, by about as much as it tilts it.
    tilt = max(fraction[0].imag ** 2 - 9 * fraction.imag.var(), 0.0) ** 0.5
    return fraction.real, tilt * (settings.asymmetry == "leakage"), float(np.angle(fraction[0]))


def _background(fit: PoleFit, shape: Array, coefficients: Array) -> Array:
    """All but the first mode. A gain that varies multiplies a mode by its value at the complex pole."""
    centres, half_widths, _ = fit.unpack(shape)
    at = centres[:, :1] + 1j * half_widths[:, :1] * fit.segment.has_phase
    others = lorentzian(at[:, 0], centres[:, 1:], half_widths[:, 1:])
    polynomial, neighbours = coefficients[:, : fit.degree + 1], coefficients[:, fit.degree + 2 :]
    return np.asarray((polynomial * at ** np.arange(fit.degree + 1)).sum(axis=1) + (neighbours * others).sum(axis=1))


def _peak_without_phase(amplitude: Array, leakage: Array) -> tuple[Array, float, float]:
    """|A + cL|² is A² + Re(CL), with C = 2Ac + |c|². Two sizes of c give each C: take their middle and half their gap."""
    middle = np.maximum(amplitude.real + 2 * leakage, 1e-300)
    half_gap = max(middle[0] ** 2 - abs(amplitude[0]) ** 2, 0.0) ** 0.5
    return np.sqrt(middle), float(half_gap / (2 * middle[0] ** 0.5)), 0.0


def _dip_without_phase(amplitude: Array, is_over: bool) -> Array:
    """|1 − dL|² is 1 + Re(CL), with C = |d|² − 2d."""
    tilt = -amplitude.imag / 2
    left = np.sqrt(np.maximum(1 + amplitude.real - tilt**2, 0))
    return np.asarray(1 + (left if is_over else -left) + 1j * tilt)
