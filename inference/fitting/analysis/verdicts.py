"""What was found about a claim, and the statements that say so."""

from dataclasses import dataclass, replace
from typing import Literal

from ....datasets.rounding import as_stated, chance, plus_minus, rounding_for
from ....datasets.units import conversion
from .summary import Summary

Outcome = Literal["WITHIN ERROR", "DIFFERS", "PASS", "FAIL", "UNDECIDED"]
ROLES = ("expected", "published")


@dataclass(frozen=True)
class BreakEven:
    """Where a verdict flips: with all uncertainties times `scale`, or with those of the `readings` alone at `u`.

    `u` is in SI and `relative_u` a fraction of the reading. Both are None if those readings alone cannot flip it.
    """

    scale: float
    readings: str | None = None
    u: float | None = None
    relative_u: float | None = None


@dataclass(frozen=True)
class Verdict:
    """One claim judged against the signed posterior. `*_within_error` is None if the readings cannot tell.

    Distances are in standard deviations. `probability_negative` and the three after it exist for losses alone.
    `probability_conforms` is that of lying `above` and `below` a specification's limits, in the physical view.
    `estimate` and `estimate_sd` are those of the branch that judged the values. `verdict` says it all in words:
    the statements, and then the `advice`.
    """

    quantity: str
    verdict: str
    published: float | None = None
    published_within_error: bool | None = None
    published_distance: float | None = None
    published_break_even: BreakEven | None = None
    expected: float | None = None
    expected_within_error: bool | None = None
    expected_distance: float | None = None
    expected_break_even: BreakEven | None = None
    probability_negative: float | None = None
    upper_limit: float | None = None
    bayes_factor_zero: float | None = None
    bayes_factor_prior: str | None = None
    below: float | None = None
    above: float | None = None
    probability_conforms: float | None = None
    estimate: float | None = None
    estimate_sd: float | None = None
    advice: str = ""


@dataclass(frozen=True)
class Statement:
    """One line of a verdict, and what a colleague would add to it."""

    outcome: Outcome
    text: str
    advice: str = ""

    def __str__(self) -> str:
        return f"{self.outcome}: {self.text} {self.advice}".strip()


@dataclass(frozen=True)
class Shown:
    """The judged result: its name in words, and its summary in each view."""

    name: str
    physical: Summary
    signed: Summary

    def bare(self, value: float, like: Summary | None = None) -> str:
        """A stated value, with the power of ten of the estimate that stands beside it."""
        like = like or self.signed
        exponent = rounding_for(self._in_unit(like.median), self._size(like.sd)).exponent
        return self._with_unit(as_stated(self._in_unit(value), exponent or None))

    def uncertain(self, summary: Summary) -> str:
        return self._with_unit(plus_minus(self._in_unit(summary.median), self._size(summary.sd)))

    def _in_unit(self, value: float) -> float:
        factor, offset = conversion(self.signed.display_unit or self.signed.unit, self.signed.unit)
        return (value - offset) / factor

    def _size(self, u: float) -> float:
        return u / conversion(self.signed.display_unit or self.signed.unit, self.signed.unit)[0]

    def _with_unit(self, number: str) -> str:
        return f"{number} {self.signed.display_unit or self.signed.unit}".strip()


def statements(verdict: Verdict, shown: Shown, prob: float, draws: int, trusted: bool = True) -> list[Statement]:
    """One for the claimed values, or one for each if they fare differently; and one for a specification."""
    if not trusted:
        return [Statement("UNDECIDED", f"{shown.name} is not judged, because the result is not trustworthy.")]
    if not shown.signed.determined:
        return [Statement("UNDECIDED", f"The readings do not determine {shown.name}, so it is not judged.")]
    if verdict.estimate is not None:
        shown = replace(shown, signed=replace(shown.signed, median=verdict.estimate, sd=verdict.estimate_sd))
    groups: dict[bool | None, list[str]] = {}
    for role in ROLES:
        if getattr(verdict, role) is not None:
            groups.setdefault(getattr(verdict, f"{role}_within_error"), []).append(role)
    said = [_of_values(verdict, shown, roles, within) for within, roles in groups.items()]
    if said:
        advised = max(range(len(said)), key=lambda index: said[index].outcome != "WITHIN ERROR")
        said[advised] = replace(said[advised], advice=verdict.advice)
    if verdict.probability_conforms is not None:
        said.append(_of_limits(verdict, shown, verdict.probability_conforms, prob, draws))
    return said


def _of_values(verdict: Verdict, shown: Shown, roles: list[str], within: bool | None) -> Statement:
    def value(role: str) -> str:
        stated = getattr(verdict, role)
        return "zero" if role == "expected" and not stated else f"the {role} {shown.bare(stated)}"

    def side(role: str) -> str:
        distance = getattr(verdict, f"{role}_distance")
        return f"{as_stated(abs(distance), figures=2)} sd {'below' if distance > 0 else 'above'} {value(role)}"

    name, estimate, values = shown.name, shown.uncertain(shown.signed), " and ".join(map(value, roles))
    if within is None:
        return Statement("UNDECIDED", f"{name} cannot be judged against {values}: its allowed range cuts it short.")
    is_shifted = abs(shown.signed.median - shown.physical.median) > 0.1 * shown.signed.sd
    if is_shifted and shown.physical.upper_limit is None and verdict.probability_negative is not None:
        estimate += ", with negative losses allowed,"
    if not within:
        return Statement("DIFFERS", f"{name} = {estimate} is {', and '.join(map(side, roles))}.")
    if len(roles) == 1:
        return Statement("WITHIN ERROR", f"{name} = {estimate} agrees with {values}.")
    published = f"The published {name} = {shown.bare(verdict.published or 0.0)}"
    return Statement(
        "WITHIN ERROR", f"{published} agrees with {value('expected')}: the estimate is {estimate.rstrip(',')}."
    )


def _of_limits(verdict: Verdict, shown: Shown, conforms: float, prob: float, draws: int) -> Statement:
    """A pass or a fail is as sure as the interval. Between the two, the readings do not decide."""
    limits = {"above": verdict.above, "below": verdict.below}
    wanted = " and ".join(f"{side} {shown.bare(at, shown.physical)}" for side, at in limits.items() if at is not None)
    head, least = f"{shown.name} = {shown.uncertain(shown.physical)}", max(1e-3, 3 / draws)
    if conforms >= max(prob, 0.5):
        return Statement("PASS", f"{head} is {wanted} ({chance(conforms, least)} sure).")
    if 1 - conforms >= max(prob, 0.5):
        return Statement("FAIL", f"{head} is not {wanted} ({chance(1 - conforms, least)} sure).")
    return Statement(
        "UNDECIDED", f"{head} is too near its limit: the chance that it is {wanted} is {chance(conforms)}."
    )
