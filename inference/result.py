"""What an inference returns."""

from dataclasses import asdict, dataclass, field
from importlib.metadata import entry_points
from typing import Any

import xarray as xr

from ..datasets.measurement import Measurement
from .analysis.budget import BudgetRow
from .analysis.claims import Verdict
from .analysis.summary import Summary

JSON_FORMAT = 1


@dataclass(frozen=True)
class Branch:
    """One of several separate solutions."""

    probability: float
    quantities: dict[str, Summary]


@dataclass(frozen=True, kw_only=True)
class Result:
    """Summaries in SI units, and the draws behind them in `data`, a DataTree that ArviZ accepts.

    `quantities` holds losses at or above zero; `signed` lifts that bound. `assumed` names the inputs and
    readings whose uncertainty is assumed. `branches` is empty unless the result is ambiguous.
    """

    measurement: Measurement = field(repr=False)
    data: xr.DataTree = field(repr=False)
    prob: float
    seed: int
    quantities: dict[str, Summary]
    signed: dict[str, Summary] = field(repr=False)
    branches: list[Branch] = field(repr=False)
    budget: dict[str, list[BudgetRow]] = field(repr=False)
    claims: list[Verdict] = field(repr=False)
    priors: dict[str, str] = field(repr=False)
    assumed: list[str] = field(repr=False)
    diagnostics: dict[str, Any]
    warnings: list[str]

    @property
    def ok(self) -> bool:
        """False if the intervals must not be trusted; the warnings say why."""
        return bool(self.diagnostics["ok"])

    def _repr_html_(self) -> str:
        # Reports depend on this layer, so the package's metadata names the renderer instead of an import.
        return str(entry_points(group="cavitybayes.display")["html"].load()(self))

    def to_dict(self) -> dict[str, Any]:
        """Everything but the draws, as `infer --json` prints it."""
        measurement = self.measurement
        head = {"method": measurement.method, "title": measurement.title, "synthetic": measurement.is_synthetic}
        body = {name: _plain(value) for name, value in vars(self).items() if name not in ("measurement", "data")}
        return {"format": JSON_FORMAT, **head, **body}


def _plain(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_plain(item) for item in value]
    return asdict(value) if hasattr(value, "__dataclass_fields__") else value
