"""The note on a plat that says what its coordinates and heights are."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..distortion.summary import FactorSummary
from ..geodesy.projection import Projection
from ..geodesy.transformation import Transformation
from ..heights import HeightSystem, HeightType
from ..phrases import ours, phrase
from ..units import METRE, US_SURVEY_FOOT, Unit
from .wording import angle_text

# Metres: as near as a rotated site grid's CRS is to its definition.
_ONE_FACTOR_TO = 0.003
_EXACT_TO = 1e-5
_LEAST_REACH = 200.0


@dataclass(frozen=True)
class GroundTie:
    """The scale and turn that lead from a grid to a ground system around some points."""

    grid: Projection
    ground: Projection
    factor: float
    """Ground over grid distance, in one unit."""
    turn: float
    """Degrees to add to a grid azimuth."""
    grid_point: Array
    """The northing and easting of the middle of the points."""
    ground_point: Array
    miss: float
    """Metres, at worst, between the ground system and what the scale and turn give."""

    @classmethod
    def measured(cls, grid: Projection, ground: Projection, route: Transformation, x: Array, y: Array) -> GroundTie:
        """From the real transformation, over a box around points at x and y on the grid."""
        reach = _LEAST_REACH / grid.unit.metres
        sides = (np.linspace(each.min() - reach, each.max() + reach, 9) for each in (x, y))
        box_x, box_y = (each.ravel() for each in np.meshgrid(*sides))
        moved = route(box_x, box_y)
        before = _about_their_middle(grid, box_x, box_y)
        after = _about_their_middle(ground, *moved)
        ratio = np.vdot(before, after) / np.vdot(before, before)
        middle = box_x.size // 2
        return cls(
            grid,
            ground,
            factor=float(abs(ratio)),
            turn=-math.degrees(np.angle(ratio)),
            grid_point=np.array(grid.northing_easting(box_x, box_y))[:, middle],
            ground_point=np.array(ground.northing_easting(*moved))[:, middle],
            miss=float(np.abs(after - ratio * before).max()),
        )

    def lines(self) -> list[str]:
        named = phrase(
            "Ground coordinates are in {crs}, in the {unit}. They are not grid coordinates.",
            crs=self.ground.crs.name,
            unit=unit_text(self.ground.unit),
        )
        if not self.miss <= _ONE_FACTOR_TO:
            return [named, phrase("It is a projection of its own: no one factor leads to it from the grid.")]
        factor = round(self.factor, 10)
        factors = phrase(
            "Ground distance = grid distance × {factor:.10f}; grid distance = ground distance × {reciprocal:.10f}.",
            factor=factor,
            reciprocal=1 / factor,
        )
        return [named, factors, self._formula(factor) if self._is_only_scaled else self._tie_point()]

    @property
    def _is_only_scaled(self) -> bool:
        axes = {(each.unit, each.counts_south, each.counts_west) for each in (self.grid, self.ground)}
        return self.miss < _EXACT_TO and abs(self.turn) < 1e-7 and len(axes) == 1

    def _formula(self, factor: float) -> str:
        north, east = (self.ground_point - factor * self.grid_point).tolist()
        north_name, east_name = axis_names(self.grid)
        return phrase(
            "{north_name}: ground = grid × {factor:.10f} {north}. {east_name}: ground = grid × {factor:.10f} {east}.",
            factor=factor,
            north_name=north_name,
            north=_added(north),
            east_name=east_name,
            east=_added(east),
        )

    def _tie_point(self) -> str:
        return phrase(
            "Ground azimuth = grid azimuth {sign} {turn}. Grid {grid_point} is ground {ground_point}. Around these "
            "points, that gives the ground coordinates within {millimetres:.1f} mm.",
            sign="−" if self.turn < 0 else "+",
            turn=angle_text(abs(self.turn), 2),
            grid_point=_pair(self.grid, self.grid_point),
            ground_point=_pair(self.ground, self.ground_point),
            millimetres=math.ceil(self.miss * 1e4) / 10,
        )


def axis_names(projection: Projection) -> tuple[str, str]:
    north = phrase("Southing") if projection.counts_south else phrase("Northing")
    east = phrase("Westing") if projection.counts_west else phrase("Easting")
    return north, east


def unit_text(unit: Unit) -> str:
    """With its length, as two feet go by one name."""
    if unit == METRE:
        return ours(unit.name)
    metres = "1200/3937" if unit == US_SURVEY_FOOT else f"{unit.metres:.12g}"
    return phrase("{unit} ({metres} m)", unit=ours(unit.name), metres=metres)


def grid_lines(grid: Projection, epoch: float | None) -> list[str]:
    datum = phrase("{datum}, epoch {epoch:.2f}", datum=grid.crs.datum, epoch=epoch) if epoch else grid.crs.datum
    return [
        phrase(
            "Latitudes, longitudes and grid coordinates are on {datum}. The grid is {crs}.",
            datum=datum,
            crs=grid.crs.name,
        ),
        phrase("Grid coordinates and heights are in the {unit}.", unit=unit_text(grid.unit)),
    ]


def height_lines(system: HeightSystem, source: str, datums: Sequence[str]) -> list[str]:
    """`source` says where the heights were read. `datums` are those stated for them: a geoid's own proves nothing."""
    frame = system.frame or phrase("a datum that is not stated")
    on_two_ellipsoids = phrase(
        "The ellipsoid heights listed are not above the grid's own ellipsoid, to which they were shifted for the "
        "factors."
    )
    shifted = [on_two_ellipsoids] if system.shift else []
    if system.type is HeightType.ELLIPSOID or system.geoid is None:
        given = phrase(
            "Heights are ellipsoid heights on {frame}, from {source}. They are not elevations, and no geoid was "
            "applied.",
            frame=frame,
            source=source,
        )
        return [given, *shifted]
    return [
        phrase(
            "Elevations are on {datum}, from {source}.",
            datum=" / ".join(datums) or phrase("a vertical datum that is not stated"),
            source=source,
        ),
        phrase("Ellipsoid heights were computed from them with the geoid: {geoid}.", geoid=system.geoid.description),
        *shifted,
    ]


