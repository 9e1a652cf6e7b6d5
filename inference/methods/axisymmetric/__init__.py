"""A fixture that the user draws, as rectangles of metal, known materials and the sample round one axis."""

from typing import cast

from ....forward_models.axisymmetric import Mode
from ....forward_models.axisymmetric.body import Family
from ...model import Key, Scope, Section
from ...model.findings import Finding
from ..shared import assumptions, checked, fixture, modes, solved, walls
from ..shared.q_readings import has_q
from . import drawing

name = "axisymmetric"
summary = "ε of a sample in any round fixture that you describe as rectangles"
keys = {
    **drawing.KEYS,
    "mode": Key(
        "the mode's family",
        choices=("TE", "TM", "hybrid"),
        label="family",
        phrases={"te": "TE", "tm": "TM", "hybrid": "hybrid"},
    ),
    "order": Key("a hybrid mode's number of waves round the axis", label="order"),
    "number": Key("the mode's place in its family, from 1 for the lowest", label="mode's number"),
    **solved.ANISOTROPY_KEYS,
    **fixture.SAMPLE_KEYS,
    **{
        key: spec for key, spec in fixture.FIXTURE_KEYS.items() if key != "sample_expansion"
    },  # sizes are not told apart
    **walls.CONDUCTIVITY_KEYS,
}
default_coupling = "transmission"

_LOOSE = {"eps_real": 0.03, "eps_real_axial": 0.03}
_MOST_WAVES, _HIGHEST_MODE = 40, 30


def bind(scope: Scope) -> None:
    readings = fixture.resonances(scope)
    loaded = fixture.loaded(readings)
    lossy = any(map(has_q, loaded))
    across = along = solved.permittivity(scope, lossy, 4.0)
    is_uniaxial = scope.choice("anisotropy", "none") == "uniaxial"
    if is_uniaxial:
        along = solved.axial_permittivity(scope, lossy, 4.0)
    drawn = drawing.Drawn(scope)

    def setting_of(reading: Section) -> solved.Setting:
        values, tangents = drawn.values(reading), drawn.tangents() if lossy else {}
        if reading in loaded:
            values |= {"eps_real": across.real} | ({"eps_real_axial": along.real} if is_uniaxial else {})
            tangents |= {"sample": across.tan_delta, "sample_axial": along.tan_delta}
        return solved.Setting(reading, drawn.fixture, _mode(reading), values, tangents)

    settings = solved.settings_for(readings, setting_of)
    found = solved.resonate(scope, settings, _LOOSE, lossy, "Move the open wall farther out, or read a lower mode.")
    wall_loss = solved.observe(scope, readings, found, lossy)
    solved.sample_loss(scope, across.tan_delta)
    filling = found.of_sample(found.filling["sample"] + found.filling["sample_axial"])
    assumptions.no_loss(scope, loaded, across.real, 1.0)
    if len(loaded) < len(readings):
        assumptions.steady_cavity(scope, across.real, filling)
    else:
        assumptions.no_air(scope, across.real, assumptions.ROOM_AIR * across.real * (1 / filling.max() - 1))
    if lossy:
        assumptions.no_other_loss(scope, across.tan_delta, filling, found.of_sample(wall_loss))
    if len(set(map(_mode, loaded))) <= 1 + is_uniaxial and not modes.is_known_closely(scope, solved.EPS_RANGE):
        message = "Each resonance is the mode that its reading names."
        remedy = "Read a further mode, or state `eps_real` within 10 % in `[unknowns]`."
        checked.assume(scope, Finding("assumption", "mode-identity", message, remedy))


def _mode(reading: Section) -> Mode:
    family = cast(Family, reading.choice("mode"))
    if family != "hybrid" and reading.owns("order"):
        raise reading.error("order", f'{family} modes are the same all round the axis. Write mode = "hybrid".')
    order = reading.integer("order", most=_MOST_WAVES) if family == "hybrid" else 0
    return Mode(family, order, reading.integer("number", 1, most=_HIGHEST_MODE))
