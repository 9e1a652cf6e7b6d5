"""A shorted TE guide holding a stack of layers (Mori 1972).

The stack starts at the fixed end wall, and air fills the rest. In each layer E″ = −β²E, and E and E′/μ are
continuous. Resonance is exact for the lossless stack; losses enter to first order, through the stored energies.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce
from math import pi

import pytensor.tensor as pt

from .graph import Tensor, as_float, find_root, reused
from .guides import Guide, wavenumber
from .loss_partition import inverse_q


@dataclass(frozen=True)
class Layer:
    """Thickness in metres, and relative material constants."""

    thickness: Tensor
    eps: Tensor = 1.0
    mu: Tensor = 1.0
    tan_delta_e: Tensor = 0.0
    tan_delta_m: Tensor = 0.0


@dataclass(frozen=True)
class Partition:
    """Each layer's share of the electric and the magnetic energy, and 1/Q_wall per metre of skin depth.

    `tuning` is −∂ln f/∂length, so a half-power width in plunger travel is 1/(Q·tuning).
    """

    electric: list[Tensor]
    magnetic: list[Tensor]
    wall_loss_per_skin_depth: Tensor
    tuning: Tensor

    def inverse_q(self, layers: Sequence[Layer], skin_depth: Tensor) -> Tensor:
        tangents = [layer.tan_delta_e for layer in layers] + [layer.tan_delta_m for layer in layers]
        parts = zip(self.electric + self.magnetic, tangents, strict=True)
        return inverse_q(self.wall_loss_per_skin_depth * skin_depth, parts)


@reused
def plunger_shift(
    guide: Guide, frequency: Tensor, layers: Sequence[Layer], near: Tensor = 0.0, eps_air: Tensor = 1.0
) -> Tensor:
    """The empty resonant length less the loaded one. It repeats every half wave; this is the one closest to `near`."""
    beta = pt.sqrt(as_float(guide.beta_squared(frequency, eps_air)))
    face = _cross(guide, frequency, layers)[-1]
    phase = pt.arctan2(beta * face.e_out, face.h_out)
    return near + _wrap(phase - beta * (depth(layers) + near), pi) / beta


@reused
def resonant_frequency(
    guide: Guide, length: Tensor, half_waves: Tensor, layers: Sequence[Layer], eps_air: Tensor = 1.0
) -> Tensor:
    """The frequency of the mode with `half_waves` field maxima in a cavity of fixed length."""
    air = Layer(length - depth(layers), eps_air)
    beta = half_waves * pi / length

    def excess_phase(frequency: Tensor) -> Tensor:
        # Meeting at the stack's face keeps this smooth when the air is below cutoff.
        crossings = _cross(guide, frequency, layers) + _cross(guide, frequency, [air])
        return sum(crossing.phase(beta) for crossing in crossings) - half_waves * pi

    def uniform_filling(extreme: Tensor) -> Tensor:
        eps = reduce(extreme, [as_float(layer.eps) for layer in [*layers, air]])
        mu = reduce(extreme, [as_float(layer.mu) for layer in [*layers, air]])
        return guide.frequency(beta, eps * mu) * pt.ones_like(as_float(air.thickness))

    # By Rayleigh's principle the mode lies between those of the densest and the lightest uniform fillings.
    return find_root(excess_phase, 0.999 * uniform_filling(pt.maximum), 1.001 * uniform_filling(pt.minimum))


@reused
def partition(
    guide: Guide, frequency: Tensor, length: Tensor, layers: Sequence[Layer], eps_air: Tensor = 1.0
) -> Partition:
    """Filling factors and wall loss of a cavity that resonates at this frequency and length."""
    stack = _cross(guide, frequency, layers)
    (air,) = _cross(guide, frequency, [Layer(length - depth(layers), eps_air)])
    air_power = stack[-1].power(guide.cutoff) / air.power(guide.cutoff)
    electric, magnetic, walls = [], [], 1 + air_power  # E′/μ starts at 1 on each end wall
    for crossing, power in [*((crossing, 1.0) for crossing in stack), (air, air_power)]:
        field, slope = (power * integral for integral in crossing.integrals())
        axial, mu = guide.cutoff**2 * field, crossing.layer.mu
        electric.append(crossing.layer.eps * field * wavenumber(frequency) ** 2)
        magnetic.append((slope + axial) / mu)
        walls += (guide.axial_wall_weight * axial + guide.transverse_wall_weight * slope) / mu**2
    energy = sum(electric[1:], electric[0])
    electric, magnetic = ([part / energy for part in parts[:-1]] for parts in (electric, magnetic))
    return Partition(electric, magnetic, walls / (2 * energy), air_power / (2 * energy))


def depth(layers: Sequence[Layer]) -> Tensor:
    return sum((layer.thickness for layer in layers[1:]), layers[0].thickness)


class _Crossing:
    """The field E and H = E′/μ on both faces of one layer."""

    def __init__(self, layer: Layer, beta_squared: Tensor, e_in: Tensor, h_in: Tensor) -> None:
        self.layer, self.beta_squared, self.e_in, self.h_in = layer, beta_squared, e_in, h_in
        self.x = as_float(beta_squared * layer.thickness**2)
        # cos √x and sin √x/√x are smooth through cutoff, though √x is not: use their series there.
        self.near_cutoff = abs(self.x) < 1e-3
        self.safe_x = pt.switch(self.near_cutoff, 1.0, self.x)
        root = pt.sqrt(abs(self.safe_x))
        turn = pt.switch(self.safe_x > 0, root, 0.0)
        decay = root - turn
        self.turn = pt.switch(self.near_cutoff, 0.0, turn)
        self.cos = self._or_series(pt.cos(turn) * pt.cosh(decay), 1.0, -1 / 2, 1 / 24, -1 / 720)
        self.sinc = self._or_series((pt.sin(turn) + pt.sinh(decay)) / root, 1.0, -1 / 6, 1 / 120, -1 / 5040)
        span = self.sinc * layer.thickness
        self.e_out = e_in * self.cos + h_in * layer.mu * span
        self.h_out = h_in * self.cos - e_in * beta_squared * span / layer.mu

    def _or_series(self, exact: Tensor, *terms: float) -> Tensor:
        series = terms[0] + self.x * (terms[1] + self.x * (terms[2] + self.x * terms[3]))
        return pt.switch(self.near_cutoff, series, exact)

    def integrals(self) -> tuple[Tensor, Tensor]:
        """∫E² dz and ∫E′² dz."""
        rise = self.h_in * self.layer.mu * self.layer.thickness
        product = self.sinc * self.cos
        cubic = self._or_series((1 - product) / (2 * self.safe_x), 1 / 3, -1 / 15, 2 / 315, -1 / 2835)
        mean = self.e_in**2 * (1 + product) / 2 + self.e_in * rise * self.sinc**2 + rise**2 * cubic
        field = mean * self.layer.thickness
        return field, self.layer.mu * (self.e_out * self.h_out - self.e_in * self.h_in) + self.beta_squared * field

    def power(self, scale: Tensor) -> Tensor:
        """A squared amplitude on the far face that never vanishes."""
        return (scale * self.e_out) ** 2 + self.h_out**2

    def phase(self, scale: Tensor) -> Tensor:
        """The unwrapped advance of the angle of (H, scale·E), which passes π at each zero of E."""
        advance = pt.arctan2(scale * self.e_out, self.h_out) - pt.arctan2(scale * self.e_in, self.h_in)
        return self.turn + _wrap(advance - self.turn, 2 * pi)


def _cross(guide: Guide, frequency: Tensor, layers: Sequence[Layer]) -> list[_Crossing]:
    crossings, e, h = [], as_float(0.0), as_float(1.0)
    for layer in layers:
        crossings.append(_Crossing(layer, guide.beta_squared(frequency, layer.eps * layer.mu), e, h))
        e, h = crossings[-1].e_out, crossings[-1].h_out
    return crossings


def _wrap(angle: Tensor, period: float) -> Tensor:
    return angle - period * pt.floor(angle / period + 0.5)
