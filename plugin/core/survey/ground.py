"""Project ground coordinates, or "modified State Plane": a grid times one factor."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Array
from ..design.adoption import SAME_TO, adopt, greatest_shift
from ..design.definition import Design
from ..errors import InputError
from ..geodesy.crs import Crs
from ..geodesy.projection import Projection

# Ellipsoid heights in metres, between which nearly every project lies.
_LIKELY_GROUND = (-150.0, 4500.0)


@dataclass(frozen=True)
class GroundSystem:
    """Ground = origin + (grid − origin) × factor + offset. Pairs are northing and easting, in the grid's unit."""

    factor: float
    origin: tuple[float, float] = (0.0, 0.0)
    offset: tuple[float, float] = (0.0, 0.0)

    def __post_init__(self) -> None:
        if not 0.99 < self.factor < 1.01:
            raise InputError(f"{self.factor:.9g} is not a factor between grid and ground. Give one such as 1.00014.")

    def to_ground(self, grid: Array) -> Array:
        """Northings and eastings lie along the last axis."""
        return (grid - self.origin) * self.factor + self.origin + self.offset

    def to_grid(self, ground: Array) -> Array:
        return (ground - self.offset - self.origin) / self.factor + self.origin

    def design(self, grid: Crs, name: str = "") -> Design:
        """The projection whose coordinates these are: the grid's own, with another scale and false origin."""
        try:
            plain = adopt(grid)
        except InputError:
            plain = None
        if plain is None or not greatest_shift(grid, plain.crs) <= SAME_TO:
            raise InputError(
                f"{grid.name} cannot be scaled to ground. That takes a transverse Mercator, Lambert, oblique Mercator "
                "or oblique stereographic grid on a plain ellipsoid, whose axes point north and east."
            )
        north, east = self.to_ground(np.array([plain.false_northing, plain.false_easting])).round(7).tolist()
        title = name or f"{grid.title}, ground × {self.factor:.10g}"
        return replace(plain, scale=plain.scale * self.factor, false_northing=north, false_easting=east, name=title)

    def lines(self, example: Array) -> list[str]:
        """Both factors, and the grid point `example` worked through."""
        ground = self.to_ground(example)
        return [
            f"Grid to ground: multiply by {self.factor:.10f}",
            f"Ground to grid: multiply by {1 / self.factor:.10f} (the combined factor)",
            f"Scaled about {_pair(self.origin)}"
            + (f", then moved by {_pair(self.offset)}" if any(self.offset) else ""),
            f"For example, grid {_pair(example)} is ground {_pair(ground)}: a move of {_pair(ground - example)}",
        ]

    def check(self, projection: Projection, example: Array) -> tuple[list[str], list[str]]:
        """The height that the factor is right for, as a line to state or else as a warning."""
        longitude, latitude = projection.crs.to_geodetic(*projection.northing_easting(example[1:], example[:1])[::-1])
        scale = projection.scale(longitude, latitude).least[0]
        radius = projection.ellipsoid.gaussian_radius(latitude)[0]
        height, other = (radius * (scale * factor - 1) for factor in (self.factor, 1 / self.factor))
        line = f"There, the factor is right for ground at an ellipsoid height of {height:,.0f} m"
        if not np.isfinite(height):
            return [], ["The points are no place in the grid CRS. Check it, and the offsets."]
        if _LIKELY_GROUND[0] < height < _LIKELY_GROUND[1]:
            return [line], []
        return [], [f"{line}, which is unlikely. Its reciprocal is right for {other:,.0f} m. Check which was meant."]


def _pair(values: Array | tuple[float, float]) -> str:
    return f"N {values[0]:,.3f}, E {values[1]:,.3f}"
