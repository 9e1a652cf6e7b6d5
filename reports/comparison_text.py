"""A comparison as plain text: whether the sources agree, then the numbers."""

from collections.abc import Iterator, Sequence

from ..datasets.rounding import as_stated, chance, percentage
from ..inference.fitting.analysis.checks import IMPOSSIBLE
from ..inference.fitting.analysis.summary import Summary
from ..inference.job.result import Result
from ..inference.model.findings import in_order
from ..inference.workflows.comparison import Comparison, CurveComparison, ModelComparison
from ..inference.workflows.comparison.records import Candidate, CurveDifference, Entry
from .rounding import common_exponent, rounding_for
from .symbols import in_display_units, symbol
from .terminal import brief, by_level, describe, interval, plus_minus
from .text import columns, indented, led, paragraph, printable

Compared = Comparison | CurveComparison | ModelComparison
_MOST_PAIRS_SHOWN = 6


def describe_comparison(comparison: Compared, details: bool = False) -> str:
    """The text that `cavitybayes compare` prints."""
    return describe_comparisons([comparison], details)


def describe_comparisons(comparisons: Sequence[Compared], details: bool = False) -> str:
    """Several quantities of the same sources, whose findings are said once."""
    blocks: list[str] = []
    for comparison in comparisons:
        if isinstance(comparison, ModelComparison):
            blocks += _models(comparison, details)
        else:
            blocks.append(led([(comparison.outcome, headline(comparison))]))
            blocks.append("SYNTHETIC readings" * any(source.synthetic for source in comparison.sources))
            tables = _values(comparison, details) if isinstance(comparison, Comparison) else _curves(comparison)
            blocks += map(indented, tables)
        blocks.append("" if comparison.ok else "NOT TRUSTWORTHY: see the warnings.")
    joint = getattr(comparisons[-1], "joint", None)
    findings = in_order(finding for comparison in comparisons for finding in comparison.findings)
    # A disagreement is what the headline says.
    told = [
        f
        for f in findings
        if f.code != "sources-disagree" and not (joint and f.level != "note" and f in joint.findings)
    ]
    blocks.append(led(by_level(told, details)))
    if joint:
        blocks += [f"Joint inference: {describe(joint, details=details)}", paragraph(_conflict(joint)) * details]
    return printable("\n\n".join(block for block in blocks if block))


def headline(comparison: Comparison | CurveComparison) -> str:
    """The sentence that follows AGREE, DIFFER or UNDECIDED."""
    unit = comparison.sources[0].value.display_unit
    name, count = symbol(comparison.quantity, unit), len(comparison.sources)
    sources = f"{count} sources" + f" of {name}" * (name != "value")
    if not comparison.ok:
        return f"The {sources} cannot be compared, because a result is not trustworthy."
    if isinstance(comparison, CurveComparison):
        return _of_curves(comparison, f"{count} curves of {name} against the {comparison.axis.replace('_', ' ')}")
    consensus = f"{brief(in_display_units(comparison.consensus))} {unit}".strip()
    if comparison.outcome == "AGREE":
        return f"The {sources} agree within their uncertainties. The consensus is {consensus}."
    if comparison.outcome == "DIFFER":
        farthest = max(comparison.equivalence, key=lambda each: abs(each.score or 0.0))
        distance = f"{as_stated(abs(farthest.score or 0.0), figures=2)} sd"
        odd = (
            f"by {distance}"
            if count == 2
            else f"beyond their uncertainties: {farthest.label} is {distance} from the rest"
        )
        return f"The {sources} differ {odd}. The consensus, {consensus}, allows for that."
    why = "state no uncertainties" if comparison.consistency is None else "do not all determine it"
    return f"The {sources} {why}, so their agreement is not judged. The consensus is {consensus}."


def _of_curves(comparison: CurveComparison, subject: str) -> str:
    pair = max(comparison.differences, key=lambda pair: max(map(abs, pair.scores)) / pair.limit)
    score, point = max((abs(score), point) for score, point in zip(pair.scores, pair.points, strict=True))
    worst = f"{pair.first} is {as_stated(score, figures=2)} sd from {pair.second} at {point}"
    if pair.agrees:
        return f"The {subject} agree within their uncertainties. At worst, {worst}."
    return f"The {subject} differ: {worst}, where chance allows {pair.limit:.1f} sd."


def _limit(source: Entry) -> str:
    return f"{source.limited_by}, {100 * source.limiting_share:.0f} %" if source.limiting_share else ""


def _span(prob: float) -> str:
    return f"{percentage(prob, 6)} interval"


