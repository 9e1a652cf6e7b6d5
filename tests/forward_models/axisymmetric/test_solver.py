from dataclasses import replace

import numpy as np
import pytest
from reference_bodies import COMPUTED, EXACT, PUCK, TE, TM, geometry_factor, hybrid, reentrant, ring, split_post
from scipy import optimize, special

from cavitybayes.forward_models import evaluate, hakki_coleman, split_cylinder
from cavitybayes.forward_models.axisymmetric import FINE, METAL, WORKING, Body, Mode, NoSuchMode, Solver, solve
from cavitybayes.forward_models.constants import SPEED_OF_LIGHT

ELECTRIC = ("eps", "eps_axial")


@pytest.mark.parametrize("name", EXACT | COMPUTED)
def test_known_resonances(name):
    body, mode, gigahertz, filling, factor = (EXACT | COMPUTED)[name]
    solution = solve(body, mode)
    assert solution.frequency == pytest.approx(gigahertz * 1e9, rel=1e-8 if name in EXACT else 2e-7)
    if filling:
        assert solution.filling("sample", *ELECTRIC) == pytest.approx(filling, rel=2e-5)
    if factor:
        assert geometry_factor(solution) == pytest.approx(factor, rel=3e-4 if "ferrite" in name else 2e-5)


def test_modes_are_counted_with_none_extra_and_none_missing():
    radius, height = 0.02, 0.03
    axial = np.arange(6)[:, None] * np.pi / height
    tm, te = np.hypot(special.jn_zeros(1, 4) / radius, axial), np.hypot(special.jnp_zeros(1, 4) / radius, axial[1:])
    found = [solve(EXACT["TE111"][0], hybrid(1, number), WORKING).wavenumber for number in range(1, 9)]
    assert found == pytest.approx(np.sort(np.r_[tm.ravel(), te.ravel()])[:8], rel=1e-5)


def test_the_static_field_of_a_coaxial_line_is_no_mode():
    line = Body([ring("air", 0, 10, 0, 50), ring(METAL, 0, 3, 0, 50)])
    assert solve(line, TM).frequency == pytest.approx(SPEED_OF_LIGHT / 0.1, rel=1e-8)


def changed(body, name, **changes):
    return replace(body, regions=[replace(r, **changes) if r.name == name else r for r in body.regions])


@pytest.mark.parametrize(("body", "mode"), [(PUCK, TE), (reentrant(9.8), TM), (PUCK, hybrid(1))])
@pytest.mark.parametrize("what", ["eps", "r"])
def test_derivatives_match_differences_of_whole_solutions(body, mode, what):
    sample = next(region for region in body.regions if region.name == "sample")

    def scaled(factor):
        return changed(body, "sample", **{what: sample.eps * factor if what == "eps" else (0, sample.r[1] * factor)})

    solver = Solver(body, mode, WORKING)
    ahead, behind = (solver.follow(scaled(1 + sign * 1e-4)).frequency for sign in (1, -1))
    slope = np.log(ahead / behind) / 2e-4
    assert solver.solution.shift_in(scaled(1 + 1e-7)) / 1e-7 == pytest.approx(slope, rel=2e-5)
    if what == "eps":
        assert solver.solution.filling("sample", *ELECTRIC) == pytest.approx(-2 * slope, rel=2e-5)


def test_following_agrees_with_solving_afresh_and_stops_at_another_arrangement():
    solver, denser = Solver(split_post(3.8), TE, FINE), changed(split_post(6.0), "post", r=(0, 7.3e-3))
    assert solver.follow(denser).frequency == pytest.approx(solve(denser, TE).frequency, rel=2e-8)
    assert solver.follow(changed(denser, "post", r=(0, 2e-3))) is None


