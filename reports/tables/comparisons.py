"""Tables that compare sources, or models of the same readings."""

from dataclasses import replace

from ...inference.fitting.analysis.summary import Summary
from ...inference.workflows.comparison.records import Comparison, ModelComparison
from ..spans import Text, listed, percent, text, unit_text
from ..symbols import typeset
from . import numbers
from .model import ASSUMED, Cell, Style, Table, cautions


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
        flags = "; ".join(filter(None, ("" if comparison.ok else "NOT TRUSTWORTHY", note)))
        return [*cells, text(name), text(unit), numbers.exact(comparison.prob), text(flags)]

    rows = []
    for source, equivalence in zip(comparison.sources, comparison.equivalence, strict=True):
        flags = ["synthetic"] * source.synthetic + ["assumed uncertainties"] * source.assumed
        label = text(source.label, ASSUMED if source.assumed and not style.tidy else "")
        rows.append(row(label, source.value, equivalence.value, "; ".join(flags)))
    dark = comparison.dark_uncertainty
    rows.append(row(text("Consensus"), comparison.consensus))
    rows.append(row(text("Dark uncertainty"), dark, note="" if dark.determined else "undetermined"))
    if comparison.joint and name in comparison.joint.quantities:
        rows.append(row(text("Joint inference"), comparison.joint.quantities[name]))
    header = [text("Source"), *style.headings(), text("Equivalence")]
    if style.tidy:
        more = ("Equivalence uncertainty", "Equivalence lower", "Equivalence upper")
        header += map(text, (*more, "Quantity", "Unit", "Probability", "Note"))
    notes = [text(warning) for warning in comparison.warnings]
    if classical := comparison.consistency:
        chance = numbers.significant(classical.probability).typeset()
        figures = f"{classical.chi_squared:.1f} on {classical.dof} degree{'s' * (classical.dof != 1)} of freedom"
        notes.insert(0, text(f"About the weighted mean, chi-squared is {figures} (p = ", chance, ")."))
    caption = _caption(comparison, unit, style)
    table = Table("Comparison", caption, header, rows, notes, frozenset({len(comparison.sources)}))
    return table if style.tidy else table.without_empty_columns().with_shared_powers()


def _caption(comparison: Comparison, unit: str, style: Style) -> Text:
    synthetic = [source.label for source in comparison.sources if source.synthetic]
    has_assumed = any(source.assumed for source in comparison.sources) and not style.tidy
    has_limit = comparison.dark_uncertainty.upper_limit is not None and comparison.dark_uncertainty.determined
    return text(
        "Comparison of ",
        "the values" if comparison.quantity == "value" else typeset(comparison.quantity, unit),
        text(", in ", unit_text(unit), ".") if unit else ".",
        "" if comparison.ok else " NOT TRUSTWORTHY.",
        f" Synthetic readings: {listed(synthetic, len(synthetic))}." if synthetic else "",
        " "
        + style.legend(
            comparison.prob, "equal-tailed", [comparison.dark_uncertainty, *(s.value for s in comparison.sources)]
        ),
        " Sources from a table keep their stated values." * any(not source.method for source in comparison.sources),
        " Dark uncertainty is the scatter between sources beyond their stated uncertainties",
        f", given as its one-sided {percent(comparison.prob)} upper limit." if has_limit else ".",
        " The degree of equivalence is the source less the consensus.",
        text(" ", ASSUMED, " marks sources with assumed uncertainties.") if has_assumed else "",
    )


def model_table(comparison: ModelComparison) -> Table:
    rows: list[list[Cell]] = [
        [
            text(model.label),
            numbers.decimals(model.log_evidence, 1),
            numbers.significant(model.probability),
            numbers.significant(model.fit_probability),
            *([numbers.decimals(x, 1) for x in (loo.difference, loo.difference_se)] if loo else [(), ()]),
            text("LOO is unreliable" if loo and not loo.reliable else ""),
        ]
        for model in comparison.models
        for loo in [model.loo]
    ]
    header = ("Model", "Log evidence", "Probability", "Fit p-value", "LOO difference", "Its error", "Note")
    caption = text(
        "Models of the same readings.",
        cautions([model.result for model in comparison.models]),
        " Probabilities take the models as equally likely beforehand, and depend on the widths of their priors.",
    )
    notes = [text(note) for note in (comparison.verdict, *comparison.warnings)]
    return Table("Models", caption, list(map(text, header)), rows, notes).without_empty_columns()
