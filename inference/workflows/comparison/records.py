"""What a comparison returns. Numbers are in SI, or in the unit of the table that they came from."""

from dataclasses import asdict, dataclass, field, fields
from typing import Any

from ...fitting.analysis.summary import Summary
from ...job.result import JSON_FORMAT, Result


@dataclass(frozen=True)
class Entry:
    """One source's own value. `method` is empty for a row of a table, and `assumed` marks an assumed uncertainty."""

    label: str
    value: Summary
    method: str = ""
    synthetic: bool = False
    assumed: bool = False


@dataclass(frozen=True)
class Equivalence:
    """A source less the consensus, with dark uncertainty in its interval.

    `score` is its distance from the other sources in standard deviations, by the stated uncertainties alone.
    """

    label: str
    value: Summary
    score: float | None


@dataclass(frozen=True)
class Difference:
    """`first` less `second`, by their stated uncertainties, with shared inputs counted once."""

    first: str
    second: str
    value: Summary
    correlation: float


@dataclass(frozen=True)
class Consistency:
    """The classical figures: Cochran's Q about the weighted mean, and DerSimonian and Laird's estimates."""

    weighted_mean: Summary
    chi_squared: float
    dof: int
    probability: float
    dersimonian_laird_mean: float
    dersimonian_laird_tau: float


@dataclass(frozen=True, kw_only=True)
class Comparison:
    """One quantity from several sources. `sources` and `equivalence` are in the same order.

    `consistency` is None if no uncertainties are stated, and `joint` unless it was asked for.
    `shared` lists the ids that several sources hold.
    """

    quantity: str
    prob: float
    seed: int
    sources: list[Entry] = field(repr=False)
    consensus: Summary
    dark_uncertainty: Summary
    equivalence: list[Equivalence] = field(repr=False)
    differences: list[Difference] = field(repr=False)
    consistency: Consistency | None = field(repr=False)
    shared: list[str] = field(repr=False)
    joint: Result | None = field(repr=False)
    priors: dict[str, str] = field(repr=False)
    diagnostics: dict[str, Any]
    warnings: list[str]

    @property
    def ok(self) -> bool:
        """False if the intervals must not be trusted; the warnings say why."""
        return bool(self.diagnostics["ok"])

    def to_dict(self) -> dict[str, Any]:
        """As `compare --json` prints it: each entry of a list is shaped like a quantity, with its labels added."""
        return {"format": JSON_FORMAT, **_plain(self)}


@dataclass(frozen=True)
class Misfit:
    """A reading, and how many standard deviations it lies from what the other readings predict."""

    reading: str
    score: float


@dataclass(frozen=True)
class Loo:
    """Leave-one-out predictive accuracy. `difference` is from the best model's, and never positive."""

    elpd: float
    se: float
    difference: float
    difference_se: float
    pareto_k_max: float
    reliable: bool


@dataclass(frozen=True, kw_only=True)
class Candidate:
    """One model of the readings. `probability` takes all candidates as equally likely beforehand."""

    label: str
    log_evidence: float
    probability: float
    fit_probability: float
    loo: Loo | None
    misfits: list[Misfit]
    result: Result = field(repr=False)


@dataclass(frozen=True, kw_only=True)
class ModelComparison:
    """Competing models of the same readings, in the order given."""

    models: list[Candidate]
    verdict: str
    warnings: list[str]

    @property
    def ok(self) -> bool:
        """False if no model gives a result to trust."""
        return any(model.result.ok for model in self.models)

    def to_dict(self) -> dict[str, Any]:
        """As `compare --models --json` prints it."""
        return {"format": JSON_FORMAT, **_plain(self)}


def _plain(value: Any) -> Any:
    if isinstance(value, Result):
        return value.to_dict()
    if isinstance(value, Summary):
        return asdict(value)
    if isinstance(value, list):
        return [_plain(item) for item in value]
    if not hasattr(value, "__dataclass_fields__"):
        return value
    members = {member.name: _plain(getattr(value, member.name)) for member in fields(value)}
    summary = members.pop("value", {})
    return members | summary
