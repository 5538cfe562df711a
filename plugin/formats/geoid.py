"""Geoid grids: NGS .bin, GTX, GeoTIFF, VRT and whatever else GDAL reads."""

from __future__ import annotations

from ..core.errors import InputError
from ..core.geodesy.crs import Crs, crs_from
from ..core.geoid import GridGeoid
from ..core.grids.cells import CellGrid
from ..core.grids.surface import Surface
from ..core.units import METRE
from .raster import RasterFile


def read_geoid(file: RasterFile, crs: Crs | None = None) -> GridGeoid:
    """The geoid in `file`, in `crs` if that is given. A grid with no CRS is in longitude and latitude."""
    stated = crs or (crs_from(file.crs_wkt) if file.crs_wkt else None)
    grid = CellGrid(stated or crs_from("EPSG:4326"), file.geotransform, file.columns, file.rows)
    if stated is None and (abs(grid.outline(0)).max(axis=0) > (360.001, 90.001)).any():
        raise InputError(f"{file.name} has no CRS, and is not in longitude and latitude. Set the layer's CRS.")
    if min(file.columns, file.rows) < 2:
        raise InputError(f"{file.name} has {file.columns} by {file.rows} nodes, too few to interpolate between.")
    metres = (file.unit or METRE).metres
    return GridGeoid(Surface(file.name, grid, lambda window: file.read(window) * metres))
