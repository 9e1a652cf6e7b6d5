"""The dielectric resonator, the re-entrant cavity and the whispering gallery. Frequencies are another program's."""

from dataclasses import replace

import numpy as np
import pytest
from fixture_files import assert_recovers, assert_refused, quickly
from solved_files import codes, stated

from cavitybayes.forward_models.axisymmetric.surrogate import Surrogate
from cavitybayes.inference import infer
from cavitybayes.inference.job.binding import assemble
from cavitybayes.inference.methods import dielectric_resonator
from cavitybayes.inference.methods.shared.solved import surrogates
from cavitybayes.inference.model import Assembly, Scope
from cavitybayes.inference.model.section import Source
from support import assert_covers

PUCK, REENTRANT, GALLERY = "dielectric-resonator", "reentrant-cavity", "whispering-gallery"


def test_a_puck():
    result = quickly(stated(PUCK).replace(readings=[{"frequency": "5241.5881(50) MHz", "q_unloaded": "8612 ± 0.5 %"}]))
    assert_recovers(result, eps_real=38, tan_delta_e=1.1e-4)
    assert not result.warnings and "mode-identity" not in codes(result, "assumption")


def test_coverage_for_a_puck():
    assert_covers(stated(PUCK), runs=8)


def test_a_ring_of_high_permittivity_with_no_stated_range():
    """A tubular support stands in for the foam of a published fixture, and has no effect."""
    sizes = {"radius": "6.000(2) mm", "inner_radius": "2.025 mm", "height": "8.6 mm", "support_height": "3 mm"}
    shield = {"shield_radius": "14 mm", "shield_height": "15 mm"}
    support = {"support_radius": "8.1 mm", "support_inner_radius": "2.5 mm", "support_eps_real": 2.53}
    ring = stated(PUCK).replace(
        inputs=sizes | shield | support, unknowns={}, readings=[{"frequency": "1431.21(1) MHz"}]
    )
    result = quickly(ring)
    assert_recovers(result, within=0.6, eps_real=316.3)
    assert "mode-identity" in codes(result, "assumption")


def test_a_stated_range_picks_the_pucks_mode_in_a_sweep():
    scope = Scope(Source(stated(PUCK), Assembly()), dielectric_resonator.keys)
    low, high = dielectric_resonator.predict_frequency(scope, scope.readings[0])
    assert 5.0e9 < low < 5.24e9 < high < 5.5e9


def test_a_surrogate_that_strays_is_caught(monkeypatch):
    fit = Surrogate._fit

    def biased(self, *arguments):
        polynomial, errors = fit(self, *arguments)
        return replace(polynomial, coefficients=polynomial.coefficients * (1 + 1e-5)), errors

    monkeypatch.setattr(Surrogate, "_fit", biased)
    monkeypatch.setattr(surrogates, "_kept", {})
    assert "solver-check-failed" in codes(infer(stated(PUCK), draws=400), "warning")


def test_draws_at_the_edge_of_a_surrogate_are_reported():
    ((_, audit),) = assemble(stated(PUCK), dielectric_resonator).audits
    box = audit.args[0].box
    places = np.zeros((100, len(box.centre)))
    assert [finding.code for finding in audit(box.point(places).T)] == ["solver-checked"]
    places[-2:, 0] = 0.99
    assert "solver-range" in [finding.code for finding in audit(box.point(places).T)]


@pytest.mark.parametrize("without", [(), ["gap"]])
def test_a_reentrant_cavity(without):
    readings = [{"sample": "empty", "frequency": "2044.2160(50) MHz"}, {"frequency": "1851.8703(50) MHz"}]
    result = quickly(stated(REENTRANT, without).replace(readings=readings))
    assert_recovers(result, eps_real=9.8, **({"gap": 2e-3} if without else {}))
    assert not result.warnings


@pytest.mark.parametrize("gap", ["1.96(2) mm", "2.04(2) mm"])
@pytest.mark.parametrize("series", [None, {"by": "label"}])
def test_the_empty_reading_corrects_a_gap_that_is_two_sd_out(gap, series):
    sheet = stated(REENTRANT)
    empty, loaded = sheet.readings
    readings = [empty, loaded | {"label": "A"}, *([loaded | {"label": "B"}] if series else [])]
    eps = quickly(sheet.replace(inputs=sheet.inputs | {"gap": gap}, readings=readings, series=series)).quantities
    assert eps["eps_real"].median == pytest.approx([9.8, 9.8] if series else 9.8, abs=0.05)


def test_the_reentrant_template():
    assert_recovers(quickly(stated(REENTRANT)), eps_real=9.8, tan_delta_e=8e-4, conductivity=4.5e7)


def test_a_uniaxial_crystal():
    result = quickly(stated(GALLERY))
    assert_recovers(result, eps_real=9.4, eps_real_axial=11.59, tan_delta_e=9e-6, tan_delta_e_axial=5e-6)
    assert not result.warnings and not codes(result, "assumption") & {"mode-identity", "isotropic"}


def test_one_family_alone_is_taken_as_isotropic_and_its_order_on_trust():
    sizes = {"radius": "10.000(1) mm", "height": "8 mm", "shield_radius": "16 mm", "shield_height": "16 mm"}
    reading = {"mode": "WGH", "order": 5, "frequency": "13500.00(1) MHz"}
    result = quickly(stated(GALLERY).replace(inputs=sizes, unknowns={}, readings=[reading], truth={}))
    assert {"isotropic", "mode-identity"} <= codes(result, "assumption") and "eps_real_axial" not in result.quantities


@pytest.mark.parametrize(
    ("measurement", "message"),
    [
        (stated(PUCK, height="12 mm"), "height: with this size the parts do not fit"),
        (stated(PUCK, inner_radius="6 mm"), "inner_radius: with this size"),
        (stated(PUCK, ["support_tan_delta"]), "support_tan_delta: this key is missing"),
        (stated(REENTRANT, thickness="2.1 mm"), "thickness: with this size"),
        (stated(REENTRANT, ["gap"]).replace(readings=[{"frequency": "1851(1) MHz"}]), "Give the gap, or a reading"),
        (stated(GALLERY).replace(readings=[{"mode": "WGH", "order": 1, "frequency": "3(1) GHz"}]), "from 3 to 40"),
        (stated(GALLERY, shield_radius="20 mm"), "radius: with this size"),
    ],
)
def test_bad_input(measurement, message):
    assert_refused(measurement, message)
