"""A program written against a release keeps working. Each JSON file here records one, by its commit."""

import json
from pathlib import Path

import pytest
from released import surface

RELEASES = {path.stem: json.loads(path.read_text()) for path in Path(__file__).parent.glob("*.json")}
each_release = pytest.mark.parametrize("release", RELEASES.values(), ids=RELEASES)
BY_POSITION = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD")
# A table's numbers are wording, and now read as the terminal's do. The old form is still there by name.
NEW_DEFAULTS = {("reports.table", "form")}


def broken(name, old, new):
    """How a call that was valid could now fail, or mean something else."""
    now = {parameter[0]: parameter for parameter in new}
    positional = [[parameter[0] for parameter in listed if parameter[1] in BY_POSITION] for listed in (old, new)]
    if positional[0] != positional[1][: len(positional[0])]:
        yield f"{name}: the order of arguments"
    for argument, _, default in old:
        if argument not in now:
            yield f"{name}: {argument} is gone"
        elif default not in ("required", now[argument][2]) and (name, argument) not in NEW_DEFAULTS:
            yield f"{name}: the default of {argument}"
    for argument, kind, default in new:
        if default == "required" and not kind.startswith("VAR") and argument not in [parameter[0] for parameter in old]:
            yield f"{name}: {argument} is new and required"


def test_the_check_sees_each_kind_of_break():
    old = surface.parameters(lambda a, b=1, *, c=2: 0)
    changes = [lambda b=1, a=0, *, c=2: 0, lambda a, b=1: 0, lambda a, b=2, *, c=2: 0, lambda a, b=1, *, c=2, d: 0]
    assert [len(list(broken("f", old, surface.parameters(new)))) for new in changes] == [1, 1, 1, 1]
    assert not list(broken("f", old, surface.parameters(lambda a, b=1, e=0, *, c=2, d=3: 0)))


@each_release
def test_names_and_their_arguments_remain(release):
    now = surface.names()
    assert release["names"].keys() - now.keys() == set()
    assert [problem for name, old in release["names"].items() for problem in broken(name, old, now[name])] == []


@each_release
def test_commands_and_their_flags_remain(release):
    now = surface.flags()
    assert [(name, flag) for name, flags in release["flags"].items() for flag in flags if flag not in now[name]] == []


@pytest.mark.parametrize("command", surface.COMMANDS)
def test_json_keys_remain(command):
    released = {key for release in RELEASES.values() for key in release["json"].get(command, ())}
    assert released
    assert released - set(surface.json_keys(command)) == set()
