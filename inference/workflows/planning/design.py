"""One design: a measurement of a known material, linearised without sampling."""

import copy
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ....datasets.errors import InputError, suggest
from ....datasets.measurement import Measurement
from ....forward_models.graph import Array
from ...fitting.analysis import checks
from ...fitting.analysis.fit import PRIOR_SHARE_LIMIT
from ...fitting.analysis.linear import Linearisation, linearise_at
from ...fitting.engines.search import explore
from ...fitting.engines.target import Target
from ...job.binding import assemble, prepare
from ...model import Assembly, Method
from ...model.errors import NoTrustworthyResult
from ...model.findings import Finding, in_order, warnings_of
from ..simulation import Simulator, true_point
from .records import Forecast


@dataclass(frozen=True)
class Design:
    """`measurement` holds the readings to expect, and `findings` what the method would say of them.

    A design that is not `adjustable` rests on recorded sweeps, which cannot be simulated anew.
    """

    measurement: Measurement
    method: Method
    assembly: Assembly
    linear: Linearisation
    findings: list[Finding]
    min_q: float = 0.0
    adjustable: bool = True

    @property
    def warnings(self) -> list[str]:
        return warnings_of(self.findings)

    def u(self, result: str) -> float:
        return float(self.linear.variance(result) ** 0.5)

    def forecast(self, result: str) -> Forecast:
        report = self.assembly.reports.get(result) or self.assembly.reports[result.rpartition("[")[0]]
        determined = self.linear.prior_share(result) < PRIOR_SHARE_LIMIT
        return Forecast(self.linear.value(result), self.u(result), report.unit, report.display_unit, determined)

    def results(self) -> list[str]:
        """The main results, each element of a vector by itself."""
        details = [name for name, report in self.assembly.reports.items() if report.detail]
        return [name for name in self.linear.results if name not in details and name.rpartition("[")[0] not in details]

    def readings(self) -> dict[str, float]:
        observations = self.assembly.observations
        return {name: q.value for o in observations for name, q in zip(o.names, o.quantities, strict=True)}

    def changed(self, measurement: Measurement) -> "Design | None":
        """The design of a measurement much like this one, or None if it is impossible."""
        try:
            return expected(measurement, self.method, self.min_q)
        except (InputError, NoTrustworthyResult):
            return None


def first_design(
    measurement: Measurement, method: Method, truth: Mapping[str, Any], min_q: float = 0.0
) -> tuple[Design, list[Finding]]:
    """The design as stated, and notes on what it took from the measurement's own readings."""
    truth = measurement.replace(truth=dict(truth)).truth  # as a file spells it
    if hasattr(method, "simulate") and (truth or measurement.truth):
        return expected(measurement.replace(truth={**measurement.truth, **truth}), method, min_q), []
    fits_sweeps = hasattr(method, "simulate") and _has_sweeps(measurement)
    assembly, measurement = assemble(measurement, method), prepare(measurement, method)
    unknowns = {name: unknown for name, unknown in assembly.unknowns.items() if not unknown.is_noise}
    for name in truth.keys() - unknowns.keys():
        raise InputError(f"{measurement.place}truth.{name}: not an unknown with a range. {suggest(name, unknowns)}")
    truth = {**measurement.truth, **truth}
    missing, notes = [name for name in unknowns if name not in truth], []
    if missing or len(unknowns) < len(assembly.unknowns):
        target = Target(assembly)
        point = _best_fit(target, measurement.place)
        fitted = _examined(measurement, method, target, point, min_q)
        if missing:
            message = f"The best fit to the readings gives the true {', '.join(map(assembly.names.result, missing))}."
            notes.append(Finding("assumption", "truth-from-fit", message, "State another in `[truth]`."))
        if fits_sweeps or any(not observation.quantities for observation in assembly.observations):
            if truth:
                raise InputError(f"{measurement.place}truth: this method cannot simulate its sweeps. Remove it.")
            return replace(fitted, adjustable=False), notes
        values = target.evaluate([unknowns[name].tensor for name in missing], target.physical().clip(point[:, None]))
        truth |= {name: written(v[..., 0], unknowns[name].unit) for name, v in zip(missing, values, strict=True)}
        measurement = _with_fitted_noise(fitted)
    return expected(measurement.replace(truth=truth), method, min_q), notes


