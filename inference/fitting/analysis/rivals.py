"""What to tell the user about solutions that a default range leaves out."""

from collections.abc import Iterator

import numpy as np

from ....datasets.rounding import as_stated
from ...model.findings import Finding
from ...model.records import Unknown
from ..engines.beyond import Rival
from ..engines.target import Target

_FAR_BETTER = 4.5  # in log density
_MARGIN = 0.1  # of a value, on either side of it in a suggested range


def rival_findings(target: Target, rivals: list[Rival]) -> Iterator[Finding]:
    if not rivals:
        return
    if rivals[0].gain > _FAR_BETTER:
        message = f"The readings fit far better beyond the default range, with {solutions(target, rivals)}."
        yield Finding("warning", "beyond-range", message, how_to_admit(target, rivals[0]))
        return
    outside = _outside(target, np.any([rival.outside for rival in rivals], axis=0))
    ranges = _typed(target, outside, target.physical().low, target.high)
    yield Finding(
        "warning",
        "rival-solution",
        f"The readings fit as well with {solutions(target, rivals)}, beyond the default range.",
        f"{target.assembly.tie_breaker} would settle it. Or state what you know in `[unknowns]`: {ranges} keeps this "
        f"result, and {_around(target, rivals[0])} gives the other.",
    )


def solutions(target: Target, rivals: list[Rival]) -> str:
    """The nearest rivals by their leading results, as in "ε′ = 12 and μ′ = 8"."""
    outside = _outside(target, np.any([rival.outside for rival in rivals], axis=0))
    reports = target.assembly.reports
    leading = [
        unknown
        for name, unknown in target.assembly.unknowns.items()
        if any(unknown is other for other in outside)
        or (
            name in reports
            and reports[name].loss is None
            and not (reports[name].detail or unknown.unit or unknown.rv.ndim)
        )
    ]
    told = [
        " and ".join(
            f"{target.assembly.names.result(u.name)} = {as_stated(_value(target, u, rival.mode.point), figures=3)} "
            f"{u.unit}".strip()
            for u in leading
        )
        for rival in rivals[: 3 if len(leading) == 1 else 2]
    ]
    return ", or ".join(told) + (", among others" if len(rivals) > len(told) else "")


def how_to_admit(target: Target, rival: Rival) -> str:
    return f"If that can be so, write {_around(target, rival)} in `[unknowns]`. If not, check the readings and sizes."


def _around(target: Target, rival: Rival) -> str:
    point = rival.mode.point
    reach = 6 * np.linalg.norm(rival.mode.cholesky, axis=1)
    low, high = point - reach, point + reach
    outside = _outside(target, rival.outside)
    for unknown in outside:
        rows, is_linear = target.rows[unknown.rv], unknown.tensor is unknown.rv
        margin = _MARGIN * (abs(point[rows]) if is_linear else 1.0)
        low[rows], high[rows] = np.maximum(low[rows] - margin, (unknown.limits or [-np.inf])[0]), high[rows] + margin
    return _typed(target, outside, np.where(target.is_loss, 0.0, low), high)


def _outside(target: Target, rows: np.ndarray) -> list[Unknown]:
    return [unknown for unknown in target.assembly.unknowns.values() if rows[target.rows[unknown.rv]].any()]


def _typed(target: Target, unknowns: list[Unknown], low: np.ndarray, high: np.ndarray) -> str:
    def typed(unknown: Unknown, point: np.ndarray) -> str:
        number = as_stated(_value(target, unknown, point), figures=3).replace("−", "-")
        return f'"{number} {unknown.unit}"' if unknown.unit else number

    return " and ".join(f"`{u.name} = [{typed(u, low)}, {typed(u, high)}]`" for u in unknowns)


def _value(target: Target, unknown: Unknown, point: np.ndarray) -> float:
    coordinate = point[target.rows[unknown.rv]].item()
    return float(coordinate if unknown.tensor is unknown.rv else np.exp(coordinate))
