"""The last course of a line that is being measured on the map, and its totals."""

from __future__ import annotations

import numpy as np

from ..core import cautions
from ..core.arrays import Array
from ..core.geodesy.projection import projection_of
from ..core.phrases import ours, phrase
from ..core.survey.courses import Courses, Outlines
from ..core.survey.wording import angle_text, azimuth_text, bearing_text, land_unit
from .point_queries import Query


class Measurement(Query):
    def _describe(self) -> None:
        with self._noting():
            if self._grid.is_projected:
                self.problems += cautions.about_projection(projection_of(self._grid))
            has_several_courses = len(self._height) > 2
            courses = self._courses(closed=False)
            self.values["Unit"] = ours(courses.unit.name)
            self._show_length("Ground distance", courses.ground, has_several_courses)
            self._show_length("Grid distance", courses.grid, has_several_courses)
            self._show_length("Ellipsoid distance", courses.ellipsoid, has_several_courses)
            self._show_length("Slope distance", courses.slope, has_several_courses)
            self._show_directions(courses)
            if has_several_courses:
                self._show_areas(self._courses(closed=True))

    def _show_length(self, name: str, lengths: Array, with_total: bool) -> None:
        last = lengths[-1]
        if not np.isfinite(last):
            return
        if with_total:
            self.values[name] = phrase("{length:,.3f} (in all {total:,.3f})", length=last, total=lengths.sum())
        else:
            self.values[name] = f"{last:,.3f}"

    def _show_directions(self, courses: Courses) -> None:
        azimuths = {
            "Grid": courses.grid_azimuth[-1],
            "Geodetic": courses.geodetic_azimuth[-1],
            "Astronomic": courses.astronomic_azimuth(self._deflections)[-1],
        }
        for name, azimuth in azimuths.items():
            if np.isfinite(azimuth):
                self.values[name] = phrase(
                    "{bearing}, or {azimuth}", bearing=bearing_text(azimuth), azimuth=azimuth_text(azimuth)
                )
        if np.isfinite(courses.convergence[-1]):
            self.values["Convergence"] = angle_text(courses.convergence[-1], 1)
        self._show("Arc-to-chord", courses.arc_to_chord, "{:+.2f}″")

    def _show_areas(self, ring: Courses) -> None:
        land = land_unit(ring.unit)
        areas = {"Ground area": ring.areas.ground.item(), "Grid area": ring.areas.grid.item()}
        for name, area in areas.items():
            if np.isfinite(area):
                self.values[name] = phrase(
                    "{area:,.1f} ({land_area:,.4f} {land_unit})",
                    area=area,
                    land_area=area / land.size,
                    land_unit=ours(land.name),
                )

    def _courses(self, closed: bool) -> Courses:
        order = list(range(len(self._height)))
        if closed:
            order.append(0)
        x, y = self._at
        height = self._height[order]
        outlines = Outlines(
            x[order],
            y[order],
            height,
            path=np.zeros(len(order), np.intp),
            owner=np.zeros(1, np.intp),
            sign=np.array([1.0 if closed else 0.0]),
            count=1,
        )
        return Courses(outlines, height, self._routes(self._crs, self._grid), self._remarks)
