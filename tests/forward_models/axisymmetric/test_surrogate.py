import numpy as np
import pytensor.tensor as pt
import pytest

from cavitybayes.forward_models import evaluate
from cavitybayes.forward_models.axisymmetric import Mode, solve
from cavitybayes.forward_models.axisymmetric.case import Case
from cavitybayes.forward_models.axisymmetric.fixtures import ROD_CAVITY
from cavitybayes.forward_models.axisymmetric.polynomial import Polynomial, leading_powers
from cavitybayes.forward_models.axisymmetric.surrogate import Span, Surrogate
from support import assert_gradients_match

FIXED = (("eps_air", 1.0), ("height", 0.02))
STATED = {"hole_radius": 1.5e-3, "radius": 38.25e-3, "rod_radius": 1.25e-3, "eps_real": 9.8}
SPANS = tuple(
    Span.covering(np.log(v), reach, True) for v, reach in zip(STATED.values(), (0.03, 0.003, 0.01, 0.1), strict=True)
)
POINT = np.array(list(STATED.values()))


@pytest.fixture(scope="module")
def surrogate():
    empty = Surrogate(Case(ROD_CAVITY, Mode("TM"), tuple(STATED)[:2], FIXED), SPANS[:2], None)
    return Surrogate(Case(ROD_CAVITY, Mode("TM"), tuple(STATED), FIXED), SPANS, empty)


def solved(surrogate, point):
    return surrogate.case.outputs(solve(surrogate.case.body(point), surrogate.case.mode))


def test_its_stated_error_is_small_and_true_on_a_finer_mesh(surrogate):
    points = surrogate.box.point(np.random.default_rng(1).uniform(-0.6, 0.6, (6, 4)))
    misses = evaluate(surrogate.graph(pt.as_tensor(points.T))).T - [solved(surrogate, point) for point in points]
    errors = np.hypot(surrogate.errors, surrogate.base.errors)[:3]
    assert (errors < [1e-6, 1e-3, 1e-3]).all()
    assert (np.sqrt(np.mean(misses[:, :3] ** 2, axis=0)) < 2 * errors).all()


@pytest.mark.parametrize("axis", [0, 3])
def test_the_derivatives_of_frequency_wall_loss_and_filling_are_the_solvers(surrogate, axis):
    step, x = 0.005 * POINT * (np.arange(4) == axis), pt.dvector()
    outputs = surrogate.graph(x[:, None])[:, 0]
    slopes = [evaluate(pt.grad(outputs[row], x), {x: POINT}) @ step for row in range(3)]
    differences = (solved(surrogate, POINT + step) - solved(surrogate, POINT - step)) / 2
    assert slopes[0] == pytest.approx(differences[0], rel=3e-3)
    assert slopes[1:] == pytest.approx(differences[1:3], rel=0.02, abs=1e-5)


def test_gradients(surrogate):
    assert_gradients_match(lambda **v: surrogate.graph(pt.stack(list(v.values()))[:, None])[0, 0], **STATED, rtol=1e-4)


@pytest.mark.parametrize("axis", range(4))
def test_it_never_extrapolates(surrogate, axis):
    places = np.outer([-1.01, -0.99, 0.99, 1.01], np.arange(4) == axis)
    outputs = evaluate(surrogate.graph(pt.as_tensor(surrogate.box.point(places).T)))
    assert np.isnan(outputs[:, [0, 3]]).all() and np.isfinite(outputs[:, [1, 2]]).all()


def test_a_span_covers_what_was_asked_and_is_shared_by_its_neighbours():
    for centre, reach in np.random.default_rng(0).uniform(0.001, 3, (200, 2)):
        span = Span.covering(centre, reach, True)
        assert abs(span.centre - centre) + reach < span.reach < 1.7 * reach
    assert Span.covering(1.0, 0.1, True) == Span.covering(1.01, 0.101, True)


def test_a_polynomials_graph_is_its_sum_of_terms():
    rng, powers = np.random.default_rng(0), leading_powers([0.5, 0.1, 0.01], 40)
    polynomial, points = Polynomial(powers, rng.normal(size=(40, 2))), rng.uniform(-1, 1, (5, 3))
    expected = (points[:, None] ** powers).prod(axis=-1) @ polynomial.coefficients
    assert pytest.approx(expected) == evaluate(polynomial.graph(pt.as_tensor(points.T))).T
    assert powers.max(axis=0).tolist() == sorted(powers.max(axis=0), reverse=True)
