"""What the room does to a fixture: thermal expansion, and the permittivity of air."""

from ....forward_models.graph import Tensor
from ...model.keys import Key
from ...model.section import Readings, Section, stack

AMBIENT_KEYS = {
    "eps_air": Key("the permittivity of the air in the cavity", label="air's permittivity"),
    "expansion": Key("the cavity's linear expansion coefficient", "1/K", "any", label="cavity's expansion"),
    "sample_expansion": Key("the sample's linear expansion coefficient", "1/K", "any", label="sample's expansion"),
    "size_temperature": Key("the temperature at which the sizes were measured", "K", label="sizes' temperature"),
}
_STANDARD_TEMPERATURE = 293.15
_LARGEST_STRAIN = 0.1
_DAMPEST_AIR = 1.002


def growth(readings: Readings, key: str = "expansion") -> Tensor:
    """For each reading, a size at its temperature over the size as stated. `key` names the expansion coefficient."""
    temperatures = {reading.quantity("temperature").value for reading in readings if reading.has("temperature")}
    if key == "expansion" and len(temperatures) > 1 and not any(reading.has(key) for reading in readings):
        readings[0].source.sections[0].warn(
            "The readings differ in temperature, but the cavity's size is taken as fixed.",
            "no-expansion",
            'Give `expansion`, such as "17 ppm/K" for copper.',
        )
    return stack([_growth(reading, key) for reading in readings])


def air(readings: Readings) -> Tensor:
    """For each reading, the permittivity of the air; 1 if none is stated."""
    for reading in readings:
        if reading.nominal("eps_air", 1.0) < 1:
            raise reading.error("eps_air", "no gas has ε below 1. Room air has about 1.0006.")
    if any(reading.nominal("eps_air", 1.0) > _DAMPEST_AIR for reading in readings):
        readings[0].source.sections[0].warn(
            "The air's permittivity is above that of any room air.",
            "dense-air",
            "Check `eps_air`, which is about 1.0006 indoors.",
        )
    return readings.input("eps_air", 1.0)


def _growth(reading: Section, key: str) -> Tensor:
    if not reading.has(key):
        return 1.0
    rise = reading.nominal("temperature") - reading.nominal("size_temperature", _STANDARD_TEMPERATURE)
    if abs(reading.nominal(key) * rise) > _LARGEST_STRAIN:
        raise reading.error(key, 'this changes the sizes by over 10 %. Check its unit, as in "17 ppm/K".')
    warming = reading.input("temperature") - reading.input("size_temperature", _STANDARD_TEMPERATURE)
    return 1 + reading.input(key) * warming
