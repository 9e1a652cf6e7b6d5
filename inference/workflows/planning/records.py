"""What the planner returns. Numbers are in `unit`, which is SI, and uncertainties are standard."""

from dataclasses import dataclass, field
from typing import Any

from ....datasets.measurement import Measurement
from ...job.display import Reported
from ...job.result import JSON_FORMAT, plain
from ...model.findings import Finding
from ...model.names import Names


@dataclass(frozen=True)
class Forecast:
    """One result's true value, and the first-order uncertainty to expect of it.

    `detection_limit` is the least loss that is told from zero with the plan's probability. It is None for other
    results, and for a loss that the design cannot detect.
    """

    value: float
    u: float
    unit: str
    display_unit: str
    determined: bool
    detection_limit: float | None = None


@dataclass(frozen=True)
class Curve:
    """Each result's uncertainty, and the noise-free readings, at each of the `values` of one input.

    A reading is None where the design is impossible. An uncertainty is None there too, and where the design draws
    more warnings than the best one.
    """

    input: str
    unit: str
    display_unit: str
    values: list[float | str]
    u: dict[str, list[float | None]]
    readings: dict[str, list[float | None]]
    stated: float | str
    best: float | str


@dataclass(frozen=True)
class Requirement:
    """How well an input or reading, now known to `u`, must be known for the result to reach its target.

    `alone` is enough if nothing else changes, and is None if nothing would be. `together` is enough if every input
    meets its own. `if_exact` is the result's uncertainty were this input exact.
    """

    input: str
    unit: str
    display_unit: str
    u: float
    share: float
    if_exact: float
    alone: float | None
    together: float | None


@dataclass(frozen=True, kw_only=True, repr=False)
class Plan(Reported):
    """The forecasts for the `stated` design and for the `proposed` one, which is `measurement`.

    `requirements` bring the uncertainty of `quantity` to `target` in the proposed design. `posterior_sd` checks its
    forecast by one full inference, and is None if that failed.
    """

    measurement: Measurement
    quantity: str
    target: float
    prob: float
    stated: dict[str, Forecast]
    proposed: dict[str, Forecast]
    curves: list[Curve]
    requirements: list[Requirement]
    posterior_sd: float | None
    warnings: list[str] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)
    names: Names = field(default_factory=Names)

    def to_dict(self) -> dict[str, Any]:
        """As `plan --json` prints it."""
        body = {name: plain(value) for name, value in vars(self).items() if name != "measurement"}
        return {"format": JSON_FORMAT, "method": self.measurement.method, "title": self.measurement.title, **body}


@dataclass(frozen=True)
class Candidate:
    """One fixture in a ranking. Without a `forecast` it cannot measure the material, and `warnings` say why."""

    label: str
    method: str
    forecast: Forecast | None
    warnings: list[str]
