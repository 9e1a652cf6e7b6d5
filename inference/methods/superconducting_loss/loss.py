"""The internal loss: two-level systems that the drive saturates, quasiparticles, and a residue."""

from dataclasses import replace

import numpy as np
import pytensor.tensor as pt

from ....forward_models import superconducting_loss as physics
from ....forward_models.graph import Array, Tensor, as_float
from ...model import Readings, Scope, Section
from ...model.section import stack
from ..shared import fixture
from . import plateaus, scatter
from .thermal import Film, temperatures_vary

Q_FORMS = ("q_unloaded", "q_loaded")
INPUT_SHARE = {"notch": 0.5, "reflection": 1.0, "transmission": 0.5}  # of the coupling
FORMS = {"power-of-sum": "(1 + n/n_c)^−β", "root-of-sum": "1/√(1 + (n/n_c)^2β)"}
# The rms of the knee's log sharpness, fitted to the exact saturation in three uneven fields; the tests hold them.
KNEE_ERROR = 0.5
_KNEE_REACH, _EXPONENT_RANGE, _PHOTON_RANGE = (1e-5, 10.0), (0.02, 1.0), (1e-5, 1e15)
_UNSTATED_LINE = (70.0, 20.0)  # dB
_LEAST_SPAN = 1.0  # dB
_LEAST_WANDER = 0.01
_STEPS, _STEPS_FROM_AFAR = 2, 12  # from the loss as read, and from a stand-in for it
_CURVE_POINTS, _BEYOND, _MOST_CURVES = 60, 30.0, 4


def powers_vary(readings: Readings) -> bool:
    if not any(reading.has("power") for reading in readings):
        return False
    return bool(np.ptp(readings.nominal("power") - readings.nominal("attenuation", 0.0)) > _LEAST_SPAN)


def bind(scope: Scope, readings: Readings, film: Film | None) -> Tensor:
    """Returns the quasiparticles' largest share of a reading's loss, over the spread."""
    frequency, temperature = float(np.median(readings.nominal("frequency"))), readings.input("temperature")
    measured, stated = np.transpose([_as_loss(reading) for reading in readings])
    thermal = film.loss(frequency, temperature) if film else pt.zeros_like(temperature)
    offset, offset_sd = _coupling_offset(scope, readings)
    whole, excess = scatter.spread(scope, "loss", stated, 1.0)
    wander = pt.zeros_like(thermal)
    if powers_vary(readings):
        starts = measured.min() * np.array([0.9, 0.3])
        other = scope.unknown("other_loss", _loss_range(measured + offset_sd), start=starts, closed=True)
        drive = _Drive(scope, readings, frequency, measured)
        systems = _systems(scope, readings, measured, drive)
        steps = _STEPS_FROM_AFAR if scope.assembly.simulates else _STEPS
        steady, start = other + offset + thermal + drive.coupling, measured + drive.coupling
        loaded = systems.settled(drive.unit_photons, frequency, temperature, steady, start, steps)
        loss, number = loaded - drive.coupling - offset, drive.unit_photons / loaded**2
        saturable = systems.at(number, frequency, temperature)
        parts = plateaus.Parts(
            systems.log_drive(number, frequency, temperature), saturable / physics.polarisation(frequency, temperature),
            saturable + thermal, other, offset, whole, systems.loss,
        )  # fmt: skip
        plateaus.audit(scope, parts)
        # The defects come and go over hours, so the loss wanders most where they make most of it.
        wander = scatter.spread(scope, "tls", np.maximum(stated, _LEAST_WANDER), 1.0)[1]
        wander = wander * ((loaded - steady) / (loss + abs(offset))) ** 2
        _keep_curves(scope, readings, drive, systems, film, other + offset)
        for name, values in {"photon_number": drive.nominal, "loss": measured, "loss_u": stated * measured}.items():
            scope.record(f"saturation_{name}", values, dim="saturation_reading")
    else:
        other = scope.unknown("other_loss", _loss_range(measured + offset_sd), loss=True, start=measured.min())
        loss = _at_one_power(scope, readings, measured) * physics.polarisation(frequency, temperature) + thermal + other
    scope.report("other_loss", other, loss=None if powers_vary(readings) else "other_loss")
    excess = excess + wander
    scope.observe(readings, "q_unloaded", loss + offset, reciprocal=True, excess=excess)
    if readings.having("q_loaded"):
        loaded = loss + _inverse_coupling(readings)
        scope.observe(readings, "q_loaded", loaded, reciprocal=True, excess=excess * (loss / loaded) ** 2)
    scatter.audit(scope, readings, "loss", 1 - (loss + offset) / measured, stated, wander)
    return pt.max(thermal / measured) / whole


