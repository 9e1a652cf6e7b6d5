"""The ways in which people write a number with its uncertainty and unit."""

import math
import re
from dataclasses import dataclass
from numbers import Real

from .errors import InputError
from .units import conversion

_DIGITS = r"(?:\d+(?:[.,]\d*)?|[.,]\d+)"
_EXPONENT = r"(?:[eE][+-]?\d{1,3})"
_NUMBER = rf"[+-]?{_DIGITS}{_EXPONENT}?"
_PLAIN = re.compile(rf"({_NUMBER})\s*([^±()]*)")
_CONCISE = re.compile(rf"([+-]?{_DIGITS})\s*\(({_DIGITS})\)({_EXPONENT}?)\s*([^±()]*)")
_BRACKETED = re.compile(rf"\(\s*({_NUMBER})\s*±\s*({_NUMBER})\s*\)({_EXPONENT}?)\s*([^±()]*)")
_RELATIVE = {"%": 1e-2, "ppm": 1e-6}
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
    written = _convert(value, None, stated or ("" if spread_unit in _RELATIVE else spread_unit), unit)
    if stated and not spread_unit:
        raise InputError(f"the uncertainty in {raw!r} has no unit. {_FORMS}")
    return Written(written.value, read_spread(right, written, unit), written.unit)


def read_spread(raw: object, of: Written, unit: str) -> float:
    """Parse an uncertainty, which may be relative to its value, in % or ppm."""
    value, stated = _split(_tidy(raw).removeprefix("±"), raw)
    if value < 0:
        raise InputError("an uncertainty cannot be negative")
    if stated in _RELATIVE and stated != of.unit:
        return _finite(value * _RELATIVE[stated] * abs(of.value))
    return _finite(value * conversion(stated, unit)[0]) if value else 0.0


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
    text = re.sub(r"\+/?-", "±", " ".join(raw.replace("−", "-").split()))
    power_of_ten = r"\s*[×x*·]\s*10(?:\^([+-]?\d+)|(⁻?[⁰¹²³⁴-⁹]+))"
    return re.sub(power_of_ten, lambda match: "e" + (match[1] or match[2].translate(_SUPERSCRIPTS)), text)


def _split(text: str, raw: object) -> tuple[float, str]:
    match = _PLAIN.fullmatch(text.strip())
    if not match or re.match(r"[\d.,](?!\s*/)", match[2]):
        raise InputError(f"cannot read {raw!r}. {_FORMS}")
    return number(match[1]), match[2]


def _convert(value: float, u: float | None, stated: str, unit: str) -> Written:
    if u is not None and u < 0:
        raise InputError("an uncertainty cannot be negative")
    # Zero needs no unit.
    factor, offset = (1.0, 0.0) if not (value or u or stated) else conversion(stated, unit)
    return Written(_finite(value * factor + offset), None if u is None else _finite(u * factor), stated)


def _finite(value: float) -> float:
    if not abs(value) < 1e100 or 0 < abs(value) < 1e-100:
        raise InputError("the number must be finite, and zero or between 1e-100 and 1e100 in size")
    return value
