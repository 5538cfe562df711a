"""Grid and ground distances, bearings and areas for lines and polygons."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import ExitStack
from typing import Any, NamedTuple

import numpy as np
from qgis.core import (
    QgsFeature,
    QgsProcessingParameterCrs,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterFeatureSource,
    QgsWkbTypes,
)

from ...core.arrays import Array, Mask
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
    "feature": INTEGER,
    "course": INTEGER,
    **_LENGTHS,
    **dict.fromkeys(("grid_az", "geod_az", "back_az", "astro_az", "converg"), 9),
    "arc_chord": 4,
    **dict.fromkeys(("grid_brg", "geod_brg", "astro_brg", "note"), TEXT),
}
_NO_DEFLECTION = Remark("a course starts where there is no deflection", "there is no deflection.")
_NO_SHAPE = Remark("not a line or polygon", "the geometry is empty, or is not a line or polygon.")
_INVALID = Remark("polygon is not valid: check its area", "the polygon crosses itself or is otherwise not valid.")


class _Measured(NamedTuple):
    outlines: Outlines
    courses: Courses


def _lengths(courses: Courses) -> list[Array]:
    """In the order of `_LENGTHS`."""
    return [courses.grid, courses.ellipsoid, courses.ground, courses.slope]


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
                [phrase("{crs} has no grid, so grid values are NULL and lengths are in metres.", crs=grid.name)]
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
        land = land_unit(grid.unit or METRE)
        has_area = QgsWkbTypes.wkbDimensions(source.wkbType()) != 1
        columns = {**_LENGTHS, **_AREAS, land.name: 6} if has_area else _LENGTHS
        outputs = {}
        done = 0

        def totals(block: PointBlock) -> list[Array]:
            nonlocal done
            outlines, courses = self._measure(block, block.remarks, as_chords=False)
            lengths = [courses.total(each) for each in _lengths(courses)]
            block.remarks.add(_NO_SHAPE, np.bincount(outlines.owner, minlength=outlines.count) == 0)
            if sink:
                sink.add(list(self._course_features(block, done)))
            done += outlines.count
            if not has_area:
                return lengths
            sound = [each.geometry().isEmpty() or each.geometry().isGeosValid() for each in block.features]
            block.remarks.add(_INVALID, ~np.array(sound))
            areas = courses.areas
            return [*lengths, areas.grid, areas.ellipsoid, areas.ground, areas.ground / land.size]

        with ExitStack() as unfinished:
            sink = None
            if run.arguments.has("COURSES"):
                sink = unfinished.enter_context(
                    Sink(run, "COURSES", fields_of(_COURSES), compat.LINE_STRING, source.sourceCrs())
                )
                outputs["COURSES"] = sink.destination
                self.present(sink.destination, "Courses", style_courses)
            outputs["OUTPUT"] = self._shapes.write(run, columns, totals)
        land_field = land.name if has_area else None
        self.present(outputs["OUTPUT"], "Ground totals", lambda layer: style_totals(layer, land_field))
        return outputs

    def _measure(self, block: PointBlock, remarks: Remarks, as_chords: bool) -> _Measured:
        outlines = outlines_of([feature.geometry() for feature in block.features], as_chords)
        rows = [block.attributes[owner] for owner in outlines.vertex_owner.tolist()]
        at = PointBlock([], rows, outlines.x, outlines.y, outlines.z, Remarks())
        heights = self._system.at_points(self._read_heights(at), self._route.source, at.x, at.y, at.remarks)
        courses = Courses(outlines, heights.ellipsoid, self._route, at.remarks)
        remarks.add_by_owner(at.remarks, outlines.vertex_owner)
        return _Measured(outlines, courses)

    def _course_features(self, block: PointBlock, before: int) -> Iterator[QgsFeature]:
        remarks = Remarks()
        fields = fields_of(_COURSES)
        outlines, courses = self._measure(block, remarks, as_chords=True)
        astronomic = courses.astronomic_azimuth(self._deflections)
        remarks.add(_NO_DEFLECTION, _lacks_a_deflection(courses, astronomic, outlines.count) & bool(self._deflections))
        notes = remarks.notes()
        azimuths = [courses.grid_azimuth, courses.geodetic_azimuth, courses.back_azimuth, astronomic]
        values = np.transpose([*_lengths(courses), *azimuths, courses.convergence, courses.arc_to_chord]).tolist()
        directions = np.transpose([courses.grid_azimuth, courses.geodetic_azimuth, astronomic]).tolist()
        course_numbers = courses.number.tolist()
        for course, (start, owner) in enumerate(zip(courses.start.tolist(), courses.owner.tolist())):
            own_notes = [notes[owner]] if owner in notes else []
            if block.features[owner].geometry().constGet().hasCurvedSegments():
                own_notes.append("arcs of this feature are given as chords")
            note = "; ".join(own_notes) or None
            bearings = [bearing_text(azimuth) or None for azimuth in directions[course]]
            ends = slice(start, start + 2)
            row = [before + owner + 1, course_numbers[course], *values[course], *bearings, note]
            yield feature_of(fields, shapes.line(outlines.x[ends], outlines.y[ends]), row)


def _lacks_a_deflection(courses: Courses, astronomic: Array, shape_count: int) -> Mask:
    """For each shape, whether a course has a geodetic azimuth but no astronomic one."""
    is_lost = np.isnan(astronomic) & np.isfinite(courses.geodetic_azimuth)
    return np.bincount(courses.owner[is_lost], minlength=shape_count) > 0
