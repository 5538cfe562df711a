"""Plumbline's menu and toolbar."""

from __future__ import annotations

import html
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

from qgis.core import Qgis, QgsProcessingUtils, QgsProject
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QObject, Qt
from qgis.PyQt.QtGui import QIcon
from qgis.PyQt.QtWidgets import QAction
from qgis.utils import isPluginLoaded

from .. import sample
from ..about import icon_path
from ..layers.inspection import Inspection
from ..layers.measuring import Measurement
from ..processing.adjust_network import AdjustNetwork
from ..processing.apply_deflections import ApplyDeflections
from ..processing.apply_geoid import ApplyGeoid
from ..processing.base import Algorithm
from ..processing.export_points import ExportPoints
from ..processing.ground_coordinates import GroundCoordinates
from ..processing.ground_measure import GroundMeasure
from ..processing.hybrid_geoid import HybridGeoid
from ..processing.import_control import ImportControl
from ..processing.import_network import ImportNetwork
from ..processing.recover_ground import RecoverGround
from . import job, memory
from .designer import dock
from .dialog import AlgorithmDialog
from .distortion_dialog import DistortionDialog
from .factors_dialog import FactorsDialog
from .import_dialog import ImportDialog
from .inspector import InspectorDock


class Menu(QObject):
    def __init__(self, iface: Any) -> None:
        super().__init__()
        self._iface = iface
        self._dialogs: dict[Any, Any] = {}
        self._sample_steps: list[tuple[str, dict[str, Any]]] = []
        self._toolbar = iface.addToolBar("Plumbline")
        self._toolbar.setObjectName("plumblineToolbar")
        # Not addPluginToMenu, whose submenu QGIS never deletes.
        self._menu = iface.pluginMenu().addMenu(QIcon(icon_path("plumbline")), "&Plumbline")
        self._docks: dict[type, Any] = {}
        self._add_dialog(ImportDialog)
        self._add_tools(ImportControl, ExportPoints)
        self._add_dialog(FactorsDialog)
        self._add_dialog(DistortionDialog)
        self._add_button("designer", "Projection designer", lambda: self._show_dock(dock.DesignerDock))
        self._add_button("inspector", "What is here?", lambda: self._show_dock(InspectorDock).start(Inspection))
        self._add_button("measure", "Measure on the ground", lambda: self._show_dock(InspectorDock).start(Measurement))
        self._add_tools(GroundMeasure, GroundCoordinates, RecoverGround)
        self._add_tools(ApplyGeoid, ApplyDeflections, HybridGeoid)
        self._add_tools(AdjustNetwork, ImportNetwork)
        self._add_action("sample", "Open the sample", "plumbline").triggered.connect(self.open_sample)
        QgsProject.instance().cleared.connect(self._stop)

    def open_dialog(self, kind: type[AlgorithmDialog]) -> AlgorithmDialog:
        dialog = self._dialogs.get(kind)
        if dialog is None or sip.isdeleted(dialog) or not dialog.isVisible():
            dialog = self._dialogs[kind] = kind(self._iface)
            dialog.restore(memory.recall(kind.ALGORITHM.ID))
        dialog.show()
        dialog.raise_()
        dialog.activateWindow()
        return dialog

    def _add_dialog(self, kind: type[AlgorithmDialog]) -> None:
        self._add_button(kind.ALGORITHM.ID, f"{kind.ALGORITHM.TITLE}…", lambda: self.open_dialog(kind))

    def _add_button(self, name: str, text: str, opens: Callable[[], Any]) -> None:
        """In the menu and on the toolbar."""
        action = self._add_action(name, text, name)
        action.triggered.connect(lambda _checked=False: opens())
        self._toolbar.addAction(action)

    def _add_tools(self, *algorithms: type[Algorithm]) -> None:
        """The last items of a group in the menu, which open Processing's own dialogs."""
        for algorithm in algorithms:
            action = self._add_action(algorithm.ID, f"{algorithm.TITLE}…", algorithm.ICON)
            action.triggered.connect(lambda _checked=False, name=algorithm.ID: self._open_toolbox_dialog(name))
        self._menu.addSeparator()

    def _show_dock(self, kind: type) -> Any:
        if kind not in self._docks:
            self._docks[kind] = kind(self._iface)
            # As tabs: side by side or one over the other, they would not fit a laptop's screen.
            self._iface.addTabifiedDockWidget(Qt.DockWidgetArea.RightDockWidgetArea, self._docks[kind], raiseTab=True)
        self._docks[kind].setUserVisible(True)
        return self._docks[kind]

    def _open_toolbox_dialog(self, algorithm_id: str) -> None:
        # The Processing plugin, which draws the dialog, can be switched off.
        if not isPluginLoaded("processing"):
            self._iface.messageBar().pushWarning("Plumbline", "Enable the Processing plugin to use this tool.")
            return
        import processing

        self._dialogs[algorithm_id] = dialog = processing.createAlgorithmDialog(f"plumbline:{algorithm_id}")
        dialog.show()

    def open_sample(self) -> None:
        """Add the sample to the project, and do both jobs on it."""
        project = QgsProject.instance()
        was_empty = not project.mapLayers()
        steps = sample.load(project, Path(tempfile.mkdtemp(prefix="sample", dir=QgsProcessingUtils.tempFolder())))
        for algorithm_id, parameters in steps.items():
            # In a real project the sample's zone and geoid height must not become the dialogs' choices.
            if was_empty:
                memory.remember_in_project(algorithm_id, parameters)
            self._sample_steps.append((algorithm_id, {**parameters, "OUTPUT": job.TEMPORARY}))
        self._iface.setActiveLayer(project.mapLayer(steps["distortionraster"]["DEM"]))
        self._iface.zoomToActiveLayer()
        self._next_sample_step()

    def remove(self) -> None:
        QgsProject.instance().cleared.disconnect(self._stop)
        for each in self._docks.values():
            each.remove()
        self._stop()
        for each in self._docks.values():
            self._iface.removeDockWidget(each)
            sip.delete(each)
        # A label that is being drawn may be inside one of the expression functions.
        self._iface.mapCanvas().stopRendering()
        for item in (*self._dialogs.values(), self._toolbar, self._menu):
            if not sip.isdeleted(item):
                sip.delete(item)

    def _add_action(self, name: str, text: str, icon: str) -> QAction:
        action = self._menu.addAction(QIcon(icon_path(icon)), text)
        action.setObjectName(f"plumbline_{name}")
        return action

    def _next_sample_step(self) -> None:
        if self._sample_steps:
            step = job.Job(*self._sample_steps.pop(0))
            step.succeeded.connect(self._next_sample_step)
            step.failed.connect(self._sample_failed)
            step.start()
        else:
            advice = "The terrain is real and the points are made up. Try Plugins > Plumbline > Combined factors."
            self._iface.messageBar().pushMessage("Plumbline sample", html.escape(advice), Qgis.MessageLevel.Success, 15)

    def _sample_failed(self, message: str) -> None:
        self._sample_steps.clear()
        self._iface.messageBar().pushMessage("Plumbline sample", html.escape(message), Qgis.MessageLevel.Critical, 0)

    def _stop(self) -> None:
        """The dialogs' choices and the jobs' results belong to the project that they began in."""
        self._sample_steps.clear()
        for dialog in self._dialogs.values():
            if not sip.isdeleted(dialog):
                dialog.close()
        job.stop_all()
