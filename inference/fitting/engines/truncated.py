"""A Gaussian held inside a box one coordinate at a time (the GHK simulator), with its exact density.

Means are (dim, draws), and Cholesky factors (dim, dim, draws); either may have one draw for all.
"""

import numpy as np
from scipy import special

from ....forward_models.graph import Array
from .target import LOG_ROOT_TWO_PI

_OUT_OF_REACH = 9.0  # standard deviations


def draw(mean: Array, cholesky: Array, low: Array, high: Array, scores: Array) -> Array:
    """Map standard normal scores smoothly into the box."""
    standard, points = np.empty_like(scores), np.empty_like(scores)
    for row, score in enumerate(scores):
        centre, sd = mean[row] + (cholesky[row, :row] * standard[:row]).sum(axis=0), cholesky[row, row]
        below, above = (low[row] - centre) / sd, (high[row] - centre) / sd
        if _reaches(below, above):
            side, log_below, log_above = _lower_tails(below, above)
            level = np.logaddexp(
                log_below + special.log_ndtr(-side * score), log_above + special.log_ndtr(side * score)
            )
            score = side * special.ndtri_exp(np.minimum(level, -1e-300))
        standard[row], points[row] = score, np.clip(centre + sd * score, low[row], high[row])
    return points


def log_density(mean: Array, cholesky: Array, low: Array, high: Array, points: Array) -> Array:
    standard, total = np.empty_like(points), np.zeros(points.shape[1])
    for row, point in enumerate(points):
        centre, sd = mean[row] + (cholesky[row, :row] * standard[:row]).sum(axis=0), cholesky[row, row]
        standard[row] = (point - centre) / sd
        total -= standard[row] ** 2 / 2 + np.log(sd) + LOG_ROOT_TWO_PI
        below, above = (low[row] - centre) / sd, (high[row] - centre) / sd
        if _reaches(below, above):
            _, log_below, log_above = _lower_tails(below, above)
            total -= log_above + np.log(-np.expm1(np.minimum(log_below - log_above, -1e-300)))
    return total


def _reaches(below: Array, above: Array) -> bool:
    return bool((below > -_OUT_OF_REACH).any() or (above < _OUT_OF_REACH).any())


def _lower_tails(below: Array, above: Array) -> tuple[Array, Array, Array]:
    """Mirror an interval in the upper tail into the lower one, where the distribution function keeps its digits."""
    side = np.where(below > 0, -1.0, 1.0)
    ends = side * below, side * above
    return side, special.log_ndtr(np.minimum(*ends)), special.log_ndtr(np.maximum(*ends))
