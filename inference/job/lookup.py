"""A built-in method by its name."""

from importlib import import_module
from pkgutil import iter_modules
from typing import cast

from ...datasets.errors import InputError, suggest
from ...datasets.measurement import Measurement
from .. import methods
from ..model import Method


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
