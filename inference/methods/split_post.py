"""A sheet, or a film on a substrate, between the two posts of a split-post dielectric resonator."""

from dataclasses import dataclass
from math import sqrt

from ...forward_models import guides
from ...forward_models.axisymmetric import Mode
from ...forward_models.axisymmetric.fixtures import SPLIT_POST
from ...forward_models.graph import Tensor
from ..model import Key, Readings, Scope, Section
from .shared import assumptions, fixture, parts, solved, walls
from .shared.material import Response
from .shared.q_readings import has_q

name = "split-post"
summary = "ε of a sheet, or of a film on a substrate, in a split-post dielectric resonator"
keys = {
    "post_radius": Key("the posts' radius", "m"),
    "post_height": Key("each post's height", "m", label="posts' height"),
    "gap": Key("the gap between the posts' faces, and between the flanges", "m", label="gap"),
    "shield_radius": Key("the shield's inner radius", "m"),
    "shield_height": Key("the shield's whole inner height", "m"),
    "flange_radius": Key("the radius out to which the flanges and the sheet both reach", "m", label="flanges' radius"),
    "support_radius": Key("the radius of the rods that hold the posts", "m", label="supports' radius"),
    "support_eps_real": Key("the supports' ε′"),
    "support_tan_delta": Key("the supports' loss tangent", sign="nonnegative"),
    "post_eps_real": Key("the posts' ε′, if it is known"),
    "post_tan_delta": Key("the posts' loss tangent, if it is known", sign="nonnegative"),
    "thickness": Key("the thickness of the sheet or film", "m", label="thickness"),
    "offset": Key("the height of the sheet's middle above that of the gap", "m", "any", label="sheet's height"),
    "position": Key("where the sheet lies in the gap", choices=("centred", "on-post")),
    "sample": Key(
        "what the gap holds",
        choices=("loaded", "empty", "reference", "substrate"),
        phrases={**fixture.SAMPLE_PHRASES, "empty": "empty", "reference": "reference", "substrate": "bare substrate"},
    ),
    "reference_real": Key("the reference sample's ε′", label="reference's ε′"),
    "reference_tan_delta": Key("the reference's loss tangent", sign="nonnegative"),
    "substrate_thickness": Key("the substrate's thickness", "m"),
    "substrate_eps_real": Key("the substrate's ε′"),
    "substrate_tan_delta": Key("the substrate's loss tangent", sign="nonnegative"),
    **fixture.FIXTURE_KEYS,
    **walls.CONDUCTIVITY_KEYS,
}
default_coupling = "transmission"
predict_frequency = solved.below_empty

_SIZES = ("post_radius", "post_height", "gap", "shield_radius", "shield_height")
_EPS_RANGE = (1.0, 10_000.0)
_LOOSE = {"eps_real": 0.1, "thickness": 0.1}
_ANY_METAL = (1e7, 6e7)  # S/m, from brass to silver
_FLANGE = 4.0  # in gaps beyond the shield, where the field has died away


@dataclass(frozen=True)
class _Materials:
    sample: Response
    post: Response
    substrate: Response | None


def bind(scope: Scope) -> None:
    readings = fixture.resonances(scope)
    loaded, empty = fixture.loaded(readings), fixture.holding(readings, "empty")
    for reading in readings if empty else ():
        fixture.check_lowered(reading, empty[0].nominal("frequency"), "Check which reading is of the empty resonator.")
    lossy, bare = any(map(has_q, loaded)), fixture.holding(readings, "substrate")
    known = readings.where(lambda reading: reading.choice("sample", "loaded") in ("empty", "reference"))
    on_substrate = bool(bare) or any(reading.has("substrate_thickness") for reading in loaded)
    materials = _Materials(
        solved.permittivity(scope, lossy, 3.0, _EPS_RANGE),
        parts.permittivity(scope, "post", known, lossy, (2.0, 1000.0), 30.0),
        parts.permittivity(scope, "substrate", bare, lossy, (1.0, 1000.0), 5.0) if on_substrate else None,
    )
    settings = solved.settings_for(readings, lambda reading: _setting(scope, reading, materials, lossy))
    modes = solved.resonate(scope, settings, _LOOSE, lossy, "Use a thinner sheet, or give a wider `flange_radius`.")
    solved.observe(scope, readings, modes, lossy, _skin_depth(scope, readings, modes.frequency) if lossy else None)
    solved.sample_loss(scope, materials.sample.tan_delta)
    filling = modes.of_sample(modes.filling["sample"])
    assumptions.steady_cavity(scope, materials.sample.real, filling)
    assumptions.no_loss(scope, loaded, materials.sample.real, filling.max())
    if not all(scope.quantity(key).u for key in _SIZES if scope.has(key)):
        scope.assume(
            "The resonator's inner sizes are exact.",
            "exact-sizes",
            'Give each an uncertainty. If they are rough, as in "7 mm ± 5 %", add a reference sample.',
        )


