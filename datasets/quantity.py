"""A measured quantity with its uncertainty, in the words of the GUM."""

import math
import statistics
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from .errors import InputError, suggest
from .notation import Written, read, read_spread

HALF_WIDTH_OVER_U = {"rectangular": math.sqrt(3), "triangular": math.sqrt(6), "arcsine": math.sqrt(2)}
DISTRIBUTIONS = ("normal", "lognormal", "student-t", *HALF_WIDTH_OVER_U)
BASES = ("A", "B", "assumed")
_SPREADS = ("u", "half_width", "expanded")
_KEYS = ("value", *_SPREADS, "k", "repeats", "distribution", "dof", "basis", "note", "id")


@dataclass(frozen=True)
class Quantity:
    """A value and its standard uncertainty in SI; `u` is zero if none was stated, and the scale of a Student t."""

    value: float
    u: float = 0.0
    distribution: str = "normal"
    dof: float | None = None
    basis: str = "B"
    note: str = ""
    id: str | None = None
    stated_unit: str = ""
    repeats: tuple[float, ...] = ()


def parse_quantity(raw: object, unit: str, basis: str | None = None) -> Quantity:
    """Read any spelling of a quantity. `basis` applies where the quantity states none, and has no repeats."""
    if isinstance(raw, list):
        raise InputError('a list is not a quantity. Write { repeats = [...] }, or one value as in "24.20 ± 0.02 mm"')
    table: Mapping[str, Any] = raw if isinstance(raw, Mapping) else {"value": raw}
    for key in table:
        if key not in _KEYS:
            raise InputError(f"'{key}' is not part of a quantity. {suggest(key, _KEYS)}")
    dof = _positive(table, "dof")
    default = "rectangular" if "half_width" in table else "student-t" if dof or "repeats" in table else "normal"
    distribution = _word(table, "distribution", DISTRIBUTIONS, default)
    repeats: tuple[float, ...] = ()
    if "repeats" in table:
        written, repeats = _from_repeats(table, unit)
        dof = len(repeats) - 1.0
    else:
        written = _from_value(table, unit, distribution)
    if distribution == "student-t" and (dof is None or dof < 1):
        raise InputError("a Student t distribution needs 'dof', its degrees of freedom, of 1 or more")
    if distribution == "lognormal" and written.value <= 0:
        raise InputError("a lognormal quantity must be positive")
    for key in ("note", "id"):
        if not isinstance(table.get(key, ""), str):
            raise InputError(f"'{key}' must be text in quotes")
    basis = _word(table, "basis", BASES, "A" if repeats else basis or "B")
    note, name = table.get("note", ""), table.get("id")
    return Quantity(written.value, written.u or 0.0, distribution, dof, basis, note, name, written.unit, repeats)


def _from_value(table: Mapping[str, Any], unit: str, distribution: str) -> Written:
    if "value" not in table:
        raise InputError("a quantity needs 'value' or 'repeats'")
    written = read(table["value"], unit)
    spreads = [key for key in _SPREADS if key in table]
    if len(spreads) + (written.u is not None) > 1:
        raise InputError("the uncertainty is stated twice. Keep one of u, half_width, expanded or a ± in the value")
    coverage_factor = _positive(table, "k")
    if ("expanded" in table) != (coverage_factor is not None):
        raise InputError("'expanded' and its coverage factor 'k' go together")
    if not spreads:
        if written.u is None and ("distribution" in table or "dof" in table):
            raise InputError("a distribution needs an uncertainty. Add u, half_width, or expanded with k")
        return written
    if "half_width" in table and distribution not in HALF_WIDTH_OVER_U:
        raise InputError(f"a {distribution} distribution has no half_width. Give u instead")
    divisor = HALF_WIDTH_OVER_U[distribution] if "half_width" in table else coverage_factor or 1.0
    return Written(written.value, read_spread(table[spreads[0]], written, unit) / divisor, written.unit)


def _from_repeats(table: Mapping[str, Any], unit: str) -> tuple[Written, tuple[float, ...]]:
    for key in ("value", *_SPREADS, "k", "dof"):
        if key in table:
            raise InputError(f"'repeats' give their own value and uncertainty. Remove '{key}'")
    if not isinstance(table["repeats"], list | tuple) or len(table["repeats"]) < 2:
        raise InputError("'repeats' needs a list of two or more values")
    written = [read(item, unit) for item in table["repeats"]]
    if any(item.u is not None for item in written):
        raise InputError("each repeat is a bare value; their scatter gives the uncertainty")
    values = tuple(item.value for item in written)
    if len(set(values)) == 1:
        raise InputError("identical repeats show no scatter. Give 'value', with the resolution as 'half_width'")
    u = statistics.stdev(values) / math.sqrt(len(values))
    return Written(statistics.fmean(values), u, written[0].unit), values


def _positive(table: Mapping[str, Any], key: str) -> float | None:
    value = table.get(key)
    if value is None or (key == "dof" and value == math.inf):
        return None
    if isinstance(value, bool) or not isinstance(value, int | float) or not 1e-9 < value < 1e18:
        raise InputError(f"'{key}' must be a positive number")
    return float(value)


def _word(table: Mapping[str, Any], key: str, options: tuple[str, ...], default: str) -> str:
    word = table.get(key, default)
    for option in options:
        if str(word).lower() == option.lower():
            return option
    raise InputError(f"{word!r} is not a known {key}. {suggest(word, options)}")
