"""A reading's sweeps, from its files or its own lists."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import PurePath

import numpy as np

from ....datasets.errors import InputError, suggest
from ....datasets.notation import read
from ....datasets.tables import Column, Pass, Table, about_sweeps, choose_sweeps, kinds_of, read_table, split_sweeps
from ....forward_models.graph import Array
from ...model import Section
from ...model.findings import Finding
from .columns import Origin, field_and_signal, in_amperes_per_metre, in_hertz
from .keys import FILE_KEYS
from .sweep import FEWEST_POINTS, MOST_LINES, Sweep

MOST_SWEEPS = 500
_SAME_FREQUENCY = 1e-3


def read_sweeps(reading: Section) -> list[list[Sweep]]:
    """The repeats at each frequency, in the order in which they were taken."""
    key = "sweep" if reading.owns("sweep") else "signal"
    for other in ("signal", "resonance_field", "linewidth", "linewidth_peak_to_peak"):
        if other != key and reading.owns(other):
            raise reading.error(other, f"this reading has a `{key}` too. Keep one of the two.")
    sweeps = [sweep for origin in _origins(reading, key) for sweep in _sweeps(origin)]
    if len(sweeps) > MOST_SWEEPS:
        raise reading.error(key, f"there are {len(sweeps)} sweeps, above the limit of {MOST_SWEEPS}. Give fewer.")
    groups: list[list[Sweep]] = []
    for sweep in sweeps:
        alike = next((group for group in groups if _is_at(sweep, group[0].frequency)), None)
        groups.append([sweep]) if alike is None else alike.append(sweep)
    return _at_stated_frequency(reading, groups) if reading.has("frequency") else groups


def settings_of_sweeps(reading: Section) -> list[dict[str, str]]:
    """What sets each sweep of a reading's file apart, as in {"power": "2 mW"}. Each will do as a `select`."""
    origin = next(_origins(reading, "sweep"))
    table, fields, signals = _table(origin)
    with origin.blaming("sweep"):
        return kinds_of(split_sweeps(fields.values, table.beside(fields, signals)))


def _is_at(sweep: Sweep, frequency: float | None) -> bool:
    return not sweep.frequency or not frequency or abs(sweep.frequency / frequency - 1) < _SAME_FREQUENCY


def _at_stated_frequency(reading: Section, groups: list[list[Sweep]]) -> list[list[Sweep]]:
    if matching := [group for group in groups if _is_at(group[0], reading.nominal("frequency"))]:
        return matching[:1]
    held = ", ".join(f"{(group[0].frequency or 0) / 1e9:g} GHz" for group in groups[:12])
    if len(groups) > 1:
        raise reading.error("frequency", f"the file holds sweeps at {held}. Give one, or remove this key to use all.")
    message = (
        f"The file gives the frequency as {held}, but the stated {reading.nominal('frequency') / 1e9:g} GHz is used."
    )
    reading.warn(message, "frequency-differs", "Check the file's name. Remove `frequency` to use the file's own.")
    return groups


def _origins(reading: Section, key: str) -> Iterator[Origin]:
    if key == "signal":
        yield Origin(reading, key, {})
        return
    raw = reading.raw(key)
    for item in raw if isinstance(raw, list) and raw else [raw]:
        braces = item if isinstance(item, Mapping) else {"file": item}
        for name in braces.keys() - {"file", *FILE_KEYS}:
            raise reading.error(key, f"'{name}' does not belong in these braces. {suggest(name, ['file', *FILE_KEYS])}")
        files = braces.get("file")
        for file in files if isinstance(files, list) and files else [files]:
            if not isinstance(file, str):
                raise reading.error(key, 'expected a path in quotes, as in sweep = "10GHz.csv".')
            yield Origin(reading, key, {**braces, "file": file})


