"""Posteriors of one result, and of two losses together."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Polygon

from ...datasets.errors import InputError
from ...datasets.rounding import as_stated
from ...forward_models.graph import Array
from ...inference.fitting.analysis.density import density, regions
from ...inference.fitting.analysis.summary import Summary, element_names
from ...inference.job.result import Result
from ..rounding import is_lopsided
from ..spans import percent, with_unit
from ..wording import known_as, prose
from .style import (
    BLUE,
    GREY,
    PALE,
    SKY,
    VERMILION,
    check_name,
    draws_of,
    finish,
    in_unit,
    label,
    new_axes,
    symbol_of,
    wrapped,
)

_CLAIM_LINES = {"published": "--", "expected": ":", "below": "-.", "above": "-."}
_CLAIM_NAMES = {"published": "Published", "expected": "Expected", "below": "Most allowed", "above": "Least allowed"}
_FARTHEST_SHOWN = 3  # widths of the curve
_CLAIM_MARKERS = {"published": "D", "expected": "s"}
_UNPHYSICAL: dict[str, Any] = {"facecolor": PALE, "edgecolor": "#BBBBBB", "hatch": "///", "linewidth": 0, "zorder": 0}


def posterior(result: Result, quantity: str, ax: Axes | None = None, *, unit: str | None = None) -> Axes:
    """A result's density with its interval shaded and its claims marked. An element is named as in chi_real[3]."""
    written, quantity = quantity, known_as(quantity, result.quantities)
    summary, signed = (_element(view, quantity) for view in (result.quantities, result.signed))
    unit = summary.display_unit if unit is None else unit
    draws, signed_draws = (in_unit(_draws(result, g, quantity), unit, summary.unit) for g in ("posterior", "signed"))
    ax = new_axes(ax)
    is_pressed = summary.upper_limit is not None and not result.branches
    grid, heights = density(draws, (1 - result.prob) / 2 if is_lopsided(summary) and not result.branches else 0.001)
    ax.plot(grid, heights, color=BLUE, label="Result" if summary.determined else "Set by the allowed range")
    if is_pressed:
        spans, meaning = [(0.0, summary.upper_limit)], f"Below the {percent(result.prob)} limit"
        if signed_draws.min() < 0:
            dashes = (0, (5, 1, 1, 1, 1, 1))
            ax.plot(*density(signed_draws), color=GREY, linewidth=1, linestyle=dashes, label="If it may be negative")
    else:
        parts = [_element(branch.quantities, quantity) for branch in result.branches] or [summary]
        spans = [(part.lower, part.upper) for part in parts]
        meaning = f"{percent(result.prob)} interval" + " of a solution" * bool(result.branches)
    ends = in_unit(np.array(spans), unit, summary.unit)
    inside = ((grid >= ends[:, :1]) & (grid <= ends[:, 1:])).any(axis=0)
    ax.fill_between(grid, heights, where=inside, color=SKY, linewidth=0, label=meaning)
    for role, value in _claimed(result, quantity):
        at, name = in_unit(value, unit, signed.unit), _CLAIM_NAMES[role]
        look: dict[str, Any] = {"color": "black" if role == "expected" else VERMILION}
        if abs(at - np.clip(at, grid[0], grid[-1])) < _FARTHEST_SHOWN * np.ptp(grid):
            ax.axvline(at, linestyle=_CLAIM_LINES[role], linewidth=1.2, label=name, **look)
        else:  # to show it would leave the plot empty
            is_above, words = at > grid[-1], label(f"{name}, at ", prose(as_stated(at, figures=6)))
            ax.plot(is_above, 0.5, "<>"[int(is_above)], transform=ax.transAxes, clip_on=False, label=words, **look)
    if is_pressed and (left := ax.get_xlim()[0]) < 0:
        ax.axvspan(left, 0, label="Unphysical", **_UNPHYSICAL)
        ax.set_xlim(left=left)
    ax.set(xlabel=_axis_label(result, written, unit), ylabel="Probability density", yticks=[], ylim=(0, None))
    ax.locator_params(axis="x", nbins=5)
    return finish(ax, result)


