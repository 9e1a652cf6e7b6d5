"""What a heading says that its column holds. Every reader of columns asks here, and then checks the numbers' shape."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from functools import lru_cache

from ..units import USUAL, is_unit

PARAMETER = re.compile(r"[sS]\s*[\[(_]?(\d)[, ]?(\d)[\])]?(?!\d)")
_HEADING = re.compile(r"(.*?)\s*(?:\((.*)\)|\[(.*)\])|(.*?)(?:\s*/\s*|\s+in\s+|,\s*)(.+)")
_BRACKETS = str.maketrans("（）［］μ", "()[]µ")
_CASES = {unit.lower(): unit for unit in (*USUAL, "A/m", "kA/m", "S/m") if len(unit) > 1 and unit.lower() != "ms"}

# The first role that has one of the heading's words, or its unit, is the column's.
_ROLES = {
    "fit": "fit fitted model residual residuals std sd stdev err error sigma unc uncertainty",
    "re": "re real reel",
    "im": "im imag imaginary",
    "temperature": "temp temperature temperatur",
    "time": "time date timestamp elapsed delay",
    "phase": "ph phase phas ang angle arg",
    "power": "p pwr power psd",
    "size": "mag mg magnitude amplitude amp ampl level log logmag mlog logm lin linear linmag mlin abs | "
    "loss rl il attenuation swr vswr",
    "frequency": "f freq frequency frequencies freqs stimulus frequenz fréquence frecuencia frequenza",
    "field": "h b field fields feld",
    "signal": "signal intensity absorption derivative dp voltage detector response gain x y xchannel ychannel",
    "index": "# index idx point pnt pt no nr num number n row step run repeat rep sweep scan pass",
}
_UNITS = {
    "frequency": "Hz kHz MHz GHz THz",
    "field": "Oe kOe G kG Gs gauss T mT µT tesla A/m kA/m",
    "temperature": "K mK C °C degC kelvin",
    "time": "s ms us µs ns ps sec min",
    "current": "A mA",
    "phase": "deg degree degrees ° rad radian radians",
    "power": "W mW uW µW nW pW watt watts",
    "size": "dB dBc dBm dBW dBV dBmV dBuV dBµV dBFS",
    "signal": "V mV uV µV nV volt volts",
}
_DECISIVE = ("frequency", "field", "temperature", "time", "current")  # such a unit overrules the words
_SCALES = {
    "swr": "swr vswr",
    "loss": "loss rl il attenuation",
    "db": "log logmag mlog logm",
    "power": "p pwr power psd ²",
    "mag": "lin linear linmag mlin abs",
}
_FILLERS = ("part", "t", "u", "data", "formatted", "s", "in", "of", "value", "values", "axis", "²")
_WORDS = {role: set(words.split()) for role, words in _ROLES.items()}
_KNOWN = set(_FILLERS).union(*_WORDS.values()) - _WORDS["index"] - {"x", "y", "rl", "il"}
_KIND = {unit: role for role, units in _UNITS.items() for unit in units.split()}
_SPELT = {unit.lower(): unit for unit in _KIND if len(unit) > 1 or unit == "°"}
_TOKEN = re.compile(r"°\s*C\b|k?A/m\b|[^\W\d_²]+\d*|\d+|[°#|²]")
_NUMBER = r"[-+]?\d+(?:\.\d+)?"
_SETTING = re.compile(
    rf"(?:(?<![^\W_])[PTfBH](?!\d[\s_]*[^\d.])|(?<![^\W_])(?<![.+-])(?<![Tt]race )(?<![Cc]h )(?<![Cc]hannel ))"
    rf"(?P<value>{_NUMBER})[\s_]*(?P<unit>dBm|[mµun]?W|[kMG]?Hz|m?K|°C|degC|k?Oe|m?T|k?G)(?![^\W_])"
    rf"|(?i:(?<![^\W_])(?:run|repeat|rep|sweep|scan|pass)[\s_#]*(?P<repeat>\d+))|^(?P<bare>{_NUMBER})(?:e0)?$"
)


@dataclass(frozen=True)
class Meaning:
    """`role` is frequency, field, power, temperature, time, current, index, re, im, phase, size, signal, fit or empty.

    `scale` is db, loss, power, mag or swr for a size, and deg or rad for a phase; it is empty if nothing says. A level
    has a unit, such as dBm or V, where a ratio has none. `trace` holds the words that are left, such as "trc1 S21".
    """

    role: str = ""
    unit: str = ""
    scale: str = ""
    is_level: bool = False
    trace: str = ""


@lru_cache(maxsize=4096)
def meaning_of(heading: str) -> Meaning:
    text = without_setting(heading[:200].translate(_BRACKETS)).replace("^2", "²").replace("**2", "²")
    parameter = PARAMETER.search(text)
    unit, tokens = _unit_and_words(PARAMETER.sub(" ", text))
    words = {token.rstrip("0123456789") for token in tokens}
    kind = _KIND.get(unit, "")
    left = [rest for token in tokens if (rest := _unknown(token))]
    role = next((role for role, known in _WORDS.items() if words & known), "")
    if kind in _DECISIVE and role != "fit":
        role = kind
    elif role in ("", "frequency", "field", "signal", "index") and (kind or parameter):
        role = kind or "size"
    if role in ("", "size", "signal") and (quadrature := [word for word in left if word in ("i", "q")]):
        role, left = "re" if quadrature[0] == "i" else "im", [word for word in left if word not in quadrature]
    if role == "index":
        left = [word for word in left if word.rstrip("0123456789") not in _WORDS["index"]]
        role = "" if left else role
    is_level = (kind in ("power", "size", "signal") and unit not in ("dB", "dBc")) or (
        role == "power" and not unit and not parameter
    )
    trace = " ".join(left + ([f"S{parameter[1]}{parameter[2]}"] if parameter else []))
    return Meaning(role, "°C" if unit == "C" else unit, _scale(role, unit, words), is_level, trace)


def _unit_and_words(text: str) -> tuple[str, list[str]]:
    """One letter is a unit only at the heading's end, and after something else."""
    tokens = []
    for token in _TOKEN.findall(re.sub(r"(?i)\b(f|freq|frequency)([kmgt]?hz)\b|deg(?:rees)? ?(?=C\b)", _spaced, text)):
        token = token.replace(" ", "")
        tokens += [token] if token.lower() in _SPELT else re.split(r"(?<=[a-z]{2})(?=[A-Z])", token)
    units = [token for token in tokens if token.lower() in _SPELT]
    if not units and tokens and tokens[-1] in _KIND and (len(tokens) > 1 or re.search(r"[(\[]", text)):
        return tokens[-1], [token.lower() for token in tokens[:-1]]
    return _SPELT[units[-1].lower()] if units else "", [token.lower() for token in tokens if token not in units]


