"""A dock with two map tools: one shows everything at a click, and the other measures on the ground."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

import numpy as np
from qgis.core import QgsApplication, QgsProcessingContext, QgsProject
from qgis.gui import QgsCollapsibleGroupBoxBasic, QgsDockWidget
from qgis.PyQt.QtWidgets import QFormLayout, QPushButton, QTextBrowser, QVBoxLayout, QWidget

from ..core.errors import PlumblineError
from ..core.phrases import phrase
from ..layers import saved_choices
from ..layers.crs import Routes, core_crs
from ..layers.heights import HeightData, dem_height_data
from ..layers.inspection import Inspection
from ..layers.measuring import Measurement
from ..layers.point_queries import Query, Sources
from ..layers.rasters import grid_file
from ..processing.arguments import Arguments
from ..processing.inputs.common import height_choices
from ..reports.page import table
from .forms.heights import DEM_FILES, HeightForm
from .forms.messages import ERROR, NOTE, WARNING, paragraph
from .forms.terrain_button import TerrainButton, map_view
from .forms.widgets import Choice, CrsPicker, NumberEdit, RasterPicker, row
from .picking import PickTool
from .tasks.latest_request import Worker

_DEM = "A DEM"
_ONE_HEIGHT = "One height"
_SNAPPED = "Snapped Z"
_HEIGHTS = (_DEM, _ONE_HEIGHT, _SNAPPED)
_HINTS: dict[type[Query], str] = {
    Inspection: "Click on the map for the geoid height, deflections, terrain height and factors there.",
    Measurement: "Click along a line; a right click ends it. For exact corners, turn on QGIS's snapping.",
}


class InspectorDock(QgsDockWidget):
    def __init__(self, iface: Any) -> None:
        super().__init__("Inspect and measure", iface.mainWindow())
        self.setObjectName("plumblineInspector")
        self._canvas = iface.mapCanvas()
        self.worker = Worker("inspecting", self)
        self.tools = {kind: PickTool(self._canvas, as_line=kind is Measurement) for kind in _HINTS}
        self.buttons = {Inspection: QPushButton("What is here?"), Measurement: QPushButton("Measure")}
        self.results = QTextBrowser()
        self.setWidget(QWidget())
        layout = QVBoxLayout(self.widget())
        for widget in (self._form(), row(*self.buttons.values()), self.results):
            layout.addWidget(widget)
        for kind, tool in self.tools.items():
            self.buttons[kind].setCheckable(True)
            tool.setButton(self.buttons[kind])
            self.buttons[kind].clicked.connect(lambda _checked=False, kind=kind: self.start(kind))
            tool.picked.connect(lambda kind=kind: self._ask(kind))
            self.closed.connect(lambda tool=tool: self._canvas.unsetMapTool(tool))
        self.worker.failed.connect(lambda message: self._say(ERROR, message))
        for signal in (QgsProject.instance().cleared, QgsProject.instance().readProject):
            signal.connect(self._restore)
        self._restore()

    def start(self, kind: type[Query]) -> None:
        self._canvas.setMapTool(self.tools[kind])
        self._say(NOTE, _HINTS[kind])

    def remove(self) -> None:
        self.worker.stop()
        self.blockSignals(True)
        for tool in self.tools.values():
            tool.remove()

    def _form(self) -> QWidget:
        box = QgsCollapsibleGroupBoxBasic("Heights and grid")
        form = QFormLayout(box)
        self.source = Choice(_HEIGHTS)
        self.dem = RasterPicker("Choose a DEM", DEM_FILES)
        self.height_value = NumberEdit("height", "For example 1250")
        self.grid_crs = CrsPicker("The project's")
        self.deflections = RasterPicker("Choose a deflection grid", "Deflection grids (*.ggxf *.tif)")
        self.deflections.setToolTip("Optional. Without one, deflections come from the geoid's slope")
        form.addRow(self.source, row(self.dem, self.height_value))
        self.heights = HeightForm(form)
        self.terrain = TerrainButton(self.dem, lambda: self.heights, lambda: map_view(self._canvas))
        form.addRow("Deflections", self.deflections)
        form.addRow("Grid CRS", self.grid_crs)
        self.terrain.said.connect(self._say)
        for signal in (self.dem.changed, self.source.currentIndexChanged, self.grid_crs.crsChanged):
            signal.connect(self._follow_source)
        return box

    def _follow_source(self) -> None:
        self.dem.setVisible(self.source.currentText() == _DEM)
        self.height_value.setVisible(self.source.currentText() == _ONE_HEIGHT)
        self.heights.follow_data(self._height_data, self.grid_crs.crs())

    def _height_data(self) -> HeightData | None:
        if self.source.currentText() == _DEM:
            return dem_height_data(self.dem.value())
        if self.source.currentText() == _SNAPPED:
            return None
        grid = self.grid_crs.crs() if self.grid_crs.value() else self._canvas.mapSettings().destinationCrs()
        return HeightData.of_one_height(0, core_crs(grid, phrase("The grid")))

    def _restore(self) -> None:
        choices = saved_choices.recall("inspector")
        if "DEM" not in choices:
            choices = saved_choices.recall("distortionraster")
        self.source.restore(choices.get("SOURCE", 0))
        self.dem.restore(choices.get("DEM"))
        self.height_value.restore(choices.get("HEIGHT"))
        self.heights.restore(choices)
        self.deflections.restore(choices.get("DEFLECTIONS"))
        self.grid_crs.restore(choices.get("GRID_CRS"))
        self._follow_source()
        self.results.clear()

    def _ask(self, kind: type[Query]) -> None:
        places = self.tools[kind].places
        source = self.source.currentText()
        fewest = 2 if kind is Measurement else 1
        if len(places) < fewest:
            self.worker.stop()
            self._say(NOTE, _HINTS[kind])
            return
        try:
            height = self.height_value.required() if source == _ONE_HEIGHT else None
            if source != _SNAPPED:
                places = [place._replace(z=math.nan if height is None else height) for place in places]
            crs = self._canvas.mapSettings().destinationCrs()
            routes = Routes(QgsProject.instance().transformContext())
            snapped = self.tools[kind].meanings() if source == _SNAPPED else []
            sources = replace(self._sources(crs, height), snapped=snapped)
            query = kind(np.array(places), crs, sources, routes)
        except PlumblineError as error:
            self._say(ERROR, str(error))
            return
        self.worker.start(query.answer, self._show)

    def _sources(self, crs: Any, height: float | None) -> Sources:
        project = QgsProject.instance()
        context = QgsProcessingContext()
        context.setProject(project)
        dem = self.dem.value() if self.source.currentText() == _DEM else None
        chosen = {"DEM": dem, **self.heights.choices(require_geoid=False), "GRID_CRS": self.grid_crs.value()}
        algorithm = QgsApplication.processingRegistry().createAlgorithmById("plumbline:distortionraster")
        arguments = Arguments(algorithm, dict(chosen), context)
        chosen.update(SOURCE=self.source.currentIndex(), HEIGHT=height, DEFLECTIONS=self.deflections.lasting_value())
        if chosen != saved_choices.recall("inspector"):
            saved_choices.remember("inspector", chosen)
        deflections = grid_file(self.deflections.value() or "", project)
        return Sources(
            height_choices(arguments), arguments.raster("DEM"), deflections, arguments.crs("GRID_CRS") or crs
        )

    def _show(self, query: Query) -> None:
        problems = "".join(paragraph(problem, WARNING) for problem in dict.fromkeys(query.problems))
        self.results.setHtml(f"<style>td {{ padding-right: 10px }}</style>{problems}{table([], query.values.items())}")

    def _say(self, level: str, message: str) -> None:
        self.results.setHtml(paragraph(message, level))
