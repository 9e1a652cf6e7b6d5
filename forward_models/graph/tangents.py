"""Forward-mode automatic differentiation of single operations.

Values have one draw, and tangents a last axis of directions. A tangent of None is zero. PyTensor supplies each
elementwise derivative once, which is far quicker than building the gradient graph of a whole model.
"""

from collections.abc import Callable, Sequence
from functools import cache
from typing import Any

import numpy as np
import pytensor.tensor as pt

from .kernels import LINEAR, Kernel, widen
from .types import Array, Tensor

Tangents = Sequence[Array | None]
Compile = Callable[[Sequence[Tensor], Sequence[Tensor]], Callable[..., list[Array]]]


def push_forward(node: Any, kernel: Kernel, values: list[Array], tangents: Tangents, build: Compile) -> Tangents:
    """The tangents of a node's outputs, from those of its inputs."""
    name = type(node.op).__name__
    is_real = widen(np.zeros((), node.outputs[0].type.dtype)).dtype.kind == "f"
    if all(tangent is None for tangent in tangents) or not is_real or name in ("DisconnectedGrad", "ZeroGrad"):
        return [None] * len(node.outputs)
    if name == "Elemwise" and len(node.outputs) == 1:
        return [_elementwise(node.op, values, tangents, build)]
    if name in LINEAR or (name == "CumOp" and node.op.mode == "add"):
        zero = [np.zeros_like(value) if value.dtype.kind == "f" else value for value in values]
        return _outputs(kernel(*(z if t is None else t for z, t in zip(zero, tangents, strict=True))))
    return _by_differences(kernel, values, tangents, 1.0 if name == "Dot" else 1e-6)


def _elementwise(op: Any, values: list[Array], tangents: Tangents, build: Compile) -> Array:
    moving = tuple(index for index, tangent in enumerate(tangents) if tangent is not None)
    partials = _partials(op.scalar_op, len(values), moving, build)(*(value.astype(float) for value in values))
    shape = np.broadcast_shapes(*(value.shape for value in values))
    # Zero wins over a NaN or an infinity, as on the unused side of a switch.
    terms = [
        np.where((partial == 0) | (tangent == 0), 0.0, partial * tangent)
        for partial, tangent in zip(partials, (t for t in tangents if t is not None), strict=True)
    ]
    return np.asarray(sum(terms) + np.zeros(shape))


@cache
def _partials(scalar_op: Any, arity: int, moving: tuple[int, ...], build: Compile) -> Callable[..., list[Array]]:
    inputs = [pt.dscalar() for _ in range(arity)]
    output = pt.elemwise.Elemwise(scalar_op)(*inputs)
    program = build(inputs, pt.grad(output, [inputs[index] for index in moving], disconnected_inputs="ignore"))

    def partials(*values: Array) -> list[Array]:
        arrays = np.broadcast_arrays(*values)
        return [result.reshape(arrays[0].shape) for result in program(*(array.ravel() for array in arrays))]

    return partials


def _by_differences(kernel: Kernel, values: list[Array], tangents: Tangents, relative_step: float) -> Tangents:
    """Central differences across one operation. They are exact for a product, and serve a solve to nine digits."""
    rates = [
        abs(tangent).reshape(-1, tangent.shape[-1]).max(axis=0, initial=0) / (abs(value).max(initial=0) or 1.0)
        for value, tangent in zip(values, tangents, strict=True)
        if tangent is not None
    ]
    step = relative_step / np.maximum(np.max(rates, axis=0), 1e-200)
    ahead, behind = (
        _outputs(kernel(*(v if t is None else v + sign * step * t for v, t in zip(values, tangents, strict=True))))
        for sign in (1, -1)
    )
    return [(a - b) / (2 * step) for a, b in zip(ahead, behind, strict=True)]


def _outputs(result: Any) -> list[Array]:
    return list(result) if isinstance(result, tuple) else [result]
