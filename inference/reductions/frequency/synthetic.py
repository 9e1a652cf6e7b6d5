"""Sweeps from stated true values."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ....datasets.errors import InputError, suggest
from ....datasets.measurement import Measurement
from ....datasets.notation import read
from ....datasets.sweeps import Settings, parse_sweeps, read_sweep
from ....forward_models.graph import Array
from .poles import lorentzian

_UNITS = {"frequency": "Hz", "q_loaded": "", "q_unloaded": "", "noise": "", "delay": "s", "leakage": "", "ripple": ""}
_NEAREST_LEAK = 3  # half spans from the centre
_PERIODS = (2, 50)  # of a ripple, in linewidths
_ABOUT_FITTING = ("coupling", "coupled", "asymmetry", "background", "near", "window", "thru", "delay")


def with_synthetic_sweeps(
    measurement: Measurement, truth: Mapping[str, Any], rng: np.random.Generator, spread: float
) -> Measurement:
    """`noise` is the sd of each of the real and the imaginary part.

    `leakage` is the rms size of a random background, and `ripple` that of a random standing wave in the gain.
    """
    true = _true_values(truth, measurement.place)
    readings = []
    for number, reading in enumerate(measurement.readings, 1):
        if "sweep" not in reading:
            raise InputError(f"{measurement.place}readings[{number}]: to simulate a resonance, give it a sweep.")
        stated = reading["sweep"][0] if isinstance(reading["sweep"], list) else reading["sweep"]
        kept = {key: stated[key] for key in _ABOUT_FITTING if key in stated}
        thru_error, repeats = spread * rng.standard_normal(), []
        leakage = bool(spread) * true["leakage"] * (rng.standard_normal(2) @ [1, 1j]) / 2**0.5
        slope = rng.uniform(-1, 1) / _NEAREST_LEAK
        ripple, period = 0j, 1.0
        if spread and true["ripple"]:
            ripple = true["ripple"] * complex(*rng.standard_normal(2)) / 2**0.5
            period = np.exp(rng.uniform(*np.log(_PERIODS))) * true["frequency"] / true["q_loaded"]
        for settings in parse_sweeps(reading["sweep"]):
            sweep = read_sweep(measurement.locate(settings.file) if settings.file else None, settings)
            position = np.interp(sweep.frequency, sweep.frequency[[0, -1]], [-1, 1])
            # The tail of a distant mode.
            values: Array = _response(sweep.frequency, true, settings, thru_error) + leakage / (1 - slope * position)
            values *= 1 + ripple * np.expm1(-2j * np.pi * (sweep.frequency - true["frequency"]) / period)
            values *= np.exp(-2j * np.pi * sweep.frequency * true["delay"])
            values += spread * true["noise"] * (rng.standard_normal((len(values), 2)) @ [1, 1j])
            points = {"real": values.real, "imag": values.imag} if sweep.has_phase else {"magnitude": abs(values)}
            repeats.append({**kept, "frequency_unit": "Hz", "frequency": sweep.frequency, **points})
        readings.append({**reading, "sweep": repeats if len(repeats) > 1 else repeats[0]})
    return measurement.replace(
        readings=readings, truth={"q_external": 1 / (1 / true["q_loaded"] - 1 / true["q_unloaded"])}
    )


def _true_values(truth: Mapping[str, Any], place: str) -> dict[str, float]:
    true = {"delay": 0.0, "leakage": 0.0, "ripple": 0.0}
    for key, raw in truth.items():
        try:
            if key not in _UNITS:
                raise InputError(f"unknown key. {suggest(key, _UNITS)}")
            true[key] = read(raw, _UNITS[key]).value
        except InputError as error:
            raise error.at(f"{place}truth.{key}") from None
    if missing := [key for key in _UNITS if key not in true]:
        raise InputError(f"{place}truth: no true value of {', '.join(missing)}. Give each in a [truth] table.")
    if not (true["frequency"] > 0 and 0 < true["q_loaded"] < true["q_unloaded"]):
        raise InputError(f"{place}truth: all must be above zero, and q_loaded below q_unloaded. Check them.")
    return true


def _response(frequency: Array, true: Mapping[str, float], settings: Settings, thru_error: float) -> Array:
    line = lorentzian(frequency, np.array(true["frequency"]), np.array(true["frequency"] / true["q_loaded"] / 2))[:, 0]
    line *= 1 - true["q_loaded"] / true["q_unloaded"]
    if settings.coupling == "transmission":
        values = line * (settings.thru.value + thru_error * settings.thru.u if settings.thru else 1.0)
    else:
        values = 1 - line * (2 if settings.coupling == "reflection" else 1)
    return np.asarray(values)
