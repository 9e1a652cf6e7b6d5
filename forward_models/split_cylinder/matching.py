"""Resonance and loss by mode matching in the cylinder's mouth.

Each mode is a line: shorted by the end wall in the cylinder, open at the sheet's middle in the gap. At resonance
their admittances E′/E, weighted by the field's overlaps, sum to zero. No electric field meets a wall, so the wall
loss follows from how that sum moves with the walls: 1/Q = −δ·∂ln f/∂n (Wheeler's rule). It converges as fast as the
frequency does, whereas the integral of H² over the flange converges only as the cube root of the number of modes.
"""

from dataclasses import dataclass
from math import pi

import numpy as np
import pytensor.tensor as pt

from .. import guides
from ..constants import SPEED_OF_LIGHT
from ..graph import Tensor, as_float, find_root, reused
from ..guides import FIRST_ZERO_OF_J1
from .aperture import Aperture

# The share of the flange's loss that rounding the edge removes is this times ∛(edge radius/thickness). It follows
# from the conformal maps of a slot, and of a corner rounded by dz/dw = √(w + 1) + √(w − 1).
_ROUNDING = (3 * pi) ** (1 / 3) * 2**0.5 / 3 / 2 ** (1 / 6)


@dataclass(frozen=True)
class Resonance:
    """`filling` is the sheet's share of the electric energy, and `purity` the share of TE01 in the mouth's field.

    In the gap the field falls as exp(−decay·ρ). `opening` is −∂ln f/∂g, for g of air on each face of the sheet.
    """

    frequency: Tensor
    filling: Tensor
    wall_loss_per_skin_depth: Tensor
    flange_loss_per_skin_depth: Tensor
    decay: Tensor
    purity: Tensor
    opening: Tensor


def closed_cylinder(
    radius: Tensor, half_length: Tensor, half_waves: Tensor = 1, eps_air: Tensor = 1.0
) -> tuple[Tensor, Tensor]:
    """The frequency, and the wall loss per skin depth, of the empty fixture with its halves together."""
    guide, length = guides.cylinder(radius), 2 * half_length
    beta = half_waves * pi / length
    walls = guide.cutoff**2 / radius + 2 * beta**2 / length
    return guide.frequency(beta, eps_air), walls / (guide.cutoff**2 + beta**2)


@reused
def resonance(
    mouth: Aperture,
    radius: Tensor,
    half_length: Tensor,
    thickness: Tensor,
    eps: Tensor,
    half_waves: Tensor = 1,
    eps_air: Tensor = 1.0,
    edge_radius: Tensor = None,
) -> Resonance:
    """One element for each element of the arguments; NaN where the gap would radiate. The edge is sharp by default."""
    arguments = (half_length / radius, thickness / (2 * radius), eps, half_waves, eps_air)
    length, depth, eps, half_waves, eps_air = pt.broadcast_arrays(*(pt.atleast_1d(as_float(x)) for x in arguments))

    def lines(k_squared: Tensor) -> tuple[_Lines, _Lines]:
        cylinder = _Lines(mouth.cylinder, k_squared * eps_air, length, shorted=True)
        return cylinder, _Lines(mouth.gap, k_squared * eps, depth, shorted=False)

    def mismatch(k_squared: Tensor) -> Tensor:
        return _bounded(_match(mouth, *lines(k_squared))[0], length, half_waves)

    k_squared = find_root(mismatch, *_bracket(length, depth, eps, half_waves, eps_air))
    cylinder, gap = lines(k_squared)
    others = _match(mouth, cylinder, gap)[1]
    shape = pt.concatenate([pt.ones_like(others[:, :1]), others], axis=1)
    products = (shape[:, :, None] * shape[:, None, :]).reshape((-1, mouth.weights[0].size))
    in_cylinder, in_gap = (
        pt.dot(products, part.reshape(len(part), -1).T) for part in np.split(mouth.weights, [len(mouth.cylinder)])
    )
    air, sheet = in_cylinder * cylinder.integral(), in_gap * gap.integral()
    electric = eps * sheet.sum(axis=1)
    energy = electric + eps_air * air.sum(axis=1)
    side = 2 * (pt.dot(air, mouth.cylinder**2) + pt.dot(sheet, mouth.gap**2))
    end = pt.sum(in_cylinder * cylinder.end_slope_squared(), axis=1)
    # As the flange and the end wall recede together, the gap gains a layer of air.
    flange = pt.sum(in_gap * (gap.end_slope_squared() + (k_squared * (eps_air - eps))[:, None]), axis=1) - end
    side, end, flange = (part / (2 * k_squared * energy * radius) for part in (side, end, flange))
    frequency = pt.sqrt(k_squared) / radius * (SPEED_OF_LIGHT / (2 * pi))
    opening = end + flange
    if edge_radius is not None:
        # The frequency falls as the edge radius to the power 4/3, and by Wheeler's rule its slope is the loss removed.
        removed = flange * _ROUNDING * (edge_radius / thickness) ** (1 / 3)
        frequency, flange = frequency * (1 - 0.75 * removed * edge_radius), flange - removed
    decay = pt.sqrt((pi / (2 * depth)) ** 2 - k_squared * eps) / radius
    purity = 1 / (shape**2).sum(axis=1)
    return Resonance(frequency, electric / energy, side + end + flange, flange, decay, purity, opening)


