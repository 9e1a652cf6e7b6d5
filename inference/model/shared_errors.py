"""A measurement's `[[errors]]`: each is one error, common to every value of some keys."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace

from ...datasets.errors import InputError, suggest
from ...datasets.measurement import Measurement, SharedError
from ...datasets.quantity import Quantity, parse_quantity
from .keys import COMMON_KEYS, Key, with_entries

_RELATIVE = re.compile(r"(%|ppm)\s*$")
_UNIT = re.compile(r"^[\s±]*[-+\d.,]+(?:[eE][-+]?\d+)?\s*")


@dataclass(frozen=True)
class StatedError:
    """A quantity whose value is zero. A relative one is a fraction of each value, and has no unit."""

    name: str
    keys: tuple[str, ...]
    quantity: Quantity
    unit: str
    is_relative: bool


def stated_errors(measurement: Measurement, keys: Mapping[str, Key]) -> list[StatedError]:
    """The errors in SI. A key of a nested table is written like backing.thickness."""
    keys = with_entries(keys, measurement.setup, measurement.inputs)
    numeric = _numeric({"temperature": COMMON_KEYS["temperature"], **keys})
    errors: list[StatedError] = []
    for number, written in enumerate(measurement.errors, 1):
        try:
            errors.append(_parse(written, numeric, measurement.basis))
            if errors[-1].name in (error.name for error in errors[:-1]):
                raise InputError(f"two errors are called '{written.name}'. Rename one, or list all its keys in one")
        except InputError as error:
            raise error.at(f"{measurement.place}errors[{number}]") from None
    return errors


def _numeric(keys: Mapping[str, Key]) -> dict[str, Key]:
    found = {name: key for name, key in keys.items() if not (key.choices or key.entries) and key.table is None}
    for name, key in keys.items():
        found |= {f"{name}.{inner}": spec for inner, spec in _numeric(key.table or {}).items()}
    return found


def _parse(written: SharedError, keys: Mapping[str, Key], basis: str | None) -> StatedError:
    for key in written.applies_to:
        if key not in keys:
            raise InputError(f"'{key}' in applies_to is not a quantity of this method. {suggest(key, keys)}")
    table = written.model_dump(exclude={"name", "applies_to"}, exclude_none=True)
    size = next((table[key] for key in ("u", "half_width", "expanded") if key in table), None)
    if size is None:
        raise InputError('an error needs a size. Give u, half_width, or expanded with k, as in u = "1.5 µm"')
    if str(written.distribution).lower() == "lognormal":
        raise InputError("an error is centred on zero, so it cannot be lognormal. Choose another distribution")
    is_relative, units = bool(_RELATIVE.search(str(size))), {keys[key].unit for key in written.applies_to}
    if len(units) > 1 and not is_relative:
        raise InputError("these keys differ in unit. Give the size in %, or give each key an error of its own")
    unit = "" if is_relative else units.pop()
    quantity = parse_quantity({**table, "value": 1 if is_relative else 0}, unit, basis)
    quantity = replace(quantity, value=0.0, stated_unit=_UNIT.sub("", str(size)) if _is_plain(size) else unit)
    name = f"{written.name} error" if written.name in keys else written.name
    return StatedError(name, tuple(dict.fromkeys(written.applies_to)), quantity, unit, is_relative)


def _is_plain(size: object) -> bool:
    """Whether a size is a number and its unit, with no power of ten written out and no offset in the unit."""
    return not re.search(r"[×x*·]\s*10|[°℃]|deg[CF]", str(size))
