from functools import cache
from math import pi

import numpy as np
import pytensor.tensor as pt
import pytest
from scipy import integrate, optimize, special

from cavitybayes.forward_models import evaluate, guides, layered_cavity
from cavitybayes.forward_models.graph import Program
from cavitybayes.forward_models.split_cylinder import aperture, closed_cylinder, resonance, truncation_error
from support import assert_gradients_match

# A PTFE sheet measured by M. Gattringer (2016). His own result is the row for 75 modes.
RADIUS, HALF_LENGTH, FLANGE, THICKNESS, EPS_AIR = 19.072613028e-3, 25.023e-3, 35e-3, 1.509e-3, 1.00055
FREQUENCY, Q = 9661639082.57, 9060.2988
SKIN_DEPTH = float(evaluate(guides.skin_depth(FREQUENCY, 1.00541153e7)))
TABLE = {30: (2.055932, 2.0349e-4), 75: (2.056854, 1.9641e-4), 150: (2.056955, 1.9188e-4)}


def values(mode, *names):
    return [value[:, 0] for value in Program([], [getattr(mode, name) for name in names])()]


@cache
def inverted(modes):
    """ε′ and tanδ of the PTFE sheet."""
    eps, mouth = pt.dscalar(), aperture(FLANGE / RADIUS, (THICKNESS / RADIUS,), modes=modes)
    mode = resonance(mouth, RADIUS, HALF_LENGTH, THICKNESS, eps, eps_air=EPS_AIR)
    program = Program([eps], [mode.frequency, mode.filling, mode.wall_loss_per_skin_depth])
    root = optimize.brentq(lambda value: program(np.array([value]))[0].item() - FREQUENCY, 2, 2.1, xtol=1e-10)
    _, filling, walls = (value.item() for value in program(np.array([root])))
    return root, (1 / Q - walls * SKIN_DEPTH) / filling


@cache
def integrated_loss_tangent(modes):
    """The usual route, sharing no code with ours: the whole matrix, and H² integrated over every wall."""
    eps, b, length, depth = inverted(modes)[0], FLANGE / RADIUS, HALF_LENGTH / RADIUS, THICKNESS / RADIUS / 2
    k2 = (guides.wavenumber(FREQUENCY) * RADIUS) ** 2
    inner, outer = special.jn_zeros(1, modes), special.jn_zeros(1, round(modes * b)) / b
    x, w = special.roots_legendre(4 * modes)
    x, w = (x + 1) / 2, w / 2

    def shapes(cutoffs, size, rho):
        return 2**0.5 * special.j1(np.outer(cutoffs, rho)) / (size * special.j0(cutoffs * size))[:, None]

    overlap = shapes(inner, 1, x) * (x * w) @ shapes(outer, b, x).T
    q, p = np.sqrt(inner**2 - k2 * EPS_AIR + 0j), np.sqrt(outer**2 - k2 * eps + 0j)
    y_gap = (p * np.tanh(p * depth)).real
    in_mouth = np.linalg.svd(np.diag((q / np.tanh(q * length)).real) + overlap * y_gap @ overlap.T)[2][-1]
    in_gap, trip = in_mouth @ overlap, 1 - np.exp(-2 * q * length)
    along = ((np.exp(-np.outer(q, x) * length) - np.exp(-np.outer(q, 2 - x) * length)) / trip[:, None]).real
    across = (np.cosh(np.outer(p, x) * depth) / np.cosh(p * depth)[:, None]).real
    sheet, air = eps * depth * in_gap**2 @ across**2 @ w, EPS_AIR * length * in_mouth**2 @ along**2 @ w
    rho = 1 + (b - 1) * x
    end = in_mouth**2 @ abs(2 * q * np.exp(-q * length) / trip) ** 2
    side = 2 * length * (in_mouth * inner @ along) ** 2 @ w
    flange = (b - 1) * (in_gap * y_gap @ shapes(outer, b, rho)) ** 2 @ (rho * w)
    return ((sheet + air) / Q - SKIN_DEPTH / RADIUS * (end + side + flange) / (2 * k2)) / sheet


@pytest.mark.parametrize("modes", TABLE)
def test_published_table(modes):
    assert inverted(modes)[0] == pytest.approx(TABLE[modes][0], abs=1e-6)
    assert integrated_loss_tangent(modes) == pytest.approx(TABLE[modes][1], abs=1e-8)


def test_loss_is_the_limit_of_the_integrated_one():
    """The integral's error falls as the cube root of the number of modes."""
    counts = np.array([75, 150, 300])
    tangents = [integrated_loss_tangent(count) for count in counts]
    limit = np.linalg.solve(counts[:, None] ** np.array([0, -1 / 3, -1]), tangents)[0]
    assert inverted(None)[1] == pytest.approx(limit, abs=5e-7)
    assert inverted(30)[1] == pytest.approx(inverted(None)[1], abs=5e-8)


