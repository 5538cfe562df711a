"""Geometries as the points and polylines of a drawing."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from qgis.core import QgsCircularString, QgsCompoundCurve, QgsCurvePolygon, QgsGeometry, QgsGeometryCollection, QgsPoint

from ..core.arrays import Array
from ..core.survey.polylines import Move, Piece, Polyline, arc_pieces, polyline_of


class Shapes(NamedTuple):
    """Of one feature. Each ring of a polygon, and so each hole, is a closed polyline."""

    points: list[Array]
    polylines: list[Polyline]


def shapes_of(geometries: Sequence[QgsGeometry], move: Move, tolerance: float) -> Iterator[Shapes | None]:
    """None for a geometry with a vertex that has no place in the drawing. `tolerance` is in the drawing's unit."""
    by_feature = [list(_paths(geometry.constGet())) for geometry in geometries]
    vertices = [piece.vertices for paths in by_feature for path in paths for piece in path]
    ends = np.cumsum([len(each) for each in vertices])
    moved = iter(np.split(move(np.concatenate(vertices)), ends) if vertices else ())
    for paths in by_feature:
        placed = [[next(moved) for _ in path] for path in paths]
        if not all(np.isfinite(each[:, :2]).all() for path in placed for each in path):
            yield None
            continue
        shapes = Shapes([], [])
        for path, places in zip(paths, placed):
            if len(path) == len(places[0]) == 1:
                shapes.points.append(places[0][0])
            else:
                shapes.polylines.append(polyline_of(path, places, move, tolerance))
        yield shapes


def _paths(shape: Any) -> Iterator[list[Piece]]:
    """A point is a path of one vertex."""
    if shape is None or shape.isEmpty():
        return
    if isinstance(shape, QgsPoint):
        yield [Piece(_rows([shape]))]
    elif isinstance(shape, QgsGeometryCollection):
        for number in range(shape.numGeometries()):
            yield from _paths(shape.geometryN(number))
    elif isinstance(shape, QgsCurvePolygon):
        yield from map(_closed, _paths(shape.exteriorRing()))
        for number in range(shape.numInteriorRings()):
            yield from map(_closed, _paths(shape.interiorRing(number)))
    elif hasattr(shape, "numPatches"):
        for number in range(shape.numPatches()):
            yield from _paths(shape.patchN(number))
    else:
        yield list(_pieces(shape))


def _closed(ring: list[Piece]) -> list[Piece]:
    """A ring that is stored open still has its last side."""
    ends = np.array([ring[-1].vertices[-1], ring[0].vertices[0]])
    return ring if (ends[0, :2] == ends[1, :2]).all() else [*ring, Piece(ends)]


def _pieces(curve: Any) -> Iterator[Piece]:
    if isinstance(curve, QgsCompoundCurve):
        for number in range(curve.nCurves()):
            yield from _pieces(curve.curveAt(number))
        return
    vertices = _rows(curve.points())
    if isinstance(curve, QgsCircularString) and len(vertices) > 2:
        for start in range(0, len(vertices) - 2, 2):
            yield from arc_pieces(vertices[start : start + 3])
    else:
        yield Piece(vertices)


def _rows(points: Sequence[QgsPoint]) -> Array:
    return np.array([(point.x(), point.y(), point.z()) for point in points])
