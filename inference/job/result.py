"""What an inference returns."""

from collections.abc import Iterable
from dataclasses import asdict, dataclass, field, replace
from numbers import Real
from typing import Any, Self

import numpy as np
import xarray as xr

from ...datasets.errors import InputError, suggest
from ...datasets.measurement import Measurement
from ...datasets.symbols import ByName, result_name
from ..fitting.analysis.budget import BudgetRow, BudgetTotal
from ..fitting.analysis.specification import limits_of, probability_within
from ..fitting.analysis.summary import Interval, Summary, element_names
from ..fitting.analysis.verdicts import Shown, Statement, Verdict, statements
from ..model.errors import NoTrustworthyResult
from ..model.findings import Finding, reconcile
from ..model.names import Names
from . import exports, record
from .conditions import conditions_of
from .display import Printed, render
from .lookup import stated_names
from .series import Series

JSON_FORMAT = 1


@dataclass(frozen=True)
class Branch:
    """One of several separate solutions."""

    probability: float
    quantities: dict[str, Summary]


@dataclass(frozen=True, kw_only=True, repr=False)
class Result(Printed):
    """Summaries in SI units, and the draws behind them in `data`, an xarray DataTree.

    `quantities` holds losses at or above zero; `signed` lifts that bound. `assumed` names the inputs and
    readings whose uncertainty is assumed. `branches` is empty unless the result is ambiguous.
    `budget`, `budget_totals` and `correlation`, that of the scalar results, describe the signed view.
    `findings` is all that the result has to say beyond its numbers, and `warnings` the messages of its first level.
    `conditions` holds the lowest and highest frequency and temperature, and `names` the words for keys and readings.
    `series` describes the rows, if the measurement has them.
    """

    measurement: Measurement
    data: xr.DataTree
    prob: float
    interval: Interval = "equal-tailed"
    seed: int
    quantities: dict[str, Summary]
    signed: dict[str, Summary]
    branches: list[Branch]
    budget: dict[str, list[BudgetRow]]
    budget_totals: dict[str, BudgetTotal] = field(default_factory=dict)
    correlation: dict[str, dict[str, float]] = field(default_factory=dict)
    claims: list[Verdict]
    priors: dict[str, str]
    assumed: list[str]
    diagnostics: dict[str, Any]
    warnings: list[str] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)
    names: Names = field(default_factory=Names)
    conditions: dict[str, list[float]] = field(default_factory=dict)
    series: Series | None = None

    def __post_init__(self) -> None:
        """What follows from the other fields is made here, so that a result from an older release has it too."""
        if not self.names.keys:
            object.__setattr__(self, "names", stated_names(self.measurement))
        own = [finding for finding in self.findings if finding.code not in record.RECORD_CODES]
        assumed = record.assumed_uncertainties(self.assumed, self.budget, self.names)
        notes = record.notes(self.priors, self.diagnostics, self.claims, self.names)
        reconcile(self, [*assumed, *own, *notes])
        object.__setattr__(self, "conditions", self.conditions or conditions_of(self.measurement))
        for name in ("quantities", "signed", "budget", "budget_totals"):
            object.__setattr__(self, name, ByName(getattr(self, name)))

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
        name, index = self._locate(quantity)
        summary, draws = self.quantities[name], self.data["posterior"][name].to_numpy()
        try:
            written = (f"{raw} {summary.unit}" if isinstance(raw, Real) else raw for raw in (below, above))
            if not (limits := limits_of(next(written), next(written), summary.unit)):
                raise InputError("give a limit: below, above or both")
        except InputError as error:
            raise error.at(quantity) from None
        if not self.ok or not summary.elements()[index].determined:
            raise NoTrustworthyResult(f"The readings give no trustworthy probability for {quantity}. See the warnings.")
        return probability_within(draws.reshape(-1, np.size(summary.median))[:, index], limits)

    def to_frame(self, *, signed: bool = False) -> Any:
        """A pandas DataFrame with a row for each result, by name, and the keys of its summary as columns."""
        return exports.frame_of(self.signed if signed else self.quantities)

    def to_dataset(self) -> xr.Dataset:
        """A series along its axis: each result with its `_sd`, `_lower` and `_upper`, and what the rows state."""
        if self.series is None:
            raise InputError("this result is not a series. Use to_frame, or add [series] to its measurement.")
        return self.data["series"].to_dataset()

    def to_arviz(self) -> Any:
        """The draws as the installed ArviZ takes them: an InferenceData before ArviZ 1, and a DataTree since."""
        return exports.arviz_of(self.data)

    def _locate(self, quantity: str) -> tuple[str, int]:
        """The result that a name means, and the position of its element."""
        known = (
            quantity
            if quantity in self.quantities or quantity.rpartition("[")[0] in self.quantities
            else result_name(quantity)
        )
        name = known if known in self.quantities else known.rpartition("[")[0]
        if name not in self.quantities:
            raise InputError(f"quantity: '{quantity}' is not inferred here. {suggest(quantity, self.quantities)}")
        elements = element_names(name, np.shape(self.quantities[name].median))
        if known not in elements:
            raise InputError(f"quantity: name one value of {name}, such as '{elements[-1]}'.")
        return name, elements.index(known)

    def _repr_html_(self) -> str:
        return render(self, "html")

    def to_dict(self) -> dict[str, Any]:
        """Everything but the draws, as `infer --json` prints it."""
        measurement = self.measurement
        head = {"method": measurement.method, "title": measurement.title, "synthetic": measurement.is_synthetic}
        body = {name: plain(value) for name, value in vars(self).items() if name not in ("measurement", "data")}
        if self.series is None:
            del body["series"]
        return {"format": JSON_FORMAT, **head, **body}


def statements_on(result: Result, verdict: Verdict) -> list[Statement]:
    """A verdict in words. They are made from its numbers, so a result from an older release reads the same."""
    name, index = result._locate(verdict.quantity)
    views = (view[name].element(index) for view in (result.quantities, result.signed))
    sizes = result.data["posterior"].sizes
    shown = Shown(result.names.result(verdict.quantity), *views)
    return statements(verdict, shown, result.prob, sizes["chain"] * sizes["draw"], result.ok)


def worded(result: Result) -> Result:
    """The result with the words of each verdict written into it."""
    claims = [replace(claim, verdict=" ".join(map(str, statements_on(result, claim)))) for claim in result.claims]
    return replace(result, claims=claims) if claims else result


def plain(value: Any) -> Any:
    """The value with each dataclass in it as a dict."""
    if isinstance(value, dict):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list):
        return [plain(item) for item in value]
    return asdict(value) if hasattr(value, "__dataclass_fields__") else value
