"""The readings beside what the model makes of them."""

import re
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import FigureBase
from matplotlib.ticker import MaxNLocator

from ...datasets.errors import InputError
from ...forward_models.graph import Array
from ...inference.analysis.density import predictive_band
from ...inference.result import Result
from ..axes import Axis, axis_of, senses_of, users_unit
from ..spans import percent, text, with_unit
from ..symbols import typeset
from .style import BLUE, GREY, MANY_POINTS, SKY, VERMILION, check_name, draws_of, finish, in_unit, label, new_axes

PAIR_SIZE = (4.2, 3.8)
_FEWEST_FOR_A_CURVE = 6
_LOOKS = ((BLUE, "-", "black"), (VERMILION, "--", "white"))  # line, its style, and the fill of the points


def predictive(result: Result, observed: str | None = None, axes: Sequence[Axes] | None = None) -> tuple[Axes, Axes]:
    """Readings with their predictive band, above their residuals. `observed` is a name in `observed_data`."""
    names = observed_names(result)
    if not names:
        raise InputError("this result has no readings to draw.")
    name = check_name(observed or names[0], names, "among the observed data")
    data = result.data["observed_data"][name]
    key, si = re.sub(r"_observed(_\d+)?$", "", name), str(data.attrs.get("units", ""))
    unit = users_unit(result, key, si, float(abs(data.values).max()))
    values, fitted, replicated = (
        in_unit(array, unit, si)
        for array in (data.values, draws_of(result, "fitted", name), draws_of(result, "posterior_predictive", name))
    )
    axis, groups = _layout(result, name)
    top, bottom = axes if axes is not None else stacked_axes(_new_figure())
    for (sense, rows), (colour, line, fill) in zip(groups.items(), _LOOKS, strict=False):
        rows = rows[np.argsort(axis.values[rows], kind="stable")]
        x, y = axis.values[rows], values[rows]
        middle, low, high, sd = predictive_band(fitted[:, rows], replicated[:, rows], result.prob)
        is_curve = len(np.unique(x)) >= _FEWEST_FOR_A_CURVE and axis.name != "reading"
        band = f"{percent(result.prob)} predictive" if line == "-" else None
        for ax, centre, scale in ((top, 0.0, 1.0), (bottom, middle, sd)):
            ends = ((low - centre) / scale, (high - centre) / scale)
            if is_curve:
                ax.fill_between(x, *ends, color=SKY, linewidth=0, label=band, rasterized=len(x) > MANY_POINTS)
            else:
                ax.vlines(x, *ends, color=SKY, linewidth=min(9, 150 / len(x)), label=band, zorder=1)
            _points(ax, x, (y - centre) / scale, fill, f"Measured, {sense}" if sense else "Measured")
        look = (
            {"linestyle": line} if is_curve else {"linestyle": "", "marker": "_", "markersize": min(12, 200 / len(x))}
        )
        top.plot(x, middle, color=colour, linewidth=1.1, label=f"Model, {sense}" if sense else "Model", **look)
    bottom.axhline(0, color=GREY, linewidth=0.6)
    top.tick_params(labelbottom=False)
    is_inverse = "inverse_" in key
    top.set_ylabel(label(with_unit(text("1/" * is_inverse, typeset(key.replace("inverse_", "", 1))), unit)))
    bottom.set(xlabel=axis_label(axis), ylabel="Residual (sd)")
    bottom.xaxis.set_major_locator(MaxNLocator(5, integer=axis.name in ("reading", "point")))
    if axis.name == "reading":
        bottom.set_xlim(axis.values.min() - 0.5, axis.values.max() + 0.5)
    return finish(top, result), finish(bottom, legend=False)


def resonance_circle(result: Result, ax: Axes | None = None, *, series: str | None = None) -> Axes:
    """A complex sweep and its fit in the complex plane."""
    stems = complex_series(result)
    if not stems:
        raise InputError("a resonance circle needs a complex sweep, and this result has none.")
    stem = check_name(series or stems[0], stems, "a complex sweep")
    parts = [f"{stem}_real", f"{stem}_imag"]
    order = np.argsort(_layout(result, parts[0])[0].values, kind="stable")
    ax = new_axes(ax, height=3.5)
    _points(ax, *(result.data["observed_data"][part].values for part in parts), "black", "Measured")
    real, imag = (np.median(draws_of(result, "fitted", part), axis=0)[order] for part in parts)
    ax.plot(real, imag, color=BLUE, linewidth=1.2, label="Model")
    ax.plot(real[0], imag[0], "s", color=VERMILION, markerfacecolor="white", markersize=5, label="First point")
    ax.set_aspect("equal", adjustable="datalim")
    ax.set(xlabel=label("Re ", typeset(stem)), ylabel=label("Im ", typeset(stem)))
    ax.locator_params(nbins=5)
    return finish(ax, result)


