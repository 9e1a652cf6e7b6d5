"""Telling modes from the ripple of mismatched cables, which a row of poles can imitate."""

import numpy as np
from scipy import optimize

from ....forward_models.graph import Array
from .poles import PoleFit, gains

_MOST_ECHOES = 3
_CLEARLY = 10.0  # in χ²


def is_ripple(fit: PoleFit) -> bool:
    """Whether echoes, no more in number than the poles, fit the window clearly better."""
    segment, position = fit.segment, fit.segment.position
    observed = segment.stack(segment.values)

    def waves(turns: Array) -> Array:
        return np.asarray(np.exp(-1j * np.outer(position, turns + fit.shape[-1])))

    def basis(turns: Array) -> Array:
        background = np.vander(position, fit.degree + 1) * waves(np.zeros(1))
        columns = np.hstack([background, waves(turns)])
        imaginary = 1j * (columns if segment.has_phase else waves(turns))
        return np.asarray(np.linalg.qr(segment.stack(np.hstack([columns, imaginary])))[0])

    def residuals(turns: Array) -> Array:
        known = basis(turns)
        return np.asarray(observed - known @ (known.T @ observed))

    reach = min(len(position), 100)
    grid, turns = np.arange(0.5 - reach, reach), np.zeros(0)
    pair = segment.stack(waves(grid)), segment.stack(1j * waves(grid))
    for _ in range(min(fit.count, _MOST_ECHOES)):
        turns = np.append(turns, grid[gains(*pair, basis(turns), residuals(turns)).argmax()])
        turns = optimize.leastsq(residuals, turns, full_output=True, ftol=1e-3, maxfev=8 * (len(turns) + 1))[0]
    misfit = float(np.sum(residuals(turns) ** 2))
    return fit.misfit - misfit > _CLEARLY * (misfit / len(observed) + fit.least_variance)
