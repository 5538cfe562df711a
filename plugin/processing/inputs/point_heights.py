"""Where the heights of points come from: a field, Z or a DEM."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import closing

from qgis.core import (
    QgsProcessingFeatureSource,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterEnum,
    QgsProcessingParameterField,
    QgsProcessingParameterRasterLayer,
    QgsWkbTypes,
)

from ...core.arrays import Array
from ...core.errors import InputError
from ...core.geodesy.crs import Crs
from ...core.phrases import phrase
from ...core.terrain import Terrain
from ...layers.fields import field_index
from ...layers.heights import HeightData
from ...layers.points import PointBlock
from ...layers.rasters import surface_of
from ..arguments import Arguments
from ..base import Run
from .common import advanced

AUTOMATIC, FIELD, Z, DEM = HEIGHT_SOURCES = ("The field, else Z, else the DEM", "A field", "Z", "A DEM")


def point_height_parameters(points: str, dem_label: str) -> list[QgsProcessingParameterDefinition]:
    return [
        QgsProcessingParameterField("HEIGHT_FIELD", "Height field (without it, Z)", None, points, optional=True),
        QgsProcessingParameterRasterLayer("DEM", dem_label, optional=True),
        advanced(
            QgsProcessingParameterEnum("HEIGHT_SOURCE", "Take heights from", list(HEIGHT_SOURCES), defaultValue=0)
        ),
    ]


class PointHeights:
    """Made on the main thread, opened in the background."""

    def __init__(self, arguments: Arguments, points: str) -> None:
        self.dem = arguments.raster("DEM")
        self._field = arguments.text("HEIGHT_FIELD")
        self._asked = arguments.choice("HEIGHT_SOURCE", HEIGHT_SOURCES)
        self._record = arguments.height_record(points) if arguments.has(points) else None

    def are_z(self, source: QgsProcessingFeatureSource) -> bool:
        is_asked = self._asked == Z or (self._asked == AUTOMATIC and not self._field)
        return is_asked and bool(QgsWkbTypes.hasZ(source.wkbType()))

    def open(
        self, run: Run, source: QgsProcessingFeatureSource, crs: Crs
    ) -> tuple[HeightData, Callable[[PointBlock], Array]]:
        """What the heights are, and a function that gives those of a block in their own unit."""
        chosen = self._choose(source)
        if self.dem and chosen == DEM:
            dem_crs = run.routes.crs(self.dem.crs, phrase("The DEM {dem}", dem=self.dem.name))
            file = run.files.enter_context(closing(self.dem.open()))
            terrain = Terrain(surface_of(file, dem_crs), run.routes(crs, dem_crs))
            return HeightData.of_dem(file, dem_crs), lambda block: terrain.at_points(block.x, block.y, block.remarks)
        if self._record is None:
            raise InputError("There are no points to take heights from.")
        data = HeightData.of_layer(self._record, None if chosen == Z else self._field, crs)
        if self.dem and self._asked == AUTOMATIC:
            run.record.warn(
                [
                    phrase(
                        'The DEM {dem} was not used for "{source}", whose heights come from {description}. To use '
                        'it, set "Take heights from" (HEIGHT_SOURCE) to the DEM.',
                        dem=self.dem.name,
                        source=source.sourceName(),
                        description=data.description,
                    )
                ]
            )
        if chosen == Z:
            return data, PointBlock.z_heights
        index = field_index(source, self._field)
        return data, lambda block: block.field_numbers(index, self._field, "height")

    def has_own_heights(self, source: QgsProcessingFeatureSource) -> bool:
        return bool(self._field or QgsWkbTypes.hasZ(source.wkbType()))

    def _choose(self, source: QgsProcessingFeatureSource) -> str:
        # A layer of unknown or mixed type may have Z on each of its points.
        maybe_z = self.dem is None and QgsWkbTypes.displayString(source.wkbType()) == "Unknown"
        available = {FIELD: bool(self._field), Z: QgsWkbTypes.hasZ(source.wkbType()) or maybe_z, DEM: bool(self.dem)}
        for candidate, there in available.items():
            if there and self._asked in (AUTOMATIC, candidate):
                return candidate
        lack = {FIELD: "no height field was chosen", DEM: "no DEM was chosen"}.get(self._asked, "they have no Z values")
        raise InputError(
            phrase(
                'The points of "{source}" have no heights: {lack}. Choose a height field or a DEM.',
                source=source.sourceName(),
                lack=lack,
            )
        )
