"""The ranks of a coverage check."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...datasets.writing import AnyPath
from ...inference.workflows.calibration import RANK_BINS, Calibration
from .style import BLUE, COLUMN, GREY, SKY, check_name, finish, new_axes, quantity_label, save_figure

_MOST_PANELS = 12


def rank_histogram(calibration: Calibration, quantity: str, ax: Axes | None = None) -> Axes:
    """Flat if the posteriors are true; U-shaped if they are too narrow, and sloping if they are biased."""
    ax, coverage = new_axes(ax), calibration.quantities[check_name(quantity, list(calibration.quantities), "scored")]
    ax.hist(coverage.ranks, np.linspace(0, 1, RANK_BINS + 1).tolist(), facecolor=SKY, edgecolor=BLUE)
    ax.axhline(len(coverage.ranks) / RANK_BINS, color=GREY, linestyle="--", label="Expected")
    ax.set(xlabel=f"Rank of the true {quantity_label(quantity, '')}", ylabel="Runs", xlim=(0, 1))
    return finish(ax, stamp=f"synthetic, {coverage.coverage:.1%} covered")


def save_rank_histograms(calibration: Calibration, path: AnyPath) -> None:
    """One panel for each result, the worst covered first."""
    misses = {name: abs(coverage.coverage - calibration.prob) for name, coverage in calibration.quantities.items()}
    names = sorted(misses, key=lambda name: -misses[name])[:_MOST_PANELS]
    across = min(len(names), 2)
    down = -(-len(names) // across)
    figure = Figure(figsize=(COLUMN[0] * across, COLUMN[1] * down), layout="constrained")
    axes = [rank_histogram(calibration, name, figure.add_subplot(down, across, i)) for i, name in enumerate(names, 1)]
    save_figure(axes, path)