def _spaced(match: re.Match[str]) -> str:
    return f"{match[1]} {match[2]}" if match[1] else "°"


def _unknown(token: str) -> str:
    """The 1 of LOGMAG1 tells its trace from another, as does the whole of Trc1."""
    word = token.rstrip("0123456789")
    return token[len(word) :] if word in _KNOWN else token


def _scale(role: str, unit: str, words: Collection[str]) -> str:
    if role == "phase":
        return "rad" if unit.startswith("rad") else "deg" if _KIND.get(unit) == "phase" else ""
    if role not in ("size", "power"):
        return ""
    said = next((scale for scale, known in _SCALES.items() if set(known.split()).intersection(words)), "")
    if unit.startswith("dB"):
        return "loss" if said == "loss" and unit == "dB" else "db"
    return {"power": "power", "signal": said or "mag"}.get(_KIND.get(unit, ""), said)


def setting_of(heading: str) -> Mapping[str, str]:
    """What is held during the sweep in a column such as "P20_mW", "S21 at 4 K" or "run 2"."""
    match = _SETTING.search(heading[:200].translate(_BRACKETS))
    if not match or not match["unit"]:
        return {} if not match else {"repeat": match["repeat"]} if match["repeat"] else {"heading": match["bare"]}
    return {"power" if match["unit"] == "dBm" else _KIND[match["unit"]]: f"{match['value']} {match['unit']}"}


def without_setting(heading: str) -> str:
    return re.sub(r"(?:\bat|@) *\0|\0", " ", _SETTING.sub("\0", heading, 1)).strip(" _,.")


def split_heading(cell: str) -> tuple[str, str]:
    """The name and unit in "shift (kHz)", "shift [kHz]", "shift / kHz" or "shift in kHz"."""
    match = _HEADING.fullmatch(cell[:200].translate(_BRACKETS))
    name, unit = [part.strip() for part in match.groups() if part is not None] if match else (cell, "")
    return name, as_unit(unit)


def as_unit(cell: str) -> str:
    """A header may be all in one letter case. That leaves no doubt about the units of this field."""
    unit = cell.strip("()[] ")
    if unit in ("-", "1"):
        return ""
    return _CASES.get(unit.lower(), unit) if unit in (unit.lower(), unit.upper()) else unit


def is_unit_row(cells: list[str]) -> bool:
    """Whether every cell is a unit or empty."""
    return all((unit := as_unit(cell)).lower() in ("", "a.u.", *_SPELT) or is_unit(unit) for cell in cells)


def is_alike(first: object, second: object) -> bool:
    """Whether two headings differ in no more than their spaces and letter case."""
    return "".join(str(first).lower().split()) == "".join(str(second).lower().split())
