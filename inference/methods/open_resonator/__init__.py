"""A sheet in a Fabry-Perot resonator: on the plane mirror of a hemispherical one, or between two concave mirrors."""

from dataclasses import replace

import numpy as np
import pytensor.tensor as pt

from ....forward_models import guides
from ....forward_models import open_resonator as physics
from ....forward_models.graph import Tensor, as_float
from ....forward_models.loss_partition import inverse_q
from ...model import Key, Scope, Section
from ...model.likelihood import FEWEST_FOR_NOISE
from ...model.section import stack
from ...model.starts import start_input_at
from ..shared import ambient, fixture, material
from ..shared.q_readings import has_q, observe_q
from ..shared.walls import skin_depth
from . import numbering, validity

name = "open-resonator"
summary = "ε of a sheet in a Fabry-Perot resonator, hemispherical or double-concave, over many modes"
keys = {
    "shape": Key("the resonator's shape", choices=tuple(numbering.CONCAVE_MIRRORS)),
    "mirror_radius": Key("the concave mirror's radius of curvature", "m", label="mirror's radius"),
    "spacing": Key("the distance between the mirrors on their axis", "m", label="mirrors' spacing"),
    "drift": Key("the spacing's growth since the empty readings", "m", "any", label="spacing's drift"),
    "shift": Key("how far a mirror was moved inwards from that spacing", "m", "any", label="mirror's shift"),
    "thickness": Key("the sheet's thickness", "m"),
    "gap": Key("the air between the sheet and the plane mirror", "m", "nonnegative", label="gap under the sheet"),
    "sample_radius": Key("the distance from the axis to the sheet's nearest edge", "m", label="sheet's radius"),
    "half_waves": Key("q, the number of half waves between the mirrors", label="mode"),
    "mode_scatter": Key("the relative scatter to expect of the modes' frequencies", label="modes' scatter"),
    "conductivity": Key("the mirrors' conductivity", "S/m"),
    **fixture.SAMPLE_KEYS,
    **fixture.FIXTURE_KEYS,
}
default_coupling = "transmission"

_SIZE_RANGE = (1e-3, 20.0)
_MODE_SCATTER = 3e-7  # as from 1 hPa of air, or 0.015 K of an aluminium frame, between one reading and the next
_MOST_SCATTER = 1e-4
_OTHER_LOSS_RANGE = (0.0, 0.5)


def bind(scope: Scope) -> None:
    readings = fixture.resonances(scope)
    loaded, empty = fixture.loaded(readings), fixture.holding(readings, "empty")
    nominal, empty_modes = numbering.calibrate(scope, empty)
    for reading in loaded:
        validity.check_sheet(reading, nominal)
    branches = numbering.branches(scope, loaded[0], nominal)
    lossy = any(map(has_q, loaded))
    scope.unknown("eps_real", numbering.EPS_RANGE, start=branches.starts(loaded[0]), positive=True)
    eps = material.permittivity(scope, lossy, numbering.EPS_RANGE)

    resonator = _resonator(scope, nominal, eps.real)
    stated = [reading.integer("half_waves") if reading.has("half_waves") else 0 for reading in loaded]
    half_waves = fixture.in_order((loaded, np.array(stated)), (empty, empty_modes))
    if not all(stated):
        nearest = physics.nearest_mode(resonator, as_float(readings.nominal("frequency")))
        half_waves = pt.switch(half_waves > 0, half_waves, nearest)
        scope.report("half_waves", half_waves, detail=True)
        numbering.name_rivals(scope, loaded[stated.index(0)], half_waves[loaded.positions[stated.index(0)]], eps.real)
    mode = physics.resonance(resonator, half_waves)
    _observe_frequencies(scope, mode)
    scope.report("filling_e", mode.filling, detail=True)
    if lossy:
        _observe_losses(scope, mode, eps.tan_delta)
    validity.warn(scope, resonator, mode, eps)
    validity.state_assumptions(scope, nominal, mode, eps)
    numbering.state_identity(scope, loaded, branches)


def predict_frequency(scope: Scope, reading: Section) -> tuple[float, float] | None:
    """Where the wanted mode of a sweep must lie."""
    empty = fixture.holding(scope.readings, "empty").having("frequency")
    if not (reading.has("half_waves") and scope.has("mirror_radius") and (empty or scope.has("spacing"))):
        return None
    resonator = numbering.as_read(numbering.calibrate(scope, empty)[0], reading)
    modes = reading.integer("half_waves") * np.ones(9)
    found = fixture.frequency_range(
        lambda eps: physics.resonance(replace(resonator, eps=eps), modes).frequency,
        fixture.eps_range(scope, numbering.EPS_RANGE),
    )
    doubt = 0.0 if empty else 3 * numbering.doubt(scope) / resonator.spacing
    return found and (found[0] * (1 - doubt), found[1] * (1 + doubt))


