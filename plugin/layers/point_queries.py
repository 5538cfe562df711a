"""Answering a question about some places on the map, as far as the sources allow."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem, QgsProcessingFeedback

from ..core import cautions
from ..core.arrays import Array
from ..core.errors import CancelledError, PlumblineError
from ..core.geodesy.bounds import Bounds
from ..core.geoid.deflections import Deflections
from ..core.geoid.heights import Geoid, GridGeoid
from ..core.heights import HeightMeaning, HeightType
from ..core.phrases import ours, phrase
from ..core.remarks import Remarks
from ..core.terrain import Terrain
from ..formats.geoids.contents import GridFile
from ..formats.geoids.reading import read_deflections
from ..translation import tr
from .crs import Routes
from .heights import HeightChoices, HeightData
from .rasters import RasterSource, surface_of


@dataclass(frozen=True)
class Sources:
    """With no DEM, heights are the places' own."""

    choices: HeightChoices
    dem: RasterSource | None
    deflections: GridFile | None
    grid_crs: QgsCoordinateReferenceSystem
    snapped: Sequence[HeightMeaning] = ()
    """What is known of each place's Z, if the heights are those of vertices."""


class Query:
    """`values` has what could be found, by name, and `problems` the reasons for the rest."""

    def __init__(self, places: Array, crs: QgsCoordinateReferenceSystem, sources: Sources, routes: Routes) -> None:
        """`places` has a row of x, y and height (or NaN) for each."""
        self.values: dict[str, str] = {}
        self.problems: list[str] = []
        self._sources = sources
        self._routes = routes
        self._remarks = Remarks()
        self._crs = routes.crs(crs, "The project")
        self._grid = routes.crs(sources.grid_crs, "The grid")
        x, y, heights = places.T
        self._at = (x, y)
        self._given: Array = heights
        self._given_text = ""
        self._geoid: Geoid | None = None
        self._deflections: Deflections | None = None
        self._type = HeightType.ORTHOMETRIC
        self._height: Array = np.full(len(places), np.nan)

    def answer(self, feedback: QgsProcessingFeedback) -> Query:
        place = Bounds.around(*self._crs.to_geodetic(*self._at))
        if place is None:
            self.problems.append("That is no place on Earth.")
            return self
        with ExitStack() as files:
            with self._noting():
                source = self._sources.choices.geoid.informed(self._crs.epoch)
                self._geoid = source.open(files, place, self._crs.datum, feedback)
            with self._noting():
                self._open_deflections(files)
            with self._noting():
                self._find_heights(files, place)
            self._describe()
        # Translated now, as making a sentence of a note drops its template.
        notes = (tr(remark.note) for remark, _ in self._remarks.entries)
        self.problems += dict.fromkeys(f"{note[0].upper()}{note[1:]}." for note in notes)
        return self

    def _describe(self) -> None:
        raise NotImplementedError

    @contextmanager
    def _noting(self) -> Iterator[None]:
        try:
            yield
        except CancelledError:
            raise
        except PlumblineError as error:
            self.problems.append(str(error))

    def _show(self, name: str, value: Array, form: str) -> None:
        """The last of the values, if it is known."""
        if np.isfinite(value[-1]):
            self.values[name] = form.format(value[-1])

    def _open_deflections(self, files: ExitStack) -> None:
        if self._sources.deflections:
            self._deflections = read_deflections(self._sources.deflections, files)
        elif isinstance(self._geoid, GridGeoid):
            self._deflections = Deflections.with_geoid(self._geoid)
        if self._deflections:
            self.problems += cautions.about_deflections(self._crs)

    def _find_heights(self, files: ExitStack, place: Bounds) -> None:
        dem = self._sources.dem
        if dem is not None:
            crs = self._routes.crs(dem.crs, phrase("The DEM {dem}", dem=dem.name))
            file = files.enter_context(closing(dem.open()))
            data = HeightData.of_dem(file, crs)
            terrain = Terrain(surface_of(file, crs), self._routes(self._crs, crs))
            self._given = terrain.at_points(*self._at, self._remarks)
        elif np.isnan(self._given).any():
            self.problems.append("There is no height, so nothing is known of the ground.")
            return
        elif self._sources.snapped:
            data = HeightData.of_vertices(self._sources.snapped, self._grid)
        else:
            data = HeightData.of_one_height(self._given[-1], self._grid)
        system, _, warnings = self._sources.choices.settle(data, self._geoid, self._grid, place)
        self.problems += warnings
        self._type = system.type
        self._height = system.at_points(self._given, self._crs, *self._at, self._remarks).ellipsoid
        self._given_text = phrase("{height:,.1f} ({unit})", height=self._given[-1], unit=ours(system.unit.name))
