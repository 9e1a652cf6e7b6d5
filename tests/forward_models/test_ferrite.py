from math import pi

import numpy as np
import pytest
from scipy import integrate, optimize, special

from cavitybayes.forward_models import evaluate, ferrite
from cavitybayes.forward_models.ferrite import Ferrite
from cavitybayes.forward_models.fmr_sweep import GEOMETRIES
from support import assert_gradients_match

OE = 1000 / (4 * pi)


def number(value):
    return evaluate(value.re) + 1j * evaluate(value.im)


def landau_lifshitz_gilbert(sample, frequency, applied, factors):
    """The tensor m/h of an ellipsoid, from dM/dt = −γ M × H + (α/Ms) M × dM/dt about M = Ms ẑ."""
    larmor, size = ferrite.larmor_field(frequency, sample.g_factor), sample.saturation
    z_cross = np.array([[0, -1], [1, 0]])
    stiffness = (applied + sample.anisotropy_field - factors[2] * size) * np.eye(2) + size * np.diag(factors[:2])
    motion = 1j * larmor * (np.eye(2) - sample.damping * z_cross) - z_cross @ stiffness
    return np.linalg.solve(motion, -size * z_cross)


def test_a_sphere_resonates_at_421_oersteds_at_1178_megahertz():
    assert ferrite.larmor_field(1178e6, 2.0) / OE == pytest.approx(421, abs=0.5)
    assert ferrite.larmor_field(2.802495e6, 2.002319) / OE == pytest.approx(1, rel=1e-6)  # the free electron


@pytest.mark.parametrize("axial", [0.0, 1 / 3, 0.86, 1.0])
def test_the_polder_tensor_solves_the_equation_of_motion(axial):
    sample, frequency, applied = Ferrite(750 * OE, 2.1, 0.08, anisotropy_field=30 * OE), 2e9, 1100 * OE
    internal = sample.internal_field(applied, axial)
    chis = [ferrite.effective(sample.susceptibility(frequency, internal, sense), axial) for sense in (1, -1)]
    mu, kappa = map(number, ferrite.polder(*chis))
    exact = landau_lifshitz_gilbert(sample, frequency, applied, ((1 - axial) / 2, (1 - axial) / 2, axial))
    np.testing.assert_allclose([[mu - 1, -1j * kappa], [1j * kappa, mu - 1]], exact, rtol=1e-12)
    direct = sample.susceptibility(frequency, sample.kittel_field(applied, axial))
    assert number(direct) == pytest.approx(number(chis[0]), rel=1e-12)


@pytest.mark.parametrize(
    "sample", [Ferrite(6e4, damping=0.02), Ferrite(6e4, fixed_linewidth=900), Ferrite(6e4, 2, 0.01, 500)]
)
def test_the_linewidth_is_the_full_width_at_half_maximum(sample):
    centre = ferrite.larmor_field(3e9, 2.0)

    def above_half(field):
        return sample.susceptibility(3e9, field).im / sample.susceptibility(3e9, centre).im - 0.5

    width = optimize.brentq(above_half, centre, 2 * centre) - optimize.brentq(above_half, 0, centre)
    assert width == pytest.approx(sample.linewidth(3e9), rel=1e-9)


def test_both_senses_absorb_and_the_conversions_invert():
    rng = np.random.default_rng(1)
    saturation, damping, width, field, frequency = 10 ** rng.uniform([3, -4, 0, 2, 7], [6, 0, 5, 6, 11], (500, 5)).T
    sample, axial = Ferrite(saturation, 2.0, damping, width), rng.random(500)
    chis = [sample.susceptibility(frequency, field, sense) for sense in (1, -1)]
    for chi, again in zip(chis, ferrite.circular(*ferrite.polder(*chis)), strict=True):
        assert (chi.im < 0).all() and (ferrite.effective(chi, axial).im < 0).all()
        np.testing.assert_allclose(number(again), number(chi), rtol=1e-8)
        np.testing.assert_allclose(
            number(ferrite.intrinsic(ferrite.effective(chi, axial), axial)), number(chi), rtol=1e-8
        )


@pytest.mark.parametrize("aspect", [0.002, 0.1, 0.99999, 1.0, 1.0002, 2.0, 50.0])
def test_a_spheroid_matches_its_defining_integral(aspect):
    # The usual integral over s, with u = aspect/√(aspect² + s).
    exact = integrate.quad(lambda u: u**2 / (aspect**2 + (1 - aspect**2) * u**2), 0, 1, epsabs=1e-13)[0]
    assert evaluate(ferrite.spheroid_factor(aspect)) == pytest.approx(exact, rel=1e-8)


@pytest.mark.parametrize("aspect", [0.01, 0.1, 1.0, 10.0])
def test_a_cylinder_matches_the_energy_of_its_end_charges(aspect):
    x = np.linspace(1e-9, 2000, 800_001)
    exact = integrate.simpson((special.j1(x) / x) ** 2 * -np.expm1(-2 * aspect * x), x=x) / aspect
    assert evaluate(ferrite.cylinder_factor(aspect)) == pytest.approx(exact, rel=1e-5)


@pytest.mark.parametrize("factors", GEOMETRIES.values(), ids=GEOMETRIES)
def test_kittel_and_the_linewidth_describe_the_absorption_peak(factors):
    sample = Ferrite(8e5, 2.1, 0.002, anisotropy_field=2e3)
    centre, half = float(evaluate(ferrite.resonance_field(sample, 1e10, factors))), sample.linewidth(1e10) / 2
    below, peak, above = (
        -landau_lifshitz_gilbert(sample, 1e10, centre + step, factors)[0, 0].imag for step in (-half, 0, half)
    )
    assert [below / peak, above / peak] == pytest.approx([0.5, 0.5], abs=0.003)


@pytest.mark.parametrize("aspect", [0.2, 1.0, 3.0])
def test_gradients(aspect):
    def loss(aspect, saturation, g_factor, damping):
        sample = Ferrite(saturation, g_factor, damping)
        axial = (ferrite.spheroid_factor(aspect) + ferrite.cylinder_factor(aspect)) / 2
        return sample.susceptibility(3e9, sample.kittel_field(1e5, axial)).im

    assert_gradients_match(loss, aspect=aspect, saturation=6e4, g_factor=2.0, damping=0.1)
