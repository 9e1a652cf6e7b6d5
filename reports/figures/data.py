"""The readings beside what the model makes of them."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import FigureBase
from matplotlib.ticker import MaxNLocator

from ...datasets.errors import InputError
from ...forward_models.graph import Array
from ...inference.fitting.analysis.density import predictive_band
from ...inference.job.result import Result
from ..axes import Axis, axis_of, can_join, groups_of, users_unit
from ..spans import Text, percent, text, with_unit
from ..symbols import typeset
from ..wording import prose
from .style import (
    BLUE,
    COLUMN,
    GREEN,
    GREY,
    MANY_POINTS,
    SKY,
    VERMILION,
    check_name,
    draws_of,
    finish,
    in_unit,
    label,
    wrapped,
)

PAIR_SIZE = (COLUMN[0], 3.6)
_FEWEST_FOR_A_CURVE, _MOST_TABLED, _MOST_NAMED = 6, 12, 16
_LOOKS = ((BLUE, "-", "black"), (VERMILION, "--", "white"), (GREEN, "-.", "#999999"), (GREY, ":", "#F0E442"))


def predictive(result: Result, observed: str | None = None, axes: Sequence[Axes] | None = None) -> tuple[Axes, Axes]:
    """Readings with their predictive band, above their residuals. `observed` is a name in `observed_data`."""
    names = observed_names(result)
    if not names:
        raise InputError("this result has no readings to draw.")
    name = check_name(observed or names[0], names, "among the observed data")
    data = result.data["observed_data"].to_dataset()[name]
    owner, si = name.rpartition(".")[0], str(data.attrs.get("units", ""))
    unit = users_unit(result, key_of(name), si, float(abs(data.values).max()))
    values, fitted, replicated = (
        in_unit(array, unit, si)
        for array in (data.values, draws_of(result, "fitted", name), draws_of(result, "posterior_predictive", name))
    )
    axis, groups = _layout(result, name)
    top, bottom = axes if axes is not None else new_stacked_axes()
    for (group, rows), (colour, line, fill) in zip(groups.items(), _LOOKS, strict=False):
        rows = rows[np.argsort(axis.values[rows], kind="stable")]
        x, y = axis.values[rows], values[rows]
        middle, low, high, sd = predictive_band(fitted[:, rows], replicated[:, rows], result.prob)
        is_joined = len(np.unique(x)) >= _FEWEST_FOR_A_CURVE and axis.name != "reading"
        band = f"{percent(result.prob)} of repeats" if line == "-" else ""
        for ax, centre, scale in ((top, 0.0, 1.0), (bottom, middle, sd)):
            ends = ((low - centre) / scale, (high - centre) / scale)
            if is_joined:
                ax.fill_between(x, *ends, color=SKY, linewidth=0, label=band, rasterized=len(x) > MANY_POINTS)
            else:
                ax.vlines(x, *ends, color=SKY, linewidth=min(9, 150 / len(x)), label=band, zorder=1)
            draw_points(ax, x, (y - centre) / scale, fill, f"Measured, {group}" if group else "Measured")
        look = (
            {"linestyle": line} if is_joined else {"linestyle": "", "marker": "_", "markersize": min(12, 200 / len(x))}
        )
        top.plot(x, middle, color=colour, linewidth=1.1, label=f"Model, {group}" if group else "Model", **look)
    bottom.axhline(0, color=GREY, linewidth=0.6)
    top.tick_params(labelbottom=False)
    top.set_ylabel(wrapped(with_unit(observed_symbol(result, name, unit), unit), f", {owner}" * bool(owner), width=30))
    bottom.set(xlabel=axis_label(axis), ylabel="Residual (sd)")
    bottom.xaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10], integer=axis.name in ("reading", "point")))
    if axis.name == "reading":
        bottom.set_xlim(axis.values.min() - 0.5, axis.values.max() + 0.5)
        bottom.set_xlabel("Readings, in the order given")
        if len(axis.values) <= _MOST_NAMED:
            _name_readings(bottom, axis.values, [result.names.parts(key)[1] for key in _reading_keys(result, name)])
    return finish(top, result), finish(bottom, legend=False)


def _name_readings(ax: Axes, places: Array, names: list[str]) -> None:
    is_crowded = len(names) > 4
    labels = [wrapped(name, width=18 if is_crowded else 44 // len(names), lines=2 - (len(names) > 8)) for name in names]
    ax.set_xticks(places, labels, rotation=90 * is_crowded)
    ax.set_xlabel("")


def is_curve(result: Result, name: str) -> bool:
    """Whether the readings are enough to make a picture, and have something to be drawn against."""
    axis = _layout(result, name)[0]
    return len(axis.values) >= _FEWEST_FOR_A_CURVE if axis.name != "reading" else len(axis.values) > _MOST_TABLED


def observed_symbol(result: Result, name: str, unit: str = "") -> Text:
    """A symbol if the readings have one, and otherwise their key's words."""
    key = key_of(name).removeprefix("inverse_")
    if key == "signal":  # budgets call it the sweep's noise
        return text("Signal")
    symbol = typeset(key, unit)
    if not any(span.is_math for span in symbol):
        symbol = prose(result.names.parts(f"{_owner(name)}readings[*].{key}")[0])
    return text("1/" * key_of(name).startswith("inverse_"), symbol)


