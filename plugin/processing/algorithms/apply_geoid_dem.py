"""Ellipsoid heights to elevations and back, on a DEM."""

from __future__ import annotations

from contextlib import closing
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from qgis.core import QgsProcessingParameterRasterDestination, QgsProcessingParameterRasterLayer

from ...core.distortion.mapping import TILE_COLUMNS, TILE_ROWS, require_results
from ...core.errors import InputError
from ...core.geodesy.crs import crs_from
from ...core.heights import HeightType
from ...core.phrases import phrase
from ...core.remarks import Remarks, Tally
from ...formats import height_record
from ...formats.rasters.geotiff import geotiff_draft
from ...layers.heights import HeightData
from ...layers.rasters import surface_of
from ..arguments import Arguments
from ..base import Algorithm, Run
from ..inputs.geoid_conversion import ConversionChoices, conversion_parameters

_TITLES = {HeightType.ORTHOMETRIC: "Orthometric heights", HeightType.ELLIPSOID: "Ellipsoid heights"}


class ApplyGeoidDem(Algorithm):
    ID = "applygeoiddem"

    def initAlgorithm(self, _config: Any = None) -> None:
        output = QgsProcessingParameterRasterDestination("OUTPUT", "Converted DEM")
        self.declare([QgsProcessingParameterRasterLayer("DEM", "DEM"), *conversion_parameters(), output], {})

    def gather(self, arguments: Arguments) -> None:
        self._dem = arguments.raster("DEM")
        self._choices = ConversionChoices(arguments)
        arguments.protect([self._dem, *self._choices.files])

    def compute(self, run: Run) -> dict[str, Any]:
        if self._dem is None:
            raise InputError("No DEM was chosen.")
        crs = run.routes.crs(self._dem.crs, phrase("The DEM {dem}", dem=self._dem.name))
        file = run.files.enter_context(closing(self._dem.open()))
        grid = surface_of(file, crs).grid
        unit = self._choices.unit
        conversion = self._choices.settle(run, HeightData.of_dem(file, crs), grid.bounds())
        title = _TITLES[conversion.result_type]
        path = Path(run.arguments.raster_to_write("OUTPUT"))
        tally = Tally("cells")
        any_result = False
        flat_grid = replace(grid, crs=crs_from(crs.flat_wkt))
        with geotiff_draft(path, flat_grid, [title], unit.name) as draft:
            for window in grid.tiles(TILE_COLUMNS, TILE_ROWS):
                run.progress(tally.total / (grid.columns * grid.rows))
                remarks = Remarks()
                heights = conversion.over_cells(file.read(window), grid, window, remarks)
                draft.write(window, heights[np.newaxis] / unit.metres)
                tally.add(remarks, heights.size)
                any_result |= not np.isnan(heights).all()
            run.check_cancelled()
            require_results(tally, any_result)
            run.record.warn(tally.sentences())
            meaning = conversion.meaning_of(conversion.result_type, unit)
            record = height_record.encode({height_record.Z: meaning})
            tags = {height_record.TAG: record, "TIFFTAG_COPYRIGHT": file.tag("TIFFTAG_COPYRIGHT")}
            draft.finish(run.record.text(), tags)
        self.present(str(path), title, None, is_raster=True)
        return {"OUTPUT": str(path)}
