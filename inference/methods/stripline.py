"""A gap-coupled strip between two ground planes, read at its harmonics."""

from collections.abc import Callable
from math import hypot

import numpy as np

from ...datasets.measurement import Measurement
from ...forward_models import stripline as physics
from ...forward_models.constants import SPEED_OF_LIGHT
from ...forward_models.graph import Array, Tensor, as_float, evaluate
from ...forward_models.guides import skin_depth, wavenumber
from ...forward_models.planar import Foil, Harmonic
from ..model import Key, Scope, Section
from ..model.findings import Finding
from .shared import fixture, planar
from .shared.checked import assume

name = "stripline"
summary = "Dk and Df across a laminate, from the harmonics of a strip between two ground planes"
keys = {
    "length": Key("the strip's length", "m"),
    "extension": Key("what the two ends add to the length, together", "m", "any", label="ends' extension"),
    "spacing": Key("the distance between the ground planes", "m", label="ground planes' spacing"),
    "half_waves": Key("the number of half waves along the strip", label="harmonic's number"),
    "q_conductor": Key("the Q of the metal alone", label="metal's Q"),
    "q_conductor_frequency": Key("the frequency of that Q", "Hz", label="frequency of the metal's Q"),
    **planar.PLANAR_KEYS,
}
default_coupling = "transmission"
harmonic_key = "half_waves"

_SECTION = ("width", "spacing", "strip_thickness")
_LOSS_ERROR, _NARROW_ERROR = 0.02, 0.055  # of the metal's loss: in any strip, and more in the narrowest
_USUAL_METAL_LOSS = 2e-3
_AIR = 10e-6  # between clamped sheets
_OTHER_LOSS = 1e-4


def bind(scope: Scope) -> None:
    boards = planar.Boards(scope, _LAYOUT)
    eps, laminate = planar.laminate(boards)
    foil, per_depth = _metal(boards, eps.real)
    length = boards.size() + _extension(boards)
    scope.require(length)
    mode = physics.resonance(length, as_float(boards.numbers), laminate, foil, per_depth)
    planar.observe(boards, mode)

    spacing = boards.readings.nominal("spacing", 1e-3)
    if boards.has("spacing"):
        across = np.maximum(spacing, boards.readings.nominal("width", 0.0) + spacing / 2)
        scope.warn_if(
            wavenumber(mode.frequency) * eps.real**0.5 * across > np.pi,
            "The line is over half a wavelength across, so it carries other modes than the one modelled.",
            "overmoded-line",
            "Use lower harmonics, or a thinner laminate.",
        )
    message = "No air lies between the laminate and the metal. It would make ε′ too low."
    remedy = 'Use a bonded board, or clamp until the frequency stops falling; then write `checked = ["no-gap"]`.'
    effect = eps.real * (eps.real - 1) * _AIR / spacing.min()
    assume(scope, Finding("assumption", "no-gap", message, remedy), effect, eps.real)
    if boards.is_lossy:
        message = "The strip does not radiate between the ground planes."
        remedy = 'Centre it and join the planes round it, then write `checked = ["no-other-loss"]`.'
        assume(scope, Finding("assumption", "no-other-loss", message, remedy), _OTHER_LOSS, eps.tan_delta)


def reduce(measurement: Measurement) -> Measurement:
    return planar.with_harmonics(measurement, keys, _LAYOUT)


def _order(reading: Section) -> Callable[[Array, Array], Array]:
    length = reading.nominal("length") + reading.nominal("extension", 0.0)
    return lambda frequency, eps: 2 * length * frequency * np.sqrt(eps) / SPEED_OF_LIGHT


def _roughly(boards: planar.Boards) -> Harmonic:
    nominal, frequency, loss = boards.readings.nominal, boards.frequencies, np.zeros(len(boards.sizes))
    if boards.has("q_conductor"):
        loss = np.sqrt(nominal("q_conductor_frequency") / frequency) / nominal("q_conductor")
    elif boards.has("width"):
        per_depth = physics.loss_per_skin_depth(*(as_float(nominal(key)) for key in _SECTION))
        loss = evaluate(per_depth * skin_depth(frequency, nominal("conductivity", planar.COPPER)))
    return Harmonic(boards.numbers / boards.sizes * (1 - loss / 2), np.ones(len(loss)), 0.0, loss)


_LAYOUT = planar.Layout("length", harmonic_key, 2e-4, _order, _roughly)


def _extension(boards: planar.Boards) -> Tensor:
    if (abs(boards.readings.nominal("extension", 0.0)) > boards.sizes / 2).any():
        raise boards.readings[0].error("extension", "it is over half the strip's length. Check its unit.")
    if (extension := planar.extension(boards)) is not None:
        return extension
    scope, remedy = boards.scope, "Give `extension`, or add a strip of another length."
    if not boards.has("spacing"):
        problem = "one length cannot part ε′ from what the ends add, however many harmonics it has."
        raise scope.error("extension", f"{problem} {remedy}")
    message = "The ends add no more to the strip's length than the ground planes' spacing; one length cannot show it."
    scope.assume(message, "one-size", remedy)
    return planar.up_to(scope, "extension", boards.readings.nominal("spacing").max(), "m", keys["extension"].noun)


def _metal(boards: planar.Boards, eps: Tensor) -> tuple[Foil, Tensor]:
    """The foil, and the loss for each of its skin depths."""
    scope, readings = boards.scope, boards.readings
    if boards.has("q_conductor"):
        # Only the loss is known, so any metal serves. Its roughness may add as much again to its inductance.
        depth = skin_depth(boards.input("q_conductor_frequency"), planar.COPPER)
        return Foil(planar.COPPER, depth, 0.0, planar.lag(scope, 1.0)), 1 / (boards.input("q_conductor") * depth)
    if not (boards.has("width") or boards.has("strip_thickness")):
        remedy = "Give `width`, `spacing` and `strip_thickness`, or `q_conductor` and `q_conductor_frequency`."
        if boards.is_lossy:
            raise scope.error("width", f"a Q cannot be used without the metal's loss. {remedy}")
        finding = Finding("assumption", "no-inductance", "The field does not enter the metal.", remedy)
        assume(scope, finding, _USUAL_METAL_LOSS * eps, eps)
        return Foil(planar.COPPER), 0.0
    width, spacing, thickness = map(readings.nominal, _SECTION)
    for reading, clear, stated in zip(readings, spacing - thickness, width, strict=True):
        if clear < reading.nominal("spacing") / 2:
            raise reading.error("strip_thickness", "the strip must fill under half the spacing. Check its unit.")
        if stated < physics.NARROWEST * clear:
            problem = f"the metal's loss is known only for strips wider than {physics.NARROWEST} of the spacing."
            raise reading.error("width", f"{problem} Give `q_conductor` and `q_conductor_frequency` instead.")
    u = hypot(_LOSS_ERROR, _NARROW_ERROR * (physics.NARROWEST * (spacing - thickness) / width).max() ** 3)
    error = fixture.model_error(scope, "conductor_model", u, "model of the metal's loss")
    return planar.foil(boards), physics.loss_per_skin_depth(*map(boards.input, _SECTION)) * (1 + error)
