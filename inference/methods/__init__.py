"""The built-in methods. Each module here is one, named as in measurement files but with underscores."""

from importlib import import_module
from pkgutil import iter_modules
from typing import cast

from ...datasets.errors import InputError, suggest
from ...datasets.measurement import Measurement
from ..binding import Method


def method_names() -> list[str]:
    return sorted(module.name.replace("_", "-") for module in iter_modules(__path__) if module.name[0] != "_")


def method_named(name: str) -> Method:
    if name not in method_names():
        raise InputError(f"'{name}' is not a method. {suggest(name, method_names())}")
    return cast(Method, import_module(f".{name.replace('-', '_')}", __name__))


def method_of(measurement: Measurement) -> Method:
    try:
        return method_named(measurement.method)
    except InputError as error:
        raise error.at(f"{measurement.place}method") from None
