"""All that can be said of one point: geoid, deflections, terrain and factors."""

from __future__ import annotations

import math

import numpy as np

from ..core import cautions
from ..core.design.wording import sexagesimal
from ..core.distortion.factors import factors_at, to_ppm
from ..core.distortion.wording import in_all_units
from ..core.geoid.deflections import laplace_correction
from ..core.heights import remark_on_gaps
from ..core.phrases import joined, ours, phrase, verbatim
from .crs import grid_projection
from .point_queries import Query


class Inspection(Query):
    def _describe(self) -> None:
        longitude, self._latitude = self._crs.to_geodetic(*self._at)
        position = joined(" ", (_angle_text(self._latitude[0], "NS"), _angle_text(longitude[0], "EW")))
        # As a part of a phrase, the datum's name is not translated with the other labels.
        self.values[verbatim(self._crs.datum)] = position
        for part in (self._heights, self._vertical, self._factors):
            with self._noting():
                part()

    def _heights(self) -> None:
        if math.isfinite(self._height[0]):
            self.values[phrase("Terrain ({height_type})", height_type=ours(self._type.value))] = self._given_text
        if self._geoid:
            heights = self._geoid.at_points(self._crs, *self._at)
            remark_on_gaps(self._geoid, heights, np.array([True]), self._remarks)
            self._show("Geoid height", heights, "{:.3f} m")
        self._show("Ellipsoid height", self._height, "{:,.1f} m")

    def _vertical(self) -> None:
        if self._deflections is None:
            return
        xi, eta = self._deflections.at_points(self._crs, *self._at, self._remarks)
        if self._deflections.from_geoid and math.isfinite(xi[0]):
            self.values["Deflections"] = phrase("from the geoid's slope")
        laplace = laplace_correction(eta, self._latitude)
        for name, value in (("ξ, north", xi), ("η, east", eta), ("Laplace correction", laplace)):
            self._show(name, value, "{:+.2f}″")

    def _factors(self) -> None:
        projection = grid_projection(self._grid, None)
        self.problems += cautions.about_projection(projection)
        to_grid = self._routes(self._crs, projection.crs)
        factors = factors_at(projection, to_grid, *self._at, self._height, self._remarks)
        if math.isfinite(factors.northing[0]):
            self.values["Northing"] = phrase(
                "{length:,.2f} ({unit})", length=factors.northing[0], unit=ours(projection.unit.name)
            )
        self._show("Easting", factors.easting, "{:,.2f}")
        self._show("Convergence", factors.scale.convergence, "{:+.6f}°")
        self._show("Grid scale factor", factors.grid, "{:.8f}")
        self._show("Elevation factor", factors.elevation, "{:.8f}")
        self._show("Combined factor", factors.combined, "{:.8f}")
        if math.isfinite(factors.combined[0]):
            self.values["Distortion"] = in_all_units(float(to_ppm(factors.combined)[0]), signed=True)


def _angle_text(degrees: float, hemispheres: str) -> str:
    """To a hundredth of a second."""
    return sexagesimal(round(degrees * 360_000) / 360_000, hemispheres)
