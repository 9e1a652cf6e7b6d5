"""The frequency and temperature at which a result holds."""

from contextlib import suppress

from ...datasets.errors import InputError
from ...datasets.measurement import Measurement
from ...datasets.quantity import parse_quantity

# Each condition's unit, and the keys that may give it, the best first.
_CONDITIONS = {"frequency": ("Hz", ("frequency", "frequency_empty")), "temperature": ("K", ("temperature",))}


def conditions_of(*measurements: Measurement) -> dict[str, list[float]]:
    """The lowest and highest value of each condition that is stated, in SI."""
    found = {}
    for name, (unit, keys) in _CONDITIONS.items():
        best = [next(filter(None, (stated(m, key, unit) for key in keys)), []) for m in measurements]
        if values := [value for each in best for value in each]:
            found[name] = [min(values), max(values)]
    return found


def stated(measurement: Measurement, key: str, unit: str) -> list[float]:
    """The value of a key for each reading of the sample, and not those of the empty or the reference cavity."""
    common = {**measurement.setup, **measurement.inputs}
    readings = [r for r in measurement.readings if str(r.get("sample", "loaded")).strip().lower() == "loaded"]
    values = []
    for table in [reading for reading in readings if key in reading] + [common] * (
        not readings or any(key not in r for r in readings)
    ):
        with suppress(KeyError, InputError):
            values.append(parse_quantity(table[key], unit).value)
    return values
