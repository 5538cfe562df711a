"""The designer's dock: the next step, its tabs, and the latest messages."""

from __future__ import annotations

from contextlib import suppress
from typing import Any

from qgis.core import QgsApplication, QgsPointXY, QgsProject
from qgis.gui import QgsDockWidget
from qgis.PyQt import sip
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QIcon
from qgis.PyQt.QtWidgets import (
    QFrame,
    QProgressBar,
    QScrollArea,
    QSizePolicy,
    QTabWidget,
    QToolBar,
    QVBoxLayout,
    QWidget,
)

from ...about import icon_path
from ...core.design.definition import Method
from ...core.errors import PlumblineError
from ...core.phrases import phrase
from ...layers.backdrop import add_world_map
from ...translation import tr
from ..forms.messages import NOTE, WARNING
from ..forms.widgets import row
from .compare_page import ComparePage
from .design_page import DesignPage
from .export_page import ExportPage
from .keeping import keep_map
from .message_box import MessageBox
from .overlay import Overlay
from .page import plain_label
from .session import Message, Session
from .site_page import SitePage
from .tools import AxisTool, ZoneTool
from .zoner import Zoner
from .zones_page import ZonesPage

_SITE, _DESIGN, _COMPARE, _EXPORT, _ZONES = range(5)


