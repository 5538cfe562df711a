"""The area of a design: the union of polygons, or a corridor along lines."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from qgis.core import QgsGeometry, QgsGeometryEngine, QgsLineString, QgsPoint

from ..core.area import Area
from ..core.arrays import Array, Mask
from ..core.design.definition import Design, Method
from ..core.distortion.layout import Route
from ..core.errors import InputError
from ..core.geodesy.bounds import Bounds, unwrap_longitude
from ..core.geodesy.crs import Crs
from ..core.geodesy.geodesics import enclosed_area
from ..core.geodesy.transformation import Transformation
from ..core.phrases import phrase
from .areas import rings_of
from .compat import LINE_GEOMETRY, POLYGON_GEOMETRY

NOMINAL_WIDTH = 100.0
"""Metres. That of the outline around lines with Z, when no width is given."""


@dataclass(frozen=True)
class Region:
    area: Area
    shape: QgsGeometry
    """Valid, and in the area's CRS."""
    layer_crs: Crs
    """A corridor's area is in a CRS of its own."""
    square_metres: float
    warnings: Sequence[str]
    lines: Sequence[Array] = ()
    """A corridor's, each with a row of x, of y and of Z (or NaN), in `layer_crs`."""
    has_nominal_width: bool = False

    @property
    def has_z(self) -> bool:
        return _has_z(self.lines)

    @property
    def has_profile(self) -> bool:
        """Whether the lines have any Z but 0."""
        return any(np.nan_to_num(z).any() for _, _, z in self.lines)

    def contains(self, points_crs: Crs, x: Array, y: Array) -> Mask:
        """Which points, given in `points_crs`, lie in the region or on its edge."""
        # The points may be all over the world, and the transformations used there are of no interest.
        x, y = Transformation(points_crs, self.area.crs, keep_record=False)(x, y)
        extent = self.area.extent
        crs = self.area.crs
        inside = np.zeros(x.shape, dtype=bool)
        if not crs.is_projected:
            x = extent.left + (x - extent.left) % (360 / crs.degrees_per_unit)
        in_box = (x >= extent.left) & (x <= extent.right) & (y >= extent.bottom) & (y <= extent.top)
        points = map(QgsPoint, x[in_box].tolist(), y[in_box].tolist())
        inside[in_box] = [self._engine.intersects(point) for point in points]
        return inside

    @functools.cached_property
    def _engine(self) -> QgsGeometryEngine:
        engine = QgsGeometry.createGeometryEngine(self.shape.constGet())
        engine.prepareGeometry()
        return engine


def local_crs(crs: Crs, bounds: Bounds) -> Crs:
    """A plane in metres that is true near `bounds`, on the datum of `crs`."""
    longitude, latitude = bounds.centre
    latitude = min(max(latitude, -89), 89)
    return Design(crs.geographic, Method.OS, latitude, longitude, name="a local plane").crs


def region_of(name: str, given: Sequence[QgsGeometry], crs: Crs, corridor_width: float | None, route: Route) -> Region:
    """The union of the polygons or, with none, a corridor `corridor_width` metres wide. `name` begins a sentence.

    Lines with Z need no width.
    """
    layer_crs = crs
    warnings = []
    shapes = [QgsGeometry(shape) for shape in given if not shape.isEmpty()]
    for shape in shapes:
        shape.convertToStraightSegment()
    lines = [shape for shape in shapes if shape.type() == LINE_GEOMETRY]
    shapes = [shape for shape in shapes if shape.type() == POLYGON_GEOMETRY]
    paths = [] if shapes else _paths(lines, crs)
    if paths:
        if corridor_width is None and not _has_z(paths):
            raise needs_width(name)
        crs, shapes = _corridor(name, paths, crs, corridor_width or NOMINAL_WIDTH, route)
    # Repairing a multi-polygon whose parts adjoin would take every other part for a hole.
    shapes = [part for shape in shapes for part in shape.asGeometryCollection()]
    if invalid := sum(not shape.isGeosValid() for shape in shapes):
        warnings.append(
            phrase(
                "{area} has invalid polygons ({count}), such as ones that cross themselves. They were repaired.",
                area=name,
                count=invalid,
            )
        )
        shapes = [shape.makeValid() for shape in shapes]
    parts = [part for shape in shapes for part in _polygons(shape)]
    if not parts:
        raise InputError(
            phrase(
                "{area} is empty: it has no polygon that encloses any ground. Draw or choose one that does.", area=name
            )
        )
    union = QgsGeometry.unaryUnion(parts)
    area = Area(name, crs, [rings_of(part) for part in _polygons(union)])
    has_nominal_width = bool(paths) and corridor_width is None
    return Region(area, union, layer_crs, _square_metres(area), warnings, paths, has_nominal_width)


def needs_width(name: str) -> InputError:
    return InputError(phrase("{area} is made of lines. Give the corridor's width, in metres.", area=name))


def _paths(lines: Sequence[QgsGeometry], crs: Crs) -> list[Array]:
    """Each part's vertices, with no jump at the antimeridian."""
    parts = [part for line in lines for part in line.asGeometryCollection() if not part.isEmpty()]
    paths = [np.array([(vertex.x(), vertex.y(), vertex.z()) for vertex in part.vertices()]).T for part in parts]
    if not crs.is_projected:
        for path in paths:
            path[0] = unwrap_longitude(path[0], 360 / crs.degrees_per_unit)
    return paths


def _has_z(paths: Sequence[Array]) -> bool:
    return any(not np.isnan(z).all() for _, _, z in paths)


def _square_metres(area: Area) -> float:
    total = 0.0
    for polygon in area.polygons:
        for number, ring in enumerate(polygon):
            longitude, latitude = area.crs.to_geodetic(*ring.T)
            if np.isnan(longitude).any():
                raise _nowhere(area.name, area.crs)
            is_hole = number > 0
            enclosed = enclosed_area(longitude, latitude)
            total += -enclosed if is_hole else enclosed
    return total


def _nowhere(name: str, crs: Crs) -> InputError:
    return InputError(phrase("{area} is no place on Earth in {crs}. Check the layer's CRS.", area=name, crs=crs.name))


def _polygons(shape: QgsGeometry) -> list[QgsGeometry]:
    if shape.isMultipart():
        return [polygon for part in shape.asGeometryCollection() for polygon in _polygons(part)]
    return [shape] if shape.type() == POLYGON_GEOMETRY and shape.area() > 0 else []


class _Corridor(NamedTuple):
    plane: Crs
    polygons: list[QgsGeometry]


def _corridor(name: str, lines: list[Array], crs: Crs, width: float, route: Route) -> _Corridor:
    paths = [_path(QgsGeometry(QgsLineString(x.tolist(), y.tolist()))) for x, y, _ in lines]
    bounds = Bounds.around(*crs.to_geodetic(*np.concatenate(paths, axis=1)))
    if bounds is None:
        raise _nowhere(name, crs)
    plane = local_crs(crs, bounds)
    polygons = []
    for path in paths:
        x, y = route(crs, plane)(*path)
        if not np.isfinite(x + y).all():
            raise _nowhere(name, crs)
        centre_line = QgsGeometry(QgsLineString(x.tolist(), y.tolist()))
        polygons.append(centre_line.buffer(width / 2, 12))
    return _Corridor(plane, polygons)


def _path(line: QgsGeometry) -> Array:
    """A row of x and a row of y, close enough together to follow the line in another CRS."""
    dense = line.densifyByDistance(line.length() / 200 or 1)
    return np.array([(vertex.x(), vertex.y()) for vertex in dense.vertices()]).T