def _resonator(scope: Scope, nominal: physics.Resonator, eps: Tensor) -> physics.Resonator:
    """With a value of each part for each reading."""
    readings, empty = scope.readings, fixture.holding(scope.readings, "empty")
    spacing = _size(scope, "spacing", nominal.spacing, bool(empty))
    radius = _size(scope, "mirror_radius", nominal.mirror_radius, numbering.spans_modes(empty))
    moved = [numbering.movement(reading, reading.input) for reading in readings]
    # The field has its node on the mirror, so a thin layer there acts alike whether it is air or sheet.
    sheets = [r.input("thickness") + r.input("gap", 0.0) if fixture.is_loaded(r) else 0.0 for r in readings]
    growth = ambient.growth(readings)
    return physics.Resonator(
        radius * growth,
        spacing * growth + stack(moved),
        stack(sheets) * ambient.growth(readings, "sample_expansion"),
        eps,
        ambient.air(readings),
        nominal.concave_mirrors,
    )


def _size(scope: Scope, key: str, calibrated: float, is_measured: bool) -> Tensor:
    """As stated; but where the empty modes measure a size, one with no uncertainty is only a guide to it."""
    stated = scope.quantity(key) if scope.has(key) else None
    if stated and (stated.u or not is_measured):
        size = scope.input(key)
        if stated.u:
            start_input_at(scope.assembly, size, (calibrated - stated.value) / stated.u)
    else:
        size = scope.unknown(key, _SIZE_RANGE, "m", log=True, start=calibrated, local=True, positive=True)
        if stated:
            scope.note(f"The {scope.keys[key].noun} is taken from the empty modes, not as stated.", "size-calibrated")
    if is_measured:
        scope.report(key, size, "m", display_unit="mm", detail=True, local=True)
    return size


def _observe_frequencies(scope: Scope, mode: physics.Resonance) -> None:
    """The sheet makes one error in every mode, and each mode has its own as well."""
    readings, least = scope.readings, scope.nominal("mode_scatter", _MODE_SCATTER)
    in_common = fixture.model_error(scope, "beam_error", 1.0, "Gaussian beam's error") * mode.beam_error
    frequency = mode.frequency * (1 + in_common * np.array([fixture.is_loaded(reading) for reading in readings]))
    usual = mode.frequency * pt.sqrt(mode.beam_error**2 + least**2)
    if len(readings) < FEWEST_FOR_NOISE:  # too few to show their scatter, so each error has long tails
        scope.assembly.names.keys[f"{scope.source.prefix}mode_error"] = "mode's own error"
        scores = stack([fixture.model_error(scope, f"{reading.path}.mode_error", 1.0, "") for reading in readings])
        strays = physics.long_tailed(scores)
        scope.observe(readings, "frequency", frequency + usual * strays)
    else:
        scatter = scope.noise("mode_scatter", 3 * least, between=(least, max(_MOST_SCATTER, 10 * least)))
        scope.observe(readings, "frequency", frequency, excess=mode.frequency**2 * (mode.beam_error**2 + scatter**2))
        u = np.array([reading.quantity("frequency").u for reading in readings])
        misses = readings[0].as_read("frequency", frequency) - readings.nominal("frequency")
        strays = misses / pt.sqrt(usual**2 + u**2)
    validity.warn_of_strays(scope, strays)


def _observe_losses(scope: Scope, mode: physics.Resonance, tangent: Tensor) -> None:
    """The empty Q sets the mirrors' conductivity; or, if that is stated, what else a round trip loses."""
    readings = scope.readings
    is_calibrated = any(map(has_q, fixture.holding(readings, "empty")))
    is_stated = any(reading.has("conductivity") for reading in readings)
    depth = skin_depth(scope, readings, mode.frequency, is_calibrated, calibration="the empty resonator's Q")
    fixture.check_walls(scope, readings, mode.frequency, depth)
    wall_loss = mode.wall_loss_per_skin_depth * depth
    if is_stated and is_calibrated:
        other = scope.unknown("other_loss", _OTHER_LOSS_RANGE, loss=True, start=0.0, local=True)
        scope.report("other_loss", other, loss=f"{scope.source.prefix}other_loss", detail=True, local=True)
        wall_loss += other / (2 * guides.wavenumber(mode.frequency) * mode.length)
    filling = mode.filling * (
        1 + mode.filling_error * fixture.model_error(scope, "filling_error", 1.0, "filling's error")
    )
    observe_q(scope, readings, inverse_q(wall_loss, [(filling, tangent)]))
    scope.report("q_wall", 1 / wall_loss, detail=True)
    validity.state_other_loss(scope, mode, tangent, wall_loss, is_calibrated, is_stated)
