"""Every figure that a result has to show, each with its name and caption."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

from matplotlib.figure import Figure

from ...inference.fitting.analysis.shares import lines_of
from ...inference.job.result import Result
from ...inference.workflows.comparison.records import Comparison
from ..series import of_rows
from ..spans import Text, percent, text
from ..symbols import typeset
from ..tables.model import Style
from ..wording import known_as, prose
from . import bars, curves, data, posteriors, sections, series_rows, superconducting, sweeps
from .planning import planning_curve
from .style import COLUMN, WIDTHS, symbol_of

if TYPE_CHECKING:
    from ...inference.workflows.planning import Plan

KINDS = (
    "posterior",
    "joint",
    "susceptibility",
    "curve",
    "sweep",
    "circle",
    "predictive",
    "budget",
    "forest",
    "plan",
    "series",
    "saturation",
    "section",
)


@dataclass(frozen=True)
class Drawing:
    """A figure not yet drawn. `subject` tells it from others of its kind, and `height` is in inches."""

    kind: str
    subject: str
    caption: Text
    height: float
    draw: Callable[..., Any]

    @property
    def name(self) -> str:
        """Safe as the name of a file."""
        return "-".join(filter(None, (self.kind, re.sub(r"\W+", "-", self.subject).strip("-"))))

    def figure(self, columns: int = 1) -> Figure:
        # Made without pyplot, so that it needs no display and a notebook does not show it twice.
        figure = Figure((WIDTHS[columns], self.height), layout="constrained")
        self.draw(
            **(
                {"axes": data.stacked_axes(figure)}
                if self.kind in ("predictive", "sweep")
                else {"ax": figure.subplots()}
            )
        )
        return figure


def result_drawings(result: Result, quantities: Sequence[str] = (), kind: str | None = None) -> Iterator[Drawing]:
    """The fit, then the results, then their uncertainty. Without a `kind`, those that would show nothing are left out.

    `quantities` are those of the densities and budgets: by default, the main scalars and any with a claim.
    """
    scalars = [name for name in Style().chosen(result.quantities) if not isinstance(result.signed[name].median, list)]
    varying = [name for name in scalars if result.signed[name].sd]
    asked = quantities or [*varying, *(claim.quantity for claim in result.claims)]
    written = {known_as(name, result.quantities): name for name in asked}
    drawings = [*_fits(result, kind is not None), *_sections(result)]
    if result.series:
        rows = [written.pop(name) for name in of_rows(result, result.quantities) if name in written]
        written = {name: each for name, each in written.items() if quantities or "[" not in name}
        drawings += [_series(result, rows)] if rows or not quantities else []
    else:
        drawings += _curves(result, written, kind is not None)
    drawings += _uncertainties(result, written, bool(kind or quantities))
    return (drawing for drawing in drawings if kind in (None, drawing.kind))


def _fits(result: Result, with_few_readings: bool) -> Iterator[Drawing]:
    for name in sweeps.sweep_names(result):
        caption = text(_sweep_words(result, name), ", its fit and the residuals.")
        yield Drawing("sweep", name, caption, data.PAIR_SIZE[1], partial(sweeps.resonance_curve, result, sweep=name))
        if name in sweeps.sweep_names(result, with_phase=True):
            caption = text(_sweep_words(result, name), " and its fit in the complex plane.")
            yield Drawing("circle", name, caption, 3.5, partial(sweeps.resonance_circle, result, sweep=name))
    for name in data.observed_names(result):
        if data.is_curve(result, name) or (with_few_readings and result.data["observed_data"][name].size > 1):
            caption = text("Readings of ", data.observed_symbol(result, name), ", the model and the residuals.")
            subject = name.replace("_observed", "")
            yield Drawing("predictive", subject, caption, data.PAIR_SIZE[1], partial(data.predictive, result, name))


def _sections(result: Result) -> Iterator[Drawing]:
    for name in sections.section_names(result):
        draw = partial(sections.cross_section, result, section=name)
        yield Drawing("section", name, text(sections.section_caption(result, name)), sections.HEIGHT, draw)


def _sweep_words(result: Result, name: str) -> str:
    owner, _, number = name.rpartition("sweep")
    which = result.names.parts(f"{owner}readings[{number}].sweep")[1]
    return f"The sweep ({which})" if which else "The sweep"


def _series(result: Result, names: list[str]) -> Drawing:
    has_law = result.series is not None and result.series.law is not None
    caption = text(f"Each row with its {percent(result.prob)} credible interval", ", and the law" * has_law, ".")
    height = series_rows.height_of(len(names or series_rows.panels(result)))
    return Drawing("series", "", caption, height, partial(series_rows.series, result, quantities=names))


def _curves(result: Result, written: dict[str, str], with_fitted: bool) -> Iterator[Drawing]:
    chance = percent(result.prob)
    if superconducting.has_saturation(result):
        caption = text(f"The internal loss against the photon number, with {chance} credible bands.")
        yield Drawing("saturation", "", caption, superconducting.HEIGHT, partial(superconducting.saturation, result))
    for stem in curves.swept_pairs(result):
        caption = text(typeset(f"{stem}_real"), " and ", typeset(f"{stem}_imag"), f" with {chance} credible bands.")
        yield Drawing("susceptibility", stem, caption, 3.2, partial(curves.susceptibility, result, stem=stem))
    for name in curves.lone_curves(result):
        if f"{name}_observed" in data.observed_names(result) and not (with_fitted or name in written):
            continue  # the figure of its fit shows it
        caption = text("The ", symbol_of(result, name.removesuffix("_curve")), f" with its {chance} credible band.")
        yield Drawing("curve", name, caption, COLUMN[1], partial(curves.curve, result, written.get(name, name)))


def _uncertainties(result: Result, written: dict[str, str], with_lone_bars: bool) -> Iterator[Drawing]:
    for name, asked in written.items():
        caption = text("The probable values of ", symbol_of(result, asked), ".")
        yield Drawing("posterior", name, caption, 2.3, partial(posteriors.posterior, result, asked))
    if pair := posteriors.loss_pair(result):
        together = " together, if they may be negative. No material lies in the hatching."
        caption = text(typeset(pair[0]), " and ", typeset(pair[1]), together)
        yield Drawing("joint", "", caption, 3.4, partial(posteriors.joint_losses, result))
    for name, asked in written.items():
        if name in result.budget and (with_lone_bars or len(lines_of(result.budget[name], result.names)) > 1):
            caption = text("What makes ", symbol_of(result, asked), " uncertain.")
            yield Drawing("budget", name, caption, COLUMN[1], partial(bars.budget_bars, result, asked))


def forest_drawing(comparison: Comparison, name: str = "") -> Drawing:
    draw = partial(bars.forest, comparison, name=name)
    return Drawing("forest", "", text("The sources and their consensus."), bars.forest_height(comparison), draw)


def plan_drawings(plan: "Plan") -> Iterator[Drawing]:
    for curve in plan.curves:
        caption = text("The uncertainty to expect against the ", prose(plan.names.of(curve.input)), ".")
        yield Drawing("plan", curve.input, caption, COLUMN[1], partial(planning_curve, plan, input=curve.input))
