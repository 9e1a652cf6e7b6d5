"""What every output says of a result beside its numbers, in the same words."""

from collections.abc import Iterable

from ..datasets.rounding import as_stated
from ..inference.fitting.analysis.shares import leading_source
from ..inference.fitting.analysis.verdicts import Statement
from ..inference.job.result import Result, statements_on
from ..inference.model.findings import Finding
from .series import verdicts_in_brief

LEADS = {"warning": "Warning", "assumption": "Assumed", "note": "Note"}
_POSITIONS = ("frequency", "resonance_field")  # a line's place is always far better known than its width
_FREQUENCY_UNITS = {"GHz": 1e9, "MHz": 1e6, "kHz": 1e3}


def conditions(result: Result) -> str:
    """Where the result holds, as in "9.695 GHz, 23 °C". It is empty if the measurement does not say."""
    said = []
    if (ends := result.conditions.get("frequency")) and "frequency" not in result.quantities:
        unit = next((unit for unit, size in _FREQUENCY_UNITS.items() if ends[1] >= size), "Hz")
        said.append(_span([end / _FREQUENCY_UNITS.get(unit, 1) for end in ends], unit))
    if ends := result.conditions.get("temperature"):
        said.append(_span(ends, "K") if ends[0] < 200 else _span([round(end - 273.15, 6) for end in ends], "°C"))
    return ", ".join(said)


def verdicts(result: Result) -> list[Statement]:
    if result.series:
        return verdicts_in_brief(result)
    return [statement for claim in result.claims for statement in statements_on(result, claim)]


def to_improve(result: Result) -> str:
    """The largest source of uncertainty in the result that the verdicts leave most in doubt, or else in the first."""
    doubts = [c.quantity for c in result.claims if {s.outcome for s in statements_on(result, c)} - {"PASS", "FAIL"}]
    main = [name for name in result.budget if not result.quantities[name.partition("[")[0]].detail]
    main = [name for name in main if result.quantities[name.partition("[")[0]].lower_limit is None]
    main.sort(key=lambda name: name.startswith(_POSITIONS))
    name = next((name for name in [*reversed(doubts), *main] if name in result.budget), None)
    if not result.ok or name is None or not (found := leading_source(result.budget[name], result.names)):
        return ""
    if max(result.budget[name], key=lambda row: row.share).input.rpartition(".")[2] == name.partition("[")[0]:
        return ""  # the result is its own reading
    source, share = found
    part = "nearly all" if share > 0.995 else f"{100 * share:.0f} %"
    return f"The {source} makes {part} of the variance of {result.names.result(name)}." if share >= 0.1 else ""


def of_levels(findings: Iterable[Finding], *levels: str) -> list[Finding]:
    return [finding for finding in findings if finding.level in levels]


def _span(ends: list[float], unit: str) -> str:
    return f"{' to '.join(dict.fromkeys(as_stated(end, figures=4) for end in ends))} {unit}"
