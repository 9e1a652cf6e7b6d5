"""Synthetic readings from stated true values, through the same model that inference uses."""

import copy
from collections.abc import Mapping
from typing import Any

import numpy as np

from ..datasets.errors import InputError, suggest
from ..datasets.measurement import Measurement
from ..datasets.notation import read
from ..datasets.quantity import Quantity
from ..datasets.units import conversion
from ..forward_models.graph import Array
from .binding import Method, assemble
from .binding.records import Observation
from .engines.target import Target
from .methods import method_of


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
    truth = {**measurement.truth, **(truth or {})}
    target = Target(assemble(measurement, method or method_of(measurement)))
    rng = np.random.default_rng(seed)
    point = true_point(target, truth, measurement.place, rng if noise else None)
    readings = copy.deepcopy(measurement.readings)
    for observation, values in zip(
        target.assembly.observations, draw_readings(target, point, rng if noise else None), strict=True
    ):
        _check_replaceable(observation, values, measurement)
        for position, stated, value in zip(observation.readings, observation.quantities, values, strict=True):
            readings[position][observation.key] = _restate(stated, observation, value)
    source = f"Synthetic readings (seed {seed})" if noise else "Synthetic, noise-free readings"
    return measurement.replace(readings=readings, truth=truth, synthetic=True, source=source, claims=[], path=None)


def true_point(target: Target, truth: Mapping[str, Any], place: str, rng: np.random.Generator | None) -> Array:
    """One column with the unknowns at their true values, and the inputs drawn or, without `rng`, as stated."""
    unknowns = {name: unknown for name, unknown in target.assembly.unknowns.items() if not unknown.is_noise}
    for name in truth.keys() - unknowns.keys():
        raise InputError(f"{place}truth.{name}: not an unknown with a range. {suggest(name, unknowns)}")
    if missing := [name for name in unknowns if name not in truth]:
        raise InputError(f"{place}truth: no true value of {', '.join(missing)}. Give each in a [truth] table.")
    points = target.draw_prior(100, rng) if rng else target.prior_mean[:, None]
    for name, unknown in unknowns.items():
        rows, raw = target.rows[unknown.rv], truth[name]
        try:
            values = np.array([read(item, unknown.unit).value for item in (raw if isinstance(raw, list) else [raw])])
            if len(values) not in (1, rows.stop - rows.start):
                raise InputError(f"give one value, or {rows.stop - rows.start}")
        except InputError as error:
            raise error.at(f"{place}truth.{name}") from None
        with np.errstate(all="ignore"):
            points[rows] = (values if unknown.tensor is unknown.rv else np.log(values))[:, None]
    return points[:, [int(np.argmax(target.predict(points)[2]))]]


def draw_readings(target: Target, point: Array, rng: np.random.Generator | None) -> list[Array]:
    """Each observation's readings at a point, on the scale of its `observed`."""
    observations = target.assembly.observations
    if rng is None:
        return [value[:, 0] for value in target.evaluate([o.predicted for o in observations], point)]
    values = target.evaluate([part for o in observations for part in (o.predicted, o.mu, o.sigma)], point)
    readings = []
    for index, observation in enumerate(observations):
        predicted, mu, sigma = (value[:, 0] for value in values[3 * index : 3 * index + 3])
        error = rng.normal(mu, sigma) - predicted
        # A Q keeps its relative uncertainty, whatever value stood in its place.
        readings.append(predicted / (1 - error / observation.observed) if observation.reciprocal else predicted + error)
    return readings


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
