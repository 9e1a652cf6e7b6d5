"""What the fixtures that are read by frequency and Q have in common."""

from collections.abc import Callable

import numpy as np
import pytensor.tensor as pt

from ....datasets.errors import InputError
from ....datasets.quantity import Quantity
from ....forward_models import guides
from ....forward_models.graph import Tensor, as_float, evaluate
from ...model.keys import Key
from ...model.priors import Range, parse_prior
from ...model.scope import Scope
from ...model.section import Readings, Section
from . import material
from .ambient import AMBIENT_KEYS
from .checked import CHECKED_KEYS
from .q_readings import Q_KEYS

FIXTURE_KEYS = {"frequency": Key("the resonant frequency", "Hz"), **Q_KEYS, **AMBIENT_KEYS, **CHECKED_KEYS}
SAMPLE_PHRASES = {"": "with the sample", "loaded": "with the sample", "empty": "empty cavity"}
SAMPLE_KEYS = {
    "sample": Key("whether the sample is in the cavity", choices=("loaded", "empty"), phrases=SAMPLE_PHRASES)
}
_RADIUS_RANGE = (1e-4, 2.0)
_STARTS = 8
_LEAST_EPS = 0.5
_POOR_FERRITE = 1e-3
_BEST_METAL, _COLD = 8e7, 250.0  # S/m and K; silver has 6.3e7 S/m at 20 °C, and 7.5e7 at 250 K


def resonances(scope: Scope) -> Readings:
    """The readings, each of which must state its frequency."""
    for reading in scope.require_readings():
        if not reading.owns("frequency"):
            raise reading.error("frequency", "each reading needs its own resonant frequency, or a sweep.")
    return scope.readings


def is_loaded(reading: Section) -> bool:
    return reading.choice("sample", "loaded") == "loaded"


def holding(readings: Readings, sample: str) -> Readings:
    """The readings that were taken with this in the cavity."""
    return readings.where(lambda reading: reading.choice("sample", "loaded") == sample)


def loaded(readings: Readings) -> Readings:
    if not (found := holding(readings, "loaded")):
        raise readings[0].error("sample", "no reading has the sample in the cavity. Add one with sample = 'loaded'.")
    return found


def in_order(*parts: tuple[Readings, Tensor]) -> Tensor:
    """One vector over all the readings, from vectors over groups of them."""
    positions = [position for readings, _ in parts for position in readings.positions]
    return pt.concatenate([as_float(values) for _, values in parts])[np.argsort(positions)]


def permittivity(
    scope: Scope, lossy: bool, between: tuple[float, float], loss: tuple[float, float] = material.LOSS_RANGE
) -> material.Response:
    """The sample's ε. The frequency falls steadily as ε′ rises, so a few starts find the one solution."""
    starts = np.geomspace(*eps_range(scope, between), 2 * _STARTS + 1)[1::2]
    scope.unknown("eps_real", between, start=starts, positive=True)
    return material.permittivity(scope, lossy, between, loss)


def radius(scope: Scope, calibration: Readings, estimate: Callable[[Section], float]) -> tuple[Tensor, float]:
    """The cavity's radius and about its value: as stated, or else inferred from the readings that calibrate it."""
    for reading in scope.readings.having("radius"):
        raise reading.error("radius", "one cavity has one radius. Give it in [inputs].")
    if scope.has("radius"):
        return scope.input("radius"), scope.nominal("radius")
    if not calibration:
        raise scope.error(
            "radius", "this key is missing. Give the cavity's radius, or a reading with sample = 'empty'."
        )
    start = estimate(calibration[0])
    tensor = scope.unknown("radius", _RADIUS_RANGE, "m", log=True, start=start, local=True, positive=True)
    scope.report("radius", tensor, "m", display_unit="mm", detail=True, local=True)
    return tensor, start


def check_walls(scope: Scope, readings: Readings, frequency: Tensor, skin_depth: Tensor) -> None:
    """Calibrated walls take up any mistake in a Q or a size, unless it makes them better than every metal."""
    if all(reading.nominal("temperature", _COLD) >= _COLD for reading in readings):
        scope.warn_if(
            skin_depth < guides.skin_depth(frequency, _BEST_METAL),
            "The walls' conductivity may exceed silver's, which would put the loss tangent wrong too.",
            "walls-too-good",
            "Check it, the Qs, the sizes and the mode; or give `temperature`, if the fixture is cold.",
        )


def assumed(
    scope: Scope, name: str, value: float, u: float, unit: str = "", distribution: str = "normal", label: str = ""
) -> Tensor:
    """A guess at something in the user's fixture that the file does not state. It is marked as assumed."""
    quantity = Quantity(value, u, distribution, basis="assumed", stated_unit="µm" if unit == "m" else unit)
    return _supplied(scope, name, quantity, unit, label)


def ferrite_loss_tangent(scope: Scope) -> Tensor:
    """A ferrite's unstated `sample_tan_delta`: anything up to that of a poor one."""
    half, label = _POOR_FERRITE / 2, scope.keys["sample_tan_delta"].noun
    return assumed(scope, "sample_tan_delta", half, half / 3**0.5, "", "rectangular", label)


def model_error(scope: Scope, name: str, u: float, label: str) -> Tensor:
    """The error of one of our own approximations, evaluated against an exact solution. It has a line in budgets."""
    return _supplied(scope, name, Quantity(0.0, u, basis="B"), "", label)


def _supplied(scope: Scope, name: str, quantity: Quantity, unit: str, label: str) -> Tensor:
    if label:
        scope.assembly.names.keys[scope.source.prefix + name] = label
    return scope.assembly.input(scope.source.prefix + name, name, quantity, unit)


def half_waves(readings: Readings) -> Tensor:
    return as_float(np.array([reading.integer("half_waves", 1) for reading in readings]))


def check_lowered(reading: Section, empty: float, remedy: str) -> None:
    """Reject a frequency that a dielectric has raised, beyond any error or change of temperature."""
    stated = reading.quantity("frequency")
    if stated.value - 5 * stated.u > 1.01 * empty:
        problem = f"a dielectric lowers the frequency, but this is above the empty cavity's {empty / 1e9:.5g} GHz."
        raise reading.error("frequency", f"{problem} {remedy}")


def eps_range(scope: Scope, default: tuple[float, float]) -> tuple[float, float]:
    """The values of ε′ that `[unknowns]` allows."""
    return allowed_range(scope, "eps_real", default, _LEAST_EPS)


def allowed_range(scope: Scope, name: str, default: tuple[float, float], least: float) -> tuple[float, float]:
    try:
        prior = parse_prior(scope.measurement.unknowns.get(name, default), "", None)
    except InputError as error:
        raise error.at(f"{scope.source.place}unknowns.{name}") from None
    low, high = (prior.low, prior.high) if isinstance(prior, Range) else prior.value + prior.u * np.array([-4, 4])
    return max(low, least), max(high, least)


def frequency_range(frequency: Callable[[Tensor], Tensor], eps: tuple[float, float]) -> tuple[float, float] | None:
    """The frequencies that a range of ε′ gives, for choosing among the modes of a sweep. Small errors widen it."""
    values = evaluate(frequency(as_float(np.geomspace(*eps, 9))))
    if not np.isfinite(values).any():
        return None
    high = values[0] if np.isfinite(values[0]) else np.inf
    return (1 - 2e-4) * float(np.nanmin(values)), (1 + 2e-4) * float(high)
