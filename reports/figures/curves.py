"""Results that vary along the field or the frequency, with their credible bands."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ...datasets.errors import InputError
from ...inference.job.result import Result
from ..axes import axis_of, can_join, commonest_condition, dim_of, groups_of
from ..spans import Text, percent, text, with_unit
from ..symbols import typeset
from ..wording import known_as
from .data import axis_label
from .style import BLUE, GREY, VERMILION, check_name, finish, in_unit, label, new_axes, symbol_of

_FEWEST_ALIKE, _MOST_MARKED = 4, 30
_MARKS = (("o", None), ("o", "white"), ("^", None), ("^", "white"))  # for each curve, its marker and fill


def susceptibility(result: Result, ax: Axes | None = None, *, stem: str | None = None) -> Axes:
    """χ′ and χ″ against the field, with their bands. `stem` may be another pair, such as chi_eff, mu or kappa."""
    stems = swept_pairs(result)
    if not stems:
        raise InputError("this result has no susceptibility that varies with the field.")
    stem = check_name(stem or stems[0], stems, "known along the field")
    ax = new_axes(ax, 3.2)
    real, imag = typeset(f"{stem}_real"), typeset(f"{stem}_imag")
    _draw(ax, result, f"{stem}_real", real, BLUE, "-")
    _draw(ax, result, f"{stem}_imag", imag, VERMILION, "--")
    ax.axhline(0, color=GREY, linewidth=0.5, zorder=0)
    ax.set_ylabel(label(real, ", ", imag, f" with {percent(result.prob)} bands"))
    return finish(ax, result)


def curve(result: Result, quantity: str, ax: Axes | None = None) -> Axes:
    """Any one result along its axis, such as a predicted insertion loss, with its band."""
    what = "a result that varies along a field or a frequency"
    written, quantity = quantity, check_name(known_as(quantity, result.quantities), _swept(result), what)
    ax = new_axes(ax)
    _draw(ax, result, quantity, text(f"With its {percent(result.prob)} band"), BLUE, "-")
    unit = result.quantities[quantity].display_unit
    ax.set_ylabel(label(with_unit(symbol_of(result, written.removesuffix("_curve"), unit), unit)))
    return finish(ax, result)


def swept_pairs(result: Result) -> list[str]:
    names = _swept(result)
    return [name[:-5] for name in names if name.endswith("_real") and f"{name[:-5]}_imag" in names]


def lone_curves(result: Result) -> list[str]:
    paired = {f"{stem}_{part}" for stem in swept_pairs(result) for part in ("real", "imag")}
    return [name for name in _swept(result) if name not in paired]


def _swept(result: Result) -> list[str]:
    vectors = [name for name, summary in result.quantities.items() if isinstance(summary.median, list)]
    return [name for name in vectors if axis_of(result, dim_of(result, name))]


def _draw(ax: Axes, result: Result, name: str, legend: Text, colour: str, line: str) -> None:
    summary, dim = result.quantities[name], dim_of(result, name)
    axis = axis_of(result, dim)
    assert axis is not None
    values = in_unit(np.array([summary.median, summary.lower, summary.upper]), summary.display_unit, summary.unit)
    groups, is_joined, condition = groups_of(result, dim, len(axis.values)), can_join(result, dim), ""
    if not is_joined:
        condition, alike = commonest_condition(result, dim, len(axis.values))
        if len(alike) >= _FEWEST_ALIKE:
            groups, condition = {"": alike}, f", at {condition} only"
        else:
            condition = "; other conditions vary too"
    for (group, rows), (marker, fill) in zip(groups.items(), _MARKS, strict=False):
        rows = rows[np.argsort(axis.values[rows], kind="stable")]
        x, (middle, low, high) = axis.values[rows], values[:, rows]
        marks: dict[str, Any] = {
            "marker": marker if line == "-" else {"o": "s", "^": "v"}[marker],
            "markerfacecolor": fill or colour,
        }
        sizes: dict[str, Any] = {"linewidth": 1, "markersize": 3, "markeredgewidth": 0.7}
        named: dict[str, Any] = {"color": colour, "label": label(legend, f", {group}" * bool(group))}
        if is_joined:
            if len(groups) == 1 and len(x) > _MOST_MARKED:  # marks on a computed curve would pass for readings
                marks = {}
            ax.plot(x, middle, line, markevery=max(1, len(x) // 25), **named, **marks, **sizes)
            ax.fill_between(x, low, high, color=colour, alpha=0.25, linewidth=0)
        else:
            if len(groups) == 1 and line != "-":  # with no line, only the marks tell the two parts apart in grey
                marks["markerfacecolor"] = "white"
            sizes["markersize"] = 4
            ax.plot(x, middle, linestyle="", **named, **marks, **sizes)
            ax.vlines(x, low, high, color=colour, alpha=0.4, linewidth=3)
    ax.set_xlabel(axis_label(axis) + label(condition))
