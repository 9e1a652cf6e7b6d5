"""A low-loss dielectric in a solved fixture: its unknowns, and its readings of frequency and Q."""

import numpy as np
import pytensor.tensor as pt

from .....forward_models.graph import Tensor, as_float
from ....model.keys import Key
from ....model.scope import Scope
from ....model.section import Readings, Section
from .. import fixture, material, walls
from ..q_readings import has_q, observe_q
from .prediction import Resonances

EPS_RANGE = (1.0, 3000.0)
LOW_LOSS_LIMIT = 0.1
_LOSS_RANGE = (0.0, 1.0)
ANISOTROPY_KEYS = {
    "anisotropy": Key("whether the sample's ε along the axis differs from that across it", choices=("none", "uniaxial"))
}


def permittivity(
    scope: Scope, lossy: bool, start: float, between: tuple[float, float] = EPS_RANGE
) -> material.Response:
    """The frequency falls steadily as ε′ rises, so one start finds the one solution."""
    scope.unknown("eps_real", between, start=start, positive=True)
    return material.permittivity(scope, lossy, between, _LOSS_RANGE)


def axial_permittivity(scope: Scope, lossy: bool, start: float) -> material.Response:
    real = scope.unknown("eps_real_axial", EPS_RANGE, start=start, positive=True)
    scope.report("eps_real_axial", real)
    return material.Response(real, material.loss_tangent(scope, "tan_delta_e_axial", _LOSS_RANGE) if lossy else 0.0)


def below_empty(scope: Scope, reading: Section) -> tuple[float, float] | None:
    """Where the lowest mode of a sweep must lie, if the empty fixture's frequency is known."""
    empty = fixture.holding(scope.readings, "empty").having("frequency")
    return (0.0, 1.001 * empty[0].nominal("frequency")) if empty and reading not in empty else None


def sample_loss(scope: Scope, tangent: Tensor, limit: float = LOW_LOSS_LIMIT, remedy: str = "") -> None:
    remedy = remedy or "Measure a thin rod by tm010-rod, which is exact at any loss."
    material.warn_if_lossy(scope, as_float(tangent), limit, remedy)


def observe(
    scope: Scope,
    readings: Readings,
    resonances: Resonances,
    lossy: bool,
    skin_depth: Tensor = None,
    curvature: float = 0.25,
) -> Tensor:
    """Compare the frequencies, and the Qs if they are `lossy`. It returns the walls' 1/Q.

    Without a `skin_depth`, the walls' conductivity is as stated, or else an empty reading's Q gives it.
    A loss also moves ln f, by filling × tan²δ times a factor that is left out, and whose usual size is `curvature`.
    """
    frequency, wall_loss = resonances.frequency, as_float(0.0)
    filling = sum(f for name, f in resonances.filling.items() if name.startswith("sample"))
    holds_sample = np.array([not setting.is_empty for setting in resonances.settings])
    scope.report("filling_e", filling * holds_sample, detail=True)  # an empty one's is rounding error
    if lossy:
        if skin_depth is None:
            calibrated = any(setting.is_empty and has_q(setting.reading) for setting in resonances.settings)
            skin_depth = walls.skin_depth(scope, readings, frequency, calibrated)
        fixture.check_walls(scope, readings, frequency, skin_depth)
        wall_loss = resonances.wall_loss_per_skin_depth * skin_depth
        observe_q(scope, readings, wall_loss + resonances.material_loss())
        scope.report("q_wall", 1 / wall_loss, detail=True)
    if lossy or "tan_delta_e" in scope.measurement.unknowns:
        neglected = fixture.model_error(scope, "second_order_loss", curvature, "loss's effect on the frequency")
        frequency = frequency * pt.exp(neglected * resonances.material_loss(power=2))
    # The walls' reactance equals their resistance.
    scope.observe(readings, "frequency", frequency * (1 - wall_loss / 2))
    return wall_loss
