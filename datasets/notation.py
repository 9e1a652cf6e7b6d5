"""The ways in which people write a number with its uncertainty and unit."""

import math
import re
from dataclasses import dataclass
from numbers import Real

from .errors import InputError
from .text import AS_ASCII
from .units import conversion, meant

_DIGITS = r"(?:\d+(?:[.,]\d*)?|[.,]\d+)"
_EXPONENT = r"(?:[eE][+-]?\d{1,3})"
_NUMBER = rf"[+-]?{_DIGITS}{_EXPONENT}?"
_PLAIN = re.compile(rf"({_NUMBER})\s*([^±()]*)")
_CONCISE = re.compile(rf"([+-]?{_DIGITS})\s*\(({_DIGITS})\)({_EXPONENT}?)\s*([^±()]*)")
_BRACKETED = re.compile(rf"\(\s*({_NUMBER})\s*±\s*({_NUMBER})\s*\)({_EXPONENT}?)\s*([^±()]*)")
RELATIVE = {"%": 1e-2, "percent": 1e-2, "‰": 1e-3, "ppm": 1e-6, "ppb": 1e-9}
# Groups of three digits. A comma or a point between them shows itself by recurring, or by the other mark.
_GROUPED = re.compile(
    r"(?<![\w.,])(?:[1-9]\d{0,2}(?P<gap>[ '’_])\d{3}(?:(?P=gap)\d{3})*"
    r"|[1-9]\d{0,2}(?:(?:,\d{3})+(?=\.\d)|(?:\.\d{3})+(?=,\d)|(?:,\d{3}){2,}|(?:\.\d{3}){2,}))(?!\d)"
)
_GROUPED_DECIMALS = re.compile(r"(?<=\d[.,])(?:\d{3} )+\d{1,3}(?![\d.,]|\s*/)")
_TRAILING_POWER = re.compile(
    rf"(?P<value>[+-]?{_DIGITS}) ?± ?(?P<u>{_DIGITS})(?P<mark>[eE]|×10\^)(?P<power>[+-]?\d{{1,3}})(?!\d)(?P<unit>.*)"
)
_SUPERSCRIPTS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻", "0123456789-")
_FORMS = 'Write it like "24.20(2) mm", "24.20 ± 0.02 mm" or "13578.8 ± 5 %"'


@dataclass(frozen=True)
class Written:
    """A value and its uncertainty in SI, and the unit in which they were written."""

    value: float
    u: float | None
    unit: str


def read(raw: object, unit: str) -> Written:
    """Parse a number or a string, converting to `unit`."""
    text = _tidy(raw)
    if match := _CONCISE.fullmatch(text):
        digits, spread, exponent, stated = match.groups()
        decimals = 0 if re.search("[.,]", spread) else len(re.split("[.,]", digits + ".")[1])
        power = float("1" + exponent)
        return _convert(number(digits) * power, number(spread) / 10**decimals * power, stated, unit)
    if match := _BRACKETED.fullmatch(text):
        digits, spread, exponent, stated = match.groups()
        power = float("1" + exponent)
        return _convert(number(digits) * power, number(spread) * power, stated, unit)
    left, sign, right = text.partition("±")
    value, stated = _split(left, raw)
    if not sign:
        return _convert(value, None, stated, unit)
    spread_unit = _split(right, raw)[1]
    written = _convert(value, None, stated or ("" if spread_unit.lower() in RELATIVE else spread_unit), unit)
    if stated and not spread_unit:
        raise InputError(f"the uncertainty in {raw!r} has no unit. {_FORMS}")
    return Written(written.value, read_spread(right, written, unit), written.unit)


def read_spread(raw: object, of: Written, unit: str) -> float:
    """Parse an uncertainty, which may be relative to its value, in % or ppm."""
    value, stated = _split(_tidy(raw).removeprefix("±"), raw)
    if value < 0:
        raise InputError("an uncertainty cannot be negative")
    if stated.lower() in RELATIVE and stated.lower() != of.unit.lower():
        return _finite(value * RELATIVE[stated.lower()] * abs(of.value))
    return _finite(value * conversion(stated, unit)[0]) if value else 0.0


