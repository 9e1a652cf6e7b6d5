"""A sheet between the halves of a TE01n cylinder."""

from math import pi, sqrt

import numpy as np
import pytensor.tensor as pt

from ...forward_models import guides
from ...forward_models import split_cylinder as physics
from ...forward_models.graph import Tensor
from ...forward_models.loss_partition import inverse_q
from ..model import Key, Readings, Scope, Section
from ..model.findings import Finding
from .shared import ambient, assumptions, fixture, material, walls
from .shared.checked import assume
from .shared.q_readings import has_q, observe_q

name = "split-cylinder"
summary = "ε of a sheet between the halves of a TE01n cylinder, by mode matching"
_EDGE = "rounding of the bore's edge"
keys = {
    "radius": Key("the cylinder's radius", "m"),
    "half_length": Key("the inner length of each half", "m", label="half-cylinder's length"),
    "flange_radius": Key("the radius out to which the flanges and the sheet both reach", "m", label="flange's radius"),
    "edge_radius": Key("the radius of the edge between the bore and the flange", "m", "nonnegative", label=_EDGE),
    "thickness": Key("the sheet's thickness", "m"),
    "half_waves": Key("n of the TE01n mode", label="mode's n"),
    **fixture.SAMPLE_KEYS,
    **fixture.FIXTURE_KEYS,
    **walls.CONDUCTIVITY_KEYS,
}
default_coupling = "transmission"

_EPS_RANGE = (1.0, 200.0)
_LOW_LOSS_LIMIT = 0.05
_WIDEST_FLANGE = 2.0  # in radii; a wider one needs more modes, and only a field that draws a warning could reach it
_WIDEST_SHEET = 40.0  # k√ε times the radius, for modes above TE011
_BLUNTEST_EDGE = 50e-6
_ROUNDEST_EDGE = 0.5e-3
_BOW = 10e-6  # the air that a bowed or dusty sheet may leave between the flanges
_FIELD_AT_RIM = 0.01  # of that at the mouth; its square bounds the error in the gap's small share


def bind(scope: Scope) -> None:
    readings = fixture.resonances(scope)
    loaded, empty = fixture.loaded(readings), fixture.holding(readings, "empty")
    lossy = any(map(has_q, loaded))
    eps = fixture.permittivity(scope, lossy, _EPS_RANGE)
    radius, about = fixture.radius(scope, empty, _radius_from)
    mouth, flange = _mouth(scope, loaded, about)
    for reading in loaded:
        remedy = "Check half_waves, the sizes, and which reading is of the empty cavity."
        fixture.check_lowered(reading, _empty_frequency(reading, about), remedy)

    thinnest = float(loaded.nominal("thickness").min())
    truncation = fixture.model_error(
        scope, "truncation", physics.truncation_error(thinnest / about), "model's truncation"
    )
    growth = ambient.growth(readings)
    of_loaded = growth[np.array(loaded.positions)]
    mode = physics.resonance(
        mouth,
        radius * of_loaded,
        loaded.input("half_length") * of_loaded,
        loaded.input("thickness") * ambient.growth(loaded, "sample_expansion"),
        eps.real * (1 + truncation),
        fixture.half_waves(loaded),
        ambient.air(loaded),
        _edge_radius(scope, thinnest),
    )
    frequency, wall_loss, filling = mode.frequency, mode.wall_loss_per_skin_depth, mode.filling
    if empty:
        of_empty = growth[np.array(empty.positions)]
        sizes = radius * of_empty, empty.input("half_length") * of_empty
        closed = (*physics.closed_cylinder(*sizes, fixture.half_waves(empty), ambient.air(empty)), np.zeros(len(empty)))
        frequency, wall_loss, filling = (
            fixture.in_order((loaded, with_sheet), (empty, without))
            for with_sheet, without in zip((frequency, wall_loss, filling), closed, strict=True)
        )
    scope.observe(readings, "frequency", frequency)
    scope.report("filling_e", filling, detail=True)
    if lossy:
        skin_depth = walls.skin_depth(scope, readings, frequency, calibrated=any(map(has_q, empty)))
        fixture.check_walls(scope, readings, frequency, skin_depth)
        wall_loss = wall_loss * skin_depth
        observe_q(scope, readings, inverse_q(wall_loss, [(filling, eps.tan_delta)]))
        scope.report("q_wall", 1 / wall_loss, detail=True)
        assumptions.no_other_loss(scope, eps.tan_delta, filling, wall_loss)
    material.warn_if_lossy(scope, eps.tan_delta, _LOW_LOSS_LIMIT, "Measure a lossy plate by cavity-impedance.")
    _state_assumptions(scope, loaded, eps.real, mode)
    _check_validity(scope, mode, (flange - 1) * about)
    if (higher := np.array([reading.integer("half_waves", 1) > 1 for reading in loaded])).any():
        scope.warn_if(
            higher * guides.wavenumber(mode.frequency) * pt.sqrt(eps.real) * about > _WIDEST_SHEET,
            "Too many modes crowd round TE01n in a sheet of so high an ε′: the model's error may exceed its budget.",
            "crowded-modes",
            "Use TE011.",
        )


