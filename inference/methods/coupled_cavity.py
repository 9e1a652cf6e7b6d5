"""The loaded, unloaded and external Qs of a cavity, from magnitudes at its ports (Shimoda 1948)."""

from math import log, pi

import numpy as np
import pytensor.tensor as pt

from ...datasets.errors import InputError
from ...forward_models import coupled_cavity as physics
from ...forward_models.graph import Tensor, as_float
from ..model import Key, Readings, Scope, Section
from ..model.findings import Finding
from ..model.section import stack
from .shared.checked import CHECKED_KEYS, assume
from .shared.q_readings import EQUAL_PORTS, PORT_KEYS, check_passive, has_q

name = "coupled-cavity"
summary = "Loaded, unloaded and external Qs from transmission, reflection or VSWR (Shimoda 1948)"
keys = {
    **PORT_KEYS,
    **CHECKED_KEYS,
    "ports": Key("the number of ports"),
    "port": Key("the number of the driven port", label="driven port"),
    "output_port": Key("the number of the port at which transmission is read", label="receiving port"),
    "frequency": Key("the frequency of a point on the tuning curve", "Hz", label="frequency"),
    "transmission_offset": Key(
        "what a lossless through would read as transmission", "dB", "any", label="through's level"
    ),
    "reflection_offset": Key("what a short would read as reflection", "dB", "any", label="short's level"),
    "power": Key("the power available at port 1", "W", label="available power"),
    "sustained_power": Key("the stored power ωW that a switch tube's discharge allows", "W", label="sustained power"),
    "gap_susceptance": Key(
        "B of a narrow gap, the stored power over the square of its rms voltage", "S", label="gap's susceptance"
    ),
    "gap_capacitance": Key(
        "the effective capacitance of a narrow gap, in place of its susceptance", "F", label="gap's capacitance"
    ),
}
_MAGNITUDES = ("transmission", "reflection", "vswr")
_COUPLINGS = (1e-7, 1e3)
_RATIOS = {None: (1e-7, 1e3), "under": (1e-7, 1.0), "over": (1.0, 1e3)}
_MOST_PORTS = 8
_MISMATCH = 0.02  # the reflection of a good line or load, which changes a coupling by twice as much


def bind(scope: Scope) -> None:
    readings = scope.require_readings()
    for reading in readings:
        _check(reading)
    couplings = _couplings(scope, readings)
    shares = physics.port_shares(couplings)
    _state_assumptions(scope, readings, couplings)
    curve = readings.having("frequency")
    is_tuned = len(set(curve.nominal("frequency"))) > 1
    if not is_tuned and not any(map(has_q, readings)):
        if scope.has("power") or scope.has("sustained_power"):
            raise readings[0].error("q_loaded", "the powers need a Q. Give q_loaded, q_unloaded or a tuning curve.")
        remedy = "For the Qs themselves, add `q_loaded`, `q_unloaded` or a tuning curve."
        scope.tell(Finding("note", "ratios-only", "Readings at resonance give only ratios of Qs.", remedy))
        _observe_magnitudes(scope, readings, shares, as_float(np.zeros(len(readings))))
        _report_couplings(scope, couplings, detail=False)
        return
    q_loaded = scope.unknown("q_loaded", (1.0, 1e12), log=True, start=_q_starts(readings, is_tuned), positive=True)
    q_unloaded = q_loaded * (1 + sum(couplings))
    detuned = _detuning(scope, readings, q_loaded) if is_tuned else as_float(np.zeros(len(readings)))
    _observe_magnitudes(scope, readings, shares, detuned)
    scope.observe(readings, "q_loaded", 1 / q_loaded, reciprocal=True)
    scope.observe(readings, "q_unloaded", 1 / q_unloaded, reciprocal=True)
    scope.report("q_loaded", q_loaded)
    scope.report("q_unloaded", q_unloaded)
    scope.report("q_external", q_loaded / sum(shares))
    for number, share in enumerate(shares if len(shares) > 1 else [], 1):
        scope.report(f"q_external_{number}", q_loaded / share)
    _report_couplings(scope, couplings, detail=True)
    _report_powers(scope, q_loaded, shares)


def _check(reading: Section) -> None:
    stated = [key for key in _MAGNITUDES if reading.owns(key)]
    if not stated and not has_q(reading):
        raise reading.error("transmission", "this reading is empty. Give transmission, reflection, vswr or a Q in it.")
    for key in stated:
        if key == "vswr" or not reading.has(f"{key}_offset"):
            check_passive(reading, key)


