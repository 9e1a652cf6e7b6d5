"""The share of a mode's loss that leaves through its ports, from the diameter of its circle."""

from collections.abc import Callable

import numpy as np

from ....datasets.sweeps import Settings
from ....forward_models.graph import Array
from .cable import scale_of_circle
from .poles import PoleFit, lorentzian


def coupled_fraction(
    fit: PoleFit, shape: Array, coefficients: Array, variance: float, settings: Settings
) -> tuple[Array, float, float]:
    """The fraction at each draw, the best fit first; an uncertainty that no noise explains; and the circle's tilt.

    In transmission it is not yet divided by the through line's |S21|.
    """
    centres, half_widths, turns = fit.unpack(shape)
    amplitude = coefficients[:, fit.degree + 1]

    def background(diameter: Array | float = 1.0) -> Array:
        """All but the first mode, at the complex frequency where a circle of this diameter would pass through zero."""
        at = centres[:, 0] + 1j * half_widths[:, 0] * (1 - diameter)
        polynomial = coefficients[:, : fit.degree + 1] * at[:, None] ** np.arange(fit.degree + 1)
        neighbours = coefficients[:, fit.degree + 2 :] * lorentzian(at, centres[:, 1:], half_widths[:, 1:])
        return np.asarray(polynomial.sum(axis=1) + neighbours.sum(axis=1))

    # In power, a neighbour's effect on the diameter is known only in size.
    others, tails = (
        abs(coefficients[0, fit.degree + 2 :]),
        abs(lorentzian(centres[0, 0], centres[0, 1:], half_widths[0, 1:])),
    )
    if settings.coupling == "transmission":
        if not fit.segment.has_phase:
            diameter, doubt = _peak_without_phase(amplitude, background().real)
            return diameter, max(doubt, float(np.sqrt(others) @ tails)), 0.0
        if settings.delay is not None:
            return abs(amplitude), 0.0, 0.0
        at_fitted_delay = abs(amplitude + amplitude[0] * (turns - turns[0]) * half_widths[0, 0])
        scale, doubt = scale_of_circle(fit, variance)
        return at_fitted_delay * scale, float(abs(amplitude[0])) * doubt, 0.0
    if fit.segment.has_phase:
        diameter, doubt = _dip(amplitude, background), 0.0
    else:
        diameter = _dip_without_phase(amplitude / abs(background().real), settings.coupled == "over")
        doubt = float(others @ tails / abs(background()[0].real) * abs(diameter[0]))
    ports = 2 if settings.coupling == "reflection" else 1
    # A mismatch only tilts the circle. Leakage of unknown phase also resizes it, by about as much as it tilts it.
    tilt = max(diameter[0].imag ** 2 - 9 * diameter.imag.var(), 0.0) ** 0.5 * (settings.asymmetry == "leakage")
    return diameter.real / ports, float(np.hypot(tilt, doubt)) / ports, float(np.angle(diameter[0]))


def _dip(amplitude: Array, background: Callable[[Array], Array]) -> Array:
    """A dip is a factor 1 − dL, whatever gain and other modes multiply it. Newton's method finds d from its zero."""
    diameter = np.asarray(-amplitude / background(np.zeros(1)))
    for _ in range(12):
        level = background(diameter)
        slope = level + diameter * (background(diameter + 1e-6) - level) / 1e-6
        diameter = diameter - (diameter * level + amplitude) / slope
    return diameter


def _peak_without_phase(amplitude: Array, leakage: Array) -> tuple[Array, float]:
    """|A + cL|² is A² + Re(CL), with C = 2Ac + |c|². Two sizes of c give each C; they bound the answer."""
    middle = np.maximum(amplitude.real + 2 * leakage, 1e-300)
    half_gap = max(middle[0] ** 2 - abs(amplitude[0]) ** 2, 0.0) ** 0.5
    return np.sqrt(middle), float(half_gap / (2 * middle[0] ** 0.5))


def _dip_without_phase(amplitude: Array, is_over: bool) -> Array:
    """|1 − dL|² is 1 + Re(CL), with C = |d|² − 2d."""
    tilt = -amplitude.imag / 2
    left = np.sqrt(np.maximum(1 + amplitude.real - tilt**2, 0))
    return np.asarray(1 + (left if is_over else -left) + 1j * tilt)
