"""The random-effects model: value = consensus + dark effect + shared errors + own error, by Gibbs sampling."""

import math
from dataclasses import dataclass

import numpy as np

from ....forward_models.graph import Array

OUTLIER_DOF = 4.0
# From two sources that agree, the reference prior would give an interval of over ±10 u.
_FEWEST_FOR_REFERENCE = 3
_CHAINS, _WARM_UP, _FEWEST_KEPT = 200, 100, 40
_THINNINGS = (4, 16, 64)
# The dark uncertainty stops at this multiple of every other scale, so that all moments exist.
_CEILING = 100.0


@dataclass(frozen=True)
class Errors:
    """Each source's error is `shared` @ z, for standard normal z, plus `own` times a Student t with `dof`."""

    shared: Array
    own: Array
    dof: Array  # infinite for a normal error

    @property
    def u(self) -> Array:
        return np.asarray(np.sqrt((self.shared**2).sum(axis=1) + self.own**2))

    @property
    def covariance(self) -> Array:
        return np.asarray(self.shared @ self.shared.T + np.diag(self.own**2))


@dataclass(frozen=True)
class Posterior:
    """Draws along the last axis. `deviations` has a row for each source: its degree of equivalence."""

    consensus: Array
    dark: Array
    deviations: Array
    effective_draws: float


def prior_median(errors: Errors, dark_scale: float | None) -> float | None:
    """The median of the half-Cauchy prior on the dark uncertainty, or None for the reference prior."""
    if dark_scale is None and len(errors.own) < _FEWEST_FOR_REFERENCE and errors.own.any():
        return float(np.mean(errors.u**-2) ** -0.5)
    return dark_scale


def sample_consensus(
    values: Array, errors: Errors, median: float | None, outliers: bool, draws: int, rng: np.random.Generator
) -> Posterior:
    """The consensus has a flat prior. With `outliers`, dark effects follow a Student t whose sd is `dark`."""
    origin, scale = np.median(values), max(np.ptp(values), errors.u.max())
    chains = _Chains(
        (values - origin) / scale,
        Errors(errors.shared / scale, errors.own / scale, errors.dof),
        median and median / scale,
        OUTLIER_DOF if outliers else math.inf,
        rng,
    )
    chains.advance(_WARM_UP)
    for thinning in _THINNINGS:  # a run that mixed poorly is more warm-up for the next
        kept = [chains.advance(thinning) for _ in range(max(_FEWEST_KEPT, math.ceil(draws / _CHAINS)))]
        consensus, dark, deviations = (scale * np.array(part) for part in zip(*kept, strict=True))
        if (effective := min(_effective_size(consensus), _effective_size(dark))) > dark.size / 4:
            break
    return Posterior(origin + consensus.ravel(), dark.ravel(), deviations.reshape(-1, len(values)).T, effective)