def _values(comparison: Comparison, details: bool) -> Iterator[str]:
    unit, dark = comparison.consensus.display_unit, in_display_units(comparison.dark_uncertainty)
    limits = "Limited by (share of the variance)" * any(source.limited_by for source in comparison.sources)
    power = _exponent(comparison)
    heading = symbol(comparison.quantity, unit).replace("value", "Value") + f" ({unit})" * bool(unit)
    rows = [["", heading, "Less the consensus", _span(comparison.prob) * (details or not limits), limits]]
    for source, equivalence in zip(comparison.sources, comparison.equivalence, strict=True):
        value, deviation = in_display_units(source.value, unit), in_display_units(equivalence.value, unit)
        own = plus_minus(value, power) if value.sd else rounding_for(value.median, deviation.sd).plain(value.median)
        rows.append(
            [
                source.label,
                own,
                plus_minus(deviation, power),
                interval(deviation, power) * bool(rows[0][3]),
                _limit(source),
            ]
        )
    yield columns(rows)
    rows = [["", heading, _span(comparison.prob), ""], ["Consensus", *_cells(comparison.consensus, comparison), ""]]
    if dark.determined:
        cells = _cells(comparison.dark_uncertainty, comparison) if dark.upper_limit is None else (brief(dark), "")
        rows.append(["Unexplained scatter", *cells, ""])
    if details and (found := comparison.consistency):
        note = f"χ² = {found.chi_squared:.3g}, dof {found.dof}, {_chance(found.probability)}"
        rows.append(["Weighted mean", *_cells(found.weighted_mean, comparison), note])
    yield columns(rows) + (f"\nCounted once: {', '.join(comparison.shared)}." if comparison.shared else "")
    yield _differences(comparison, details)


def _curves(comparison: CurveComparison) -> Iterator[str]:
    for pair in comparison.differences:
        yield columns(list(_points(pair)))
    if limited := [[source.label, _limit(source)] for source in comparison.sources if source.limited_by]:
        yield columns([["", "Limited by (share of the variance)"], *limited])


def _points(pair: CurveDifference) -> Iterator[list[str]]:
    unit = pair.value.display_unit
    yield ["", f"{pair.first} − {pair.second}" + f" ({unit})" * bool(unit), ""]
    values = [in_display_units(value, unit) for value in pair.value.elements()]
    power = common_exponent(values)
    for point, value, score in zip(pair.points, values, pair.scores, strict=True):
        yield [point, plus_minus(value, power), "they differ" * (abs(score) > pair.limit)]


def _differences(comparison: Comparison, details: bool) -> str:
    pairs = comparison.differences
    heading = "Difference"
    if len(pairs) > _MOST_PAIRS_SHOWN:
        heading = f"Clearest of {len(pairs)} differences"
        pairs = sorted(pairs, key=lambda pair: -abs(pair.value.mean) / pair.value.sd)[:_MOST_PAIRS_SHOWN]
    rows = [[heading, "", _span(comparison.prob), ""]]
    for pair in pairs:
        notes = ["consistent with zero" if pair.value.lower <= 0 <= pair.value.upper else "they differ"]
        base = next(source.value for source in comparison.sources if source.label == pair.second)
        if notes == ["they differ"] and abs(base.median) > 5 * base.sd:
            notes[0] += f" by {percentage(abs(pair.value.mean / base.median))}"
        if details and abs(pair.correlation) >= 0.005:
            notes.append(f"correlation {pair.correlation:.2f}")
        rows.append([f"{pair.first} − {pair.second}", *_cells(pair.value, comparison), "; ".join(notes)])
    return columns(rows) if pairs else ""


def _cells(summary: Summary, comparison: Comparison) -> tuple[str, str]:
    shown, power = in_display_units(summary, comparison.consensus.display_unit), _exponent(comparison)
    return plus_minus(shown, power), interval(shown, power)


def _exponent(comparison: Comparison) -> int:
    return common_exponent([in_display_units(comparison.consensus)])


def _conflict(joint: Result) -> str:
    conflict = joint.diagnostics["conflict"]
    if conflict["probability"] is None:
        return "Conflict: cannot be tested, because no unknown is determined twice."
    return f"Conflict: χ² = {conflict['chi_squared']:.3g}, dof {conflict['dof']}, {_chance(conflict['probability'])}."


def _chance(probability: float) -> str:
    return f"p = {probability:.2g}" if probability > 1e-12 else "p < 1e-12"


def _models(comparison: ModelComparison, details: bool) -> Iterator[str]:
    models = comparison.models
    yield paragraph(comparison.verdict)
    yield "SYNTHETIC readings" * any(model.result.measurement.is_synthetic for model in models)
    merits = _merits(models, comparison.weighable, details)
    yield indented(columns([["", *(model.label for model in models)], *merits, *_estimates(models)]))
    for model in models:
        missed = [
            f"the {model.result.names.of(misfit.reading)} by {as_stated(abs(misfit.score), figures=2)} sd"
            for misfit in model.misfits
        ]
        yield paragraph(f"'{model.label}' misses {', '.join(missed)}.") if missed else ""


def _merits(models: list[Candidate], weighable: bool, details: bool) -> Iterator[list[str]]:
    yield ["Fit", *(fit_in_words(model) + f" ({_chance(model.fit_probability)})" * details for model in models)]
    if weighable:
        yield ["Probability, from even odds", *(chance(model.probability) for model in models)]
    if weighable and details:
        best = max(model.log_evidence for model in models)
        yield ["Log evidence less the best", *(f"{model.log_evidence - best:.1f}" for model in models)]
    if details and (loos := [model.loo for model in models if model.loo]):
        cells = [f"{loo.difference:.1f} ± {loo.difference_se:.1f}{'' if loo.reliable else ' (?)'}" for loo in loos]
        yield ["LOO less the best", *cells]


def fit_in_words(model: Candidate) -> str:
    return "good" if model.fits else "poor" if model.fit_probability >= IMPOSSIBLE else "none"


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
