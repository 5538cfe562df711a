"""A CRS as WKT2, an Esri .prj, a PROJ string, Trimble JobXML, Civil 3D's XML or LandXML, and back."""

from __future__ import annotations

import re
from pathlib import Path
from typing import NamedTuple

from ...core.design.adoption import SAME_TO, exact_design, greatest_shift
from ...core.design.definition import Design
from ...core.errors import InputError, OutputError
from ...core.geodesy.crs import Crs, crs_from
from ...core.geodesy.datums import EARTH_CENTRED, is_unnamed_grs80, tie_of
from ...core.geodesy.definitions import Dialect, spelled
from ...core.phrases import joined, ours, phrase, sentences
from ..text.files import TextSource, read_text
from .civil3d_reading import read_civil3d
from .civil3d_writing import civil3d_text
from .jobxml import Job, jobxml_text
from .landxml import landxml_text, read_landxml

CIVIL_3D = ".xml"
LANDXML = ".landxml.xml"
FORMATS = {
    ".wkt": "WKT2",
    ".prj": "Esri projection file",
    ".proj": "PROJ string",
    ".jxl": "Trimble JobXML",
    CIVIL_3D: "Civil 3D coordinate system XML",
    LANDXML: "LandXML coordinate system",
}
_SPELLINGS: dict[str, Dialect] = {".wkt": "wkt2", ".prj": "esri", ".proj": "proj"}
UNTESTED = (
    "The files have not been tested in Esri's, Trimble's or Autodesk's software. Key in a check point there before use."
)
COUNTY_VARIATION = re.compile(r'PROJECTION\["([^"]*(Wisconsin|Minnesota) County[^"]*)"')


def projection_text(projection: Design | Crs, suffix: str) -> str:
    """The text of a file, by its key in FORMATS. It is read back first, and must give the same coordinates."""
    crs = _crs_of(projection)
    file_format = ours(FORMATS[suffix])
    text = _written(projection, suffix)
    try:
        again = _parse(text, FORMATS[suffix]).crs if text else None
    except InputError:
        again = None
    if again is None or again.is_projected != crs.is_projected:
        raise OutputError(
            phrase(
                "{crs} cannot be written as {file_format}: Plumbline has no form there for its method and axes. Leave "
                "that file out, and use WKT2.",
                crs=crs.name,
                file_format=file_format,
            )
        )
    if not crs.is_projected:
        return text
    shift = greatest_shift(crs, again)
    if not shift <= SAME_TO:
        raise OutputError(
            phrase(
                "As {file_format}, this projection's coordinates would change by {shift:.4f} m. Use WKT2.",
                file_format=file_format,
                shift=shift,
            )
        )
    return text


def _crs_of(projection: Design | Crs) -> Crs:
    return projection.crs if isinstance(projection, Design) else projection


def _written(projection: Design | Crs, suffix: str) -> str:
    """Empty if the format has no form for it."""
    if suffix in _SPELLINGS:
        return spelled(projection.wkt, _SPELLINGS[suffix])
    if suffix == LANDXML:
        return landxml_text(_crs_of(projection))
    design = projection if isinstance(projection, Design) else exact_design(projection)
    if suffix == CIVIL_3D:
        return civil3d_text(design or projection)
    return jobxml_text(design) if design else ""


def datum_cautions(projection: Design | Crs) -> list[str]:
    """On a datum whose place the written forms may lose."""
    if isinstance(projection, Design):
        datum = projection.datum
        tie = tie_of(datum, (projection.longitude, projection.latitude))
    else:
        datum = projection.geographic
        tie = tie_of(datum, projection.centre)
    if tie is EARTH_CENTRED or is_unnamed_grs80(datum):
        return []
    if tie:
        verdict = phrase("{datum} is not an Earth-centred datum.", datum=datum.datum)
    else:
        verdict = phrase("{datum} is not known to be an Earth-centred datum.", datum=datum.datum)
    consequence = (
        "The PROJ string, .prj and XML files may not carry its shift from GNSS coordinates, which can be hundreds of "
        "metres. Set that in the other program, or use WKT2."
    )
    return [sentences([verdict, consequence])]


class ProjectionFile(NamedTuple):
    crs: Crs
    warnings: list[str]


def read_projection(path: Path) -> ProjectionFile:
    """By its content, whatever its name ends in."""
    return _parse(read_text(path), path.name)


def _parse_xml(source: TextSource, text: str) -> tuple[Crs, list[str]]:
    """By its outermost element."""
    body = re.sub(r"(?s)<!--.*?(-->|$)", "", text[:100_000])
    root = re.search(r"<(?:[\w.-]+:)?([\w.-]+)", body)
    name = root[1] if root else ""
    if name in ("Dictionary", "ProjectedCoordinateSystem"):
        return read_civil3d(source)
    if name in ("LandXML", "CoordinateSystem"):
        return read_landxml(source)
    return Job(source).crs()


def _parse(text: str, name: str) -> ProjectionFile:
    text = text.strip()
    if text.startswith("<"):
        return ProjectionFile(*_parse_xml(TextSource(name, text), text))
    if not text:
        raise InputError(phrase("{file} is empty.", file=name))
    if county := COUNTY_VARIATION.search(text):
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
