"""From a measurement to a result with credible intervals, budgets and verdicts."""

from .batch import Batch, batch
from .binding import Key, Method, Readings, Scope, Section
from .calibration import calibrate
from .comparison import Comparison, compare, compare_models, infer_jointly
from .equation import Equation
from .errors import NoTrustworthyResult
from .planning import Plan, plan, rank
from .result import Result
from .run import build_model, infer
from .simulation import simulate
from .storage import load_result, save

__all__ = [
    "Batch",
    "Comparison",
    "Equation",
    "Key",
    "Method",
    "NoTrustworthyResult",
    "Plan",
    "Readings",
    "Result",
    "Scope",
    "Section",
    "batch",
    "build_model",
    "calibrate",
    "compare",
    "compare_models",
    "infer",
    "infer_jointly",
    "load_result",
    "plan",
    "rank",
    "save",
    "simulate",
]
