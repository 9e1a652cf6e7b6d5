"""Tools for PyTensor graphs: batched evaluation without compiling, and differentiable roots."""

from .program import Program, evaluate
from .reuse import reused
from .roots import find_root
from .types import Array, Tensor, as_float

__all__ = ["Array", "Program", "Tensor", "as_float", "evaluate", "find_root", "reused"]
