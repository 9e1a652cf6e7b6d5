"""Sweeps in columns: which is the frequency, which make up each trace, and which are not needed."""

import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Any

import numpy as np

from ..errors import InputError
from ..remarks import Remark
from ..tables.columns import Column, Table, listed
from ..tables.headings import PARAMETER, is_alike
from ..tables.passes import legs
from ..tables.shapes import angle_unit, is_count, is_held, is_swept
from .scales import trace_of
from .settings import Settings
from .traces import Traces, choose_trace, in_hertz

_PARTS = {"re": "re", "im": "im", "phase": "phase", "size": "size", "power": "size"}
_IMPLIED = {"S11": r"return|refl\w*|rl", "S21": r"insertion|trans\w*|il"}


@dataclass
class _Found:
    """The columns of one trace by their part, and beside it those that nothing explains."""

    name: str
    parts: dict[str, Column]
    axis: Column
    table: Table
    unexplained: list[Column] = field(default_factory=list)


def traces_of(tables: list[Table], settings: Settings, file: str, parameters: list[str]) -> Traces:
    """The chosen trace, and any others along its frequencies. `parameters` are named in the file's titles."""
    blocks = [
        _traces(table, axis, columns, settings)
        for table in (_as_needed(table, settings) for table in tables)
        for axis, columns in _blocks(table, settings)
    ]
    found = _by_name(blocks, parameters)
    by_heading = (name for name, trace in found.items() if _is_headed(trace, settings.parameter))
    is_named = any(is_alike(name, settings.parameter) for name in found)
    name = choose_trace(
        found, settings.parameter if is_named else next(by_heading, settings.parameter), settings.coupling
    )
    return _read(name, found.pop(name), found, settings, file)


def _read(name: str, chosen: _Found, others: dict[str, _Found], settings: Settings, file: str) -> Traces:
    axis = chosen.axis
    frequency = in_hertz(axis.values, axis.meaning.unit or axis.unit, settings.frequency_unit)
    expected = {"transmission": "peak", None: ""}.get(settings.coupling, "dip")
    trace = trace_of(chosen.parts, settings.columns, expected, file)
    values, remarks = {name: trace.values}, [*chosen.table.remarks, *trace.remarks]
    for other, candidate in others.items():
        with suppress(InputError):  # a trace that is not needed may be faulty
            shape = "dip" if re.search(r"S(\d)\1", other) else expected
            beside = trace_of(candidate.parts, settings.columns, shape, file)
            if beside.is_ratio and np.array_equal(candidate.axis.numbers, axis.numbers):
                values[other] = beside.values
    if chosen.unexplained and not np.iscomplexobj(trace.values):
        message = f"These columns of {file} are not used: {listed(chosen.unexplained)}."
        remarks.append(Remark("note", "unused-columns", message))
    # A power beside the two parts is no size of theirs, and may be a setting.
    used = [column for part, column in chosen.parts.items() if part != "size" or "re" not in chosen.parts]
    beside_it = chosen.table.beside(axis, *used)
    return Traces(frequency, values, name, trace.is_ratio, beside_it, remarks)


def _is_headed(trace: _Found, heading: str | None) -> bool:
    return any(is_alike(heading, written) for part in trace.parts.values() for written in (part.heading, part.name))


def _as_needed(table: Table, settings: Settings) -> Table:
    """Sweeps side by side are stacked, unless one of them is named by its own heading."""
    names = [column.heading for column in table.columns if column.condition]
    is_named = settings.signal_column is not None or any(is_alike(name, settings.parameter) for name in names)
    return table if is_named else table.stacked()


def _blocks(table: Table, settings: Settings) -> list[tuple[Column, list[Column]]]:
    """Each column of frequency, with the columns that follow it."""
    if len(table.columns) < 2:
        raise InputError("there is only one column. Give frequency and the response, and check the separator")
    if settings.frequency_column is not None:
        axes = [table.named(settings.frequency_column)]
    else:
        headed = table.holding("frequency")
        axes = [column for column in headed if not is_held(column.numbers) or is_swept(column.numbers)]
        axes = [column for column in axes if not _words(column)] or axes or headed[:1] or [_first_axis(table.columns)]
    if len(axes[0].numbers) > 1 and not np.ptp(axes[0].values):
        raise InputError(
            f"the frequency in the column {axes[0].called} never changes. Set 'frequency_column' to another"
        )
    blocks: list[tuple[Column, list[Column]]] = [(axes[0], [])]
    for column in table.columns:
        if column in axes[1:] and any(other.meaning.role in (*_PARTS, "", "signal") for other in blocks[-1][1]):
            blocks.append((column, []))
        elif column not in axes and len(column.numbers) == len(blocks[-1][0].numbers):
            blocks[-1][1].append(column)
    if settings.signal_column is not None:
        first = _signal(table, settings.signal_column)[0]
        return [next((block for block in blocks if first in block[1]), blocks[0])]
    return [block for block in blocks if block[1]] or blocks


