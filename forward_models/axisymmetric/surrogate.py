"""A polynomial that stands for the solver within a box of sizes and materials, and gives NaN outside it."""

from __future__ import annotations

import math
import zlib
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pytensor.tensor as pt

from ..graph import Array, Tensor
from .case import Case
from .mesh import FINE, WORKING
from .polynomial import Polynomial, leading_powers, least_squares, monomials
from .solution import Solution
from .solver import NoSuchMode, Solver

_TRIALS = 8  # solutions that take no part in the fit, and measure its error
_TRIAL_REACH = 0.6  # of the box, whose outer part is only a margin
_PEAK = 0.35
_CANDIDATES = 4000
_MOST_SOLVES, _MOST_FOR_LOSSES, _MOST_TERMS = 110, 60, 500
_TOLERANCE, _SHARE_OF_VARIATION, _LOSS_TOLERANCE = 2e-7, 1e-4, 1e-3
_MESH_ERROR_LEFT = 0.2  # of the correction that the fine mesh makes
_STEP = 1e-5


@dataclass(frozen=True)
class Span:
    """The values within `reach` of `centre`, or whose logarithms are.

    If it `is_peaked`, the value is unlikely to lie far from the centre, so the fit is made best there.
    """

    centre: float
    reach: float
    is_log: bool
    is_peaked: bool = False

    @staticmethod
    def covering(centre: float, reach: float, is_log: bool, is_peaked: bool = False) -> Span:
        """A slightly wider span from a coarse lattice, so that like measurements share one surrogate."""
        reach = 2 ** (math.ceil(2 * math.log2(1.15 * reach)) / 2)
        return Span(round(4 * centre / reach) * reach / 4, reach, is_log, is_peaked)


class Box:
    """Converts between points and their places from −1 to 1. Both have the case's values along their last axis."""

    def __init__(self, spans: tuple[Span, ...]) -> None:
        self.centre, self.reach = np.array([span.centre for span in spans]), np.array([span.reach for span in spans])
        self.is_log = np.array([span.is_log for span in spans], dtype=bool)

    def point(self, place: Array) -> Array:
        linear = self.centre + self.reach * place
        return np.asarray(np.where(self.is_log, np.exp(linear * self.is_log), linear))

    def place(self, point: Array) -> Array:
        linear = np.where(self.is_log, np.log(np.maximum(point, 1e-300)), point)
        return np.asarray((linear - self.centre) / self.reach)

    def rate(self, point: Array) -> Array:
        """The derivative of each value by its place."""
        return np.asarray(self.reach * np.where(self.is_log, point, 1.0))


