"""Tables that compare sources, or models of the same readings."""

from dataclasses import replace

from ...datasets.rounding import chance
from ...inference.fitting.analysis.summary import Summary
from ...inference.workflows.comparison.records import Comparison, CurveComparison, ModelComparison
from ..comparison_text import fit_in_words, headline
from ..spans import Text, text, with_unit
from ..wording import prose
from . import notes, numbers
from .model import ASSUMED, Cell, Style, Table


def comparison_table(comparison: Comparison, style: Style) -> Table:
    name = comparison.quantity
    unit = style.shown(name, comparison.consensus).unit
    style = replace(style, units={name.partition("[")[0]: unit})

    def row(label: Text, value: Summary, equivalence: Summary | None = None, note: str = "") -> list[Cell]:
        cells = [label, *style.cells(style.shown(name, value))]
        difference = style.shown(name, equivalence) if equivalence else None
        if not style.tidy:
            return [*cells, style.estimate(difference) if difference else ()]
        cells += style.cells(difference)[:4] if difference else [()] * 4
        flags = "; ".join(filter(None, ("" if comparison.ok else notes.UNTRUSTWORTHY, note)))
        return [*cells, text(name), text(unit), numbers.exact(comparison.prob), text(flags)]

    rows = []
    for source, equivalence in zip(comparison.sources, comparison.equivalence, strict=True):
        flags = ["synthetic"] * source.synthetic + ["assumed uncertainties"] * source.assumed
        label = text(source.label, ASSUMED if source.assumed and not style.tidy else "")
        rows.append([*row(label, source.value, equivalence.value, "; ".join(flags)), prose(source.limited_by)])
    dark, joint = comparison.dark_uncertainty, comparison.joint
    foot = [row(text("Consensus"), comparison.consensus)]
    if style.tidy:
        foot.append(row(text("Dark uncertainty"), dark, note="" if dark.determined else "undetermined"))
    elif dark.determined:
        foot.append(row(text("Unexplained scatter"), dark))
    if joint and name in joint.quantities:
        foot.append(row(text("Joint inference"), joint.quantities[name]))
    header = [text("Source"), *style.headings(), text("Equivalence" if style.tidy else "Less the consensus")]
    if style.tidy:
        more = ("Equivalence uncertainty", "Equivalence lower", "Equivalence upper")
        header += map(text, (*more, "Quantity", "Unit", "Probability", "Note"))
    shown = [comparison.consensus, *(source.value for source in comparison.sources), *[dark] * dark.determined]
    has_assumed = any(source.assumed for source in comparison.sources) and not style.tidy
    legend = text(
        style.legend(comparison.prob, "equal-tailed", shown),
        " The scatter is that between sources, beyond their uncertainties." * (dark.determined and not style.tidy),
        " Dark uncertainty is the scatter between sources, beyond their uncertainties." * style.tidy,
        " Equivalence is the source less the consensus." * style.tidy,
        text(" ", ASSUMED, " marks sources with assumed uncertainties.") if has_assumed else "",
    )
    table = Table(
        "Comparison",
        text("Comparison of ", with_unit(text("the values") if name == "value" else style.symbol(name, unit), unit)),
        [*header, text("Limited by")],
        rows + [[*cells, ()] for cells in foot],
        _notes(comparison, legend),
        frozenset({len(rows)}),
    )
    return table if style.tidy else table.without_empty_columns().with_shared_powers()


def curve_table(comparison: CurveComparison, style: Style) -> Table:
    name = comparison.quantity
    unit = style.shown(name, comparison.differences[0].value.elements()[0]).unit
    style = replace(style, units={name: unit})
    rows: list[list[Cell]] = [
        [
            text(f"{pair.first} − {pair.second}" * (style.tidy or not index)),
            text(point),
            *style.cells(style.shown(name, value)),
            text("they differ" * (abs(score) > pair.limit)),
        ]
        for pair in comparison.differences
        for index, (point, value, score) in enumerate(zip(pair.points, pair.value.elements(), pair.scores, strict=True))
    ]
    header = [text("Difference"), text("At"), *style.headings(), text("Note")]
    caption = text("Differences in ", with_unit(style.symbol(name, unit), unit))
    legend = style.legend(comparison.prob, "equal-tailed", [])
    table = Table("Comparison", caption, header, rows, _notes(comparison, text(legend)))
    return table if style.tidy else table.without_empty_columns().with_shared_powers()


def _notes(comparison: Comparison | CurveComparison, legend: Text) -> list[Text]:
    labels = [source.label for source in comparison.sources]
    synthetic = [source.label for source in comparison.sources if source.synthetic]
    return [
        *notes.cautions([] if comparison.ok else labels, synthetic, len(labels)),
        notes.led(comparison.outcome, prose(headline(comparison))),
        legend,
        *notes.by_level(finding for finding in comparison.findings if finding.code != "sources-disagree"),
    ]


def model_table(comparison: ModelComparison, style: Style) -> Table:
    """The statistics behind the words are for a spreadsheet alone."""
    models, is_weighable = comparison.models, comparison.weighable
    rows: list[list[Cell]]
    if style.tidy:
        header = ["Model", "Log evidence", "Probability", "Fit p-value", "LOO difference", "Its error", "Note"]
        rows = [
            [
                text(model.label),
                numbers.decimals(model.log_evidence, 1),
                numbers.significant(model.probability),
                numbers.significant(model.fit_probability),
                *([numbers.decimals(x, 1) for x in (loo.difference, loo.difference_se)] if loo else [(), ()]),
                text("LOO is unreliable" if loo and not loo.reliable else ""),
            ]
            for model in models
            for loo in [model.loo]
        ]
    else:
        header = ["Model", "Fit", "Probability, from even odds"]
        rows = [[text(m.label), text(fit_in_words(m)), text(chance(m.probability) * is_weighable)] for m in models]
    failed = [model.label for model in models if not model.result.ok]
    synthetic = [model.label for model in models if model.result.measurement.is_synthetic]
    said = [*notes.cautions(failed, synthetic, len(models)), prose(comparison.verdict)]
    said += notes.by_level(comparison.findings)
    table = Table("Models", text("Models of the same readings"), list(map(text, header)), rows, said)
    return table.without_empty_columns()
