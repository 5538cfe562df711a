"""The file that a layer or an output names, and removing outputs that were left unfinished."""

from __future__ import annotations

import contextlib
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
    def named_by(cls, uri: str) -> FileAddress:
        """From a layer's source or a Processing destination, whether or not that is a file."""
        if uri.startswith("ogr:"):
            database = QgsDataSourceUri(uri.removeprefix("ogr:"))
            path = database.database() or uri.removeprefix("ogr:")
            layer = database.table()
        else:
            provider = "delimitedtext" if uri.startswith("file:") else "ogr"
            parts = QgsProviderRegistry.instance().decodeUri(provider, uri)
            path = parts.get("path") or ""
            layer = parts.get("layerName")
        return cls(Path(path), None if is_null(layer) or not layer else layer)

    @classmethod
    def of(cls, uri: str) -> FileAddress | None:
        """As `named_by`, but None unless the file exists."""
        address = cls.named_by(uri)
        with contextlib.suppress(OSError, ValueError):
            if address.path.is_file():
                return address
        return None

    @property
    def layer_name(self) -> str:
        """The one named, or else the file's first."""
        return self.layer or _first_layer(self.path)

    def open_vector(self) -> QgsVectorLayer:
        """With its layer named, without which a GeoPackage cannot save metadata."""
        uri = f"{self.path}|layername={self.layer_name}"
        return QgsVectorLayer(uri, "", "ogr", QgsVectorLayer.LayerOptions(False))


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
