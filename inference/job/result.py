"""What an inference returns."""

from collections.abc import Iterable
from dataclasses import asdict, dataclass, field, replace
from importlib.metadata import entry_points
from numbers import Real
from typing import Any, Self

import xarray as xr

from ...datasets.errors import InputError, suggest
from ...datasets.measurement import Measurement
from ..fitting.analysis.budget import BudgetRow, BudgetTotal
from ..fitting.analysis.claims import Verdict
from ..fitting.analysis.specification import limits_of, probability_within
from ..fitting.analysis.summary import Interval, Summary, element_names
from ..model.errors import NoTrustworthyResult
from ..model.findings import Finding, warnings_of, with_warnings
from ..model.names import Names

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
    `budget`, `budget_totals` and `correlation`, that of the scalar results, describe the signed view.
    """

    measurement: Measurement = field(repr=False)
    data: xr.DataTree = field(repr=False)
    prob: float
    interval: Interval = "equal-tailed"
    seed: int
    quantities: dict[str, Summary]
    signed: dict[str, Summary] = field(repr=False)
    branches: list[Branch] = field(repr=False)
    budget: dict[str, list[BudgetRow]] = field(repr=False)
    budget_totals: dict[str, BudgetTotal] = field(default_factory=dict, repr=False)
    correlation: dict[str, dict[str, float]] = field(default_factory=dict, repr=False)
    claims: list[Verdict] = field(repr=False)
    priors: dict[str, str] = field(repr=False)
    assumed: list[str] = field(repr=False)
    diagnostics: dict[str, Any]
    warnings: list[str] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list, repr=False)
    names: Names = field(default_factory=Names, repr=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "findings", with_warnings(self.findings, self.warnings))
        object.__setattr__(self, "warnings", warnings_of(self.findings))

    def with_findings(self, findings: Iterable[Finding]) -> Self:
        """The same result with these findings in place of its own."""
        return replace(self, findings=list(findings), warnings=[])

    @property
    def ok(self) -> bool:
        """False if the intervals must not be trusted; the warnings say why."""
        return bool(self.diagnostics["ok"])

    def probability(
        self, quantity: str, *, below: float | str | None = None, above: float | str | None = None
    ) -> float:
        """The probability that a result, or an element such as "chi_imag[3]", meets a specification.

        A limit is a number in the result's SI unit, or text with a unit, such as "45 Oe".
        """
        name = quantity if quantity in self.quantities else quantity.rpartition("[")[0]
        if name not in self.quantities:
            raise InputError(f"quantity: '{quantity}' is not inferred here. {suggest(quantity, self.quantities)}")
        summary, draws = self.quantities[name], self.data["posterior"][name].to_numpy()
        names = element_names(name, draws.shape[2:])
        if quantity not in names:
            raise InputError(f"quantity: name one value of {name}, such as '{names[-1]}'.")
        try:
            written = (f"{raw} {summary.unit}" if isinstance(raw, Real) else raw for raw in (below, above))
            if not (limits := limits_of(next(written), next(written), summary.unit)):
                raise InputError("give a limit: below, above or both")
        except InputError as error:
            raise error.at(quantity) from None
        if not self.ok or not summary.elements()[names.index(quantity)].determined:
            raise NoTrustworthyResult(f"The readings give no trustworthy probability for {quantity}. See the warnings.")
        return probability_within(draws.reshape(-1, len(names))[:, names.index(quantity)], limits)

    def _repr_html_(self) -> str:
        # Reports depend on this layer, so the package's metadata names the renderer instead of an import.
        return str(entry_points(group="cavitybayes.display")["html"].load()(self))

    def to_dict(self) -> dict[str, Any]:
        """Everything but the draws, as `infer --json` prints it."""
        measurement = self.measurement
        head = {"method": measurement.method, "title": measurement.title, "synthetic": measurement.is_synthetic}
        body = {name: plain(value) for name, value in vars(self).items() if name not in ("measurement", "data")}
        return {"format": JSON_FORMAT, **head, **body}


def plain(value: Any) -> Any:
    """The value with each dataclass in it as a dict."""
    if isinstance(value, dict):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list):
        return [plain(item) for item in value]
    return asdict(value) if hasattr(value, "__dataclass_fields__") else value
