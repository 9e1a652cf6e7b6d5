"""The several sweeps of one file: repeats, up and down, or at several settings; and the choice among them."""

import math
import re
from collections import defaultdict
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError
from ..notation import read
from ..remarks import Remark
from .columns import Column
from .headings import is_alike
from .shapes import Values, is_held

MOST_SWEEPS = 5000
_FEWEST_POINTS = 5
# The share by which a reading of each may wander, and still be one setting.
_WANDER = {"frequency": 1e-4, "field": 1e-3, "power": 1e-2, "temperature": 3e-3}

Rows = NDArray[np.intp]


@dataclass(frozen=True, eq=False)
class Pass:
    """One sweep. `conditions` set it apart from the file's others, as in {"power": "-10 dBm"}; repeats have the same.

    A partial one covers only some of what its repeats do.
    """

    rows: Rows
    conditions: Mapping[str, str]
    is_falling: bool
    is_partial: bool = False


def split_sweeps(axis: Values, others: Iterable[Column]) -> list[Pass]:
    """The sweeps in the file's order. `others` are the columns that may hold their settings."""
    others = [_filled(column) for column in others if column.meaning.role not in ("index", "time", "fit")]
    pieces = legs(axis, [column.numbers for column in others if _is_stepped(column)])
    groups = defaultdict(list)
    for piece, conditions in zip(pieces, _conditions(pieces, others), strict=True):
        groups[tuple(conditions.items())].append(piece)
    passes = [
        Pass(rows, dict(conditions), bool(axis[rows[0]] > axis[rows[-1]]), is_partial)
        for conditions, group in groups.items()
        for rows, is_partial in _repeats(axis, group)
    ]
    return sorted(passes, key=lambda found: found.rows[0])


def _filled(column: Column) -> Column:
    """A setting may be written only now and then. It holds until the next."""
    if not column.fault:
        return column
    known = np.flatnonzero(abs(column.numbers) < 1e100)
    last = np.maximum(np.searchsorted(known, np.arange(len(column.numbers)), "right") - 1, 0)
    return replace(column, numbers=column.numbers[known[last]] if len(known) else np.zeros(len(last)), fault="")


def legs(axis: Values, stepped: Iterable[Values] = ()) -> list[Rows]:
    """The rows, cut where the axis turns or starts again, and where one of `stepped` changes."""
    rows = np.arange(len(axis))
    stays = np.unique(np.diff([0, *np.flatnonzero(np.diff(axis)) + 1, len(axis)]))
    if len(stays) == 1 and 1 < stays[0] <= len(axis) / _FEWEST_POINTS:  # all the sweeps at each point in turn
        _check_count(stays[0])
        return [rows[start :: stays[0]] for start in range(stays[0])]
    steps = [int(index) + 1 for values in stepped for index in np.flatnonzero(np.diff(values))]
    blocks = np.split(rows, sorted(set(steps)))
    cuts = sorted({*steps, *(int(block[0]) + turn for block in blocks for turn in _turns(axis[block]))})
    if np.median(np.diff([0, *cuts, len(axis)])) < _FEWEST_POINTS:  # the points are in no order
        return [rows]
    _check_count(len(cuts) + 1)
    return np.split(rows, cuts)


def _check_count(count: int) -> None:
    if count > MOST_SWEEPS:
        raise InputError(f"the file holds {count:,} sweeps, above the limit of {MOST_SWEEPS:,}. Save fewer")


def _turns(axis: Values) -> list[int]:
    """Where each new leg starts. A measured axis jitters, so a turn must go back by a tenth of the span."""
    signs = np.sign(np.diff(axis))
    ends = [*(np.flatnonzero(np.diff(signs)) + 1).tolist(), len(axis) - 1]
    least, cuts, farthest, direction = 0.1 * np.ptp(axis), [0], 0, 0.0
    for index in ends:
        gone = axis[index] - axis[farthest]
        if gone * direction > 0:
            farthest = index
        elif abs(gone) > least:
            if direction:
                # One point between two turns is where a sweep starts again, and belongs to that sweep.
                cuts += [] if farthest == cuts[-1] else [farthest + 1]
            farthest, direction = index, np.sign(gone)
    return cuts[1:]


def _is_stepped(column: Column) -> bool:
    """A setting that drives the measurement starts a new sweep when it changes, even if the axis goes on."""
    role, steps = column.meaning.role, abs(np.diff(column.numbers))
    if role not in ("frequency", "field", "power") or not steps.any() or not is_held(column.numbers, 15):
        return False
    return bool(steps[steps > 0].min() > _WANDER[role] * abs(column.numbers).max())


