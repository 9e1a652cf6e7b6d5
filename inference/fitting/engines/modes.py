"""Local maxima of a posterior, from many starts at once."""

from dataclasses import dataclass

import numpy as np
from scipy import linalg, special

from ....forward_models.graph import Array
from .target import LOG_ROOT_TWO_PI, Target, stratified_uniform

# A range has no curvature of its own; this faint pull to its middle gives flat directions one maximum.
_RANGE_PULL = 0.1
_SCORE_STEP, _RANGE_STEP = 1e-3, 1e-7
_REVIEW, _NEAR = 12, 30.0  # rounds, and log density


@dataclass(frozen=True)
class Mode:
    """A maximum and the Gaussian around it. `jacobian` is of the standardised residuals, per prior sd.

    `log_passive` is the log chance that its losses are not negative. `log_evidence` includes it, because lifting
    the bound on losses should widen the passive solutions, and not favour others that need gain.
    """

    point: Array
    jacobian: Array
    cholesky: Array  # of the covariance
    residuals: Array
    chi_squared: float
    log_evidence: float
    log_passive: float


def random_starts(target: Target, count: int, rng: np.random.Generator) -> Array:
    """Starts spread over the ranges that the method gave no start for, with inputs at their stated values."""
    hints = {free.rv: free.start for free in target.assembly.free if free.start is not None}
    if sum(target.ranged[target.rows[rv]].sum() for rv in hints) == target.ranged.sum():
        count = 1
    count = max([count, *(hint.shape[1] for hint in hints.values())])
    starts = np.zeros((target.dim, count))
    for row, spread in zip(np.flatnonzero(target.ranged), stratified_uniform(target.dim, count, rng), strict=False):
        low, high = target.low[row], target.high[row]
        # Phases grow as the root of a material constant, so branches are evenly spaced in that root.
        starts[row] = (low**0.5 + (high**0.5 - low**0.5) * spread) ** 2 if low > 0 else low + (high - low) * spread
    for rv, hint in hints.items():
        starts[target.rows[rv]] = hint[:, np.arange(count) % hint.shape[1]]
    return target.clip(starts)


def climb(target: Target, starts: Array, rounds: int = 150) -> tuple[list[Mode], Array]:
    """The distinct modes that the starts lead to, best first, and how many starts reached each."""
    points = target.clip(starts)
    if target.ranged.any():
        points = _minimise(target, points, np.flatnonzero(target.ranged), 1e-3, rounds)
    points, counts = _distinct(target, points, np.ones(points.shape[1], dtype=int))
    points, counts = _distinct(target, _minimise(target, points, np.arange(target.dim), 1e-12, rounds), counts)
    modes = _describe(target, points)
    order = sorted((i for i, mode in enumerate(modes) if mode), key=lambda i: -modes[i].log_evidence)  # type: ignore[union-attr]
    return [mode for i in order if (mode := modes[i])], counts[order]


def _distinct(target: Target, points: Array, counts: Array) -> tuple[Array, Array]:
    cells = np.round(points / target.prior_sd[:, None] / np.where(target.ranged, 1e-5, 1e-2)[:, None])
    _, first, group = np.unique(cells, axis=1, return_index=True, return_inverse=True)
    return points[:, first], np.bincount(group.ravel(), counts).astype(int)


def _pull(target: Target) -> Array:
    return np.where(target.ranged, _RANGE_PULL, 1.0)


def _objective(target: Target, points: Array) -> tuple[Array, Array, Array]:
    """Minus the log density, with the errors and sds behind it."""
    error, sigma, _ = target.predict(points)
    prior = (points - target.prior_mean[:, None]) * (_pull(target) / target.prior_sd)[:, None]
    with np.errstate(all="ignore"):
        value = (((error / sigma) ** 2).sum(axis=0) + (prior**2).sum(axis=0)) / 2 + np.log(sigma).sum(axis=0)
    return np.where(np.isfinite(value), value, np.inf), error, sigma


def _slopes(target: Target, points: Array, rows: Array, error: Array, sigma: Array) -> tuple[Array, Array]:
    """Derivatives of error/σ at fixed σ, and of log σ, per prior sd, as (point, reading, coordinate)."""
    scale, count = target.prior_sd[rows, None], points.shape[1]
    steps = np.where(target.ranged[rows], _RANGE_STEP, _SCORE_STEP)[:, None] * np.ones(count)
    steps[points[rows] + steps * scale > target.high[rows, None]] *= -1
    moved = np.repeat(points[:, None, :], len(rows), axis=1)
    moved[rows, np.arange(len(rows))] += steps * scale
    new_error, new_sigma, _ = target.predict(moved.reshape(target.dim, -1))
    shape = (len(error), len(rows), count)
    with np.errstate(all="ignore"):
        of_mean = (new_error.reshape(shape) - error[:, None]) / (sigma[:, None] * steps)
        of_sd = (new_sigma.reshape(shape) / sigma[:, None] - 1) / steps
    return _finite(of_mean).transpose(2, 0, 1), _finite(of_sd).transpose(2, 0, 1)


def _finite(values: Array) -> Array:
    return np.where(np.isfinite(values), values, 0.0)