def _table(origin: Origin) -> tuple[Table, Column, Column]:
    reading = origin.reading
    if origin.key == "signal":
        fields, signal = _listed(reading, "fields"), _listed(reading, "signal")
        if len(fields.numbers) != len(signal.numbers):
            counts = f"{len(signal.numbers)} values for {len(fields.numbers)} fields"
            raise reading.error("signal", f"there are {counts}. Give one for each.")
        return Table([fields, signal]), fields, signal
    sheet, path = origin.option("sheet"), reading.source.measurement.locate(origin.braces["file"])
    with origin.blaming("sweep"):
        table = read_table(path, sheet and str(sheet), origin.option("decimal"))
    return field_and_signal(table, origin)


def _sweeps(origin: Origin) -> Iterator[Sweep]:
    reading, (table, fields, signals) = origin.reading, _table(origin)
    field, unit = in_amperes_per_metre(fields, origin)
    with origin.blaming(origin.key):
        signal, others = signals.values, table.beside(fields, signals)
        if len(signal) != len(field):
            raise InputError(f"there are {len(signal)} values for {len(field)} fields. Check the columns")
        if len(field) < FEWEST_POINTS:
            raise InputError(f"there are {len(field)} points to fit. Give at least {FEWEST_POINTS}")
        passes = _in_time(split_sweeps(field, others))
        # A setting that cannot be read might have told these sweeps apart.
        for column in others:
            if column.fault and column.meaning.role in ("frequency", *("power", "temperature") * (len(passes) > 1)):
                raise InputError(column.fault)
        chosen = _chosen(passes, origin.option("select"))
    name = PurePath(origin.braces.get("file", "The list of fields")).name
    for remark in [*table.remarks, *(about_sweeps(passes, chosen, name) if len(kinds_of(chosen)) == 1 else [])]:
        reading.tell(Finding(*remark))
    frequencies = _frequencies(origin, others, len(field))
    whole = _as_stated(origin, Sweep(field, signal, unit, True, None, ""), table)
    for number, found in enumerate(chosen, 1):
        which = f" ({', '.join(found.conditions.values()) or f'sweep {number}'})" * (len(chosen) > 1)
        place = f"{reading.source.place}{reading.path}.{origin.key}{which}"
        frequency = float(np.median(frequencies[found.rows])) or None
        for side, rows in _sides(origin, field, found.rows):
            sweep = replace(whole, field=side * field[rows], signal=signal[rows], place=place, frequency=frequency)
            _check(origin, sweep, "window" if reading.has("window") else origin.key)
            yield sweep.without_spikes().thinned()


def _in_time(passes: list[Pass]) -> list[Pass]:
    """Points that are repeated at each field in turn are one sweep, for they share the lock-in's memory."""
    if len(passes) == 1 or (np.diff(passes[0].rows) == 1).any():
        return passes
    kinds = [[found for found in passes if found.conditions == kind] for kind in kinds_of(passes)]
    return [replace(kind[0], rows=np.sort(np.concatenate([found.rows for found in kind]))) for kind in kinds]


def _chosen(passes: list[Pass], select: object) -> list[Pass]:
    """Every frequency is wanted, unless `select` names one. Any other difference between sweeps needs a choice."""
    try:
        return choose_sweeps(passes, select)
    except InputError:
        frequencies = dict.fromkeys(found.conditions.get("frequency") for found in passes)
        if len(frequencies) == 1 or (select is not None and len(frequencies) == len(kinds_of(passes))):
            raise
    chosen = []
    for frequency in frequencies:
        at = {
            replace(found, conditions={k: v for k, v in found.conditions.items() if k != "frequency"}): found
            for found in passes
            if found.conditions.get("frequency") == frequency
        }
        chosen += [at[found] for found in choose_sweeps(list(at), select)]
    return chosen


