"""Network-analyser sweeps beside their fits."""

import re
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...datasets.errors import InputError
from ...forward_models.graph import Array
from ...inference.fitting.analysis.density import scatter
from ...inference.job.result import Result
from ..axes import axis_of
from ..spans import percent
from .data import axis_label, draw_points, new_stacked_axes
from .style import BLUE, GREY, SKY, VERMILION, check_name, finish, label, new_axes

if TYPE_CHECKING:
    from ...inference.workflows.survey import Survey

_DEEPEST = 1e-9  # −180 dB stands in for zero
_LABEL_WIDTH = 0.03  # of the span
_SURVEY_SIZE = (7.16, 3.2)


def resonance_curve(
    result: Result, axes: Sequence[Axes] | None = None, *, sweep: str | None = None
) -> tuple[Axes, Axes]:
    """A sweep's magnitude in dB with its fit and noise band, above the residuals. Reading 2's sweep is named sweep2."""
    name = _chosen(sweep, sweep_names(result), "a sweep")
    measured, fitted = (abs(_values(result, stem)) for stem in (name, f"{name}_fitted"))
    axis = axis_of(result, f"{name}_point")
    assert axis is not None
    reach = scatter(measured - fitted, result.prob)
    # The scatter is even in the magnitude, and so grows in dB where the trace is low.
    low, high = (
        _decibels(np.maximum(fitted - reach, 0.7 * min(measured.min(), fitted.min()))),
        _decibels(fitted + reach),
    )
    top, bottom = axes if axes is not None else new_stacked_axes()
    for ax, centre in ((top, 0.0), (bottom, _decibels(fitted))):
        band = f"{percent(result.prob)} of the scatter"
        ax.fill_between(axis.values, low - centre, high - centre, color=SKY, lw=0, label=band)
        draw_points(ax, axis.values, _decibels(measured) - centre, "black", "Measured")
    top.plot(axis.values, _decibels(fitted), color=BLUE, linewidth=1.1, label="Fit")
    bottom.axhline(0, color=GREY, linewidth=0.6)
    top.tick_params(labelbottom=False)
    top.set_ylabel("$|S|$ (dB)")
    bottom.set(xlabel=axis_label(axis), ylabel="Residual (dB)")
    bottom.locator_params(axis="x", nbins=4)
    return finish(top, result), finish(bottom, legend=False)


def resonance_circle(result: Result, ax: Axes | None = None, *, sweep: str | None = None) -> Axes:
    """A complex sweep and its fit in the complex plane."""
    name = _chosen(sweep, sweep_names(result, with_phase=True), "a sweep with phase")
    measured, fitted = _values(result, name), _values(result, f"{name}_fitted")
    ax = new_axes(ax, height=3.5)
    draw_points(ax, measured.real, measured.imag, "black", "Measured")
    ax.plot(fitted.real, fitted.imag, color=BLUE, linewidth=1.2, label="Fit")
    ax.plot(fitted[0].real, fitted[0].imag, "s", color=VERMILION, mfc="white", markersize=5, label="Lowest frequency")
    ax.set_aspect("equal", adjustable="datalim")
    ax.set(xlabel="Re $S$", ylabel="Im $S$")
    ax.locator_params(nbins=5)
    return finish(ax, result)


def modes_figure(surveys: Sequence["Survey"]) -> Figure:
    """Each whole sweep in dB, with its modes numbered as `mode` counts them."""
    figure = Figure((_SURVEY_SIZE[0], _SURVEY_SIZE[1] * len(surveys)), layout="constrained")
    for ax, found in zip(figure.subplots(len(surveys), squeeze=False)[:, 0], surveys, strict=True):
        unit, scale = ("GHz", 1e9) if found.sweep.frequency[-1] >= 1e9 else ("MHz", 1e6)
        frequency, level = found.sweep.frequency / scale, _decibels(abs(found.sweep.values))
        ax.plot(frequency, level, color="black", linewidth=0.6, rasterized=True)
        place, room = -np.inf, _LABEL_WIDTH * np.ptp(frequency)
        for number, mode in enumerate(found.modes, 1):
            centre = mode.pole.real / scale
            place = max(centre, place + room)  # the numbers of close modes stand side by side
            ax.annotate(
                str(number),
                (centre, float(np.interp(centre, frequency, level))),
                (place, 1.04),
                textcoords=("data", "axes fraction"),
                ha="center",
                fontsize=10,
                color=VERMILION,
                arrowprops={"arrowstyle": "-", "color": VERMILION, "linewidth": 0.7, "relpos": (0.5, 0)},
            )
        ax.set(xlabel=f"Frequency ({unit})", ylabel=label(f"|{found.sweep.parameter or 'S'}| (dB)"))
        ax.set_title(label(found.name), loc="left", fontsize=9, pad=22)
        finish(ax)
    return figure


def sweep_names(result: Result, with_phase: bool = False) -> list[str]:
    recorded = result.data["constant_data"].data_vars if "constant_data" in result.data.children else {}
    pattern = r"(.*sweep\d+)_fitted_" + ("real" if with_phase else "(?:real|magnitude)")
    return [match[1] for name in recorded if (match := re.fullmatch(pattern, str(name)))]


def _decibels(magnitude: Array) -> Array:
    return np.asarray(20 * np.log10(np.maximum(magnitude, _DEEPEST)))


def _chosen(name: str | None, known: list[str], what: str) -> str:
    if not known:
        raise InputError(f"this figure needs {what}, and this result has none.")
    return check_name(name or known[0], known, what)


def _values(result: Result, stem: str) -> Array:
    recorded = result.data["constant_data"].to_dataset()
    if f"{stem}_magnitude" in recorded.data_vars:
        return np.asarray(recorded[f"{stem}_magnitude"].values)
    return np.asarray(recorded[f"{stem}_real"].values + 1j * recorded[f"{stem}_imag"].values)
