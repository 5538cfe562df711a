"""Point features as arrays, a block at a time."""

from __future__ import annotations

import math
from collections.abc import Callable, Generator, Iterable
from dataclasses import dataclass
from itertools import compress, islice
from typing import Any

import numpy as np
from qgis.core import (
    QgsFeature,
    QgsFeatureRequest,
    QgsGeometry,
    QgsPoint,
    QgsProcessingFeatureSource,
    QgsRectangle,
    QgsVectorLayer,
)

from ..core.arrays import Array, Mask
from ..core.geodesy.crs import Vertical
from ..core.phrases import phrase
from ..core.remarks import Remark, Remarks
from ..formats.text.numbers import parse_number
from .compat import KEEP_INVALID_GEOMETRY, is_null
from .crs import core_crs, crs_in_file, is_set
from .fields import text_of

_BLOCK = 5000
_NOWHERE = (math.nan, math.nan, math.nan)
_EMPTY = Remark("empty geometry", "the geometry is empty.")
_NOT_ONE_POINT = Remark(
    "geometry is not a single point",
    'the geometry is not a single point. "Multipart to singleparts" splits multipoints.',
)


@dataclass(frozen=True)
class PointBlock:
    """Features with their attributes and coordinates. x and y are NaN where there is no single point."""

    features: list[QgsFeature]
    attributes: list[list[Any]]
    x: Array
    y: Array
    z: Array
    remarks: Remarks

    def with_values(self, rows: list[list[Any]]) -> list[QgsFeature]:
        """The features, each with a row of values after its own."""
        for feature, own, row in zip(self.features, self.attributes, rows):
            feature.setAttributes(own + row)
        return self.features

    def taking(self, which: Mask) -> PointBlock:
        is_taken = which.tolist()
        features = list(compress(self.features, is_taken))
        attributes = list(compress(self.attributes, is_taken))
        return PointBlock(features, attributes, self.x[which], self.y[which], self.z[which], Remarks())

    def set_geometries(self, geometries: Iterable[QgsGeometry]) -> None:
        for feature, geometry in zip(self.features, geometries):
            feature.setGeometry(geometry)

    def texts(self, index: int) -> list[str]:
        """Empty for an index of -1, which is QGIS's for a field that is not there."""
        return [text_of(row[index]) if index >= 0 else "" for row in self.attributes]

    def set_z(self, values: Array) -> None:
        """NaN where there is no value, so that an old Z is never taken for a new one."""
        for feature, z in zip(self.features, values.tolist()):
            if not (geometry := feature.geometry()).isNull():
                geometry.get().dropZValue()
                geometry.get().addZValue(z)
                feature.setGeometry(geometry)

    def z_heights(self) -> Array:
        self.remarks.add(Remark("no Z value", "there is no Z value."), np.isnan(self.z) & np.isfinite(self.x))
        return self.z

    def field_numbers(self, index: int, name: str, noun: str, parse: Callable[[str], float] = parse_number) -> Array:
        """`noun` says what the numbers are, for the remarks on those that cannot be read: a phrase, or a name."""
        values = [row[index] for row in self.attributes]
        numbers = np.array([value if type(value) in (float, int) else math.nan for value in values], dtype=np.float64)
        blank = Remark(
            f"{noun} is NULL",
            phrase('the {quantity} in the field "{field}" is NULL or blank.', quantity=noun, field=name),
        )
        for row in np.flatnonzero(~np.isfinite(numbers)).tolist():
            numbers[row] = math.nan
            text = "" if is_null(values[row]) else str(values[row]).strip()
            if not text:
                self.remarks.add_one(blank, row)
                continue
            try:
                numbers[row] = parse(text)
            except ValueError as reason:
                self.remarks.add_one(_unreadable(text, name, noun, str(reason)), row)
        return numbers


def _unreadable(text: str, field: str, noun: str, reason: str) -> Remark:
    detail = phrase('the {quantity} in the field "{field}" {fault}.', quantity=noun, field=field, fault=reason)
    return Remark(f'{noun} "{text[:40]}" {reason}', detail)


def point_blocks(
    source: QgsProcessingFeatureSource, as_points: bool = True, within: QgsRectangle | None = None
) -> Generator[PointBlock, None, None]:
    """Every feature of `source`, whatever its geometry. Unless `as_points`, that is not looked at.

    With `within`, which is in the source's CRS, only the features there, and in any order.
    """
    request = QgsFeatureRequest() if within is None else QgsFeatureRequest().setFilterRect(within)
    iterator = source.getFeatures(request, KEEP_INVALID_GEOMETRY)
    try:
        while features := list(islice(iterator, _BLOCK)):
            remarks = Remarks()
            x, y, z = _coordinates(features, remarks).T if as_points else np.full((3, len(features)), np.nan)
            yield PointBlock(features, [feature.attributes() for feature in features], x, y, z, remarks)
    finally:
        iterator.close()


def single_point(geometry: QgsGeometry) -> tuple[float, float, float] | None:
    """x, y and Z (or NaN) of a point, or of a multipoint with one part."""
    shape = geometry.constGet()
    if not isinstance(shape, QgsPoint):
        if shape is None or shape.dimension() != 0 or shape.nCoordinates() != 1:
            return None
        shape = geometry.vertexAt(0)
    x = shape.x()
    y = shape.y()
    return (x, y, shape.z()) if math.isfinite(x + y) else None


def _coordinates(features: list[QgsFeature], remarks: Remarks) -> Array:
    points = [single_point(feature.geometry()) for feature in features]
    for row, point in enumerate(points):
        if point is None:
            geometry = features[row].geometry()
            several = not geometry.isEmpty() and geometry.constGet().nCoordinates() > 1
            remarks.add_one(_NOT_ONE_POINT if several else _EMPTY, row)
            points[row] = _NOWHERE
    return np.array(points, dtype=np.float64)


def layer_vertical(layer: QgsVectorLayer | None) -> Vertical | None:
    """What a layer's CRS, or else its file, says of its heights."""
    if layer is None or not is_set(layer.crs()):
        return None
    own = core_crs(layer.crs(), layer.name()).vertical
    # GeoJSON's third axis is GDAL's assumption, not the file's statement.
    if layer.storageType().startswith("GeoJSON") and layer.crs().authid() == "EPSG:4979":
        return None
    stated = crs_in_file(layer) if own is None else None
    return stated.vertical if stated else own
