"""A result as the objects of pandas and ArviZ."""

from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

import numpy as np
import xarray as xr

from ..fitting.analysis.summary import Summary, element_names


def frame_of(summaries: Mapping[str, Summary]) -> Any:
    import pandas as pd

    rows = {
        element: asdict(summary)
        for name, whole in summaries.items()
        for element, summary in zip(element_names(name, np.shape(whole.median)), whole.elements(), strict=True)
    }
    limits = {"upper_limit": float, "lower_limit": float}
    return pd.DataFrame.from_dict(rows, orient="index").astype(limits).rename_axis("quantity")


def arviz_of(data: xr.DataTree) -> Any:
    """ArviZ's LOO wants one likelihood, so the readings of every kind are joined under the name `readings`."""
    import arviz

    groups = {name: group.to_dataset() for name, group in data.children.items()}
    # ArviZ 1 makes a dimension called `label` of its own, and fails on one that is there already.
    groups = {
        name: group.rename(label="specimen") if "label" in group.dims else group for name, group in groups.items()
    }
    if "log_likelihood" in groups:
        joined = np.concatenate([part.to_numpy() for part in groups["log_likelihood"].data_vars.values()], axis=-1)
        dims = ("chain", "draw", "observation")
        coords = {dim: np.arange(size) + (dim == "observation") for dim, size in zip(dims, joined.shape, strict=True)}
        groups["log_likelihood"] = xr.Dataset({"readings": (dims, joined)}, coords)
    if int(arviz.__version__.partition(".")[0]) >= 1:
        return xr.DataTree.from_dict(groups)
    converted = arviz.InferenceData()
    for name, group in groups.items():
        converted.add_groups({name: group}, warn_on_custom_groups=False)
    return converted
