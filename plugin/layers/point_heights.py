"""Where the heights of points come from: a field, Z or a DEM."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass, replace
from typing import NamedTuple

from qgis.core import QgsProcessingFeatureSource, QgsWkbTypes

from ..core.arrays import Array
from ..core.errors import InputError
from ..core.geodesy.crs import Crs
from ..core.phrases import phrase
from ..core.terrain import Terrain
from .fields import field_index
from .height_record import HeightRecord
from .heights import HeightData
from .points import PointBlock
from .rasters import RasterSource, surface_of
from .reading import Reading

AUTOMATIC = "The field, else Z, else the DEM"
FIELD = "A field"
Z = "Z"
DEM = "A DEM"
# Scripts give these by position. Add to the end only.
HEIGHT_SOURCES = (AUTOMATIC, FIELD, Z, DEM)


class OpenHeights(NamedTuple):
    data: HeightData
    read: Callable[[PointBlock], Array]
    """Gives the heights of a block, in their own unit."""


@dataclass(frozen=True)
class HeightSource:
    """Made on the main thread, opened in the background."""

    dem: RasterSource | None
    field: str
    asked: str
    """One of HEIGHT_SOURCES."""
    record: HeightRecord | None
    """What the points state of their heights; None if there are no points."""

    def are_z(self, source: QgsProcessingFeatureSource) -> bool:
        is_asked = self.asked == Z or (self.asked == AUTOMATIC and not self.field)
        return is_asked and _has_z(source)

    def has_own_heights(self, source: QgsProcessingFeatureSource) -> bool:
        return bool(self.field) or _has_z(source)

    def may_have_own_heights(self, source: QgsProcessingFeatureSource) -> bool:
        return self.has_own_heights(source) or _is_of_unknown_type(source)

    def own(self) -> HeightSource:
        """The field, else Z, for points beside lines whose Z is the ground. What was asked was asked of the lines."""
        return replace(self, dem=None, asked=AUTOMATIC)

    def open(self, reading: Reading, source: QgsProcessingFeatureSource, crs: Crs) -> OpenHeights:
        chosen = self._choose(source)
        if self.dem and chosen == DEM:
            return _from_dem(reading, self.dem, crs)
        if self.record is None:
            raise InputError("There are no points to take heights from.")
        data = HeightData.of_layer(self.record, None if chosen == Z else self.field, crs)
        if self.dem and self.asked == AUTOMATIC:
            unused = phrase(
                'The DEM {dem} was not used for "{layer}", whose heights come from {field_or_z}. To use '
                'it, set "Take heights from" (HEIGHT_SOURCE) to the DEM.',
                dem=self.dem.name,
                layer=source.sourceName(),
                field_or_z=data.description,
            )
            reading.record.warn([unused])
        if chosen == Z:
            return OpenHeights(data, PointBlock.z_heights)
        index = field_index(source, self.field)
        return OpenHeights(data, lambda block: block.field_numbers(index, self.field, phrase("height")))

    def _choose(self, source: QgsProcessingFeatureSource) -> str:
        # A layer of unknown or mixed type may have Z on each of its points.
        maybe_z = self.dem is None and _is_of_unknown_type(source)
        available = {FIELD: bool(self.field), Z: _has_z(source) or maybe_z, DEM: bool(self.dem)}
        for candidate, is_there in available.items():
            if is_there and self.asked in (AUTOMATIC, candidate):
                return candidate
        reasons = {FIELD: phrase("no height field was chosen"), DEM: phrase("no DEM was chosen")}
        raise InputError(
            phrase(
                'The points of "{layer}" have no heights: {reason}. Choose a height field or a DEM.',
                layer=source.sourceName(),
                reason=reasons.get(self.asked, phrase("they have no Z values")),
            )
        )


def _is_of_unknown_type(source: QgsProcessingFeatureSource) -> bool:
    return bool(QgsWkbTypes.displayString(source.wkbType()) == "Unknown")


def _has_z(source: QgsProcessingFeatureSource) -> bool:
    return bool(QgsWkbTypes.hasZ(source.wkbType()))


def _from_dem(reading: Reading, dem: RasterSource, points_crs: Crs) -> OpenHeights:
    dem_crs = reading.routes.crs(dem.crs, phrase("The DEM {dem}", dem=dem.name))
    file = reading.files.enter_context(closing(dem.open()))
    terrain = Terrain(surface_of(file, dem_crs), reading.routes(points_crs, dem_crs))
    data = HeightData.of_dem(file, dem_crs)
    return OpenHeights(data, lambda block: terrain.at_points(block.x, block.y, block.remarks))
