"""Least squares for modes on a polynomial background, behind a cable.

S = exp(−j·2π·delay·(f − centre)) · (background(f) + Σ amplitude / (1 + j(f − f₀)/half width)). The background and
the amplitudes are linear, so only the poles f₀ + j·half width and the delay are searched for.
"""

from dataclasses import dataclass
from functools import cached_property, lru_cache, partial

import numpy as np
from scipy import fft, optimize

from ....forward_models.graph import Array
from ...model.watch import checkpoint
from .segment import Segment

_SMOOTH_TERMS = 24  # cosines that span what varies no faster than a resonance across its window
_ROUNDING = 1e-7  # relative noise that even computed data are given


@dataclass(frozen=True)
class Delay:
    """A normal prior in seconds, and the noise against which it is weighed."""

    mean: float
    sd: float
    noise: float


def lorentzian(position: Array, centre: Array, half_width: Array) -> Array:
    return np.asarray(1 / (1 + 1j * (position[..., None] - centre) / half_width))


@dataclass(frozen=True)
class PoleFit:
    """The best linear coefficients for `shape`: each pole's centre, then each log half width, then the cable's turn."""

    segment: Segment
    degree: int
    shape: Array
    prior: Delay

    @staticmethod
    def at(segment: Segment, degree: int, poles: Array, delay: float, prior: Delay) -> "PoleFit":
        scaled = (poles - segment.centre) / segment.half_span
        shape = np.concatenate([scaled.real, np.log(scaled.imag), [delay * 2 * np.pi * segment.half_span]])
        return PoleFit(segment, degree, shape, prior)

    @property
    def count(self) -> int:
        return len(self.shape) // 2

    @property
    def poles(self) -> Array:
        """Frequency + j·half width, in Hz."""
        centres, half_widths, _ = self.unpack(self.shape)
        return np.asarray(self.segment.centre + self.segment.half_span * (centres + 1j * half_widths))

    @property
    def delay(self) -> float:
        return float(self.shape[-1] / self._turn_per_second)

    @property
    def coefficients(self) -> Array:
        """The background's in Legendre's polynomials, then the amplitudes."""
        return self.as_complex(self._solution[1])

    @property
    def residuals(self) -> Array:
        return self._solution[2]

    @property
    def misfit(self) -> float:
        return float(self.residuals @ self.residuals) + self.least_variance * len(self.residuals)

    @cached_property
    def least_variance(self) -> float:
        return float(_ROUNDING**2 * np.mean(self.segment.stack(self.segment.values) ** 2))

    @property
    def fitted(self) -> Array:
        values = self._basis.mean(axis=0) @ self.coefficients
        return np.asarray(values if self.segment.has_phase else values.real)

    @cached_property
    def jacobian(self) -> Array:
        """By `shape`, then by the real linear coefficients."""
        return np.hstack([self._slopes, self._design])

    @cached_property
    def span(self) -> Array:
        """An orthonormal basis of all that the model can absorb."""
        columns = self.jacobian if self.segment.has_phase else np.delete(self.jacobian, len(self.shape) - 1, axis=1)
        return np.asarray(np.linalg.qr(columns)[0])

    @property
    def variance(self) -> float:
        return self.misfit / max(len(self.residuals) - self.span.shape[1], 1)

    @cached_property
    def smooth_variance(self) -> tuple[float, float]:
        """The noise variance that the slow part of the residuals implies, and its degrees of freedom."""
        bins = len(self.segment.values)
        terms = min(max(_SMOOTH_TERMS, self.span.shape[1] // (1 + self.segment.has_phase) + 14), bins)
        columns = np.column_stack([self.residuals, self.span]).reshape(-1, bins, self.span.shape[1] + 1)
        slow = fft.dct(columns, axis=1, norm="ortho")[:, :terms]
        freedom = max(slow[..., 0].size - float((slow[..., 1:] ** 2).sum()), 1.0)
        return float((slow[..., 0] ** 2).sum()) / freedom + self.least_variance, freedom

    @property
    def cautious_variance(self) -> float:
        return max(self.variance, self.smooth_variance[0])

    def inverse_information(self, variance: float) -> Array:
        """The covariance of all the parameters, over `variance`."""
        pull = np.zeros(self.jacobian.shape[1])
        pull[len(self.shape) - 1] = variance**0.5 / (self.prior.sd * self._turn_per_second)
        rows = np.vstack([self.jacobian, pull])
        scale = np.linalg.norm(rows, axis=0) + 1e-300
        _, singular, right = np.linalg.svd(rows / scale, full_matrices=False)
        root = right.T / np.maximum(singular, 1e-10) / scale[:, None]
        return np.asarray(root @ root.T)

    @property
    def parameters(self) -> Array:
        return np.concatenate([self.shape, self._solution[1]])

    def unpack(self, shape: Array) -> tuple[Array, Array, Array]:
        """Centres, half widths and the turn, along the last axis."""
        return shape[..., : self.count], np.exp(np.clip(shape[..., self.count : -1], -20, 8)), shape[..., -1]

    def background(self, coefficients: Array, position: Array) -> Array:
        """The polynomial at a real or complex position, for one row of coefficients or for each."""
        return np.asarray(np.polynomial.legendre.legval(position, coefficients[..., : self.degree + 1].T, tensor=False))

    def as_complex(self, linear: Array) -> Array:
        size = self.degree + 1 + self.count
        coefficients = linear[..., :size].astype(complex)
        coefficients[..., 2 * size - linear.shape[-1] :] += 1j * linear[..., size:]
        return coefficients

    @property
    def _turn_per_second(self) -> float:
        return 2 * np.pi * self.segment.half_span

    @cached_property
    def _lines(self) -> Array:
        return lorentzian(self.segment.nodes, *self.unpack(self.shape)[:2])

    @cached_property
    def _basis(self) -> Array:
        nodes = self.segment.nodes[..., None]
        columns = np.concatenate([self.segment.polynomials(self.degree), self._lines], axis=-1)
        return np.asarray(columns * np.exp(-1j * self.shape[-1] * nodes) if self.segment.has_phase else columns)

    @cached_property
    def _design(self) -> Array:
        basis = self._basis.mean(axis=0)
        return self.segment.stack(np.hstack([basis, 1j * basis[:, 0 if self.segment.has_phase else self.degree + 1 :]]))

    @cached_property
    def _solution(self) -> tuple[Array, Array, Array]:
        left, singular, right = np.linalg.svd(self._design, full_matrices=False)
        kept = singular > 1e-12 * singular[0]
        observed, left = self.segment.stack(self.segment.values), left[:, kept]
        along = left.T @ observed
        return left, right[kept].T @ (along / singular[kept]), observed - left @ along

    @cached_property
    def _slopes(self) -> Array:
        terms = self._basis * self.coefficients
        modes = terms[..., self.degree + 1 :]
        by_turn = -1j * self.segment.nodes * terms.sum(axis=-1) * self.segment.has_phase
        parts = [1j * modes * self._lines / self.unpack(self.shape)[1], modes * (1 - self._lines), by_turn[..., None]]
        return self.segment.stack(np.concatenate(parts, axis=-1).mean(axis=0))

    def projected_slopes(self) -> Array:
        left = self._solution[0]
        return np.asarray(left @ (left.T @ self._slopes) - self._slopes)


def fit_poles(segment: Segment, degree: int, poles: Array, delay: float, prior: Delay, held: bool = False) -> PoleFit:
    """The nearest best fit to these poles and this delay, by variable projection. `held` poles stay where they are."""
    checkpoint()
    start, turn_per_second = PoleFit.at(segment, degree, poles, delay, prior).shape, 2 * np.pi * segment.half_span
    pull = np.zeros(len(start))
    pull[-1] = prior.noise / (prior.sd * turn_per_second)
    # The search runs over offsets from one, so that its tolerances and first step are in half widths.
    scale = np.concatenate([poles.imag / segment.half_span, np.ones(len(poles) + 1)])
    scale[:-1] *= not held

    @lru_cache(maxsize=2)
    def at(*point: float) -> PoleFit:
        return PoleFit(segment, degree, start + scale * (np.nan_to_num(point, posinf=0, neginf=0) - 1), prior)

    def residuals(point: Array) -> Array:
        fit = at(*point)
        return np.append(fit.residuals, pull[-1] * (fit.shape[-1] - prior.mean * turn_per_second))

    def slopes(point: Array) -> Array:
        return np.asarray(np.vstack([at(*point).projected_slopes(), pull]) * scale)

    ones = np.ones(len(start))
    best = optimize.leastsq(
        residuals, ones, Dfun=slopes, full_output=True, ftol=1e-6, xtol=1e-9, maxfev=40, factor=0.5, diag=ones
    )[0]
    return at(*best)


def strengths(fit: PoleFit) -> Array:
    """About each circle's diameter. In power, a small circle on a background shows as twice their product."""
    sizes = abs(fit.coefficients[fit.degree + 1 :])
    return np.asarray(sizes if fit.segment.has_phase else sizes / np.sqrt(sizes + 4 * abs(fit.coefficients[0])))


def gains(first: Array, second: Array, known: Array, residuals: Array) -> Array:
    """The fall in each column of residuals' sum of squares if a pair of columns joins the orthonormal `known`."""
    first_known, second_known, residuals = known.T @ first, known.T @ second, residuals - known @ (known.T @ residuals)
    dot = partial(np.einsum, "ij,ij->j")
    # Rounding leaves a little of a column that is wholly known, and that must not count.
    own = (1 + 1e-12) * dot(first, first) - dot(first_known, first_known) + 1e-300
    shared = (dot(first, second) - dot(first_known, second_known)) / own
    rest = (1 + 1e-12) * dot(second, second) - dot(second_known, second_known) - shared**2 * own + 1e-300
    along, across = residuals.T @ first, residuals.T @ second
    return np.asarray(along**2 / abs(own) + (across - shared * along) ** 2 / abs(rest)).T
