"""The OGC's GGXF, in which NGS publishes GEOID2022: netCDF groups of grids, each placed by an affine transform."""

from __future__ import annotations

import functools
import re
import threading
from collections.abc import Iterator
from contextlib import ExitStack, closing, suppress
from dataclasses import replace
from typing import Any

import numpy as np
from osgeo import gdal

from ...core.arrays import Array
from ...core.errors import InputError
from ...core.geodesy.crs import Crs, crs_from
from ...core.geodesy.definitions import geographic_named
from ...core.geodesy.epochs import parse_epoch
from ...core.grids.cells import CellGrid
from ...core.grids.interpolation import Method
from ...core.grids.surface import Surface
from ...core.grids.window import Window
from ...core.phrases import phrase
from ..gdal_support import failures_as
from .contents import Contents, GridFile, Quantity, method_named, scaled

_PARAMETERS = {
    Quantity.GEOID: "geoidHeight",
    Quantity.UNCERTAINTY: "geoidHeightUncertainty",
    Quantity.XI: "deviationNorth",
    Quantity.ETA: "deviationEast",
    Quantity.GRAVITY: "gravity",
}
_VELOCITIES = {Quantity.GEOID: "geoidVelocity", Quantity.UNCERTAINTY: "geoidVelocityUncertainty"}
_PER_YEAR = re.compile(r"\s*(/|per)\s*(year|yr|y|a)$|\s*(year|yr|a)\^?-1$", re.IGNORECASE)
_GEOID2022_EPOCH = 2020.0


def read_ggxf(file: GridFile, opened: ExitStack, quantity: Quantity) -> Contents:
    return opened.enter_context(closing(_GgxfFile(file))).contents(quantity)


