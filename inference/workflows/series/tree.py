"""A series as the groups of a DataTree, all along its axis."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from ....forward_models.graph import Array
from ...fitting.analysis.summary import Summary
from ...job.series import Series
from .laws.points import Lawful
from .reading import Sheet
from .responses import Response

_STATISTICS = {"": "median", "_sd": "sd", "_lower": "lower", "_upper": "upper"}


def tree_of(
    sheet: Sheet,
    series: Series,
    responses: Sequence[Response],
    views: tuple[Mapping[str, Array], Mapping[str, Array]],
    summaries: Mapping[str, Summary],
    lawful: Lawful,
    band: Callable[[Array], Array],
) -> xr.DataTree:
    """`views` holds the signed and the physical draws. The axis is a plain count if its key names a result too."""
    is_named = not sheet.are_points and series.by not in (*summaries, "chain", "draw")
    dim = series.by.replace("/", "_") if is_named else "reading" if sheet.are_points else "row"
    along = np.array(series.values) if is_named else np.arange(1, len(series.values) + 1)
    coords = {dim: (dim, along, {"units": series.unit if is_named else ""})}
    groups = {}
    for group, view in zip(("signed", "posterior"), views, strict=True):
        drawn = {
            name: (("chain", "draw", dim)[: draws.ndim + 1], draws.T[None], {"units": summaries[name].unit})
            for name, draws in view.items()
        }
        count = next(iter(view.values())).shape[-1]
        groups[group] = xr.Dataset(drawn, {"chain": [0], "draw": np.arange(count), **coords})
    if sheet.are_points:
        return xr.DataTree.from_dict(groups | {"constant_data": xr.Dataset(_recorded(responses), coords)})
    stated = {key: (dim, np.array(one.values, dtype=float), {"units": one.unit}) for key, one in series.stated.items()}
    table: dict[str, Any] = {key: column for key, column in stated.items() if key != dim}
    for name, summary in summaries.items():
        for suffix, statistic in _STATISTICS.items():
            values = np.array(getattr(summary, statistic))
            table[name + suffix] = (dim,)[: values.ndim], values, {"units": summary.unit}
    groups["series"] = xr.Dataset(table, coords)
    known = {name: (d, values, {"units": unit}) for name, (d, values, unit) in responses[0].context.section.items()}
    if (key := series.axis or series.by) in stated:
        known[f"reading_{key}"] = stated[key]
    if known:
        groups["constant_data"] = xr.Dataset(known, coords)
    if lawful.explained:
        groups["explained"] = xr.Dataset({name: (f"{name}_row", values) for name, values in lawful.explained.items()})
    if lawful.bands:
        curves = {
            name + suffix: ("along", values, {"units": summaries[name].unit})
            for name, draws in lawful.bands.items()
            if name in summaries
            for suffix, values in zip(("", "_lower", "_upper"), [np.median(draws, axis=1), *band(draws)], strict=True)
        }
        groups["law"] = xr.Dataset(curves, {"along": ("along", lawful.grid, {"units": sheet.keys[key].unit})})
    return xr.DataTree.from_dict(groups)


def _recorded(responses: Sequence[Response]) -> dict[str, Any]:
    """What the method keeps of each reading. A row that had another's model has its own value of a key."""

    def value(response: Response, name: str) -> float:
        stated = response.row.stated(name.removeprefix("reading_"))
        return stated[1].value if stated else response.context.recorded[name][0]

    return {
        name: ("reading", [value(response, name) for response in responses], {"units": unit, "display_units": shown})
        for name, (_, unit, shown) in responses[0].context.recorded.items()
        if all(name in response.context.recorded for response in responses)
    }
