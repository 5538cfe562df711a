"""The coordinate system in Trimble's JobXML 5.3. Its lengths are always metres, whatever unit the job shows."""

from __future__ import annotations

import html
import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from string import Template
from typing import Any, NamedTuple

import numpy as np

from ...about import RESOURCES, version
from ...core.arrays import Array
from ...core.design.adoption import adopt
from ...core.design.definition import Design, Method
from ...core.design.wording import trimmed
from ...core.errors import InputError
from ...core.geodesy.crs import Crs, convert, crs_from
from ...core.geodesy.definitions import geographic_named, made_geographic, shift_to_wgs84
from ...core.phrases import ours, phrase, sentences
from ...core.survey.calibration import Calibration
from ...core.survey.ground import GroundSystem
from ...core.survey.ground_crs import Similarity, ground_crs
from ...core.units import INTERNATIONAL_FOOT, METRE, US_SURVEY_FOOT, Unit
from ..text.files import TextSource
from ..text.numbers import parse_number
from ..text.xml_reading import Node, elements

_GROUND_SITES = ("KeyedInGroundScaleFactor", "CalculatedGroundScaleFactor")
_MOST_POINTS = 20_000
_FARTHEST_POINT = 100_000
"""Metres from a calibration's origin. A point beyond is a stray, and no part of the site."""
_AGREES_TO = 0.02
"""Metres."""
_TYPES = {
    Method.TM: "TransverseMercator",
    Method.LCC: "Lambert1Parallel",
    Method.OM: "ObliqueMercatorAngle",
    Method.OS: "StereographicDouble",
}
_UNITS = {METRE: "Metres", INTERNATIONAL_FOOT: "InternationalFeet", US_SURVEY_FOOT: "USSurveyFeet"}
_AREA_UNITS = {METRE: "SquareMetres", INTERNATIONAL_FOOT: "SquareFeet", US_SURVEY_FOOT: "SquareUSSurveyFeet"}
_CENTRED = {"AzimuthAt": "ProjectionCentre", "OriginAt": "ProjectionCentre", "Rectify": "true"}


class _Helmert(NamedTuple):
    translation: Sequence[float]
    """Metres."""
    rotation: Sequence[float]
    """Arc-seconds, of the position vector."""
    scale: float
    """A factor."""

    def reversed(self) -> _Helmert:
        turned_back = self.translation - np.cross(np.radians(self.rotation) / 3600, self.translation)
        translation = (-turned_back / self.scale).tolist()
        return _Helmert(translation, [-value for value in self.rotation], 1 / self.scale)


def jobxml_text(design: Design) -> str:
    if design.unit not in _UNITS:
        raise InputError(
            phrase("JobXML has no {unit}. Choose the metre or one of the two feet.", unit=ours(design.unit.name))
        )
    values = {
        "Type": _TYPES[design.method],
        "CentralLatitude": trimmed(design.latitude, 13),
        "CentralLongitude": trimmed(design.longitude, 13),
        "FalseNorthing": trimmed(design.false_northing * design.unit.metres, 8),
        "FalseEasting": trimmed(design.false_easting * design.unit.metres, 8),
        "Scale": trimmed(design.scale, 15),
    }
    if design.method is Method.OM:
        values["Azimuth"] = trimmed(design.azimuth % 360, 13)
        values.update(_CENTRED)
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
        shift="".join(f"<{tag}>{value}</{tag}>" for tag, value in _datum_values(design.datum).items()),
    )


