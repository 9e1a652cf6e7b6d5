"""From an assembled model to its posterior."""

import numpy as np

from ...forward_models.graph import Array
from ..model import Assembly
from ..model.errors import NoTrustworthyResult
from .analysis import checks
from .analysis.fit import Fit
from .engines.sample import Progress, quiet
from .engines.search import explore
from .engines.target import Target
from .engines.views import Engine, sample_views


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
        raise NoTrustworthyResult(
            f"No material in the prior range gives these readings. {checks.describe_misfit(target, best)} "
            "Check them and their uncertainties, or widen the range in [unknowns]."
        )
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
