"""Build a piece of physics once for each shape of its arguments, and copy that graph afterwards."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, fields, is_dataclass, replace
from functools import lru_cache, wraps
from typing import Any, ParamSpec, TypeVar

from pytensor.graph.basic import Variable

from .program import nodes_between
from .types import Tensor

P = ParamSpec("P")
T = TypeVar("T")
_MOST_SHAPES = 32


def reused(function: Callable[P, T]) -> Callable[P, T]:
    """For a pure function of tensors, which may lie within lists, tuples, dicts and dataclasses.

    Two calls have one shape if their tensors have the same types, and all else is equal.
    """

    @lru_cache(_MOST_SHAPES)
    def trace(call: _Call) -> tuple[list[Tensor], list[Any], T]:
        placeholders = [tensor.type() for tensor in _tensors(call.arguments)]
        positional, named = _with_tensors(call.arguments, iter(placeholders))
        result = function(*positional, **named)
        return placeholders, list(nodes_between(placeholders, list(_tensors(result)))), result

    @wraps(function)
    def copy(*positional: P.args, **named: P.kwargs) -> T:
        placeholders, nodes, result = trace(_Call((positional, named)))
        copies = dict(zip(placeholders, _tensors((positional, named)), strict=True))
        for node in nodes:
            inputs = [copies.get(variable, variable) for variable in node.inputs]
            twin = type(node)(node.op, inputs, [output.type() for output in node.outputs])
            copies.update(zip(node.outputs, twin.outputs, strict=True))
        rebuilt: T = _with_tensors(result, (copies.get(tensor, tensor) for tensor in _tensors(result)))
        return rebuilt

    return copy


@dataclass(frozen=True, eq=False)
class _Call:
    arguments: Any

    def __hash__(self) -> int:
        return hash(_shape(self.arguments))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Call) and _shape(self.arguments) == _shape(other.arguments)


def _parts(value: Any) -> dict[Any, Any] | None:
    if isinstance(value, list | tuple):
        return dict(enumerate(value))
    if is_dataclass(value):
        return {field.name: getattr(value, field.name) for field in fields(value)}
    return value if isinstance(value, dict) else None


def _shape(value: Any) -> tuple[Any, ...]:
    if (parts := _parts(value)) is not None:
        return type(value), tuple((name, _shape(part)) for name, part in parts.items())
    if isinstance(value, Variable):
        return Variable, value.type
    if hasattr(value, "tobytes"):
        return value.shape, value.dtype, value.tobytes()
    return type(value), value


def _tensors(value: Any) -> Iterator[Tensor]:
    if isinstance(value, Variable):
        yield value
    for part in (_parts(value) or {}).values():
        yield from _tensors(part)


def _with_tensors(value: Any, tensors: Iterator[Tensor]) -> Any:
    if (parts := _parts(value)) is None:
        return next(tensors) if isinstance(value, Variable) else value
    parts = {name: _with_tensors(part, tensors) for name, part in parts.items()}
    if isinstance(value, list | tuple):
        return type(value)(parts.values())
    return parts if isinstance(value, dict) else replace(value, **parts)
