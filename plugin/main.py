"""The plugin as QGIS sees it: what is added on loading, and taken away on unloading."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsApplication, QgsExpressionFunction

# QGIS unloads only the packages that an import statement has named.
from . import core, expressions, formats, layers, processing  # noqa: F401
from .core.geodesy import proj_thread
from .layers.crs import share_proj_folders
from .processing.provider import Provider


class Plumbline:
    def __init__(self, iface: Any) -> None:
        self._iface = iface
        self._provider: Provider | None = None
        self._functions: list[QgsExpressionFunction] = []
        self.menu: Any = None

    def initProcessing(self) -> None:
        """All that works without a window: the algorithms and the expression functions."""
        if self._provider is not None:
            return
        share_proj_folders()
        provider = Provider()
        if QgsApplication.processingRegistry().addProvider(provider):
            self._provider = provider
            self._functions = expressions.register()

    def initGui(self) -> None:
        from .gui import menu

        self.initProcessing()
        self.menu = menu.Menu(self._iface)

    def unload(self) -> None:
        if self.menu is not None:
            self.menu.remove()
            self.menu = None
        if self._provider is not None:
            QgsApplication.processingRegistry().removeProvider(self._provider)
            self._provider = None
        expressions.unregister(self._functions)
        self._functions = []
        proj_thread.shut_down()
