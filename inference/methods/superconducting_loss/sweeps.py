"""Sweeps at many powers and temperatures, as plain readings."""

from collections.abc import Iterator, Mapping
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from ....datasets.errors import InputError
from ....datasets.measurement import Measurement
from ...model.findings import Finding
from ...reductions.tables import parted

if TYPE_CHECKING:
    from ...reductions.frequency.reduction import Reduction

_CONDITIONS = ("power", "temperature")
_LOOSEST_Q = 0.5


def reduce(measurement: Measurement) -> Measurement:
    """A reading for each sweep in a list or a file, with its conditions and the resonator's coupling."""
    if not any("sweep" in reading for reading in measurement.readings):
        return measurement
    return measurement.replace(readings=parted(measurement, "sweep", partial(_parted, measurement)))


def _parted(measurement: Measurement, reading: dict[str, Any]) -> Iterator[dict[str, Any]]:
    from ....datasets.sweeps import list_sweeps, parse_sweeps

    raw, coupling = reading["sweep"], {**measurement.setup, **measurement.inputs, **reading}.get("coupling")
    if coupling is None:
        raise InputError('the coupling is missing. Write coupling = "notch", "reflection" or "transmission" in [setup]')
    if isinstance(raw, list) and not all(isinstance(file, str) for file in raw):
        raise InputError("write the sweeps as one table, as in sweep = { file = [...] }")
    settings = {"coupling": coupling, **(raw if isinstance(raw, Mapping) else {"file": raw})}
    first, files = parse_sweeps(settings, None)[0], settings.get("file")
    if str(first.coupling).lower() != str(coupling).strip().lower():
        raise InputError(f"the sweep's coupling is {first.coupling}, but the resonator's is {coupling}. Keep one")
    listed = {key: reading[key] for key in _CONDITIONS if isinstance(reading.get(key), list)}
    choices: list[dict[str, Any]] = [{}]
    if isinstance(files, list) and listed:
        choices = [{"file": file} for file in files]
    elif isinstance(files, str) and "select" not in settings:
        choices = [{"select": kind} if kind else {} for kind in list_sweeps(measurement.locate(files), first)]
    for key, values in listed.items():
        if len(values) != len(choices):
            raise InputError(f"there are {len(values)} values of {key} for {len(choices)} sweeps. Give one for each")
    for index, choice in enumerate(choices):
        selected = (settings | choice).get("select")
        found = {key: selected[key] for key in _CONDITIONS if isinstance(selected, Mapping) and key in selected}
        if len(choices) > 1 and (both := found.keys() & reading.keys() - listed.keys()):
            raise InputError(f"the file states each sweep's {min(both)}. Remove it here, or `select` one sweep")
        yield {**found, **reading, **{key: values[index] for key, values in listed.items()}, "sweep": settings | choice}


def from_sweep(fit: "Reduction", findings: list[Finding]) -> dict[str, Any]:
    """Leakage and mismatch are the same in every sweep, so their error stands apart from the noise."""
    if not fit.has_coupling:
        raise InputError("the trace is a level and not a ratio, so it gives no internal Q. Give `thru`")
    (frequency, q_loaded, fraction), known = fit.mean.tolist(), {"basis": "A", "note": "sweep"}
    found = {"frequency": {"value": f"{frequency!r} Hz", "u": f"{float(fit.covariance[0, 0]) ** 0.5!r} Hz", **known}}
    slopes = np.array([0, 1 / q_loaded, 1 / (1 - fraction)])
    own = float(slopes @ fit.covariance @ slopes - (slopes[2] * fit.coupling_bias) ** 2) ** 0.5
    if not (0 < fraction < 1 and own < _LOOSEST_Q):
        message = "The sweep is too distorted, noisy or strongly coupled to give an internal Q, so none is used."
        findings.append(Finding("warning", "no-internal-q", message, "Check `coupling`, or leave the sweep out."))
        return found
    findings += [told for told in fit.on_coupling if told.code != "tilt-hides-loss"]  # the shared error stands for it
    return {
        **found,
        "q_unloaded": {"value": q_loaded / (1 - fraction), "u": f"{100 * own!r} %", **known},
        "q_external": q_loaded / fraction,
        "coupling_error": fit.coupling_bias / fraction,
    }
