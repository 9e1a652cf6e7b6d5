"""A plate in a TE01n or TE10n cavity, read by plunger shift or by frequency (Mori 1972)."""

from dataclasses import replace
from math import pi

import numpy as np
import pytensor.tensor as pt

from ...forward_models import guides
from ...forward_models import layered_cavity as physics
from ...forward_models.graph import Tensor, as_float
from ...forward_models.layered_cavity import Layer
from ..model import Key, Readings, Scope
from ..model.section import stack
from .shared import ambient, assumptions, fixture, material, walls, waveguide
from .shared.fixture import is_loaded
from .shared.q_readings import Q_KEYS, WIDTH_KEYS, has_q, observe_q, observe_widths

name = "layered-cavity"
summary = "ε and μ of a plate in a TE01n cylinder or TE10n rectangular cavity (Mori 1972)"
keys = {
    **waveguide.GUIDE_KEYS,
    **waveguide.COVER_KEYS,
    **ambient.AMBIENT_KEYS,
    "height": Key("the rectangular guide's narrow side", "m", label="guide's height"),
    "half_waves": Key("the number of half waves along the cavity", label="mode's n"),
    "length": Key("the fixed length of a cavity that is read by frequency", "m", label="cavity's length"),
    **fixture.SAMPLE_KEYS,
    **waveguide.SHIFT_KEYS,
    "q_empty": Key("the empty cavity's unloaded Q"),
    **walls.WALL_KEYS,
    **Q_KEYS,
    **WIDTH_KEYS,
}
_EPS_RANGE = (1.0, 100.0)
_LOW_LOSS_LIMIT = 0.03  # terms in tan²δ, which the model leaves out, reach 0.1 % here


def bind(scope: Scope) -> None:
    readings = scope.require_readings()
    loaded = readings.where(is_loaded)
    if not loaded:
        raise readings[0].error("sample", "every reading is of the empty cavity. Add one with the sample in it.")
    lossy = any(map(has_q, loaded))
    eps, mu = material.permittivity(scope, lossy, _EPS_RANGE), material.permeability(scope, lossy)
    sample = Layer(None, eps.real, mu.real, eps.tan_delta, mu.tan_delta)
    guide = waveguide.guide_of(scope, readings, with_walls=lossy)
    by_frequency = any(reading.has("length") for reading in readings) and not readings.having("shift")
    _check_widths(readings, by_frequency)
    resonate = _at_fixed_length if by_frequency else _at_fixed_frequency
    frequency, length, layers, level = resonate(scope, readings, guide, sample)
    if lossy:
        _observe_losses(scope, readings, guide, frequency, length, layers, level)
    material.warn_if_lossy(scope, pt.maximum(eps.tan_delta, mu.tan_delta), _LOW_LOSS_LIMIT, "Use cavity-impedance.")
    assumptions.no_loss(scope, loaded, eps.real, 1.0)
    if scope.choice("shape") == "rectangular":
        assumptions.no_rim_gap(scope, eps.real, waveguide.narrow_side(loaded[0]))
    scope.settle_by("A reading of a second thickness, not a multiple of the first,")
    scope.advise(
        "Read the sample both at the short and in the open position, each with its Q; a second thickness tells "
        "solutions apart. For a non-magnetic sample, write `mu_real = 1` in `[unknowns]`."
    )


def _at_fixed_frequency(
    scope: Scope, readings: Readings, guide: guides.Guide, sample: Layer
) -> tuple[Tensor, Tensor, list[Layer], int]:
    waveguide.check_above_cutoff(scope, readings)
    for reading in readings:
        if is_loaded(reading) != reading.owns("shift"):
            problem = "this key is missing. Give the plunger's shift, or the cavity's length and read the frequency."
            raise reading.error("shift", problem if is_loaded(reading) else "the empty cavity has none. Remove it.")
    frequency, eps_air = readings.input("frequency"), ambient.air(readings)
    half_wave = pi / pt.sqrt(guide.beta_squared(frequency, eps_air))
    layers, level = _stack(readings, sample, half_wave / 2)
    origin, shift_from = as_float(np.zeros(len(readings))), scope.choice("shift_from", "empty")
    if shift_from == "quarter-wave" and level:
        backed = [is_loaded(r) and waveguide.is_backed(r) for r in readings]
        origin = waveguide.quarter_wave_origin(backed, half_wave / 2, layers[:level])
    elif shift_from == "backing":
        without_sample = [*layers[:level], Layer(layers[level].thickness, eps_air), *layers[level + 1 :]]
        origin = physics.plunger_shift(guide, frequency, without_sample, half_wave / 2.001, eps_air)
    stated = np.array([reading.nominal("shift") if reading.owns("shift") else 0.0 for reading in readings])
    shift = physics.plunger_shift(guide, frequency, layers, origin + stated, eps_air)
    scope.observe(readings, "shift", shift - origin)
    moved = [Layer(as_float(waveguide.misplacement(readings)), eps_air), *layers]
    waveguide.assume_exact_place(
        scope, readings, "shift", physics.plunger_shift(guide, frequency, moved, shift, eps_air) - shift
    )
    assumptions.no_air(scope, sample.eps, assumptions.ROOM_AIR * sample.eps)
    if not any(reading.has("half_waves") or has_q(reading) for reading in readings):
        return frequency, None, layers, level
    empty_length = _half_waves(readings) * half_wave
    _check_fit(scope, readings, empty_length - origin - stated - physics.depth(layers))
    return frequency, empty_length - shift, layers, level


