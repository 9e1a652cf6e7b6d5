import numpy as np
import pytensor
import pytensor.tensor as pt
import pytest

from cavitybayes.forward_models import find_root
from cavitybayes.forward_models.graph import Program, kernels

ROWS = 5
SQUARE = np.arange(ROWS**2.0).reshape(ROWS, ROWS) + 30 * np.eye(ROWS)
GRAPHS = {
    "alone": lambda v: pt.sin(v),
    "mixed with other rows": lambda v: v * np.arange(ROWS),
    "summed": lambda v: pt.stack([v.sum(), v.mean(), v.prod(), pt.cumsum(v)[-1]]),
    "row by row": lambda v: pt.dot(v[:, None] ** np.arange(ROWS), SQUARE).sum(axis=1),
    "down the rows": lambda v: (v[:, None] ** np.arange(ROWS)).sum(axis=0) + pt.dot(v, SQUARE) + pt.dot(SQUARE, v),
    "square": lambda v: pt.outer(v, v).sum(axis=1) + (np.arange(ROWS)[:, None] * v).sum(axis=1),
    "joined": lambda v: pt.concatenate([v, v[:2], v[np.array([4, 0])], pt.set_subtensor(v[1], 0.0)]),
    "reshaped": lambda v: (v[:, None] * np.arange(4)).reshape((-1, 2, 2)).sum(axis=2).reshape((2, ROWS)),
    "solved": lambda v: pt.linalg.solve(SQUARE, v),
}


@pytest.mark.parametrize("name", GRAPHS)
def test_folding_changes_no_value(name):
    a = pt.dscalar()
    output, draws = GRAPHS[name](a * np.ones(ROWS)), np.array([0.0, 0.7, 1.3])
    own = pytensor.function([a], output, mode=pytensor.compile.Mode("py", None))
    assert Program([a], [output])(draws)[0] == pytest.approx(np.stack([own(draw) for draw in draws], axis=-1))


def test_repeats_are_solved_for_once(monkeypatch):
    rows = []
    monkeypatch.setitem(kernels._SCALAR, "Sinh", lambda x: rows.append(len(x)) or np.sinh(x))
    a = pt.dscalar()
    level = a * np.ones(100)
    program = Program([a], [find_root(lambda x: pt.sinh(x) - level, 0 * level, level)])
    program(np.array([1.0]))
    rows.clear()
    assert program(np.array([2.0, 3.0]))[0] == pytest.approx(np.tile(np.arcsinh([2.0, 3.0]), (100, 1)))
    assert set(rows) == {1}
