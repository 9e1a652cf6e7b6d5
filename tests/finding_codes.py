"""The codes and levels of every finding that the source can make, read from its calls."""

import ast
from collections import defaultdict

from support import ROOT

LEVELS = ("warning", "assumption", "note")
# Each maker of a finding, the place of its code among its arguments, and its level unless that is the first of them.
MAKERS = {
    "Finding": (1, None),
    "Remark": (1, None),
    ".warn": (1, "warning"),
    ".warn_if": (2, "warning"),
    ".assume": (1, "assumption"),
    ".note": (1, "note"),
}


def levels_by_code():
    found = defaultdict(set)
    for folder in ("datasets", "inference", "reports", "cli"):
        for path in (ROOT / folder).rglob("*.py"):
            for code, level in made_in(ast.parse(path.read_text(encoding="utf-8")), path):
                found[code].add(level)
    return dict(found)


def made_in(module, path):
    constants = {node.targets[0].id: node.value for node in module.body if is_assignment(node)}
    for call in (node for node in ast.walk(module) if isinstance(node, ast.Call)):
        name = f".{call.func.attr}" if isinstance(call.func, ast.Attribute) else getattr(call.func, "id", "")
        if name not in MAKERS or (call.args and ast.unparse(call.args[0]) == "scope"):  # a helper of the same name
            continue
        place, level = MAKERS[name]
        code = next((word.value for word in call.keywords if word.arg == "code"), None)
        code = code or (call.args[place] if len(call.args) > place else None)
        levels = [level] if level else call.args and [text for text in texts(call.args[0], {}) if text in LEVELS]
        if code is None or not levels or (path.parent.name == "model" and ast.unparse(code) == "code"):
            continue  # it passes on a finding that is made elsewhere, or is no finding
        codes = texts(code, constants)
        assert codes, f"{path}:{call.lineno}: write the code out, so that it can be found"
        yield from ((each, level) for each in codes for level in levels)


def is_assignment(node):
    return isinstance(node, ast.Assign) and isinstance(node.targets[0], ast.Name)


def texts(node, constants):
    """The strings that an expression may be."""
    match node:
        case ast.Constant(str(text)):
            return [text]
        case ast.IfExp(body=first, orelse=second):
            return texts(first, constants) + texts(second, constants)
        case ast.Name(name) | ast.Subscript(ast.Name(name)) if name in constants:
            return texts(constants[name], constants)
        case ast.Dict(values=values):
            return [text for value in values for text in texts(value, constants)]
    return []
