"""A disc on the floor of a re-entrant cavity, under its post."""

from ...forward_models.axisymmetric import Mode
from ...forward_models.axisymmetric.fixtures import REENTRANT
from ...forward_models.graph import Tensor
from ..model import Key, Readings, Scope, Section
from .shared import assumptions, fixture, solved, walls
from .shared.q_readings import has_q

name = "reentrant-cavity"
summary = "ε through the thickness of a disc in the gap of a re-entrant cavity"
keys = {
    "radius": Key("the cavity's radius", "m"),
    "height": Key("the cavity's height", "m"),
    "post_radius": Key("the post's radius", "m"),
    "gap": Key("the gap between the post's face and the floor", "m", label="gap"),
    "sample_radius": Key("the disc's radius", "m"),
    "thickness": Key("the disc's thickness", "m"),
    **fixture.SAMPLE_KEYS,
    **fixture.FIXTURE_KEYS,
    **walls.CONDUCTIVITY_KEYS,
}
default_coupling = "transmission"
predict_frequency = solved.below_empty

_GAP_RANGE = (1e-6, 1.0)
_LOOSE = {"eps_real": 0.1, "thickness": 0.01, "sample_radius": 0.01}


def bind(scope: Scope) -> None:
    readings = fixture.resonances(scope)
    loaded, empty = fixture.loaded(readings), fixture.holding(readings, "empty")
    for reading in loaded if empty and not readings.having("gap") else ():
        fixture.check_lowered(reading, empty[0].nominal("frequency"), "Check which reading is of the empty cavity.")
    lossy = any(map(has_q, loaded))
    eps = solved.permittivity(scope, lossy, 3.0)
    inferred = None if any(reading.has("gap") for reading in readings) else _gap(scope, loaded, empty)

    def setting_of(reading: Section) -> solved.Setting:
        gap = reading.input("gap") if inferred is None else inferred
        values, tangents = solved.sizes(reading, "radius", "height", "post_radius", gap=gap), {}
        if reading in loaded:
            values |= solved.sizes(reading, "sample_radius", "thickness", expansion="sample_expansion")
            values["eps_real"], tangents["sample"] = eps.real, eps.tan_delta
        return solved.Setting(reading, REENTRANT, Mode("TM"), values, tangents)

    found = solved.resonate(scope, solved.settings_for(readings, setting_of), _LOOSE, lossy)
    wall_loss = solved.observe(scope, readings, found, lossy)
    solved.sample_loss(scope, eps.tan_delta)
    filling = found.of_sample(found.filling["sample"])
    assumptions.steady_cavity(scope, eps.real, filling)
    assumptions.no_loss(scope, loaded, eps.real, 1.0)
    if lossy:
        assumptions.no_other_loss(scope, eps.tan_delta, filling, found.of_sample(wall_loss))
    scope.advise("The air above the disc hides a high ε′. Use a disc that fills more of the gap.")


def _gap(scope: Scope, loaded: Readings, empty: Readings) -> Tensor:
    if not empty:
        raise scope.error("gap", "this key is missing. Give the gap, or a reading with sample = 'empty'.")
    thickness = float(loaded.nominal("thickness").max())
    start = min(2 * thickness, (thickness + loaded[0].nominal("height")) / 2)
    gap = scope.unknown("gap", _GAP_RANGE, "m", log=True, start=start, local=True, positive=True)
    scope.report("gap", gap, "m", display_unit="mm", detail=True, local=True)
    return gap
