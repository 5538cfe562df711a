"""What differs between QGIS 3.22 and 4. No other module asks which version it is on."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    Qgis,
    QgsField,
    QgsMapLayerProxyModel,
    QgsPalLayerSettings,
    QgsProcessing,
    QgsProcessingFeatureSource,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterNumber,
    QgsSymbolLayer,
    QgsUnitTypes,
    QgsWkbTypes,
)
from qgis.PyQt.QtCore import QMetaType, QVariant

_VERSION = Qgis.QGIS_VERSION_INT

if _VERSION >= 33600:
    POINT_SOURCE = Qgis.ProcessingSourceType.VectorPoint
    LINE_SOURCE = Qgis.ProcessingSourceType.VectorLine
    POLYGON_SOURCE = Qgis.ProcessingSourceType.VectorPolygon
    DOUBLE_PARAMETER = Qgis.ProcessingNumberParameterType.Double
    ADVANCED_PARAMETER = Qgis.ProcessingParameterFlag.Advanced
    KEEP_INVALID_GEOMETRY = Qgis.ProcessingFeatureSourceFlag.SkipGeometryValidityChecks
    POINT_LAYERS = Qgis.LayerFilter.PointLayer
    POLYGON_LAYERS = Qgis.LayerFilter.PolygonLayer
    RASTER_LAYERS = Qgis.LayerFilter.RasterLayer
    LINE_GEOMETRY = Qgis.GeometryType.Line
    POLYGON_GEOMETRY = Qgis.GeometryType.Polygon
    TABLE_SOURCE = Qgis.ProcessingSourceType.Vector
    AREA_LAYERS = Qgis.LayerFilters(Qgis.LayerFilter.PolygonLayer | Qgis.LayerFilter.LineLayer)
    NO_GEOMETRY = Qgis.WkbType.NoGeometry
    RASTER_SOURCE = Qgis.ProcessingSourceType.Raster
    POINT = Qgis.WkbType.Point
    POINT_Z = Qgis.WkbType.PointZ
    POLYGON = Qgis.WkbType.Polygon
    ANY_GEOMETRY_SOURCE = Qgis.ProcessingSourceType.VectorAnyGeometry
    FILE_SOURCE = Qgis.ProcessingSourceType.File
    METRES = Qgis.DistanceUnit.Meters
    LINE_STRING = Qgis.WkbType.LineString
    LABEL_ALONG_LINE = Qgis.LabelPlacement.Line
    LABEL_BESIDE_POINT = Qgis.LabelPlacement.OrderedPositionsAroundPoint
    FILL_COLOUR = QgsSymbolLayer.Property.FillColor
else:
    POINT_SOURCE = QgsProcessing.SourceType.TypeVectorPoint
    LINE_SOURCE = QgsProcessing.SourceType.TypeVectorLine
    POLYGON_SOURCE = QgsProcessing.SourceType.TypeVectorPolygon
    DOUBLE_PARAMETER = QgsProcessingParameterNumber.Type.Double
    ADVANCED_PARAMETER = QgsProcessingParameterDefinition.Flag.FlagAdvanced
    KEEP_INVALID_GEOMETRY = QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks
    POINT_LAYERS = QgsMapLayerProxyModel.PointLayer
    POLYGON_LAYERS = QgsMapLayerProxyModel.PolygonLayer
    RASTER_LAYERS = QgsMapLayerProxyModel.RasterLayer
    LINE_GEOMETRY = QgsWkbTypes.LineGeometry
    POLYGON_GEOMETRY = QgsWkbTypes.PolygonGeometry
    TABLE_SOURCE = QgsProcessing.SourceType.TypeVector
    AREA_LAYERS = QgsMapLayerProxyModel.PolygonLayer | QgsMapLayerProxyModel.LineLayer
    NO_GEOMETRY = QgsWkbTypes.NoGeometry
    RASTER_SOURCE = QgsProcessing.SourceType.TypeRaster
    POINT = QgsWkbTypes.Point
    POINT_Z = QgsWkbTypes.PointZ
    POLYGON = QgsWkbTypes.Polygon
    ANY_GEOMETRY_SOURCE = QgsProcessing.SourceType.TypeVectorAnyGeometry
    FILE_SOURCE = QgsProcessing.SourceType.TypeFile
    METRES = QgsUnitTypes.DistanceMeters
    LINE_STRING = QgsWkbTypes.LineString
    LABEL_ALONG_LINE = QgsPalLayerSettings.Line
    LABEL_BESIDE_POINT = QgsPalLayerSettings.OrderedPositionsAroundPoint
    FILL_COLOUR = QgsSymbolLayer.PropertyFillColor

FLAT_CAP = Qgis.EndCapStyle.Flat
ROUND_JOIN = Qgis.JoinStyle.Round

_FIELD_TYPES = QMetaType.Type if _VERSION >= 33800 else QVariant.Type


def number_field(name: str, decimals: int) -> QgsField:
    return QgsField(name, _FIELD_TYPES.Double, len=24, prec=decimals)


def integer_field(name: str) -> QgsField:
    return QgsField(name, _FIELD_TYPES.Int)


def text_field(name: str, length: int) -> QgsField:
    return QgsField(name, _FIELD_TYPES.QString if _VERSION >= 33800 else _FIELD_TYPES.String, len=length)


def is_null(value: Any) -> bool:
    """QGIS 3 gives NULL as a QVariant, and QGIS 4 as None."""
    return value is None or (isinstance(value, QVariant) and value.isNull())
