"""A deed's calls placed on a grid, with what there is to say of them. The dialog and the algorithm share this."""

from __future__ import annotations

import cmath
import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem

from ..core.deeds.figures import Figure, net_area
from ..core.deeds.legs import angle_between
from ..core.deeds.placement import Placement, grid_positions
from ..core.distortion.factors import is_far_outside
from ..core.errors import InputError
from ..core.geodesy.projection import Projection
from ..core.phrases import phrase
from ..core.survey.wording import angle_text, bearing_text, land_unit
from ..core.units import INTERNATIONAL_FOOT, US_SURVEY_FOOT, Unit
from ..formats.deeds.reading import Deed, read_bearing, read_calls
from ..formats.deeds.roles import MEASURED, RECORD
from .crs import Routes, grid_projection
from .deed_shapes import parcel_shape

# Scripts give these by position. Add to the ends only.
FEET = {
    "The text's, else the grid's, else international": None,
    "International foot": INTERNATIONAL_FOOT,
    "US survey foot": US_SURVEY_FOOT,
}
VALUES = {"Measured": MEASURED, "Record": RECORD}
STARTS = {"Where the description starts": False, "The point of beginning, after any ties": True}
_POOR_PRECISION = 5000
_UNLIKELY_FACTOR = 0.005


class GivenPoint(NamedTuple):
    x: float
    y: float
    crs: QgsCoordinateReferenceSystem | None
    """None for the grid's."""


@dataclass(frozen=True)
class PlotChoices:
    grid: QgsCoordinateReferenceSystem
    start: GivenPoint
    factor: float | None = None
    foot: Unit | None = None
    preferred: str = MEASURED
    starts_after_ties: bool = False
    rotation: float | None = None
    """Degrees clockwise."""
    basis_in_deed: str = ""
    basis_on_grid: str = ""


def point_on_grid(point: GivenPoint, projection: Projection, routes: Routes) -> complex:
    """As `grid_positions` gives it."""
    x, y = np.array([[point.x], [point.y]])
    if point.crs is not None:
        route = routes(routes.crs(point.crs, "The point"), projection.crs)
        route.require_sound_coordinates()
        x, y = route(x, y)
    if not np.isfinite(projection.crs.to_geodetic(x, y)).all():
        raise InputError(
            phrase(
                "The point {x:.12g}, {y:.12g} has no place on {crs}. Give x before y, and check its CRS.",
                x=point.x,
                y=point.y,
                crs=projection.crs.name,
            )
        )
    return complex(grid_positions(projection, x, y)[0])


def factor_warnings(factor: float) -> list[str]:
    if abs(factor - 1) < _UNLIKELY_FACTOR:
        return []
    return [
        phrase("The factor is {factor:.10g}, far from 1. It is the ground distance over the grid's.", factor=factor)
    ]


