"""What the plugin asks of Python and numpy is in the versions at hand, even in code that needs QGIS to run."""

import ast
import functools
import importlib
import inspect

import numpy as np
import pytest

from tests.files import ROOT

MODULES = sorted((ROOT / "plugin").rglob("*.py"))
WITHOUT_QGIS = [
    path for path in MODULES if path.relative_to(ROOT).parts[1] in ("core", "formats", "reports", "library")
]


def numpy_path(node):
    """The names after "np" in np.linalg.solve, or None for anything else."""
    names = []
    while isinstance(node, ast.Attribute):
        names.insert(0, node.attr)
        node = node.value
    return names if isinstance(node, ast.Name) and node.id == "np" else None


def takes(function, keyword):
    try:
        parameters = inspect.signature(function).parameters
    except ValueError:
        # Written in C. Its docstring begins with its signature.
        return keyword in function.__doc__
    return keyword in parameters or any(each.kind is each.VAR_KEYWORD for each in parameters.values())


def test_every_module_compiles_and_numpy_has_what_it_calls():
    checked = 0
    for path in MODULES:
        tree = ast.parse(path.read_text(encoding="utf-8"), str(path))
        compile(tree, str(path), "exec")
        for node in ast.walk(tree):
            is_call = isinstance(node, ast.Call)
            if names := numpy_path(node.func if is_call else node):
                found = functools.reduce(getattr, names, np)
                keywords = [each.arg for each in node.keywords if each.arg] if is_call else []
                assert all(takes(found, keyword) for keyword in keywords), (path, node.lineno)
                checked += 1
    assert checked > 1000


@pytest.mark.parametrize("path", WITHOUT_QGIS, ids=lambda path: str(path.relative_to(ROOT)))
def test_the_core_and_the_formats_load(path):
    name = ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")
    assert importlib.import_module(name).__doc__
