"""A dielectric rod between two metal plates, in a TE01n mode."""

import pytensor.tensor as pt

from ...forward_models import hakki_coleman as physics
from ...forward_models.loss_partition import inverse_q
from ..model import Key, Scope, Section
from .shared import ambient, fixture, walls
from .shared.q_readings import has_q, observe_q

name = "hakki-coleman"
summary = "ε of a low-loss rod between two metal plates, in a TE01n mode"
keys = {
    "radius": Key("the rod's radius", "m"),
    "height": Key("the rod's height, which is the plates' spacing", "m"),
    "plate_radius": Key("the plates' radius", "m"),
    "half_waves": Key("n of the TE01n mode"),
    **{key: spec for key, spec in fixture.FIXTURE_KEYS.items() if key != "expansion"},  # the rod sets every size
    **walls.CONDUCTIVITY_KEYS,
}
default_coupling = "transmission"

_EPS_RANGE = (1.0, 2000.0)
_LOW_LOSS_LIMIT = 0.03
_USUAL_PLATES = 7.0  # in radii of the rod
_FIELD_AT_RIM = 1e-3  # of that at the rod; its square is about the 1/Q that the rim can cost


def bind(scope: Scope) -> None:
    readings = fixture.resonances(scope)
    for reading in readings:
        _check_trapped(reading)
    with_q = readings.where(has_q)
    eps = fixture.permittivity(scope, bool(with_q), _EPS_RANGE)
    growth = ambient.growth(readings, "sample_expansion")
    radius, height = readings.input("radius") * growth, readings.input("height") * growth
    mode = physics.resonance(radius, height, eps.real, fixture.half_waves(readings), ambient.air(readings))
    scope.observe(readings, "frequency", mode.frequency)
    scope.report("filling_e", mode.filling, detail=True)
    if with_q:
        paired = len({(r.nominal("height"), r.integer("half_waves", 1)) for r in with_q}) > 1
        pair = "the Q of a second rod of the same material, n times as tall, in TE01n"
        skin_depth = walls.skin_depth(scope, readings, mode.frequency, paired, calibration=pair)
        fixture.check_walls(scope, readings, mode.frequency, skin_depth)
        wall_loss = mode.wall_loss_per_skin_depth * skin_depth
        observe_q(scope, readings, inverse_q(wall_loss, [(mode.filling, eps.tan_delta)]))
        scope.report("q_wall", 1 / wall_loss, detail=True)
        scope.warn_if(eps.tan_delta > _LOW_LOSS_LIMIT, "The loss tangent may be too large for this low-loss model.")
        scope.advise(f"To separate the plates' loss from the rod's, give conductivity, or {pair}.")
    if any(reading.has("plate_radius") for reading in readings):
        for reading in readings:
            if reading.nominal("plate_radius") <= reading.nominal("radius"):
                raise reading.error("plate_radius", "the plates must be wider than the rod. Check the sizes.")
        scope.warn_if(
            pt.exp(-mode.decay * (readings.nominal("plate_radius") - radius)) > _FIELD_AT_RIM,
            "The field reaches the plates' edge and radiates, which adds loss. Use wider plates or a flatter rod.",
        )
    else:
        scope.warn_if(
            pt.exp(-mode.decay * (_USUAL_PLATES - 1) * radius) > _FIELD_AT_RIM,
            "The mode is weakly trapped, so it radiates unless the plates are very wide. Give plate_radius to check.",
        )


def predict_frequency(scope: Scope, reading: Section) -> tuple[float, float] | None:
    """Where the wanted mode of a sweep must lie."""
    sizes = reading.nominal("radius"), reading.nominal("height")
    mode = reading.integer("half_waves", 1), reading.nominal("eps_air", 1.0)
    return fixture.frequency_range(
        lambda eps: physics.resonance(*sizes, eps, *mode).frequency, fixture.eps_range(scope, _EPS_RANGE)
    )


def _check_trapped(reading: Section) -> None:
    mode = reading.integer("half_waves", 1), reading.nominal("eps_air", 1.0)
    if reading.nominal("frequency") >= (cutoff := physics.highest_frequency(reading.nominal("height"), *mode)):
        problem = f"above {cutoff / 1e9:.5g} GHz this mode radiates between the plates."
        raise reading.error("frequency", f"{problem} Check height and half_waves, or use a flatter rod.")
