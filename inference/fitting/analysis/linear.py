"""The inversion to first order: how each result moves with each input, reading and prior."""

from collections import defaultdict
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, Self

import numpy as np
from scipy import linalg

from ....datasets.quantity import Quantity
from ....forward_models.graph import Array, Program, Tensor
from ....forward_models.graph.program import nodes_between
from ...model.correlations import CorrelatedGroup, correlation_of, symmetric_root
from ...model.records import Observation
from ..engines.modes import Mode
from ..engines.target import Target
from .summary import element_names

# A range is idle, and counts as flat, if the readings leave its unknown less than this share of its variance.
_IDLE = 0.05


@dataclass(frozen=True)
class Cause:
    """One source of uncertainty, spanning `columns`. A series or a range has no `quantity`.

    Causes in one `pool` owe their uncertainty to one set of repeats, and share its degrees of freedom.
    """

    name: str
    key: str
    kind: Literal["input", "reading", "series", "prior"]
    unit: str
    quantity: Quantity | None
    columns: slice
    basis: str = ""
    dof: float | None = None
    pool: object = None

    @property
    def display_unit(self) -> str:
        return (self.quantity and self.quantity.stated_unit) or self.unit

    @property
    def is_range(self) -> bool:
        return self.kind == "prior" and self.quantity is None


@dataclass(frozen=True)
class Linearisation:
    """Generalised least squares about one point. Rows are the `results`; columns are the elements of the `causes`.

    The columns are the inputs, which have the matrix `correlation`, then the unknowns, then the readings.
    `of_readings` and `of_results` are derivatives by the first two kinds, which sit at `point`. A range counts as a
    Gaussian of the same variance, unless it is `flat`.
    """

    results: list[str]
    values: Array
    causes: list[Cause]
    u: Array
    correlation: Array
    point: Array
    of_readings: Array
    of_results: Array
    flat: Array

    @cached_property
    def sensitivity(self) -> Array:
        return np.asarray(self.of_results @ self.response)

    @cached_property
    def response(self) -> Array:
        """How the best estimate of each input and unknown moves with each column."""
        inputs, size = len(self.correlation), len(self.point)
        gain = self._spread @ self._factors[0].T / self.u[size:]
        of_inputs = np.eye(size, inputs) - gain @ self.of_readings[:, :inputs]
        # The same expression would serve the unknowns, but loses its digits where a range is very wide.
        of_ranges = self._spread @ self._spread[inputs:].T / self.u[inputs:size] ** 2 * ~self.flat[inputs:]
        return np.hstack([of_inputs, of_ranges, gain])

    @cached_property
    def _root(self) -> Array:
        unknowns = np.eye(len(self.point) - len(self.correlation))
        return np.asarray(
            self.u[: len(self.point), None] * linalg.block_diag(symmetric_root(self.correlation), unknowns)
        )

    @cached_property
    def _factors(self) -> tuple[Array, Array]:
        """QR of the standardised problem: the readings' rows of Q, and R."""
        whitened = self.of_readings @ self._root / self.u[len(self.point) :, None]
        q, r = np.linalg.qr(np.vstack([whitened, np.diag(1.0 * ~self.flat)]))
        return q[: len(whitened)], r

    @cached_property
    def _spread(self) -> Array:
        """A root of the covariance of the inputs and unknowns, given the readings."""
        return np.asarray(self._root @ linalg.solve_triangular(self._factors[1], np.eye(len(self.point))))

    @cached_property
    def owner(self) -> Array:
        """The index of each column's cause. It is `len(causes)` for a reading that an input's column stands for."""
        owner = np.full(len(self.u), len(self.causes))
        for index, cause in enumerate(self.causes):
            owner[cause.columns] = index
        return owner

    @property
    def leverage(self) -> Array:
        """The degrees of freedom that the fit takes from each reading."""
        return np.asarray((self._factors[0] ** 2).sum(axis=1))

    def value(self, result: str) -> float:
        return float(self.values[self.results.index(result)])

    def contributions(self, result: str) -> Array:
        return self._weighted(self.sensitivity[self.results.index(result)])

    def cause_variances(self, result: str) -> Array:
        """Each cause's squared contribution, without its correlations."""
        return np.bincount(self.owner, self.contributions(result) ** 2, len(self.causes) + 1)[:-1]

    def correlate(self, parts: Array) -> Array:
        """Contributions times the correlation matrix of all columns."""
        size = len(self.correlation)
        return np.concatenate([parts[..., :size] @ self.correlation, parts[..., size:]], axis=-1)

    def covariance(self, results: list[str]) -> Array:
        parts = np.array([self.contributions(result) for result in results])
        return np.asarray(self.correlate(parts) @ parts.T)

    def variance(self, result: str) -> float:
        return max(float(self.covariance([result])[0, 0]), 0.0)

    def prior_share(self, result: str) -> float:
        if result not in self.results or not (total := self.variance(result)):
            return 0.0
        return float(self.cause_variances(result)[self._is_prior].sum() / total)

    def column_sd(self, column: int) -> float:
        """The standard deviation of an input or unknown, given the readings."""
        return float(np.linalg.norm(self._spread[column]))

    def squared_correlation(self, result: str, column: int) -> float:
        """The share of a result's variance that goes with one input or unknown."""
        moves, other = self.of_results[self.results.index(result)] @ self._spread, self._spread[column]
        return float((moves @ other) ** 2 / ((moves @ moves) * (other @ other) or 1.0))

    def rescaled(self, factors: Array) -> Self:
        """The same design with each cause's uncertainty multiplied by its factor."""
        return replace(self, u=self.u * np.append(factors, 1.0)[self.owner]).settled()

    def settled(self) -> Self:
        """With every idle range flat, so that it neither shrinks the sensitivities nor claims a share."""
        bounded = replace(self, flat=np.zeros(len(self.point), dtype=bool)) if self.flat.any() else self
        left = (bounded._spread**2).sum(axis=1) / self.u[: len(self.point)] ** 2
        idle = (left < _IDLE) & (np.arange(len(left)) >= len(self.correlation))
        # Many unknowns may each be narrow while one combination of them is free.
        return replace(self, flat=idle) if left[idle].sum() < 0.5 else bounded

    @cached_property
    def _is_prior(self) -> Array:
        return np.array([cause.kind == "prior" for cause in self.causes], dtype=bool)

    def _weighted(self, sensitivities: Array) -> Array:
        return np.asarray(sensitivities * self.u * (self.owner < len(self.causes)))


