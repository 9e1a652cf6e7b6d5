"""A built-in method by its name."""

from importlib import import_module
from pkgutil import iter_modules
from typing import cast

from ...datasets.errors import InputError, suggest
from ...datasets.measurement import Measurement
from .. import methods
from ..model import Method
from ..model.names import Names, name_readings


def method_names() -> list[str]:
    return sorted(module.name.replace("_", "-") for module in iter_modules(methods.__path__) if module.name != "shared")


def method_named(name: str) -> Method:
    if name not in method_names():
        raise InputError(f"'{name}' is not a method. {suggest(name, method_names())}")
    return cast(Method, import_module(f".{name.replace('-', '_')}", methods.__name__))


def method_of(measurement: Measurement) -> Method:
    try:
        return method_named(measurement.method)
    except InputError as error:
        raise error.at(f"{measurement.place}method") from None


def stated_names(measurement: Measurement) -> Names:
    """The words for a measurement's keys and readings, as far as they are known without binding it."""
    if measurement.method not in method_names():
        return Names()
    keys = method_of(measurement).keys
    has_tables = any("file" in reading for reading in measurement.readings)
    readings = [] if has_tables else name_readings(measurement.readings, keys)
    return Names(
        {name: key.noun for name, key in keys.items()},
        {f"readings[{number}]": name for number, name in enumerate(readings, 1)},
    )
