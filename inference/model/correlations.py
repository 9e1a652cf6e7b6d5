"""Groups of correlated quantities, which must be drawn together."""

from dataclasses import dataclass

import numpy as np

from ...datasets.quantity import Quantity
from ...forward_models.graph import Array


@dataclass(frozen=True)
class CorrelatedGroup:
    """Quantities, each named by its id if it has one, and their correlation matrix."""

    members: tuple[str, ...]
    matrix: Array

    def root(self) -> Array:
        """The symmetric square root, which exists for r = ±1 too."""
        return symmetric_root(self.matrix)


def correlation_of(groups: list[CorrelatedGroup], members: list[str]) -> Array:
    """The correlation matrix of any quantities."""
    matrix = np.eye(len(members))
    for group in groups:
        present = [i for i, who in enumerate(group.members) if who in members]
        columns = [members.index(group.members[i]) for i in present]
        matrix[np.ix_(columns, columns)] = group.matrix[np.ix_(present, present)]
    return matrix


def symmetric_root(matrix: Array) -> Array:
    values, vectors = np.linalg.eigh(matrix)
    return np.asarray(vectors * np.sqrt(np.maximum(values, 0)) @ vectors.T)


def identity(name: str, quantity: Quantity) -> str:
    return name if quantity.id is None else f"id '{quantity.id}'"
