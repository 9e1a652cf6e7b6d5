"""Competing models of the same readings."""

import math
import tomllib
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import special

from ....datasets import InputError, Measurement
from ....datasets.rounding import as_stated
from ...fitting.analysis import checks
from ...fitting.engines.sample import Progress, quiet
from ...fitting.engines.views import Engine
from ...fitting.posterior import fit_model
from ...job.binding import assemble
from ...job.lookup import method_of
from ...job.result import Result
from ...job.run import check_options, conclude
from ...model import Method
from ...model.errors import NoTrustworthyResult
from ...model.findings import Finding
from ...model.watch import TIME_LIMIT, watched
from ..entry import infer
from .estimates import findings_of
from .predictive import FEWEST_FOR_LOO, loo_against, misfits, pointwise_loo
from .records import Candidate, Loo, ModelComparison
from .sources import Opened, Sources, distinct, fingerprint, measurements_of, observed_values, open_sources

# The least Bayes factor for each word.
_STRENGTHS = {150: "very strongly", 20: "strongly", 3: "moderately"}
_BEYOND_RANGES = 20  # another choice of ranges could reverse a smaller factor
_REMOVE = "default"


def compare_models(
    sources: Sources,
    variants: Iterable[str] = (),
    *,
    methods: Iterable[Method] = (),
    engine: Engine = "auto",
    draws: int = 4000,
    prob: float = 0.95,
    seed: int = 0,
    progress: Progress = quiet,
    time_limit: float | None = TIME_LIMIT,
) -> ModelComparison:
    """Weigh measurements or results that hold the same readings and differ in method, setup or unknowns.

    Each of `variants` adds the first source with some keys changed, as in "unknowns.mu_real = 1".
    `methods` are your own, for the measurements that name them. Results are not sampled again.
    """
    check_options(engine, draws, prob, seed)
    opened = _with_variants(open_sources(sources), [variants] if isinstance(variants, str) else list(variants))
    own, results = {method.name: method for method in methods}, {}
    for done, (label, measurement) in enumerate(measurements_of(opened, "comparing models").items()):
        progress(f"Fitting {label}", done, len(opened))
        if isinstance(source := opened[label], Result):
            results[label] = source
            continue
        if measurement.series:
            options: dict[str, Any] = {"draws": draws, "prob": prob, "seed": seed, "time_limit": time_limit}
            results[label] = infer(
                measurement.replace(claims=[]), method=own.get(measurement.method), engine=engine, **options
            )
            continue
        rng = np.random.default_rng(seed)
        with watched(time_limit, place=f"{label}: "):
            assembly = assemble(measurement, own.get(measurement.method) or method_of(measurement))
            try:
                fit = fit_model(assembly, engine, draws, rng, accept_misfit=True)
            except NoTrustworthyResult as error:
                raise NoTrustworthyResult(f"{label}: {error}") from None
        results[label] = _flagged(conclude(measurement.replace(claims=[]), fit, prob, seed, rng))
    _check_same_readings(results)
    evidence = np.array([result.diagnostics["log_evidence"] for result in results.values()])
    models = [
        Candidate(
            label=label,
            log_evidence=result.diagnostics["log_evidence"],
            probability=probability,
            fit_probability=result.diagnostics["fit_probability"],
            loo=loo,
            misfits=[] if result.series else misfits(result, prob),
            result=result,
        )
        for (label, result), probability, loo in zip(
            results.items(), special.softmax(evidence).tolist(), _loos(list(results.values())), strict=True
        )
    ]
    ranked = sorted(models, key=lambda model: -model.log_evidence)
    return ModelComparison(
        models=models,
        verdict=_verdict(*ranked[:2]),
        weighable=not _uneven_ranges(ranked, "(default)"),
        findings=list(_findings(ranked)),
    )


def _with_variants(opened: dict[str, Opened], variants: list[str]) -> dict[str, Opened]:
    base = next(iter(opened.values()))
    base = base.measurement if isinstance(base, Result) else base
    if not isinstance(base, Measurement):
        return opened
    sources = [*opened.values(), *(_varied(base, variant) for variant in variants)]
    return dict(zip(distinct([*opened, *variants]), sources, strict=True))


def _varied(measurement: Measurement, variant: str) -> Measurement:
    """Changes are `key = value`, joined by semicolons. A value is TOML, or else plain text."""
    contents = measurement.model_dump(exclude={"claims"})  # a claim would keep its quantity in the model
    try:
        for change in variant.split(";"):
            key, equals, text = (part.strip() for part in change.partition("="))
            if not equals or key.split(".")[0] not in ("method", "setup", "inputs", "unknowns", "series"):
                raise InputError(
                    "set method, or a key of setup, inputs, unknowns or series, as in 'unknowns.mu_real = 1'"
                )
            contents = _with(contents, key.split("."), _value(text))
        return Measurement(**contents, path=measurement.path)
    except InputError as error:
        raise error.at(f"variant '{variant}'") from None


