"""The share of a mode's loss that leaves through its ports, from the diameter of its circle."""

from collections.abc import Callable

import numpy as np

from ....datasets.sweeps import Settings
from ....forward_models.graph import Array
from .background import CURVED
from .cable import scale_of_circle
from .noise import noise_floor
from .poles import PoleFit, lorentzian

_UNSEEN = 2.0  # a window shows only part of a slow ripple's swing


def coupled_fraction(
    fit: PoleFit, shape: Array, coefficients: Array, variance: float, settings: Settings
) -> tuple[Array, float, float]:
    """The fraction at each draw, the best fit first; an uncertainty that no noise explains; and the circle's tilt.

    In transmission it is not yet divided by the through line's |S21|.
    """
    centres, half_widths, turns = fit.unpack(shape)
    amplitude, others = coefficients[:, fit.degree + 1], coefficients[:, fit.degree + 2 :]

    def background(detuning: Array) -> Array:
        """All but the first mode, at a complex number of half widths from its centre."""
        at = centres[:, 0] + half_widths[:, 0] * detuning
        tails = others * lorentzian(at, centres[:, 1:], half_widths[:, 1:])
        if not fit.segment.has_phase:  # the real part, continued off the real axis
            tails = (tails + (others * lorentzian(at.conj(), centres[:, 1:], half_widths[:, 1:])).conj()) / 2
        return np.asarray(fit.background(coefficients, at) + tails.sum(axis=1))

    # In power, a neighbour's effect on the diameter is known only in size.
    tails, level = abs(lorentzian(centres[0, 0], centres[0, 1:], half_widths[0, 1:])), background(np.zeros(1))
    floor, floor_sd = (0.0, 0.0) if fit.segment.has_phase else noise_floor(fit)
    if settings.coupling == "transmission":
        if not fit.segment.has_phase:
            diameter, doubt = _peak_without_phase(amplitude, level.real - floor)
            return diameter, max(doubt, float(np.sqrt(abs(others[0])) @ tails)), 0.0
        # Ripple that adds to the mode leaves its size alone. Ripple in the gain moves part of it into the background.
        half = fit.background(coefficients, centres[:, 0]) / 2
        moved = half * (fit.degree > CURVED)
        if settings.delay is not None:
            return abs(amplitude + moved), float(abs(moved[0])), 0.0
        at_fitted_delay = abs(amplitude + moved + amplitude[0] * (turns - turns[0]) * half_widths[0, 0])
        scale, spread = scale_of_circle(fit, variance)
        # A curved background may be a slow echo, whose own delay the fit then takes for the cable's.
        echo = abs(half[0]) * (fit.degree > 1)
        return at_fitted_delay * scale, float(np.hypot(abs(amplitude[0]) * spread, echo)), 0.0
    if fit.segment.has_phase:
        diameter, doubt = _dip(amplitude, lambda diameter: background(1j * (1 - diameter))), 0.0
    else:
        floors = floor + floor_sd * np.append(0, np.resize([1, -1], len(amplitude) - 1))
        diameter = _dip_without_phase(amplitude, background, floors, settings.coupled == "over")
        doubt = float(abs(others[0]) @ tails / abs(level[0]) * abs(diameter[0]))
    ports = 2 if settings.coupling == "reflection" else 1
    # A mismatch only tilts the circle. Leakage of unknown phase also resizes it, by about as much as it tilts it or
    # ripples the baseline.
    tilt = max(diameter[0].imag ** 2 - 9 * diameter.imag.var(), 0.0) ** 0.5
    leakage = np.hypot(tilt, abs(diameter[0]) * _unevenness(fit)) * (settings.asymmetry == "leakage")
    return diameter.real / ports, float(np.hypot(leakage, doubt)) / ports, float(np.angle(diameter[0]))


def _unevenness(fit: PoleFit) -> float:
    """The leakage that the baseline's unevenness implies, relative to the baseline."""
    baseline = abs(fit.background(fit.coefficients, np.linspace(-1, 1, 101))) ** (1 if fit.segment.has_phase else 0.5)
    return _UNSEEN * float(baseline.std() / baseline.mean())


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
    half_gap = np.maximum(middle**2 - abs(amplitude) ** 2, 0).mean() ** 0.5
    # No steady leakage has a negative power. An echo beating with the mode's tails does, and is about as strong.
    echo = max(-leakage[0] - 3 * leakage.std(), 0.0) ** 0.5 / 2
    return np.sqrt(middle), float(np.hypot(half_gap / (2 * middle[0] ** 0.5), echo))


def _dip_without_phase(amplitude: Array, background: Callable[[Array], Array], floor: Array, is_over: bool) -> Array:
    """|1 − dL|² is 1 + Re(CL), with C = |d|² − 2d. Its zeros are those of the power, whatever gain multiplies it."""
    zero = np.full(len(amplitude), 1e-3j)
    for _ in range(6):
        numerator = (amplitude.real + amplitude.imag * zero) / (background(zero) - floor)
        slope = numerator.imag / zero.imag
        left = np.sqrt(np.maximum(1 + numerator.real - slope * zero.real - slope**2 / 4, 0))
        zero = -slope / 2 + 1j * np.maximum(left, 1e-3)
    return np.asarray(1 + (left if is_over else -left) - 0.5j * slope)
