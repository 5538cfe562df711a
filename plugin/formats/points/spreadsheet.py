"""The sheets of an Excel or OpenDocument workbook, as delimited text."""

from __future__ import annotations

import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from osgeo import gdal

from ...core.errors import InputError
from ...core.geodesy.crs import Crs
from ...core.phrases import phrase
from ..gdal_support import failures_as
from ..text.files import GREATEST_WHOLE_FILE, TextSource
from .delimited import DelimitedFile
from .rows import NoCoordinatesError, find_rows
from .source import Options

_MEMBERS = {"xl/workbook.xml": "XLSX", "content.xml": "ODS"}
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
# As a workbook stores 1.1: 1.1000000000000001.
_LONG_NUMBER = re.compile(r"-?\d+\.\d{9,}([eE][-+]?\d+)?")


def driver_for(path: Path) -> str | None:
    """GDAL's name for the kind of workbook that a file is, by its content. None if it is none."""
    with suppress(OSError, zipfile.BadZipFile):
        with path.open("rb") as file:
            if file.read(4) == _OLD_EXCEL and gdal.GetDriverByName("XLS") and path.suffix.lower() == ".xls":
                return "XLS"
        with zipfile.ZipFile(path) as archive:
            driver = next((driver for member, driver in _MEMBERS.items() if member in archive.namelist()), None)
            size = sum(member.file_size for member in archive.infolist())
        if driver and size > 5 * GREATEST_WHOLE_FILE:
            raise InputError(
                phrase(
                    "{path} unpacks to {size:,.0f} MB, more than Plumbline reads. Save it as CSV.",
                    path=path.name,
                    size=size / 1e6,
                )
            )
        return driver
    return None


def open_workbook(path: Path, driver: str, crs: Crs | None, options: Options) -> DelimitedFile:
    """The sheet that was asked for, or else the first that holds points."""
    sheets = _sheets(path, driver)
    if options.sheet:
        chosen = [name for name in sheets if name.strip().lower() == options.sheet.lower()]
        if not chosen:
            raise InputError(
                phrase(
                    '{path} has no sheet "{sheet}". Its sheets are: {names}.',
                    path=path.name,
                    sheet=options.sheet,
                    names=", ".join(sheets),
                )
            )
    else:
        chosen = [name for name, sheet in sheets.items() if _has_coordinates(sheet)]
        # A cover sheet may have a few numbers too.
        chosen.sort(key=lambda name: not find_rows(sheets[name], expects_degrees=False).headings)
        if not chosen:
            raise InputError(phrase("No sheet of {path} has rows with two coordinates.", path=path.name))
    file = DelimitedFile(sheets[chosen[0]], crs, options)
    file.examine()
    file.facts.update(Sheet=chosen[0], Columns=file.layout.letters)
    if chosen[1:]:
        others = ", ".join(f'"{name}"' for name in chosen[1:])
        file.warnings.append(
            phrase(
                'Only the sheet "{chosen}" was read. To read another, give its name: {others}.',
                chosen=chosen[0],
                others=others,
            )
        )
    return file


def _has_coordinates(sheet: TextSource) -> bool:
    try:
        find_rows(sheet, expects_degrees=False)
    except NoCoordinatesError:
        return False
    return True


def _sheets(path: Path, driver: str) -> dict[str, TextSource]:
    lead = phrase("{path} cannot be read as a spreadsheet", path=path.name)
    with _as_plain_text(driver), failures_as(InputError, lead):
        source = str(path) if path.suffix.upper() == f".{driver}" else f"{driver}:{path}"
        dataset = gdal.OpenEx(source, gdal.OF_VECTOR | gdal.OF_VERBOSE_ERROR, allowed_drivers=[driver])
        layers = [dataset.GetLayerByIndex(number) for number in range(dataset.GetLayerCount())] if dataset else []
        texts = {layer.GetName(): "".join(_lines(layer)) for layer in layers}
    return {
        name: TextSource(phrase('{path}, sheet "{name}"', path=path.name, name=name), text)
        for name, text in texts.items()
    }


@contextmanager
def _as_plain_text(driver: str) -> Iterator[None]:
    """GDAL would guess at headings, and make a column all numbers or all text."""
    options = {f"OGR_{driver}_HEADERS": "DISABLE", f"OGR_{driver}_FIELD_TYPES": "STRING"}
    for name, value in options.items():
        gdal.SetThreadLocalConfigOption(name, value)
    try:
        yield
    finally:
        for name in options:
            gdal.SetThreadLocalConfigOption(name, None)


def _lines(layer: Any) -> Iterator[str]:
    """One for each row, so that a message has the row's own number."""
    done = 0
    for feature in layer:
        yield "\n" * max(feature.GetFID() - done - 1, 0)
        done = max(feature.GetFID(), done + 1)
        yield "\t".join(_cell(feature.GetFieldAsString(n)) for n in range(feature.GetFieldCount())) + "\n"


def _cell(text: str) -> str:
    if _LONG_NUMBER.fullmatch(text):
        return f"{float(text):.15g}"
    text = re.sub(r"[\t\r\n]+", " ", text)
    return '"' + text.replace('"', '""') + '"' if text.lstrip().startswith(('"', "=")) else text
