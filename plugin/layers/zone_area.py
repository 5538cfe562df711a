"""The area of a system of zones, divided into its polygons or into short lengths of its corridor."""

from __future__ import annotations

import functools
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from qgis.core import QgsGeometry, QgsLineString, QgsPointXY, QgsPolygon

from ..core.area import Area
from ..core.arrays import Array, Indices
from ..core.design import profile as profiles
from ..core.design.samples import Samples
from ..core.design.site import Positions, Site
from ..core.errors import InputError
from ..core.geodesy.crs import Crs
from ..core.phrases import phrase
from ..core.zones.division import Corridor, Division, Members
from ..core.zones.neighbours import Link, Neighbours
from ..core.zones.stationing import Alignments, Span, Stationing, spans_text
from ..core.zones.wording import some_of
from .adjacency import Contact, crossings, shared_borders
from .compat import FLAT_CAP, POLYGON_GEOMETRY, ROUND_JOIN
from .crs import Routes
from .design_area import NOMINAL_WIDTH, Region, local_crs, region_of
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
    name: str
    region: Region
    ground: Indices
    """Those of the site's points that it holds."""
    overlap: Indices = np.arange(0)
    """Those that its zone may have to serve too."""
    span: Span | None = None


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
    ground = ZoneGround(site, reading.routes)
    line = _CentreLine.of(site, region, cutting, reading.routes) if region.lines else None
    parts = line.parts(reading) if line else _polygons(features, region.layer_crs, ground, reading)
    ids, stand_ins = _with_ground(parts, ground, reading)
    parts = [parts[number] for number in ids]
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
        extra = [stand_ins[number] for number in members if number in stand_ins]
        return ground.site_of(zone_region(members), np.unique(np.concatenate(own)), extra)

    def part_ground(number: int, part: _Part) -> Samples:
        shared = ground.points.taking(part.overlap, np.zeros(part.overlap.size))
        extra = [stand_ins[number]] if number in stand_ins else []
        return Samples.joined(shared.ellipsoid, [ground.points.taking(part.ground), *extra, shared])

    to_datum = reading.routes(plane, site.datum)
    division = Division(
        site,
        ids=ids,
        names=[part.name for part in parts],
        points=[part.ground for part in parts],
        grounds=[part_ground(number, part) for number, part in enumerate(parts)],
        neighbours=Neighbours(len(parts), [contact.link for contact in contacts]),
        contacts={each.link[:2]: Positions(*to_datum.geodetic(*each.points)) for each in contacts},
        site_of=site_of,
        corridor=corridor,
    )
    return ZoneArea(
        division, zone_region, reading.routes, region.layer_crs, not region.has_nominal_width, plane, shapes
    )


def _polygons(features: Sequence[Feature], crs: Crs, ground: ZoneGround, reading: Reading) -> list[_Part]:
    parts = []
    empty = []
    for name, shape in features:
        reading.check_cancelled()
        try:
            shapes = [shape] if shape.type() == POLYGON_GEOMETRY else []
            region = region_of(name, shapes, crs, None, reading.routes)
        except InputError:
            empty.append(name)
            continue
        parts.append(_Part(name, region, ground.within(region)))
    if empty:
        reading.record.warn(
            [
                phrase(
                    "Features that enclose no ground are in no zone: {count:,} ({names}).",
                    count=len(empty),
                    names=some_of(empty),
                )
            ]
        )
    return parts


def _with_ground(parts: list[_Part], ground: ZoneGround, reading: Reading) -> tuple[list[int], dict[int, Samples]]:
    """Which parts have any height; and by position among those, a point for each that holds none of the site's."""
    kept: list[int] = []
    stand_ins = {}
    bare = []
    for number, part in enumerate(parts):
        if ground.points.weight[part.ground].any():
            kept.append(number)
        elif stand_in := ground.stand_in(part.region, part.overlap):
            stand_ins[len(kept)] = stand_in
            kept.append(number)
        else:
            bare.append(part.name)
    if not kept:
        raise InputError("No polygon has any height. Check that the DEM or the points cover them.")
    if bare:
        reading.record.warn(
            [phrase("Parts with no heights are in no zone: {count:,} ({names}).", count=len(bare), names=some_of(bare))]
        )
    return kept, stand_ins