class DesignerDock(QgsDockWidget):
    def __init__(self, iface: Any) -> None:
        super().__init__("Projection designer", iface.mainWindow())
        self.setObjectName("plumblineDesigner")
        canvas = iface.mapCanvas()
        session = Session(self)
        self._canvas = canvas
        self.session = session
        self.overlay = Overlay(canvas, session)
        self.axis_tool = AxisTool(canvas, session, self.overlay)
        self.site_page = SitePage(session, canvas)
        self.design_page = DesignPage(session)
        self.compare_page = ComparePage(session)
        self.export_page = ExportPage(session)
        self.zoner = Zoner(session)
        self.zones_page = ZonesPage(session, self.zoner)
        self.zone_tool = ZoneTool(canvas, session, self.zoner, self.overlay)
        self._tools = (self.axis_tool, self.zone_tool, self.site_page.tool)
        self._had_site = False
        self._shows_zones = False
        self._said: list[Message] = []
        self._about_axis: list[Message] = []
        self._build()

        session.changed.connect(self._follow_axis)
        session.changed.connect(self._follow)
        self.zoner.changed.connect(self._follow)
        session.drawn.connect(self._redraw)
        session.said.connect(self._show_messages)
        for worker in session.workers:
            worker.busy_changed.connect(self._follow_work)
            worker.progressed.connect(self._show_progress)
        self.tabs.currentChanged.connect(self._follow)
        self.visibilityChanged.connect(self._show_on_map)
        canvas.destinationCrsChanged.connect(self._redraw)
        canvas.mapCanvasRefreshed.connect(self._follow_map)
        iface.newProjectCreated.connect(self._show_world)
        canvas.extentsChanged.connect(self._follow_work)
        canvas.xyCoordinates.connect(self._show_at_cursor)
        project = QgsProject.instance()
        project.cleared.connect(self._open_project)
        project.readProject.connect(self._open_project)
        project.layerWillBeRemoved[str].connect(self._note_removal)
        self._open_project()

    def setUserVisible(self, visible: bool) -> None:
        """As the menu does. An empty project then gets the world map."""
        super().setUserVisible(visible)
        self._show_world()

    def remove(self) -> None:
        """Take the overlay and the tools off the canvas, which outlives the dock."""
        self.session.stop()
        self.overlay.setVisible(False)
        self.overlay.stop()
        self.session.blockSignals(True)
        self.blockSignals(True)
        for tool in self._tools:
            self._canvas.unsetMapTool(tool)
        for item in (self.overlay, self.site_page.tool.band):
            self._canvas.scene().removeItem(item)
        for tool in self._tools:
            sip.delete(tool)

    def _build(self) -> None:
        self.hint = plain_label()
        self.tabs = QTabWidget()
        self.messages = MessageBox()
        self.progress = QProgressBar()
        self.hint.setStyleSheet("font-weight: bold")
        pages = {
            "1 Site": self.site_page,
            "2 Design": self.design_page,
            "3 Compare": self.compare_page,
            "4 Export": self.export_page,
            "Zones": self.zones_page,
        }
        for title, page in pages.items():
            scroll = QScrollArea()
            scroll.setWidget(page)
            scroll.setWidgetResizable(True)
            scroll.setFrameShape(QFrame.Shape.NoFrame)
            self.tabs.addTab(scroll, title)
        widest_page = max(page.minimumSizeHint().width() for page in pages.values())
        self.tabs.setMinimumWidth(max(widest_page + 20, self.tabs.tabBar().sizeHint().width()))
        self.tabs.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Ignored)
        self.tabs.setMinimumHeight(10 * self.fontMetrics().height())
        self.progress.setMaximumWidth(60)

        bar = QToolBar()
        theme = QgsApplication.getThemeIcon
        bar.setIconSize(self.progress.sizeHint().boundedTo(bar.iconSize()) * 0.75)
        bar.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        self.drag = bar.addAction(QIcon(icon_path("designer")), "Drag", self._start_dragging)
        self.drag.setToolTip("Drag the axis on the map")
        self.drag.setCheckable(True)
        self.axis_tool.setAction(self.drag)
        self.pin = bar.addAction(theme("/mActionPinLabels.svg"), "Pin", self._pin)
        self.pin.setToolTip("Keep this design in the table under Compare")
        self.zoom = bar.addAction(theme("/mActionZoomFullExtent.svg"), "Zoom", self._zoom)
        self.zoom.setToolTip("Show the area and the axis together")
        self.keep = bar.addAction(theme("/mActionAddRasterLayer.svg"), "Keep map", self._keep_map)
        self.keep.setToolTip("Add this map of distortion to the project as a layer")
        self.undo = bar.addAction(theme("/mActionUndo.svg"), "Undo", lambda: self.session.step(-1))
        self.redo = bar.addAction(theme("/mActionRedo.svg"), "Redo", lambda: self.session.step(1))
        for action in (self.undo, self.redo):
            button: Any = bar.widgetForAction(action)
            button.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonIconOnly)
        self.progress.setVisible(False)

        self.setWidget(QWidget())
        layout = QVBoxLayout(self.widget())
        layout.setContentsMargins(4, 0, 4, 4)
        layout.setSpacing(3)
        for widget in (bar, row(self.hint, self.progress), self.tabs, self.messages):
            layout.addWidget(widget, stretch=int(widget is self.tabs))

    def _open_project(self) -> None:
        self.site_page.forget()
        self.session.open_project()

    def _follow(self) -> None:
        session = self.session
        if session.site is not None and not self._had_site and self.isVisible():
            self._had_site = True
            if self.tabs.currentIndex() == _SITE:
                self.tabs.setCurrentIndex(_ZONES if session.study.zoning else _DESIGN)
            if self.tabs.currentIndex() != _ZONES:
                self._start_dragging()
        self._had_site = session.site is not None
        self.undo.setEnabled(session.history.can_step(-1))
        self.redo.setEnabled(session.history.can_step(1))
        is_on_zones = self.tabs.currentIndex() == _ZONES
        for action in (self.drag, self.pin, self.zoom):
            action.setEnabled(session.frame is not None and not is_on_zones)
        self.keep.setEnabled(self.zoner.shown is not None if is_on_zones else session.frame is not None)
        self._follow_zones(is_on_zones)
        self._show_messages(self._said)
        self.hint.setText(tr(self._next_step()))

    def _follow_zones(self, is_on_zones: bool) -> None:
        """On their tab, the zones take the place of the one design on the map, and their tool that of its axis."""
        shown = self.zoner.shown if is_on_zones else None
        # The last zones stay on the map while the next are evaluated.
        if shown or not (is_on_zones and self.session.zoning.is_busy):
            self.overlay.show_zones(shown)
        tool = self._canvas.mapTool()
        if shown and self.isVisible() and not self._shows_zones:
            self._canvas.setMapTool(self.zone_tool)
        elif not is_on_zones and tool is self.zone_tool:
            self._start_dragging()
        self._shows_zones = shown is not None

    def _next_step(self) -> str:
        study = self.session.study
        if self.session.site is None:
            if self.session.loading.is_busy:
                return "Reading the site…"
            if study.shape is None:
                return "First choose the area: type a place, draw it, or take the map view, a layer or a selection."
            return "Press Load the site. With no DEM or height, it offers to get the terrain."
        return {
            _SITE: "After changing these, press Load the site.",
            _DESIGN: self._next_step_of_design(),
            _COMPARE: "Pin designs to keep them here. Percentages are within tolerance; the rest are ppm.",
            _EXPORT: "Name the design, check its datum and unit, then save or export it.",
            _ZONES: self._next_step_of_zones(),
        }[self.tabs.currentIndex()]

    def _next_step_of_design(self) -> str:
        design = self.session.study.design
        axis = self.overlay.axis_on_screen()
        view = self.overlay.boundingRect()
        if axis and not any(view.contains(point) for point in axis):
            return "The axis is out of view; on sloping ground it is often best outside the area. Press Zoom."
        if design and design.method is Method.OM:
            return "Drag the axis on the map, turn it by a round handle, or press Optimize. Yellow is within tolerance."
        return "Drag the axis on the map, or press Optimize. Yellow is within tolerance."

    def _next_step_of_zones(self) -> str:
        shown = self.zoner.shown
        if shown is None:
            return "Design zones groups the area's polygons, or cuts its lines, into zones with a projection each."
        if shown.system.division.corridor:
            return "Click the line to bring the nearest cut there. Yellow is within tolerance."
        return "Click a polygon, on the side of the zone that it should join. Yellow is within tolerance."

    def _redraw(self) -> None:
        self.overlay.refresh()

    def _follow_work(self) -> None:
        awaited = (worker for worker in self.session.workers if worker is not self.session.evaluating)
        self.progress.setVisible(any(worker.is_busy for worker in awaited))
        self.hint.setText(tr(self._next_step()))

    def _show_progress(self, percent: float) -> None:
        self.progress.setValue(round(percent))

    def _show_messages(self, messages: list[Message]) -> None:
        """What is said of the axis stays for as long as it is true."""
        self._said = messages
        is_on_design = self.tabs.currentIndex() in (_DESIGN, _EXPORT)
        self.messages.show_messages(messages + (self._about_axis if is_on_design else []))

    def _follow_axis(self) -> None:
        self._about_axis = []
        # An axis that PROJ refuses is reported by the evaluation.
        with suppress(PlumblineError):
            self._about_axis = [Message(WARNING, text) for text in self.session.about_axis()]

    def _follow_map(self) -> None:
        self.overlay.follow_map()

    def _show_world(self) -> None:
        project = QgsProject.instance()
        if self.isHidden() or project.mapLayers():
            return
        countries = add_world_map(project)
        if countries is not None and self.session.study.shape is None:
            self._canvas.setExtent(self._canvas.mapSettings().layerExtentToOutputExtent(countries, countries.extent()))
            self._canvas.refresh()

    def _keep_map(self) -> None:
        with self.session.guarded():
            keep_map(self.session, self.zoner.required() if self.tabs.currentIndex() == _ZONES else None)

    def _show_at_cursor(self, point: QgsPointXY) -> None:
        self.design_page.show_at_cursor(self.overlay.ppm_at(point))

    def _show_on_map(self) -> None:
        self.overlay.setVisible(not self.isHidden())
        self.overlay.follow_map()
        if self.isHidden():
            for tool in self._tools:
                self._canvas.unsetMapTool(tool)

    def _start_dragging(self) -> None:
        self._canvas.setMapTool(self.axis_tool)
        self.drag.setChecked(True)

    def _zoom(self) -> None:
        if (extent := self.overlay.extent()) is not None:
            extent.scale(1.08)
            self._canvas.setExtent(extent)
            self._canvas.refresh()

    def _pin(self) -> None:
        if self.session.study.design is not None:
            with self.session.guarded():
                self.session.update(pinned=self.session.pins_with(self.session.study.design))
                self.session.say(NOTE, "Pinned. It is in the table under Compare.")

    def _note_removal(self, layer_id: str) -> None:
        if layer_id in self.session.study.inputs.values():
            name = QgsProject.instance().mapLayer(layer_id).name()
            self.session.say(
                WARNING,
                phrase('The layer "{layer}" was removed. The design is kept, with what was read from it.', layer=name),
            )
