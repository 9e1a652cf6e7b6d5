"""Differentiable roots of implicit resonance conditions."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pytensor.tensor as pt
from pytensor.gradient import disconnected_grad
from pytensor.graph.basic import Apply
from pytensor.graph.op import Op

from .kernels import widen
from .program import Program, nodes_between
from .types import Array, Tensor, as_float

_TOLERANCE = 1e-8  # the closing Newton step removes the rest
_SLOPE_STEP = 1e-7


def find_root(residual: Callable[[Tensor], Tensor], low: Tensor, high: Tensor) -> Tensor:
    """The x between `low` and `high` at which `residual(x)` changes sign, element by element; NaN if it does not.

    The search has no gradient. One Newton step from its answer has the root's exact first derivatives.
    The bounds must have the residual's number of dimensions.
    """
    low, high = pt.broadcast_arrays(as_float(low), as_float(high))
    trial = pt.tensor(dtype="float64", shape=(None,) * low.ndim)
    value = residual(trial)
    moving, parameters = {trial}, {}
    for node in nodes_between([trial], [value]):
        if moving.intersection(node.inputs):
            parameters.update(dict.fromkeys(variable for variable in node.inputs if variable not in moving))
            moving.update(node.outputs)
    free = [variable for variable in parameters if not hasattr(variable, "data")]
    search = _Search(Program([trial, *free], [value]))
    root, slope = search(*(disconnected_grad(variable) for variable in [low, high, *free]))
    return root - residual(root) / slope


class _Search(Op):  # type: ignore[misc]
    """Root and slope by the Anderson-Björck form of false position."""

    def __init__(self, residual: Program) -> None:
        self.residual = residual

    def make_node(self, low: Tensor, *rest: Tensor) -> Any:
        return Apply(self, [low, *rest], [pt.tensor(dtype="float64", shape=(None,) * low.ndim) for _ in range(2)])

    def perform(self, node: Any, inputs: list[Array], storage: list[list[Any]]) -> None:
        for cell, value in zip(storage, self.perform_batch(*map(widen, inputs)), strict=True):
            cell[0] = np.array(value[..., 0])

    def perform_batch(self, low: Array, high: Array, *parameters: Array) -> tuple[Array, Array]:
        def residual(x: Array) -> Array:
            return self.residual(x, *parameters)[0]

        far, near, f_far, f_near = np.broadcast_arrays(low, high, residual(low), residual(high))
        near = np.where(f_far * f_near <= 0, near, np.nan)
        searching = np.isfinite(near)
        with np.errstate(all="ignore"):
            for iteration in range(200):
                step = f_near * (far - near) / (f_near - f_far)
                searching = searching & ((abs(step) > _TOLERANCE * abs(near)) | (iteration == 0)) & (f_near != 0)
                if not searching.any():
                    break
                if iteration > 10 and iteration % 2:  # bisection bounds the work on awkward functions
                    step = (far - near) / 2
                new = np.where(searching, near + step, near)
                f_new = residual(new)
                crossed = f_new * f_near < 0
                shrink = 1 - f_new / f_near
                f_kept = np.where(searching, f_far * np.where(shrink > 0, np.maximum(shrink, 0.1), 0.5), f_far)
                far, f_far = np.where(crossed, near, far), np.where(crossed, f_near, f_kept)
                near, f_near = new, f_new
            width = _SLOPE_STEP * np.maximum(abs(near), 1e-3 * abs(high - low))
            return near, (residual(near + width) - f_near) / width