def _frequencies(origin: Origin, others: list[Column], count: int) -> Array:
    """Zero where the file gives none. A lock-in's own frequency is far below any resonance's."""
    for column in (column for column in others if column.meaning.role == "frequency"):
        frequencies, guessed = in_hertz(column, origin)
        if np.median(frequencies) > 1e7:
            matters = np.ptp(frequencies) or origin.reading.has("geometry")
            if guessed and matters and not origin.reading.has("frequency"):
                message = f"The file's frequencies are in {guessed}."
                origin.reading.assume(message, "frequency-unit", "State `frequency_unit`.")
            return frequencies
    return np.zeros(count)


def _as_stated(origin: Origin, sweep: Sweep, table: Table) -> Sweep:
    """With the reading's settings, or else those that a spectrometer keeps in its file."""
    reading, kept = origin.reading, {column.name: column for column in table.settings}
    harmonic = kept["harmonic"].numbers[0] if "harmonic" in kept else None
    if harmonic not in (None, 1) and not reading.has("detection"):
        raise origin.error("sweep", f"the file holds harmonic {harmonic:g} of the modulation. Record the first.")
    is_derivative = reading.choice("detection", "derivative" if harmonic else ...) == "derivative"
    modulation = reading.nominal("modulation") if is_derivative and reading.has("modulation") else None
    if is_derivative and modulation is None and "modulation" in kept:
        modulation = float(kept["modulation"].to("A/m")[0]) / 2
        message = f"The file's modulation of {sweep.written(2 * modulation)} is taken as peak to peak."
        reading.note(message, "modulation-from-file")
    return replace(
        sweep,
        is_derivative=is_derivative,
        modulation=modulation,
        line_shape=reading.choice("line_shape") if reading.has("line_shape") else None,
        lines=reading.integer("lines", most=MOST_LINES) if reading.has("lines") else None,
    )


def _sides(origin: Origin, field: Array, rows: Array) -> list[tuple[int, Array]]:
    """The rows within the window, with the sign of their bias. A reversed bias gives the same line."""
    low, high = _window(origin.reading)
    shown = -field[rows] if field[rows].max() <= 0 < high else field[rows]
    rows = rows[(shown >= low) & (shown <= high)]
    below, above = -field[rows].min(initial=0), field[rows].max(initial=0)
    if min(below, above) > 0.8 * max(below, above):
        return [(sign, rows[sign * field[rows] > 0]) for sign in (-1, 1)]
    return [(-1 if below > above else 1, rows)]


def _check(origin: Origin, sweep: Sweep, counted: str) -> None:
    count, fewest = len(sweep.field), FEWEST_POINTS + 8 * ((sweep.lines or 1) - 1)
    if count < fewest:
        raise origin.error(counted, f"there are {count} points to fit. Give at least {fewest}.")
    if not sweep.span or not np.ptp(sweep.signal):
        raise origin.error(origin.key, f"the {'signal' if sweep.span else 'field'} never changes. Check the columns.")
    if np.abs(np.diff(sweep.field)).sum() > 0.2 * count * sweep.span:
        raise origin.error(origin.key, "the fields are in no order. Check the columns, or sort the rows as measured.")
    if sweep.modulation and 2 * sweep.modulation > sweep.span:
        raise origin.error("modulation", "it swings the field by more than the whole sweep. Check its unit.")


def _listed(reading: Section, key: str) -> Column:
    raw = reading.raw(key)
    values = raw.tolist() if isinstance(raw, np.ndarray) else raw
    if not isinstance(values, list | tuple) or not all(
        isinstance(value, int | float) and not isinstance(value, bool) and abs(value) < 1e100 for value in values
    ):
        raise reading.error(key, "expected a list of finite numbers, without quotes.")
    return Column(key, "", np.array(values, dtype=float))


def _window(reading: Section) -> tuple[float, float]:
    ends = reading.raw("window", None)
    if ends is None:
        return -np.inf, np.inf
    if not isinstance(ends, list | tuple) or len(ends) != 2:
        raise reading.error("window", 'expected two fields, as in ["3850 Oe", "3950 Oe"].')
    try:
        low, high = sorted(read(end, "A/m").value for end in ends)
    except InputError as error:
        raise reading.error("window", str(error)) from None
    return low, high
