"""Whether measurements were made under like conditions, so that one material should give one value."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from contextlib import suppress

import numpy as np

from ....datasets import InputError, Measurement
from ....datasets.quantity import parse_quantity
from ...job.binding import prepare
from ...job.lookup import method_of
from ...job.result import Result
from .estimates import Estimate, elements_of

_RELATIVE_TOLERANCE = 1e-3
_TEMPERATURE_TOLERANCE = 1.0  # K


def condition_warnings(sources: Mapping[str, Measurement | Result]) -> Iterator[str]:
    measurements = {label: _expanded(source) for label, source in sources.items()}
    frequencies, temperatures = (
        {label: float(np.median(values)) for label, m in measurements.items() if (values := _stated(m, key, unit))}
        for key, unit in (("frequency", "Hz"), ("temperature", "K"))
    )
    if frequencies:
        (low, lowest), (high, highest) = _extremes(frequencies)
        if highest > lowest * (1 + _RELATIVE_TOLERANCE):
            yield (
                f"The frequencies differ, from {lowest / 1e9:.5g} GHz ({low}) to {highest / 1e9:.5g} GHz ({high}). "
                "Any change of the material with frequency shows as disagreement."
            )
    if temperatures:
        (low, lowest), (high, highest) = _extremes(temperatures)
        if highest > lowest + _TEMPERATURE_TOLERANCE:
            yield (
                f"The temperatures differ, from {lowest - 273.15:.4g} °C ({low}) to {highest - 273.15:.4g} °C "
                f"({high}). Any change of the material with temperature shows as disagreement."
            )
        if silent := [label for label in sources if label not in temperatures]:
            yield f"No temperature is stated in {', '.join(silent[:5])}, so it cannot be checked against the others."
    synthetic = [label for label, measurement in measurements.items() if measurement.is_synthetic]
    if 0 < len(synthetic) < len(sources):
        yield f"Synthetic readings ({', '.join(synthetic[:5])}) are compared with real ones."


def element_warnings(estimates: list[Estimate]) -> Iterator[str]:
    """Elements are matched by position, so what is recorded there, such as the bias field, must match too."""
    recorded: dict[str, dict[str, float]] = defaultdict(dict)
    for estimate in estimates:
        if estimate.result is None or "constant_data" not in estimate.result.data.children:
            continue
        name, index = elements_of(estimate.result)[estimate.quantity]
        for key, variable in estimate.result.data["constant_data"].data_vars.items():
            if variable.dims == estimate.result.data["signed"].dataset[name].dims[2:]:
                recorded[str(key)][estimate.entry.label] = float(variable[index])
    for key, values in recorded.items():
        (low, lowest), (high, highest) = _extremes(values)
        if not math.isclose(lowest, highest, rel_tol=_RELATIVE_TOLERANCE):
            yield f"The compared readings differ in {key}, from {lowest:.5g} ({low}) to {highest:.5g} ({high}), in SI."


def _expanded(source: Measurement | Result) -> Measurement:
    """With the readings of its tables and sweeps, if their files are at hand."""
    measurement = source.measurement if isinstance(source, Result) else source
    if _stated(measurement, "frequency", "Hz") and not any("file" in reading for reading in measurement.readings):
        return measurement
    with suppress(InputError):
        return prepare(measurement, method_of(measurement))
    return measurement


def _stated(measurement: Measurement, key: str, unit: str) -> list[float]:
    """The values of a key, but not those of the empty cavity."""
    tables = [measurement.setup, measurement.inputs, *(r for r in measurement.readings if r.get("sample") != "empty")]
    values = []
    for table in tables:
        with suppress(KeyError, InputError):
            values.append(parse_quantity(table[key], unit).value)
    return values


def _extremes(values: dict[str, float]) -> tuple[tuple[str, float], tuple[str, float]]:
    ordered = sorted(values.items(), key=lambda item: item[1])
    return ordered[0], ordered[-1]
