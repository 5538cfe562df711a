"""Plumbline: the entry point that QGIS calls."""

from typing import Any


def classFactory(iface: Any) -> Any:
    from .plugin.main import Plumbline

    return Plumbline(iface)
