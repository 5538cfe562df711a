"""A metes-and-bounds text, and a line and curve table, from a polygon."""

from __future__ import annotations

import cmath
import math
from collections.abc import Callable
from contextlib import closing
from typing import Any, NamedTuple

import numpy as np
from qgis.core import (
    QgsFeature,
    QgsProcessingParameterCrs,
    QgsProcessingParameterEnum,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterFileDestination,
    QgsProcessingParameterPoint,
)

from ...core.arrays import Array
from ...core.deeds.figures import net_area
from ...core.deeds.placement import Placement, grid_positions
from ...core.deeds.rings import Ring, figures_of, with_arcs
from ...core.distortion.factors import is_far_outside
from ...core.errors import InputError
from ...core.geodesy.bounds import Bounds
from ...core.phrases import joined, phrase
from ...core.remarks import Remarks
from ...core.survey.courses import Courses
from ...core.units import METRE
from ...formats.columns import INTEGER
from ...formats.deeds.reading import read_calls
from ...formats.deeds.writing import UNIT_NAMES, Digits, description
from ...formats.text.files import write_files
from ...layers import compat
from ...layers.crs import grid_projection
from ...layers.deed_plot import factor_warnings, point_on_grid
from ...layers.deed_shapes import rings_of
from ...layers.fields import field_index, text_of
from ...layers.heights import HeightData
from ...layers.outlines import outlines_of
from ...layers.points import PointBlock, point_blocks
from ...layers.survey_styles import style_calls
from ...reports.parcel import Parcel, parcel_page
from ..arguments import Arguments
from ..base import Algorithm, Run
from ..inputs.common import (
    advanced,
    height_choices,
    height_parameters,
    number,
    optional_field,
    optional_number,
    settle_heights,
    state_grid,
)
from ..inputs.given_point import given_point
from ..inputs.point_heights import PointHeights, point_height_parameters
from ..outputs.deed_courses import COURSE_COLUMNS, course_rows
from ..outputs.feature_copy import FeatureCopy
from ..outputs.sink import write_rows

# Scripts give these by position. Add to the ends only.
_CORNERS = {"First vertex": None, "Northwest": 315, "Northeast": 45, "Southeast": 135, "Southwest": 225}
_TRAVEL = {"Clockwise": True, "Counterclockwise": False, "As drawn": None}
_ARC_TOLERANCE = 0.003


class _Described(NamedTuple):
    parcel: Parcel
    placement: Placement
    misclosure: float
    """Metres, of the text as it is printed."""


