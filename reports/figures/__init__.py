"""Figures for print. Each function draws on the Matplotlib axes that it is given, or on new ones, and returns them."""

from .bars import budget_bars, forest
from .data import predictive, resonance_circle, susceptibility
from .planning import planning_curve
from .posteriors import joint_losses, posterior
from .style import save_figure

__all__ = [
    "budget_bars",
    "forest",
    "joint_losses",
    "planning_curve",
    "posterior",
    "predictive",
    "resonance_circle",
    "save_figure",
    "susceptibility",
]
