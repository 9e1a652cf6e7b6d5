"""The modes in a measurement's sweeps, for a user who must choose one."""

from dataclasses import dataclass

from ...datasets.errors import InputError
from ...datasets.measurement import Measurement
from ...datasets.sweeps import Sweep, parse_sweeps
from ..job.lookup import method_of
from ..model.names import name_readings
from ..reductions.frequency.modes import Mode
from ..reductions.frequency.reduction import modes_of
from ..reductions.readings import takes_sweeps
from ..reductions.tables import expand_tables


@dataclass(frozen=True)
class Survey:
    """A reading's name, its first sweep, and the modes in the order in which `mode` numbers them."""

    name: str
    sweep: Sweep
    modes: list[Mode]


def survey(measurement: Measurement) -> list[Survey]:
    method, found = method_of(measurement), []
    readings = expand_tables(measurement, method.keys).readings if takes_sweeps(method.keys) else []
    for number, (reading, name) in enumerate(zip(readings, name_readings(readings, method.keys), strict=True), 1):
        if "sweep" in reading:
            try:
                settings = parse_sweeps(reading["sweep"], getattr(method, "default_coupling", None))[0]
                found.append(Survey(name, *modes_of(settings, measurement.locate)))
            except InputError as error:
                raise error.at(f"{measurement.place}readings[{number}].sweep") from None
    if not found:
        raise InputError(f"{measurement.place}no reading has a network analyser's sweep. Name a file that has one.")
    return found
