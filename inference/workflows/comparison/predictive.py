"""How well a model predicts each reading from the others."""

import warnings
from dataclasses import dataclass

import numpy as np
import xarray as xr
from scipy import special

from ....forward_models.graph import Array
from ...job.result import Result
from .records import Loo, Misfit
from .sources import observed_values

FEWEST_FOR_LOO = 10
_MOST_NAMED = 5
# A reading that the fit follows more closely than this leaves too little of a residual to judge.
_LEAST_FREEDOM = 0.1


@dataclass(frozen=True)
class Pointwise:
    """Each reading's leave-one-out log density and Pareto k, in the order of the readings' values."""

    elpd: Array
    pareto_k: Array
    limit: float


def misfits(result: Result, prob: float = 0.95) -> list[Misfit]:
    """The readings, worst first, that miss their posterior prediction by more than the worst of all should."""
    observed = observed_values(result)
    if not len(observed):
        return []
    fitted, replicated = _stacked(result, "fitted"), _stacked(result, "posterior_predictive")
    noise = (replicated - fitted).var(axis=0)
    # The fit follows each reading in part, which shrinks its residual by the variance of the fit.
    spread = np.sqrt(np.maximum(noise - fitted.var(axis=0), _LEAST_FREEDOM * noise))
    scores, names = (observed - fitted.mean(axis=0)) / spread, _names(result)
    limit = -special.ndtri((1 - prob ** (1 / len(scores))) / 2)
    worst = np.argsort(-abs(scores))[:_MOST_NAMED]
    return [Misfit(names[i][0], float(names[i][1] * scores[i])) for i in worst if abs(scores[i]) > limit]


def pointwise_loo(result: Result) -> Pointwise:
    """ArviZ's Pareto-smoothed leave-one-out cross-validation."""
    from arviz_stats import loo

    terms = _stacked(result, "log_likelihood")[:, np.argsort(observed_values(result), kind="stable")]
    group = xr.Dataset({"readings": (("chain", "draw", "reading"), terms[None])})
    efficiency = min(1.0, result.diagnostics["ess_min"] / result.data["posterior"]["draw"].size / _chains(result))
    with warnings.catch_warnings(action="ignore"):  # `Loo.reliable` says the same
        found = loo(xr.DataTree.from_dict({"log_likelihood": group}), pointwise=True, reff=efficiency)
    return Pointwise(found.elpd_i.values, np.nan_to_num(found.pareto_k.values, posinf=10.0), float(found.good_k))


def loo_against(own: Pointwise, best: Pointwise) -> Loo:
    difference, root = own.elpd - best.elpd, len(own.elpd) ** 0.5
    return Loo(
        elpd=float(own.elpd.sum()),
        se=float(root * own.elpd.std()),
        difference=float(difference.sum()),
        difference_se=float(root * difference.std()),
        pareto_k_max=float(own.pareto_k.max()),
        reliable=bool(own.pareto_k.max() <= own.limit),
    )


def _chains(result: Result) -> int:
    return int(result.data["posterior"].sizes["chain"])


def _stacked(result: Result, group: str) -> Array:
    """A row for each draw and a column for each reading."""
    variables = [result.data[group].dataset[name].values for name in result.data["observed_data"].data_vars]
    return np.hstack([values.reshape(-1, values.shape[-1]) for values in variables])


def _names(result: Result) -> list[tuple[str, int]]:
    """Each reading's name, with −1 where the likelihood holds its reciprocal."""
    names = []
    for name, variable in result.data["observed_data"].data_vars.items():
        owner, dot, key = str(name).rpartition(".")
        sign, key = -1 if key.startswith("inverse_") else 1, key.removeprefix("inverse_").partition("_observed")[0]
        form = "{1} point {0}" if str(variable.dims[0]).endswith("_point") else "readings[{0}].{1}"
        names += [(owner + dot + form.format(number, key), sign) for number in variable[variable.dims[0]].values]
    return names
