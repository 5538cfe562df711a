"""A projection as WKT2, an Esri .prj, a PROJ string or Trimble JobXML, and back."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Literal, NamedTuple

from ...core.design.adoption import SAME_TO, greatest_shift
from ...core.design.definition import Design
from ...core.errors import InputError, OutputError
from ...core.geodesy.crs import Crs, crs_from
from ...core.geodesy.datums import EARTH_CENTRED, is_unnamed_grs80, tie_of
from ...core.geodesy.definitions import spelled
from ...core.phrases import joined, ours, phrase, sentences
from ..text.files import TextSource, read_text
from .jobxml import Job, jobxml_text

FORMATS = {".wkt": "WKT2", ".prj": "Esri projection file", ".proj": "PROJ string", ".jxl": "Trimble JobXML"}
_SPELLINGS: dict[str, Literal["wkt2", "esri", "proj"]] = {".wkt": "wkt2", ".prj": "esri", ".proj": "proj"}
UNTESTED = "The files have not been tested in Esri's or Trimble's software. Check a known point there before use."


def projection_text(design: Design, suffix: str) -> str:
    """The file's text. It is read back first, and must give the design's coordinates."""
    text = jobxml_text(design) if suffix == ".jxl" else spelled(design.wkt, _SPELLINGS[suffix])
    shift = greatest_shift(design.crs, _parse(text, FORMATS[suffix]).crs)
    if not shift <= SAME_TO:
        raise OutputError(
            phrase(
                "As {file_format}, this projection's coordinates would change by {shift:.4f} m. Use WKT2.",
                file_format=ours(FORMATS[suffix]),
                shift=shift,
            )
        )
    return text


def datum_cautions(design: Design) -> list[str]:
    """On a datum whose place the written forms may lose."""
    datum = design.datum
    tie = tie_of(datum, (design.longitude, design.latitude))
    if tie is EARTH_CENTRED or is_unnamed_grs80(datum):
        return []
    if tie:
        verdict = phrase("{datum} is not an Earth-centred datum.", datum=datum.datum)
    else:
        verdict = phrase("{datum} is not known to be an Earth-centred datum.", datum=datum.datum)
    consequence = (
        "The PROJ string, .prj and JobXML may not carry its shift from GNSS coordinates, which can be hundreds of "
        "metres. Set that in the other program, or use WKT2."
    )
    return [sentences([verdict, consequence])]


class ProjectionFile(NamedTuple):
    crs: Crs
    warnings: list[str]


def read_projection(path: Path) -> ProjectionFile:
    """By its content, whatever its name ends in."""
    return _parse(read_text(path), path.name)


def _parse(text: str, name: str) -> ProjectionFile:
    text = text.strip()
    if text.startswith("<"):
        return ProjectionFile(*Job(TextSource(name, text)).crs())
    if not text:
        raise InputError(phrase("{file} is empty.", file=name))
    if county := re.search(r'PROJECTION\["([^"]*(Wisconsin|Minnesota) County[^"]*)"', text):
        raise InputError(
            phrase(
                "{file} has Autodesk's projection \"{projection}\", which enlarges the ellipsoid by the county's "
                "average height. PROJ has no such method. Choose the county's system in QGIS, where EPSG or Esri "
                "has it.",
                file=name,
                projection=county[1],
            )
        )
    try:
        crs = crs_from(" ".join(text.split()))
    except InputError as error:
        raise InputError(joined(": ", (name, ours(str(error))))) from None
    stale = phrase(
        "{file} has the id {code}, but defines a different CRS. Its definition was used.",
        file=name,
        code=crs.stale_code,
    )
    return ProjectionFile(crs, [stale] if crs.stale_code else [])
