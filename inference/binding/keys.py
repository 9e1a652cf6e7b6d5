"""What a method tells the package about itself."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal, Protocol

if TYPE_CHECKING:
    from .scope import Scope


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


class Method(Protocol):
    """A measurement method. A module, or any object with these members, will do."""

    @property
    def name(self) -> str: ...

    @property
    def summary(self) -> str: ...

    @property
    def keys(self) -> Mapping[str, Key]: ...

    def bind(self, scope: Scope) -> None:
        """Create the unknowns, predict and observe the readings, and report the results."""


# Every method accepts these, to describe the measurement.
COMMON_KEYS = {
    "label": Key("a name for the reading"),
    "note": Key("free text"),
    "temperature": Key("the sample's temperature", "K"),
}
