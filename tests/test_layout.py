import ast

import pytest

from tests.files import ROOT

PLUGIN = ROOT / "plugin"
RANKS = {
    "about": 0,
    "translation": 0,
    "core": 0,
    "formats": 1,
    "reports": 2,
    "library": 2,
    "layers": 3,
    "processing": 4,
    "expressions": 4,
    "sample": 4,
    "gui": 5,
    "main": 6,
}
MODULES = [path for path in sorted(PLUGIN.rglob("*.py")) if path != PLUGIN / "__init__.py"]


def imports(path):
    """Each import as a list of names, with relative ones starting at "plugin"."""
    package = list(path.relative_to(ROOT).parent.parts)
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level or not node.module.startswith("plugin"), "the plugin's folder may have any name"
            start = package[: len(package) - node.level + 1] if node.level else []
            yield from (start + (node.module.split(".") if node.module else []) + [a.name] for a in node.names)


@pytest.mark.parametrize("path", MODULES, ids=lambda path: str(path.relative_to(PLUGIN)))
def test_imports_point_one_way(path):
    part = path.relative_to(PLUGIN).parts[0].removesuffix(".py")
    banned = {"PyQt5", "PyQt6"}
    banned |= {"qgis"} if RANKS[part] < RANKS["layers"] else set()
    banned |= {"osgeo", "pathlib"} if part == "core" else set()
    banned |= set() if path.parent.name == "geodesy" else {"pyproj"}
    for names in imports(path):
        assert names[0] not in banned
        if names[0] == "plugin":
            assert RANKS[names[1]] <= RANKS[part]
