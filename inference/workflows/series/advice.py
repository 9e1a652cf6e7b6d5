"""Advice for readings that conflict because they may be of different specimens, or at different conditions."""

from collections import defaultdict
from contextlib import suppress

from ....datasets.errors import InputError
from ....datasets.measurement import Measurement
from ...model import Method
from ...reductions.tables import expand_tables
from .rows import is_fixture

_CONDITIONS = {"temperature": "temperature", "half_waves": "mode"}
_SWEPT = ("field", "power")  # readings that differ in these are a method's usual way to measure one material


def how_to_make_a_series(measurement: Measurement, method: Method) -> str:
    """Empty unless some readings of the sample are of one kind: with the same keys, and the same choices."""
    kinds = defaultdict(list)
    with suppress(InputError):
        for reading in expand_tables(measurement, method.keys).readings:
            settled = [key for key in reading if key in _SWEPT or (key in method.keys and method.keys[key].choices)]
            if not is_fixture(reading):
                keys = frozenset(reading) - {"label", "note", *_CONDITIONS}
                kinds[keys, frozenset((key, str(reading[key])) for key in settled)].append(reading)
    if len(alike := max(kinds.values(), key=len, default=[])) < 2:
        return ""
    for key, word in _CONDITIONS.items():
        if len({str(reading.get(key)) for reading in alike}) > 1:
            return f'If the material changes with the {word}, add `[series]` with `by = "{key}"` for a value at each.'
    return 'If these are different specimens, add `[series]` with `by = "label"` and `law = "lot"` for a value of each.'
