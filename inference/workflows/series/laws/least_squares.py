"""Many small least-squares problems at once, within the ranges of a law's parameters."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from .....datasets.errors import InputError
from .....forward_models.graph import Array
from ....model.priors import Range, describe, parse_prior
from ....model.watch import checkpoint
from .curves import Parameter

Model = Callable[[Array], Array]  # from coordinates (parameter, problem) to whitened values (value, problem)
_STEP = 1e-6
_VALUES_PER_CHUNK = 1_000_000


@dataclass(frozen=True)
class Box:
    """The parameters' coordinates: each one's logarithm, or else its value over its size.

    Each is pulled to its `centre` as by a normal prior with its `sd`. That is faint for a range.
    """

    names: list[str]
    is_log: Array
    size: Array
    low: Array
    high: Array
    centre: Array
    sd: Array
    is_stated: Array
    priors: dict[str, str]

    def values(self, points: Array) -> dict[str, Array]:
        scaled = np.where(self.is_log[:, None], np.exp(points * self.is_log[:, None]), points * self.size[:, None])
        return dict(zip(self.names, scaled, strict=True))

    def points(self, values: list[dict[str, float]]) -> Array:
        raw = np.array([[one[name] for one in values] for name in self.names])
        points = np.where(self.is_log[:, None], np.log(np.maximum(raw, 1e-300)), raw / self.size[:, None])
        return self.clip(np.where(self.is_stated[:, None], self.centre[:, None], points))

    def clip(self, points: Array) -> Array:
        return np.asarray(np.clip(points, self.low[:, None], self.high[:, None]))

    def draw(self, count: int, rng: np.random.Generator) -> Array:
        shape = len(self.names), count
        errors = np.where(
            self.is_stated[:, None], rng.standard_normal(shape), math.sqrt(12) * (rng.random(shape) - 0.5)
        )
        return np.asarray(self.centre[:, None] + self.sd[:, None] * errors)


def box_of(
    parameters: Mapping[str, Parameter], units: Mapping[str, str], unknowns: Mapping[str, Any], place: str
) -> Box:
    """`unknowns` may give a parameter another range, a value, or a value with its uncertainty."""
    lines, priors = [], {}
    for name, parameter in parameters.items():
        unit, default = units.get(name, ""), Range(parameter.low, parameter.high, parameter.log)
        try:
            prior = parse_prior(unknowns[name], unit, None) if name in unknowns else default
            if parameter.log and (prior.low if isinstance(prior, Range) else prior.value) <= 0:
                raise InputError("it must be above zero")
        except InputError as error:
            raise error.at(f"{place}unknowns.{name}") from None

        def coordinate(value: float, parameter: Parameter = parameter) -> float:
            return math.log(value) if parameter.log else value / parameter.size

        if isinstance(prior, Range):
            low, high = coordinate(prior.low), coordinate(prior.high)
            lines.append((low, high, (low + high) / 2, (high - low) / math.sqrt(12), False))
            is_flat = prior is default and default.low == -default.high
            described = Range(prior.low, prior.high, parameter.log).describe(unit)
            priors[name] = "flat" if is_flat else described + " (default)" * (prior is default)
        else:
            centre, sd = coordinate(prior.value), prior.u / (prior.value if parameter.log else parameter.size)
            lines.append((centre - 8 * sd, centre + 8 * sd, centre, sd or 1.0, True))
            priors[name] = describe(prior, unit)
    lows, highs, centres, sds, is_stated = np.array(lines).T
    is_log, size = np.array([p.log for p in parameters.values()]), np.array([p.size for p in parameters.values()])
    return Box(list(parameters), is_log, size, lows, highs, centres, sds, is_stated > 0, priors)


def slopes(model: Model, points: Array, at: Array) -> Array:
    """As (problem, value, parameter), where the model is `at`."""
    moved = (model(points + _STEP * step[:, None]) for step in np.eye(len(points)))
    return np.asarray(np.nan_to_num([(values - at) / _STEP for values in moved])).T


def minimise(
    model: Model, box: Box, targets: Array, centres: Array, starts: Array, share: float
) -> tuple[Array, Array]:
    """The best point and its cost for each column of `starts`. `targets` and `centres` may have one for all.

    A fit ends when what it can still gain is a small `share` of what the first step promised.
    """
    count = starts.shape[1]
    targets, centres = (np.broadcast_to(values, (len(values), count)) for values in (targets, centres))
    step = max(1, _VALUES_PER_CHUNK // (len(targets) * len(starts)))
    with np.errstate(all="ignore"):
        parts = [slice(first, first + step) for first in range(0, count, step)]
        chunks = [_descend(model, box, targets[:, p], centres[:, p], starts[:, p], share) for p in parts]
    return np.hstack([points for points, _ in chunks]), np.concatenate([costs for _, costs in chunks])


def _descend(
    model: Model, box: Box, targets: Array, centres: Array, starts: Array, share: float
) -> tuple[Array, Array]:
    """Levenberg-Marquardt, in which a parameter that presses on an end of its range is held there."""

    def cost(points: Array, values: Array, which: Array) -> Array:
        pulls = (points - centres[:, which]) / box.sd[:, None]
        total: Array = ((values - targets[:, which]) ** 2).sum(axis=0) + (pulls**2).sum(axis=0)
        return np.where(np.isnan(total), np.inf, total)

    points, active, identity = starts.copy(), np.arange(starts.shape[1]), np.eye(len(starts))
    values = model(points)
    costs, damping = cost(points, values, active), np.full(len(active), 1e-8)
    tolerance = 0.0
    for _ in range(200):
        checkpoint()
        here = points[:, active]
        jacobian = slopes(model, here, values[:, active])
        gradient = (jacobian.mT @ (values - targets)[:, active].T[..., None])[..., 0]
        gradient = np.nan_to_num(gradient + (here - centres[:, active]).T / box.sd**2)
        is_free = ~(((box.low >= here.T) & (gradient >= 0)) | ((box.high <= here.T) & (gradient <= 0)))
        hessian = jacobian.mT @ jacobian + identity / box.sd**2
        norm = is_free / np.sqrt(np.diagonal(hessian, axis1=1, axis2=2))
        scaled = np.nan_to_num(hessian * norm[:, :, None] * norm[:, None, :])
        right = (gradient * norm)[..., None]
        promised = (right * np.linalg.solve(scaled + 1e-13 * identity, right)).sum(axis=(1, 2))
        tolerance = tolerance or 1e-2 + share * float(np.median(promised))
        change = np.linalg.solve(scaled + damping[active, None, None] * identity, right)[..., 0] * norm
        trial = box.clip(here - change.T)
        tried = model(trial)
        is_better = (new := cost(trial, tried, active)) < costs[active]
        moved = active[is_better]
        points[:, moved], values[:, moved], costs[moved] = trial[:, is_better], tried[:, is_better], new[is_better]
        damping[active] = np.where(is_better, np.maximum(damping[active] / 10, 1e-13), damping[active] * 20)
        active = active[(promised > tolerance + 1e-5 * costs[active]) & (damping[active] < 1e6)]
        if not len(active):
            break
    return points, costs
