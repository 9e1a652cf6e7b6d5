"""The cavity, and the sample in it, as a measurement states them."""

from dataclasses import replace

from ....forward_models import cavity_perturbation as physics
from ....forward_models import guides, tm010_rod
from ....forward_models.graph import Tensor
from ...model import Key, Scope, Section
from ...model.findings import Finding
from ..shared import waveguide
from ..shared.checked import assume

KEYS = {
    "mode": Key("the cavity's mode", choices=("TE10n", "TM010", "TE01n")),
    "half_waves": Key("n of the mode", label="mode's n"),
    "width": Key("the rectangular cavity's broad side", "m", label="cavity's width"),
    "height": Key("the rectangular cavity's narrow side, or the TM010 cavity's height", "m", label="cavity's height"),
    "length": Key("the TE10n or TE01n cavity's length", "m", label="cavity's length"),
    "radius": Key("the cylinder's radius", "m"),
    "maximum": Key("the field at whose maximum the sample lies", choices=("electric", "magnetic"), label="field"),
    "rod_radius": Key("the radius of a rod that spans the cavity", "m", label="rod's radius"),
    "thickness": Key("the thickness of a sheet that fills the cross-section", "m", label="sheet's thickness"),
    "sphere_radius": Key("the radius of a sphere", "m", label="sphere's radius"),
    "volume": Key("the volume of any other small sample", "m^3", label="sample's volume"),
    "depolarisation": Key(
        "the sample's depolarisation factor along the field", sign="nonnegative", label="depolarisation factor"
    ),
}
_SIZES = ("rod_radius", "thickness", "sphere_radius", "volume")
_MODE_TOLERANCE = 0.05


def family(scope: Scope) -> str:
    return scope.choice("mode", "TE10n" if scope.has("width") else ... if scope.has("length") else "TM010")


def order(scope: Scope, reading: Section) -> int:
    """n of the reading's mode; 0 for TM010."""
    return 0 if family(scope) == "TM010" else reading.integer("half_waves")


def cavity(scope: Scope, empty: Section) -> physics.Cavity:
    """The cavity in an empty reading's mode. Its sizes matter only to the filling factor."""
    mode = family(scope)
    if mode == "TM010" and not scope.has("radius"):
        remedy = "Give the cavity's `radius`, which checks it."
        assume(scope, Finding("assumption", "mode-identity", "The resonance is TM010.", remedy))
        return physics.tm010(tm010_rod.empty_frequency(1.0) / empty.nominal("frequency"), scope.input("height"))
    if mode == "TM010":
        found = physics.tm010(scope.input("radius"), scope.input("height"))
    elif mode == "TE01n":
        found = physics.te01n(scope.input("radius"), scope.input("length"), order(scope, empty))
    else:
        width, height, length = map(scope.input, ("width", "height", "length"))
        found = physics.te10n(width, height, length, order(scope, empty))
    ratio = float(waveguide.at_stated_values(scope, found.wavenumber)) / guides.wavenumber(empty.nominal("frequency"))
    if abs(ratio - 1) > _MODE_TOLERANCE:
        problem = f"a {mode} cavity of these sizes resonates at {ratio * empty.nominal('frequency') / 1e9:.4g} GHz."
        raise empty.error("frequency", f"{problem} Check the sizes, mode and half_waves.")
    return found


def body(reading: Section, cavity: physics.Cavity, place: physics.Place, growth: Tensor) -> physics.Body:
    """The reading's sample. A size of its own replaces any in [inputs]."""
    sizes = [key for key in _SIZES if reading.owns(key)] or [key for key in _SIZES if reading.has(key)]
    if not sizes:
        raise reading.error(_SIZES[0], f"the sample's size is missing. Give one of {', '.join(_SIZES)}.")
    if len(sizes) > 1:
        raise reading.error(sizes[1], f"{sizes[0]} gives the sample's shape too. Keep one.")
    (key,) = sizes
    if reading.nominal("depolarisation", 0.0) > 1:
        raise reading.error("depolarisation", "it lies between 0, for a needle along the field, and 1.")
    size = reading.input(key) * growth ** (3 if key == "volume" else 1)
    if key == "volume":
        return physics.piece(place, size, reading.input("depolarisation"))
    if key == "thickness" and place.sheet is None:
        raise reading.error(key, "a sheet across a TM010 cavity meets the electric field too. Use a rod or a sphere.")
    if key == "sphere_radius":
        found = physics.sphere(place, size)
    else:
        found = (physics.rod if key == "rod_radius" else physics.sheet)(cavity, place, size)
    return replace(found, depolarisation=reading.input("depolarisation", found.depolarisation))


def size_key(reading: Section) -> str:
    return next(key for test in (reading.owns, reading.has) for key in _SIZES if test(key))
