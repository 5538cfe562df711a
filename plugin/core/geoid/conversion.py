"""Heights from one type to the other, or from one geoid model to another (workbook Eq. 4.1)."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..errors import InputError
from ..geodesy.crs import Crs
from ..grids.cells import CellGrid
from ..grids.model import GridModel
from ..grids.window import Window
from ..heights import HeightMeaning, HeightSystem, HeightType, remark_on_gaps
from ..phrases import phrase
from ..remarks import Remark, Remarks
from ..units import Unit
from .heights import Geoid, GridGeoid

# What the lattice's test allows over a DEM, in metres. The error that remains is several times less.
_FOR_HEIGHTS = 0.001
_AT_95_PERCENT = 1.96
# Metres. Interpolation may take a standard deviation a little below zero.
_LEAST_SIGMA = -0.005
_GREATEST_SIGMA = 3.0
_NEGATIVE_ACCURACY = Remark("accuracy is negative", "the height's own accuracy is negative.")


@dataclass(frozen=True)
class Converted:
    """Metres. With a change of model, `geoid` and `orthometric` are the new model's."""

    ellipsoid: Array
    geoid: Array
    old_geoid: Array

    @property
    def orthometric(self) -> Array:
        """H = h − N, in metres."""
        return self.ellipsoid - self.geoid

    def of_type(self, kind: HeightType) -> Array:
        """The ellipsoid heights or the elevations, in metres."""
        return self.ellipsoid if kind is HeightType.ELLIPSOID else self.orthometric


@dataclass(frozen=True)
class Conversion:
    """Takes heights of `system` to the other type or, if there is a `new_geoid`, to elevations on that."""

    system: HeightSystem
    new_geoid: Geoid | None = None
    new_vertical_datum: str = ""
    """That of the new geoid, if the user has named it."""

    def __post_init__(self) -> None:
        if self.system.geoid is None:
            raise InputError("There is no geoid to apply. Choose a geoid grid or a model, or give one geoid height.")
        if self.new_geoid and self.system.type is HeightType.ELLIPSOID:
            raise InputError("Ellipsoid heights belong to no geoid, so there is none to change from. Give only one.")

    @property
    def result_type(self) -> HeightType:
        """The type that the heights are converted to."""
        to_elevations = self.new_geoid or self.system.type is HeightType.ELLIPSOID
        return HeightType.ORTHOMETRIC if to_elevations else HeightType.ELLIPSOID

    def meaning_of(self, kind: HeightType, unit: Unit) -> HeightMeaning:
        """The type, unit and datum to record with results of that `kind`, written in `unit`."""
        if self.new_geoid is None or kind is HeightType.ELLIPSOID:
            return self.system.meaning_of(kind, unit)
        stated_by_model = self.new_geoid.vertical_datum if isinstance(self.new_geoid, GridGeoid) else ""
        return HeightMeaning(kind, unit, self.new_vertical_datum or stated_by_model)

    def at_points(self, values: Array, crs: Crs, x: Array, y: Array, remarks: Remarks) -> Converted:
        """Heights in metres, from `values` of the system's type and unit at x and y in `crs`."""
        heights = self.system.at_points(values, crs, x, y, remarks)
        if self.new_geoid is None:
            return Converted(heights.ellipsoid, geoid=heights.geoid, old_geoid=heights.geoid)
        new = self.new_geoid.at_points(crs, x, y)
        remark_on_gaps(self.new_geoid, new, np.isfinite(x + y), remarks)
        return Converted(heights.ellipsoid, geoid=new, old_geoid=heights.geoid)

    def over_cells(self, values: Array, grid: CellGrid, window: Window, remarks: Remarks) -> Array:
        """Heights of `result_type` in metres, from the `values` of a window of a DEM, in the system's unit."""
        heights = self.system.over_cells(values, grid, window, remarks, _FOR_HEIGHTS)
        geoid = self.new_geoid or self.system.geoid
        wanted = ~np.isnan(heights)
        if self.result_type is HeightType.ORTHOMETRIC and geoid:
            separation = geoid.over_cells(grid, window, wanted, _FOR_HEIGHTS)
            remark_on_gaps(geoid, separation, wanted, remarks)
            heights -= separation
        return heights


def at_95_percent(sigmas: GridModel, crs: Crs, x: Array, y: Array, remarks: Remarks) -> Array:
    """A geoid's uncertainty in metres at x and y in `crs`, from its grid of standard deviations in metres."""
    values = sigmas.at_points(crs, x, y)
    impossible = values[(values < _LEAST_SIGMA) | (values > _GREATEST_SIGMA)]
    if impossible.size:
        raise InputError(
            phrase(
                "{grid} is not an uncertainty grid in metres: it gives {value:.2f}.",
                grid=sigmas.name,
                value=impossible[0],
            )
        )
    gaps = np.isnan(values) & np.isfinite(x + y)
    if gaps.any():
        remarks.add(sigmas.gap(kind="uncertainty", quantity="uncertainty"), gaps)
    return _AT_95_PERCENT * np.maximum(values, 0)


def converted_accuracy(of_geoid: Array, of_height: Array, remarks: Remarks) -> Array:
    """The accuracy of a converted height (Dennis 2018, Eq. 4.16). All three are in metres, at one confidence."""
    remarks.add(_NEGATIVE_ACCURACY, of_height < 0)
    return np.where(of_height >= 0, np.hypot(of_geoid, of_height), np.nan)
