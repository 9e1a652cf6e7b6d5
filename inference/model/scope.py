"""Everything that a method's `bind` can do."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pytensor.tensor as pt

from ...datasets.errors import InputError, suggest
from ...datasets.extremes import physical_range
from ...datasets.quantity import Quantity
from ...forward_models.graph import Array, Tensor, as_float
from ...forward_models.graph.program import nodes_between
from . import likelihood
from .findings import Finding
from .keys import COMMON_KEYS, Key
from .names import name_readings
from .priors import Range, describe, parse_prior
from .records import Observation, Report
from .section import Readings, Section, Source
from .stated_correlations import correlated_groups

_NOISE_RANGE = (1e-15, 1e15)  # wide enough for any SI reading, so that it need not be scaled from the data


class Scope(Section):
    """`[inputs]` and `[setup]` as one section, with the readings and the means to build the model."""

    def __init__(self, source: Source, keys: Mapping[str, Key]) -> None:
        measurement, keys = source.measurement, {**COMMON_KEYS, **keys}
        super().__init__(source, "inputs", measurement.inputs, keys, Section(source, "setup", measurement.setup, keys))
        for key in measurement.setup.keys() & measurement.inputs.keys():
            raise self.error(key, "this key is in [setup] too. Keep one of the two.")
        self.measurement, self.assembly = measurement, source.assembly
        sections = [Section(source, f"readings[{n}]", r, keys, self) for n, r in enumerate(measurement.readings, 1)]
        self.readings = Readings(sections, range(len(sections)))
        for section, name in zip(sections, name_readings(measurement.readings, keys), strict=True):
            self.assembly.names.readings[source.prefix + section.path] = name
        self.assembly.groups += [
            group for group in correlated_groups(self) if not any(map(self.assembly.group_of, group.members))
        ]
        self._unknown_names: set[str] = set()

    def require_readings(self) -> Readings:
        if not self.readings:
            raise InputError(f"{self.source.place}readings: there are none. Add a [[readings]] table.")
        return self.readings

    def unknown(
        self,
        name: str,
        between: tuple[float, float],
        unit: str = "",
        *,
        loss: bool = False,
        log: bool = False,
        size: int | None = None,
        start: Any = None,
        local: bool = False,
        positive: bool = False,
        closed: bool = False,
        over: tuple[Tensor, str] | None = None,
    ) -> Tensor:
        """A quantity to infer, with the default range that `[unknowns]` may override or fix.

        A `loss` is at least zero in the physical view alone. `start` replaces the random starts of the search
        for modes: one value, or one per start (for a vector, a row per element). A `local` unknown belongs to
        the fixture and not the material, so a joint model does not share it. `positive` limits the user's range.
        A `closed` range ends at physical limits, so nothing lies beyond it and a result may rest on its end.
        With `over`, the default range and `start` are of the quantity over a scale, which the words describe. That
        suits a quantity of which the readings fix only a multiple.
        """
        self._unknown_names.add(name)
        assembly, full_name = self.assembly, self.source.prefix * local + name
        if full_name in assembly.fixed:
            return assembly.fixed[full_name]
        if full_name in assembly.unknowns:
            return assembly.unknowns[full_name].tensor
        prior = self._prior(name, unit, loss, positive) or Range(*between, log)
        shape = () if size is None else (size,)
        if over and name in self.measurement.unknowns:
            over = None
        if isinstance(prior, Range):
            default = "" if name in self.measurement.unknowns else " (default)"
            assembly.priors[full_name] = prior.describe(unit) + default
            ends = (prior.low, prior.high)
            assembly.ranged(full_name, ends, unit, log=prior.log, loss=loss, noise=False, shape=shape, start=start)
            limits = between if closed else physical_range(name, between, loss and not log)
            if default and (closed or (not shape and limits != ends)):
                limits = (math.log(limits[0]), math.log(limits[1])) if log else limits
                assembly.unknowns[full_name] = replace(assembly.unknowns[full_name], limits=limits)
            if over:
                bare = assembly.unknowns[full_name]
                assembly.unknowns[full_name] = replace(bare, tensor=bare.tensor * over[0], scale=over[0])
                assembly.priors[full_name] = f"{prior.describe(unit)} {over[1]}{default}"
            return assembly.unknowns[full_name].tensor
        assembly.priors[full_name] = describe(prior, unit)
        tensor = assembly.input(full_name, name, prior, unit, "prior")
        if prior.u and (loss or positive):
            assembly.constrain(tensor, physical_only=loss)
        assembly.fixed[full_name] = tensor * pt.ones(shape, dtype="float64") if shape else tensor
        return assembly.fixed[full_name]

    def noise(
        self, name: str, start: float, unit: str = "", between: tuple[float, float] = _NOISE_RANGE, log: bool = True
    ) -> Tensor:
        """An unknown of the noise, such as its sd. It has no line in a budget."""
        name = self.assembly.unique(self.source.prefix + name)
        self.assembly.priors[name] = Range(*between, log).describe(unit) + " (default)"
        return self.assembly.ranged(name, between, unit, log=log, loss=False, noise=True, shape=(), start=start)

    def fix(self, name: str, value: float, reason: str) -> Tensor:
        """Hold an unknown at a value, and say why among the priors."""
        self.assembly.priors[name] = f"fixed at {value:g}, {reason}"
        return as_float(value)

    def observe(
        self, readings: Readings, key: str, predicted: Tensor, *, reciprocal: bool = False, excess: Tensor = None
    ) -> None:
        """Compare a prediction for each of `readings` with `key`, in those that state it.

        With `reciprocal`, predict 1/reading. That suits Q: 1/Q is linear in the losses and has no pole.
        The noise of such readings, if they are bare, is relative. So is `excess`, a variance that adds to the stated
        one, and is the whole of a bare reading's.
        """

        def noise(start: float) -> Tensor:
            unit = "" if reciprocal else self.keys[key].unit
            self.assume(
                f"The {self.keys[key].noun} has no error beyond its scatter.",
                "noise-from-scatter",
                "State an uncertainty if the readings may share a bias.",
            )
            return self.noise(f"{key}{'_relative' if reciprocal else ''}_noise", start, unit)

        likelihood.observe(readings, key, as_float(predicted), reciprocal, noise, excess)

    def observe_series(
        self, name: str, predicted: Tensor, observed: Array, sigma: Tensor, unit: str = "", mean: Tensor = None
    ) -> None:
        """Compare a prediction with many points that have normal noise and share a line in budgets.

        If the noise is correlated, `mean` is what to expect of each point given those before it.
        """
        mean = predicted if mean is None else mean
        label = f"{self.source.prefix}{name}"
        series = np.asarray(observed, dtype=float)
        self.assembly.observe(Observation(label, name, unit, predicted, mean, sigma, series, f"{label}_point"))

    def fit_check(self, probability: float) -> None:
        """Record the chance of so large a misfit in a raw sweep. Warning of it is the caller's part."""
        self.assembly.fit_chances.append(probability)

    def report(
        self,
        name: str,
        tensor: Tensor,
        unit: str = "",
        *,
        display_unit: str | None = None,
        dim: str = "reading",
        loss: str | None = None,
        detail: bool = False,
        local: bool = False,
    ) -> None:
        """Make a scalar, or a vector along `dim`, part of the result, unless it is exactly known.

        For a loss, `loss` names the unknown that is zero when it is, or is "" if there is none.
        A `detail` stays out of short tables. Vectors are always `local` to their measurement.
        """
        tensor = as_float(tensor)
        name = self.source.prefix * (local or tensor.ndim > 0) + name
        rvs = [free.rv for free in self.assembly.free]
        varies = tensor in rvs or any(not set(node.inputs).isdisjoint(rvs) for node in nodes_between(rvs, [tensor]))
        if varies and name not in self.assembly.reports:
            along = self.source.prefix + dim if tensor.ndim else None
            if tensor.ndim and dim == "reading":
                self.assembly.names.elements[name] = f"{self.source.prefix}readings"
            self.assembly.report(name, Report(tensor, unit, display_unit or unit, along, loss, detail))

    def record(self, name: str, values: Array, unit: str = "", dim: str = "reading", display_unit: str = "") -> None:
        """Keep known values with the result, such as the axis of a plot."""
        self.assembly.constants[self.source.prefix + name] = self.source.prefix + dim, np.asarray(values), unit
        self.assembly.display_units[self.source.prefix + name] = display_unit or unit

    def predict(self, name: str, tensor: Tensor, dim: str, unit: str = "") -> None:
        """Keep some draws of a curve for a figure. It is no result, and has no budget."""
        self.assembly.predictions[self.source.prefix + name] = self.source.prefix + dim, as_float(tensor), unit

    def require(self, margin: Tensor, *, physical_only: bool = False) -> None:
        """Exclude the draws in which `margin` is negative."""
        self.assembly.constrain(margin, physical_only)

    def warn_if(self, condition: Tensor, message: str, code: str = "other", remedy: str | None = None) -> None:
        """Warn if any element of `condition` holds in over 5 % of the posterior."""
        self.tell_if(condition, Finding("warning", code, message, remedy))

    def tell_if(self, condition: Tensor, finding: Finding) -> None:
        self.assembly.conditional_findings.append((pt.any(condition), finding))

    def tell_if_it_matters(self, effect: Tensor, result: Tensor, finding: Finding) -> None:
        """Tell a finding whose cause could well move `result` by `effect`, if that is more than its sd."""
        self.assembly.sized_findings.append((as_float(effect), as_float(result), finding))

    def advise(self, message: str) -> None:
        """Say what further reading would help, should a result be undetermined or ambiguous."""
        self.assembly.advice.append(message)

    def settle_by(self, reading: str) -> None:
        """Name the reading that tells separate solutions apart, as in "A reading of a second thickness"."""
        self.assembly.tie_breaker = reading

    def finish(self) -> None:
        """Check that nothing in the measurement went unread."""
        for name in self.measurement.unknowns:
            if name not in self._unknown_names:
                problem = f"not an unknown of this measurement. {suggest(name, self._unknown_names)}"
                raise InputError(f"{self.source.place}unknowns.{name}: {problem}")
        unread = [
            f"{section.path}.{key}"
            for section, key, _ in self.entries()
            if key not in section.used and key not in COMMON_KEYS
        ]
        if unread:
            more = f" and {len(unread) - 5} more" if len(unread) > 5 else ""
            self.warn(
                f"This measurement does not use {', '.join(f'`{key}`' for key in unread[:5])}{more}.",
                "unused-key",
                "Remove what is not needed, or add the readings that it belongs to.",
            )
        for section, key, _ in self.entries():
            if key == "temperature":
                section.quantity(key)

    def _prior(self, name: str, unit: str, loss: bool, positive: bool) -> Range | Quantity | None:
        if name not in self.measurement.unknowns:
            return None
        try:
            prior = parse_prior(self.measurement.unknowns[name], unit, self.measurement.basis)
            low, high = (prior.low, prior.high) if isinstance(prior, Range) else (prior.value, prior.value)
            if positive and low <= 0:
                raise InputError("it must be above zero in this method")
            if loss and high < (math.ulp(0) if isinstance(prior, Range) else 0):
                raise InputError("a loss cannot be negative")
        except InputError as error:
            raise error.at(f"{self.source.place}unknowns.{name}") from None
        return prior
