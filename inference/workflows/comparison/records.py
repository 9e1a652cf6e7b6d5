"""What a comparison returns. Numbers are in SI, or in the unit of the table that they came from."""

from dataclasses import asdict, dataclass, field, fields
from typing import Any, Literal

from ...fitting.analysis.checks import SUSPECT
from ...fitting.analysis.summary import Summary
from ...job.display import Reported
from ...job.result import JSON_FORMAT, Result
from ...model.findings import Finding

Outcome = Literal["AGREE", "DIFFER", "UNDECIDED"]


@dataclass(frozen=True)
class Entry:
    """One source's own value. `method` is empty for a row of a table, and `assumed` marks an assumed uncertainty.

    `limited_by` names the largest source of its uncertainty, which has `limiting_share` of the variance.
    """

    label: str
    value: Summary
    method: str = ""
    synthetic: bool = False
    assumed: bool = False
    limited_by: str = ""
    limiting_share: float | None = None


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


@dataclass(frozen=True, kw_only=True, repr=False)
class Comparison(Reported):
    """One quantity from several sources. `sources` and `equivalence` are in the same order.

    `consistency` is None if no uncertainties are stated, and `joint` unless it was asked for.
    `shared` lists the ids that several sources hold.
    """

    quantity: str
    prob: float
    seed: int
    sources: list[Entry]
    consensus: Summary
    dark_uncertainty: Summary
    equivalence: list[Equivalence]
    differences: list[Difference]
    consistency: Consistency | None
    shared: list[str]
    joint: Result | None
    priors: dict[str, str]
    diagnostics: dict[str, Any]
    warnings: list[str] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)

    @property
    def ok(self) -> bool:
        """False if the intervals must not be trusted; the warnings say why."""
        return bool(self.diagnostics["ok"])

    @property
    def outcome(self) -> Outcome:
        """Whether the sources agree within their stated uncertainties."""
        if not self.ok or self.consistency is None or not all(source.value.determined for source in self.sources):
            return "UNDECIDED"
        return "DIFFER" if self.consistency.probability < 1 - self.prob else "AGREE"

    def to_dict(self) -> dict[str, Any]:
        """As `compare --json` prints it: each entry of a list is shaped like a quantity, with its labels added."""
        return {"format": JSON_FORMAT, "outcome": self.outcome, **_plain(self)}


@dataclass(frozen=True)
class CurveDifference:
    """`first` less `second` at each of the points `at`, which `points` names. `value` holds a list for each key.

    The curves agree if no `scores`, each a difference over its sd, pass `limit`, which allows for their number.
    """

    first: str
    second: str
    at: list[float]
    points: list[str]
    value: Summary
    scores: list[float]
    limit: float

    @property
    def agrees(self) -> bool:
        return max(map(abs, self.scores)) <= self.limit


@dataclass(frozen=True, kw_only=True, repr=False)
class CurveComparison(Reported):
    """A result with many values, such as χ″ against the field, from each source against that of the first."""

    quantity: str
    axis: str
    axis_unit: str
    prob: float
    sources: list[Entry]
    differences: list[CurveDifference]
    ok: bool
    warnings: list[str] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)

    @property
    def outcome(self) -> Outcome:
        return "UNDECIDED" if not self.ok else "AGREE" if all(pair.agrees for pair in self.differences) else "DIFFER"

    def to_dict(self) -> dict[str, Any]:
        """As `compare --json` prints it."""
        return {"format": JSON_FORMAT, "outcome": self.outcome, **_plain(self)}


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

    @property
    def fits(self) -> bool:
        return self.fit_probability >= SUSPECT and not self.misfits


@dataclass(frozen=True, kw_only=True, repr=False)
class ModelComparison(Reported):
    """Competing models of the same readings, in the order given.

    `weighable` is false if a default range sets the evidence of one against another, and so their probabilities.
    """

    models: list[Candidate]
    verdict: str
    weighable: bool = True
    warnings: list[str] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)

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