def _with(table: Any, keys: list[str], value: Any) -> dict[str, Any]:
    changed = dict(table) if isinstance(table, Mapping) else {}
    changed[keys[0]] = _with(changed.get(keys[0]), keys[1:], value) if keys[1:] else value
    if changed[keys[0]] == _REMOVE:
        if keys[0] not in (table or {}):
            raise InputError(f"'{keys[0]}' is not stated, so it has its default already")
        del changed[keys[0]]
    return changed


def _value(text: str) -> Any:
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except (ValueError, RecursionError):
        return text


def _flagged(result: Result) -> Result:
    """A model that cannot give the readings still has an evidence, but no result to trust."""
    if result.diagnostics["fit_probability"] >= checks.IMPOSSIBLE:
        return result
    return replace(result, diagnostics=result.diagnostics | {"ok": False})


def _check_same_readings(results: dict[str, Result]) -> None:
    prints = {label: fingerprint(observed_values(result)) for label, result in results.items()}
    first = next(iter(prints))
    for label, readings in prints.items():
        if not readings and results[label].series:
            raise InputError(f"{label}: its series has no law to weigh. Give `law` in [series].")
        if not readings:
            raise InputError(f"{label}: it has no readings, so there is no evidence for its model. Add readings.")
        if readings != prints[first]:
            raise InputError(
                f"{first} and {label} do not explain the same readings, so their evidence cannot be compared. "
                "Give each the same readings, or compare their results without --models."
            )


def _loos(results: list[Result]) -> list[Loo | None]:
    if results[0].series or len(observed_values(results[0])) < FEWEST_FOR_LOO:
        return [None] * len(results)
    found = [pointwise_loo(result) for result in results]
    best = max(found, key=lambda own: own.elpd.sum())
    return [loo_against(own, best) for own in found]


def _verdict(best: Candidate, second: Candidate) -> str:
    gain, pair = best.log_evidence - second.log_evidence, [best, second]
    if best.fit_probability < checks.IMPOSSIBLE and second.fit_probability < checks.IMPOSSIBLE:
        return f"No model fits the readings; '{best.label}' is the least bad."
    odds = f", at odds of {as_stated(math.exp(min(gain, 700)), figures=2)} to 1"
    if defaults := _uneven_ranges(pair, "(default)"):
        # A default range is wide, and counts against its model whatever the readings say. Only a misfit can decide.
        odds, is_handicapped = "", any("(default)" in second.result.priors.get(name, "") for name in defaults)
        if second.fits and not best.fits:
            return f"'{second.label}' fits the readings, and '{best.label}' misses some of them."
        if is_handicapped and best.fits == second.fits:
            how = "both fit them" if best.fits else "neither fits them well"
            return f"The readings do not choose between '{best.label}' and '{second.label}': {how}."
    for least, word in _STRENGTHS.items():
        if gain > math.log(max(least, _BEYOND_RANGES if _uneven_ranges(pair) else 0)):
            return f"The readings {word} favour '{best.label}' over '{second.label}'{odds}."
    return f"The readings do not choose between '{best.label}' and '{second.label}'{odds}."


def _uneven_ranges(models: list[Candidate], kind: str = "uniform") -> list[str]:
    """The unknowns that have such a range in one model, and not the same in all."""
    priors = [model.result.priors for model in models if not model.result.series]  # a law is weighed without ranges
    return [
        name
        for name in dict.fromkeys(name for own in priors for name in own)
        if len({own.get(name) for own in priors}) > 1 and any(kind in own.get(name, "") for own in priors)
    ]


def _findings(ranked: list[Candidate]) -> Iterator[Finding]:
    best = ranked[0]
    for model in ranked:
        if not model.result.ok and model.fit_probability >= checks.IMPOSSIBLE:
            yield model.result.findings[0].about(f"'{model.label}' is not trustworthy, so neither is its weight")
    yield from findings_of({best.label: best.result})
    if uneven := _uneven_ranges(ranked):
        yield Finding(
            "assumption",
            "range-weighs",
            f"The range of {', '.join(map(best.result.names.result, uneven))} is what you would have believed "
            "beforehand: one that is ten times wider counts ten times against its model.",
            "State that range in `[unknowns]`.",
        )
    if best.loo is None:
        return
    if shaky := [model.label for model in ranked if model.loo and not model.loo.reliable]:
        yield Finding(
            "note", "loo-unreliable", f"LOO is unreliable for {', '.join(shaky)}: single readings sway the fit."
        )
    elif best.loo.difference < -2 * best.loo.difference_se - 2:
        message = f"Another model predicts each reading from the others better than '{best.label}' does."
        yield Finding("warning", "ranges-decide", message, "Check the ranges in `[unknowns]`, which may be deciding.")
