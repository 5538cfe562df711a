"""QGIS raster layers as DEMs and geoids."""

from __future__ import annotations

import math
import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from qgis.core import QgsCoordinateReferenceSystem, QgsProject, QgsProviderRegistry, QgsRasterLayer

from ..core.errors import InputError
from ..core.geodesy.crs import Crs
from ..core.grids.cells import CellGrid
from ..core.grids.surface import Surface
from ..core.phrases import phrase
from ..formats.geoids.contents import GridFile
from ..formats.rasters.reading import RasterFile
from .crs import core_crs, layer_crs


@dataclass(frozen=True)
class RasterSource:
    """What a background thread needs in order to read a layer without touching it."""

    path: str
    name: str
    crs: QgsCoordinateReferenceSystem
    extra_nodata: tuple[tuple[float, float], ...] = ()

    @classmethod
    def of(cls, layer: QgsRasterLayer) -> RasterSource:
        if layer.providerType() != "gdal":
            raise InputError(
                phrase(
                    "{layer} is not a raster file (its provider is {provider}). Export it as a GeoTIFF, and "
                    "choose that.",
                    layer=layer.name(),
                    provider=layer.providerType(),
                )
            )
        parts = QgsProviderRegistry.instance().decodeUri("gdal", layer.source())
        path = layer.source().partition("|option:")[0]
        file = Path(parts.get("path") or path)
        nodata = tuple(
            (_limit(span.min(), -math.inf), _limit(span.max(), math.inf))
            for span in layer.dataProvider().userNoDataValues(1)
        )
        return cls(path, file.name if file.is_file() else layer.name(), layer_crs(layer), nodata)

    def open(self) -> RasterFile:
        return RasterFile(self.path, self.name, self.extra_nodata)

    def grid_file(self) -> GridFile:
        crs = core_crs(self.crs, self.name) if self.crs.isValid() else None
        return GridFile(self.path, self.name, crs, self.extra_nodata)


def grid_file(value: Any, project: QgsProject | None) -> GridFile | None:
    """From a layer; a layer's id, name or source; or a path, which QGIS need not be able to open. Else None."""
    layers = project.mapLayers().values() if project else ()
    known = (
        (layer for layer in layers if value in (layer.id(), layer.source(), layer.name()))
        if isinstance(value, str)
        else [value]
    )
    layer = next((layer for layer in known if isinstance(layer, QgsRasterLayer)), None)
    if layer is not None:
        return RasterSource.of(layer).grid_file() if layer.isValid() else GridFile(layer.source(), layer.name())
    paths = (Path(str(value)), Path(project.absolutePath() if project else "") / str(value))
    # Path.is_file raises on a name that is too long.
    return next((GridFile.at(path) for path in paths if os.path.isfile(path)), None)  # noqa: PTH113


def _limit(value: float, open_end: float) -> float:
    return open_end if math.isnan(value) else value


def surface_of(file: RasterFile, crs: Crs) -> Surface:
    return Surface(file.name, CellGrid(crs, file.geotransform, file.columns, file.rows), file.read, file.marks_gaps)
