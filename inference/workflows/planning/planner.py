"""A plan for one measurement."""

from collections.abc import Mapping
from dataclasses import replace
from numbers import Real
from typing import Any

from ....datasets.errors import InputError, suggest
from ....datasets.measurement import Measurement
from ....datasets.notation import Written, read_spread
from ....datasets.symbols import result_name
from ...fitting.engines.sample import Progress, quiet
from ...job.lookup import method_of
from ...model import Method
from ...model.errors import NoTrustworthyResult
from ...model.findings import Finding
from ..entry import infer
from .design import Design, first_design
from .knobs import knobs_of
from .limits import detection_limit, requirements
from .records import Forecast, Plan
from .search import Axis, search

_VARIED_BY_DEFAULT = "thickness"
_AGREEMENT = 1.2  # between the forecast and the posterior's sd
_TRY_IT = "Try the design with `cavitybayes simulate` and `cavitybayes infer`."


def plan(
    measurement: Measurement,
    quantity: str | None = None,
    *,
    target: float | str | None = None,
    vary: Mapping[str, Any] | None = None,
    truth: Mapping[str, Any] | None = None,
    min_q: float = 0.0,
    prob: float = 0.95,
    method: Method | None = None,
    progress: Progress = quiet,
) -> Plan:
    """Forecast a measurement's uncertainties, and find what brings that of `quantity` to `target`.

    `target` is a standard uncertainty, in SI or as text such as "0.1 %"; the default is half the stated design's.
    `vary` maps each input to a tuple of two ends, a list of values, or None for a default range. Without it,
    `thickness` is varied if there is one. `truth` adds to `[truth]`, and the best fit to the readings supplies the
    rest. Designs with a Q below `min_q` are avoided. `prob` is that of the detection limits.
    """
    check_limits(min_q, prob)
    progress("Building the model", 0, 1)
    start, notes = first_design(measurement, method or method_of(measurement), truth or {}, min_q)
    quantity = _chosen(start, quantity and result_name(quantity))
    wanted = start.u(quantity) / 2 if target is None else _target(target, start.forecast(quantity))
    best, curves, edges = search(start, _axes(start, vary), quantity, progress)
    progress("Checking the proposal", 0, 1)
    stated = _forecasts(start, quantity, prob)
    posterior_sd, doubts = _confirmed(best, quantity)
    return Plan(
        measurement=best.measurement,
        quantity=quantity,
        target=wanted,
        prob=prob,
        stated=stated,
        proposed=stated if best is start else _forecasts(best, quantity, prob),
        curves=curves,
        requirements=requirements(best.linear, quantity, wanted),
        posterior_sd=posterior_sd,
        findings=[*notes, *edges, *best.findings, *doubts],
        names=best.assembly.names,
    )


def check_limits(min_q: float, prob: float) -> None:
    if not 0.5 < prob < 1:
        raise InputError("prob: choose a probability between 0.5 and 1, such as 0.95.")
    if not 0 <= min_q < 1e15:
        raise InputError("min_q: give the lowest Q that can be measured, or zero for no limit.")


def _chosen(design: Design, quantity: str | None) -> str:
    results = design.linear.results
    if not results:
        raise InputError(
            f"{design.measurement.place}unknowns: every result describes the noise, so none can be planned."
        )
    if quantity is not None and quantity not in results:
        raise InputError(f"quantity: '{quantity}' is not inferred here. {suggest(quantity, results)}")
    return quantity or (design.results() or results)[0]


def _target(raw: float | str, forecast: Forecast) -> float:
    text = f"{raw} {forecast.unit}" if isinstance(raw, Real) else raw
    try:
        if not (target := read_spread(text, Written(forecast.value, None, forecast.unit), forecast.unit)):
            raise InputError("it must be above zero, which a percentage of a true value of zero is not")
    except InputError as error:
        raise error.at("target") from None
    return target


def _axes(design: Design, vary: Mapping[str, Any] | None) -> list[Axis]:
    knobs, axes = knobs_of(design) if design.adjustable else {}, []
    if vary is None:
        vary = {_VARIED_BY_DEFAULT: None} if _VARIED_BY_DEFAULT in knobs else {}
    for name, wanted in vary.items():
        try:
            if not design.adjustable:
                raise InputError("recorded sweeps cannot be varied. State the material in a [truth] table")
            matches = [name] if name in knobs else [known for known in knobs if known.endswith(f".{name}")]
            if len(matches) != 1:
                raise InputError(f"name one input of the measurement. {suggest(name, matches or knobs)}")
            axes.append(Axis(knobs[matches[0]], *knobs[matches[0]].settings(wanted)))
        except InputError as error:
            raise error.at(f"vary {name}") from None
    if len({axis.knob.paths for axis in axes}) < len(axes):
        raise InputError("vary: one input is named twice. Remove one mention.")
    return axes


def _forecasts(design: Design, quantity: str, prob: float) -> dict[str, Forecast]:
    return {
        name: replace(design.forecast(name), detection_limit=detection_limit(design, name, prob))
        for name in dict.fromkeys([*design.results(), quantity])
    }


def _confirmed(design: Design, quantity: str) -> tuple[float | None, list[Finding]]:
    """One full inference, for what no linear model shows: other branches, curvature and the ends of ranges."""
    try:
        result = infer(design.measurement, method=design.method, engine="importance", draws=2000)
    except NoTrustworthyResult as error:
        message = f"An inference of the proposed design fails, so do not rely on the forecast. {error}"
        return None, [Finding("warning", "forecast-unchecked", message, _TRY_IT)]
    told = [finding for finding in result.findings if finding.level != "note"]
    if not result.ok or quantity not in result.budget_totals:
        message = "The forecast could not be checked by a full inference."
        return None, [Finding("warning", "forecast-unchecked", message, _TRY_IT), *told]
    sd, u = result.budget_totals[quantity].posterior_sd, design.u(quantity)
    if not u / _AGREEMENT <= sd <= u * _AGREEMENT:
        message = f"The first-order forecast does not describe {result.names.result(quantity)} in this design."
        told.insert(0, Finding("warning", "forecast-not-linear", message, "Expect what the full inference gives."))
    return sd, told
