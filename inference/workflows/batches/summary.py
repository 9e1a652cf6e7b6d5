"""A line for each measurement, as a table and as a Dataset."""

import csv
import io
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import xarray as xr

from ....datasets import InputError, Measurement
from ....datasets.quantity import parse_quantity
from ....forward_models.graph import Array

UNFINISHED = "unfinished"  # the status of every line until the batch ends
STATISTICS = ("median", "sd", "lower", "upper", "upper_limit", "signed_median", "signed_sd")
_HEADINGS = ("{}", "u_{}", "{}_lower", "{}_upper", "{}_upper_limit", "{}_signed", "u_{}_signed")
_TEXTS = ("status", "method", "title", "basis", "assumptions", "message")
_RESERVED = (*_TEXTS, "measurement", "statistic", "temperature", "label")


@dataclass(frozen=True)
class Line:
    """`quantities` holds a unit and a row for each statistic; `conforms`, the chance of meeting each specification."""

    status: str
    message: str
    method: str = ""
    title: str = ""
    basis: str = ""
    temperature: float = np.nan
    quantities: dict[str, tuple[str, Array]] = field(default_factory=dict)
    conforms: dict[str, float] = field(default_factory=dict)
    assumptions: str = ""


def line_of(content: dict[str, Any], measurement: Measurement) -> Line:
    """From a result's JSON, so that a resumed batch gives the same summary."""
    quantities = {}
    for name, summary in content["quantities"].items():
        if not summary["detail"]:
            signed = {f"signed_{key}": value for key, value in content["signed"][name].items()}
            numbers = [np.array((summary | signed)[statistic], dtype=float) for statistic in STATISTICS]
            quantities[f"{name}_result" if name in _RESERVED else name] = (
                summary["unit"],
                np.array(np.broadcast_arrays(*numbers)),
            )
    conforms: dict[str, float] = {}
    for claim in content["claims"]:
        if claim["probability_conforms"] is not None:
            name = f"{claim['quantity']}_conforms"
            conforms[f"{name}_{len(conforms) + 1}" if name in conforms else name] = claim["probability_conforms"]
    basis = "synthetic" if content["synthetic"] else "assumed uncertainties" if content["assumed"] else ""
    described = content["method"], content["title"], basis, _temperature(measurement)
    assumptions = " ".join(told["message"] for told in content["findings"] if told["level"] == "assumption")
    return Line(_status(content), " ".join(content["warnings"]), *described, quantities, conforms, assumptions)


def dataset_of(lines: dict[str, Line], prob: float) -> xr.Dataset:
    """Each result over (measurement, statistic), in SI, with NaN where a measurement does not give it."""
    listed = list(lines.values())
    variables: dict[str, Any] = {}
    for name in dict.fromkeys(name for line in listed for name in line.quantities):
        found = {index: line.quantities[name] for index, line in enumerate(listed) if name in line.quantities}
        values = np.full((len(listed), len(STATISTICS), max(own[0].size for _, own in found.values())), np.nan)
        for index, (_, own) in found.items():
            values[index, :, : own[0].size] = own.reshape(len(STATISTICS), -1)
        units = {"units": ", ".join(dict.fromkeys(unit for unit, _ in found.values()))}
        if any(own.ndim > 1 for _, own in found.values()):
            variables[name] = ("measurement", "statistic", f"{name}_element"), values, units
        else:
            variables[name] = ("measurement", "statistic"), values[..., 0], units
    for name in dict.fromkeys(name for line in listed for name in line.conforms):
        variables[name] = "measurement", [line.conforms.get(name, np.nan) for line in listed]
    coords: dict[str, Any] = {"measurement": list(lines), "statistic": list(STATISTICS)}
    coords |= {name: ("measurement", [getattr(line, name) for line in listed]) for name in _TEXTS}
    coords["temperature"] = "measurement", [line.temperature for line in listed], {"units": "K"}
    return xr.Dataset(variables, coords, {"cavitybayes_batch": 1, "prob": prob})


def table_of(dataset: xr.Dataset) -> str:
    """CSV with the scalar results, unrounded. Empty columns are left out, and signed ones that add nothing."""
    columns = {"label": dataset["measurement"], **{name: dataset[name] for name in _TEXTS[:-2]}}
    columns["temperature (K)"] = dataset["temperature"]
    for name, variable in dataset.data_vars.items():
        if variable.ndim == 1:
            columns[str(name)] = variable
        elif variable.ndim == 2:
            unit = f" ({variable.units})" if variable.units else ""
            has_limit = variable.sel(statistic="upper_limit").notnull().any()
            for index, heading in enumerate(_HEADINGS if has_limit else _HEADINGS[:4]):
                columns[heading.format(name) + unit] = variable[:, index]
    columns |= {name: dataset[name] for name in _TEXTS[-2:]}
    cells = {name: [_cell(value) for value in column.values.tolist()] for name, column in columns.items()}
    filled = [[_cell(name), *column] for name, column in cells.items() if set(column) != {""}]
    text = io.StringIO()
    csv.writer(text, quoting=csv.QUOTE_NONNUMERIC, lineterminator="\n").writerows(zip(*filled, strict=True))
    return text.getvalue()


def _cell(value: str | float) -> str | float:
    if not isinstance(value, str):
        return "" if np.isnan(value) else value
    text = " ".join(value.split())
    # A spreadsheet would run such text as a formula.
    return "'" + text if text.startswith(("=", "+", "-", "@", "＝", "＋", "－", "＠")) else text


def _status(content: dict[str, Any]) -> str:
    if not content["diagnostics"]["ok"]:
        return "untrustworthy"
    if content["branches"]:
        return "ambiguous"
    shown = [summary for summary in content["quantities"].values() if not summary["detail"]]
    return "ok" if all(np.all(summary["determined"]) for summary in shown) else "undetermined"


def _temperature(measurement: Measurement) -> float:
    """That of the measurement, or else the mean over its readings."""
    with suppress(InputError):
        for tables in ([measurement.setup, measurement.inputs], measurement.readings):
            if stated := [parse_quantity(t["temperature"], "K").value for t in tables if "temperature" in t]:
                return float(np.mean(stated))
    return np.nan
