"""The CRS that a file states. QGIS believes an id over an edited text, and before 3.38 drops the vertical part."""

from __future__ import annotations

import functools
from contextlib import suppress
from pathlib import Path

from osgeo import gdal

from ...core.errors import InputError
from ...core.geodesy.crs import Crs, Vertical, crs_from
from ..gdal_support import failures_as
from ..rasters.reading import wkt_of
from ..text.files import read_text

_WITH_TEXT = (".gpkg", ".shp", ".fgb", ".gdb", ".sqlite", ".gml")


def vertical_of(definition: str | None) -> Vertical | None:
    crs = _crs_of(definition)
    return crs.vertical if crs else None


def vertical_datum_of_code(code: str | None) -> str:
    """The name of the vertical CRS with this EPSG code, or nothing."""
    vertical = vertical_of(f"EPSG:4326+{code}") if code else None
    return vertical.name if vertical and not vertical.ellipsoidal else ""


def vector_file_crs(path: str, layer_name: str | None, layer_index: int | None) -> Crs | None:
    """As the file's own text has it. None also for a file that GDAL cannot open a second time."""
    if not path.lower().endswith(_WITH_TEXT):
        return None
    beside = (Path(path).with_suffix(suffix) for suffix in (".prj", ".PRJ") if path.lower().endswith(".shp"))
    prj = next(filter(Path.is_file, beside), None)
    try:
        modified = (prj or Path(path)).stat().st_mtime_ns
    except OSError:
        return None
    return _read_vector_crs(path, prj, layer_name, layer_index, modified)


def raster_file_crs(path: str) -> Crs | None:
    """As the file's own text has it."""
    with suppress(InputError), failures_as(InputError, path):
        dataset = gdal.OpenEx(path, gdal.OF_RASTER | gdal.OF_VERBOSE_ERROR)
        return _crs_of(wkt_of(dataset.GetSpatialRef())) if dataset else None
    return None


@functools.lru_cache(maxsize=32)
def _read_vector_crs(
    path: str, prj: Path | None, layer_name: str | None, layer_index: int | None, _modified: int
) -> Crs | None:
    with suppress(InputError):
        # GDAL may put the definition of the id that it finds in place of the text.
        own = _crs_of(" ".join(read_text(prj).split())) if prj else None
        if own and own.stale_code:
            return own
        with failures_as(InputError, path):
            dataset = gdal.OpenEx(path, gdal.OF_VECTOR | gdal.OF_VERBOSE_ERROR)
        layer = dataset.GetLayerByName(layer_name) if layer_name else dataset.GetLayerByIndex(layer_index or 0)
        return _crs_of(wkt_of(layer.GetSpatialRef())) if layer else None
    return None


def _crs_of(definition: str | None) -> Crs | None:
    try:
        return crs_from(definition) if definition else None
    except InputError:
        return None