def is_quantity(raw: object) -> bool:
    """Whether this is one bare number, with or without a unit."""
    try:
        _split(_tidy(raw), raw)
    except InputError:
        return isinstance(raw, float)  # which is not finite, as its reader will say
    return True


def pair(value: object, u: object) -> str:
    """A value and its uncertainty, each a number or a number with its unit, as one quantity."""
    stated, spread_unit = (_split(_tidy(part), part)[1] for part in (value, u))
    if bool(stated) != bool(spread_unit) and spread_unit.lower() not in RELATIVE:
        raise InputError(f"only one of {value} and its uncertainty, {u}, has a unit. Give each its unit")
    return f"{_tidy(value)} ± {_tidy(u)}"


def number(text: str) -> float:
    """A number with a decimal point or comma."""
    if re.fullmatch(r"[+-]?[1-9]\d{0,2},\d{3}", text):
        raise InputError(f"the comma in '{text}' may mark decimals or thousands. Use a decimal point, or no comma")
    return _finite(float(text.replace(",", ".")))


def _tidy(raw: object) -> str:
    if isinstance(raw, Real) and not isinstance(raw, bool):
        return repr(_finite(float(raw) if abs(raw) < 1e300 else math.inf))  # type: ignore[operator]
    if not isinstance(raw, str) or len(raw) > 200:
        raise InputError(f"{str(raw)[:40]} is not a quantity. {_FORMS}")
    text = " ".join(raw.translate(AS_ASCII).split())
    text = _GROUPED.sub(lambda match: re.sub(r"\D", "", match[0]), re.sub(r"\+ ?/? ?-", "±", text))
    text = _GROUPED_DECIMALS.sub(lambda match: match[0].replace(" ", ""), text)
    power_of_ten = r"\s*[×xX*·]\s*10(?:(?:\^|\*\*)([+-]?\d+)|(⁻?[⁰¹²³⁴-⁹]+))"
    text = re.sub(power_of_ten, lambda match: "×10^" + (match[1] or match[2].translate(_SUPERSCRIPTS)), text)
    return _bracketed(text).replace("×10^", "e")


def _bracketed(text: str) -> str:
    """In "8.0 ± 0.4 × 10³" the power of ten serves both numbers, and in "2.050 ± 3 × 10⁻³" only the second."""
    match = _TRAILING_POWER.fullmatch(text)
    if not match or match["unit"].strip().lower() in RELATIVE or not (power := int(match["power"])):
        return text
    value, u = abs(number(match["value"])), number(match["u"])
    digits, u_digits = (len(re.split("[.,]", match[part] + ".")[1]) for part in ("value", "u"))
    swamps = u <= value < u * float(f"1e{power}")  # as the uncertainty's alone
    if match["mark"] in "eE":  # as programs write it, with each number whole
        is_shared, is_own = False, not swamps and not (0 < u < 1 and digits == u_digits)
    else:
        is_shared = swamps or (digits == u_digits > 0 and u < value)
        is_own = value >= 100 if power > 0 else digits >= u_digits - power or (u > value and digits != u_digits)
    shared = f"({match['value']} ± {match['u']})e{power}{match['unit']}"
    if not is_shared and not is_own:
        own = f"{match['value']}e0 ± {match['u']}e{power}{match['unit']}"
        raise InputError(f'the power of ten may serve both numbers, or the second alone. Write "{shared}" or "{own}"')
    return shared if is_shared and not (is_own and not swamps) else text


def _split(text: str, raw: object) -> tuple[float, str]:
    match = _PLAIN.fullmatch(text.strip())
    if not match or re.match(r"[\d.,](?!\s*/)", match[2]):
        raise InputError(f"cannot read {raw!r}. {_FORMS}")
    return number(match[1]), match[2]


def _convert(value: float, u: float | None, stated: str, unit: str) -> Written:
    if u is not None and u < 0:
        raise InputError("an uncertainty cannot be negative")
    # Zero needs no unit.
    stated = meant(stated, unit)
    factor, offset = (1.0, 0.0) if not (value or u or stated) else conversion(stated, unit)
    return Written(_finite(value * factor + offset), None if u is None else _finite(u * factor), stated)


def _finite(value: float) -> float:
    if not abs(value) < 1e100 or 0 < abs(value) < 1e-100:
        raise InputError("the number must be finite, and zero or between 1e-100 and 1e100 in size")
    return value
