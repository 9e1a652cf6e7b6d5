"""The keys that describe a field sweep."""

from ...model import Key, Section

# These may also stand in braces with the file's name.
FILE_KEYS = {
    "field_column": Key("the heading or number of the field's column", label="field's column"),
    "signal_column": Key("the heading or number of the signal's column", label="signal's column"),
    "field_unit": Key("the unit of the sweep's fields, such as 'Oe' or 'mT'", label="field's unit"),
    "frequency_unit": Key("the unit of a file's column of frequencies", label="frequency's unit"),
    "select": Key("which of a file's sweeps to use", label="choice of sweep"),
    "sheet": Key("the workbook's sheet"),
    "decimal": Key("the file's decimal mark"),
}
SWEEP_KEYS = {
    "sweep": Key("a file with columns of field and signal, or a list of repeats", label="sweep"),
    **FILE_KEYS,
    "fields": Key("a list of the sweep's fields, in field_unit", label="fields"),
    "signal": Key("a list of the signal at each field, in any unit", label="signal"),
    "window": Key("the lowest and highest field to fit", label="window"),
    "detection": Key("what the signal is", choices=("derivative", "absorption"), label="detection"),
    "modulation": Key("the peak amplitude of the lock-in's field modulation", "A/m", "nonnegative", label="modulation"),
    "line_shape": Key("the shape of the line", choices=("lorentzian", "voigt", "gaussian"), label="line's shape"),
    "lines": Key("the number of lines in the sweep", label="number of lines"),
}


def has_sweep(reading: Section) -> bool:
    return reading.owns("sweep") or reading.owns("signal")
