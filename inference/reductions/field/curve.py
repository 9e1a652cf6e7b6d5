"""Lines of one shape on a sloping baseline, fitted to a sweep by generalised least squares."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from scipy import linalg, optimize

from ....forward_models import fmr_sweep as physics
from ....forward_models.graph import Array
from ...model.watch import checkpoint
from .noise import Noise, estimate
from .sweep import Sweep

SHARE, SWING = -2, -1  # places among a curve's values
_STEP = 1e-6


@dataclass(frozen=True)
class Curve:
    """`values` are each line's centre and log width, then the Gaussian share, then the square of the modulation.

    The lines are always fitted, and the last two values if they are `free`. Amplitudes and baseline are linear, and
    follow from the rest. The signal is in units of its own span.
    """

    sweep: Sweep
    noise: Noise
    values: Array
    free: tuple[int, ...] = ()

    @property
    def lines(self) -> Array:
        """A row for each line, the strongest first: its centre and log width."""
        return self.values[:SHARE].reshape(-1, 2)

    @property
    def centres(self) -> Array:
        return self.lines[:, 0]

    @property
    def widths(self) -> Array:
        return np.asarray(np.exp(self.lines[:, 1]))

    @property
    def modulation(self) -> float:
        return float(self.values[SWING] ** 0.5)

    @property
    def seen_widths(self) -> Array:
        """About what the lines' widths look like, with the modulation's broadening."""
        return np.asarray(np.hypot(self.widths, 2 * self.modulation))

    @cached_property
    def design(self) -> Array:
        """The absorption and dispersion of each line, then the baseline's terms."""
        return self._design(self.values)

    @cached_property
    def amplitudes(self) -> Array:
        return np.asarray(np.linalg.lstsq(self.noise.whiten(self.design).T, self.noise.whiten(self.sweep.scaled))[0])

    @cached_property
    def residual(self) -> Array:
        return np.asarray(self.sweep.scaled - self.amplitudes @ self.design)

    @cached_property
    def scores(self) -> Array:
        return self.noise.whiten(self.residual)

    @property
    def squares(self) -> float:
        """The sum of squares. Its floor is far below any instrument's noise, and above that of arithmetic."""
        return float(self.scores @ self.scores) + 1e-14 * len(self.scores)

    @property
    def parts(self) -> Array:
        """The signal of each line."""
        parts = (self.amplitudes[:, None] * self.design)[: self.lines.size]
        return np.asarray(parts.reshape(len(self.lines), 2, -1).sum(axis=1))

    def slope(self, place: int) -> Array:
        """Of the fitted signal, by one of the values."""
        moved, step = self.values.copy(), _STEP * self._scales[place]
        moved[place] += step
        return np.asarray(self.amplitudes @ (self._design(moved) - self.design) / step)

    @cached_property
    def terms(self) -> Array:
        """Every direction in which the fit can move the signal. The lines' values come last, in reverse order."""
        return np.vstack([self.design, *(self.slope(place) for place in self._fitted[::-1])])

    def response(self, place: int) -> tuple[Array, Array]:
        """If a held value is truly larger by one: how far `lines` are off, and the scores that the fit leaves."""
        white = self.noise.whiten(self.slope(place))
        return (self._solver @ white)[: -self.lines.size - 1 : -1].reshape(-1, 2), self.beyond(white)

    def gain(self, further: Array) -> tuple[float, Array]:
        """The squares that further terms would explain, and what they would add to the signal."""
        white = self.noise.whiten(further)
        beyond = self.beyond(white)
        weights = np.linalg.lstsq(beyond.T, self.scores)[0]
        return float(weights @ beyond @ self.scores), weights @ further - self._solver @ (weights @ white) @ self.terms

    def beyond(self, scores: Array) -> Array:
        """The part of each row of scores that the fit cannot follow."""
        return np.asarray(scores - scores @ self._solver.T @ self._white_terms)

    @property
    def spare(self) -> int:
        return len(self.residual) - len(self.terms)

    @property
    def covariance(self) -> Array:
        """Of the lines' values and then the free ones, from the scatter about this curve."""
        rows = self._solver[: len(self.design) - 1 : -1]
        return np.asarray(rows @ rows.T * self.squares / max(self.spare - 2, 1))

    @property
    def sds(self) -> Array:
        """Of `lines`."""
        return np.asarray(np.sqrt(np.diag(self.covariance))[: self.lines.size].reshape(-1, 2))

    def further(self, count: int) -> Array:
        """Terms that let each line take any smooth shape: up to `count` orthogonal rational functions, in pairs."""
        rows = []
        for centre, width in zip(self.centres, self.seen_widths, strict=True):
            x = 2 * (self.sweep.field - centre) / width
            most = min(count, len(np.unique(x[abs(x) < 6])) // 4, self.spare // (6 * len(self.lines)))
            rows += [part(((x - 1j) / (x + 1j)) ** k / (x + 1j)) for k in range(most) for part in (np.real, np.imag)]
        if not rows:
            return np.zeros((0, len(self.residual)))
        own = linalg.orth((self.terms / (np.linalg.norm(self.terms, axis=1, keepdims=True) + 1e-300)).T)
        _, sizes, directions = np.linalg.svd(rows - rows @ own @ own.T, full_matrices=False)
        return np.asarray(directions[sizes > 1e-3 * np.linalg.norm(rows[0])])

    def noise_beside(self, count: int) -> Noise:
        """The noise, if the lines may take any shape that `count` further terms can make."""
        x = 2 * (self.sweep.field - self.centres[0]) / self.seen_widths[0]
        slope = self.terms[-1] / (abs(self.terms[-1]).max() + 1e-300)
        steepness = np.hypot(slope, 0.3 * (1 + x**2) ** -(1 + self.sweep.is_derivative / 2))
        terms = np.vstack([self.terms[:-2], self.terms[-1], self.terms[-2]])
        return estimate(terms, self.further(count), self.residual, steepness)

    def with_line(self, centre: float, width: float) -> Self:
        return replace(self, values=np.insert(self.values, self.lines.size, [centre, np.log(width)]))

    def held_at(self, place: int, value: float) -> Self:
        values = self.values.copy()
        values[place] = value
        return replace(self, values=values)

    def freed(self, place: int) -> Self:
        """The best fit that may also move the Gaussian share, or the modulation."""
        start = 0.3 if place == SHARE else self.values[SWING] + (self.widths[0] / 4) ** 2
        return replace(self.held_at(place, start), free=(*self.free, place)).refitted()

    def refitted(self, steps: int = 30) -> Self:
        """The nearest best fit."""
        checkpoint()
        sweep, places = self.sweep, self._fitted
        low = [sweep.field.min(), np.log(sweep.step / 4)] * len(self.lines) + [0.0, 0.0]
        high = [sweep.field.max(), np.log(4 * sweep.span)] * len(self.lines) + [1.0, sweep.span**2 / 4]
        start, scales, size = np.clip(self.values, low, high), self._scales[places], self.squares**0.5
        latest = [self]

        def scores(moves: Array) -> Array:
            values = start.copy()
            values[places] += (moves - 1) * scales
            latest[0] = replace(self, values=np.clip(values, low, high))
            return np.asarray(latest[0].scores / size)

        def slopes(_: Array) -> Array:
            """Kaufman's Jacobian of the variable projection, at the point whose scores were last asked for."""
            white, linear = latest[0]._white_terms, len(self.design)
            moved, fixed = white[linear:][::-1].T * scales, white[:linear].T
            return np.asarray((fixed @ np.linalg.lstsq(fixed, moved)[0] - moved) / size)

        bounds = [1 + (np.array(end) - start)[places] / scales for end in (low, high)]
        best = optimize.least_squares(
            scores, np.ones(len(places)), slopes, bounds, x_scale=0.3, ftol=0.01 / len(sweep.field), max_nfev=steps
        )
        scores(best.x)
        found = latest[0]
        order = np.argsort(-found.parts.var(axis=1), kind="stable")
        return replace(found, values=np.append(found.lines[order], found.values[SHARE:]))

    @property
    def _fitted(self) -> list[int]:
        return [*range(self.lines.size), *self.free]

    @property
    def _scales(self) -> Array:
        widths = self.widths
        return np.append(np.column_stack([widths, np.ones(len(widths))]), [1.0, widths[0] ** 2])

    @cached_property
    def _white_terms(self) -> Array:
        return self.noise.whiten(self.terms)

    @cached_property
    def _solver(self) -> Array:
        sizes = np.linalg.norm(self._white_terms, axis=1, keepdims=True) + 1e-100
        return np.asarray(np.linalg.pinv((self._white_terms / sizes).T) / sizes)

    def _design(self, values: Array) -> Array:
        sweep, (centres, logs) = self.sweep, values[:SHARE].reshape(-1, 2).T[..., None]
        line = physics.line(
            sweep.field, centres, np.exp(logs), sweep.is_derivative, values[SWING] ** 0.5 or None, values[SHARE] or None
        )
        return np.vstack([np.stack([-line.im, line.re], axis=1).reshape(-1, len(sweep.field)), sweep.baseline])
