"""All that can be said of one point: geoid, deflections, terrain and factors."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem, QgsProcessingFeedback

from ..core import cautions
from ..core.arrays import Array
from ..core.design.wording import sexagesimal
from ..core.distortion.factors import factors_at, to_ppm
from ..core.distortion.wording import in_all_units
from ..core.errors import CancelledError, PlumblineError
from ..core.geodesy.bounds import Bounds
from ..core.geoid.deflections import Deflections, laplace_correction
from ..core.geoid.heights import GridGeoid
from ..core.heights import HeightSystem, remark_on_gaps
from ..core.remarks import Remarks
from ..core.terrain import Terrain
from ..formats.geoid import GridFile, read_deflections
from .crs import Routes, grid_projection
from .heights import HeightChoices, HeightData
from .rasters import RasterSource, surface_of


@dataclass(frozen=True)
class Sources:
    choices: HeightChoices
    dem: RasterSource | None
    deflections: GridFile | None
    grid_crs: QgsCoordinateReferenceSystem


class Inspection:
    """`values` has what could be found, by name, and `problems` the reasons for the rest."""

    def __init__(
        self,
        x: float,
        y: float,
        crs: QgsCoordinateReferenceSystem,
        sources: Sources,
        routes: Routes,
        feedback: QgsProcessingFeedback,
    ) -> None:
        self.values: dict[str, str] = {}
        self.problems: list[str] = []
        self._sources, self._routes, self._remarks = sources, routes, Remarks()
        self._crs, self._at = routes.crs(crs, "The project"), (np.array([x]), np.array([y]))
        longitude, self._latitude = self._crs.to_geodetic(*self._at)
        place = Bounds.around(longitude, self._latitude)
        if place is None:
            self.problems.append("That is no place on Earth.")
            return
        angles = (
            sexagesimal(round(degrees * 360_000) / 360_000, signs)
            for degrees, signs in ((place.north, "NS"), (place.west, "EW"))
        )
        self.values[self._crs.datum] = " ".join(angles)
        self._geoid, self._height = None, np.array([math.nan])
        with ExitStack() as files:
            with self._noting():
                self._geoid = sources.choices.geoid.open(files, place, self._crs.datum, feedback)
                if self._geoid:
                    heights = self._geoid.at_points(self._crs, *self._at)
                    remark_on_gaps(self._geoid, heights, np.array([True]), self._remarks)
                    self._show("Geoid height", heights, "{:.3f} m")
            for part in (self._deflections, self._terrain, self._factors):
                with self._noting():
                    part(files)
        self.problems += dict.fromkeys(
            f"{remark.note[0].upper()}{remark.note[1:]}." for remark, _ in self._remarks.entries
        )

    @contextmanager
    def _noting(self) -> Iterator[None]:
        try:
            yield
        except CancelledError:
            raise
        except PlumblineError as error:
            self.problems.append(str(error))

    def _show(self, name: str, value: Array, form: str) -> None:
        if math.isfinite(value[0]):
            self.values[name] = form.format(value[0])

    def _deflections(self, files: ExitStack) -> None:
        if self._sources.deflections:
            deflections = read_deflections(self._sources.deflections, files)
        elif isinstance(self._geoid, GridGeoid):
            deflections = Deflections.of_geoid(self._geoid)
        else:
            return
        xi, eta = deflections.at_points(self._crs, *self._at, self._remarks)
        if deflections.from_geoid and math.isfinite(xi[0]):
            self.values["Deflections"] = "from the geoid's slope"
        for name, value in (
            ("ξ, north", xi),
            ("η, east", eta),
            ("Laplace correction", laplace_correction(eta, self._latitude)),
        ):
            self._show(name, value, "{:+.2f}″")

    def _terrain(self, files: ExitStack) -> None:
        dem, choices = self._sources.dem, self._sources.choices
        if dem is None:
            return
        crs, file = self._routes.crs(dem.crs, f"The DEM {dem.name}"), files.enter_context(closing(dem.open()))
        data = HeightData.of_dem(file, crs)
        unit = choices.unit or data.unit()[0]
        given = Terrain(surface_of(file, crs), self._routes(self._crs, crs)).at_points(*self._at, self._remarks)
        self._show(f"Terrain ({choices.type.value})", given * unit.metres, "{:,.1f} m")
        self.problems += cautions.about_unit(unit, data.stated_units(), None)
        self._height = (
            HeightSystem(choices.type, unit, self._geoid)
            .at_points(given, self._crs, *self._at, self._remarks)
            .ellipsoid
        )
        self._show("Ellipsoid height", self._height, "{:,.1f} m")

    def _factors(self, _files: ExitStack) -> None:
        projection = grid_projection(self._routes.crs(self._sources.grid_crs, "The grid"), None)
        self.problems += cautions.about_projection(projection)
        factors = factors_at(
            projection, self._routes(self._crs, projection.crs), *self._at, self._height, self._remarks
        )
        for name, value, form in (
            ("Northing", factors.northing, f"{{:,.2f}} ({projection.unit.name})"),
            ("Easting", factors.easting, "{:,.2f}"),
            ("Convergence", factors.scale.convergence, "{:+.6f}°"),
            ("Grid scale factor", factors.grid, "{:.8f}"),
            ("Elevation factor", factors.elevation, "{:.8f}"),
            ("Combined factor", factors.combined, "{:.8f}"),
        ):
            self._show(name, value, form)
        if math.isfinite(factors.combined[0]):
            self.values["Distortion"] = in_all_units(float(to_ppm(factors.combined)[0]), signed=True)
