"""Are the intervals true? Simulate many measurements, infer each, and count."""

import logging
import multiprocessing
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import asdict, dataclass
from functools import partial
from typing import Any

import numpy as np
from scipy import special
from threadpoolctl import threadpool_limits

from ...datasets.errors import InputError
from ...datasets.measurement import Measurement
from ..fitting.analysis import checks
from ..fitting.analysis.summary import element_names
from ..fitting.engines.sample import Progress, quiet
from ..fitting.posterior import fit_model
from ..job.binding import assemble
from ..job.lookup import method_of
from ..job.run import check_options
from ..model import Method
from ..model.errors import NoTrustworthyResult
from .cores import worker_count
from .simulation import Simulator

_MOST_RUNS = 100_000
_RUNS_PER_TASK = 10
_FALSE_ALARMS = 0.01  # the chance that true intervals fail the check, over all quantities together
RANK_BINS = 10

Ranks = dict[str, float] | None  # None for a failed fit


@dataclass(frozen=True)
class Coverage:
    """One result's record. A rank is the share of its posterior below the truth, and is uniform if all is well.

    True intervals give a `coverage` from `lowest` to `highest`. `uniformity` is the ranks' χ² p-value.
    """

    coverage: float
    lowest: float
    highest: float
    uniformity: float
    ranks: list[float]

    @property
    def ok(self) -> bool:
        return self.lowest <= self.coverage <= self.highest


@dataclass(frozen=True)
class Calibration:
    """The outcome of `calibrate`. Each of the `failures` counts as a miss."""

    method: str
    runs: int
    failures: int
    prob: float
    from_prior: bool
    understate: float
    quantities: dict[str, Coverage]

    @property
    def ok(self) -> bool:
        return bool(self.quantities) and all(coverage.ok for coverage in self.quantities.values())

    def to_dict(self) -> dict[str, Any]:
        return {"format": 1, "ok": self.ok, **asdict(self)}


def calibrate(
    measurement: Measurement,
    *,
    method: Method | None = None,
    runs: int = 500,
    from_prior: bool = False,
    understate: float = 1.0,
    prob: float = 0.95,
    draws: int = 400,
    seed: int = 0,
    workers: int = 1,
    progress: Progress = quiet,
) -> Calibration:
    """Simulate the measurement `runs` times, drawing its inputs too, and score the intervals against the truth.

    The truth is the measurement's `[truth]`, scored in the signed view; or, with `from_prior`, a fresh draw from
    the prior each time, scored in the physical view. `understate` makes the real errors that many times as large
    as stated, which shows that the check can fail.
    """
    check_options("importance", draws, prob, seed)
    if runs < RANK_BINS or workers < 1 or not 0 < understate < 1e6:
        raise InputError(f"calibrate needs {RANK_BINS} runs or more, a worker or more, and 'understate' above zero.")
    if runs > _MOST_RUNS:
        raise InputError(f"runs: choose a number from {RANK_BINS} to {_MOST_RUNS}.")
    simulator = Simulator(measurement, method or method_of(measurement))
    rng = np.random.default_rng(seed)
    simulator.run(simulator.draw_truth(rng) if from_prior else measurement.truth, rng, 0.0)  # bad input fails here
    task = partial(_score_runs, measurement, method, from_prior, understate, draws, seed)
    blocks = [range(start, min(start + _RUNS_PER_TASK, runs)) for start in range(0, runs, _RUNS_PER_TASK)]
    scored: list[Ranks] = []
    for block in _each(task, blocks, worker_count(workers, len(blocks))):
        scored += block
        progress("Simulating", len(scored), runs)
    fitted = [ranks for ranks in scored if ranks is not None]
    names = list(dict.fromkeys(name for ranks in fitted for name in ranks))
    quantities = {
        name: _coverage([ranks[name] for ranks in fitted if name in ranks], runs, prob, _FALSE_ALARMS / len(names))
        for name in names
    }
    return Calibration(measurement.method, runs, runs - len(fitted), prob, from_prior, understate, quantities)


def _each(task: Any, blocks: list[range], workers: int) -> Iterator[list[Ranks]]:
    if workers == 1:
        yield from map(task, blocks)
        return
    # Without a compiler, which nothing here needs, each worker's PyTensor would warn of it on import.
    with ProcessPoolExecutor(
        workers, multiprocessing.get_context("spawn"), logging.disable, (logging.WARNING,)
    ) as pool:
        yield from pool.map(task, blocks)


def _score_runs(
    measurement: Measurement,
    method: Method | None,
    from_prior: bool,
    understate: float,
    draws: int,
    seed: int,
    runs: range,
) -> list[Ranks]:
    simulator = Simulator(measurement, method or method_of(measurement))
    with threadpool_limits(1):  # the workers fill the cores
        return [_score(simulator, from_prior, understate, draws, np.random.default_rng([seed, run])) for run in runs]


def _score(simulator: Simulator, from_prior: bool, understate: float, draws: int, rng: np.random.Generator) -> Ranks:
    try:
        truth = simulator.draw_truth(rng) if from_prior else simulator.measurement.truth
        synthetic, true_results = simulator.run(truth, rng, understate)
        fit = fit_model(assemble(synthetic, simulator.method), "auto", draws, rng)
    except (InputError, NoTrustworthyResult):
        return None
    if not checks.is_trustworthy(fit):
        return None
    ranks: dict[str, float] = {}
    for name, posterior in (fit.physical_draws if from_prior else fit.signed_draws).items():
        if name in true_results and not fit.assembly.reports[name].detail:
            below = np.mean(posterior < true_results[name][..., None], axis=-1)
            ranks.update(zip(element_names(name, posterior.shape[:-1]), np.ravel(below).tolist(), strict=True))
    return ranks


def _coverage(ranks: list[float], runs: int, prob: float, false_alarms: float) -> Coverage:
    hits = int(np.sum(abs(np.array(ranks) - 0.5) <= prob / 2))
    cumulative = special.bdtr(np.arange(runs + 1), runs, prob)
    lowest, highest = np.searchsorted(cumulative, [false_alarms / 2, 1 - false_alarms / 2]) / runs
    counts, expected = np.histogram(ranks, RANK_BINS, (0, 1))[0], len(ranks) / RANK_BINS
    uniformity = special.chdtrc(RANK_BINS - 1, ((counts - expected) ** 2).sum() / expected)
    return Coverage(hits / runs, float(lowest), float(highest), float(uniformity), ranks)