def susceptibility(result: Result, ax: Axes | None = None, *, stem: str | None = None) -> Axes:
    """χ′ and χ″ against the field, with their bands. `stem` may be another pair, such as chi_eff, mu or kappa."""
    stems = swept_pairs(result)
    if not stems:
        raise InputError("this result has no susceptibility that varies with the field.")
    stem = check_name(stem or stems[0], stems, "known along the field")
    dim = str(result.data["posterior"][f"{stem}_real"].dims[-1])
    axis = axis_of(result, dim)
    assert axis is not None
    ax = new_axes(ax, 3.2, PAIR_SIZE[0])
    for sense, rows in senses_of(result, dim, len(axis.values)).items():
        rows = rows[np.argsort(axis.values[rows], kind="stable")]
        for part, colour, line, marker in (("real", BLUE, "-", "o"), ("imag", VERMILION, "--", "s")):
            summary = result.quantities[f"{stem}_{part}"]
            middle, low, high = (np.array(values)[rows] for values in (summary.median, summary.lower, summary.upper))
            name = label(typeset(f"{stem}_{part}"), f", {sense} sense" if sense else "")
            marks = {"marker": marker, "markersize": 3, "markevery": max(1, len(rows) // 25), "markeredgewidth": 0.7}
            fill = "white" if sense == "negative" else colour
            ax.plot(axis.values[rows], middle, line, color=colour, lw=1, label=name, markerfacecolor=fill, **marks)
            ax.fill_between(axis.values[rows], low, high, color=colour, alpha=0.25, linewidth=0)
    ax.axhline(0, color=GREY, linewidth=0.5, zorder=0)
    both = text(typeset(f"{stem}_real"), ", ", typeset(f"{stem}_imag"), f" with {percent(result.prob)} bands")
    ax.set(xlabel=axis_label(axis), ylabel=label(both))
    return finish(ax, result)


def observed_names(result: Result) -> list[str]:
    return list(map(str, result.data["observed_data"].data_vars)) if "observed_data" in result.data.children else []


def complex_series(result: Result) -> list[str]:
    return _stems(observed_names(result))


def swept_pairs(result: Result) -> list[str]:
    vectors = [name for name, summary in result.quantities.items() if isinstance(summary.median, list)]
    return [s for s in _stems(vectors) if axis_of(result, str(result.data["posterior"][f"{s}_real"].dims[-1]))]


def stacked_axes(figure: FigureBase) -> tuple[Axes, Axes]:
    top, bottom = figure.subplots(2, sharex=True, height_ratios=(5, 2))
    return top, bottom


def axis_label(axis: Axis) -> str:
    return label(with_unit(text(axis.name.replace("_", " ").capitalize()), axis.unit))


def _new_figure() -> FigureBase:
    import matplotlib.pyplot as plt

    return plt.figure(figsize=PAIR_SIZE, layout="constrained")


def _stems(names: list[str]) -> list[str]:
    return [name[:-5] for name in names if name.endswith("_real") and f"{name[:-5]}_imag" in names]


def _layout(result: Result, name: str) -> tuple[Axis, dict[str, Array]]:
    """The axis of an observed variable, and its points by sense."""
    data = result.data["observed_data"][name]
    dim = str(data.dims[0])
    numbers = data[dim].values
    if dim.endswith("_point"):
        axis = axis_of(result, dim) or axis_of(result, re.sub("_imag_point$", "_real_point", dim))
        return axis or Axis("point", numbers, ""), senses_of(result, dim, len(numbers))
    readings = "".join(name.rpartition(".")[:2]) + "reading"  # in a joint result, those of the same measurement
    axis = axis_of(result, readings, numbers) or Axis("reading", numbers, "")
    return axis, senses_of(result, readings, len(numbers), numbers)


def _points(ax: Axes, x: Array, y: Array, fill: str, name: str) -> None:
    size = 3.5 if len(x) <= 60 else 2 if len(x) <= MANY_POINTS else 1
    look = {"markersize": size, "markerfacecolor": fill, "markeredgewidth": 0.6 * (size > 2 or fill == "white")}
    ax.plot(x, y, "o", color="black", label=name, rasterized=len(x) > MANY_POINTS, **look)
