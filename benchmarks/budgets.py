"""What a budget adds to an inference, and whether simulated measurements bear out the planner."""

import time
from dataclasses import replace

import numpy as np
from measuring import seconds, show

from cavitybayes.datasets import load, loads, template
from cavitybayes.inference import infer, simulate
from cavitybayes.inference.fitting.analysis.budget import budgets
from cavitybayes.inference.fitting.posterior import fit_model
from cavitybayes.inference.job.binding import assemble
from cavitybayes.inference.job.lookup import method_names, method_of
from cavitybayes.inference.workflows.planning import plan

SIMULATIONS = 200


def cost_of_budgets(label, measurement):
    start = time.perf_counter()
    fit = fit_model(assemble(measurement, method_of(measurement)), "auto", 4000, np.random.default_rng(0))
    sampling = time.perf_counter() - start
    # A copy of the fit has no derivatives yet. The first call also prepares those of each operation.
    added = seconds(lambda: budgets(replace(fit), 0.95), repeats=1)
    show(f"{label}: derivatives and every budget", added, f"s, {added / sampling:.0%} of the sampling")


def planned_thickness(quantity):
    start = time.perf_counter()
    made = plan(load("mori-ptfe"), quantity)
    show(f"plan for {quantity} of mori-ptfe", time.perf_counter() - start, "s")
    show("  proposed thickness", made.curves[0].best * 1e3, "mm")
    forecast = made.proposed[quantity]
    estimates = [
        infer(simulate(made.measurement, seed=seed), engine="importance", draws=400).signed[quantity].median
        for seed in range(SIMULATIONS)
    ]
    error = np.sqrt(np.mean((np.array(estimates) - forecast.value) ** 2))
    show("  forecast uncertainty", forecast.u)
    show(
        f"  rms error of {SIMULATIONS} simulations over the forecast",
        error / forecast.u,
        f"± {(2 * SIMULATIONS) ** -0.5:.2f}",
    )


if __name__ == "__main__":
    cost_of_budgets("mori-yig", load("mori-yig"))
    for name in method_names():
        cost_of_budgets(name, loads(template(name)))
    planned_thickness("eps_real")
