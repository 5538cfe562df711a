"""Plumbline's menu and toolbar. Nothing behind them is loaded until it is used."""

from __future__ import annotations

from typing import Any, NamedTuple

from qgis.PyQt import sip
from qgis.PyQt.QtCore import QObject
from qgis.PyQt.QtGui import QIcon

from ..about import icon_path
from ..core.phrases import ours
from ..processing.catalogue import CATALOGUE
from ..translation import tr

_GROUPS = (
    ("importpoints", "importcontrol", "exportpoints"),
    ("combinedfactors", "distortionraster", "designer"),
    ("inspector", "measure", "groundmeasure", "groundcoordinates", "recoverground"),
    ("plotcalls", "describeparcel"),
    ("applygeoid", "applydeflections", "hybridgeoid"),
    ("adjustnetwork", "importnetwork"),
    ("exportdxf", "moveraster", "controlsheet"),
    ("project", "sample"),
)
_ON_TOOLBAR = ("importpoints", "combinedfactors", "distortionraster", "designer", "inspector", "measure")


class _Item(NamedTuple):
    text: str
    icon: str


_NOT_ALGORITHMS = {
    "designer": _Item("Projection designer", "designer"),
    "inspector": _Item("What is here?", "inspector"),
    "measure": _Item("Measure on the ground", "measure"),
    "project": _Item("Geoid and unit for this project…", "geoid"),
    "sample": _Item("Open the sample", "plumbline"),
}


def _item(name: str) -> _Item:
    entry = CATALOGUE.get(name)
    return _Item(ours(entry.title) + "…", entry.icon) if entry else _NOT_ALGORITHMS[name]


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
                item = _item(name)
                action = self._menu.addAction(QIcon(icon_path(item.icon)), tr(item.text))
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
