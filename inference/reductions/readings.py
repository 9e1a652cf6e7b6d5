"""A reading's sweep stands in for its frequency and Q."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import combinations
from typing import TYPE_CHECKING, Any

import numpy as np

from ...datasets.errors import InputError
from ...datasets.measurement import Correlation, Measurement
from ...forward_models.graph import Array
from ..model.assembly import Assembly
from ..model.errors import NoTrustworthyResult
from ..model.findings import Finding
from ..model.method import Method
from ..model.scope import Scope
from ..model.section import Source
from ..model.watch import checkpoint

if TYPE_CHECKING:
    from .frequency.choice import Prediction
    from .frequency.reduction import Reduction

_REPLACED = ("frequency", "q_unloaded", "q_loaded", "coupled_fraction")
_LOOSEST_Q = 0.25  # relative uncertainty beyond which an unloaded Q is too skewed to stand as a reading
_NO_REFERENCE = Finding(
    "warning",
    "no-reference-level",
    "The trace is a level and not a ratio, so no unloaded or external Q is given.",
    'Give `thru`, the level with a through line in place of the resonator, as in "-5 dBm".',
)
_NO_Q = Finding(
    "warning",
    "q-left-out",
    "The coupling is too uncertain to give an unloaded Q, so only the frequency is used.",
    "Calibrate at the resonator's ports, or couple more weakly.",
)


@dataclass
class Fitted:
    """A measurement whose sweeps have become quantities, and the fits by their reading's number."""

    measurement: Measurement
    fits: dict[int, "Reduction"] = field(default_factory=dict)

    def tell(self, scope: Scope) -> None:
        """Pass on the findings, and keep each window and its fit with the result."""
        for number, fit in self.fits.items():
            reading = scope.readings[number - 1]
            is_symmetric = (
                "symmetry" in scope.keys and reading.has("symmetry") and reading.choice("symmetry") == "equal"
            )
            for finding in (f for f in fit.findings if not (is_symmetric and f.code == "equal-ports")):
                is_general = finding.level == "assumption" and all(finding in f.findings for f in self.fits.values())
                (scope if is_general else reading).tell(finding)
            for probability in fit.fit_probabilities:
                scope.fit_check(probability)
            record = partial(scope.record, dim=f"sweep{number}_point")
            record(f"sweep{number}_frequency", fit.shown[0], "Hz")
            for stem, values in zip((f"sweep{number}", f"sweep{number}_fitted"), fit.shown[1:], strict=True):
                parts = {"real": values.real, "imag": values.imag} if np.iscomplexobj(values) else {"magnitude": values}
                for part, numbers in parts.items():
                    record(f"{stem}_{part}", numbers)

    def rename(self, scope: Scope) -> None:
        """Once the method has bound them, name the quantities after their sweep, as budgets will show them."""
        paths = [f"{scope.source.prefix}readings[{number}]" for number in self.fits]
        names = {f"{path}.{key}": f"{path}.sweep.{key}" for path in paths for key in _REPLACED}
        assembly = scope.assembly
        for who, item in assembly.inputs.items():
            assembly.inputs[who] = replace(item, name=names.get(item.name, item.name))
        for observation in assembly.observations:
            observation.names[:] = [names.get(name, name) for name in observation.names]


def takes_sweeps(keys: Collection[str]) -> bool:
    """A method with its own `sweep` key, or with no frequency or Q to read, is left to itself."""
    return "sweep" not in keys and ("frequency" in keys or "q_unloaded" in keys)


def fit_sweeps(measurement: Measurement, method: Method) -> Fitted:
    if own := getattr(method, "reduce", None):  # for sweeps that hold more than one reading
        measurement = own(measurement)
    fitted = Fitted(measurement)
    if not takes_sweeps(method.keys):
        return fitted
    for number, reading in enumerate(measurement.readings, 1):
        if "sweep" in reading:
            checkpoint("Fitting the sweeps", number - 1, len(measurement.readings))
            place = f"{measurement.place}readings[{number}].sweep"
            try:
                _resolve(fitted, method, number)
            except _Placed as error:
                raise InputError(str(error)) from None
            except InputError as error:
                raise error.at(place) from None
            except NoTrustworthyResult as error:
                raise NoTrustworthyResult(f"{place}: {error}.") from None
    return fitted


class _Placed(Exception):
    """An input error that already names its key."""


