"""The area of a design: the union of polygons, or a corridor along lines."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from qgis.core import QgsFeatureRequest, QgsGeometry, QgsLineString, QgsPoint, QgsProcessingFeatureSource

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
from .compat import KEEP_INVALID_GEOMETRY, LINE_GEOMETRY, POLYGON_GEOMETRY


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
        # The points may be all over the world, and the transformations used there are of no interest.
        x, y = Transformation(points_crs, self.area.crs, keep_record=False)(x, y)
        engine = QgsGeometry.createGeometryEngine(self.shape.constGet())
        engine.prepareGeometry()
        extent = self.area.extent
        crs = self.area.crs
        inside = np.zeros(x.shape, dtype=bool)
        if not crs.is_projected:
            x = extent.left + (x - extent.left) % (360 / crs.degrees_per_unit)
        for index in np.flatnonzero(
            (x >= extent.left) & (x <= extent.right) & (y >= extent.bottom) & (y <= extent.top)
        ):
            inside[index] = engine.intersects(QgsPoint(x[index], y[index]))
        return inside


def local_crs(crs: Crs, bounds: Bounds) -> Crs:
    """A plane in metres that is true near `bounds`, on the datum of `crs`."""
    longitude, latitude = bounds.centre
    return Design(crs.geographic, Method.OS, min(max(latitude, -89), 89), longitude, name="a local plane").crs


def read_region(source: QgsProcessingFeatureSource, crs: Crs, corridor_width: float | None, route: Route) -> Region:
    features = source.getFeatures(QgsFeatureRequest().setNoAttributes(), KEEP_INVALID_GEOMETRY)
    shapes = [feature.geometry() for feature in features]
    return region_of(phrase('The area "{source}"', source=source.sourceName()), shapes, crs, corridor_width, route)


def region_of(name: str, given: Sequence[QgsGeometry], crs: Crs, corridor_width: float | None, route: Route) -> Region:
    layer_crs = crs
    warnings = []
    shapes = [QgsGeometry(shape) for shape in given if not shape.isEmpty()]
    for shape in shapes:
        shape.convertToStraightSegment()
    lines = [shape for shape in shapes if shape.type() == LINE_GEOMETRY]
    shapes = [shape for shape in shapes if shape.type() == POLYGON_GEOMETRY]
    if lines and not shapes:
        if corridor_width is None:
            raise InputError(phrase("{name} is made of lines. Give the corridor's width, in metres.", name=name))
        crs, shapes = _corridor(name, lines, crs, corridor_width, route)
    if invalid := sum(not shape.isGeosValid() for shape in shapes):
        warnings.append(
            phrase(
                "{name} has invalid polygons ({invalid}), such as ones that cross themselves. They were repaired.",
                name=name,
                invalid=invalid,
            )
        )
        shapes = [shape.makeValid() for shape in shapes]
    parts = [part for shape in shapes for part in _polygons(shape)]
    if not parts:
        raise InputError(
            phrase(
                "{name} is empty: it has no polygon that encloses any ground. Draw or choose one that does.", name=name
            )
        )
    union = QgsGeometry.unaryUnion(parts)
    area = Area(name, crs, [rings_of(part) for part in _polygons(union)])
    rings = [
        (crs.to_geodetic(*ring.T), 1 if number == 0 else -1)
        for polygon in area.polygons
        for number, ring in enumerate(polygon)
    ]
    if any(np.isnan(ring[0]).any() for ring, _ in rings):
        raise InputError(
            phrase("{name} is no place on Earth in {crs}. Check the layer's CRS.", name=name, crs=crs.name)
        )
    return Region(area, union, layer_crs, sum(sign * enclosed_area(*ring) for ring, sign in rings), warnings)


def _polygons(shape: QgsGeometry) -> list[QgsGeometry]:
    if shape.isMultipart():
        return [polygon for part in shape.asGeometryCollection() for polygon in _polygons(part)]
    return [shape] if shape.type() == POLYGON_GEOMETRY and shape.area() > 0 else []


def _corridor(
    name: str, lines: list[QgsGeometry], crs: Crs, width: float, route: Route
) -> tuple[Crs, list[QgsGeometry]]:
    parts = (part.densifyByDistance(part.length() / 200 or 1) for line in lines for part in line.asGeometryCollection())
    paths = [np.array([(vertex.x(), vertex.y()) for vertex in part.vertices()]).T for part in parts]
    bounds = Bounds.around(*crs.to_geodetic(*np.concatenate(paths, axis=1)))
    if bounds is None:
        raise InputError(
            phrase("{name} is no place on Earth in {crs}. Check the layer's CRS.", name=name, crs=crs.name)
        )
    plane = local_crs(crs, bounds)
    moved = (route(crs, plane)(*path) for path in paths)
    return plane, [QgsGeometry(QgsLineString(x.tolist(), y.tolist())).buffer(width / 2, 12) for x, y in moved]
