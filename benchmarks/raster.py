"""The distortion map against a plain copy, and against PROJ's factors on every cell."""

from __future__ import annotations

import time
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np
import pyproj
from osgeo import gdal

from plugin.core.distortion.field import DistortionField
from plugin.core.distortion.mapping import TILE_COLUMNS, TILE_ROWS
from plugin.core.geodesy.crs import crs_from
from plugin.core.geodesy.projection import projection_of
from plugin.core.geodesy.transformation import Transformation
from plugin.core.grids.cells import CellGrid
from plugin.core.remarks import Remarks
from plugin.formats.geoids.contents import GridFile
from plugin.formats.geoids.reading import read_geoid
from plugin.formats.rasters.geotiff import CREATION_OPTIONS
from plugin.formats.rasters.reading import RasterFile

from . import inputs
from .measure import algorithm, measure, report

SIDE = 5000


def run(folder: Path) -> list[bool]:
    dem = inputs.make_dem(folder / "dem.tif", SIDE, SIDE)
    geoid = inputs.make_geoid(folder / "geoid.tif")

    def parameters(source: Path, output: str, **more: Any) -> dict[str, Any]:
        return {"DEM": str(source), "GRID_CRS": inputs.GRID_CRS, "OUTPUT": str(folder / output), **more}

    mapping = "plumbline:distortionraster"
    ours = measure(algorithm, mapping, parameters(dem, "with.tif", GEOID=str(geoid)), repeats=3)
    copy = measure(_copy, dem, folder / "copy.tif", repeats=3)
    measure(algorithm, mapping, parameters(dem, "without.tif", HEIGHT_TYPE=1))
    every_cell, error, error_with_geoid = _every_cell(dem, geoid, folder / "without.tif", folder / "with.tif")
    lattice = _lattice_seconds(dem)
    large_dem = inputs.make_dem(folder / "large.tif", 4 * SIDE, 5 * SIDE // 2)
    large = measure(algorithm, mapping, parameters(large_dem, "large_out.tif", GEOID=str(geoid)))

    print(f"Distortion map, 25 million cells: {ours.seconds:.2f} s; GDAL's copy {copy.seconds:.2f} s")
    print(
        f"  get_factors on every cell: {every_cell:.1f} s, which is {every_cell / ours.seconds:.1f} times the whole map"
    )
    print(f"  with its files and {every_cell / copy.seconds:.1f} times the copy. Scale to ppm alone: {lattice:.2f} s")
    slower = ours.seconds / copy.seconds
    faster = every_cell / lattice
    growth = large.seconds / ours.seconds
    return [
        report("Time over GDAL's copy", slower, "at most 2", slower <= 2),
        report("Scale to ppm: times faster than get_factors", faster, "at least 25", faster >= 25),
        report("Greatest difference from it, ppm", error, "at most 0.001", error <= 0.001),
        report("The same with the geoid, ppm", error_with_geoid, "at most 0.01", error_with_geoid <= 0.01),
        report("Time for ten times the cells", growth, "at most 12", growth <= 12),
        report("Memory over idle QGIS for those, MB", large.megabytes, "under 500", large.megabytes < 500),
    ]


def _copy(source: Path, target: Path) -> None:
    gdal.Translate(str(target), str(source), creationOptions=list(CREATION_OPTIONS))


def _lattice_seconds(dem: Path) -> float:
    """The step that takes the place of get_factors: from ellipsoid heights to ppm, with no reading or writing."""
    file = RasterFile(str(dem), "dem")
    crs = crs_from("EPSG:6318")
    projection = projection_of(crs_from(inputs.GRID_CRS))
    grid = CellGrid(crs, file.geotransform, file.columns, file.rows)
    field = DistortionField(projection, grid, Transformation(crs, projection.crs))
    seconds = 0.0
    for window in grid.tiles(TILE_COLUMNS, TILE_ROWS):
        heights = file.read(window)
        start = time.perf_counter()
        field.ppm(window, heights, Remarks())
        seconds += time.perf_counter() - start
    return seconds


def _every_cell(dem: Path, geoid_path: Path, without: Path, with_geoid: Path) -> tuple[float, float, float]:
    """Seconds in get_factors alone, and the greatest differences of the two maps from cell-by-cell values."""
    projection = pyproj.Proj(inputs.GRID_CRS)
    geoid = read_geoid([GridFile.at(geoid_path)], ExitStack())
    ellipsoid = pyproj.Geod(ellps="GRS80")
    files = [gdal.Open(str(path)) for path in (dem, without, with_geoid)]
    seconds = 0.0
    errors = [0.0, 0.0]
    for top in range(0, SIDE, 50):
        row, column = np.mgrid[top : top + 50, 0:SIDE] + 0.5
        longitude = inputs.WEST + column * inputs.CELL
        latitude = inputs.NORTH - row * inputs.CELL
        start = time.perf_counter()
        scale = projection.get_factors(longitude, latitude).parallel_scale
        seconds += time.perf_counter() - start
        radius = ellipsoid.b / (1 - ellipsoid.es * np.sin(np.radians(latitude)) ** 2)
        height, *maps = (file.ReadAsArray(0, top, SIDE, 50).astype(float) for file in files)
        for index, shift in enumerate((0, geoid.at_points(crs_from("EPSG:6318"), longitude, latitude))):
            expected = (scale * radius / (radius + height + shift) - 1) * 1e6
            errors[index] = float(np.max([errors[index], np.abs(maps[index] - expected).max()]))
    return seconds, errors[0], errors[1]