def _at_fixed_length(
    scope: Scope, readings: Readings, guide: guides.Guide, sample: Layer
) -> tuple[Tensor, Tensor, list[Layer], int]:
    for reading in readings:
        if not reading.owns("frequency"):
            raise reading.error("frequency", "with a fixed length, each reading needs its own frequency.")
    length, half_waves = readings.input("length") * ambient.growth(readings), _half_waves(readings)
    layers, level = _stack(readings, sample, length / (2 * half_waves))
    _check_fit(scope, readings, length - physics.depth(layers))
    frequency = physics.resonant_frequency(guide, length, half_waves, layers, ambient.air(readings))
    scope.observe(readings, "frequency", frequency)
    _assume_of_fixed_cavity(scope, readings, guide, frequency, length, layers, level)
    return frequency, length, layers, level


def _assume_of_fixed_cavity(
    scope: Scope,
    readings: Readings,
    guide: guides.Guide,
    frequency: Tensor,
    length: Tensor,
    layers: list[Layer],
    level: int,
) -> None:
    eps_air, family = ambient.air(readings), "TE01" if scope.choice("shape") == "cylinder" else "TE10"
    moved = [Layer(as_float(waveguide.misplacement(readings)), eps_air), *layers]
    change = physics.resonant_frequency(guide, length, _half_waves(readings), moved, eps_air) - frequency
    waveguide.assume_exact_place(scope, readings, "frequency", change)
    filling = physics.partition(guide, frequency, length, layers, eps_air).electric[level]
    assumptions.steady_cavity(scope, layers[level].eps, filling)
    assumptions.mode_identity(scope, readings.where(is_loaded), family, _EPS_RANGE)


def _observe_losses(
    scope: Scope,
    readings: Readings,
    guide: guides.Guide,
    frequency: Tensor,
    length: Tensor,
    layers: list[Layer],
    level: int,
) -> None:
    eps_air = ambient.air(readings)

    def from_q_empty() -> Tensor:
        half_waves = _half_waves(readings)
        if readings.having("shift"):
            empty_frequency, empty_length = frequency, half_waves * pi / pt.sqrt(guide.beta_squared(frequency, eps_air))
        else:
            empty_frequency, empty_length = guide.frequency(half_waves * pi / length, eps_air), length
        empty = physics.partition(guide, empty_frequency, empty_length, [Layer(0.0)], eps_air)
        return pt.sqrt(empty_frequency / frequency) / (readings.input("q_empty") * empty.wall_loss_per_skin_depth)

    calibrated = any(has_q(reading) and not is_loaded(reading) for reading in readings)
    skin_depth = walls.skin_depth(scope, readings, frequency, calibrated, from_q_empty)
    shares = physics.partition(guide, frequency, length, layers, eps_air)
    inverse_q = shares.inverse_q(layers, skin_depth)
    observe_q(scope, readings, inverse_q)
    observe_widths(scope, readings, inverse_q, shares.tuning)
    scope.report("filling_e", shares.electric[level], detail=True)
    scope.report("filling_m", shares.magnetic[level], detail=True)
    wall_loss, sample = shares.wall_loss_per_skin_depth * skin_depth, layers[level]
    scope.report("q_wall", 1 / wall_loss, detail=True)
    assumptions.no_other_loss(scope, sample.tan_delta_e, shares.electric[level], wall_loss)
    assumptions.no_other_loss(scope, sample.tan_delta_m, shares.magnetic[level], wall_loss)


def _stack(readings: Readings, sample: Layer, quarter_waves: Tensor) -> tuple[list[Layer], int]:
    """The layers of all readings, and the sample's level among them."""
    loaded = [is_loaded(reading) for reading in readings]
    below = [waveguide.layers_below(r, quarter_waves[i]) if loaded[i] else [] for i, r in enumerate(readings)]
    above = [waveguide.known_layers(r, "cover") if loaded[i] else [] for i, r in enumerate(readings)]
    thickness = stack([r.input("thickness") if loaded[i] else 0.0 for i, r in enumerate(readings)])
    thickness *= ambient.growth(readings, "sample_expansion")
    layers = waveguide.aligned(below)
    return [*layers, replace(sample, thickness=thickness), *waveguide.aligned(above)], len(layers)


def _check_widths(readings: Readings, by_frequency: bool) -> None:
    for reading in readings:
        for key in filter(reading.has, WIDTH_KEYS):
            if by_frequency:
                raise reading.error(key, "a cavity of fixed length has no plunger. Give the Q.")
            if not reading.owns(key) or is_loaded(reading) != (key == "width_loaded"):
                whose = "each reading of the sample" if key == "width_loaded" else "a reading with sample = 'empty'"
                raise reading.error(key, f"this belongs in {whose}.")


def _check_fit(scope: Scope, readings: Readings, air_length: Tensor) -> None:
    for reading, air in zip(readings, waveguide.at_stated_values(scope, air_length), strict=True):
        if air < 0:
            problem = f"the layers are {-air * 1e3:.3g} mm longer than the cavity."
            raise reading.error("thickness", f"{problem} Check the sizes, the shift and half_waves.")


def _half_waves(readings: Readings) -> Tensor:
    return as_float(np.array([reading.integer("half_waves") for reading in readings]))
