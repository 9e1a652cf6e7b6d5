"""A dielectric that is not the sample, such as a tube or a substrate: as stated, or measured by its own reading."""

from ....forward_models.graph import as_float
from ...model.scope import Scope
from ...model.section import Readings
from .material import LOSS_RANGE, Response
from .q_readings import has_q

_BARE = "a reading without the sample"


def permittivity(
    scope: Scope, part: str, calibration: Readings, lossy: bool, between: tuple[float, float], start: float
) -> Response:
    """The part's keys are `part`_eps_real and `part`_tan_delta. `calibration` are the readings without the sample."""
    real_key, loss_key = f"{part}_eps_real", f"{part}_tan_delta"
    if scope.has(real_key):
        real = scope.input(real_key)
    elif calibration:
        real = scope.unknown(real_key, between, start=start, local=True, positive=True)
        scope.report(real_key, real, detail=True, local=True)
    else:
        raise scope.error(real_key, f"this key is missing. Give the {scope.keys[real_key].noun}, or {_BARE}.")
    if not lossy:
        return Response(real, as_float(0.0))
    if scope.has(loss_key):
        return Response(real, scope.input(loss_key))
    if not any(map(has_q, calibration)):
        raise scope.error(loss_key, f"this key is missing. Give the {scope.keys[loss_key].noun}, or the Q of {_BARE}.")
    tangent = scope.unknown(loss_key, LOSS_RANGE, loss=True, start=0.0, local=True)
    scope.report(loss_key, tangent, loss=scope.source.prefix + loss_key, detail=True, local=True)
    return Response(real, tangent)
