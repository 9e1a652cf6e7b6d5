"""Evaluate a PyTensor graph on many draws at once with NumPy.

Compiling a cavity model takes from 30 s upward; this takes milliseconds, and vectorising over the draws repays
the interpreter.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from pytensor.graph.basic import Constant

from .folding import Step, fold, folded_steps, unfold
from .kernels import kernel_for, widen
from .tangents import push_forward
from .types import Array, Tensor, as_float

_VALUES_PER_CHUNK = 16_384  # keeps temporaries in the processor's cache


def nodes_between(inputs: Sequence[Tensor], outputs: Sequence[Tensor]) -> Iterator[Any]:
    """The operations that lead from `inputs` to `outputs`, each after those that it needs."""
    known, done = set(inputs), set()
    stack = [(output.owner, False) for output in outputs if output not in known]
    while stack:
        node, ready = stack.pop()
        if ready:
            yield node
        elif node is not None and node not in done:
            done.add(node)
            stack.append((node, True))
            stack.extend((variable.owner, False) for variable in node.inputs if variable not in known)


class _Plan(NamedTuple):
    """How to run a program on arguments of one shape. `shapes` are those of its results."""

    steps: list[Step]
    fixed: list[Any]
    chunk: int
    shapes: list[tuple[int, ...]]


def _execute(steps: list[Step], values: list[Any], spent: list[list[int]]) -> None:
    with np.errstate(all="ignore"):  # a draw outside the model's domain gives NaN, which callers reject
        for (kernel, sources, targets), done in zip(steps, spent, strict=True):
            result = kernel(*[values[slot] for slot in sources])
            if len(targets) == 1:
                values[targets[0]] = result
            else:
                values[targets[0] : targets[-1] + 1] = result
            for slot in done:
                values[slot] = None


class Program:
    """`outputs` as a function of `inputs`, which may be any variables of the graph.

    Arguments and results have one extra, last axis of draws. `pause` is called before each chunk of draws.
    """

    def __init__(
        self, inputs: Sequence[Tensor], outputs: Sequence[Tensor], pause: Callable[[], None] = lambda: None
    ) -> None:
        self._pause = pause
        outputs = [as_float(output) for output in outputs]
        self._slots = {variable: slot for slot, variable in enumerate(inputs)}
        self._fixed: list[Any] = [None] * len(inputs)
        self._steps: list[Step] = []
        self._nodes: list[Any] = []
        self._constants: dict[Any, int] = {}
        seen: dict[Any, list[int]] = {}
        for node in nodes_between(inputs, outputs):
            arguments = [self._slot(variable) for variable in node.inputs]
            signature = (node.op, *arguments)
            if signature not in seen:
                seen[signature] = self._add(node, arguments)
            self._slots.update(zip(node.outputs, seen[signature], strict=True))
        self._outputs = [self._slot(output) for output in outputs]
        last_use = {slot: step for step, (_, arguments, _) in enumerate(self._steps) for slot in arguments}
        self._spent = [
            [slot for slot in arguments if last_use[slot] == step and slot not in self._outputs]
            for step, (_, arguments, _) in enumerate(self._steps)
        ]
        self._plans: dict[tuple[Any, ...], _Plan] = {}

    def __call__(self, *arguments: Array) -> list[Array]:
        draws = max((argument.shape[-1] for argument in arguments), default=1)
        if (shapes := tuple(argument.shape[:-1] for argument in arguments)) not in self._plans:
            self._plans[shapes] = self._plan([argument[..., :1] for argument in arguments])
        plan, chunks = self._plans[shapes], []
        for start in range(0, draws, plan.chunk):
            self._pause()
            count = min(plan.chunk, draws - start)
            results = self._run(plan, [a if a.shape[-1] == 1 else a[..., start : start + count] for a in arguments])
            chunks.append([r if r.shape[-1] == count else np.repeat(r, count, axis=-1) for r in results])
        results = chunks[0] if len(chunks) == 1 else [np.concatenate(p, axis=-1) for p in zip(*chunks, strict=True)]
        return list(map(unfold, results, plan.shapes))

    def jacobian(self, *point: Array, count: int | None = None) -> Array:
        """The derivatives at one draw: a row for each element of the outputs, a column for each of the inputs.

        With `count`, only the first so many inputs have columns.
        """
        sizes = [value.size for value in point[:count]]
        seeds = np.split(np.eye(sum(sizes)), np.cumsum(sizes)[:-1])
        values = [*point, *self._fixed[len(point) :]]
        tangents: dict[int, Array | None] = {
            slot: seed.reshape(*value.shape[:-1], -1)
            for slot, (value, seed) in enumerate(zip(point[:count], seeds, strict=False))
        }
        with np.errstate(all="ignore"):
            for node, (kernel, sources, targets), spent in zip(self._nodes, self._steps, self._spent, strict=True):
                arguments = [values[slot] for slot in sources]
                result = kernel(*arguments)
                values[targets[0] : targets[-1] + 1] = [result] if len(targets) == 1 else result
                pushed = push_forward(node, kernel, arguments, [tangents.get(slot) for slot in sources], Program)
                tangents.update(zip(targets, pushed, strict=True))
                tangents.update(dict.fromkeys(spent))
        blocks = [
            np.zeros((values[slot].size, sum(sizes))) + (0 if t is None else t.reshape(-1, t.shape[-1]))
            for slot in self._outputs
            for t in [tangents.get(slot)]
        ]
        return np.vstack([np.zeros((0, sum(sizes))), *blocks])

    def _plan(self, draw: list[Array]) -> _Plan:
        """From trial runs on one draw."""
        steps, fixed = self._steps, [fold(value) for value in self._fixed]
        true = held = self._shapes(steps, draw + self._fixed[len(draw) :])
        if any(new is not old for new, old in zip(fixed, self._fixed, strict=True)):
            with np.errstate(all="ignore"):
                steps = folded_steps(steps, self._nodes, draw + fixed[len(draw) :], true)
            held = self._shapes(steps, draw + fixed[len(draw) :])
        sizes = [1, *(math.prod(held[targets[0]]) for _, _, targets in steps)]
        chunk = max(4, min(_VALUES_PER_CHUNK // max(int(np.mean(sizes)), 1), 2**21 // max(sizes)))
        return _Plan(steps, fixed, chunk, [true[slot] for slot in self._outputs])

    def _shapes(self, steps: list[Step], values: list[Any]) -> list[tuple[int, ...]]:
        _execute(steps, values, [[]] * len(steps))
        return [np.shape(value)[:-1] for value in values]

    def _run(self, plan: _Plan, arguments: list[Array]) -> list[Array]:
        values = arguments + plan.fixed[len(arguments) :]
        _execute(plan.steps, values, self._spent)
        return [values[slot] for slot in self._outputs]

    def _slot(self, variable: Tensor) -> int:
        if variable not in self._slots:
            if not isinstance(variable, Constant) and not hasattr(variable, "get_value"):
                raise ValueError(f"no value is given for {variable}")
            value = widen(variable.data if isinstance(variable, Constant) else variable.get_value())
            signature = (value.shape, value.dtype, value.tobytes())
            if signature not in self._constants:
                self._constants[signature] = len(self._fixed)
                self._fixed.append(value)
            self._slots[variable] = self._constants[signature]
        return self._slots[variable]

    def _add(self, node: Any, arguments: list[int]) -> list[int]:
        kernel = kernel_for(node)
        targets = list(range(len(self._fixed), len(self._fixed) + len(node.outputs)))
        if all(self._fixed[slot] is not None for slot in arguments):
            with np.errstate(all="ignore"):
                result = kernel(*[self._fixed[slot] for slot in arguments])
            self._fixed.extend([result] if len(targets) == 1 else result)
        else:
            self._fixed.extend([None] * len(targets))
            self._steps.append((kernel, arguments, targets))
            self._nodes.append(node)
        return targets


def evaluate(expression: Tensor, given: dict[Tensor, Any] | None = None) -> Array:
    """The value of a tensor, with the values of any free variables in `given`."""
    given = given or {}
    return Program(list(given), [expression])(*map(widen, given.values()))[0][..., 0]