def _setting(scope: Scope, reading: Section, materials: _Materials, lossy: bool) -> solved.Setting:
    held = reading.choice("sample", "loaded")
    values = solved.sizes(reading, *_SIZES, *["support_radius"] * reading.has("support_radius"))
    beyond = 1.25 * reading.nominal("shield_radius") + _FLANGE * reading.nominal("gap")
    values |= {"flange_radius": reading.nominal("flange_radius", beyond), "post_eps_real": materials.post.real}
    tangents = {"post": materials.post.tan_delta}
    if reading.has("support_radius"):
        values["support_eps_real"] = reading.input("support_eps_real")
        tangents |= {"support": reading.input("support_tan_delta", 0.0)} if lossy else {}
    if held in ("loaded", "reference"):
        sheet = materials.sample if held == "loaded" else _reference(reading, lossy)
        values |= solved.sizes(reading, "thickness", expansion="sample_expansion") | {"eps_real": sheet.real}
        tangents["sample"] = sheet.tan_delta
    if materials.substrate and held in ("loaded", "substrate"):
        values |= solved.sizes(reading, "substrate_thickness", expansion="sample_expansion")
        values["substrate_eps_real"], tangents["substrate"] = materials.substrate.real, materials.substrate.tan_delta
    if held != "empty":
        values |= _height(scope, reading, "reference" if held == "reference" else "sheet")
    return solved.Setting(reading, SPLIT_POST, Mode("TE"), values, tangents)


def _reference(reading: Section, lossy: bool) -> Response:
    if not reading.owns("thickness"):
        raise reading.error("sample", "a reference needs its own thickness. Give it in this reading.")
    tangent = reading.input("reference_tan_delta") if lossy and has_q(reading) else 0.0
    return Response(reading.input("reference_real"), tangent)


def _height(scope: Scope, reading: Section, whose: str) -> dict[str, Tensor]:
    """Where in the gap the sheet lies. A reading's own way of saying so replaces another in [inputs]."""
    ways = ("offset", "position")
    stated = [key for key in ways if reading.owns(key)] or [key for key in ways if reading.has(key)]
    if len(stated) > 1:
        raise reading.error("position", "offset gives the sheet's height too. Keep one.")
    if stated == ["position"]:
        return {"drop": 1.0} if reading.choice("position") == "on-post" else {}
    if stated:
        offset = reading.quantity("offset")
        return {"offset": reading.input("offset")} if offset.value or offset.u else {}
    scope.assume(
        f"The {whose} may lie anywhere from the middle of the gap to on a post, which widens the interval.",
        "unknown-height",
        'Give `position = "centred"` or `"on-post"`, or `offset`.',
    )
    # The error grows as the square of the offset. The two ends are the usual places, so they get the most weight.
    return {"drop": fixture.assumed(scope, f"{whose}_drop", 0.5, sqrt(1 / 8), "", "arcsine", f"{whose}'s height")}


def _skin_depth(scope: Scope, readings: Readings, frequency: Tensor) -> Tensor:
    """One empty Q cannot part the shield's loss from the posts', and the sample hardly changes their ratio."""
    if any(reading.has("conductivity") for reading in readings) or "conductivity" in scope.measurement.unknowns:
        return walls.skin_depth(scope, readings, frequency, calibrated=False)
    low, high = _ANY_METAL
    metal = (low + high) / 2, (high - low) / sqrt(12), "S/m", "rectangular", "walls' conductivity"
    return guides.skin_depth(frequency, fixture.assumed(scope, "conductivity", *metal))
