"""Figures with a row for each source: budgets and forest plots."""

import textwrap
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ...inference.job.result import Result
from ...inference.workflows.comparison.records import Comparison
from ..spans import Text, percent, plain, text
from ..symbols import in_display_units, typeset
from ..tables.budgets import source_name
from .style import BLUE, GREY, SKY, check_name, finish, label, new_axes, quantity_label, stamp_for

_MOST_BARS, _FEWEST_PLACES, _LONGEST_NAME = 10, 5, 40
_BAR_LOOKS: dict[str, dict[str, Any]] = {
    "Evaluated": {"facecolor": BLUE, "edgecolor": BLUE},
    "Assumed": {"facecolor": SKY, "edgecolor": BLUE, "hatch": "////"},
    "Other": {"facecolor": "white", "edgecolor": GREY},
}


def budget_bars(result: Result, quantity: str, ax: Axes | None = None) -> Axes:
    """Each source's share of a result's variance, with assumed uncertainties hatched."""
    rows = result.budget[check_name(quantity, list(result.budget), "a result with a budget")]
    rows = sorted((row for row in rows if abs(row.share) >= 5e-4), key=lambda row: -abs(row.share))
    bars = [
        (source_name(row), row.share, "Assumed" if row.basis == "assumed" else "Evaluated" if row.basis else "Other")
        for row in rows
    ]
    if len(rest := bars[_MOST_BARS - 1 :]) > 1:
        bars[_MOST_BARS - 1 :] = [(text(f"{len(rest)} others"), sum(share for _, share, _ in rest), "Other")]
    ax = new_axes(ax)
    for kind, look in _BAR_LOOKS.items():
        if shares := {place: 100 * share for place, (_, share, its_kind) in enumerate(bars) if its_kind == kind}:
            name = None if kind == "Other" else f"{kind} uncertainty"
            ax.barh(list(shares), list(shares.values()), 0.7, linewidth=0.6, label=name, **look)
            for place, share in shares.items():
                ax.annotate(
                    f"{share:.1f}".replace("-", "−"),
                    (max(share, 0), place),
                    (3, 0),
                    textcoords="offset points",
                    va="center",
                    fontsize=7,
                )
    ax.axvline(0, color="black", linewidth=0.6)
    ax.margins(x=0.15)
    _name_rows(ax, [_on_one_line(name) for name, _, _ in bars])
    spare = max(_FEWEST_PLACES - len(bars), 0) / 2  # keeps a few bars from swelling
    ax.set_ylim(len(bars) - 0.4 + spare, -0.6 - spare)
    ax.set_xlabel(label("Share of variance of ", typeset(quantity), " (%)"))
    return finish(ax, result)


def forest(comparison: Comparison, ax: Axes | None = None, *, unit: str | None = None) -> Axes:
    """Each source's interval beside the consensus. Open markers rest on assumed uncertainties."""
    name, joint = comparison.quantity, comparison.joint
    consensus = in_display_units(comparison.consensus, unit)
    rows = [(s.label, s.value, "o", s.assumed) for s in comparison.sources]
    rows.append(("Consensus", comparison.consensus, "D", False))
    if joint and name in joint.quantities:
        rows.append(("Joint inference", joint.quantities[name], "s", False))
    ax = new_axes(ax, forest_height(comparison), 5.0)
    ax.axvspan(consensus.lower, consensus.upper, color=SKY, linewidth=0, label="Consensus")
    ax.axvline(consensus.median, color=BLUE, linewidth=0.8)
    for place, (_, summary, marker, assumed) in enumerate(rows):
        shown = in_display_units(summary, consensus.unit)
        colour = "black" if marker == "o" else BLUE
        ax.plot([shown.lower, shown.upper], [place, place], "|-", color=colour, linewidth=1.2, markersize=5)
        ax.plot(shown.median, place, marker, color=colour, markersize=5, markerfacecolor="white" if assumed else colour)
    if any(source.assumed for source in comparison.sources):
        ax.plot([], [], "o", color="black", markersize=5, markerfacecolor="white", label="Assumed uncertainty")
    ax.axhline(len(comparison.sources) - 0.5, color=GREY, linewidth=0.5)
    _name_rows(ax, [_on_two_lines(row[0]) for row in rows])
    ax.set_xlabel(f"{quantity_label(name, consensus.unit)}, with {percent(comparison.prob)} intervals")
    ax.locator_params(axis="x", nbins=5)
    return finish(ax, stamp=stamp_for(comparison.ok, any(source.synthetic for source in comparison.sources)))


def forest_height(comparison: Comparison) -> float:
    return min(1.5 + 0.3 * len(comparison.sources), 100)


def _on_one_line(name: Text) -> str:
    """A long name loses its middle, since its two ends tell it from the others."""
    words, half = plain(name), _LONGEST_NAME // 2
    return label(name if len(words) <= _LONGEST_NAME else f"{words[: half - 1]}…{words[-half:]}")


def _on_two_lines(name: str) -> str:
    return "\n".join(map(label, textwrap.wrap(name, 36, max_lines=2, placeholder="…")))


def _name_rows(ax: Axes, names: list[str]) -> None:
    ax.set_yticks(np.arange(len(names)), names)
    ax.set_ylim(len(names) - 0.4, -0.6)
    ax.tick_params(axis="y", length=0)
    ax.spines["left"].set_visible(False)
