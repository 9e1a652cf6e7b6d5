"""The field in the cylinder's mouth, as sums over the modes of the cylinder and of the gap. Lengths are in radii.

Matching needs hundreds of modes, for the sake of the mouth's edge. Two reductions, each made once for a fixture,
leave a small problem for every draw. Resonance is stationary in the field, so a few shapes of field serve. And a high
mode's admittance is smooth in its cutoff, so a few interpolation nodes stand for all of them.
"""

from dataclasses import dataclass
from functools import lru_cache
from math import ceil

import numpy as np
from numpy.polynomial import chebyshev
from scipy import special

from ..graph import Array

_EDGE_SHAPES = 2
_NODES = 14
_MODES_PER_THICKNESS = 16
_FEWEST_MODES, _MOST_MODES = 200, 600


@dataclass(frozen=True)
class Aperture:
    """The cutoffs of the two regions' modes, and each mode's matrix of squared overlaps with the shapes of field.

    `weights` lists the cylinder's modes and then the gap's. The first shape is TE01 itself.
    """

    cylinder: Array
    gap: Array
    weights: Array


def overlaps(flange: float, modes: int) -> tuple[Array, Array, Array]:
    """The cutoffs of the cylinder and of the gap, and the integrals of products of their normalised J₁ modes."""
    # Both sums must stop at the same cutoff, or they converge to the wrong field at the edge.
    zeros = special.jn_zeros(1, round(modes * flange))
    cylinder, gap = zeros[:modes, None], zeros / flange
    coincide = abs(gap - cylinder) < 1e-7
    ratio = np.where(coincide, special.j0(gap), special.j1(gap) / np.where(coincide, 1.0, gap - cylinder))
    return cylinder[:, 0], gap, 2 * cylinder * ratio / ((gap + cylinder) * flange * special.j0(zeros))


@lru_cache(maxsize=32)
def aperture(flange: float, thicknesses: tuple[float, ...], half_waves: int = 1, modes: int | None = None) -> Aperture:
    """The reduced problem for sheets of about these thicknesses, between flanges of this radius, up to TE01n."""
    modes = modes or int(np.clip(_MODES_PER_THICKNESS / min(thicknesses), _FEWEST_MODES, _MOST_MODES))
    cylinder, gap, overlap = overlaps(flange, modes)
    # Above TE011 the modes with more rings come close, and each needs a shape of its own.
    low = 3 if half_waves == 1 else min(6 + half_waves, 20)
    shapes = _shapes(cylinder, gap, overlap, low, min(thicknesses), max(thicknesses))
    cylinder, in_cylinder = _condensed(cylinder, shapes, 2 * low)
    gap, in_gap = _condensed(gap, overlap.T @ shapes, 2 * low)
    return Aperture(cylinder, gap, np.concatenate([in_cylinder, in_gap]))


def truncation_error(thickness: float) -> float:
    """The relative error in ε that the default number of modes leaves, at most, as found with many more."""
    return float(np.clip(8e-7 / thickness, 4e-5, 2e-4))


def _shapes(cylinder: Array, gap: Array, overlap: Array, low: int, thinnest: float, thickest: float) -> Array:
    """The `low` lowest modes, and the chief static responses of all the others to them."""
    responses, spread = [], np.log2(thickest / thinnest)
    for thickness in np.geomspace(0.9 * thinnest, 1.1 * thickest, 2 + int(spread)):
        admittance = np.diag(cylinder) + overlap * (gap * np.tanh(gap * thickness / 2)) @ overlap.T
        response = np.linalg.solve(admittance[low:, low:], admittance[low:, :low])
        responses.append(response / np.linalg.norm(response))
    edge = np.linalg.svd(np.hstack(responses), full_matrices=False)[0][:, : _EDGE_SHAPES + ceil(spread)]
    return np.block([[np.eye(low), np.zeros((low, edge.shape[1]))], [np.zeros((len(edge), low)), edge]])


def _condensed(cutoffs: Array, amplitudes: Array, exact: int) -> tuple[Array, Array]:
    """Fewer cutoffs and their weights, which give the same sum of any admittance that is smooth in log cutoff."""
    weights = amplitudes[:, :, None] * amplitudes[:, None, :]
    high = cutoffs[exact:]
    if len(high) <= _NODES:
        return cutoffs, weights
    middle, reach = np.log(high[-1] * high[0]) / 2, np.log(high[-1] / high[0]) / 2
    points = chebyshev.chebpts1(_NODES)
    nodes = np.exp(middle + reach * points)
    at_nodes, at_modes = (chebyshev.chebvander(x, _NODES - 1) for x in (points, (np.log(high) - middle) / reach))
    # Admittances grow in proportion to the cutoff, so it is their ratio to it that is interpolated.
    shares = np.linalg.solve(at_nodes.T, at_modes.T) * high / nodes[:, None]
    return (
        np.concatenate([cutoffs[:exact], nodes]),
        np.concatenate([weights[:exact], np.tensordot(shares, weights[exact:], 1)]),
    )
