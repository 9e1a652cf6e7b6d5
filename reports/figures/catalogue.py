"""Every figure that a result has to show, each with its name and caption."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

from matplotlib.figure import Figure

from ...inference.job.result import Result
from ...inference.workflows.comparison.records import Comparison
from ..spans import Text, percent, text
from ..symbols import typeset
from ..tables.model import Style
from . import bars, curves, data, posteriors, sweeps
from .planning import planning_curve
from .style import COLUMN

if TYPE_CHECKING:
    from ...inference.workflows.planning import Plan

KINDS = ("posterior", "joint", "susceptibility", "curve", "sweep", "circle", "predictive", "budget", "forest", "plan")


@dataclass(frozen=True)
class Drawing:
    """A figure not yet drawn. `subject` tells it from others of its kind."""

    kind: str
    subject: str
    caption: Text
    size: tuple[float, float]
    draw: Callable[..., Any]

    @property
    def name(self) -> str:
        """Safe as the name of a file."""
        return "-".join(filter(None, (self.kind, re.sub(r"\W+", "-", self.subject).strip("-"))))

    def figure(self) -> Figure:
        # Made without pyplot, so that it needs no display and a notebook does not show it twice.
        figure = Figure(self.size, layout="constrained")
        self.draw(
            **(
                {"axes": data.stacked_axes(figure)}
                if self.kind in ("predictive", "sweep")
                else {"ax": figure.subplots()}
            )
        )
        return figure


def result_drawings(result: Result, quantities: Sequence[str] = ()) -> Iterator[Drawing]:
    """`quantities` are those of the posteriors and budgets: by default, the main scalars and any with a claim."""
    scalars = [name for name in Style().chosen(result.quantities) if not isinstance(result.signed[name].median, list)]
    names = list(dict.fromkeys(quantities or [*scalars, *(claim.quantity for claim in result.claims)]))
    chance = percent(result.prob)
    for name in names:
        caption = text("The posterior of ", typeset(name), ".")
        yield Drawing("posterior", name, caption, COLUMN, partial(posteriors.posterior, result, name))
    if pair := posteriors.loss_pair(result):
        caption = text(
            typeset(pair[0]),
            " and ",
            typeset(pair[1]),
            " together, free to be negative. No material lies in the hatching.",
        )
        yield Drawing("joint", "", caption, (COLUMN[0], 3.4), partial(posteriors.joint_losses, result))
    for stem in curves.swept_pairs(result):
        caption = text(typeset(f"{stem}_real"), " and ", typeset(f"{stem}_imag"), f" with {chance} credible bands.")
        yield Drawing("susceptibility", stem, caption, (4.2, 3.2), partial(curves.susceptibility, result, stem=stem))
    for name in curves.lone_curves(result):
        caption = text("The median of ", typeset(name.removesuffix("_curve")), f" with its {chance} credible band.")
        yield Drawing("curve", name, caption, COLUMN, partial(curves.curve, result, name))
    for name in sweeps.sweep_names(result):
        caption = text("The magnitude of ", name, " in the fitted window, and the residuals.")
        yield Drawing("sweep", name, caption, data.PAIR_SIZE, partial(sweeps.resonance_curve, result, sweep=name))
    for name in sweeps.sweep_names(result, with_phase=True):
        caption = text("The fit of ", name, " in the complex plane.")
        yield Drawing("circle", name, caption, (3.5, 3.5), partial(sweeps.resonance_circle, result, sweep=name))
    for name in data.observed_names(result):
        if result.data["observed_data"][name].size > 1:
            band = f", the band in which {chance} of repeats should fall, and the residuals."
            caption = text("Readings of ", data.observed_symbol(name), band)
            subject = name.replace("_observed", "")
            yield Drawing("predictive", subject, caption, data.PAIR_SIZE, partial(data.predictive, result, name))
    for name in names:
        if name in result.budget:
            caption = text("What makes ", typeset(name), " uncertain.")
            yield Drawing("budget", name, caption, (4.2, 2.7), partial(bars.budget_bars, result, name))


def forest_drawing(comparison: Comparison) -> Drawing:
    size = (5.0, bars.forest_height(comparison))
    return Drawing("forest", "", text("The sources and their consensus."), size, partial(bars.forest, comparison))


def plan_drawings(plan: "Plan") -> Iterator[Drawing]:
    for curve in plan.curves:
        caption = text("The uncertainty to expect against ", curve.input, ".")
        yield Drawing("plan", curve.input, caption, COLUMN, partial(planning_curve, plan, input=curve.input))
