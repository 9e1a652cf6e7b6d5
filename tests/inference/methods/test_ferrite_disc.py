from math import pi

import numpy as np
import pytest
from fixture_files import assert_recovers, assert_refused, quickly
from scipy import optimize, special
from solved_files import codes, stated

from cavitybayes.forward_models.constants import MU_0, SPEED_OF_LIGHT
from cavitybayes.forward_models.ferrite import larmor_field
from cavitybayes.inference import NoTrustworthyResult, infer

METHOD = "ferrite-disc"
EMPTY, POSITIVE, NEGATIVE = stated(METHOD).readings


def test_template():
    result = quickly(stated(METHOD))
    assert_recovers(result, mu_real=0.9, kappa_real=0.4, mu_imag=2.5e-3, kappa_imag=-1.5e-3)
    assert not result.warnings and "no-dispersion" in codes(result, "assumption")


def exact_rod(order, field, saturation, damping):
    """The complex frequency of a Gilbert ferrite of ε′ = 13 and radius 2 mm that spans a cavity of radius 20 mm."""

    def mismatch(frequency):
        spin, k = larmor_field(frequency, 2.0), 2 * pi * frequency / SPEED_OF_LIGHT
        positive, negative = (1 + saturation / (field - sign * spin + 1j * damping * spin) for sign in (1, -1))
        effective = 2 * positive * negative / (positive + negative)
        x, y, z = k * np.sqrt(13 * effective) * 2e-3, k * 2e-3, k * 20e-3
        turning = order * (negative - positive) / (negative + positive)
        slope = special.jvp(1, y) * special.yv(1, z) - special.yvp(1, y) * special.jv(1, z)
        outside = y * slope / (special.jv(1, y) * special.yv(1, z) - special.yv(1, y) * special.jv(1, z))
        return (x * special.jvp(1, x) / special.jv(1, x) + turning) / effective - outside

    return optimize.newton(mismatch, 9.1e9 + 0j, tol=1e-2)


def test_ms_g_and_damping_from_the_exact_rod():
    """The exact roots hold the dispersion and the loss to all orders. The walls are all but perfect."""
    saturation, readings = 0.075 / MU_0, []
    for tesla in (0.08, 0.14):
        for sense, order in (("positive", 1), ("negative", -1)):
            root = exact_rod(order, tesla / MU_0, saturation, 0.01)
            read = {"frequency": f"{root.real} ± 1e4 Hz", "q_unloaded": f"{root.real / root.imag / 2} ± 0.2 %"}
            readings.append({"field": f"{tesla} T", "sense": sense, **read})
    sizes = {"radius": "20 mm", "height": "5 mm", "thickness": "5 mm", "sample_radius": "2.0000(2) mm"}
    others = {"sample_eps": 13, "sample_tan_delta": 0, "demagnetising_factor": 0, "conductivity": "1e20 S/m"}
    rod = stated(METHOD).replace(setup={}, inputs=sizes | others | {"temperature": "4 K"}, readings=readings, truth={})
    result = quickly(rod)
    assert_recovers(result, within=0.4, saturation=saturation, g_factor=2.0, damping=0.01)
    assert result.quantities["damping"].sd < 2e-5 and not result.warnings


def test_each_field_has_its_own_values():
    second = [{**reading, "field": "600 Oe"} for reading in (POSITIVE, NEGATIVE)]
    result = quickly(stated(METHOD).replace(readings=[EMPTY, POSITIVE, NEGATIVE, *second]))
    assert result.quantities["kappa_real"].median == pytest.approx([0.4, 0.4], abs=5e-4)
    assert result.names.of("mu_real[2]") == "μ′ (600 Oe)"


def test_a_permeability_that_would_be_negative_is_refused():
    with pytest.raises(NoTrustworthyResult, match="no converged solution"):
        infer(stated(METHOD).replace(readings=[EMPTY, {**POSITIVE, "frequency": "9400.00(1) MHz"}, NEGATIVE]))
    assert_refused(stated(METHOD).replace(unknowns={"mu_real": -0.5}), "no converged solution")


def test_mu_and_kappa_need_both_senses():
    assert_refused(stated(METHOD).replace(readings=[EMPTY, POSITIVE]), "both senses")
