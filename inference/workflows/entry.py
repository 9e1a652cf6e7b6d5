"""The way in, for a measurement of one material or a series."""

from dataclasses import replace
from typing import Any

from ...datasets import Measurement, load
from ...datasets.writing import AnyPath
from ..fitting.analysis.summary import Interval
from ..fitting.engines.views import Engine
from ..job import run
from ..job.lookup import method_of
from ..job.result import Result
from ..model import Method
from ..model.errors import BeyondRange, NoTrustworthyResult
from ..model.watch import TIME_LIMIT, Progress, checkpoint, quiet, watched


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
        if measurement.series or hasattr(method, "independent_readings"):
            from .series import infer_series, read_points, read_series

            checkpoint("Reading the rows")
            if sheet := (read_series if measurement.series else read_points)(measurement, method):
                return infer_series(measurement, sheet, method, engine, draws, prob, interval, seed)
        try:
            result = run.infer_one(measurement, method, engine, draws, prob, interval, seed)
        except BeyondRange:
            raise
        except NoTrustworthyResult as error:
            raise NoTrustworthyResult(f"{error} {_as_a_series(measurement, method)}".strip()) from None
    if any(told.code == "poor-fit" for told in result.findings) and (advice := _as_a_series(measurement, method)):
        return result.with_findings(
            replace(told, remedy=f"{told.remedy} {advice}") if told.code == "poor-fit" else told
            for told in result.findings
        )
    return result


def _as_a_series(measurement: Measurement, method: Method) -> str:
    from .series.advice import how_to_make_a_series

    return how_to_make_a_series(measurement, method)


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
