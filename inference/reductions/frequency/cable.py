"""What a trace says of its cables' delay, and what an unknown delay does to the size of a transmission circle.

A change of delay scales the circle, and a change of the background hides that almost exactly. Only the expectation of
a small, smooth background tells such fits apart, and it often leaves two of them, so the delay is summed over a grid.
"""

import numpy as np
from scipy import special

from ....forward_models.graph import Array
from .modes import CABLE_SD, TURN_SD
from .poles import PoleFit, lorentzian

_SCORES = np.linspace(-4, 4, 401)
_FALLS = (0.03, 0.1, 0.3, 1.0)  # of each of the background's coefficients from the one before
_POWERS = np.arange(4)
_ODDS = 30.0  # against a stated delay, at which it is set aside
_MISMATCH_TURN = 0.1  # radians at a window's edge, which a mismatch can add to a baseline


def scale_of_circle(fit: PoleFit, variance: float) -> tuple[float, float]:
    """The mean and sd of the first mode's true size over its fitted one."""
    turns = _SCORES * _reach(fit)
    scales = np.exp(-turns * fit.unpack(fit.shape)[1][0])
    # The size is uniform. A log-uniform one would take any leakage that cannot be seen to be absent.
    weights = special.softmax(_evidence(fit, variance, fit.shape[-1] + turns, preference=1) - _SCORES**2 / 2)
    mean = float(weights @ scales)
    return mean, float(np.sqrt(weights @ (scales - mean) ** 2))


def rival_delay(fit: PoleFit, stated: tuple[float, float], is_peak: bool) -> float | None:
    """The delay that the trace shows, if that contradicts the stated value and its uncertainty."""
    per_second = 2 * np.pi * fit.segment.half_span
    if not is_peak:  # a dip's baseline shows the delay
        first, last = np.unwrap(np.angle(fit.background(fit.coefficients, np.linspace(-1, 1, 51))))[[0, -1]]
        shown = fit.delay - (last - first) / 2 / per_second
        return float(shown) if abs(shown - stated[0]) > 3 * stated[1] + _MISMATCH_TURN / per_second else None
    few = _SCORES[::10]
    turns = np.append(fit.shape[-1] + _SCORES * _reach(fit), (stated[0] + few * stated[1]) * per_second)
    free, held = np.split(_evidence(fit, fit.cautious_variance, turns, preference=0), [len(_SCORES)])
    free, held = free + special.log_softmax(-(_SCORES**2) / 2), held + special.log_softmax(-(few**2) / 2)
    is_contradicted = special.logsumexp(free) - special.logsumexp(held) > np.log(_ODDS)
    return float(turns[free.argmax()] / per_second) if is_contradicted else None


def _reach(fit: PoleFit) -> float:
    return float(min(2 * np.pi * fit.segment.half_span * CABLE_SD, TURN_SD))


def _evidence(fit: PoleFit, variance: float, turns: Array, preference: float) -> Array:
    """The log likelihood of each turn, with the background summed out.

    Each decade of the background's size is more probable than the one below by 10 to the power of `preference`.
    """
    centres, half_widths, _ = fit.unpack(fit.shape)
    lines = lorentzian(fit.segment.nodes, centres, half_widths)
    ripple = fit.segment.polynomials(fit.degree)[..., len(_POWERS) :]
    # A line's square is what a change of its centre or width adds.
    modes = np.concatenate([lines, lines**2, ripple], axis=-1).mean(axis=0)
    backgrounds, covariance, misfits = _backgrounds(fit, modes, turns, variance)
    finest = (_SCORES[1] - _SCORES[0]) * _reach(fit) * half_widths[0]  # what one step of the grid leaves
    sizes = abs(fit.coefficients[fit.degree + 1]) * np.geomspace(finest, 10, 20)
    priors = np.array([np.diag((size * fall**_POWERS) ** 2) for size in sizes for fall in _FALLS]) + covariance
    distances = (backgrounds.conj() * (np.linalg.inv(priors) @ backgrounds)).sum(axis=1).real
    shares = np.repeat(preference * np.log(sizes), len(_FALLS)) - np.linalg.slogdet(priors)[1]
    return np.asarray(special.logsumexp(shares[:, None] - distances, axis=0) - misfits)


def _backgrounds(fit: PoleFit, modes: Array, turns: Array, variance: float) -> tuple[Array, Array, Array]:
    """For each turn, the background's complex coefficients and minus the log likelihood; and their one covariance."""
    segment = fit.segment
    weights = segment.weights[:, None] / np.sqrt(2 * variance)
    values = segment.values[:, None] * np.exp(1j * np.outer(segment.position, turns)) * weights
    basis, triangle = np.linalg.qr(np.hstack([modes, segment.position[:, None] ** _POWERS]) * weights)
    along, root = basis.conj().T @ values, np.linalg.pinv(triangle[-len(_POWERS) :, -len(_POWERS) :])
    misfits = (abs(values - basis @ along) ** 2).sum(axis=0)
    return root @ along[-len(_POWERS) :], root @ root.conj().T, misfits
