"""The vertical CRS that a file states. Before 3.38, QGIS drops it from the layer's CRS."""

from __future__ import annotations

from osgeo import gdal

from ..core.errors import InputError
from ..core.geodesy.crs import Vertical, crs_from
from .gdal_support import failures_as
from .raster import wkt_of


def vertical_of(definition: str | None) -> Vertical | None:
    try:
        return crs_from(definition).vertical if definition else None
    except InputError:
        return None


def vector_file_vertical(path: str, layer_name: str | None, layer_index: int | None) -> Vertical | None:
    """None also for a file that GDAL cannot open a second time."""
    try:
        with failures_as(InputError, path):
            dataset = gdal.OpenEx(path, gdal.OF_VECTOR | gdal.OF_VERBOSE_ERROR)
    except InputError:
        return None
    # These formats' third axis is GDAL's assumption, not the file's statement.
    if dataset.GetDriver().ShortName in ("GeoJSON", "GeoJSONSeq"):
        return None
    layer = dataset.GetLayerByName(layer_name) if layer_name else dataset.GetLayerByIndex(layer_index or 0)
    return vertical_of(wkt_of(layer.GetSpatialRef())) if layer else None