def expected(measurement: Measurement, method: Method, min_q: float = 0.0) -> Design:
    """The design with the readings that its `[truth]` gives."""
    simulator, simulates_itself = Simulator(measurement, method), hasattr(method, "simulate")
    # A method that infers its noise from a sweep must see some. One seed serves all designs, so that they compare.
    infers_noise = any(unknown.is_noise for unknown in simulator.target.assembly.unknowns.values())
    noisy = simulates_itself and (infers_noise or _has_sweeps(measurement))
    synthetic, _ = simulator.run(measurement.truth, np.random.default_rng(0), float(noisy))
    # The claims stay, as one may add an unknown.
    synthetic = synthetic.replace(
        claims=measurement.claims, path=measurement.path, source="Synthetic readings of a planned design"
    )
    target = Target(assemble(synthetic, method))
    point = _best_fit(target, measurement.place) if simulates_itself else _true_point(target, synthetic)
    return _examined(synthetic, method, target, point, min_q)


def written(value: Array | float, unit: str) -> Any:
    """A number or a vector as a measurement file would hold it."""
    if np.ndim(value):
        return [written(item, unit) for item in np.asarray(value)]
    return f"{float(value):.12g} {unit}" if unit else float(value)


def _has_sweeps(measurement: Measurement) -> bool:
    return any("sweep" in reading for reading in measurement.readings)


def _examined(measurement: Measurement, method: Method, target: Target, point: Array, min_q: float) -> Design:
    assembly = target.assembly
    holds = target.evaluate([condition for condition, _ in assembly.conditional_findings], point[:, None])
    told = [finding for (_, finding), held in zip(assembly.conditional_findings, holds, strict=True) if held.any()]
    lowest = min((1 / o.observed.max() for o in assembly.observations if o.reciprocal), default=np.inf)
    if lowest < min_q:
        message = f"A Q falls to {lowest:.3g}, below the least that can be measured, {min_q:g}."
        told.append(
            Finding("warning", "q-unmeasurable", message, "Use a smaller sample, or a place where the field is weaker.")
        )
    linear = linearise_at(target, point)
    if not np.isfinite(linear.values).all() or not np.isfinite(linear.sensitivity).all():
        raise InputError(f"{measurement.place}truth: a result is not finite at these values. Check them.")
    return Design(measurement, method, assembly, linear, in_order([*assembly.findings, *told]), min_q)


def _true_point(target: Target, measurement: Measurement) -> Array:
    point = true_point(target, measurement.truth, measurement.place, None)[:, 0]
    for name, unknown in target.assembly.unknowns.items():
        rows = target.rows[unknown.rv]
        slack = 1e-9 * target.prior_sd[rows]
        if not np.all((target.low[rows] - slack <= point[rows]) & (point[rows] <= target.high[rows] + slack)):
            problem = f"outside its range, {target.assembly.priors[name]}. Widen that in [unknowns]."
            raise InputError(f"{measurement.place}truth.{name}: {problem}")
    if not target.physical().predict(point[:, None])[2].all() or (point[target.is_loss] < 0).any():
        raise InputError(f"{measurement.place}truth: these values are not physically possible. Check them.")
    return point


def _best_fit(target: Target, place: str) -> Array:
    try:
        mode = explore(target, np.random.default_rng(0)).modes[0]
    except NoTrustworthyResult as error:
        raise NoTrustworthyResult(f"{place}{error}") from None
    if checks.fit_probability(target, mode) < checks.IMPOSSIBLE:
        raise NoTrustworthyResult(
            f"{place}No material in the allowed range gives these readings. {checks.describe_misfit(target, mode)} "
            "State the material in a [truth] table."
        )
    return mode.point


def _with_fitted_noise(fitted: Design) -> Measurement:
    """The measurement with each bare reading given the uncertainty that their scatter shows."""
    readings, column = copy.deepcopy(fitted.measurement.readings), len(fitted.linear.point)
    for o in fitted.assembly.observations:
        for position, quantity, u in zip(o.readings, o.quantities, fitted.linear.u[column:], strict=False):
            if not quantity.u:
                readings[position][o.key] = {"value": readings[position][o.key], "u": written(u, o.unit), "basis": "A"}
        column += len(o.observed)
    return fitted.measurement.replace(readings=readings)
