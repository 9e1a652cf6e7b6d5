"""Differentiable physics: material and geometry in, readings out, all in SI units.

Each module holds one method and takes numbers or PyTensor tensors. `evaluate` turns a result into numbers.
"""

from .complex_pair import Complex
from .ferrite import SPHERE, Ferrite, polder
from .graph import as_float, evaluate, find_root

__all__ = ["SPHERE", "Complex", "Ferrite", "as_float", "evaluate", "find_root", "polder"]
