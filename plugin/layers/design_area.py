"""The area of a design: the union of polygons, or a corridor along lines."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from qgis.core import QgsGeometry, QgsLineString, QgsPoint

from ..core.area import Area
from ..core.arrays import Array, Mask
from ..core.design.definition import Design, Method
from ..core.distortion.layout import Route
from ..core.errors import InputError
from ..core.geodesy.bounds import Bounds
from ..core.geodesy.crs import Crs
from ..core.geodesy.geodesics import enclosed_area
from ..core.geodesy.transformation import Transformation
from ..core.phrases import phrase
from .areas import rings_of
from .compat import LINE_GEOMETRY, POLYGON_GEOMETRY


@dataclass(frozen=True)
class Region:
    area: Area
    shape: QgsGeometry
    """Valid, and in the area's CRS."""
    layer_crs: Crs
    """A corridor's area is in a CRS of its own."""
    square_metres: float
    warnings: Sequence[str]

    def contains(self, points_crs: Crs, x: Array, y: Array) -> Mask:
        """Which points, given in `points_crs`, lie in the region or on its edge."""
        # The points may be all over the world, and the transformations used there are of no interest.
        x, y = Transformation(points_crs, self.area.crs, keep_record=False)(x, y)
        engine = QgsGeometry.createGeometryEngine(self.shape.constGet())
        engine.prepareGeometry()
        extent = self.area.extent
        crs = self.area.crs
        inside = np.zeros(x.shape, dtype=bool)
        if not crs.is_projected:
            x = extent.left + (x - extent.left) % (360 / crs.degrees_per_unit)
        in_box = (x >= extent.left) & (x <= extent.right) & (y >= extent.bottom) & (y <= extent.top)
        for index in np.flatnonzero(in_box):
            inside[index] = engine.intersects(QgsPoint(x[index], y[index]))
        return inside


def local_crs(crs: Crs, bounds: Bounds) -> Crs:
    """A plane in metres that is true near `bounds`, on the datum of `crs`."""
    longitude, latitude = bounds.centre
    latitude = min(max(latitude, -89), 89)
    return Design(crs.geographic, Method.OS, latitude, longitude, name="a local plane").crs


def region_of(name: str, given: Sequence[QgsGeometry], crs: Crs, corridor_width: float | None, route: Route) -> Region:
    """The union of the polygons or, with none, a corridor `corridor_width` metres wide. `name` begins a sentence."""
    layer_crs = crs
    warnings = []
    shapes = [QgsGeometry(shape) for shape in given if not shape.isEmpty()]
    for shape in shapes:
        shape.convertToStraightSegment()
    lines = [shape for shape in shapes if shape.type() == LINE_GEOMETRY]
    shapes = [shape for shape in shapes if shape.type() == POLYGON_GEOMETRY]
    if lines and not shapes:
        if corridor_width is None:
            raise InputError(phrase("{area} is made of lines. Give the corridor's width, in metres.", area=name))
        crs, shapes = _corridor(name, lines, crs, corridor_width, route)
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
    return Region(area, union, layer_crs, _square_metres(area), warnings)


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


def _corridor(name: str, lines: list[QgsGeometry], crs: Crs, width: float, route: Route) -> _Corridor:
    paths = [_path(part) for line in lines for part in line.asGeometryCollection()]
    bounds = Bounds.around(*crs.to_geodetic(*np.concatenate(paths, axis=1)))
    if bounds is None:
        raise _nowhere(name, crs)
    plane = local_crs(crs, bounds)
    polygons = []
    for path in paths:
        x, y = route(crs, plane)(*path)
        centre_line = QgsGeometry(QgsLineString(x.tolist(), y.tolist()))
        polygons.append(centre_line.buffer(width / 2, 12))
    return _Corridor(plane, polygons)


def _path(line: QgsGeometry) -> Array:
    """A row of x and a row of y, close enough together to follow the line in another CRS."""
    dense = line.densifyByDistance(line.length() / 200 or 1)
    return np.array([(vertex.x(), vertex.y()) for vertex in dense.vertices()]).T