class _GgxfFile:
    def __init__(self, file: GridFile) -> None:
        self.name = file.name
        self._file = file
        self._lock = threading.Lock()
        with failures_as(
            InputError, phrase("{name} cannot be read as GGXF; it may be damaged or incomplete", name=self.name)
        ):
            self._dataset = gdal.OpenEx(str(file.whole_path), gdal.OF_MULTIDIM_RASTER | gdal.OF_VERBOSE_ERROR)
        self._header = _attributes(self._dataset.GetRootGroup())
        self._arrays: list[Any] = []
        self._parameters = {each.get("parameterName"): each for each in _listed(self._header, "parameters")}

    def contents(self, quantity: Quantity) -> Contents:
        """The file's own groups of one quantity are to be added: one that stands still, and one that changes."""
        parameter = _PARAMETERS[quantity]
        if parameter not in self._parameters:
            raise quantity.refusal(
                self._file, phrase("its content is {content}", content=self._header.get("content", "not stated"))
            )
        groups = self._groups_with(parameter)
        still = [group for group in groups if not _time_functions(group)]
        moving = [(group, parameter) for group in groups if _time_functions(group)]
        if velocity := _VELOCITIES.get(quantity):
            moving += [(group, velocity) for group in self._groups_with(velocity)]
        if len(still) != 1 or len(moving) > 1:
            raise InputError(
                phrase(
                    "{name} has {fixed} fixed and {changing} changing groups of {parameter} grids. Plumbline reads "
                    "files with one that is fixed, and at most one that changes.",
                    name=self.name,
                    fixed=len(still),
                    changing=len(moving),
                    parameter=parameter,
                )
            )
        contents = replace(
            self._group_contents(still[0], parameter, quantity),
            frame=_name_in(self._header.get("sourceCrsWkt")).replace(" (", "(") or self.crs.datum,
            vertical_datum=_name_in(self._header.get("targetCrsWkt")),
        )
        for group, name in moving:
            rate = self._group_contents(group, name, quantity)
            contents = replace(contents, rate=rate, reference_epoch=self._reference_epoch(group))
        return contents

    @functools.cached_property
    def crs(self) -> Crs:
        """The database's CRS of that name, without which PROJ would know no way to it from another datum."""
        stated = self._stated_crs
        if stated.code or stated.is_projected:
            return stated
        shape = stated.ellipsoid
        known = crs_from(geographic_named(stated.title.replace(" (", "("), shape.semi_major, shape.flattening))
        return known if known.code else stated

    def close(self) -> None:
        with self._lock:
            self._arrays.clear()
            self._dataset = None

    @property
    def _stated_crs(self) -> Crs:
        with suppress(InputError):
            return crs_from(str(self._header.get("interpolationCrsWkt")))
        raise InputError(phrase("{name} does not say what CRS its grids are in.", name=self.name))

    def _array_name(self, parameter: str) -> str:
        """Parameters of one set share an array, along its third dimension."""
        return str(self._parameters[parameter].get("parameterSet") or parameter)

    def _parameters_of(self, group: Any) -> list[str]:
        """In the order that the group's arrays have them."""
        own = _attributes(group).get("gridParameters")
        return (re.findall(r"\w+", own) if isinstance(own, str) else list(own or ())) or list(self._parameters)

    def _grids_with(self, group: Any, parameter: str) -> list[Any]:
        if parameter not in self._parameters or parameter not in self._parameters_of(group):
            return []
        return [grid for grid in _grids(group) if self._array_name(parameter) in (grid.GetMDArrayNames() or ())]

    def _groups_with(self, parameter: str) -> list[Any]:
        return [group for group in _children(self._dataset.GetRootGroup()) if self._grids_with(group, parameter)]

    def _group_contents(self, group: Any, parameter: str, quantity: Quantity) -> Contents:
        own = self._parameters[parameter]
        array_name = self._array_name(parameter)
        sharing = [name for name in self._parameters_of(group) if self._array_name(name) == array_name]
        size = quantity.size_of(_PER_YEAR.sub("", str(own.get("unitName", ""))), self._file)
        grids = sorted(self._grids_with(group, parameter), key=lambda grid: -_attributes(grid).get("gridPriority", 0))
        tiles = [self._tile(grid, array_name, sharing.index(parameter), own.get("noDataFlag")) for grid in grids]
        return Contents([scaled(tile, size) for tile in tiles], self._method(group))

    def _method(self, group: Any) -> Method | None:
        declared = _attributes(group).get("interpolationMethod") or self._header.get("interpolationMethod")
        method = method_named(declared, self._file)
        # These two were converted by others. NGS's own values come from its spline.
        is_ngs = re.search("(?<![a-z])(geoid|deflec)18(?!\\d)", self._titles(group), re.IGNORECASE)
        return Method.SPLINE if is_ngs and method is Method.BIQUADRATIC else method

    def _titles(self, group: Any) -> str:
        return f"{self._header.get('title', '')} {group.GetName()}"

    def _reference_epoch(self, group: Any) -> float:
        """The decimal year from which the group's rate is counted."""
        functions = _time_functions(group)
        if not functions and "GEOID2022" in self._titles(group).upper():
            return _GEOID2022_EPOCH
        if len(functions) == 1:
            (function,) = functions
            epoch = function.pop("functionReferenceEpoch", None) or function.pop("functionReferenceDate", "")
            is_steady = function.pop("functionType", "") in ("linear", "velocity")
            if is_steady and function in ({}, {"scaleFactor": 1}):
                with suppress(ValueError):
                    return parse_epoch(str(epoch))
        raise InputError(
            phrase(
                "{name} changes over time, but not at one steady rate from a stated epoch, which is the only way "
                "that Plumbline applies.",
                name=self.name,
            )
        )

    def _tile(self, grid: Any, array_name: str, component: int, nodata: float | None) -> Surface:
        number = len(self._arrays)
        self._arrays.append(array := grid.OpenMDArray(array_name))
        has_components = array.GetDimensionCount() > 2
        counts = [dimension.GetSize() for dimension in array.GetDimensions()[:2]]
        # Each row gives a coordinate, in the CRS's own order, as a constant and a step along each index.
        affine = np.reshape(_attributes(grid)["affineCoeffs"], (2, 3))
        x, y = affine[::-1] if self._stated_crs.axis_directions[0] == "north" else affine
        turned = abs(x[1]) > abs(x[2])
        (x_row, x_column), (y_row, y_column) = (x[:0:-1], y[:0:-1]) if turned else (x[1:], y[1:])
        geotransform = (x[0] - (x_row + x_column) / 2, x_column, x_row, y[0] - (y_row + y_column) / 2, y_column, y_row)
        packing = _attributes(array)
        scale = array.GetScale() or packing.get("scale_factor", 1)
        offset = array.GetOffset() or packing.get("add_offset", 0)
        missing = [v for v in (nodata, array.GetNoDataValueAsDouble(), packing.get("missing_value")) if v is not None]

        def read(window: Window) -> Array:
            start, count = ([*pair[:: 1 if turned else -1]] for pair in (window[:2], window[2:]))
            if has_components:
                start = [*start, component]
                count = [*count, 1]
            with self._lock, failures_as(InputError, phrase("{name} is damaged or incomplete", name=self.name)):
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


def _listed(attributes: dict[str, Any], name: str) -> list[dict[str, Any]]:
    """The items of a list that netCDF holds as name.0.key, name.1.key and so on."""
    items: dict[int, dict[str, Any]] = {}
    for key, value in attributes.items():
        if found := re.fullmatch(rf"{name}\.(\d+)\.(.+)", key):
            items.setdefault(int(found[1]), {})[found[2]] = value
    return [items[number] for number in sorted(items)]


def _time_functions(group: Any) -> list[dict[str, Any]]:
    return _listed(_attributes(group), "timeFunctions")


def _name_in(wkt: object) -> str:
    found = re.search(r'"([^"]*)"', str(wkt))
    return found[1] if found else ""


def _children(group: Any) -> list[Any]:
    return [group.OpenGroup(name) for name in group.GetGroupNames() or ()]


def _grids(group: Any) -> Iterator[Any]:
    for child in _children(group):
        if "affineCoeffs" in _attributes(child):
            yield child
        yield from _grids(child)