def linearise(target: Target, mode: Mode) -> Linearisation:
    return linearise_at(target, mode.point)


def linearise_at(target: Target, point: Array) -> Linearisation:
    """The model's derivatives at a point in the target's coordinates, by automatic differentiation."""
    assembly, observations = target.assembly, target.assembly.observations
    inputs = {who: item for who, item in assembly.inputs.items() if item.quantity.u}
    unknowns = [unknown for unknown in assembly.unknowns.values() if not unknown.is_noise]
    noise = [unknown.rv for unknown in assembly.unknowns.values() if unknown.is_noise]
    variables = [item.tensor for item in inputs.values()] + [unknown.rv for unknown in unknowns]
    reports = {name: r.tensor for name, r in assembly.reports.items() if not _among(noise, r.tensor, variables)}

    causes = [
        _stated(item.name, item.key, item.role, item.unit, item.quantity, column, assembly.group_of(who))
        for column, (who, item) in enumerate(inputs.items())
    ]
    u = [item.quantity.u for item in inputs.values()]
    for unknown in unknowns:
        sds = list(target.prior_sd[target.rows[unknown.rv]])
        causes.append(Cause(unknown.name, "", "prior", unknown.unit, None, slice(len(u), len(u) + len(sds))))
        u += sds

    located = target.evaluate(variables, point[:, None])
    if not observations:  # the GUM expands about the stated values, and a lognormal's peak is elsewhere
        located[: len(inputs)] = [np.array([item.quantity.value]) for item in inputs.values()]
    # A gamma precision of one holds each Student t at its stated scale, as the GUM takes it.
    held = {
        free.rv: np.ones(1) if free.kind == "gamma" else value
        for free, value in zip(assembly.free, target.values(point[:, None]), strict=True)
        if free.rv not in variables
    }
    arguments, at = [*variables, *held], [*located, *held.values()]
    program = Program(arguments, [o.mu for o in observations] + list(reports.values()))
    results = program(*at)[len(observations) :]
    # Where a derivative does not exist, the nonlinear remainder takes that cause's part.
    jacobian = np.nan_to_num(program.jacobian(*at, count=len(variables)), posinf=0.0, neginf=0.0)
    of_readings, of_results = np.split(jacobian, [len(target.observed)])

    size, sigmas = len(u), Program(arguments, [o.sigma for o in observations])(*at)
    for o, sigma in zip(observations, sigmas, strict=True):
        slope = -(o.observed**2) if o.reciprocal else np.ones(len(o.observed))
        of_readings[len(u) - size :][: len(slope)] /= slope[:, None]
        latent = {cause.name for cause in causes if cause.kind == "reading"}
        causes += _reading_causes(o, len(u), latent, frozenset(_among(noise, o.sigma, variables)))
        u += list(sigma[:, 0] / abs(slope))
    names = [name for key, value in zip(reports, results, strict=True) for name in element_names(key, value.shape[:-1])]
    linear = Linearisation(
        names, _flat(results), causes, np.array(u), correlation_of(assembly.groups, list(inputs)),
        _flat(located), of_readings, of_results, np.zeros(size, dtype=bool),
    )  # fmt: skip
    return _with_inferred_noise(linear.settled())


