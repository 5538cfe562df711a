"""Geometries as arrays of vertices, and back."""

from __future__ import annotations

import math
import struct
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from qgis.core import QgsCircularString, QgsCompoundCurve, QgsCurve, QgsCurvePolygon, QgsGeometry, QgsPoint

from ..core.arrays import Array
from ..core.survey.courses import Outlines

# Arcs are cut into steps of this many radians, which shortens them by 0.01 ppm.
_ARC_STEP = math.radians(0.03)
# WKB's codes: a point; a line string and a circular string; a polygon and a triangle. Any other holds whole geometries.
_WKB_POINT = 1
_WKB_STRINGS = (2, 8)
_WKB_POLYGONS = (3, 17)
_OLD_Z_FLAG = 0x80000000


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
    buffers = [bytearray(each.asWkb()) for each in geometries]
    by_geometry = [[] if each.isEmpty() else _vertex_rows(wkb, 0)[0] for each, wkb in zip(geometries, buffers)]
    runs = [rows for own in by_geometry for rows in own]
    x, y = np.concatenate([np.empty((0, 2)), *(rows.values[:, :2] for rows in runs)]).T
    places = np.split(np.transpose(move(x, y)), np.cumsum([len(rows.values) for rows in runs], dtype=np.intp))
    for rows, own in zip(runs, places):
        rows.values[:, :2] = own
        if rows.has_z:
            rows.values[:, 2] *= z_scale
    return [_placed(*each) for each in zip(geometries, buffers, by_geometry)]


class _Rows(NamedTuple):
    values: Array
    """Of one point, line or ring: x, y, and then any Z and M. Changing them changes the WKB."""
    has_z: bool


def _vertex_rows(wkb: bytearray, start: int) -> tuple[list[_Rows], int]:
    """Of the geometry at `start`, and where it ends. QGIS's `moveVertex` would close a ring that is not closed."""
    (code,) = struct.unpack_from("=I", wkb, start + 1)
    dimensions, kind = divmod(code & ~_OLD_Z_FLAG, 1000)
    has_z = dimensions in (1, 3) or bool(code & _OLD_Z_FLAG)
    width = 2 + has_z + (dimensions > 1)
    position = start + 5

    def count() -> int:
        nonlocal position
        position += 4
        return int(struct.unpack_from("=I", wkb, position - 4)[0])

    def rows(length: int) -> _Rows:
        nonlocal position
        values: Array = np.ndarray((length, width), np.float64, wkb, position)
        position += values.nbytes
        return _Rows(values, has_z)

    if kind == _WKB_POINT:
        found = [rows(1)]
    elif kind in _WKB_STRINGS:
        found = [rows(count())]
    elif kind in _WKB_POLYGONS:
        found = [rows(count()) for _ in range(count())]
    else:
        found = []
        for _ in range(count()):
            part, position = _vertex_rows(wkb, position)
            found += part
    return found, position


def _placed(original: QgsGeometry, wkb: bytearray, runs: Sequence[_Rows]) -> QgsGeometry:
    if not runs:
        return QgsGeometry(original)
    copy = QgsGeometry()
    if all(np.isfinite(rows.values[:, :2]).all() for rows in runs):
        copy.fromWkb(bytes(wkb))
    return copy
