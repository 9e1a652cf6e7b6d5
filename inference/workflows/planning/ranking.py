"""Which fixture measures a given material best."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ....datasets.errors import InputError, suggest
from ....datasets.files import loads
from ....datasets.measurement import Measurement
from ....datasets.notation import read
from ....datasets.symbols import plain_symbol, result_name
from ...fitting.engines.sample import Progress, quiet
from ...job.binding import assemble
from ...job.lookup import all_templates, method_of
from ...model import Assembly, Method
from ...model.errors import NoTrustworthyResult
from .design import Design, expected, first_design, written
from .limits import detection_limit
from .planner import check_limits
from .records import Candidate

_MOST_STEPS = 8
_RESPONSES = {"eps_real": ("tan_delta_e", "eps_imag"), "mu_real": ("tan_delta_m", "mu_imag")}
_NON_MAGNETIC = {"mu_real": 1.0, "tan_delta_m": 0.0, "mu_imag": 0.0}
_PLAIN = {name for real, losses in _RESPONSES.items() for name in (real, *losses)}


def rank(
    material: Mapping[str, Any],
    quantity: str | None = None,
    measurements: Iterable[Measurement] | None = None,
    *,
    min_q: float = 0.0,
    prob: float = 0.95,
    progress: Progress = quiet,
) -> list[Candidate]:
    """Each fixture's forecast of `quantity` for a material, best first. Those that draw warnings follow the rest.

    `material` holds true values, as `[truth]` does, and its first is the default `quantity`. One with `eps_real` and
    nothing magnetic is known to be non-magnetic. The fixtures are `measurements`, or else every method's template,
    with their sizes and uncertainties as stated.
    """
    check_limits(min_q, prob)
    if not material:
        raise InputError("material: state its true values, such as eps_real and tan_delta_e.")
    templates = (each for each in map(loads, all_templates()) if each.method != "values")  # that one has no fixture
    fixtures = list(templates if measurements is None else measurements)
    material = {result_name(name): value for name, value in material.items()}
    quantity, complete = result_name(quantity or next(iter(material))), _completed(material)
    candidates, known = [], set(_PLAIN)
    for count, fixture in enumerate(fixtures):
        progress(f"Trying {fixture.name}", count, len(fixtures))
        method = method_of(fixture)
        assembly = assemble(fixture, method)
        known |= {*assembly.reports, *assembly.priors, *fixture.truth}
        try:
            design = _design(fixture, method, assembly, complete, quantity, min_q)
        except (InputError, NoTrustworthyResult) as error:
            candidates.append(Candidate(fixture.name, fixture.method, None, [str(error).removeprefix(fixture.place)]))
            continue
        forecast = replace(design.forecast(quantity), detection_limit=detection_limit(design, quantity, prob))
        loose = [] if forecast.determined else [f"The readings do not determine {plain_symbol(quantity)}."]
        candidates.append(Candidate(fixture.name, fixture.method, forecast, design.warnings + loose))
    for name in [*material, quantity.partition("[")[0]]:
        if name not in known:
            raise InputError(f"'{name}' is not a property that these fixtures know. {suggest(name, known)}")
    return sorted(candidates, key=lambda c: (bool(c.warnings), c.forecast.u) if c.forecast else (2, 0.0))


def _completed(material: Mapping[str, Any]) -> dict[str, Any]:
    """The material with each loss both as a tangent and as an imaginary part, and zero if it is not stated."""
    complete = dict(material)
    for name in complete.keys() & _PLAIN:
        try:
            complete[name] = read(complete[name], "").value
        except InputError as error:
            raise error.at(f"material.{name}") from None
    for real, (tangent, imag) in _RESPONSES.items():
        if tangent in complete and imag in complete:
            raise InputError(f"material: {tangent} and {imag} say the same. Keep one.")
        if real not in complete and (tangent in complete or imag in complete):
            raise InputError(f"material: a loss needs its real part. Add {real}.")
        if complete.get(real):
            complete.setdefault(imag, complete.get(tangent, 0.0) * complete[real])
            complete.setdefault(tangent, complete[imag] / complete[real])
    return complete


def _design(
    fixture: Measurement, method: Method, assembly: Assembly, material: dict[str, Any], quantity: str, min_q: float
) -> Design:
    """The fixture holding this material. The ranges that it states for its own sample give way to the defaults."""
    if not material.keys() & {*assembly.reports, *assembly.priors, *fixture.truth}:
        raise InputError(f"It does not measure {plain_symbol(quantity)}.")
    is_magnetic = any(material.get(name, value) != value for name, value in _NON_MAGNETIC.items())
    unknowns = {name: prior for name, prior in fixture.unknowns.items() if name not in material}
    if "eps_real" in material and material.keys() <= _PLAIN - _NON_MAGNETIC.keys() and "mu_real" in assembly.priors:
        unknowns = {name: prior for name, prior in unknowns.items() if name not in _NON_MAGNETIC} | {"mu_real": 1}
    loaded = fixture.replace(unknowns=unknowns, claims=[])
    model = assemble(loaded, method)
    if quantity.partition("[")[0] not in model.reports:
        raise InputError(f"It does not measure {plain_symbol(quantity)}.")
    if is_magnetic and "eps_real" in model.reports and "mu_real" not in model.unknowns:
        raise InputError("It takes the sample as non-magnetic.")
    settable = fixture.truth.keys() if hasattr(method, "simulate") else model.unknowns.keys()
    truth = {name: value for name, value in {**fixture.truth, **material}.items() if name in settable}
    design = first_design(loaded.replace(truth=truth), method, {}, min_q)[0]
    if quantity not in design.linear.results:
        raise InputError(f"It gives no single value of {plain_symbol(quantity)}.")
    # The first pass started from another material's readings, and the method may have judged by those.
    return _matched(expected(design.measurement, method, min_q), material)


def _matched(design: Design, material: dict[str, Any]) -> Design:
    """The design with the fixture's own unknowns, such as a damping, set to give the stated results, such as ΔH."""
    reports, unknowns = design.assembly.reports, design.assembly.unknowns
    derived = [name for name in material if name in design.linear.results and name not in design.measurement.truth]
    wanted = np.array([read(material[name], reports[name].unit).value for name in derived])
    causes = [c for c in design.linear.causes if c.is_range and c.name not in material and not unknowns[c.name].rv.ndim]
    columns = [cause.columns.start for cause in causes]
    for _ in range(_MOST_STEPS):
        linear, sds = design.linear, np.array([design.u(name) for name in derived])
        misses = (wanted - [linear.value(name) for name in derived]) / sds
        if np.all(abs(misses) < 0.01):
            return design
        slopes = linear.of_results[np.ix_([linear.results.index(name) for name in derived], columns)] / sds[:, None]
        moved = linear.point[columns] + linear.u[columns] * np.linalg.lstsq(slopes * linear.u[columns], misses)[0]
        truth = dict(design.measurement.truth)
        for cause, value in zip(causes, moved, strict=True):
            truth[cause.name] = written(np.exp(value) if unknowns[cause.name].is_log else value, cause.unit)
        design = expected(design.measurement.replace(truth=truth), design.method, design.min_q)
    raise InputError(f"Its model cannot give the stated {', '.join(derived)} together with the other values.")
