"""Sweeps in columns: plain ones, and the CSV of Keysight and Rohde & Schwarz analysers."""

import re
from collections import defaultdict
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError
from ..tables.cells import Row
from ..tables.columns import Column, columns_of
from .settings import Settings
from .traces import LAYOUTS, Traces, combine, in_hertz

FREQUENCY = re.compile(r"(?:f|freq\.?|frequency|frequencies|stimulus)?[\s_]*(?P<unit>[kmgt]?hz)?(?<=.)", re.IGNORECASE)
# A heading's words say what its column holds. The first part that matches decides, so "Mag (dB)" is in dB.
_PARTS = {
    "re": {"re", "real"},
    "im": {"im", "imag", "imaginary"},
    "deg": {"deg", "degree", "degrees", "°"},
    "rad": {"rad", "radian", "radians"},
    "db": {"db", "dbm", "log", "logmag", "mlog", "logm"},
    "phase": {"ph", "phase", "phas", "ang", "angle", "arg"},
    "mag": {"lin", "linear", "linmag", "mlin", "abs"},
    "size": {"mag", "mg", "magnitude", "amplitude", "amp"},
}
_FILLERS = {"part", "u", "data", "formatted"}.union(*_PARTS.values())
_PARAMETER = re.compile(r"s\s*[\[(_]?(\d)[, ]?(\d)[\])]?(?!\d)")
_CHOICES = f"Set 'columns' to one of: {', '.join(LAYOUTS)}"


def read_plain(rows: list[Row], path: Path, settings: Settings) -> Traces:
    blocks = [traces_of(columns_of(block, path, settings.decimal), settings) for block in _blocks(rows)]
    if len(blocks) == 1:
        return blocks[0]
    names = [name for block in blocks for name in block.values]
    traces = {
        name if names.count(name) == 1 else f"block {number} {name}".strip(): (block.frequency, values)
        for number, block in enumerate(blocks, 1)
        for name, values in block.values.items()
    }
    if all(np.array_equal(block.frequency, blocks[0].frequency) for block in blocks):
        return Traces(blocks[0].frequency, {name: values for name, (_, values) in traces.items()})
    for name, (frequency, values) in traces.items():
        if name.replace(" ", "").lower() == (settings.parameter or "").replace(" ", "").lower():
            return Traces(frequency, {name: values})
    raise InputError(f"the file holds several sweeps. Set 'parameter' to one of: {', '.join(traces)}")


def _blocks(rows: list[Row]) -> list[list[Row]]:
    """Keysight puts each channel between BEGIN and END. FieldFox names its columns and units in comments."""
    blocks: list[list[Row]] = [[]]
    for row in rows:
        word = row.cells[0].upper().split()[:1] if len(row.cells) < 3 and not row.is_comment else []
        if word == ["BEGIN"]:
            has_numbers = any(not r.is_comment and r.cells[0][:1].isdigit() for r in blocks[-1])
            blocks += [[]] if has_numbers else []
            blocks[-1] += _fieldfox_header(rows[:100])
        elif word != ["END"]:
            blocks[-1].append(row)
    return blocks


def _fieldfox_header(rows: list[Row]) -> list[Row]:
    comments = "\n".join(",".join(row.cells) for row in rows if row.is_comment)
    found = [
        re.search(f"^{key} (.+)", comments, re.MULTILINE | re.IGNORECASE)
        for key in ("DATA(?! UNIT)", "FREQ UNIT", "DATA UNIT")
    ]
    if not all(found):
        return []
    names, frequency_unit, unit = (match[1] for match in found if match)
    return [Row(0, [f"{name} ({unit if index else frequency_unit})" for index, name in enumerate(names.split(","))])]


def traces_of(columns: list[Column], settings: Settings) -> Traces:
    """Frequency is the column so headed, or else the first."""
    axis = next((column for column in columns if FREQUENCY.fullmatch(column.name)), columns[0])
    match = FREQUENCY.fullmatch(axis.name)
    frequency = in_hertz(axis.values, axis.unit or (match and match["unit"]), settings.frequency_unit)
    others = [column for column in columns if column is not axis and not FREQUENCY.fullmatch(column.name)]
    if not others:
        raise InputError("there is only one column. Give frequency and the response, and check the separator")
    parts: dict[str, dict[str, NDArray[np.float64]]] = defaultdict(dict)
    strangers = []
    for column in others:
        name, part = _meaning(column)
        if part and part not in parts[name]:
            parts[name][part] = column.values
        else:
            strangers.append(column)
    parts = _joined({name: found for name, found in parts.items() if found})
    # An unexplained column might be the phase, so it can be passed over only beside complete traces.
    if parts and (not strangers or all(len(found) > 1 for found in parts.values())):
        return Traces(frequency, {name: _trace(name, found, settings.columns) for name, found in parts.items()})
    return Traces(frequency, _by_position(others, settings.columns))


