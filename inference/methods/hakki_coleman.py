"""A rod of dielectric, or of demagnetised ferrite (Courtney), between two metal plates, in a TE01n mode."""

from dataclasses import replace

import numpy as np
import pytensor.tensor as pt

from ...datasets.symbols import plain_symbol
from ...forward_models import hakki_coleman as physics
from ...forward_models.bessel import FIRST_ZERO_OF_J0
from ...forward_models.graph import Array, Tensor
from ...forward_models.loss_partition import inverse_q
from ..model import Key, Readings, Scope, Section
from ..model.findings import Finding
from ..model.section import stack
from .shared import ambient, assumptions, checked, fixture, material, modes, walls
from .shared.q_readings import has_q, observe_q

name = "hakki-coleman"
summary = "ε of a low-loss rod between two metal plates, in a TE01n mode; or μ of a demagnetised ferrite"
keys = {
    "radius": Key("the rod's radius", "m"),
    "height": Key("the rod's height", "m"),
    "plate_spacing": Key("the plates' spacing, if they do not touch the rod", "m"),
    "end_gap": Key("the gap between the rod and a plate", "m", "nonnegative", label="gap at the plate"),
    "plate_radius": Key("the plates' radius", "m"),
    "half_waves": Key("n of the TE01n mode", label="mode's n"),
    **{key: spec for key, spec in fixture.FIXTURE_KEYS.items() if key != "expansion"},  # the rod sets every size
    "conductivity": Key("the plates' conductivity", "S/m"),
    "sample_eps": Key("a ferrite rod's known ε′, so that its μ is measured", label="ferrite's ε′"),
    "sample_tan_delta": Key("the ferrite's dielectric loss tangent", sign="nonnegative"),
}
default_coupling = "transmission"

_EPS_RANGE, _MU_RANGE = (1.0, 2000.0), (0.1, 5.0)
_LOW_LOSS_LIMIT = 0.03
_USUAL_PLATES = 7.0  # in radii of the rod
_FIELD_AT_RIM = 1e-3  # of that at the rod; its square is about the 1/Q that the rim can cost
_WIDEST_GAP = 0.04  # of a half wave between the plates
_SKIN_DEPTH = 0.6e-6  # of good plates near 10 GHz
_LOSS_CURVATURE = 0.75
_DISTINCT_SHAPES = 1.1
_GAP_ERROR = 0.4  # against the field solver, for μ′ from 0.4 to 2
_AIR = material.Response(1.0, 0.0)


def bind(scope: Scope) -> None:
    readings = fixture.resonances(scope)
    for reading in readings:
        _check_gap(reading)
        _check_trapped(reading)
    with_q = readings.where(has_q)
    is_magnetic = _is_magnetic(scope)
    if "mu_real" in scope.measurement.unknowns and not is_magnetic:
        scope.unknown("mu_real", _MU_RANGE)  # which is fixed at 1
    eps, mu = (
        _ferrite(scope, readings) if is_magnetic else (fixture.permittivity(scope, bool(with_q), _EPS_RANGE), _AIR)
    )
    growth = ambient.growth(readings, "sample_expansion")
    radius, height = readings.input("radius") * growth, readings.input("height") * growth
    half_waves, air = fixture.half_waves(readings), ambient.air(readings)
    if any(map(_states_gap, readings)):
        spacing = stack([_spacing(reading) for reading in readings]) * growth
        mode = physics.resonance_with_gap(radius, height, spacing, eps.real, half_waves, air, mu.real)
        if is_magnetic:
            mode = _with_gap_error(scope, mode, half_waves * (1 - height / spacing), mu.real)
    else:
        mode = physics.resonance(radius, height, eps.real, half_waves, air, mu.real)
    scope.observe(readings, "frequency", mode.frequency)
    scope.report("filling_e", mode.filling, detail=True)
    losses = [(mode.filling, eps.tan_delta)]
    if is_magnetic:
        scope.report("filling_m", mode.filling_m, detail=True)
        losses.append((mode.filling_m, mu.tan_delta))
    if with_q:
        paired = len({(r.nominal("height"), r.integer("half_waves", 1)) for r in with_q}) > 1
        pair = "the Q of a second rod of the same material, n times as tall, in TE01n"
        skin_depth = walls.skin_depth(scope, readings, mode.frequency, paired, calibration=pair)
        fixture.check_walls(scope, readings, mode.frequency, skin_depth)
        wall_loss = mode.wall_loss_per_skin_depth * skin_depth
        observe_q(scope, readings, inverse_q(wall_loss, losses))
        scope.report("q_wall", 1 / wall_loss, detail=True)
        remedy = "Measure a thin rod by tm010-rod, which is exact at any loss."
        remedy = "Use a smaller rod, for a higher frequency, or cavity-impedance." if is_magnetic else remedy
        material.warn_if_lossy(scope, eps.tan_delta + mu.tan_delta, _LOW_LOSS_LIMIT, remedy)
        scope.advise(f"To separate the plates' loss from the rod's, give `conductivity`, or {pair}.")
    _check_plates(scope, readings, radius, mode.decay)
    _state_assumptions(scope, readings, "mu_real" if is_magnetic else "eps_real")
    real, share, tangent = (mu.real, mode.filling_m, "m") if is_magnetic else (eps.real, mode.filling, "e")
    assumptions.no_loss(scope, readings, real, _LOSS_CURVATURE, f"tan_delta_{tangent}")
    assumptions.no_air(scope, real, assumptions.ROOM_AIR * real * (1 - mode.filling.max()) / share.max())


