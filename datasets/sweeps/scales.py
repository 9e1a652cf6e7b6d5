"""The scale of a trace's columns, on which the heading, the numbers' shape and the user must agree."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError
from ..remarks import Remark
from ..tables.columns import Column
from ..tables.shapes import angle_unit, feature
from .traces import combine

_MEANS = {
    "db": "dB",
    "dbm": "a level in dBm",
    "loss": "a loss in dB",
    "mag": "a linear magnitude",
    "power": "a power",
    "deg": "degrees",
    "rad": "radians",
}
_IN_DB = ("db", "dbm", "loss")


@dataclass(frozen=True)
class Trace:
    values: NDArray[Any]
    is_ratio: bool = True
    remarks: tuple[Remark, ...] = ()


@dataclass(frozen=True)
class _Scale:
    """What a column may be, likeliest first. With a `doubt`, the user must choose."""

    possible: tuple[str, ...]
    doubt: str = ""


def trace_of(parts: Mapping[str, Column], stated: str | None, expected: str, file: str) -> Trace:
    """`parts` are re and im, or size and perhaps phase. `expected` is the peak or dip that the coupling makes."""
    size, _, angle = (stated or "").partition("-")
    if parts.keys() >= {"re", "im"} and (size in ("", "re") or "size" not in parts):
        if size not in ("", "re"):
            raise InputError(f"the header gives re-im, but 'columns' says {stated}. Remove the key")
        return _cartesian(parts["re"], parts["im"])
    if "size" not in parts:
        raise InputError(f"the column {next(iter(parts.values())).called} is only half a trace. Save both its parts")
    columns = [parts["size"], *([parts["phase"]] if "phase" in parts and (angle or not stated) else [])]
    scales = [_size(columns[0], expected), *map(_phase, columns[1:])]
    chosen = [scale.possible[0] for scale in scales]
    if stated:
        wanted = stated.split("-")
        if len(wanted) > len(scales) or not all(w in s.possible for w, s in zip(wanted, scales, strict=False)):
            cause = max(scale.doubt for scale in scales) or f"the file holds {'-'.join(chosen)}"
            raise InputError(f"'columns' says {stated}, but {cause}. {_remedy(scales)}")
        # A heading that says loss leaves only the sign to settle, and the numbers do that.
        is_loss = columns[0].meaning.scale in ("loss", "swr") and not scales[0].doubt
        chosen = chosen[:1] + wanted[1:] if is_loss else wanted
    elif doubts := [scale.doubt for scale in scales if scale.doubt]:
        raise InputError(f"{', and '.join(doubts)}. {_remedy(scales)}")
    meaning, values = columns[0].meaning, [column.values for column in columns]
    is_level = meaning.is_level or chosen[0] == "dbm" or (meaning.role == "power" and chosen[0] != "db")
    trace = Trace(combine("-".join(chosen), *values), not is_level)
    if chosen[0] == "power" and meaning.unit.endswith("W"):
        trace = replace(trace, values=trace.values * Column("", meaning.unit, np.ones(1)).to("mW") ** 0.5)
    return replace(trace, remarks=tuple(_remarks(columns[0], chosen, stated, expected, file)))


def _cartesian(real: Column, imaginary: Column) -> Trace:
    for size, phase in ((real, imaginary), (imaginary, real)):
        # Noise makes jumps too, but then in both parts.
        if angle_unit(phase.values) == "deg" and abs(np.diff(size.values)).max() < 30 and _is_db(size):
            raise InputError(
                f"the column {phase.called} wraps like a phase in degrees, and is no real or imaginary part. Correct "
                "the headings or, if there are none, set 'columns' to db-deg"
            )
    return Trace(
        combine("re-im", real.values, imaginary.values), not (real.meaning.is_level or imaginary.meaning.is_level)
    )


def _is_db(column: Column) -> bool:
    return bool(np.median(column.values) < 0)


def _size(column: Column, expected: str) -> _Scale:
    values, meaning, name = column.values, column.meaning, f"the column {column.called}"
    if meaning.scale == "swr":
        if values.min() < 1:
            raise InputError(f"{name} falls below 1, which a standing-wave ratio cannot. Correct its heading")
        return _Scale(("swr",))
    if meaning.scale == "loss":  # which many write as a negative number
        is_db = meaning.unit or re.fullmatch(r"(?:return|insertion|trans\w*|refl\w*|rl|il)? ?(?:S\d\d)?", meaning.trace)
        possible = ("loss", "db") if values.max() > -values.min() else ("db", "loss")
        return _Scale(possible, "" if is_db else f"nothing says that {name} is in dB")
    if values.min() < 0 and meaning.scale != "db" and (meaning.scale or meaning.role == "signal"):
        if meaning.role == "power" and not meaning.unit:
            return _Scale(("db", "dbm"))
        if not _is_db(column) or (meaning.unit and values.min() > -5):
            raise InputError(f"{name} is negative in places, which a magnitude is not. Remove any offset or sign")
        return _Scale(("db", "dbm"), f"{name} is negative, as values in dB are")
    if meaning.scale == "db" or values.min() < 0:
        if _is_db(column) or meaning.is_level:
            return _Scale(("db", "dbm"))
        if _is_inverted(column, expected):
            shape = f"is positive and has a {feature(values)}, where this coupling makes a {expected}"
            return _Scale(("loss", "db", "dbm"), f"{name} {shape}")
        if 0 < values.min() < values.max() < 1.05:
            return _Scale(("mag", "db", "dbm"), f"{name} lies between 0 and 1, as a linear magnitude does")
        return _Scale(("db", "dbm", "loss"))
    if meaning.scale:
        return _Scale((meaning.scale, *["power"] * (meaning.is_level and meaning.scale == "mag")))
    if meaning.is_level:
        return _Scale(("mag", "power"), f"{name} may follow the amplitude or, from a detector, the power")
    if values.max() > 1.5:
        order = ("loss", "db", "mag") if _is_inverted(column, expected) else ("mag", "db", "loss")
        return _Scale((*order, "power", "dbm"), f"{name} may be linear or in dB")
    return _Scale(("mag", "power", *_IN_DB), "" if meaning.role == "size" else f"nothing says what {name} holds")


def _is_inverted(column: Column, expected: str) -> bool:
    return bool(expected) and feature(column.values) not in ("", expected)


def _phase(column: Column) -> _Scale:
    values, said, name = column.values, column.meaning.scale, f"the column {column.called}"
    shown = angle_unit(values)
    if said and shown == "rad" and np.median(abs(np.diff(values))) > 0.3:
        shown = ""  # noise of a few degrees jumps as far
    if said and shown and said != shown:
        return _Scale((shown, said), f"{name} wraps like a phase in {_MEANS[shown]}")
    if said or shown == "deg":
        return _Scale((said or shown,))
    order = ("deg", "rad") if abs(values).max() > 2 * np.pi + 1e-3 else ("rad", "deg")
    return _Scale(order, "" if shown or not values.any() else f"{name} may be in degrees or radians")


def _remedy(scales: list[_Scale]) -> str:
    """The choices for the first column in doubt, or else the removal of the key."""
    doubtful = next((scale for scale in scales if scale.doubt), None)
    if doubtful is None:
        return f"Set 'columns' to {'-'.join(scale.possible[0] for scale in scales)}"
    options = [
        f"{'-'.join(option if scale is doubtful else scale.possible[0] for scale in scales)} for {_MEANS[option]}"
        for option in doubtful.possible
    ]
    return f"Set 'columns' to {', or to '.join(options)}"


def _remarks(size: Column, chosen: list[str], stated: str | None, expected: str, file: str) -> list[Remark]:
    def setting(scale: str) -> str:
        return f'`columns = "{"-".join([scale, *chosen[1:]])}"`'

    scale, meaning = chosen[0], size.meaning
    if scale == "db" and not meaning.scale and not _is_db(size) and _is_inverted(size, expected):
        message = f"The values in {file} are positive and have a {feature(size.values)}, as a loss in dB has."
        return [Remark("warning", "inverted-trace", message, f"Set {setting('loss')}, or check `coupling`.")]
    if not stated and not meaning.scale and meaning.role != "size":
        remedy = f"Set {setting('db')}, or {setting('dbm')} for a level."
        return [Remark("assumption", "guessed-scale", f"The negative values in {file} are a ratio in dB.", remedy)]
    if scale in ("loss", "power") and not stated:
        return [Remark("note", "column-scale", f"The column {size.called} of {file} is read as {_MEANS[scale]}.")]
    return []
