"""An orthophoto or a DEM to or from a ground system, by its georeferencing alone."""

from __future__ import annotations

import os
from contextlib import closing, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsProcessingParameterCrs,
    QgsProcessingParameterRasterDestination,
    QgsProcessingParameterRasterLayer,
)

from ...core.errors import InputError, OutputError
from ...core.geodesy.crs import Crs
from ...core.geodesy.projection import Projection
from ...core.grids.cells import CellGrid
from ...core.grids.georeference import EXACT, Georeference, nearest_georeference
from ...core.heights import HeightType
from ...core.phrases import ours, phrase
from ...formats import height_record
from ...formats.rasters.geotiff import empty_draft
from ...formats.rasters.reading import files_of
from ...formats.rasters.relocation import Relocation, world_file
from ...formats.text.files import draft_of
from ...layers.crs import core_crs, grid_projection, is_set
from ...layers.heights import HeightData
from ...layers.rasters import RasterSource
from ..arguments import Arguments
from ..base import Algorithm, Run
from ..inputs.common import number
from ..inputs.deliverables import cautions_on_place, on_cad_axes

# Metres: as near as a rotated site grid's CRS is to its definition.
_MAX_ERROR = 0.003


class MoveRaster(Algorithm):
    ID = "moveraster"

    def initAlgorithm(self, _config: Any = None) -> None:
        self.declare(
            [
                QgsProcessingParameterRasterLayer("INPUT", "Orthophoto or DEM"),
                QgsProcessingParameterCrs("SOURCE_CRS", "Its coordinates are in (without it, its CRS)", optional=True),
                QgsProcessingParameterCrs("CRS", "Move it to this ground system or grid"),
                number("MAX_ERROR", "Greatest error allowed (metres)", _MAX_ERROR),
                QgsProcessingParameterRasterDestination("OUTPUT", "Moved raster"),
            ],
            {"WORST_ERROR": "Worst error of position (metres)"},
            {"WORLD_FILE": "World file"},
        )

    def gather(self, arguments: Arguments) -> None:
        self._raster = arguments.raster("INPUT")
        self._source_crs = arguments.crs("SOURCE_CRS")
        self._target_crs = arguments.crs("CRS")
        self._max_error = arguments.positive("MAX_ERROR") or _MAX_ERROR
        arguments.protect([self._raster])

    def compute(self, run: Run) -> dict[str, Any]:
        raster = self._raster
        if raster is None or self._target_crs is None:
            raise InputError("Choose a raster, and the CRS to move it to.")
        relocation = run.files.enter_context(closing(Relocation(raster.path, raster.name)))
        relocation.require_one_kind_of_band()
        grid = relocation.grid(self._source(run, raster))
        target = grid_projection(run.routes.crs(self._target_crs, "The target"), grid.bounds())
        fit = self._fit(run, raster, grid, target)
        if not relocation.add_nodata(raster.extra_nodata):
            run.record.warn(["The further nodata values that are set in QGIS do not fit a GeoTIFF. Set them again."])
        tags = _height_tags(run, raster, relocation, grid.crs, target) if relocation.may_hold_heights else {}
        tags["HOW_MADE"] = "\n\n".join(filter(None, [run.record.text(), relocation.tag("HOW_MADE")]))
        path = Path(run.arguments.raster_to_write("OUTPUT"))
        world_path = _world_path(path, raster)

        def goes_on(share: float) -> bool:
            run.feedback.setProgress(100 * share)
            return not run.feedback.isCanceled()

        moved = replace(grid, crs=target.crs, geotransform=tuple(fit.affine))
        with draft_of(world_path) as world_draft, empty_draft(path) as draft:
            try:
                run.record.warn(relocation.write(draft, moved, tags, goes_on))
            finally:
                run.check_cancelled()
            world_draft.write_bytes(world_file(fit.affine, target).encode())
        self.present(str(path), phrase("{layer} (moved)", layer=Path(raster.name).stem), None, is_raster=True)
        return {"OUTPUT": str(path), "WORLD_FILE": str(world_path), "WORST_ERROR": fit.worst_error}

    def _source(self, run: Run, raster: RasterSource) -> Crs:
        crs = run.routes.crs(self._source_crs or raster.crs, phrase("The raster {raster}", raster=raster.name))
        own = core_crs(raster.crs, raster.name) if is_set(raster.crs) else crs
        if own.wkt != crs.wkt:
            run.record.warn(
                [
                    phrase(
                        "{raster} says that it is in {own}. Its coordinates were taken to be in {chosen}, as chosen.",
                        raster=raster.name,
                        own=own.name,
                        chosen=crs.name,
                    )
                ]
            )
        return crs

    def _fit(self, run: Run, raster: RasterSource, grid: CellGrid, target: Projection) -> Georeference:
        route = run.routes(grid.crs, target.crs)
        route.require_sound_coordinates()
        fit = nearest_georeference(grid, route, target.unit.metres)
        if fit is None:
            raise InputError(
                phrase("{raster} has no place in {crs}. Check both CRSs.", raster=raster.name, crs=target.crs.name)
            )
        if fit.worst_error > max(self._max_error, EXACT):
            raise InputError(
                phrase(
                    "From {source} to {target}, the cells of {raster} do not stay in straight, even rows. "
                    "Georeferencing alone would put some {error:,.4f} m off, and {allowed:g} m is allowed. Resample it "
                    "with Raster > Projections > Warp, or allow that error (MAX_ERROR).",
                    source=grid.crs.name,
                    target=target.crs.name,
                    raster=raster.name,
                    error=fit.worst_error,
                    allowed=self._max_error,
                )
            )
        run.record.state({"From": grid.crs.name, "To": target.crs.name, "Unit": ours(target.unit.name)})
        run.record.note(on_cad_axes(target))
        run.record.state_transformations(run.routes)
        run.record.warn(cautions_on_place(target, grid.bounds()))
        if fit.affine.is_skewed:
            run.record.warn(["The rows do not run along the axes. Some CAD programs ignore a world file's rotation."])
        exact = phrase("The move is exact, and no cell was resampled.")
        near = phrase(
            "No cell was resampled. The worst error of position is {error:.2f} mm.", error=fit.worst_error * 1e3
        )
        run.record.conclude([exact if fit.worst_error < EXACT else near])
        return fit


