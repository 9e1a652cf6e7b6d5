"""One PyMC model under construction, and the record of what is in it."""

import math
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any, Literal

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from ...datasets.errors import InputError
from ...datasets.measurement import Measurement
from ...datasets.quantity import Quantity
from ...forward_models.graph import Array, Tensor, as_float
from .correlations import CorrelatedGroup, identity
from .distributions import Standardised, from_score
from .findings import Finding
from .names import Names
from .records import Constraint, FreeVariable, Input, Limit, Observation, Report, Unknown


class Assembly:
    """Several measurements may bind to one assembly; they then share unknowns by name and inputs by id.

    With `signed`, losses may be negative. One that `simulates` is only ever evaluated at a few true values, so a method
    may use a slow, exact calculation in it that has no gradient.
    """

    def __init__(self, signed: bool = True, simulates: bool = False) -> None:
        self.signed, self.simulates = signed, simulates
        self.serves_rows = False  # whether the graph may be run on the numbers of other rows of a series
        self.model = pm.Model()
        self.free: list[FreeVariable] = []
        self.inputs: dict[str, Input] = {}
        self.unknowns: dict[str, Unknown] = {}
        self.fixed: dict[str, Tensor] = {}
        self.priors: dict[str, str] = {}
        self.observations: list[Observation] = []
        self.reports: dict[str, Report] = {}
        self.constraints: list[Constraint] = []
        self.groups: list[CorrelatedGroup] = []
        self.constants: dict[str, tuple[str, Array, str]] = {}  # name: dimension, values, unit
        self.predictions: dict[str, tuple[str, Tensor, str]] = {}  # likewise
        self.display_units: dict[str, str] = {}
        self.findings: list[Finding] = []
        self.conditional_findings: list[tuple[Tensor, Finding]] = []
        self.sized_findings: list[tuple[Tensor, Tensor, Finding]] = []  # an effect, and the result that it moves
        # Each is called after sampling, with some draws of its tensors.
        self.audits: list[tuple[list[Tensor], Callable[..., Iterable[Finding | Limit]]]] = []
        self.names = Names()
        self.measurements: list[Measurement] = []  # as bound: with tables expanded and sweeps fitted
        self.advice: list[str] = []
        self.tie_breaker = "A reading at another frequency, or of a sample of another size,"
        self.fit_chances: list[float] = []  # of the fits that reduced sweeps to readings
        self._group_scores: dict[tuple[str, ...], Tensor] = {}
        self._precisions: dict[tuple[object, float], Tensor] = {}

    def input(
        self, name: str, key: str, quantity: Quantity, unit: str, role: Literal["input", "reading", "prior"] = "input"
    ) -> Tensor:
        """The tensor of a stated quantity, created on first use."""
        who = identity(name, quantity)
        if who in self.inputs:
            _check_same(self.inputs[who], name, quantity, unit)
        else:
            self.inputs[who] = Input(name, key, self._draw(name, who, quantity), quantity, unit, role)
        return self.inputs[who].tensor

    def _draw(self, name: str, who: str, quantity: Quantity) -> Tensor:
        if not quantity.u:
            return as_float(quantity.value)
        group = self.group_of(who)
        if group is None and quantity.distribution == "normal":
            return self.normal(name, quantity.value, quantity.u)
        if group is None:
            score = self.normal(f"{name}_score", 0.0, 1.0)
        else:
            if group.members not in self._group_scores:
                self._group_scores[group.members] = self.normal(
                    f"{name}_group_scores", 0.0, 1.0, group.matrix.shape[:1]
                )
            score = pt.sum(self._group_scores[group.members] * group.root()[group.members.index(who)])
        if quantity.distribution == "student-t" and quantity.dof:
            score = score / pt.sqrt(self.precision(name, quantity.dof, group.members if group else name))
        return pm.Deterministic(self.unique(name), from_score(quantity, score), model=self.model)

    def group_of(self, who: str) -> CorrelatedGroup | None:
        return next((group for group in self.groups if who in group.members), None)

    def precision(self, name: str, dof: float, owner: object) -> Tensor:
        """The gamma variable that turns a normal into a Student t. Simultaneous repeats share one."""
        if (owner, dof) not in self._precisions:
            with self.model:
                rv = pm.Gamma(self.unique(f"{name}_precision"), alpha=as_float(dof / 2), beta=as_float(dof / 2))
            self.free.append(FreeVariable(rv, "gamma", (dof / 2, dof / 2)))
            self._precisions[owner, dof] = rv
        return self._precisions[owner, dof]

    def normal(self, name: str, mean: float, sd: float, shape: tuple[int, ...] = ()) -> Tensor:
        with self.model:
            rv = pm.Normal(
                self.unique(name), as_float(mean), as_float(sd), shape=shape, transform=Standardised(mean, sd)
            )
        self.free.append(FreeVariable(rv, "normal", (mean, sd), shape))
        return rv

    def ranged(
        self,
        name: str,
        between: tuple[float, float],
        unit: str,
        *,
        log: bool,
        loss: bool,
        noise: bool,
        shape: tuple[int, ...],
        start: Any,
    ) -> Tensor:
        """A uniform or log-uniform unknown."""
        low, high = map(math.log, between) if log else between
        is_loss = loss and not log and low <= 0
        if is_loss:
            low = (low or -high) if self.signed else 0.0
        if start is not None:
            start = np.asarray(start, dtype=float).reshape(math.prod(shape) if np.ndim(start) else 1, -1)
            start = np.clip(np.log(np.clip(start, *between)) if log else start, low, high)
        with self.model:
            rv = pm.Uniform(self.unique(f"log_{name}" if log else name), as_float(low), as_float(high), shape=shape)
        self.free.append(FreeVariable(rv, "uniform", (low, high), shape, start, is_loss))
        self.unknowns[name] = Unknown(name, pt.exp(rv) if log else rv, rv, unit, noise, is_log=log)
        return self.unknowns[name].tensor

    def observe(self, observation: Observation) -> None:
        shape = observation.observed.shape
        name = self.unique(observation.name)
        spread = pt.zeros(shape, dtype="float64")
        predicted, mu, sigma = (part + spread for part in (observation.predicted, observation.mu, observation.sigma))
        with self.model:
            pm.Normal(name, mu, sigma, observed=observation.observed)
        self.observations.append(replace(observation, name=name, predicted=predicted, mu=mu, sigma=sigma))

    def constrain(self, margin: Tensor, physical_only: bool = False) -> None:
        self.constraints.append(Constraint(margin, physical_only))
        if not (physical_only and self.signed):
            pm.Potential(self.unique("constraint"), pt.switch(pt.all(margin >= 0), 0.0, -np.inf), model=self.model)

    def report(self, name: str, report: Report) -> None:
        self.reports[name] = report
        if name not in self.model.named_vars:
            pm.Deterministic(name, report.tensor, model=self.model)

    def stated(self) -> dict[str, Quantity]:
        """Every input and reading that has an uncertainty."""
        quantities = {item.name: item.quantity for item in self.inputs.values()}
        for observation in self.observations:
            quantities.update(zip(observation.names, observation.quantities, strict=True))
        return {name: quantity for name, quantity in quantities.items() if quantity.u}

    def unique(self, name: str) -> str:
        """A variable name that PyMC and netCDF accept and the model does not yet hold."""
        name = name.replace("/", "_").replace("::", "_")
        candidates = (name if count == 1 else f"{name}_{count}" for count in range(1, 10**6))
        return next(candidate for candidate in candidates if candidate not in self.model.named_vars)


def _check_same(known: Input, name: str, quantity: Quantity, unit: str) -> None:
    first = known.quantity
    alike = math.isclose(first.value, quantity.value) and math.isclose(first.u, quantity.u, rel_tol=1e-6)
    if not alike or (known.unit, first.distribution, first.dof) != (unit, quantity.distribution, quantity.dof):
        raise InputError(
            f"{name} and {known.name} share the id '{quantity.id}' but differ in value, uncertainty or distribution. "
            "Make them agree, or give them different ids."
        )
