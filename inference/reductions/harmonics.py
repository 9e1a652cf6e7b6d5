"""A reading whose sweep holds many harmonics stands for a reading of each."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import PurePath
from typing import Any

import numpy as np

from ...datasets.errors import InputError
from ...datasets.measurement import Measurement
from ...datasets.remarks import Remark
from ...datasets.sweeps import Settings, Sweep, parse_sweeps
from ...forward_models.graph import Array
from ..model import Assembly, Key, Scope, Section
from ..model.errors import NoTrustworthyResult
from ..model.keys import COMMON_KEYS
from ..model.section import Source
from ..model.watch import checkpoint
from .frequency.choice import hertz
from .frequency.comb import Comb, Peak, comb_of, peaks_of
from .frequency.modes import FEWEST_POINTS
from .frequency.reduction import Reduction, each_repeat, reduce_repeats
from .tables import as_one

Order = Callable[[Array, Array], Array]
_REACH = 8.0  # half widths on each side of a peak
_LEAST_WINDOW = 40  # points
_ROOM = 0.45  # of the step between harmonics


@dataclass(frozen=True)
class Line:
    """A method's `keys`, of which `number` counts its harmonics. `order` and `eps_range` are for `comb_of`."""

    keys: Mapping[str, Key]
    number: str
    order: Callable[[Section], Order]
    eps_range: Callable[[Scope], tuple[float, float]]


def find_harmonics(measurement: Measurement, line: Line) -> Measurement:
    """Each new reading has its number, and for its `sweep` the fit. One that names its own mode stays as it is."""
    known = [{k: v for k, v in r.items() if k in line.keys or k in COMMON_KEYS} for r in measurement.readings]
    scope = Scope(Source(measurement.model_copy(update={"readings": known, "correlations": []}), Assembly()), line.keys)
    readings, remarks = [], list(measurement.remarks)
    for reading, section in zip(measurement.readings, scope.readings, strict=True):
        try:
            readings += _each_harmonic(reading, section, line, line.eps_range(scope), remarks)
        except (InputError, NoTrustworthyResult):
            if not measurement.series or measurement.series.by == line.number:
                raise
            readings.append(reading)  # its own row will fail alike, and be left out
    if len(readings) > len(measurement.readings) and any("readings[" in str(c) for c in measurement.correlations):
        problem = "a sweep's harmonics change the readings' numbers. State what readings share by `id` or [[errors]]."
        raise InputError(f"{measurement.place}correlations: {problem}")
    return measurement.model_copy(update={"readings": _assuming_alike(readings), "remarks": tuple(remarks)})


def _each_harmonic(
    reading: dict[str, Any], section: Section, line: Line, eps: tuple[float, float], remarks: list[Remark]
) -> list[dict[str, Any]]:
    if "sweep" not in reading or isinstance(reading["sweep"], Reduction):
        return [reading]
    measurement, wanted, order = section.source.measurement, _wanted(section, line.number), line.order(section)
    is_single = len(wanted) == 1 and not isinstance(section.raw(line.number), list)
    try:
        sweeps = parse_sweeps(reading["sweep"], "transmission")
        if sweeps[0].near is not None or sweeps[0].mode is not None:
            return [reading]
        repeats = list(each_repeat(sweeps, measurement.locate))
        sweep = _searched(*repeats[0][1:])
        peaks = peaks_of(sweep, sweeps[0].coupling != "transmission")
        if is_single and len(peaks) < 2:
            return [reading]
        if not peaks:
            raise NoTrustworthyResult(
                "no resonance stands clear of the noise, with both half-power points. Check 'coupling' and "
                "'parameter', or sweep with more points"
            )
        comb = comb_of(peaks, sweep.frequency[[0, -1]], order, eps)
        if absent := [number for number in wanted if number not in comb.teeth]:
            raise InputError(f"its harmonics are {_listed(comb.teeth)}, not {_listed(absent)}. Check {line.number}")
        fits, failures = dict[int, Reduction](), dict[int, Exception]()
        for number in wanted or comb.teeth:
            checkpoint("Fitting the harmonics", len(fits), len(wanted or comb.teeth))
            try:
                fits[number] = _fitted(comb.teeth[number], number, sweep.frequency, repeats)
            except (InputError, NoTrustworthyResult) as error:
                failures[number] = error
        if failures and (wanted or not fits):
            number, reason = next(iter(failures.items()))
            raise type(reason)(f"harmonic {number}: {reason}")
    except (InputError, NoTrustworthyResult) as error:
        raise type(error)(f"{measurement.place}{section.path}.sweep: {str(error).rstrip('.')}.") from None
    name = str(reading.get("label") or PurePath(sweeps[0].file or section.called or "the sweep").name)
    remarks += _remarks(name, comb, peaks, failures)
    common = {k: as_one(raw, line.keys.get(k), f"{name}, {section.path}: {k}") for k, raw in reading.items()}
    return [common | {line.number: number, "sweep": fit} for number, fit in fits.items()]