@pytest.mark.parametrize("order", [1, -1])
def test_magnetic_loss_against_the_exact_rod(order):
    """A rod that spans the cavity has a closed form, whose root is complex when μ and κ are."""
    rod, wall, eps, positive, negative = 3e-3, 20e-3, 13, 0.5 * (1 - 2e-3j), 1.3 * (1 - 5e-4j)
    mu, kappa = (negative + positive) / 2, (negative - positive) / 2
    effective = positive * negative / mu

    def mismatch(k):
        x, y, z = k * np.sqrt(eps * effective) * rod, k * rod, k * wall
        inside = (x * special.jvp(1, x) / special.jv(1, x) + order * kappa / mu) / effective
        slope = special.jvp(1, y) * special.yv(1, z) - special.yvp(1, y) * special.jv(1, z)
        return inside - y * slope / (special.jv(1, y) * special.yv(1, z) - special.yv(1, y) * special.jv(1, z))

    solution = solve(EXACT["ferrite +1"][0], hybrid(order))
    exact = optimize.newton(mismatch, solution.wavenumber + 0j, tol=1e-12)
    loss = solution.filling("sample", "mu_positive") * 2e-3 + solution.filling("sample", "mu_negative") * 5e-4
    assert solution.wavenumber == pytest.approx(exact.real, rel=1e-6)
    assert loss == pytest.approx(2 * exact.imag / exact.real, rel=1e-5)


def test_the_positive_sense_sees_mu_minus_kappa():
    needle = Body([ring("air", 0, 20, 0, 5), ring("sample", 0, 0.2, 0, 5, mu_positive=0.9, mu_negative=1.1)])
    solution = solve(needle, hybrid(+1), WORKING)
    assert solution.filling("sample", "mu_positive") > 1e4 * solution.filling("sample", "mu_negative")


@pytest.mark.parametrize(("eps", "gap"), [(9.4, 0.0), (9.4, 0.2), (80, 0.2)])
def test_against_the_hakki_coleman_model_up_to_its_widest_gap(eps, gap):
    solution = solve(Body([ring("air", 0, 50, 0, 5), ring("sample", 0, 5, 0, 5 - gap, eps)], side="open"), TE)
    mode = hakki_coleman.resonance_with_gap(5e-3, (5 - gap) / 1e3, 5e-3, eps)
    assert solution.filling("sample", *ELECTRIC) == pytest.approx(evaluate(mode.filling), rel=1e-4)
    assert solution.frequency == pytest.approx(evaluate(mode.frequency), rel=1e-5 if gap else 1e-8)
    loss = evaluate(mode.wall_loss_per_skin_depth)
    assert solution.wall_loss_per_skin_depth == pytest.approx(loss, rel=2e-3 if gap else 1e-6)


def test_against_the_split_cylinder_model():
    parts = [ring("air", 0, 36, 0, 25.4), ring("sample", 0, 36, 0, 0.4, 10), ring(METAL, 20, 36, 0.4, 26)]
    solution = solve(Body(parts, "magnetic", side="open"), TE)
    mode = split_cylinder.resonance(split_cylinder.aperture(1.8, (0.04,), 1), 20e-3, 25e-3, 0.8e-3, 10.0)
    assert solution.frequency == pytest.approx(evaluate(mode.frequency), rel=2e-5)
    assert solution.filling("sample", *ELECTRIC) == pytest.approx(evaluate(mode.filling), rel=3e-4)
    assert solution.wall_loss_per_skin_depth == pytest.approx(evaluate(mode.wall_loss_per_skin_depth), rel=3e-3)


def test_the_leak_bounds_what_an_open_wall_changes():
    near, far = (Body([ring("air", 0, edge, 0, 5), ring("sample", 0, 5, 0, 5, 9.4)], side="open") for edge in (9, 50))
    cut, whole = solve(near, TE, WORKING), solve(far, TE, WORKING)
    assert whole.leak < 1e-7 < 1e-5 < cut.frequency / whole.frequency - 1 < cut.leak


def test_the_field_of_the_empty_cylinder():
    r, _, field = solve(EXACT["TM010"][0], TM, WORKING).electric_field()
    assert field == pytest.approx(special.j0(2.404826 * r / 0.02)[:, None] * np.ones(field.shape), abs=2e-3)


def test_what_cannot_be_solved_is_refused():
    with pytest.raises(ValueError, match="above zero"):
        solve(changed(PUCK, "sample", mu_positive=-0.8), hybrid(1))
    with pytest.raises(ValueError, match="hybrid"):
        solve(changed(PUCK, "sample", mu_positive=0.5), Mode("TE"))
    with pytest.raises(NoSuchMode, match="too many wavelengths"):
        solve(Body([ring("air", 0, 5000, 0, 1), ring("sample", 0, 1, 0, 1, 100)]), TE)