def joint_losses(result: Result, ax: Axes | None = None, *, names: tuple[str, str] | None = None) -> Axes:
    """The signed posterior of two losses, tanδε and tanδμ by default, with the negative region shaded."""
    names = names or loss_pair(result)
    if names is None:
        raise InputError("a joint posterior needs two losses, such as tan_delta_e and tan_delta_m.")
    written, names = names, (known_as(names[0], result.signed), known_as(names[1], result.signed))
    summaries = [_element(result.signed, name) for name in names]
    x, y = (in_unit(_draws(result, "signed", n), s.display_unit, s.unit) for n, s in zip(names, summaries, strict=True))
    ax = new_axes(ax, height=3.4)
    thin = slice(None, None, max(1, len(x) // 1000))
    ax.plot(x[thin], y[thin], ".", color=BLUE, markersize=1.5, alpha=0.4, markeredgewidth=0, rasterized=True)
    ax.plot([0], [0], alpha=0)  # keeps the origin in view
    claimed = [dict(_claimed(result, name)) for name in names]
    for role, marker in _CLAIM_MARKERS.items():
        at: list[Any] = [
            in_unit(c[role], s.display_unit, s.unit) if role in c else None
            for c, s in zip(claimed, summaries, strict=True)
        ]
        look: dict[str, Any] = {"color": VERMILION if role == "published" else "black", "label": role.capitalize()}
        if None not in at:
            ax.plot(*at, marker, markersize=5, markerfacecolor="white", zorder=5, **look)
        elif at != [None, None]:
            line = ax.axhline if at[0] is None else ax.axvline
            line(at[at[0] is None], linestyle=_CLAIM_LINES[role], linewidth=1.2, **look)
    (left, right), (bottom, top) = ax.get_xlim(), ax.get_ylim()
    for prob, width in {0.5: 0.7, result.prob: 1.5}.items():
        ax.contour(*regions(x, y, [prob]), colors=BLUE, linewidths=width)
        ax.plot([], [], color=BLUE, linewidth=width, label=f"{percent(prob)} region")
    corners = [(left, top), (0, top), (0, 0), (right, 0), (right, bottom), (left, bottom)]
    ax.add_patch(Polygon(corners, label="Unphysical", **_UNPHYSICAL))
    x_label, y_label = (_axis_label(result, name, s.display_unit) for name, s in zip(written, summaries, strict=True))
    ax.set(xlim=(left, right), ylim=(bottom, top), xlabel=x_label, ylabel=y_label)
    return finish(ax, result)


def loss_pair(result: Result) -> tuple[str, str] | None:
    scalars = {name for name, summary in result.signed.items() if not isinstance(summary.median, list)}
    pairs = [("tan_delta_e", "tan_delta_m"), ("eps_imag", "mu_imag")]
    pairs.sort(key=lambda pair: sum(name not in scalars or result.signed[name].detail for name in pair))
    return next((pair for pair in pairs if scalars.issuperset(pair)), None)


def _axis_label(result: Result, written: str, unit: str) -> str:
    return wrapped(with_unit(symbol_of(result, written, unit), unit), width=44)


def _element(summaries: dict[str, Summary], name: str) -> Summary:
    elements = {
        label: element
        for base, whole in summaries.items()
        if base == name.partition("[")[0]
        for label, element in zip(element_names(base, np.shape(whole.median)), whole.elements(), strict=True)
    }
    return elements[check_name(name, list(elements or summaries), "a single result")]


def _draws(result: Result, group: str, name: str) -> Array:
    base, _, number = name.rstrip("]").partition("[")
    draws = draws_of(result, group, base)
    return draws[:, int(number) - 1] if number else draws


def _claimed(result: Result, name: str) -> Iterator[tuple[str, float]]:
    for claim in result.claims:
        for role in _CLAIM_LINES:
            if claim.quantity == name and (value := getattr(claim, role)) is not None:
                yield role, value
