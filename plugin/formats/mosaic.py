"""Downloaded tiles: checking one, and joining them into a DEM."""

from __future__ import annotations

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from osgeo import gdal

from ..core.arrays import Array
from ..core.errors import InputError
from ..core.geodesy.crs import crs_from
from ..core.grids.cells import CellGrid
from ..core.grids.window import Window
from ..core.terrain_sources import Plan
from .gdal_support import failures_as
from .raster import RasterFile


def require_whole_geotiff(path: Path, name: str) -> None:
    """Every cell must decode. A server may send an error page, or part of a file, and call it a success."""
    with path.open("rb") as file:
        if file.read(2) not in (b"II", b"MM"):
            raise InputError(f"what came for {name} is not a GeoTIFF; it may be an error page or a sign-in page")
    raster = RasterFile(str(path), name)
    try:
        for row in range(0, raster.rows, 512):
            raster.read(Window(0, row, raster.columns, min(512, raster.rows - row)))
    finally:
        raster.close()


class Mosaic:
    """The tiles, each with the longitude of its west edge, on the cells that the plan asks for."""

    def __init__(self, plan: Plan, tiles: Sequence[tuple[int, Path]]) -> None:
        size, bounds, self._tiles = plan.cell_size, plan.bounds, tiles
        # Copernicus's cells are centred on whole arc-seconds. These are too, so that its heights are copied.
        west, north = math.floor(bounds.west / size) - 1, math.ceil(bounds.north / size) + 1
        columns = math.ceil((bounds.west + bounds.width) / size) + 2 - west
        rows = north + 2 - math.floor(bounds.south / size)
        self.grid = CellGrid(
            crs_from(plan.source.crs), ((west - 0.5) * size, size, 0.0, (north + 0.5) * size, 0.0, -size), columns, rows
        )

    def read(self, window: Window) -> Array:
        """NaN where there is no tile."""
        part = self.grid.cropped(window)
        left, size = part.geotransform[:2]
        with failures_as(InputError, "The downloaded tiles cannot be joined"):
            target = gdal.GetDriverByName("MEM").Create("", part.columns, part.rows, 1, gdal.GDT_Float32)
            target.SetGeoTransform(part.geotransform)
            target.GetRasterBand(1).SetNoDataValue(math.nan)
            target.GetRasterBand(1).Fill(math.nan)
            for west, path in self._tiles:
                if left - 1.1 < west < left + size * part.columns + 0.1:
                    gdal.Warp(target, _placed(path, west), resampleAlg="bilinear", dstNodata=math.nan)
        return np.asarray(target.ReadAsArray(), dtype=np.float64)


def _placed(path: Path, west: int) -> Any:
    """The tile with no CRS, and moved by a whole turn if it lies past the antimeridian."""
    tile = gdal.Translate("", str(path), format="VRT")
    left, *rest = tile.GetGeoTransform()
    tile.SetGeoTransform((left + 360 * round((west - left) / 360), *rest))
    tile.SetProjection("")
    return tile
