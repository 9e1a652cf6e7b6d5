"""Jobs on a Dask cluster. Results come back to the batch, so workers need no access to its output."""

import threading
import time
from collections.abc import Iterator
from concurrent.futures import CancelledError
from typing import Any

from ....datasets import InputError
from ...model.errors import NoTrustworthyResult
from .job import Failure, Job, Success
from .local import Outcomes

_CONNECTING, _WITHOUT_WORKERS, _POLL = 10, 120, 1  # seconds
_RESUME = "Finished results are kept: run the same command again to resume."


def run_on_cluster(jobs: Iterator[Job], address: str) -> Outcomes:
    """Outcomes as they come. Dask hands a lost worker's jobs to the others."""
    with _connect(address) as client:
        try:
            yield from _share_out(jobs, client)
        except (OSError, CancelledError) as error:
            raise NoTrustworthyResult(
                f"{address}: the scheduler was lost ({type(error).__name__}). {_RESUME}"
            ) from None


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError("scheduler: this needs Dask. Install cavitybayes[cluster].") from None
    try:
        if address.strip():
            return Client(address, timeout=_CONNECTING, set_as_default=False)
    except (OSError, ValueError, TypeError):
        pass
    raise InputError(f"scheduler: no Dask scheduler answers at '{address}'. Give its address, as in tcp://host:8786.")


def _share_out(jobs: Iterator[Job], client: Any) -> Outcomes:
    running: dict[Any, Job] = {}
    # Dask's own `wait` needs a default client, and that is the calling program's to choose.
    has_news, last_seen = threading.Event(), time.monotonic()
    while True:
        if client.status != "running":
            raise ConnectionError
        threads = sum(client.nthreads().values())
        if threads:
            last_seen = time.monotonic()
        elif time.monotonic() - last_seen > _WITHOUT_WORKERS:
            raise NoTrustworthyResult(f"The cluster has had no workers for {_WITHOUT_WORKERS} s. {_RESUME}")
        # A short queue keeps the workers busy without filling anybody's memory.
        while len(running) < 2 * threads + 1 and (job := next(jobs, None)):
            running[future := client.submit(Job.run, job, pure=False)] = job
            future.add_done_callback(lambda _: has_news.set())
        if not running:
            return
        has_news.wait(_POLL)
        has_news.clear()
        for future in [future for future in running if future.done()]:
            if (outcome := _collect(future, running[future])) is not None:
                yield running.pop(future), outcome


def _collect(future: Any, job: Job) -> Success | Failure | None:
    """None if the result was lost with its worker, and is being made again."""
    if future.status == "error":
        error = future.exception()
        return Failure("no result", f"{job.measurement.place}the cluster failed it ({type(error).__name__}: {error}).")
    try:
        outcome: Success | Failure = future.result(timeout=_WITHOUT_WORKERS)
    except TimeoutError:
        return None
    return outcome
