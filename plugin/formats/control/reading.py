"""Reading published control from a file of any kind."""

from __future__ import annotations

import html
import json
import re
from pathlib import Path

from ...core.errors import InputError
from ..numbers import with_plain_minus
from ..text import GREATEST_WHOLE_FILE, TextFile
from ..xml_reading import elements
from .datasheet import datasheets, json_marks
from .mark import Mark
from .opus import opus_reports, opus_solution


def read_control(path: Path) -> list[Mark]:
    file = TextFile(path, limit=GREATEST_WHOLE_FILE)
    start = file.start()
    if re.match(r"[\[\s]*\{|\[\s*\]", start):
        marks = _from_json(file)
    elif start.startswith("<") and "OPUS_SOLUTION" in start:
        marks = [opus_solution(node) for node in elements(file, {"OPUS_SOLUTION"})]
    else:
        text = with_plain_minus(_without_markup("".join(file.chunks())))
        marks = [*datasheets(text), *opus_reports(text)]
    if not marks:
        raise InputError(f"{file.name} holds no NGS datasheet or OPUS report. For a list of points, use Import points.")
    return [mark.complete() for mark in marks]


def _from_json(file: TextFile) -> list[Mark]:
    try:
        return list(json_marks(json.loads("".join(file.chunks()))))
    except json.JSONDecodeError as error:
        raise InputError(f"{file.name}, line {error.lineno}: the JSON is damaged or cut short.") from None
    except (RecursionError, ValueError):
        raise InputError(f"{file.name} is JSON that is nested deeper, or has longer numbers, than NGS's.") from None


def _without_markup(text: str) -> str:
    if re.search(r"(?i)<(html|pre|body|a |br)", text):
        text = re.sub(r"(?i)<(br|/p|/div|/?pre)\b[^<>]*>", "\n", text)
        text = html.unescape(re.sub(r"</?[A-Za-z!][^<>]*>", "", text))
    return text.replace("\u00a0", " ").replace("\u00ad", "-")
