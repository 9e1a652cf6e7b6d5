"""A proposal that follows the thin curved ridge through one mode."""

import numpy as np
from scipy import linalg, special

from ....forward_models.graph import Array
from . import truncated
from .modes import Mode, covariance_factor
from .target import Target, stratified_uniform

_STIFF = 2.0  # the readings narrow a stiff coordinate's prior by at least this factor
_WIDE_SHARE = 0.15
_SLOPE_STEP = 0.01  # of the ridge's width


class Ridge:
    """Loose coordinates are Gaussian. Given them, the stiff ones are Gaussian about their best fit.

    If not `curved`, all coordinates are loose, which is Laplace's approximation. A `steady` ridge keeps the slopes
    and the width that it has at the mode, which saves a Jacobian for each draw. The `loosened` least stiff
    coordinates count as loose, for a ridge that bends within their own spread. A share of the draws is wider, to
    bound the weights.
    """

    def __init__(self, target: Target, mode: Mode, curved: bool, steady: bool = False, loosened: int = 0) -> None:
        self.target, self.mode, self.steady = target, mode, steady
        stiff = np.zeros(0, dtype=int)
        if curved and mode.jacobian.size:
            triangle, pivots = linalg.qr(mode.jacobian, mode="r", pivoting=True)
            stiff = pivots[: max(np.sum(abs(np.diag(triangle)) > _STIFF) - loosened, 0)]
        # Sequential truncation is most nearly exact when the tightest bound comes first.
        room = np.minimum(mode.point - target.low, target.high - mode.point) / np.linalg.norm(mode.cholesky, axis=1)
        order = np.argsort(room, kind="stable")
        self.stiff, self.loose = order[np.isin(order, stiff)], order[~np.isin(order, stiff)]
        factor, count = lower_factor(mode.cholesky[np.concatenate([self.loose, self.stiff])]), len(self.loose)
        self.mean, self.cholesky = mode.point[self.loose], factor[:count, :count]
        self.slope = np.linalg.solve(self.cholesky.T, factor[count:, :count].T).T
        self.width = covariance_factor(mode.jacobian[:, self.stiff]) * target.prior_sd[self.stiff, None]
        self.wide_scale = 1 + 2.5 / np.sqrt(target.dim)

    def draw(self, count: int, rng: np.random.Generator) -> tuple[Array, Array]:
        """Points, and the log density of the proposal at them."""
        uniform = stratified_uniform(self.target.dim + 1, count, rng)
        scores, scale = special.ndtri(uniform[1:]), np.where(uniform[0] < _WIDE_SHARE, self.wide_scale, 1.0)
        points = np.empty_like(scores)
        mean, cholesky = self.mean[:, None], self.cholesky[..., None]
        points[self.loose] = truncated.draw(mean, cholesky * scale, *self.bounds(self.loose), scores[self.loose])
        centre, width = self.crest(points[self.loose])
        points[self.stiff] = truncated.draw(centre, width * scale, *self.bounds(self.stiff), scores[self.stiff])
        return points, self._log_density(points, centre, width)

    def log_density(self, points: Array) -> Array:
        return self._log_density(points, *self.crest(points[self.loose]))

    def _log_density(self, points: Array, centre: Array, width: Array) -> Array:
        mean, cholesky = self.mean[:, None], self.cholesky[..., None]
        narrow, wide = (
            np.log(share)
            + truncated.log_density(mean, cholesky * scale, *self.bounds(self.loose), points[self.loose])
            + truncated.log_density(centre, width * scale, *self.bounds(self.stiff), points[self.stiff])
            for share, scale in [(1 - _WIDE_SHARE, 1.0), (_WIDE_SHARE, self.wide_scale)]
        )
        return np.asarray(np.logaddexp(narrow, wide))

    def bounds(self, rows: Array) -> tuple[Array, Array]:
        return self.target.low[rows], self.target.high[rows]

    def crest(self, loose: Array) -> tuple[Array, Array]:
        """The best stiff coordinates for each column of loose ones, and the Cholesky factor of their spread."""
        target, stiff, size = self.target, self.stiff, len(self.stiff)
        points = np.empty((target.dim, loose.shape[1]))
        points[self.loose] = loose
        points[stiff] = self.mode.point[stiff, None] + self.slope @ (loose - self.mode.point[self.loose, None])
        centre, precision = points[stiff], np.tile(np.eye(size), (loose.shape[1], 1, 1))
        points = target.clip(points)
        active = np.arange(loose.shape[1] if size else 0)
        for _ in range(12):
            if not len(active):
                break
            step, precision[active] = self._gauss_newton(points[:, active])
            before = points[np.ix_(stiff, active)]
            centre[:, active] = before + self.width @ step
            after = np.clip(centre[:, active], target.low[stiff, None], target.high[stiff, None])
            points[np.ix_(stiff, active)] = after
            active = active[(np.linalg.solve(self.width, after - before) ** 2).sum(axis=0) > 1]
        # The lower factor of a covariance is the inverse of its precision's, taken in reverse order.
        spread = np.linalg.inv(np.linalg.cholesky(precision[:, ::-1, ::-1])).mT[:, ::-1, ::-1]
        return centre, np.moveaxis(self.width @ spread, 0, -1)

    def _gauss_newton(self, points: Array) -> tuple[Array, Array]:
        """One step, and the precision, both in units of the ridge's width at the mode."""
        target, stiff, size = self.target, self.stiff, len(self.stiff)
        chunk = max(1, 2_000_000 // (len(target.observed) * (size + 1)))
        if points.shape[1] > chunk:
            parts = [self._gauss_newton(points[:, i : i + chunk]) for i in range(0, points.shape[1], chunk)]
            return np.hstack([step for step, _ in parts]), np.concatenate([precision for _, precision in parts])
        steps = _SLOPE_STEP * self.width[:, : 0 if self.steady else size]
        moved = np.repeat(points[:, None, :], steps.shape[1] + 1, axis=1)
        moved[stiff, 1:] += steps[..., None]
        error, sigma, _ = target.predict(moved.reshape(target.dim, -1))
        with np.errstate(all="ignore"):
            residuals = (error / sigma).reshape(len(error), *moved.shape[1:]).transpose(2, 0, 1)
            residuals[~(abs(residuals) < 1e12).all(axis=(1, 2))] = 0.0
        prior = self.width / target.prior_sd[stiff, None]
        if self.steady:
            jacobian = (self.mode.jacobian[:, stiff] @ prior)[None]
        else:
            jacobian = (residuals[..., 1:] - residuals[..., :1]) / _SLOPE_STEP
        scores = np.where(target.ranged[stiff, None], 0.0, points[stiff])
        precision = jacobian.mT @ jacobian + prior.T @ prior
        precision += np.eye(size) * (1e-12 * np.trace(precision, axis1=1, axis2=2)[:, None, None])
        gradient = jacobian.mT @ residuals[..., :1] + (prior.T @ scores).T[..., None]
        return -np.linalg.solve(precision, gradient)[..., 0].T, np.broadcast_to(precision, (len(gradient), size, size))

    def adapt(self, points: Array, weights: Array) -> None:
        """Move the loose Gaussian towards weighted draws, as far as their number warrants."""
        size = len(self.loose)
        if not size:
            return
        effective = 1 / (weights @ weights)
        trust = effective / (effective + 3 * size + size**2 / 4)
        standard = np.linalg.solve(self.cholesky, points[self.loose] - self.mean[:, None])
        shift = standard @ weights
        centred = standard - shift[:, None]
        variances, axes = np.linalg.eigh(1.1 * (centred * weights) @ centred.T)
        # A change far beyond sampling noise is believed nearly in full.
        change = np.log(np.maximum(variances, 1e-4))
        believed = np.maximum(trust * abs(change), abs(change) - 3 * np.sqrt(size / effective))
        covariance = axes * np.exp(np.sign(change) * believed) @ axes.T
        self.mean = self.mean + self.cholesky @ shift * effective / (effective + size)
        self.cholesky = self.cholesky @ np.linalg.cholesky(covariance)


def lower_factor(root: Array) -> Array:
    """The Cholesky factor of root·rootᵀ."""
    upper = linalg.qr(root.T, mode="r")[0]
    return np.asarray(upper.T * np.sign(np.diag(upper)))
