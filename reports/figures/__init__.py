"""Figures for print. Each function draws on the Matplotlib axes that it is given, or on new ones, and returns them."""

from .bars import budget_bars, forest
from .curves import curve, susceptibility
from .data import predictive
from .planning import planning_curve
from .posteriors import joint_losses, posterior
from .ranks import rank_histogram
from .sections import cross_section
from .series_rows import series
from .style import save_figure
from .superconducting import saturation
from .sweeps import resonance_circle, resonance_curve

__all__ = [
    "budget_bars",
    "cross_section",
    "curve",
    "forest",
    "joint_losses",
    "planning_curve",
    "posterior",
    "predictive",
    "rank_histogram",
    "resonance_circle",
    "resonance_curve",
    "saturation",
    "save_figure",
    "series",
    "susceptibility",
]
