"""A notebook's own objects as a measurement file spells them, so that such a measurement can be saved."""

from collections.abc import Mapping
from numbers import Real
from pathlib import Path, PurePath
from typing import Any

from pydantic import BaseModel

from .errors import InputError
from .notation import is_quantity, pair
from .symbols import result_name
from .units import symbol_of

_WORDS: dict[str, dict[str, Any]] = {"format": {"1": 1}, "basis": {"a": "A", "b": "B", "assumed": "assumed"}}
# Two items under these keys are two items, and no value with its uncertainty.
_LISTS = ("between", "window", "repeats", "ignore", "file", "sweep", "signal_column", "select", "applies_to", "others")
_POINTS = ("fields", "signal", "real", "imag", "magnitude", "db")


def as_written(contents: Mapping[str, Any]) -> dict[str, Any]:
    """The keyword arguments of a `Measurement`, in the types that a file can hold."""
    series = contents.get("series")
    by = series.get("by") if isinstance(series, Mapping) else getattr(series, "by", None)
    written = {key: _part(key, _readings(value, by) if key == "readings" else value) for key, value in contents.items()}
    # The results of a user's own method keep their names: its df may well be a shift in frequency.
    is_ours = any(path.stem == written.get("method") for path in (Path(__file__).parent / "templates").iterdir())
    return _with_our_names(written) if is_ours else written


def _part(key: str, value: Any) -> Any:
    if key in ("path", "remarks"):
        return value
    if key in _WORDS and isinstance(value, str):
        return _WORDS[key].get(value.strip().lower(), value)
    if key == "method" and isinstance(value, str):
        return value.strip().lower()
    return _plain(value, key, pairs=key not in ("unknowns", "truth"))  # where two numbers are a range, or two values


def _readings(value: Any, by: object) -> Any:
    items = [value] if _is_frame(value) else value
    if not isinstance(items, list | tuple):
        return value
    readings = [reading for item in items for reading in (_rows(item) if _is_frame(item) else [item])]
    return [_with_points(reading, number, by) for number, reading in enumerate(readings, 1)]


def _is_frame(value: object) -> bool:
    return hasattr(value, "itertuples")


def _rows(frame: Any) -> list[dict[str, Any]]:
    from .tables.frames import read_frame

    try:
        return read_frame(frame, lambda cell, key: _plain(cell, key) if key != "sweep" else cell)
    except InputError as error:
        raise error.at("readings") from None


def _with_points(reading: Any, number: int, by: object) -> Any:
    """The reading with its sweep, of frequency or of field, in plain numbers."""
    if not isinstance(reading, Mapping):
        return reading
    reading = dict(reading)
    if _is_pint(fields := reading.get("fields")):
        reading |= {"fields": fields.magnitude, "field_unit": symbol_of(fields)[1]}
    if _is_pint(reading.get("signal")):
        reading["signal"] = reading["signal"].magnitude
    if "sweep" in reading:
        from .sweeps import inline

        # A series lists its value for each of the reading's sweeps.
        reading |= {key: list(value) for key, value in reading.items() if key == by and isinstance(value, tuple)}
        try:
            reading["sweep"] = inline.as_written(reading["sweep"])
        except InputError as error:
            raise error.at(f"readings[{number}].sweep") from None
    return reading


def _plain(value: Any, place: str, pairs: bool = True) -> Any:
    key = place.rpartition(".")[2]
    if isinstance(value, str):
        return str(value)
    if isinstance(value, BaseModel):
        value = {name: item for name, item in value if name in value.model_fields_set}
    if isinstance(value, Mapping):
        return {name: _plain(item, f"{place}.{name}", pairs) for name, item in value.items()}
    try:
        if _is_pint(value):
            return _spelt(value)
        if hasattr(value, "nominal_value"):  # of the package uncertainties
            return pair(value.nominal_value, value.std_dev)
        if isinstance(value, tuple) and len(value) == 2 and pairs and key not in (*_LISTS, *_POINTS):
            both = [_spelt(item) if _is_pint(item) else item for item in value]
            if all(map(is_quantity, both)):
                return pair(*both)
    except InputError as error:
        raise error.at(place) from None
    if isinstance(value, list | tuple):
        return [
            item if type(item) is float else _plain(item, f"{place}[{n}]", pairs) for n, item in enumerate(value, 1)
        ]
    if isinstance(value, PurePath):
        return value.as_posix()
    return value.tolist() if hasattr(value, "tolist") else value


def _is_pint(value: object) -> bool:
    return hasattr(value, "magnitude") and hasattr(value, "to_root_units")


def _spelt(quantity: Any) -> Any:
    factor, unit = symbol_of(quantity)

    def spelt(number: Any) -> Any:
        if isinstance(number, list):
            return [spelt(item) for item in number]
        if hasattr(number, "nominal_value"):
            return pair(spelt(number.nominal_value), spelt(number.std_dev))
        if not isinstance(number, Real) and not hasattr(number, "as_integer_ratio"):
            raise InputError(f"{str(quantity)[:40]} is not a real quantity. Give its two parts under their own keys")
        number = number if type(number) is int and factor == 1 else float(number) * factor
        return f"{number!r} {unit}" if unit else number

    magnitude = quantity.magnitude
    return spelt(magnitude.tolist() if hasattr(magnitude, "tolist") else magnitude)


def _with_our_names(contents: dict[str, Any]) -> dict[str, Any]:
    """Dk and Df are the trade's names for two of the results."""
    for part in ("unknowns", "truth"):
        if isinstance(table := contents.get(part), Mapping):
            names = [result_name(name) if isinstance(name, str) else name for name in table]
            for written, name in zip(table, names, strict=True):
                if written != name and names.count(name) > 1:
                    raise InputError(f"{part}: {written} is another name for {name}, which is given too. Keep one.")
            contents[part] = dict(zip(names, table.values(), strict=True))
    for claim in contents["claims"] if isinstance(contents.get("claims"), list) else ():
        if isinstance(claim, dict) and isinstance(claim.get("quantity"), str):
            claim["quantity"] = result_name(claim["quantity"])
    return contents