def _words(column: Column) -> str:
    """What a heading says besides its role, as "IF bandwidth" does. A group's name in a file of arrays says nothing."""
    return "" if "." in column.heading else column.meaning.trace.strip("0123456789 ")


def _first_axis(columns: list[Column]) -> Column:
    """With no heading to say so, the frequency comes first, or after a point number or a setting."""
    for column, following in pairwise(columns[:-1]):
        is_other = is_count(column.numbers) or is_held(column.numbers) or column.meaning.role == "time"
        if not (is_other and is_swept(following.numbers) and following.numbers.min() >= 0):
            return column
    return columns[-2]


def _signal(table: Table, wanted: Any) -> list[Column]:
    parts = [column for column in table.columns if is_alike(column.name, wanted) or str(column.number) == str(wanted)]
    if [column.meaning.role for column in parts] == ["re", "im"]:  # one column of complex numbers
        return parts
    with suppress(InputError):
        return [table.named(wanted)]
    names = wanted if isinstance(wanted, list) else [name.strip() for name in str(wanted).split(",")]
    if not 0 < len(names) < 3:
        raise InputError("a trace has one column or two. Name so many in 'signal_column'")
    return [table.named(name) for name in names]


def _traces(table: Table, axis: Column, columns: list[Column], settings: Settings) -> list[_Found]:
    """By their headings if these explain enough, and otherwise by their places."""
    if settings.signal_column is not None:
        columns = _signal(table, settings.signal_column)
        if axis in columns or any(len(column.numbers) != len(axis.numbers) for column in columns):
            raise InputError(f"'signal_column' must name columns beside the frequency's, which is {axis.called}")
    else:
        pieces = legs(axis.values)
        columns = [column for column in columns if _may_be_part(column, pieces)]
    unexplained = [column for column in columns if column.meaning.role not in _PARTS and column.numbers.any()]
    found = [_Found(name, parts, axis, table, unexplained) for name, parts in _grouped(columns, settings.columns)]
    # An unexplained column might be the phase. It is passed over beside a whole trace, or if it has a heading.
    lacks_phase = any(not trace.parts.keys() & {"phase", "im"} for trace in found)
    might_be_phase = (
        "-" in (settings.columns or "") or settings.signal_column or not all(c.heading for c in unexplained)
    )
    is_half = all(not (trace.parts.keys() >= {"re", "im"} or "size" in trace.parts) for trace in found)
    is_unsaid = all(not part.meaning.scale and role == "size" for trace in found for role, part in trace.parts.items())
    is_pair = is_unsaid and ("-" in (settings.columns or "") or len({trace.name for trace in found}) < len(found))
    if found and not is_pair and not (unexplained and (is_half or (lacks_phase and might_be_phase))):
        return found
    return [_Found(name, parts, axis, table) for name, parts in _by_position(columns, settings.columns)]


def _may_be_part(column: Column, pieces: list[Any]) -> bool:
    """A trace varies within a sweep, or is zero where it was not measured. A setting and a point number are none."""
    role, numbers = column.meaning.role, column.numbers
    if role not in (*_PARTS, "", "signal", "index") or (role not in _PARTS and is_count(numbers)):
        return False
    is_setting = len(numbers) > 2 and not any(np.ptp(numbers[rows]) for rows in pieces)
    return not is_setting or role in ("re", "im") or (role not in ("size", "power") and not numbers.any())


def _grouped(columns: list[Column], layout: str | None) -> list[tuple[str, dict[str, Column]]]:
    """Columns with the same further words in their headings are one trace. A lone phase joins its neighbour."""
    groups: list[tuple[str, list[Column]]] = []
    for column in (column for column in columns if column.meaning.role in _PARTS):
        name = " ".join([*column.condition.values(), column.meaning.trace]).strip()
        group = next((found for known, found in reversed(groups) if known == name), None)
        if group is None or any(other.meaning == column.meaning for other in group):
            groups.append((name, group := []))
        group.append(column)

    def rank(column: Column) -> tuple[bool, bool, bool, int]:
        meaning = column.meaning
        return meaning.scale in (layout or "").split("-"), meaning.scale != "swr", not meaning.is_level, -column.number

    traces = [
        (name, {_PARTS[column.meaning.role]: column for column in sorted(group, key=rank)}) for name, group in groups
    ]
    for index, (name, parts) in enumerate(traces):
        for near in (index - 1, index + 1) if parts.keys() == {"phase"} else ():
            other, its_parts = traces[near] if 0 <= near < len(traces) else ("", {})
            if parts and its_parts.keys() == {"size"} and len({*PARAMETER.findall(f"{name} {other}")}) < 2:
                traces[near] = (name if PARAMETER.search(name) else other, its_parts | {"phase": parts.pop("phase")})
    whole = [(name, parts) for name, parts in traces if "size" in parts or parts.keys() >= {"re", "im"}]
    # Beside a ratio, a level without a name is the source's power as it was read back.
    wanted = [(name, parts) for name, parts in whole if name or not all(c.meaning.is_level for c in parts.values())]
    is_ratio = any(not column.meaning.is_level for _, parts in wanted for column in parts.values())
    return (wanted if is_ratio else whole) or [(name, parts) for name, parts in traces if parts]


