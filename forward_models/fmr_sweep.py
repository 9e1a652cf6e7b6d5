"""The line of a field-swept ferromagnetic resonance. Kittel's relations are in `ferrite`."""

from math import sqrt

from .complex_pair import Complex
from .graph import Tensor

PEAK_TO_PEAK = 1 / sqrt(3)  # the width between the derivative's extremes, over ΔH
# Demagnetising factors along x, y and the bias.
GEOMETRIES = {"sphere": (1 / 3, 1 / 3, 1 / 3), "film-in-plane": (0.0, 1.0, 0.0), "film-out-of-plane": (0.0, 0.0, 1.0)}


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