def _is_magnetic(scope: Scope) -> bool:
    is_asked = scope.measurement.unknowns.get("mu_real", 1) not in (1, "1")
    return is_asked or any(reading.has("sample_eps") for reading in scope.readings)


def _ferrite(scope: Scope, readings: Readings) -> tuple[material.Response, material.Response]:
    """ε and μ. One mode measures little more than their product, and the sum of their losses."""
    lossy = any(map(has_q, readings))
    real, tangent = _stated(scope, "sample_eps", "eps_real", _EPS_RANGE), 0.0
    if real is None:
        problem = "this key is missing, and one mode cannot part the ferrite's ε from its μ."
        raise scope.error("sample_eps", f"{problem} Give its ε′, from another fixture.")
    if lossy and (tangent := _stated(scope, "sample_tan_delta", "tan_delta_e", material.LOSS_RANGE)) is None:
        tangent = fixture.ferrite_loss_tangent(scope)
    scope.unknown("mu_real", _MU_RANGE, start=np.geomspace(*_mu_range(scope), 9)[1::2], positive=True)
    message = "The ferrite is demagnetised, so that its μ is a scalar."
    remedy = 'Demagnetise it in a dying alternating field, then write `checked = ["demagnetised"]`.'
    checked.assume(scope, Finding("assumption", "demagnetised", message, remedy))
    scope.advise("One mode measures little more than ε′μ′ and the sum of the two losses. Give ε from another fixture.")
    return material.Response(real, tangent), material.permeability(scope, lossy, _MU_RANGE)


def _stated(scope: Scope, key: str, result: str, between: tuple[float, float]) -> Tensor:
    """A part of the ferrite's ε, from `[inputs]` or `[unknowns]`. None if neither has it."""
    is_input, is_loss = any(reading.has(key) for reading in scope.readings), not between[0]
    if result not in scope.measurement.unknowns:
        return scope.readings.input(key) if is_input else None
    if is_input:
        raise scope.error(key, f"{result} in [unknowns] gives the same fact. Keep one.")
    value = scope.unknown(result, between, loss=is_loss, positive=not is_loss)
    if result in scope.assembly.unknowns:
        scope.report(result, value, loss=result if is_loss else None)
    inputs = scope.assembly.inputs
    for who in [who for who, item in inputs.items() if item.name == result]:
        inputs[who] = replace(inputs[who], role="input")  # measured elsewhere, so μ does not rest on a guess
    return value


def _with_gap_error(scope: Scope, mode: physics.Resonance, gap: Tensor, mu: Tensor) -> physics.Resonance:
    """The gap, as a share of a half wave, bends the field of a magnetic rod more than the model allows."""
    error = fixture.model_error(scope, "gap_error", _GAP_ERROR, "model's error at the gap") * gap * (1 / mu - 1)
    wall_loss = mode.wall_loss_per_skin_depth * (1 + 2 * error)
    return replace(mode, frequency=mode.frequency * (1 + error * gap), wall_loss_per_skin_depth=wall_loss)


def _mu_range(scope: Scope) -> tuple[float, float]:
    return fixture.allowed_range(scope, "mu_real", _MU_RANGE, _MU_RANGE[0] / 10)


def _check_plates(scope: Scope, readings: Readings, radius: Tensor, decay: Tensor) -> None:
    if any(reading.has("plate_radius") for reading in readings):
        for reading in readings:
            if reading.nominal("plate_radius") <= reading.nominal("radius"):
                raise reading.error("plate_radius", "the plates must be wider than the rod. Check the sizes.")
        scope.warn_if(
            pt.exp(-decay * (readings.nominal("plate_radius") - radius)) > _FIELD_AT_RIM,
            "The field reaches the plates' edge and radiates, which adds loss.",
            "field-at-rim",
            "Use wider plates or a flatter rod.",
        )
    else:
        scope.warn_if(
            pt.exp(-decay * (_USUAL_PLATES - 1) * radius) > _FIELD_AT_RIM,
            "The mode is weakly trapped, so it radiates unless the plates are very wide.",
            "weakly-trapped",
            "Give `plate_radius` to check.",
        )


