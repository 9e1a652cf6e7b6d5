"""Sources side by side, joint inference, and competing models."""

from .records import Comparison, ModelComparison

__all__ = ["Comparison", "ModelComparison"]
