"""Plans and rankings as plain text."""

from collections.abc import Iterator

from ..datasets.units import conversion
from ..inference.workflows.planning import Candidate, Curve, Forecast, Plan, Requirement
from .budget_text import percent
from .rounding import rounding_for
from .symbols import symbol
from .terminal import by_level
from .text import columns, led, paragraph, printable

_MOST_RESULTS, _MOST_CURVE_COLUMNS = 24, 5


def describe_plan(plan: Plan) -> str:
    """The text that `cavitybayes plan` prints."""
    measurement, changes = plan.measurement, [curve for curve in plan.curves if curve.best != curve.stated]
    blocks = [
        f"Plan for {measurement.title or measurement.name} ({measurement.method})",
        _forecasts(plan, bool(changes)),
    ]
    blocks += [_curve(plan, curve) for curve in plan.curves]
    blocks.append(paragraph(" ".join(_proposal(plan, changes))))
    if plan.requirements:
        blocks.append(_requirements(plan))
    return printable("\n\n".join([*blocks, led(by_level(plan.findings))]).rstrip())


def describe_ranking(candidates: list[Candidate], quantity: str) -> str:
    rows, notes = [["", "method", "fixture", f"u({symbol(quantity)})", "detection limit", ""]], []
    for place, candidate in enumerate(candidates, 1):
        if forecast := candidate.forecast:
            limit = "" if forecast.detection_limit is None else _size(forecast.detection_limit, forecast)
            doubt = "see below" * bool(candidate.warnings)
            rows.append([str(place), candidate.method, candidate.label, _size(forecast.u, forecast), limit, doubt])
        label = f"{place}. {candidate.method}" if forecast else f"Not {candidate.method} ({candidate.label})"
        notes += [paragraph(f"{label}: {warning}") for warning in candidate.warnings]
    if not any(row[4] for row in rows[1:]):
        rows[0][4] = ""
    table = columns(rows) if len(rows) > 1 else f"None of these fixtures measures {symbol(quantity)} of this material."
    scope = "Each fixture has the sizes and uncertainties that its file states; `plan FILE` improves one."
    return printable("\n\n".join(filter(None, [table, scope, "\n".join(notes)])))


def _forecasts(plan: Plan, changed: bool) -> str:
    designs = {"as stated": plan.stated, "proposed": plan.proposed} if changed else {"to expect": plan.stated}
    has_limits = any(f.detection_limit is not None for design in designs.values() for f in design.values())
    limits = [f"detection limit{f' {label}' * changed}" for label in designs] if has_limits else []
    rows = [["", "true value", *(f"u {label}" for label in designs), *limits]]
    names = [name for name in plan.stated if name in plan.proposed]
    for name in dict.fromkeys([*names[:_MOST_RESULTS], plan.quantity]):
        forecasts, stated = [design[name] for design in designs.values()], plan.stated[name]
        factor, offset = conversion(stated.display_unit, stated.unit)
        value = (stated.value - offset) / factor
        true = f"{rounding_for(value, stated.u / factor).plain(value)} {stated.display_unit}"
        sizes = [_size(f.u, f) if f.determined else "undetermined" for f in forecasts]
        found = ["" if f.detection_limit is None else _size(f.detection_limit, f) for f in forecasts]
        rows.append([symbol(name, stated.display_unit, plan.names), true, *sizes, *found[: len(limits)]])
    more = f"\n… and {len(names) - _MOST_RESULTS} more, which `--json` lists." if len(names) > _MOST_RESULTS else ""
    return columns(rows) + more


def _curve(plan: Plan, curve: Curve) -> str:
    names = [name for name in curve.u if name in plan.proposed][:_MOST_CURVE_COLUMNS]
    rows = [[plan.names.of(curve.input), *(_label(plan, name) for name in names), ""]]
    for index, value in enumerate(curve.values):
        marks = [mark for mark, marked in (("stated", curve.stated), ("best", curve.best)) if value == marked]
        sizes = [_size(u, plan.proposed[name], 3) if (u := curve.u[name][index]) is not None else "-" for name in names]
        rows.append([_setting(value, curve), *sizes, ", ".join(marks)])
    key = "\n- marks a design that is impossible, or draws a warning." if None in curve.u[plan.quantity] else ""
    return columns(rows) + key


def _proposal(plan: Plan, changes: list[Curve]) -> Iterator[str]:
    before, after, name = plan.stated[plan.quantity], plan.proposed[plan.quantity], _label(plan, plan.quantity)
    if changes:
        settings = " and ".join(
            f"the {plan.names.of(curve.input)} at {_setting(curve.best, curve)}" for curve in changes
        )
        yield f"With {settings}, {name} goes from {_size(before.u, before)} to {_size(after.u, after)}."
    else:
        yield (
            "No design tried is better than the stated one: " if plan.curves else "Expect "
        ) + f"{name} = {_size(after.u, after)}."
    if plan.posterior_sd is not None:
        yield f"A full inference of that design gives {_size(plan.posterior_sd, after)}."
    yield f"The target of {_size(plan.target, after)} is {'met' if after.u <= plan.target else 'not met'}."


def _requirements(plan: Plan) -> str:
    forecast, name = plan.proposed[plan.quantity], _label(plan, plan.quantity)
    met = forecast.u <= plan.target

    def cells(item: Requirement) -> list[str]:
        alone = "not enough" if item.alone is None else _size(item.alone, item)
        together = "not enough" if item.together is None else _size(item.together, item)
        together = "as it is" if item.together == item.u else together
        head = [plan.names.of(item.input), _size(item.u, item), percent(item.share), _size(item.if_exact, forecast)]
        return [*head, alone] if met else [*head, alone, together]

    needs = ["u allowed, alone"] if met else ["u needed, alone", "u needed, together"]
    listed = [item for item in plan.requirements if met or item.share >= 5e-4 or item.together != item.u]
    return columns([["source", "u now", "share", f"{name} if exact", *needs], *map(cells, listed)])


def _label(plan: Plan, name: str) -> str:
    return f"u({symbol(name, plan.proposed[name].display_unit, plan.names)})"


def _size(u: float, of: Forecast | Requirement, figures: int = 2) -> str:
    factor = conversion(of.display_unit, of.unit)[0]
    shown = u / factor
    power = rounding_for((of.value if isinstance(of, Forecast) else of.u) / factor, of.u / factor).exponent
    return f"{rounding_for(shown, shown, figures).beside(power).plain(shown)} {of.display_unit}".strip()


def _setting(value: float | str, curve: Curve) -> str:
    if isinstance(value, str):
        return value
    factor, offset = conversion(curve.display_unit, curve.unit)
    return f"{(value - offset) / factor:.9g} {curve.display_unit}".strip()
