"""Reading published control from a file of any kind."""

from __future__ import annotations

import html
import json
import re
from pathlib import Path

from ...core.errors import InputError
from ...core.phrases import phrase
from ..text.files import GREATEST_WHOLE_FILE, TextFile
from ..text.numbers import with_plain_minus
from ..text.xml_reading import elements
from .datasheet import datasheets, json_mark
from .datasheet_table import is_shapefile, shapefile_marks, text_marks
from .mark import Mark
from .opus import opus_reports, opus_solution, shared_solution


def read_control(path: Path) -> list[Mark]:
    marks = shapefile_marks(path) if is_shapefile(path) else _from_text(TextFile(path, limit=GREATEST_WHOLE_FILE))
    if not marks:
        raise InputError(
            phrase(
                "{file} holds no NGS datasheet or OPUS report. For a list of points, use Import points.", file=path.name
            )
        )
    return [mark.complete() for mark in marks]


def _from_text(file: TextFile) -> list[Mark]:
    start = file.start()
    if re.match(r"[\[\s]*\{|\[\s*\]", start):
        return _from_json(file)
    if start.startswith("<") and "OPUS_SOLUTION" in start:
        return [opus_solution(node) for node in elements(file, {"OPUS_SOLUTION"})]
    text = with_plain_minus(_without_markup("".join(file.chunks())))
    return [*datasheets(text), *opus_reports(text)] or text_marks(file)


def _from_json(file: TextFile) -> list[Mark]:
    try:
        content = json.loads("".join(file.chunks()))
    except json.JSONDecodeError as error:
        raise InputError(
            phrase("{file}, line {line}: the JSON is damaged or cut short.", file=file.name, line=error.lineno)
        ) from None
    except (RecursionError, ValueError):
        raise InputError(
            phrase("{file} is JSON that is nested deeper, or has longer numbers, than NGS's.", file=file.name)
        ) from None
    marks = []
    for record in content if isinstance(content, list) else [content]:
        if isinstance(record, dict) and {"pid", "refFrame"} & set(record):
            texts = {key: "" if value is None else str(value) for key, value in record.items()}
            mark = shared_solution(texts) if "refFrame" in record else json_mark(texts)
            if all(re.fullmatch(r"\s*-?\d+\.?\d*\s*", texts.get(key, "")) for key in ("lat", "lon")):
                mark.latitude = float(texts["lat"])
                mark.longitude = float(texts["lon"])
            marks.append(mark)
    return marks


def _without_markup(text: str) -> str:
    if re.search(r"(?i)<(html|pre|body|a |br)", text):
        text = re.sub(r"(?i)<(br|/p|/div|/?pre)\b[^<>]*>", "\n", text)
        text = html.unescape(re.sub(r"</?[A-Za-z!][^<>]*>", "", text))
    return text.replace("\u00a0", " ").replace("\u00ad", "-")
