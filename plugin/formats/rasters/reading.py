"""Reading a band of any raster that GDAL reads, a window at a time."""

from __future__ import annotations

import re
import threading
from collections.abc import Sequence
from contextlib import suppress
from itertools import product
from typing import Any

import numpy as np
from osgeo import gdal

from ...core.arrays import Array
from ...core.errors import InputError
from ...core.grids.window import Window
from ...core.phrases import phrase
from ...core.units import Unit, unit_named
from ..gdal_support import failures_as

# GDAL would keep decoded blocks until they fill a twentieth of the machine's memory.
_MOST_CACHED_CELLS = 24_000_000
_UNSET_UNITS = ("", "unknown", "unspecified", "none", "1")


class RasterFile:
    """One band with its scale and offset applied, and NaN for nodata. Any thread may read it."""

    def __init__(self, path: str, name: str, extra_nodata: Sequence[tuple[float, float]] = (), band: int = 1) -> None:
        """`extra_nodata` gives further ranges of values that mean nodata."""
        self.name = name
        self._dataset = open_raster(path, name)
        bands = [self._dataset.GetRasterBand(number + 1) for number in range(self._dataset.RasterCount)]
        self._mask = _mask_of(bands)
        self.band_descriptions: list[str] = [each.GetDescription() for each in bands]
        self.marks_gaps = self._mask is not None or bands[0].GetNoDataValue() is not None
        """If not, a zero may be a gap."""
        if self._dataset.GetDriver().ShortName == "VRT" and not self.marks_gaps:
            self.marks_gaps = True
            if _is_plain_mosaic(bands[0], path):
                self._dataset = _with_nodata(self._dataset)
            else:
                # Behind a warp or another mosaic, a gap has already become zero.
                extra_nodata = [*extra_nodata, (0, 0)]
        if band > len(bands):
            raise InputError(phrase("{file} is damaged: one of its images has no band {band}.", file=name, band=band))
        self._band = self._dataset.GetRasterBand(band)
        if self._band.DataType == gdal.GDT_Byte and self._dataset.RasterCount >= 3:
            raise InputError(phrase("{file} is a colour picture, not a grid of heights.", file=name))
        self.geotransform = geotransform_of(self._dataset, name)
        self.columns: int = self._dataset.RasterXSize
        self.rows: int = self._dataset.RasterYSize
        self._extra_nodata = extra_nodata
        self._blocks: set[tuple[int, int]] = set()
        self._lock = threading.Lock()

    @property
    def crs_wkt(self) -> str | None:
        return wkt_of(self._dataset.GetSpatialRef())

    def tag(self, name: str) -> str | None:
        return self._dataset.GetMetadataItem(name)

    @property
    def later_pages(self) -> list[str]:
        """How to open each further image of a GeoTIFF. PROJ's grids keep their sub-grids so."""
        names = [name for name, _ in self._dataset.GetSubDatasets()]
        return [name for name in names[1:] if name.startswith("GTIFF_DIR:")]

    @property
    def unit_text(self) -> str:
        return str(self._band.GetUnitType() or "").strip()

    @property
    def holds_angles(self) -> bool:
        words = " ".join([self.unit_text, *self.band_descriptions]).lower()
        return bool(re.search(r"arc.?sec|\bxi\b|\beta\b|deflect|deviation.?(north|east)", words))

    @property
    def unit(self) -> Unit | None:
        """The unit that the band states, if it states one."""
        text = self.unit_text
        unit = unit_named(text)
        if unit is None and text.lower() not in _UNSET_UNITS:
            raise InputError(
                phrase(
                    '{file} gives its unit as "{text}", which is not a unit of height that Plumbline knows. If it does '
                    "hold heights, choose their unit.",
                    file=self.name,
                    text=text,
                )
            )
        return unit

    def read(self, window: Window) -> Array:
        with self._lock, failures_as(InputError, phrase("{file} is damaged or incomplete", file=self.name)):
            self._limit_cache(window)
            stored = self._band.ReadAsArray(*window)
            mask = None if self._mask is None else self._mask.ReadAsArray(*window)
            nodata = self._band.GetNoDataValue()
            scale = self._band.GetScale()
            offset = self._band.GetOffset()
        unknown = ~np.isfinite(stored)
        if mask is not None:
            unknown |= mask == 0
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
            self._band = None
            self._mask = None
            self._dataset = None

    def _limit_cache(self, window: Window) -> None:
        width, height = self._band.GetBlockSize()
        columns = range(window.column // width, (window.column + window.columns - 1) // width + 1)
        rows = range(window.row // height, (window.row + window.rows - 1) // height + 1)
        needed = set(product(columns, rows))
        if not needed <= self._blocks and len(self._blocks) * width * height > _MOST_CACHED_CELLS:
            self._band.FlushCache()
            self._blocks.clear()
        self._blocks |= needed


def open_raster(path: str, name: str) -> Any:
    with failures_as(InputError, phrase("{file} cannot be read as a raster", file=name)):
        dataset = gdal.OpenEx(path, gdal.OF_RASTER | gdal.OF_VERBOSE_ERROR)
    if not dataset.RasterCount:
        raise InputError(
            phrase("{file} holds several rasters. Add the one with the heights to QGIS, and choose that.", file=name)
        )
    return dataset


def _is_plain_mosaic(band: Any, path: str) -> bool:
    """Whether a VRT lays files side by side, with no warp or other VRT behind it."""
    if not band.GetMetadata("vrt_sources"):
        return False
    return sum(file.lower().endswith(".vrt") for file in files_of(path)) <= 1


def geotransform_of(dataset: Any, name: str) -> tuple[float, ...]:
    geotransform = dataset.GetGeoTransform(can_return_null=True)
    if geotransform is not None:
        _, x_by_column, x_by_row, _, y_by_column, y_by_row = geotransform
        cells_have_area = x_by_column * y_by_row != x_by_row * y_by_column
        if cells_have_area:
            return tuple(geotransform)
    raise InputError(
        phrase("{file} does not say where on Earth its cells lie. Choose a georeferenced raster.", file=name)
    )


def files_of(path: str) -> set[str]:
    """The files that a raster is made of, through any depth of mosaics."""
    files = {path}
    pending = [path]
    while pending:
        with suppress(InputError), failures_as(InputError, path):
            dataset = gdal.OpenEx(pending.pop(), gdal.OF_RASTER)
            listed = set(dataset.GetFileList() or ()) - files if dataset else set()
            pending += [file for file in listed if file.lower().endswith(".vrt")]
            files |= listed
    return files


def wkt_of(reference: Any) -> str | None:
    """A GDAL spatial reference as WKT2."""
    return str(reference.ExportToWkt(["FORMAT=WKT2_2018"])) if reference else None


def _between(values: Any, least: float, greatest: float) -> Any:
    """Compare in the array's own precision: a nodata value of -88.8888 is not the same in 32 and 64 bits."""
    if values.dtype == np.float32:
        largest = float(np.finfo(np.float32).max)
        least, greatest = np.clip([least, greatest], -largest, largest).astype(np.float32)
    return values == least if least == greatest else (values >= least) & (values <= greatest)


def _mask_of(bands: list[Any]) -> Any:
    if bands[0].GetMaskFlags() & gdal.GMF_PER_DATASET:
        return bands[0].GetMaskBand()
    # GDAL takes an alpha band for a mask only if it holds bytes.
    return next((band for band in bands[1:] if band.GetColorInterpretation() == gdal.GCI_AlphaBand), None)


def _with_nodata(dataset: Any) -> Any:
    """A mosaic with no nodata value would read as zero between its tiles. Give a copy of it one."""
    band = dataset.GetRasterBand(1)
    nodata = {gdal.GDT_Byte: 255, gdal.GDT_UInt16: 65535, gdal.GDT_UInt32: 2**32 - 1, gdal.GDT_Int32: -(2**31)}
    copy = dataset.GetDriver().CreateCopy("", dataset)
    copy.GetRasterBand(1).SetNoDataValue(nodata.get(band.DataType, -32768))
    return copy
