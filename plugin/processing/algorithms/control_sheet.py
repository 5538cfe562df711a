"""A printable sheet of control points."""

from __future__ import annotations

from collections import Counter
from contextlib import closing
from pathlib import Path
from typing import Any

import numpy as np
from qgis.core import (
    QgsProcessingParameterCrs,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterFileDestination,
    QgsProcessingParameterString,
)

from ...core.arrays import Array
from ...core.distortion.factors import Factors, factors_at
from ...core.distortion.summary import FactorSummary
from ...core.errors import InputError, OutputError
from ...core.geodesy.crs import Crs
from ...core.geodesy.projection import Projection
from ...core.heights import HeightType
from ...core.phrases import phrase, sentences
from ...core.remarks import Remarks, Tally
from ...core.survey import plat_note
from ...formats.text.files import write_files
from ...layers import compat
from ...layers.crs import grid_projection
from ...layers.fields import usual_field
from ...layers.points import PointBlock, point_blocks
from ...reports.control_sheet import ControlPoints, OnGround, control_sheet
from ..arguments import Arguments
from ..base import Algorithm, Run
from ..inputs.common import height_choices, height_parameters, optional_field, settle_heights, state_grid
from ..inputs.deliverables import are_depths, cautions_on_ground_as_grid
from ..inputs.point_heights import PointHeights, point_height_parameters
from ..outputs.feature_copy import PointCopy

# In ppm. A county's one factor may be off by less than this at a site.
_NOT_GROUND = 100


