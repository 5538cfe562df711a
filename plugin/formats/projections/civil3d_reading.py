"""The CRS in Civil 3D's coordinate system XML."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ...core.design.adoption import one_parallel
from ...core.design.definition import Design, Method
from ...core.errors import InputError
from ...core.geodesy.crs import Crs, crs_from
from ...core.geodesy.definitions import geographic_named, geographic_on_datum, made_geographic
from ...core.phrases import joined, ours, phrase
from ...core.survey.ground_crs import Similarity, ground_crs
from ...core.units import Unit
from ..text.files import TextSource
from ..text.numbers import parse_number
from ..text.xml_reading import Node, elements
from . import civil3d_terms as terms

_PARTS = {"ProjectedCoordinateSystem", "GeodeticDatum", "Ellipsoid", "Alias", "Transformation"}
# How many degrees, metres or ones each is.
_ANGLES = {"DEGREE": 1.0, "GRAD": 0.9, "RADIAN": math.degrees(1), "SECOND": 1 / 3600}
_LENGTHS = {key: unit.metres for key, unit in terms.UNITS.items()}
_RATIOS = {"UNITY": 1.0}
_PLAIN = {
    terms.TRANSVERSE_MERCATOR: Method.TM,
    terms.AFFINE: Method.TM,
    terms.LAMBERT_1: Method.LCC,
    terms.STEREOGRAPHIC: Method.OS,
}
_HOTINES = (terms.HOTINE, terms.SKEW_AT_ORIGIN)
_SHIFTS = (terms.NO_SHIFT, terms.THREE_PARAMETERS, "Molodensky", terms.SEVEN_PARAMETERS)
_SAME_ELLIPSOID = 0.001
"""Metres."""


def read_civil3d(source: TextSource) -> tuple[Crs, list[str]]:
    """With its datum shift; and warnings."""
    dictionary = _Dictionary(source.name, list(elements(source, _PARTS)))
    try:
        return dictionary.crs(), dictionary.warnings
    except InputError as error:
        raise InputError(joined(": ", (source.name, ours(str(error))))) from None


def _number(node: Node | None, name: str, sizes: dict[str, float] | None = None) -> float:
    """The text of `node`, times the size of its unit if `sizes` are given."""
    if node is None:
        raise InputError(phrase('"{name}" is missing. Export the coordinate system again.', name=name))
    try:
        value = parse_number(node.text.strip())
    except ValueError:
        raise InputError(
            phrase(
                '"{name}", on line {line:,}, is "{text}", not a number.',
                name=name,
                line=node.line,
                text=node.text.strip()[:40],
            )
        ) from None
    return value * sizes[_unit_key(node, name, sizes)] if sizes else value


def _unit_key(node: Node, name: str, sizes: dict[str, float]) -> str:
    given = node.attributes.get("uom", "")
    if given.strip().upper() not in sizes:
        raise InputError(
            phrase(
                '"{name}", on line {line:,}, has the unit "{unit}". Plumbline reads {units}.',
                name=name,
                line=node.line,
                unit=given,
                units=", ".join(sizes),
            )
        )
    return given.strip().upper()


def _value(operation: Node, name: str, sizes: dict[str, float]) -> float:
    """A parameter, in degrees, in metres or as a ratio."""
    named = (each for each in operation.all("ParameterValue") if each.text_of("OperationParameterId") == name)
    return _number(next((each.first("Value") for each in named), None), name, sizes)


class _Dictionary:
    def __init__(self, file: str, nodes: list[Node]) -> None:
        self._file = file
        self._nodes = nodes
        self.warnings: list[str] = []

    def crs(self) -> Crs:
        systems = self._all("ProjectedCoordinateSystem")
        if len(systems) != 1:
            raise InputError(
                phrase("it has {count:,} projected coordinate systems. Export one to a file.", count=len(systems))
            )
        (system,) = systems
        unit = _unit(system)
        datum = self._datum(system.text_of("DatumId"))
        name = " ".join((system.text_of("Description") or system.text_of("Name")).split()) or self._file
        projection = system.first("Conversion/Projection") or system
        crs = _projected(projection, datum, unit, name)
        return self._after_affine(system, crs) if projection.text_of("OperationMethodId") == terms.AFFINE else crs

    def _all(self, tag: str) -> list[Node]:
        return [node for node in self._nodes if node.name == tag]

    def _keyed(self, tag: str, key: str) -> Node:
        node = next((node for node in self._all(tag) if node.attributes.get("id", "").strip() == key), None)
        if node is None:
            raise InputError(
                phrase('it does not define the {element} "{key}". Export that with the system.', element=tag, key=key)
            )
        return node

    def _datum(self, key: str) -> Crs:
        datum = self._keyed("GeodeticDatum", key)
        if (meridian := datum.text_of("PrimeMeridianId")) not in ("", "Greenwich"):
            raise InputError(phrase('its prime meridian is "{name}". Plumbline reads only Greenwich.', name=meridian))
        ellipsoid = self._keyed("Ellipsoid", datum.text_of("EllipsoidId"))
        major = _number(ellipsoid.first("SemiMajorAxis"), "SemiMajorAxis", _LENGTHS)
        minor = _number(ellipsoid.first("SemiMinorAxis"), "SemiMinorAxis", _LENGTHS)
        flattening = 1 - minor / major if major else 0.0
        name = datum.text_of("Description") if datum.text_of("Authority") == "Plumbline" else key
        named = crs_from(geographic_named({"WGS84": "WGS 84"}.get(name, name), major, flattening))
        shift = self._shift(key)
        if any(shift):
            return crs_from(made_geographic(name, major, flattening, shift))
        for alias in self._all("Alias"):
            is_ours = alias.attributes.get("type") == "Datum" and alias.text_of("ObjectId") == key
            if is_ours and alias.text_of("Namespace") == "EPSG Code" and not named.code:
                coded = crs_from(geographic_on_datum(alias.attributes.get("id", "")) or named.wkt)
                if coded.ellipsoid.departure_from(named.ellipsoid) < _SAME_ELLIPSOID and not coded.prime_meridian:
                    return coded
        return named

    def _shift(self, datum_key: str) -> list[float]:
        """As `shift_to_wgs84` gives it."""
        own = [each for each in self._all("Transformation") if each.text_of("SourceDatumId") == datum_key]
        for each in own:
            method = each.text_of("OperationMethodId")
            if each.text_of("TargetDatumId") != "WGS84" or method not in _SHIFTS:
                continue
            if method == terms.NO_SHIFT:
                return []
            shift = [_value(each, name, _LENGTHS) for name in terms.TRANSLATIONS]
            if method == terms.SEVEN_PARAMETERS:
                shift += [-3600 * _value(each, name, _ANGLES) for name in terms.ROTATIONS]
                shift.append(1e6 * _value(each, terms.SCALE_DIFFERENCE, _RATIOS))
            return shift
        if own:
            self.warnings.append(
                phrase(
                    '{file} shifts its datum by "{method}", which Plumbline does not carry. QGIS will use its own '
                    "transformation for {datum}, if it has one. Check a known point before use.",
                    file=self._file,
                    method=own[0].text_of("OperationMethodId"),
                    datum=datum_key,
                )
            )
        return []

    def _after_affine(self, system: Node, grid: Crs) -> Crs:
        """Easting becomes A0 + A1 × easting + A2 × northing, and northing B0 + B1 × easting + B2 × northing."""
        a0, a1, a2, b0, b1, b2 = (
            _value(system, f"Affine Transformation {term} Coefficient", _RATIOS)
            for term in ("A0", "A1", "A2", "B0", "B1", "B2")
        )
        if not max(abs(a1 - b2), abs(a2 + b1)) < 1e-11:
            raise InputError("its affine step stretches one way more than another, which no conformal CRS can.")
        points = None
        if a2:
            box = system.first("GeographicBoundingBox")
            if box is None:
                raise InputError("it is turned, and has no DomainOfValidity to say where a CRS should be fitted.")
            edges = ("WestBoundLongitude", "EastBoundLongitude", "SouthBoundLatitude", "NorthBoundLatitude")
            west, east, south, north = (_number(box.first(edge), edge) for edge in edges)
            x, y = grid.from_geodetic(np.array([west, west, east, east]), np.array([south, north, south, north]))
            points = np.column_stack([y, x])
        ground = ground_crs(grid, Similarity(complex(a1, a2), complex(b0, a0)), grid.title, points)
        self.warnings += [*([ground.fit.statement] if ground.fit else []), *ground.warnings()]
        return ground.crs


def _unit(system: Node) -> Unit:
    """Refuses axes that do not point east and north."""
    axis = system.first("Axis") or system
    directions = [each.text.strip().lower() for each in axis.all("AxisDirection")]
    items = (each for each in system.all("ParameterItem") if each.text_of("Key").startswith("CSQuadrant"))
    quadrant = next((each.text_of("IntegerValue") for each in items), "1")
    if quadrant not in ("0", "1") or directions not in ([], ["east", "north"]):
        raise InputError(
            phrase(
                "its axes point {directions}, in quadrant {quadrant}. Plumbline reads only east and north, in 1.",
                directions=", ".join(directions),
                quadrant=quadrant,
            )
        )
    return terms.UNITS[_unit_key(axis, "Axis", _LENGTHS)]


def _projected(projection: Node, datum: Crs, unit: Unit, name: str) -> Crs:
    method = projection.text_of("OperationMethodId")
    known = (*_PLAIN, terms.LAMBERT_2, *_HOTINES)
    if method not in known:
        raise InputError(
            phrase('it has the projection "{method}". Plumbline reads: {known}.', method=method, known="; ".join(known))
        )

    def angle(parameter: str) -> float:
        return _value(projection, parameter, _ANGLES)

    def design(kind: Method, latitude: float, longitude: float, scale: float, azimuth: float = 0.0) -> Design:
        easting, northing = (_value(projection, each, _LENGTHS) for each in (terms.EASTING, terms.NORTHING))
        origin = (round(easting / unit.metres, 7), round(northing / unit.metres, 7))
        return Design(datum, kind, latitude, longitude, scale, azimuth, *origin, unit, name)

    if method == terms.LAMBERT_2:
        central = one_parallel(datum.ellipsoid, angle(terms.FIRST_PARALLEL), angle(terms.SECOND_PARALLEL))
        cone = design(Method.LCC, central.latitude, angle(terms.LONGITUDE), central.scale)
        _, at_origin = cone.crs.from_geodetic(np.array([cone.longitude]), np.array([angle(terms.LATITUDE)]))
        return replace(cone, false_northing=round(2 * cone.false_northing - at_origin.item(), 7)).crs
    scale = _value(projection, terms.SCALE, _RATIOS)
    if method in _PLAIN:
        longitude = angle(terms.MERIDIAN if _PLAIN[method] is Method.TM else terms.LONGITUDE)
        return design(_PLAIN[method], angle(terms.LATITUDE), longitude, scale).crs
    latitude = angle(terms.CENTRE_LATITUDE)
    skew = 180 - (180 - angle(terms.SKEW if method == terms.SKEW_AT_ORIGIN else terms.AZIMUTH)) % 360
    azimuth = terms.azimuth_at_centre(datum.ellipsoid, latitude, skew) if method == terms.SKEW_AT_ORIGIN else skew
    if abs(azimuth) > terms.GREATEST_AZIMUTH:
        raise InputError(
            phrase("its azimuth is {azimuth:g}°. Plumbline reads those within 90° of north.", azimuth=azimuth)
        )
    centred = design(Method.OM, latitude, angle(terms.CENTRE_LONGITUDE), scale, azimuth)
    return terms.from_natural_origin(centred, skew)