def _couplings(scope: Scope, readings: Readings) -> list[Tensor]:
    """Each port's Q_unloaded/Q_external."""
    reflects = any(reading.owns("reflection") or reading.owns("vswr") for reading in readings)
    named = [reading.integer("port", 1, _MOST_PORTS) for reading in readings]
    named += [_output_port(reading) for reading in readings.having("transmission")]
    ports = scope.integer("ports", max(named), _MOST_PORTS)
    if ports < max(named):
        raise scope.error("ports", f"the readings use port {max(named)}. Raise the number of ports.")
    side = scope.choice("coupled") if scope.has("coupled") else None
    presumed = "unequal" if reflects or side in ("over", "critical") else "equal"
    scope.advise(
        'A magnitude cannot tell over- from undercoupling: write `coupled = "under"` or `"over"` in `[setup]`. The '
        "reflection circle encloses the origin only when overcoupled. Each port needs a reading that involves it."
    )
    if ports > 1 and scope.choice("symmetry", presumed) == "equal":
        if side not in (None, "under"):
            raise scope.error("coupled", "equal ports are always undercoupled. Remove this key or symmetry.")
        if not scope.has("symmetry"):
            scope.tell(EQUAL_PORTS)
        return [scope.unknown("coupling", _COUPLINGS, log=True, positive=True)] * ports
    others = [scope.unknown(f"coupling_{n}", _COUPLINGS, log=True, positive=True) for n in range(2, ports + 1)]
    # Port 1 is measured against all the other losses, so that critical coupling is at 1 and each side is a range.
    if side == "critical":
        ratio = scope.fix("coupling_ratio", 1.0, "because coupled = 'critical'")
    else:
        ratio = scope.unknown("coupling_ratio", _RATIOS[side], log=True, positive=True)
    return [ratio * (1 + sum(others)), *others]


def _state_assumptions(scope: Scope, readings: Readings, couplings: list[Tensor]) -> None:
    for key in ("transmission", "reflection"):
        if not all(reading.has(f"{key}_offset") for reading in readings.having(key)):
            scope.assume(
                "The cables' loss is calibrated out.", "no-thru", f"Give `{key}_offset`, with its uncertainty."
            )
    if len(couplings) == 1 and not scope.has("ports"):
        scope.assume(
            "The cavity has one port. Another would count in the unloaded Q.",
            "one-port",
            "Add the transmission to it, or else write `ports = 1`.",
        )
    message = "The lines are matched, the couplings lossless, and nothing leaks past the cavity."
    remedy = 'Calibrate at the ports, then write `checked = ["ideal-ports"]`; or fit a complex sweep by resonance.'
    assume(scope, Finding("assumption", "ideal-ports", message, remedy), 2 * _MISMATCH * couplings[0], couplings[0])


def _output_port(reading: Section) -> int:
    driven = reading.integer("port", 1, _MOST_PORTS)
    output = reading.integer("output_port", 2 if driven == 1 else 1, _MOST_PORTS)
    if output == driven:
        raise reading.error("output_port", "this is the driven port. Name another, or give reflection.")
    return output


def _q_starts(readings: Readings, is_tuned: bool) -> list[float]:
    if is_tuned:
        frequencies = readings.having("frequency").nominal("frequency")
        return [widths * frequencies.mean() / np.ptp(frequencies) for widths in (1, 4, 16)]
    stated = next(reading for reading in readings if has_q(reading))
    return [stated.nominal("q_loaded" if stated.owns("q_loaded") else "q_unloaded")]


def _detuning(scope: Scope, readings: Readings, q_loaded: Tensor) -> Tensor:
    """2Qδ for each reading; zero for one without a frequency, which is at resonance."""
    curve = readings.having("frequency")
    tuned = curve.nominal("frequency")
    between = (max(tuned.min() - np.ptp(tuned), tuned.min() / 2), tuned.max() + np.ptp(tuned))
    peaks = [
        points.nominal("frequency")[np.argmax(points.nominal(key) * (1 if key == "transmission" else -1))]
        for key in _MAGNITUDES
        if (points := curve.having(key))
    ]
    if not peaks:
        raise InputError(f"{scope.source.place}readings: the Qs are at different frequencies. Give one resonance.")
    resonance = scope.unknown("frequency", between, "Hz", start=peaks[0], positive=True)
    scope.report("frequency", resonance, "Hz", display_unit="MHz")
    axis = [reading.nominal("frequency") if reading.owns("frequency") else peaks[0] for reading in readings]
    scope.record("tuned_frequency", np.array(axis), "Hz")
    scope.warn_if(
        q_loaded < 20,
        "The loaded Q is so low that the model of one resonance may be wrong by several %.",
        "q-too-low",
        "Couple more weakly, or keep to the points near the resonance.",
    )
    frequency = stack([reading.input("frequency") if reading.owns("frequency") else 0.0 for reading in readings])
    return physics.detuning(frequency, resonance, q_loaded) * (np.array([r.owns("frequency") for r in readings]) * 1.0)


