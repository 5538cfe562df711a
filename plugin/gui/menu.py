"""Plumbline's menu and toolbar. Nothing behind them is loaded until it is used."""

from __future__ import annotations

from typing import Any

from qgis.PyQt import sip
from qgis.PyQt.QtCore import QObject
from qgis.PyQt.QtGui import QIcon

from ..about import icon_path
from ..processing.catalogue import CATALOGUE
from ..translation import tr

_GROUPS = (
    ("importpoints", "importcontrol", "exportpoints"),
    ("combinedfactors", "distortionraster", "designer"),
    ("inspector", "measure", "groundmeasure", "groundcoordinates", "recoverground"),
    ("applygeoid", "applydeflections", "hybridgeoid"),
    ("adjustnetwork", "importnetwork"),
    ("project", "sample"),
)
_ON_TOOLBAR = ("importpoints", "combinedfactors", "distortionraster", "designer", "inspector", "measure")
# Items that are not algorithms, with their words and icons.
_OTHERS = {
    "designer": ("Projection designer", "designer"),
    "inspector": ("What is here?", "inspector"),
    "measure": ("Measure on the ground", "measure"),
    "project": ("Geoid and unit for this project…", "geoid"),
    "sample": ("Open the sample", "plumbline"),
}


class Menu(QObject):
    def __init__(self, iface: Any) -> None:
        super().__init__()
        self._iface = iface
        self._windows: Any = None
        self._toolbar = iface.addToolBar("Plumbline")
        self._toolbar.setObjectName("plumblineToolbar")
        # Not addPluginToMenu, whose submenu QGIS never deletes.
        self._menu = iface.pluginMenu().addMenu(QIcon(icon_path("plumbline")), "&Plumbline")
        for group in _GROUPS:
            self._menu.addSeparator()
            for name in group:
                text, icon = _OTHERS.get(name) or (f"{tr(CATALOGUE[name].title)}…", CATALOGUE[name].icon)
                action = self._menu.addAction(QIcon(icon_path(icon)), tr(text))
                action.setObjectName(f"plumbline_{name}")
                action.triggered.connect(lambda _checked=False, name=name: self._open(name))
                if name in _ON_TOOLBAR:
                    self._toolbar.addAction(action)

    def remove(self) -> None:
        if self._windows is not None:
            self._windows.remove()
        # A label that is being drawn may be inside one of the expression functions.
        self._iface.mapCanvas().stopRendering()
        for item in (self._toolbar, self._menu):
            if not sip.isdeleted(item):
                sip.delete(item)

    def _open(self, name: str) -> None:
        from .windows import Windows

        self._windows = self._windows or Windows(self._iface)
        self._windows.open(name)
