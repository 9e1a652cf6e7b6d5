"""Conversion of stated units to SI, through Pint."""

import math
import re
from functools import cache
from itertools import product
from typing import Any

from .errors import InputError

# Pint evaluates arithmetic, so only products of names with one-digit powers may reach it.
_FACTOR = r"(?:[^\W\d⁰¹²³⁴-⁹]|[°%‰])+(?:(?:\^|\*\*)?-?\d|⁻?[¹²³⁴])?"
_UNIT = re.compile(rf"(?:1?\s*/\s*)?{_FACTOR}(?:(?:\s*[*/·]\s*|\s+){_FACTOR}){{0,4}}")
# Pint's own gauss and oersted are Gaussian units, and its mil is an angle.
_SPELLINGS = {
    r"[º˚]": "°",
    r"\b([kmµμ]?)(?:Oe|[Oo]ersteds?)\b": r"\1si_oersted",
    r"\b([kmµμ]?)(?:G|Gs|[Gg]auss)\b": r"\1si_gauss",
    r"\bmils?\b": "thou",
    r"\bcc\b": "cm^3",
    r"℃|(?:°|\bo|\bdeg(?:rees?|\.)? ?)\s*(?:[Cc]|[Cc]elsius)\b|\bCelsius\b": "degC",
    r"℉|(?:°|\bdeg(?:rees?|\.)? ?)\s*F\b": "degF",
    r"°": "deg",
    r"(?<=[^\W\d])(-?\d)\b": r"^\1",
}
# The units of a microwave laboratory, which are known in any letter case where only one of them fits.
USUAL = (
    "Hz", "kHz", "MHz", "GHz", "THz", "m", "cm", "mm", "um", "µm", "nm", "mil", "mils", "in", "inch", "Oe", "kOe", "G",
    "kG", "T", "mT", "A", "kA", "S", "mS", "MS", "K", "mK", "s", "ms", "us", "µs", "ns", "ps", "W", "mW", "uW", "µW",
    "V", "mV", "uV", "µV", "pF", "fF", "nH", "ohm", "deg", "rad", "ppm", "emu", "dB", "dBm",
)  # fmt: skip
_BY_LETTERS = {unit.lower(): [other for other in USUAL if other.lower() == unit.lower()] for unit in USUAL}
_BY_LETTERS |= {"c": ["°C"], "f": ["°F"], "degc": ["°C"]}
# Valid units that are a billion times off one that differs in the case of a letter.
_SLIPS = {"mHz": "millihertz", "Mm": "megametre", "MT": "megatesla", "MK": "megakelvin", "Ms": "megasecond"}


@cache
def _registry() -> Any:
    import pint

    registry = pint.UnitRegistry()
    registry.define(f"si_oersted = {1000 / (4 * math.pi)} A/m")
    registry.define("si_gauss = 1e-4 T")
    registry.define("emu = 1e-3 A*m^2")
    return registry


def conversion(stated: str, wanted: str) -> tuple[float, float]:
    """The factor and offset that turn a number in `stated` units into `wanted` ones.

    Where A/m is wanted, tesla and gauss mean μ₀H or μ₀M, so 4πMs in gauss is understood.
    """
    return _conversion(meant(stated, wanted), wanted)


@cache
def meant(stated: str, wanted: str) -> str:
    """The unit as it should be written, if it was typed as people do: Mhz, KOe, db, or C for a temperature."""
    if stated == wanted or fits(stated, wanted):
        if stated in _SLIPS and stated != wanted:
            usual = next(unit for unit in _BY_LETTERS[stated.lower()] if fits(unit, wanted))
            raise InputError(f"{stated} is a {_SLIPS[stated]}. Write {usual} or, if that is meant, '{_SLIPS[stated]}'")
        return stated
    pieces = re.split(r"((?<!°)[^\W\d⁰¹²³⁴-⁹]+)", stated)
    spellings = product(*(_BY_LETTERS.get(piece.lower(), [piece]) for piece in pieces)) if len(pieces) < 9 else ()
    fitting = [unit for unit in map("".join, spellings) if fits(unit, wanted)]
    return fitting[0] if len(fitting) == 1 else stated


def symbol_of(quantity: Any) -> tuple[float, str]:
    """A Pint quantity's unit as we write it, and the factor for its magnitude. Its registry may have its own units."""
    try:
        names = f"{quantity.units:C}".replace("delta_degree_Celsius", "kelvin")
        unit = _registry().parse_units(names)
        if f"{unit:C}" == names:
            symbol = f"{unit:~C}".replace("**", "^")
            return 1.0, names if symbol in _SLIPS else symbol
    except Exception:  # Pint raises many unrelated types
        pass
    root = (1.0 * quantity.units).to_root_units()
    return float(root.magnitude), f"{root.units:~C}".replace("**", "^")


def is_unit(text: str) -> bool:
    try:
        _parse(text)
    except InputError:
        return False
    return True


def fits(stated: str, wanted: str) -> bool:
    try:
        _conversion(stated, wanted)
    except InputError:
        return False
    return True


@cache
def _conversion(stated: str, wanted: str) -> tuple[float, float]:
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
    raise InputError(f"'{unit}' is not a known unit. Write it like mm, MHz, S/m or Oe")


def _is_angular(unit: Any) -> bool:
    return "radian" in str(_registry().Quantity(1.0, unit).to_root_units().units)
