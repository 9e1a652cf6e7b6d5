"""A sheet at the waist of the Gaussian beam in a Fabry-Perot resonator.

The sheet lies on a plane mirror that faces a concave one, or midway between two concave mirrors. Each half of the
second kind is one of the first, with a node or an antinode at its centre. With k the wavenumber in air, n the sheet's
index over the air's, and θ(x) = arctan(tan x / n) the phase that a standing wave has on leaving the sheet, resonance is

    k(D − t) + θ(nkt − qπ) − arcsin√(d/R) + 1/(4kR) = 0,        d = D − t + t / (n²cos²x + sin²x).

Between concave mirrors, D, t and q are half those of the whole. Losses enter to first order.
"""

from dataclasses import dataclass
from math import asin, pi

import pytensor.tensor as pt

from .graph import Tensor, as_float, find_root, reused
from .guides import wavenumber

# In units of the first order that a Gaussian beam leaves out. benchmarks/open_resonator.py measures both.
_BEAM_ERROR, _FILLING_ERROR = 0.06, 2.0


@dataclass(frozen=True)
class Resonator:
    """`spacing` is between the mirrors, on their axis. It is empty if `thickness` is zero."""

    mirror_radius: Tensor
    spacing: Tensor
    thickness: Tensor = 0.0
    eps: Tensor = 1.0
    eps_air: Tensor = 1.0
    concave_mirrors: int = 1


@dataclass(frozen=True)
class Resonance:
    """`filling` is the sheet's share of the electric energy, and `density` its energy density over the air's.

    `length` is that of an empty resonator that stores as much. At the radius `waist`, the field in the sheet has fallen
    to 1/e. A sheet that lies z off the centre between two concave mirrors lowers the frequency by the fraction
    `off_centre`·z². `beam_error` is the typical relative error in the frequency, against Maxwell's equations in full.
    """

    frequency: Tensor
    filling: Tensor
    wall_loss_per_skin_depth: Tensor
    density: Tensor
    length: Tensor
    waist: Tensor
    off_centre: Tensor
    beam_error: Tensor
    filling_error: Tensor


class _Half:
    """The wave from the beam's waist to a concave mirror, at any frequency."""

    def __init__(self, resonator: Resonator, frequency: Tensor, half_waves: Tensor) -> None:
        halves = resonator.concave_mirrors
        self.radius, self.sheet = as_float(resonator.mirror_radius), as_float(resonator.thickness / halves)
        self.air = resonator.spacing / halves - self.sheet
        self.n = n = pt.sqrt(as_float(resonator.eps / resonator.eps_air))
        self.k = k = wavenumber(frequency) * pt.sqrt(as_float(resonator.eps_air))
        x = n * k * self.sheet - half_waves * (pi / halves)
        self.sin_cos, self.cos_squared = pt.sin(2 * x) / 2, (1 + pt.cos(2 * x)) / 2
        self.spread = 1 / (1 + (n**2 - 1) * self.cos_squared)
        self.reach = self.air + self.spread * self.sheet
        self.gouy = pt.arcsin(pt.sqrt(self.reach / self.radius))
        theta = x - pt.arctan((n - 1) * self.sin_cos / (1 + (n - 1) * self.cos_squared))  # with no jumps
        self.mismatch = k * self.air + theta - self.gouy + 1 / (4 * k * self.radius)
        self.rayleigh = pt.sqrt(self.reach * (self.radius - self.reach))


@reused
def resonance(resonator: Resonator, half_waves: Tensor) -> Resonance:
    """The TEM00q mode with q half waves between the mirrors. NaN if they are too far apart to hold a beam."""
    index, air_index = pt.sqrt(as_float(resonator.eps)), pt.sqrt(as_float(resonator.eps_air))
    path = wavenumber(1.0) * (air_index * resonator.spacing + (index - air_index) * resonator.thickness)
    # The sheet's face and the beam's spreading each move the phase by less than a quarter wave.
    low, high = ((half_waves + resonator.concave_mirrors * waves) * pi / path for waves in (-0.6, 1.1))
    frequency = find_root(lambda f: _Half(resonator, f, half_waves).mismatch, low, high)
    half = _Half(resonator, frequency, half_waves)
    n, k, sheet = half.n, half.k, half.sheet
    density = n**2 * half.spread
    # The mismatch's slopes by ln k and by ln n. Both change the reach, and so the beam's own phase.
    lever = sheet * half.spread**2 / half.rayleigh
    of_beam = lever * n * k * sheet * (n**2 - 1) * half.sin_cos
    by_frequency = k * (half.air + density * sheet) - of_beam - 1 / (4 * k * half.radius)
    by_index = density * (k * sheet - half.sin_cos / n) - of_beam + lever * n**2 * half.cos_squared
    on_plane = density if resonator.concave_mirrors == 1 else 0.0
    left_out = (k * half.rayleigh) ** -2
    # Modes of the fourth order come into tune where the beam's own phase is π/4, and pull the wanted one.
    pull = 1 / (16 * pt.sin(4 * half.gouy) ** 2 + 0.04**2)
    return Resonance(
        frequency=frequency,
        filling=by_index / by_frequency * (sheet > 0),
        wall_loss_per_skin_depth=(1 + on_plane) * k / by_frequency,
        density=density,
        length=resonator.concave_mirrors * by_frequency / k,
        waist=pt.sqrt(2 * half.rayleigh / k),
        off_centre=k**2 * (n - 1 / n) * half.sin_cos / by_frequency,
        beam_error=_BEAM_ERROR * left_out * (1 + k * sheet * half.spread) * pt.sqrt(1 + pull) / by_frequency,
        filling_error=_FILLING_ERROR * left_out,
    )


def mode_number(resonator: Resonator, frequency: Tensor, odd: Tensor = 0) -> Tensor:
    """The number of half waves that fit at this frequency, which is whole at a resonance.

    Between concave mirrors the sheet delays even and odd modes differently, and `odd` chooses which are counted.
    """
    return odd + _Half(resonator, frequency, odd).mismatch * (resonator.concave_mirrors / pi)


@reused
def nearest_mode(resonator: Resonator, frequency: Tensor) -> Tensor:
    """The `half_waves` of the mode that comes nearest to resonance at this frequency."""
    if resonator.concave_mirrors == 1:
        return pt.floor(mode_number(resonator, frequency) + 0.5)
    fits = [mode_number(resonator, frequency, odd) for odd in (0, 1)]
    even, odd = (2 * pt.floor((fit - parity) / 2 + 0.5) + parity for parity, fit in enumerate(fits))
    return pt.switch(abs(fits[0] - even) < abs(fits[1] - odd), even, odd)


def long_tailed(score: Tensor) -> Tensor:
    """A mode's own error over `beam_error`, from a normal score. Longer tails would give a fit false optima."""
    return score * (1 + score**2 / 2) ** 0.5


def beam_phase(mirror_radius: float, spacing: float, concave_mirrors: int) -> float:
    """The half waves by which an empty resonator is longer than its mode's number, for starting values."""
    return concave_mirrors / pi * asin(min(spacing / (concave_mirrors * mirror_radius), 1.0) ** 0.5)
