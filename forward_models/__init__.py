"""Differentiable physics: material and geometry in, readings out, all in SI units.

Each module holds one method and takes numbers or PyTensor tensors. `evaluate` turns a result into numbers.
"""

from .graph import evaluate, find_root

__all__ = ["evaluate", "find_root"]
