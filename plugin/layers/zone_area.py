"""The area of a system of zones, divided into its polygons or into short lengths of its corridor."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from qgis.core import QgsGeometry, QgsLineString, QgsPointXY, QgsPolygon

from ..core.area import Area
from ..core.arrays import Array, Indices
from ..core.design.samples import Samples
from ..core.design.site import Positions, Site
from ..core.errors import InputError
from ..core.geodesy.crs import Crs
from ..core.phrases import phrase
from ..core.zones.division import Corridor, Division, Members
from ..core.zones.neighbours import Link, Neighbours
from ..core.zones.stationing import Span, Stationing, joined_spans
from ..core.zones.wording import some_of
from .adjacency import Contact, crossings, shared_borders
from .centre_line import CentreLine
from .compat import POLYGON_GEOMETRY
from .crs import Routes
from .design_area import Region, local_crs, region_of
from .reading import Reading
from .zone_ground import ZoneGround

DEFAULT_GAP = 50_000.0
"""Metres."""


class Feature(NamedTuple):
    name: str
    shape: QgsGeometry


class Cutting(NamedTuple):
    """How an area is divided."""

    stationing: Stationing = Stationing()
    corridor_width: float | None = None
    """Metres."""
    widest_gap: float = DEFAULT_GAP
    """Metres of water or other ground across which two parts may share a zone."""


@dataclass(frozen=True, eq=False)
class ZoneArea:
    """A division, and its shapes."""

    division: Division
    region_of: Callable[[Members], Region]
    """Of a zone, or of one part."""
    routes: Routes
    layer_crs: Crs
    has_true_width: bool
    """False for lines with no corridor, whose outline only shows where they are."""
    plane: Crs
    shapes: Sequence[QgsGeometry]
    """Of the parts, on `plane`, which is in metres."""

    def distances(self, longitude: float, latitude: float) -> Array:
        """Metres to each part from a position in degrees on the site's datum. Zero inside it."""
        datum = self.division.site.datum
        x, y = self.routes(datum, self.plane)(*datum.from_geodetic(np.array([longitude]), np.array([latitude])))
        if not np.isfinite(x + y).all():
            return np.full(len(self.shapes), np.inf)
        point = QgsGeometry.fromPointXY(QgsPointXY(x.item(), y.item()))
        return np.array([shape.distance(point) for shape in self.shapes])

    def outlines(self) -> list[Array]:
        """Of the parts, plain enough to draw, as longitude and latitude pairs."""
        to_datum = self.routes(self.plane, self.division.site.datum)
        edges = (QgsGeometry(shape.constGet().boundary()).simplify(shape.length() / 1000) for shape in self.shapes)
        rings = (
            np.array([(point.x(), point.y()) for point in ring.vertices()])
            for edge in edges
            for ring in edge.asGeometryCollection()
        )
        return [np.column_stack(to_datum.geodetic(*ring.T)) for ring in rings if ring.size]

    def shape_of(self, members: Members) -> QgsGeometry:
        """A multi-polygon in the CRS of the area's layer."""
        region = self.region_of(members)
        if region.area.crs == self.layer_crs:
            shape = QgsGeometry(region.shape)
        else:
            shape = _geometry(region.area.transformed(self.routes(region.area.crs, self.layer_crs)))
        shape.get().dropZValue()
        shape.get().dropMValue()
        shape.convertToMultiType()
        return shape


class _Part(NamedTuple):
    id: int
    """Its position among all that the area has, with or without ground."""
    name: str
    region: Region
    span: Span | None = None
    ground: Indices = np.arange(0)
    """Those of a `ZoneGround`'s points that it holds."""
    overlap: Indices = np.arange(0)
    """Those that its zone may have to serve too."""


def feature_name(label: str, index: int) -> str:
    """For the feature at `index`, from 0, which may have no label."""
    return " ".join(label.split()) or phrase("Polygon {number}", number=index + 1)


def divided(
    site: Site, region: Region | None, features: Sequence[Feature], cutting: Cutting, reading: Reading
) -> ZoneArea:
    """`site` is that of `region`, which is made of the `features`."""
    if region is None:
        raise InputError("There is no area. Choose polygons to group, or a corridor's lines.")
    if cutting.stationing.overlap and not region.lines:
        reading.record.warn(["An overlap applies only to the sections of a corridor. Zones of polygons have none."])
    line = CentreLine.of(region, cutting.stationing, cutting.corridor_width, reading.routes) if region.lines else None
    parts = _lengths(line, reading) if line else _polygons(features, region, reading)
    ground = ZoneGround.of(site, [part.region for part in parts], reading, is_corridor=line is not None)
    parts = _with_ground(parts, ground, line, reading)
    plane = region.area.crs if line else local_crs(region.area.crs, site.bounds)
    areas = (part.region.area for part in parts)
    shapes = [_geometry(area.transformed(reading.routes(area.crs, plane))).makeValid() for area in areas]
    contacts = _contacts(parts, shapes, line, cutting.widest_gap, reading)
    corridor = Corridor(line.alignments, [part.span for part in parts if part.span]) if line else None

    @functools.lru_cache(maxsize=512)
    def zone_region(members: Members) -> Region:
        if line and corridor:
            return line.region_along(corridor.spans_of(members))
        polygons = [parts[number].region.shape for number in members]
        return region_of(phrase("The zone"), polygons, region.layer_crs, None, reading.routes)

    def site_of(members: Members) -> Site:
        own = [indices for number in members for indices in (parts[number].ground, parts[number].overlap)]
        ids = [parts[number].id for number in members]
        return ground.site_of(zone_region(members), ids, np.unique(np.concatenate(own)))

    def part_ground(part: _Part) -> Samples:
        shared = ground.points.taking(part.overlap, np.zeros(part.overlap.size))
        return Samples.joined(shared.ellipsoid, [ground.points.taking(part.ground), shared])

    to_datum = reading.routes(plane, site.datum)
    division = Division(
        site,
        ids=[part.id for part in parts],
        names=[part.name for part in parts],
        points=[part.ground for part in parts],
        grounds=list(map(part_ground, parts)),
        neighbours=Neighbours(len(parts), [contact.link for contact in contacts], are_lengths=line is not None),
        contacts={each.link[:2]: Positions(*to_datum.geodetic(*each.points)) for each in contacts},
        site_of=site_of,
        corridor=corridor,
    )
    return ZoneArea(
        division, zone_region, reading.routes, region.layer_crs, not region.has_nominal_width, plane, shapes
    )


