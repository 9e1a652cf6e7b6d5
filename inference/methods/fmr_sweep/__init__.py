"""Field-swept ferromagnetic resonance: one line, or Kittel's relations over several frequencies."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ....datasets.measurement import Measurement
from ....forward_models.fmr_sweep import GEOMETRIES
from ...model import Assembly, Key, Scope
from ...model.section import Source
from ...reductions.field import line
from ...reductions.field.sweep import SWEEP_KEYS, has_sweep, read_sweep
from ...reductions.tables import expand_tables
from ..shared import ferrite
from . import kittel
from .synthetic import with_synthetic_sweeps

name = "fmr-sweep"
summary = "resonance field and ΔH from a field sweep; g, effective magnetisation and damping from several frequencies"
keys = {
    **SWEEP_KEYS,
    **ferrite.FIELD_KEYS,
    "geometry": Key("the sample's shape and bias", choices=tuple(GEOMETRIES)),
    "frequency": Key("the microwave frequency", "Hz"),
    "resonance_field": Key("the applied field at the line's centre", "A/m"),
    "linewidth": Key("ΔH, the full width at half maximum", "A/m"),
    "linewidth_peak_to_peak": Key("the width between the derivative's extremes", "A/m"),
}


def bind(scope: Scope) -> None:
    readings = scope.require_readings()
    if kittel.applies(scope):
        kittel.bind(scope, readings)
    else:
        # These describe the measurement, so check them, though one line does not need them.
        readings[0].nominal("frequency", 0.0)
        scope.choice("geometry", "sphere")
        line.bind(scope, read_sweep(readings[0]), readings[0].input("field_scale", 1.0), readings[0])


def simulate(
    measurement: Measurement, truth: Mapping[str, Any], rng: np.random.Generator, spread: float
) -> Measurement | None:
    """Synthetic sweeps. Readings that are plain numbers are simulated as in any method."""
    scope = Scope(Source(expand_tables(measurement, keys), Assembly()), keys)
    return with_synthetic_sweeps(scope, truth, rng, spread) if scope.readings.where(has_sweep) else None
