"""One quantity from several methods, samples or laboratories."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ....datasets import InputError, Measurement
from ....datasets.notation import read
from ....datasets.symbols import result_name
from ....datasets.tables.numbers import is_number
from ....forward_models.graph import Array
from ...fitting.analysis.summary import Summary, summarise
from ...fitting.engines.sample import Progress, quiet
from ...fitting.engines.views import Engine
from ...job.result import Result
from ...job.run import check_options
from ...model.findings import Finding
from ...model.watch import TIME_LIMIT
from ..entry import infer
from .classical import consistency_of, differences_of
from .conditions import condition_findings, element_findings
from .consensus import OUTLIER_DOF, prior_median, sample_consensus
from .estimates import Estimate, elements_of, estimate_of, findings_of
from .joint import infer_jointly
from .records import Comparison, Consistency, Equivalence
from .sharing import errors_of
from .sources import Opened, Sources, distinct, measurements_of, open_sources
from .tables import read_estimates

_MOST_SOURCES, _MOST_PAIRED, _MOST_VALUES = 2000, 50, 50_000_000
_FEWEST_EFFECTIVE = 600
_FEWEST_FOR_AN_SD = 4  # with fewer sources, only the prior gives the consensus a variance


def compare(
    sources: Sources,
    quantity: str | None = None,
    *,
    joint: bool = False,
    outliers: bool = False,
    dark_scale: float | str | None = None,
    engine: Engine = "auto",
    draws: int = 4000,
    prob: float = 0.95,
    seed: int = 0,
    progress: Progress = quiet,
    time_limit: float | None = TIME_LIMIT,
) -> Comparison:
    """Differences, degrees of equivalence and a consensus for one quantity: by default, the first that all give.

    A source is a measurement, a result, the file of either, a bundled name, or a table with a value in each row;
    a mapping gives the labels. Results are not sampled again. `joint` adds one inference from all the readings.
    `outliers` gives the dark effects heavy tails, and `dark_scale` is the dark uncertainty expected beforehand.
    `time_limit` is for each inference.
    """
    check_options(engine, draws, prob, seed)
    opened = open_sources(sources)
    measurements = measurements_of(opened, "joint inference") if joint else {}
    options: dict[str, Any] = {"engine": engine, "draws": draws, "prob": prob, "seed": seed, "time_limit": time_limit}
    opened = inferred(opened, progress, **options)
    results = {label: source for label, source in opened.items() if isinstance(source, Result)}
    quantity = result_name(quantity) if quantity else first_common(results)
    estimates, unread = _estimates(opened, quantity, prob)
    values, like = np.array([e.entry.value.median for e in estimates]), estimates[0].entry.value
    _check(estimates, values, draws)
    errors, shared, unshared = errors_of(estimates)

    progress("Finding the consensus", len(opened), len(opened) + 1)
    rng = np.random.default_rng(seed)
    median = prior_median(errors, _dark_scale(dark_scale, like, max(np.ptp(values), errors.u.max())))
    posterior = sample_consensus(values, errors, median, outliers, draws, rng)
    consensus, dark, deviations = (
        summarise(drawn, prob, like.unit, like.display_unit)
        for drawn in (posterior.consensus, posterior.dark, posterior.deviations)
    )
    dark = replace(dark, determined=len(values) >= _FEWEST_FOR_AN_SD or median is None)
    consistency, scores, differences = None, [None] * len(values), []
    if errors.own.any():
        consistency, distances = consistency_of(values, errors, prob, like)
        scores = distances.tolist()
        if consistency.probability > 1 - prob:
            dark = replace(dark, upper_limit=float(np.quantile(posterior.dark, prob)))
        if len(values) <= _MOST_PAIRED:
            differences = differences_of(estimates, errors, prob, max(draws, 10_000), rng)

    together = None
    if joint:
        together = infer_jointly(measurements, progress=progress, **options)
    failures = list(failures_of(results))
    if posterior.effective_draws < _FEWEST_EFFECTIVE:
        message, remedy = "The consensus did not converge: do not trust it.", "Look for a source far from the others."
        failures.append(Finding("warning", "consensus-failed", message, remedy))
    if together and not together.ok:
        failures.append(together.findings[0].about("the joint result is not trustworthy"))
    priors = _priors(median, outliers, like.unit)
    findings = [
        *failures,
        *_cautions(values, consistency, dark, prob),
        *unshared,
        *unread,
        *condition_findings(results),
        *element_findings(estimates),
        *(caution for estimate in estimates for caution in estimate.cautions()),
        *findings_of(results),
        Finding("note", "priors", f"Priors: {'; '.join(f'{k} {v}' for k, v in priors.items()).replace('_', ' ')}."),
    ]
    return Comparison(
        quantity=quantity or "value",
        prob=prob,
        seed=seed,
        sources=[estimate.entry for estimate in estimates],
        consensus=consensus,
        dark_uncertainty=dark,
        equivalence=[
            Equivalence(estimate.entry.label, deviation, score)
            for estimate, deviation, score in zip(estimates, deviations.elements(), scores, strict=True)
        ],
        differences=differences,
        consistency=consistency,
        shared=shared,
        joint=together,
        priors=priors,
        diagnostics={"engine": "gibbs", "ok": not failures, "ess_min": posterior.effective_draws},
        findings=findings,
    )


def inferred(opened: dict[str, Opened], progress: Progress, **options: Any) -> dict[str, Opened]:
    """The sources with a result in place of each measurement."""
    found = dict(opened)
    for done, (label, source) in enumerate(opened.items()):
        if isinstance(source, Measurement):
            progress(f"Inferring {label}", done, len(opened) + 1)
            found[label] = infer(source, **options)
    return found


def failures_of(results: dict[str, Result]) -> Iterator[Finding]:
    for label, result in results.items():
        if not result.ok:
            message = f"{label} is not trustworthy, so neither is this comparison."
            yield Finding("warning", "untrustworthy-source", message, "Mend it, or leave it out.")


def first_common(results: dict[str, Result]) -> str | None:
    if not results:
        return None
    first, *others = map(elements_of, results.values())
    common = [name for name in first if all(name in other for other in others)]
    if not common:
        raise InputError(f"{', '.join(results)}: these sources have no quantity in common. Compare like with like.")
    summaries = next(iter(results.values())).signed
    return min(common, key=lambda name: (summaries[first[name][0]].detail, name.endswith("]")))


def _estimates(opened: dict[str, Opened], quantity: str | None, prob: float) -> tuple[list[Estimate], list[Finding]]:
    """One for each result and each row of a table, in one unit, with what the tables' reader has to say."""
    found = {
        label: [estimate_of(label, source, quantity or "", prob)]
        for label, source in opened.items()
        if isinstance(source, Result)
    }
    told = []
    for label, source in opened.items():
        if isinstance(source, Path):
            unit = next((known[0].entry.value.unit for known in found.values()), None)
            found[label], unread = read_estimates(source, quantity, unit, prob)
            told += unread
    estimates = [estimate for label in opened for estimate in found[label]]
    labels = distinct([estimate.entry.label for estimate in estimates])
    return [replace(e, entry=replace(e.entry, label=name)) for e, name in zip(estimates, labels, strict=True)], told


