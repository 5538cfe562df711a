"""A map of linear distortion over terrain."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import closing
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsProcessingParameterCrs,
    QgsProcessingParameterEnum,
    QgsProcessingParameterExtent,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterRasterDestination,
    QgsProcessingParameterRasterLayer,
)

from ...core.area import Area
from ...core.arrays import Array
from ...core.distortion import layout as layouts
from ...core.distortion.field import DistortionField
from ...core.distortion.mapping import DistortionMap
from ...core.distortion.wording import DistortionUnit
from ...core.errors import InputError
from ...core.grids.window import Window
from ...core.phrases import phrase
from ...formats.rasters.area_mask import AreaMask
from ...formats.rasters.geotiff import geotiff_draft
from ...layers import compat
from ...layers.areas import area_of_extent, area_of_source
from ...layers.crs import grid_projection
from ...layers.heights import HeightData
from ...layers.rasters import surface_of
from ...layers.styles import style_contours, style_distortion
from ..arguments import Arguments
from ..base import Algorithm, Run
from ..inputs.common import (
    advanced,
    height_choices,
    height_parameters,
    optional_number,
    settle_heights,
    state_grid,
    tolerance,
    tolerance_parameter,
)
from ..outputs.contours import write_contours
from ..outputs.statistics import AREA_STATISTICS, descriptions, numbers

LEGEND_UNITS = {"ppm": DistortionUnit.PPM, "Feet per mile": DistortionUnit.FEET_PER_MILE, "Ratio": DistortionUnit.RATIO}


class DistortionRaster(Algorithm):
    ID = "distortionraster"

    def initAlgorithm(self, _config: Any = None) -> None:
        self.declare(
            [
                QgsProcessingParameterRasterLayer("DEM", "DEM", optional=True),
                optional_number("HEIGHT", "One height instead"),
                *height_parameters(),
                QgsProcessingParameterCrs("GRID_CRS", "Grid CRS"),
                QgsProcessingParameterFeatureSource("AREA", "Area", [compat.POLYGON_SOURCE], optional=True),
                QgsProcessingParameterExtent("EXTENT", "Extent", optional=True),
                tolerance_parameter(),
                QgsProcessingParameterEnum("LEGEND_UNIT", "Legend in", list(LEGEND_UNITS), defaultValue=0),
                advanced(optional_number("CELL_SIZE", "Cell size (in the grid CRS's unit)")),
                advanced(optional_number("CONTOUR_INTERVAL", "Contour interval (ppm)")),
                QgsProcessingParameterRasterDestination("OUTPUT", "Distortion"),
                QgsProcessingParameterFeatureSink(
                    "CONTOURS", "Distortion contours", compat.LINE_SOURCE, optional=True, createByDefault=False
                ),
            ],
            descriptions(AREA_STATISTICS),
        )

    def gather(self, arguments: Arguments) -> None:
        self._dem = arguments.raster("DEM")
        self._height = arguments.number("HEIGHT")
        if self._dem is not None and self._height is not None:
            raise InputError(
                phrase("There is both a DEM and one height ({height:g}). Leave one of them out.", height=self._height)
            )
        self._grid_crs = arguments.crs("GRID_CRS")
        if self._grid_crs is None:
            raise InputError("No grid CRS was chosen. Choose the projected CRS whose distortion is to be mapped.")
        self._choices = height_choices(arguments)
        self._area = arguments.source("AREA") if arguments.has("AREA") else None
        self._extent = arguments.extent("EXTENT")
        self._tolerance = tolerance(arguments)
        self._cell_size = arguments.positive("CELL_SIZE")
        self._interval = arguments.positive("CONTOUR_INTERVAL")
        self._legend_unit = arguments.choice("LEGEND_UNIT", list(LEGEND_UNITS.values()))
        arguments.protect([self._dem, *self._choices.geoid.files, arguments.source_layer("AREA")])

    def compute(self, run: Run) -> dict[str, Any]:
        distortion = self._plan(run)
        grid = distortion.field.grid
        statistics = distortion.statistics
        path = run.arguments.raster_to_write("OUTPUT")
        contoured = run.arguments.has("CONTOURS")
        outputs: dict[str, Any] = {"OUTPUT": path}
        raster_share = 0.6 if contoured else 1

        with geotiff_draft(Path(path), grid, distortion.field.band_names, "ppm") as draft:
            for window, bands in _with_progress(run, distortion, raster_share):
                draft.write(window, bands)
            run.record.state_transformations(run.routes)
            run.record.warn(distortion.tally.sentences())
            run.record.conclude(distortion.lines())
            draft.finish(run.record.text())
            if contoured:
                crs = self._dem.crs if self._dem and not self._cell_size else self._grid_crs
                outputs["CONTOURS"] = write_contours(
                    run, draft.path, crs, statistics, self._interval, start=raster_share
                )
                self.present(outputs["CONTOURS"], "Distortion contours (ppm)", style_contours)

        def style(layer: Any) -> None:
            style_distortion(layer, statistics.least, statistics.greatest, self._tolerance, self._legend_unit)

        projection = distortion.field.projection
        if projection.is_conformal:
            title = phrase("Distortion of {crs}", crs=projection.crs.name)
        else:
            title = phrase("Worst-direction distortion of {crs}", crs=projection.crs.name)
        self.present(path, title, style, is_raster=True)
        return {**outputs, **numbers(AREA_STATISTICS, statistics)}

    def _plan(self, run: Run) -> DistortionMap:
        areas = self._areas(run)
        crs = run.routes.crs(self._grid_crs, phrase("The grid"))
        if self._dem is not None:
            dem_crs = run.routes.crs(self._dem.crs, phrase("The DEM {dem}", dem=self._dem.name))
            file = run.files.enter_context(closing(self._dem.open()))
            dem = surface_of(file, dem_crs)
            data = HeightData.of_dem(file, dem_crs)
            place = areas[0].bounds() if areas else dem.grid.bounds()
            projection = grid_projection(crs, place)
            if self._cell_size:
                layout = layouts.resampled(dem, areas, run.routes, crs, self._cell_size)
            else:
                layout = layouts.on_dem_cells(dem, areas, run.routes)
        elif self._height is not None:
            data = HeightData.of_one_height(self._height, crs)
            place = areas[0].bounds() if areas else None
            projection = grid_projection(crs, place)
            layout = layouts.at_one_height(self._height, areas, run.routes, crs, self._cell_size)
        else:
            raise InputError("There are no heights. Choose a DEM, or give one height with an extent or an area.")
        state_grid(run, projection)
        system = settle_heights(run, self._choices, data, projection.crs, place)
        if layout.overhangs:
            run.record.warn(["Part of the area lies outside the DEM. The map and its statistics cover only the rest."])
        if not projection.is_conformal:
            run.record.warn(
                ["The map and its statistics are for the worst direction. Bands 2 and 3 hold the least and greatest."]
            )
        field = DistortionField(projection, layout.grid, run.routes(layout.grid.crs, crs))
        return DistortionMap(field, layout, system, self._tolerance)

    def _areas(self, run: Run) -> list[Area]:
        areas = []
        if self._area is not None:
            crs = run.routes.crs(self._area.sourceCrs(), phrase('The area "{area}"', area=self._area.sourceName()))
            areas.append(area_of_source(self._area, crs))
        if self._extent is not None:
            rectangle, stated_crs = self._extent
            if rectangle.isEmpty():
                raise InputError("The extent is empty. Give it as xmin,xmax,ymin,ymax [EPSG:code].")
            extent_crs = stated_crs if stated_crs.isValid() else self._grid_crs
            crs = run.routes.crs(extent_crs, phrase("The extent"))
            areas.append(area_of_extent(rectangle, crs))
        return areas


def _with_progress(run: Run, distortion: DistortionMap, share: float) -> Iterator[tuple[Window, Array]]:
    grid = distortion.field.grid
    done = 0
    for window, bands in distortion.tiles(AreaMask(grid, distortion.layout.areas)):
        done += window.columns * window.rows
        run.progress(share * done / (grid.columns * grid.rows))
        yield window, bands
