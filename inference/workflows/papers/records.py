"""What the re-analysis of a paper finds."""

from dataclasses import dataclass
from typing import Literal, get_args

Verdict = Literal["reproduced", "within error", "differs", "not checkable"]
VERDICTS: tuple[Verdict, ...] = get_args(Verdict)


@dataclass(frozen=True)
class Finding:
    """One printed number. `printed` holds its digits in `display_unit`; the floats are in `unit`, which is SI.

    `posterior_of` names the bundled measurement whose signed posterior gives the interval. Without one, the assumed
    uncertainties are propagated through the recomputation. A `step` is part of the working, and not a result.
    """

    name: str
    label: str
    printed: str
    published: float
    recomputed: float | None
    lower: float | None
    upper: float | None
    unit: str
    display_unit: str
    verdict: Verdict
    cause: str
    posterior_of: str | None
    step: bool


@dataclass(frozen=True)
class Case:
    """One worked example, with notes on what its numbers cannot show, such as misprinted formulas."""

    name: str
    paper: str
    title: str
    findings: list[Finding]
    notes: list[str]
