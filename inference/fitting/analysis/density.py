"""The curves, regions and bands that figures draw from a result's draws."""

import math
from collections.abc import Sequence

import numpy as np
from scipy import ndimage, special

from ....forward_models.graph import Array

_BAND_DRAWS = 4000


def density(draws: Array, tail: float = 0.001) -> tuple[Array, Array]:
    """A grid over all but the `tail` at each end, and the density on it. Zero bounds draws that are never negative."""
    low, first, third, high = np.quantile(draws, [tail, 0.25, 0.75, 1 - tail])
    margin = 0.1 * (high - low) or abs(high) * 1e-12 or 1.0
    start = max(low - margin, 0.0) if draws.min() >= 0 else low - margin
    counts, edges = np.histogram(draws, 400, (start, high + margin))
    step = edges[1] - edges[0]
    # Neighbouring draws lie close even where branches lie far apart, so their spacing sets the smoothing.
    spacing = np.median(np.diff(np.quantile(draws, np.linspace(0.05, 0.95, 19))))
    width = min(6.5 * spacing, (third - first) / 1.34) * len(draws) ** -0.2 * 1.2
    smooth = ndimage.gaussian_filter1d(counts / (len(draws) * step), max(width / step, 0.5), mode="reflect")
    return edges[:-1] + step / 2, smooth


def regions(x: Array, y: Array, probabilities: Sequence[float]) -> tuple[Array, Array, Array, Array]:
    """A mesh, a density on it, and the levels whose contours hold these shares of the draws.

    The mesh is sheared along the draws, since two losses can correlate at 0.999.
    """
    u = (x - x.mean()) / x.std()
    slope = np.mean(u * (y - y.mean()))
    across = y - y.mean() - slope * u
    thickness = across.std() or 1e-9 * y.std()
    edges = np.linspace(-6, 6, 161)
    step = edges[1] - edges[0]
    counts = np.histogram2d(u, across / thickness, (edges, edges))[0]
    smooth = ndimage.gaussian_filter(counts, 1.2 * len(x) ** (-1 / 6) / step)
    at_draws = ndimage.map_coordinates(smooth, (np.array([u, across / thickness]) - edges[0]) / step - 0.5, order=1)
    mesh_u, mesh_v = np.meshgrid(edges[:-1] + step / 2, edges[:-1] + step / 2, indexing="ij")
    levels = np.quantile(at_draws, 1 - np.array(probabilities))
    return x.mean() + x.std() * mesh_u, y.mean() + slope * mesh_u + thickness * mesh_v, smooth, levels


def predictive_band(fitted: Array, replicated: Array, prob: float) -> tuple[Array, Array, Array, Array]:
    """The fitted median, the band's ends and its sd, from draws by points that are in order along their axis."""
    middle = np.median(fitted, axis=0)
    ways = np.quantile(replicated - middle, [(1 - prob) / 2, (1 + prob) / 2], axis=0, method="normal_unbiased")
    # Long sweeps keep few draws, and borrow from neighbouring points instead.
    window = max(1, min(math.ceil(_BAND_DRAWS / len(replicated)), len(middle) // 50))
    down, up, sd = ndimage.uniform_filter1d(np.array([*ways, replicated.std(axis=0)]), window, axis=1)
    return middle, middle + down, middle + up, sd


def scatter(residuals: Array, prob: float) -> float:
    """The half-width that holds `prob` of normal noise as large as a fit's residuals."""
    return float(np.sqrt(np.mean(residuals**2)) * special.ndtri((1 + prob) / 2))
