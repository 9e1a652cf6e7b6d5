"""The options that describe an instrument's sweep when there is no measurement file."""

import inspect
import re
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

from ..datasets import InputError, Measurement, load

_OPTIONS: dict[str, tuple[Any, str]] = {
    "coupling": (str, "transmission, reflection or notch."),
    "near": (str, 'the wanted mode\'s frequency, as in "9.66 GHz".'),
    "mode": (int, "the wanted mode's number, as the command modes draws it."),
    "parameter": (str, "the trace, as in S21."),
    "thru": (str, '|S21| of a through line, as in 0.874 or "-1.17 dB".'),
    "frequency_unit": (str, "Hz, kHz, MHz or GHz, if the file does not say."),
    "columns": (str, "what follows the frequency, as in re-im, db-deg, mag-rad, db, loss or power."),
    "frequency_column": (str, "the heading or number of the frequency's column."),
    "signal_column": (str, 'the heading or number of the trace\'s column, or of its two, as in "3,4".'),
    "select": (str, 'which of the file\'s sweeps, as in "-10 dBm" or 2.'),
    "decimal": (str, "the decimal mark, if the file leaves it in doubt."),
    "sheet": (str, "the sheet of an xlsx file."),
    "window": (tuple[str, str], "the two ends of the part to fit."),
    "delay": (str, 'the cables\' known delay, as in "4.0(1) ns".'),
    "background": (str, "auto, constant, sloping or curved."),
    "coupled": (str, "under or over, for a reflection without phase."),
    "asymmetry": (str, "what tilts a dip's circle: leakage or mismatch."),
}


def with_sweep_options(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command these options in place of its `**sweep`."""
    own = [p for p in inspect.signature(command).parameters.values() if p.kind is not p.VAR_KEYWORD]
    for name, (kind, meaning) in _OPTIONS.items():
        option = typer.Option(help=f"For a sweep: {meaning}", show_default=False)
        annotation = Annotated[kind | None, option]  # type: ignore[valid-type]
        own.append(inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation))
    command.__signature__ = inspect.Signature(own)  # type: ignore[attr-defined]
    command.__annotations__ = {parameter.name: parameter.annotation for parameter in own}
    return command


def measurement_of(sources: list[str], sweep: dict[str, Any]) -> Measurement:
    from ..datasets.sweeps import is_sweep_file

    paths = [Path(source) for source in sources]
    if not sweep and len(paths) == 1 and not is_sweep_file(paths[0]):
        return load(sources[0])
    for path in paths:
        if path.suffix.lower() == ".toml" or not (path.suffix or path.exists()):
            remedy = "Put the sweep's settings in its reading" if sweep else "Give one, or use 'cavitybayes batch'"
            raise InputError(f"{path}: options for a sweep, and repeats, apply only to an instrument's file. {remedy}.")
    if "coupling" not in sweep:
        raise InputError(
            f"{paths[0]}: a sweep needs its coupling. Add --coupling transmission (a peak in S21), reflection "
            "(a dip in S11) or notch (a dip in S21)."
        )
    title = paths[0].name + f" and {len(paths) - 1} more" * (len(paths) > 1)
    reading = {"sweep": {"file": sources if len(sources) > 1 else sources[0], **sweep}}
    return Measurement(method="resonance", title=title, readings=[reading])


def in_options(message: str) -> str:
    """With no measurement file, the user knows the keys as options."""
    from ..datasets.sweeps.settings import KEYS, POINT_KEYS

    for key in set(KEYS) - {"file", *POINT_KEYS}:
        message = re.sub(f"(['`]){key}\\1", f"--{key.replace('_', '-')}", message)
    return message.removeprefix("readings[1].sweep: ")
