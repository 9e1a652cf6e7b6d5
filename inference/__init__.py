"""From a measurement to a result with credible intervals, budgets and verdicts.

Each folder is a layer, and imports only those after it: workflows, job, methods, reductions, fitting, model.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .job.result import Result
from .job.run import build_model
from .model import Key, Method, Readings, Scope, Section
from .model.errors import NoTrustworthyResult
from .model.findings import Finding
from .workflows.entry import infer

if TYPE_CHECKING:
    from .job.equation import Equation
    from .job.storage import load_result, provenance, save
    from .workflows.batches import Batch, batch
    from .workflows.calibration import Calibration, calibrate
    from .workflows.comparison import (
        Comparison,
        CurveComparison,
        ModelComparison,
        build_joint_model,
        compare,
        compare_curves,
        compare_models,
        infer_jointly,
        misfits,
    )
    from .workflows.planning import Plan, plan, rank
    from .workflows.simulation import simulate

__all__ = [
    "Batch",
    "Calibration",
    "Comparison",
    "CurveComparison",
    "Equation",
    "Finding",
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
    "compare_curves",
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
    "job.equation": ("Equation",),
    "job.storage": ("load_result", "provenance", "save"),
    "workflows.batches": ("Batch", "batch"),
    "workflows.calibration": ("Calibration", "calibrate"),
    "workflows.comparison": (
        "Comparison",
        "ModelComparison",
        "build_joint_model",
        "compare",
        "compare_curves",
        "CurveComparison",
        "compare_models",
        "infer_jointly",
        "misfits",
    ),
    "workflows.planning": ("Plan", "plan", "rank"),
    "workflows.simulation": ("simulate",),
}


def __getattr__(name: str) -> Any:
    for module, names in _ON_DEMAND.items():
        if name in names:
            return getattr(import_module(f".{module}", __name__), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