def _state_assumptions(scope: Scope, readings: Readings, result: str) -> None:
    allowed = _mu_range(scope) if result == "mu_real" else fixture.eps_range(scope, _EPS_RANGE)
    # Rods of one shape per half wave agree with each other in TE02n just as they do in TE01n.
    shapes = [r.nominal("radius") * r.integer("half_waves", 1) / r.nominal("height") for r in readings]
    if max(shapes) < _DISTINCT_SHAPES * min(shapes) and not modes.is_narrow(allowed):
        message = (
            f"The resonance is TE01{readings[0].integer('half_waves', 1)}, which one reading of a rod cannot check."
        )
        remedy = f"Add the rod's next TE01n mode, or state `{result}` within 10 % in `[unknowns]`."
        checked.assume(scope, Finding("assumption", "mode-identity", message, remedy))
    if not all(map(_states_gap, readings)):
        per_gap = float(np.max(_typical_gap_error(readings)))
        harm = f"{plain_symbol(result)} up to {100 * per_gap:.2g} % too high"
        message = f"The plates touch the rod. A gap of 10 µm would make {harm}."
        checked.assume(scope, Finding("assumption", "no-gap", message, "Give `plate_spacing` or `end_gap`."))
        if any(reading.quantity("height").u < _SKIN_DEPTH / 2 for reading in readings):
            scope.assume(
                "The plates' skin depth, about 0.6 µm, adds nothing to their spacing.",
                "no-skin-depth",
                "Include it in `end_gap`.",
            )
    if "conductivity" in scope.assembly.reports and len(set(readings.nominal("height"))) > 1:
        scope.assume("The rods have the same loss tangent.", "same-loss", "Give the plates' `conductivity`.")


def _typical_gap_error(readings: Readings) -> Array:
    """The relative error in ε′ from 10 µm more between the plates, taking u at its least."""
    along = (np.pi * np.array([r.integer("half_waves", 1) for r in readings]) / readings.nominal("height")) ** 2
    across = (FIRST_ZERO_OF_J0 / readings.nominal("radius")) ** 2
    return np.asarray(2 * along / (along + across) * 10e-6 / readings.nominal("height"))


def predict_frequency(scope: Scope, reading: Section) -> tuple[float, float] | None:
    """Where the wanted mode of a sweep must lie."""
    sizes = reading.nominal("radius"), _nominal_spacing(reading)
    mode = reading.integer("half_waves", 1), reading.nominal("eps_air", 1.0)
    low, high = fixture.eps_range(scope, _EPS_RANGE)
    if not _is_magnetic(scope):
        return fixture.frequency_range(lambda eps: physics.resonance(*sizes, eps, *mode).frequency, (low, high))
    eps = reading.nominal("sample_eps", (low + high) / 2)
    return fixture.frequency_range(lambda mu: physics.resonance(*sizes, eps, *mode, mu).frequency, _mu_range(scope))


def _states_gap(reading: Section) -> bool:
    return reading.has("plate_spacing") or reading.has("end_gap")


def _spacing(reading: Section) -> Tensor:
    if reading.has("plate_spacing"):
        return reading.input("plate_spacing")
    return reading.input("height") + reading.input("end_gap", 0.0)


def _nominal_spacing(reading: Section) -> float:
    return reading.nominal("plate_spacing", reading.nominal("height") + reading.nominal("end_gap", 0.0))


def _check_gap(reading: Section) -> None:
    if not _states_gap(reading):
        return
    if reading.has("plate_spacing") and reading.has("end_gap"):
        raise reading.error("end_gap", "plate_spacing gives the gap too. Keep one.")
    key, spacing = "end_gap" if reading.has("end_gap") else "plate_spacing", _nominal_spacing(reading)
    gap = spacing - reading.nominal("height")
    if gap < -3 * (reading.quantity(key).u + reading.quantity("height").u):
        raise reading.error(key, "the plates cannot be closer than the rod's height. Check the sizes.")
    if gap > (widest := _WIDEST_GAP * spacing / reading.integer("half_waves", 1)):
        raise reading.error(key, f"the model holds for gaps up to {widest * 1e3:.2g} mm. Lower the upper plate.")


def _check_trapped(reading: Section) -> None:
    mode = reading.integer("half_waves", 1), reading.nominal("eps_air", 1.0)
    if reading.nominal("frequency") >= (cutoff := physics.highest_frequency(_nominal_spacing(reading), *mode)):
        problem = f"above {cutoff / 1e9:.5g} GHz this mode radiates between the plates."
        raise reading.error("frequency", f"{problem} Check height and half_waves, or use a flatter rod.")
