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
from ..remarks import Remarks
from ..units import Unit
from .heights import Geoid, GridGeoid

# What the lattice's test allows over a DEM, in metres. The error that remains is several times less.
_FOR_HEIGHTS = 0.001
_AT_95_PERCENT = 1.96


@dataclass(frozen=True)
class Converted:
    """Metres. With a change of model, `geoid` and `orthometric` are the new model's."""

    ellipsoid: Array
    geoid: Array
    old_geoid: Array

    @property
    def orthometric(self) -> Array:
        return self.ellipsoid - self.geoid

    def of_type(self, kind: HeightType) -> Array:
        return self.ellipsoid if kind is HeightType.ELLIPSOID else self.orthometric


@dataclass(frozen=True)
class Conversion:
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
        to_elevations = self.new_geoid or self.system.type is HeightType.ELLIPSOID
        return HeightType.ORTHOMETRIC if to_elevations else HeightType.ELLIPSOID

    def meaning_of(self, kind: HeightType, unit: Unit) -> HeightMeaning:
        """Of the results."""
        if self.new_geoid is None or kind is HeightType.ELLIPSOID:
            return self.system.meaning_of(kind, unit)
        own = self.new_geoid.vertical_datum if isinstance(self.new_geoid, GridGeoid) else ""
        return HeightMeaning(kind, unit, self.new_vertical_datum or own)

    def at_points(self, values: Array, crs: Crs, x: Array, y: Array, remarks: Remarks) -> Converted:
        heights = self.system.at_points(values, crs, x, y, remarks)
        if self.new_geoid is None:
            return Converted(heights.ellipsoid, heights.geoid, heights.geoid)
        new = self.new_geoid.at_points(crs, x, y)
        remark_on_gaps(self.new_geoid, new, np.isfinite(x + y), remarks)
        return Converted(heights.ellipsoid, new, heights.geoid)

    def over_cells(self, values: Array, grid: CellGrid, window: Window, remarks: Remarks) -> Array:
        """Heights of `result_type` for the `values` of a window of a DEM."""
        heights = self.system.over_cells(values, grid, window, remarks, _FOR_HEIGHTS)
        geoid = self.new_geoid or self.system.geoid
        wanted = ~np.isnan(heights)
        if self.result_type is HeightType.ORTHOMETRIC and geoid:
            separation = geoid.over_cells(grid, window, wanted, _FOR_HEIGHTS)
            remark_on_gaps(geoid, separation, wanted, remarks)
            heights -= separation
        return heights


def at_95_percent(sigmas: GridModel, crs: Crs, x: Array, y: Array, remarks: Remarks) -> Array:
    """A geoid's uncertainty in metres, from its grid of standard deviations."""
    values = sigmas.at_points(crs, x, y)
    if (wrong := values[(values < -0.005) | (values > 3)]).size:
        raise InputError(
            phrase(
                "{sigmas} is not an uncertainty grid in metres: it gives {wrong:.2f}.",
                sigmas=sigmas.name,
                wrong=wrong[0],
            )
        )
    if (gaps := np.isnan(values) & np.isfinite(x + y)).any():
        remarks.add(sigmas.gap("uncertainty", "uncertainty"), gaps)
    return _AT_95_PERCENT * np.maximum(values, 0)