def _datum_values(datum: Crs) -> dict[str, str]:
    """The CRS's own shift, which JobXML gives from WGS 84."""
    to_wgs84 = shift_to_wgs84(datum.wkt)
    if not to_wgs84:
        return {"Type": "NoDatum"}
    translation, rotation, scale = _Helmert(to_wgs84[:3], to_wgs84[3:6], 1 + to_wgs84[6] / 1e6).reversed()
    is_seven = any(to_wgs84[3:])
    return {
        "Type": "SevenParameter" if is_seven else "ThreeParameter",
        "Direction": "WGS84ToLocal",
        "EarthRadius": trimmed(datum.ellipsoid.semi_major, 6),
        "Flattening": trimmed(datum.ellipsoid.flattening, 17),
        # These turn the frame, and so have the opposite sign to those that turn a position.
        **{f"Rotation{axis}": trimmed(-value / 3600, 15) for axis, value in zip("XYZ", rotation) if is_seven},
        **{f"Translation{axis}": trimmed(value, 6) for axis, value in zip("XYZ", translation)},
        **({"Scale": trimmed(scale, 15)} if is_seven else {}),
    }


def _pair(point: Node, first: str, second: str) -> list[float]:
    """Empty unless both are numbers."""
    with suppress(ValueError):
        values = [float(point.text_of(path)) for path in (first, second)]
        return values if all(map(math.isfinite, values)) else []
    return []


