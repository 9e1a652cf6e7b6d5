"""Field-swept ferromagnetic resonance: the lines of sweeps, or Kittel's relations over several frequencies."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ....datasets.measurement import Measurement
from ....forward_models.fmr_sweep import GEOMETRIES
from ...model import Assembly, Key, Scope
from ...model.section import Source
from ...reductions.field.keys import SWEEP_KEYS, has_sweep
from ...reductions.field.sources import settings_of_sweeps
from ...reductions.tables import expand_tables
from ..shared import ferrite
from ..shared.checked import CHECKED_KEYS
from . import assumptions, each_line, kittel, one_sweep
from .lines import Lines, rows_of
from .synthetic import with_synthetic_sweeps

name = "fmr-sweep"
summary = "resonance field and ΔH from a field sweep; g, effective magnetisation and damping from several frequencies"
keys = {
    **SWEEP_KEYS,
    **ferrite.FIELD_KEYS,
    **CHECKED_KEYS,
    "geometry": Key("the sample's shape and bias", choices=tuple(GEOMETRIES), label="geometry"),
    "frequency": Key("the microwave frequency", "Hz", label="frequency"),
    "resonance_field": Key("the applied field at the line's centre", "A/m", label="resonance field"),
    "linewidth": Key("ΔH, the full width at half maximum", "A/m", label="linewidth"),
    "linewidth_peak_to_peak": Key("the width between the derivative's extremes", "A/m", label="peak-to-peak width"),
}


def bind(scope: Scope) -> None:
    rows = rows_of(scope)
    lines = Lines(scope, swept) if (swept := [row for row in rows if row.sweeps]) else None
    if lines is None or kittel.applies(scope, rows):
        kittel.bind(scope, rows, lines)
    else:
        scope.choice("geometry", "sphere")  # it describes the measurement, so check it, though a line does not need it
        (one_sweep if one_sweep.suits(lines) else each_line).bind(scope, lines)
    if lines:
        assumptions.of_sweeps(scope, lines)
    assumptions.of_gaussmeter(scope)


def list_sweeps(measurement: Measurement, reading: Mapping[str, Any]) -> list[dict[str, str]]:
    """For a series, the settings at which a reading's file holds sweeps."""
    setup, inputs, own = (
        {key: value for key, value in table.items() if key in SWEEP_KEYS}
        for table in (measurement.setup, measurement.inputs, reading)
    )
    alone = Measurement(method=name, setup=setup, inputs=inputs, readings=[own], path=measurement.path)
    return settings_of_sweeps(Scope(Source(alone, Assembly()), keys).readings[0])


def simulate(
    measurement: Measurement, truth: Mapping[str, Any], rng: np.random.Generator, spread: float
) -> Measurement | None:
    """Synthetic sweeps. Readings that are plain numbers are simulated as in any method."""
    scope = Scope(Source(expand_tables(measurement, keys), Assembly()), keys)
    return with_synthetic_sweeps(scope, truth, rng, spread) if scope.readings.where(has_sweep) else None
