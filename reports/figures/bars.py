"""Figures with a row for each source: budgets and forest plots."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ...inference.fitting.analysis.shares import lines_of
from ...inference.job.result import Result
from ...inference.workflows.comparison.records import Comparison
from ..spans import percent, text, with_unit
from ..symbols import in_display_units
from ..wording import known_as, named, prose
from .style import BLUE, GREY, SKY, check_name, finish, label, new_axes, stamp_for, symbol_of, wrapped

_MOST_BARS, _FEWEST_PLACES, _LONGEST_NAME = 8, 4, 26
_BAR_LOOKS: dict[str, dict[str, Any]] = {
    "Evaluated": {"facecolor": BLUE, "edgecolor": BLUE},
    "Assumed": {"facecolor": SKY, "edgecolor": BLUE, "hatch": "////"},
    "Other": {"facecolor": "white", "edgecolor": GREY},
}


def budget_bars(result: Result, quantity: str, ax: Axes | None = None) -> Axes:
    """Each source's share of a result's variance, with assumed uncertainties hatched."""
    name = check_name(known_as(quantity, result.quantities), list(result.budget), "a result with a budget")
    bars, waiting = [], []
    for line in lines_of(result.budget[name], result.names):
        if line.share is None:  # correlated sources share one bar
            waiting.append(line)
            continue
        sources = waiting or [line]
        bases = {source.row.basis for source in sources}
        kind = "Assumed" if "assumed" in bases else "Evaluated" if any(bases) else "Other"
        bars.append((prose(" with ".join(source.label for source in sources)), line.share, kind))
        waiting = []
    if len(rest := bars[_MOST_BARS - 1 :]) > 1:
        bars[_MOST_BARS - 1 :] = [(text(f"{len(rest)} others"), sum(share for _, share, _ in rest), "Other")]
    ax = new_axes(ax)
    for kind, look in _BAR_LOOKS.items():
        if shares := {place: 100 * share for place, (_, share, its_kind) in enumerate(bars) if its_kind == kind}:
            meaning = None if kind == "Other" else f"{kind} uncertainty"
            ax.barh(list(shares), list(shares.values()), 0.7, linewidth=0.6, label=meaning, **look)
            for place, share in shares.items():
                ax.annotate(
                    f"{share:.1f}",
                    (share, place),
                    (3, 0),
                    textcoords="offset points",
                    va="center",
                    fontsize=7,
                )
    ax.axvline(0, color="black", linewidth=0.6)
    ax.set_xlim(0, 122 * max((share for _, share, _ in bars), default=1))
    ax.set_xticks([tick for tick in ax.get_xticks() if tick <= min(100, ax.get_xlim()[1])])
    _name_rows(ax, [wrapped(words, width=_LONGEST_NAME, lines=2 + (len(bars) <= 5)) for words, _, _ in bars])
    spare = max(_FEWEST_PLACES - len(bars), 0) / 2  # keeps a few bars from swelling
    ax.set_ylim(len(bars) - 0.4 + spare, -0.6 - spare)
    ax.set_xlabel(wrapped("Share of variance of ", symbol_of(result, quantity), " (%)", width=31))
    return finish(ax, result)


def forest(comparison: Comparison, ax: Axes | None = None, *, unit: str | None = None, name: str = "") -> Axes:
    """Each source's interval beside the consensus. Open markers rest on assumed uncertainties.

    `name` may be Dk or Df, to label the axis so.
    """
    by_trade, name, joint = name not in ("", comparison.quantity), comparison.quantity, comparison.joint
    consensus = in_display_units(comparison.consensus, unit)
    rows = [(s.label, s.value, "o", s.assumed) for s in comparison.sources]
    rows.append(("Consensus", comparison.consensus, "D", False))
    if joint and name in joint.quantities:
        rows.append(("Joint inference", joint.quantities[name], "s", False))
    ax = new_axes(ax, forest_height(comparison))
    ax.axvspan(consensus.lower, consensus.upper, color=SKY, linewidth=0, label=f"{percent(comparison.prob)} consensus")
    ax.axvline(consensus.median, color=BLUE, linewidth=0.8)
    for place, (_, summary, marker, assumed) in enumerate(rows):
        shown = in_display_units(summary, consensus.unit)
        colour = "black" if marker == "o" else BLUE
        ax.plot([shown.lower, shown.upper], [place, place], "|-", color=colour, linewidth=1.2, markersize=5)
        ax.plot(shown.median, place, marker, color=colour, markersize=5, markerfacecolor="white" if assumed else colour)
    if any(source.assumed for source in comparison.sources):
        ax.plot([], [], "o", color="black", markersize=5, markerfacecolor="white", label="Assumed uncertainty")
    ax.axhline(len(comparison.sources) - 0.5, color=GREY, linewidth=0.5)
    _name_rows(ax, [wrapped(row[0], width=_LONGEST_NAME - 4) for row in rows])
    ax.set_xlabel(label(with_unit(named(name, consensus.unit, by_trade=by_trade), consensus.unit)))
    ax.locator_params(axis="x", nbins=4)
    return finish(ax, stamp=stamp_for(comparison.ok, any(source.synthetic for source in comparison.sources)))


def forest_height(comparison: Comparison) -> float:
    return min(1.5 + 0.3 * len(comparison.sources), 100)


def _name_rows(ax: Axes, names: list[str]) -> None:
    ax.set_yticks(np.arange(len(names)), names)
    ax.set_ylim(len(names) - 0.4, -0.6)
    ax.tick_params(axis="y", length=0)
    for name in ax.get_yticklabels():
        name.set_linespacing(0.95)
    ax.spines["left"].set_visible(False)
