"""The plugin as QGIS sees it: what is added on loading, and taken away on unloading."""

from __future__ import annotations

import sys
from typing import Any

from qgis.core import QgsApplication, QgsExpressionFunction

# QGIS unloads only the packages that an import statement has named.
from . import core, expressions, formats, layers, library, processing, reports, translation  # noqa: F401
from .about import RESOURCES
from .processing.provider import Provider


class Plumbline:
    def __init__(self, iface: Any) -> None:
        self._iface = iface
        self._provider: Provider | None = None
        self._functions: list[QgsExpressionFunction] = []
        self.menu: Any = None

    def initProcessing(self, on_demand: bool = False) -> None:
        """All that works without a window: the algorithms and the expression functions."""
        if self._provider is not None:
            return
        _use_language(QgsApplication.locale())
        provider = Provider(on_demand)
        if QgsApplication.processingRegistry().addProvider(provider):
            self._provider = provider
            provider.add_models()
            self._functions = expressions.register()

    def initGui(self) -> None:
        from .gui import menu

        self.initProcessing(on_demand=True)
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
        if thread := sys.modules.get(f"{__package__}.core.geodesy.proj_thread"):
            thread.shut_down()


def _use_language(locale: str) -> None:
    for name in (locale, locale[:2]):
        if (path := RESOURCES / "i18n" / f"plumbline_{name}.ts").is_file():
            from .formats.text.linguist import read_translations

            translation.use(read_translations(path))
            return
