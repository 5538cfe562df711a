"""The parameters that describe a site, and reading one from them."""

from __future__ import annotations

import math
from contextlib import closing
from typing import Any

import numpy as np
from qgis.core import (
    QgsGeometry,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterField,
    QgsWkbTypes,
)

from ...core.design.cells import Cells, Progress
from ...core.design.samples import Samples
from ...core.design.site import Site
from ...core.distortion import layout as layouts
from ...core.distortion.wording import size_of
from ...core.errors import InputError
from ...core.geodesy.bounds import Bounds
from ...core.geodesy.crs import Crs
from ...core.geodesy.territories import Whereabouts
from ...core.phrases import phrase
from ...core.remarks import Tally
from ...formats.rasters.area_mask import AreaMask
from ...layers import compat
from ...layers.crs import bounds_of
from ...layers.design_area import Region, local_crs, read_region, region_of
from ...layers.heights import HeightData
from ...layers.rasters import surface_of
from ...layers.territories import whereabouts_of_points
from ..arguments import Arguments
from ..base import Run
from .common import advanced, height_choices, height_parameters, optional_number, settle_heights, tolerance_parameter
from .places import PlaceReader
from .point_heights import point_height_parameters

# An area with fewer of the DEM's cells than this gets cells of its own, about this many.
_FEWEST_CELLS = 30
_OWN_CELLS = 40_000
_MOST_CELLS_ACROSS = 4000
_POINTS_ON_THE_WORLD_MAP = 40


def site_parameters() -> list[Any]:
    kinds = [compat.POLYGON_SOURCE, compat.LINE_SOURCE]
    field, dem, source = point_height_parameters("PLACES", "DEM")
    return [
        QgsProcessingParameterFeatureSource("AREA", "Area (polygons, or a corridor's lines)", kinds, optional=True),
        optional_number("CORRIDOR_WIDTH", "Corridor width (metres)"),
        dem,
        advanced(optional_number("HEIGHT", "One height instead of a DEM")),
        *height_parameters(),
        QgsProcessingParameterFeatureSource(
            "PLACES", "Places (with no DEM, points with heights)", [compat.POINT_SOURCE], optional=True
        ),
        QgsProcessingParameterField("POPULATION_FIELD", "Population field", None, "PLACES", optional=True),
        field,
        source,
        tolerance_parameter(),
    ]


