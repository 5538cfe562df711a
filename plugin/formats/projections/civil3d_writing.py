"""A projection as Civil 3D's coordinate system XML."""

from __future__ import annotations

import re
import zlib
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...core.design.adoption import adopt
from ...core.design.definition import Design, Method
from ...core.design.wording import trimmed
from ...core.errors import InputError
from ...core.geodesy.crs import Crs
from ...core.geodesy.datums import EARTH_CENTRED, tie_of
from ...core.geodesy.definitions import conversion_of, datum_code, shift_to_wgs84
from ...core.phrases import ours, phrase
from . import civil3d_terms as terms
from .xml_writing import document, element, leaf

_LONGEST_KEY = 23
_LONGEST_DESCRIPTION = 63
# Autodesk's own keys, by EPSG's code. Another datum gets a key of its own, so that none of theirs is redefined.
_DATUM_KEYS = {6269: "NAD83", 6267: "NAD27", 6326: "WGS84"}
_ELLIPSOID_KEYS = {"GRS 1980": "GRS1980", "WGS 84": "WGS84", "Clarke 1866": "CLRK66"}
_UNIT_KEYS = {unit: key for key, unit in terms.UNITS.items()}


class _Form(NamedTuple):
    method: str
    angles: dict[str, float]
    false_easting: float
    false_northing: float


def civil3d_text(projection: Design | Crs) -> str:
    """Empty unless it is a design, or a rectified skew orthomorphic grid."""
    if isinstance(projection, Design):
        design = projection
        form = _form(design)
    elif projection.method.startswith("Hotine Oblique Mercator (variant"):
        design = adopt(projection)
        skew = 180 - (180 - conversion_of(projection.wkt).values[8814]) % 360
        azimuth = terms.azimuth_at_centre(design.datum.ellipsoid, design.latitude, skew)
        if not abs(azimuth - design.azimuth) < 1e-6:
            return ""
        form = _from_natural_origin(design, terms.SKEW_AT_ORIGIN, {terms.SKEW: skew}, azimuth, skew)
    else:
        return ""
    if abs(design.azimuth) > terms.GREATEST_AZIMUTH and design.method is Method.OM:
        return ""
    if design.unit not in _UNIT_KEYS:
        raise InputError(
            phrase("Plumbline writes Civil 3D's XML in metres or feet, not in the {unit}.", unit=ours(design.unit.name))
        )
    code = None if design.datum.prime_meridian or design.datum.is_bound else datum_code(design.datum.wkt)
    datum_key = _DATUM_KEYS.get(code or 0) or _key(design.datum.datum, design.datum.wkt)
    parts = [_system(design, form, datum_key), *_datum(design, datum_key, code), *_transformation(design, datum_key)]
    return document(
        element("Dictionary", *parts, version="1.0", xmlns="http://www.osgeo.org/mapguide/coordinatesystem")
    )


def _form(design: Design) -> _Form:
    origin = (design.false_easting, design.false_northing)
    if design.method is Method.TM:
        angles = {terms.MERIDIAN: design.longitude, terms.LATITUDE: design.latitude}
        return _Form(terms.TRANSVERSE_MERCATOR, angles, *origin)
    if design.method is not Method.OM:
        method = terms.LAMBERT_1 if design.method is Method.LCC else terms.STEREOGRAPHIC
        return _Form(method, {terms.LONGITUDE: design.longitude, terms.LATITUDE: design.latitude}, *origin)
    azimuth = {terms.AZIMUTH: design.azimuth}
    return _from_natural_origin(design, terms.HOTINE, azimuth, design.azimuth, design.azimuth)


def _from_natural_origin(design: Design, method: str, angle: dict[str, float], azimuth: float, skew: float) -> _Form:
    crs = terms.from_natural_origin(replace(design, azimuth=azimuth, false_easting=0.0, false_northing=0.0), skew)
    east, north = crs.from_geodetic(np.array([design.longitude]), np.array([design.latitude]))
    easting = design.false_easting - east.item()
    northing = design.false_northing - north.item()
    centre = {terms.CENTRE_LONGITUDE: design.longitude, terms.CENTRE_LATITUDE: design.latitude}
    return _Form(method, {**centre, **angle}, easting, northing)


