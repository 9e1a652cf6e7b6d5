"""Synthetic readings from stated true values, through the same model that inference uses."""

import copy
from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Any

import numpy as np

from ...datasets.errors import InputError, suggest
from ...datasets.measurement import Measurement
from ...datasets.notation import read
from ...datasets.quantity import Quantity
from ...datasets.units import conversion
from ...forward_models.graph import Array
from ..fitting.engines.target import Target
from ..job.binding import assemble, prepare
from ..job.lookup import method_of
from ..model import Method
from ..model.records import Observation


def simulate(
    measurement: Measurement,
    truth: Mapping[str, Any] | None = None,
    *,
    method: Method | None = None,
    seed: int = 0,
    noise: bool = True,
) -> Measurement:
    """The measurement with its readings replaced by synthetic ones, which keep their stated uncertainties.

    `truth` adds to the measurement's `[truth]` table, and together they give every ranged unknown.
    With `noise`, the true inputs are drawn from their stated distributions, and each reading gets an error.
    """
    if seed < 0:
        raise InputError("seed: choose a whole number of zero or more.")
    given = measurement.replace(truth=dict(truth or {})).truth
    simulator = Simulator(measurement, method or method_of(measurement))
    synthetic, _ = simulator.run({**measurement.truth, **given}, np.random.default_rng(seed), float(noise))
    source = f"Synthetic readings (seed {seed})" if noise else "Synthetic, noise-free readings"
    return synthetic.replace(source=source)


class Simulator:
    """Any number of simulations of one measurement. A method that fits a series brings its own `simulate`."""

    def __init__(self, measurement: Measurement, method: Method) -> None:
        self.method, self.measurement = method, measurement
        self.target = Target(assemble(measurement, method, simulates=True))

    @cached_property
    def _prepared(self) -> Measurement:
        return prepare(self.measurement, self.method)

    @cached_property
    def _program(self) -> Callable[..., list[Array]]:
        assembly = self.target.assembly
        parts = [part for o in assembly.observations for part in (o.predicted, o.latent, o.sigma)]
        return self.target.program(parts + [report.tensor for report in assembly.reports.values()])

    def run(
        self, truth: Mapping[str, Any], rng: np.random.Generator, spread: float = 1.0
    ) -> tuple[Measurement, dict[str, Array]]:
        """A synthetic measurement whose errors are `spread` times as large as stated, and the true results."""
        own, reports = getattr(self.method, "simulate", None), self.target.assembly.reports
        if own and (synthetic := own(self.measurement, truth, rng, spread)):
            known = {**synthetic.truth, **truth}  # the method may add true values that follow from the stated ones
            results = {
                name: _true_values(name, known[name], r.unit, "") for name, r in reports.items() if name in known
            }
        else:
            synthetic, results = self._replace_readings(truth, rng, spread)
        return synthetic.replace(truth=dict(truth), synthetic=True, claims=[], path=None), results

    def draw_truth(self, rng: np.random.Generator) -> dict[str, Any]:
        """A value of each ranged unknown from its prior."""
        physical = self.target.physical()
        point = physical.draw_prior(1, rng)
        return {
            name: [f"{value!r} {unknown.unit}" for value in values.tolist()]
            for name, unknown in physical.assembly.unknowns.items()
            if not unknown.is_noise
            for values in [physical.evaluate([unknown.tensor], point)[0].ravel()]
        }

    def _replace_readings(
        self, truth: Mapping[str, Any], rng: np.random.Generator, spread: float
    ) -> tuple[Measurement, dict[str, Array]]:
        target, assembly = self.target, self.target.assembly
        point = true_point(target, truth, self.measurement.place, rng if spread else None, spread)
        values = [value[..., 0] for value in self._program(*target.values(point))]
        readings = copy.deepcopy(self._prepared.readings)
        for observation in assembly.observations:
            predicted, latent, sigma, *values = values
            error = rng.normal(latent, spread * np.nan_to_num(abs(sigma))) if spread else 0.0
            # A Q keeps its relative uncertainty, whatever value stood in its place.
            drawn = predicted / (1 - error / observation.observed) if observation.reciprocal else predicted + error
            _check_replaceable(observation, drawn, self._prepared)
            for position, stated, value in zip(observation.readings, observation.quantities, drawn, strict=True):
                readings[position][observation.key] = _restate(stated, observation, value)
        return self._prepared.replace(readings=readings), dict(zip(assembly.reports, values, strict=True))