def _observe_magnitudes(scope: Scope, readings: Readings, shares: list[Tensor], detuned: Tensor) -> None:
    for key in _MAGNITUDES:
        if not (points := readings.having(key)):
            continue
        at = detuned[np.array(points.positions)]
        driven = pt.stack(shares)[np.array([reading.integer("port", 1) - 1 for reading in points])]
        if key == "transmission":
            output = pt.stack(shares)[np.array([_output_port(reading) - 1 for reading in points])]
            power = physics.transmission(driven, output, at).abs_squared()
        else:
            power = physics.reflection(driven, at).abs_squared() + 1e-30  # finite in dB at a perfect match
        if key == "vswr":
            scope.observe(points, key, physics.vswr(pt.sqrt(power)))
        else:
            scope.observe(points, key, 10 / log(10) * pt.log(power) + points.input(f"{key}_offset", 0.0))


def _report_couplings(scope: Scope, couplings: list[Tensor], detail: bool) -> None:
    alike = all(coupling is couplings[0] for coupling in couplings)
    for number, coupling in enumerate(couplings[: 1 if alike else None], 1):
        scope.report("coupling" if alike else f"coupling_{number}", coupling, detail=detail)
    scope.report("loaded_over_unloaded", 1 / (1 + sum(couplings)), detail=detail)
    if "coupling_ratio" in scope.assembly.unknowns:
        scope.report("coupling_ratio", scope.assembly.unknowns["coupling_ratio"].tensor, detail=True)


def _report_powers(scope: Scope, q_loaded: Tensor, shares: list[Tensor]) -> None:
    susceptance = _gap_susceptance(scope)
    if scope.has("power"):
        stored = physics.stored_power(scope.input("power"), q_loaded, shares[0])
        scope.report("stored_power", stored, "W")
        if susceptance is not None:
            scope.report("gap_voltage", physics.gap_voltage(stored, susceptance), "V")
    if not scope.has("sustained_power"):
        return
    if len(shares) < 2:
        raise scope.error("sustained_power", "a switch tube has two ports. Add a transmission reading.")
    sustained = scope.input("sustained_power")
    scope.report("leakage_power", physics.leakage_power(sustained, q_loaded / shares[1]), "W", display_unit="mW")
    if susceptance is not None:
        scope.report("sustained_voltage", physics.gap_voltage(sustained, susceptance), "V")
    if scope.has("power"):
        absorbed = physics.discharge_power(scope.input("power"), sustained, q_loaded / shares[0], q_loaded)
        scope.report("discharge_power", pt.maximum(absorbed, 0.0), "W")
        scope.report("q_fired", physics.fired_q(pt.maximum(absorbed, 0.0), sustained, q_loaded))
        scope.warn_if(
            absorbed < 0,
            "The power may be too low to fire the tube, and the leakage holds only if it fires.",
            "not-fired",
            "Check `power` and `sustained_power`.",
        )


def _gap_susceptance(scope: Scope) -> Tensor:
    """None if the file describes no gap."""
    stated = [key for key in ("gap_susceptance", "gap_capacitance") if scope.has(key)]
    if len(stated) > 1:
        raise scope.error("gap_capacitance", "gap_susceptance gives the same fact. Keep one.")
    if stated and not (scope.has("power") or scope.has("sustained_power")):
        raise scope.error(stated[0], "the gap's voltage needs a power. Give power or sustained_power.")
    if stated != ["gap_capacitance"]:
        return scope.input("gap_susceptance") if stated else None
    if tuned := scope.assembly.reports.get("frequency"):
        return 2 * pi * tuned.tensor * scope.input("gap_capacitance")
    holder = next(iter(scope.readings.having("frequency")), scope)
    if not holder.has("frequency"):
        raise scope.error("gap_capacitance", "this needs the resonant frequency. Give frequency in [inputs].")
    return 2 * pi * holder.input("frequency") * scope.input("gap_capacitance")
