"""Guarding inputs against being overwritten, and removing outputs that were left unfinished."""

from __future__ import annotations

import contextlib
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from osgeo import gdal
from qgis.core import QgsDataSourceUri, QgsProviderRegistry, QgsVectorFileWriter, QgsVectorLayer

from ..core.errors import OutputError
from ..formats.gdal_support import failures_as
from .compat import is_null


@dataclass(frozen=True)
class FileAddress:
    """A file, and perhaps one layer in it."""

    path: Path
    layer: str | None = None

    @classmethod
    def of(cls, uri: str) -> FileAddress | None:
        """From a layer's source or a Processing destination. None unless it names a file that exists."""
        if uri.startswith("ogr:"):
            database = QgsDataSourceUri(uri[len("ogr:") :])
            path, layer = database.database() or uri[len("ogr:") :], database.table()
        else:
            provider = "delimitedtext" if uri.startswith("file:") else "ogr"
            parts = QgsProviderRegistry.instance().decodeUri(provider, uri)
            path, layer = parts.get("path") or "", parts.get("layerName")
        with contextlib.suppress(OSError, ValueError):
            if Path(path).is_file():
                return cls(Path(path), None if is_null(layer) or not layer else layer)
        return None

    def open_vector(self) -> QgsVectorLayer:
        """With its layer named, without which a GeoPackage cannot save metadata."""
        uri = f"{self.path}|layername={self.layer or _first_layer(self.path)}"
        return QgsVectorLayer(uri, "", "ogr", QgsVectorLayer.LayerOptions(False))


def refuse_to_overwrite(destination: str, sources: Iterable[str]) -> None:
    target = FileAddress.of(destination)
    if target is None:
        return
    for source in filter(None, map(FileAddress.of, sources)):
        another_layer = target.layer and target.layer.lower() != (source.layer or _first_layer(source.path)).lower()
        if target.path.samefile(source.path) and not another_layer:
            raise OutputError(f"{target.path} is an input of this run, and would be destroyed. Choose another output.")


def _first_layer(path: Path) -> str:
    with contextlib.suppress(OutputError), failures_as(OutputError, str(path)):
        dataset = gdal.OpenEx(str(path), gdal.OF_VECTOR)
        if dataset and dataset.GetLayerCount():
            return str(dataset.GetLayerByIndex(0).GetName())
    return ""


def discard(destination: str) -> bool:
    """Remove an unfinished file, or layer in a file. False if there is no such thing, or it cannot be removed."""
    target = FileAddress.of(destination)
    if target is None:
        return False
    try:
        with failures_as(OutputError, destination):
            if target.layer:
                _delete_layer(target.path, target.layer)
            elif target.path.suffix.lower() == ".shp":
                return bool(QgsVectorFileWriter.deleteShapeFile(str(target.path)))
            else:
                target.path.unlink()
    except OutputError:
        return False
    return True


def _delete_layer(path: Path, name: str) -> None:
    dataset = gdal.OpenEx(str(path), gdal.OF_VECTOR | gdal.OF_UPDATE | gdal.OF_VERBOSE_ERROR)
    for index in reversed(range(dataset.GetLayerCount() if dataset else 0)):
        if dataset.GetLayerByIndex(index).GetName() == name:
            dataset.DeleteLayer(index)
