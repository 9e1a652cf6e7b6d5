"""The keys that a method reads from a measurement."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal


@dataclass(frozen=True)
class Key:
    """A key of `[setup]`, `[inputs]` or a reading: its meaning, SI unit and allowed values.

    `choices` makes it a word from a list, and `table` a table, or list of tables, with keys of its own.
    `label` is its short name in budgets and messages, if the description's first words do not serve. `phrases` names a
    reading by its choice, as in {"empty": "empty cavity"}; the phrase under "" names one that makes no choice.
    `entries` makes it a table of quantities that the user names, and is their SI unit.
    """

    description: str
    unit: str = ""
    sign: Literal["positive", "nonnegative", "any"] = "positive"
    choices: tuple[str, ...] = ()
    table: Mapping[str, Key] | None = None
    label: str = ""
    phrases: Mapping[str, str] = field(default_factory=dict, hash=False)
    entries: str = ""

    @property
    def noun(self) -> str:
        return self.label or re.sub(r"^(the|an?|each) |(, | \().*", "", self.description)


def with_entries(keys: Mapping[str, Key], *tables: Mapping[str, Any]) -> dict[str, Key]:
    """The keys, and one such as sizes.gap for each quantity that the user has named in these tables."""
    named = (path for table in tables for path in flattened(table, keys) if path not in table)
    return dict(keys) | {
        path: Key(f"the {inner.replace('_', ' ')}", keys[outer].entries)
        for path in named
        for outer, _, inner in [path.partition(".")]
    }


def flattened(table: Mapping[str, Any], keys: Mapping[str, Key]) -> dict[str, Any]:
    """The table with each such quantity under its own key."""
    flat: dict[str, Any] = {}
    for key, raw in table.items():
        is_named = key in keys and keys[key].entries and isinstance(raw, Mapping)
        flat |= {f"{key}.{inner}": value for inner, value in raw.items()} if is_named else {key: raw}
    return flat


# Every method accepts these, to describe the measurement.
COMMON_KEYS = {
    "label": Key("a name for the reading"),
    "note": Key("free text"),
    "temperature": Key("the sample's temperature", "K"),
}
