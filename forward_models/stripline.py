"""A strip with open ends, midway between two ground planes in a uniform laminate."""

from math import pi

import pytensor.tensor as pt

from .constants import MU_0, SPEED_OF_LIGHT
from .graph import Tensor, as_float, reused
from .planar import Foil, Harmonic, Laminate, resonant_frequency

NARROWEST = 0.35  # of the width over the laminate's thickness; in a narrower strip the edges' fields meet


def air_impedance(width: Tensor, spacing: Tensor, thickness: Tensor) -> Tensor:
    """Z₀√ε of a wide strip, whose edges each fringe as if it were alone."""
    return MU_0 * SPEED_OF_LIGHT / (4 * (width / (spacing - thickness) + _fringe(spacing / (spacing - thickness))))


@reused
def loss_per_skin_depth(width: Tensor, spacing: Tensor, thickness: Tensor) -> Tensor:
    """1/Q of the metal, over its skin depth: the rise in ln Z₀ as every surface recedes (Wheeler's rule)."""
    clear = spacing - thickness
    x = as_float(spacing / clear)
    by_x = pt.log((x + 1) / (x - 1)) / pi
    fall = 1 / clear + (2 * width + by_x * (spacing + thickness)) / clear**2
    return fall / (width / clear + _fringe(x))


@reused
def resonance(length: Tensor, half_waves: Tensor, laminate: Laminate, foil: Foil, per_depth: Tensor) -> Harmonic:
    """`length` includes the ends' extension, and `per_depth` is `loss_per_skin_depth`."""

    def slowed(frequency: Tensor) -> Tensor:
        return laminate.eps_at(frequency) * (1 + per_depth * foil.depths(frequency)[1])

    frequency = resonant_frequency(2 * length / half_waves, slowed, laminate.eps)
    loss = per_depth * foil.depths(frequency)[0]
    return Harmonic(frequency, pt.ones_like(frequency), laminate.tan_delta_at(frequency), loss)


def _fringe(x: Tensor) -> Tensor:
    x = as_float(x)
    return (2 * x * pt.log(x + 1) - (x - 1) * pt.log(x**2 - 1)) / pi
