"""A reading's sweep, or its repeats, as three correlated quantities and what the user must know about them."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ....datasets.errors import InputError
from ....datasets.sweeps import Settings, Sweep, read_sweeps
from ....forward_models.graph import Array
from ...model.errors import NoTrustworthyResult
from ...model.findings import Finding
from . import remarks
from .cable import rival_delay
from .choice import Prediction, choose, hertz, span
from .estimate import Estimate, estimate
from .jumps import without_jumps
from .modes import FEWEST_POINTS, LOOSEST, Mode, Search
from .noise import fit_probability
from .ports import Ports, with_ports
from .repeats import drift, pooled

Locate = Callable[[str], Path]


@dataclass(frozen=True)
class Reduction:
    """`mean` is frequency, loaded Q and coupled fraction. `scatter` is the part of `covariance` that rests on repeats.

    `on_coupling` holds the findings that matter only to a result that uses the fraction, which a trace with no
    reference level does not give. `shown` is the first sweep's window: frequency, measured values and fitted ones.
    `coupling_bias` is the part of the fraction's uncertainty that another sweep through the same cables would share.
    """

    mean: Array
    covariance: Array
    scatter: Array
    repeats: int
    has_coupling: bool
    fit_probabilities: list[float]
    findings: list[Finding]
    on_coupling: list[Finding]
    shown: tuple[Array, Array, Array]
    coupling_bias: float


@dataclass(frozen=True)
class _Repeat:
    name: str
    sweep: Sweep
    found: Estimate
    has_coupling: bool
    findings: list[Finding]
    on_coupling: list[Finding]


def reduce_sweeps(sweeps: list[Settings], locate: Locate, predict: Callable[[], Prediction]) -> Reduction:
    return reduce_repeats(each_repeat(sweeps, locate), predict)


def reduce_repeats(read: Iterable[tuple[str, Sweep, Settings]], predict: Callable[[], Prediction]) -> Reduction:
    repeats: list[_Repeat] = []
    for name, sweep, settings in read:
        if settings.mode is not None and repeats:  # another repeat may show a faint mode more, or one fewer
            settings = replace(settings, mode=None, near=float(repeats[0].found.mean[0]))
        with _about(name):
            repeats.append(_fit(name, sweep, settings, predict))
    estimates, traces = [repeat.found for repeat in repeats], [repeat.sweep for repeat in repeats]
    fit = estimates[0].fit
    values = [part if fit.segment.has_phase else np.sqrt(abs(part)) for part in (fit.segment.values, fit.fitted)]
    return Reduction(
        *pooled(estimates, traces),
        repeats=len(repeats),
        has_coupling=all(repeat.has_coupling for repeat in repeats),
        fit_probabilities=[fit_probability(found.fit) for found in estimates],
        findings=[
            *(Finding(*remark) for trace in traces for remark in trace.remarks),
            *remarks.once_each([(repeat.name, repeat.findings) for repeat in repeats]),
            remarks.about_repeats(len(repeats), drift(estimates, traces)),
        ],
        on_coupling=remarks.once_each([(repeat.name, repeat.on_coupling) for repeat in repeats]),
        shown=(fit.segment.centre + fit.segment.half_span * fit.segment.position, values[0], values[1]),
        coupling_bias=float(np.mean([found.bias[2, 2] for found in estimates]) ** 0.5),
    )


def modes_of(settings: Settings, locate: Locate) -> tuple[Sweep, list[Mode]]:
    """The first sweep, and its modes in the order in which `mode` numbers them."""
    name, sweep, _ = next(each_repeat([settings], locate))
    with _about(name):
        sweep = without_jumps(_checked(sweep, settings))[0]
        return sweep, Search(sweep, settings.window is not None).modes()


def each_repeat(sweeps: list[Settings], locate: Locate) -> Iterator[tuple[str, Sweep, Settings]]:
    """Every repeat, with a name for messages."""
    for number, settings in enumerate(sweeps, 1):
        held = read_sweeps(locate(settings.file) if settings.file else None, settings)
        name = settings.file or f"repeat {number}" * (len(sweeps) > 1)
        for part, sweep in enumerate(held, 1):
            yield ", ".join(filter(None, [name, f"sweep {part}" * (len(held) > 1)])), sweep, settings


@contextmanager
def _about(name: str) -> Iterator[None]:
    try:
        with np.errstate(all="ignore"):  # trial fits overflow, and are then rejected
            yield
    except np.linalg.LinAlgError:
        problem = "no fit is stable beside the noise, ripple and echoes. Narrow the 'window', or couple more strongly"
        raise NoTrustworthyResult(f"{name}: " * bool(name) + problem) from None
    except (InputError, NoTrustworthyResult) as error:
        raise type(error)(f"{name}: " * bool(name) + str(error)) from None


def _fit(name: str, whole: Sweep, settings: Settings, predict: Callable[[], Prediction]) -> _Repeat:
    sweep, jumps = without_jumps(_checked(whole, settings))
    search = Search(sweep, settings.window is not None)
    modes = search.modes(settings.near)
    if not modes:
        raise NoTrustworthyResult(
            f"no resonance stands out from the noise, ripple and echoes of {sweep.parameter or 'the trace'} between "
            f"{span(sweep.frequency[0], sweep.frequency[-1])}. Check the trace and the span: a mode needs its "
            "half-power points inside, with several points between them"
        )
    if settings.coupling == "reflection" and not sweep.has_phase and not settings.coupled:
        raise InputError("without phase, a dip may be under- or overcoupled. Set 'coupled' to under or over")
    mode, findings = choose(modes, settings, predict)
    start, is_peak = search.centred(mode), settings.coupling == "transmission"
    if settings.delay is not None and sweep.has_phase:
        stated = settings.delay, settings.delay_u
        if (shown := rival_delay(start, stated, is_peak)) is None:
            search = replace(search, delay=stated)
        else:
            findings.append(remarks.wrong_delay(settings.delay, shown))
            settings = replace(settings, delay=None)
    found, ports = _bounded(_over_thru(estimate(search, start, settings), settings)), Ports()
    _check_precision(found)
    if is_peak and sweep.is_ratio:
        others = {key: values.conj() if mode.is_reversed else values for key, values in sweep.others.items()}
        found, ports = with_ports(found, replace(sweep, others=others), settings)
    findings += [
        *remarks.about_trace(found, sweep, mode.is_reversed, jumps),
        *remarks.about_line(found),
        *remarks.about_settings(found, settings),
    ]
    on_coupling = remarks.about_peak(found, settings, ports) if is_peak else remarks.about_dip(found, settings)
    has_coupling = sweep.is_ratio or not is_peak or settings.thru is not None
    return _Repeat(name, whole, found, has_coupling, findings, list(on_coupling))


def _check_precision(found: Estimate) -> None:
    spread, place = np.sqrt(np.diag(found.noise + found.bias)), hertz(found.fit.poles[0].real)
    if np.isfinite(spread).all() and spread[1] < 1.5 * LOOSEST * found.mean[1]:
        return
    if found.hidden:
        raise NoTrustworthyResult(
            f"the feature at {place} may be two modes, which overlap too much to give a Q. Move the probes or the "
            "sample to part them, or to weaken one"
        )
    raise NoTrustworthyResult(
        f"the feature at {place} is too weak beside the noise, ripple and echoes to give a Q. Couple more strongly, "
        "calibrate, or average longer"
    )


def _checked(sweep: Sweep, settings: Settings) -> Sweep:
    first, last = sweep.frequency[[0, -1]]
    if settings.window:
        inside = (sweep.frequency >= settings.window[0]) & (sweep.frequency <= settings.window[1])
        others = {name: values[inside] for name, values in sweep.others.items()}
        sweep = replace(sweep, frequency=sweep.frequency[inside], values=sweep.values[inside], others=others)
    if (count := len(np.unique(sweep.frequency))) < FEWEST_POINTS:
        where, remedy = ("window", f"The sweep is from {span(first, last, 'to')}") if settings.window else ("sweep", "")
        raise InputError(
            f"the {where} has {count} point{'s' * (count != 1)}, and a fit needs {FEWEST_POINTS} or more. "
            f"{remedy or 'Sweep with more points'}"
        )
    margin = max(last - first, 0.01 * last)
    if settings.near is not None and not first - margin <= settings.near <= last + margin:
        raise InputError(f"'near' is outside the sweep, which is from {span(first, last, 'to')}. Check its unit")
    return sweep


def _over_thru(found: Estimate, settings: Settings) -> Estimate:
    if settings.thru is None:
        return found
    scale = np.array([1, 1, 1 / settings.thru.value])
    mean, square = found.mean * scale, np.outer(scale, scale)
    own = np.diag([0, 0, (mean[2] * settings.thru.u / settings.thru.value) ** 2])
    return replace(found, mean=mean, noise=found.noise * square, bias=found.bias * square + own)


def _bounded(found: Estimate) -> Estimate:
    """A coupled fraction that is uncertain by more than its whole range is simply unknown."""
    if not (found.noise[2, 2] + found.bias[2, 2]) ** 0.5 > max(1, abs(found.mean[2]) / 2):
        return found
    kept = np.outer([1, 1, 0], [1, 1, 0])
    noise, bias = (np.where(kept, matrix, 0.0) for matrix in (found.noise, found.bias))
    return replace(found, mean=np.append(found.mean[:2], 0.5), noise=noise, bias=bias + np.diag([0, 0, 1]))
