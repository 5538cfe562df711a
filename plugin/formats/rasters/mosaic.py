"""Downloaded tiles: checking one, and joining them into a DEM."""

from __future__ import annotations

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from osgeo import gdal

from ...core.arrays import Array
from ...core.errors import InputError
from ...core.geodesy.crs import crs_from
from ...core.grids.cells import CellGrid
from ...core.grids.window import Window
from ...core.phrases import phrase
from ...core.terrain_sources import Plan
from ..gdal_support import failures_as
from .reading import RasterFile


def require_whole_geotiff(path: Path, name: str) -> None:
    """Every cell must decode. A server may send an error page, or part of a file, and call it a success."""
    with path.open("rb") as file:
        if file.read(2) not in (b"II", b"MM"):
            raise InputError(
                phrase("what came for {file} is not a GeoTIFF; it may be an error page or a sign-in page", file=name)
            )
    raster = RasterFile(str(path), name)
    try:
        for row in range(0, raster.rows, 512):
            raster.read(Window(0, row, raster.columns, min(512, raster.rows - row)))
    finally:
        raster.close()


class Tile(NamedTuple):
    """One degree square. Past the antimeridian, longitudes go on rising."""

    west: int
    south: int
    path: Path


class Mosaic:
    """The tiles on the cells that the plan asks for. A later one is laid over an earlier."""

    def __init__(self, plan: Plan, tiles: Sequence[Tile]) -> None:
        self._tiles = tiles
        self.grid = _grid_of(plan)

    def read(self, window: Window) -> Array:
        """NaN where there is no tile."""
        part = self.grid.cropped(window)
        left, size = part.geotransform[:2]
        near = [tile for tile in self._tiles if left - 1.1 < tile.west < left + size * part.columns + 0.1]
        with failures_as(InputError, "The downloaded tiles cannot be joined"):
            placed = [_placed(tile) for tile in near]
            # Tiles with the same cells are joined first, so that heights are interpolated across their edges.
            alike: dict[tuple[float, ...], list[Any]] = {}
            for each in placed:
                _, width, _, _, _, height = each.GetGeoTransform()
                cell = tuple(np.round((width, height), 10))
                alike.setdefault(cell, []).append(each)
            joined = [gdal.BuildVRT("", group, VRTNodata="nan") for group in alike.values()]
            heights = _warped(joined, part, "bilinear")
            gaps = np.isnan(heights)
            if gaps.any():
                heights[gaps] = _warped([_over_its_square(tile) for tile in near], part, "near")[gaps]
        return heights


def _grid_of(plan: Plan) -> CellGrid:
    """Copernicus's cells are centred on whole arc-seconds. These are too, so that its heights are copied."""
    size = plan.cell_size
    bounds = plan.bounds
    west = math.floor(bounds.west / size) - 1
    north = math.ceil(bounds.north / size) + 1
    columns = math.ceil((bounds.west + bounds.width) / size) + 2 - west
    rows = north + 2 - math.floor(bounds.south / size)
    geotransform = ((west - 0.5) * size, size, 0.0, (north + 0.5) * size, 0.0, -size)
    return CellGrid(crs_from(plan.source.crs), geotransform, columns, rows)


def _warped(sources: Sequence[Any], grid: CellGrid, resampling: str) -> Array:
    target = gdal.GetDriverByName("MEM").Create("", grid.columns, grid.rows, 1, gdal.GDT_Float32)
    target.SetGeoTransform(grid.geotransform)
    target.GetRasterBand(1).SetNoDataValue(math.nan)
    target.GetRasterBand(1).Fill(math.nan)
    for source in sources:
        gdal.Warp(target, source, resampleAlg=resampling, dstNodata=math.nan)
    return np.asarray(target.ReadAsArray(), dtype=np.float64)


def _placed(tile: Tile) -> Any:
    """The tile with no CRS, and moved by a whole turn if it lies past the antimeridian."""
    raster = gdal.Translate("", str(tile.path), format="VRT", outputType=gdal.GDT_Float32)
    left, *rest = raster.GetGeoTransform()
    raster.SetGeoTransform((left + 360 * round((tile.west - left) / 360), *rest))
    raster.SetProjection("")
    return raster


def _over_its_square(tile: Tile) -> Any:
    """A Copernicus tile stops half a cell short of its east and south edges, and its neighbour's cells may be smaller.

    Moved by nearly that much, it fills the seam between them.
    """
    raster = _placed(tile)
    left, width, _, top, _, height = raster.GetGeoTransform()
    right = left + width * raster.RasterXSize
    bottom = top + height * raster.RasterYSize
    east = np.clip(tile.west - left, 0, 0.5 * width) if right < tile.west + 1 else 0
    south = np.clip(top - tile.south - 1, 0, -0.5 * height) if bottom > tile.south else 0
    raster.SetGeoTransform((left + 0.99 * east, width, 0, top - 0.99 * south, 0, height))
    return raster
