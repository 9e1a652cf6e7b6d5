"""Linear excitation: one trace holds both senses, and becomes a reading of each."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import combinations, product
from typing import Any

import numpy as np

from ....datasets.errors import InputError
from ....datasets.measurement import Correlation, Measurement
from ....datasets.remarks import Remark
from ....datasets.sweeps import Sweep, parse_sweeps, read_sweeps
from ....forward_models.graph import Array
from ...model.errors import NoTrustworthyResult
from ...reductions.frequency.noise import covariance
from ...reductions.frequency.poles import Delay, PoleFit, fit_poles
from ...reductions.frequency.segment import Segment

_GIVEN = ("frequency", "shift", "q_unloaded", "q_loaded", "leakage")
_FEWEST_POINTS = 40
_CABLE = 100e-9
_LOOSEST_WIDTH = 0.15
_DISTORTED = 3.0  # the factor by which the residuals' structure widens the fit's errors


def split_traces(measurement: Measurement) -> Measurement:
    """A reading with `sense = "both"` becomes the positive sense's, and the negative sense's is added at the end."""
    readings, correlations, remarks = list(measurement.readings), list(measurement.correlations), list[Remark]()
    default = measurement.inputs.get("sense", measurement.setup.get("sense"))
    for number, reading in enumerate(measurement.readings, 1):
        if str(reading.get("sense", default)).strip().lower() != "both":
            continue
        place = f"{measurement.place}readings[{number}]"
        try:
            sweep = _trace(measurement, reading)
            mean, matrix, widening = _both_senses(sweep)
        except (InputError, NoTrustworthyResult) as error:
            raise type(error)(f"{place}.sweep: {error}") from None
        u, rest = np.sqrt(np.diag(matrix)), {key: value for key, value in reading.items() if key != "sweep"}
        readings[number - 1] = rest | _reading("positive", mean[:2], u[:2])
        readings.append(rest | _reading("negative", mean[2:], u[2:]))
        names = [f"readings[{n}].{key}" for n in (number, len(readings)) for key in ("frequency", "q_unloaded")]
        correlations += [
            Correlation(between=[names[i], names[j]], r=float(matrix[i, j] / (u[i] * u[j])))
            for i, j in combinations(range(4), 2)
        ]
        remarks += sweep.remarks
        if widening > _DISTORTED:
            message = (
                "A trace is not two resonances on a smooth background. Its errors are widened, perhaps too little."
            )
            remarks.append(Remark("warning", "split-trace-misfit", message, "Drive one sense at a time."))
    if len(readings) == len(measurement.readings):
        return measurement
    if "degenerate-modes" not in str(measurement.setup.get("checked", measurement.inputs.get("checked"))):
        remedy = 'Tune the empty trace to one peak, then write `checked = ["degenerate-modes"]`.'
        remarks.append(Remark("assumption", "degenerate-modes", "The empty cavity's two modes coincide.", remedy))
    changes: dict[str, Any] = {"readings": readings, "correlations": correlations}
    changes["remarks"] = (*measurement.remarks, *remarks)
    if str(default).strip().lower() == "both":  # each reading now has a sense of its own
        for table in ("setup", "inputs"):
            changes[table] = {key: raw for key, raw in getattr(measurement, table).items() if key != "sense"}
    return measurement.model_copy(update=changes)


def _reading(sense: str, values: Array, u: Array) -> dict[str, Any]:
    stated = {
        key: {"value": f"{value!r}{unit}", "u": f"{spread!r}{unit}", "basis": "A", "note": "split trace"}
        for key, unit, value, spread in zip(
            ("frequency", "q_unloaded"), (" Hz", ""), values.tolist(), u.tolist(), strict=True
        )
    }
    return {"sense": sense, "leakage": 0, **stated}


def _trace(measurement: Measurement, reading: Mapping[str, Any]) -> Sweep:
    if "sweep" not in reading:
        raise InputError("this key is missing. Give the trace that holds both senses, or a reading of each sense.")
    for key in reading.keys() & _GIVEN:
        raise InputError(f"the trace gives each sense's frequency and Q, with no leakage. Remove {key}.")
    settings, *repeats = parse_sweeps(reading["sweep"], "transmission")
    if repeats:
        raise InputError("give each repeat of a trace with both senses a reading of its own.")
    sweep, *more = read_sweeps(measurement.locate(settings.file) if settings.file else None, settings)
    if more:
        raise InputError('the file holds repeats. Give each a reading of its own, with select = "sweep 1" and so on.')
    low, high = settings.window or (0.0, np.inf)
    inside = (sweep.frequency >= low) & (sweep.frequency <= high)
    if len(np.unique(sweep.frequency[inside])) < _FEWEST_POINTS:
        raise InputError(
            f"two resonances need {_FEWEST_POINTS} points or more. Sweep more finely, or widen the window."
        )
    return replace(sweep, frequency=sweep.frequency[inside], values=sweep.values[inside])


def _both_senses(sweep: Sweep) -> tuple[Array, Array, float]:
    """Frequency and Q of the positive sense and of the negative one, their covariance, and how far misfit widened it.

    The positive sense always loses more, so it is the wider resonance.
    """
    # Some instruments turn the phase the other way.
    traces = [sweep, replace(sweep, values=sweep.values.conj())][: 1 + sweep.has_phase]
    with np.errstate(all="ignore"):  # trial fits overflow, and are then rejected
        fit = min(map(_two_poles, traces), key=lambda fit: np.nan_to_num(fit.misfit, nan=np.inf))
        noise = covariance(fit)
    wide, narrow = np.argsort(-fit.poles.imag)
    order, (low, high) = [wide, wide + 2, narrow, narrow + 2], fit.segment.ends
    matrix, poles = noise.matrix[np.ix_(order, order)], fit.poles[[wide, narrow]]
    inside = (low < poles.real - poles.imag) & (poles.real + poles.imag < high)
    if not (inside.all() and (np.diag(matrix)[1::2] < _LOOSEST_WIDTH**2).all()):
        raise NoTrustworthyResult(
            "the trace does not show two resonances clearly. Each needs its half-power points inside the span. Widen "
            "the span, average more, or drive one sense at a time."
        )
    if np.log(poles.imag[0] / poles.imag[1]) < 3 * (matrix[1, 1] + matrix[3, 3] - 2 * matrix[1, 3]) ** 0.5:
        raise NoTrustworthyResult(
            "the two resonances are equally wide, so their senses cannot be told. Give a reading of each, with its "
            "sense and 'near'."
        )
    q = poles.real / (2 * poles.imag)
    slopes = np.array([fit.segment.half_span, -q[0], fit.segment.half_span, -q[1]])
    return np.column_stack([poles.real, q]).ravel(), matrix * np.outer(slopes, slopes), noise.widening


def _two_poles(sweep: Sweep) -> PoleFit:
    """The tallest peak gives one pole. The other is tried beside it and under it, narrow and wide."""
    segment = Segment.of(sweep, sweep.frequency[0], sweep.frequency[-1])
    power = abs(sweep.values) ** 2
    step = np.gradient(sweep.frequency)
    half_width = float(step[power > power.max() / 2].sum() / 2)
    tallest = sweep.frequency[np.argmax(power)] + 1j * half_width
    prior = Delay(0.0, _CABLE, float(np.std(np.diff(segment.stack(segment.values)))) / 10 + 1e-300)
    first = fit_poles(segment, 2, np.array([tallest]), 0.0, prior)
    others = [
        first.poles[0].real + half_width * width * (side + 1j) for side, width in product((-1.5, 0, 1.5), (0.7, 2, 6))
    ]
    fits = [fit_poles(segment, 2, np.array([first.poles[0], other]), first.delay, prior) for other in others]
    best = min(fits, key=lambda fit: np.nan_to_num(fit.misfit, nan=np.inf))
    return fit_poles(segment, 2, best.poles, best.delay, replace(prior, noise=best.variance**0.5))
