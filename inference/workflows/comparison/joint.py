"""One material from several measurements, in one model."""

import re
from collections.abc import Iterable
from dataclasses import replace
from itertools import combinations
from typing import Any

import numpy as np
from scipy import special

from ....datasets import InputError, Measurement
from ...fitting.analysis import checks
from ...fitting.engines.modes import Mode
from ...fitting.engines.sample import Progress, quiet
from ...fitting.engines.search import explore
from ...fitting.engines.target import Target
from ...fitting.engines.views import Engine
from ...fitting.posterior import fit_model
from ...job.binding import bind
from ...job.lookup import method_of
from ...job.result import Result
from ...job.run import check_options, conclude
from ...model import Assembly, Method
from ...model.correlations import CorrelatedGroup
from ...model.errors import NoTrustworthyResult
from ...model.findings import Finding
from ...model.watch import TIME_LIMIT, checkpoint, watched
from .conditions import condition_findings
from .material import Member, reconciled
from .sources import Sources, distinct, fingerprint, measurements_of, open_sources


def build_joint_model(sources: Sources, *, methods: Iterable[Method] = (), signed: bool = False) -> Any:
    """The `pymc.Model` behind `infer_jointly`, to sample or extend. With `signed`, losses may be negative."""
    return _assemble(_members(sources, methods)[0], signed).model


def infer_jointly(
    sources: Sources,
    *,
    methods: Iterable[Method] = (),
    engine: Engine = "auto",
    draws: int = 4000,
    prob: float = 0.95,
    seed: int = 0,
    progress: Progress = quiet,
    time_limit: float | None = TIME_LIMIT,
) -> Result:
    """Infer one material from all the readings. Unknowns are shared by name, and inputs by id.

    `methods` are your own, for the measurements that name them. `diagnostics["conflict"]` tests whether one
    material explains the readings as well as one for each measurement does.
    """
    check_options(engine, draws, prob, seed)
    members, told = _members(sources, methods)
    rng, title = np.random.default_rng(seed), " + ".join(member.label for member in members)
    with watched(time_limit, progress, f"{title}: "):
        try:
            fit = fit_model(_assemble(members), engine, draws, rng, checkpoint, accept_misfit=True)
            conflict = _conflict(members, fit.signed.target, fit.signed.landscape.modes, rng)
        except NoTrustworthyResult as error:
            raise NoTrustworthyResult(f"{title}: {error}") from None
    measurements = {member.label: member.measurement for member in members}
    whole = Measurement(
        method="joint",
        title=title,
        source="; ".join(dict.fromkeys(m.source for m in measurements.values() if m.source)),
        synthetic=any(measurement.is_synthetic for measurement in measurements.values()),
    )
    as_bound = dict(zip(measurements, fit.assembly.measurements, strict=True))
    result = conclude(whole, fit, prob, seed, rng)
    chance = 1.0 if conflict["probability"] is None else conflict["probability"]
    is_possible = min(chance, result.diagnostics["fit_probability"]) >= checks.IMPOSSIBLE
    if chance < 1 - prob:
        outcome = "the joint intervals may be too narrow" if is_possible else "no one material gives them"
        misfit = checks.describe_misfit(fit.signed.target, fit.signed.mode)
        first = f"The measurements conflict: {outcome}. {misfit}"
        others = [finding for finding in result.findings if misfit not in finding.message]
        result = result.with_findings(
            [Finding("warning", "joint-conflict", first, "Quote the consensus of a comparison."), *others]
        )
    return replace(
        result,
        diagnostics=result.diagnostics | {"ok": result.ok and is_possible, "conflict": conflict},
        findings=[*result.findings, *told, *condition_findings(as_bound)],
    )


def _members(sources: Sources, methods: Iterable[Method]) -> tuple[list[Member], list[Finding]]:
    measurements = measurements_of(open_sources(sources), "joint inference")
    own = {method.name: method for method in methods}
    prefixes = distinct([re.sub(r"[^\w -]+", "_", label)[:40].strip() or "_" for label in measurements])
    members = [
        Member.of(label, f"{prefix}.", measurement, own.get(measurement.method) or method_of(measurement))
        for (label, measurement), prefix in zip(measurements.items(), prefixes, strict=True)
    ]
    members, findings = reconciled(members)
    for first, second in combinations(members, 2):
        if _readings(first) and _readings(first) == _readings(second):
            raise InputError(
                f"{first.label} and {second.label} hold the same readings, which would count twice. Drop one, or "
                "compare them as models (--models). Put true repeats in one file."
            )
    for member in members:
        others = {name for other in members if other is not member for name in other.material}
        if others.isdisjoint(name for name in member.material if name in member.alone.reports):
            raise InputError(f"{member.label}: it has no unknown in common with the other measurements. Leave it out.")
    return members, findings


def _readings(member: Member) -> str:
    return fingerprint(np.concatenate([np.zeros(0), *(o.observed for o in member.alone.observations)]))


def _assemble(members: list[Member], signed: bool = True) -> Assembly:
    assembly = Assembly(signed)
    # A correlation must be known before the first measurement draws one of its inputs.
    for member in members:
        for group in member.alone.groups:
            overlapping = [known for known in map(assembly.group_of, group.members) if known]
            if not overlapping:
                assembly.groups.append(group)
            elif not _same(group, overlapping[0]):
                raise InputError(
                    f"{member.label}: correlations: those of {', '.join(group.members)} differ from another "
                    "measurement's. State the correlations of a shared input in one file, or alike in all."
                )
    for member in members:
        bind(assembly, member.measurement, member.method, member.prefix)
    # A main result of any measurement is one of the whole, whichever came first.
    for name in {name for member in members for name, report in member.alone.reports.items() if not report.detail}:
        if name in assembly.reports:
            assembly.reports[name] = replace(assembly.reports[name], detail=False)
    return assembly


def _same(first: CorrelatedGroup, second: CorrelatedGroup) -> bool:
    return first.members == second.members and bool(np.allclose(first.matrix, second.matrix))


def _conflict(members: list[Member], target: Target, modes: list[Mode], rng: np.random.Generator) -> dict[str, Any]:
    """The likelihood ratio of one material against one for each measurement, which no range's width affects."""
    deviance, fitted = _best_fit(target, modes)
    for member in members:
        alone = Target(member.alone)
        own_deviance, own_fitted = _best_fit(alone, explore(alone, rng).modes)
        deviance, fitted = deviance - own_deviance, fitted - own_fitted
    chi_squared, dof = max(deviance, 0.0), max(round(-fitted), 0)
    probability = float(special.chdtrc(dof, chi_squared)) if dof else None
    return {"chi_squared": chi_squared, "dof": dof, "probability": probability}


def _best_fit(target: Target, modes: list[Mode]) -> tuple[float, float]:
    """The least deviance, and how many unknowns the readings determine there."""
    sigmas = target.predict(np.array([mode.point for mode in modes]).T)[1]
    deviances = np.array([mode.chi_squared for mode in modes]) + 2 * np.log(sigmas).sum(axis=0)
    remaining = (modes[deviances.argmin()].cholesky / target.prior_sd[:, None])[target.ranged]
    return float(deviances.min()), float((np.linalg.svd(remaining, compute_uv=False) < 0.5).sum())
