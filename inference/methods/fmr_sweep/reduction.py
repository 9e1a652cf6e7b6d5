"""A sweep reduced to its line's field and width.

Amplitudes, baseline and noise belong to one sweep alone, so integrating them out sweep by sweep loses nothing, and
keeps the model of a whole series small.
"""

from dataclasses import dataclass

from ....datasets.measurement import Measurement
from ...binding import Scope, Section
from ...errors import NoTrustworthyResult
from . import line
from .sweep import SWEEP_KEYS, Sweep

_DRAWS = 1000


@dataclass(frozen=True)
class _OneLine:
    sweep: Sweep
    name = "fmr-sweep"
    summary = "one line"
    keys = SWEEP_KEYS

    def bind(self, scope: Scope) -> None:
        line.bind(scope, self.sweep, 1.0, scope)


def reduce_sweep(scope: Scope, reading: Section, sweep: Sweep) -> dict[str, tuple[float, float]]:
    """The posterior mean and sd of `resonance_field` and `linewidth`."""
    from ...run import infer  # which imports the methods

    inputs = {"modulation": reading.raw("modulation")} if sweep.modulation else {}
    alone = Measurement(method=_OneLine.name, inputs=inputs, path=scope.measurement.path)
    result = infer(alone, method=_OneLine(sweep), engine="importance", draws=_DRAWS)
    if not result.ok:
        raise NoTrustworthyResult(
            f"{scope.source.place}{sweep.place}: the line is too poorly defined to use. Infer it alone to see why, "
            "or leave it out."
        )
    for warning in result.warnings:
        scope.warn(f"{sweep.place}: {warning}")
    return {key: (result.signed[key].mean, result.signed[key].sd) for key in ("resonance_field", "linewidth")}
