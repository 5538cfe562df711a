"""Writing a geoid grid for PROJ, for field software, or for NGS's programs."""

from __future__ import annotations

import struct

import numpy as np

from ...core.arrays import Array
from ...core.errors import OutputError
from ...core.grids.cells import CellGrid

PROJ_TAGS = {"TYPE": "VERTICAL_OFFSET_GEOGRAPHIC_TO_VERTICAL", "AREA_OR_POINT": "Point"}
VERTICAL_DATUM_TAG = "VERTICAL_DATUM"
"""Plumbline's own. PROJ's tag takes only an EPSG code."""
PROJ_BAND = "geoid_undulation"
_GTX_NODATA = -88.8888


def gtx_bytes(grid: CellGrid, values: Array) -> bytes:
    """`grid` is north-up, in degrees."""
    header = struct.pack(">4d2i", *_corner_and_steps(grid), grid.rows, grid.columns)
    return header + np.nan_to_num(values[::-1], nan=_GTX_NODATA).astype(">f4").tobytes()


def bin_bytes(grid: CellGrid, values: Array) -> bytes:
    if np.isnan(values).any():
        raise OutputError("NGS's .bin format has no nodata, and the base model has gaps here. Use GeoTIFF or GTX.")
    south, west, *steps = _corner_and_steps(grid)
    return (
        struct.pack("<4d3i", south, west % 360, *steps, grid.rows, grid.columns, 1)
        + values[::-1].astype("<f4").tobytes()
    )


def _corner_and_steps(grid: CellGrid) -> tuple[float, float, float, float]:
    west, south = grid.xy(np.array(0.0), np.array(grid.rows - 1.0))
    return float(south), float(west), -grid.geotransform[5], grid.geotransform[1]
