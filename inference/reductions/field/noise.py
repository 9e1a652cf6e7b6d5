"""The noise of a field sweep: correlated by the lock-in's filter, and larger on the line if the field jitters."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import linalg, special

from ....forward_models.graph import Array, Tensor

ORDERS = (2, 3, 4)  # of the autoregression; a lock-in's filter has up to four poles
_DRAWS = 128
_JITTERS = np.append(0, np.geomspace(1, 1e4, 17))  # the variance at the line's steepest point, over that far from it
_LEAST_JITTER_GAIN = 12.0


@dataclass(frozen=True)
class Noise:
    """`size` times a stationary autoregression whose partial correlations are `lags`."""

    size: Array
    lags: tuple[float, ...] = ()

    @property
    def jitter(self) -> float:
        return float(self.size.max() / self.size.min())

    @cached_property
    def sds(self) -> Array:
        """Of each point given those before it. The first have less of a past to be predicted from."""
        first = np.cumprod(1 - np.array(self.lags[::-1]) ** 2)[::-1] ** -0.5
        return np.asarray(self.size * np.append(first, np.ones(len(self.size) - len(first))))

    def carried(self, residual: Tensor) -> Tensor:
        """The part of each residual that those before it predict, along the last axis. It takes tensors too."""
        return sum(residual[..., rows] * weights for rows, weights in self._past)

    @cached_property
    def _past(self) -> list[tuple[Array, Array]]:
        """For each step back, the point that lies there and its weight."""
        count, order = len(self.size), len(self.lags)
        weights = np.zeros((count, order))
        for index in range(1, order + 1):
            weights[index:, :index] = _memory(np.array(self.lags[:index]))
        before = [np.maximum(np.arange(count) - k, 0) for k in range(1, order + 1)]
        return [(rows, weight * self.size / self.size[rows]) for rows, weight in zip(before, weights.T, strict=True)]

    def whiten(self, rows: Array) -> Array:
        return np.asarray((rows - self.carried(rows)) / self.sds)


def estimate(terms: Array, further: Array, residual: Array, steepness: Array) -> Noise:
    """The noise that is left beside the fit's `terms`, of which ΔH's is the last, and the `further` ones.

    With the fit's terms alone, a smooth misfit would pass for correlated noise, and change the weights of the fit.
    """
    design, size = np.vstack([terms, further]), np.ones(len(residual))
    for _ in range(2):
        lags, innovations = likeliest(design / size, residual / size)
        size = _size(innovations * size[ORDERS[-1] :], steepness)
        if not np.ptp(size):
            break
    basis = np.linalg.qr((design / size).T)[0].T
    left = residual / size - basis @ (residual / size) @ basis
    return Noise(size, _averaged(np.vstack([basis, left / (left.std() or 1.0)]), len(terms), lags))


def likeliest(design: Array, signal: Array) -> tuple[Array, Array]:
    """The partial correlations, as many as the BIC favours, and the innovations, of a regression."""
    table, count = np.vstack([np.linalg.qr(design.T)[0].T, signal]), len(signal) - ORDERS[-1]
    # Every order predicts the same points, so that their fits compare.
    shifted = np.stack([table[:, ORDERS[-1] - k : len(signal) - k] for k in range(ORDERS[-1] + 1)])
    fits = []
    for order in ORDERS:
        memory = np.zeros(order)
        for _ in range(4):
            white = np.tensordot(np.append(1, -memory), shifted[: order + 1], 1)
            gram = white @ white.T
            weights = np.append(-np.linalg.solve(gram[:-1, :-1] + 1e-12 * np.eye(len(design)), gram[:-1, -1]), 1)
            now, *past = weights @ shifted[: order + 1]
            memory = np.linalg.lstsq(np.transpose(past), now)[0]
        innovations = now - memory @ past
        fits.append((count * np.log(innovations @ innovations + 1e-300) + order * np.log(count), memory, innovations))
    _, memory, innovations = min(fits, key=lambda fit: fit[0])
    return _lags(memory), innovations


def _size(innovations: Array, steepness: Array) -> Array:
    variances = 1 + _JITTERS[:, None] * steepness**2
    kept = variances[:, ORDERS[-1] :]
    deviance = len(innovations) * np.log((innovations**2 / kept).mean(axis=1) + 1e-300) + np.log(kept).sum(axis=1)
    return np.asarray(np.sqrt(variances[np.argmin(deviance + _LEAST_JITTER_GAIN * (_JITTERS > 0))]))


def _averaged(table: Array, fitted: int, lags: Array) -> tuple[float, ...]:
    """Lags that give ΔH the variance that it has on average over their posterior, by importance sampling.

    The likeliest lags are too small, since a fit takes up slow noise, and ignore their own uncertainty. The rows of
    `table` are orthonormal terms and then the residual; the first `fitted` are the line's own, and end with ΔH's.
    """
    count, orders, rng = table.shape[1], np.arange(len(lags) + 1), np.random.default_rng(0)
    # Box and Jenkins's sums, of which the exact likelihood's quadratic form is made.
    sums = np.array([[table[:, a : count - b] @ table[:, b : count - a].T for a in orders] for b in orders])
    for _ in range(3):
        scores = rng.standard_normal((_DRAWS, len(lags)))
        drawn = np.tanh(np.arctanh(lags) + 1.5 * scores / np.sqrt(count * (1 - lags**2) + 2)).clip(-0.9999, 0.9999)
        filters = np.column_stack([np.ones(_DRAWS), -_memory(drawn)])
        grams = np.tensordot(filters[:, :, None] * filters[:, None, :], sums, 2)
        try:
            roots = np.log(np.diagonal(np.linalg.cholesky(grams), axis1=1, axis2=2))
        except linalg.LinAlgError:  # no noise is left
            break
        log_weights = np.log(1 - drawn**2) @ (1 + orders[1:] / 2) + (scores**2).sum(axis=1) / 2
        log_weights -= roots[:, :-1].sum(axis=1) + (count - len(table)) * roots[:, -1] + roots[:, fitted - 1]
        lags = special.softmax(log_weights) @ drawn
    return tuple(lags.tolist())


def _memory(lags: Array) -> Array:
    """Levinson's recursion, from partial correlations to the weights of the past, along the last axis."""
    memory = lags[..., :0]
    for index in range(lags.shape[-1]):
        lag = lags[..., index : index + 1]
        memory = np.concatenate([memory - lag * memory[..., ::-1], lag], axis=-1)
    return memory


def _lags(memory: Array) -> Array:
    """Levinson's recursion backward, held where the noise is stationary."""
    lags: list[float] = []
    while len(memory):
        lags.insert(0, last := float(np.clip(memory[-1], -0.99, 0.99)))
        memory = (memory[:-1] + last * memory[:-1][::-1]) / (1 - last**2)
    return np.array(lags)
