"""What an unknown cable delay does to the size of a transmission circle.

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


def scale_of_circle(fit: PoleFit, variance: float) -> tuple[float, float]:
    """The mean and sd of the first mode's true size over its fitted one."""
    centres, half_widths, fitted_turn = fit.unpack(fit.shape)
    turns = _SCORES * min(2 * np.pi * fit.segment.half_span * CABLE_SD, TURN_SD)
    scales = np.exp(-turns * half_widths[0])
    lines = lorentzian(fit.segment.nodes, centres, half_widths)
    # A line's square is what a change of its centre or width adds.
    modes = np.concatenate([lines, lines**2], axis=-1).mean(axis=0)
    backgrounds, covariance, misfits = _backgrounds(fit, modes, fitted_turn + turns, variance)
    sizes = abs(fit.coefficients[fit.degree + 1]) * np.geomspace(abs(np.diff(scales)).max(), 10, 20)
    priors = np.array([np.diag((size * fall**_POWERS) ** 2) for size in sizes for fall in _FALLS]) + covariance
    distances = (backgrounds.conj() * np.linalg.solve(priors, backgrounds[None])).sum(axis=1).real
    # The size is uniform. A log-uniform one would take any leakage that cannot be seen to be absent.
    shares = np.repeat(np.log(sizes), len(_FALLS)) - np.linalg.slogdet(priors)[1]
    evidence = special.logsumexp(shares[:, None] - distances, axis=0)
    weights = special.softmax(evidence - misfits - _SCORES**2 / 2)
    mean = float(weights @ scales)
    return mean, float(np.sqrt(weights @ (scales - mean) ** 2))


def _backgrounds(fit: PoleFit, modes: Array, turns: Array, variance: float) -> tuple[Array, Array, Array]:
    """For each turn, the background's complex coefficients and minus the log likelihood; and their one covariance."""
    segment = fit.segment
    weights = segment.weights[:, None] / np.sqrt(2 * variance)
    values = segment.values[:, None] * np.exp(1j * np.outer(segment.position, turns)) * weights
    basis, triangle = np.linalg.qr(np.hstack([modes, segment.position[:, None] ** _POWERS]) * weights)
    along, root = basis.conj().T @ values, np.linalg.pinv(triangle[-len(_POWERS) :, -len(_POWERS) :])
    misfits = (abs(values - basis @ along) ** 2).sum(axis=0)
    return root @ along[-len(_POWERS) :], root @ root.conj().T, misfits
