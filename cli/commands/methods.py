from typing import Annotated

import typer

from ...datasets import InputError


def command(name: Annotated[str | None, typer.Argument(help="A method whose keys to list.")] = None) -> None:
    """List the measurement methods, or the keys of one."""
    from ...inference.job.lookup import all_method_names, method_named
    from ...reports.terminal import columns

    if name is None:
        rows, faults = [], []
        for each in all_method_names():
            try:
                rows.append((each, method_named(each).summary))
            except InputError as error:
                faults.append(str(error))
        print(columns(rows))
        if faults:
            raise InputError(" Also, ".join(faults))
    else:
        keys = method_named(name).keys
        print(columns([(key, spec.unit, spec.description, " | ".join(spec.choices)) for key, spec in keys.items()]))
