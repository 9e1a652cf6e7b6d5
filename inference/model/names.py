"""A measurement's quantities and readings, as their owner would name them."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import PurePath
from typing import Any

from ...datasets.errors import InputError
from ...datasets.quantity import parse_quantity
from ...datasets.symbols import SYMBOLS, plain_symbol
from ...datasets.units import conversion
from .keys import Key

_OF_A_READING = re.compile(r"(?P<source>.*)readings\[(?P<number>\d+|\*)\]\.(?:sweep\.)?(?P<key>.*)")
_ELEMENT = re.compile(r"(?P<result>.*)\[(?P<number>\d+)\]")


@dataclass(frozen=True)
class Names:
    """Words for each key and each reading. `elements` gives the readings' path for a result with a value for each."""

    keys: dict[str, str] = field(default_factory=dict)
    readings: dict[str, str] = field(default_factory=dict)
    elements: dict[str, str] = field(default_factory=dict)

    def of(self, name: str) -> str:
        """An input, reading or result in words: readings[2].q_unloaded may be "unloaded Q (empty cavity)"."""
        noun, which = self.parts(name)
        return f"{noun} ({which})" if which else noun

    def parts(self, name: str) -> tuple[str, str]:
        """What a quantity is, and whose it is if there are several."""
        if match := _OF_A_READING.fullmatch(name):
            source, number = match["source"], match["number"]
            which = "" if number == "*" else self.reading(f"{source}readings", number)
            return self._noun(source, match["key"]), ", ".join(filter(None, [source.rstrip(". :"), which]))
        if match := _ELEMENT.fullmatch(name):
            path = self.elements.get(match["result"])
            which = self.reading(path, match["number"]) if path else f"value {match['number']}"
            return self.result(match["result"]), which
        source, dot, key = name.partition(".")
        if dot and f"{source}.readings[1]" in self.readings:  # one of the measurements of a joint result
            return self._noun(source + dot, key), source
        return self._noun("", name), ""

    def result(self, name: str) -> str:
        """A result by its symbol, if it has one."""
        if _ELEMENT.fullmatch(name):
            return self.of(name)
        source, dot, last = name.rpartition(".")
        return f"{plain_symbol(last)} of {source}" if dot else plain_symbol(name)

    def reading(self, path: str, number: int | str) -> str:
        return self.readings.get(f"{path}[{number}]", f"reading {number}")

    def _noun(self, source: str, key: str) -> str:
        key = key if source + key in self.keys else key.removeprefix("inverse_")  # many Qs, observed as 1/Q
        if source + key in self.keys:
            return self.keys[source + key]
        words = [plain_symbol(part) if part in SYMBOLS and "_" in part else part for part in key.split(".")]
        return re.sub(r"\[(\d+)\]", r" \1", " ".join(words)).replace("_", " ")


def name_readings(readings: Sequence[Mapping[str, Any]], keys: Mapping[str, Key]) -> list[str]:
    """Each reading by its label, or else by what sets it apart from the others. A lone one needs no name."""
    labels = [str(reading.get("label", "")) for reading in readings]
    words: list[list[str]] = [[label] if label else [] for label in labels]
    used = [
        key for key in dict.fromkeys(key for reading in readings for key in reading) if key not in ("label", "note")
    ]
    for key in sorted(used, key=lambda key: not (key in keys and keys[key].choices)):
        counts = Counter(map(tuple, words))
        if not (alike := [row for row, name in enumerate(words) if counts[tuple(name)] > 1 or not name]):
            break
        phrases = [_phrase(key, readings[row], keys.get(key)) for row in alike]
        if len(set(phrases)) > 1 or len(alike) == 1 < len(readings):
            for row, phrase in zip(alike, phrases, strict=True):
                words[row] += [phrase] if phrase else []
    names, seen = [", ".join(name) for name in words], Counter[str]()
    totals = Counter(names)
    for row, name in enumerate(names):
        seen[name] += 1
        if len(names) > 1 and (totals[name] > 1 or not name):
            names[row] = f"{name}, repeat {seen[name]}" if name else f"reading {row + 1}"
    return names


def _phrase(name: str, reading: Mapping[str, Any], key: Key | None) -> str:
    """A choice, a sweep's file or a setting. What was observed has an uncertainty, and names nothing."""
    raw = reading.get(name)
    if name == "sweep":
        file = raw.get("file") if isinstance(raw, Mapping) else raw
        return PurePath(file).name if isinstance(file, str) else ""
    if key is None:
        return ""
    if key.choices:
        word = "" if raw is None else str(raw).strip().lower()
        return key.phrases.get(word, word and f"{word} {name.replace('_', ' ')}")
    with suppress(InputError):
        if raw is not None and (not (stated := parse_quantity(raw, key.unit)).u or name == "temperature"):
            factor, offset = conversion(stated.stated_unit, key.unit)
            value = f"{(stated.value - offset) / factor:.6g}"
            return f"{value} {stated.stated_unit}" if key.unit else f"{name.replace('_', ' ')} {value}"
    return ""
