"""Runs inside QGIS: getting terrain from a loopback server, the inspector, and the geoid tools."""

import numpy as np
import processing
from osgeo import gdal
from qgis.core import QgsCoordinateReferenceSystem, QgsProject, QgsRectangle, QgsVectorLayer
from qgis.PyQt.QtCore import QTimer
from qgis.PyQt.QtWidgets import QApplication, QDockWidget, QMessageBox
from qgis.utils import iface
from server import serving
from window import (
    FOLDER,
    choose,
    click_map,
    layers,
    press_run,
    screenshot,
    wait_until,
    walk,
)

TILE = "Copernicus_DSM_COG_10_N39_00_W106_00_DEM"
GEOID = FOLDER / "served" / "geoids" / "us_nga_egm08_25.tif"


def grid(path, heights):
    """Over the degree whose south-west corner is 39°N, 106°W."""
    path.parent.mkdir(parents=True, exist_ok=True)
    y, x = np.mgrid[40:39:121j, -106:-105:121j]
    dataset = gdal.GetDriverByName("GTiff").Create(str(path), 121, 121, 1, gdal.GDT_Float32)
    dataset.SetGeoTransform((-106 - 1 / 240, 1 / 120, 0, 40 + 1 / 240, 0, -1 / 120))
    dataset.SetProjection(QgsCoordinateReferenceSystem("EPSG:4326").toWkt())
    dataset.GetRasterBand(1).WriteArray(heights(x + 105.5, y - 39.5))


def answer(button):
    def press():
        box = QApplication.activeModalWidget()
        box.grab().save(str(FOLDER / "terrain_question.png"))
        box.button(button).click()

    QTimer.singleShot(200, press)


def terrain(server):
    QgsProject.instance().setCrs(QgsCoordinateReferenceSystem("EPSG:6427"))
    iface.mapCanvas().setExtent(QgsRectangle(900_000, 485_000, 930_000, 505_000))
    dialog = choose("distortionraster")
    answer(QMessageBox.StandardButton.No)
    dialog.terrain.menu().actions()[0].trigger()
    assert (dialog.terrain.job, server.requests) == (None, [])
    answer(QMessageBox.StandardButton.Yes)
    dialog.terrain.menu().actions()[0].trigger()
    wait_until(lambda: dialog.terrain.job is None)
    assert "with the geoid EGM2008" in dialog.messages.toPlainText()
    screenshot("terrain_got", dialog)
    assert "Geoid: EGM2008" in press_run(dialog)
    assert len(server.requests) == 2
    dialog.close()


def inspector():
    QgsProject.instance().setCrs(QgsCoordinateReferenceSystem("EPSG:6427"))
    choose("inspector")
    dock = iface.mainWindow().findChild(QDockWidget, "plumblineInspector")
    click_map(iface.mapCanvas().center())
    wait_until(lambda: "Combined factor" in dock.results.toPlainText())
    assert all(word in dock.results.toPlainText() for word in ("Geoid height", "Laplace", "Terrain", "Convergence"))
    screenshot("inspector")
    assert iface.mainWindow().height() == 768
    dock.close()


def hybrid_and_arrows():
    random = np.random.default_rng(3)
    x, y = random.uniform(-0.13, 0.13, (2, 30))
    separation = geoid(x, y) + 0.3 + random.normal(0, 0.015, 30) - 0.15 * (np.arange(30) == 7)
    rows = "".join(f"BM{n},{x[n] - 105.5},{y[n] + 39.5},{2500 + separation[n]},2500\n" for n in range(30))
    (FOLDER / "marks.csv").write_text(f"name,x,y,h,elev\n{rows}")
    marks = QgsVectorLayer(f"{(FOLDER / 'marks.csv').as_uri()}?xField=x&yField=y&crs=EPSG:4326", "", "delimitedtext")
    common = {"GEOID": str(GEOID), "OUTPUT": "TEMPORARY_OUTPUT"}
    processing.runAndLoadResults(
        "plumbline:deflectiongrid", {**common, "EXTENT": "-105.8,-105.2,39.3,39.7 [EPSG:4326]", "ARROWS": "memory:"}
    )
    fields = {"ELLIPSOID_FIELD": "h", "ORTHOMETRIC_FIELD": "elev", "REPORT": str(FOLDER / "hybrid.html")}
    results = processing.runAndLoadResults(
        "plumbline:hybridgeoid", {**common, **fields, "INPUT": marks, "MARKS": "memory:"}
    )
    assert results["SUSPECTS"] == 1
    assert layers("Marks with residuals")[0].labelsEnabled()
    for layer in layers(""):
        shown = layer.name().startswith(("Marks", "Deflections"))
        QgsProject.instance().layerTreeRoot().findLayer(layer).setItemVisibilityChecked(shown)
    screenshot("hybrid")


def geoid(x, y):
    return -13 + 2 * np.exp(-(x**2 + y**2) / 0.03)


def steps():
    grid(FOLDER / "served" / "copernicus30" / TILE / f"{TILE}.tif", lambda x, y: 2500 + 400 * np.sin(20 * x + 9 * y))
    grid(GEOID, geoid)
    with serving(FOLDER / "served", FOLDER / "cache") as server:
        terrain(server)
        inspector()
    hybrid_and_arrows()


walk(steps)
