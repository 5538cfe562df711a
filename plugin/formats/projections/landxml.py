"""LandXML's CoordinateSystem element."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress
from datetime import datetime

from ...about import version
from ...core.design.adoption import SAME_TO, greatest_shift
from ...core.errors import InputError
from ...core.geodesy.crs import Crs, crs_from
from ...core.geodesy.definitions import spelled
from ...core.phrases import phrase, sentences
from ...core.units import INTERNATIONAL_FOOT, METRE, US_SURVEY_FOOT, unit_named
from ..text.files import TextSource
from ..text.xml_reading import elements
from .xml_writing import document, element

_SAME_SYSTEM = 0.005
"""Metres. Civil 3D rounds the ellipsoid and the false origin by less."""
_METRIC = {"areaUnit": "squareMeter", "volumeUnit": "cubicMeter", "temperatureUnit": "celsius", "pressureUnit": "HPA"}
_IMPERIAL = {
    "areaUnit": "squareFoot",
    "volumeUnit": "cubicYard",
    "temperatureUnit": "fahrenheit",
    "pressureUnit": "inHG",
}
_UNITS = {
    METRE: ("Metric", {"linearUnit": "meter", **_METRIC}),
    INTERNATIONAL_FOOT: ("Imperial", {"linearUnit": "foot", **_IMPERIAL}),
    US_SURVEY_FOOT: ("Imperial", {"linearUnit": "USSurveyFoot", **_IMPERIAL}),
}


def landxml_text(crs: Crs) -> str:
    """A LandXML 1.2 file with no data."""
    system = {
        "name": crs.title,
        "desc": crs.title,
        **({"epsgCode": crs.code[5:]} if crs.code and crs.code.startswith("EPSG:") else {}),
        "ogcWktCode": _wkt(crs),
        "horizontalDatum": crs.datum,
        "horizontalCoordinateSystemName": crs.title,
    }
    kind, units = _UNITS.get(crs.unit or METRE, ("", {}))
    now = datetime.now()
    root = element(
        "LandXML",
        *([element("Units", element(kind, **units))] if kind else []),
        element("CoordinateSystem", **system),
        element("Application", name="Plumbline", version=version()),
        xmlns="http://www.landxml.org/schema/LandXML-1.2",
        version="1.2",
        date=now.strftime("%Y-%m-%d"),
        time=now.strftime("%H:%M:%S"),
    )
    return document(root)


def _wkt(crs: Crs) -> str:
    """The older kind, which Civil 3D writes there too; or WKT2, where that would lose the axes or the method."""
    with suppress(InputError):
        older = spelled(crs.flat_wkt, "wkt1")
        if not crs.is_projected or greatest_shift(crs, crs_from(older)) <= SAME_TO:
            return older
    return crs.flat_wkt


def read_landxml(source: TextSource) -> tuple[Crs, list[str]]:
    """The CRS of a whole file, or of the element alone; and warnings."""
    nodes = elements(source, {"Metric", "Imperial", "CoordinateSystem"})
    head = {name: value.strip() for node in nodes for name, value in node.attributes.items()}
    crs, warnings = stated_crs(source.name, head)
    if crs is None:
        refusal = phrase(
            "{file} has no CoordinateSystem element with an epsgCode or an ogcWktCode that PROJ knows. Assign a "
            "coordinate system to the drawing, and export it again.",
            file=source.name,
        )
        raise InputError(sentences([refusal, *warnings]))
    unit = unit_named(head.get("linearUnit", ""))
    # Programs write a bare "foot" for either kind.
    allowed = 1e-5 if unit == INTERNATIONAL_FOOT else 1e-9
    if unit and crs.unit and abs(unit.metres / crs.unit.metres - 1) > allowed:
        warnings.append(
            phrase(
                "The data of {file} are in the {unit}, but its CRS is in the {crs_unit}, which was kept.",
                file=source.name,
                unit=unit.name,
                crs_unit=crs.unit.name,
            )
        )
    return crs, warnings


def stated_crs(file: str, attributes: Mapping[str, str]) -> tuple[Crs | None, list[str]]:
    """From the element's attributes; and warnings. Where the code and the WKT disagree, the WKT counts."""
    code = attributes.get("epsgCode", "")
    wkt = " ".join(attributes.get("ogcWktCode", "").split())
    coded = None
    with suppress(InputError):
        coded = crs_from(f"EPSG:{code}") if code else None
    if "[" not in wkt:
        return coded, []
    try:
        defined = crs_from(wkt)
    except InputError as error:
        unread = phrase("The ogcWktCode of {file} cannot be used. {reason}", file=file, reason=error)
        return coded, [] if coded else [unread]
    if coded is None:
        return defined, []
    if _are_alike(coded, defined):
        return coded, []
    stale = phrase(
        "{file} has the id {code}, but defines a different CRS. Its definition was used.", file=file, code=coded.code
    )
    return defined, [stale]


def _are_alike(first: Crs, second: Crs) -> bool:
    if first.unit is None or second.unit is None:
        return first.unit == second.unit and first.ellipsoid.departure_from(second.ellipsoid) < _SAME_SYSTEM
    return abs(first.unit.metres / second.unit.metres - 1) < 1e-9 and greatest_shift(first, second) < _SAME_SYSTEM
