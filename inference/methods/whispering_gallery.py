"""A cylinder, often a uniaxial crystal, in the middle of its shield, in its whispering-gallery modes."""

from math import pi

import numpy as np

from ...forward_models import guides
from ...forward_models.axisymmetric import Mode
from ...forward_models.axisymmetric.fixtures import WGE_CRYSTAL, WGH_CRYSTAL
from ..model import Key, Readings, Scope, Section
from ..model.findings import Finding
from ..model.priors import Range, parse_prior
from .shared import assumptions, checked, fixture, solved, walls
from .shared.q_readings import has_q

name = "whispering-gallery"
summary = "ε and very low loss of a crystal, along and across its axis, from whispering-gallery modes"
keys = {
    "radius": Key("the sample's radius", "m"),
    "height": Key("the sample's height", "m"),
    "shield_radius": Key("the shield's inner radius", "m"),
    "shield_height": Key("the shield's inner height", "m"),
    "mode": Key(
        "the family: WGH has its electric field along the axis, and WGE across it",
        choices=("WGH", "WGE"),
        label="family",
        phrases={"wgh": "WGH", "wge": "WGE"},
    ),
    "order": Key("the number of waves round the rim", label="order"),
    **solved.ANISOTROPY_KEYS,
    **fixture.FIXTURE_KEYS,
    **walls.CONDUCTIVITY_KEYS,
}
default_coupling = "transmission"

_FAMILIES = {"WGH": (WGH_CRYSTAL, "axial"), "WGE": (WGE_CRYSTAL, "transverse")}
_LOOSE = {"eps_real": 0.005, "eps_real_axial": 0.005}
_ORDERS = (3, 40)


def bind(scope: Scope) -> None:
    readings = fixture.resonances(scope)
    for reading in readings:
        if not _ORDERS[0] <= reading.integer("order") <= _ORDERS[1]:
            raise reading.error("order", "expected a whole number from {} to {}.".format(*_ORDERS))
    families = {family: readings.where(lambda r, f=family: r.choice("mode") == f) for family in _FAMILIES}  # type: ignore[misc]
    lossy = any(map(has_q, readings))
    across = along = solved.permittivity(scope, lossy, _rough_eps((families["WGE"] or readings)[0]))
    could_differ = all(families.values()) or "eps_real_axial" in scope.measurement.unknowns
    is_uniaxial = scope.choice("anisotropy", "uniaxial" if could_differ else "none") == "uniaxial"
    if is_uniaxial:
        along = solved.axial_permittivity(scope, lossy, _rough_eps((families["WGH"] or readings)[0]))

    def setting_of(reading: Section) -> solved.Setting:
        values = solved.sizes(reading, "shield_radius", "shield_height")
        values |= solved.sizes(reading, "radius", "height", expansion="sample_expansion")
        values |= {"eps_real": across.real} | ({"eps_real_axial": along.real} if is_uniaxial else {})
        crystal, polarisation = _FAMILIES[reading.choice("mode")]
        mode = Mode("hybrid", reading.integer("order"), polarisation=polarisation)  # type: ignore[arg-type]
        tangents = {"sample": across.tan_delta, "sample_axial": along.tan_delta}
        return solved.Setting(reading, crystal, mode, values, tangents)

    found = solved.resonate(scope, solved.settings_for(readings, setting_of), _LOOSE, lossy)
    solved.observe(scope, readings, found, lossy)
    scope.report("filling_e_axial", found.filling["sample_axial"], detail=True)
    solved.sample_loss(scope, across.tan_delta)
    in_air = 1 - (found.filling["sample"] + found.filling["sample_axial"]).min()
    assumptions.no_air(scope, across.real, assumptions.ROOM_AIR * across.real * in_air)
    if not is_uniaxial and not scope.has("anisotropy"):
        remedy = 'Read a mode of the other family too, or write `anisotropy = "none"`.'
        scope.assume("The sample is isotropic.", "isotropic", remedy)
    results = {"WGH": "eps_real_axial" if is_uniaxial else "eps_real", "WGE": "eps_real"}
    if not all(_order_is_checked(scope, group, results[family]) for family, group in families.items() if group):
        message = "Each mode has the order stated. One wave more or less would move ε′ by 10 % or so."
        remedy = "Read a second order of each family, or narrow the ranges in `[unknowns]`."
        checked.assume(scope, Finding("assumption", "mode-identity", message, remedy))
    scope.advise("WGH modes measure along the axis, and WGE modes across it. Read both, with their Qs.")


def _rough_eps(reading: Section, more_waves: int = 0) -> float:
    """As if the rim and the faces were perfect mirrors."""
    order = reading.integer("order") + more_waves
    around = (order + 1.6 * order ** (1 / 3)) / reading.nominal("radius")
    return float(
        (around**2 + (pi / reading.nominal("height")) ** 2) / guides.wavenumber(reading.nominal("frequency")) ** 2
    )


def _order_is_checked(scope: Scope, family: Readings, result: str) -> bool:
    """By the spacing of two orders, or by a range too narrow to hold the solutions of both neighbouring orders."""
    if len({reading.integer("order") for reading in family}) > 1:
        return True
    prior = parse_prior(scope.measurement.unknowns.get(result, solved.EPS_RANGE), "", None)
    low, high = (prior.low, prior.high) if isinstance(prior, Range) else prior.value + prior.u * np.array([-3, 3])
    return bool(0 < high < low * _rough_eps(family[0], +1) / _rough_eps(family[0], -1))
