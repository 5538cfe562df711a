"""QGIS polygons and extents as areas."""

from __future__ import annotations

import numpy as np
from qgis.core import QgsFeatureRequest, QgsGeometry, QgsProcessingFeatureSource, QgsRectangle

from ..core.area import Area, Polygon
from ..core.geodesy.crs import Crs
from ..core.phrases import phrase
from .compat import KEEP_INVALID_GEOMETRY, POLYGON_GEOMETRY
from .crs import extent_of

# An edge that is straight in one CRS bends in another. Cut this fine, the pieces hardly do.
_PIECES_ACROSS = 500


def area_of_source(source: QgsProcessingFeatureSource, crs: Crs) -> Area:
    """All the polygons of `source`. Invalid ones are taken as they are drawn."""
    polygons: list[Polygon] = []
    for feature in source.getFeatures(QgsFeatureRequest().setNoAttributes(), KEEP_INVALID_GEOMETRY):
        for part in feature.geometry().asGeometryCollection():
            if part.type() == POLYGON_GEOMETRY and not part.isEmpty():
                polygons.append(rings_of(part))
    return Area(phrase('The area "{layer}"', layer=source.sourceName()), crs, polygons)


def area_of_extent(rectangle: QgsRectangle, crs: Crs) -> Area:
    return Area(phrase("The extent"), crs, [[extent_of(rectangle).outline(_PIECES_ACROSS)]])


def rings_of(polygon: QgsGeometry) -> Polygon:
    polygon.convertToStraightSegment()
    box = polygon.boundingBox()
    longest = max(box.width(), box.height()) / _PIECES_ACROSS
    dense = polygon.densifyByDistance(longest) if longest > 0 else polygon
    return [np.array([(point.x(), point.y()) for point in ring]) for ring in dense.asPolygon() if ring]
