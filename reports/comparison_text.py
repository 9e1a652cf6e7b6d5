"""A comparison as plain text."""

from collections.abc import Iterator

from ..inference.fitting.analysis.summary import Summary
from ..inference.job.result import Result
from ..inference.workflows.comparison import Comparison, ModelComparison
from ..inference.workflows.comparison.records import Candidate
from .rounding import rounding_for, upper_limit
from .symbols import in_display_units, symbol
from .terminal import describe, interval, plus_minus
from .text import columns, paragraph, printable

Compared = Comparison | ModelComparison
_MOST_PAIRS_SHOWN = 6


def describe_comparison(comparison: Comparison | ModelComparison) -> str:
    """The text that `cavitybayes compare` prints."""
    blocks = _side_by_side(comparison) if isinstance(comparison, Comparison) else _models(comparison)
    return printable("\n\n".join(block for block in blocks if block))


def _side_by_side(comparison: Comparison) -> Iterator[str]:
    sources, unit = comparison.sources, comparison.consensus.display_unit
    title = f"{symbol(comparison.quantity, unit)}{f' in {unit}' if unit else ''} from {len(sources)} sources"
    yield title + ("\nSYNTHETIC readings" if any(source.synthetic for source in sources) else "")
    yield "" if comparison.ok else "NOT TRUSTWORTHY: see the warnings."
    yield _sources(comparison)
    yield _consensus(comparison)
    yield _differences(comparison)
    told = comparison.joint.warnings if comparison.joint else []
    yield from (paragraph(f"Warning: {warning}") for warning in comparison.warnings if warning not in told)
    yield "\n".join(map(paragraph, _notes(comparison)))
    if comparison.joint:
        yield f"Joint inference: {describe(comparison.joint)}\n{paragraph(_conflict(comparison.joint))}"


def _sources(comparison: Comparison) -> str:
    unit, span = comparison.consensus.display_unit, f"{100 * comparison.prob:g}% interval"
    rows = [["", "median ± sd", "less the consensus", span, "score" if comparison.consistency else ""]]
    for source, equivalence in zip(comparison.sources, comparison.equivalence, strict=True):
        value, deviation = in_display_units(source.value, unit), in_display_units(equivalence.value, unit)
        own = plus_minus(value) if value.sd else rounding_for(value.median, deviation.sd).plain(value.median)
        score = "" if equivalence.score is None else f"{equivalence.score:+.1f}"
        rows.append([source.label, own, plus_minus(deviation), interval(deviation), score])
    return columns(rows)


def _consensus(comparison: Comparison) -> str:
    dark, found = in_display_units(comparison.dark_uncertainty), comparison.consistency
    rows = [["", "median ± sd", f"{100 * comparison.prob:g}% interval", ""]]
    rows.append(["Consensus", *_cells(comparison.consensus), ""])
    if not dark.determined:
        rows.append(["Dark uncertainty", "undetermined", interval(dark), "depends on the prior"])
    elif dark.upper_limit is not None:
        digits, rounding = upper_limit(dark.upper_limit)
        rows.append(["Dark uncertainty", "upper limit", f"below {digits}{rounding.suffix}", "consistent with zero"])
    else:
        rows.append(["Dark uncertainty", *_cells(comparison.dark_uncertainty), ""])
    if found:
        note = f"if none is dark; χ² = {found.chi_squared:.3g}, dof {found.dof}, {_chance(found.probability)}"
        rows.append(["Weighted mean", *_cells(found.weighted_mean), note])
    return columns(rows)


def _differences(comparison: Comparison) -> str:
    pairs, unit = comparison.differences, comparison.consensus.display_unit
    heading = "Difference"
    if len(pairs) > _MOST_PAIRS_SHOWN:
        heading = f"Clearest of {len(pairs)} differences"
        pairs = sorted(pairs, key=lambda pair: -abs(pair.value.mean) / pair.value.sd)[:_MOST_PAIRS_SHOWN]
    rows = [[heading, "median ± sd", f"{100 * comparison.prob:g}% interval", ""]]
    for pair in pairs:
        notes = ["consistent with zero" if pair.value.lower <= 0 <= pair.value.upper else "they differ"]
        base = next(source.value for source in comparison.sources if source.label == pair.second)
        if notes == ["they differ"] and abs(base.median) > 5 * base.sd:
            notes[0] += f" by {100 * abs(pair.value.mean / base.median):.2g} %"
        if abs(pair.correlation) >= 0.005:
            notes.append(f"correlation {pair.correlation:.2f}")
        rows.append([f"{pair.first} − {pair.second}", *_cells(pair.value, unit), "; ".join(notes)])
    return columns(rows) if pairs else ""


