"""Writing a GeoTIFF tile by tile, so that it appears whole or not at all."""

from __future__ import annotations

import uuid
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import numpy as np
from osgeo import gdal

from ...core.arrays import Array
from ...core.errors import OutputError
from ...core.grids.cells import CellGrid
from ...core.grids.window import Window
from ...core.phrases import phrase
from ..gdal_support import failures_as

# Higher levels of compression take twice as long and save 2 %.
CREATION_OPTIONS = (
    "TILED=YES",
    "COMPRESS=DEFLATE",
    "PREDICTOR=3",
    "ZLEVEL=1",
    "NUM_THREADS=ALL_CPUS",
    "BIGTIFF=IF_SAFER",
)
# Distortion cannot be below -1,000,000 ppm, so no real value can be mistaken for this.
NODATA = -9999999.0
_INTERNAL_MASK = "GDAL_TIFF_INTERNAL_MASK"


class Draft:
    """A GeoTIFF under a hidden name, beside the `final` one. It has 32-bit bands, unless it is a copy."""

    def __init__(self, final: Path) -> None:
        self.path = final.with_name(f".{uuid.uuid4().hex}.part")
        self._final = final
        self._failure = phrase("{file} cannot be written", file=final)
        self._dataset: Any = None

    def create(self, grid: CellGrid, band_names: Sequence[str], unit: str) -> None:
        with failures_as(OutputError, self._failure):
            self.path.touch()
            self._dataset = gdal.GetDriverByName("GTiff").Create(
                str(self.path), grid.columns, grid.rows, len(band_names), gdal.GDT_Float32, list(CREATION_OPTIONS)
            )
        with failures_as(OutputError, self._failure):
            self._dataset.SetGeoTransform(grid.geotransform)
            self._dataset.SetProjection(grid.crs.wkt)
            for number, name in enumerate(band_names, start=1):
                self._dataset.GetRasterBand(number).SetDescription(name)
                self._dataset.GetRasterBand(number).SetNoDataValue(NODATA)
                self._dataset.GetRasterBand(number).SetUnitType(unit)

    def copy(self, source: Any, goes_on: Callable[[float], bool]) -> None:
        """Every cell of a GDAL dataset as it is, a few rows at a time. `goes_on` is told the share that is done."""
        options = [option for option in CREATION_OPTIONS if not option.startswith("PREDICTOR")]
        # A mask in a file of its own would be lost on the way to the client.
        setting = gdal.GetThreadLocalConfigOption(_INTERNAL_MASK, None)
        gdal.SetThreadLocalConfigOption(_INTERNAL_MASK, "YES")
        try:
            with failures_as(OutputError, self._failure):
                self.path.touch()
                self._dataset = gdal.GetDriverByName("GTiff").CreateCopy(
                    str(self.path), source, options=options, callback=lambda share, *_: int(goes_on(share))
                )
                self._dataset = None
        finally:
            gdal.SetThreadLocalConfigOption(_INTERNAL_MASK, setting)

    def write(self, window: Window, bands: Array) -> None:
        """NaN becomes nodata."""
        stored = bands.astype(np.float32)
        stored[np.isnan(stored)] = NODATA
        with failures_as(OutputError, self._failure):
            for number, values in enumerate(stored, start=1):
                self._dataset.GetRasterBand(number).WriteArray(values, window.column, window.row)
            for number in range(1, len(stored) + 1):
                self._dataset.GetRasterBand(number).FlushCache()

    def finish(self, how_made: str, tags: Mapping[str, str | None] | None = None) -> None:
        """Close the file, which can then be read at `path`."""
        with failures_as(OutputError, self._failure):
            for name, value in {**(tags or {}), "HOW_MADE": how_made}.items():
                if value:
                    self._dataset.SetMetadataItem(name, value)
            self._dataset = None

    def publish(self) -> None:
        with failures_as(OutputError, self._failure):
            self.path.replace(self._final)
            for stale in (".aux.xml", ".ovr", ".msk"):
                Path(f"{self._final}{stale}").unlink(missing_ok=True)
            # GDAL keeps a CRS that GeoTIFF cannot express in a file beside it.
            if Path(f"{self.path}.aux.xml").exists():
                Path(f"{self.path}.aux.xml").replace(f"{self._final}.aux.xml")

    def remove(self) -> None:
        with suppress(OutputError), failures_as(OutputError, self._failure):
            self._dataset = None
        for suffix in ("", ".aux.xml"):
            with suppress(OSError):
                Path(f"{self.path}{suffix}").unlink()


@contextmanager
def geotiff_draft(path: Path, grid: CellGrid, band_names: Sequence[str], unit: str) -> Iterator[Draft]:
    """A draft to write and finish. It replaces any file at `path` only if the block ends without an error."""
    with empty_draft(path) as draft:
        draft.create(grid, band_names, unit)
        yield draft


@contextmanager
def empty_draft(path: Path) -> Iterator[Draft]:
    """As `geotiff_draft`, for a draft that is still to be created or copied."""
    if path.suffix.lower() not in (".tif", ".tiff"):
        raise OutputError(
            phrase('"{file}" is not the name of a GeoTIFF. End it in .tif; QGIS can convert it later.', file=path.name)
        )
    draft = Draft(path)
    try:
        yield draft
        draft.publish()
    finally:
        draft.remove()