def _check(estimates: list[Estimate], values: Array, draws: int) -> None:
    first, u = estimates[0].entry, np.array([estimate.entry.value.sd for estimate in estimates])
    if len(estimates) < 2:
        raise InputError(f"{first.label}: one value cannot be compared. Add a second source.")
    if len(estimates) > min(_MOST_SOURCES, _MOST_VALUES / draws):
        raise InputError(f"{len(estimates)} sources are too many. Compare {_MOST_SOURCES} at most, with fewer draws.")
    for entry in (estimate.entry for estimate in estimates):
        if entry.value.unit != first.value.unit:
            raise InputError(f"{first.label} and {entry.label} give this quantity in different units. Use one.")
        if u.any() and not entry.value.sd:
            raise InputError(f"{entry.label}: it has no uncertainty, and other sources do. Give it one, in column u.")
        if u.any() and entry.value.sd < 1e-6 * max(np.ptp(values), u.max()):
            raise InputError(
                f"{entry.label}: its uncertainty is below a millionth of the other uncertainties or of the spread of "
                "the values. Check the units."
            )
    if not u.any() and 2 * np.unique(values, return_counts=True)[1].max() > len(values) + 1:
        raise InputError("most values are identical, so their scatter gives no uncertainty. Add a column u.")


def _dark_scale(stated: float | str | None, like: Summary, size: float) -> float | None:
    """A number is in the values' unit, and so is text without a unit, unless they are shown in another."""
    if stated is None:
        return None
    try:
        if isinstance(stated, str) and ("%" in stated or "ppm" in stated):
            raise InputError("give it in the unit of the values, not as a fraction of them")
        is_bare = not isinstance(stated, str) or (is_number(stated) and like.unit == like.display_unit)
        scale = read(stated, "" if is_bare else like.unit).value
        if not 1e-6 * size < scale < 1e6 * size:
            raise InputError(f"give a positive value within a factor of a million of {size:.2g} {like.unit}".strip())
    except InputError as error:
        raise error.at("dark_scale") from None
    return scale


def _cautions(values: Array, found: Consistency | None, dark: Summary, prob: float) -> Iterator[Finding]:
    if found is None:
        message = "The sources share no error. They state no uncertainties, so their scatter sets the interval."
        yield Finding("assumption", "noise-from-scatter", message, "Add a column `u`.")
    elif found.probability < 1 - prob:
        message = "The sources disagree beyond their stated uncertainties."
        yield Finding("warning", "sources-disagree", message, "Quote the consensus, which allows for that.")
    if not dark.determined:
        yield Finding(
            "assumption",
            "few-sources",
            f"Any error that the sources' budgets lack is about as large as those they state: {len(values)} sources "
            "cannot measure it.",
            "Add sources, or give the size that you expect as `--dark-scale`.",
        )
    elif len(values) < _FEWEST_FOR_AN_SD:
        yield Finding("warning", "few-repeats", f"From {len(values)} values the ± is unstable.", "Quote the interval.")
    if len(values) > _MOST_PAIRED and found:
        message = f"The differences of pairs are left out, as there are more than {_MOST_PAIRED} sources."
        yield Finding("note", "no-pairs", message)


def _priors(median: float | None, outliers: bool, unit: str) -> dict[str, str]:
    return {
        "consensus": "flat",
        "dark_uncertainty": f"half-Cauchy with median {median:.3g} {unit}".strip() if median else "reference prior",
        "dark_effects": f"Student t with {OUTLIER_DOF:g} degrees of freedom" if outliers else "normal",
    }
