"""Write every string that users see to a Qt Linguist file, for translators."""

from __future__ import annotations

import ast
import configparser
import html
import re
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent
_UNFINISHED = ' type="unfinished"'
_PROSE = re.compile(r"[A-Za-z]{2}.* |[ (].*[a-z]{2}|^&?[A-Z][a-z]|^[a-z]{4,}$")
_CODE = re.compile(r"\\[sdb(]|\(\?|<\w|^\+|\bSELECT\b|plumbline[:/_]")


def _in_code(node: ast.AST) -> Iterator[str]:
    if isinstance(node, ast.Constant) and isinstance(node.value, str):
        yield node.value
    elif isinstance(node, ast.JoinedStr):
        values: list[Any] = [part for part in node.values if isinstance(part, ast.FormattedValue)]
        yield "".join(str(p.value) if isinstance(p, ast.Constant) else f"{{{values.index(p)}}}" for p in node.values)
        yield from (text for part in values for text in _in_code(part.value))
    elif not (isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)):
        yield from (text for child in ast.iter_child_nodes(node) for text in _in_code(child))


def strings() -> list[str]:
    found = []
    for path in sorted((ROOT / "plugin").rglob("*.py")):
        lines = (line for text in _in_code(ast.parse(path.read_text(encoding="utf-8"))) for line in text.split("\n"))
        found += [line for line in lines if _PROSE.search(line) and not _CODE.search(line)]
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
