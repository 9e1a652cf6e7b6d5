"""What every reader returns, and the choice of one trace."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError
from ..remarks import Remark
from ..tables.cells import MOST_ROWS

MOST_POINTS = MOST_ROWS  # so that counting its lines refuses a text file, before any parsing
FREQUENCY_UNITS = {"Hz": 1.0, "kHz": 1e3, "MHz": 1e6, "GHz": 1e9, "THz": 1e12}
LAYOUTS = ("re-im", "db-deg", "db-rad", "mag-deg", "mag-rad", "db", "mag")
_HIGHEST = 2e12  # no network analyser goes higher


@dataclass(frozen=True)
class Traces:
    """Frequency in Hz, and each trace by name: complex, or real for a magnitude. Points are in the file's order."""

    frequency: NDArray[np.float64]
    values: dict[str, NDArray[Any]]


@dataclass(frozen=True)
class Sweep:
    """One trace, in order of rising frequency, and in `others` the further traces that were measured with it.

    `is_falling` says that it was swept downwards. A level, such as one in dBm, is no ratio: its scale is arbitrary.
    """

    frequency: NDArray[np.float64]
    values: NDArray[Any]
    parameter: str = ""
    others: Mapping[str, NDArray[Any]] = field(default_factory=dict)
    is_falling: bool = False
    is_ratio: bool = True
    remarks: tuple[Remark, ...] = ()

    @property
    def has_phase(self) -> bool:
        return bool(np.iscomplexobj(self.values))


def combine(layout: str, *columns: NDArray[np.float64]) -> NDArray[Any]:
    """The trace that one or two columns hold in one of the `LAYOUTS`."""
    size, _, angle = layout.partition("-")
    if size == "re":
        return np.asarray(columns[0] + 1j * columns[1])
    if size == "mag" and (columns[0] < 0).any():
        raise InputError("a linear magnitude cannot be negative. If the values are in dB, say so in 'columns'")
    if size == "db" and (columns[0] > 200).any():
        raise InputError("a magnitude is above 200 dB. Check the file, and 'columns'")
    magnitude = 10 ** (columns[0] / 20) if size == "db" else columns[0]
    if not angle:
        return magnitude
    return np.asarray(magnitude * np.exp(1j * (np.radians(columns[1]) if angle == "deg" else columns[1])))


def in_hertz(values: NDArray[np.float64], written: str | None, stated: str | None) -> NDArray[np.float64]:
    """`written` is the unit in the file, and `stated` the user's."""
    known = {name.lower(): name for name in FREQUENCY_UNITS}
    if written and written.lower() not in known and not stated:
        raise InputError(f"'{written}' is not a unit of frequency. Correct it, or set 'frequency_unit'")
    unit = known.get((written or "").lower())
    if unit and stated and unit != stated:
        raise InputError(f"the file gives frequency in {unit}, but 'frequency_unit' says {stated}. Remove the key")
    if not (unit or stated) and values.max() * 1e3 <= _HIGHEST:
        raise InputError(
            f"the file does not say whether a frequency of {values[0]:g} is in Hz, kHz, MHz or GHz. "
            "Set 'frequency_unit'"
        )
    return values * FREQUENCY_UNITS[unit or stated or "Hz"]


def choose_trace(names: Collection[str], parameter: str | None, coupling: str | None) -> str:
    """The named trace; else the only one; else S11 or S21 of a two-port, as the coupling needs."""
    listed = ", ".join(name for name in names if name)
    if parameter:
        for name in names:
            if name.replace(" ", "").lower() == parameter.replace(" ", "").lower() or list(names) == [""]:
                return name
        raise InputError(f"there is no trace '{parameter}'. Set 'parameter' to one of: {listed}")
    usual = "S11" if coupling == "reflection" else "S21"
    if len(names) == 1:
        (name,) = names
        if coupling in ("transmission", "notch") and re.fullmatch(r"S(\d)\1", name):
            raise InputError(
                f"the only trace is {name}, a reflection. Set 'coupling' to reflection, or confirm the trace "
                "with 'parameter'"
            )
        return name
    if usual in names and all(re.fullmatch(r"S[12][12]|trace \d", name) for name in names):
        return usual
    raise InputError(f"there are several traces. Set 'parameter' to one of: {listed}")


def sweep_of(traces: Traces, parameter: str | None, coupling: str | None) -> Sweep:
    name = choose_trace(traces.values, parameter, coupling)
    frequency, values = traces.frequency, traces.values[name]
    check_points(len(frequency))
    if len(values) != len(frequency):
        raise InputError(f"there are {len(frequency)} frequencies but {len(values)} values. Give one for each")
    for index in np.flatnonzero(~((frequency >= 0) & (frequency < 1e16) & (abs(values) < 1e30)))[:1]:
        raise InputError(f"point {index + 1} has a negative frequency, or a number that is not finite. Correct it")
    if not (abs(values) > 1e-30).any():
        raise InputError(f"{name or 'the trace'} is zero throughout: it was not measured. Set 'parameter' to another")
    if len(np.unique(frequency)) < 0.75 * len(frequency):
        raise InputError(
            "many frequencies occur more than once. Save each sweep in a file of its own, with enough digits"
        )
    if np.iscomplexobj(values) and not values.imag.any():  # a scalar trace, saved with zeros for its phase
        values = values.real
        if values.min() < 0:
            raise InputError("the imaginary parts are all zero, so this may be a magnitude in dB. Check 'columns'")
    order = np.argsort(frequency, kind="stable")
    others = {other: trace[order] for other, trace in traces.values.items() if other != name and is_measured(trace)}
    return Sweep(frequency[order], values[order], name, others, bool(frequency[0] > frequency[-1]))


def is_measured(trace: NDArray[Any]) -> bool:
    """Instruments fill the terms that they did not measure with zeros, or with no number."""
    return bool((abs(trace) < 1e30).all() and (abs(trace) > 1e-30).any())


def check_points(count: int) -> None:
    if count > MOST_POINTS:
        raise InputError(f"the sweep has {count:,} points, above the limit of {MOST_POINTS:,}. Use fewer")
