"""The inversion to first order: how each result moves with each input, reading and prior."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import pytensor.tensor as pt
from scipy import linalg

from ...datasets.quantity import Quantity
from ...forward_models.graph import Array, Program, Tensor
from ...forward_models.graph.program import nodes_between
from ..binding import Assembly
from ..binding.correlations import symmetric_root
from ..binding.records import Observation
from ..engines.modes import Mode
from ..engines.target import Target
from .summary import element_names

# Reverse differentiation costs a pass for each output; beyond this many, central differences take over.
_MOST_OUTPUTS = 600


@dataclass(frozen=True)
class Cause:
    """One source of uncertainty, spanning `columns`. A series or a range has no `quantity`."""

    name: str
    key: str
    kind: Literal["input", "reading", "series", "prior"]
    unit: str
    quantity: Quantity | None
    columns: slice


@dataclass(frozen=True)
class Linearisation:
    """Rows are the `results`; columns are the elements of the `causes`.

    The first `len(correlation)` columns have that correlation matrix, and the rest are independent.
    """

    results: list[str]
    values: Array
    causes: list[Cause]
    sensitivity: Array
    u: Array
    correlation: Array

    def contributions(self, result: str) -> Array:
        return np.asarray(self.sensitivity[self.results.index(result)] * self.u)

    def covariance(self, results: list[str]) -> Array:
        parts, size = np.array([self.contributions(result) for result in results]), len(self.correlation)
        return np.asarray(parts[:, :size] @ self.correlation @ parts[:, :size].T + parts[:, size:] @ parts[:, size:].T)

    def variance(self, result: str) -> float:
        return max(float(self.covariance([result])[0, 0]), 0.0)

    def prior_share(self, result: str) -> float:
        if result not in self.results or not (total := self.variance(result)):
            return 0.0
        parts = self.contributions(result)
        return sum(float((parts[cause.columns] ** 2).sum()) for cause in self.causes if cause.kind == "prior") / total


def linearise(target: Target, mode: Mode) -> Linearisation:
    """Generalised least squares about the mode, with each range as a Gaussian of the same variance."""
    assembly = target.assembly
    inputs = {who: item for who, item in assembly.inputs.items() if item.quantity.u}
    unknowns = [unknown for unknown in assembly.unknowns.values() if not unknown.is_noise]
    noise = [unknown.rv for unknown in assembly.unknowns.values() if unknown.is_noise]
    variables = [item.tensor for item in inputs.values()] + [unknown.rv for unknown in unknowns]
    reports = {name: r.tensor for name, r in assembly.reports.items() if not _depends(r.tensor, noise, variables)}

    causes = [
        Cause(item.name, item.key, item.role, item.unit, item.quantity, slice(column, column + 1))
        for column, item in enumerate(inputs.values())
    ]
    u = [item.quantity.u for item in inputs.values()]
    steps = [1e-3 * value for value in u]
    for unknown in unknowns:
        rows = target.rows[unknown.rv]
        causes.append(
            Cause(unknown.name, "", "prior", unknown.unit, None, slice(len(u), len(u) + rows.stop - rows.start))
        )
        u += list(target.prior_sd[rows])
        steps += list(1e-3 * np.linalg.norm(mode.cholesky[rows], axis=1))

    at_mode = target.evaluate([*variables, *noise, *reports.values()], mode.point[:, None])
    point, results = at_mode[: len(variables) + len(noise)], at_mode[len(variables) + len(noise) :]
    outputs = [observation.mu for observation in assembly.observations] + list(reports.values())
    count = len(target.observed) + sum(result.size for result in results)
    jacobian = _jacobian(outputs, variables, noise, point, count, np.array(steps))
    sigmas = _stated_sigmas(target, mode)
    sigma = np.concatenate([np.zeros(0), *sigmas])
    of_readings, of_results = jacobian[: len(sigma)] / sigma[:, None], jacobian[len(sigma) :]

    correlation = _correlation(assembly, list(inputs))
    root = np.array(u)[:, None] * linalg.block_diag(symmetric_root(correlation), np.eye(len(u) - len(inputs)))
    left, singular, right = np.linalg.svd(of_readings @ root, full_matrices=False)
    gain = (of_results @ root @ right.T * (singular / (1 + singular**2))) @ left.T
    sensitivity = [of_results - gain @ of_readings]

    start = 0
    for observation, sds in zip(assembly.observations, sigmas, strict=True):
        slope = -(observation.observed**2) if observation.reciprocal else np.ones(len(sds))
        sensitivity.append(gain[:, start : start + len(sds)] / sds * slope)
        causes += _reading_causes(observation, len(u), {cause.name for cause in causes if cause.kind == "reading"})
        u += list(sds / abs(slope))
        start += len(sds)
    names = [name for key, value in zip(reports, results, strict=True) for name in element_names(key, value.shape[:-1])]
    values = np.concatenate([np.zeros(0), *(result.ravel() for result in results)])
    return Linearisation(names, values, causes, np.hstack(sensitivity), np.array(u), correlation)


def _depends(tensor: Tensor, on: list[Tensor], stop: list[Tensor]) -> bool:
    return tensor in on or any(not set(on).isdisjoint(node.inputs) for node in nodes_between(on + stop, [tensor]))


def _jacobian(
    outputs: list[Tensor], variables: list[Tensor], held: list[Tensor], point: list[Array], count: int, steps: Array
) -> Array:
    flat = pt.concatenate([pt.flatten(output) for output in outputs])
    if count <= _MOST_OUTPUTS:
        seed = pt.vector(dtype="float64")
        gradients = pt.grad(None, variables, known_grads={flat: seed}, disconnected_inputs="ignore")
        columns = Program([*variables, *held, seed], gradients)(*point, np.eye(count))
        jacobian = np.vstack([column.reshape(-1, count) for column in columns]).T
        if np.isfinite(jacobian).all():
            return jacobian
    shifts = np.split(
        np.hstack([np.diag(steps), -np.diag(steps)]), np.cumsum([v.size for v in point[: len(variables)]])
    )
    moved = [
        value + shift.reshape(*value.shape[:-1], -1)
        for value, shift in zip(point[: len(variables)], shifts, strict=False)
    ]
    ahead, behind = np.split(Program([*variables, *held], [flat])(*moved, *point[len(variables) :])[0], 2, axis=1)
    return np.asarray(np.nan_to_num((ahead - behind) / (2 * steps), posinf=0.0, neginf=0.0))


def _stated_sigmas(target: Target, mode: Mode) -> list[Array]:
    """The readings' sds with every Student t at its stated scale, as the GUM takes it."""
    assembly, values = target.assembly, target.values(mode.point[:, None])
    values = [np.ones(1) if free.kind == "gamma" else v for free, v in zip(assembly.free, values, strict=True)]
    return [sigma[:, 0] for sigma in target.program([o.sigma for o in assembly.observations])(*values)]


def _correlation(assembly: Assembly, members: list[str]) -> Array:
    matrix = np.eye(len(members))
    for group in assembly.groups:
        present = [i for i, who in enumerate(group.members) if who in members]
        columns = [members.index(group.members[i]) for i in present]
        matrix[np.ix_(columns, columns)] = group.matrix[np.ix_(present, present)]
    return matrix


def _reading_causes(observation: Observation, start: int, latent: set[str]) -> list[Cause]:
    if not any(quantity.u for quantity in observation.quantities):
        columns = slice(start, start + len(observation.observed))
        return [
            Cause(
                observation.name.removesuffix("_observed"), observation.key, "series", observation.unit, None, columns
            )
        ]
    return [
        Cause(name, observation.key, "reading", observation.unit, quantity, slice(column, column + 1))
        for column, (name, quantity) in enumerate(zip(observation.names, observation.quantities, strict=True), start)
        if name not in latent and quantity.id is None
    ]
