"""Reading the first band of any raster that GDAL reads, a window at a time."""

from __future__ import annotations

import threading
from collections.abc import Sequence
from itertools import product
from typing import Any

import numpy as np
from osgeo import gdal

from ..core.arrays import Array
from ..core.errors import InputError
from ..core.grids.cells import Window
from ..core.units import Unit, unit_named
from .gdal_support import failures_as

# GDAL would keep decoded blocks until they fill a twentieth of the machine's memory.
_MOST_CACHED_CELLS = 24_000_000
_UNSET_UNITS = ("", "unknown", "unspecified", "none", "1")


class RasterFile:
    """Band 1 with its scale and offset applied, and NaN for nodata. Any thread may read it."""

    def __init__(self, path: str, name: str, extra_nodata: Sequence[tuple[float, float]] = ()) -> None:
        """`extra_nodata` gives further ranges of values that mean nodata."""
        self.name = name
        with failures_as(InputError, f"{name} cannot be read as a raster"):
            self._dataset = gdal.OpenEx(path, gdal.OF_RASTER | gdal.OF_VERBOSE_ERROR)
        if not self._dataset.RasterCount:
            raise InputError(f"{name} holds several rasters. Add the one with the heights to QGIS, and choose that.")
        self._dataset = _with_gaps_as_nodata(self._dataset)
        self._band = self._dataset.GetRasterBand(1)
        if self._band.DataType == gdal.GDT_Byte and self._dataset.RasterCount >= 3:
            raise InputError(f"{name} is a colour picture, not a grid of heights.")
        geotransform = self._dataset.GetGeoTransform(can_return_null=True)
        if geotransform is None or geotransform[1] * geotransform[5] == geotransform[2] * geotransform[4]:
            raise InputError(f"{name} does not say where on Earth its cells lie. Choose a georeferenced raster.")
        self.geotransform: tuple[float, ...] = tuple(geotransform)
        self.columns: int = self._dataset.RasterXSize
        self.rows: int = self._dataset.RasterYSize
        self._extra_nodata = extra_nodata
        self._blocks: set[tuple[int, int]] = set()
        self._lock = threading.Lock()

    @property
    def crs_wkt(self) -> str | None:
        return wkt_of(self._dataset.GetSpatialRef())

    @property
    def unit(self) -> Unit | None:
        """The unit that the band states, if it states one."""
        text = (self._band.GetUnitType() or "").strip()
        unit = unit_named(text)
        if unit is None and text.lower() not in _UNSET_UNITS:
            raise InputError(
                f'{self.name} gives its unit as "{text}", which is not a unit of height that Plumbline knows. '
                "If it does hold heights, choose their unit."
            )
        return unit

    def read(self, window: Window) -> Array:
        with self._lock, failures_as(InputError, f"{self.name} is damaged or incomplete"):
            self._limit_cache(window)
            stored = self._band.ReadAsArray(*window)
            masked = self._band.GetMaskFlags() & gdal.GMF_PER_DATASET
            mask = self._band.GetMaskBand().ReadAsArray(*window) if masked else None
            nodata, scale, offset = self._band.GetNoDataValue(), self._band.GetScale(), self._band.GetOffset()
        unknown = ~np.isfinite(stored) if mask is None else ~np.isfinite(stored) | (mask == 0)
        if nodata is not None:
            unknown |= _between(stored, nodata, nodata)
        values: Array = stored.astype(np.float64)
        if scale not in (None, 1) or offset:
            values = values * (1 if scale is None else scale) + (offset or 0)
        for least, greatest in self._extra_nodata:
            unknown |= _between(stored, least, greatest) | _between(values, least, greatest)
        values[unknown] = np.nan
        return values

    def close(self) -> None:
        with self._lock:
            self._band = self._dataset = None

    def _limit_cache(self, window: Window) -> None:
        width, height = self._band.GetBlockSize()
        columns = range(window.column // width, (window.column + window.columns - 1) // width + 1)
        rows = range(window.row // height, (window.row + window.rows - 1) // height + 1)
        needed = set(product(columns, rows))
        if not needed <= self._blocks and len(self._blocks) * width * height > _MOST_CACHED_CELLS:
            self._band.FlushCache()
            self._blocks.clear()
        self._blocks |= needed


def wkt_of(reference: Any) -> str | None:
    """A GDAL spatial reference as WKT2."""
    return str(reference.ExportToWkt(["FORMAT=WKT2_2018"])) if reference else None


def _between(values: Any, least: float, greatest: float) -> Any:
    """Compare in the array's own precision: a nodata value of -88.8888 is not the same in 32 and 64 bits."""
    if values.dtype == np.float32:
        largest = float(np.finfo(np.float32).max)
        least, greatest = np.clip([least, greatest], -largest, largest).astype(np.float32)
    return values == least if least == greatest else (values >= least) & (values <= greatest)


def _with_gaps_as_nodata(dataset: Any) -> Any:
    """A mosaic with no nodata value would read as zero between its tiles. Give a copy of it one."""
    band = dataset.GetRasterBand(1)
    if (
        dataset.GetDriver().ShortName != "VRT"
        or band.GetNoDataValue() is not None
        or not band.GetMetadata("vrt_sources")
    ):
        return dataset
    nodata = {gdal.GDT_Byte: 255, gdal.GDT_UInt16: 65535, gdal.GDT_UInt32: 2**32 - 1, gdal.GDT_Int32: -(2**31)}
    copy = dataset.GetDriver().CreateCopy("", dataset)
    copy.GetRasterBand(1).SetNoDataValue(nodata.get(band.DataType, -32768))
    return copy
