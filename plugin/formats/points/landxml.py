"""The CgPoints of a LandXML file."""

from __future__ import annotations

import math
from collections.abc import Iterator

from ...core.errors import InputError
from ...core.geodesy.crs import Crs
from ...core.heights import HeightMeaning, HeightType
from ...core.phrases import phrase, sentences
from ...core.survey.placing import judge_order
from ...core.units import INTERNATIONAL_FOOT, Unit, unit_named
from ..projections.landxml import stated_crs
from ..text.files import TextFile
from ..text.numbers import parse_number
from ..text.xml_reading import Node, elements
from .cells import packed_degrees
from .headings import meaning_of_datum
from .source import NO_HEIGHT, Point, PointFile, PointHeights

_HEAD = {"Metric", "Imperial", "CoordinateSystem"}
_DEGREES = {"decimal degrees": 1.0, "radians": math.degrees(1), "grads": 0.9}


class LandXmlFile(PointFile):
    def __init__(self, file: TextFile, crs: Crs | None) -> None:
        super().__init__(file, crs)
        self.other_headings = ["code"]
        self.facts["Format"] = "LandXML"

    def examine(self) -> None:
        # The schema lets these stand anywhere, even after the points.
        head = {name: value.strip() for node in elements(self.file, _HEAD) for name, value in node.attributes.items()}
        stated = self._stated_crs(head)
        self._take_crs(stated)
        self.in_degrees = self.crs is not None and not self.crs.is_projected
        code = head.get("epsgCode", "")
        self._defined = stated if stated and stated.is_projected and stated.code != f"EPSG:{code}" else None
        is_another = self.crs is None or self.crs.code != f"EPSG:{code}"
        if code and is_another and not self._defined and not self.in_degrees:
            self._warn(
                phrase(
                    "{file} says that it is in EPSG:{code}, which is not the CRS chosen.",
                    file=self.file.name,
                    code=code,
                )
            )
        linear = self._unit(head, "linearUnit")
        self._check_unit(linear, linear != INTERNATIONAL_FOOT)
        datum = head.get("verticalDatum", "")
        unit = self._unit(head, "elevationUnit") or linear
        z, self._z_scale = self._settle_z(HeightMeaning(unit=unit).over(meaning_of_datum(datum)))
        self._angle_unit = head.get("latLongAngularUnit", "decimal degrees").lower()
        self._heights = PointHeights(z)
        self._ellipsoid_heights = PointHeights(HeightMeaning(HeightType.ELLIPSOID, z.unit))
        self.facts["Z"] = str(z)
        self._check_first_point()

    def points(self) -> Iterator[Point]:
        self._begin()
        for node in elements(self.file, {"CgPoint"}):
            given = node.attributes
            # A group of points lists others by reference.
            if node.text.strip() or "pntRef" not in given:
                try:
                    (north, east, z), heights = self._values(node)
                except ValueError:
                    self._skip(
                        node.line,
                        phrase('"{text}" is not a northing, an easting and a height.', text=node.text.strip()[:60]),
                    )
                    continue
                texts = [given.get("name", ""), given.get("desc") or given.get("code", ""), given.get("code", "")]
                yield Point(north, east, z * self._z_scale if z > NO_HEIGHT else math.nan, texts, heights)

    def _stated_crs(self, head: dict[str, str]) -> Crs | None:
        crs, warnings = stated_crs(self.file.name, head)
        self.warnings += warnings
        return crs

    def _values(self, node: Node) -> tuple[list[float], PointHeights]:
        values = [parse_number(text) for text in node.text.split()]
        if self.in_degrees and {"latitude", "longitude"} <= set(node.attributes):
            values[:2] = [self._degrees(node.attributes[name]) for name in ("latitude", "longitude")]
        if len(values) != 2:
            return values, self._heights
        if "ellipsoidHeight" in node.attributes:
            return [*values, parse_number(node.attributes["ellipsoidHeight"])], self._ellipsoid_heights
        return [*values, math.nan], self._heights

    def _degrees(self, text: str) -> float:
        if self._angle_unit == "decimal dd.mm.ss":
            return packed_degrees(text)
        if self._angle_unit not in _DEGREES:
            raise InputError(
                phrase(
                    '{file} has its angles in "{unit}", which LandXML does not define.',
                    file=self.file.name,
                    unit=self._angle_unit,
                )
            )
        return parse_number(text) * _DEGREES[self._angle_unit]

    def _unit(self, head: dict[str, str], attribute: str) -> Unit | None:
        unit = unit_named(head.get(attribute, ""))
        if head.get(attribute) and unit is None:
            raise InputError(
                phrase(
                    '{file} has "{text}" for its {attribute}. Export it in metres or feet.',
                    file=self.file.name,
                    text=head[attribute],
                    attribute=attribute,
                )
            )
        return unit

    def _check_first_point(self) -> None:
        first = next(self.points(), None)
        if first is None:
            raise InputError(
                sentences(
                    [phrase("{file} has no CgPoint with coordinates.", file=self.file.name), *self.all_warnings()]
                )
            )
        if self.crs is not None:
            if self.in_degrees and max(map(abs, first[:2])) > 360:
                raise InputError(
                    phrase(
                        "{file} is not in degrees, but {crs} is. Choose the CRS that it is in.",
                        file=self.file.name,
                        crs=self.crs.name,
                    )
                )
            self.warnings += judge_order(self.crs, [first[:2]], self.in_degrees, is_stated=True)[1]
            if not self.in_degrees:
                self._compare_crs(self._defined, first.north, first.east)
