"""A release of PyTensor that renames an operation must not quietly make a method a thousand times slower."""

import numpy as np
import pytensor.tensor as pt
import pytest

from cavitybayes.datasets import loads, template
from cavitybayes.forward_models.graph import Program, kernels
from cavitybayes.inference.fitting.engines.target import Target
from cavitybayes.inference.job.binding import assemble
from cavitybayes.inference.job.lookup import method_names, method_of


@pytest.fixture
def looped(monkeypatch):
    """The operations that were evaluated in a Python loop over several draws."""
    seen, loop, vectorize = set(), kernels._draw_by_draw, np.vectorize

    def watched(name, function):
        def call(*values):
            if any(np.shape(value)[-1:] > (1,) for value in values):
                seen.add(name)
            return function(*values)

        return call

    monkeypatch.setattr(kernels, "_draw_by_draw", lambda node, *v: watched(str(node.op), lambda *v: loop(node, *v))(*v))
    monkeypatch.setattr(np, "vectorize", lambda f, **options: watched(f.__qualname__, vectorize(f, **options)))
    return seen


@pytest.mark.parametrize("method", method_names())
def test_no_built_in_method_is_evaluated_draw_by_draw(method, looped):
    measurement = loads(template(method))
    assembly = assemble(measurement, method_of(measurement))
    target = Target(assembly)
    points = target.draw_prior(3, np.random.default_rng(0))
    target.log_density(points)
    conditions = [condition for condition, _ in assembly.conditional_findings]
    target.evaluate([report.tensor for report in assembly.reports.values()] + conditions, points)
    assert not looped


def test_an_operation_with_no_batched_form_is_noticed(looped):
    vector = pt.dvector()
    Program([vector], [pt.sort(vector)])(np.ones((2, 3)))
    assert len(looped) == 1
