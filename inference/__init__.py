"""From a measurement to a result with credible intervals, budgets and verdicts."""

from .binding import Key, Method, Readings, Scope, Section
from .errors import NoTrustworthyResult
from .result import Result
from .run import build_model, infer
from .simulation import simulate

__all__ = [
    "Key",
    "Method",
    "NoTrustworthyResult",
    "Readings",
    "Result",
    "Scope",
    "Section",
    "build_model",
    "infer",
    "simulate",
]
