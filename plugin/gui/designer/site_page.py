"""The tab for the area, the heights and the places."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCsException,
    QgsFeature,
    QgsGeometry,
    QgsPointXY,
    QgsProject,
    QgsRectangle,
    QgsReferencedRectangle,
    QgsUnitTypes,
    QgsVectorLayer,
)
from qgis.gui import QgsFieldComboBox, QgsMapCanvas, QgsMapLayerComboBox
from qgis.PyQt.QtWidgets import QCheckBox

from ...core.errors import InputError, PlumblineError
from ...core.phrases import phrase
from ...formats.study import Shape
from ...layers import compat, saved_choices
from ...layers.backdrop import is_backdrop
from ...layers.crs import bounds_of, core_crs, layer_crs
from ...layers.heights import HeightData, dem_height_data
from ...layers.point_heights import AUTOMATIC, DEM, HEIGHT_SOURCES, Z
from ...layers.population import POPULATION_UNITS
from ...layers.rasters import surface_of
from ...translation import tr
from ..forms.heights import DEM_FILES, HeightForm
from ..forms.messages import NOTE, WARNING
from ..forms.terrain_button import TerrainButton
from ..forms.widgets import Choice, NumberEdit, RasterPicker, row, stretching
from .loading import fallbacks_for, resolved_inputs, shape_of
from .page import Page, plain_label
from .place_row import PlaceRow
from .session import Session
from .stated_z import STATED_Z, area_record, has_lines_with_z, stated_z
from .tools import PolygonTool
from .zoner import named_features

_NO_AREA = "Choose the area first: type a place, or press Draw, Map view, Layer or Selection."
_WITHOUT_TERRAIN = "There is no terrain. Type the site's elevation as One height, check its unit, and press Enter."


class SitePage(Page):
    def __init__(self, session: Session, canvas: QgsMapCanvas) -> None:
        super().__init__(session)
        self._canvas = canvas
        self._restored: Any = None
        self._shape: Shape | None = None
        self._has_z = False
        self._awaiting_terrain: Shape | None = None
        self.place = PlaceRow()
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
        self.one_height = NumberEdit("height", "With no DEM; in the unit below")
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

        self.form.addRow("Place", self.place)
        self.form.addRow("Area", self.area_label)
        self.form.addRow(row(self.draw, self.view, self.whole_layer, self.selection))
        self.form.addRow("Layer", self.area_layer)
        self.form.addRow("Corridor", row(self.corridor, self.line_z))
        self.form.addRow("DEM", self.dem)
        self.form.addRow("One height", self.one_height)
        self.heights = HeightForm(self.form, approximate_at=self._place)
        self.terrain = TerrainButton(self.dem, lambda: self.heights, self._place)
        self.terrain.said.connect(session.say)
        self.on(self.terrain.got, self._load_on_terrain)
        self.terrain.missed.connect(self._ask_for_one_height)
        self.on(self.place.entered, self._take_place)
        self.one_height.textChanged.connect(self._follow_dem)
        self.places.layerChanged.connect(self._follow_dem)
        self.on(self.one_height.returnPressed, self._load)
        self.form.addRow(self.load)
        self.form.addRow("Places", self.places)
        self.form.addRow("Population", self.population)
        self.form.addRow("Their heights", self.height_field)
        self.form.addRow("People raster", self.population_raster)
        self.form.addRow("", self.population_unit)
        self.population_raster.changed.connect(self._follow_population)
        self._follow_population()
        self.dem.changed.connect(self._follow_dem)
        self.line_z.toggled.connect(self._follow_dem)
        QgsProject.instance().layersAdded.connect(self._leave_out_backdrop)
        QgsProject.instance().layersRemoved.connect(self._leave_out_backdrop)
        self._leave_out_backdrop()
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
            # The map's one height is in the terms of its own grid.
            remembered = {**saved_choices.recall("distortionraster"), "HEIGHT": None}
            self._restore(resolved_inputs(study).inputs if study.inputs else remembered)
        if is_stale:
            is_asked = study.inputs.get("HEIGHT_SOURCE") == HEIGHT_SOURCES.index(Z)
            has_other_ground = bool(self.dem.value() or study.inputs.get("PLACES"))
            self.line_z.setChecked(self._has_z and (is_asked or not has_other_ground))
            self._follow_dem()

    def forget(self) -> None:
        """Have the next `follow` fill the form again."""
        self._restored = None

    def _leave_out_backdrop(self) -> None:
        self.area_layer.setExceptedLayerList(list(filter(is_backdrop, QgsProject.instance().mapLayers().values())))

    def _restore(self, inputs: dict[str, Any]) -> None:
        self.corridor.restore(inputs.get("CORRIDOR_WIDTH"))
        self.dem.restore(inputs.get("DEM"))
        self.one_height.restore(inputs.get("HEIGHT"))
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
            raise InputError(_NO_AREA)
        crs = QgsCoordinateReferenceSystem.fromWkt(shape.crs_wkt)
        # Room for a corridor on both sides, with some to spare.
        margin = (self.corridor.value() or 0) * QgsUnitTypes.fromUnitToUnitFactor(compat.METRES, crs.mapUnits())
        return QgsGeometry.fromWkt(shape.wkt).boundingBox().buffered(margin), crs

    def _follow_dem(self) -> None:
        self.dem.setEnabled(not self.line_z.isChecked())
        self.height_field.setEnabled(self._dem() is None)
        for widget in (self.one_height, self.form.labelForField(self.one_height)):
            widget.setVisible(self._takes_one_height())
        self.heights.follow_data(self._height_data)

    def _follow_population(self) -> None:
        self.population_unit.setVisible(self.population_raster.value() is not None)

    def _dem(self) -> str | None:
        return None if self.line_z.isChecked() else self.dem.value()

    def _takes_one_height(self) -> bool:
        return self._dem() is None and not self.line_z.isChecked()

    def _height(self) -> float | None:
        return self.one_height.value() if self._takes_one_height() else None

    def _height_data(self) -> HeightData | None:
        study = self.session.study
        is_typed = bool(self.one_height.text().strip())
        is_one_height = self._takes_one_height() and (is_typed or self.places.currentLayer() is None)
        if study.shape is None or not (self.line_z.isChecked() or is_one_height):
            return dem_height_data(self.dem.value())
        crs = core_crs(QgsCoordinateReferenceSystem.fromWkt(study.shape.crs_wkt), study.shape.label)
        if is_one_height:
            return HeightData.of_one_height(0, crs)
        return HeightData.of_layer(area_record(study.shape, study.inputs), None, crs)

    def _load(self) -> None:
        places = self.places.currentLayer()
        dem = self._dem()
        has_ground = dem is not None or self._height() is not None
        if self.session.study.shape is None and (places is None or has_ground):
            raise InputError(_NO_AREA)
        if not has_ground and places is None and not self._has_z:
            self._offer_terrain()
            return
        inputs = self._inputs(require_geoid=True)
        if stated := self.session.study.inputs.get(STATED_Z):
            inputs[STATED_Z] = stated
        saved_choices.remember_geoid(inputs)
        self.session.say(NOTE, "Reading the site…")
        self.session.reload(inputs=inputs, fallbacks=fallbacks_for(inputs))

    def _offer_terrain(self) -> None:
        shape = self.session.study.shape
        self._awaiting_terrain = shape
        try:
            if shape and not self.terrain.offer(shape.label):
                self._ask_for_one_height()
        except PlumblineError as error:
            if self.terrain.job is not None:
                raise
            self._ask_for_one_height(str(error))

    def _ask_for_one_height(self, *reasons: str) -> None:
        self.session.say(WARNING, *reasons, _WITHOUT_TERRAIN)
        self.one_height.setFocus()

    def _load_on_terrain(self) -> None:
        if self.session.study.shape == self._awaiting_terrain:
            self._load()
        else:
            self.session.say(WARNING, "The terrain has come, but it is for the area that was chosen before.")

    def _take_place(self) -> None:
        """The ground of the last place is dropped, unless it is a DEM that holds this one too."""
        if self.terrain.job is not None:
            raise InputError("A download is running.")
        area = self.place.area()
        wgs84 = QgsCoordinateReferenceSystem("EPSG:4326")
        shape = shape_of(area.label, [area.outline], wgs84)
        box = area.outline.boundingBox()
        self._restored = {}
        self.session.say(NOTE)
        self.session.update(shape=shape, inputs={}, fallbacks={})
        self.one_height.clear()
        self._show_on_map(QgsReferencedRectangle(box.scaled(1.3), wgs84))
        if self._dem_holds(box, wgs84):
            self._load()
        else:
            self.dem.restore(None)
            self.heights.take_from_the_data()
            self._offer_terrain()

    def _show_on_map(self, extent: QgsReferencedRectangle) -> None:
        # The project's CRS may not reach so far.
        with suppress(QgsCsException):
            self._canvas.setReferencedExtent(extent)
        self._canvas.refresh()

    def _dem_holds(self, box: QgsRectangle, crs: QgsCoordinateReferenceSystem) -> bool:
        data = dem_height_data(self._dem())
        if data is None or data.dem is None:
            return False
        covered = surface_of(data.dem, data.crs).grid.bounds()
        wanted = bounds_of(box, core_crs(crs, phrase("The area")))
        return covered is not None and wanted is not None and covered.holds(wanted)

    def _inputs(self, require_geoid: bool) -> dict[str, Any]:
        places = self.places.currentLayer()
        dem = self._dem()
        height = self._height()
        without_dem = Z if self.line_z.isChecked() else AUTOMATIC
        return {
            "CORRIDOR_WIDTH": self.corridor.value(),
            "DEM": dem,
            **({} if height is None else {"HEIGHT": height}),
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
