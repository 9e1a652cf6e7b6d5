"""What a method tells the package about itself."""

from collections.abc import Mapping
from typing import Protocol

from .keys import Key
from .scope import Scope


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