def readings_of(result: Result, name: str) -> list[str]:
    """Each value of an observed variable, in words."""
    return [result.names.of(key) for key in _reading_keys(result, name)]


def _reading_keys(result: Result, name: str) -> list[str]:
    data, key = result.data["observed_data"].to_dataset()[name], key_of(name).removeprefix("inverse_")
    return [f"{_owner(name)}readings[{number}].{key}" for number in data[data.dims[0]].values]


def _owner(name: str) -> str:
    """In a joint result, the prefix of the variable's measurement."""
    return "".join(name.rpartition(".")[:2])


def key_of(name: str) -> str:
    return re.sub(r"_observed(_\d+)?$", "", name.rpartition(".")[2]).removeprefix("line_")


def observed_names(result: Result) -> list[str]:
    return list(map(str, result.data["observed_data"].data_vars)) if "observed_data" in result.data.children else []


def stacked_axes(figure: FigureBase) -> tuple[Axes, Axes]:
    top, bottom = figure.subplots(2, sharex=True, height_ratios=(5, 2))
    return top, bottom


def axis_label(axis: Axis) -> str:
    return label(with_unit(text(axis.name.replace("_", " ").capitalize()), axis.unit))


def new_stacked_axes() -> tuple[Axes, Axes]:
    import matplotlib.pyplot as plt

    return stacked_axes(plt.figure(figsize=PAIR_SIZE, layout="constrained"))


def _layout(result: Result, name: str) -> tuple[Axis, dict[str, Array]]:
    """The axis of an observed variable, and its points by curve."""
    data = result.data["observed_data"].to_dataset()[name]
    dim = str(data.dims[0])
    numbers = data[dim].values
    if dim.endswith("_point"):
        return axis_of(result, dim) or Axis("point", numbers, ""), groups_of(result, dim, len(numbers))
    readings = _owner(name) + "reading"
    axis = axis_of(result, readings, numbers)
    if axis is None or not can_join(result, readings, numbers):
        axis = Axis("reading", numbers, "")
    return axis, groups_of(result, readings, len(numbers), numbers)


def draw_points(ax: Axes, x: Array, y: Array, fill: str, name: str) -> None:
    size = 3.5 if len(x) <= 60 else 2 if len(x) <= MANY_POINTS else 1
    look: dict[str, Any] = {
        "markersize": size,
        "markerfacecolor": fill,
        "markeredgewidth": 0.6 * (size > 2 or fill == "white"),
    }
    ax.plot(x, y, "o", color="black", label=name, rasterized=len(x) > MANY_POINTS, **look)
