"""NumPy forms of PyTensor operations, on arrays that carry one extra, last axis of draws.

A value that is the same for all draws has length 1 on that axis.
"""

import importlib
from collections.abc import Callable
from functools import partial, reduce
from typing import Any

import numpy as np

from .types import Array

Kernel = Callable[..., Any]

_SCALAR: dict[str, Kernel] = {
    "Second": lambda model, value: np.broadcast_to(value, np.broadcast_shapes(model.shape, value.shape)),
    "Identity": lambda value: value,
    "Clip": np.clip,
    "Reciprocal": lambda value: 1.0 / value,
    "Softplus": lambda value: np.logaddexp(0.0, value),
}
_REDUCTIONS: dict[str, Kernel] = {
    "Sum": np.sum,
    "Prod": np.prod,
    "Max": np.max,
    "Min": np.min,
    "All": np.all,
    "Any": np.any,
}
_PASS_THROUGH = {
    "ViewOp", "DisconnectedGrad", "ZeroGrad", "SpecifyShape", "DeepCopyOp", "CheckAndRaise", "Assert",
    "ScalarFromTensor", "TensorFromScalar",
}  # fmt: skip
# Linear in their real inputs, taken together; their whole-number inputs are shapes and indices.
LINEAR = {
    *_PASS_THROUGH, "Sum", "DimShuffle", "Join", "Split", "MakeVector", "Alloc", "Reshape", "Subtensor",
    "AdvancedSubtensor", "AdvancedSubtensor1", "IncSubtensor", "AdvancedIncSubtensor", "AdvancedIncSubtensor1",
}  # fmt: skip


def widen(value: Any) -> Array:
    """Add the draw axis, and lift PyTensor's narrow constant types so that no step loses precision."""
    array = np.asarray(value)
    return array.astype({"f": np.float64, "i": np.int64}.get(array.dtype.kind, array.dtype), copy=False)[..., None]


def kernel_for(node: Any) -> Kernel:
    """A function of the node's inputs that gives its output, or a tuple if it has several."""
    op, name = node.op, type(node.op).__name__
    if hasattr(op, "perform_batch"):
        batched: Kernel = op.perform_batch
        return batched
    if name in _PASS_THROUGH:
        return lambda value, *_: value
    if name in _REDUCTIONS:
        axes = tuple(range(node.inputs[0].ndim)) if op.axis is None else tuple(op.axis)
        return partial(_REDUCTIONS[name], axis=axes)
    builder = _BUILDERS.get(name)
    return (builder and builder(node)) or partial(_draw_by_draw, node)


def _elementwise(node: Any) -> Kernel | None:
    scalar = node.op.scalar_op
    name = type(scalar).__name__
    if name == "Cast":
        dtype = widen(np.zeros((), node.outputs[0].dtype)).dtype
        return lambda value: value.astype(dtype, copy=False)
    if name in _SCALAR:
        return _SCALAR[name]
    if len(node.outputs) > 1:
        return None
    if getattr(scalar, "nfunc_spec", None) is None:
        return np.vectorize(scalar.impl, otypes=[node.outputs[0].dtype])
    path, arity, _ = scalar.nfunc_spec
    module, _, attribute = path.rpartition(".")
    function: Kernel = getattr(importlib.import_module(module or "numpy"), attribute)
    return function if arity == len(node.inputs) else lambda *values: reduce(function, values)


def _shuffle(node: Any) -> Kernel:
    order, ndim = node.op.new_order, node.inputs[0].ndim
    kept = [axis for axis in order if axis != "x"]
    dropped = [axis for axis in range(ndim) if axis not in kept]
    index = (0,) * len(dropped) + tuple(None if axis == "x" else slice(None) for axis in order)
    return lambda value: value.transpose(*dropped, *kept, ndim)[index]


def _same_draws(*values: Array) -> list[Array]:
    draws = max(value.shape[-1] for value in values)
    return [np.broadcast_to(value, (*value.shape[:-1], draws)) for value in values]


def _join(node: Any) -> Kernel:
    ndim = node.outputs[0].ndim
    if hasattr(node.op, "axis"):
        return lambda *parts: np.concatenate(_same_draws(*parts), axis=node.op.axis % ndim)
    return lambda axis, *parts: np.concatenate(_same_draws(*parts), axis=axis.item() % ndim)


