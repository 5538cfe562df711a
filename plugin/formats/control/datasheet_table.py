"""NGS's datasheet shapefile: zipped, unzipped, or its table as text. Heights are in metres."""

from __future__ import annotations

import csv
import re
import zipfile
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from pathlib import Path

from osgeo import gdal

from ...core.errors import InputError
from ...core.phrases import phrase
from ..gdal_support import failures_as
from ..text.angles import parse_angle
from ..text.files import TextFile
from .mark import Mark

# For each of Plumbline's fields, NGS's names for it. They changed in 2016.
_COLUMNS = {
    "pid": ("PID",),
    "name": ("NAME",),
    "epoch": ("EPOCH",),
    "pos_source": ("POS_SRCE",),
    "ell_h": ("ELLIP_HT",),
    "ortho_h": ("ORTHO_HT", "ELEVATION"),
    "vert_datum": ("VERT_DATUM", "ELEV_DATUM"),
    "vert_src": ("VERT_SRCE", "ELEV_SRCE"),
    "geoid_n": ("GEOID_HT",),
    "geoid": ("GEOID_MOD",),
    "dynamic_h": ("DYNAMIC_HT",),
}
_NEEDED = {"PID", "POS_DATUM"}


def is_shapefile(path: Path) -> bool:
    return path.suffix.lower() in (".shp", ".dbf") or zipfile.is_zipfile(path)


def shapefile_marks(path: Path) -> list[Mark]:
    """Positions come from the table. The shapes are rounded to a metre, and the .prj has one datum for all."""
    marks: list[Mark] = []
    with failures_as(InputError, phrase("{file} cannot be read as a shapefile", file=path.name)):
        for table in _tables(path):
            dataset = gdal.OpenEx(table, gdal.OF_VECTOR | gdal.OF_VERBOSE_ERROR, allowed_drivers=["ESRI Shapefile"])
            layer = dataset.GetLayerByIndex(0) if dataset else ()
            rows = ({name: feature.GetFieldAsString(name) for name in feature.keys()} for feature in layer)  # noqa: SIM118
            marks += _marks(rows)
    return marks


def text_marks(file: TextFile) -> list[Mark]:
    """Empty unless the file is that table."""
    lines = file.lines()
    for _, line in zip(range(20), lines):
        for delimiter in ",;\t|":
            headings = [cell.strip().strip('#"').upper() for cell in line.split(delimiter)]
            if _NEEDED <= set(headings):
                return list(_marks(_rows(file.name, headings, csv.reader(lines, delimiter=delimiter))))
    return []


def _rows(name: str, headings: list[str], rows: Iterable[list[str]]) -> Iterator[dict[str, str]]:
    for row in rows:
        if any(cell.strip() for cell in row[len(headings) :]):
            raise InputError(
                phrase(
                    '{file}: the row "{row}" has more cells than there are headings.',
                    file=name,
                    row=",".join(row)[:80],
                )
            )
        yield dict(zip(headings, row))


def _tables(path: Path) -> list[str]:
    if path.suffix.lower() in (".shp", ".dbf"):
        return [str(path)]
    try:
        with zipfile.ZipFile(path) as archive:
            names = [name for name in archive.namelist() if name.lower().endswith(".dbf") and "__MACOSX" not in name]
    except zipfile.BadZipFile:
        raise InputError(
            phrase("{file} is a zip that is damaged or cut short. Download it again.", file=path.name)
        ) from None
    return [f"/vsizip/{{{path}}}/{name}" for name in names]


def _marks(rows: Iterable[Mapping[str, str]]) -> Iterator[Mark]:
    for row in rows:
        cells = {name.upper(): value.strip() for name, value in row.items()}
        if not (_NEEDED <= set(cells) and re.fullmatch(r"[A-Z]{2}\d{4}", cells["PID"])):
            continue
        mark = Mark()
        mark.put(**{ours: next(filter(None, map(cells.get, theirs)), None) for ours, theirs in _COLUMNS.items()})
        tag = cells.get("DATUM_TAG", "").strip("()")
        mark.put(datum=cells["POS_DATUM"] + (f"({tag})" if tag else ""))
        with suppress(InputError):
            latitude = parse_angle(cells.get("LATITUDE") or cells.get("DEC_LAT", ""), "NS")
            longitude = cells.get("LONGITUDE") or cells.get("DEC_LONG") or cells.get("DEC_LON", "")
            mark.longitude = parse_angle(longitude, "EW")
            mark.latitude = latitude
        yield mark