@dataclass(frozen=True)
class Plot:
    """Lengths and areas are at ground, in the grid's unit."""

    deed: Deed
    placement: Placement
    is_factor_given: bool

    @classmethod
    def of(cls, text: str, name: str, choices: PlotChoices, routes: Routes) -> Plot:
        projection = grid_projection(routes.crs(choices.grid, "The grid"), None)
        deed = read_calls(text, name, projection.unit, choices.foot, choices.preferred)
        factor = choices.factor or deed.factor or 1.0
        rotation = _rotation(choices, deed.figures[0])
        origin = point_on_grid(choices.start, projection, routes)
        if choices.starts_after_ties:
            origin -= deed.figures[0].beginning * cmath.rect(1 / factor, rotation)
        return cls(deed, Placement(projection, origin, factor, rotation), choices.factor is not None)

    @property
    def unit(self) -> Unit:
        return self.placement.projection.unit

    @property
    def worst(self) -> Figure:
        """The figure with the greatest misclosure."""
        return max(self.deed.figures, key=lambda figure: abs(figure.gap))

    @property
    def misclosure(self) -> float:
        return abs(self.worst.gap) / self.unit.metres

    @property
    def perimeter(self) -> float:
        return sum(figure.perimeter for figure in self.deed.figures) / self.unit.metres

    @property
    def area(self) -> float:
        return net_area(self.deed.figures) / self.unit.metres**2

    @property
    def adjusted(self) -> list[Figure]:
        return [figure.by_compass_rule() for figure in self.deed.figures]

    def results(self) -> list[str]:
        land = land_unit(self.unit)
        closure = phrase("The calls close exactly.")
        if math.isfinite(self.worst.precision):
            closure = phrase(
                "Misclosure {gap:,.3f}, 1 in {precision:,.0f}. The last call ends {bearing} of the beginning.",
                gap=self.misclosure,
                precision=self.worst.precision,
                bearing=bearing_text(math.degrees(cmath.phase(self.worst.gap) + self.placement.rotation)),
            )
        return [
            closure,
            phrase(
                "Perimeter {perimeter:,.3f} and area {area:,.1f} ({land:,.4f} {land_unit}), at ground. Unit: {unit}.",
                perimeter=self.perimeter,
                area=self.area,
                land=self.area / land.size,
                land_unit=land.name,
                unit=self.unit.name,
            ),
        ]

    def facts(self) -> dict[str, str]:
        figures = self.deed.figures
        return {
            "Calls": phrase(
                "{courses:,} on the boundary, and {ties:,} to reach it",
                courses=sum(len(figure.legs) for figure in figures),
                ties=sum(len(figure.ties) for figure in figures),
            ),
            **self.deed.facts,
            "Factor": phrase("ground = grid × {factor:.10f}", factor=self.placement.factor),
            "Rotation, clockwise from the deed to the grid": angle_text(math.degrees(self.placement.rotation), 1),
        }

    def warnings(self) -> list[str]:
        found = [*self.deed.warnings, *self._factor_warnings()]
        if self.worst.precision < _POOR_PRECISION:
            found.append(
                phrase(
                    "The calls do not close to 1 in {limit:,}. The area takes the gap as a straight line.",
                    limit=_POOR_PRECISION,
                )
            )
        elif not parcel_shape(self.adjusted, self.placement, with_arcs=False).isGeosValid():
            found.append(phrase("The boundary crosses itself or another part, so the area is not the land's."))
        stated = self.deed.area
        if stated and abs(stated.value - net_area(self.deed.figures)) > 2 * stated.rounding + stated.value / 200:
            found.append(phrase("The area that the text states is over 0.5 % from the area of its calls."))
        projection = self.placement.projection
        if is_far_outside(projection, *projection.crs.to_geodetic(*self.placement.xy([0j]))).any():
            found.append(
                phrase("The start is far outside the area of use of {crs}. Give x before y.", crs=projection.crs.name)
            )
        return found

    def _factor_warnings(self) -> list[str]:
        factor = self.placement.factor
        stated = self.deed.factor
        found = factor_warnings(factor)
        if stated and abs(stated - factor) > 5e-8:
            found.append(
                phrase("The text's factor is {stated:.10f}, but {factor:.10f} was used.", stated=stated, factor=factor)
            )
        if self.deed.mentions_a_factor and not stated and not self.is_factor_given:
            found.append(phrase("The text mentions a factor, which was not applied. Give it as ground over grid."))
        if self.deed.has_grid_distances and factor != 1:
            found.append(phrase("The text says that its distances are on the grid, yet a factor was applied."))
        return found


def _rotation(choices: PlotChoices, figure: Figure) -> float:
    if not choices.basis_on_grid:
        if choices.basis_in_deed:
            raise InputError("The basis of bearings has the deed's bearing only. Give that line's grid bearing too.")
        return math.radians(choices.rotation or 0.0)
    if choices.rotation:
        raise InputError("There is a rotation and also a basis of bearings. Leave one out.")
    first = (*figure.ties, *figure.legs)[0]
    in_deed = read_bearing(choices.basis_in_deed) if choices.basis_in_deed else first.azimuth
    rotation = angle_between(in_deed, read_bearing(choices.basis_on_grid))
    if abs(rotation) > math.radians(150):
        raise InputError("The two bearings of the basis run opposite ways. Reverse one, or give a rotation instead.")
    return rotation
