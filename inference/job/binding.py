"""Binding a measurement to its method."""

import pytensor

from ...datasets.errors import InputError
from ...datasets.measurement import Measurement
from ..model.assembly import Assembly
from ..model.findings import Finding
from ..model.method import Method
from ..model.scope import Scope
from ..model.section import Source
from ..model.shared_errors import stated_errors
from ..reductions.readings import fit_sweeps
from ..reductions.tables import expand_tables


def assemble(measurement: Measurement, method: Method, signed: bool = True, simulates: bool = False) -> Assembly:
    """The model of one measurement."""
    assembly = Assembly(signed, simulates)
    bind(assembly, measurement, method)
    return assembly


def prepare(measurement: Measurement, method: Method) -> Measurement:
    """The measurement as its method reads it, with tables expanded and sweeps fitted. A second call changes nothing."""
    return fit_sweeps(expand_tables(measurement, method.keys), method).measurement


def bind(assembly: Assembly, measurement: Measurement, method: Method, prefix: str = "") -> None:
    """Add a measurement to a model. Its own variables' names start with `prefix`."""
    if measurement.series:
        raise InputError(
            f"{measurement.place}series: this needs the model of one material, and a series has one for each row. "
            "Remove [series], and keep the readings of one row."
        )
    fitted = fit_sweeps(expand_tables(measurement, method.keys), method)
    assembly.measurements.append(fitted.measurement)
    source = Source(fitted.measurement, assembly, prefix, errors=stated_errors(measurement, method.keys))
    scope = Scope(source, method.keys)
    for remark in fitted.measurement.remarks:
        scope.tell(Finding(*remark))
    fitted.tell(scope)
    with pytensor.config.change_flags(traceback__limit=0):  # recording a stack for each node is slow
        method.bind(scope)
    fitted.rename(scope)
    scope.finish()
    _check_errors_apply(scope)
    if not assembly.reports:
        raise InputError(f"{source.place}unknowns: nothing is left to infer. Give at least one unknown a range.")


def _check_errors_apply(scope: Scope) -> None:
    for error in scope.source.errors:
        if scope.source.prefix + error.name not in scope.assembly.names.keys:
            scope.warn(
                f"The error called {error.name} is left out: no value of {' or '.join(f'`{k}`' for k in error.keys)} "
                "enters the calculation.",
                "unused-error",
                "Check `applies_to`, or remove the error.",
            )
