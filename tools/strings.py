"""Write every string that users see to a Qt Linguist file, for translators."""

from __future__ import annotations

import ast
import configparser
import html
import re
import sys
from collections.abc import Iterator
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
_UNFINISHED = ' type="unfinished"'
_TEMPLATE_ARGUMENT = {"phrase": 0, "finding": 1}
_PROSE = re.compile(r"[A-Za-z]{2}.* |[ (].*[a-z]{2}|^&?[A-Z][a-z]|^[a-z]{4,}$")
_CODE = re.compile(r"\\[sdb(]|\(\?|<\w|^\+|\bSELECT\b|plumbline[:/_]")


def _is_marked_literal(node: ast.AST) -> bool:
    """As in `tr("of")`, which is for people however little it looks like words."""
    if not (isinstance(node, ast.Call) and isinstance(node.func, ast.Name) and node.func.id in ("ours", "tr")):
        return False
    return all(isinstance(argument, ast.Constant) for argument in node.args)


def _is_docstring(node: ast.AST) -> bool:
    return isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)


def _in_code(node: ast.AST) -> Iterator[str]:
    """Every template, and each other literal that looks like words. An f-string cannot be translated."""
    if isinstance(node, ast.Call) and isinstance(node.func, ast.Name) and node.func.id in _TEMPLATE_ARGUMENT:
        template = node.args[_TEMPLATE_ARGUMENT[node.func.id]]
        yield ast.literal_eval(template)
        yield from (text for keyword in node.keywords for text in _in_code(keyword.value))
    elif _is_marked_literal(node):
        yield from (str(part.value) for part in ast.walk(node) if isinstance(part, ast.Constant))
    elif isinstance(node, ast.Constant):
        if isinstance(node.value, str) and _PROSE.search(node.value) and not _CODE.search(node.value):
            yield node.value
    elif isinstance(node, ast.JoinedStr):
        places = (part for part in node.values if isinstance(part, ast.FormattedValue))
        yield from (text for part in places for text in _in_code(part.value))
    elif not _is_docstring(node):
        yield from (text for child in ast.iter_child_nodes(node) for text in _in_code(child))


def strings() -> list[str]:
    found: list[str] = []
    for path in sorted((ROOT / "plugin").rglob("*.py")):
        found += _in_code(ast.parse(path.read_text(encoding="utf-8")))
    for path in sorted((ROOT / "resources" / "help").glob("*.txt")):
        found += [" ".join(paragraph.split()) for paragraph in path.read_text(encoding="utf-8").split("\n\n")]
    functions = configparser.ConfigParser(interpolation=None)
    functions.read(ROOT / "resources" / "help" / "expressions.ini", encoding="utf-8")
    found += [" ".join(text.split()) for part in functions.values() for key, text in part.items() if key != "examples"]
    for path in sorted((ROOT / "resources" / "templates").glob("*.html")):
        texts = re.findall(r"<(?:h2|p)\b[^>]*>([^<$][^<]*)<", path.read_text(encoding="utf-8"))
        found += [" ".join(text.split()) for text in texts]
    return list(dict.fromkeys(found))


def linguist_text(translations: dict[str, str]) -> str:
    messages = "".join(
        f"<message><source>{html.escape(source)}</source><translation{'' if target else _UNFINISHED}>"
        f"{html.escape(target)}</translation></message>\n"
        for source, target in translations.items()
    )
    head = '<?xml version="1.0" encoding="utf-8"?>\n<TS version="2.1"><context><name>Plumbline</name>\n'
    return f"{head}{messages}</context></TS>\n"


if __name__ == "__main__":
    target = Path(sys.argv[1])
    target.parent.mkdir(parents=True, exist_ok=True)
    target.write_text(linguist_text(dict.fromkeys(strings(), "")), encoding="utf-8")
    print(f"Wrote {len(strings()):,} strings to {target}")
