"""From an assembled model to its posterior."""

import numpy as np

from ...forward_models.graph import Array
from ..model import Assembly
from ..model.errors import BeyondRange, NoTrustworthyResult
from .analysis import checks
from .analysis.fit import Fit
from .analysis.rivals import how_to_admit, solutions
from .engines.modes import Mode
from .engines.sample import Progress, quiet
from .engines.search import Landscape, explore
from .engines.target import Target
from .engines.views import Engine, sample_views

_THOROUGH_STARTS = 256


def fit_model(
    assembly: Assembly,
    engine: Engine,
    draws: int,
    rng: np.random.Generator,
    progress: Progress = quiet,
    *,
    accept_misfit: bool = False,
) -> Fit:
    """Sample both views of a signed model. A comparison of models wants even those that misfit."""
    target = Target(assembly)
    progress("Finding solutions", 1, 3)
    landscape = explore(target, rng)
    best = min(landscape.modes, key=lambda mode: mode.chi_squared)
    if not accept_misfit and checks.fit_probability(target, best) < checks.IMPOSSIBLE:
        raise _why_none_fits(target, landscape, best)
    progress("Drawing", 2, 3)
    signed, physical = sample_views(target, landscape, engine, draws, rng)
    if not np.isfinite(signed.sample.log_evidence + physical.sample.log_evidence):
        raise NoTrustworthyResult(
            "The best fit to these readings is not physically possible. Check them, and the ranges in [unknowns]."
        )
    program = target.program([report.tensor for report in assembly.reports.values()])

    def reported(points: Array) -> dict[str, Array]:
        return dict(zip(assembly.reports, program(*target.values(points)), strict=True))

    signed_draws = reported(signed.sample.points)
    physical_draws = (
        signed_draws if physical.sample.points is signed.sample.points else reported(physical.sample.points)
    )
    for name in assembly.reports:
        if not (np.all(abs(signed_draws[name]) < 1e150) and np.all(abs(physical_draws[name]) < 1e150)):
            raise NoTrustworthyResult(
                f"{name} is not finite over the whole posterior. Narrow the ranges in [unknowns]."
            )
    return Fit(assembly, signed, physical, signed_draws, physical_draws)


def _why_none_fits(target: Target, landscape: Landscape, best: Mode) -> NoTrustworthyResult:
    if rivals := checks.possible_rivals(target, landscape.every_peak, _THOROUGH_STARTS):
        found, remedy = solutions(target, rivals), how_to_admit(target, rivals[0])
        return BeyondRange(f"These readings fit only beyond the default range, with {found}. {remedy}")
    is_stated = any(not prior.endswith("(default)") for prior in target.assembly.priors.values())
    return NoTrustworthyResult(
        f"No material in the allowed range gives these readings. {checks.describe_misfit(target, best)} "
        f"Check the readings, their units and their uncertainties{', and the ranges in `[unknowns]`' * is_stated}."
    )