class _Drive:
    """What reaches the resonator. `nominal` is each reading's photon number by its own Q and the stated line."""

    def __init__(self, scope: Scope, readings: Readings, frequency: float, loss: Array) -> None:
        self.frequency, self.share = frequency, INPUT_SHARE[readings[0].choice("coupling")]
        if len({reading.choice("coupling") for reading in readings}) > 1:
            raise readings[0].error("coupling", "one resonator has one coupling. Give it once, in [setup].")
        if any(reading.has("attenuation") for reading in readings):
            attenuation, stated = readings.input("attenuation"), readings.nominal("attenuation")
            if not any(reading.quantity("attenuation").u for reading in readings):
                message = "The line's attenuation is exact. The critical photon number scales with it."
                scope.assume(message, "exact-attenuation", 'Give its uncertainty, as in "70 ± 2 dB".')
        else:
            attenuation = fixture.assumed(scope, "attenuation", *_UNSTATED_LINE, "dB", label="line's attenuation")
            stated = np.full(len(readings), _UNSTATED_LINE[0])
            message = "The line's attenuation is not stated, so photon numbers are known only to a factor of 100."
            scope.assume(message, "unknown-attenuation", "Give `attenuation`. The losses do not depend on it.")
        self.coupling, arriving = _inverse_coupling(readings), _watts(readings.input("power") - attenuation)
        self.unit_photons = physics.photons(arriving, frequency, 1.0, self.share * self.coupling)
        coupling, power = 1 / readings.nominal("q_external"), _watts(readings.nominal("power") - stated)
        self.nominal: Array = physics.photons(power, frequency, loss + coupling, self.share * coupling)
        if not _PHOTON_RANGE[0] < self.nominal.max() < _PHOTON_RANGE[1]:
            problem = f"with this attenuation, it would put {self.nominal.max():.1g} photons in the resonator."
            raise readings[int(self.nominal.argmax())].error("power", f"{problem} Check both.")
        self.gain = pt.mean(self.unit_photons / (loss + self.coupling) ** 2 / self.nominal)


def _systems(scope: Scope, readings: Readings, measured: Array, drive: _Drive) -> physics.TwoLevelSystems:
    """The ranges are of what the readings see, so that a missing plateau leaves a flat and simple ridge."""
    temperatures, photons = readings.nominal("temperature"), drive.nominal
    coldest, knees = float(temperatures.min()), np.geomspace(photons.min(), photons.max(), 7)[:-2]
    between, line = (photons.min() * _KNEE_REACH[0], photons.max() * _KNEE_REACH[1]), "by the stated attenuation"
    critical = scope.unknown("critical_photons", between, log=True, start=knees, positive=True, over=(drive.gain, line))
    exponent = scope.unknown("tls_exponent", _EXPONENT_RANGE, start=0.4, positive=True)
    warming = 0.0
    if temperatures_vary(readings):
        warming = scope.unknown("temperature_exponent", (-2.0, 5.0), start=1.0)
    if scope.has("tls_law"):
        form = scope.choice("tls_law")
        sharpness = 1.0 if form == "power-of-sum" else 2 * exponent
        message = f"The two-level systems saturate exactly as {FORMS[form]}."
        scope.assume(message, "exact-saturation-law", "Without `tls_law`, the knee may be softer or sharper.")
    else:
        sharpness = pt.exp(fixture.model_error(scope, "knee_shape", KNEE_ERROR, "shape of the saturation's knee"))
        scope.report("knee_sharpness", sharpness, detail=True)
    scope.note("At high power, the two-level loss falls as the photon number to the power −β.", "exponent-form")
    shape = physics.TwoLevelSystems(1.0, critical, exponent, sharpness, coldest, warming)
    fall = np.ptp(measured[temperatures < 1.3 * coldest])
    over = 1 / shape.at(photons.min() * drive.gain, drive.frequency, coldest), "at the lowest power and temperature"
    loss = scope.unknown("tls_loss", _loss_range(measured), start=fall or measured.min() / 2, over=over)
    results = {"tls_loss": loss, "critical_photons": critical, "tls_exponent": exponent}
    for name, tensor in (results | {"temperature_exponent": warming}).items():
        scope.report(name, tensor)
    return replace(shape, loss=loss)