def _minimise(target: Target, points: Array, rows: Array, damping: float, rounds: int) -> Array:
    """Levenberg-Marquardt within the ranges, with Fisher scoring for unknowns of the noise."""
    points = points.copy()
    value, error, sigma = _objective(target, points)
    dampings = np.full(len(value), damping)
    active = np.flatnonzero(np.isfinite(value))
    earlier = value.copy()
    for turn in range(1, rounds + 1):
        if not len(active):
            break
        model = _LocalModel(target, points[:, active], rows, error[:, active], sigma[:, active], dampings[active])
        first = model.step(points[:, active], error[:, active], sigma[:, active])
        tried = [(first, *_objective(target, first))]
        # A second step on the same slopes returns to a curved ridge that the first has left.
        second = model.step(first, *tried[0][2:])
        tried.append((second, *_objective(target, second)))
        before = value[active]
        for point, new_value, new_error, new_sigma in tried:
            better = new_value < value[active]
            points[:, active[better]], value[active[better]] = point[:, better], new_value[better]
            error[:, active[better]], sigma[:, active[better]] = new_error[:, better], new_sigma[:, better]
        gain = before - value[active]
        dampings[active] = np.where(gain > 0, dampings[active] / 10, np.maximum(dampings[active] * 10, 1e-10))
        misfit = value[active] - value.min()
        converged = model.promised_gain < np.maximum(1e-7, 0.02 * (misfit - _NEAR))
        converged |= (gain > 0) & (gain < 1e-5 * misfit)
        if turn % _REVIEW == 0:  # give up a climb that, at its present pace, will never come near the best
            converged |= 8 * (earlier[active] - value[active]) < misfit - _NEAR
            earlier = value.copy()
        active = active[~converged & (dampings[active] < 1e8)]
    return points


class _LocalModel:
    """The damped normal equations at some points."""

    def __init__(self, target: Target, points: Array, rows: Array, error: Array, sigma: Array, damping: Array) -> None:
        self.target, self.rows = target, rows
        self.of_mean, self.of_sd = _slopes(target, points, rows, error, sigma)
        gradient, identity = self._gradient(points, error, sigma), np.eye(len(rows))
        at_low, at_high = (points[rows] <= target.low[rows, None]).T, (points[rows] >= target.high[rows, None]).T
        self.free = ~((at_low & (gradient > 0)) | (at_high & (gradient < 0)))
        with np.errstate(all="ignore"):
            hessian = self.of_mean.mT @ self.of_mean + 2 * self.of_sd.mT @ self.of_sd
            hessian += identity * _pull(target)[rows] ** 2
            self.norm = np.sqrt(np.diagonal(hessian, axis1=1, axis2=2))
            scaled = _finite(hessian / (self.norm[:, :, None] * self.norm[:, None, :]))
        scaled = np.where(self.free[:, :, None] & self.free[:, None, :], scaled, identity)
        self.damped = scaled + identity * np.maximum(damping, 1e-14)[:, None, None]
        self.promised_gain = (gradient * self._solve(scaled + 1e-14 * identity, gradient)).sum(axis=1) / 2

    def step(self, points: Array, error: Array, sigma: Array) -> Array:
        moved = points.copy()
        change = self._solve(self.damped, self._gradient(points, error, sigma))
        moved[self.rows] -= change.T * self.target.prior_sd[self.rows, None]
        return self.target.clip(moved)

    def _solve(self, matrix: Array, gradient: Array) -> Array:
        with np.errstate(all="ignore"):
            right = _finite(gradient * self.free / self.norm)
            return _finite(np.linalg.solve(matrix, right[..., None])[..., 0] / self.norm)

    def _gradient(self, points: Array, error: Array, sigma: Array) -> Array:
        target = self.target
        prior = (points - target.prior_mean[:, None]) * (_pull(target) ** 2 / target.prior_sd)[:, None]
        with np.errstate(all="ignore"):
            residual = _finite(error / sigma).T[:, None, :]
            # Far from the data, scoring would overshoot a noise level by the whole misfit.
            excess = 1 - residual**2
            excess /= np.maximum(1, abs(excess.mean(axis=2, keepdims=True)) / 4) if excess.size else 1
            return _finite((residual @ self.of_mean + excess @ self.of_sd)[:, 0] + prior[self.rows].T)


def _describe(target: Target, points: Array) -> list[Mode | None]:
    value, error, sigma = _objective(target, points)
    of_mean, of_sd = _slopes(target, points, np.arange(target.dim), error, sigma)
    modes: list[Mode | None] = []
    for index, point in enumerate(points.T):
        if not np.isfinite(value[index]):
            modes.append(None)
            continue
        cholesky = covariance_factor(np.vstack([of_mean[index], 2**0.5 * of_sd[index]])) * target.prior_sd[:, None]
        residuals = error[:, index] / sigma[:, index]
        chi_squared = float(residuals @ residuals + (point[~target.ranged] ** 2).sum())
        volume = np.log(np.diag(cholesky) / target.prior_sd).sum()
        signed_losses = target.is_loss & (target.low < 0)
        passive = float(special.log_ndtr(point / np.linalg.norm(cholesky, axis=1))[signed_losses].sum())
        log_evidence = volume + passive - value[index] - len(residuals) * LOG_ROOT_TWO_PI
        modes.append(Mode(point, of_mean[index], cholesky, residuals, chi_squared, float(log_evidence), passive))
    return modes


def covariance_factor(jacobian: Array) -> Array:
    """The lower Cholesky factor of (JᵀJ + I)⁻¹, without squaring the condition number of a thin ridge."""
    dim = jacobian.shape[1]
    if not dim:
        return np.zeros((0, 0))
    lower = linalg.qr(np.vstack([jacobian, np.eye(dim)])[:, ::-1], mode="r")[0][dim - 1 :: -1, ::-1]
    return np.asarray(linalg.solve_triangular(lower * np.sign(np.diag(lower))[:, None], np.eye(dim), lower=True))
