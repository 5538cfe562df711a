"""Naming, styling and documenting the layers that an algorithm has made."""

from __future__ import annotations

from collections.abc import Callable, Container
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from qgis.core import QgsProcessingContext, QgsProcessingUtils, QgsRasterLayer

from ..core.phrases import phrase
from ..layers.output_files import FileAddress
from ..layers.provenance import Record

_MARK = "plumbline/style"
_RASTER_SUFFIXES = (".tif", ".tiff", ".img", ".vrt", ".asc", ".hgt", ".nc", ".dem", ".bil", ".bin", ".gtx")


@dataclass(frozen=True)
class Result:
    destination: str
    title: str
    style: Callable[[Any], None] | None
    is_raster: bool

    def dress(self, context: QgsProcessingContext, record: Record, usual_names: Container[str]) -> None:
        """Call this on the main thread. A name that is not one of `usual_names` was chosen, and stays."""
        file = FileAddress.of(self.destination)
        if self.is_raster and not file:
            return
        will_load = context.willLoadLayerOnCompletion(self.destination)
        if file:
            self._save_with(file, record)
        if will_load and context.layerToLoadOnCompletionDetails(self.destination).name in usual_names:
            context.layerToLoadOnCompletionDetails(self.destination).name = self.title
        if will_load or not file:
            # The context keeps this layer, so it is the very one that QGIS will show.
            layer = QgsProcessingUtils.mapLayerFromString(self.destination, context)
            if layer is not None:
                if self.style:
                    self.style(layer)
                record.write_to(layer, self.title)
                layer.triggerRepaint()

    def _save_with(self, file: FileAddress, record: Record) -> None:
        """So that the file opens documented, and a raster styled, in any project."""
        if self.is_raster and self.style is None:
            # The GeoTIFF holds its own record.
            return
        if not self.is_raster or self.style is None:
            layer = file.open_vector()
        elif _shares_sidecars(file.path):
            warning = phrase(
                "{stem}.qml belongs to another layer, so the style was not saved beside {file}.",
                stem=file.path.stem,
                file=file.path.name,
            )
            record.warn([warning])
            return
        else:
            layer = QgsRasterLayer(self.destination, self.title, "gdal", QgsRasterLayer.LayerOptions(False))
            self.style(layer)
            layer.setCustomProperty(_MARK, True)
            layer.saveNamedStyle(str(file.path.with_suffix(".qml")))
        record.write_to(layer, self.title)
        if not _metadata_is_anothers(file.path):
            layer.saveDefaultMetadata()


def _metadata_is_anothers(path: Path) -> bool:
    """Outside a GeoPackage, QGIS keeps metadata in site.qmd, which site.csv and site.shp have in common."""
    metadata = path.with_suffix(".qmd")
    if path.suffix.lower() == ".gpkg" or not metadata.is_file():
        return False
    others = (path.with_suffix(suffix) for suffix in (*_RASTER_SUFFIXES, ".shp", ".csv", ".geojson"))
    is_shared = any(other != path and other.is_file() for other in others)
    return is_shared or b"Made by Plumbline" not in metadata.read_bytes()


def _shares_sidecars(path: Path) -> bool:
    """QGIS finds a style by the file's name without its ending, which site.img and site.tif have in common."""
    style = path.with_suffix(".qml")
    if style.is_file() and _MARK.encode() not in style.read_bytes():
        return True
    return any(other != path and other.is_file() for other in map(path.with_suffix, _RASTER_SUFFIXES))
