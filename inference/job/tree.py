"""A fit's draws as the groups of an ArviZ-compatible DataTree."""

from typing import Any

import numpy as np
import xarray as xr

from ...forward_models.graph import Array
from ..fitting.analysis.fit import Fit
from ..fitting.engines.target import LOG_ROOT_TWO_PI, Target
from ..fitting.engines.views import View
from ..model import Assembly

_PRIOR_DRAWS = _CURVE_DRAWS = 500
_MOST_PREDICTED_VALUES = 1_000_000  # long sweeps keep fewer predictive draws

Variables = dict[str, tuple[str | None, Array, str]]  # name: dimension, values, unit


def build_tree(fit: Fit, rng: np.random.Generator) -> xr.DataTree:
    assembly, physical = fit.assembly, fit.physical
    sample = physical.sample
    affordable = max(100, _MOST_PREDICTED_VALUES // max(len(physical.target.observed), 1))
    kept = min(sample.points.shape[1], affordable) // sample.chains
    points = sample.points.reshape(len(sample.points), sample.chains, -1)[..., :kept].reshape(len(sample.points), -1)
    predictive, log_likelihood, fitted = _predict(physical.target, points, rng)
    prior = physical.target.draw_prior(min(_PRIOR_DRAWS, affordable), rng)
    reported = physical.target.evaluate([report.tensor for report in assembly.reports.values()], prior)
    observed = {o.name: (o.dim, o.observed, "" if o.reciprocal else o.unit) for o in assembly.observations}
    groups = {
        "posterior": _posterior(physical, fit.physical_draws),
        "signed": _posterior(fit.signed, fit.signed_draws),
        "sample_stats": _drawn(
            {name: (None, values, "") for name, values in {"branch": sample.branch, **sample.statistics}.items()},
            sample.chains,
        ),
        "posterior_predictive": _drawn(predictive, sample.chains),
        "log_likelihood": _drawn(log_likelihood, sample.chains),
        "fitted": _drawn(fitted, sample.chains),
        "prior": _drawn(_reported(assembly, dict(zip(assembly.reports, reported, strict=True))), 1),
        "prior_predictive": _drawn(_predict(physical.target, prior, rng)[0], 1),
        "predictions": _curves(physical),
        "observed_data": _known(observed),
        "constant_data": _known(assembly.constants),
    }
    for name, unit in assembly.display_units.items():
        groups["constant_data"][name].attrs["display_units"] = unit
    numbers = {o.dim: np.array(o.readings) + 1 for o in assembly.observations if o.readings}
    for name, group in groups.items():
        counted = {dim: np.arange(1, size + 1) for dim, size in group.sizes.items() if dim not in group.coords}
        groups[name] = group.assign_coords({dim: numbers.get(str(dim), count) for dim, count in counted.items()})
    return xr.DataTree.from_dict({name: group for name, group in groups.items() if group.data_vars})


def _posterior(view: View, draws: dict[str, Array]) -> xr.Dataset:
    assembly = view.target.assembly
    others = {item.name: (item.tensor, item.unit) for item in assembly.inputs.values() if item.quantity.u}
    others |= {name: (unknown.tensor, unknown.unit) for name, unknown in assembly.unknowns.items()}
    values = view.target.evaluate([tensor for tensor, _ in others.values()], view.sample.points)
    variables: Variables = {
        name.replace("/", "_"): (f"{name}_element" if value.ndim > 1 else None, value, unit)
        for (name, (_, unit)), value in zip(others.items(), values, strict=True)
        if name not in draws
    }
    return _drawn(_reported(assembly, draws) | variables, view.sample.chains)


def _curves(view: View) -> xr.Dataset:
    curves, points = view.target.assembly.predictions, view.sample.points
    points = points[:, :: max(1, points.shape[1] // _CURVE_DRAWS)]
    values = view.target.evaluate([tensor for _, tensor, _ in curves.values()], points) if curves else []
    return _drawn({name: (dim, v, unit) for (name, (dim, _, unit)), v in zip(curves.items(), values, strict=True)}, 1)


def _reported(assembly: Assembly, draws: dict[str, Array]) -> Variables:
    return {name: (report.dim, draws[name], report.unit) for name, report in assembly.reports.items()}


def _predict(target: Target, points: Array, rng: np.random.Generator) -> tuple[Variables, Variables, Variables]:
    """Replicated readings, the pointwise log likelihood, and the noise-free readings."""
    observations = target.assembly.observations
    values = target.evaluate([part for o in observations for part in (o.predicted, o.mu, o.sigma, o.latent)], points)
    groups: tuple[Variables, Variables, Variables] = ({}, {}, {})
    for index, o in enumerate(observations):
        predicted, mu, sigma, latent = values[4 * index : 4 * index + 4]
        # A reading with a latent error is replicated with normal noise of its stated size.
        stated = np.array([q.u * (y**2 if o.reciprocal else 1) for q, y in zip(o.quantities, o.observed, strict=False)])
        spread = np.where(latent != 0, stated[:, None], sigma) if o.quantities else sigma
        unit = "" if o.reciprocal else o.unit
        with np.errstate(all="ignore"):
            density = -(((o.observed[:, None] - mu + latent) / spread) ** 2) / 2 - np.log(spread) - LOG_ROOT_TWO_PI
        groups[0][o.name] = o.dim, predicted + spread * rng.standard_normal(mu.shape), unit
        groups[1][o.name] = o.dim, density, ""
        groups[2][o.name] = o.dim, predicted, unit
    return groups


def _drawn(variables: Variables, chains: int) -> xr.Dataset:
    data: dict[str, Any] = {}
    for name, (dim, values, unit) in variables.items():
        by_chain = values.T.reshape(chains, -1, *values.shape[:-1])
        data[name] = (("chain", "draw", *([dim] if dim else [])), by_chain, {"units": unit})
    dataset = xr.Dataset(data)
    return dataset.assign_coords({dim: np.arange(dataset.sizes[dim]) for dim in ("chain", "draw") if data})


def _known(variables: dict[str, tuple[str, Array, str]]) -> xr.Dataset:
    return xr.Dataset({name: ((dim,), values, {"units": unit}) for name, (dim, values, unit) in variables.items()})
