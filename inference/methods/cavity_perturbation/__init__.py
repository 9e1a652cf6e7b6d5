"""A small sample at the electric or the magnetic maximum of a cavity, to first order."""

from math import log

import pytensor.tensor as pt

from ....forward_models import cavity_perturbation as physics
from ....forward_models.complex_pair import Complex
from ....forward_models.graph import Tensor
from ...model import Key, Readings, Scope, Section
from ...model.section import stack
from ..shared import ambient, fixture, material, waveguide
from ..shared.q_readings import has_q, observe_q
from . import geometry

name = "cavity-perturbation"
summary = "ε or μ of a small rod, sheet or sphere in a rectangular or cylindrical cavity, to first order"
keys = {
    **geometry.KEYS,
    "sample": Key("what the cavity holds", choices=("loaded", "empty", "reference")),
    "reference_real": Key("the reference sample's ε′ or μ′"),
    "reference_tan_delta": Key("the reference sample's loss tangent", sign="nonnegative"),
    "sample_eps": Key("about the ε′ of a sample at the magnetic maximum"),
    "approximation_error": Key("the approximation's uncertainty, in units of its own estimate", sign="nonnegative"),
    **fixture.FIXTURE_KEYS,
}
default_coupling = "transmission"

_EPS_RANGE, _MU_RANGE, _LOSS_RANGE = (1.0, 300.0), (0.01, 100.0), (0.0, 10.0)
_FERRITE_EPS = 15.0
_LARGE_ERROR = 0.02
_LARGEST_SHARE = 0.2
_ODD_FACTOR = 4 / 3
_WALL_CHANGE = 2.0  # the relative change in the walls' loss, over that in frequency


def bind(scope: Scope) -> None:
    readings = fixture.resonances(scope)
    loaded, empty = fixture.loaded(readings), fixture.holding(readings, "empty")
    if not empty:
        raise readings[0].error("sample", "the method needs the empty cavity. Add a reading with sample = 'empty'.")
    lossy, magnetic = any(map(has_q, loaded)), scope.choice("maximum", "electric") == "magnetic"
    response = _material(scope, lossy, magnetic)
    start = empty[0].nominal("frequency")
    frequency_empty = scope.unknown(
        "frequency_empty", (1e6, 1e13), "Hz", log=True, start=start, local=True, positive=True
    )
    scope.report("frequency_empty", frequency_empty, "Hz", display_unit="MHz", detail=True, local=True)
    cavity = geometry.cavity(scope, empty[0])

    air, growth = ambient.air(readings), ambient.growth(readings)
    trust = scope.nominal("approximation_error", 1.0)
    neglected, field_factor = fixture.assumed(scope, "approximation", 0.0, trust), _field_factor(scope, readings)
    effects = []
    for row, reading in enumerate(readings):
        if reading in empty:
            effects.append(physics.Effect(0.0, 0.0, 0.0))
            continue
        swelling = ambient.growth(Readings([reading], [row]), "sample_expansion")[0] / growth[row]
        body = geometry.body(reading, cavity, cavity.magnetic if magnetic else cavity.electric, swelling)
        filling = physics.filling_factor(cavity, body)
        _check_small(scope, reading, body.volume / cavity.volume)
        held = response if reading in loaded else _reference(reading, lossy)
        chi = Complex(held.real, -held.real * held.tan_delta) / (1.0 if magnetic else air[row]) - 1
        other_chi = reading.nominal("sample_eps", _FERRITE_EPS) - 1 if magnetic else 0.0
        effects.append(physics.effect(cavity, body, filling * field_factor, chi, other_chi, neglected))
        if not magnetic:
            fixture.check_lowered(reading, start, "Check which reading is of the empty cavity.")

    shift = stack([effect.shift for effect in effects])
    scope.require(1 + shift)
    scope.observe(readings, "frequency", frequency_empty / (growth * pt.sqrt(air) * (1 + shift)))
    if lossy:
        change = _WALL_CHANGE * abs(shift) * fixture.assumed(scope, "approximation_walls", 0.0, trust)
        observe_q(scope, readings, (1 + change) / _q_empty(scope, empty) + stack([effect.loss for effect in effects]))
    _warn_if_large(scope, effects)
    scope.advise(
        "A sample across the field shields itself. A thin rod or sheet along the field measures a high ε or μ."
    )


def predict_frequency(scope: Scope, reading: Section) -> tuple[float, float] | None:
    """Where the wanted mode of a sweep must lie: close to the empty cavity's."""
    empty = fixture.holding(scope.readings, "empty").having("frequency")
    if not empty:
        return None
    frequency = empty[0].nominal("frequency")
    return 0.95 * frequency, (1.05 if scope.choice("maximum", "electric") == "magnetic" else 1.001) * frequency


def _material(scope: Scope, lossy: bool, magnetic: bool) -> material.Response:
    if not magnetic:
        return fixture.permittivity(scope, lossy, _EPS_RANGE, _LOSS_RANGE)
    if scope.measurement.unknowns.get("mu_real") in (1, "1") and "tan_delta_m" not in scope.measurement.unknowns:
        raise scope.error("maximum", "with mu_real = 1 there is nothing to measure here. Remove it from [unknowns].")
    return material.permeability(scope, lossy, _MU_RANGE, _LOSS_RANGE)


def _reference(reading: Section, lossy: bool) -> material.Response:
    tangent = reading.input("reference_tan_delta") if lossy and has_q(reading) else 0.0
    return material.Response(reading.input("reference_real"), tangent)


def _field_factor(scope: Scope, readings: Readings) -> Tensor:
    """The true filling factor over the ideal cavity's, if a reference sample shows it."""
    if not fixture.holding(readings, "reference"):
        return 1.0
    factor = scope.unknown("field_factor", (0.2, 5.0), log=True, start=1.0, local=True, positive=True)
    scope.report("field_factor", factor, detail=True, local=True)
    scope.warn_if(
        abs(pt.log(factor)) > log(_ODD_FACTOR),
        "The reference's effect may differ from the ideal cavity's by over a quarter, and the result is scaled to "
        "match. Check the reference's size and reference_real, unless both samples lie off the maximum.",
    )
    return factor


def _q_empty(scope: Scope, empty: Readings) -> Tensor:
    if not any(map(has_q, empty)):
        raise empty[0].error("q_unloaded", "the sample's Q cannot be used without the empty cavity's. Give it here.")
    q_empty = scope.unknown("q_empty", (1.0, 1e12), log=True, start=1e4, local=True, positive=True)
    scope.report("q_empty", q_empty, detail=True, local=True)
    return q_empty


def _check_small(scope: Scope, reading: Section, share: Tensor) -> None:
    if (stated := float(waveguide.at_stated_values(scope, share))) > _LARGEST_SHARE:
        problem = f"the sample would fill {stated:.0%} of the cavity, which is no small perturbation."
        raise reading.error(geometry.size_key(reading), f"{problem} Check the sizes and their units.")


def _warn_if_large(scope: Scope, effects: list[physics.Effect]) -> None:
    scope.warn_if(
        stack([effect.error for effect in effects]) > _LARGE_ERROR,
        f"The sample is too large for first-order perturbation to be within {_LARGE_ERROR:.0%}. "
        "Use a smaller one, or an exact method: tm010-rod for a rod, layered-cavity for a sheet.",
    )
