"""The last course of a line that is being measured on the map, and its totals."""

from __future__ import annotations

import numpy as np

from ..core import cautions
from ..core.geodesy.projection import projection_of
from ..core.phrases import phrase
from ..core.survey.courses import Courses, Outlines
from ..core.survey.wording import angle_text, azimuth_text, bearing_text, land_unit
from .point_queries import Query


class Measurement(Query):
    def _describe(self) -> None:
        with self._noting():
            if self._grid.is_projected:
                self.problems += cautions.about_projection(projection_of(self._grid))
            count = len(self._height)
            courses = self._courses(closed=False)
            self.values["Unit"] = courses.unit.name
            lengths = {
                "Ground": courses.ground,
                "Grid": courses.grid,
                "Ellipsoid": courses.ellipsoid,
                "Slope": courses.slope,
            }
            for name, values in lengths.items():
                self._show(
                    phrase("{name} distance", name=name),
                    values,
                    "{:,.3f}" + (phrase(" (in all {sum:,.3f})", sum=values.sum()) if count > 2 else ""),
                )
            self._directions(courses)
            if count > 2:
                grid, _, ground = self._courses(closed=True).areas
                land, size = land_unit(courses.unit)
                for name, area in (("Ground area", ground), ("Grid area", grid)):
                    self._show(name, area, f"{{:,.1f}} ({area[0] / size:,.4f} {land})")

    def _directions(self, courses: Courses) -> None:
        astronomic = courses.astronomic_azimuth(self._deflections)
        for name, azimuth in (
            ("Grid", courses.grid_azimuth),
            ("Geodetic", courses.geodetic_azimuth),
            ("Astronomic", astronomic),
        ):
            self._show(
                name,
                azimuth,
                phrase(
                    "{bearing_text}, or {azimuth_text}",
                    bearing_text=bearing_text(azimuth[-1]),
                    azimuth_text=azimuth_text(azimuth[-1]),
                ),
            )
        if np.isfinite(courses.convergence[-1]):
            self.values["Convergence"] = angle_text(courses.convergence[-1], 1)
        self._show("Arc-to-chord", courses.arc_to_chord, "{:+.2f}″")

    def _courses(self, closed: bool) -> Courses:
        order = np.arange(len(self._height) + closed) % len(self._height)
        x, y, height = (values[order] for values in (*self._at, self._height))
        outlines = Outlines(x, y, height, order * 0, np.zeros(1, np.intp), np.array([float(closed)]), 1)
        return Courses(outlines, height, self._routes(self._crs, self._grid), self._remarks)
