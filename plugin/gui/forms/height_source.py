"""The row of a form that says where the heights of points come from."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsVectorLayer, QgsVectorLayerSelectedFeatureSource, QgsWkbTypes
from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtWidgets import QHBoxLayout, QWidget

from ...core.errors import InputError
from ...layers.crs import core_crs
from ...layers.height_record import HeightRecord
from ...layers.heights import HeightData, dem_height_data
from ...processing.inputs.point_heights import DEM, FIELD, HEIGHT_SOURCES, Z
from .heights import DEM_FILES
from .widgets import Choice, RasterPicker, VectorPicker, field_box, restore_field

_SOURCES = (FIELD, Z, DEM)


class HeightSourcePicker(QWidget):
    changed = pyqtSignal()

    def __init__(self, points: VectorPicker) -> None:
        super().__init__()
        self._points = points
        self.source = Choice(_SOURCES)
        self.field = field_box()
        self.dem = RasterPicker("Choose a DEM", DEM_FILES)
        layout = QHBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        for widget in (self.source, self.field, self.dem):
            layout.addWidget(widget)
        self.source.currentIndexChanged.connect(self._follow_source)
        self.field.fieldChanged.connect(self.changed)
        self.dem.changed.connect(self._follow_dem)
        self._dem: str | None = None

    def set_layer(self, layer: QgsVectorLayer | None) -> None:
        self.field.setLayer(layer)
        has_z = layer is not None and QgsWkbTypes.hasZ(layer.wkbType())
        if self.source.currentText() != DEM:
            self.source.setCurrentText(Z if has_z else FIELD)
        self._follow_source()

    def choices(self) -> dict[str, Any]:
        source = self.source.currentText()
        if source == FIELD and not self.field.currentField():
            raise InputError('Choose the field that has the heights, under "Heights from".')
        return {
            "HEIGHT_SOURCE": HEIGHT_SOURCES.index(source),
            "HEIGHT_FIELD": self.field.currentField() if source == FIELD else None,
            "DEM": self.dem.value() if source == DEM else None,
        }

    def restore(self, choices: dict[str, Any]) -> None:
        self.dem.restore(choices.get("DEM"))
        if choices.get("HEIGHT_SOURCE") in (1, 2, 3):
            self.source.setCurrentText(HEIGHT_SOURCES[choices["HEIGHT_SOURCE"]])
        restore_field(self.field, choices.get("HEIGHT_FIELD"))

    def height_data(self) -> HeightData | None:
        source = self.source.currentText()
        if source == DEM:
            return dem_height_data(self.dem.value())
        layer = self._points.box.currentLayer()
        field = self.field.currentField() if source == FIELD else None
        if layer is None or field == "":
            return None
        features = QgsVectorLayerSelectedFeatureSource(layer) if self._points.selected_only.isChecked() else layer
        return HeightData.of_layer(HeightRecord(features, layer), field, core_crs(layer.crs(), layer.name()))

    def _follow_dem(self) -> None:
        # The list also says that it has changed when a new layer only moves the chosen one down.
        if self.dem.value() != self._dem:
            self._dem = self.dem.value()
            self.changed.emit()

    def _follow_source(self) -> None:
        self.field.setVisible(self.source.currentText() == FIELD)
        self.dem.setVisible(self.source.currentText() == DEM)
        self.changed.emit()
