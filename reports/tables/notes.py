"""What stands above and below a table: its subject, and what its results have to say."""

from collections.abc import Iterable, Sequence

from ...inference.job.result import Result
from ...inference.model.findings import Finding
from ..answer import LEADS, conditions
from ..spans import Span, Text, listed, text
from ..wording import prose

UNTRUSTWORTHY, SYNTHETIC = "NOT TRUSTWORTHY", "Synthetic readings"
_MOST_ASSUMPTIONS = 8


def title_of(result: Result) -> str:
    return result.measurement.title or result.measurement.name


def subject_of(result: Result) -> str:
    """What was measured, and where the result holds."""
    where = conditions(result)
    return title_of(result).rstrip(".") + f", at {where}" * bool(where)


def labels_of(results: Sequence[Result]) -> list[str]:
    """Titles if they tell the results apart, failing that file names, and failing that numbered titles."""
    titles = [title_of(result) for result in results]
    for labels in (titles, [result.measurement.name for result in results]):
        if len(set(labels)) == len(labels):
            return labels
    return [f"{title} ({number})" for number, title in enumerate(titles, 1)]


def notes_on(results: Sequence[Result], *legend: str | Text) -> list[Text]:
    """Below a table, where no caption can displace them: cautions, how to read it, warnings and assumptions."""
    labelled = dict(zip(labels_of(results), results, strict=True))
    failed = [label for label, result in labelled.items() if not result.ok]
    synthetic = [label for label, result in labelled.items() if result.measurement.is_synthetic]
    concerned: dict[Finding, list[str]] = {}
    for label, result in labelled.items():
        # Among several samples, a mark in each row stands for its assumed uncertainties.
        for finding in (f for f in result.findings if len(results) == 1 or f.code != "assumed-uncertainties"):
            concerned.setdefault(finding, []).append(label)
    findings = [told if len(of) == len(results) else told.about(listed(of)) for told, of in concerned.items()]
    return [*cautions(failed, synthetic, len(results)), *filter(None, [text(*legend)]), *by_level(findings)]


def cautions(failed: list[str], synthetic: list[str], count: int) -> list[Text]:
    """Of `count` samples, those that are untrustworthy or synthetic."""
    return [
        led(lead, meaning if len(labels) == count else f"{listed(labels, len(labels))}.")
        for lead, meaning, labels in (
            (UNTRUSTWORTHY, "Do not quote these numbers.", failed),
            (SYNTHETIC, "They were computed, not measured.", synthetic),
        )
        if labels
    ]


def by_level(findings: Iterable[Finding]) -> list[Text]:
    """A note for each warning, and one for all the assumptions."""
    told = dict.fromkeys((finding.level, finding.message) for finding in findings)
    notes = [led(LEADS[level], prose(message)) for level, message in told if level == "warning"]
    if assumed := [message for level, message in told if level == "assumption"]:
        more = len(assumed) - _MOST_ASSUMPTIONS
        rest = f" Each sample's report has the rest, {more} more." * (more > 0 and len(assumed) > 2 * _MOST_ASSUMPTIONS)
        notes.append(led(LEADS["assumption"], prose(" ".join(assumed[:_MOST_ASSUMPTIONS] if rest else assumed) + rest)))
    return notes


def led(lead: str, body: str | Text) -> Text:
    return text((Span(f"{lead}:", "lead"),), " ", body)


def lead_of(note: Text) -> str:
    return note[0].text.rstrip(":") if note and note[0].kind == "lead" else ""


def flags_of(result: Result) -> list[str]:
    """What a row must say for itself in a spreadsheet."""
    flags = {
        UNTRUSTWORTHY: not result.ok,
        "synthetic": result.measurement.is_synthetic,
        "assumed uncertainties": result.assumed,
        "has warnings": result.warnings,
    }
    return [flag for flag, holds in flags.items() if holds]
