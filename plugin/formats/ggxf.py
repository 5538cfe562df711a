"""The OGC's GGXF, in which NGS publishes GEOID2022: netCDF groups of grids, each placed by an affine transform."""

from __future__ import annotations

import functools
import threading
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np
from osgeo import gdal

from ..core.arrays import Array
from ..core.errors import InputError
from ..core.geodesy.crs import Crs, crs_from
from ..core.geodesy.definitions import geographic_named
from ..core.grids.cells import CellGrid
from ..core.grids.surface import Surface
from ..core.grids.window import Window
from .gdal_support import failures_as


class GgxfFile:
    def __init__(self, path: str, name: str) -> None:
        self.name = name
        self._lock = threading.Lock()
        with failures_as(InputError, f"{name} cannot be read as GGXF; it may be damaged or incomplete"):
            self._dataset = gdal.OpenEx(path, gdal.OF_MULTIDIM_RASTER | gdal.OF_VERBOSE_ERROR)
        self._header = _attributes(self._dataset.GetRootGroup())
        self._arrays: list[Any] = []
        self._parameters = [
            {
                key.rpartition(".")[2]: value
                for key, value in self._header.items()
                if key.startswith(f"parameters.{number}.")
            }
            for number in range(int(self._header.get("parameters.count", 0)))
        ]

    @property
    def content(self) -> str:
        return str(self._header.get("content", "no GGXF content"))

    @functools.cached_property
    def crs(self) -> Crs:
        """The database's CRS of that name, without which PROJ would know no way to it from another datum."""
        stated = self._stated_crs
        if stated.code or stated.is_projected:
            return stated
        shape = stated.ellipsoid
        known = crs_from(geographic_named(stated.title.replace(" (", "("), shape.semi_major, shape.flattening))
        return known if known.code else stated

    @property
    def _stated_crs(self) -> Crs:
        with suppress(InputError):
            return crs_from(str(self._header.get("interpolationCrsWkt")))
        raise InputError(f"{self.name} does not say what CRS its grids are in.")

    @property
    def changes_with_time(self) -> bool:
        return any(map(_is_timed, _children(self._dataset.GetRootGroup())))

    def has(self, parameter: str) -> bool:
        return any(each.get("parameterName") == parameter for each in self._parameters)

    def tiles(self, parameter: str) -> list[Surface]:
        """The grids of one parameter that do not depend on time, the finest first, in the parameter's own unit."""
        own = next((each for each in self._parameters if each.get("parameterName") == parameter), None)
        if own is None:
            raise InputError(f"{self.name} has no {parameter}: its content is {self.content}.")
        group = own.get("parameterSet")
        component = (
            [each for each in self._parameters if each.get("parameterSet") == group].index(own) if group else None
        )
        nodata = own.get("noDataFlag")
        groups = [
            [
                self._tile(grid, group or parameter, component, nodata)
                for grid in _grids(top)
                if (group or parameter) in (grid.GetMDArrayNames() or ())
            ]
            for top in _children(self._dataset.GetRootGroup())
            if not _is_timed(top)
        ]
        groups = [tiles for tiles in groups if tiles]
        if len(groups) != 1:
            raise InputError(
                f"{self.name} has {len(groups)} groups of {parameter} grids, and Plumbline reads files with one."
            )
        return sorted(groups[0], key=lambda tile: abs(tile.grid.geotransform[1]) + abs(tile.grid.geotransform[2]))

    def unit(self, parameter: str) -> str:
        return next(
            str(each.get("unitName", "")) for each in self._parameters if each.get("parameterName") == parameter
        )

    def close(self) -> None:
        with self._lock:
            self._arrays.clear()
            self._dataset = None

    def _tile(self, grid: Any, array_name: str, component: int | None, nodata: float | None) -> Surface:
        number = len(self._arrays)
        self._arrays.append(array := grid.OpenMDArray(array_name))
        counts = [dimension.GetSize() for dimension in array.GetDimensions()[:2]]
        # Each row gives a coordinate, in the CRS's own order, as a constant and a step along each index.
        affine = np.reshape(_attributes(grid)["affineCoeffs"], (2, 3))
        x, y = affine[::-1] if self._stated_crs.axis_directions[0] == "north" else affine
        turned = abs(x[1]) > abs(x[2])
        (x_row, x_column), (y_row, y_column) = (x[:0:-1], y[:0:-1]) if turned else (x[1:], y[1:])
        geotransform = (x[0] - (x_row + x_column) / 2, x_column, x_row, y[0] - (y_row + y_column) / 2, y_column, y_row)
        packing = _attributes(array)
        scale, offset = (
            array.GetScale() or packing.get("scale_factor", 1),
            array.GetOffset() or packing.get("add_offset", 0),
        )
        missing = [v for v in (nodata, array.GetNoDataValueAsDouble(), packing.get("missing_value")) if v is not None]

        def read(window: Window) -> Array:
            start, count = ([*pair[:: 1 if turned else -1]] for pair in (window[:2], window[2:]))
            if component is not None:
                start, count = [*start, component], [*count, 1]
            with self._lock, failures_as(InputError, f"{self.name} is damaged or incomplete"):
                stored = self._arrays[number].ReadAsArray(array_start_idx=start, count=count).reshape(count[:2])
            values = np.where(
                np.isin(stored, np.array(missing).astype(stored.dtype)),
                np.nan,
                stored.astype(np.float64) * scale + offset,
            )
            return values.T if turned else values

        columns, rows = counts if turned else counts[::-1]
        return Surface(self.name, CellGrid(self.crs, tuple(map(float, geotransform)), columns, rows), read)


def _attributes(item: Any) -> dict[str, Any]:
    return {attribute.GetName(): attribute.Read() for attribute in item.GetAttributes()}


def _children(group: Any) -> list[Any]:
    return [group.OpenGroup(name) for name in group.GetGroupNames() or ()]


def _is_timed(group: Any) -> bool:
    return any(name.startswith("timeFunctions") for name in _attributes(group))


def _grids(group: Any) -> Iterator[Any]:
    for child in _children(group):
        if "affineCoeffs" in _attributes(child):
            yield child
        yield from _grids(child)