def _height_tags(
    run: Run, raster: RasterSource, relocation: Relocation, crs: Crs, target: Projection
) -> dict[str, str]:
    """What the old CRS said or implied of the heights goes on record, so that the new one cannot change it."""
    with closing(raster.open()) as file:
        data = HeightData.of_dem(file, crs)
        unit = None
        # A band whose unit is not one of length holds no heights.
        with suppress(InputError):
            unit, reason = data.unit()
    if unit is None or (data.vertical and data.vertical.downward):
        return {}
    meaning = data.stated if data.stated.unit else replace(data.stated, likely_unit=unit)
    if meaning.type is HeightType.ELLIPSOID and not meaning.datum:
        meaning = replace(meaning, datum=crs.datum)
    relocation.name_the_foot(unit)
    run.record.note([phrase("Heights: unchanged, in the {unit} ({reason})", unit=unit.name, reason=ours(reason))])
    if unit != target.unit:
        run.record.warn(
            [
                phrase(
                    "The heights are still in the {unit}, while the coordinates are in the {grid_unit}. CAD will take "
                    "them to be in one unit.",
                    unit=unit.name,
                    grid_unit=target.unit.name,
                )
            ]
        )
    return {height_record.TAG: height_record.encode({height_record.Z: meaning})}


def _world_path(path: Path, raster: RasterSource) -> Path:
    """site.tif and site.tiff would have one world file."""
    world = path.with_suffix(".tfw")
    twin = path.with_suffix(".tiff" if path.suffix.lower() == ".tif" else ".tif")
    inputs = {os.path.realpath(file).casefold() for file in files_of(raster.path)}
    if os.path.realpath(world).casefold() in inputs or os.path.exists(twin):  # noqa: PTH110, as a name may be too long
        raise OutputError(phrase("{file} would be another raster's world file too. Choose another name.", file=world))
    return world
