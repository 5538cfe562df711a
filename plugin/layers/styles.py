"""How results look on the map."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, NamedTuple

from qgis.core import (
    QgsColorRampShader,
    QgsFillSymbol,
    QgsLineSymbol,
    QgsMarkerLineSymbolLayer,
    QgsMarkerSymbol,
    QgsPalLayerSettings,
    QgsProperty,
    QgsRasterLayer,
    QgsRasterShader,
    QgsRuleBasedRenderer,
    QgsSingleBandPseudoColorRenderer,
    QgsSingleSymbolRenderer,
    QgsTextBufferSettings,
    QgsTextFormat,
    QgsVectorFieldSymbolLayer,
    QgsVectorLayer,
    QgsVectorLayerSimpleLabeling,
)
from qgis.PyQt.QtGui import QColor

from ..core.distortion.colours import WITHIN, class_label, shade
from ..core.distortion.intervals import class_limits, round_step
from ..core.distortion.wording import DistortionUnit
from ..core.phrases import phrase
from ..translation import tr
from .compat import FILL_COLOUR, LABEL_ALONG_LINE, LABEL_BESIDE_POINT

_CLASSES_A_SIDE = 7


class Rule(NamedTuple):
    label: str
    """Its words in the legend."""
    filter: str
    symbol: Any


def style_distortion(
    layer: QgsRasterLayer, least: float, greatest: float, tolerance: float, unit: DistortionUnit
) -> None:
    """Classes that diverge from zero, with the same limits and depth of colour on both sides."""
    limits = class_limits(least, greatest, tolerance, _CLASSES_A_SIDE)
    within = phrase("Within ±{tolerance}{unit}", tolerance=unit.number(tolerance), unit=unit.suffix)
    items = [_ramp_item(tolerance, WITHIN, within)]
    for index, (near, far) in enumerate(zip(limits, [*limits[1:], float("inf")])):
        depth = index / max(len(limits) - 1, 1)
        if least < -near or not index:
            last = far >= -least
            label = class_label(-near, None if last else -far, unit)
            items.insert(0, _ramp_item(-near, shade(False, depth), label))
        if greatest > near or not index:
            last = far >= greatest
            label = class_label(near, None if last else far, unit)
            top = float("inf") if last else far
            items.append(_ramp_item(top, shade(True, depth), label))
    reach = max(abs(least), abs(greatest), tolerance)
    ramp = QgsColorRampShader(-reach, reach)
    ramp.setColorRampType(QgsColorRampShader.Type.Discrete)
    ramp.setColorRampItemList(items)
    shader = QgsRasterShader()
    shader.setRasterShaderFunction(ramp)
    renderer = QgsSingleBandPseudoColorRenderer(layer.dataProvider(), 1)
    renderer.setClassificationMin(-reach)
    renderer.setClassificationMax(reach)
    renderer.setShader(shader)
    layer.setRenderer(renderer)


def _ramp_item(top: float, colour: int, label: str) -> QgsColorRampShader.ColorRampItem:
    return QgsColorRampShader.ColorRampItem(top, QColor(colour), tr(label))


def style_contours(layer: QgsVectorLayer) -> None:
    """Thin labelled lines, and a heavy one where grid and ground agree."""
    ordinary = Rule("Contour", '"dist_ppm" <> 0', pen("60,60,60,150", 0.12))
    zero = Rule("Zero: grid equals ground", '"dist_ppm" = 0', pen("black", 0.6))
    set_rules(layer, [ordinary, zero])
    labels = labels_of('to_string("dist_ppm")', 7)
    labels.placement = LABEL_ALONG_LINE
    labels.priority = 2
    labels.obstacleSettings().setIsObstacle(False)
    labels.thinningSettings().setMinimumFeatureSize(30)
    show_labels(layer, labels)


def style_factors(layer: QgsVectorLayer, conformal: bool) -> None:
    """Points labelled with their combined factor, or else with the reason why they have none."""
    span = f"{_eight_places('comb_min')} || ' to ' || {_eight_places('comb_max')}"
    style_points(layer, _eight_places("comb_sf") if conformal else span)


def style_heights(layer: QgsVectorLayer, field: str) -> None:
    style_points(layer, f"format_number(\"{field}\", 3, 'en')")


def style_named_points(layer: QgsVectorLayer) -> None:
    layer.setRenderer(QgsSingleSymbolRenderer(triangle("black", 2.6)))
    labels = labels_of('"name"', 8)
    labels.placement = LABEL_BESIDE_POINT
    labels.dist = 1.5
    show_labels(layer, labels)


def style_marks(layer: QgsVectorLayer) -> None:
    """Labelled with the leave-one-out residual; suspects are large and orange."""
    style_points(layer, """round("loo_res" * 100, 1) || ' cm'""")
    suspect = Rule("Suspect", '"suspect" = 1', triangle("#d55e00", 5))
    set_rules(layer, [suspect, Rule("Mark", "ELSE", triangle("black", 3))])


def style_deflections(layer: QgsVectorLayer, greatest: float) -> None:
    """Arrows from the geodetic zenith toward the astronomic one, the longest about 12 mm."""
    per_millimetre = round_step(max(greatest, 1), 12)
    line = QgsLineSymbol.createSimple({"color": "black", "width": "0.25"})
    head = QgsMarkerLineSymbolLayer.create({"placement": "lastvertex"})
    head.setSubSymbol(QgsMarkerSymbol.createSimple({"name": "filled_arrowhead", "color": "black", "size": "1.8"}))
    line.appendSymbolLayer(head)
    arrow = QgsVectorFieldSymbolLayer.create(
        {"x_attribute": "eta", "y_attribute": "xi", "scale": str(1 / per_millimetre)}
    )
    arrow.setSubSymbol(line)
    symbol = QgsMarkerSymbol.createSimple({"color": "black", "size": "0.7"})
    symbol.appendSymbolLayer(arrow)
    legend = phrase("1 mm of arrow is {seconds:g}″", seconds=per_millimetre)
    set_rules(layer, [Rule(legend, "", symbol)])


def style_zones(layer: QgsVectorLayer) -> None:
    """A pale colour and a name for each. A zone that misses its goal has a red outline."""
    symbol = QgsFillSymbol.createSimple({"outline_color": "#333333", "outline_width": "0.5"})
    # The golden angle keeps the hues of consecutive numbers far apart.
    hue = QgsProperty.fromExpression('color_hsva(("zone" * 137) % 360, 40, 95, 170)')
    symbol.symbolLayer(0).setDataDefinedProperty(FILL_COLOUR, hue)
    short = symbol.clone()
    short.symbolLayer(0).setStrokeColor(QColor("#c00000"))
    rules = [Rule("Meets the goal", '"note" IS NULL', symbol), Rule("Misses the goal", '"note" IS NOT NULL', short)]
    set_rules(layer, rules)
    show_labels(layer, labels_of('"name"', 9))


def set_rules(layer: QgsVectorLayer, rules: Iterable[tuple[str, str, Any]]) -> None:
    """Each rule is a `Rule`, or has its three parts in order."""
    root = QgsRuleBasedRenderer.Rule(None)
    for label, expression, symbol in rules:
        root.appendChild(QgsRuleBasedRenderer.Rule(symbol, filterExp=expression, label=tr(label)))
    layer.setRenderer(QgsRuleBasedRenderer(root))


def pen(colour: str, width: float, style: str = "solid") -> QgsLineSymbol:
    return QgsLineSymbol.createSimple(
        {"color": colour, "width": str(width), "line_style": style, "joinstyle": "round", "capstyle": "flat"}
    )


def triangle(colour: str, size: float) -> QgsMarkerSymbol:
    return QgsMarkerSymbol.createSimple(
        {"name": "triangle", "color": colour, "outline_color": "white", "size": str(size)}
    )


def style_points(layer: QgsVectorLayer, value: str) -> None:
    layer.setRenderer(QgsSingleSymbolRenderer(triangle("black", 3.2)))
    labels = labels_of(f"concat({value}, '\\n' || wordwrap(\"note\", 30))", 9)
    labels.placement = LABEL_BESIDE_POINT
    labels.dist = 2
    labels.priority = 8
    show_labels(layer, labels)


def _eight_places(field: str) -> str:
    return f"format_number(\"{field}\", 8, 'en')"


def labels_of(expression: str, points: float) -> QgsPalLayerSettings:
    halo = QgsTextBufferSettings()
    halo.setEnabled(True)
    halo.setSize(0.8)
    text = QgsTextFormat()
    text.setSize(points)
    text.setColor(QColor("black"))
    text.setBuffer(halo)
    labels = QgsPalLayerSettings()
    labels.fieldName = expression
    labels.isExpression = True
    labels.setFormat(text)
    return labels


def show_labels(layer: QgsVectorLayer, labels: QgsPalLayerSettings) -> None:
    layer.setLabeling(QgsVectorLayerSimpleLabeling(labels))
    layer.setLabelsEnabled(True)
