"""One source's knowledge of the compared quantity: posterior draws, or a stated value."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from ....datasets.errors import InputError, suggest
from ....forward_models.graph import Array
from ...fitting.analysis.shares import leading_source
from ...fitting.analysis.summary import Summary, element_names, summarise
from ...job.result import Result
from ...model.findings import Finding
from .records import Entry

_MOST_NAMED = 3


@dataclass(frozen=True)
class Estimate:
    """With a `result`, `draws` are its signed draws of `quantity`. Without, the value is a Student t with `dof`."""

    entry: Entry
    dof: float = math.inf
    result: Result | None = None
    quantity: str = ""
    draws: Array | None = None

    def quantile(self, levels: Array) -> Array:
        if self.draws is not None:
            return np.asarray(np.interp(levels, np.linspace(0, 1, len(self.draws)), np.sort(self.draws)))
        return np.asarray(self.entry.value.median + self.entry.value.sd * _student(self.dof, levels))

    def cautions(self) -> Iterator[Finding]:
        """What makes this source unfit to be weighed as a value with an uncertainty."""
        label, value = self.entry.label, self.entry.value
        if self.result is None:
            return
        if self.result.branches:
            message = f"{label} is ambiguous, so its weight in the consensus means little."
            yield Finding("warning", "ambiguous-source", message, "Narrow its range to one solution.")
        elif abs(value.mean - value.median) > 0.2 * value.sd:
            message = f"{label} is skewed. Its differences allow for that, but the consensus takes it as normal."
            yield Finding("warning", "skewed-source", message, "Go by the differences.")


def findings_of(results: Mapping[str, Result]) -> Iterator[Finding]:
    """The sources' own warnings and assumptions. One that several have is said once."""
    holders: dict[Finding, list[str]] = defaultdict(list)
    for label, result in results.items():
        for finding in result.findings:
            if finding.code == "assumed-uncertainties":
                holders[replace(finding, message="Some uncertainties were not measured.")].append(label)
            elif finding.level != "note":
                holders[finding].append(label)
    for finding, labels in holders.items():
        named = ", ".join(labels) if len(labels) <= _MOST_NAMED else f"{labels[0]} and {len(labels) - 1} more"
        yield replace(finding, message=f"{named}: {finding.message}")


def entry_of(label: str, result: Result, value: Summary, element: str) -> Entry:
    measurement = result.measurement
    limit, share = leading_source(result.budget.get(element, []), result.names) or ("", None)
    return Entry(label, value, measurement.method, measurement.is_synthetic, bool(result.assumed), limit, share)


def stated_summary(value: float, u: float, dof: float, prob: float, unit: str, display_unit: str) -> Summary:
    reach = u * float(_student(dof, np.array((1 + prob) / 2)))
    return Summary(value, value, u, value - reach, value + reach, unit, display_unit)


def estimate_of(label: str, result: Result, quantity: str, prob: float) -> Estimate:
    """The signed view is compared, because a loss held above zero is biased upwards."""
    known = elements_of(result)
    if quantity in result.signed and quantity not in known:
        raise InputError(
            f"{label}: {quantity} has a value for each reading. Name one, such as '{quantity}[1]', or compare the "
            "curves with 'cavitybayes compare' or compare_curves."
        )
    if quantity not in known:
        raise InputError(f"{label}: this source does not give '{quantity}'. {suggest(quantity, known)}")
    name, index = known[quantity]
    own = result.signed[name].elements()[index]
    variable = result.data["signed"].dataset[name]
    draws = variable.values.reshape(variable.sizes["chain"] * variable.sizes["draw"], -1)[:, index]
    value = replace(summarise(draws, prob, own.unit, own.display_unit), determined=own.determined)
    element = element_names(name, variable.shape[2:])[index]
    return Estimate(entry_of(label, result, value, element), result=result, quantity=element, draws=draws)


def elements_of(result: Result) -> dict[str, tuple[str, int]]:
    """The name and position of every number that a result gives. A list of one needs no index."""
    elements = {}
    for name, summary in result.signed.items():
        shape = np.shape(summary.median)
        if shape == (1,):
            elements[name] = name, 0
        elements |= {element: (name, index) for index, element in enumerate(element_names(name, shape))}
    return elements


def _student(dof: float, levels: Array) -> Array:
    return np.asarray(special.ndtri(levels) if math.isinf(dof) else special.stdtrit(dof, levels))