def _flat(arrays: list[Array]) -> Array:
    return np.concatenate([np.zeros(0), *(array.ravel() for array in arrays)])


def _among(candidates: list[Tensor], tensor: Tensor, stop: list[Tensor]) -> set[Tensor]:
    """The candidates on which a tensor depends."""
    if not candidates:
        return set()
    ancestors = {tensor}.union(*(node.inputs for node in nodes_between(candidates + stop, [tensor])))
    return ancestors.intersection(candidates)


def _stated(
    name: str,
    key: str,
    kind: Literal["input", "reading", "prior"],
    unit: str,
    quantity: Quantity,
    column: int,
    group: CorrelatedGroup | None = None,
) -> Cause:
    pool = (group.members if group else name, quantity.dof)
    return Cause(name, key, kind, unit, quantity, slice(column, column + 1), quantity.basis, quantity.dof, pool)


def _reading_causes(o: Observation, start: int, latent: set[str], noise: frozenset[Tensor]) -> list[Cause]:
    if not any(quantity.u for quantity in o.quantities):
        name, columns = o.name.removesuffix("_observed"), slice(start, start + len(o.observed))
        return [Cause(name, o.key, "series", o.unit, None, columns, "A" if noise else "B", pool=noise)]
    return [
        _stated(name, o.key, "reading", o.unit, quantity, column)
        if quantity.u
        else Cause(name, o.key, "reading", o.unit, quantity, slice(column, column + 1), "A", pool=noise)
        for column, (name, quantity) in enumerate(zip(o.names, o.quantities, strict=True), start)
        if not quantity.u or (name not in latent and quantity.id is None)
    ]


def _with_inferred_noise(linear: Linearisation) -> Linearisation:
    """Give noise that comes from the scatter its degrees of freedom, and undo the bias of its best fit."""
    pools = defaultdict(list)
    for index, cause in enumerate(linear.causes):
        if isinstance(cause.pool, frozenset) and cause.pool:
            pools[cause.pool].append(index)
    causes, factors = list(linear.causes), np.ones(len(linear.causes))
    for members in pools.values():
        leverage = linear.leverage[np.isin(linear.owner[len(linear.point) :], members)]
        dof = max(float(len(leverage) - leverage.sum()), 1.0)
        factors[members] = (len(leverage) / dof) ** 0.5
        for index in members:
            causes[index] = replace(causes[index], dof=dof)
    return replace(linear, causes=causes).rescaled(factors) if pools else linear
