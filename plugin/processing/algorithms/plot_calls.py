"""A deed's bearings, distances and curves, drawn on a grid."""

from __future__ import annotations

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsProcessingOutputLayerDefinition,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterCrs,
    QgsProcessingParameterEnum,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterFile,
    QgsProcessingParameterPoint,
    QgsProcessingParameterString,
)

from ...core.deeds.figures import Figure, net_area
from ...core.errors import InputError
from ...core.phrases import phrase
from ...core.survey.wording import land_unit
from ...formats.columns import INTEGER, TEXT
from ...formats.deeds.writing import Digits
from ...formats.text.files import GREATEST_WHOLE_FILE, TextFile
from ...layers import compat
from ...layers.deed_plot import FEET, STARTS, VALUES, Plot, PlotChoices
from ...layers.deed_shapes import CURVED_PARCELS, STRAIGHT_PARCELS, parcel_shape
from ...layers.survey_styles import style_calls, style_totals
from ..arguments import Arguments
from ..base import Algorithm, Run
from ..inputs.common import advanced, optional_number, state_grid
from ..inputs.given_point import given_point
from ..outputs.deed_courses import COURSE_COLUMNS, course_rows
from ..outputs.sink import write_rows

_COLUMNS = {**COURSE_COLUMNS, "line": INTEGER, "call": TEXT}


def _holds_arcs(arguments: Arguments, name: str) -> bool:
    """A GeoPackage and a temporary layer do. For other formats QGIS would cut arcs into coarse chords."""
    value = arguments.values[name]
    destination = value.sink.staticValue() if isinstance(value, QgsProcessingOutputLayerDefinition) else value
    return arguments.writes_geopackage(name) or str(destination).startswith(("memory:", "TEMPORARY_OUTPUT"))