class ControlSheet(Algorithm):
    ID = "controlsheet"

    def initAlgorithm(self, _config: Any = None) -> None:
        self.declare(
            [
                QgsProcessingParameterFeatureSource("INPUT", "Points", [compat.POINT_SOURCE]),
                QgsProcessingParameterString("TITLE", "Title (without it, the layer's name)", optional=True),
                QgsProcessingParameterCrs("GRID_CRS", "Grid CRS (without it, the layer's)", optional=True),
                QgsProcessingParameterCrs("GROUND_CRS", "Ground system", optional=True),
                optional_field("NAME_FIELD", 'Names (without it, the field "name")'),
                optional_field("DESCRIPTION_FIELD", 'Descriptions (without it, the field "descr")'),
                *point_height_parameters("INPUT", "DEM (without a field or Z)"),
                *height_parameters(),
                QgsProcessingParameterFileDestination("OUTPUT", "Control sheet", "HTML files (*.html)"),
            ],
            {"COUNT": "Points listed", "MEAN_FACTOR": "Mean combined factor"},
            {"NOTE": "Note for the plat"},
        )

    def gather(self, arguments: Arguments) -> None:
        self._points = PointCopy(arguments)
        source = self._points.source
        self._heights = PointHeights(arguments, "INPUT")
        self._choices = height_choices(arguments)
        self._grid_crs = arguments.crs("GRID_CRS") or source.sourceCrs()
        self._ground_crs = arguments.crs("GROUND_CRS")
        self._title = arguments.text("TITLE") or source.sourceName()
        self._name_index = usual_field(source, arguments.text("NAME_FIELD"), "name")
        self._description_index = usual_field(source, arguments.text("DESCRIPTION_FIELD"), "descr")
        arguments.protect([self._points.layer, self._heights.dem, *self._choices.geoid.files])

    def compute(self, run: Run) -> dict[str, Any]:
        path = run.arguments.file_to_write("OUTPUT") or Path()
        if path.suffix.lower() not in (".html", ".htm"):
            raise OutputError(
                phrase('"{file}" is not the name of a page. End it in .html, and print that.', file=path.name)
            )
        block = self._block()
        crs, place = self._points.locate(run)
        grid = grid_projection(run.routes.crs(self._grid_crs, phrase("The grid")), place)
        to_grid = run.routes(crs, grid.crs)
        to_grid.require_sound_coordinates()
        data, read_heights = self._heights.open(run, self._points.source, crs)
        if are_depths(data):
            raise InputError(
                phrase(
                    "There are depths in {description}, which the sheet would list as elevations. Choose a field of "
                    "elevations (HEIGHT_FIELD).",
                    description=data.description,
                )
            )
        state_grid(run, grid)
        run.record.warn(cautions_on_ground_as_grid(grid.crs))
        system = settle_heights(run, self._choices, data, grid.crs, place)
        given = read_heights(block)
        heights = system.at_points(given, crs, block.x, block.y, block.remarks)
        factors = factors_at(grid, to_grid, block.x, block.y, heights.ellipsoid, block.remarks)
        summary = FactorSummary()
        summary.add(factors, given, list(block.remarks.notes()))
        tally = Tally("points")
        tally.add(block.remarks, given.size)
        if np.isnan(factors.northing).all():
            raise InputError(
                sentences(["No point has a position on the grid. Check the layer's CRS.", *tally.sentences()])
            )
        chosen_datum = self._choices.geoid.vertical_datum
        datums = data.datums(system.type) or ([chosen_datum] if chosen_datum else [])
        note = [*plat_note.grid_lines(grid, to_grid.epoch), *plat_note.height_lines(system, data.description, datums)]
        ground = None
        at_ground = None
        if self._ground_crs:
            ground = self._on_ground(run, crs, grid, block, heights.ellipsoid)
            at_ground = _ground_summary(run, ground, given)
            note += _tie(run, grid, factors, ground.projection).lines()
        note += plat_note.factor_lines(summary, at_ground)
        run.record.state_transformations(run.routes)
        run.record.warn([*tally.sentences(), *summary.cautions(), *self._cautions_on_names(block)])
        run.record.conclude(note)
        longitude, latitude = to_grid.geodetic(block.x, block.y)
        is_elevation = system.type is HeightType.ORTHOMETRIC
        points = ControlPoints(
            names=[name or f"({number})" for number, name in enumerate(block.texts(self._name_index), start=1)],
            descriptions=block.texts(self._description_index),
            notes=block.remarks.notes(),
            longitude=longitude,
            latitude=latitude,
            grid=grid,
            factors=factors,
            ground=ground,
            elevations=given * system.unit.metres / grid.unit.metres if is_elevation else None,
            ellipsoid_heights=heights.unshifted / grid.unit.metres,
        )
        run.check_cancelled()
        write_files({path: control_sheet(points, self._title, note, run.record.warnings, run.record.facts)})
        return {"OUTPUT": str(path), "COUNT": given.size, "MEAN_FACTOR": summary.mean, "NOTE": sentences(note)}

    def _block(self) -> PointBlock:
        """All the points. More than one block of them would fill over a hundred pages."""
        name = self._points.source.sourceName()
        with closing(point_blocks(self._points.source)) as blocks:
            block = next(blocks, None)
            if block is None:
                raise InputError(phrase('"{layer}" has no points. Choose a layer that has.', layer=name))
            if next(blocks, None):
                raise InputError(
                    phrase(
                        '"{layer}" has over {most:,} points, which is too many for a sheet. Select the control points, '
                        'or use "Export points".',
                        layer=name,
                        most=block.x.size,
                    )
                )
        return block

    def _on_ground(self, run: Run, crs: Crs, grid: Projection, block: PointBlock, heights: Array) -> OnGround:
        """`heights` are metres above the grid's ellipsoid."""
        ground = grid_projection(run.routes.crs(self._ground_crs, phrase("The ground system")), None)
        if not run.routes(grid.crs, ground.crs).is_same_datum:
            raise InputError(
                phrase(
                    "The ground system is on {ground_datum} and the grid on {grid_datum}, but a sheet has one datum. "
                    "Choose the grid that the ground system was made from (GRID_CRS).",
                    ground_datum=ground.crs.datum,
                    grid_datum=grid.crs.datum,
                )
            )
        # By way of the grid, so that both have the one datum transformation.
        x, y = run.routes(crs, grid.crs)(block.x, block.y)
        factors = factors_at(ground, run.routes(grid.crs, ground.crs), x, y, heights, Remarks())
        ground_x, ground_y = ground.xy(factors.northing, factors.easting)
        if not (np.hypot(ground_x - x, ground_y - y) > 1e-6).any():
            raise InputError(
                "The ground system gives the grid's own coordinates, or none. If the points are at ground already, "
                "choose the grid that it was made from (GRID_CRS)."
            )
        return OnGround(ground, factors)

    def _cautions_on_names(self, block: PointBlock) -> list[str]:
        counts = Counter(filter(None, block.texts(self._name_index)))
        repeated = [name for name, count in counts.items() if count > 1]
        return (
            [phrase("Several points have the same name: {names}.", names=", ".join(repeated[:10]))] if repeated else []
        )


def _ground_summary(run: Run, ground: OnGround, given_heights: Array) -> FactorSummary:
    summary = FactorSummary()
    summary.add(ground.factors, given_heights, [])
    if plat_note.worst_ppm(summary) > _NOT_GROUND:
        warning = phrase(
            "The ground system is up to {ppm:,.0f} ppm from the ground at these points. Check its factor, and the "
            "heights.",
            ppm=plat_note.worst_ppm(summary),
        )
        run.record.warn([warning])
    return summary


def _tie(run: Run, grid: Projection, factors: Factors, ground: Projection) -> plat_note.GroundTie:
    placed = np.isfinite(factors.northing)
    x, y = grid.xy(factors.northing[placed], factors.easting[placed])
    return plat_note.GroundTie.measured(grid, ground, run.routes(grid.crs, ground.crs), x, y)
