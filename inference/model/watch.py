"""The time limit and the progress of whatever work is under way."""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass

from ...datasets.errors import InputError
from .errors import NoTrustworthyResult

Progress = Callable[[str, int, int], None]  # stage, done, total
TIME_LIMIT = 300.0  # seconds


def quiet(stage: str, done: int, total: int) -> None:
    """Report no progress."""


@dataclass
class _Watch:
    deadline: float
    progress: Progress
    step: tuple[str, int, int] = ("Starting", 0, 1)


class _Expired(BaseException):
    """Not an Exception, so that no handler of a failed fit can take it for one and carry on."""


_watches: ContextVar[tuple[_Watch, ...]] = ContextVar("watches", default=())


def check_time_limit(time_limit: float | None) -> None:
    if time_limit is not None and not time_limit > 0:
        raise InputError("time limit: choose a number of seconds above zero, or inf for no limit.")


@contextmanager
def watched(time_limit: float | None, progress: Progress = quiet, place: str = "") -> Iterator[None]:
    """Within this block, a `checkpoint` after `time_limit` seconds ends it with `NoTrustworthyResult`.

    Blocks may nest, and each keeps its own limit. None is no limit.
    """
    check_time_limit(time_limit)
    watch = _Watch(time.monotonic() + (time_limit or math.inf), progress)
    token = _watches.set((*_watches.get(), watch))
    try:
        yield
    except _Expired as expired:
        if expired.args[0] is not watch:
            raise
        stage = watch.step[0]
        raise NoTrustworthyResult(
            f"{place}The time limit of {time_limit:g} s ran out while {stage[0].lower()}{stage[1:]}. Allow longer with "
            "`--time-limit` (`time_limit=` in Python)."
        ) from None
    finally:
        _watches.reset(token)


def checkpoint(stage: str = "", done: int = 0, total: int = 1) -> None:
    """Stop here if the time is up. A `stage`, such as "Fitting the sweeps", is shown as progress until the next."""
    for watch in _watches.get():
        if time.monotonic() > watch.deadline:
            raise _Expired(watch)
        if stage:
            watch.step = stage, done, total
            watch.progress(*watch.step)
