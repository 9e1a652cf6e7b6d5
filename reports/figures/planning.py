"""The uncertainty to expect, against one choice of the design."""

from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes

from ...datasets.errors import InputError
from ..spans import math, text, with_unit
from ..symbols import typeset
from ..wording import capitalised, prose
from .style import BLUE, GREY, VERMILION, check_name, finish, in_unit, label, new_axes, wrapped

if TYPE_CHECKING:
    from ...inference.workflows.planning import Plan


def planning_curve(plan: "Plan", ax: Axes | None = None, *, input: str | None = None) -> Axes:
    """The planned result's standard uncertainty against an input, with gaps where the design will not do."""
    curves = {curve.input: curve for curve in plan.curves}
    if not curves:
        raise InputError("this plan varies no input, so it has no curve. Name one with 'vary'.")
    curve = curves[check_name(input or next(iter(curves)), list(curves), "varied in this plan")]
    forecast, is_choice = plan.stated[plan.quantity], isinstance(curve.best, str)
    unit = forecast.display_unit

    def place(value: Any) -> Any:
        return label(value) if is_choice else in_unit(value, curve.display_unit, curve.unit)

    def spread(u: Any) -> Any:
        return in_unit(u, unit, forecast.unit) - in_unit(0.0, unit, forecast.unit)

    ax = new_axes(ax)
    u = spread(np.array(curve.u[plan.quantity], dtype=float))
    ax.plot(
        [place(value) for value in curve.values],
        u,
        "o" if is_choice else ".-",
        color=BLUE,
        markersize=6 if is_choice else 2.5,
    )
    ax.axvline(place(curve.stated), color="black", linestyle=":", linewidth=1.2, label="As stated")
    ax.axvline(place(curve.best), color=VERMILION, linestyle="--", linewidth=1.2, label="Proposed")
    ax.axhline(spread(plan.target), color=GREY, linestyle="-.", linewidth=0.9, label="Target")
    ax.set(
        yscale="log",
        xlabel=wrapped(with_unit(prose(capitalised(plan.names.of(curve.input))), curve.display_unit), width=44),
        ylabel=label(with_unit(text("Expected ", math("*u*"), "(", typeset(plan.quantity, unit), ")"), unit)),
    )
    if is_choice:
        ax.set_xlim(-0.5, len(curve.values) - 0.5)
    ax.tick_params(which="minor", labelsize=7)
    return finish(ax, stamp="forecast")
