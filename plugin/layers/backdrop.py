"""QGIS's own world map, for a project that has nothing else to show."""

from __future__ import annotations

from pathlib import Path

from qgis.core import QgsApplication, QgsFillSymbol, QgsMapLayer, QgsProject, QgsSingleSymbolRenderer, QgsVectorLayer

from ..core.phrases import phrase
from ..translation import tr
from .styles import labels_of, show_labels

_STATES_NAMED_FROM_SCALE = 25_000_000
_MARK = "plumbline/backdrop"


def world_map_path() -> Path:
    return Path(QgsApplication.pkgDataPath()) / "resources" / "data" / "world_map.gpkg"


def add_world_map(project: QgsProject) -> QgsVectorLayer | None:
    """In a group at the bottom, so that terrain goes over it. Returns the countries; None if QGIS has no such map."""
    countries = _layer("countries", phrase("Countries"), {"color": "#f2efe6", "outline_color": "#77756e"})
    states = _layer("states_provinces", phrase("States and provinces"), {"style": "no", "outline_color": "#b5b1a5"})
    if not (countries.isValid() and states.isValid()):
        return None
    names = labels_of('"name"', 8)
    names.scaleVisibility = True
    names.minimumScale = _STATES_NAMED_FROM_SCALE
    show_labels(states, names)
    if not project.crs().isValid():
        project.setCrs(countries.crs())
    group = project.layerTreeRoot().addGroup(tr("World map"))
    for layer in (states, countries):
        project.addMapLayer(layer, False)
        group.addLayer(layer)
    return countries


def is_backdrop(layer: QgsMapLayer) -> bool:
    """Whether it is there only to be looked at, and is none of the user's data."""
    return bool(layer.customProperty(_MARK))


def _layer(table: str, title: str, fill: dict[str, str]) -> QgsVectorLayer:
    options = QgsVectorLayer.LayerOptions(False)
    layer = QgsVectorLayer(f"{world_map_path()}|layername={table}", tr(title), "ogr", options)
    if layer.isValid():
        layer.setReadOnly(True)
        layer.setCustomProperty(_MARK, True)
        layer.setRenderer(QgsSingleSymbolRenderer(QgsFillSymbol.createSimple({**fill, "outline_width": "0.15"})))
    return layer


def has_only_backdrop(project: QgsProject) -> bool:
    """Whether it has no layer of the user's."""
    return all(map(is_backdrop, project.mapLayers().values()))
