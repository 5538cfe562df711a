"""A deed's figures as geometries, and a polygon's rings as edges with their arcs."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np
from qgis.core import (
    QgsCircularString,
    QgsCompoundCurve,
    QgsCurvePolygon,
    QgsGeometry,
    QgsLineString,
    QgsMultiPolygon,
    QgsMultiSurface,
    QgsPoint,
    QgsPolygon,
    QgsWkbTypes,
)

from ..core.arrays import Array
from ..core.deeds.figures import Figure, PlacedLeg
from ..core.deeds.placement import Placement
from ..core.deeds.rings import Edge, Ring, arc_edges
from . import shapes
from .outlines import paths_of

CURVED_PARCELS = QgsWkbTypes.parseType("MultiSurface")
STRAIGHT_PARCELS = QgsWkbTypes.parseType("MultiPolygon")
# Metres. A smaller gap gets no closing line.
_NO_GAP = 1e-6


def course_line(placed: PlacedLeg, placement: Placement) -> QgsGeometry:
    return shapes.line(*placement.xy(placed.start + placed.leg.points()))


def parcel_shape(figures: Sequence[Figure], placement: Placement, with_arcs: bool) -> QgsGeometry:
    """One part for each parcel, with its exceptions as holes. A gap is closed by a straight line."""
    parts: list[Any] = []
    for figure in figures:
        ring = _curved_ring(figure, placement) if with_arcs else _straight_ring(figure, placement)
        if figure.is_hole:
            inside = QgsGeometry(ring.startPoint())
            owners = (part for part in reversed(parts) if QgsGeometry(part.clone()).intersects(inside))
            next(owners, parts[-1]).addInteriorRing(ring)
        else:
            parts.append(QgsCurvePolygon() if with_arcs else QgsPolygon())
            parts[-1].setExteriorRing(ring)
    whole = QgsMultiSurface() if with_arcs else QgsMultiPolygon()
    for part in parts:
        whole.addGeometry(part)
    return QgsGeometry(whole)


def _straight_ring(figure: Figure, placement: Placement) -> QgsLineString:
    legs = (each for each in figure.placed_legs() if not each.is_tie)
    positions = np.concatenate([[figure.beginning], *(each.start + each.leg.points()[1:] for each in legs)])
    kept = positions if abs(figure.gap) > _NO_GAP else positions[:-1]
    x, y = placement.xy(np.append(kept, figure.beginning))
    return QgsLineString(x.tolist(), y.tolist())


def _curved_ring(figure: Figure, placement: Placement) -> QgsCompoundCurve:
    legs = (each for each in figure.placed_legs() if not each.is_tie)
    pieces = [each.start + each.leg.points(4 if abs(each.leg.delta) > 4 else 2) for each in legs]
    if abs(figure.gap) > _NO_GAP:
        pieces.append(np.array([pieces[-1][-1], figure.beginning]))
    ring = QgsCompoundCurve()
    for positions, following in zip(pieces, [*pieces[1:], pieces[0]]):
        x, y = placement.xy(np.append(positions[:-1], following[0]))
        piece = QgsLineString() if x.size == 2 else QgsCircularString()
        piece.setPoints([QgsPoint(*place) for place in zip(x.tolist(), y.tolist())])
        ring.addCurve(piece)
    return ring


def rings_of(geometry: QgsGeometry, to_positions: Callable[[Array, Array], Any]) -> list[Ring]:
    """Each hole comes after its parcel. `to_positions` takes the layer's x and y."""
    return [Ring(list(_edges(curve, to_positions)), sign < 0) for curve, sign in paths_of(geometry) if sign]


def _edges(curve: Any, to_positions: Callable[[Array, Array], Any]) -> Iterator[Edge]:
    if isinstance(curve, QgsCompoundCurve):
        for number in range(curve.nCurves()):
            yield from _edges(curve.curveAt(number), to_positions)
        return
    x, y = np.reshape([(point.x(), point.y()) for point in curve.points()], (-1, 2)).T
    positions = to_positions(x, y).tolist()
    if isinstance(curve, QgsCircularString):
        for start, middle, end in zip(positions[::2], positions[1::2], positions[2::2]):
            yield from arc_edges(start, middle, end)
    else:
        yield from map(Edge, positions, positions[1:])
