"""The parameters that say where the heights of points come from."""

from __future__ import annotations

from qgis.core import (
    QgsProcessingFeatureSource,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterEnum,
    QgsProcessingParameterField,
    QgsProcessingParameterRasterLayer,
)

from ...core.geodesy.crs import Crs
from ...layers.point_heights import AUTOMATIC, DEM, FIELD, HEIGHT_SOURCES, HeightSource, OpenHeights, Z
from ..arguments import Arguments
from ..base import Run
from .common import advanced, reading_of

__all__ = [
    "AUTOMATIC",
    "DEM",
    "FIELD",
    "HEIGHT_SOURCES",
    "PointHeights",
    "Z",
    "height_source",
    "point_height_parameters",
]


def point_height_parameters(points: str, dem_label: str) -> list[QgsProcessingParameterDefinition]:
    return [
        QgsProcessingParameterField("HEIGHT_FIELD", "Height field (without it, Z)", None, points, optional=True),
        QgsProcessingParameterRasterLayer("DEM", dem_label, optional=True),
        advanced(
            QgsProcessingParameterEnum("HEIGHT_SOURCE", "Take heights from", list(HEIGHT_SOURCES), defaultValue=0)
        ),
    ]


def height_source(arguments: Arguments, points: str) -> HeightSource:
    """For the points of the parameter named `points`."""
    return HeightSource(
        dem=arguments.raster("DEM"),
        field=arguments.text("HEIGHT_FIELD"),
        asked=arguments.choice("HEIGHT_SOURCE", HEIGHT_SOURCES),
        record=arguments.height_record(points) if arguments.has(points) else None,
    )


class PointHeights:
    """A `HeightSource` as an algorithm uses it: made from its arguments, and opened in its run."""

    def __init__(self, arguments: Arguments, points: str) -> None:
        self._heights = height_source(arguments, points)
        self.dem = self._heights.dem

    def are_z(self, source: QgsProcessingFeatureSource) -> bool:
        return self._heights.are_z(source)

    def open(self, run: Run, source: QgsProcessingFeatureSource, crs: Crs) -> OpenHeights:
        return self._heights.open(reading_of(run), source, crs)
