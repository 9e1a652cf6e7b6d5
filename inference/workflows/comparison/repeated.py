"""Readings that several measurements hold alike, with no id to say that they are one."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from ...model.findings import Finding
from .estimates import Estimate


def repeated_readings(estimates: Sequence[Estimate], owners: Sequence[int]) -> Iterator[Finding]:
    """Sources with one owner analyse the same readings, and share them already."""
    holders: dict[frozenset[tuple[object, ...]], dict[int, tuple[str, str]]] = defaultdict(dict)
    counts = []
    for estimate, owner in zip(estimates, owners, strict=True):
        readings = defaultdict(set)
        for row in estimate.result.budget.get(estimate.quantity, []) if estimate.result else []:
            if row.kind == "reading" and row.id is None:
                path, _, key = row.input.partition(".")
                readings[path].add((key, row.value, row.u))
        counts.append(len(readings))
        for path, stated in readings.items():
            name = estimate.result.names.readings.get(path, "") if estimate.result else ""
            if len(readings) > 1:
                holders[frozenset(stated)][owner] = estimate.entry.label, name
    by_sources = defaultdict(list)
    for held in holders.values():
        if len(held) > 1:
            by_sources[tuple(held)].append(list(held.values()))
    for sources, repeated in by_sources.items():
        if len(repeated) < counts[sources[0]]:  # wholly identical sources are told of as such
            labels, names = [label for label, _ in repeated[0]], [held[0][1] for held in repeated]
            yield Finding(
                "warning",
                "repeated-reading",
                f"{', '.join(labels[:-1])} and {labels[-1]} hold the same reading ({'; '.join(names)}), which "
                f"counts as {len(labels)} independent ones. If it was taken once, the consensus is too narrow.",
                "Put the specimens in one file with `[series]`, or give each of its values one `id` in all the files.",
            )
