"""A DEM for any area, from a public source, with the geoid that goes with it."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from qgis.core import (
    QgsProcessingParameterBoolean,
    QgsProcessingParameterEnum,
    QgsProcessingParameterExtent,
    QgsProcessingParameterRasterDestination,
)

from ...core.errors import DownloadError, InputError
from ...core.heights import HeightMeaning, HeightType
from ...core.phrases import joined, phrase
from ...core.terrain_sources import GLO_30, GLO_90, USGS, Plan, Source, Square
from ...core.units import METRE
from ...formats import height_record
from ...formats.rasters.geotiff import geotiff_draft
from ...formats.rasters.mosaic import Mosaic, Tile
from ...layers.downloads import fetch
from ...layers.geoids import model_paths
from ...translation import tr
from ..arguments import Arguments
from ..base import Algorithm, Run
from ..inputs.common import extent_bounds

# Scripts give these by position. Add to the end only.
SOURCES = {
    "Copernicus, at a resolution that suits the area": None,
    **{source.name: source for source in (GLO_30, GLO_90, USGS)},
}


_MOST_LISTED = 8


class _Downloaded(NamedTuple):
    own: list[Tile]
    """From the plan's source."""
    coarse: list[Tile]
    """Those that had to come from GLO-90."""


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
        run.feedback.pushInfo(tr(str(plan)))
        tiles = _download(run, plan)
        mosaic = Mosaic(plan, tiles.coarse + tiles.own)
        path = run.arguments.raster_to_write("OUTPUT")
        credit = _credit(plan, tiles)
        geoid_file = None
        if self._with_geoid:
            _, geoid_files = model_paths(plan.geoid_model, bounds, "", run.feedback)
            geoid_file = str(geoid_files[0])
        run.record.state(
            {
                "Terrain": joined(". ", [plan.source.name, plan.source.description]),
                "Terrain credit": credit,
                "Cell size": f"{plan.cell_size * 3600:g}″",
                "Heights": phrase("orthometric, in metres; use the geoid {geoid_model}", geoid_model=plan.geoid_model),
            }
        )
        grid = mosaic.grid
        with geotiff_draft(Path(path), grid, ["Elevation"], "metre") as draft:
            for window in grid.tiles(2048, 2048):
                run.progress(0.9 + 0.1 * window.row / grid.rows)
                draft.write(window, mosaic.read(window)[np.newaxis])
            run.check_cancelled()
            meaning = HeightMeaning(HeightType.ORTHOMETRIC, METRE, plan.source.vertical_datum)
            record = height_record.encode({height_record.Z: meaning})
            draft.finish(run.record.text(), {height_record.TAG: record, "TIFFTAG_COPYRIGHT": credit})
        self.present(path, phrase("Terrain ({source})", source=plan.source.name), None, is_raster=True)
        return {"OUTPUT": path, "GEOID_MODEL": plan.geoid_model, "GEOID": geoid_file}


def _download(run: Run, plan: Plan) -> _Downloaded:
    own = []
    coarse = []
    absent = []
    for number, square in enumerate(plan.tiles):
        progress = run.stage(0.9 * number / len(plan.tiles), 0.9 * (number + 1) / len(plan.tiles))
        if tile := _fetch_tile(run, plan.source, square, progress):
            own.append(tile)
        # Some land is withheld from GLO-30.
        elif plan.source is GLO_30 and (tile := _fetch_tile(run, GLO_90, square, progress)):
            coarse.append(tile)
        else:
            absent.append(square)
    if not own and not coarse:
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
        run.record.warn([_about_absent(absent)])
    return _Downloaded(own, coarse)


def _fetch_tile(run: Run, source: Source, square: Square, progress: Callable[[float], None]) -> Tile | None:
    path = fetch(source.service, source.path(*square.wrapped), run.feedback, progress)
    return Tile(square.west, square.south, path) if path else None


def _about_absent(squares: list[Square]) -> str:
    corners = ", ".join(str(square) for square in squares[:_MOST_LISTED])
    if len(squares) > _MOST_LISTED:
        corners = phrase("{corners} and more", corners=corners)
    return phrase(
        "The server has no tile at {corners}, as is usual over open sea. The DEM has nodata there.", corners=corners
    )


def _credit(plan: Plan, tiles: _Downloaded) -> str:
    """In the words of the licence of each source that gave a tile."""
    credits = []
    if tiles.own:
        credits.append(plan.source.credit)
    if tiles.coarse:
        credits.append(GLO_90.credit)
    return " ".join(credits)
