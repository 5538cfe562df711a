"""A dock and a map tool that show everything at a click."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsApplication, QgsPointXY, QgsProcessingContext, QgsProject
from qgis.gui import QgsDockWidget, QgsMapToolEmitPoint, QgsVertexMarker
from qgis.PyQt import sip
from qgis.PyQt.QtWidgets import QFormLayout, QPushButton, QTextBrowser, QWidget

from ..core.errors import PlumblineError
from ..formats.page import table
from ..layers.crs import Routes
from ..layers.heights import dem_height_data
from ..layers.inspection import Inspection, Sources
from ..layers.rasters import grid_file
from ..processing.arguments import Arguments
from ..processing.parameters import height_choices
from . import memory
from .height_form import DEM_FILES, HeightForm
from .messages import ERROR, NOTE, WARNING, paragraph
from .terrain_button import TerrainButton
from .widgets import CrsPicker, RasterPicker
from .work import Worker


class InspectorDock(QgsDockWidget):
    def __init__(self, iface: Any) -> None:
        super().__init__("What is here?", iface.mainWindow())
        self.setObjectName("plumblineInspector")
        self._canvas = canvas = iface.mapCanvas()
        self.setWidget(QWidget())
        form = QFormLayout(self.widget())
        self.dem = RasterPicker("Choose a DEM", DEM_FILES)
        self.deflections = RasterPicker("Choose a deflection grid", "Deflection grids (*.ggxf *.tif)")
        self.deflections.setToolTip("Optional. Without one, deflections come from the geoid's slope")
        self.grid_crs, self.pick, self.results = (
            CrsPicker("The project's"),
            QPushButton("Click on the map"),
            QTextBrowser(),
        )
        form.addRow("DEM", self.dem)
        self.heights = HeightForm(form)
        self.terrain = TerrainButton(
            self.dem, lambda: self.heights, lambda: (canvas.extent(), canvas.mapSettings().destinationCrs())
        )
        form.addRow("Deflections", self.deflections)
        form.addRow("Grid CRS", self.grid_crs)
        form.addRow(self.pick)
        form.addRow(self.results)
        self.tool, self._marker, self.worker = (
            QgsMapToolEmitPoint(canvas),
            QgsVertexMarker(canvas),
            Worker("inspecting", self),
        )
        self._marker.setPenWidth(2)
        self._marker.hide()
        self.pick.setCheckable(True)
        self.tool.setButton(self.pick)

        self.pick.clicked.connect(self.start)
        self.tool.canvasClicked.connect(self._inspect)
        self.tool.deactivated.connect(self._marker.hide)
        self.terrain.said.connect(self._say)
        self.worker.failed.connect(lambda message: self._say(ERROR, message))
        self.dem.changed.connect(lambda: self.heights.show_unit_of(lambda: dem_height_data(self.dem.value())))
        self.closed.connect(lambda: canvas.unsetMapTool(self.tool))
        for signal in (QgsProject.instance().cleared, QgsProject.instance().readProject):
            signal.connect(self._restore)
        self._restore()

    def start(self) -> None:
        self._canvas.setMapTool(self.tool)

    def remove(self) -> None:
        """Take the tool and the marker off the canvas, which outlives the dock."""
        self.worker.stop()
        self.blockSignals(True)
        self._canvas.unsetMapTool(self.tool)
        self._canvas.scene().removeItem(self._marker)
        sip.delete(self.tool)

    def _restore(self) -> None:
        choices = memory.recall("inspector")
        choices = choices if "DEM" in choices else memory.recall("distortionraster")
        self.dem.restore(choices.get("DEM"))
        self.heights.restore(choices)
        self.deflections.restore(choices.get("DEFLECTIONS"))
        self.grid_crs.restore(choices.get("GRID_CRS"))
        self._say(NOTE, "Click on the map for the geoid height, deflections, terrain height and factors there.")

    def _inspect(self, point: QgsPointXY) -> None:
        project, crs, context = (
            QgsProject.instance(),
            self._canvas.mapSettings().destinationCrs(),
            QgsProcessingContext(),
        )
        context.setProject(project)
        try:
            chosen = {
                "DEM": self.dem.value(),
                **self.heights.choices(require_geoid=False),
                "GRID_CRS": self.grid_crs.value(),
            }
            arguments = Arguments(
                QgsApplication.processingRegistry().algorithmById("plumbline:distortionraster"), chosen, context
            )
            deflections = grid_file(self.deflections.value() or "", project)
            sources = Sources(
                height_choices(arguments), arguments.raster("DEM"), deflections, arguments.crs("GRID_CRS") or crs
            )
        except PlumblineError as error:
            self._say(ERROR, str(error))
            return
        if (chosen := {**chosen, "DEFLECTIONS": self.deflections.lasting_value()}) != memory.recall("inspector"):
            memory.remember("inspector", chosen)
        self._marker.setCenter(point)
        self._marker.show()
        routes, x, y = Routes(project.transformContext()), point.x(), point.y()
        self.worker.start(lambda feedback: Inspection(x, y, crs, sources, routes, feedback), self._show)

    def _show(self, inspection: Inspection) -> None:
        problems = "".join(paragraph(problem, WARNING) for problem in inspection.problems)
        self.results.setHtml(
            f"<style>td {{ padding-right: 10px }}</style>{problems}{table([], inspection.values.items())}"
        )

    def _say(self, level: str, message: str) -> None:
        self.results.setHtml(paragraph(message, level))
