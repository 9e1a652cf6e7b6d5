"""An explicit measurement equation as a method."""

import inspect
from collections.abc import Callable, Mapping
from typing import Any

from ...datasets.errors import InputError, suggest
from ...forward_models.graph import as_float
from ..model import Key, Scope


class Equation:
    """A function of uncertain inputs, which returns one result or a dict of them.

    Its parameters are the keys of `[inputs]`, and arrive as PyTensor scalars. `units` gives the unit in which the
    function takes an input or gives a result; the others are plain numbers. A lone result takes the function's name.
    """

    name = "equation"
    summary = "an explicit measurement equation"

    def __init__(self, function: Callable[..., Any], units: Mapping[str, str] | None = None) -> None:
        self.function, self.units = function, dict(units or {})
        self._parameters = inspect.signature(function).parameters
        for parameter in self._parameters.values():
            if parameter.kind not in (parameter.POSITIONAL_OR_KEYWORD, parameter.KEYWORD_ONLY):
                raise InputError(f"equation: '{parameter}' cannot be given by name. Name each input as a parameter.")
        self.keys = {name: Key(f"the input {name}", self.units.get(name, ""), "any") for name in self._parameters}

    def bind(self, scope: Scope) -> None:
        given = [name for name, p in self._parameters.items() if scope.has(name) or p.default is p.empty]
        for name in given:
            self._check_unit(scope, name)
        inputs = {name: scope.input(name) for name in given}
        try:
            returned = self.function(**inputs)
        except TypeError as error:
            raise InputError(
                f"equation: {error}. Its inputs are tensors: use pytensor.tensor in place of math, NumPy and 'if'."
            ) from error
        lone = getattr(self.function, "__name__", "")
        results = returned if isinstance(returned, Mapping) else {lone if lone.isidentifier() else "result": returned}
        for name in self.units.keys() - results.keys() - self.keys.keys():
            raise InputError(f"units: '{name}' is no input or result. {suggest(name, [*results, *self.keys])}")
        for name, tensor in results.items():
            if tensor is None or not str(name).isidentifier() or as_float(tensor).ndim > 1:
                raise InputError(f"equation: '{name}' is no result. Return a scalar or a vector, or a dict of them.")
            scope.report(name, tensor, self.units.get(name, ""), dim=f"{name}_element")
            if scope.source.prefix + name not in scope.assembly.reports and name not in scope.assembly.reports:
                raise InputError(
                    f"{scope.source.place}inputs: {name} depends on no uncertain input. State an uncertainty."
                )
        if any(name in inputs and tensor is not inputs[name] for name, tensor in results.items()):
            raise InputError("equation: a result has the name of an input. Rename one of them.")

    def _check_unit(self, scope: Scope, name: str) -> None:
        """Lay a forgotten entry of `units` at the equation's door, and not at the file's."""
        if name not in self.units and scope.has(name):
            try:
                scope.quantity(name)
            except InputError as error:
                if "wrong kind of unit" in str(error):
                    raise scope.error(name, f"the equation takes a plain number. Add '{name}' to its units.") from None
                raise
