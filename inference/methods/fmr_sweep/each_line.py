"""The field and width of each row's line, with no law between them."""

import numpy as np

from ...model import Scope
from .lines import Lines, name_rows, observe_fitted, readings_of


def bind(scope: Scope, lines: Lines) -> None:
    rows, reduced, sweeps = lines.rows, lines.reduced, [row.sweeps[0] for row in lines.rows]
    is_alone, is_by_reading = len(rows) == 1, len(rows) == len(scope.readings)
    scale, widening, dim = (
        readings_of(rows).input("field_scale", 1.0),
        lines.widening(),
        "reading" if is_by_reading else "line",
    )
    reach = 4 * max(max(sweep.field.max(), sweep.span) for sweep in sweeps)
    results = {}
    for name in (name for name in reduced[0].estimates if all(name in line.estimates for line in reduced)):
        observed, sd = np.array([line.estimates[name][:2] for line in reduced]).T
        is_centre, is_part = name.startswith("resonance_field"), name.endswith(("lorentzian", "gaussian"))
        between = (0.0 if is_part else -reach if is_centre else min(sweep.step for sweep in sweeps) / 100, reach)
        true = scope.unknown(
            name, between, "A/m", log=not is_centre and not is_part, size=None if is_alone else len(rows),
            start=observed[0] if is_alone else observed[:, None], local=True, closed=is_part,
        )  # fmt: skip
        observe_fitted(scope, name, true if is_centre else true * widening, observed, sd)
        results[name] = true * scale
        if name == "linewidth" and all(sweep.is_derivative for sweep in sweeps):
            results["linewidth_peak_to_peak"] = results[name] * np.array([line.peak_to_peak for line in reduced])
    for name, values in results.items():
        detail = not is_alone and name == "linewidth_peak_to_peak"
        value = values[0] if is_alone else values
        scope.report(name, value, "A/m", display_unit=sweeps[0].unit, dim=dim, detail=detail, local=True)
    if not is_by_reading:
        name_rows(scope, rows, results)
    frequencies = [row.file_frequency or row.reading.nominal("frequency", 0.0) for row in rows]
    if len(set(frequencies)) > 1 and all(frequencies):
        scope.record(f"{dim}_frequency", np.array(frequencies), "Hz", dim=dim)
        scope.note("With `geometry`, these lines would give g, the magnetisation and the damping.", "no-geometry")