class SiteReader:
    """Made on the main thread; `locate` and then `read` run in the background."""

    def __init__(self, arguments: Arguments) -> None:
        self._area = arguments.source("AREA") if arguments.has("AREA") else None
        self._places = PlaceReader(arguments, "PLACES") if arguments.has("PLACES") else None
        if (
            self._area is not None
            and self._places is None
            and "Point" in QgsWkbTypes.displayString(self._area.wkbType())
        ):
            self._area = None
            self._places = PlaceReader(arguments, "AREA")
        self._width = arguments.positive("CORRIDOR_WIDTH")
        self._dem = arguments.raster("DEM")
        self._height = arguments.number("HEIGHT")
        if self._dem is not None and self._height is not None:
            raise InputError(
                phrase("There is both a DEM and one height ({height:g}). Leave one of them out.", height=self._height)
            )
        self._choices = height_choices(arguments)
        self._region: Region | None = None
        arguments.protect([self._dem, *self._choices.geoid.files, *map(arguments.source_layer, ("AREA", "PLACES"))])

    def locate(self, run: Run) -> tuple[Crs, Bounds | None]:
        """The site's own CRS, and where it is."""
        if self._area is not None:
            crs = run.routes.crs(self._area.sourceCrs(), phrase('The area "{area}"', area=self._area.sourceName()))
            self._region = read_region(self._area, crs, self._width, run.routes)
            run.record.warn(self._region.warnings)
            return crs, self._region.area.bounds()
        if self._places is None:
            raise InputError("There is no area. Choose polygons, a corridor's lines, or points with heights.")
        crs = self._places.crs(run)
        return crs, bounds_of(self._places.extent, crs)

    @property
    def square_metres(self) -> float:
        return self._region.square_metres if self._region else math.nan

    def narrow_to(self, run: Run, name: str, shape: QgsGeometry, crs: Crs) -> None:
        """In place of `locate`: let the site be one shape of the area."""
        self._region = region_of(name, [shape], crs, self._width, run.routes)
        run.record.warn(self._region.warnings)

    def read(self, run: Run, datum: Crs, progress: Progress) -> Site:
        region = self._region
        cells = self._cells(run, region, datum) if region and (self._dem or self._height is not None) else None
        level = (self._height, cells.system) if cells and self._height is not None else None
        if self._places is not None:
            places, names = self._places.read(run, datum, region, self._choices, level)
        elif cells is None:
            raise InputError("There are no heights. Choose a DEM, or points with heights as the places.")
        else:
            places = Samples.joined(datum.ellipsoid.unraised, [])
            names = []
        rings = []
        if region is not None:
            to_datum = run.routes(region.area.crs, datum)
            rings = [
                np.column_stack(to_datum.geodetic(*ring.T)) for polygon in region.area.polygons for ring in polygon
            ]
            run.record.state({"Area": size_of(region.square_metres)})
        if region is None or cells is None:
            if not places.size:
                raise InputError(
                    " ".join(["No point with a height is left to stand for the ground.", *run.record.warnings])
                )
            run.record.state({"Ground": "the points, each with the same weight"})
            if region is not None:
                run.record.warn(
                    ["There is no DEM, so the figures are those of the points alone, not of the whole area."]
                )
            ground = places.taking(np.arange(places.size), np.ones(places.size))
            return Site(datum, ground, places, names, rings, whereabouts=_whereabouts(ground))

        tally = Tally("cells")
        sheet = cells.sheet(region.square_metres / cells.layout.grid.middle_cell_area(), progress, tally)
        run.record.state({"Ground": phrase("{total:,} cells, weighted by area", total=tally.total)})
        run.record.warn(tally.sentences())
        covered = 100 * float(sheet.samples.weight.sum()) / region.square_metres
        if (cells.layout.overhangs or tally.sentences()) and covered < 99.9:
            run.record.warn(
                [
                    phrase(
                        "There are heights for about {covered:.1f} % of the area. Only that part is counted.",
                        covered=covered,
                    )
                ]
            )
        return Site(datum, sheet.samples, places, names, rings, cells, sheet, _whereabouts(sheet.samples))

    def _cells(self, run: Run, region: Region, datum: Crs) -> Cells:
        area = region.area
        bounds = region.area.bounds()
        if bounds is None:
            raise InputError(phrase("{area} is no place on Earth. Check its CRS.", area=area.name))
        plane = local_crs(area.crs, bounds)
        left, bottom, right, top = area.transformed(run.routes(area.crs, plane)).extent
        size = max(math.sqrt(region.square_metres / _OWN_CELLS), max(right - left, top - bottom) / _MOST_CELLS_ACROSS)
        if self._dem is None:
            data = HeightData.of_one_height(self._height or 0, region.layer_crs)
            layout = layouts.at_one_height(self._height or 0, [area], run.routes, plane, size)
        else:
            crs = run.routes.crs(self._dem.crs, phrase("The DEM {dem}", dem=self._dem.name))
            file = run.files.enter_context(closing(self._dem.open()))
            dem = surface_of(file, crs)
            data = HeightData.of_dem(file, crs)
            if region.square_metres >= _FEWEST_CELLS * dem.grid.middle_cell_area():
                layout = layouts.on_dem_cells(dem, [area], run.routes)
            else:
                layout = layouts.resampled(dem, [area], run.routes, plane, size)
                run.record.warn(
                    [
                        phrase(
                            "The DEM {dem} is coarse for so small an area. Its heights were interpolated.", dem=dem.name
                        )
                    ]
                )
        system = settle_heights(run, self._choices, data, datum, bounds)
        return Cells(layout, system, AreaMask(layout.grid, layout.areas), run.routes(layout.grid.crs, datum))


def _whereabouts(ground: Samples) -> Whereabouts:
    some = ground.thinned(_POINTS_ON_THE_WORLD_MAP)
    some = some.taking(some.weight > 0)
    return whereabouts_of_points(some.longitude, some.latitude)
