"""Whether measurements were made under like conditions, so that one material should give one value."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping

import xarray as xr

from ....datasets import Measurement
from ...job.conditions import conditions_of
from ...job.result import Result
from ...model.findings import Finding
from .estimates import Estimate, elements_of

_RELATIVE_TOLERANCE = 1e-3
_TEMPERATURE_TOLERANCE = 1.0  # K


def condition_findings(sources: Mapping[str, Measurement | Result], ignored: str = "") -> Iterator[Finding]:
    """A curve is compared along one condition, which is then `ignored`."""
    conditions = {label: _conditions(source) for label, source in sources.items()}
    frequencies, temperatures = (
        {label: sum(own[key]) / 2 for label, own in conditions.items() if key in own and key not in ignored}
        for key in ("frequency", "temperature")
    )
    if frequencies:
        (low, lowest), (high, highest) = _extremes(frequencies)
        if highest > lowest * (1 + _RELATIVE_TOLERANCE):
            yield Finding(
                "assumption",
                "frequencies-differ",
                f"The material is the same at {lowest / 1e9:.4g} GHz ({low}) as at {highest / 1e9:.4g} GHz ({high}).",
                "Measure at one frequency, or take a disagreement as a change with frequency.",
            )
    if temperatures:
        (low, lowest), (high, highest) = _extremes(temperatures)
        if highest > lowest + _TEMPERATURE_TOLERANCE:
            yield Finding(
                "warning",
                "temperatures-differ",
                f"The temperatures differ, from {lowest - 273.15:.4g} °C ({low}) to {highest - 273.15:.4g} °C "
                f"({high}). Any change of the material with temperature shows as disagreement.",
                "To follow the material with temperature, put the readings in one `[series]`.",
            )
        if silent := [label for label in sources if label not in temperatures]:
            message = f"The temperature of {', '.join(silent[:5])} is that of the others."
            yield Finding("assumption", "temperature-unstated", message, "State each one's `temperature`.")
    synthetic = [label for label, source in sources.items() if _measurement(source).is_synthetic]
    if 0 < len(synthetic) < len(sources):
        message = f"Synthetic readings ({', '.join(synthetic[:5])}) are compared with real ones."
        yield Finding("warning", "synthetic-with-real", message, "Leave them out of anything that you publish.")


def element_findings(estimates: list[Estimate]) -> Iterator[Finding]:
    """Elements are matched by position, so what is recorded there, such as the bias field, must match too."""
    recorded: dict[str, dict[str, float]] = defaultdict(dict)
    for estimate in estimates:
        if estimate.result is not None:
            name, index = elements_of(estimate.result)[estimate.quantity]
            for key, coordinate in coordinates_of(estimate.result, name).items():
                recorded[key][estimate.entry.label] = float(coordinate.values[index])
    for key, values in recorded.items():
        (low, lowest), (high, highest) = _extremes(values)
        if not math.isclose(lowest, highest, rel_tol=_RELATIVE_TOLERANCE):
            message = f"The compared readings of {low} and {high} differ in {key.replace('_', ' ')}."
            yield Finding("warning", "readings-differ", message, "Name the result without a number to compare curves.")


def coordinates_of(result: Result, name: str) -> dict[str, xr.DataArray]:
    """What is recorded at each element of a result, such as the bias field."""
    if "constant_data" not in result.data.children:
        return {}
    dims, recorded = result.data["signed"].dataset[name].dims[2:], result.data["constant_data"].to_dataset()
    return {
        str(key).removeprefix("reading_"): variable
        for key, variable in recorded.data_vars.items()
        if dims and variable.dims == dims and variable.dtype.kind in "fi"
    }


def _measurement(source: Measurement | Result) -> Measurement:
    return source.measurement if isinstance(source, Result) else source


def _conditions(source: Measurement | Result) -> dict[str, list[float]]:
    return source.conditions if isinstance(source, Result) else conditions_of(source)


def _extremes(values: dict[str, float]) -> tuple[tuple[str, float], tuple[str, float]]:
    ordered = sorted(values.items(), key=lambda item: item[1])
    return ordered[0], ordered[-1]
