"""A superconducting resonator's loss against its photon number."""

import numpy as np
from matplotlib.axes import Axes

from ...datasets.errors import InputError
from ...forward_models.graph import Array
from ...inference.fitting.analysis.density import predictive_band
from ...inference.job.result import Result
from ..spans import percent
from .style import BLUE, GREEN, GREY, VERMILION, draws_of, finish, new_axes

HEIGHT = 3.3
_LOOKS = ((BLUE, "-", "o"), (VERMILION, "--", "s"), (GREEN, "-.", "^"), (GREY, ":", "D"))
_ALIKE = 0.05  # temperatures, relative


def has_saturation(result: Result) -> bool:
    return "predictions" in result.data.children and "saturable_loss" in result.data["predictions"]


def saturation(result: Result, ax: Axes | None = None) -> Axes:
    """The readings and the law with its band: by its parts at one temperature, and in whole at several."""
    if not has_saturation(result):
        raise InputError("this result has no loss against photon number. It needs Qs at several powers.")
    ax = new_axes(ax, HEIGHT)
    grid, of_grid, photons, loss, u, temperatures = (
        result.data["constant_data"][f"saturation_{name}"].to_numpy()
        for name in ("grid", "grid_temperature", "photon_number", "loss", "loss_u", "temperature")
    )
    saturable, steady = (draws_of(result, "predictions", name) for name in ("saturable_loss", "steady_loss"))

    def band(points: Array, draws: Array, colour: str, line: str, name: str) -> None:
        middle, low, high, _ = predictive_band(draws[:, points], draws[:, points], result.prob)
        ax.plot(grid[points], middle, line, color=colour, linewidth=1.1, label=name)
        ax.fill_between(grid[points], low, high, color=colour, alpha=0.22, linewidth=0)

    levels, shown = np.unique(of_grid), np.zeros(len(loss), dtype=bool)
    for level, (colour, line, marker) in zip(levels, _LOOKS, strict=False):
        points, is_alone = of_grid == level, len(levels) == 1
        near = abs(temperatures - level) <= max(_ALIKE * level, 0.08 * is_alone - level)
        band(points, saturable + steady, colour, line, "Whole loss" if is_alone else _kelvin(level))
        if is_alone and getattr(result.quantities.get("tls_loss"), "determined", True):
            band(points, saturable, VERMILION, "--", "Two-level systems")
            band(points, steady, GREEN, "-.", "The rest")
        ink, name = ("black", "Measured") if is_alone else (colour, "")
        ax.errorbar(photons[near], loss[near], u[near], fmt=marker, color=ink, markersize=3, linewidth=0.7, label=name)
        shown |= near
    ax.set(xscale="log", yscale="log", xlim=(grid.min(), grid.max()))
    ax.set_ylim(loss[shown].min() / 4, loss[shown].max() * 2.5)
    ax.set(xlabel="Photon number, by the stated attenuation", ylabel=f"Internal loss 1/Q, {percent(result.prob)} bands")
    ax.tick_params(which="minor", labelsize=7, labelbottom=False)
    return finish(ax, result)


def _kelvin(temperature: float) -> str:
    return f"{1000 * temperature:.3g} mK" if temperature < 1 else f"{temperature:.3g} K"
