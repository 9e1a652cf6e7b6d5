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
from .assumed import Sample, state_assumptions

name = "cavity-perturbation"
summary = "ε or μ of a small rod, sheet or sphere in a rectangular or cylindrical cavity, to first order"
keys = {
    **geometry.KEYS,
    "sample": Key(
        "what the cavity holds",
        choices=("loaded", "empty", "reference"),
        phrases={**fixture.SAMPLE_PHRASES, "reference": "with the reference"},
    ),
    "reference_real": Key("the reference sample's ε′ or μ′", label="reference's value"),
    "reference_tan_delta": Key("the reference sample's loss tangent", sign="nonnegative", label="reference's loss"),
    "sample_eps": Key("about the ε′ of a sample at the magnetic maximum", label="sample's ε′"),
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
    lossy, magnetic = any(map(has_q, loaded)), scope.choice("maximum", "electric") == "magnetic"
    response = _material(scope, lossy, magnetic)
    orders, modes = [geometry.order(scope, reading) for reading in readings], _modes(scope, readings)
    cavities = {n: geometry.cavity(scope, found[0]) for n, found in modes.items()}
    frequencies = {n: _frequency_empty(scope, found, _suffix(n, modes)) for n, found in modes.items()}

    air, growth = ambient.air(readings), ambient.growth(readings)
    trust = scope.nominal("approximation_error", 1.0)
    neglected = fixture.model_error(scope, "approximation", trust, "first-order approximation")
    field_factor, effects, samples = _field_factor(scope, readings), [], []
    for row, reading in enumerate(readings):
        if reading in empty:
            effects.append(physics.Effect(0.0, 0.0, 0.0))
            continue
        cavity = cavities[orders[row]]
        swelling = ambient.growth(Readings([reading], [row]), "sample_expansion")[0] / growth[row]
        body = geometry.body(reading, cavity, cavity.magnetic if magnetic else cavity.electric, swelling)
        filling = physics.filling_factor(cavity, body)
        _check_small(scope, reading, body.volume / cavity.volume)
        held = response if reading in loaded else _reference(reading, lossy)
        chi = Complex(held.real, -held.real * held.tan_delta) / (1.0 if magnetic else air[row]) - 1
        other_chi = reading.nominal("sample_eps", _FERRITE_EPS) - 1 if magnetic else 0.0
        effects.append(physics.effect(cavity, body, filling * field_factor, chi, other_chi, neglected))
        if reading in loaded:
            samples.append(Sample(geometry.size_key(reading), filling, body.depolarisation, effects[-1].error))
        if not magnetic:
            start = modes[orders[row]][0].nominal("frequency")
            fixture.check_lowered(reading, start, "Check which reading is of the empty cavity.")

    shift = stack([effect.shift for effect in effects])
    scope.require(1 + shift)
    frequency_empty = stack([frequencies[n] for n in orders])
    scope.observe(readings, "frequency", frequency_empty / (growth * pt.sqrt(air) * (1 + shift)))
    if lossy:
        change = _WALL_CHANGE * abs(shift)
        change *= fixture.model_error(scope, "approximation_walls", trust, "change in the walls' loss")
        read = {n for n, reading in zip(orders, readings, strict=True) if has_q(reading)}
        qs = {n: _q_empty(scope, found, _suffix(n, modes)) if n in read else 1.0 for n, found in modes.items()}
        wall_loss = (1 + change) / stack([qs[n] for n in orders])
        observe_q(scope, readings, wall_loss + stack([effect.loss for effect in effects]))
    _warn_if_large(scope, effects)
    state_assumptions(scope, response.real, samples, magnetic)
    scope.advise(
        "A sample across the field shields itself. A thin rod or sheet along the field measures a high ε or μ."
    )


def predict_frequency(scope: Scope, reading: Section) -> tuple[float, float] | None:
    """Where the wanted mode of a sweep must lie: close to the empty cavity's."""
    empty = _empty_in_mode(scope, geometry.order(scope, reading)).having("frequency")
    if not empty:
        return None
    frequency = empty[0].nominal("frequency")
    return 0.95 * frequency, (1.05 if scope.choice("maximum", "electric") == "magnetic" else 1.001) * frequency


def _empty_in_mode(scope: Scope, order: int) -> Readings:
    return fixture.holding(scope.readings, "empty").where(lambda reading: geometry.order(scope, reading) == order)


def _modes(scope: Scope, readings: Readings) -> dict[int, Readings]:
    """The empty readings of each mode that is read."""
    if not fixture.holding(readings, "empty"):
        raise readings[0].error("sample", "the method needs the empty cavity. Add a reading with sample = 'empty'.")
    modes: dict[int, Readings] = {}
    for reading in readings:
        if (order := geometry.order(scope, reading)) not in modes:
            modes[order] = _empty_in_mode(scope, order)
        if not modes[order]:
            remedy = f"Add a reading with sample = 'empty' and half_waves = {order}."
            raise reading.error("half_waves", f"each mode needs its own empty reading. {remedy}")
    return modes


def _suffix(order: int, modes: dict[int, Readings]) -> str:
    return f"_{order}" if len(modes) > 1 else ""


def _frequency_empty(scope: Scope, empty: Readings, suffix: str) -> Tensor:
    name, start = f"frequency_empty{suffix}", empty[0].nominal("frequency")
    frequency = scope.unknown(name, (1e6, 1e13), "Hz", log=True, start=start, local=True, positive=True)
    scope.report(name, frequency, "Hz", display_unit="MHz", detail=True, local=True)
    return frequency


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
        "match.",
        "odd-reference",
        "Check the reference's size and `reference_real`, unless both samples lie off the maximum.",
    )
    return factor


def _q_empty(scope: Scope, empty: Readings, suffix: str) -> Tensor:
    if not any(map(has_q, empty)):
        raise empty[0].error("q_unloaded", "the sample's Q cannot be used without the empty cavity's. Give it here.")
    q_empty = scope.unknown(f"q_empty{suffix}", (1.0, 1e12), log=True, start=1e4, local=True, positive=True)
    scope.report(f"q_empty{suffix}", q_empty, detail=True, local=True)
    return q_empty


def _check_small(scope: Scope, reading: Section, share: Tensor) -> None:
    if (stated := float(waveguide.at_stated_values(scope, share))) > _LARGEST_SHARE:
        problem = f"the sample would fill {stated:.0%} of the cavity, which is no small perturbation."
        raise reading.error(geometry.size_key(reading), f"{problem} Check the sizes and their units.")


def _warn_if_large(scope: Scope, effects: list[physics.Effect]) -> None:
    scope.warn_if(
        stack([effect.error for effect in effects]) > _LARGE_ERROR,
        f"The sample is too large for first-order perturbation to be within {100 * _LARGE_ERROR:g} %.",
        "sample-too-large",
        "Use a smaller one, or an exact method: tm010-rod for a rod, layered-cavity for a sheet.",
    )
