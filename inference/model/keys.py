"""The keys that a method reads from a measurement."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal


@dataclass(frozen=True)
class Key:
    """A key of `[setup]`, `[inputs]` or a reading: its meaning, SI unit and allowed values.

    `choices` makes it a word from a list, and `table` a table, or list of tables, with keys of its own.
    `label` is its short name in budgets and messages, if the description's first words do not serve. `phrases` names a
    reading by its choice, as in {"empty": "empty cavity"}; the phrase under "" names one that makes no choice.
    """

    description: str
    unit: str = ""
    sign: Literal["positive", "nonnegative", "any"] = "positive"
    choices: tuple[str, ...] = ()
    table: Mapping[str, Key] | None = None
    label: str = ""
    phrases: Mapping[str, str] = field(default_factory=dict, hash=False)

    @property
    def noun(self) -> str:
        return self.label or re.sub(r"^(the|an?|each) |(, | \().*", "", self.description)


# Every method accepts these, to describe the measurement.
COMMON_KEYS = {
    "label": Key("a name for the reading"),
    "note": Key("free text"),
    "temperature": Key("the sample's temperature", "K"),
}
