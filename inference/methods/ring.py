"""A gap-coupled microstrip ring, read at its harmonics."""

from collections.abc import Callable
from dataclasses import replace
from math import pi

import numpy as np
import pytensor.tensor as pt

from ...datasets.measurement import Measurement
from ...forward_models import ring as physics
from ...forward_models.constants import SPEED_OF_LIGHT
from ...forward_models.graph import Array, Tensor, as_float, evaluate
from ...forward_models.planar import Foil, Harmonic, Laminate
from ..model import Key, Scope, Section
from ..model.findings import Finding
from .shared import fixture, planar
from .shared.checked import assume
from .shared.material import Response

name = "ring"
summary = "Dk and Df of a substrate, from the harmonics of a microstrip ring"
keys = {
    "radius": Key("the ring's radius, to the middle of the strip", "m"),
    "thickness": Key("the substrate's thickness", "m"),
    "harmonic": Key("the number of wavelengths round the ring", label="harmonic's number"),
    "gap": Key("the gap between each feed and the ring", "m", label="coupling gap"),
    "feed_width": Key("the width of a feed at its gap", "m", label="feeds' width"),
    "extension": Key("what the two feeds add to the circumference, together", "m", "any", label="feeds' extension"),
    "enclosure": Key("whether the ring can radiate", choices=("open", "closed")),
    **planar.PLANAR_KEYS,
}
default_coupling = "transmission"
harmonic_key = "harmonic"

_SECTION = ("width", "thickness", "strip_thickness")
_LINE_ERROR, _BEND_ERROR = 1e-3, 1e-3  # of the frequency; the second is for each radian of phase across the line
_LOSS_ERROR, _GAP_ERROR = 0.06, 0.4
_RADIATION_ERROR, _OWN_RADIATION_ERROR = 0.15, 0.1  # in all the harmonics, and in each
# The limits within which those errors were measured.
_WIDTHS, _BROADEST, _MOST_ACROSS, _MOST_GHZ_MM, _HIGHEST_EPS = (0.3, 6.0), 0.7, 2.6, 15.0, 13.0
_MASK = 20e-6  # of solder mask
_NICKEL = 1.0  # what plating may add to the metal's loss


def bind(scope: Scope) -> None:
    for reading in scope.readings:
        _check(reading)
    boards = planar.Boards(scope, _LAYOUT)
    eps, laminate = planar.laminate(boards)
    line, radius, order = physics.Microstrip(*map(boards.input, _SECTION)), boards.size(), as_float(boards.numbers)
    extension = _extension(boards, line, eps.real)
    mode = physics.resonance(line, radius, extension, order, laminate, planar.foil(boards))
    breadth = physics.breadth(line, radius)
    mode = _with_model_errors(boards, mode, order * breadth)
    planar.observe(boards, mode)
    scope.report("filling_e", mode.filling, detail=True)

    width, height = boards.readings.nominal("width"), boards.readings.nominal("thickness")
    is_odd = (width < _WIDTHS[0] * height) | (width > _WIDTHS[1] * height)
    scope.warn_if(
        (breadth > _BROADEST) | (eps.real > _HIGHEST_EPS) | is_odd,
        "The model was not checked for such a shape or so high an ε′, and its error may exceed its budget.",
        "beyond-model",
        "Use a larger ring, and a strip from 0.3 to 6 times as wide as the substrate is thick.",
    )
    scope.warn_if(
        (order * breadth > _MOST_ACROSS) | (mode.frequency * height > _MOST_GHZ_MM * 1e6),
        "At the highest harmonic the line is too large beside the wavelength for the model.",
        "overmoded-line",
        "List the lower ones in `harmonic`, or use a thinner substrate.",
    )
    _state_assumptions(boards, eps, mode)


def reduce(measurement: Measurement) -> Measurement:
    return planar.with_harmonics(measurement, keys, _LAYOUT)


def _order(reading: Section) -> Callable[[Array, Array], Array]:
    _check(reading)
    line = physics.Microstrip(*map(reading.nominal, _SECTION))
    length = 2 * pi * reading.nominal("radius") + reading.nominal("extension", 0.0)

    def order(frequency: Array, eps: Array) -> Array:
        effective = evaluate(physics.effective_permittivity(line, as_float(eps), as_float(frequency)))
        return np.asarray(length * frequency * np.sqrt(effective) / SPEED_OF_LIGHT)

    return order


