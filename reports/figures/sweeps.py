"""Network-analyser sweeps beside their fits."""

import re
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from ...datasets.errors import InputError
from ...forward_models.graph import Array
from ...inference.fitting.analysis.density import scatter
from ...inference.job.result import Result
from ..axes import axis_of
from ..spans import percent
from .data import axis_label, draw_points, new_stacked_axes
from .style import BLUE, GREY, SKY, VERMILION, check_name, finish, new_axes


def resonance_curve(
    result: Result, axes: Sequence[Axes] | None = None, *, sweep: str | None = None
) -> tuple[Axes, Axes]:
    """A sweep's magnitude with its fit and noise band, above the residuals. Reading 2's sweep is named sweep2."""
    name = _chosen(sweep, sweep_names(result), "a sweep")
    measured, fitted = (abs(_values(result, stem)) for stem in (name, f"{name}_fitted"))
    axis = axis_of(result, f"{name}_point")
    assert axis is not None
    reach = scatter(measured - fitted, result.prob)
    top, bottom = axes if axes is not None else new_stacked_axes()
    for ax, centre in ((top, 0.0), (bottom, fitted)):
        band = f"{percent(result.prob)} of the scatter"
        ax.fill_between(axis.values, fitted - centre - reach, fitted - centre + reach, color=SKY, lw=0, label=band)
        draw_points(ax, axis.values, measured - centre, "black", "Measured")
    top.plot(axis.values, fitted, color=BLUE, linewidth=1.1, label="Fit")
    bottom.axhline(0, color=GREY, linewidth=0.6)
    top.tick_params(labelbottom=False)
    top.set_ylabel("$|S|$")
    bottom.set(xlabel=axis_label(axis), ylabel="Residual")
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


def sweep_names(result: Result, with_phase: bool = False) -> list[str]:
    recorded = result.data["constant_data"].data_vars if "constant_data" in result.data.children else {}
    pattern = r"(.*sweep\d+)_fitted_" + ("real" if with_phase else "(?:real|magnitude)")
    return [match[1] for name in recorded if (match := re.fullmatch(pattern, str(name)))]


def _chosen(name: str | None, known: list[str], what: str) -> str:
    if not known:
        raise InputError(f"this figure needs {what}, and this result has none.")
    return check_name(name or known[0], known, what)


def _values(result: Result, stem: str) -> Array:
    recorded = result.data["constant_data"].to_dataset()
    if f"{stem}_magnitude" in recorded.data_vars:
        return np.asarray(recorded[f"{stem}_magnitude"].values)
    return np.asarray(recorded[f"{stem}_real"].values + 1j * recorded[f"{stem}_imag"].values)
