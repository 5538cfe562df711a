"""Layers as a DXF drawing, at ground or on any grid."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import (
    QgsProcessingParameterBoolean,
    QgsProcessingParameterCrs,
    QgsProcessingParameterEnum,
    QgsProcessingParameterFileDestination,
    QgsProcessingParameterMultipleLayers,
    QgsProcessingParameterNumber,
    QgsProcessingParameterString,
)

from ...core.design.adoption import SAME_TO, greatest_shift
from ...core.errors import InputError, OutputError
from ...core.geodesy.crs import Crs
from ...core.geodesy.projection import Projection
from ...core.phrases import ours, phrase
from ...core.units import US_SURVEY_FOOT
from ...formats.dxf import drawing_at, header_unit
from ...layers import compat
from ...layers.crs import grid_projection
from ..arguments import Arguments
from ..base import Algorithm, Run
from ..inputs.common import HEIGHT_UNITS, advanced, optional_number
from ..inputs.deliverables import on_cad_axes
from ..outputs.drawing import DrawingChoices, DrawnLayer

_FIELDS = {
    "NAME_FIELD": 'Field of the points\' names (without it, "name")',
    "DESCRIPTION_FIELD": 'Field of their descriptions (without it, "descr")',
    "HEIGHT_FIELD": "Field of their elevations (without it, Z)",
}
_TEXT_METRES = 0.6
_MOST_DECIMALS = 6


class ExportDxf(Algorithm):
    ID = "exportdxf"

    def initAlgorithm(self, _config: Any = None) -> None:
        unit_label = "Height unit, for layers that state none"
        self.declare(
            [
                QgsProcessingParameterMultipleLayers("LAYERS", "Layers", compat.ANY_GEOMETRY_SOURCE),
                QgsProcessingParameterCrs("CRS", "Ground system or grid (without it, the layers')", optional=True),
                QgsProcessingParameterBoolean("ELEVATIONS", "With elevations", defaultValue=True),
                optional_number("TEXT_HEIGHT", "Height of text, in the drawing's unit (without it, 0.6 m or 2 ft)", 3),
                *(advanced(QgsProcessingParameterString(*field, optional=True)) for field in _FIELDS.items()),
                advanced(QgsProcessingParameterEnum("HEIGHT_UNIT", unit_label, list(HEIGHT_UNITS), defaultValue=0)),
                advanced(QgsProcessingParameterNumber("DECIMALS", "Decimals of an elevation's text", defaultValue=3)),
                QgsProcessingParameterFileDestination("OUTPUT", "Drawing", "DXF (*.dxf)"),
            ],
            {"COUNT": "Features drawn"},
        )

    def gather(self, arguments: Arguments) -> None:
        choices = DrawingChoices(
            name_field=arguments.text("NAME_FIELD") or "name",
            description_field=arguments.text("DESCRIPTION_FIELD") or "descr",
            height_field=arguments.text("HEIGHT_FIELD"),
            height_unit=arguments.choice("HEIGHT_UNIT", list(HEIGHT_UNITS.values())),
            has_elevations=arguments.flag("ELEVATIONS"),
            decimals=arguments.choice("DECIMALS", range(_MOST_DECIMALS + 1)),
        )
        self._layers = [DrawnLayer(single, "LAYERS", choices) for single in arguments.each_of("LAYERS")]
        self._crs = arguments.crs("CRS")
        self._text_height = arguments.positive("TEXT_HEIGHT")
        if not self._layers:
            raise InputError("Choose at least one layer to draw.")
        for parameter in filter(arguments.has, _FIELDS):
            field = arguments.text(parameter)
            if all(layer.source.fields().lookupField(field) < 0 for layer in self._layers):
                raise InputError(
                    phrase('{parameter} is "{field}", but no layer has that field.', parameter=parameter, field=field)
                )
        arguments.protect([layer.features.layer for layer in self._layers])

    def compute(self, run: Run) -> dict[str, Any]:
        path = run.arguments.file_to_write("OUTPUT") or Path()
        if path.suffix.lower() != ".dxf":
            raise OutputError(phrase('"{file}" is not the name of a DXF. End it in .dxf.', file=path.name))
        projection = self._projection(run)
        _state_unit(run, projection)
        for layer in self._layers:
            layer.settle(run, projection)
        datums = list(dict.fromkeys(datum for layer in self._layers for datum in layer.datums))
        if len(datums) > 1:
            mixed = phrase(
                "The elevations are on different datums: {datums}. None was converted.", datums=", ".join(datums)
            )
            run.record.warn([mixed])
        text_height = self._text_height or float(f"{_TEXT_METRES / projection.unit.metres:.1g}")
        count = 0
        with drawing_at(path, projection.unit, text_height) as drawing:
            for number, layer in enumerate(self._layers):
                progress = run.stage(number / len(self._layers), (number + 1) / len(self._layers))
                count += layer.draw(run, drawing, progress)
            if not count:
                raise InputError("The layers have no features to draw.")
            run.record.state_transformations(run.routes)
            run.record.conclude([phrase("Features drawn: {count:,}", count=count)])
            drawing.comments = [*filter(None, run.record.text().splitlines()), projection.crs.flat_wkt]
        return {"OUTPUT": str(path), "COUNT": count}

    def _projection(self, run: Run) -> Projection:
        """Of a grid and a ground system, the one that happens to come first must not be taken."""
        first, *others = (layer.features.locate(run) for layer in self._layers)
        if self._crs:
            return grid_projection(run.routes.crs(self._crs, "The drawing"), first.bounds)
        for other in others:
            if not _are_one_system(first.crs, other.crs):
                raise InputError(
                    phrase(
                        "The layers are in different CRSs: {first} and {other}. Choose that of the drawing (CRS).",
                        first=first.crs.name,
                        other=other.crs.name,
                    )
                )
        return grid_projection(first.crs, first.bounds)


def _are_one_system(first: Crs, second: Crs) -> bool:
    """Each kind of file spells a ground system in its own way."""
    if first.flat_wkt == second.flat_wkt:
        return True
    if not (first.is_projected and first.datum_key and first.datum_key == second.datum_key):
        return False
    return first.unit == second.unit and greatest_shift(first, second) <= SAME_TO


def _state_unit(run: Run, projection: Projection) -> None:
    unit = projection.unit
    code = header_unit(unit).insunits
    header = phrase("{unit} ($INSUNITS {code})", unit=ours(unit.name), code=code)
    run.record.state({"Drawing's CRS": projection.crs.name, "Drawing's unit": header})
    run.record.note(on_cad_axes(projection))
    if not code:
        unitless = phrase(
            "DXF has no code for the {unit} ({metres:.10g} m), so the header states no unit. Tell whoever gets it.",
            unit=unit.name,
            metres=unit.metres,
        )
        run.record.warn([unitless])
    if unit == US_SURVEY_FOOT:
        run.record.note(
            [
                "AutoCAD before 2017 takes the US survey foot for no unit. Later ones scale this drawing by 2 ppm when "
                'it is inserted in one whose unit is "Feet".'
            ]
        )
