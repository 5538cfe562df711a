"""What a layer states of its lines' Z, kept in a study beside the copy of the lines."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

from qgis.core import QgsCoordinateReferenceSystem, QgsFeature, QgsGeometry, QgsVectorLayer, QgsWkbTypes

from ...formats.height_record import FIELD
from ...formats.study import Shape
from ...layers import compat
from ...layers.height_record import HeightRecord

STATED_Z = "AREA_STATED_Z"
"""The study's input that holds each distinct record of heights."""


def has_lines_with_z(shape: Shape | None) -> bool:
    if shape is None or "LineString" not in shape.wkt:
        return False
    return any(QgsWkbTypes.hasZ(part.wkbType()) for part in QgsGeometry.fromWkt(shape.wkt).asGeometryCollection())


def stated_z(layer: QgsVectorLayer, features: Iterable[QgsFeature]) -> list[str]:
    """From the features' records and the layer's CRS. Empty if they state nothing."""
    record = HeightRecord(layer, layer)
    values = (feature[record.index] if record.index >= 0 else "" for feature in features)
    texts = sorted({record.carried(value, {}, {}, {}, has_z=True) for value in values})
    return texts if any(texts) else []


def area_layer(shape: Shape, inputs: Mapping[str, Any]) -> QgsVectorLayer:
    """The study's area as a layer that states the same of its Z."""
    geometry = QgsGeometry.fromWkt(shape.wkt)
    layer = QgsVectorLayer(QgsWkbTypes.displayString(geometry.wkbType()), shape.label, "memory")
    layer.setCrs(QgsCoordinateReferenceSystem.fromWkt(shape.crs_wkt))
    layer.dataProvider().addAttributes([compat.text_field(FIELD, 0)])
    layer.updateFields()
    features = []
    for text in inputs.get(STATED_Z) or [""]:
        feature = QgsFeature(layer.fields())
        feature.setAttributes([text])
        features.append(feature)
    features[0].setGeometry(geometry)
    layer.dataProvider().addFeatures(features)
    return layer


def area_record(shape: Shape, inputs: Mapping[str, Any]) -> HeightRecord:
    layer = area_layer(shape, inputs)
    return HeightRecord(layer, layer)