def predict_frequency(scope: Scope, reading: Section) -> tuple[float, float] | float | None:
    """Where the wanted mode of a sweep must lie."""
    empty = fixture.holding(scope.readings, "empty").having("frequency")
    if not (scope.has("radius") or empty):
        return None
    radius = scope.nominal("radius") if scope.has("radius") else _radius_from(empty[0])
    if reading.choice("sample", "loaded") == "empty":
        return _empty_frequency(reading, radius)
    this = Readings([reading], [0])
    mouth, sizes = _mouth(scope, this, radius)[0], (reading.nominal("half_length"), reading.nominal("thickness"))
    mode = fixture.half_waves(this), reading.nominal("eps_air", 1.0)
    return fixture.frequency_range(
        lambda eps: physics.resonance(mouth, radius, *sizes, eps, *mode).frequency,
        fixture.eps_range(scope, _EPS_RANGE),
    )


def _mouth(scope: Scope, loaded: Readings, radius: float) -> tuple[physics.Aperture, float]:
    """The reduced matching problem, and the flange's radius in cylinder radii."""
    flange = min(scope.nominal("flange_radius") / radius, _WIDEST_FLANGE)
    if flange <= 1.01:
        problem = f"the flange must be wider than the cylinder, whose radius is {radius * 1e3:.4g} mm."
        raise scope.error("flange_radius", f"{problem} Check the sizes and half_waves.")
    for reading in loaded:
        if reading.integer("half_waves", 1) % 2 == 0:
            raise reading.error("half_waves", "an even mode has no field in the sheet. Use TE011, TE013 and so on.")
        if not 1e-4 < reading.nominal("thickness") / radius < 0.6:
            problem = (
                f"the model holds from 0.0001 to 0.6 times the radius, {radius * 1e3:.4g} mm; a wider gap radiates."
            )
            raise reading.error("thickness", f"{problem} Check its unit.")
    # The shapes of field hardly depend on these ratios, and rounding lets like measurements share them.
    thicknesses = tuple(sorted({float(f"{ratio:.2g}") for ratio in loaded.nominal("thickness") / radius}))
    highest = max(reading.integer("half_waves", 1) for reading in loaded)
    return physics.aperture(round(flange, 3), thicknesses, highest), flange


def _edge_radius(scope: Scope, thinnest: float) -> Tensor:
    """As stated, or else anything from sharp to deburred."""
    largest = thinnest / 3
    if not scope.has("edge_radius"):
        half = min(_BLUNTEST_EDGE, largest) / 2
        return fixture.assumed(scope, "edge_radius", half, half / sqrt(3), "m", "rectangular", _EDGE)
    if scope.nominal("edge_radius") > max(thinnest, _ROUNDEST_EDGE):
        raise scope.error("edge_radius", "an edge so round is beyond the model. Check its unit.")
    if scope.nominal("edge_radius") > largest:
        scope.warn(
            "The edge's radius is over a third of the sheet's thickness, so the correction for it is rough.",
            "round-edge",
            "Use a thicker sheet, or a stack of sheets.",
        )
    stated = scope.quantity("edge_radius")
    if stated.u and not stated.value:
        raise scope.error(
            "edge_radius", 'write 0 for a sharp edge, or a range such as { value = "5 µm", half_width = "5 µm" }.'
        )
    return scope.input("edge_radius") if stated.value else None


def _check_validity(scope: Scope, mode: physics.Resonance, overhang: float) -> None:
    scope.warn_if(
        pt.exp(-mode.decay * overhang) > _FIELD_AT_RIM,
        "The field in the gap reaches the flange's edge, where the model closes it and the fixture radiates.",
        "field-at-rim",
        "Use a thinner sheet or a lower mode.",
    )
    scope.require(mode.purity - 0.5)
    scope.warn_if(
        mode.purity < 0.95,
        "The mode mixes with a TE02n mode close by.",
        "mixed-mode",
        "Check that the right one was read, or use TE011.",
    )


def _state_assumptions(scope: Scope, loaded: Readings, eps: Tensor, mode: physics.Resonance) -> None:
    assumptions.mode_identity(scope, loaded, "TE01", _EPS_RANGE)
    assumptions.steady_cavity(scope, eps, mode.filling)
    assumptions.no_loss(scope, loaded, eps, 2 * pt.max(mode.filling))
    message = "The sheet is flat, and fills the gap between the flanges."
    remedy = 'Check the flanges\' spacing with the sheet clamped, then write `checked = ["no-gap"]`.'
    effect = _BOW * eps * pt.min(mode.opening / mode.filling)
    assume(scope, Finding("assumption", "no-gap", message, remedy), effect, eps)


def _radius_from(empty: Section) -> float:
    beta = empty.integer("half_waves", 1) * pi / (2 * empty.nominal("half_length"))
    cutoff_squared = guides.wavenumber(empty.nominal("frequency")) ** 2 * empty.nominal("eps_air", 1.0) - beta**2
    if cutoff_squared <= 0:
        raise empty.error("frequency", "no cylinder of this length resonates so low. Check half_length and half_waves.")
    return guides.FIRST_ZERO_OF_J1 / sqrt(cutoff_squared)


def _empty_frequency(reading: Section, radius: float) -> float:
    mode = reading.integer("half_waves", 1), reading.nominal("eps_air", 1.0)
    return float(physics.closed_cylinder(radius, reading.nominal("half_length"), *mode)[0])