def _key(name: str, definition: str) -> str:
    """Short and plain, as Autodesk's keys must be. Its ending keeps two definitions apart."""
    ending = f"-{zlib.crc32(definition.encode()) % 16**6:06X}"
    words = re.sub(r"[^A-Za-z0-9]+", "_", name).strip("_")
    start = words if words[:1].isalpha() else f"CS{words}"
    return start[: _LONGEST_KEY - len(ending)] + ending


def _named(tag: str, key: str, description: str, *children: str) -> str:
    head = (leaf("Name", key), leaf("Description", description[:_LONGEST_DESCRIPTION]), leaf("Authority", "Plumbline"))
    return element(tag, *head, *children, id=key)


def _parameter(name: str, value: float, unit: str, decimals: int = 13) -> str:
    return element(
        "ParameterValue", leaf("OperationParameterId", name), leaf("Value", trimmed(value, decimals), uom=unit)
    )


def _system(design: Design, form: _Form, datum_key: str) -> str:
    unit = _UNIT_KEYS[design.unit]
    quadrant = element("ParameterItem", leaf("Key", "CSQuadrantSimplified"), leaf("IntegerValue", "1"), type="CsMap")
    axes = (
        element(
            "CoordinateSystemAxis",
            leaf("AxisOrder", str(order)),
            leaf("AxisName", f"{way.title()}ing"),
            leaf("AxisAbbreviation", way[0].upper()),
            leaf("AxisDirection", way),
        )
        for order, way in enumerate(("east", "north"), start=1)
    )
    projection = element(
        "Projection",
        leaf("OperationMethodId", form.method),
        *(_parameter(name, value, "degree") for name, value in form.angles.items()),
        _parameter(terms.SCALE, design.scale, "unity", 15),
        _parameter(terms.EASTING, form.false_easting, unit, 7),
        _parameter(terms.NORTHING, form.false_northing, unit, 7),
    )
    return _named(
        "ProjectedCoordinateSystem",
        _key(design.name, design.wkt),
        design.name,
        element("AdditionalInformation", quadrant),
        leaf("DatumId", datum_key),
        element("Axis", *axes, uom=unit),
        element("Conversion", projection),
    )


def _datum(design: Design, key: str, code: int | None) -> list[str]:
    ellipsoid = design.datum.ellipsoid
    major = trimmed(ellipsoid.semi_major, 8)
    minor = trimmed(ellipsoid.semi_minor, 8)
    ellipsoid_key = _ELLIPSOID_KEYS.get(ellipsoid.name) or _key(ellipsoid.name, major + minor)
    alias = element("Alias", leaf("ObjectId", key), leaf("Namespace", "EPSG Code"), id=str(code), type="Datum")
    meridian = leaf("PrimeMeridianId", "Greenwich")
    return [
        _named("GeodeticDatum", key, design.datum.datum, meridian, leaf("EllipsoidId", ellipsoid_key)),
        *([alias] if code else []),
        _named(
            "Ellipsoid",
            ellipsoid_key,
            ellipsoid.name,
            leaf("SemiMajorAxis", major, uom="meter"),
            element("SecondDefiningParameter", leaf("SemiMinorAxis", minor, uom="meter")),
        ),
    ]


def _transformation(design: Design, datum_key: str) -> list[str]:
    """The CRS's own shift, or a null one for an Earth-centred datum that Autodesk does not have under this key."""
    if datum_key in _DATUM_KEYS.values():
        return []
    shift = shift_to_wgs84(design.datum.wkt)
    values = [_parameter(name, metres, "meter", 6) for name, metres in zip(terms.TRANSLATIONS, shift)]
    if any(shift[3:]):
        method = terms.SEVEN_PARAMETERS
        values += [_parameter(name, -turn / 3600, "degree", 16) for name, turn in zip(terms.ROTATIONS, shift[3:])]
        values.append(_parameter(terms.SCALE_DIFFERENCE, shift[6] / 1e6, "unity", 16))
    elif shift:
        method = terms.THREE_PARAMETERS
    elif tie_of(design.datum, (design.longitude, design.latitude)) is EARTH_CENTRED:
        method = terms.NO_SHIFT
    else:
        return []
    transformation = _named(
        "Transformation",
        f"{datum_key}_to_WGS84",
        design.datum.datum,
        leaf("SourceDatumId", datum_key),
        leaf("TargetDatumId", "WGS84"),
        leaf("IsReversible", "true"),
        element("OperationMethod", leaf("OperationMethodId", method), *values),
    )
    return [transformation]
