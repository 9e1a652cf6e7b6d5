"""What an engine returns."""

from dataclasses import dataclass, field
from typing import Any

from ....forward_models.graph import Array
from ...model.watch import Progress, quiet

__all__ = ["Progress", "Sample", "quiet"]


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
