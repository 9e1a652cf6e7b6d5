"""Field-swept ferromagnetic resonance: one line, or Kittel's relations over several frequencies."""

from ....forward_models.fmr_sweep import GEOMETRIES
from ...binding import Key, Scope, ferrite
from . import kittel, line
from .sweep import SWEEP_KEYS, read_sweep
from .synthetic import simulate

__all__ = ["bind", "keys", "name", "simulate", "summary"]

name = "fmr-sweep"
summary = "resonance field and ΔH from a field sweep; g, effective magnetisation and damping from several frequencies"
keys = {
    **SWEEP_KEYS,
    **ferrite.FIELD_KEYS,
    "geometry": Key("the sample's shape and bias", choices=tuple(GEOMETRIES)),
    "frequency": Key("the microwave frequency", "Hz"),
    "resonance_field": Key("the applied field at the line's centre", "A/m"),
    "linewidth": Key("ΔH, the full width at half maximum", "A/m"),
    "linewidth_peak_to_peak": Key("the width between the derivative's extremes", "A/m"),
}


def bind(scope: Scope) -> None:
    readings = scope.require_readings()
    if kittel.applies(scope):
        kittel.bind(scope, readings)
    else:
        # These describe the measurement, so check them, though one line does not need them.
        readings[0].nominal("frequency", 0.0)
        scope.choice("geometry", "sphere")
        line.bind(scope, read_sweep(readings[0]), readings[0].input("field_scale", 1.0), readings[0])