def test_ignoring_the_gap_overstates_eps():
    layers = [layered_cavity.Layer(HALF_LENGTH, EPS_AIR), layered_cavity.Layer(THICKNESS, 2.0822)]
    length = 2 * HALF_LENGTH + THICKNESS
    closed = layered_cavity.resonant_frequency(guides.cylinder(RADIUS), length, 1, layers, EPS_AIR)
    assert evaluate(closed) == pytest.approx(FREQUENCY, rel=2e-6)


@pytest.mark.parametrize("thickness", [0.004, 0.03, 0.2])
def test_truncation_is_within_its_line_of_the_budget(thickness):
    eps = np.array([1.05, 3, 30])
    (ours, filling), (finer, _) = (
        values(resonance(aperture(1.5, (thickness,), modes=modes), 1.0, 1.3, thickness, eps), "frequency", "filling")
        for modes in (None, 1200)
    )
    assert np.all(abs(2 * (ours / finer - 1) / filling) < truncation_error(thickness))


def test_one_reduction_serves_sheets_of_several_thicknesses():
    thicknesses = (0.01, 0.05, 0.2)
    (together,) = values(
        resonance(aperture(1.5, thicknesses, modes=200), 1.0, 1.3, np.array(thicknesses), 4.0), "frequency"
    )
    apart = [evaluate(resonance(aperture(1.5, (d,), modes=200), 1.0, 1.3, d, 4.0).frequency)[0] for d in thicknesses]
    assert together == pytest.approx(apart, rel=1e-7)


@pytest.mark.parametrize("half_waves", [1, 3])
def test_thin_gap_is_a_slot_in_the_closed_cylinder(half_waves):
    """A slot of width d lowers k² by k_c²·2d²/(π·a·length), and each face loses as d/π of side wall would."""
    thickness, length = 0.02, 2.6
    mode = resonance(aperture(1.5, (thickness,), half_waves), 1.0, (length - thickness) / 2, thickness, 1.0, half_waves)
    frequency, walls, flange = values(mode, "frequency", "wall_loss_per_skin_depth", "flange_loss_per_skin_depth")
    closed, closed_walls = closed_cylinder(1.0, length / 2, half_waves)
    side = 2 * (guides.FIRST_ZERO_OF_J1 / guides.wavenumber(closed)) ** 2 / length  # loss per unit height of wall
    assert 1 - frequency / closed == pytest.approx(side * thickness**2 / (2 * pi), rel=0.03)
    assert flange == pytest.approx(side * 2 * thickness / pi, rel=0.05)
    assert walls == pytest.approx(closed_walls, rel=0.01)


def test_empty_fixture_gives_the_published_calibration():
    frequency, walls = closed_cylinder(0.019071297606, HALF_LENGTH, eps_air=EPS_AIR)
    assert frequency == pytest.approx(10040591554.4, rel=1e-9)
    assert 1 / evaluate(walls * guides.skin_depth(frequency, 10317389.3)) == pytest.approx(12459.77, rel=1e-5)


@pytest.mark.parametrize(("half_waves", "highest"), [(1, 200), (3, 6)])
def test_frequency_falls_steadily_and_its_slope_is_the_filling_factor(half_waves, highest):
    eps = np.geomspace(1, highest, 800)
    mode = resonance(aperture(1.8, (0.05,), half_waves), 1.0, 1.3, 0.05, eps, half_waves)
    frequency, filling = values(mode, "frequency", "filling")
    assert -2 * np.gradient(np.log(frequency), np.log(eps))[1:-1] == pytest.approx(filling[1:-1], rel=1e-4)


def test_no_mode_where_the_gap_radiates():
    assert np.isnan(evaluate(resonance(aperture(1.8, (0.25,), 3), 1.0, 1.3, 0.25, 20.0, 3).frequency))


def test_rounded_edge_follows_the_conformal_maps():
    """In the rounded corner's map |H|² dl = dw/|dz/dw|, against dw/√|w| for the sharp one, whose ρ is ⅔w^1.5."""
    beyond = integrate.quad(lambda w: 2 / (np.sqrt(w + 1) + np.sqrt(w - 1)) - w**-0.5, 1, np.inf)[0]
    removed, radius = 4 - 2 * 2**0.5 - 2 * beyond, 2**1.5 / 3
    of_one_face_within_radius = removed / (2 * (1.5 * radius) ** (1 / 3))
    share = of_one_face_within_radius * (3 * pi * 0.01) ** (1 / 3)
    sharp, round_ = (
        values(resonance(aperture(1.8, (0.05,)), 1.0, 1.3, 0.05, 2.0, edge_radius=edge), "flange_loss_per_skin_depth")
        for edge in (None, 0.05 * 0.01)
    )
    assert 1 - round_[0] / sharp[0] == pytest.approx(share, rel=1e-6)


def test_gradients():
    def readings(radius, length, thickness, eps, edge):
        mode = resonance(aperture(1.8, (0.05,)), radius, length, thickness, eps, edge_radius=edge)
        return pt.log(mode.frequency * mode.wall_loss_per_skin_depth * mode.filling)[0]

    assert_gradients_match(readings, radius=1.0, length=1.3, thickness=0.05, eps=4.0, edge=1e-3, step=1e-4)
