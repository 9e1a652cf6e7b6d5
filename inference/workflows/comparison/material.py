"""One set of priors for measurements of one material, whatever order they are given in."""

import math
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, Self

from ....datasets import InputError, Measurement
from ....datasets.quantity import Quantity
from ....datasets.symbols import plain_symbol
from ...job.binding import bind
from ...model import Assembly, Method
from ...model.findings import Finding
from ...model.priors import Range, parse_prior


@dataclass(frozen=True)
class Member:
    """One measurement of a joint model, with its model alone. Its own variables' names start with `prefix`."""

    label: str
    prefix: str
    measurement: Measurement
    method: Method
    alone: Assembly

    @classmethod
    def of(cls, label: str, prefix: str, measurement: Measurement, method: Method) -> Self:
        alone = Assembly()
        bind(alone, measurement, method, prefix)
        return cls(label, prefix, measurement, method, alone)

    @property
    def material(self) -> list[str]:
        """The unknowns, ranged or fixed, that it shares by name."""
        return [name for name in self.alone.priors if not name.startswith(self.prefix)]

    def with_priors(self, priors: Mapping[str, Any]) -> Self:
        unknowns = {**self.measurement.unknowns, **priors}
        if unknowns == self.measurement.unknowns:
            return self
        return self.of(self.label, self.prefix, self.measurement.replace(unknowns=unknowns), self.method)

    def prior(self, name: str) -> tuple[Range | Quantity, str] | None:
        """The prior in force and its unit, unless the method itself has fixed the value."""
        if name in self.alone.fixed:
            stated = self.measurement.unknowns[name]
            known = [item for item in self.alone.inputs.values() if item.name == name]
            unit = known[0].unit if known else ""
            return parse_prior(stated, unit, self.measurement.basis), unit
        if name not in self.alone.unknowns:
            return None
        unknown = self.alone.unknowns[name]
        free = next(free for free in self.alone.free if free.rv is unknown.rv)
        low, high = free.parameters
        if unknown.is_log:
            return Range(math.exp(low), math.exp(high), log=True), unknown.unit
        return Range(0.0 if free.is_loss and low == -high else low, high), unknown.unit


def reconciled(members: list[Member]) -> tuple[list[Member], list[Finding]]:
    """The members with the same prior on each shared unknown, and a finding for each that a member had not stated."""
    findings: list[Finding] = []
    members = _in_the_same_terms(members)
    priors = {}
    for name in dict.fromkeys(name for member in members for name in member.material):
        holders = [member for member in members if name in member.material]
        if len({member.alone.priors[name] for member in holders}) > 1 or len({m.prior(name) for m in holders}) > 1:
            priors[name] = _common_prior(name, holders, findings)
        if len(holders) > 1 and any(name in m.alone.unknowns and m.alone.unknowns[name].rv.ndim for m in holders):
            raise InputError(f"{_both(holders)}: {name} has a value for each reading. Put the readings in one file.")
    members = [m.with_priors({name: priors[name] for name in m.material if name in priors}) for m in members]
    for member, name, owner in _derived_elsewhere(members):
        raise InputError(
            f"{owner.label} infers {name}, and {member.label} derives it from other unknowns, so one model cannot "
            "share it. Compare them without joint inference."
        )
    return members, [*findings, *_left_apart(members)]


def _left_apart(members: list[Member]) -> Iterator[Finding]:
    inferred = {name for member in members for name in member.material if name in member.alone.reports}
    for member in members:
        if "mu_real" in inferred and "eps_real" in member.material and "mu_real" not in member.material:
            message, remedy = f"{member.label} takes no account of μ.", "If it is 1, set `mu_real = 1` in the others."
            yield Finding("warning", "mu-not-shared", message, remedy)
        for name in sorted(inferred):
            if member.prefix + name in member.alone.reports and not member.alone.reports[member.prefix + name].dim:
                message = f"{member.label} has a {plain_symbol(name)} of its own, which is not tied to the others'."
                yield Finding("warning", "not-shared", message, "Compare the two values without joint inference.")


def _in_the_same_terms(members: list[Member]) -> list[Member]:
    """A method may infer ε″ unless it is asked for the loss tangent. Ask, if another method infers that."""
    members = list(members)
    tried = set()
    while left := [(m, name, o) for m, name, o in _derived_elsewhere(members) if (m.prefix, name) not in tried]:
        member, name, owner = left[0]
        tried.add((member.prefix, name))
        with suppress(InputError):
            members[members.index(member)] = member.with_priors({name: _common_prior(name, [owner], [])})
    return members


def _derived_elsewhere(members: list[Member]) -> list[tuple[Member, str, Member]]:
    """Each member that derives a quantity which another member infers or fixes."""
    return [
        (member, name, owner)
        for owner in members
        for name in owner.material
        for member in members
        if name in member.alone.reports and name not in member.material and owner.prior(name)
    ]


def _common_prior(name: str, holders: list[Member], findings: list[Finding]) -> Any:
    """As written in [unknowns]. A value outranks a range, a stated range a default one, and ranges overlap."""
    known = [(member, *found) for member in holders if (found := member.prior(name))]
    known = [item for item in known if name in item[0].measurement.unknowns] or known
    values = [(member, prior) for member, prior, _ in known if isinstance(prior, Quantity)]
    ranges = [prior for _, prior, _ in known if isinstance(prior, Range)]
    low, high = max((r.low for r in ranges), default=-math.inf), min((r.high for r in ranges), default=math.inf)
    clash = InputError(
        f"{_both([member for member, _, _ in known])}: unknowns.{name}: one material cannot meet these priors: "
        f"{'; '.join(member.alone.priors[name] for member, _, _ in known)}. Make them agree."
    )
    if values:
        owner, first = values[0]
        for _, other in values:
            alike = math.isclose(first.value, other.value) and math.isclose(first.u, other.u, rel_tol=1e-6)
            if not alike or (first.distribution, first.dof) != (other.distribution, other.dof):
                raise clash
        if not low <= first.value <= high:
            raise clash
        if len(values) < len(holders):
            message = f"The {plain_symbol(name)} that {owner.label} states ({owner.alone.priors[name]}) holds for all."
            findings.append(
                Finding("assumption", "stated-for-all", message, "Remove it from `[unknowns]` to infer it.")
            )
        return owner.measurement.unknowns[name]
    if not low < high or len({r.log for r in ranges}) > 1:
        raise clash
    ends = [f"{end!r} {known[0][2]}".strip() for end in (low, high)]
    return {"between": ends, "distribution": "log-uniform" if ranges[0].log else "uniform"}


def _both(members: list[Member]) -> str:
    return " and ".join(member.label for member in members)
