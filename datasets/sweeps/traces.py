"""What every reader returns, and the choice of one trace."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError
from ..remarks import Remark
from ..tables.cells import MOST_ROWS
from ..tables.columns import Column
from ..tables.headings import is_alike
from ..tables.passes import Pass

MOST_POINTS = MOST_ROWS  # so that counting its lines refuses a text file, before any parsing
FREQUENCY_UNITS = {"Hz": 1.0, "kHz": 1e3, "MHz": 1e6, "GHz": 1e9, "THz": 1e12}
LAYOUTS = ("re-im", *(size + angle for size in ("db", "mag", "loss", "power", "dbm") for angle in ("-deg", "-rad", "")))
_HIGHEST = 2e12  # no network analyser goes higher


@dataclass(frozen=True)
class Traces:
    """Frequency in Hz, and each trace by name: complex, or real for a magnitude. Points are in the file's order.

    A reader that had to choose the trace names it in `chosen`. `beside` are further columns, which may hold settings.
    """

    frequency: NDArray[np.float64]
    values: dict[str, NDArray[Any]]
    chosen: str | None = None
    is_ratio: bool = True
    beside: Sequence[Column] = ()
    remarks: Sequence[Remark] = ()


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
    values = -columns[0] if size == "loss" else columns[0]
    if size in ("mag", "power") and (values < 0).any():
        raise InputError("a linear magnitude cannot be negative. If the values are in dB, say so in 'columns'")
    if size in ("db", "dbm", "loss"):
        if (values > 200).any():
            raise InputError("a magnitude is above 200 dB. Check the file, and 'columns'")
        magnitude = 10 ** (values / 20)
    else:
        magnitude = np.sqrt(values) if size == "power" else (values - 1) / (values + 1) if size == "swr" else values
    if not angle:
        return magnitude
    return np.asarray(magnitude * np.exp(1j * (np.radians(columns[1]) if angle == "deg" else columns[1])))


def in_hertz(values: NDArray[np.float64], written: str | None, stated: str | None) -> NDArray[np.float64]:
    """`written` is the unit in the file, and `stated` the user's."""
    known = {name.lower(): name for name in FREQUENCY_UNITS}
    if written and written.lower() not in known and not stated:
        raise InputError(f"'{written}' is not a unit of frequency. Correct it, or set 'frequency_unit'")
    unit = known.get((written or "").lower())
    if unit and values.max() * FREQUENCY_UNITS[unit] > _HIGHEST * 500:  # beyond visible light
        if stated in (None, unit):
            raise InputError(
                f"the file gives frequency in {unit}, and {values.max():g} {unit} is too high. "
                "Set 'frequency_unit' to Hz, or whichever unit is true"
            )
    elif unit and stated and unit != stated:
        raise InputError(f"the file gives frequency in {unit}, but 'frequency_unit' says {stated}. Remove the key")
    if not (unit or stated) and values.max() * 1e3 <= _HIGHEST:
        raise InputError(
            f"the file does not say whether a frequency of {values[0]:g} is in Hz, kHz, MHz or GHz. "
            "Set 'frequency_unit'"
        )
    return values * FREQUENCY_UNITS[stated or unit or "Hz"]


def choose_trace(names: Collection[str], parameter: str | None, coupling: str | None) -> str:
    """The named trace; else the only one; else S11 or S21 of a two-port, as the coupling needs."""
    listed = ", ".join(name for name in names if name)
    if parameter:
        for name in names:
            if is_alike(name, parameter) or list(names) == [""]:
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
    if usual in names and all(re.fullmatch(r"S[12][12]", name) or not re.search(r"S\d", name) for name in names):
        return usual
    raise InputError(f"there are several traces. Set 'parameter' to one of: {listed}")


def checked_trace(traces: Traces, parameter: str | None, coupling: str | None) -> str:
    """The name of the chosen trace, if it is fit to be a sweep."""
    name = choose_trace(traces.values, parameter, coupling) if traces.chosen is None else traces.chosen
    frequency, values = traces.frequency, traces.values[name]
    if np.isnan(values).all() or not (abs(values) > 1e-30).any():
        measured = ", ".join(other for other, trace in traces.values.items() if is_measured(trace))
        remedy = f"Set 'parameter' to one of: {measured}" if measured else "Save the file again"
        raise InputError(f"{name or 'the trace'} is zero throughout: it was not measured. {remedy}")
    for index in np.flatnonzero(~((frequency >= 0) & (frequency < 1e16) & (abs(values) < 1e30)))[:1]:
        raise InputError(f"point {index + 1} has a negative frequency, or a number that is not finite. Correct it")
    return name


def sweep_of(traces: Traces, name: str, part: Pass, remarks: Sequence[Remark]) -> Sweep:
    check_points(len(part.rows))
    rows = part.rows[np.argsort(traces.frequency[part.rows], kind="stable")]
    frequency, values = traces.frequency[rows], traces.values[name][rows]
    if len(np.unique(frequency)) < 0.75 * len(frequency):
        raise InputError("many frequencies occur more than once. Save the sweep in its own order, with enough digits")
    if np.iscomplexobj(values) and not values.imag.any():  # a scalar trace, saved with zeros for its phase
        values = values.real
        if values.min() < 0:
            raise InputError(
                "the imaginary parts are all zero, so this may be a magnitude in dB. Save it without them, or set "
                "'columns' to db if there are no headings"
            )
    others = {other: trace[rows] for other, trace in traces.values.items() if other != name and is_measured(trace)}
    return Sweep(frequency, values, name, others, part.is_falling, traces.is_ratio, (*traces.remarks, *remarks))


def is_measured(trace: NDArray[Any]) -> bool:
    """Instruments fill the terms that they did not measure with zeros, or with no number."""
    return bool((abs(trace) < 1e30).all() and (abs(trace) > 1e-30).any())


def check_points(count: int) -> None:
    if count > MOST_POINTS:
        raise InputError(f"the sweep has {count:,} points, above the limit of {MOST_POINTS:,}. Use fewer")