def _by_position(columns: list[Column], layout: str | None) -> list[tuple[str, dict[str, Column]]]:
    roles = ("re", "im") if layout == "re-im" else ("size", "phase") if "-" in (layout or "") else ("size",)
    if len(roles) == 1 or len(columns) % 2:  # an analyser pads a scalar trace with zeros
        columns = [column for column in columns if column.numbers.any()] or columns
    if not columns:
        raise InputError("no column beside the frequency holds a trace. Set 'signal_column' to the one that does")
    if layout is None and len(columns) > 1:
        cause = f"the headings {listed(columns[:4])} do" if columns[0].heading else "the file does"
        raise InputError(f"{cause} not say what the columns after frequency hold. {_guess(columns)}")
    if len(columns) % len(roles):
        raise InputError(
            f"{layout} needs pairs of columns after frequency, and there are {len(columns)}. {_guess(columns)}"
        )
    groups = [dict(zip(roles, columns[start:], strict=False)) for start in range(0, len(columns), len(roles))]
    for role, column in (item for group in groups for item in group.items()):
        said = _PARTS.get(column.meaning.role, role)
        if said != role and (said != "size" or column.meaning.scale):
            raise InputError(f"the heading {column.called} does not fit {layout}, which 'columns' says. Correct one")
    names = [group[roles[0]].meaning.trace for group in groups]
    if not all(map(PARAMETER.search, names)) or len(set(names)) < len(names):
        names = [f"trace {number}" if len(groups) > 1 else "" for number in range(1, len(groups) + 1)]
    return list(zip(names, groups, strict=True))


def _guess(columns: list[Column]) -> str:
    """The remedy, with the layout that the numbers look like."""
    first = columns[0].values
    size = "db" if np.median(first) < 0 else "mag"
    if len(columns) == 1:
        return f"Set 'columns' to {size}, or else to loss, power or dbm"
    second = columns[1].values
    angle = angle_unit(second) or ("deg" if abs(second).max() > 2 * np.pi else "rad")
    is_polar = (
        bool(angle_unit(second)) or first.min() < -1.5 > np.median(first) or abs(second).max() > 30 * abs(first).max()
    )
    likely = f"{size}-{angle}" if is_polar and (size == "db" or first.min() >= 0) else "re-im"
    others = ", ".join(layout for layout in ("re-im", "db-deg", "db-rad", "mag-deg", "mag-rad") if layout != likely)
    pair = f"'signal_column' to \"{columns[0].number},{columns[1].number}\" or another pair, and " * (len(columns) % 2)
    return f"Set {pair}'columns' to {likely}, which the numbers look like, or else to one of: {others}"


def _by_name(blocks: list[list[_Found]], parameters: list[str]) -> dict[str, _Found]:
    """Each trace under the shortest name that tells it from the others."""
    traces = [(number, trace) for number, block in enumerate(blocks, 1) for trace in block]
    names = list(_brief([trace.name for _, trace in traces], parameters))
    counts = Counter(names)
    if len(blocks) > 1:
        names = [
            f"block {n} {name}".strip() if counts[name] > 1 else name
            for (n, _), name in zip(traces, names, strict=True)
        ]
    counts = Counter(names)
    names = [
        f"trace {n}" if counts[name] > 1 or (not name and len(names) > 1) else name for n, name in enumerate(names, 1)
    ]
    return {name: replace(trace, name=name) for name, (_, trace) in zip(names, traces, strict=True)}


def _brief(names: list[str], parameters: list[str]) -> Iterator[str]:
    if len(parameters) == len(names) > 1 and names == sorted(names) and not any(map(PARAMETER.search, names)):
        names = parameters
    implied = [next((s for s, words in _IMPLIED.items() if re.fullmatch(words, name)), name) for name in names]
    short = [name.split()[-1] if PARAMETER.search(name) else name for name in (implied if names[1:] else names)]
    for name, brief in zip(names, short, strict=True):
        yield f"trace {name}" if name.isdigit() else brief if short.count(brief) == 1 else name
