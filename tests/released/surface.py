"""What programs can see of the package: its public names and their arguments, its flags, and the keys of its JSON.

Run this file against a release to record it: python tests/released/surface.py > tests/released/<commit>.json
"""

import contextlib
import dataclasses
import inspect
import io
import json
import tempfile
from importlib import import_module
from pathlib import Path

import typer

MODULES = ["datasets", "inference", "reports", "reports.figures", "reports.html", "forward_models"]
QUICK = "--json --draws 400"
COMMANDS = [
    f"infer mori-ptfe {QUICK}",
    f"infer fmr-film {QUICK}",
    f"compare mori-ptfe split-cylinder-ptfe --quantity eps_real {QUICK}",
    f"compare mori-yig mori-yig-backed --joint {QUICK}",
    f"compare fmr-film --variant unknowns.g_factor=2.1 {QUICK}",
    "plan mori-ptfe --vary thickness=5mm,9.2mm --json",
    "plan mori-ptfe mori-yig --true eps_real=2.5 --json",
    "papers --json",
    "calibrate loss-partition --runs 20 --workers 1 --json",
    "batch mori-ptfe-printed --output {folder} --draws 400",
]


def parameters(function):
    """Each parameter's name, kind and default. A default that is no plain value is only said to exist."""
    try:
        listed = inspect.signature(function).parameters.values()
    except ValueError:
        return []
    return [[p.name, p.kind.name, _default(p.default, p.empty)] for p in listed]


def _default(value, missing):
    return "required" if value is missing else repr(value) if isinstance(value, str | int | float | None) else "given"


def names():
    found = {}
    for module in MODULES:
        package = import_module(f"cavitybayes.{module}")
        for name in package.__all__:
            item = getattr(package, name)
            found[f"{module}.{name}"] = parameters(item) if callable(item) else []
            for member, value in _members(item) if inspect.isclass(item) else ():
                found[f"{module}.{name}.{member}"] = parameters(value) if inspect.isfunction(value) else []
    return found


def _members(kind):
    ours = [base for base in kind.__mro__ if base.__module__.startswith("cavitybayes")]
    fields = [f.name for f in dataclasses.fields(kind)] if dataclasses.is_dataclass(kind) else []
    members = dict.fromkeys([*fields, *getattr(kind, "model_fields", ())])
    members |= {name: value for base in reversed(ours) for name, value in vars(base).items()}
    return [(name, value) for name, value in members.items() if not name.startswith(("_", "model_"))]


def flags():
    from cavitybayes.cli.app import app

    return {
        name: sorted(flag for p in command.params for flag in p.opts if flag.startswith("--"))
        for name, command in typer.main.get_command(app).commands.items()
    }


def json_keys(command):
    from cavitybayes.cli import main

    with tempfile.TemporaryDirectory() as folder, contextlib.redirect_stdout(io.StringIO()) as printed:
        with contextlib.suppress(SystemExit):
            main(command.format(folder=folder).split())
        written = Path(folder, "mori-ptfe-printed.json")
        content = json.loads(written.read_text(encoding="utf-8") if written.exists() else printed.getvalue())
    return sorted(set(_paths(content, "")))


def _paths(value, path):
    """Every key as a path. The elements of a vector, such as linewidth[3], all have the same keys."""
    if isinstance(value, list):
        for item in value:
            yield from _paths(item, path)
    elif isinstance(value, dict):
        for key, item in value.items():
            if not key.endswith("]") or key.endswith("[1]"):
                yield f"{path}/{key}"
                yield from _paths(item, f"{path}/{key}")


if __name__ == "__main__":
    record = {"names": names(), "flags": flags(), "json": {command: json_keys(command) for command in COMMANDS}}
    parts = (",\n".join(f"  {json.dumps(k)}: {json.dumps(v)}" for k, v in part.items()) for part in record.values())
    print("{" + ",\n".join(f'"{key}": {{\n{part}\n}}' for key, part in zip(record, parts, strict=True)) + "}")
