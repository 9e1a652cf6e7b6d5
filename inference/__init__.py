"""From a measurement to a result with credible intervals, budgets and verdicts."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .binding import Key, Method, Readings, Scope, Section
from .errors import NoTrustworthyResult
from .result import Result
from .run import build_model, infer

if TYPE_CHECKING:
    from .batches import Batch, batch
    from .calibration import Calibration, calibrate
    from .comparison import (
        Comparison,
        ModelComparison,
        build_joint_model,
        compare,
        compare_models,
        infer_jointly,
        misfits,
    )
    from .equation import Equation
    from .planning import Plan, plan, rank
    from .simulation import simulate
    from .storage import load_result, provenance, save

__all__ = [
    "Batch",
    "Calibration",
    "Comparison",
    "Equation",
    "Key",
    "Method",
    "ModelComparison",
    "NoTrustworthyResult",
    "Plan",
    "Readings",
    "Result",
    "Scope",
    "Section",
    "batch",
    "build_joint_model",
    "build_model",
    "calibrate",
    "compare",
    "compare_models",
    "infer",
    "infer_jointly",
    "load_result",
    "misfits",
    "plan",
    "provenance",
    "rank",
    "save",
    "simulate",
]

# The main job does not wait for these to load.
_ON_DEMAND = {
    "batches": ("Batch", "batch"),
    "calibration": ("Calibration", "calibrate"),
    "comparison": (
        "Comparison",
        "ModelComparison",
        "build_joint_model",
        "compare",
        "compare_models",
        "infer_jointly",
        "misfits",
    ),
    "equation": ("Equation",),
    "planning": ("Plan", "plan", "rank"),
    "simulation": ("simulate",),
    "storage": ("load_result", "provenance", "save"),
}


def __getattr__(name: str) -> Any:
    for module, names in _ON_DEMAND.items():
        if name in names:
            return getattr(import_module(f".{module}", __name__), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
