"""The one place where heights of any type and unit become ellipsoid heights."""

from __future__ import annotations

import enum
from dataclasses import dataclass

import numpy as np

from .arrays import Array, Mask
from .errors import InputError
from .geodesy.crs import Crs
from .geodesy.datums import HeightShift
from .geoid.heights import FOR_DISTORTION, Geoid
from .grids import lattice
from .grids.cells import CellGrid
from .grids.window import Window
from .phrases import joined, ours, phrase
from .remarks import Remark, Remarks
from .units import Unit

# The shore of the Dead Sea and the top of Everest, with room for the geoid.
_LOWEST_LAND = -550.0
_HIGHEST_LAND = 9000.0
_BEYOND_BELIEF = 100_000.0

_NO_LAND = Remark(
    "no land has this height: check it",
    phrase(
        "the height is one that no land has (below {lowest:g} m or above {highest:,g} m). It was used as "
        "given. Check the height unit, and look for sea floor or a nodata value such as -9999.",
        lowest=_LOWEST_LAND,
        highest=_HIGHEST_LAND,
    ),
)
_NO_HEIGHT = Remark(
    "height is over 100 km from sea level",
    "the height is over 100 km from sea level, so it was taken as unknown. Look for a wrong field or a nodata value.",
)


def remark_on_gaps(geoid: Geoid | None, heights: Array, wanted: Mask, remarks: Remarks) -> None:
    """On each `wanted` point at which the geoid gave no height."""
    gaps = np.isnan(heights) & wanted
    if geoid and gaps.any() and (remark := geoid.gap):
        remarks.add(remark, gaps)


def shifted_cells(heights: Array, shift: HeightShift | None, grid: CellGrid, window: Window) -> Array:
    """The ellipsoid heights of a window of a raster, in metres, above another datum's ellipsoid."""
    if shift is None:
        return heights

    def shifts(column: Array, row: Array) -> Array:
        return shift.at(*grid.crs.to_geodetic(*grid.xy(column, row)))[np.newaxis]

    return heights + lattice.fill(shifts, window, (FOR_DISTORTION,), ~np.isnan(heights))[0]


class HeightType(enum.Enum):
    ORTHOMETRIC = "orthometric"
    ELLIPSOID = "ellipsoid"


@dataclass(frozen=True)
class HeightMeaning:
    """What is stated of some heights. What is not stated is None or empty, never a guess."""

    type: HeightType | None = None
    unit: Unit | None = None
    datum: str = ""
    """For elevations a vertical datum, such as NAVD88. For ellipsoid heights a geodetic one, such as ETRS89."""
    likely_unit: Unit | None = None
    """With no unit stated, that of the CRS which they came in. It still holds when the layer is reprojected."""

    def __bool__(self) -> bool:
        return bool(self.type or self.unit or self.datum or self.likely_unit)

    def over(self, other: HeightMeaning) -> HeightMeaning:
        """This, with whatever it leaves open taken from `other`. A datum belongs to its own type alone."""
        kind = self.type or other.type
        unit = self.unit or other.unit
        likely_unit = None if unit else self.likely_unit or other.likely_unit
        return HeightMeaning(kind, unit, self.datum or other.datum_for(kind), likely_unit)

    def datum_for(self, kind: HeightType | None) -> str:
        """Empty if the datum is stated for the other type of height."""
        return self.datum if self.type in (kind, None) else ""

    def __str__(self) -> str:
        parts = [ours(self.type.value)] if self.type else []
        parts += [phrase("in the {unit}", unit=self.unit.name)] if self.unit else []
        parts += [phrase("on {datum}", datum=self.datum)] if self.datum else []
        return joined(", ", parts) or phrase("not stated")


@dataclass(frozen=True)
class Heights:
    """Metres."""

    ellipsoid: Array
    """Above the ellipsoid that the system is for: the grid's, if there is one."""
    geoid: Array
    unshifted: Array
    """Above the ellipsoid of the heights' own datum, as the geoid height is."""


@dataclass(frozen=True)
class HeightSystem:
    """What a set of heights means."""

    type: HeightType
    unit: Unit
    geoid: Geoid | None = None
    frame: str = ""
    """The datum of the ellipsoid heights that are given, or that the geoid makes. Empty if it is not known."""
    vertical_datum: str = ""
    """That of the elevations."""
    shift: HeightShift | None = None
    """From that frame's ellipsoid to the grid's, where they are not alike."""

    def __post_init__(self) -> None:
        if self.type is HeightType.ORTHOMETRIC and self.geoid is None:
            raise InputError(
                "Orthometric heights (elevations) need a geoid to become ellipsoid heights. Choose a geoid grid "
                "or a model, or give one geoid height in metres. If they are ellipsoid heights already, set the "
                "height type."
            )

    def at_points(self, values: Array, crs: Crs, x: Array, y: Array, remarks: Remarks) -> Heights:
        """Heights in metres, by h = H + N, for `values` in this system's unit at x and y in `crs`."""
        geoid = self.geoid.at_points(crs, x, y) if self.geoid else np.full(values.shape, np.nan)
        remark_on_gaps(self.geoid, geoid, np.isfinite(x + y), remarks)
        heights = self._ellipsoid_heights(values, geoid, remarks)
        return Heights(heights + self.shift_at(crs, x, y) if self.shift else heights, geoid, heights)

    def shift_at(self, crs: Crs, x: Array, y: Array) -> Array:
        """Metres from `Heights.unshifted` to `Heights.ellipsoid`."""
        return self.shift.at(*crs.to_geodetic(x, y)) if self.shift else np.zeros(x.shape)

    def meaning_of(self, kind: HeightType, unit: Unit) -> HeightMeaning:
        """Of heights that were computed with this system, and not shifted."""
        return HeightMeaning(kind, unit, self.frame if kind is HeightType.ELLIPSOID else self.vertical_datum)

    def over_cells(
        self, values: Array, grid: CellGrid, window: Window, remarks: Remarks, tolerance: float = FOR_DISTORTION
    ) -> Array:
        """Ellipsoid heights in metres for a window of a raster. `tolerance` is the metres allowed in the geoid."""
        geoid = None
        if self.type is HeightType.ORTHOMETRIC and self.geoid is not None:
            wanted = ~np.isnan(values)
            geoid = self.geoid.over_cells(grid, window, wanted, tolerance)
            remark_on_gaps(self.geoid, geoid, wanted, remarks)
        return shifted_cells(self._ellipsoid_heights(values, geoid, remarks), self.shift, grid, window)

    def _ellipsoid_heights(self, values: Array, geoid: Array | None, remarks: Remarks) -> Array:
        metres = values * self.unit.metres
        no_land = (metres < _LOWEST_LAND) | (metres > _HIGHEST_LAND)
        if no_land.any():
            unbelievable = np.abs(metres) > _BEYOND_BELIEF
            remarks.add(_NO_LAND, no_land & ~unbelievable)
            remarks.add(_NO_HEIGHT, unbelievable)
            metres[unbelievable] = np.nan
        if self.type is HeightType.ORTHOMETRIC and geoid is not None:
            metres += geoid
        return metres