class _Lines:
    """Each mode's admittance at the mouth, with a row for each resonance."""

    def __init__(self, cutoffs: Tensor, k_squared: Tensor, length: Tensor, shorted: bool) -> None:
        self.length = length[:, None]
        beta_squared = k_squared[:, None] - cutoffs**2
        # The formulas are smooth through cutoff, but 0/0 at it.
        self.beta_squared = pt.switch(abs(beta_squared) < 1e-6, 1e-6, beta_squared)
        size = pt.sqrt(abs(self.beta_squared))
        travels, phase = self.beta_squared > 0, size * self.length
        tangent = pt.switch(travels, pt.tan(phase), pt.tanh(phase)) / size
        self.admittance = 1 / tangent if shorted else -self.beta_squared * tangent

    def end_slope_squared(self) -> Tensor:
        """E′² + β²E², which is constant along the line, for E = 1 at the mouth."""
        return self.admittance**2 + self.beta_squared

    def integral(self) -> Tensor:
        """∫E² dz."""
        return (self.length * self.end_slope_squared() - self.admittance) / (2 * self.beta_squared)


def _match(mouth: Aperture, cylinder: _Lines, gap: _Lines) -> tuple[Tensor, Tensor]:
    """The total admittance that TE01 meets, and the amplitudes of the other shapes that match the field."""
    admittances, weights = pt.concatenate([cylinder.admittance, gap.admittance], axis=1), mouth.weights
    count = weights.shape[1] - 1
    drive = pt.dot(admittances, weights[:, 1:, 0])
    matrix = pt.dot(admittances, weights[:, 1:, 1:].reshape(len(weights), -1)).reshape((-1, count, count))
    others = -pt.linalg.solve(matrix, drive, b_ndim=1)
    return pt.dot(admittances, weights[:, 0, 0]) + pt.sum(drive * others, axis=1), others


def _bracket(length: Tensor, depth: Tensor, eps: Tensor, half_waves: Tensor, eps_air: Tensor) -> tuple[Tensor, Tensor]:
    """Bounds on k². The gap can only lower the mode of the closed cylinder, and must itself stay below cutoff."""
    cutoff = np.array([FIRST_ZERO_OF_J1])

    def closed(k_squared: Tensor) -> Tensor:
        lines = _Lines(cutoff, k_squared * eps_air, length, True), _Lines(cutoff, k_squared * eps, depth, False)
        return _bounded(sum(line.admittance.sum(axis=1) for line in lines), length, half_waves)

    def in_cylinder(phase: Tensor) -> Tensor:
        return (FIRST_ZERO_OF_J1**2 + (phase / length) ** 2) / eps_air

    radiating = (pi / (2 * depth)) ** 2 / eps
    node_at_mouth = in_cylinder((half_waves - 1) * (pi / 2)) * (1 + 1e-9)
    low = pt.switch(half_waves > 1, node_at_mouth, 0.99 * FIRST_ZERO_OF_J1**2 / pt.maximum(eps, eps_air))
    high = pt.minimum(in_cylinder((half_waves + 0.5) * (pi / 2)), (radiating + FIRST_ZERO_OF_J1**2 / eps) * (1 - 1e-9))
    high = pt.minimum(1.0002 * find_root(closed, low, high), radiating)
    # Opening the gap lowers k² by under a third of this span.
    low = pt.maximum(pt.switch(half_waves > 1, node_at_mouth, 0.0), high / (1.001 + 8 * depth**2 + depth))
    return low, pt.switch(high > low, high, np.nan)


def _bounded(admittance: Tensor, length: Tensor, half_waves: Tensor) -> Tensor:
    """An admittance as an angle, which the search for its zero finds easier."""
    return pt.arctan(admittance * length / (half_waves * pi))