def _cells(summary: Summary, unit: str | None = None) -> tuple[str, str]:
    shown = in_display_units(summary, unit)
    return plus_minus(shown), interval(shown)


def _notes(comparison: Comparison) -> Iterator[str]:
    if comparison.consistency:
        yield "Score: a source's distance from the others, in sds of the stated uncertainties alone."
    if comparison.shared:
        yield f"Counted once: {', '.join(comparison.shared)}."
    if assumed := [source.label for source in comparison.sources if source.assumed]:
        more = f" and {len(assumed) - 8} more" if len(assumed) > 8 else ""
        yield f"Assumed uncertainties in: {', '.join(assumed[:8])}{more}."
    priors = "; ".join(f"{name.replace('_', ' ')} {prior}" for name, prior in comparison.priors.items())
    yield f"Priors: {priors}."


def _conflict(joint: Result) -> str:
    conflict = joint.diagnostics["conflict"]
    if conflict["probability"] is None:
        return "Conflict: cannot be tested, because no unknown is determined twice."
    return f"Conflict: χ² = {conflict['chi_squared']:.3g}, dof {conflict['dof']}, {_chance(conflict['probability'])}."


def _chance(probability: float) -> str:
    return f"p = {probability:.2g}" if probability > 1e-12 else "p < 1e-12"


def _models(comparison: ModelComparison) -> Iterator[str]:
    models = comparison.models
    is_synthetic = any(model.result.measurement.is_synthetic for model in models)
    yield f"{len(models)} models of the same readings" + ("\nSYNTHETIC readings" if is_synthetic else "")
    yield "" if comparison.ok else "NOT TRUSTWORTHY: see the warnings."
    yield columns([["", *(model.label for model in models)], *_merits(models), *_estimates(models)])
    yield paragraph(comparison.verdict)
    for model in models:
        if model.misfits:
            named = ", ".join(f"{misfit.reading} by {misfit.score:+.3g} sd" for misfit in model.misfits)
            yield paragraph(f"'{model.label}' does not predict {named}.")
    yield from (paragraph(f"Warning: {warning}") for warning in comparison.warnings)
    yield "Values are signed medians ± sd. Probabilities take the models as equally likely beforehand."


def _merits(models: list[Candidate]) -> Iterator[list[str]]:
    best = max(model.log_evidence for model in models)
    yield ["Probability", *(_share(model.probability) for model in models)]
    yield ["Log evidence less the best", *(f"{model.log_evidence - best:.1f}" for model in models)]
    yield ["Fit", *(_chance(model.fit_probability) for model in models)]
    if loos := [model.loo for model in models if model.loo]:
        cells = [f"{loo.difference:.1f} ± {loo.difference_se:.1f}{'' if loo.reliable else ' (?)'}" for loo in loos]
        yield ["LOO less the best", *cells]


def _share(probability: float) -> str:
    return "< 0.1%" if probability < 0.001 else "> 99.9%" if probability > 0.999 else f"{probability:.1%}"


def _estimates(models: list[Candidate]) -> Iterator[list[str]]:
    shown = {
        name: summary.display_unit
        for model in reversed(models)
        for name, summary in model.result.signed.items()
        if not summary.detail and not isinstance(summary.median, list)
    }
    for name in dict.fromkeys(name for model in models for name in model.result.signed if name in shown):
        yield [f"{symbol(name, shown[name])} {shown[name]}", *(_estimate(m.result, name, shown[name]) for m in models)]


def _estimate(result: Result, name: str, unit: str) -> str:
    summary = result.signed.get(name)
    if summary is None or isinstance(summary.median, list):
        return "fixed" if name in result.priors else ""
    if result.branches or not summary.determined:
        return "ambiguous" if result.branches else "undetermined"
    return plus_minus(in_display_units(summary, unit)) + ("" if result.ok else " (?)")
