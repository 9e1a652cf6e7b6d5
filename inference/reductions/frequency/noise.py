"""The covariance of a fit's parameters, widened where its residuals are not independent noise of one size."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from ....forward_models.graph import Array
from .poles import PoleFit

_CHANCE = 0.005  # of calling white noise structured
_BLOCKS = 16


@dataclass(frozen=True)
class Covariance:
    """`variance` is that of independent noise with the same effect."""

    matrix: Array
    variance: float
    widening: float


def covariance(fit: PoleFit) -> Covariance:
    freedom = _freedom(fit)
    white = fit.variance * freedom / (freedom - 2)  # the noise is inferred, which makes the errors Student's t
    is_structured = _is_structured(fit)
    variance = max(fit.smooth_variance[0], white) if is_structured else white
    inverse = fit.inverse_information(variance)
    bins = len(fit.segment.values)
    # Phase noise and drift grow on the resonance, where they matter most. Leaving out a part shows their effect.
    pointwise = _left_out(fit, inverse, np.arange(bins))
    robust = np.where(pointwise > 2 * white * np.diag(inverse), pointwise, 0.0)
    if is_structured:
        centres, half_widths, _ = fit.unpack(fit.shape)
        angle = np.arctan((fit.segment.position - centres[0]) / half_widths[0])
        block = ((angle - angle[0]) / (angle[-1] - angle[0]) * (_BLOCKS - 1e-9)).astype(int)
        robust = np.maximum(robust, _left_out(fit, inverse, block))
    own = [0, fit.count]
    variance = max(variance, float((robust[own] / np.diag(inverse)[own]).max()))
    return Covariance(variance * inverse, variance, (variance / white) ** 0.5)


def fit_probability(fit: PoleFit) -> float:
    """The chance that independent noise leaves as large a slow part in the residuals, by an F test against the rest."""
    variance, freedom, (smooth, smooth_freedom) = fit.variance, _freedom(fit), fit.smooth_variance
    rest = freedom - smooth_freedom
    fast = max(variance * freedom - smooth * smooth_freedom, 1e-300) / max(rest, 1)
    return float(special.fdtrc(smooth_freedom, rest, smooth / fast)) if rest >= 5 else 1.0


def noise_floor(fit: PoleFit) -> tuple[float, float]:
    """What noise adds to the mean power of a trace without phase, 2σ², and its uncertainty.

    The power P of a point scatters with variance 4σ²(P − σ²). Noise in proportion to the signal raises no floor.
    """
    steps = np.diff(fit.residuals) ** 2 / 2  # slow misfit drops out
    power = np.maximum(fit.fitted[1:], 1e-300)
    squares = steps
    for _ in range(3):
        squares = steps / np.maximum(1 - squares.mean() / power, 0.5)
    spread = 3**0.5  # of a square over its mean, allowing for neighbours that share a point
    (slope, additive), unit = np.polyfit(power / power.max(), squares, 1, cov="unscaled")
    errors = spread * squares.mean() * np.sqrt(np.diag(unit))
    if slope > 3 * errors[0]:
        return 2 * max(float(additive), 0.0), 2 * float(errors[1])
    return 2 * float(squares.mean()), 2 * spread * float(squares.mean()) / len(squares) ** 0.5


def wander(fit: PoleFit) -> float:
    """The root mean square of the slow residuals, beyond what independent noise explains."""
    smooth, freedom = fit.smooth_variance
    return float(np.sqrt(max(smooth - fit.variance, 0) * freedom / len(fit.residuals))) * _is_structured(fit)


def _freedom(fit: PoleFit) -> int:
    return int(max(len(fit.residuals) - fit.span.shape[1], 3))


def _is_structured(fit: PoleFit) -> bool:
    return fit_probability(fit) < _CHANCE


def _left_out(fit: PoleFit, inverse: Array, group: Array) -> Array:
    """The sandwich estimate of each parameter's variance, with bins of one group free to be correlated."""
    leverage = np.minimum((fit.span**2).sum(axis=1), 0.8)
    influence = (fit.jacobian * (fit.residuals / np.sqrt(1 - leverage))[:, None]) @ inverse
    sums = np.zeros((group.max() + 1, len(inverse)))
    np.add.at(sums, np.resize(group, len(influence)), influence)
    return np.asarray((sums**2).sum(axis=0))