def _conditions(pieces: list[Rows], others: list[Column]) -> list[dict[str, str]]:
    conditions: list[dict[str, str]] = [{} for _ in pieces]
    for column in others if len(pieces) > 1 else ():
        role, unit = column.meaning.role, column.meaning.unit or column.unit
        within = max(np.ptp(column.numbers[rows]) for rows in pieces)
        if within and (role not in _WANDER or column.labels):
            continue
        values = np.array([np.median(column.numbers[rows]) for rows in pieces])
        size = {"°C": 293.0, "degC": 293.0, "dBm": 5.0}.get(unit, abs(values).max())
        # A temperature that drifts during each sweep still tells the first from the last.
        slack = max(_WANDER[role] * size, within * (role != "temperature")) if within else 0.0
        if np.ptp(values) <= slack:
            continue
        name = role if role in _WANDER and role not in conditions[0] else column.name.lower()
        name = name if name and name not in conditions[0] else f"column {column.number}"
        settings: list[float] = []
        for found, value in zip(conditions, values.tolist(), strict=True):
            setting = next((known for known in settings if abs(known - value) <= slack), value)
            settings += [value] * (setting is value)
            text = f"{setting:.{6 if slack else 12}g} {unit}"
            found[name] = (column.labels[int(value)] if column.labels else text).strip()
    return conditions


def _repeats(axis: Values, pieces: list[Rows]) -> list[tuple[Rows, bool]]:
    """Pieces that cover the same range are repeats. Others are segments of one sweep, or an unfinished repeat."""
    span, most = np.ptp(axis[np.concatenate(pieces)]), max(map(len, pieces))
    is_whole = [np.ptp(axis[rows]) >= 0.8 * span and len(rows) >= most / 4 for rows in pieces]
    steps = [np.ptp(axis[rows]) / (len(rows) - 1) for rows in pieces if len(rows) > 1]
    is_within = max(np.ptp(axis[rows]) for rows in pieces) >= 0.99 * span
    if sum(is_whole) > 1 or (any(is_whole) and is_within and max(steps, default=0) <= 1.2 * min(steps, default=0)):
        return [(rows, not whole) for rows, whole in zip(pieces, is_whole, strict=True)]
    return [(np.concatenate(pieces), False)]


def kinds_of(passes: Iterable[Pass]) -> list[dict[str, str]]:
    """Each set of conditions once, in order. Any of them will do as a `select`."""
    return [dict(conditions) for conditions in dict.fromkeys(tuple(found.conditions.items()) for found in passes)]


def choose_sweeps(passes: list[Pass], select: Any) -> list[Pass]:
    """The repeats that `select` names: by their conditions, by number as in "sweep 2", in a list of these, or "all"."""
    whole = [found for found in passes if not found.is_partial]
    if is_alike(select, "all"):
        return whole
    wanted = select if isinstance(select, list) else [select]
    matches = [[found for n, found in enumerate(whole, 1) if _is_named(found, n, item)] for item in wanted]
    if matches and all(len(kinds_of(found)) == 1 for found in matches):
        return [found for found in whole if any(found in match for match in matches)]
    kinds = kinds_of(whole)
    if len(kinds) == 1:
        remedy = f"Set 'select' to a number from 1 to {len(whole)}, or remove it" if whole[1:] else "Remove 'select'"
        raise InputError(f"no sweep in the file is at {select!r}. {remedy}")
    options = ", ".join(f'"{", ".join(kind.values())}"' for kind in kinds[:12]) + ", …" * (len(kinds) > 12)
    cause = f"the file holds sweeps at {len(kinds)} values of {' and '.join(kinds[0])}"
    cause += f", and {select!r} does not name one" * (select is not None)
    raise InputError(f"{cause}. Set 'select' to one of {options}, or to \"all\" if they are repeats")


def _is_named(found: Pass, number: int, select: Any) -> bool:
    conditions = found.conditions
    if select is None or isinstance(select, Mapping):
        return all(
            key.lower() in conditions and _is_at(conditions[key.lower()], value)
            for key, value in (select or {}).items()
        )
    if (match := re.fullmatch(r"(sweep *)?(\d{1,9})", str(select).strip().lower())) and (match[1] or not conditions):
        return int(match[2]) == number
    if conditions and is_alike(select, ", ".join(conditions.values())):
        return True
    parts = re.split(r", +", str(select))
    if len(parts) == len(conditions) and all(map(_is_at, conditions.values(), parts)):
        return True
    is_plain = len(parts) < len(conditions) or not any(re.search(r"\d$", part) for part in parts)
    return is_plain and all(any(_is_at(condition, part) for condition in conditions.values()) for part in parts)


def _is_at(condition: str, typed: object) -> bool:
    value, _, unit = condition.partition(" ")
    for wanted in (unit, "") if not is_alike(typed, condition) else ():
        with suppress(ValueError):
            return math.isclose(read(typed, wanted).value, float(value), rel_tol=1e-11)
    return is_alike(typed, condition)


def about_sweeps(passes: list[Pass], chosen: list[Pass], file: str) -> list[Remark]:
    """What was taken from a file of several sweeps, and what was left."""
    remarks = []
    if len(whole := [found for found in passes if not found.is_partial]) > 1:
        at = " and ".join(", ".join(kind.values()) for kind in kinds_of(chosen)[:3] if kind)
        used = f"{len(chosen)} are combined as repeats" if chosen[1:] else "one is used"
        message = f"Of the {len(whole)} sweeps in {file}, {used}{at and f', at {at}'}."
        remarks.append(Remark("note", "sweeps-in-file", message))
    if short := sum(len(found.rows) for found in passes if found.is_partial and found.conditions in kinds_of(chosen)):
        remarks.append(
            Remark("note", "rows-left-out", f"{file} has an unfinished sweep; its {short} points are left out.")
        )
    return remarks
