"""The tables that only a report has: the fit to a few readings, and the fixture."""

import re
from collections.abc import Iterator

from ...inference.fitting.analysis.density import predictive_band
from ...inference.job.result import Result
from ..axes import users_unit
from ..figures.data import is_curve, key_of, observed_names, readings_of
from ..figures.style import draws_of, in_unit
from ..figures.sweeps import sweep_names
from ..rounding import rounding_for
from ..spans import text, unit_text
from ..symbols import in_display_units
from ..tables import numbers
from ..tables.model import Cell, Style, Table
from ..wording import named, prose

_OF_THE_MATERIAL = re.compile(r"(eps|mu|chi|kappa|tan_delta|linewidth|resonance_field|saturation|damping|g_factor)")
_MEANINGS = {"filling_e": "electric filling factor", "filling_m": "magnetic filling factor", "coupling": "coupling"}
_MOST_VALUES, _MOST_READINGS = 4, 60


def fit(result: Result) -> list[Table]:
    """The readings that are too few for a figure. Those of a lone sweep would only repeat its fit."""
    if sweep_names(result) and all(result.data["observed_data"][name].size == 1 for name in observed_names(result)):
        return []
    rows = [row for name in observed_names(result) if not is_curve(result, name) for row in _beside_model(result, name)]
    header = [text(heading) for heading in ("Reading", "Measured", "Model", "Unit", "Difference (sd)")]
    more = f" The first {_MOST_READINGS} of {len(rows)} are shown." * (len(rows) > _MOST_READINGS)
    note = text(
        "A difference beyond 2 sd is unusual. With no spare readings, all are near zero and test nothing.", more
    )
    return [Table("Fit", (), header, rows[:_MOST_READINGS], [note]).without_empty_columns()] if rows else []


def _beside_model(result: Result, name: str) -> Iterator[list[Cell]]:
    data = result.data["observed_data"].to_dataset()[name]
    drawn = (draws_of(result, group, name) for group in ("fitted", "posterior_predictive"))
    middle, _, _, sd = predictive_band(next(drawn), next(drawn), result.prob)
    key, si = key_of(name), str(data.attrs.get("units", ""))
    unit = users_unit(result, key, si, float(abs(data.values).max()))
    for words, measured, model, spread in zip(readings_of(result, name), data.values, middle, sd, strict=True):
        misfit = (measured - model) / spread
        if key.startswith("inverse_"):  # a Q is fitted as 1/Q
            measured, model, spread, misfit = 1 / measured, 1 / model, spread / measured**2, -misfit
        measured, model, beyond = (in_unit(value, unit, si) for value in (measured, model, measured + spread))
        rounding = rounding_for(measured, beyond - measured)
        values = (numbers.rounded(value, rounding) for value in (measured, model))
        yield [prose(words), *values, unit_text(unit), numbers.decimals(misfit, 1)]


def fixture(result: Result) -> list[Table]:
    """What the readings gave for the fixture, and what follows from its sizes."""
    rows: list[list[Cell]] = []
    for name, whole in result.quantities.items():
        elements = whole.elements()
        if whole.detail and len(elements) <= _MOST_VALUES and not _OF_THE_MATERIAL.match(name.rpartition(".")[2]):
            how = "calibrated from the readings" if name in result.priors else "calculated"
            for number, shown in enumerate(map(in_display_units, elements), 1):
                symbol = named(f"{name}[{number}]" if len(elements) > 1 else name, shown.unit, result.names)
                meaning = text(f"{_MEANINGS[name]} " if name in _MEANINGS else "", symbol)
                if shown.median or shown.sd:
                    rows.append([meaning, Style().estimate(shown), unit_text(shown.unit), text(how)])
    rows.sort(key=lambda row: row[-1] == text("calculated"))
    header = [text(heading) for heading in ("Quantity", "Value", "Unit", "How it was found")]
    notes = [text("With several solutions, these values span them all.")] * bool(result.branches)
    return [Table("Fixture", (), header, rows, notes).without_empty_columns()] if rows else []
