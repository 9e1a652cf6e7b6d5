"""How often the consensus's 95 % interval holds the truth, with stray sources and with shared inputs."""

import argparse
import warnings
from collections import Counter

import numpy as np
from measuring import show

warnings.simplefilter("ignore", FutureWarning)

from cavitybayes.datasets import Measurement  # noqa: E402
from cavitybayes.inference import compare, infer  # noqa: E402
from cavitybayes.inference.workflows.comparison import consensus  # noqa: E402
from cavitybayes.inference.workflows.comparison.consensus import Errors, prior_median, sample_consensus  # noqa: E402

LOSS, WALL_Q = 2e-4, 2e4
consensus._CHAINS = 40  # each as long as ever; a count of hits needs fewer draws than a quoted interval


def log_uniform(rng, low, high, size=None):
    return np.exp(rng.uniform(np.log(low), np.log(high), size))


def with_outliers(values, shared, u, rng):
    errors = Errors(shared, u, np.full(len(u), np.inf))
    draws = sample_consensus(values, errors, prior_median(errors, None), True, 1600, rng).consensus
    return {"consensus": 0.025 < np.mean(draws < 0) < 0.975}


def heavy_tails(rng):
    """Three to eight sources whose dark effects follow a Student t with 2 degrees of freedom, where the model has 4."""
    u = log_uniform(rng, 0.5, 2, rng.integers(3, 9))
    values = rng.normal(0, u) + log_uniform(rng, 0.5, 5) * rng.standard_t(2, len(u))
    return with_outliers(values, np.zeros((len(u), 0)), u, rng)


def stray_and_shared(rng):
    """Four to eight sources with an error in common, of which one is 10 to 30 of its own uncertainties too high."""
    u = log_uniform(rng, 0.5, 2, rng.integers(4, 9))
    shared = log_uniform(rng, 0.3, 5) * rng.uniform(0.5, 1.5, (len(u), 1))
    values = rng.normal(0, np.hypot(u, 1)) + shared[:, 0] * rng.normal()
    values[0] += u[0] * rng.uniform(10, 30)
    return with_outliers(values, shared, u, rng)


def shared_input(rng):
    """Three measurements of one loss, from readings to `compare`. The walls' Q, known to 10 %, dominates each."""
    wall_q, results = rng.normal(WALL_Q, 0.1 * WALL_Q), []
    for number, filling in enumerate(rng.uniform(0.3, 0.6, 3)):
        q = 1 / (1 / wall_q + filling * LOSS) * rng.normal(1, 0.005)
        inputs = {"q_wall": {"value": WALL_Q, "u": 0.1 * WALL_Q, "id": "walls"}, "filling": {"loss": filling}}
        readings = [{"q_unloaded": f"{q} ± 0.5 %"}]
        measurement = Measurement(method="loss-partition", title=f"source {number}", inputs=inputs, readings=readings)
        results.append(infer(measurement, draws=1000, seed=int(rng.integers(2**32)), time_limit=None))
    found = compare(results, "loss", draws=1000)
    difference = found.differences[0].value
    return {
        "consensus": found.consensus.lower < LOSS < found.consensus.upper,
        "difference": difference.lower < 0 < difference.upper,
        "consistency": found.consistency.probability > 0.05,
    }


FAMILIES = {family.__name__: family for family in (heavy_tails, stray_and_shared, shared_input)}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", default=FAMILIES, help=", ".join(FAMILIES))
    parser.add_argument("--runs", type=int, default=500)
    options = parser.parse_args()
    for name in options.names:
        hits = Counter()
        for run in range(options.runs):
            hits.update({what: int(held) for what, held in FAMILIES[name](np.random.default_rng(run)).items()})
        for what, count in hits.items():
            show(f"{name}, {options.runs} runs: coverage of the {what}", 100 * count / options.runs, "%")
