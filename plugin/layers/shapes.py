"""Geometries from coordinates."""

from __future__ import annotations

import math

import numpy as np
from qgis.core import QgsGeometry, QgsLineString, QgsPoint, QgsPolygon

from ..core.arrays import Array
from . import compat


def point(x: float, y: float, z: float | None = None) -> QgsGeometry:
    """No geometry where the position is unknown."""
    if not math.isfinite(x + y):
        return QgsGeometry()
    return QgsGeometry(QgsPoint(x, y) if z is None else QgsPoint(x, y, z, wkbType=compat.POINT_Z))


def line(x: Array, y: Array) -> QgsGeometry:
    return QgsGeometry(QgsLineString(x.tolist(), y.tolist())) if np.isfinite(x + y).all() else QgsGeometry()


def polygon(x: Array, y: Array) -> QgsGeometry:
    if not np.isfinite(x + y).all():
        return QgsGeometry()
    shape = QgsPolygon()
    shape.setExteriorRing(QgsLineString(x.tolist(), y.tolist()))
    return QgsGeometry(shape)
