"""The line of a field-swept ferromagnetic resonance. Kittel's relations are in `ferrite`."""

from functools import cache
from math import log, pi, sqrt

import numpy as np
from scipy import linalg, special

from .complex_pair import Complex
from .graph import Array, Tensor

PEAK_TO_PEAK = 1 / sqrt(3)  # the width between the derivative's extremes, over ΔH
# Demagnetising factors along x, y and the bias.
GEOMETRIES = {"sphere": (1 / 3, 1 / 3, 1 / 3), "film-in-plane": (0.0, 1.0, 0.0), "film-out-of-plane": (0.0, 0.0, 1.0)}
_POLES, _FAR_TERMS = 8, 6
_OLIVERO = 0.5346


def lorentzian(field: Tensor, centre: Tensor, linewidth: Tensor) -> Complex:
    """χ′ − jχ″ near a resonance, with a peak χ″ of 1. It takes NumPy arrays too."""
    return Complex(2 * (field - centre) / linewidth, 1.0).reciprocal()


def lock_in(field: Tensor, centre: Tensor, linewidth: Tensor, modulation: Tensor = None) -> Complex:
    """The derivative of `lorentzian` per half width; with a peak `modulation` of the field, its first harmonic."""
    line = lorentzian(field, centre, linewidth)
    square = line * line
    if modulation is None:
        return -square
    # The principal root, in arithmetic that NumPy arrays share. Its argument never meets the negative real axis.
    argument = 1.0 - square * (2 * modulation / linewidth) ** 2
    real = ((argument.abs_squared() ** 0.5 + argument.re) / 2) ** 0.5
    root = Complex(real, argument.im / (2 * real))
    return square * -2.0 / (root * (root + 1.0))


def line(
    field: Tensor,
    centre: Tensor,
    linewidth: Tensor,
    is_derivative: bool,
    modulation: Tensor = None,
    gaussian_share: Tensor = None,
) -> Complex:
    """`lorentzian` or `lock_in`. With a `gaussian_share`, Voigt's line of the same whole width at half maximum.

    That is a Lorentzian whose centre has a Gaussian spread. It is written as a sum of Lorentzians with complex weights,
    so that the lock-in's first harmonic stays exact.
    """
    if gaussian_share is None:
        return lock_in(field, centre, linewidth, modulation) if is_derivative else lorentzian(field, centre, linewidth)
    own, spread = voigt_widths(linewidth, gaussian_share)
    axes = max(map(np.ndim, (field, centre, own)))
    weights, poles = (values.reshape(-1, *[1] * axes) for values in _gaussian_poles())
    reach = spread / (2 * sqrt(log(2)))
    widths = own - reach * (2 * poles.imag)
    parts = line(field, centre + reach * poles.real, widths, is_derivative, modulation)
    parts = parts * (Complex(weights.real, weights.imag) * (linewidth / widths) ** (1 + is_derivative))
    return Complex(parts.re.sum(axis=0), parts.im.sum(axis=0))


def voigt_widths(linewidth: Tensor, gaussian_share: Tensor) -> tuple[Tensor, Tensor]:
    """The Lorentzian and Gaussian widths that make up a whole width, by Olivero and Longbothum's rule.

    The share is the part of the whole that the spread adds to the Lorentzian's width.
    """
    square = gaussian_share * (2 * (1 - _OLIVERO) + (2 * _OLIVERO - 1) * gaussian_share)
    return linewidth * (1 - gaussian_share), linewidth * (square + 1e-12) ** 0.5


def peak_to_peak(gaussian_share: Tensor = None) -> Tensor:
    """The width between the derivative's extremes, over ΔH."""
    if gaussian_share is None:
        return PEAK_TO_PEAK
    return sum(factor * gaussian_share**power for power, factor in enumerate(_peak_to_peak_series()))


@cache
def _peak_to_peak_series() -> list[float]:
    shares, offsets = np.linspace(0, 1, 21), np.linspace(0.25, 0.45, 101)
    slope = line(offsets[:, None], 0.0, 1.0, True, gaussian_share=shares).im
    extremes = [np.interp(0, bend, offsets[1:] - 0.001) for bend in -np.diff(slope, axis=0).T]
    return list(map(float, np.polynomial.polynomial.polyfit(shares, 2 * np.array(extremes), 6)))


@cache
def _gaussian_poles() -> tuple[Array, Array]:
    """w and p such that Σ w/(z − p) is the mean of 1/(z − t) over the density exp(−t²)/√π, for z above the real axis.

    This is Padé's approximant at zero and at infinity at once: Σ w·pᵏ is known for k of both signs.
    """
    k = np.arange(_FAR_TERMS - 2 * _POLES, _FAR_TERMS)
    near = sqrt(pi) * (-1j) ** k * special.rgamma((1 - k) / 2)
    far = np.where(k % 2, 0, special.gamma((abs(k) + 1) / 2) / sqrt(pi))
    moments = np.where(k < 0, near, far)
    hankel = linalg.hankel(moments[:_POLES], moments[_POLES - 1 :])
    poles = linalg.eigvals(hankel[:, 1:], hankel[:, :-1])
    return np.linalg.solve(poles ** k[-_POLES:, None], moments[-_POLES:]), poles
