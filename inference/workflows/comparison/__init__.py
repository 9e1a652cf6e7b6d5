"""Sources side by side, joint inference, and competing models."""

from .curves import compare_curves
from .joint import build_joint_model, infer_jointly
from .models import compare_models
from .predictive import misfits
from .records import Comparison, CurveComparison, ModelComparison
from .side_by_side import compare

__all__ = [
    "Comparison",
    "CurveComparison",
    "ModelComparison",
    "build_joint_model",
    "compare",
    "compare_curves",
    "compare_models",
    "infer_jointly",
    "misfits",
]