class Job:
    """What a job says of its coordinates."""

    def __init__(self, source: TextSource) -> None:
        self.name = source.name
        self._environment: Node | None = None
        self.check_point: list[float] = []
        """Longitude, latitude, northing and easting of a point that the job gives both ways."""
        self._positions: dict[str, list[float]] = {}
        self._coordinates: dict[str, list[float]] = {}
        self._given_both_ways: list[list[float]] = []
        for node in elements(source, {"Environment", "Point", "PointRecord"}):
            if node.name == "Environment":
                self._environment = node
            elif len(self._given_both_ways) < _MOST_POINTS and node.text_of("Deleted") != "true":
                self._keep(node)

    def _keep(self, point: Node) -> None:
        name = point.text_of("Name")
        position = _pair(point, "WGS84/Longitude", "WGS84/Latitude")
        coordinates = _pair(point, "Grid/North", "Grid/East")
        if position:
            self._positions[name] = position
        if coordinates:
            self._coordinates[name] = coordinates
        # A record in the field book may have been computed before the job was calibrated.
        if position and coordinates and point.name == "Point":
            self._given_both_ways.append(position + coordinates)
            self.check_point = self._given_both_ways[0]

    @property
    def unit(self) -> Unit:
        """The one that the job is shown in."""
        shown = self._text("DisplaySettings/DistanceUnits")
        return next((unit for unit, word in _UNITS.items() if word == shown), METRE)

    @property
    def has_projection(self) -> bool:
        return self.text("Projection/Type") not in ("", "NoProjection", "ScaleOnly")

    def text(self, path: str) -> str:
        """By a path under CoordinateSystem, such as "Ellipsoid/Flattening"."""
        return self._text(f"CoordinateSystem/{path}")

    def number(self, path: str, otherwise: float | None = None) -> float:
        if otherwise is not None and not self.text(path):
            return otherwise
        try:
            return parse_number(self.text(path))
        except ValueError:
            raise InputError(
                phrase(
                    '{file}: {element} is "{text}", not a number.', file=self.name, element=path, text=self.text(path)
                )
            ) from None

    def crs(self) -> tuple[Crs, list[str]]:
        """With its datum shift, ground scale and horizontal calibration; and warnings."""
        if self._environment is None:
            raise InputError(
                phrase(
                    "{file} has no Environment element, where a JobXML file keeps its coordinate system.",
                    file=self.name,
                )
            )
        warnings = []
        kind = self.text("Datum/Type")
        if kind not in ("", "NoDatum", "ThreeParameter", "SevenParameter"):
            warnings.append(
                phrase(
                    '{file} shifts its datum by a grid ({kind} "{grid}"), which is not in the file. That shift is '
                    "lost, so GNSS positions may be out by up to hundreds of metres.",
                    file=self.name,
                    kind=kind,
                    grid=self.text("Datum/GridName"),
                )
            )
        design = self._design(self._datum())
        crs = design.crs
        if self.text("HorizontalAdjustment/Type") == "PlaneAdjustment":
            crs, remarks = self._calibrated(design)
            warnings += remarks
        miss = self._miss(crs)
        if miss > _AGREES_TO:
            warnings.append(
                phrase(
                    "A point of {file} lies {metres:,.2f} m from where its coordinate system, as Plumbline reads it, "
                    "puts its GNSS position. Check a known point before use.",
                    file=self.name,
                    metres=miss,
                )
            )
        elif math.isnan(miss) and (any(shift_to_wgs84(crs.wkt)[3:6]) or self.text("LocalSite/Type") in _GROUND_SITES):
            warnings.append(
                phrase(
                    "{file} has a ground scale or a datum rotation, and no GNSS point by which to check how Plumbline "
                    "applied it. Check a known point before use.",
                    file=self.name,
                )
            )
        return crs, warnings

    def _calibrated(self, design: Design) -> tuple[Crs, list[str]]:
        """`design` after the job's horizontal adjustment, and what to know of it."""

        def value(tag: str) -> float:
            return self.number(f"HorizontalAdjustment/{tag}")

        try:
            calibration = Calibration(
                origin=complex(value("OriginNorth"), value("OriginEast")),
                translation=complex(value("TranslationNorth"), value("TranslationEast")),
                rotation=value("Rotation"),
                scale=value("ScaleFactor"),
            )
        except InputError as error:
            raise InputError(
                sentences([phrase("{file} has a faulty PlaneAdjustment.", file=self.name), str(error)])
            ) from None
        longitude, latitude, north, east = np.reshape(self._given_both_ways or self._calibration_pairs(), (-1, 4)).T
        projected = self._from_gnss(design.crs, longitude, latitude)
        known = np.isfinite(projected)
        change, remarks = calibration.settled(self.name, projected[known], (north + 1j * east)[known])
        local = np.array([complex(*pair) for pair in self._coordinates.values()])
        site = np.append((local - change.offset) / change.turn, calibration.origin)
        site = site[np.abs(site - calibration.origin) < _FARTHEST_POINT] / design.unit.metres
        in_unit = Similarity(change.turn, change.offset / design.unit.metres)
        ground = ground_crs(design.crs, in_unit, f"{design.name}, calibrated", np.column_stack([site.real, site.imag]))
        fit = [ground.fit.statement] if ground.fit else []
        return ground.crs, [*remarks, *fit, *ground.warnings()]

    def _calibration_pairs(self) -> list[list[float]]:
        """As `check_point`, for each control point that the calibration was computed from."""
        rows = []
        for pair in self._environment.all("CalibrationPointPair") if self._environment else ():
            position = self._positions.get(pair.text_of("WGS84PointName"))
            coordinates = self._coordinates.get(pair.text_of("GridPointName"))
            if position and coordinates and pair.text_of("Dimension") not in ("0D", "1D"):
                rows.append(position + coordinates)
        return rows

    def _text(self, path: str) -> str:
        node = self._environment
        for tag in path.split("/"):
            node = next((child for child in node.children if child.name == tag), None) if node else None
        return node.text.strip() if node else ""

    def _datum(self) -> Crs:
        name = self.text("DatumName")
        shape = (self.number("Ellipsoid/EarthRadius"), self.number("Ellipsoid/Flattening"))
        named = crs_from(geographic_named(name, *shape))
        if self.text("Datum/Type") not in ("ThreeParameter", "SevenParameter"):
            return named
        if (direction := self.text("Datum/Direction")) not in ("", "WGS84ToLocal"):
            raise InputError(
                phrase(
                    '{file} gives its datum shift as "{direction}", which JobXML does not define.',
                    file=self.name,
                    direction=direction,
                )
            )
        from_wgs84 = _Helmert(
            [self.number(f"Datum/Translation{axis}") for axis in "XYZ"],
            [-3600 * self.number(f"Datum/Rotation{axis}", 0) for axis in "XYZ"],
            self.number("Datum/Scale", 1),
        )
        translation, rotation, scale = from_wgs84.reversed()
        to_wgs84 = [*translation, *rotation, (scale - 1) * 1e6]
        return crs_from(made_geographic(name, *shape, to_wgs84)) if any(to_wgs84) else named

    def _design(self, datum: Crs) -> Design:
        grid = self._grid(datum)
        name = self.text("ZoneName") or self.name
        if self.text("LocalSite/Type") not in _GROUND_SITES:
            return replace(grid.in_unit(self.unit), name=name)
        factor = self.number("LocalSite/GroundScaleFactor")
        location = [np.array([self.number(f"LocalSite/ProjectLocation{axis}")]) for axis in ("Longitude", "Latitude")]
        east, north = grid.crs.from_geodetic(*location)
        offset = (self.number("LocalSite/NorthingOffset", 0), self.number("LocalSite/EastingOffset", 0))
        ground = GroundSystem(factor, (float(north[0]), float(east[0])), offset)
        return ground.design(grid.crs, f"{name}, ground × {factor:.10g}").in_unit(self.unit)

    def _grid(self, datum: Crs) -> Design:
        """In metres."""
        kind = self.text("Projection/Type").removeprefix("Universal")
        method = next((method for method, word in _TYPES.items() if word == kind), None)
        self._require_plain(method)
        if method is None and kind != "Lambert2Parallel":
            raise InputError(
                phrase(
                    '{file} has the projection "{projection}". Plumbline reads {projections} and Lambert2Parallel.',
                    file=self.name,
                    projection=kind,
                    projections=", ".join(_TYPES.values()),
                )
            )
        latitude = self.number("Projection/CentralLatitude")
        longitude = self.number("Projection/CentralLongitude")
        easting = self.number("Projection/FalseEasting")
        northing = self.number("Projection/FalseNorthing")
        if method is not None:
            azimuth = 90 - (90 - self.number("Projection/Azimuth")) % 180 if method is Method.OM else 0.0
            scale = self.number("Projection/Scale")
            return Design(datum, method, latitude, longitude, scale, azimuth, easting, northing)
        first, second = (self.number(f"Projection/Parallel{number}") for number in (1, 2))
        origin = f"+lat_0={latitude} +lon_0={longitude} +x_0={easting} +y_0={northing}"
        shape = f"+a={datum.ellipsoid.semi_major} +f={datum.ellipsoid.flattening}"
        lambert = crs_from(f"+proj=lcc +lat_1={first} +lat_2={second} {origin} {shape}")
        return replace(adopt(lambert), datum=datum)

    def _require_plain(self, method: Method | None) -> None:
        plain = {
            "LocalSite/Type": ("Grid", *_GROUND_SITES),
            "HorizontalAdjustment/Type": ("NoAdjustment", "PlaneAdjustment"),
            "Projection/GridOrientation": ("IncreasingNorthEast",),
            "Projection/ShiftGridFileName": (),
            **{f"Projection/{tag}": (value,) for tag, value in _CENTRED.items() if method is Method.OM},
        }
        for path, usual in plain.items():
            if (found := self.text(path)) not in ("", *usual):
                raise InputError(
                    phrase(
                        '{file} has "{value}" for {element}, which changes its coordinates in a way that Plumbline '
                        "does not read.",
                        file=self.name,
                        value=found,
                        element=path,
                    )
                )

    def _miss(self, crs: Crs) -> float:
        """Metres between the check point's grid coordinates and its GNSS position. NaN if there is none."""
        if not self.check_point:
            return math.nan
        longitude, latitude, north, east = np.reshape(self.check_point, (4, 1))
        return float(abs(self._from_gnss(crs, longitude, latitude) - (north + 1j * east))[0])

    def _from_gnss(self, crs: Crs, longitude: Array, latitude: Array) -> Any:
        """Northing + i × easting, in metres."""
        if crs.is_bound:
            x, y = convert(crs_from("EPSG:4326").wkt, crs.wkt, longitude, latitude)
        else:
            x, y = crs.from_geodetic(longitude, latitude)
        return (y + 1j * x) * self.unit.metres
