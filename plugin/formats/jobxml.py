"""The coordinate system in Trimble's JobXML 5.3. Its lengths are always metres, whatever unit the job shows."""

from __future__ import annotations

import html
from dataclasses import replace
from datetime import datetime
from string import Template
from typing import Any

from osgeo import gdal

from ..about import RESOURCES, version
from ..core.design.adoption import adopt
from ..core.design.definition import Design, Method
from ..core.design.wording import trimmed
from ..core.errors import InputError
from ..core.geodesy.crs import Crs, crs_from
from ..core.geodesy.definitions import geographic_named
from ..core.units import INTERNATIONAL_FOOT, METRE, US_SURVEY_FOOT
from .gdal_support import failures_as

_TYPES = {
    Method.TM: "TransverseMercator",
    Method.LCC: "Lambert1Parallel",
    Method.OM: "ObliqueMercatorAngle",
    Method.OS: "StereographicDouble",
}
_UNITS = {METRE: "Metres", INTERNATIONAL_FOOT: "InternationalFeet", US_SURVEY_FOOT: "USSurveyFeet"}
_AREA_UNITS = {METRE: "SquareMetres", INTERNATIONAL_FOOT: "SquareFeet", US_SURVEY_FOOT: "SquareUSSurveyFeet"}
_CENTRED = {"AzimuthAt": "ProjectionCentre", "OriginAt": "ProjectionCentre", "Rectify": "true"}


def jobxml_text(design: Design) -> str:
    if design.unit not in _UNITS:
        raise InputError(f"JobXML has no {design.unit.name}. Choose the metre or one of the two feet.")
    values = {
        "Type": _TYPES[design.method],
        "CentralLatitude": trimmed(design.latitude, 13),
        "CentralLongitude": trimmed(design.longitude, 13),
        "FalseNorthing": trimmed(design.false_northing * design.unit.metres, 8),
        "FalseEasting": trimmed(design.false_easting * design.unit.metres, 8),
        "Scale": trimmed(design.scale, 15),
        **({"Azimuth": trimmed(design.azimuth % 360, 13), **_CENTRED} if design.method is Method.OM else {}),
    }
    return Template((RESOURCES / "templates" / "job.jxl").read_text(encoding="utf-8")).substitute(
        name=html.escape(design.name),
        datum=html.escape(design.datum.datum),
        version=version(),
        time=datetime.now().isoformat(timespec="seconds"),
        unit=_UNITS[design.unit],
        area_unit=_AREA_UNITS[design.unit],
        radius=trimmed(design.datum.ellipsoid.semi_major, 6),
        flattening=trimmed(design.datum.ellipsoid.flattening, 17),
        projection="\n        ".join(f"<{tag}>{value}</{tag}>" for tag, value in values.items()),
    )


class _Job:
    """The texts under a job's Environment, by paths such as "CoordinateSystem/Ellipsoid/Flattening"."""

    def __init__(self, text: str, name: str) -> None:
        self.name = name
        start, end = text.rfind("<Environment"), text.rfind("</Environment>")
        if not 0 <= start < end:
            raise InputError(f"{name} has no Environment element, where a JobXML file keeps its coordinate system.")
        with failures_as(InputError, f"{name} is not well-formed XML"):
            self._root = gdal.ParseXMLString(text[start : end + len("</Environment>")])

    def text(self, path: str) -> str:
        node: Any = self._root
        for tag in path.split("/"):
            node = next((child for child in node[2:] if child[:2] == [gdal.CXT_Element, tag]), [])
        return next((str(child[1]).strip() for child in node[2:] if child[0] == gdal.CXT_Text), "")

    def number(self, path: str) -> float:
        try:
            return float(self.text(f"CoordinateSystem/{path}"))
        except ValueError:
            raise InputError(
                f'{self.name}: {path} is "{self.text(f"CoordinateSystem/{path}")}", not a number.'
            ) from None


def read_jobxml(text: str, name: str) -> Crs:
    job = _Job(text, name)
    kind = job.text("CoordinateSystem/Projection/Type")
    method = next((method for method, word in _TYPES.items() if word == kind), None)
    plain = {"LocalSite/Type": "Grid", "HorizontalAdjustment/Type": "NoAdjustment"}
    plain.update({"Projection/GridOrientation": "IncreasingNorthEast", "Projection/ShiftGridFileName": ""})
    plain.update({f"Projection/{tag}": value for tag, value in _CENTRED.items()} if method is Method.OM else {})
    for path, usual in plain.items():
        if (found := job.text(f"CoordinateSystem/{path}")) not in ("", usual):
            raise InputError(
                f'{name} has "{found}" for {path}, which changes its coordinates in a way that Plumbline does not read.'
            )
    if method is None and kind != "Lambert2Parallel":
        raise InputError(
            f'{name} has the projection "{kind}". Plumbline reads {", ".join(_TYPES.values())} and Lambert2Parallel.'
        )
    datum_name = job.text("CoordinateSystem/DatumName")
    datum = crs_from(
        geographic_named(datum_name, job.number("Ellipsoid/EarthRadius"), job.number("Ellipsoid/Flattening"))
    )
    words = ("CentralLatitude", "CentralLongitude", "FalseEasting", "FalseNorthing")
    latitude, longitude, easting, northing = (job.number(f"Projection/{word}") for word in words)
    azimuth = 90 - (90 - job.number("Projection/Azimuth")) % 180 if method is Method.OM else 0.0
    if method is None:
        first, second = (job.number(f"Projection/Parallel{number}") for number in (1, 2))
        origin = f"+lat_0={latitude} +lon_0={longitude} +x_0={easting} +y_0={northing}"
        shape = f"+a={datum.ellipsoid.semi_major} +f={datum.ellipsoid.flattening}"
        design = replace(adopt(crs_from(f"+proj=lcc +lat_1={first} +lat_2={second} {origin} {shape}")), datum=datum)
    else:
        design = Design(datum, method, latitude, longitude, job.number("Projection/Scale"), azimuth, easting, northing)
    unit = next((unit for unit, word in _UNITS.items() if word == job.text("DisplaySettings/DistanceUnits")), METRE)
    return replace(design.in_unit(unit), name=job.text("CoordinateSystem/ZoneName") or name).crs
