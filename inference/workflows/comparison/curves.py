"""A result with many values, such as χ″ against the field, from several measurements."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import interpolate

from ....datasets.errors import InputError, suggest
from ....datasets.symbols import result_name
from ....forward_models.graph import Array
from ...fitting.analysis.summary import element_names, summarise
from ...fitting.engines.sample import Progress, quiet
from ...fitting.engines.views import Engine
from ...job.result import Result
from ...job.run import check_options
from ...model.findings import Finding
from ...model.watch import TIME_LIMIT
from .conditions import condition_findings, coordinates_of
from .estimates import entry_of, findings_of
from .records import CurveComparison, CurveDifference, Entry
from .side_by_side import failures_of, inferred
from .sources import Opened, Sources, fingerprint, measurements_of, observed_values, open_sources

_SAME = 1e-6  # two settings that differ by less, relatively, are one
_FEWEST_TO_INTERPOLATE = 4


@dataclass(frozen=True)
class _Curve:
    """`draws` has a row for each point. `family` holds its other settings, such as the sense, which must match."""

    label: str
    at: Array
    family: Array
    points: list[str]
    draws: Array


def compare_curves(
    sources: Sources,
    quantity: str,
    *,
    engine: Engine = "auto",
    draws: int = 4000,
    prob: float = 0.95,
    seed: int = 0,
    progress: Progress = quiet,
    time_limit: float | None = TIME_LIMIT,
) -> CurveComparison:
    """Each source's curve of `quantity` against the first source's, where the two overlap.

    Where their points differ, the curve with more points is interpolated, and the doubt of that is counted.
    """
    check_options(engine, draws, prob, seed)
    opened, quantity = open_sources(sources), result_name(quantity)
    measurements_of(opened, "comparing curves")
    options: dict[str, Any] = {"engine": engine, "draws": draws, "prob": prob, "seed": seed, "time_limit": time_limit}
    results = {label: r for label, r in inferred(opened, progress, **options).items() if isinstance(r, Result)}
    axis, others = _coordinates(results, quantity)
    first, *rest = (_curve(label, result, quantity, axis, others) for label, result in results.items())
    like, rng = results[first.label].signed[quantity], np.random.default_rng(seed)
    differences = []
    for curve in rest:
        at, points, drawn = _difference(curve, first, axis, rng)
        value = summarise(drawn, prob, like.unit, like.display_unit)
        scores = (drawn - np.array(value.median)[:, None]) / np.array(value.sd)[:, None]
        limit = float(np.quantile(abs(scores).max(axis=0), prob))
        distances = np.divide(value.median, value.sd).tolist()
        differences.append(CurveDifference(curve.label, first.label, at.tolist(), points, value, distances, limit))
    failures = list(failures_of(results))
    return CurveComparison(
        quantity=quantity,
        axis=axis,
        axis_unit=str(coordinates_of(results[first.label], quantity)[axis].attrs.get("units", "")),
        prob=prob,
        sources=[_entry(label, result, quantity) for label, result in results.items()],
        differences=differences,
        ok=not failures,
        findings=[*failures, *_sharing(results), *condition_findings(results, axis), *findings_of(results)],
    )


def is_curve(sources: dict[str, Opened], quantity: str | None) -> bool:
    """Whether the name stands for many values in any source."""
    summaries = (s.signed.get(result_name(quantity or "")) for s in sources.values() if isinstance(s, Result))
    return any(summary is not None and np.size(summary.median) > 1 for summary in summaries)


def _coordinates(results: dict[str, Result], quantity: str) -> tuple[str, list[str]]:
    """The setting that varies most in every source, and the others that vary in any."""
    counts = {}
    for label, result in results.items():
        if quantity not in result.signed:
            raise InputError(f"{label}: this source does not give '{quantity}'. {suggest(quantity, result.signed)}")
        counts[label] = {key: len(np.unique(values)) for key, values in coordinates_of(result, quantity).items()}
    common = [key for key in next(iter(counts.values())) if all(key in own for own in counts.values())]
    axis = max(common, key=lambda key: min(own[key] for own in counts.values()), default=None)
    varied = list(dict.fromkeys(key for own in counts.values() for key, count in own.items() if count > 1))
    if axis is None or axis not in varied or set(varied) - set(common):
        raise InputError(
            f"{', '.join(results)}: these sources do not give {quantity} against the same settings. Compare one "
            f"value of each, such as '{quantity}[1]'."
        )
    return axis, [key for key in common if key != axis and (key in varied or key == "sense")]


def _curve(label: str, result: Result, quantity: str, axis: str, others: list[str]) -> _Curve:
    coordinates, variable = coordinates_of(result, quantity), result.data["signed"].dataset[quantity]
    at = coordinates[axis].to_numpy().astype(float)
    family = np.array([np.zeros(len(at)), *(coordinates[key].to_numpy() for key in others)]).T
    points = [result.names.parts(element)[1] for element in element_names(quantity, at.shape)]
    return _Curve(label, at, family, points, variable.to_numpy().reshape(-1, len(at)).T)


def _difference(curve: _Curve, base: _Curve, axis: str, rng: np.random.Generator) -> tuple[Array, list[str], Array]:
    """Draws of one curve less another, at the points of the one that has fewer."""
    sparse, dense = sorted([curve, base], key=lambda each: len(each.at))
    count = min(each.draws.shape[1] for each in (curve, base))
    # Two results from one seed would otherwise err together.
    dense = replace(dense, draws=dense.draws[:, rng.permutation(dense.draws.shape[1])[:count]])
    rows = {
        index: sparse.draws[index, :count] - values
        for index, (at, family) in enumerate(zip(sparse.at, sparse.family, strict=True))
        if (values := _at(dense, at, family, rng)) is not None
    }
    if not rows:
        raise InputError(
            f"{curve.label} and {base.label}: their curves share no {axis}, and neither has enough points around "
            "those of the other. Measure both at the same settings."
        )
    drawn = np.array(list(rows.values())) * (1 if sparse is curve else -1)
    return sparse.at[list(rows)], [sparse.points[index] for index in rows], drawn


def _at(curve: _Curve, at: float, family: Array, rng: np.random.Generator) -> Array | None:
    """A curve's draws at one setting. Between its points, a spline's distance from the chord is its doubt."""
    members = np.flatnonzero(np.isclose(curve.family, family, rtol=_SAME, atol=0).all(axis=1))
    known, firsts = np.unique(curve.at[members], return_index=True)
    draws = curve.draws[members[firsts]]
    if (same := np.isclose(known, at, rtol=_SAME, atol=0)).any():
        return np.asarray(draws[same][0])
    if len(known) < _FEWEST_TO_INTERPOLATE or not known[0] < at < known[-1]:
        return None
    weights = interpolate.CubicSpline(known, np.eye(len(known)))(at)
    doubt = weights @ draws.mean(axis=1) - np.interp(at, known, draws.mean(axis=1))
    return np.asarray(weights @ draws + doubt * rng.standard_normal(draws.shape[1]))


def _entry(label: str, result: Result, quantity: str) -> Entry:
    """A curve is limited by what limits its least certain point."""
    summary = result.signed[quantity]
    return entry_of(label, result, summary, f"{quantity}[{np.argmax(summary.sd) + 1}]")


def _sharing(results: dict[str, Result]) -> Iterator[Finding]:
    ids = [{row.id for rows in result.budget.values() for row in rows if row.id} for result in results.values()]
    shared = sorted(ids[0].intersection(set().union(*ids[1:])))
    first, *others = (fingerprint(observed_values(result)) for result in results.values())
    if shared := shared + ["their readings"] * (bool(first) and first in others):
        yield Finding(
            "warning",
            "shared-inputs-ignored",
            f"The curves share {', '.join(shared)}. That error is counted in both, so a difference may be missed.",
            "Compare one value at a time, which counts it once.",
        )
