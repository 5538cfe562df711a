"""The dialog for combined factors."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsWkbTypes
from qgis.gui import QgsFieldComboBox

from ...core.errors import InputError
from ...layers import compat
from ...layers.crs import core_crs
from ...layers.height_record import HeightRecord
from ...layers.heights import HeightData, dem_height_data
from ...processing.inputs.point_heights import DEM, FIELD, HEIGHT_SOURCES, Z
from ..forms.heights import DEM_FILES, HeightForm
from ..forms.terrain_button import PlacedRectangle, TerrainButton
from ..forms.widgets import VECTOR_FILES, Choice, CrsPicker, OutputPicker, RasterPicker, VectorPicker, row, stretching
from .base import AlgorithmDialog

_SOURCES = (FIELD, Z, DEM)


class FactorsDialog(AlgorithmDialog):
    ALGORITHM = "combinedfactors"
    FIRST_STEP = (
        "Choose the points, say where their heights come from, and press Run.\n\n"
        "The result is a copy of the points with grid coordinates and scale factors. "
        "A summary for the plat appears here."
    )

    def __init__(self, iface: Any) -> None:
        super().__init__(iface)
        self.points = VectorPicker(compat.POINT_LAYERS)
        self.source = Choice(_SOURCES)
        self.field = stretching(QgsFieldComboBox())
        self.field.setAllowEmptyFieldName(True)
        self.dem = RasterPicker("Choose a DEM", DEM_FILES)
        self.grid_crs = CrsPicker("The layer's own")
        self.output = OutputPicker(VECTOR_FILES)
        self.form.addRow("Points", self.points)
        self.form.addRow("Heights from", row(self.source, self.field, self.dem))
        self.heights = HeightForm(self.form, approximate_at=self._place)
        self.terrain = TerrainButton(self.dem, lambda: self.heights, self._place)
        self.terrain.said.connect(self.show_message)
        self.form.addRow("Grid CRS", self.grid_crs)
        self.form.addRow("Save to", self.output)

        self.points.box.layerChanged.connect(self._follow_layer)
        self.source.currentIndexChanged.connect(self._follow_source)
        self.dem.changed.connect(self._follow_source)
        self.grid_crs.crsChanged.connect(self._follow_source)
        self.field.fieldChanged.connect(self._follow_source)
        if iface.activeLayer() is not None and self.points.box.findText(iface.activeLayer().name()) >= 0:
            self.points.box.setLayer(iface.activeLayer())
        self._follow_layer()

    def choices(self) -> dict[str, Any]:
        if self.points.layer_id() is None:
            raise InputError("The project has no point layer. Add one, or choose Plumbline > Open the sample.")
        source = self.source.currentText()
        return {
            "INPUT": self.points.layer_id(),
            "HEIGHT_SOURCE": HEIGHT_SOURCES.index(source),
            "HEIGHT_FIELD": self.field.currentField() if source == FIELD else None,
            "DEM": self.dem.value() if source == DEM else None,
            **self.heights.choices(),
            "GRID_CRS": self.grid_crs.value(),
        }

    def restore(self, choices: dict[str, Any]) -> None:
        self.points.restore(choices.get("INPUT"))
        self.dem.restore(choices.get("DEM"))
        if self.points.layer_id() == choices.get("INPUT") and choices.get("HEIGHT_SOURCE") in (1, 2, 3):
            self.source.setCurrentText(HEIGHT_SOURCES[choices["HEIGHT_SOURCE"]])
            self.field.setField(choices.get("HEIGHT_FIELD") or "")
        self.heights.restore(choices)
        self.grid_crs.restore(choices.get("GRID_CRS"))

    def this_run_only(self) -> dict[str, Any]:
        return {"INPUT": self.points.source(), "OUTPUT": self.output.value()}

    def _place(self) -> PlacedRectangle:
        layer = self.points.box.currentLayer()
        if layer is None:
            raise InputError("Choose the points first.")
        return PlacedRectangle(layer.extent(), layer.crs())

    def _follow_layer(self) -> None:
        layer = self.points.box.currentLayer()
        self.field.setLayer(layer)
        has_z = layer is not None and QgsWkbTypes.hasZ(layer.wkbType())
        if self.source.currentText() != DEM:
            self.source.setCurrentText(Z if has_z else FIELD)
        self._follow_source()

    def _follow_source(self) -> None:
        self.field.setVisible(self.source.currentText() == FIELD)
        self.dem.setVisible(self.source.currentText() == DEM)
        self.heights.follow_data(self._height_data, self.grid_crs.crs())

    def _height_data(self) -> HeightData | None:
        if self.source.currentText() == DEM:
            return dem_height_data(self.dem.value())
        layer = self.points.box.currentLayer()
        if layer is None:
            return None
        field = self.field.currentField() if self.source.currentText() == FIELD else None
        return HeightData.of_layer(HeightRecord(layer, layer), field, core_crs(layer.crs(), layer.name()))
