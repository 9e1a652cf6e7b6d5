from typing import Annotated

import typer


def command(name: Annotated[str | None, typer.Argument(help="A method whose keys to list.")] = None) -> None:
    """List the measurement methods, or the keys of one."""
    from ...inference.job.lookup import method_named, method_names
    from ...reports.terminal import columns

    if name is None:
        print(columns([(name, method_named(name).summary) for name in method_names()]))
    else:
        keys = method_named(name).keys
        print(columns([(key, spec.unit, spec.description, " | ".join(spec.choices)) for key, spec in keys.items()]))
