"""A reading's `sweep`, checked."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from numbers import Integral
from typing import Any

from ..errors import InputError, suggest
from ..notation import read
from ..quantity import Quantity, parse_quantity
from .traces import FREQUENCY_UNITS, LAYOUTS

POINT_KEYS = ("frequency", "real", "imag", "magnitude", "db", "others")
_CHOICES = {
    "coupling": ("transmission", "reflection", "notch"),
    "coupled": ("under", "over"),
    "asymmetry": ("leakage", "mismatch"),
    "background": ("auto", "constant", "sloping", "curved"),
    "frequency_unit": tuple(FREQUENCY_UNITS),
    "columns": LAYOUTS,
    "decimal": (".", ","),
}
_TEXTS = ("file", "parameter", "sheet")
_AS_WRITTEN = ("select", "frequency_column", "signal_column")  # the reader checks these against the file
KEYS = (*_TEXTS, *_AS_WRITTEN, *_CHOICES, "mode", "near", "window", "thru", "delay", *POINT_KEYS)


@dataclass(frozen=True)
class Settings:
    """Where one sweep is, and how to read and fit it. Values are SI; None where the user said nothing."""

    file: str | None = None
    points: Mapping[str, Any] = field(default_factory=dict)
    parameter: str | None = None
    sheet: str | None = None
    select: Any = None
    frequency_column: Any = None
    signal_column: Any = None
    frequency_unit: str | None = None
    columns: str | None = None
    decimal: str | None = None
    coupling: str | None = None
    coupled: str | None = None
    asymmetry: str = "leakage"
    background: str = "auto"
    near: float | None = None
    window: tuple[float, float] | None = None
    thru: Quantity | None = None
    delay: float | None = None
    delay_u: float = 0.0
    mode: int | None = None


def parse_sweeps(raw: object, default_coupling: str | None = None) -> list[Settings]:
    """One entry for each repeat."""
    tables: list[Mapping[str, Any]] = []
    for item in raw if isinstance(raw, list) else [raw]:
        table = {"file": item} if isinstance(item, str) else item
        if not isinstance(table, Mapping):
            raise InputError('write it like { file = "sweep.s2p", coupling = "transmission" }')
        files = table.get("file")
        tables += [{**table, "file": file} for file in files] if isinstance(files, list) else [table]
    if not tables:
        raise InputError("the list is empty. Name at least one file")
    defaults = {"coupling": default_coupling} if default_coupling else {}
    sweeps = [_settings(defaults | dict(table)) for table in tables]
    files = [(sweep.file, sweep.sheet, str(sweep.select), str(sweep.signal_column)) for sweep in sweeps if sweep.file]
    if len(set(files)) < len(files):
        raise InputError("one file is named twice, which would understate the scatter. Name each once")
    return sweeps


def _settings(table: Mapping[str, Any]) -> Settings:
    values: dict[str, Any] = {}
    for key, raw in table.items():
        if key not in KEYS:
            raise InputError(f"'{key}' is an unknown key. {suggest(key, KEYS)}")
        try:
            values |= {} if key in POINT_KEYS else {key: _value(key, raw)}
        except InputError as error:
            raise InputError(f"'{key}': {error}") from None
    points = {key: table[key] for key in POINT_KEYS if key in table}
    if bool(points) == ("file" in table):
        raise InputError("give either 'file', or the points as 'frequency' with 'real' and 'imag', 'magnitude' or 'db'")
    if "coupling" not in table:
        raise InputError(
            "'coupling' is missing. Give transmission (a peak), reflection (a dip in S11) or notch (a dip in S21)"
        )
    if "thru" in table and values["coupling"] != "transmission":
        raise InputError("'thru' is for transmission; a dip is measured against its own baseline. Remove it")
    if "coupled" in table and values["coupling"] != "reflection":
        raise InputError("'coupled' is for reflection alone. Remove it")
    if "mode" in table and "near" in table:
        raise InputError("'mode' and 'near' both choose the mode. Keep one")
    if delay := values.get("delay"):
        values |= {"delay": delay.value, "delay_u": delay.u}
    return Settings(points=points, **values)


def _value(key: str, raw: Any) -> Any:
    if key in _AS_WRITTEN:
        return raw
    if key in _CHOICES:
        for choice in _CHOICES[key]:
            if str(raw).strip().lower() == choice.lower():
                return choice
        raise InputError(f"{raw!r} is not an option. {suggest(raw, _CHOICES[key])}")
    if key in _TEXTS:
        if not isinstance(raw, str) or not raw:
            raise InputError("expected text in quotes")
        return raw
    if key == "window":
        if not isinstance(raw, list) or len(raw) != 2:
            raise InputError('give its two ends, as in ["9.65 GHz", "9.67 GHz"]')
        return tuple(sorted(read(end, "Hz").value for end in raw))
    if key == "thru":
        return _thru(raw)
    if key == "mode":
        if isinstance(raw, bool) or not isinstance(raw, Integral) or int(raw) < 1:
            raise InputError("give the mode's number in the sweep, counted from 1, without quotes")
        return int(raw)
    return parse_quantity(raw, "s") if key == "delay" else read(raw, "Hz").value


def _thru(raw: Any) -> Quantity:
    if isinstance(raw, str):
        raw = raw.replace("dBm", "dB")  # a trace in dBm is read as a ratio to 1 mW
    if "db" in str(raw.get("value") if isinstance(raw, Mapping) else raw).lower():
        level = parse_quantity(raw, "dB")
        ratio = 10 ** (min(level.value, 200) / 20)
        thru = Quantity(ratio, ratio * (10 ** (min(level.u, 200) / 20) - 1))
    else:
        thru = parse_quantity(raw, "")
    if not 1e-10 < thru.value < 1e10:
        raise InputError('give |S21| with the resonator replaced by a through line, as in 0.874 or "-1.17 dB"')
    return thru