def _loss_range(measured: Array) -> tuple[float, float]:
    """Resonators span eight decades of loss. The range ends a whole decade above any reading, so it cuts nothing."""
    return 0.0, 10.0 ** np.ceil(np.log10(10 * measured.max()))


def _at_one_power(scope: Scope, readings: Readings, measured: Array) -> Tensor:
    """The drive's keys describe the measurement, so they are checked, though one power does not need them."""
    for reading in readings:
        for key in filter(reading.has, ("power", "attenuation", "q_external")):
            reading.quantity(key)
        reading.choice("coupling", "notch")
    loss = scope.unknown("tls_loss_at_power", _loss_range(measured), loss=True, start=0.0)
    scope.report("tls_loss_at_power", loss, loss="tls_loss_at_power")
    message = "At this one power, the two-level loss follows tanh(hf/2kT). Saturation makes it less than Fδ₀."
    scope.assume(message, "one-power", "Add a sweep of power.")
    return loss


def _as_loss(reading: Section) -> tuple[float, float]:
    """The internal loss as read, and its relative uncertainty."""
    stated = reading.quantity("q_unloaded" if reading.owns("q_unloaded") else "q_loaded")
    loss = 1 / stated.value - (0.0 if reading.owns("q_unloaded") else 1 / reading.nominal("q_external"))
    if loss <= 0:
        raise reading.error("q_loaded", "a loaded Q is below the coupling Q. Check both, or couple more weakly.")
    return loss, stated.u / stated.value**2 / loss


def _inverse_coupling(readings: Readings) -> Tensor:
    """A reading's own coupling Q only scales its photon number, so its error is left to the scatter."""

    def of(reading: Section) -> Tensor:
        is_own = all(map(reading.owns, ("q_external", "q_unloaded"))) and reading.quantity("q_external").id is None
        return reading.nominal("q_external") if is_own else reading.input("q_external")

    return 1 / stack([of(reading) for reading in readings])


def _coupling_offset(scope: Scope, readings: Readings) -> tuple[Tensor, float]:
    """An error in the coupling adds one and the same loss to every internal Q that was worked out with it."""
    stating = readings.having("q_unloaded").where(lambda reading: reading.has("coupling_error"))
    sd = float(np.median(stating.nominal("coupling_error") / stating.nominal("q_external"))) if stating else 0.0
    if not sd:
        return as_float(0.0), 0.0
    return fixture.model_error(scope, "coupling_offset", sd, "coupling's error in the internal Qs"), sd


def _keep_curves(
    scope: Scope, readings: Readings, drive: _Drive, systems: physics.TwoLevelSystems, film: Film | None, other: Tensor
) -> None:
    """Against the photon number of the stated line, at the temperatures that have the most powers."""
    temperatures, shown = readings.nominal("temperature"), np.median(readings.nominal("temperature"), keepdims=True)
    if temperatures_vary(readings):
        levels, counts = np.unique([float(f"{value:.2g}") for value in temperatures], return_counts=True)
        levels = levels[2 * counts > counts.max()]
        shown = levels[np.unique(np.linspace(0, len(levels) - 1, _MOST_CURVES).round().astype(int))]
    grid = np.geomspace(drive.nominal.min() / _BEYOND, drive.nominal.max() * _BEYOND, _CURVE_POINTS)
    number, temperature = np.tile(grid, len(shown)), np.repeat(shown, len(grid))
    saturable = systems.at(number * drive.gain, drive.frequency, temperature)
    steady = other + (film.loss(drive.frequency, temperature) if film else pt.zeros_like(saturable))
    for name, curve in {"saturable_loss": saturable, "steady_loss": steady}.items():
        scope.predict(name, curve, "saturation_point")
    scope.record("saturation_grid", number, dim="saturation_point")
    scope.record("saturation_grid_temperature", temperature, "K", dim="saturation_point")
    scope.record("saturation_temperature", temperatures, "K", dim="saturation_reading")


def _watts(dbm: Tensor) -> Tensor:
    return 10 ** (dbm / 10 - 3)
