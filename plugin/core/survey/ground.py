"""Project ground coordinates, or "modified State Plane": a grid times one factor."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..design.adoption import exact_design
from ..design.definition import Design
from ..errors import InputError
from ..geodesy.crs import Crs
from ..geodesy.projection import Projection
from ..phrases import finding, phrase
from .ground_crs import GroundCrs, Similarity, ground_crs, scaled_design

# Ellipsoid heights in metres, between which nearly every project lies.
_LOWEST_GROUND = -150.0
_HIGHEST_GROUND = 4500.0


class NorthEast(NamedTuple):
    """In the grid's unit."""

    north: float
    east: float


class FactorCheck(NamedTuple):
    lines: list[str]
    warnings: list[str]


def plat_factor(combined_factor: float) -> float:
    """The factor from grid to ground for a combined factor, to the eight places that a plat would give."""
    return round(1 / combined_factor, 8)


@dataclass(frozen=True)
class GroundSystem:
    """Ground = origin + (grid − origin) × factor + offset. Pairs are northing and easting, in the grid's unit."""

    factor: float
    origin: tuple[float, float] = (0.0, 0.0)
    offset: tuple[float, float] = (0.0, 0.0)

    def __post_init__(self) -> None:
        if not 0.99 < self.factor < 1.01:
            raise InputError(
                phrase(
                    "{factor:.9g} is not a factor between grid and ground. Give one such as 1.00014.",
                    factor=self.factor,
                )
            )

    def to_ground(self, grid: Array) -> Array:
        """Northings and eastings lie along the last axis, in the grid's unit."""
        return (grid - self.origin) * self.factor + self.origin + self.offset

    def to_grid(self, ground: Array) -> Array:
        """The inverse of `to_ground`."""
        return (ground - self.offset - self.origin) / self.factor + self.origin

    @property
    def similarity(self) -> Similarity:
        return Similarity(self.factor, complex(*self.to_ground(np.zeros(2))))

    def crs(self, grid: Crs, name: str = "", points: Array | None = None) -> GroundCrs:
        """The CRS whose coordinates these are, for any conformal grid.

        `points` are rows of grid northing and easting, which say where the site is. Without them it is at the origin.
        """
        if points is None and any(self.origin):
            points = np.array([self.origin])
        return ground_crs(grid, self.similarity, name or self._title(grid), points)

    def design(self, grid: Crs, name: str = "") -> Design:
        """As `crs`, for a grid of a type that can be designed: its own projection, with another scale and origin."""
        plain = exact_design(grid)
        if plain is None:
            raise InputError(
                phrase(
                    "{grid} cannot be scaled to ground as a design. That takes a transverse Mercator, Lambert, oblique "
                    "Mercator or oblique stereographic grid on a plain ellipsoid, whose axes point north and east.",
                    grid=grid.name,
                )
            )
        return scaled_design(plain, self.similarity, name or self._title(grid))

    def _title(self, grid: Crs) -> str:
        return f"{grid.title}, ground × {self.factor:.10g}"

    def lines(self, example: Array) -> list[str]:
        """Both factors, and the grid northing and easting `example` worked through."""
        ground = self.to_ground(example)
        origin = _pair(self.origin)
        if any(self.offset):
            scaled = phrase("Scaled about {origin}, then moved by {offset}", origin=origin, offset=_pair(self.offset))
        else:
            scaled = phrase("Scaled about {origin}", origin=origin)
        return [
            phrase("Grid to ground: multiply by {factor:.10f}", factor=self.factor),
            phrase("Ground to grid: multiply by {factor:.10f} (the combined factor)", factor=1 / self.factor),
            scaled,
            phrase(
                "For example, grid {grid_point} is ground {ground_point}: a move of {move}",
                grid_point=_pair(example),
                ground_point=_pair(ground),
                move=_pair(ground - example),
            ),
        ]

    def check(self, projection: Projection, example: Array) -> FactorCheck:
        """The height that the factor is right for at a grid northing and easting, as a line or else as a warning."""
        north, east = example[:, np.newaxis]
        longitude, latitude = projection.crs.to_geodetic(*projection.xy(north, east))
        scale = projection.scale(longitude, latitude).least.item()
        radius = projection.ellipsoid.gaussian_radius(latitude).item()
        height = radius * (scale * self.factor - 1)
        if not np.isfinite(height):
            nowhere = finding("no_place_in_grid", "The points are no place in the grid CRS. Check it, and the offsets.")
            return FactorCheck([], [nowhere])
        if _LOWEST_GROUND < height < _HIGHEST_GROUND:
            line = phrase(
                "There, the factor is right for ground at an ellipsoid height of {height:,.0f} m", height=height
            )
            return FactorCheck([line], [])
        reciprocal = 1 / self.factor
        unlikely = finding(
            "unlikely_ground_factor",
            "There, the factor is right for ground at an ellipsoid height of {height:,.0f} m, which is unlikely. "
            "Its reciprocal is right for {reciprocal_height:,.0f} m. Check which was meant.",
            height=height,
            reciprocal_height=radius * (scale * reciprocal - 1),
        )
        return FactorCheck([], [unlikely])


def _pair(values: Array | tuple[float, float]) -> str:
    north, east = values
    return phrase("N {northing:,.3f}, E {easting:,.3f}", northing=north, easting=east)
