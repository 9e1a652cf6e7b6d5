"""The frequency and the Qs of one mode in a network-analyser sweep."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ...datasets.measurement import Measurement
from ...forward_models.graph import Tensor
from ..model import Key, Readings, Scope
from ..reductions.readings import about_bounds

name = "resonance"
summary = "Frequency and loaded, unloaded and external Q from a transmission, reflection or notch sweep"
# A reading's sweep gives all three.
keys = {
    "frequency": Key("a sweep, or the resonant frequency", "Hz", label="resonant frequency"),
    "q_loaded": Key("a sweep, or the loaded Q", label="loaded Q"),
    "coupled_fraction": Key("Q_loaded/Q_external", sign="any", label="coupling"),
    "symmetry": Key("whether a transmission's ports are known to be coupled alike", choices=("equal",)),
}
_MISSING = 'this key is missing. Give a sweep, as in sweep = { file = "sweep.s2p", coupling = "transmission" }.'


def bind(scope: Scope) -> None:
    readings = scope.require_readings()
    frequency = _observed(scope, readings, "frequency", (0, 1e13))
    q_loaded = _observed(scope, readings, "q_loaded", (1, 1e13), log=True)
    scope.report("frequency", frequency, "Hz", display_unit=_unit_for(readings[0].nominal("frequency")))
    scope.report("q_loaded", q_loaded)
    if len(readings.having("coupled_fraction")) < len(readings):
        scope.note("The unloaded and external Q need the coupling of every reading, and are left out.", "loaded-q-only")
        return
    # One is a bound of physics and not of the range, which a user would be told to widen.
    fraction = _observed(scope, readings, "coupled_fraction", (0, 4))
    scope.require(1 - fraction)
    scope.require(fraction)
    if "coupled_fraction" not in scope.measurement.unknowns:
        scope.assembly.priors["coupled_fraction"] = "uniform from 0 to 1 (default)"
    scope.report("q_unloaded", q_loaded / (1 - fraction))
    scope.report("q_external", q_loaded / fraction)
    scope.report("coupled_fraction", fraction, detail=True)
    for reading in readings:
        stated = reading.quantity("coupled_fraction")
        if stated.note != "sweep":  # a sweep's fit has said this, or the cause of it
            for finding in about_bounds(stated.value, stated.u):
                reading.tell(finding)
    scope.advise("Couple more weakly, or calibrate at the resonator's ports.")


def simulate(
    measurement: Measurement, truth: Mapping[str, Any], rng: np.random.Generator, spread: float
) -> Measurement:
    """The measurement with a synthetic sweep at the frequencies of each real one."""
    from ..reductions.frequency.synthetic import with_synthetic_sweeps

    return with_synthetic_sweeps(measurement, truth, rng, spread)


def _observed(scope: Scope, readings: Readings, key: str, between: tuple[float, float], log: bool = False) -> Tensor:
    """A quantity of its own for each reading."""
    for reading in readings:
        if not reading.owns(key):
            raise reading.error("sweep" if key == "frequency" else key, _MISSING)
    start, is_single = readings.nominal(key), len(readings) == 1
    start = np.clip(start, 1e-9, 1 - 1e-9) if key == "coupled_fraction" else start
    size = None if is_single else len(readings)
    unknown = scope.unknown(key, between, keys[key].unit, log=log, size=size, start=start, local=True)
    scope.observe(readings, key, unknown)
    return unknown


def _unit_for(frequency: float) -> str:
    return "MHz" if frequency >= 1e6 else "kHz"
