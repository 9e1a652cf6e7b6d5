"""What a result has to say beyond its numbers."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any, Literal, Self, get_args

Level = Literal["warning", "assumption", "note"]


@dataclass(frozen=True)
class Finding:
    """One statement, and what to do about it. Programs may rely on `code`; the wording may change.

    A warning means that the numbers may be wrong, and something in the data says so. An assumption is unchecked, and
    could move the result beyond its interval. A note says what was done.
    """

    level: Level
    code: str
    message: str
    remedy: str | None = None

    def __str__(self) -> str:
        return f"{self.message} {self.remedy}" if self.remedy else self.message

    def about(self, subject: str) -> Self:
        """The same finding, said of one reading or source."""
        return replace(self, message=f"{subject[0].upper()}{subject[1:]}: {self.message}") if subject else self


def in_order(findings: Iterable[Finding]) -> list[Finding]:
    """Each finding once: warnings, then assumptions, then notes."""
    return sorted(dict.fromkeys(findings), key=lambda finding: get_args(Level).index(finding.level))


def warnings_of(findings: Iterable[Finding]) -> list[str]:
    return [finding.message for finding in findings if finding.level == "warning"]


def reconcile(record: Any, findings: Iterable[Finding] | None = None) -> None:
    """Make a frozen record's `warnings` the messages of its `findings` of that level."""
    kept = with_warnings(record.findings if findings is None else findings, record.warnings)
    object.__setattr__(record, "findings", kept)
    object.__setattr__(record, "warnings", warnings_of(kept))


def with_warnings(findings: Iterable[Finding], warnings: Iterable[str]) -> list[Finding]:
    """The findings, and one for each warning that came without a code, as in a result saved in format 1."""
    findings = list(findings)
    known = set(warnings_of(findings))
    return in_order([*findings, *(Finding("warning", "other", told) for told in warnings if told not in known)])
