"""The empty resonator: its frequency, and the filling factor from its geometry or a calibration."""

from math import pi, sqrt

import numpy as np

from ....forward_models import three_phase_coax as physics
from ....forward_models.graph import Array, Tensor, evaluate
from ...model import Key, Readings, Scope
from ...model.findings import Finding
from ...model.section import stack
from ..shared.checked import assume
from ..shared.waveguide import at_stated_values

FIXTURE_KEYS = {
    "filling_factor": Key("the calibrated relative shift per unit of χ_eff", label="filling factor"),
    "frequency_empty": Key("the empty cavity's frequency", "Hz"),
    "end_capacitance": Key(
        "the rotating modes' capacitance at the open end", "F", "nonnegative", label="end capacitance"
    ),
    "shield_radius": Key("the shield's inner radius (or a calibrated filling_factor)", "m", label="shield's radius"),
    "rod_length": Key("the rods' length", "m"),
    "rod_radius": Key("each rod's radius", "m", label="rods' radius"),
    "rod_offset": Key("the distance from the shield's axis to a rod's", "m", label="rods' offset"),
    "sphere_radius": Key("the sample's radius", "m"),
    "sample_volume": Key("the sample's volume", "m^3"),
}
_SMALLEST_GAP = 0.25  # in rod radii; 32 line charges hold 0.01 % down to here


def frequency_and_filling(scope: Scope, readings: Readings) -> tuple[Tensor, Array, Tensor]:
    """For each reading: the empty frequency, its stated value, and the filling factor."""
    if any(reading.has("filling_factor") for reading in readings):
        for reading in readings:
            if reading.nominal("filling_factor") >= 1:
                raise reading.error("filling_factor", "it must be far below 1, such as 2.6e-4. Check its exponent.")
        return readings.input("frequency_empty"), readings.nominal("frequency_empty"), readings.input("filling_factor")
    shield, length = scope.input("shield_radius"), readings.input("rod_length")
    line = physics.thick_rods(scope.input("rod_radius") / shield, scope.input("rod_offset") / shield, _charges(scope))
    if any(reading.has("end_capacitance") for reading in readings) and not scope.has("frequency_empty"):
        frequency = physics.resonant_frequency(line.impedance, length, readings.input("end_capacitance"))
        stated = at_stated_values(scope, frequency)
        scope.report("frequency_empty", frequency[0], "Hz", display_unit="MHz", detail=True, local=True)
    else:
        frequency, stated = readings.input("frequency_empty"), readings.nominal("frequency_empty")
        capacitance = physics.end_capacitance(line.impedance, length[0], frequency[0])
        scope.report("end_capacitance", capacitance, "F", display_unit="pF", detail=True, local=True)
        if np.any(np.tan(evaluate(physics.electrical_length(stated, readings.nominal("rod_length")))) < 0):
            scope.warn(
                "Rods of this length need a negative end capacitance.",
                "rods-too-long",
                "Check `rod_length` and `frequency_empty`.",
            )
    filling = physics.filling_factor(line, shield, length, frequency, _volume(scope, readings))
    message = "The short, the support and the probes do not change the computed filling factor."
    remedy = "Calibrate `filling_factor` on a sample whose Ms is known."
    assume(scope, Finding("assumption", "computed-filling", message, remedy))
    scope.report("filling_factor", filling[0], detail=True, local=True)
    scope.report("impedance", line.impedance, "ohm", detail=True, local=True)
    scope.report("zero_phase_impedance", line.zero_phase_impedance, "ohm", detail=True, local=True)
    return frequency, stated, filling


def _charges(scope: Scope) -> int:
    """How many line charges each rod needs."""
    shield, radius, offset = map(scope.nominal, ("shield_radius", "rod_radius", "rod_offset"))
    gaps = {"each other": sqrt(3) * offset / radius - 2, "the shield": (shield - offset) / radius - 1}
    for neighbour, gap in gaps.items():
        if gap < _SMALLEST_GAP:
            remedy = "Check that the sizes are radii, or give a calibrated filling_factor."
            raise scope.error("rod_radius", f"the rods touch {neighbour}, or nearly. {remedy}")
    return 12 if min(gaps.values()) > 2 else 32


def _volume(scope: Scope, readings: Readings) -> Tensor:
    if scope.has("sample_volume"):
        return readings.input("sample_volume")
    shape = scope.choice("shape", "sphere")
    if shape == "sphere":
        room = scope.nominal("rod_offset") - scope.nominal("rod_radius")
        for reading in readings:
            if reading.nominal("sphere_radius") >= room:
                raise reading.error("sphere_radius", "the sphere does not fit between the rods. Check its size.")
        return stack([4 * pi / 3 * reading.input("sphere_radius") ** 3 for reading in readings])
    if shape in ("film", "needle"):
        return scope.input("sample_volume")
    return pi / (6 if shape == "spheroid" else 4) * scope.input("sample_diameter") ** 2 * scope.input("sample_length")
