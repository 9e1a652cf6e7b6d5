"""From a measurement to a result with credible intervals, budgets and verdicts."""

from .binding import Key, Method, Readings, Scope, Section
from .calibration import calibrate
from .equation import Equation
from .errors import NoTrustworthyResult
from .result import Result
from .run import build_model, infer
from .simulation import simulate

__all__ = [
    "Equation",
    "Key",
    "Method",
    "NoTrustworthyResult",
    "Readings",
    "Result",
    "Scope",
    "Section",
    "build_model",
    "calibrate",
    "infer",
    "simulate",
]
