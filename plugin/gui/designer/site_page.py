"""The tab for the area, the heights and the places."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsGeometry,
    QgsPointXY,
    QgsProject,
    QgsRectangle,
    QgsUnitTypes,
    QgsVectorLayer,
)
from qgis.gui import QgsFieldComboBox, QgsMapCanvas, QgsMapLayerComboBox
from qgis.PyQt.QtWidgets import QCheckBox

from ...core.errors import InputError
from ...core.phrases import phrase
from ...formats.study import Shape
from ...layers import compat, saved_choices
from ...layers.crs import core_crs, layer_crs
from ...layers.heights import HeightData, dem_height_data
from ...layers.point_heights import AUTOMATIC, DEM, HEIGHT_SOURCES, Z
from ...layers.population import POPULATION_UNITS
from ...translation import tr
from ..forms.heights import DEM_FILES, HeightForm
from ..forms.messages import NOTE
from ..forms.terrain_button import TerrainButton
from ..forms.widgets import Choice, NumberEdit, RasterPicker, row, stretching
from .loading import fallbacks_for, resolved_inputs, shape_of
from .page import Page, plain_label
from .session import Session
from .stated_z import STATED_Z, area_record, has_lines_with_z, stated_z
from .tools import PolygonTool
from .zoner import named_features


class SitePage(Page):
    def __init__(self, session: Session, canvas: QgsMapCanvas) -> None:
        super().__init__(session)
        self._canvas = canvas
        self._restored: Any = None
        self._shape: Shape | None = None
        self._has_z = False
        self.tool = PolygonTool(canvas)
        self.tool.finished.connect(self._take_drawing)
        self.area_label = plain_label()
        self.draw = self.button("Draw", self._start_drawing, "Draw a polygon on the map")
        self.view = self.button("Map view", self._take_view, "Take what the map shows")
        self.area_layer = stretching(QgsMapLayerComboBox())
        self.area_layer.setFilters(compat.AREA_LAYERS)
        self.whole_layer = self.button("Layer", self._take_layer, "Take all of this layer's features")
        self.selection = self.button("Selection", self._take_selection, "Take this layer's selected features")
        self.corridor = NumberEdit("corridor width", "Width in metres, for lines")
        self.line_z = QCheckBox("Z is the ground")
        self.line_z.setToolTip("Design for the lines at their own heights, and not for the terrain beside them")
        self.dem = RasterPicker("Choose a DEM", DEM_FILES)
        self.places = stretching(QgsMapLayerComboBox())
        self.places.setFilters(compat.POINT_LAYERS)
        self.places.setAllowEmptyLayer(True)
        self.places.setToolTip("Optional towns or marks. With no DEM, their own heights stand for the ground")
        self.population = stretching(QgsFieldComboBox())
        self.height_field = stretching(QgsFieldComboBox())
        for box in (self.population, self.height_field):
            box.setAllowEmptyFieldName(True)
            self.places.layerChanged.connect(box.setLayer)
        self.height_field.setToolTip("With no DEM: the field that holds the places' heights. Without one, Z")
        self.population_raster = RasterPicker("Choose a population raster", "Rasters (*.tif *.tiff *.vrt *.asc *.img)")
        self.population_raster.setToolTip("Optional. People are then counted from it, and not from the places")
        self.population_unit = stretching(Choice(POPULATION_UNITS))
        self.load = self.button("Load the site", self._load)

        self.form.addRow("Area", self.area_label)
        self.form.addRow(row(self.draw, self.view, self.whole_layer, self.selection))
        self.form.addRow("Layer", self.area_layer)
        self.form.addRow("Corridor", row(self.corridor, self.line_z))
        self.form.addRow("DEM", self.dem)
        self.heights = HeightForm(self.form, approximate_at=self._place)
        self.terrain = TerrainButton(self.dem, lambda: self.heights, self._place)
        self.terrain.said.connect(session.say)
        self.form.addRow("Places", self.places)
        self.form.addRow("Population", self.population)
        self.form.addRow("Their heights", self.height_field)
        self.form.addRow("People raster", self.population_raster)
        self.form.addRow("", self.population_unit)
        self.form.addRow(self.load)
        self.population_raster.changed.connect(self._follow_population)
        self._follow_population()
        self.dem.changed.connect(self._follow_dem)
        self.line_z.toggled.connect(self._follow_dem)
        self._follow_dem()

    def follow(self) -> None:
        study = self.session.study
        self.area_label.setText(tr(study.shape.label if study.shape else "None yet"))
        self.corridor.setEnabled(bool(study.shape and "LineString" in study.shape.wkt))
        is_stale = study.shape != self._shape or study.inputs != self._restored
        if study.shape != self._shape:
            self._shape = study.shape
            self._has_z = has_lines_with_z(study.shape)
        self.line_z.setVisible(self._has_z)
        if study.inputs != self._restored:
            self._restored = study.inputs
            self._restore(resolved_inputs(study).inputs if study.inputs else saved_choices.recall("distortionraster"))
        if is_stale:
            is_asked = study.inputs.get("HEIGHT_SOURCE") == HEIGHT_SOURCES.index(Z)
            has_other_ground = bool(self.dem.value() or study.inputs.get("PLACES"))
            self.line_z.setChecked(self._has_z and (is_asked or not has_other_ground))
            self._follow_dem()

    def forget(self) -> None:
        """Have the next `follow` fill the form again."""
        self._restored = None

    def _restore(self, inputs: dict[str, Any]) -> None:
        self.corridor.restore(inputs.get("CORRIDOR_WIDTH"))
        self.dem.restore(inputs.get("DEM"))
        self.heights.restore(inputs)
        self.population_raster.restore(inputs.get("POPULATION_RASTER"))
        self.population_unit.restore(inputs.get("POPULATION_UNIT") or 0)
        self.places.setLayer(QgsProject.instance().mapLayer(inputs.get("PLACES") or ""))
        for box, name in ((self.population, "POPULATION_FIELD"), (self.height_field, "HEIGHT_FIELD")):
            box.setLayer(self.places.currentLayer())
            box.setField(inputs.get(name) or "")

    def _place(self) -> tuple[QgsRectangle, QgsCoordinateReferenceSystem]:
        shape = self.session.study.shape
        if shape is None:
            raise InputError("Choose the area first: press Draw, Map view, Layer or Selection.")
        crs = QgsCoordinateReferenceSystem.fromWkt(shape.crs_wkt)
        # Room for a corridor on both sides, with some to spare.
        margin = (self.corridor.value() or 0) * QgsUnitTypes.fromUnitToUnitFactor(compat.METRES, crs.mapUnits())
        return QgsGeometry.fromWkt(shape.wkt).boundingBox().buffered(margin), crs

    def _follow_dem(self) -> None:
        self.dem.setEnabled(not self.line_z.isChecked())
        self.height_field.setEnabled(self._dem() is None)
        self.heights.follow_data(self._height_data)

    def _follow_population(self) -> None:
        self.population_unit.setVisible(self.population_raster.value() is not None)

    def _dem(self) -> str | None:
        return None if self.line_z.isChecked() else self.dem.value()

    def _height_data(self) -> HeightData | None:
        study = self.session.study
        if study.shape is None or not self.line_z.isChecked():
            return dem_height_data(self.dem.value())
        crs = core_crs(QgsCoordinateReferenceSystem.fromWkt(study.shape.crs_wkt), study.shape.label)
        return HeightData.of_layer(area_record(study.shape, study.inputs), None, crs)

    def _load(self) -> None:
        places = self.places.currentLayer()
        dem = self._dem()
        if self.session.study.shape is None and (places is None or dem is not None):
            raise InputError("Choose the area first: press Draw, Map view, Layer or Selection.")
        if dem is None and places is None and not self._has_z:
            raise InputError("Choose a DEM, or a layer of places that has heights.")
        inputs = self._inputs(require_geoid=True)
        if stated := self.session.study.inputs.get(STATED_Z):
            inputs[STATED_Z] = stated
        saved_choices.remember_geoid(inputs)
        self.session.say(NOTE, "Reading the site…")
        self.session.reload(inputs=inputs, fallbacks=fallbacks_for(inputs))

    def _inputs(self, require_geoid: bool) -> dict[str, Any]:
        places = self.places.currentLayer()
        dem = self._dem()
        without_dem = Z if self.line_z.isChecked() else AUTOMATIC
        return {
            "CORRIDOR_WIDTH": self.corridor.value(),
            "DEM": dem,
            **self.heights.choices(require_geoid),
            "PLACES": None if places is None else places.id(),
            "POPULATION_FIELD": self.population.currentField() or None,
            "HEIGHT_FIELD": None if dem else self.height_field.currentField() or None,
            "HEIGHT_SOURCE": HEIGHT_SOURCES.index(DEM if dem else without_dem),
            "POPULATION_RASTER": self.population_raster.value(),
            "POPULATION_UNIT": self.population_unit.currentIndex(),
        }

    def _start_drawing(self) -> None:
        self._canvas.setMapTool(self.tool)
        self.session.say(
            NOTE, "Click each corner on the map, and right-click to finish. Backspace takes a corner back."
        )

    def _take_drawing(self, polygon: QgsGeometry) -> None:
        self._canvas.unsetMapTool(self.tool)
        with self.session.guarded():
            self._take(shape_of(phrase("A drawn polygon"), [polygon], self._canvas.mapSettings().destinationCrs()))

    def _take_view(self) -> None:
        settings = self._canvas.mapSettings()
        corners = [QgsPointXY(point) for point in settings.visiblePolygon()]
        view = QgsGeometry.fromPolygonXY([corners])
        self._take(shape_of(phrase("The map view"), [view], settings.destinationCrs()))

    def _chosen_layer(self) -> QgsVectorLayer:
        layer = self.area_layer.currentLayer()
        if layer is None:
            raise InputError("The project has no polygon or line layer. Add one, or draw the area.")
        return layer

    def _take_layer(self) -> None:
        layer = self._chosen_layer()
        self._take_features(phrase('The layer "{layer}"', layer=layer.name()), layer, list(layer.getFeatures()))

    def _take_selection(self) -> None:
        layer = self._chosen_layer()
        if not layer.selectedFeatureCount():
            raise InputError(phrase('Nothing is selected in "{layer}".', layer=layer.name()))
        self._take_features(phrase('The selection in "{layer}"', layer=layer.name()), layer, layer.selectedFeatures())

    def _take_features(self, label: str, layer: QgsVectorLayer, features: list[QgsFeature]) -> None:
        shape = shape_of(label, [feature.geometry() for feature in features], layer_crs(layer))
        shape = replace(shape, features=named_features(layer, features))
        self._take(shape, stated_z(layer, features) if has_lines_with_z(shape) else None)

    def _take(self, shape: Shape, stated: list[str] | None = None) -> None:
        """What is `stated` of the shape's Z changes in the same step, so that undo keeps the two together."""
        study = self.session.study
        inputs = {name: value for name, value in study.inputs.items() if name != STATED_Z}
        if stated:
            inputs = {**(inputs or self._inputs(require_geoid=False)), STATED_Z: stated}
        self.session.say(NOTE)
        self.session.update(shape=shape, inputs=inputs, fallbacks=study.fallbacks or fallbacks_for(inputs))
