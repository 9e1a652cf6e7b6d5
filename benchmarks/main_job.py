"""The main job beside other samplers, as effective draws per second with set-up included.

Each sampler runs in a fresh process with an empty compile cache, timed after its imports, and its answer is checked.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
import warnings
from functools import partial
from pathlib import Path

import numpy as np
from measuring import CAVITYBAYES, process, ratio, seconds, show

sys.path.insert(0, str(Path(__file__).parent.parent / "tests"))
warnings.simplefilter("ignore", FutureWarning)

import direct_monte_carlo  # noqa: E402

NAMES = ("eps_real", "mu_real", "tan_delta_e", "tan_delta_m")
CASES = {"mori-ptfe": direct_monte_carlo.PTFE, "sharp": direct_monte_carlo.SHARP}
DRAWS = 4400


def measurement_of(case):
    import mori

    return mori.sharp() if case == "sharp" else mori.ptfe()


def with_chains(draws):
    from arviz_stats.base import array_stats

    return draws, min(float(array_stats.ess(chains, chain_axis=0, draw_axis=1)) for chains in draws.values())


def ours(measurement):
    from cavitybayes.inference import infer

    result = infer(measurement, draws=DRAWS)
    return lambda: ({name: result.data["signed"][name].values for name in NAMES}, result.diagnostics["ess_min"])


def pymc(measurement, **options):
    import pymc as pm

    from cavitybayes.inference import build_model

    trace = pm.sample(model=build_model(measurement, signed=True), random_seed=1, progressbar=False, **options)
    return lambda: with_chains({name: trace.posterior[name].values for name in NAMES})


def ensemble(measurement):
    """emcee on our own batched density, from our own mode: the best start that it could have."""
    import emcee

    from cavitybayes.inference.fitting.engines.search import explore
    from cavitybayes.inference.fitting.engines.target import Target
    from cavitybayes.inference.job.binding import assemble
    from cavitybayes.inference.job.lookup import method_of

    target, rng = Target(assemble(measurement, method_of(measurement))), np.random.default_rng(1)
    mode = explore(target, rng).modes[0]
    sampler = emcee.EnsembleSampler(64, target.dim, lambda x: target.log_density(x.T), vectorize=True)
    sampler.run_mcmc(mode.point + 0.1 * rng.standard_normal((64, target.dim)) @ mode.cholesky.T, 5000)
    chain, rows = sampler.get_chain(discard=1000), {n: target.rows[target.assembly.unknowns[n].rv] for n in NAMES}
    return lambda: with_chains({name: chain[..., row.start].T for name, row in rows.items()})


SAMPLERS = {
    "cavitybayes": ours,
    "pm.sample, defaults": pymc,
    "nutpie": lambda measurement: pymc(measurement, nuts_sampler="nutpie"),
    "emcee": ensemble,
}


def run_one(sampler, case):
    measurement = measurement_of(case)
    start = time.perf_counter()
    finish = SAMPLERS[sampler](measurement)
    elapsed = time.perf_counter() - start
    draws, effective = finish()
    reference = direct_monte_carlo.invert(CASES[case])
    right = all(
        abs(np.median(draws[name]) - np.median(exact)) < 0.3 * exact.std()
        and abs(draws[name].std() / exact.std() - 1) < 0.15
        for name, exact in reference.items()
    )
    print(json.dumps([elapsed, effective, bool(right)]))


def race(case):
    rates = {}
    for sampler in SAMPLERS:
        with tempfile.TemporaryDirectory() as cache:
            environment = os.environ | {"PYTENSOR_FLAGS": f"base_compiledir={cache}", "NUMBA_CACHE_DIR": cache}
            try:
                command = [sys.executable, __file__, sampler, case]
                run = subprocess.run(command, capture_output=True, text=True, env=environment, check=True, timeout=600)
            except subprocess.SubprocessError as error:
                print(f"{case}, {sampler}: no answer ({type(error).__name__})", flush=True)
                continue
        elapsed, effective, right = json.loads(run.stdout.splitlines()[-1])
        # A sampler that falls short of 4,000 is credited with its time so far, which flatters it.
        rates[sampler] = elapsed
        note = f"per s ({effective:.0f} in {elapsed:.1f} s, {'right' if right else 'WRONG'} answer)"
        show(f"{case}, {sampler}: effective draws", effective / elapsed, note)
    if "pm.sample, defaults" in rates:
        show(f"{case}: pm.sample's time over ours", rates["pm.sample, defaults"] / rates["cavitybayes"])


def against_numpy():
    from cavitybayes.inference.fitting.engines.search import explore
    from cavitybayes.inference.fitting.engines.target import Target
    from cavitybayes.inference.fitting.engines.views import sample_views
    from cavitybayes.inference.job.binding import assemble
    from cavitybayes.inference.job.lookup import method_of

    from cavitybayes.datasets import load  # isort: skip

    measurement = load("mori-yig")
    assembly = assemble(measurement, method_of(measurement))
    target, rng = Target(assembly), np.random.default_rng(0)
    landscape = explore(target, rng)
    bare = partial(direct_monte_carlo.invert, direct_monte_carlo.YIG, DRAWS)
    show("mori-yig, closed-form NumPy Monte Carlo: effective draws", DRAWS / seconds(bare, 9), "per s")
    drawing = partial(sample_views, target, landscape, "importance", DRAWS, rng)
    show("  drawing from a built model, over that", ratio(drawing, bare, 15), "×")
    show("  searching its range for other solutions, over that", ratio(partial(explore, target, rng), bare, 15), "×")


def whole_command():
    importing, inferring = [sys.executable, "-c", "import pymc"], [*CAVITYBAYES, "infer", "mori-ptfe"]
    times = ratio(partial(process, inferring, 1), partial(process, importing, 1), 9)
    show("infer mori-ptfe over 'import pymc' (target: at most 2.5)", times, "×")
    for value, unit in zip(process(inferring), ("s", "MB"), strict=True):
        show("infer mori-ptfe", value, unit)
    show("--help", process([*CAVITYBAYES, "--help"])[0], "s")


if __name__ == "__main__":
    if len(sys.argv) == 3:
        run_one(*sys.argv[1:])
    else:
        whole_command()
        against_numpy()
        for case in sys.argv[1:] or CASES:
            race(case)