def factor_lines(on_grid: FactorSummary, at_ground: FactorSummary | None) -> list[str]:
    """`at_ground` has the combined factors of the ground system, if there is one."""
    if not on_grid.count:
        return on_grid.lines()
    lines = [
        phrase(
            "The mean combined factor of these points is {mean:.8f} (ground to grid), and its reciprocal is "
            "{reciprocal:.8f}. It is within {worst:.1f} ppm of each point's own.",
            mean=on_grid.mean,
            reciprocal=1 / on_grid.mean,
            worst=on_grid.worst_error_ppm,
        )
    ]
    if at_ground and at_ground.count:
        lines.append(
            phrase(
                "At these points, distances from ground coordinates are within {worst:.1f} ppm of those on the ground.",
                worst=worst_ppm(at_ground),
            )
        )
    return lines


def worst_ppm(summary: FactorSummary) -> float:
    """The greatest distortion, of either sign."""
    return max(summary.greatest - 1, 1 - summary.least) * 1e6


def _about_their_middle(projection: Projection, x: Array, y: Array) -> Array:
    """Metres from the middle one, as east + north × i."""
    east, north = projection.east_north(x, y)
    places = (east + 1j * north) * projection.unit.metres
    return places - places[places.size // 2]


def _added(value: float) -> str:
    sign = "−" if round(value, 4) < 0 else "+"
    return f"{sign} {abs(value):,.4f}"


def _pair(projection: Projection, point: Array) -> str:
    north, east = point.tolist()
    north_letter = "S" if projection.counts_south else "N"
    east_letter = "W" if projection.counts_west else "E"
    return f"{north_letter} {north:,.4f}, {east_letter} {east:,.4f}"