def _resolve(fitted: Fitted, method: Method, number: int) -> None:
    from ...datasets.sweeps import parse_sweeps
    from .frequency.reduction import Reduction, reduce_sweeps

    measurement = fitted.measurement
    reading = dict(measurement.readings[number - 1])
    for key in reading.keys() & _REPLACED:
        raise InputError(f"the sweep gives the frequency and Q, but the reading has {key} too. Keep one of the two")
    fit = reading.pop("sweep")
    if not (is_one_of_many := isinstance(fit, Reduction)):  # the harmonics of a sweep come fitted
        sweeps = parse_sweeps(fit, getattr(method, "default_coupling", None))
        fit = reduce_sweeps(sweeps, measurement.locate, partial(_predict, measurement, method, number))
    findings = list(fit.findings)
    if own := getattr(method, "from_sweep", None):  # for a method whose many sweeps share errors
        reading, names, values, slopes = own(fit, findings) | reading, list[str](), np.zeros(0), np.zeros((0, 3))
    elif is_one_of_many and fit.has_coupling and _hides_unloaded_q(fit):
        findings, names, values, slopes = [*findings, _NO_Q], ["frequency"], fit.mean[:1], np.eye(3)[:1]
    else:
        names, values, slopes = _results(fit, method, findings)
    covariance, scatter = slopes @ fit.covariance @ slopes.T, np.diag(slopes @ fit.scatter @ slopes.T)
    u = np.sqrt(np.diag(covariance))
    for name, value, spread, part in zip(names, values.tolist(), u.tolist(), scatter, strict=True):
        unit = " Hz" * (name == "frequency")
        reading[name] = {"value": f"{value!r}{unit}", "u": f"{spread!r}{unit}", "basis": "A", "note": "sweep"}
        # Welch-Satterthwaite, with the scatter as the one part that rests on few values.
        if part and (dof := (fit.repeats - 1) * (spread**2 / part) ** 2) < 1000:
            reading[name]["dof"] = round(float(dof), 3)
    # Few repeats give a singular matrix, which rounding could push beyond what is possible.
    correlations = [
        Correlation(between=[f"readings[{number}].{names[k]}" for k in (i, j)], r=r * (1 - 1e-6))
        for i, j in combinations(range(len(names)), 2)
        if (r := float(covariance[i, j] / (u[i] * u[j])))
    ]
    readings = [reading if n == number else other for n, other in enumerate(measurement.readings, 1)]
    fitted.measurement = measurement.replace(readings=readings, correlations=measurement.correlations + correlations)
    fitted.fits[number] = replace(fit, findings=findings)


def _results(fit: "Reduction", method: Method, findings: list[Finding]) -> tuple[list[str], Array, Array]:
    """The keys that the method reads, their values, and their slopes by frequency, loaded Q and coupled fraction."""
    (frequency, q_loaded, fraction), u = fit.mean, fit.covariance[2, 2] ** 0.5
    if "coupled_fraction" in method.keys:
        if not fit.has_coupling:
            findings.append(_NO_REFERENCE)
        elif -2 * u < fraction < 1 + 2 * u:
            findings += fit.on_coupling
            if not any(finding.code == "tilt-hides-loss" for finding in findings):
                findings += about_bounds(fraction, u)
            return ["frequency", "q_loaded", "coupled_fraction"], fit.mean, np.eye(3)
        else:
            message = (
                f"The resonance's size would put {100 * fraction:.0f} % of its loss in the ports, which is impossible, "
                "so no unloaded or external Q is given."
            )
            remedy = "Check `coupling`, `thru` and the calibration."
            findings.append(Finding("warning", "impossible-coupling", message, remedy))
        return ["frequency", "q_loaded"], fit.mean[:2], np.eye(3)[:2]
    if {"ports", "q_loaded"} <= method.keys.keys():  # it finds the couplings itself, and they need not be equal
        return ["q_loaded"], fit.mean[1:2], np.eye(3)[1:2]
    if "q_unloaded" not in method.keys:
        return ["frequency"], fit.mean[:1], np.eye(3)[:1]
    if not fit.has_coupling:
        raise InputError(f"the trace is a level and not a ratio, so it gives no unloaded Q. {_NO_REFERENCE.remedy}")
    findings += fit.on_coupling
    if _hides_unloaded_q(fit):
        raise NoTrustworthyResult(
            f"the sweep gives no unloaded Q, because Q_loaded/Q_external is {fraction:.3g} ± {u:.2g} and must lie "
            "clearly below 1. Check 'coupling', 'thru' and the calibration, or couple more weakly. If a dip is tilted "
            "by mismatch alone, set 'asymmetry' to mismatch"
        )
    slopes = np.array([[1, 0, 0], [0, 1 / (1 - fraction), q_loaded / (1 - fraction) ** 2]])
    kept = slice(0 if "frequency" in method.keys else 1, None)
    return ["frequency", "q_unloaded"][kept], np.array([frequency, q_loaded / (1 - fraction)])[kept], slopes[kept]


def _hides_unloaded_q(fit: "Reduction") -> bool:
    fraction, u = fit.mean[2], fit.covariance[2, 2] ** 0.5
    return bool(fraction < -2 * u or u > _LOOSEST_Q * (1 - fraction))


def about_bounds(fraction: float, u: float) -> Iterator[Finding]:
    """A share of the loss that may be zero leaves its Q with no upper end."""
    if 1 - fraction < 3 * u:
        message = "The resonator's own loss is lost beside that of its ports: quote only the unloaded Q's lower end."
        yield Finding("warning", "unloaded-q-unbounded", message, "Couple more weakly.")
    if fraction < 3 * u:
        message = "The coupling is too uncertain to tell from none: quote only the external Q's lower end."
        yield Finding("warning", "external-q-unbounded", message, "Couple more strongly, or calibrate at the ports.")


def _predict(measurement: Measurement, method: Method, number: int) -> "Prediction":
    predict: Any = getattr(method, "predict_frequency", None)
    if predict is None:
        return None
    readings = [{key: value for key, value in reading.items() if key != "sweep"} for reading in measurement.readings]
    try:
        scope = Scope(Source(measurement.replace(readings=readings, correlations=[]), Assembly()), method.keys)
        predicted: Prediction = predict(scope, scope.readings[number - 1])
    except InputError as error:
        raise _Placed(error) from None
    return predicted
