"""The isolator's performance over a band."""

import numpy as np
import pytensor.tensor as pt

from ....forward_models import crossed_coil as physics
from ....forward_models.ferrite import Ferrite
from ....forward_models.graph import Tensor, as_float
from ...model import Key, Scope, Section
from .circuit import biased_stages, terminations

PREDICT_KEYS = {
    "from": Key("the band's lowest frequency", "Hz", label="lowest frequency"),
    "to": Key("the band's highest frequency", "Hz", label="highest frequency"),
    "points": Key("the number of frequencies"),
    "field": Key("the bias field", "A/m", "any", label="prediction's bias field"),
    "merit": Key("the figure of merit that defines the bandwidth", label="least figure of merit"),
}
_FEWEST_POINTS, _FEWEST_STEPS_ABOVE = 5, 4
_REACH = 1.1


def predict(scope: Scope, band: Section, sample: Ferrite, axial: Tensor) -> None:
    """Report curves over the band, their values at its centre, and the width in which the merit is reached."""
    low, high, count = band.nominal("from"), band.nominal("to"), band.integer("points", 65)
    if low >= high:
        raise band.error("to", "it must be above 'from'. Swap them.")
    if count < _FEWEST_POINTS or count % 2 == 0:
        raise band.error("points", f"give an odd number from {_FEWEST_POINTS} up, so that one is at the centre.")
    if scope.readings:
        read = scope.readings.nominal("frequency")
        if low < read.min() / _REACH or high > read.max() * _REACH:
            scope.assume(
                "The law of damping and the circuit hold over the predicted band, well beyond the readings.",
                "extrapolated-band",
                "Add readings within 10 % of the band's ends.",
            )
    frequency, step = np.linspace(low, high, count, retstep=True)
    scope.record("band_frequency", frequency, "Hz", dim="band")
    names, prefix = scope.assembly.names, scope.source.prefix
    names.readings.update({f"{prefix}band[{n}]": f"{value / 1e6:g} MHz" for n, value in enumerate(frequency, 1)})
    names.keys.update({f"{prefix}predict.{key}": spec.noun for key, spec in PREDICT_KEYS.items()})
    applied = (scope if scope.has("field") and not band.has("field") else band).input("field")
    applied *= scope.input("field_scale", 1)
    stages = biased_stages(scope, scope, sample, axial, as_float(frequency), applied)
    _, s12, s21, _ = physics.scattering(stages, as_float(frequency), *terminations(scope, scope))
    forward, reverse = physics.loss_in_decibels(s21), physics.loss_in_decibels(s12)
    merit, level = reverse / forward, band.input("merit", 10.0)
    for name, curve, unit in [
        ("insertion_loss", forward, "dB"),
        ("isolation", reverse, "dB"),
        ("figure_of_merit", merit, ""),
    ]:
        scope.report(name, curve[count // 2], unit, local=True)
        scope.report(f"{name}_curve", curve, unit, dim="band", detail=True)
        names.elements[f"{prefix}{name}_curve"] = f"{prefix}band"
    centre = as_float(frequency[count // 2])
    stages = biased_stages(scope, scope, sample, axial, centre, applied)
    for port, impedance in enumerate(physics.port_image_impedances(stages, centre), 1):
        scope.report(f"image_resistance_{port}", impedance.re, "ohm", detail=True, local=True)
        scope.report(f"image_reactance_{port}", impedance.im, "ohm", detail=True, local=True)
    width = physics.width_above(pt.log(merit), pt.log(level), step)  # the logarithm is the straighter
    scope.report("bandwidth", width, "Hz", display_unit=band.quantity("from").stated_unit, local=True)
    scope.warn_if(
        pt.maximum(merit[0], merit[-1]) > level,
        "The figure of merit is still reached at an end of the predicted band, which cuts the bandwidth.",
        "band-too-narrow",
        "Widen the band in `predict`.",
    )
    scope.warn_if(
        pt.eq(width, 0),
        "The isolator may not reach the figure of merit anywhere in the predicted band.",
        "merit-not-reached",
        "Change the `field` in `predict`, or lower its `merit`.",
    )
    scope.warn_if(
        (width > 0) & (width < _FEWEST_STEPS_ABOVE * step),
        "The bandwidth may span only a few of the predicted points, so it is coarse.",
        "band-too-coarse",
        "Narrow the band in `predict`, or raise its `points`.",
    )