class PlotCalls(Algorithm):
    ID = "plotcalls"

    def initAlgorithm(self, _config: Any = None) -> None:
        further = [
            QgsProcessingParameterEnum("START_AT", "The start is", list(STARTS), defaultValue=0),
            QgsProcessingParameterEnum("FOOT", "Feet are", list(FEET), defaultValue=0),
            QgsProcessingParameterEnum("VALUES", "Of two values, plot the", list(VALUES), defaultValue=0),
            optional_number("ROTATION", "Rotation (degrees clockwise)", 8),
            QgsProcessingParameterString("BASIS_GRID", "Or a line's bearing on the grid", optional=True),
            QgsProcessingParameterString("BASIS_DEED", "And in the deed (without it, the first call)", optional=True),
            QgsProcessingParameterBoolean("COMPASS_RULE", "Close the parcel by the compass rule", False),
        ]
        self.declare(
            [
                QgsProcessingParameterFile("CALLS", "Calls (a text file)", fileFilter="All files (*)"),
                QgsProcessingParameterPoint("START", "Start"),
                QgsProcessingParameterCrs("GRID_CRS", "Grid CRS"),
                optional_number("FACTOR", "Factor (ground = grid × factor)", 10),
                *map(advanced, further),
                QgsProcessingParameterFeatureSink("OUTPUT", "Calls", compat.LINE_SOURCE),
                QgsProcessingParameterFeatureSink("PARCEL", "Parcel", compat.POLYGON_SOURCE, None, True, False),
                QgsProcessingParameterFeatureSink(
                    "ADJUSTED", "Courses by the compass rule", compat.LINE_SOURCE, None, True, False
                ),
            ],
            {
                "MISCLOSURE": "Misclosure",
                "PERIMETER": "Perimeter",
                "AREA": "Area",
                "PRECISION": "Perimeter over misclosure",
                "ADJUSTED_AREA": "Area by the compass rule",
                "FACTOR_USED": "Factor used",
                "ROTATION_USED": "Rotation used (degrees)",
            },
        )

    def gather(self, arguments: Arguments) -> None:
        grid = arguments.crs("GRID_CRS")
        if grid is None or not arguments.has("CALLS"):
            raise InputError("Choose the file of calls and a projected grid CRS.")
        self._path = Path(arguments.text("CALLS"))
        self._choices = PlotChoices(
            grid,
            given_point(arguments, "START"),
            factor=arguments.positive("FACTOR"),
            foot=arguments.choice("FOOT", list(FEET.values())),
            preferred=arguments.choice("VALUES", list(VALUES.values())),
            starts_after_ties=arguments.choice("START_AT", list(STARTS.values())),
            rotation=arguments.number("ROTATION"),
            basis_in_deed=arguments.text("BASIS_DEED"),
            basis_on_grid=arguments.text("BASIS_GRID"),
        )
        arguments.protect([self._path])

    def compute(self, run: Run) -> dict[str, Any]:
        file = TextFile(self._path, limit=GREATEST_WHOLE_FILE)
        plot = Plot.of("".join(file.chunks()), file.name, self._choices, run.routes)
        state_grid(run, plot.placement.projection)
        run.record.state({**plot.facts(), **file.encoding_facts()})
        run.record.state_transformations(run.routes)
        run.record.warn([*file.encoding_warnings(), *plot.warnings()])
        run.record.conclude(plot.results())
        outputs: dict[str, Any] = {
            "MISCLOSURE": plot.misclosure,
            "PERIMETER": plot.perimeter,
            "AREA": plot.area,
            "PRECISION": plot.worst.precision if math.isfinite(plot.worst.precision) else None,
            "ADJUSTED_AREA": net_area(plot.adjusted) / plot.unit.metres**2,
            "FACTOR_USED": plot.placement.factor,
            "ROTATION_USED": math.degrees(plot.placement.rotation),
        }
        if run.arguments.has("ADJUSTED") or run.arguments.flag("COMPASS_RULE"):
            run.record.conclude(
                [phrase("By the compass rule, the area is {area:,.1f}.", area=outputs["ADJUSTED_AREA"])]
            )
        if run.arguments.has("PARCEL"):
            outputs["PARCEL"] = self._write_parcel(run, plot)
        outputs["OUTPUT"] = self._write_courses(run, "OUTPUT", plot, plot.deed.figures)
        self.present(outputs["OUTPUT"], "Calls", style_calls)
        if run.arguments.has("ADJUSTED"):
            outputs["ADJUSTED"] = self._write_courses(run, "ADJUSTED", plot, plot.adjusted)
            self.present(
                outputs["ADJUSTED"], "Courses by the compass rule", lambda layer: style_calls(layer, "#0072b2")
            )
        return outputs

    def _write_courses(self, run: Run, name: str, plot: Plot, figures: Sequence[Figure]) -> str:
        legs = (placed.leg for figure in figures for placed in figure.placed_legs())
        courses = course_rows(figures, plot.placement, Digits(plot.unit, 2))
        rows = ((shape, [*values, leg.line, leg.call]) for (shape, values), leg in zip(courses, legs))
        return write_rows(run, name, _COLUMNS, compat.LINE_STRING, self._choices.grid, rows)

    def _write_parcel(self, run: Run, plot: Plot) -> str:
        is_adjusted = run.arguments.flag("COMPASS_RULE")
        figures = plot.adjusted if is_adjusted else plot.deed.figures
        with_arcs = _holds_arcs(run.arguments, "PARCEL")
        land = land_unit(plot.unit)
        area = net_area(figures) / plot.unit.metres**2
        columns = {"ground_ar": 4, land.name: 6, "misclosure": 5, "closed_by": TEXT}
        values = [area, area / land.size, plot.misclosure, "compass rule" if is_adjusted else "straight line"]
        rows = [(parcel_shape(figures, plot.placement, with_arcs), values)]
        kind = CURVED_PARCELS if with_arcs else STRAIGHT_PARCELS
        destination = write_rows(run, "PARCEL", columns, kind, self._choices.grid, rows)
        self.present(destination, "Parcel", lambda layer: style_totals(layer, land.name))
        return destination
