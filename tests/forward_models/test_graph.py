import numpy as np
import pytensor
import pytensor.tensor as pt
import pytest
from scipy import special

from cavitybayes.forward_models import evaluate, find_root
from cavitybayes.forward_models.complex_pair import Complex
from cavitybayes.forward_models.graph import Program, reused
from support import assert_gradients_match

MATRIX = np.array([[2.0, 0.3, 0.1], [0.2, 3.0, 0.5], [0.4, 0.1, 4.0]])
GRAPHS = {
    "arithmetic": lambda a, v: (a * v + v / a - v**2 * a**3) / (1 + abs(v - 1)),
    "special": lambda a, v: pt.j0(v) * pt.erf(a) + pt.arctan2(v, a) + pt.log1p(v) + pt.tanh(a) * pt.sigmoid(v),
    "switch": lambda a, v: pt.switch(v > 1, pt.maximum(a, v), pt.clip(a * v, 0.7, 1.2)),
    "indexing": lambda a, v: pt.concatenate([v[::-1] * a, v[np.array([2, 2, 0])], pt.stack([v[1], a, 2.0])]),
    "setting": lambda a, v: pt.set_subtensor(pt.inc_subtensor(v[1:], a)[0], a * a),
    "shapes": lambda a, v: (pt.outer(v, v[:2]).T.reshape((3, 2)) * a + pt.ones_like(v)[:, None]).flatten(),
    "reductions": lambda a, v: pt.stack([v.sum(), v.mean() * a, v.prod(), v.max(), pt.cumsum(v)[1]]),
    "dot": lambda a, v: pt.dot(MATRIX * a, v) + pt.dot(v, pt.dot(pt.outer(v, v), MATRIX)) + pt.dot(v, v),
    "solve": lambda a, v: pt.linalg.solve(MATRIX + pt.diag(v), v * a) + pt.linalg.det(MATRIX * a),
    "sort": lambda a, v: pt.sort(v * a),
}


@pytest.mark.parametrize("name", GRAPHS)
def test_values_and_derivatives_equal_pytensors_own(name):
    a, v = pt.dscalar(), pt.dvector()
    output = GRAPHS[name](a, v)
    seed = pt.dvector()
    gradients = pt.grad((output * seed).sum(), [a, v])
    reference = pytensor.function([a, v, seed], [output, *gradients], mode=pytensor.compile.Mode("py", None))
    rng = np.random.default_rng(1)
    draws_a, draws_v = rng.uniform(0.5, 2, 5), rng.uniform(0.5, 2, (3, 5))
    program = Program([a, v], [output])
    (batched,) = program(draws_a, draws_v)
    weights = rng.standard_normal(len(batched))
    for draw in range(5):
        value, by_a, by_v = reference(draws_a[draw], draws_v[:, draw], weights)
        assert batched[:, draw] == pytest.approx(value, rel=1e-13)
        jacobian = program.jacobian(draws_a[[draw]], draws_v[:, [draw]])
        assert weights @ jacobian == pytest.approx(np.r_[by_a, by_v], rel=1e-7)


def test_chunks_join_in_order():
    x = pt.dscalar()
    draws = np.linspace(0, 1, 100_001)
    assert np.array_equal(Program([x], [x * 2])(draws)[0], draws * 2)


def test_narrow_constants_keep_double_precision():
    assert evaluate(pt.sqrt(pt.constant(2)) + pt.sqrt(pt.constant(0.5))) == np.sqrt(2) + np.sqrt(0.5)


def test_roots_are_exact_and_nan_without_a_sign_change():
    level = pt.dvector()
    root = find_root(lambda x: x * pt.exp(x) - level, pt.zeros_like(level), 5.0)
    values = evaluate(root, {level: [0.1, 1.0, 300.0, -1.0]})
    assert values[:3] == pytest.approx(special.lambertw([0.1, 1.0, 300.0]).real, rel=1e-13)
    assert np.isnan(values[3])


def test_roots_have_the_implicit_derivative_in_both_modes():
    def root(level):
        return find_root(lambda x: x * pt.exp(x) - level, 0.0, 5.0)

    assert_gradients_match(root, level=2.0)
    level, exact = pt.dscalar(), special.lambertw(2.0).real
    assert Program([level], [root(level)]).jacobian(np.array([2.0])) == pytest.approx(exact / (2 * (1 + exact)))


def test_complex_pairs_follow_complex_arithmetic():
    z, w = 0.3 - 1.2j, -2.0 + 0.7j
    a, b = Complex.of(z), Complex.of(w)
    result = ((2 - a * b) / (1 + b) + 3 / a - a.conjugate() * 1j).sqrt() * b.exp()
    expected = np.sqrt((2 - z * w) / (1 + w) + 3 / z - z.conjugate() * 1j) * np.exp(w)
    assert complex(evaluate(result.re), evaluate(result.im)) == pytest.approx(expected, rel=1e-14)


def test_reused_physics_is_built_once_for_each_shape_and_stays_differentiable():
    built = []

    @reused
    def physics(values, power):
        built.append(power)
        return {"root": find_root(lambda x: x**power - values[0].re * values[1], 0.0, 10.0), "same": values[1]}

    for first, second, power, expected in [(2.0, 8.0, 2, 4), (3.0, 3.0, 2, 3), (2.0, 4.0, 3, 2)]:
        a, b = pt.dscalars("a", "b")
        result, given = physics([Complex(a), b], power=power), {a: first, b: second}
        assert result["same"] is b
        assert evaluate(result["root"], given) == pytest.approx(expected, rel=1e-12)
        assert evaluate(pt.grad(result["root"], a), given) == pytest.approx(expected / power / first, rel=1e-6)
    assert built == [2, 3]