class Surrogate:
    """The case's outputs, less those of the `base` if there is one. `errors` are their standard uncertainties.

    The base is the empty fixture, whose values must all be the case's too. The small shift from it is then fitted to
    its own precision, and what the base gets wrong is common to every reading.
    """

    def __init__(
        self, case: Case, spans: tuple[Span, ...], base: Surrogate | None, pause: Callable[[], None] = lambda: None
    ) -> None:
        self.case, self.box, self.base = case, Box(spans), base
        self._of_base = [case.names.index(name) for name in base.case.names] if base else []
        self._known: dict[bytes, tuple[Array, Array]] = {}
        # Each value's places depend on its name alone, so the base is asked for points that it has solved before.
        rows = [np.random.default_rng(zlib.crc32(name.encode())).uniform(-1, 1, _CANDIDATES) for name in case.names]
        places = np.reshape(rows, (-1, _CANDIDATES)).T
        is_peaked = np.array([span.is_peaked for span in spans])
        trials = self._possible(np.where(is_peaked, _PEAK, _TRIAL_REACH) * places[::-1], _TRIALS)
        places = self._possible(places * np.where(is_peaked, _PEAK + (1 - _PEAK) * places**8, 1.0), _MOST_SOLVES)
        body = case.body(self.box.point(trials.mean(axis=0)))
        self.solver = Solver(body, case.mode, WORKING)
        fine = Solver(body, case.mode, FINE, self.solver.survey).solution
        self._correction = case.outputs(fine) - case.outputs(self.solver.solution)
        self._mesh_errors = _MESH_ERROR_LEFT * abs(self._correction - (base._correction if base else 0.0))
        self.polynomial, misfit = self._fit(places, trials, pause)
        self.errors = np.hypot(misfit, self._mesh_errors)

    def solve(self, point: Array) -> Solution:
        body = self.case.body(point)
        return self.solver.follow(body) or Solver(body, self.case.mode, WORKING).solution

    def estimate(self, point: Array) -> tuple[float, Array]:
        """ln f and its derivatives, base included. Outside the box it is only a straight continuation."""
        place = self.box.place(point)
        edge = np.clip(place, -1, 1)
        slopes = np.array([self.polynomial(edge[None], axis)[0, 0] for axis in range(len(place))])
        value, slopes = self.polynomial(edge[None])[0, 0] + slopes @ (place - edge), slopes / self.box.rate(point)
        if self.base:
            of_base = self.base.estimate(point[self._of_base])
            value, slopes[self._of_base] = value + of_base[0], slopes[self._of_base] + of_base[1]
        return float(value), slopes

    def miss(self, point: Array) -> Array:
        """The polynomial's error at one point, by solving there."""
        return np.asarray(self.polynomial(self.box.place(point)[None])[0] - self._wanted(point)[0])

    def graph(self, points: Tensor) -> Tensor:
        """The outputs in rows, base included, for each column of points."""
        is_log, centre, reach = (part[:, None] for part in (self.box.is_log, self.box.centre, self.box.reach))
        places = (pt.switch(is_log, pt.log(pt.switch(is_log, points, 1.0)), points) - centre) / reach
        outputs = self.polynomial.graph(places) + pt.switch(pt.all(abs(places) <= 1, axis=0), 0.0, np.nan)
        return outputs + self.base.graph(points[np.array(self._of_base, dtype=int)]) if self.base else outputs

    def _possible(self, places: Array, count: int) -> Array:
        kept = places[self.case.fits(self.box.point(places).T)][:count]
        if len(kept) < count:
            raise NoSuchMode("its parts fit together for hardly any sizes within their uncertainties")
        return np.asarray(kept)

    def _solved(self, point: Array) -> tuple[Array, Array]:
        """The outputs, and the derivatives of ln f by each value."""
        if (key := point.tobytes()) not in self._known:
            solution = self.solve(point)
            slopes = self.case.slopes(solution, point, _STEP * self.box.rate(point))
            self._known[key] = self.case.outputs(solution) + self._correction, slopes
        return self._known[key]

    def _wanted(self, point: Array) -> tuple[Array, Array]:
        """What the polynomial should give, and the derivatives of the first output by each place."""
        outputs, slopes = (part.copy() for part in self._solved(point))
        if self.base:
            of_base = self.base._solved(point[self._of_base])
            outputs -= of_base[0]
            slopes[self._of_base] -= of_base[1]
        return outputs, slopes * self.box.rate(point)

    def _fit(self, places: Array, trials: Array, pause: Callable[[], None]) -> tuple[Polynomial, Array]:
        """Solve at more and more places, until the trials are predicted well."""

        def wanted(places: Array) -> list[Array]:
            found = []
            for point in self.box.point(places):
                pause()
                found.append(self._wanted(point))
            return [np.array(part) for part in zip(*found, strict=True)]

        size = places.shape[1]
        expected, count = wanted(trials)[0], 2 * size + 6
        weights = np.where(self.box.is_log, np.minimum(self.box.reach, 0.5), 0.15)
        while True:
            used = places[:count]
            outputs, slopes = wanted(used)
            tolerance = max(_TOLERANCE, self._mesh_errors[0] / 2, _SHARE_OF_VARIATION * outputs[:, 0].std())
            powers = leading_powers(list(weights), min(int(0.4 * count * (size + 1)), _MOST_TERMS))
            terms, at_trials = monomials(powers, used), monomials(powers, trials)
            rows = np.vstack([terms, *(monomials(powers, used, axis) / 2 for axis in range(size))])
            coefficients = np.zeros((len(powers), outputs.shape[1]))
            coefficients[:, 0] = least_squares(
                rows, np.r_[outputs[:, 0], slopes.T.ravel() / 2], at_trials, expected[:, 0], size + 1, tolerance / 2
            )
            few = slice(count // 2)  # the losses come without derivatives, and need less precision
            for column in range(1, outputs.shape[1]):
                coefficients[few, column] = least_squares(
                    terms[:, few],
                    outputs[:, column],
                    at_trials[:, few],
                    expected[:, column],
                    size + 1,
                    _LOSS_TOLERANCE / 10,
                )
            errors = np.sqrt(np.mean((at_trials @ coefficients - expected) ** 2, axis=0))
            losses_do = (errors < _LOSS_TOLERANCE + self._mesh_errors)[1:].all() or count >= _MOST_FOR_LOSSES
            if (errors[0] < tolerance and losses_do) or count >= _MOST_SOLVES:
                return Polynomial(powers, coefficients).trimmed(), errors
            count = min(int(1.6 * count), _MOST_SOLVES)
