"""The keys that a method reads from a measurement."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Key:
    """A key of `[setup]`, `[inputs]` or a reading: its meaning, SI unit and allowed values.

    `choices` makes it a word from a list, and `table` a table, or list of tables, with keys of its own.
    """

    description: str
    unit: str = ""
    sign: Literal["positive", "nonnegative", "any"] = "positive"
    choices: tuple[str, ...] = ()
    table: Mapping[str, Key] | None = None


# Every method accepts these, to describe the measurement.
COMMON_KEYS = {
    "label": Key("a name for the reading"),
    "note": Key("free text"),
    "temperature": Key("the sample's temperature", "K"),
}