def _assuming_alike(readings: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """What is assumed of one harmonic's fit is assumed of all, and so is said once."""
    fits = {row: fit for row, reading in enumerate(readings) if isinstance(fit := reading.get("sweep"), Reduction)}
    assumed = [told for fit in fits.values() for told in fit.findings + fit.on_coupling if told.level == "assumption"]
    alike = {row: replace(fit, findings=list(dict.fromkeys(fit.findings + assumed))) for row, fit in fits.items()}
    return [reading | {"sweep": alike[row]} if row in alike else reading for row, reading in enumerate(readings)]


def _wanted(section: Section, key: str) -> list[int]:
    stated = section.raw(key, [])
    if not isinstance(stated, list):
        return [section.integer(key)]
    if not all(type(number) is int and number > 0 for number in stated):
        raise section.error(key, "list the harmonics to use as whole numbers, as in [2, 3, 4].")
    return sorted(set(stated))


def _searched(sweep: Sweep, settings: Settings) -> Sweep:
    """The part of a sweep that lies in its window."""
    low, high = settings.window or (0.0, np.inf)
    inside = (sweep.frequency >= low) & (sweep.frequency <= high)
    if inside.sum() < FEWEST_POINTS:
        raise InputError(f"a fit needs {FEWEST_POINTS} points or more. Sweep with more, or check 'window'")
    return Sweep(sweep.frequency[inside], sweep.values[inside])


def _fitted(peak: Peak, number: int, frequency: Array, repeats: list[tuple[str, Sweep, Settings]]) -> Reduction:
    """In a window of its own, where the other harmonics are a smooth background."""
    nearest = np.sort(abs(frequency - peak.frequency))[:_LEAST_WINDOW][-1]
    reach = min(max(_REACH * peak.half_width, nearest), _ROOM * peak.frequency / number)
    window = max(peak.frequency - reach, frequency[0]), min(peak.frequency + reach, frequency[-1])
    windowed = [(name, sweep, replace(each, near=peak.frequency, window=window)) for name, sweep, each in repeats]
    return reduce_repeats(windowed, lambda: None)


def _remarks(name: str, comb: Comb, peaks: list[Peak], failures: Mapping[int, Exception]) -> Iterator[Remark]:
    places = _listed(f"{number} at {_place(peak)}" for number, peak in comb.teeth.items())
    unseen = f" No clear peak shows for {_listed(comb.missing)}." * bool(comb.missing)
    yield Remark("note", "harmonics-found", f"In {name}, the harmonics are {places}.{unseen}")
    if comb.gaps:
        message = f"In {name}, no peak shows for harmonic {_listed(comb.gaps)}, so the others' numbers may be wrong."
        yield Remark("warning", "harmonic-missing", message, "Check that ε′ is near the value that you expect.")
    for number, reason in failures.items():
        message = f"In {name}, harmonic {number} has no fit, and is left out: {str(reason).split('. ')[0]}."
        yield Remark("warning", "harmonic-left-out", message, "Sweep it with more points, or average longer.")
    weakest = min(peak.height for peak in comb.teeth.values())
    if strays := [peak for peak in peaks if peak not in comb.teeth.values() and peak.height > weakest]:
        listed = _listed(map(_place, strays[:4])) + ", …" * (len(strays) > 4)
        message = f"In {name}, strong peaks that are no harmonic are left out: {listed}."
        remedy = "A mode of the board or the box pulls a harmonic near it. Leave that out, by listing the others."
        yield Remark("warning", "stray-peak", message, remedy)


def _place(peak: Peak) -> str:
    return hertz(float(f"{peak.frequency:.4g}"))


def _listed(items: Iterable[object]) -> str:
    return ", ".join(map(str, items))
