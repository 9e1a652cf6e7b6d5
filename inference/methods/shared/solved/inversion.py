"""A first inversion of the frequencies, which tells where the surrogates must hold."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import optimize

from .....forward_models.axisymmetric.case import TOUCHING
from .....forward_models.graph import Array
from ....fitting.engines.target import Target
from ....model.assembly import Assembly
from ....model.scope import Scope
from ....model.watch import checkpoint
from .setting import State

Estimate = Callable[[State, Array], tuple[float, Array]]  # ln f, and its derivatives by the state's values

_MESH_ERROR = {"TE": 3e-6, "hybrid": 3e-6, "TM": 2e-5}  # of the working mesh, between one state and another
_MOST_STEPS, _LONGEST_STEP = 40, 4.0
_MOST_STRAIN = 6.0  # sd by which an input may be moved to explain the readings
_STUCK = 10.0  # sd of misfit that a forbidden step would remove
_WIDENING = 1.7  # the extremes of 1000 draws so widened lie 5.5 sd out


@dataclass(frozen=True)
class Solved:
    """`best` is in the model's coordinates, and `root` is a root of its covariance.

    `blocked_by` names the clearance that keeps the readings from being fitted, if one does.
    """

    best: Array
    root: Array
    converged: bool
    blocked_by: str | None


class Inversion:
    """Least squares in the coordinates of the model as it stands, with its inputs' uncertainties and its ranges."""

    def __init__(self, assembly: Assembly, states: Sequence[State]) -> None:
        self.assembly, self.states, self.target = assembly, states, Target(assembly)
        self.stated = self.target.with_starts(self.target.prior_mean[:, None])[:, 0]
        self._tensors = [tensor for state in states for tensor in state.tensors]
        self._is_precision = np.zeros(self.target.dim, dtype=bool)
        for free in assembly.free:
            self._is_precision[self.target.rows[free.rv]] = free.kind == "gamma"

    def points(self, coordinates: Array) -> list[Array]:
        """Each state's values, in rows, for each column of coordinates."""
        values = np.array(self.target.evaluate(self._tensors, coordinates.reshape(self.target.dim, -1)))
        values = values.reshape(-1, *coordinates.shape[1:])
        return np.split(values, np.cumsum([len(state.tensors) for state in self.states])[:-1])

    def start(self) -> Array:
        """The mean of the possible bodies. Unlike the stated one, it has no gap just closed and no faces just level."""
        draws = self.stated[:, None] + _normal(self.target.dim, 200) * ~self.target.ranged[:, None]
        possible = draws[:, self._fit(self.points(draws))]
        return np.asarray(possible.mean(axis=1)) if possible.size else self.stated

    def solve(self, estimate: Estimate, begin: Array | None = None, tolerance: float = 1e-3) -> Solved:
        target, centre = self.target, self.start()
        scale, best = target.prior_sd, centre if begin is None else begin
        low = np.where(target.ranged, target.low, -_MOST_STRAIN)
        high = np.where(target.ranged, target.high, _MOST_STRAIN)
        for _ in range(_MOST_STEPS):
            checkpoint()
            points, (residuals, slopes) = self.points(best), self._linearised(estimate, best)
            # A range pulls nowhere, but steadies what the frequencies leave free.
            system = np.vstack([slopes, np.eye(target.dim)])
            wanted = np.r_[-residuals, (centre - best) * ~target.ranged]
            norms = np.linalg.norm(system, axis=0)
            bounds = (low - best) / scale * norms, (high - best) / scale * norms
            step = optimize.lsq_linear(system / norms, wanted, bounds, "bvls").x / norms * scale
            best, change = self._advance(best, step, points)
            if change < tolerance:
                break
        root = scale[:, None] * np.linalg.inv(np.linalg.qr(system, mode="r"))
        is_stuck = abs(slopes @ (step / scale)).max() > _STUCK
        return Solved(best, root, change < tolerance, self._broken(best + step) if is_stuck else None)

    def reach(self, solved: Solved) -> list[Array]:
        """Each state's values at the solution, with the inputs as stated, and then far out in every direction."""
        widening = np.where(self._is_precision, 0.6, _WIDENING)[:, None]
        around = solved.best[:, None] + widening * (solved.root @ _normal(self.target.dim, 1000))
        as_stated = np.where(self.target.ranged, solved.best, 0.0)
        return self.points(self.target.clip(np.column_stack([solved.best, as_stated, around])))

    def start_engines_at(self, solved: Solved) -> None:
        """Their search must begin where the surrogates hold. A size that the readings correct begins corrected."""
        moves = np.asarray(self._rates(solved.best).any(axis=0))
        for index, free in enumerate(self.assembly.free):
            if moves[rows := self.target.rows[free.rv]].any():
                start = np.array([[float(f"{value:.6g}")] for value in solved.best[rows]])
                self.assembly.free[index] = replace(free, start=start)

    def _rates(self, at: Array) -> Array:
        """The derivative of every value by each coordinate, per prior sd."""
        steps = np.where(self.target.ranged, 1e-8, 1e-4)
        moved = np.vstack(self.points(np.column_stack([at, at[:, None] + np.diag(steps * self.target.prior_sd)])))
        return np.asarray((moved[:, 1:] - moved[:, :1]) / steps)

    def _linearised(self, estimate: Estimate, at: Array) -> tuple[Array, Array]:
        """The misfits are in 1/f², which is nearly linear in any ε or μ."""
        rates = np.split(self._rates(at), np.cumsum([len(state.tensors) for state in self.states])[:-1])
        residuals, slopes = [], []
        for state, point, rate in zip(self.states, self.points(at), rates, strict=True):
            log_frequency, by_value = estimate(state, point)
            read = [setting.reading.quantity("frequency") for setting in state.settings]
            frequency = np.mean([quantity.value for quantity in read])
            u = np.hypot(max(quantity.u for quantity in read) / frequency, _MESH_ERROR[state.case.mode.family])
            residuals.append(np.expm1(2 * (log_frequency - np.log(frequency))) / 2 / u)
            slopes.append(by_value @ rate / u)
        return np.array(residuals), np.array(slopes)

    def _advance(self, at: Array, step: Array, before: list[Array]) -> tuple[Array, float]:
        """As much of the step as leaves a possible body not too unlike the last, and the greatest relative change."""
        trials = at[:, None] + step[:, None] * np.r_[0.7 ** np.arange(50), 0.0]
        points = self.points(trials)
        with np.errstate(all="ignore"):
            ratios = [
                (after / start[:, None])[state.case.is_positive]
                for state, after, start in zip(self.states, points, before, strict=True)
            ]
            change = abs(np.log(np.vstack(ratios))).max(axis=0, initial=0.0)
        allowed = self._fit(points) & (change < np.log(_LONGEST_STEP))
        allowed[-1] = True
        return trials[:, allowed.argmax()], float(change[allowed.argmax()])

    def _broken(self, at: Array) -> str | None:
        for state, point in zip(self.states, self.points(at), strict=True):
            for key, clearance in state.case.fixture.clearances(state.case.values(point)).items():
                if clearance < -TOUCHING:
                    return key
        return None

    def _fit(self, points: list[Array]) -> Array:
        return np.asarray(np.all([state.case.fits(p) for state, p in zip(self.states, points, strict=True)], axis=0))


def _normal(rows: int, count: int) -> Array:
    return np.random.default_rng(0).normal(size=(rows, count))


def set_start(scope: Scope, name: str, value: float) -> None:
    """Where the inversion begins for an unknown that was made without a start, if there is such an unknown."""
    unknowns = scope.assembly.unknowns
    if unknown := unknowns.get(scope.source.prefix + name) or unknowns.get(name):
        for index, free in enumerate(scope.assembly.free):
            if free.rv is unknown.rv:
                start = np.clip(value if unknown.tensor is unknown.rv else np.log(value), *free.parameters)
                scope.assembly.free[index] = replace(free, start=np.full((1, 1), start))
