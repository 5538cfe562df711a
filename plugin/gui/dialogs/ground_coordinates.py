"""The dialog for project ground coordinates."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem, QgsFeature, QgsVectorLayer, QgsWkbTypes
from qgis.PyQt.QtWidgets import QLabel, QLineEdit

from ...core.arrays import Array
from ...core.errors import InputError
from ...core.geodesy.projection import Projection
from ...core.phrases import phrase, sentences
from ...core.survey.ground import GroundSystem
from ...layers import compat
from ...layers.crs import core_crs, grid_projection, layer_crs
from ...processing.algorithms.ground_coordinates import GroundCoordinates
from ..forms.height_source import HeightSourcePicker
from ..forms.heights import HeightForm
from ..forms.messages import ERROR
from ..forms.origin import OriginPicker
from ..forms.preview_table import feature_rows, number_text
from ..forms.project_unit import chosen_unit
from ..forms.widgets import (
    VECTOR_FILES,
    Choice,
    CrsPicker,
    NumberEdit,
    OutputPicker,
    Section,
    VectorPicker,
    row,
    show_row,
    stretching,
)
from ..tasks.trial import IN_MEMORY, Outcome
from .previewing import PreviewDialog

TO_GROUND = "Grid to ground"
TO_GRID = "Ground to grid (the layer's numbers are ground, whatever its CRS)"
MULTIPLIES_GRID = "Ground = grid ×"
MULTIPLIES_GROUND = "Grid = ground ×"
MEAN = "The mean at the layer's points"
# The first two are in the order of FACTOR_TYPE.
_FACTOR_KINDS = (MULTIPLIES_GRID, MULTIPLIES_GROUND, MEAN)
_CRS_FILES = "WKT2 (*.wkt);;Esri (*.prj);;Trimble JobXML (*.jxl)"
_CRS_OUTPUTS = {".wkt": "WKT_FILE", ".prj": "PRJ_FILE", ".jxl": "JOBXML_FILE"}
_ON_GRID = ("Grid northing", "Grid easting")
_ON_GROUND = ("Ground northing", "Ground easting")


class GroundDialog(PreviewDialog):
    ALGORITHM = "groundcoordinates"
    PREVIEWED = GroundCoordinates
    FIRST_STEP = "Choose a layer, the factor and the point to scale about. The first points are worked above."

    def __init__(self, iface: Any) -> None:
        super().__init__(iface, "Layer", VectorPicker(compat.AREA_LAYERS | compat.POINT_LAYERS, optional=True))
        self.points.box.setToolTip("With no layer, only the ground CRS is made")
        self.direction = stretching(Choice([TO_GROUND, TO_GRID]))
        self.grid_crs = CrsPicker("The layer's own")
        self.factor_kind = Choice(_FACTOR_KINDS)
        self.factor = NumberEdit("factor", "Type the factor")
        self.source = HeightSourcePicker(self.points)
        self.origin = OriginPicker(iface.mapCanvas(), self._grid)
        self.offset_north = NumberEdit("offset of the northings", "0")
        self.offset_east = NumberEdit("offset of the eastings", "0")
        self.name = QLineEdit()
        self.name.setPlaceholderText("The grid's, with the factor")
        self.crs_file = OutputPicker(_CRS_FILES, "No file")
        self.output = OutputPicker(VECTOR_FILES)
        self.form.addRow("Convert", self.direction)
        self.form.addRow("Grid CRS", self.grid_crs)
        self.form.addRow("Factor", row(self.factor_kind, self.factor))
        self._for_mean = Section(self.form)
        self._for_mean.form.addRow("Heights from", self.source)
        self.heights = HeightForm(self._for_mean.form)
        self.form.addRow("Scale about", self.origin)
        self.form.addRow("Then add", row(QLabel("N"), self.offset_north, QLabel("E"), self.offset_east))
        self.form.addRow("Ground CRS name", row(self.name, QLabel("Save it to"), self.crs_file))
        self.form.addRow("Save the layer to", self.output)
        self.direction.currentIndexChanged.connect(self._show_what_applies)
        self.factor_kind.currentIndexChanged.connect(self._show_what_applies)
        self.source.changed.connect(self._follow_heights)
        self.grid_crs.crsChanged.connect(self._follow_grid)
        self.origin.failed.connect(lambda message: self.show_message(ERROR, message))
        self.finished.connect(self.origin.stop_picking)
        self.start()

    def choices(self) -> dict[str, Any]:
        choices: dict[str, Any] = {
            "INPUT": self.points.layer_id(),
            "DIRECTION": 0 if self._is_to_ground() else 1,
            "GRID_CRS": self.grid_crs.value(),
        }
        self._grid()
        if self.factor_kind.currentText() == MEAN:
            choices.update({**self.source.choices(), **self.heights.choices()})
        else:
            choices.update(FACTOR=self.factor.required(), FACTOR_TYPE=self.factor_kind.currentIndex())
        return {
            **choices,
            **self.origin.choices(),
            "OFFSET_NORTH": self.offset_north.value(),
            "OFFSET_EAST": self.offset_east.value(),
            "NAME": self.name.text().strip(),
        }

    def restore(self, choices: dict[str, Any]) -> None:
        if "INPUT" in choices and choices["INPUT"] is None:
            self.points.box.setLayer(None)
        is_same_layer = self.restore_layer(choices)
        self.grid_crs.restore(choices.get("GRID_CRS"))
        if is_same_layer:
            self.direction.restore(choices.get("DIRECTION"))
            self.source.restore(choices)
        of_layer = ("HEIGHT_TYPE", "HEIGHT_UNIT", "HEIGHT_ELLIPSOID")
        self.heights.restore({name: each for name, each in choices.items() if is_same_layer or name not in of_layer})
        # These numbers belong to one grid.
        if is_same_layer or self.grid_crs.value():
            was_mean = is_same_layer and "HEIGHT_SOURCE" in choices and choices.get("FACTOR") is None
            self.factor_kind.restore(_FACTOR_KINDS.index(MEAN) if was_mean else choices.get("FACTOR_TYPE"))
            self.factor.restore(choices.get("FACTOR"))
            self.origin.north.restore(choices.get("ORIGIN_NORTH"))
            self.origin.east.restore(choices.get("ORIGIN_EAST"))
            self.offset_north.restore(choices.get("OFFSET_NORTH"))
            self.offset_east.restore(choices.get("OFFSET_EAST"))
            self.name.setText(str(choices.get("NAME") or ""))

    def this_run_only(self) -> dict[str, Any]:
        parameters = {}
        if file := self.crs_file.file():
            output = _CRS_OUTPUTS.get(Path(file).suffix.lower())
            if output is None:
                raise InputError(
                    phrase('The CRS cannot be saved as "{file}". End it in .wkt, .prj or .jxl.', file=file)
                )
            parameters[output] = file
        if self.points.layer_id() is not None:
            parameters.update(INPUT=self.points.source(), OUTPUT=self.output.value())
        elif not parameters:
            raise InputError("There is nothing to make. Choose a layer to convert, or a file to save the CRS to.")
        return parameters

    def trial_parameters(self) -> dict[str, Any]:
        if self.points.layer_id() is None:
            return self.choices()
        if self.factor_kind.currentText() == MEAN:
            # The mean of the first points alone would be another factor.
            return {**self.choices(), "INPUT": self.points.source(), "OUTPUT": IN_MEMORY}
        return super().trial_parameters()

    def follow_layer(self, layer: QgsVectorLayer | None) -> None:
        self.source.set_layer(layer)
        self._show_what_applies()
        self._follow_grid()

    def follow_selection(self) -> None:
        self._follow_heights()
        super().follow_selection()

    def show_preview(self, outcome: Outcome, parameters: dict[str, Any]) -> None:
        grid = grid_projection(core_crs(self._grid(), "The grid"), None)
        system = GroundSystem(
            outcome.outputs["GRID_TO_GROUND"],
            origin=(parameters["ORIGIN_NORTH"] or 0.0, parameters["ORIGIN_EAST"] or 0.0),
            offset=(parameters["OFFSET_NORTH"] or 0.0, parameters["OFFSET_EAST"] or 0.0),
        )
        to_ground = self._is_to_ground()
        undo = system.to_grid if to_ground else system.to_ground
        results = [_first_vertex(feature, grid) for feature in outcome.features]
        numbers = [[number_text(value, 3) for value in (*undo(result), *result)] for result in results]
        headings = (*_ON_GRID, *_ON_GROUND) if to_ground else (*_ON_GROUND, *_ON_GRID)
        self.show_table(_caption(grid, system), ["Point", *headings, "Note"], feature_rows(outcome.features, numbers))

    def _is_to_ground(self) -> bool:
        return self.points.layer_id() is None or self.direction.currentText() == TO_GROUND

    def _grid(self) -> QgsCoordinateReferenceSystem:
        layer = self.points.box.currentLayer()
        if self.grid_crs.value():
            return self.grid_crs.crs()
        if layer is None or not self._is_to_ground():
            raise InputError("Choose the grid CRS. Only a layer that is on the grid can supply it.")
        return layer_crs(layer)

    def _follow_grid(self) -> None:
        self._follow_heights()
        self.origin.follow_grid()
        self.choice_changed()

    def _follow_heights(self) -> None:
        self.heights.follow_data(self.source.height_data, self.grid_crs.crs())

    def _show_what_applies(self) -> None:
        layer = self.points.box.currentLayer()
        has_points = layer is not None and not QgsWkbTypes.wkbDimensions(layer.wkbType())
        can_take_mean = has_points and self._is_to_ground()
        self.factor_kind.offer(_FACTOR_KINDS.index(MEAN), can_take_mean)
        if self.factor_kind.currentText() == MEAN and not can_take_mean:
            # A number that was typed earlier may have been meant the other way.
            self.factor.clear()
            self.factor_kind.setCurrentText(MULTIPLIES_GRID)
        kind = self.factor_kind.currentText()
        self.factor.setVisible(kind != MEAN)
        self._for_mean.setVisible(kind == MEAN)
        show_row(self.form, self.direction, layer is not None)
        show_row(self.form, self.output, layer is not None)


def _first_vertex(feature: QgsFeature, grid: Projection) -> Array:
    """Northing and easting, in the grid's unit."""
    if feature.geometry().isEmpty():
        return np.full(2, np.nan)
    vertex = feature.geometry().vertexAt(0)
    return np.ravel(grid.northing_easting(np.array([vertex.x()]), np.array([vertex.y()])))


def _caption(grid: Projection, system: GroundSystem) -> str:
    parts = [
        phrase(
            "Preview: {grid} × {factor:.10f}. Coordinates, origin and offsets are in the {unit}.",
            grid=grid.crs.name,
            factor=system.factor,
            unit=grid.unit.name,
        )
    ]
    wanted = chosen_unit()
    if wanted and wanted != grid.unit:
        parts.append(
            phrase("That is the grid's unit. For the project's, choose a grid in the {unit}.", unit=wanted.name)
        )
    return sentences(parts)
