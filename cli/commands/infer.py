from pathlib import Path
from typing import Annotated, Any

import typer

from ...datasets import InputError, Measurement, data_files, load
from ..output import AsJson, Draws, Prob, Seed, print_json, progress_bar

Sources = Annotated[
    list[str],
    typer.Argument(
        help="A measurement file or a bundled name; or an instrument's sweep, or several repeats of one.",
        show_default=False,
    ),
]


def _sweep(meaning: str) -> Any:
    return typer.Option(help=f"For a sweep: {meaning}", show_default=False)


def command(
    source: Sources,
    as_json: AsJson = False,
    save: Annotated[Path | None, typer.Option(help="Save the result and its draws, as R.nc.")] = None,
    report: Annotated[Path | None, typer.Option(help="Write a report, as R.html.")] = None,
    budget: Annotated[bool, typer.Option("--budget", help="Print the uncertainty budgets too.")] = False,
    interval: Annotated[str, typer.Option(help="equal-tailed or shortest.")] = "equal-tailed",
    engine: Annotated[str, typer.Option(help="auto, importance or nuts.")] = "auto",
    seed: Seed = 0,
    draws: Draws = 4000,
    prob: Prob = 0.95,
    coupling: Annotated[str | None, _sweep("transmission, reflection or notch.")] = None,
    near: Annotated[str | None, _sweep('the wanted mode\'s frequency, as in "9.66 GHz".')] = None,
    parameter: Annotated[str | None, _sweep("the trace, as in S21.")] = None,
    thru: Annotated[str | None, _sweep('|S21| of a through line, as in 0.874 or "-1.17 dB".')] = None,
    frequency_unit: Annotated[str | None, _sweep("Hz, kHz, MHz or GHz, if the file does not say.")] = None,
    columns: Annotated[str | None, _sweep("re-im, db-deg, db-rad, mag-deg, mag-rad, db or mag, likewise.")] = None,
    decimal: Annotated[str | None, _sweep("the decimal mark, if the file leaves it in doubt.")] = None,
    sheet: Annotated[str | None, _sweep("the sheet of an xlsx file.")] = None,
    window: Annotated[tuple[str, str] | None, _sweep("the two ends of the part to fit.")] = None,
    delay: Annotated[str | None, _sweep('the cables\' known delay, as in "4 ns".')] = None,
    background: Annotated[str | None, _sweep("auto, constant, sloping or curved.")] = None,
    coupled: Annotated[str | None, _sweep("under or over, for a reflection without phase.")] = None,
    asymmetry: Annotated[str | None, _sweep("what tilts a dip's circle: leakage or mismatch.")] = None,
) -> None:
    """Infer a material's properties from a measurement and judge its claims, or find the Qs of a sweep."""
    sweep = {
        "coupling": coupling, "near": near, "parameter": parameter, "thru": thru, "frequency_unit": frequency_unit,
        "columns": columns, "decimal": decimal, "sheet": sheet, "window": window, "delay": delay,
        "background": background, "coupled": coupled, "asymmetry": asymmetry,
    }  # fmt: skip
    sweep = {key: value for key, value in sweep.items() if value is not None}
    measurement = _measurement(source, sweep)
    _check_outputs({"--save": save, "--report": report}, measurement)
    options: dict[str, Any] = {"engine": engine, "seed": seed, "draws": draws, "prob": prob, "interval": interval}
    with progress_bar() as progress:
        from ...inference import NoTrustworthyResult, infer
        from ...reports import describe

        try:
            result = infer(measurement, progress=progress, **options)
        except (InputError, NoTrustworthyResult) as error:
            raise (type(error)(_in_options(str(error))) if sweep else error) from None
    if save:
        from ...inference.job import storage

        storage.save(result, save)
    if report:
        from ...reports.html import write_report

        write_report(result, report)
    if as_json:
        print_json(result.to_dict())
    else:
        text = describe(result, budget=budget)
        print(_in_options(text) if sweep else text)
    if not result.ok:
        raise NoTrustworthyResult(f"{measurement.place}{result.warnings[0]}")


def _measurement(sources: list[str], sweep: dict[str, Any]) -> Measurement:
    from ...datasets.sweeps import is_sweep_file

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


def _in_options(message: str) -> str:
    """With no measurement file, the user knows the keys as options."""
    from ...datasets.sweeps.settings import KEYS, POINT_KEYS

    for key in set(KEYS) - {"file", *POINT_KEYS}:
        message = message.replace(f"'{key}'", f"--{key.replace('_', '-')}")
    return message.removeprefix("readings[1].sweep: ")


def _check_outputs(outputs: dict[str, Path | None], measurement: Measurement) -> None:
    """Before the work, and not after it."""
    if not any(outputs.values()):
        return
    taken = {path.resolve() for path in [*data_files(measurement), *filter(None, [measurement.path])]}
    for option, path in outputs.items():
        if path is None:
            continue
        if path.is_dir() or not path.parent.is_dir():
            problem = "this is a folder. Name a file" if path.is_dir() else "its folder does not exist. Create it"
            raise InputError(f"{option} {path}: {problem}.")
        if path.resolve() in taken:
            raise InputError(f"{option} {path}: this would overwrite another file of this run. Choose another name.")
        taken.add(path.resolve())
