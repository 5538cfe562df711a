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
from ..phrases import phrase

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
            raise InputError(
                phrase(
                    "{factor:.9g} is not a factor between grid and ground. Give one such as 1.00014.",
                    factor=self.factor,
                )
            )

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
                phrase(
                    "{grid} cannot be scaled to ground. That takes a transverse Mercator, Lambert, oblique Mercator or "
                    "oblique stereographic grid on a plain ellipsoid, whose axes point north and east.",
                    grid=grid.name,
                )
            )
        north, east = self.to_ground(np.array([plain.false_northing, plain.false_easting])).round(7).tolist()
        title = name or phrase("{title}, ground × {factor:.10g}", title=grid.title, factor=self.factor)
        return replace(plain, scale=plain.scale * self.factor, false_northing=north, false_easting=east, name=title)

    def lines(self, example: Array) -> list[str]:
        """Both factors, and the grid point `example` worked through."""
        ground = self.to_ground(example)
        return [
            phrase("Grid to ground: multiply by {factor:.10f}", factor=self.factor),
            phrase("Ground to grid: multiply by {factor:.10f} (the combined factor)", factor=1 / self.factor),
            phrase("Scaled about {pair}", pair=_pair(self.origin))
            + (phrase(", then moved by {pair}", pair=_pair(self.offset)) if any(self.offset) else ""),
            phrase(
                "For example, grid {pair} is ground {other_pair}: a move of {pair_3}",
                pair=_pair(example),
                other_pair=_pair(ground),
                pair_3=_pair(ground - example),
            ),
        ]

    def check(self, projection: Projection, example: Array) -> tuple[list[str], list[str]]:
        """The height that the factor is right for, as a line to state or else as a warning."""
        longitude, latitude = projection.crs.to_geodetic(*projection.northing_easting(example[1:], example[:1])[::-1])
        scale = projection.scale(longitude, latitude).least[0]
        radius = projection.ellipsoid.gaussian_radius(latitude)[0]
        height, other = (radius * (scale * factor - 1) for factor in (self.factor, 1 / self.factor))
        line = phrase("There, the factor is right for ground at an ellipsoid height of {height:,.0f} m", height=height)
        if not np.isfinite(height):
            return [], ["The points are no place in the grid CRS. Check it, and the offsets."]
        if _LIKELY_GROUND[0] < height < _LIKELY_GROUND[1]:
            return [line], []
        return [], [
            phrase(
                "{line}, which is unlikely. Its reciprocal is right for {other:,.0f} m. Check which was meant.",
                line=line,
                other=other,
            )
        ]


def _pair(values: Array | tuple[float, float]) -> str:
    return f"N {values[0]:,.3f}, E {values[1]:,.3f}"
