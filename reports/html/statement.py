"""A report's account of what was done: the measurement as it was stated, and the method."""

import re
from collections.abc import Iterator, Mapping
from decimal import Decimal
from typing import Any

from ...inference.job.locations import is_within, last_part
from ...inference.job.lookup import method_names
from ...inference.job.result import Result
from ...inference.job.storage import Provenance
from ..references import method_reference
from ..spans import Text, percent, text
from ..tables.model import Cell, Style, Table
from ..wording import capitalised, named, prose

_TEXTS = ("label", "note", "file", "sweep")
_LONGEST_LIST, _LONGEST_HEADING = 12, 24
_MOST_READINGS = 200
_CONCISE = re.compile(r"([-+−]?\d+)(?:\.(\d*))?\((\d+)\)(?![eE]\S*\d)")
_WORDS = {"u": "standard uncertainty", "k": "coverage factor", "dof": "degrees of freedom", "id": "shared as"}


def inputs(result: Result) -> list[Table]:
    measurement, names, tables = result.measurement, result.names, []
    entries = [(names.of(key), key, value) for key, value in {**measurement.setup, **measurement.inputs}.items()]
    for error in measurement.errors:
        size = error.model_dump(exclude_none=True, exclude={"name", "applies_to"})
        entries.append((f"{error.name}, common to the {' and '.join(map(names.of, error.applies_to))}", "", size))
    if series := measurement.series:
        entries.append(("series", "", series.model_dump(exclude_none=True) | {"by": names.of(series.by)}))
    for stated in measurement.correlations:
        between = f"correlation of {', '.join(map(names.of, stated.between))}"
        entries.append((between, "", "from repeats" if stated.r is None else stated.r))
    for claim in measurement.claims:
        entries += [(f"note on the claim about {names.result(claim.quantity)}", "note", claim.note)] * bool(claim.note)
    if entries:
        rows: list[list[Cell]] = [[prose(words), text(_stated(result, key, value))] for words, key, value in entries]
        basis = {None: "", "assumed": "assumed"}.get(measurement.basis, f"of type {measurement.basis}")
        notes = [text(f"Unless it comes from repeats or says otherwise, an uncertainty is {basis}.")] * bool(basis)
        tables.append(Table("Inputs", (), [text("Input"), text("As stated")], rows, notes))
    if readings := measurement.readings[:_MOST_READINGS]:
        keys, total = list(dict.fromkeys(key for reading in readings for key in reading)), len(measurement.readings)
        rows = [[text(_stated(result, key, reading.get(key, ""))) for key in keys] for reading in readings]
        caption = "The readings" if total == len(readings) else f"The first {len(readings)} of {total} readings"
        header = [prose(capitalised(_heading(result, key))) for key in keys]
        tables.append(Table("Readings", text(caption), header, rows))
    return tables


def _heading(result: Result, key: str) -> str:
    """A key that is a plain word serves better than a long description."""
    words = _WORDS.get(key) or result.names.of(key)
    return key if key in _TEXTS or (key.isalpha() and len(words) > _LONGEST_HEADING) else words


def _stated(result: Result, key: str, value: Any) -> str:
    if isinstance(value, Mapping):
        if {"value", "u"} <= value.keys():
            value = {name: item for name, item in value.items() if name != "u"} | {
                "value": f"{value['value']} ± {value['u']}"
            }
        parts = ((name, _stated(result, name, item)) for name, item in value.items())
        return "; ".join(
            said if name in ("value", "file") else f"{_heading(result, name)}: {said}" for name, said in parts
        )
    if isinstance(value, list | tuple):
        is_short = len(value) <= _LONGEST_LIST
        return ", ".join(_stated(result, key, item) for item in value) if is_short else f"{len(value)} values"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if key in ("file", "sweep") and not is_within(result.measurement, str(value)):
        return last_part(str(value))
    if key in _TEXTS or not re.match(r"[-+−(]?\d", str(value)):
        return str(value)
    return _CONCISE.sub(_with_plus_minus, str(value)).replace("+/-", "±")


def _with_plus_minus(match: re.Match[str]) -> str:
    return f"{match[0].partition('(')[0]} ± {Decimal(match[3]).scaleb(-len(match[2] or '')):f}"


def methods_paragraph(result: Result, origin: Provenance) -> Text:
    return text(*_sentences(result, origin))


def _sentences(result: Result, origin: Provenance) -> Iterator[str | Text]:
    method, versions, chance = result.measurement.method, origin.versions, percent(result.prob)
    reference = method_reference(method)
    main = {name: result.quantities[name] for name in Style().chosen(result.quantities)}
    yield "We inferred "
    for index, (name, summary) in enumerate(main.items()):
        yield text("" if not index else " and " if index == len(main) - 1 else ", ", named(name, summary.display_unit))
    yield f" from {'synthetic' if result.measurement.is_synthetic else 'the'} readings with the {method} model"
    yield f" (after {reference.short})" if reference else ""
    yield " of" if method in method_names() else ", which we added to"
    yield f" cavitybayes {versions['cavitybayes']}, by Bayesian inference with PyMC {versions['pymc']}. "
    yield "Every stated uncertainty was carried through the full model, and the other inputs were taken as exact. "
    yield "Some uncertainties were assumed, not evaluated. " * bool(result.assumed)
    yield "The true value is as likely to lie above each result as below it, and lies in its "
    yield f"{'shortest ' * (result.interval == 'shortest')}credible interval with a probability of {chance}."
    if any(element.upper_limit is not None for summary in main.values() for element in summary.elements()):
        yield f" Losses were held at or above zero, and those consistent with zero are given as {chance} upper limits."
    if result.branches:
        yield f" The readings admit {len(result.branches)} separate solutions, which are given one by one."
    if not result.ok:
        yield " The result failed its checks and is NOT TRUSTWORTHY."
