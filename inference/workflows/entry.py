"""The way in, for a measurement of one material or a series."""

from typing import Any

from ...datasets import Measurement, load
from ...datasets.writing import AnyPath
from ..fitting.analysis.summary import Interval
from ..fitting.engines.views import Engine
from ..job import run
from ..job.lookup import method_of
from ..job.result import Result
from ..model import Method
from ..model.watch import TIME_LIMIT, Progress, quiet, watched


def infer(
    measurement: Measurement,
    *,
    method: Method | None = None,
    engine: Engine = "auto",
    draws: int = 4000,
    prob: float = 0.95,
    interval: Interval = "equal-tailed",
    seed: int = 0,
    progress: Progress = quiet,
    time_limit: float | None = TIME_LIMIT,
) -> Result:
    """Infer a measurement's unknowns, with equal-tailed or shortest intervals of probability `prob`.

    With `[series]`, each result is a list with a value for each row. `method` replaces the built-in method that the
    measurement names. Raises `InputError` on bad input, and `NoTrustworthyResult` if no material in the range gives
    the readings, or after `time_limit` seconds. Check `Result.ok` and the findings.
    """
    run.check_options(engine, draws, prob, seed, interval)
    method = method or method_of(measurement)
    with watched(time_limit, progress, measurement.place):
        if measurement.series:
            from .series import infer_series

            return infer_series(measurement, method, engine, draws, prob, interval, seed)
        options: dict[str, Any] = {"engine": engine, "draws": draws, "prob": prob, "interval": interval, "seed": seed}
        return run.infer(measurement, method=method, time_limit=None, **options)


def result_of(source: AnyPath | Measurement | Result, **options: Any) -> Result:
    """A saved result as it is, or else the inference from a measurement, its file or its bundled name.

    `options` are those of `infer`. They do not change a saved result, which keeps its own `prob`.
    """
    from ..job.storage import is_saved, load_result

    if isinstance(source, Result):
        return source
    if isinstance(source, Measurement):
        return infer(source, **options)
    return load_result(source) if is_saved(source) else infer(load(source), **options)
