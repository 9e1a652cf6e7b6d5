"""A sampled model: what every analysis starts from."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ....forward_models.graph import Array
from ...model import Assembly
from ...model.findings import Finding
from ...model.records import Limit
from ..engines.views import View
from .linear import Linearisation, linearise
from .summary import element_names

# A result is undetermined when more than this share of its variance comes from priors.
PRIOR_SHARE_LIMIT = 0.3
SMALLEST_BRANCH = 0.001


@dataclass(frozen=True)
class Fit:
    """Both views of the posterior, with the draws of every reported quantity along the last axis."""

    assembly: Assembly
    signed: View
    physical: View
    signed_draws: dict[str, Array]
    physical_draws: dict[str, Array]

    @cached_property
    def linear(self) -> Linearisation:
        return linearise(self.signed.target, self.signed.mode)

    @cached_property
    def audited(self) -> list[Finding | Limit]:
        """What the method's own checks make of the draws."""
        target, points = self.physical.target, thinned(self.physical)
        return [told for tensors, audit in self.assembly.audits for told in audit(*target.evaluate(tensors, points))]

    @cached_property
    def limits(self) -> dict[str, Limit]:
        return {told.name: told for told in self.audited if isinstance(told, Limit) and told.name in self.signed_draws}

    def determined(self, name: str) -> Array:
        shape = self.signed_draws[name].shape[:-1]
        shares = [self.linear.prior_share(element) for element in element_names(name, shape)]
        return (np.reshape(shares, shape) < PRIOR_SHARE_LIMIT) & (name not in self.limits)


def thinned(view: View) -> Array:
    return view.sample.points[:, :: max(1, view.sample.points.shape[1] // 500)]


def branches_of(view: View) -> list[Array]:
    """A mask of the draws on each branch that matters, the most probable first."""
    labels, counts = np.unique(view.sample.branch, return_counts=True)
    order = np.argsort(-counts, kind="stable")
    return [view.sample.branch == labels[i] for i in order if counts[i] >= max(2, SMALLEST_BRANCH * counts.sum())]
