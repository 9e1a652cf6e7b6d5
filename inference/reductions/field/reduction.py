"""A sweep reduced to its line's field and width.

Amplitudes, baseline and noise belong to one sweep alone, so integrating them out sweep by sweep loses nothing, and
keeps the model of a whole series small.
"""

import numpy as np

from ....datasets.measurement import Measurement
from ...fitting.analysis import checks
from ...fitting.posterior import fit_model
from ...model import Assembly, Scope, Section
from ...model.errors import NoTrustworthyResult
from ...model.section import Source
from . import line
from .sweep import SWEEP_KEYS, Sweep

_DRAWS = 1000


def reduce_sweep(scope: Scope, reading: Section, sweep: Sweep) -> dict[str, tuple[float, float]]:
    """The posterior mean and sd of `resonance_field` and `linewidth`."""
    inputs = {"modulation": reading.raw("modulation")} if sweep.modulation else {}
    measurement = Measurement(method=scope.measurement.method, inputs=inputs, path=scope.measurement.path)
    alone = Scope(Source(measurement, Assembly()), SWEEP_KEYS)
    line.bind(alone, sweep, 1.0, alone)
    try:
        fit = fit_model(alone.assembly, "importance", _DRAWS, np.random.default_rng(0))
    except NoTrustworthyResult as error:
        raise NoTrustworthyResult(f"{scope.source.place}{error}") from None
    if not checks.is_trustworthy(fit):
        raise NoTrustworthyResult(
            f"{scope.source.place}{sweep.place}: the line is too poorly defined to use. Infer it alone to see why, "
            "or leave it out."
        )
    for finding in checks.findings_for(fit, 0.95):
        reading.tell(finding)
    draws = {key: fit.signed_draws[key] for key in ("resonance_field", "linewidth")}
    return {key: (float(values.mean()), float(values.std(ddof=1))) for key, values in draws.items()}
