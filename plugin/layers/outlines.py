"""Geometries as arrays of vertices, and back."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from qgis.core import QgsCircularString, QgsCompoundCurve, QgsCurve, QgsCurvePolygon, QgsGeometry, QgsPoint
from qgis.PyQt.QtGui import QTransform

from ..core.arrays import Array
from ..core.survey.courses import Outlines

# Arcs are cut into steps of this many radians, which shortens them by 0.01 ppm.
_ARC_STEP = math.radians(0.03)


class _Path(NamedTuple):
    curve: Any
    sign: int
    """As in `Outlines`."""


def outlines_of(geometries: Sequence[QgsGeometry], arcs_as_chords: bool = False) -> Outlines:
    """The lines and rings of the geometries. An arc is cut into short steps, or else is one chord."""
    vertices: list[tuple[float, float, float]] = []
    paths: list[int] = []
    owners: list[int] = []
    signs: list[int] = []
    for number, geometry in enumerate(geometries):
        for curve, sign in paths_of(geometry):
            own = _chord_ends(curve) if arcs_as_chords else curve.curveToLine(_ARC_STEP).points()
            vertices += [(point.x(), point.y(), point.z()) for point in own]
            paths += [len(owners)] * len(own)
            owners.append(number)
            signs.append(sign)
    x, y, z = np.reshape(vertices, (-1, 3)).T
    return Outlines(
        x,
        y,
        z,
        path=np.array(paths, np.intp),
        owner=np.array(owners, np.intp),
        sign=np.array(signs, float),
        count=len(geometries),
    )


def paths_of(geometry: QgsGeometry) -> Iterator[_Path]:
    """Its lines and rings, as they are stored."""
    if geometry.isEmpty():
        return
    for part in geometry.constParts():
        if isinstance(part, QgsCurvePolygon) and not part.isEmpty():
            yield _Path(part.exteriorRing(), 1)
            for ring in range(part.numInteriorRings()):
                yield _Path(part.interiorRing(ring), -1)
        elif isinstance(part, QgsCurve):
            yield _Path(part, 0)


def _chord_ends(curve: Any) -> list[QgsPoint]:
    if isinstance(curve, QgsCompoundCurve):
        ends: list[QgsPoint] = []
        for number in range(curve.nCurves()):
            piece = _chord_ends(curve.curveAt(number))
            # A later piece starts where the one before it ends.
            ends += piece[1:] if number else piece
        return ends
    # Every other point of a circular string is the middle of an arc.
    step = 2 if isinstance(curve, QgsCircularString) else 1
    return list(curve.points()[::step])


def moved(
    geometries: Sequence[QgsGeometry], move: Callable[[Array, Array], tuple[Array, Array]], z_scale: float
) -> list[QgsGeometry]:
    """Copies with every x and y moved, and Z scaled. One with a vertex that has no place becomes empty."""
    counts = [0 if each.isEmpty() else each.constGet().nCoordinates() for each in geometries]
    vertices = [(v.x(), v.y()) for each, count in zip(geometries, counts) if count for v in each.vertices()]
    x, y = np.reshape(vertices, (-1, 2)).T
    places = np.transpose(move(x, y))
    by_geometry = np.split(places, np.cumsum(counts))
    return [_placed(geometry, own, z_scale) for geometry, own in zip(geometries, by_geometry)]


def _placed(geometry: QgsGeometry, places: Array, z_scale: float) -> QgsGeometry:
    if not np.isfinite(places).all():
        return QgsGeometry()
    copy = QgsGeometry(geometry)
    for number, (x, y) in enumerate(places.tolist()):
        copy.moveVertex(x, y, number)
    if z_scale != 1:
        copy.transform(QTransform(), 0, z_scale)
    return copy
