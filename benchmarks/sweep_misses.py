"""`misses.py` for the families of sweeps, on the sweep's fit alone, which saves a third of the time.

With no families named, it shows how closely those intervals match the whole inference's.
"""

import sys
from types import SimpleNamespace

import misses
import numpy as np

from cavitybayes.inference import infer
from cavitybayes.inference.methods import resonance
from cavitybayes.inference.reductions.readings import fit_sweeps

RUNS = 500


def fitted(measurement, **_):
    """The fit's normal distribution, cut to a passive resonator, as the method `resonance` cuts it."""
    reduced = fit_sweeps(measurement, resonance)
    fit, rng = reduced.fits[1], np.random.default_rng(0)
    u = np.sqrt(np.diag(fit.covariance))
    draws = fit.mean + u * rng.multivariate_normal(np.zeros(3), fit.covariance / np.outer(u, u), 20_000)
    has_coupling = "coupled_fraction" in reduced.measurement.readings[0]
    frequency, q_loaded, fraction = (draws[abs(draws[:, 2] - 0.5) < 0.5] if has_coupling else draws).T
    results = {"frequency": frequency, "q_loaded": q_loaded} | (
        {"q_unloaded": q_loaded / (1 - fraction)} if has_coupling else {}
    )
    ends = {name: np.quantile(values, [0.025, 0.975]) for name, values in results.items()}
    signed = {name: SimpleNamespace(lower=lower, upper=upper) for name, (lower, upper) in ends.items()}
    return SimpleNamespace(signed=signed, findings=fit.findings)


def compare():
    gaps = []
    for family in misses.chosen(["sweep-ripple", "sweep-noise-floor", "sweep-unequal-ports"]):
        for run in range(3):
            measurement = family.draw(np.random.default_rng(run))[0]
            whole = infer(measurement, draws=20_000).signed
            for name, own in fitted(measurement).signed.items():
                gaps += [
                    (getattr(own, end) - getattr(whole[name], end)) / (own.upper - own.lower)
                    for end in ("lower", "upper")
                ]
    print(f"The ends of {len(gaps) // 2} intervals differ by at most {np.abs(gaps).max():.1%} of their width")


if __name__ == "__main__":
    if names := sys.argv[1:]:
        misses.infer = fitted
        for family in misses.chosen(names):
            misses.measure(family, range(RUNS), verbose=True)
    else:
        compare()
