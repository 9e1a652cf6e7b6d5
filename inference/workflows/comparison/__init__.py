"""Sources side by side, joint inference, and competing models."""

from .joint import build_joint_model, infer_jointly
from .models import compare_models
from .predictive import misfits
from .records import Comparison, ModelComparison
from .side_by_side import compare

__all__ = [
    "Comparison",
    "ModelComparison",
    "build_joint_model",
    "compare",
    "compare_models",
    "infer_jointly",
    "misfits",
]
