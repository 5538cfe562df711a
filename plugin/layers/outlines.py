"""Geometries as arrays of vertices, and back."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np
from qgis.core import QgsCircularString, QgsCompoundCurve, QgsCurve, QgsCurvePolygon, QgsGeometry, QgsPoint
from qgis.PyQt.QtGui import QTransform

from ..core.arrays import Array
from ..core.survey.courses import Outlines

# Arcs are cut into steps of this many radians, which shortens them by 0.01 ppm.
_ARC_STEP = math.radians(0.03)


def outlines_of(geometries: Sequence[QgsGeometry], arcs_as_chords: bool = False) -> Outlines:
    vertices: list[tuple[float, float, float, int]] = []
    owners: list[int] = []
    signs = []
    for number, geometry in enumerate(geometries):
        for curve, sign in _paths(geometry):
            points = _chord_ends(curve) if arcs_as_chords else curve.curveToLine(_ARC_STEP).points()
            vertices += [(point.x(), point.y(), point.z(), len(owners)) for point in points]
            owners.append(number)
            signs.append(sign)
    x, y, z, path = np.reshape(vertices, (-1, 4)).T
    return Outlines(x, y, z, path.astype(np.intp), np.array(owners, np.intp), np.array(signs, float), len(geometries))


def _paths(geometry: QgsGeometry) -> Iterator[tuple[Any, int]]:
    for part in () if geometry.isEmpty() else geometry.constParts():
        if isinstance(part, QgsCurvePolygon) and not part.isEmpty():
            yield part.exteriorRing(), 1
            yield from ((part.interiorRing(ring), -1) for ring in range(part.numInteriorRings()))
        elif isinstance(part, QgsCurve):
            yield part, 0


def _chord_ends(curve: Any) -> list[QgsPoint]:
    if isinstance(curve, QgsCompoundCurve):
        pieces = [_chord_ends(curve.curveAt(number)) for number in range(curve.nCurves())]
        return [point for number, piece in enumerate(pieces) for point in piece[bool(number) :]]
    return list(curve.points()[:: 2 if isinstance(curve, QgsCircularString) else 1])


def moved(
    geometries: Sequence[QgsGeometry], move: Callable[[Array, Array], tuple[Array, Array]], z_scale: float
) -> list[QgsGeometry]:
    """Copies with every x and y moved, and Z scaled. One with a vertex that has no place becomes empty."""
    counts = [0 if each.isEmpty() else each.constGet().nCoordinates() for each in geometries]
    vertices = [(v.x(), v.y()) for each, count in zip(geometries, counts) if count for v in each.vertices()]
    places = np.transpose(move(*np.reshape(vertices, (-1, 2)).T))
    results = []
    for geometry, own in zip(geometries, np.split(places, np.cumsum(counts))):
        results.append(copy := QgsGeometry(geometry) if np.isfinite(own).all() else QgsGeometry())
        for number, (x, y) in enumerate(() if copy.isNull() else own.tolist()):
            copy.moveVertex(x, y, number)
        if z_scale != 1:
            copy.transform(QTransform(), 0, z_scale)
    return results
