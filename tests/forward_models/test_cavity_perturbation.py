from math import pi

import numpy as np
import pytest
from scipy import optimize, special

from cavitybayes.forward_models import cavity_perturbation as physics
from cavitybayes.forward_models import evaluate, guides, layered_cavity, tm010_rod
from cavitybayes.forward_models.complex_pair import Complex
from support import assert_gradients_match

STEPS = np.linspace(0, 1, 601)
RHO, Z = np.meshgrid(STEPS, STEPS, indexing="ij")


def first_order(cavity, body, value, other_chi=0.0):
    effect = physics.effect(cavity, body, physics.filling_factor(cavity, body), Complex.of(value + 0j) - 1, other_chi)
    return [evaluate(part) for part in (effect.shift, effect.loss, effect.error)]


def mean(values, weight=1.0):
    weight = weight + 0 * values
    for _ in range(values.ndim):
        values, weight = np.trapezoid(values * weight, STEPS), np.trapezoid(weight, STEPS)
        values = values / np.where(weight, weight, 1)
    return values


def test_rectangular_field_factors():
    cavity, (across, along) = physics.te10n(1.0, 0.4, 5.0, 3), (pi, 3 * pi / 5)
    electric = (np.sin(pi * RHO) * np.sin(3 * pi * Z)) ** 2
    magnetic = (along * np.sin(pi * RHO) * np.cos(3 * pi * Z)) ** 2 + (
        across * np.cos(pi * RHO) * np.sin(3 * pi * Z)
    ) ** 2
    for place, field, plane in [(cavity.electric, electric, 300), (cavity.magnetic, magnetic, 200)]:
        expected = np.array([field[300, plane], field[300, plane], mean(field[:, plane])]) / mean(field)
        assert [place.peak, place.rod, place.sheet] == pytest.approx(expected, rel=1e-4)


def test_cylindrical_field_factors():
    root = special.jn_zeros(1, 1)[0]
    cavity = physics.te01n(1.0, 4.0, 3)
    electric = (special.j1(root * RHO) * np.sin(3 * pi * Z)) ** 2
    radial = 3 * pi / 4 * special.j1(root * RHO) * np.cos(3 * pi * Z)
    magnetic = (root * special.j0(root * RHO) * np.sin(3 * pi * Z)) ** 2 + radial**2
    for place, field, ring, plane in [(cavity.electric, electric, 288, 300), (cavity.magnetic, magnetic, 0, 200)]:
        expected = np.array([field.max(), mean(field[ring]), mean(field[:, plane], STEPS)]) / mean(field, RHO)
        assert [place.peak, place.rod, place.sheet] == pytest.approx(expected, rel=1e-4)
    cavity, x = physics.tm010(1.0, 1.0), special.jn_zeros(0, 1) * STEPS
    for place, field in [(cavity.electric, special.j0(x) ** 2), (cavity.magnetic, special.j1(x) ** 2)]:
        assert place.peak == place.rod == pytest.approx(field.max() / mean(field, STEPS), rel=1e-4)


def test_rectangular_cavity_gives_the_textbook_formulas():
    cavity = physics.te10n(22.86e-3, 10.16e-3, 0.11, 5)
    rod = physics.rod(cavity, cavity.electric, 0.3e-3)
    shift, loss, _ = first_order(cavity, rod, 4 - 0.1j)
    assert 1 + cavity.volume * shift / (2 * rod.volume) == pytest.approx(4)
    assert cavity.volume * loss / (4 * rod.volume) == pytest.approx(0.1)


def test_error_estimate_for_rods_against_the_exact_model():
    cavity, (radius, eps) = physics.tm010(1.0, 1.0), np.meshgrid([0.001, 0.01, 0.03], [2.0, 10.0, 40.0])
    exact = tm010_rod.resonance([tm010_rod.Shell(radius, eps), tm010_rod.Shell(1.0)], 1.0)
    body = physics.rod(cavity, cavity.electric, radius)
    effect = physics.effect(cavity, body, physics.filling_factor(cavity, body), Complex(eps - 1))
    error = evaluate((tm010_rod.empty_frequency(1.0) / exact.frequency - 1) / effect.shift - 1)
    assert np.all(abs(error[:, 0]) < 1e-3)
    ratio = error / evaluate(effect.error)
    assert np.all((ratio > 0.4) & (ratio < 1.3))


@pytest.mark.parametrize(
    ("eps", "mu", "middle"), [(2, 1, 2.5), (5, 1, 2.5), (10, 1, 2.5), (15, 0.7, 5 / 3), (15, 3, 5 / 3)]
)
def test_error_estimate_for_sheets_against_the_exact_model(eps, mu, middle):
    cavity, thickness = physics.te10n(1.0, 0.4, 5.0, 3), 0.02
    layers = [layered_cavity.Layer(middle - thickness / 2), layered_cavity.Layer(thickness, eps, mu)]
    frequency = evaluate(layered_cavity.resonant_frequency(guides.rectangle(1.0, 0.4), 5.0, 3, layers))
    place, value, other = (cavity.electric, eps, 0) if mu == 1 else (cavity.magnetic, mu, eps - 1)
    shift, _, estimate = first_order(cavity, physics.sheet(cavity, place, thickness), value, other)
    assert 0.03 < abs((cavity.wavenumber / guides.wavenumber(frequency) - 1) / shift - 1) / estimate < 1.3


@pytest.mark.parametrize("eps", [1.5, 4.0, 40.0])
def test_error_estimate_for_spheres_against_the_exact_model(eps):
    """A sphere at the centre of a spherical cavity of unit radius, in its lowest TM mode."""
    size = 0.05

    def riccati(x, kind=special.spherical_jn):
        return np.array([x * kind(1, x), kind(1, x) + x * kind(1, x, derivative=True)])

    def mismatch(k):
        inside = riccati(k * eps**0.5 * size) * [eps**0.5, 1]
        j, y = (np.array([riccati(k * size, f), riccati(k, f)]) for f in (special.spherical_jn, special.spherical_yn))
        outside = j[0] * y[1, 1] - y[0] * j[1, 1]
        return inside[0] * outside[1] - inside[1] * outside[0]

    empty = optimize.brentq(lambda k: riccati(k)[1], 2, 3, xtol=1e-14)
    peak = 2 / (9 * np.trapezoid((special.spherical_jn(1, empty * STEPS) * STEPS) ** 2, STEPS))
    place = physics.Place(peak, None, True, None)
    cavity = physics.Cavity(4 * pi / 3, None, empty, None, place, place)
    shift, _, estimate = first_order(cavity, physics.sphere(place, size), eps)
    exact = empty / optimize.brentq(mismatch, 0.9 * empty, empty, xtol=1e-14) - 1
    assert 0.01 < abs(exact / shift - 1) / estimate < 1.3


def test_gradients():
    def readings(radius, eps, loss, neglected):
        cavity = physics.te01n(1.0, 2.0, 1)
        body = physics.sphere(cavity.magnetic, radius)
        effect = physics.effect(
            cavity, body, physics.filling_factor(cavity, body), Complex(eps, -loss), 14.0, neglected
        )
        return effect.shift + effect.loss

    assert_gradients_match(readings, radius=0.05, eps=2.0, loss=0.3, neglected=0.5)
