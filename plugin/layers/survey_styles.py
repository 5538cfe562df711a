"""How courses, areas and accuracies look on the map."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from qgis.core import QgsFillSymbol, QgsLineSymbol, QgsRuleBasedRenderer, QgsSingleSymbolRenderer, QgsVectorLayer

from .compat import LABEL_ALONG_LINE, POLYGON_GEOMETRY
from .styles import labels_of, show_labels


def set_rules(layer: QgsVectorLayer, rules: Iterable[tuple[str, str, Any]]) -> None:
    """Each rule is its words in the legend, its filter and its symbol."""
    root = QgsRuleBasedRenderer.Rule(None)
    for label, expression, symbol in rules:
        root.appendChild(QgsRuleBasedRenderer.Rule(symbol, filterExp=expression, label=label))
    layer.setRenderer(QgsRuleBasedRenderer(root))


def pen(colour: str, width: float, style: str = "solid") -> QgsLineSymbol:
    return QgsLineSymbol.createSimple({"color": colour, "width": str(width), "line_style": style, "capstyle": "flat"})


def style_courses(layer: QgsVectorLayer) -> None:
    """As on a plat: the grid bearing, and the ground distance."""
    layer.setRenderer(QgsSingleSymbolRenderer(pen("black", 0.4)))
    bearing = """coalesce("grid_brg" || ' grid', "geod_brg" || ' geodetic')"""
    labels = labels_of(f"""concat({bearing}, '\\n' || format_number("ground_len", 2, 'en') || ' ground')""", 8)
    labels.placement = LABEL_ALONG_LINE
    show_labels(layer, labels)


def style_totals(layer: QgsVectorLayer, land_unit: str | None) -> None:
    if land_unit and layer.geometryType() == POLYGON_GEOMETRY:
        fill = QgsFillSymbol.createSimple({"color": "224,165,38,50", "outline_color": "#7a5410"})
        layer.setRenderer(QgsSingleSymbolRenderer(fill))
        show_labels(layer, labels_of(f"""format_number("{land_unit}", 4, 'en') || ' {land_unit}, ground'""", 9))


def style_ellipses(layer: QgsVectorLayer, legend: str) -> None:
    set_rules(layer, [(legend, "", QgsFillSymbol.createSimple({"color": "0,114,178,50", "outline_color": "#0072b2"}))])


def style_circles(layer: QgsVectorLayer, legend: str) -> None:
    kinds = (("circular", pen("#0072b2", 0.25, "dash")), ("vertical", pen("#d55e00", 0.9)))
    set_rules(layer, [(f"{kind.title()}: {legend}", f"kind = '{kind}'", symbol) for kind, symbol in kinds])
