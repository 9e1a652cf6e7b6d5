"""A puck or ring on its support in a closed shield, in the TE01δ mode."""

from ...forward_models.axisymmetric import WORKING, Mode, NoSuchMode, solve
from ...forward_models.axisymmetric.fixtures import SHIELDED_PUCK
from ..model import Key, Scope, Section
from ..model.findings import Finding
from .shared import assumptions, checked, fixture, modes, solved, walls
from .shared.material import Response
from .shared.q_readings import has_q

name = "dielectric-resonator"
summary = "ε of a low-loss puck or ring on its support in a shield, in the TE01δ mode"
keys = {
    "radius": Key("the sample's radius", "m"),
    "inner_radius": Key("the radius of a ring's hole", "m", label="hole's radius"),
    "height": Key("the sample's height", "m"),
    "shield_radius": Key("the shield's inner radius", "m"),
    "shield_height": Key("the shield's inner height", "m"),
    "support_height": Key(
        "the height of the sample's underside above the floor", "m", "nonnegative", label="support's height"
    ),
    "support_radius": Key("the support's radius", "m"),
    "support_inner_radius": Key("the inner radius of a tubular support", "m", label="support's inner radius"),
    "support_eps_real": Key("the support's ε′"),
    "support_tan_delta": Key("the support's loss tangent", sign="nonnegative"),
    **fixture.SAMPLE_KEYS,
    **fixture.FIXTURE_KEYS,
    **walls.CONDUCTIVITY_KEYS,
}
default_coupling = "transmission"

_MODE = Mode("TE")
_LOOSE = {"eps_real": 0.05, "radius": 0.02, "height": 0.02}


def bind(scope: Scope) -> None:
    readings = fixture.resonances(scope)
    loaded = fixture.loaded(readings)
    lossy = any(map(has_q, loaded))
    eps = solved.permittivity(scope, lossy, 30.0)
    settings = solved.settings_for(readings, lambda reading: _setting(reading, eps, lossy))
    found = solved.resonate(scope, settings, _LOOSE, lossy)
    wall_loss = solved.observe(scope, readings, found, lossy)
    solved.sample_loss(scope, eps.tan_delta)
    filling = found.of_sample(found.filling["sample"])
    assumptions.no_loss(scope, loaded, eps.real, filling.max())
    assumptions.no_air(scope, eps.real, assumptions.ROOM_AIR * eps.real * (1 / filling.max() - 1))
    if lossy:
        assumptions.no_other_loss(scope, eps.tan_delta, filling, found.of_sample(wall_loss))
    if not modes.is_known_closely(scope, solved.EPS_RANGE):
        message = "The resonance is TE01δ, which its frequency alone cannot check."
        remedy = "State `eps_real` within 10 % in `[unknowns]`."
        checked.assume(scope, Finding("assumption", "mode-identity", message, remedy))


def predict_frequency(scope: Scope, reading: Section) -> tuple[float, float] | None:
    """Where the wanted mode of a sweep must lie."""
    values = {key: reading.nominal(key) for key in _sizes(reading)[0] + _sizes(reading)[1]}
    values |= {key: reading.nominal(key, 1.0) for key in ("eps_air", "support_eps_real")}
    try:
        high, low = (
            solve(SHIELDED_PUCK.draw(values | {"eps_real": eps}), _MODE, WORKING).frequency
            for eps in fixture.eps_range(scope, solved.EPS_RANGE)
        )
    except NoSuchMode:
        return None
    return 0.995 * low, 1.005 * high


def _sizes(reading: Section) -> tuple[list[str], list[str]]:
    """The keys of the fixture's sizes, and of the sample's."""
    of_fixture = ["shield_radius", "shield_height", "support_height"]
    if any(map(reading.has, ("support_radius", "support_inner_radius", "support_eps_real"))):
        of_fixture += ["support_radius", *["support_inner_radius"] * reading.has("support_inner_radius")]
    if reading.choice("sample", "loaded") == "empty":
        return of_fixture, []
    return of_fixture, ["radius", "height", *["inner_radius"] * reading.has("inner_radius")]


def _setting(reading: Section, eps: Response, lossy: bool) -> solved.Setting:
    of_fixture, of_sample = _sizes(reading)
    values, tangents = solved.sizes(reading, *of_fixture), {}
    if "support_radius" in values:
        values["support_eps_real"] = reading.input("support_eps_real")
        tangents["support"] = reading.input("support_tan_delta") if lossy else 0.0
    if of_sample:
        values |= solved.sizes(reading, *of_sample, expansion="sample_expansion") | {"eps_real": eps.real}
        tangents["sample"] = eps.tan_delta
    return solved.Setting(reading, SHIELDED_PUCK, _MODE, values, tangents)