def _meaning(column: Column) -> tuple[str, str]:
    """The name of the column's trace, and the part of it that the column holds."""
    heading = f"{column.name} ({column.unit})".lower()
    parameter = _PARAMETER.search(heading)
    words = re.findall(r"[^\W_]+|°", _PARAMETER.sub(" ", heading))
    part = next((part for part, known in _PARTS.items() if known.intersection(words)), "size" * ("|" in heading))
    labels = [word for word in words if re.fullmatch(r"(?:trc?|trace|mem|ch)\d+", word)]
    if parameter:
        return " ".join([*labels, f"S{parameter[1]}{parameter[2]}"]), part
    return " ".join(word for word in words if word not in _FILLERS and word != "s"), part


def _joined(parts: dict[str, dict[str, Any]]) -> dict[str, dict[str, Any]]:
    """A lone phase belongs to the lone magnitude beside it, and a trace's number matters only to tell it apart."""
    if len(parts) == 2:
        first, second = sorted(parts.items(), key=lambda item: bool({"deg", "rad", "phase"} & item[1].keys()))
        names = {name.split()[-1] for name in parts if _PARAMETER.search(name.lower())}
        if len(names) < 2 and len(first[1]) == len(second[1]) == 1 and {"deg", "rad", "phase"} & second[1].keys():
            return {"".join(names): first[1] | second[1]}
    short = [name.split()[-1] if _PARAMETER.search(name.lower()) else name for name in parts]
    return {
        brief if short.count(brief) == 1 else name: found
        for brief, (name, found) in zip(short, parts.items(), strict=True)
    }


def _trace(name: str, parts: dict[str, NDArray[np.float64]], stated: str | None) -> NDArray[Any]:
    size, _, angle = (stated or "").partition("-")
    parts = dict(parts)
    if "size" in parts and not parts.keys() & {"db", "mag"} and not parts.keys() >= {"re", "im"}:
        if size not in ("db", "mag") and parts["size"].min() >= 0 and parts["size"].max() > 1.5:
            raise InputError(f"the magnitude{name and ' of '}{name} may be linear or in dB. {_CHOICES}")
        parts[size if size in ("db", "mag") else "db" if parts["size"].min() < 0 else "mag"] = parts["size"]
    if "phase" in parts and not parts.keys() & {"deg", "rad"} and (stated or not parts.keys() >= {"re", "im"}):
        unit = angle if angle in ("deg", "rad") else _angle_unit(parts["phase"])
        if not unit and not stated:
            raise InputError(f"the phase{name and ' of '}{name} may be in degrees or radians. {_CHOICES}")
        parts[unit] = parts["phase"]
    if stated in ("db", "mag") and "size" in parts:
        parts.setdefault(stated, parts["size"])
    possible = [layout for layout in LAYOUTS if parts.keys() >= set(layout.split("-"))]
    if not possible:
        raise InputError(f"{name or 'the trace'} is incomplete. Save both its parts, or its magnitude")
    if stated and stated not in possible:
        raise InputError(f"the header gives {possible[0]}, but 'columns' says {stated}. Remove the key")
    layout = stated or possible[0]
    return combine(layout, *(parts[part] for part in layout.split("-")))


def _angle_unit(phase: NDArray[np.float64]) -> str:
    """A phase shows its unit only where it wraps."""
    jump, reach = abs(np.diff(phase)).max(initial=0), abs(phase).max()
    return "deg" if jump > 270 and reach <= 360 else "rad" if jump > 5.5 and reach <= 2 * np.pi + 1e-3 else ""


def _by_position(columns: list[Column], layout: str | None) -> dict[str, NDArray[Any]]:
    if layout is None:
        headings = ", ".join(f"'{column.name}'" for column in columns[:4] if column.name)
        cause = f"the headings {headings} do" if headings else "the file does"
        raise InputError(f"{cause} not say what the columns after frequency hold. {_CHOICES}")
    width = 1 + ("-" in layout)
    if len(columns) % width:
        raise InputError(f"{layout} needs pairs of columns after frequency, and there are {len(columns)}. {_CHOICES}")
    groups = [columns[start : start + width] for start in range(0, len(columns), width)]
    for column, wanted in zip(columns, layout.split("-") * len(groups), strict=True):
        if (part := _meaning(column)[1]) not in ("", "size", "phase", wanted):
            raise InputError(f"the header gives '{column.name}' as {part}, but 'columns' says {layout}. Correct one")
    names = [_meaning(group[0])[0] for group in groups]
    if not all(_PARAMETER.search(name.lower()) for name in names) or len(set(names)) < len(names):
        names = [f"trace {number}" if len(groups) > 1 else "" for number in range(1, len(groups) + 1)]
    return {name: combine(layout, *(c.values for c in group)) for name, group in zip(names, groups, strict=True)}
