"""Jobs on this machine's cores.

Workers are plain child processes. Unlike multiprocessing's, they need no `__main__` guard in the user's script,
they end when the batch is killed, and one that dies costs only its own job.
"""

import pickle
import subprocess
import sys
from collections.abc import Generator, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import suppress

import cloudpickle

from .job import Failure, Job, Success

_START = f"""
import gc, logging, sys, warnings
gc.disable()
sys.path[:] = sys.argv[1:]
warnings.simplefilter("ignore", FutureWarning)
logging.getLogger("pytensor.configdefaults").setLevel(logging.ERROR)
from {__package__}.worker import serve
serve()
"""
_ATTEMPTS = 2

Outcomes = Generator[tuple[Job, Success | Failure], None, None]


def run_locally(jobs: Iterator[Job], count: int) -> Outcomes:
    """Outcomes as they come, from up to `count` workers. A count of one uses this process."""
    if count == 1:
        yield from ((job, job.run()) for job in jobs)
        return
    workers = [_Worker() for _ in range(count)]
    threads = ThreadPoolExecutor(count)
    try:
        yield from _share_out(jobs, list(workers), threads)
    finally:
        for worker in workers:
            worker.stop()
        threads.shutdown()
        for worker in workers:
            worker.discard()


def _share_out(jobs: Iterator[Job], idle: list["_Worker"], threads: ThreadPoolExecutor) -> Outcomes:
    running: dict[Future[Success | Failure], tuple[Job, _Worker]] = {}
    finished: list[tuple[Job, Success | Failure]] = []
    while True:
        while idle and (job := next(jobs, None)):
            worker = idle.pop()
            running[threads.submit(worker.run, job)] = job, worker
        yield from finished  # the workers are busy again while these are written
        if not running:
            return
        finished = []
        for future in wait(running, return_when=FIRST_COMPLETED).done:
            done, worker = running.pop(future)
            finished.append((done, future.result()))
            idle.append(worker)


class _Worker:
    """A process that starts with its first job, and again if it dies."""

    def __init__(self) -> None:
        self.process: subprocess.Popen[bytes] | None = None
        self.stopped = False

    def run(self, job: Job) -> Success | Failure:
        message = cloudpickle.dumps(job)
        command = [sys.executable, "-P", "-c", _START, *map(str, sys.path)]
        for _ in range(_ATTEMPTS):
            process = self.process or subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
            self.process = process
            assert process.stdin and process.stdout
            with suppress(OSError, EOFError, pickle.UnpicklingError):
                if not self.stopped:
                    process.stdin.write(message)
                    process.stdin.flush()
                    outcome: Success | Failure = pickle.load(process.stdout)
                    return outcome
            self.discard()
            if self.stopped:
                break
        return Failure("no result", f"{job.measurement.place}its worker died twice, perhaps for lack of memory.")

    def stop(self) -> None:
        self.stopped = True
        if process := self.process:
            process.kill()

    def discard(self) -> None:
        if self.process:
            with suppress(OSError), self.process:
                self.process.kill()
        self.process = None
