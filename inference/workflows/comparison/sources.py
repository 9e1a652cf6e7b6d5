"""What a comparison is given: measurements, results and their files, each under a label of its own."""

import os
from collections import Counter
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TypeAlias

import numpy as np

from ....datasets import InputError, Measurement, load
from ....datasets.writing import AnyPath
from ....forward_models.graph import Array
from ...job.result import Result
from ...job.storage import is_saved, load_result
from ..batches.folder import results_in
from .tables import SUFFIXES

Source: TypeAlias = AnyPath | Measurement | Result
Sources: TypeAlias = Source | Iterable[Source] | Mapping[str, Source]
Opened: TypeAlias = Measurement | Result | Path  # a path is a table of values


def open_sources(sources: Sources) -> dict[str, Opened]:
    """Every source read, before anything is sampled. A mapping gives the labels."""
    if isinstance(sources, Mapping):
        labels, given = [str(label) for label in sources], list(sources.values())
    else:
        given = [sources] if isinstance(sources, str | os.PathLike | Measurement | Result) else list(sources)
        given = [source for item in given for source in within(item)]
        labels = [_label(source) for source in given]
    if not given:
        raise InputError("there is nothing to compare. Name two or more sources, or a table of values.")
    paths = [source for source in given if isinstance(source, str | os.PathLike)]
    places = Counter(os.path.realpath(path) for path in paths)
    for path in paths:
        if places[os.path.realpath(path)] > 1:
            raise InputError(f"{path}: this source is named twice, and would count twice. Name it once.")
    return dict(zip(distinct(labels), map(_open, given), strict=True))


def distinct(labels: list[str]) -> list[str]:
    """The labels, with those that recur numbered."""
    counts, seen = Counter(labels), Counter[str]()
    numbered = []
    for label in labels:
        seen[label] += 1
        numbered.append(f"{label} ({seen[label]})" if counts[label] > 1 else label)
    return numbered if len(set(numbered)) == len(numbered) else distinct(numbered)


def measurements_of(opened: Mapping[str, Opened], purpose: str) -> dict[str, Measurement]:
    for source in opened.values():
        if isinstance(source, Path):
            raise InputError(f"{source}: {purpose} needs readings, and this is a table of values. Leave it out.")
    if len(opened) < 2:
        raise InputError(f"{purpose} needs two or more measurements. Name another.")
    return {
        label: source.measurement if isinstance(source, Result) else source
        for label, source in opened.items()
        if not isinstance(source, Path)
    }


def observed_values(result: Result) -> Array:
    """Every reading on the scale of its likelihood."""
    group = "explained" if result.series else "observed_data"  # a law's evidence is that of its rows' values
    observed = result.data[group].data_vars.values() if group in result.data.children else []
    return np.concatenate([np.zeros(0), *(np.ravel(variable) for variable in observed)])


def fingerprint(observed: Array) -> str:
    """Equal for the same readings in any order, and empty for none."""
    return " ".join(f"{value:.12g}" for value in np.sort(observed, axis=None))


def within(source: Source) -> list[Source]:
    """The results in the folder that a batch wrote, or else the source itself."""
    if not isinstance(source, str | os.PathLike) or not os.path.isdir(source):  # noqa: PTH112 (long names raise)
        return [source]
    saved: list[Source] = [*results_in(Path(source))]
    if not saved:
        raise InputError(f"{source}: this folder holds no saved results. Name its files one by one.")
    return saved


def _label(source: Source) -> str:
    if isinstance(source, Result):
        return source.measurement.name
    if isinstance(source, Measurement):
        return source.name
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"a {type(source).__name__} cannot be compared. Give a path, a Measurement or a Result.")
    return Path(source).stem


def _open(source: Source) -> Opened:
    if isinstance(source, Measurement | Result):
        return source
    if Path(source).suffix.lower() in SUFFIXES:
        return Path(source)
    return load_result(source) if is_saved(source) else load(source)
