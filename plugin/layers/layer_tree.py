"""Putting layers into a project."""

from __future__ import annotations

from qgis.core import (
    QgsLayerTreeLayer,
    QgsMapLayer,
    QgsProcessingContext,
    QgsProcessingUtils,
    QgsProject,
    QgsRasterLayer,
)


def add_layer(project: QgsProject, layer: QgsMapLayer) -> None:
    """At the top of the tree; a raster goes under the vector layers there, so as not to hide them."""
    root = project.layerTreeRoot()
    position = 0
    if isinstance(layer, QgsRasterLayer):
        for node in root.children():
            if not isinstance(node, QgsLayerTreeLayer) or isinstance(node.layer(), QgsRasterLayer):
                break
            position += 1
    project.addMapLayer(layer, False)
    added = root.insertLayer(position, layer)
    # QGIS 3.22 shows the legend folded until this has changed.
    added.setExpanded(False)
    added.setExpanded(True)


def add_results(project: QgsProject, context: QgsProcessingContext) -> list[QgsMapLayer]:
    """Move the layers that an algorithm left to be loaded from its context into the project."""
    layers = []
    for destination, details in context.layersToLoadOnCompletion().items():
        layer = QgsProcessingUtils.mapLayerFromString(destination, context)
        if layer is None:
            continue
        if project.mapLayer(layer.id()) is None:
            layer = context.takeResultLayer(layer.id())
            add_layer(project, layer)
        layer.setName(details.name)
        layers.append(layer)
    return layers