def _contacts(
    parts: list[_Part], shapes: list[QgsGeometry], line: _CentreLine | None, widest_gap: float, reading: Reading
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


@dataclass(frozen=True, eq=False)
class _CentreLine:
    """A corridor's alignments on its plane, and where the site's points lie along them."""

    alignments: Alignments
    paths: Sequence[Array]
    """For each alignment, a row each of station, x and y."""
    plane: Crs
    width: float
    """Metres."""
    routes: Routes
    alignment: Indices
    station: Array

    @classmethod
    def of(cls, site: Site, region: Region, cutting: Cutting, routes: Routes) -> _CentreLine:
        crs = region.layer_crs
        dense = profiles.densified(region.lines, crs)
        x, y = routes(crs, region.area.crs)(dense.x, dense.y)
        alignments = Alignments.of(dense.profile, x, y, cutting.stationing)
        alignment, station = alignments.locate(dense.profile)
        order = np.argsort(station, kind="stable")
        paths = [np.array([station, x, y])[:, order[alignment[order] == each.alignment]] for each in alignments.whole]
        if site.profile is not None:
            located = alignments.locate(site.profile)
        else:
            on_line = np.flatnonzero(alignment >= 0)
            longitude, latitude = routes(crs, site.datum).geodetic(dense.x[on_line], dense.y[on_line])
            lengths = profiles.lengths(dense.profile)[on_line]
            line = Samples(site.ground.ellipsoid, longitude, latitude, np.zeros(on_line.size), lengths)
            points = site.ground_with_extremes
            nearest = on_line[profiles.nearest_samples(line, points.longitude, points.latitude)]
            located = (alignment[nearest], station[nearest])
        return cls(alignments, paths, region.area.crs, cutting.corridor_width or NOMINAL_WIDTH, routes, *located)

    def parts(self, reading: Reading) -> list[_Part]:
        unit = self.alignments.stationing.unit
        # A section answers for the ground up to the first point past its end.
        beyond = max(float(np.diff(station).max()) for station, _, _ in self.paths)
        parts = []
        for span in self.alignments.lengths():
            reading.check_cancelled()
            (longer,) = self.alignments.with_overlap([span])
            is_last = span.end == self.alignments.whole[span.alignment].end
            is_own = span.holds(self.alignment, self.station) & (is_last | (self.station < span.end))
            is_shared = longer.holds(self.alignment, self.station, beyond) & ~is_own
            name = spans_text([span], unit, names_lines=len(self.paths) > 1)
            parts.append(
                _Part(name, self.region_along([span]), np.flatnonzero(is_own), np.flatnonzero(is_shared), span)
            )
        return parts

    def points_along(self, span: Span) -> Array:
        """x over y."""
        station, x, y = self.paths[span.alignment]
        wanted = np.concatenate([[span.start], station[(station > span.start) & (station < span.end)], [span.end]])
        return np.array([np.interp(wanted, station, x), np.interp(wanted, station, y)])

    def region_along(self, spans: Sequence[Span]) -> Region:
        """Cut square, but round where an alignment ends."""
        shapes = []
        for span in spans:
            x, y = self.points_along(span).tolist()
            path = QgsGeometry(QgsLineString(x, y)).simplify(self.width / 1000)
            shapes.append(path.buffer(self.width / 2, 12, FLAT_CAP, ROUND_JOIN, 2))
            whole = self.alignments.whole[span.alignment]
            for end, is_end in ((0, span.start == whole.start), (-1, span.end == whole.end)):
                if is_end:
                    shapes.append(QgsGeometry.fromPointXY(QgsPointXY(x[end], y[end])).buffer(self.width / 2, 12))
        return replace(region_of(phrase("The section"), shapes, self.plane, None, self.routes), warnings=())
