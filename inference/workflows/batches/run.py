"""A batch: which measurements are still to do, who runs them, and what is kept."""

import json
import os
import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import closing, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeAlias

import xarray as xr

from ....datasets import InputError, Measurement, data_files, load
from ....datasets.writing import AnyPath, guarding_inputs, note_input
from ...fitting.analysis.summary import Interval
from ...fitting.engines.sample import Progress, quiet
from ...fitting.engines.views import Engine
from ...job.lookup import method_names
from ...job.run import check_options
from ...model import Method
from ...model.watch import TIME_LIMIT, check_time_limit
from ..cores import available_cores, worker_count
from .cluster import run_on_cluster
from .folder import SUMMARY, Folder
from .job import Failure, Job, fingerprint
from .local import run_locally
from .summary import Line, line_of

Source: TypeAlias = AnyPath | Measurement
FAILED = ("bad input", "no result", "untrustworthy")
_MOST_JOBS = 1024


@dataclass(frozen=True)
class Batch:
    """`dataset` is the summary. `failures` says why each measurement has no result to trust.

    `reused` names the measurements whose results an earlier run had finished.
    """

    folder: Path
    dataset: xr.Dataset = field(repr=False)
    failures: dict[str, str]
    reused: list[str] = field(repr=False)

    @property
    def ok(self) -> bool:
        return not self.failures


@guarding_inputs()
def batch(
    sources: Source | Iterable[Source] | Mapping[str, Source],
    output: AnyPath,
    *,
    jobs: int | None = None,
    scheduler: str | None = None,
    resume: bool = True,
    method: Method | None = None,
    engine: Engine = "auto",
    draws: int = 4000,
    prob: float = 0.95,
    interval: Interval = "equal-tailed",
    seed: int = 0,
    progress: Progress = quiet,
    time_limit: float | None = TIME_LIMIT,
) -> Batch:
    """Infer each measurement as `infer` would, writing NAME.json, NAME.nc, summary.csv and summary.nc to `output`.

    A source is a measurement, its file, a bundled name or a folder of files; a mapping gives the names.
    `jobs` processes run at once, by default one a core, or the Dask cluster at `scheduler` runs them.
    With `resume`, results whose inputs are unchanged are kept, unless the method is your own, which may have changed.
    `time_limit` is in seconds, for each measurement.
    """
    check_options(engine, draws, prob, seed, interval)
    check_time_limit(time_limit)
    if jobs is not None and (scheduler is not None or not 1 <= jobs <= _MOST_JOBS):
        raise InputError(f"jobs: choose a number from 1 to {_MOST_JOBS}, or leave it out to use a scheduler.")
    options: dict[str, Any] = {"engine": engine, "draws": draws, "prob": prob, "interval": interval, "seed": seed}
    named = _named(sources)
    for source in named.values():
        _note_inputs(source)
    folder = Folder(Path(output), named, prob)
    lines: dict[str, Line] = {}
    reused = []

    def record(name: str, line: Line) -> None:
        lines[name] = line
        progress("Measurements", len(lines), len(named))

    def pending() -> Iterator[Job]:
        for name, source in named.items():
            job = _job(name, source, options, method, folder, time_limit)
            can_resume = resume and method is None
            if can_resume and isinstance(job, Job) and (content := _kept(job, folder)):
                record(name, line_of(content, job.measurement))
                reused.append(name)
                continue
            folder.begin()
            try:
                # An earlier result would pass for that of the measurement as it is now, even if that is faulty.
                if isinstance(job, Job) or _is_measurement(source):
                    folder.clear(name)
            except InputError as error:
                job = Line("bad input", str(error))
            if isinstance(job, Job):
                yield job
            else:
                record(name, job)

    count = worker_count(jobs or available_cores(), len(named))
    outcomes = run_locally(pending(), count) if scheduler is None else run_on_cluster(pending(), scheduler)
    with closing(outcomes):
        for job, outcome in outcomes:
            if isinstance(outcome, Failure):
                record(job.name, Line(outcome.status, outcome.message, job.measurement.method, job.measurement.title))
            else:
                folder.write(job.name, outcome)
                record(job.name, line_of(json.loads(outcome.json), job.measurement))
    dataset = folder.summarise({name: lines[name] for name in named})
    folder.tidy()
    failures = {name: lines[name].message for name in named if lines[name].status in FAILED}
    return Batch(folder.path, dataset, failures, reused)


def _kept(job: Job, folder: Folder) -> dict[str, Any] | None:
    """Another package's method may have been edited since, with no change of version."""
    return folder.finished(job.name, job.fingerprint) if job.measurement.method in method_names() else None


def _note_inputs(source: Source) -> None:
    """Before anything is written, and in this process, whichever reads them later."""
    with suppress(InputError):  # its job will report it
        for path in data_files(source if isinstance(source, Measurement) else load(source)):
            note_input(path)


def _job(
    name: str, source: Source, options: dict[str, Any], method: Method | None, folder: Folder, time_limit: float | None
) -> Job | Line:
    try:
        measurement = source if isinstance(source, Measurement) else load(source)
        if measurement.path:  # workers may run in another folder
            measurement = measurement.replace(path=measurement.path.absolute())
        return Job(
            name, measurement, options, method, fingerprint(measurement, options), folder.path.resolve(), time_limit
        )
    except InputError as error:
        return Line("bad input", str(error))


def _is_measurement(source: Source) -> bool:
    return isinstance(source, Measurement) or (Path(source).suffix.lower() == ".toml" and os.path.lexists(source))


def _named(sources: Source | Iterable[Source] | Mapping[str, Source]) -> dict[str, Source]:
    if isinstance(sources, Mapping):
        pairs = [(str(name), source) for name, source in sources.items()]
    else:
        given = [sources] if isinstance(sources, str | os.PathLike | Measurement) else sources
        listed = [source for item in given for source in _within(item)]
        pairs = [(_name(source, f"{n:0{len(str(len(listed)))}}"), source) for n, source in enumerate(listed, 1)]
    if not pairs:
        raise InputError("there is nothing to infer. Name one or more measurement files.")
    taken = {SUMMARY: "the summary"}
    for name, source in pairs:
        described = str(source.path or name) if isinstance(source, Measurement) else str(source)
        if not name.isprintable() or not re.fullmatch(r"[^/\\]+", name):
            raise InputError(f"{described}: {name!r} cannot name a file. Use a name without slashes.")
        if name.casefold() in taken:  # some file systems ignore case
            raise InputError(f"{described} and {taken[name.casefold()]} would both write {name}.nc. Rename one.")
        taken[name.casefold()] = described
    return dict(pairs)


def _within(source: Source) -> list[Source]:
    if isinstance(source, Measurement) or not os.path.isdir(source):  # noqa: PTH112 (Path raises on a long name)
        return [source]
    files: list[Source] = [*sorted(Path(source).glob("[!.]*.[tT][oO][mM][lL]"))]
    if not files:
        raise InputError(f"{source}: this folder holds no .toml files. Name the measurement files.")
    return files


def _name(source: Source, number: str) -> str:
    path = source.path if isinstance(source, Measurement) else Path(source)
    return path.stem if path else number
