"""Which cells of a raster have their centres in an area."""

from __future__ import annotations

import struct
import threading
from collections.abc import Sequence
from typing import Any

import numpy as np
from osgeo import gdal, ogr

from ...core.area import Area, Polygon
from ...core.arrays import Mask
from ...core.errors import InputError
from ...core.grids.cells import CellGrid
from ...core.grids.window import Window
from ..gdal_support import failures_as, memory_vectors


class AreaMask:
    """Called with a window, gives the cells that lie in every one of the areas, which are in the grid's CRS."""

    def __init__(self, grid: CellGrid, areas: Sequence[Area]) -> None:
        self._grid = grid
        self._lock = threading.Lock()
        self._dataset = memory_vectors()
        self._layers = [self._add(str(index), area) for index, area in enumerate(areas)]

    def __call__(self, window: Window) -> Mask:
        inside = np.ones((window.rows, window.columns), dtype=bool)
        for layer in self._layers:
            with self._lock, failures_as(InputError, "The area cannot be laid on the raster"):
                canvas = gdal.GetDriverByName("MEM").Create("", window.columns, window.rows, 1, gdal.GDT_Byte)
                canvas.SetGeoTransform(self._grid.cropped(window).geotransform)
                gdal.RasterizeLayer(canvas, [1], layer, burn_values=[1])
            inside &= canvas.ReadAsArray() == 1
        return inside

    def _add(self, name: str, area: Area) -> Any:
        layer = self._dataset.CreateLayer(name, geom_type=ogr.wkbPolygon)
        for polygon in area.polygons:
            feature = ogr.Feature(layer.GetLayerDefn())
            feature.SetGeometry(ogr.CreateGeometryFromWkb(_wkb(polygon)))
            layer.CreateFeature(feature)
        return layer


def _wkb(polygon: Polygon) -> bytes:
    rings = (struct.pack("<I", len(ring)) + ring.astype("<f8").tobytes() for ring in polygon)
    return struct.pack("<BII", 1, ogr.wkbPolygon, len(polygon)) + b"".join(rings)
