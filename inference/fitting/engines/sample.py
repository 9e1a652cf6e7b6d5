"""What an engine returns."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from ....forward_models.graph import Array

Progress = Callable[[str, int, int], None]  # stage, done, total


def quiet(stage: str, done: int, total: int) -> None:
    """Report no progress."""


@dataclass(frozen=True)
class Sample:
    """Equally weighted points, chain after chain, with the branch of each."""

    points: Array
    branch: Array
    log_evidence: float
    diagnostics: dict[str, Any]
    chains: int = 1
    statistics: dict[str, Array] = field(default_factory=dict)

    @property
    def ok(self) -> bool:
        return bool(self.diagnostics["ok"])
