"""The opening of a report: the numbers, the verdicts, and what they rest on."""

from dataclasses import dataclass, replace
from typing import Any

from ...datasets.symbols import TRADE_NAMES
from ...inference.fitting.analysis.summary import Summary
from ...inference.job.result import Result
from .. import answer
from ..spans import Text, percent, text, unit_text
from ..symbols import in_display_units
from ..tables.model import Cell, Style, Table
from ..tables.notes import lead_of
from ..tables.numbers import Number
from ..tables.results import result_tables
from ..wording import named


@dataclass(frozen=True)
class Card:
    """One result, set large. `trade` is its other name, if it has one."""

    symbol: Text
    trade: str
    value: Text
    range: Text


def opening(result: Result, with_cards: bool) -> dict[str, Any]:
    """A card for each single number, if there is but one solution, and tables for the rest."""
    main = Style().chosen(result.quantities)
    has_cards = with_cards and not result.branches and not result.series
    singles = [name for name in main if has_cards and len(result.quantities[name].elements()) == 1]
    rest = [name for name in main if name not in singles]
    tables = result_tables([result], Style(quantities=rest if singles else ())) if rest else []
    return {
        "result": result,
        "cards": [_card(result, name) for name in singles],
        "tables": [bare(table, keep_caption=bool(result.branches) and len(tables) > 1) for table in tables],
        "verdicts": answer.verdicts(result),
        "warnings": answer.of_levels(result.findings, "warning"),
        "assumptions": answer.of_levels(result.findings, "assumption"),
        "improve": answer.to_improve(result),
    }


def bare(table: Table, keep_caption: bool = True) -> Table:
    """Without the findings and the subject, which a page states once."""
    notes = [note for note in table.notes if not lead_of(note)]
    return replace(table, notes=notes, caption=table.caption if keep_caption else ())


def _card(result: Result, name: str) -> Card:
    shown, signed = (in_display_units(view[name].elements()[0]) for view in (result.quantities, result.signed))
    value, lower, upper = map(_typeset, Style().cells(shown))
    unit = text(" ", unit_text(shown.unit)) if shown.unit else ()
    chance = "shortest " * (result.interval == "shortest") + percent(result.prob)
    if shown.lower_limit is not None:
        about = text(f"{percent(result.prob)} lower limit")
    elif not shown.determined:
        about = text("the allowed range sets ", lower, " to ", upper, unit)
    elif shown.upper_limit is not None:
        about = text(f"{percent(result.prob)} upper limit", _with_sign(signed, unit))
    else:
        about = text(f"{chance}: ", lower, " to ", upper, unit) if lower else text("exact")
    return Card(
        named(name, shown.unit), TRADE_NAMES.get(name, ""), text(value, unit if shown.determined else ""), about
    )


def _with_sign(signed: Summary, unit: Text) -> Text:
    return text("; ", _typeset(Style().estimate(signed)), unit, " if it may be negative") if signed.determined else ()


def _typeset(cell: Cell) -> Text:
    return cell.typeset() if isinstance(cell, Number) else cell
