"""A DEM for any area, from a public source, with the geoid that goes with it."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np
from qgis.core import (
    QgsProcessingParameterBoolean,
    QgsProcessingParameterEnum,
    QgsProcessingParameterExtent,
    QgsProcessingParameterRasterDestination,
)

from ...core.errors import DownloadError, InputError
from ...core.heights import HeightMeaning, HeightType
from ...core.phrases import phrase
from ...core.terrain_sources import GLO_30, GLO_90, USGS, Plan
from ...core.units import METRE
from ...formats import height_record
from ...formats.rasters.geotiff import geotiff_draft
from ...formats.rasters.mosaic import Mosaic, Tile
from ...layers.downloads import fetch
from ...layers.geoids import model_paths
from ..arguments import Arguments
from ..base import Algorithm, Run
from ..inputs.common import extent_bounds

# Scripts give these by position. Add to the end only.
SOURCES = {
    "Copernicus, at a resolution that suits the area": None,
    **{source.name: source for source in (GLO_30, GLO_90, USGS)},
}


class GetTerrain(Algorithm):
    ID = "getterrain"

    def initAlgorithm(self, _config: Any = None) -> None:
        self.declare(
            [
                QgsProcessingParameterExtent("EXTENT", "Extent"),
                QgsProcessingParameterEnum("SOURCE", "Source", list(SOURCES), defaultValue=0),
                QgsProcessingParameterBoolean("WITH_GEOID", "Get the geoid that goes with it, too", True),
                QgsProcessingParameterRasterDestination("OUTPUT", "Terrain"),
            ],
            {},
            {"GEOID_MODEL": "The name of the geoid that goes with it", "GEOID": "That geoid's file"},
        )

    def gather(self, arguments: Arguments) -> None:
        self._extent = arguments.extent("EXTENT")
        self._with_geoid = arguments.flag("WITH_GEOID")
        self._source = arguments.choice("SOURCE", list(SOURCES.values()))

    def compute(self, run: Run) -> dict[str, Any]:
        bounds = extent_bounds(run, self._extent)
        if bounds is None:
            raise InputError("No extent was given.")
        plan = Plan.for_area(bounds, self._source)
        run.feedback.pushInfo(str(plan))
        coarse, fine = self._download(run, plan)
        mosaic = Mosaic(plan, coarse + fine)
        path = run.arguments.raster_to_write("OUTPUT")
        credit = " ".join(source.credit for source, tiles in ((plan.source, fine), (GLO_90, coarse)) if tiles)
        geoid = model_paths(plan.geoid_model, bounds, "", run.feedback)[1][0] if self._with_geoid else None
        facts = {
            "Terrain": f"{plan.source.name}. {plan.source.description}",
            "Terrain credit": credit,
            "Cell size": f"{plan.cell_size * 3600:g}″",
        }
        run.record.state(
            {
                **facts,
                "Heights": phrase("orthometric, in metres; use the geoid {geoid_model}", geoid_model=plan.geoid_model),
            }
        )
        grid = mosaic.grid
        with geotiff_draft(Path(path), grid, ["Elevation"], "metre") as draft:
            for window in grid.tiles(2048, 2048):
                run.progress(0.9 + 0.1 * window.row / grid.rows)
                draft.write(window, mosaic.read(window)[np.newaxis])
            run.check_cancelled()
            record = height_record.encode(
                {height_record.Z: HeightMeaning(HeightType.ORTHOMETRIC, METRE, plan.source.vertical_datum)}
            )
            draft.finish(run.record.text(), {height_record.TAG: record, "TIFFTAG_COPYRIGHT": credit})
        self.present(path, phrase("Terrain ({source})", source=plan.source.name), None, is_raster=True)
        return {"OUTPUT": path, "GEOID_MODEL": plan.geoid_model, "GEOID": str(geoid) if geoid else None}

    def _download(self, run: Run, plan: Plan) -> tuple[list[Tile], list[Tile]]:
        """The tiles that had to come from GLO-90, and those of the plan's own source."""
        fine = []
        coarse = []
        absent = []
        for number, (west, south) in enumerate(plan.tiles):
            progress = run.stage(0.9 * number / len(plan.tiles), 0.9 * (number + 1) / len(plan.tiles))
            corner = (west + 180) % 360 - 180, south
            if path := fetch(plan.source.service, plan.source.path(*corner), run.feedback, progress):
                fine.append(Tile(west, south, path))
            # Some land is withheld from GLO-30.
            elif plan.source is GLO_30 and (
                path := fetch(GLO_90.service, GLO_90.path(*corner), run.feedback, progress)
            ):
                coarse.append(Tile(west, south, path))
            else:
                absent.append(f"{abs(south)}°{'NS'[south < 0]} {abs(corner[0])}°{'EW'[corner[0] < 0]}")
        if not fine and not coarse:
            raise DownloadError(
                phrase(
                    "The server has no tile of {source} for {bounds}. The area may be open sea or outside the source's "
                    "coverage, or the address in the settings may be wrong.",
                    source=plan.source.name,
                    bounds=plan.bounds,
                )
            )
        if coarse:
            run.record.warn([phrase("Tiles that are not in GLO-30 came from GLO-90: {count}.", count=len(coarse))])
        if absent:
            listed = ", ".join(absent[:8]) + " and more" * bool(absent[8:])
            run.record.warn(
                [
                    phrase(
                        "The server has no tile at {listed}, as is usual over open sea. The DEM has nodata there.",
                        listed=listed,
                    )
                ]
            )
        return coarse, fine