def _lengths(line: CentreLine, reading: Reading) -> list[_Part]:
    parts = []
    for number, span in enumerate(line.alignments.lengths()):
        reading.check_cancelled()
        parts.append(_Part(number, line.text_of([span]), line.region_along([span]), span))
    return parts


def _polygons(features: Sequence[Feature], whole: Region, reading: Reading) -> list[_Part]:
    parts: list[_Part] = []
    empty = []
    for name, shape in features:
        reading.check_cancelled()
        try:
            shapes = [shape] if shape.type() == POLYGON_GEOMETRY else []
            parts.append(_Part(len(parts), name, region_of(name, shapes, whole.layer_crs, None, reading.routes)))
        except InputError:
            empty.append(name)
    if empty:
        left_out = phrase(
            "Features that enclose no ground are in no zone: {count:,} ({names}).",
            count=len(empty),
            names=some_of(empty),
        )
        reading.record.warn([left_out])
    twice = 100 * (sum(part.region.square_metres for part in parts) / whole.square_metres - 1)
    if twice >= 0.1:
        overlapping = phrase(
            "The polygons overlap, by {percent:.1f} % of the area. Ground that falls in two zones counts in both.",
            percent=twice,
        )
        reading.record.warn([overlapping])
    return parts


def _with_ground(parts: list[_Part], ground: ZoneGround, line: CentreLine | None, reading: Reading) -> list[_Part]:
    """Those that have any height, with their points."""
    located = line.stations_of(ground.site, ground.points) if line else None
    kept = []
    bare = []
    for part in parts:
        own = ground.own[part.id]
        overlap = part.overlap
        if line and located and part.span:
            own, overlap = line.points_of(part.span, located)
        if ground.points.weight[own].any():
            kept.append(part._replace(ground=own, overlap=overlap))
        else:
            bare.append(part)
    if not kept:
        raise InputError("No polygon has any height. Check that the DEM or the points cover them.")
    reading.record.warn(_about_heights(bare, [part for part in kept if ground.is_coarse[part.id]], line))
    return kept


def _about_heights(bare: list[_Part], coarse: list[_Part], line: CentreLine | None) -> Iterator[str]:
    if line and bare:
        stretches = line.text_of(joined_spans(part.span for part in bare if part.span))
        yield phrase("Stretches with no heights are in no section: {stations}.", stations=stretches)
    elif bare:
        names = some_of([part.name for part in bare])
        yield phrase("Polygons with no heights are in no zone: {count:,} ({names}).", count=len(bare), names=names)
    if line and coarse:
        yield "The terrain's cells are coarse for so narrow a corridor. Its heights were interpolated."
    elif coarse:
        yield phrase(
            "Polygons that hold hardly any of the terrain's cells have interpolated heights: {count:,} ({names}).",
            count=len(coarse),
            names=some_of([part.name for part in coarse]),
        )


def _contacts(
    parts: list[_Part], shapes: list[QgsGeometry], line: CentreLine | None, widest_gap: float, reading: Reading
) -> list[Contact]:
    def are_on_different_lines(first: int, second: int) -> bool:
        reading.check_cancelled()
        one = parts[first].span
        other = parts[second].span
        return one is None or other is None or one.alignment != other.alignment

    contacts = list(shared_borders(shapes, are_on_different_lines))
    for first, (before, after) in enumerate(zip(parts, parts[1:])):
        if line and before.span and after.span and before.span[::2] == after.span[:2]:
            cut = line.points_along(after.span)[:, :1]
            contacts.append(Contact(Link(first, first + 1, line.width), cut))
    return contacts + crossings(shapes, [contact.link for contact in contacts], widest_gap)


def _geometry(area: Area) -> QgsGeometry:
    polygons = []
    for outline, *holes in area.polygons:
        polygon = QgsPolygon()
        polygon.setExteriorRing(QgsLineString(*outline.T.tolist()))
        for hole in holes:
            polygon.addInteriorRing(QgsLineString(*hole.T.tolist()))
        polygons.append(QgsGeometry(polygon))
    return QgsGeometry.collectGeometry(polygons)