def _roughly(boards: planar.Boards) -> Harmonic:
    """The modes of the stated sizes, at the ε′ that the first reading suggests."""
    trials = np.geomspace(*planar.EPS_RANGE, 33)
    eps = np.interp(boards.numbers[0], _order(boards.readings[0])(boards.frequencies[:1], trials), trials)
    line = physics.Microstrip(*(as_float(boards.readings.nominal(key)) for key in _SECTION))
    radius, order, laminate = as_float(boards.sizes), as_float(boards.numbers), Laminate(as_float(eps), 0.0)
    mode = physics.resonance(line, radius, 0.0, order, laminate, Foil(planar.COPPER))
    parts = [mode.frequency, mode.filling, mode.conductor_loss, mode.radiation_loss]
    frequency, filling, conducted, radiated = evaluate(pt.stack(parts))
    return Harmonic(frequency, filling, 0.0, conducted, radiated * _is_open(boards.scope))


_LAYOUT = planar.Layout("radius", harmonic_key, 5e-4, _order, _roughly)


def _is_open(scope: Scope) -> bool:
    return scope.choice("enclosure", "open") == "open"


def _check(reading: Section) -> None:
    width, height, thickness = map(reading.nominal, _SECTION)
    if max(width, height) >= reading.nominal("radius"):
        raise reading.error("radius", "it must exceed `width` and `thickness`. Check the units.")
    if thickness > min(width, height):
        raise reading.error("strip_thickness", "it exceeds `width` or `thickness`. Check its unit.")
    if abs(reading.nominal("extension", 0.0)) > reading.nominal("radius"):
        raise reading.error("extension", "it exceeds the ring's radius. Check its unit.")
    if reading.has("gap") and reading.has("extension"):
        raise reading.error("gap", "`extension` gives what the feeds add too. Keep one.")


def _extension(boards: planar.Boards, line: physics.Microstrip, eps: Tensor) -> Tensor:
    scope = boards.scope
    if boards.has("gap"):
        feed = boards.input("feed_width") if boards.has("feed_width") else line.width
        error = fixture.assumed(scope, "gap_model", 1.0, _GAP_ERROR, "", "lognormal", "model of the feeds' capacitance")
        extension = physics.gap_extension(line, eps, boards.input("gap"), feed) * error
        scope.report("extension", pt.mean(extension), "m", display_unit="mm", detail=True, local=True)
        return extension
    if (extension := planar.extension(boards)) is not None:
        return extension
    message = "The feeds add no more to the circumference than the substrate's thickness; one ring cannot show it."
    scope.assume(message, "one-size", "Give `gap`, or add a ring of another radius.")
    return planar.up_to(scope, "extension", boards.readings.nominal("thickness").max(), "m", keys["extension"].noun)


def _with_model_errors(boards: planar.Boards, mode: Harmonic, across: Tensor) -> Harmonic:
    scope = boards.scope
    shift = fixture.model_error(scope, "line_model", _LINE_ERROR, "model of the line")
    shift = shift + across * fixture.model_error(scope, "bend_model", _BEND_ERROR, "model of the ring's curvature")
    mode = replace(mode, frequency=mode.frequency * (1 + shift))
    if not boards.is_lossy:
        return mode
    error = fixture.model_error(scope, "conductor_model", _LOSS_ERROR, "model of the metal's loss")
    radiated = 0.0
    if _is_open(scope):
        doubt = fixture.model_error(scope, "radiation_model", _RADIATION_ERROR, "model of the radiation")
        own = boards.factors(boards.harmonic, "radiation", _OWN_RADIATION_ERROR, "harmonic's own radiation", "B")
        radiated = mode.radiation_loss * (1 + doubt) * own
        scope.report("q_radiation", 1 / radiated, detail=True)
    return replace(mode, conductor_loss=mode.conductor_loss * (1 + error), radiation_loss=radiated)


def _state_assumptions(boards: planar.Boards, eps: Response, mode: Harmonic) -> None:
    scope = boards.scope
    message = "The copper is bare. Solder mask would make ε′ too high, and nickel the loss."
    remedy = 'Leave mask and plating off the ring, then write `checked = ["bare-copper"]`.'
    finding = Finding("assumption", "bare-copper", message, remedy)
    assume(scope, finding, 4 * _MASK / boards.readings.nominal("width").min(), eps.real)
    if boards.is_lossy:
        assume(scope, finding, _NICKEL * pt.min(mode.conductor_loss), eps.tan_delta)
        if not scope.has("enclosure"):
            remedy = 'Write `enclosure = "open"`, or "closed" if it is in a metal box.'
            finding = Finding("assumption", "open-ring", "The ring is in the open, and radiates.", remedy)
            assume(scope, finding, pt.mean(mode.radiation_loss), eps.tan_delta)
