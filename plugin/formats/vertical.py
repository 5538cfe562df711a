"""The vertical CRS that a file states. Before 3.38, QGIS drops it from the layer's CRS."""

from __future__ import annotations

import functools
from pathlib import Path

from osgeo import gdal

from ..core.errors import InputError
from ..core.geodesy.crs import Vertical, crs_from
from .gdal_support import failures_as
from .raster import wkt_of

_WITH_VERTICAL = (".gpkg", ".shp", ".fgb", ".gdb", ".sqlite", ".gml")


def vertical_of(definition: str | None) -> Vertical | None:
    try:
        return crs_from(definition).vertical if definition else None
    except InputError:
        return None


def vector_file_vertical(path: str, layer_name: str | None, layer_index: int | None) -> Vertical | None:
    """None also for a file that GDAL cannot open a second time."""
    try:
        modified = Path(path).stat().st_mtime_ns
    except OSError:
        return None
    return _read_vertical(path, layer_name, layer_index, modified) if path.lower().endswith(_WITH_VERTICAL) else None


@functools.lru_cache(maxsize=32)
def _read_vertical(path: str, layer_name: str | None, layer_index: int | None, _modified: int) -> Vertical | None:
    try:
        with failures_as(InputError, path):
            dataset = gdal.OpenEx(path, gdal.OF_VECTOR | gdal.OF_VERBOSE_ERROR)
    except InputError:
        return None
    layer = dataset.GetLayerByName(layer_name) if layer_name else dataset.GetLayerByIndex(layer_index or 0)
    return vertical_of(wkt_of(layer.GetSpatialRef())) if layer else None
