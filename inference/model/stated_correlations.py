"""A measurement's `[[correlations]]`, gathered into groups."""

from itertools import combinations

import numpy as np

from ...datasets.errors import InputError, suggest
from ...datasets.quantity import Quantity
from .correlations import CorrelatedGroup, identity
from .section import Section


def correlated_groups(top: Section) -> list[CorrelatedGroup]:
    """The groups that the measurement's `[[correlations]]` define."""
    source = top.source
    places = {}
    for section, key, raw in top.entries():
        places[section.name_of(key).removeprefix(source.prefix)] = section, key
        if isinstance(raw, dict) and isinstance(raw.get("id"), str):
            places.setdefault(raw["id"], (section, key))
    pairs: dict[frozenset[str], float] = {}
    for number, stated in enumerate(source.measurement.correlations, 1):
        place = f"{source.place}correlations[{number}]"
        members = {}
        for name in stated.between:
            if name not in places:
                raise InputError(f"{place}: no quantity is called '{name}'. {suggest(name, places)}")
            section, key = places[name]
            quantity = section.quantity(key, use=False)
            if not quantity.u:
                raise InputError(f"{place}: '{name}' is exact, so it has no correlation. Give it an uncertainty.")
            members[identity(section.name_of(key), quantity)] = quantity
        if len(members) < len(stated.between):
            raise InputError(f"{place}: one quantity is named twice. Remove one mention.")
        for first, second in combinations(members, 2):
            r = stated.r if stated.r is not None else _of_repeats(members[first], members[second], place)
            if pairs.setdefault(frozenset((first, second)), r) != r:
                raise InputError(f"{place}: {first} and {second} already have another correlation. Keep one.")
    return [_group(names, pairs, source.place) for names in _connected(pairs)]


def _of_repeats(first: Quantity, second: Quantity, place: str) -> float:
    if not first.repeats or len(first.repeats) != len(second.repeats):
        raise InputError(f"{place}: give 'r', or the same number of simultaneous repeats of each quantity.")
    return float(np.corrcoef(first.repeats, second.repeats)[0, 1])


def _connected(pairs: dict[frozenset[str], float]) -> list[frozenset[str]]:
    groups: list[frozenset[str]] = []
    for pair in pairs:
        groups = [group for group in groups if not group & pair] + [pair.union(*(g for g in groups if g & pair))]
    return groups


def _group(names: frozenset[str], pairs: dict[frozenset[str], float], place: str) -> CorrelatedGroup:
    members = tuple(sorted(names))
    matrix = np.array([[pairs.get(frozenset((a, b)), float(a == b)) for a in members] for b in members])
    if np.linalg.eigvalsh(matrix)[0] < -1e-9:
        raise InputError(f"{place}correlations: those of {', '.join(members)} cannot all hold at once. Check them.")
    return CorrelatedGroup(members, matrix)
