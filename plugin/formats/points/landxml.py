"""The CgPoints of a LandXML file."""

from __future__ import annotations

import math
from collections.abc import Iterator

from ...core.errors import InputError
from ...core.geodesy.crs import Crs
from ...core.survey.placing import judge_order
from ...core.units import INTERNATIONAL_FOOT, unit_named
from ..numbers import parse_number
from ..text import TextFile
from ..xml_reading import Node, elements
from .source import NO_HEIGHT, Point, PointFile


class LandXmlFile(PointFile):
    def __init__(self, file: TextFile, crs: Crs | None) -> None:
        super().__init__(file)
        self._crs, self.other_headings = crs, ["code"]
        self.facts["Format"] = "LandXML"
        self.in_degrees = crs is not None and not crs.is_projected
        first = next(self.points(), None)
        if first is None:
            raise InputError(" ".join([f"{file.name} has no CgPoint with coordinates.", *self.all_warnings()]))
        if crs is not None:
            if self.in_degrees and max(map(abs, first[:2])) > 360:
                raise InputError(f"{file.name} is not in degrees, but {crs.name} is. Choose the CRS that it is in.")
            self.warnings += judge_order(crs, [first[:2]], self.in_degrees, is_stated=True)[1]

    def points(self) -> Iterator[Point]:
        self._begin()
        for node in elements(self.file, {"CgPoint", "Metric", "Imperial", "CoordinateSystem"}):
            given = node.attributes
            if node.name != "CgPoint":
                self._check(node)
            # A group of points lists others by reference.
            elif node.text.strip() or "pntRef" not in given:
                try:
                    north, east, z = self._values(node)
                except ValueError:
                    self._skip(node.line, f'"{node.text.strip()[:60]}" is not a northing, an easting and a height.')
                    continue
                texts = [given.get("name", ""), given.get("desc") or given.get("code", ""), given.get("code", "")]
                yield Point(north, east, z if z > NO_HEIGHT else math.nan, texts)

    def _values(self, node: Node) -> list[float]:
        texts = node.text.split()
        if self.in_degrees and {"latitude", "longitude"} <= set(node.attributes):
            texts = [node.attributes["latitude"], node.attributes["longitude"], *texts[2:]]
        values = [parse_number(text) for text in texts]
        return [*values, math.nan] if len(values) == 2 else values

    def _check(self, node: Node) -> None:
        unit, code = unit_named(node.attributes.get("linearUnit", "")), node.attributes.get("epsgCode", "").strip()
        self._check_unit(unit, self._crs, unit != INTERNATIONAL_FOOT)
        if code and (self._crs is None or self._crs.code != f"EPSG:{code}"):
            self.warnings.append(f"{self.file.name} says that it is in EPSG:{code}, which is not the CRS chosen.")
        self.warnings = list(dict.fromkeys(self.warnings))
