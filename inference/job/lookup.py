"""A method by its name: a built-in one, or one that an installed package offers."""

from importlib import import_module
from pkgutil import iter_modules
from typing import cast

from ...datasets.errors import InputError, suggest
from ...datasets.files import template
from ...datasets.measurement import Measurement
from .. import methods
from ..model import Method
from ..model.names import Names, name_readings
from .plugins import load_method, offered, package_of


def method_names() -> list[str]:
    """Those that are built in."""
    return sorted(module.name.replace("_", "-") for module in iter_modules(methods.__path__) if module.name != "shared")


def all_method_names() -> list[str]:
    return sorted({*method_names(), *offered()})


def method_named(name: str) -> Method:
    entries = offered().get(name, [])
    owners = ["cavitybayes"] * (name in method_names()) + sorted(map(package_of, entries))
    if not owners:
        raise InputError(f"'{name}' is not a method. {suggest(name, all_method_names())}")
    if len(owners) > 1:  # either choice could silently give another model's numbers
        raise InputError(
            f"the packages {' and '.join(owners)} each have a method called '{name}'. "
            f"Rename the entry point of {owners[-1]}, or uninstall that package."
        )
    return load_method(entries[0]) if entries else _built_in(name)


def _built_in(name: str) -> Method:
    return cast(Method, import_module(f".{name.replace('-', '_')}", methods.__name__))


def template_of(name: str) -> str:
    """The method's commented measurement file."""
    method = method_named(name)
    if name in method_names():
        return template(name)
    if not (text := getattr(method, "template", "")):
        raise InputError(
            f"the method '{name}' has no example file. Give it a `template`, or write a file from the keys that "
            f"'cavitybayes methods {name}' lists."
        )
    return text


def all_templates() -> list[str]:
    names = [name for name in all_method_names() if name in method_names() or hasattr(method_named(name), "template")]
    return [template_of(name) for name in names]


def method_of(measurement: Measurement) -> Method:
    try:
        return method_named(measurement.method)
    except InputError as error:
        raise error.at(f"{measurement.place}method") from None


def stated_names(measurement: Measurement) -> Names:
    """The words for a measurement's keys and readings, as far as they are known without binding it."""
    if measurement.method not in method_names():
        return Names()
    keys = _built_in(measurement.method).keys  # opening a saved result loads no other package
    has_tables = any("file" in reading for reading in measurement.readings)
    readings = [] if has_tables else name_readings(measurement.readings, keys)
    return Names(
        {name: key.noun for name, key in keys.items()},
        {f"readings[{number}]": name for number, name in enumerate(readings, 1)},
    )
