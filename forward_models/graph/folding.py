"""Repeats of one reading make vectors whose rows are all alike. Folded to one row, they are computed once."""

from contextlib import suppress
from typing import Any

import numpy as np

from .kernels import Kernel
from .types import Array

Step = tuple[Kernel, list[int], list[int]]  # the kernel, and the slots of its arguments and results

_FEWEST_ROWS = 4
_BROADCASTING = {"Elemwise", "DimShuffle", "DisconnectedGrad", "ViewOp"}
# These treat each row by itself whenever one row in gives one row out.
_ROW_BY_ROW = {"Sum", "Dot", "Join", "Reshape", "Blockwise", "Subtensor", "_Search"}


def fold(constant: Any) -> Any:
    is_long = constant is not None and constant.ndim > 1 and len(constant) >= _FEWEST_ROWS
    return constant[:1] if is_long and (constant == constant[:1]).all() else constant


def unfold(value: Array, shape: tuple[int, ...]) -> Array:
    """To a shape that leaves out the draws."""
    return value if value.shape[:-1] == shape else np.broadcast_to(value, (*shape, value.shape[-1]))


def folded_steps(steps: list[Step], nodes: list[Any], values: list[Any], shapes: list[Any]) -> list[Step]:
    """The steps for folded `values`, in which any that mixes rows first restores its arguments' true `shapes`."""
    adapted, values = [], list(values)
    for (kernel, sources, targets), node in zip(steps, nodes, strict=True):
        arguments, name, result = [values[slot] for slot in sources], type(node.op).__name__, None
        if name in _BROADCASTING or all(values[slot].shape[:-1] == shapes[slot] for slot in sources):
            result = kernel(*arguments)
        elif name in _ROW_BY_ROW:
            result = _one_row(kernel, arguments, shapes[targets[0]], [shapes[slot] for slot in sources])
        step = kernel if result is not None else _unfolding(kernel, [shapes[slot] for slot in sources])
        result = step(*arguments) if result is None else result
        values[targets[0] : targets[-1] + 1] = [result] if len(targets) == 1 else result
        adapted.append((step, sources, targets))
    return adapted


def _one_row(kernel: Kernel, arguments: list[Array], shape: tuple[int, ...], shapes: list[Any]) -> Any:
    """The result for folded arguments, if it is one row of the true result."""
    pairs = [(true, value.shape[:-1]) for true, value in zip(shapes, arguments, strict=True)]
    if shape and all(true == held or (true[0] == shape[0] and true[1:] == held[1:]) for true, held in pairs):
        with suppress(ValueError, IndexError):
            result = kernel(*arguments)
            if (result[0] if isinstance(result, tuple) else result).shape[:-1] == (1, *shape[1:]):
                return result
    return None


def _unfolding(kernel: Kernel, shapes: list[Any]) -> Kernel:
    return lambda *values: kernel(*map(unfold, values, shapes))
