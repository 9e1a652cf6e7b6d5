"""NUTS through nutpie, in coordinates that straighten the ridge and remove the bounds."""

import math
from contextlib import suppress
from dataclasses import replace
from itertools import combinations_with_replacement
from typing import Any

import numpy as np

from ....forward_models.graph import Array
from ...model.watch import checkpoint
from . import truncated
from .importance import best_mixture
from .modes import Mode
from .ridge import Ridge
from .sample import Sample
from .target import Target

CHAINS = 4
_TUNE = 300
_STEP = 1e-4


class Straightened:
    """A smooth map from nearly standard normal coordinates onto a ridge, whose crest is fitted by a polynomial."""

    def __init__(self, ridge: Ridge, rng: np.random.Generator) -> None:
        self.ridge, size = ridge, len(ridge.loose)
        degree = next((degree for degree in (4, 3, 2) if math.comb(size + degree, degree) <= 350), 1)
        self.terms = np.array(list(combinations_with_replacement(range(size + 1), degree)))
        loose = ridge.draw(max(1000, 8 * len(self.terms)), rng)[0][ridge.loose]
        centre, width = ridge.crest(loose)
        log_scale = np.log(np.einsum("iin->in", width) / np.diag(ridge.width)[:, None])
        self.coefficients = np.linalg.lstsq(self._monomials(loose).T, np.vstack([centre, log_scale]).T)[0].T
        self.scale_limits = log_scale.min(initial=0.0), log_scale.max(initial=0.0)

    def _monomials(self, loose: Array) -> Array:
        standard = np.linalg.solve(self.ridge.cholesky, loose - self.ridge.mean[:, None])
        return np.asarray(np.vstack([np.ones(loose.shape[1]), standard])[self.terms].prod(axis=1))

    def transform(self, scores: Array) -> tuple[Array, Array]:
        """The points, and the log of the map's Jacobian determinant."""
        ridge, points = self.ridge, np.empty_like(scores)
        loose = (ridge.mean[:, None], ridge.cholesky[..., None], *ridge.bounds(ridge.loose))
        points[ridge.loose] = truncated.draw(*loose, scores[ridge.loose])
        centre, log_scale = np.split(self.coefficients @ self._monomials(points[ridge.loose]), 2)
        width = ridge.width[..., None] * np.exp(np.clip(log_scale, *self.scale_limits))
        stiff = (centre, width, *ridge.bounds(ridge.stiff))
        points[ridge.stiff] = truncated.draw(*stiff, scores[ridge.stiff])
        density = truncated.log_density(*loose, points[ridge.loose]) + truncated.log_density(
            *stiff, points[ridge.stiff]
        )
        return points, -(scores**2).sum(axis=0) / 2 - density

    def log_density_and_gradient(self, scores: Array) -> tuple[float, Array]:
        """Central differences in one batch cost less than a gradient graph; NUTS stays exact with either."""
        steps = _STEP * np.eye(len(scores))
        with np.errstate(all="ignore"):
            points, log_jacobian = self.transform(scores[:, None] + np.hstack([0 * steps[:, :1], steps, -steps]))
            values = self.ridge.target.log_density(points) + log_jacobian
            ahead, behind = np.split(values[1:], 2)
            return float(values[0]), np.nan_to_num((ahead - behind) / (2 * _STEP), posinf=0.0, neginf=0.0)


def sample(target: Target, modes: list[Mode], draws: int, rng: np.random.Generator) -> Sample:
    """Chains on each branch. They cannot cross between branches, so importance weights set the shares."""
    mixture = best_mixture(target, modes, rng, thorough=True)
    pilot = mixture.draw(4000)
    peak = pilot.log_weights.max()
    weights = np.exp(pilot.log_weights - peak) if np.isfinite(peak) else np.ones(len(pilot.branch))
    shares = np.bincount(pilot.branch, weights) / weights.sum()
    log_evidence = float(peak + np.log(weights.mean()))
    length = math.ceil(draws / CHAINS)
    branches = np.flatnonzero(shares > 1e-3)
    runs = [_run(Straightened(mixture.ridges[branch], rng), length, rng) for branch in branches]
    diagnostics = {
        "engine": "nuts",
        "ess_min": min(run.diagnostics["ess_min"] for run in runs),
        "r_hat_max": max(run.diagnostics["r_hat_max"] for run in runs),
        "divergences": sum(run.diagnostics["divergences"] for run in runs),
    }
    diagnostics["ok"] = all(run.ok for run in runs) and (len(runs) == 1 or pilot.effective > 200)
    if len(runs) == 1:
        return replace(runs[0], log_evidence=log_evidence, diagnostics=diagnostics)
    origin = rng.choice(len(runs), size=CHAINS * length, p=shares[branches] / shares[branches].sum())
    points = np.stack([run.points for run in runs])[origin, :, np.arange(len(origin))].T
    return Sample(points, branches[origin], log_evidence, diagnostics)


def _run(straightened: Straightened, length: int, rng: np.random.Generator) -> Sample:
    import nutpie
    from arviz_stats.base import array_stats
    from nutpie.compiled_pyfunc import from_pyfunc

    dim = straightened.ridge.target.dim

    def start(seed: int) -> Array:
        candidates = 0.5 * np.random.default_rng(seed).standard_normal((50, dim))
        possible = (c for c in candidates if np.isfinite(straightened.log_density_and_gradient(c)[0]))
        return np.asarray(next(possible, candidates[0]))

    def make_expand(*_: Any) -> Any:
        return lambda scores: {"scores": np.array(scores)}

    model = from_pyfunc(
        dim,
        lambda: straightened.log_density_and_gradient,
        make_expand,
        [np.dtype("float64")],
        [(dim,)],
        ["scores"],
        make_initial_point_fn=start,
    )
    traces = []
    for chain in range(CHAINS):
        checkpoint("Running the NUTS chains", chain, CHAINS)
        options = {"draws": length, "tune": _TUNE, "chains": 1, "cores": 1, "maxdepth": 7, "target_accept": 0.85}
        seed = int(rng.integers(2**31))
        traces.append(_await(nutpie.sample(model, seed=seed, progress_bar=False, blocking=False, **options)))
    scores = np.concatenate([trace.posterior["scores"].values[0] for trace in traces]).T
    diverging = np.concatenate([trace.sample_stats["diverging"].values[0] for trace in traces])
    points = straightened.transform(scores)[0]
    by_chain = points.reshape(dim, CHAINS, length)
    ess = float(np.nan_to_num(array_stats.ess(by_chain, chain_axis=1, draw_axis=2, method="bulk")).min())
    r_hat = float(np.nan_to_num(array_stats.rhat(by_chain, chain_axis=1, draw_axis=2), nan=99.0).max())
    ok = r_hat < 1.01 + 10 / points.shape[1] and ess > min(400, points.shape[1] / 4) and diverging.mean() < 0.005
    diagnostics = {"ok": bool(ok), "ess_min": ess, "r_hat_max": r_hat, "divergences": int(diverging.sum())}
    return Sample(points, np.zeros(points.shape[1], dtype=int), 0.0, diagnostics, CHAINS, {"diverging": diverging})


def _await(sampler: Any) -> Any:
    """The trace of a chain. It runs in a thread of its own, which knows nothing of the time limit."""
    try:
        while True:
            checkpoint()
            with suppress(TimeoutError):
                return sampler.wait(timeout=0.2)
    except BaseException:
        sampler.cancel()
        raise