def true_point(
    target: Target, truth: Mapping[str, Any], place: str, rng: np.random.Generator | None, spread: float = 1.0
) -> Array:
    """One column with the unknowns at their true values, and the inputs drawn or, without `rng`, as stated."""
    unknowns = {name: unknown for name, unknown in target.assembly.unknowns.items() if not unknown.is_noise}
    for name in truth.keys() - unknowns.keys() - target.assembly.priors.keys():
        raise InputError(f"{place}truth.{name}: not an unknown of this measurement. {suggest(name, unknowns)}")
    if missing := [name for name in unknowns if name not in truth]:
        raise InputError(f"{place}truth: no true value of {', '.join(missing)}. Give each in a [truth] table.")
    points = target.draw_prior(20, rng) if rng else target.prior_mean[:, None]
    points[~target.ranged] *= spread
    points = target.with_starts(points)  # a noise that the truth leaves out is as its method first takes it
    for name, unknown in ((name, one) for name, one in target.assembly.unknowns.items() if name in truth):
        rows, values = target.rows[unknown.rv], _true_values(name, truth[name], unknown.unit, place)
        if values.size not in (1, size := rows.stop - rows.start):
            raise InputError(f"{place}truth.{name}: give one value{f', or {size}' * (size > 1)}.")
        # A scale depends on the inputs and on earlier unknowns alone.
        scale = 1.0 if unknown.scale is None else target.evaluate([unknown.scale], points)[0]
        with np.errstate(all="ignore"):
            points[rows] = (np.log if unknown.is_log else np.asarray)(values.reshape(-1, 1) / scale)
    # The constraints alone are evaluated, because a model for simulation may be slow to predict its readings.
    margins = [c.margin for c in target.assembly.constraints if target.is_physical or not c.physical_only]
    allowed = np.ones(points.shape[1], dtype=bool)
    for margin in target.evaluate(margins, points):
        allowed &= (margin >= 0).reshape(-1, len(allowed)).all(axis=0)
    return points[:, [int(np.argmax(allowed))]]


def _true_values(name: str, raw: Any, unit: str, place: str) -> Array:
    try:
        return np.array([read(item, unit).value for item in raw] if isinstance(raw, list) else read(raw, unit).value)
    except InputError as error:
        raise error.at(f"{place}truth.{name}") from None


def _check_replaceable(observation: Observation, values: Array, measurement: Measurement) -> None:
    place, readings = measurement.place, measurement.readings
    written = all(i < len(readings) and observation.key in readings[i] for i in observation.readings)
    if not observation.quantities or not written or not all(quantity.u for quantity in observation.quantities):
        raise InputError(
            f"{place}readings: to simulate {observation.key}, write it in each reading with an uncertainty."
        )
    if not np.isfinite(values).all() or (observation.reciprocal and (values <= 0).any()):
        raise InputError(f"{place}truth: these values give no possible {observation.key}. Check them.")


def _restate(stated: Quantity, observation: Observation, value: float) -> dict[str, Any]:
    u = stated.u / (value * stated.value) if observation.reciprocal else stated.u
    value = 1 / value if observation.reciprocal else value
    unit = stated.stated_unit
    factor, offset = conversion(unit, observation.unit)
    table: dict[str, Any] = {
        "value": f"{(value - offset) / factor:.13g} {unit}".strip(),
        "u": f"{u / factor:.4g} {unit}".strip(),
        "basis": stated.basis,
    }
    if stated.distribution != "normal" or stated.dof:
        table["distribution"] = stated.distribution
    return table | {key: item for key, item in [("dof", stated.dof), ("id", stated.id)] if item}