class _Chains:
    """All chains at once, a row each. Every Student t is a normal whose variance is drawn too."""

    def __init__(
        self, values: Array, errors: Errors, median: float | None, effect_dof: float, rng: np.random.Generator
    ) -> None:
        self.values, self.errors, self.median, self.rng = values, errors, median, rng
        self.effect_dof = np.full(len(values), effect_dof)
        self.effect_variance = 1 - 2 / effect_dof
        self.design = np.column_stack([np.ones(len(values)), errors.shared])
        self.stray = int(np.argmax(abs(values) / errors.u)) if errors.own.any() else 0
        # Starts span every scale, so that chains which stick disagree.
        self.dark = np.exp(rng.uniform(math.log(errors.own.min() or 0.1) - 1, 0, (_CHAINS, 1)))
        self.own = np.tile(errors.own**2, (_CHAINS, 1))
        self.spread = np.full_like(self.own, self.effect_variance)  # each effect's variance over dark²

    def advance(self, steps: int) -> tuple[Array, Array, Array]:
        """The consensus, the dark uncertainty and the degrees of equivalence, after some steps."""
        for _ in range(steps):
            self._move_dark()
            if np.isfinite(self.errors.dof[self.stray]):
                self._jump()
            mean, covariance, _ = self._regress(self.dark)
            noise = np.linalg.cholesky(covariance) @ self.rng.standard_normal((*mean.shape, 1))
            coefficients = mean + noise[..., 0]
            self._move_variances(self.values - coefficients @ self.design.T)
            if np.isfinite(self.effect_dof[0]):
                self._swap()
        return coefficients[:, 0], self.dark[:, 0], self._deviations()

    def _variance(self, dark: Array) -> Array:
        return np.asarray(self.own + dark**2 * self.spread)

    def _regress(self, dark: Array) -> tuple[Array, Array, Array]:
        """The mean and covariance of the consensus and the shared errors, and the log likelihood without them."""
        weights = 1 / self._variance(dark)
        precision = (self.design.T * weights[:, None, :]) @ self.design
        precision += np.diag(np.arange(self.design.shape[1]) > 0)
        covariance = np.linalg.inv(precision)
        mean = (covariance @ ((weights * self.values) @ self.design)[..., None])[..., 0]
        misfit = (weights * (self.values - mean @ self.design.T) ** 2).sum(axis=1) + (mean[:, 1:] ** 2).sum(axis=1)
        return mean, covariance, (np.log(weights).sum(axis=1) - np.linalg.slogdet(precision)[1] - misfit) / 2

    def _log_density(self, dark: Array) -> Array:
        """Of log(dark). The reference prior is the root of the Fisher information."""
        if self.median is None:
            prior = np.log(((dark**2 / (self.errors.own**2 + dark**2)) ** 2).sum(axis=1)) / 2
        else:
            prior = -np.log(dark / self.median + self.median / dark)[:, 0]
        allowed = dark[:, 0] < _CEILING * max(1.0, self.median or 0.0)
        return np.where(allowed, prior + self._regress(dark)[2], -np.inf)

    def _move_dark(self) -> None:
        # The posterior's width runs from about one, if the sources agree, to 1/√(2n).
        step = np.exp(self.rng.uniform(-math.log(len(self.values)) / 2, 1, self.dark.shape))
        proposed = self.dark * np.exp(step * self.rng.standard_normal(self.dark.shape))
        gain = self._log_density(proposed) - self._log_density(self.dark)
        self.dark = np.where(self._accepts(gain)[:, None], proposed, self.dark)

    def _jump(self) -> None:
        """A stray source of few degrees of freedom gives two modes: a large own error, or a large dark uncertainty."""
        index, dark, own = self.stray, self.dark, self.own
        distance, stated, dof = abs(self.values[index]), self.errors.own[index], self.errors.dof[index]
        others = np.delete(np.hypot(self.values, self.errors.own), index)
        leap = np.log1p([distance / len(self.values) ** 0.5 / np.median(others), distance / stated])
        steps = self.rng.choice([-1, 1], (_CHAINS, 1)) * self.rng.normal(leap, 0.5, (_CHAINS, 2))
        before = self._log_density(dark) + _log_variance_density(own[:, index], stated**2, dof)
        self.dark, self.own = dark * np.exp(steps[:, :1]), own.copy()
        self.own[:, index] *= np.exp(-2 * steps[:, 1])
        after = self._log_density(self.dark) + _log_variance_density(self.own[:, index], stated**2, dof)
        moves = self._accepts(after - before)[:, None]
        self.dark, self.own = np.where(moves, self.dark, dark), np.where(moves, self.own, own)

    def _swap(self) -> None:
        """Where both have heavy tails, either the own error or the dark effect may hold a source's variance."""
        few = np.isfinite(self.errors.dof)
        pair = np.array([self.own[:, few], self.spread[:, few] * self.dark**2])
        before, after = (
            _log_variance_density(own, self.errors.own[few] ** 2, self.errors.dof[few])
            + _log_variance_density(effect / self.dark**2, self.effect_variance, self.effect_dof[few])
            for own, effect in (pair, pair[::-1])
        )
        own, effect = np.where(self._accepts(after - before), pair[::-1], pair)
        self.own[:, few], self.spread[:, few] = own, effect / self.dark**2

    def _accepts(self, gain: Array) -> Array:
        return np.asarray(gain > -self.rng.exponential(size=gain.shape))

    def _move_variances(self, residuals: Array) -> None:
        share = self.own / self._variance(self.dark)
        own_error = self.rng.normal(share * residuals, np.sqrt(self.own * (1 - share)))
        self.own = self._variances(self.errors.own**2, self.errors.dof, own_error)
        self.spread = self._variances(self.effect_variance, self.effect_dof, (residuals - own_error) / self.dark)

    def _variances(self, stated: Array | float, dof: Array, errors: Array) -> Array:
        """A draw of each Student t's variance, given one error from it."""
        variances, finite = np.full_like(errors, stated), np.isfinite(dof)
        squares = dof[finite] * variances[:, finite] + errors[:, finite] ** 2
        variances[:, finite] = squares / self.rng.chisquare(dof[finite] + 1, squares.shape)
        return variances

    def _deviations(self) -> Array:
        """Each value less the weighted mean, plus the same difference in a repeat of the whole comparison."""
        weights = self._regress(self.dark)[1][:, 0] @ self.design.T / self._variance(self.dark)
        shape = weights.shape
        is_normal = np.isinf(self.effect_dof[0])
        effects = self.rng.standard_normal(shape) if is_normal else self.rng.standard_t(self.effect_dof, shape)
        repeat = self.values + self.dark * math.sqrt(self.effect_variance) * effects
        repeat += self.rng.normal(0, np.sqrt(self.own))
        repeat += self.rng.standard_normal((_CHAINS, self.errors.shared.shape[1])) @ self.errors.shared.T
        return np.asarray(repeat - (weights * repeat).sum(axis=1, keepdims=True))


def _log_variance_density(variance: Array, stated: Array | float, dof: Array | float) -> Array:
    """Of the logarithm of a Student t's variance, before any error is seen."""
    return np.asarray(-dof / 2 * (np.log(variance / stated) + stated / variance))


def _effective_size(draws: Array) -> float:
    """From how the chains' mean ranks differ; `draws` has a column for each chain."""
    ranks = draws.ravel().argsort().argsort().reshape(draws.shape)
    return float(min(draws.size, _CHAINS * ranks.var() / ranks.mean(axis=0).var()))
