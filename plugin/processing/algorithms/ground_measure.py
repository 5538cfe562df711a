"""Grid and ground distances, bearings and areas for lines and polygons."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import ExitStack
from typing import Any

import numpy as np
from qgis.core import (
    QgsFeature,
    QgsProcessingParameterCrs,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterFeatureSource,
    QgsWkbTypes,
)

from ...core.arrays import Array
from ...core.errors import InputError
from ...core.geodesy.projection import projection_of
from ...core.phrases import phrase
from ...core.remarks import Remark, Remarks
from ...core.survey.courses import Courses, Outlines
from ...core.survey.wording import bearing_text, land_unit
from ...core.units import METRE
from ...formats.columns import INTEGER, TEXT
from ...layers import compat, shapes
from ...layers.fields import fields_of
from ...layers.heights import HeightData
from ...layers.outlines import outlines_of
from ...layers.points import PointBlock
from ...layers.survey_styles import style_courses, style_totals
from ..arguments import Arguments
from ..base import Algorithm, Run
from ..inputs.common import advanced, height_choices, height_parameters, optional_number, settle_heights, state_grid
from ..inputs.deflections import DeflectionGrids, deflection_parameters
from ..inputs.point_heights import PointHeights, point_height_parameters
from ..outputs.feature_copy import FeatureCopy
from ..outputs.sink import Sink, feature_of

_LENGTHS = dict.fromkeys(("grid_len", "ell_len", "ground_len", "slope_len"), 5)
_AREAS = {"grid_area": 4, "ell_area": 4, "ground_ar": 4}
_COURSES = {
    **{"feature": INTEGER, "course": INTEGER, **_LENGTHS},
    **dict.fromkeys(("grid_az", "geod_az", "back_az", "astro_az", "converg"), 9),
    **{"arc_chord": 4, "grid_brg": TEXT, "geod_brg": TEXT, "astro_brg": TEXT, "note": TEXT},
}
_NO_SHAPE = Remark("not a line or polygon", "the geometry is empty, or is not a line or polygon.")
_INVALID = Remark("polygon is not valid: check its area", "the polygon crosses itself or is otherwise not valid.")


class GroundMeasure(Algorithm):
    ID = "groundmeasure"

    def initAlgorithm(self, _config: Any = None) -> None:
        self.declare(
            [
                QgsProcessingParameterFeatureSource(
                    "INPUT", "Lines or polygons", [compat.LINE_SOURCE, compat.POLYGON_SOURCE]
                ),
                *point_height_parameters("INPUT", "DEM (without a field or Z)"),
                optional_number("HEIGHT", "Or one height for all"),
                *height_parameters(),
                QgsProcessingParameterCrs("GRID_CRS", "Grid CRS (without it, the layer's)", optional=True),
                *map(advanced, deflection_parameters()),
                QgsProcessingParameterFeatureSink("OUTPUT", "Ground totals", compat.ANY_GEOMETRY_SOURCE),
                QgsProcessingParameterFeatureSink("COURSES", "Courses", compat.LINE_SOURCE, optional=True),
            ],
            {},
        )

    def gather(self, arguments: Arguments) -> None:
        self._shapes = FeatureCopy(arguments)
        self._heights = PointHeights(arguments, "INPUT")
        self._choices = height_choices(arguments)
        self._grids = DeflectionGrids(arguments)
        self._height = arguments.number("HEIGHT")
        self._grid_crs = arguments.crs("GRID_CRS")
        if self._height is not None and (self._heights.dem or arguments.has("HEIGHT_FIELD")):
            raise InputError(
                phrase(
                    "There is one height ({height:g}) and also a field or a DEM. Leave one out.", height=self._height
                )
            )
        arguments.protect([self._shapes.layer, self._heights.dem, *self._choices.geoid.files, *self._grids.files])

    def compute(self, run: Run) -> dict[str, Any]:
        source = self._shapes.source
        crs, place = self._shapes.locate(run)
        grid = run.routes.crs(self._grid_crs, "The grid") if self._grid_crs else crs
        if grid.is_projected:
            state_grid(run, projection_of(grid))
        else:
            run.record.warn(
                [phrase("{grid} has no grid, so grid values are NULL and lengths are in metres.", grid=grid.name)]
            )
        if self._height is None:
            data, self._read_heights = self._heights.open(run, source, crs)
        else:
            data = HeightData.of_one_height(self._height, grid)
            self._read_heights = lambda block: np.full(block.x.shape, self._height)
        self._system = settle_heights(run, self._choices, data, grid, place)
        self._route = run.routes(crs, grid)
        self._shapes.said = self._choices.said_of(data, self._system)
        self._deflections = self._grids.read_or_slopes(run, crs, self._system.geoid)
        land, size = land_unit(grid.unit or METRE)
        has_area = QgsWkbTypes.wkbDimensions(source.wkbType()) != 1
        outputs = {}
        done = 0

        def totals(block: PointBlock) -> list[Array]:
            nonlocal done
            outlines, courses = self._measure(block, block.remarks, as_chords=False)
            lengths = [courses.total(each) for each in (courses.grid, courses.ellipsoid, courses.ground, courses.slope)]
            block.remarks.add(_NO_SHAPE, np.bincount(outlines.owner, minlength=outlines.count) == 0)
            if sink:
                sink.add(list(self._course_features(block, done)))
            done += outlines.count
            if not has_area:
                return lengths
            sound = [each.geometry().isEmpty() or each.geometry().isGeosValid() for each in block.features]
            block.remarks.add(_INVALID, ~np.array(sound))
            return [*lengths, *courses.areas, courses.areas[2] / size]

        with ExitStack() as unfinished:
            sink = None
            if run.arguments.has("COURSES"):
                sink = unfinished.enter_context(
                    Sink(run, "COURSES", fields_of(_COURSES), compat.LINE_STRING, source.sourceCrs())
                )
                outputs["COURSES"] = sink.destination
                self.present(sink.destination, "Courses", style_courses)
            outputs["OUTPUT"] = self._shapes.write(
                run, {**_LENGTHS, **({**_AREAS, land: 6} if has_area else {})}, totals
            )
        self.present(outputs["OUTPUT"], "Ground totals", lambda layer: style_totals(layer, land if has_area else None))
        return outputs

    def _measure(self, block: PointBlock, remarks: Remarks, as_chords: bool) -> tuple[Outlines, Courses]:
        outlines = outlines_of([feature.geometry() for feature in block.features], as_chords)
        rows = [block.attributes[owner] for owner in outlines.vertex_owner.tolist()]
        at = PointBlock([], rows, outlines.x, outlines.y, outlines.z, Remarks())
        heights = self._system.at_points(self._read_heights(at), self._route.source, at.x, at.y, at.remarks)
        courses = Courses(outlines, heights.ellipsoid, self._route, at.remarks)
        remarks.add_by_owner(at.remarks, outlines.vertex_owner)
        return outlines, courses

    def _course_features(self, block: PointBlock, before: int) -> Iterator[QgsFeature]:
        remarks = Remarks()
        fields = fields_of(_COURSES)
        outlines, courses = self._measure(block, remarks, as_chords=True)
        astronomic = courses.astronomic_azimuth(self._deflections)
        notes = remarks.notes()
        lengths = (courses.grid, courses.ellipsoid, courses.ground, courses.slope)
        azimuths = (courses.grid_azimuth, courses.geodetic_azimuth, courses.back_azimuth, astronomic)
        table = np.transpose([*lengths, *azimuths, courses.convergence, courses.arc_to_chord]).tolist()
        number = np.arange(courses.owner.size) - np.searchsorted(courses.owner, courses.owner) + 1
        for start, owner, course, values in zip(courses.start.tolist(), courses.owner.tolist(), number, table):
            curved = block.features[owner].geometry().constGet().hasCurvedSegments()
            note = "; ".join(filter(None, [notes.get(owner), curved and "arcs of this feature are given as chords"]))
            bearings = [bearing_text(values[column]) or None for column in (4, 5, 7)]
            ends = slice(start, start + 2)
            row = [before + owner + 1, course, *values, *bearings, note or None]
            yield feature_of(fields, shapes.line(outlines.x[ends], outlines.y[ends]), row)
