"""`make run`: the main job on the sample, with the packaged plugin in a profile of its own."""

from __future__ import annotations

import importlib
import shutil
import sys
from pathlib import Path

from qgis.core import (
    QgsLayoutExporter,
    QgsLayoutItemLabel,
    QgsLayoutItemLegend,
    QgsLayoutItemMap,
    QgsLayoutSize,
    QgsMapLayer,
    QgsPrintLayout,
    QgsProcessingContext,
    QgsProcessingOutputLayerDefinition,
    QgsProject,
    QgsReferencedRectangle,
)
from qgis.PyQt.QtCore import QRectF

from .headless import headless_qgis, run_algorithm
from .profile import install_zip

_OUTPUTS = {
    "distortionraster": {"OUTPUT": "distortion.tif", "CONTOURS": "contours.gpkg"},
    "combinedfactors": {"OUTPUT": "factors.gpkg"},
}


def main(folder: Path) -> None:
    results = folder / "sample"
    shutil.rmtree(results, ignore_errors=True)
    sys.path.insert(0, str(install_zip(folder)))
    with headless_qgis(folder):
        plugin = importlib.import_module("plumbline").classFactory(None)
        plugin.initProcessing()
        _run_sample(results)
        plugin.unload()
    print("Wrote:", *(f"  {path}" for path in sorted(results.glob("*.*")) if path.suffix != ".xml"), sep="\n")


def _run_sample(folder: Path) -> None:
    project = QgsProject.instance()
    layers = []
    steps = importlib.import_module("plumbline.plugin.sample").load(project, folder)
    print("The sample: real USGS terrain near Jacksboro, Tennessee, with made-up points.\n")
    for algorithm_id, parameters in steps.items():
        context = QgsProcessingContext()
        context.setProject(project)
        for name, file in _OUTPUTS[algorithm_id].items():
            parameters[name] = QgsProcessingOutputLayerDefinition(str(folder / file), project)
        summary = run_algorithm(f"plumbline:{algorithm_id}", parameters, context)["SUMMARY"]
        print(f"== {algorithm_id} ==\n{summary}\n")
        layers += importlib.import_module("plumbline.plugin.layers.layer_tree").add_results(project, context)
    _draw(project, sorted(layers, key=project.layerTreeRoot().layerOrder().index), folder / "map.png")
    if not project.write(str(folder / "sample.qgz")):
        raise SystemExit(f"The project could not be written: {project.error()}")


def _draw(project: QgsProject, layers: list[QgsMapLayer], path: Path) -> None:
    """A page with the map and its legend; the project keeps it as a print layout."""
    layout = QgsPrintLayout(project)
    layout.initializeDefaults()
    layout.setName("Sample map")
    layout.pageCollection().page(0).setPageSize(QgsLayoutSize(320, 190))
    view = QgsLayoutItemMap(layout)
    legend = QgsLayoutItemLegend(layout)
    credit = QgsLayoutItemLabel(layout)
    for item, box in ((view, (5, 5, 180, 180)), (legend, (188, 5, 128, 150)), (credit, (190, 170, 85, 15))):
        layout.addLayoutItem(item)
        item.attemptSetSceneRect(QRectF(*box))
    view.setCrs(project.crs())
    view.setLayers(layers)
    extent = view.mapSettings(layers[0].extent(), view.rect().size(), 96, True).fullExtent()
    view.zoomToExtent(extent)
    project.viewSettings().setDefaultViewExtent(QgsReferencedRectangle(extent, project.crs()))
    legend.setLinkedMap(view)
    legend.setLegendFilterByMapEnabled(True)
    credit.setText("Terrain: U.S. Geological Survey.\nThe points are made up.")
    if not QgsLayoutExporter(layout).renderPageToImage(0, dpi=120).save(str(path)):
        raise SystemExit(f"{path} could not be written.")
    project.layoutManager().addLayout(layout)


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve())
