"""The points of a Trimble JobXML file, which are in metres whatever unit the job shows."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from ...core.errors import InputError
from ...core.geodesy.crs import Crs, crs_from
from ...core.geodesy.transformation import Transformation
from ...core.height_frames import ANY_EARTH_CENTRED
from ...core.heights import HeightMeaning, HeightType
from ...core.phrases import phrase, sentences
from ...core.survey.placing import disagreement, judge_order
from ..projections.jobxml import Job
from ..text.files import TextFile
from ..text.numbers import parse_number
from ..text.xml_reading import Node, elements
from .source import Point, PointFile, PointHeights

_SAME_HEIGHT = 0.002
"""Metres."""


class JobXmlFile(PointFile):
    """The job's best position for each point. Z is its elevation, and gnss_h its height from GNSS."""

    def __init__(self, file: TextFile, crs: Crs | None) -> None:
        super().__init__(file, crs)
        self.facts["Format"] = "Trimble JobXML"
        self.other_headings = ["method", "gnss_h"]

    def examine(self) -> None:
        self._job = Job(self.file)
        self._own_crs = self._read_crs()
        self._take_crs(self._own_crs)
        self.in_degrees = self.crs is not None and not self.crs.is_projected
        self._unit = (self.crs.unit if self.crs else None) or self._job.unit
        self._height_unit = self.z_unit if self.crs else self._job.unit
        self._has_reductions = any(map(_has_position, elements(self.file, {"Point"})))
        self._check_first_point()

    def points(self) -> Iterator[Point]:
        self._begin()
        for node in self._nodes():
            name = node.text_of("Name")
            try:
                north, east = self._position(node)
                z, meaning = self._height(node)
                gnss = _number(node, "WGS84/Height") / self._height_unit.metres
            except ValueError as reason:
                self._skip(node.line, phrase("the point {name} {reason}.", name=name, reason=reason))
                continue
            texts = [
                name,
                node.text_of("Code"),
                node.text_of("SurveyMethod"),
                "" if math.isnan(gnss) else f"{gnss:.4f}",
            ]
            heights = PointHeights(meaning, ((1, self._from_gnss),))
            yield Point(north, east, z / self._height_unit.metres, texts, heights)

    @property
    def _from_gnss(self) -> HeightMeaning:
        return HeightMeaning(HeightType.ELLIPSOID, self._height_unit, ANY_EARTH_CENTRED)

    def _read_crs(self) -> Crs | None:
        if not self._job.has_projection:
            return None
        try:
            crs, warnings = self._job.crs()
        except InputError as error:
            self._warn(phrase("{error} Its northings and eastings were taken as they are.", error=error))
            return None
        self.warnings += warnings
        return crs

    def _nodes(self) -> Iterator[Node]:
        if self._has_reductions:
            return (node for node in elements(self.file, {"Point"}) if node.first("Name"))
        # A file that was made for sending to the field has only its field book. The last record of a name counts.
        records = (node for node in elements(self.file, {"PointRecord"}) if node.text_of("Deleted") != "true")
        return iter({node.text_of("Name"): node for node in records if _has_position(node)}.values())

    def _position(self, node: Node) -> tuple[float, float]:
        north, east = (_grid(node, axis) for axis in ("North", "East"))
        latitude, longitude = (_number(node, f"WGS84/{axis}") for axis in ("Latitude", "Longitude"))
        if self.crs is None or not self.in_degrees:
            if math.isnan(north + east):
                raise ValueError("has no grid coordinates")
            return north / self._unit.metres, east / self._unit.metres
        if math.isfinite(latitude + longitude):
            source = crs_from("EPSG:4326")
            x = longitude
            y = latitude
        elif self._own_crs and math.isfinite(north + east):
            source = self._own_crs
            x = east / self._job.unit.metres
            y = north / self._job.unit.metres
        else:
            raise ValueError("has no latitude and longitude")
        x_out, y_out = Transformation(source, self.crs, keep_record=False).geodetic(np.array([x]), np.array([y]))
        return float(y_out[0]), float(x_out[0])

    def _height(self, node: Node) -> tuple[float, HeightMeaning]:
        """Metres. With no geoid, Trimble gives a GNSS point's ellipsoid height as its elevation."""
        elevation = _grid(node, "Elevation")
        gnss = _number(node, "WGS84/Height")
        has_geoid = self._job.text("VerticalAdjustment/Type") not in ("", "NoAdjustment")
        if math.isnan(elevation):
            return (gnss, self._from_gnss) if math.isfinite(gnss) else (math.nan, HeightMeaning(unit=self._height_unit))
        if has_geoid:
            return elevation, HeightMeaning(HeightType.ORTHOMETRIC, self._height_unit)
        if abs(elevation - gnss) < _SAME_HEIGHT:
            return elevation, self._from_gnss
        if math.isfinite(gnss) and self._job.text("Datum/Type") not in ("", "NoDatum"):
            return gnss, self._from_gnss
        return elevation, HeightMeaning(unit=self._height_unit)

    def _check_first_point(self) -> None:
        first = next(self.points(), None)
        if first is None:
            raise InputError(
                sentences([phrase("{file} has no point with coordinates.", file=self.file.name), *self.all_warnings()])
            )
        if self.crs is None or self.in_degrees:
            return
        self.warnings += judge_order(self.crs, [first[:2]], in_degrees=False, is_stated=True)[1]
        scale = self._unit.metres / self._job.unit.metres
        self._compare_crs(self._own_crs, first.north * scale, first.east * scale)
        if self._own_crs is None and self._job.check_point and self._job.text("Datum/Type") in ("", "NoDatum"):
            longitude, latitude, north, east = self._job.check_point
            grid = (north / self._unit.metres, east / self._unit.metres)
            self.warnings += disagreement(self.crs, grid, (latitude, longitude))


def _has_position(node: Node) -> bool:
    return any(node.text_of(path) for path in ("Grid/North", "ComputedGrid/North", "WGS84/Latitude"))


def _grid(node: Node, axis: str) -> float:
    return _number(node, f"Grid/{axis}" if node.first("Grid") else f"ComputedGrid/{axis}")


def _number(node: Node, path: str) -> float:
    """NaN if it is empty."""
    text = node.text_of(path)
    try:
        return parse_number(text) if text else math.nan
    except ValueError:
        raise ValueError(phrase('has "{text}" for its {path}', text=text[:40], path=path)) from None