class DescribeParcel(Algorithm):
    ID = "describeparcel"

    def initAlgorithm(self, _config: Any = None) -> None:
        self.declare(
            [
                QgsProcessingParameterFeatureSource("INPUT", "Parcels", [compat.POLYGON_SOURCE]),
                QgsProcessingParameterCrs("GRID_CRS", "Grid CRS (without it, the layer's)", optional=True),
                QgsProcessingParameterEnum("CORNER", "Begin at the corner", list(_CORNERS), defaultValue=0),
                QgsProcessingParameterPoint("START", "Or at the corner nearest to", optional=True),
                QgsProcessingParameterEnum("TRAVEL", "Go round", list(_TRAVEL), defaultValue=0),
                optional_number("FACTOR", "Factor (ground = grid × factor; without it, from heights)", 10),
                *point_height_parameters("INPUT", "DEM (without a field or Z)"),
                optional_number("HEIGHT", "Or one height for all"),
                *height_parameters(),
                advanced(optional_field("NAME_FIELD", "Name field")),
                advanced(number("ARC_TOLERANCE", "Chords this near an arc are a curve (metres)", _ARC_TOLERANCE)),
                advanced(optional_number("DECIMALS", "Decimals of distances (without it, 2 in feet, 3 in metres)", 0)),
                advanced(number("SECOND_DECIMALS", "Decimals of seconds", 0)),
                QgsProcessingParameterFeatureSink("OUTPUT", "Lines and curves", compat.LINE_SOURCE),
                QgsProcessingParameterFileDestination("TEXT_FILE", "Description", "Text (*.txt)", optional=True),
                QgsProcessingParameterFileDestination("REPORT", "Text and tables", "HTML (*.html)", optional=True),
            ],
            {
                "MISCLOSURE": "Misclosure of the text",
                "PERIMETER": "Perimeter",
                "AREA": "Area",
                "FACTOR_USED": "Factor of the first parcel",
            },
            {"TEXT": "Description", "BEGINNING": "The first parcel's point of beginning"},
        )

    def gather(self, arguments: Arguments) -> None:
        self._shapes = FeatureCopy(arguments)
        self._heights = PointHeights(arguments, "INPUT")
        self._choices = height_choices(arguments)
        self._height = arguments.number("HEIGHT")
        self._factor = arguments.positive("FACTOR")
        self._grid_crs = arguments.crs("GRID_CRS")
        self._start = given_point(arguments, "START") if arguments.has("START") else None
        self._corner = arguments.choice("CORNER", list(_CORNERS.values()))
        self._clockwise = arguments.choice("TRAVEL", list(_TRAVEL.values()))
        self._tolerance = arguments.number("ARC_TOLERANCE") or 0.0
        self._decimals = arguments.choice("DECIMALS", range(7)) if arguments.has("DECIMALS") else None
        self._second_decimals = arguments.choice("SECOND_DECIMALS", range(4))
        name_field = arguments.text("NAME_FIELD")
        self._name_index = field_index(self._shapes.source, name_field) if name_field else None
        has_varying_heights = bool(self._heights.dem) or arguments.has("HEIGHT_FIELD")
        ways = [self._factor is not None, self._height is not None, has_varying_heights]
        if sum(ways) > 1:
            raise InputError("Give only one of these: the factor, one height, or a field or DEM of heights.")
        if not any(ways) and not self._heights.are_z(self._shapes.source):
            raise InputError("Ground distances need a factor or heights. For grid distances, give a factor of 1.")
        if self._start is not None and self._corner is not None:
            raise InputError("There is a corner to begin at and also a point. Leave one out.")
        if self._tolerance < 0:
            raise InputError(phrase("ARC_TOLERANCE is {value:g}. It cannot be negative.", value=self._tolerance))
        arguments.protect([self._shapes.layer, self._heights.dem, *self._choices.geoid.files])

    def compute(self, run: Run) -> dict[str, Any]:
        crs, place = self._shapes.locate(run)
        grid = run.routes.crs(self._grid_crs, "The grid") if self._grid_crs else crs
        self._projection = grid_projection(grid, place)
        state_grid(run, self._projection)
        self._route = run.routes(crs, grid)
        self._route.require_sound_coordinates()
        unit = self._projection.unit if self._projection.unit in UNIT_NAMES else METRE
        usual_decimals = 3 if unit == METRE else 2
        self._digits = Digits(unit, usual_decimals if self._decimals is None else self._decimals, self._second_decimals)
        if self._factor is None:
            self._open_heights(run, place)
        found: list[_Described] = []
        with closing(point_blocks(self._shapes.source, False)) as blocks:
            for block in blocks:
                for feature, attributes in zip(block.features, block.attributes):
                    name = str(len(found) + 1) if self._name_index is None else text_of(attributes[self._name_index])
                    found.append(self._describe(run, feature, attributes, name))
                    run.progress(min(len(found) / max(self._shapes.source.featureCount(), 1), 1))
        if not found:
            raise InputError(phrase('"{layer}" has no features.', layer=self._shapes.source.sourceName()))
        run.record.state_transformations(run.routes)
        return self._write(run, found)

    def _open_heights(self, run: Run, place: Bounds | None) -> None:
        grid = self._projection.crs
        if not self._projection.is_conformal:
            raise InputError(
                phrase("{crs} is not conformal, so no one factor takes it to ground. Choose another.", crs=grid.name)
            )
        if self._height is None:
            data, self._read_heights = self._heights.open(run, self._shapes.source, self._route.source)
        else:
            data = HeightData.of_one_height(self._height, grid)
            self._read_heights = lambda block: np.full(block.x.shape, self._height)
        self._system = settle_heights(run, self._choices, data, grid, place)

    def _factor_from_heights(self, feature: QgsFeature, attributes: list[Any], name: str) -> float:
        """The boundary's length on the ground over its length on the grid."""
        outlines = outlines_of([feature.geometry()])
        at = PointBlock([], [attributes] * outlines.x.size, outlines.x, outlines.y, outlines.z, Remarks())
        heights = self._system.at_points(self._read_heights(at), self._route.source, at.x, at.y, at.remarks)
        courses = Courses(outlines, heights.ellipsoid, self._route, at.remarks)
        factor = float(courses.ground.sum() / courses.grid.sum())
        if not math.isfinite(factor):
            raise InputError(
                phrase(
                    "Parcel {name} lacks a height at some vertex ({notes}). Give heights for all, or the factor.",
                    name=name,
                    notes=joined("; ", dict.fromkeys(remark.note for remark, _ in at.remarks.entries)),
                )
            )
        return round(factor, 10)

    def _rings(self, run: Run, feature: QgsFeature, name: str) -> list[Ring]:
        def to_positions(x: Array, y: Array) -> Any:
            on_grid = self._route(x, y)
            if not np.isfinite(on_grid).all():
                raise InputError(phrase("Parcel {name} has no place on the grid. Check both CRSs.", name=name))
            if is_far_outside(self._projection, *self._route.geodetic(x, y)).any():
                run.record.warn([phrase("Parcel {name} is far outside the grid CRS's area of use.", name=name)])
            return grid_positions(self._projection, *on_grid)

        rings = rings_of(feature.geometry(), to_positions)
        if not rings or not feature.geometry().isGeosValid():
            raise InputError(
                phrase("Parcel {name} is empty, crosses itself or is no polygon. Mend it, or leave it out.", name=name)
            )
        return rings

    def _remoteness(self, run: Run, rings: list[Ring]) -> Callable[[complex], float]:
        if self._corner is not None:
            toward = cmath.rect(1, -math.radians(self._corner))
            return lambda position: -(position * toward).real
        if self._start is not None:
            wanted = [point_on_grid(self._start, self._projection, run.routes)]
        else:
            wanted = [ring.edges[0].start for ring in rings]
        return lambda position: min(abs(position - each) for each in wanted)

    def _describe(self, run: Run, feature: QgsFeature, attributes: list[Any], name: str) -> _Described:
        stored = self._rings(run, feature, name)
        factor = self._factor or self._factor_from_heights(feature, attributes, name)
        run.record.warn(factor_warnings(factor))
        rings = [Ring(with_arcs(ring.edges, self._tolerance), ring.is_hole) for ring in stored]
        if _arc_count(rings) > _arc_count(stored):
            run.record.note([phrase("Even chords within {limit:g} m of an arc became curves.", limit=self._tolerance)])
        beginning, figures = figures_of(
            rings, factor, self._remoteness(run, stored), self._clockwise, self._digits.step
        )
        placement = Placement(self._projection, beginning, factor)
        text = description(figures, self._digits, self._coordinates(placement), self._projection.crs.name, factor)
        plotted = read_calls(text, phrase("The text of parcel {name}", name=name), self._projection.unit)
        misclosure = max(abs(figure.gap) for figure in plotted.figures)
        return _Described(Parcel(name, figures, text), placement, misclosure)

    def _coordinates(self, placement: Placement) -> str:
        northing, easting = self._projection.northing_easting(*placement.xy([0j]))
        metres = self._projection.unit.metres
        return phrase(
            "a grid {north_axis} of {northing} and a grid {east_axis} of {easting}",
            north_axis="southing" if self._projection.counts_south else "northing",
            northing=self._digits.length(northing[0] * metres),
            east_axis="westing" if self._projection.counts_west else "easting",
            easting=self._digits.length(easting[0] * metres),
        )

    def _write(self, run: Run, found: list[_Described]) -> dict[str, Any]:
        metres = self._projection.unit.metres
        parcels = [each.parcel for each in found]
        figures = [figure for parcel in parcels for figure in parcel.figures]
        x, y = found[0].placement.xy([0j])
        texts = [f"Parcel {' '.join(each.name.split())}\n{each.text}" for each in parcels]
        outputs: dict[str, Any] = {
            "MISCLOSURE": max(each.misclosure for each in found) / metres,
            "PERIMETER": sum(figure.perimeter for figure in figures) / metres,
            "AREA": net_area(figures) / metres**2,
            "FACTOR_USED": found[0].placement.factor,
            "TEXT": "\n".join(texts) if len(parcels) > 1 else parcels[0].text,
            "BEGINNING": f"{x[0]:.6f},{y[0]:.6f}",
        }
        closure = phrase(
            "As printed, the calls close within {gap:.4f} ({unit}).",
            gap=outputs["MISCLOSURE"],
            unit=self._projection.unit.name,
        )
        run.record.conclude([closure])
        rows = (
            (shape, [feature, *values, each.placement.factor])
            for feature, each in enumerate(found, 1)
            for shape, values in course_rows(each.parcel.figures, each.placement, self._digits)
        )
        columns = {"feature": INTEGER, **COURSE_COLUMNS, "ground_sf": 10}
        crs = self._grid_crs or self._shapes.source.sourceCrs()
        outputs["OUTPUT"] = write_rows(run, "OUTPUT", columns, compat.LINE_STRING, crs, rows)
        self.present(outputs["OUTPUT"], "Lines and curves", style_calls)
        page = parcel_page(parcels, self._digits, [closure, *run.record.facts], run.record.warnings)
        files = {}
        for name, content in (("TEXT_FILE", outputs["TEXT"]), ("REPORT", page)):
            if path := run.arguments.file_to_write(name):
                files[path] = content
                outputs[name] = str(path)
        write_files(files)
        return outputs


def _arc_count(rings: list[Ring]) -> int:
    return sum(bool(edge.delta) for ring in rings for edge in ring.edges)