def _split(node: Any) -> Kernel:
    def split(value: Array, *rest: Array) -> Any:
        axis = node.op.axis if len(rest) == 1 else rest[0].item()
        parts = np.split(value, np.cumsum(rest[-1][:-1, 0]), axis=axis % (value.ndim - 1))
        return tuple(parts) if len(parts) > 1 else parts[0]

    return split


def _take(node: Any) -> Kernel:
    """Indexing: find the flat positions once, then gather them for all draws."""
    known: dict[Any, Array] = {}

    def take(value: Array, *indices: Array) -> Array:
        if any(index.shape[-1] > 1 for index in indices):
            return np.asarray(_draw_by_draw(node, value, *indices))
        if (key := (value.shape[:-1], *(index.tobytes() for index in indices))) not in known:
            positions = np.arange(value[..., 0].size).reshape(value.shape[:-1])
            known[key] = _perform(node, [positions, *(index[..., 0] for index in indices)])[0]
        return np.asarray(value.reshape(-1, value.shape[-1])[known[key]])

    return take


def _allocate(value: Array, *shape: Array) -> Array:
    return np.broadcast_to(value, (*(size.item() for size in shape), value.shape[-1]))


def _dot(node: Any) -> Kernel:
    left, right = "ij"[2 - node.inputs[0].ndim :], "jk"[: node.inputs[1].ndim]
    subscripts = f"{left}...,{right}...->{left[:-1]}{right[1:]}..."
    return lambda a, b: np.einsum(subscripts, a, b, optimize=a.size + b.size > 20_000)


def _linear_algebra(node: Any) -> Kernel | None:
    core = getattr(node.op, "core_op", node.op)
    name = type(core).__name__
    function: Kernel
    if name == "Solve" and core.b_ndim == 1:
        function = lambda a, b: _solve(a, b[..., None])[..., 0]  # noqa: E731
    elif name in ("Solve", "Dot", "Det"):
        functions: dict[str, Kernel] = {"Solve": _solve, "Dot": np.matmul, "Det": np.linalg.det}
        function = functions[name]
    else:
        return None
    return lambda *values: np.moveaxis(function(*(np.moveaxis(value, -1, 0) for value in values)), 0, -1)


def _solve(matrix: Array, right: Array) -> Array:
    try:
        return np.linalg.solve(matrix, right)
    except np.linalg.LinAlgError:  # one singular draw must not lose the batch
        singular = np.linalg.slogdet(matrix)[0] == 0
        return np.linalg.solve(np.where(singular[..., None, None], np.nan, matrix), right)


def _perform(node: Any, values: list[Array]) -> list[Any]:
    storage: list[list[Any]] = [[None] for _ in node.outputs]
    scalars = [type(variable.type).__name__ == "ScalarType" for variable in node.inputs]
    node.op.perform(node, [v[()] if scalar else v for v, scalar in zip(values, scalars, strict=True)], storage)
    return [cell[0] for cell in storage]


def _draw_by_draw(node: Any, *values: Array) -> Any:
    """PyTensor's own implementation in a loop: slow, but it serves every operation."""
    arrays = _same_draws(*values)
    draws = arrays[0].shape[-1]
    results = [_perform(node, [np.array(array[..., draw]) for array in arrays]) for draw in range(draws)]
    outputs = tuple(
        np.concatenate([widen(value) for value in output], axis=-1) for output in zip(*results, strict=True)
    )
    return outputs if len(outputs) > 1 else outputs[0]


_BUILDERS: dict[str, Callable[[Any], Kernel | None]] = {
    "Elemwise": _elementwise,
    "DimShuffle": _shuffle,
    "Join": _join,
    "Split": _split,
    "Subtensor": _take,
    "AdvancedSubtensor": _take,
    "AdvancedSubtensor1": _take,
    "Dot": _dot,
    "Blockwise": _linear_algebra,
    "Solve": _linear_algebra,
    "Det": _linear_algebra,
    "MakeVector": lambda _: lambda *parts: np.stack(_same_draws(*parts)) if parts else np.zeros((0, 1), int),
    "Alloc": lambda _: _allocate,
    "Shape": lambda _: lambda value: np.array(value.shape[:-1], dtype=np.int64)[:, None],
    "Shape_i": lambda node: lambda value: widen(value.shape[node.op.i]),
    "Reshape": lambda _: lambda value, shape: value.reshape(*shape[:, 0], value.shape[-1]),
    "CumOp": lambda node: (
        partial(np.cumsum, axis=node.op.axis) if node.op.mode == "add" and node.op.axis is not None else None
    ),
}
