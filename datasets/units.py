"""Conversion of stated units to SI, through Pint."""

import math
import re
from functools import cache
from typing import Any

from .errors import InputError

# Pint evaluates arithmetic, so only products of names with one-digit powers may reach it.
_FACTOR = r"(?:[^\W\d⁰¹²³⁴-⁹]|[°%‰])+(?:(?:\^|\*\*)?-?\d|⁻?[¹²³⁴])?"
_UNIT = re.compile(rf"(?:1?\s*/\s*)?{_FACTOR}(?:(?:\s*[*/·]\s*|\s+){_FACTOR}){{0,4}}")
# Pint's own gauss and oersted are Gaussian units, and its mil is an angle.
_SPELLINGS = {
    r"\b([kmµμ]?)(?:Oe|[Oo]ersteds?)\b": r"\1si_oersted",
    r"\b([kmµμ]?)(?:G|Gs|[Gg]auss)\b": r"\1si_gauss",
    r"\bmils?\b": "thou",
    r"\bcc\b": "cm^3",
    r"℃|°\s*C\b": "degC",
    r"°\s*F\b": "degF",
    r"°": "deg",
    r"(?<=[^\W\d])(-?\d)\b": r"^\1",
}


@cache
def _registry() -> Any:
    import pint

    registry = pint.UnitRegistry()
    registry.define(f"si_oersted = {1000 / (4 * math.pi)} A/m")
    registry.define("si_gauss = 1e-4 T")
    registry.define("emu = 1e-3 A*m^2")
    return registry


@cache
def conversion(stated: str, wanted: str) -> tuple[float, float]:
    """The factor and offset that turn a number in `stated` units into `wanted` ones.

    Where A/m is wanted, tesla and gauss mean μ₀H or μ₀M, so 4πMs in gauss is understood.
    """
    if stated == wanted:
        return 1.0, 0.0
    expected = f"a value in {wanted} or a like unit" if wanted else "a plain number"
    if not stated:
        raise InputError(f"the unit is missing. Give {expected}, in quotes")
    if "dB" in stated or "dB" in wanted:
        raise InputError(f"'{stated}' does not fit here. Give {expected}")
    registry, source, target = _registry(), _parse(stated), _parse(wanted)
    scale = 1.0
    if wanted == "A/m" and source.dimensionality == registry.tesla.dimensionality:
        target, scale = registry.tesla, 1e7 / (4 * math.pi)
    # Pint takes radians for a plain number, which would read rad/s as Hz.
    if source.dimensionality != target.dimensionality or _is_angular(source) != _is_angular(target):
        raise InputError(f"'{stated}' is the wrong kind of unit. Give {expected}")
    zero, one = (registry.Quantity(number, source).to(target).magnitude for number in (0.0, 1.0))
    return (one - zero) * scale, zero * scale


def _parse(unit: str) -> Any:
    text = unit
    for pattern, replacement in _SPELLINGS.items():
        text = re.sub(pattern, replacement, text)
    if not unit or (len(unit) < 60 and _UNIT.fullmatch(text)):
        try:
            parsed = _registry().parse_units("1" + text if text.startswith("/") else text)
            _registry().Quantity(1.0, parsed).to_root_units()
            return parsed
        except Exception:  # Pint raises many unrelated types on text that it cannot read
            pass
    raise InputError(f"'{unit}' is not a known unit. Letter case matters, as in mm, MHz, S/m and Oe")


def _is_angular(unit: Any) -> bool:
    return "radian" in str(_registry().Quantity(1.0, unit).to_root_units().units)
