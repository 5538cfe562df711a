"""Runs inside QGIS: the four dialogs that preview, each to a number that is known from elsewhere."""

import json
import math
import os
from pathlib import Path

import numpy as np
import processing
import pyproj
import qgis.utils
from osgeo import gdal
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsGeometry,
    QgsPointXY,
    QgsProject,
    QgsRectangle,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QApplication
from qgis.utils import iface
from server import serving
from window import FOLDER, choose, click, click_map, layers, press_run, previewed, screenshot, settle, type_in, walk

GEOIDS = Path(os.environ["PLUMBLINE_DATA"]) / "geoid"
GEOID18 = str(GEOIDS / "g2018p0.bin")
US_FOOT = 1200 / 3937
project = QgsProject.instance()


def add_layer(name, crs, fields, rows, kind="Point"):
    """Each row is a geometry's coordinates as in WKT, and then its attributes."""
    layer = QgsVectorLayer(f"{kind}?crs={crs}" + "".join(f"&field={field}" for field in fields), name, "memory")
    for coordinates, *attributes in rows:
        feature = QgsFeature(layer.fields())
        feature.setGeometry(QgsGeometry.fromWkt(f"{kind}({coordinates})"))
        feature.setAttributes(attributes)
        assert layer.dataProvider().addFeature(feature)
    layer.updateExtents()
    project.addMapLayer(layer)
    iface.setActiveLayer(layer)
    settle()
    return layer


def store(dialog, choices, version=1):
    project.writeEntry("plumbline", f"dialogs/{dialog}", json.dumps({"version": version, "choices": choices}))


def stored(dialog):
    return json.loads(project.readEntry("plumbline", f"dialogs/{dialog}")[0])["choices"]


def number(cell):
    return float(cell.replace(",", ""))


def said(dialog):
    previewed(dialog)
    return dialog.messages.toPlainText()


def picture(name, dialog):
    previewed(dialog)
    screenshot(name, dialog)
    assert dialog.height() <= 700, dialog.height()
    assert dialog.width() <= 800, dialog.width()


def in_an_empty_project():
    for name in ("applygeoid", "applydeflections", "hybridgeoid", "groundcoordinates"):
        store(name, {"INPUT": 7}, version=2)
        dialog = choose(name)
        assert "newer Plumbline" in said(dialog)
        assert any(words in press_run(dialog) for words in ("no point layer", "Choose the grid CRS"))
        dialog.close()
        settle()
    project.clear()


def applying_a_geoid(server):
    # NGS's online tool gives −39.704 m at the first.
    rows = [("-66.43780 18.28887", "NGS", 100.0), ("-66.5 18.2", "B", None), ("-100 40", "far", 5.0)]
    add_layer("GNSS", "EPSG:6318", ["name:string", "h:double"], rows)
    # Factors may be made with the approximate geoid. It must not come from there to the elevations.
    dialog = choose("combinedfactors")
    dialog.field.setField("h")
    dialog.grid_crs.setCrs(QgsCoordinateReferenceSystem("EPSG:6566"))
    assert "EGM96" in press_run(dialog)
    dialog.close()
    project.removeMapLayer(layers("Combined factors")[0])
    settle()
    dialog = choose("applygeoid")
    dialog.source.field.setField("h")
    assert "does not say whether" in said(dialog)
    dialog.conversion.setCurrentText("GNSS ellipsoid heights to elevations")
    assert "No geoid is chosen" in said(dialog)
    assert "No geoid is chosen" in press_run(dialog)
    dialog.geoid.heights.geoid_kind.setCurrentText("A model")
    assert "never downloads" in said(dialog)
    assert server.requests == []
    dialog.close()
    settle()

    # As the first release stored it.
    store("project", {"GEOID": GEOID18, "UNIT": 2})
    dialog = choose("applygeoid")
    dialog.source.field.setField("h")
    dialog.conversion.setCurrentText("GNSS ellipsoid heights to elevations")
    table = previewed(dialog)
    assert abs(number(table[0][3]) * US_FOOT - 139.704) < 0.001, table
    assert [(row[3], bool(row[4])) for row in table[1:]] == [("", True)] * 2
    assert "US survey foot" in dialog.caption.text()
    assert not dialog.new_geoid.isVisible()
    assert len(project.mapLayers()) == 1
    picture("applygeoid", dialog)
    summary = press_run(dialog)
    assert f"{next(layers('Heights')[0].getFeatures())['ortho_h']:.3f}" == table[0][3]
    assert said(dialog) == summary

    # The result states what its heights are.
    dialog.points.box.setLayer(layers("Heights")[0])
    dialog.source.field.setField("ortho_h")
    assert abs(number(previewed(dialog)[0][3]) * US_FOOT - 100) < 0.001
    dialog.conversion.setCurrentText("Elevations on one geoid to elevations on another")
    dialog.geoid.heights.geoid_kind.setCurrentText("One height")
    type_in(dialog.geoid.heights.geoid_height, "-40")
    dialog.new_geoid.heights.geoid_grid.restore(GEOID18)
    table = previewed(dialog)
    assert abs(number(table[0][4]) * US_FOOT - (139.704 - 40 + 39.704)) < 0.0015
    picture("applygeoid_change", dialog)
    press_run(dialog)
    assert stored("project") == {"GEOID": GEOID18, "UNIT": 2}
    dialog.close()
    settle()
    dialog = choose("applygeoid")
    assert previewed(dialog) == table

    click(dialog.all_options)
    settle()
    full = next(each for each in QApplication.topLevelWidgets() if each.isVisible() and hasattr(each, "algorithm"))
    given = full.createProcessingParameters()
    assert (given["GEOID"], given["GEOID_HEIGHT"], given["NEW_GEOID"]) == (None, -40, GEOID18), given
    assert (given["HEIGHT_FIELD"], given["OUTPUT_UNIT"]) == ("ortho_h", 2), given
    full.close()
    dialog.close()
    settle()


def a_merged_layer():
    """Its Z is an elevation at one point, and an ellipsoid height at the other."""
    both = {"INPUT": layers("GNSS")[0], "HEIGHT_FIELD": "h", "HEIGHT_TYPE": 1, "GEOID": GEOID18, "OUTPUT": "memory:"}
    parts = [processing.run("plumbline:applygeoid", {**both, "SET_Z": kind})["OUTPUT"] for kind in (1, 2)]
    merged = processing.run("native:mergevectorlayers", {"LAYERS": parts, "OUTPUT": "memory:"})["OUTPUT"]
    project.addMapLayer(merged)
    dialog = choose("applygeoid")
    dialog.points.box.setLayer(merged)
    dialog.geoid.restore({"GEOID": GEOID18})
    assert "more than one type" in said(dialog)
    dialog.points.selected_only.setChecked(True)
    for feature_id, conversion, metres in ((1, "Elevations to", 100), (4, "GNSS ellipsoid", 139.704)):
        merged.selectByIds([feature_id])
        assert dialog.conversion.currentText().startswith(conversion)
        assert abs(number(previewed(dialog)[0][3]) * US_FOOT - metres) < 0.001
    dialog.close()
    settle()


def deflections():
    # NGS's online tool gives ξ −32.23″, η 4.01″ and a Laplace correction of −1.44″.
    rows = [("-66.45 19.794", "NGS", "123 45 06.7", 60.0), ("-66.522 18.236", "B", "north", 90.0)]
    add_layer("Sights", "EPSG:6318", ["name:string", "az:string", "zen:double"], rows)
    dialog = choose("applydeflections")
    assert "geoid's slope" in said(dialog)
    assert not dialog.zenith.isVisible()
    dialog.source.setCurrentText("One grid with both components")
    dialog.grids["DEFLECTIONS"].restore(str(GEOIDS / "PRVI_DOV18.ggxf"))
    dialog.azimuth.setField("az")
    assert (dialog.geoid.isVisible(), dialog.grids["XI"].isVisible(), dialog.zenith.isVisible()) == (False, False, True)
    table = previewed(dialog)
    assert np.allclose([number(cell) for cell in table[0][1:4]], [-32.23, 4.01, -1.44], atol=0.025, rtol=0), table
    assert table[0][5].startswith("123°45′05.2"), table
    assert "north" in table[1][-1]
    dialog.zenith.setField("zen")
    picture("applydeflections", dialog)
    press_run(dialog)
    azimuth = math.radians(123 + 45 / 60 + 6.7 / 3600)
    steep = -1.44 - (-32.23 * math.sin(azimuth) - 4.01 * math.cos(azimuth)) / math.tan(math.radians(60))
    row = next(layers("Deflections")[0].getFeatures())
    assert abs((row["geod_az"] - math.degrees(azimuth)) * 3600 - steep) < 0.025
    dialog.close()
    settle()


def click_mark(dialog, key):
    place = [row[0] for row in previewed(dialog)].index(key)
    cell = dialog.preview.item(place, 0)
    dialog.preview.scrollToItem(cell)
    on_the_tick = dialog.preview.visualItemRect(cell).center()
    on_the_tick.setX(10)
    QTest.mouseClick(dialog.preview.viewport(), Qt.MouseButton.LeftButton, pos=on_the_tick)
    return {row[0]: row[1:] for row in previewed(dialog)}


def hybrid():
    """Marks at the model's nodes, on a datum 0.300 m from it. One has sunk 0.150 m, and shares its name."""
    grid = gdal.Open(str(GEOIDS / "us_noaa_g2018p0.tif"))
    heights = grid.ReadAsArray()
    west, step, _, north, _, _ = grid.GetGeoTransform()
    west = (west + 180) % 360 - 180
    rows = []
    for index in range(24):
        column = int((-66.7 - west) / step) + 4 * (index % 6)
        line = int((north - 18.35) / step) + 4 * (index // 6)
        ellipsoid = 200 + float(heights[line, column]) + 0.3 - 0.15 * (index == 8)
        name = {8: "BM, 1", 9: "BM, 1"}.get(index, f"BM{index}")
        rows.append((f"{west + (column + 0.5) * step} {north - (line + 0.5) * step}", name, ellipsoid, 200.0))
    add_layer("Bench marks", "EPSG:6318", ["name:string", "h:double", "elev:double"], rows)
    dialog = choose("hybridgeoid")
    dialog.fields["ELLIPSOID_FIELD"].setField("elev")
    dialog.fields["ORTHOMETRIC_FIELD"].setField("h")
    assert "not swapped" in said(dialog)
    dialog.fields["ELLIPSOID_FIELD"].setField("h")
    dialog.fields["ORTHOMETRIC_FIELD"].setField("elev")
    worst = previewed(dialog)[0]
    assert (worst[0], worst[1], worst[-1]) == ("BM 1 #9", f"{-0.15 / US_FOOT:.3f}", "suspect"), worst
    picture("hybridgeoid_suspect", dialog)
    marks = click_mark(dialog, "BM 1 #9")
    assert marks.pop("BM 1 #9")[2:] == [f"{0.15 / US_FOOT:.3f}", "", "left out"]
    assert {(row[2], row[-1]) for row in marks.values()} == {("0.000", "")}
    assert click_mark(dialog, "BM3")["BM3"][-1] == "left out"
    assert click_mark(dialog, "BM3")["BM3"][-1] == ""
    dialog.output.setFilePath(str(FOLDER / "local.tif"))
    picture("hybridgeoid", dialog)
    assert "Marks in use: 23 of 24" in press_run(dialog)
    assert "Marks in use: 23 of 24" in press_run(dialog)
    dialog.close()
    settle()
    longitude, latitude = map(float, rows[8][0].split())
    to_elevation = pyproj.Transformer.from_pipeline(f"+proj=vgridshift +grids={FOLDER / 'local.tif'}")
    assert abs(to_elevation.transform(longitude, latitude, rows[8][2])[2] - 199.85) < 0.001
    dialog = choose("hybridgeoid")
    assert previewed(dialog)[0][-1] == "left out"
    dialog.close()
    settle()


def ground():
    project.clear()
    corners = [(2_120_000.0 + 100 * index, 13_690_000.0 + 50 * index) for index in range(30)]
    heights = [600.0 + 40 * index for index in range(30)]
    rows = [(f"{x} {y}", f"CP{index + 1}", heights[index]) for index, (x, y) in enumerate(corners)]
    control = add_layer("Control", "EPSG:6588", ["name:string", "elev:double"], rows)
    canvas = iface.mapCanvas()
    earlier_tool = canvas.mapTool()
    dialog = choose("groundcoordinates")
    assert "factor is empty" in said(dialog)
    type_in(dialog.factor, "1.00014")
    assert previewed(dialog)[0][1:5] == ["13,690,000.000", "2,120,000.000", "13,691,916.600", "2,120,296.800"]
    assert not dialog.source.isVisible()
    lot = add_layer(
        "Lot",
        "EPSG:6588",
        [],
        [("(2120000 13690000, 2120100 13690000, 2120100 13690100, 2120000 13690000)",)],
        "Polygon",
    )
    dialog.points.box.setLayer(lot)
    table = previewed(dialog)
    assert table == [["#1", "13,690,000.000", "2,120,000.000", "13,691,916.600", "2,120,296.800", ""]], (
        table,
        said(dialog),
    )
    dialog.points.box.setLayer(control)
    project.removeMapLayer(lot)

    # The map is in another CRS than the grid, and the click snaps to the last point.
    project.setCrs(QgsCoordinateReferenceSystem("EPSG:6343"))
    to_map = pyproj.Transformer.from_crs(6588, 6343, always_xy=True)
    x, y = to_map.transform(*corners[-1])
    canvas.setExtent(QgsRectangle(x - 1200, y - 700, x + 300, y + 300))
    snapping = project.snappingConfig()
    snapping.setEnabled(True)
    snapping.setMode(snapping.AllLayers if hasattr(snapping, "AllLayers") else qgis.core.Qgis.SnappingMode.AllLayers)
    project.setSnappingConfig(snapping)
    canvas.refresh()
    settle()
    canvas.snappingUtils().snapToMap(QgsPointXY(x, y))
    click(dialog.origin.pick)
    click_map(QgsPointXY(x + 3, y + 3))
    assert (dialog.origin.north.text(), dialog.origin.east.text()) == ("13691450.0000", "2122900.0000")
    assert previewed(dialog)[0][3:5] == ["13,689,999.797", "2,119,999.594"]
    assert "is ground N 13,689,999.797, E 2,119,999.594" in said(dialog)
    picture("groundcoordinates", dialog)
    screenshot("groundcoordinates_map")
    dialog.grid_crs.setCrs(QgsCoordinateReferenceSystem("EPSG:6587"))
    assert abs(dialog.origin.north.value() - 13_691_450 * US_FOOT) < 0.001
    dialog.grid_crs.setCrs(QgsCoordinateReferenceSystem())

    # The mean is that of all thirty, though twenty are shown.
    dialog.factor_kind.setCurrentText("The mean at the layer's points")
    dialog.source.field.setField("elev")
    assert "need a geoid" in said(dialog)
    dialog.heights.geoid_kind.setCurrentText("One height")
    type_in(dialog.heights.geoid_height, "-26")
    type_in(dialog.offset_north, "-13000000")
    table = previewed(dialog)
    picture("groundcoordinates_mean", dialog)
    grid = pyproj.Proj("EPSG:6588")
    longitude, latitude = grid(*np.transpose(corners), inverse=True)
    radius = 6356752.314 / (1 - 0.00669438 * np.sin(np.radians(latitude)) ** 2)
    combined = (
        grid.get_factors(longitude, latitude).parallel_scale * radius / (radius + np.array(heights) * US_FOOT - 26)
    )
    factor = 1 / combined.mean()
    press_run(dialog)
    first = next(layers("Control (ground)")[0].getFeatures())
    assert abs(first["ground_sf"] - factor) < 1e-8
    assert f"{first['ground_sf']:.10f}" in dialog.caption.text()
    assert abs(first.geometry().asPoint().y() - (691_450 - 1450 * factor)) < 1e-4
    assert table[0][3] == f"{first.geometry().asPoint().y():,.3f}"
    dialog.close()
    settle()
    assert canvas.mapTool() is earlier_tool

    dialog = choose("groundcoordinates")
    assert previewed(dialog) == table
    control.selectByIds([30])
    dialog.points.selected_only.setChecked(True)
    assert [row[0] for row in previewed(dialog)] == ["CP30"]
    dialog.points.selected_only.setChecked(False)
    dialog.points.box.setLayer(layers("Control (ground)")[0])
    dialog.direction.setCurrentIndex(1)
    type_in(dialog.factor, str(first["ground_sf"]))
    assert "Choose the grid CRS" in said(dialog)
    dialog.grid_crs.setCrs(QgsCoordinateReferenceSystem("EPSG:6588"))
    assert previewed(dialog)[0][3:5] == ["13,690,000.000", "2,120,000.000"]
    dialog.points.box.setLayer(None)
    assert "nothing to make" in press_run(dialog)
    dialog.crs_file.setFilePath(str(FOLDER / "ground.wkt"))
    press_run(dialog)
    to_ground = pyproj.Transformer.from_crs(6588, (FOLDER / "ground.wkt").read_text(encoding="utf-8"), always_xy=True)
    assert abs(to_ground.transform(*corners[0])[1] - (691_450 - 1450 * factor)) < 1e-3
    return dialog


def a_grid_that_counts_south_and_west(dialog):
    """Krovak's x is a southing. A point that is picked as the origin stays where it is."""
    add_layer("Praha", "EPSG:5513", ["name:string"], [("1043000 743000", "A"), ("1044000 745000", "B")])
    dialog.points.box.setLayer(layers("Praha")[0])
    dialog.direction.setCurrentIndex(0)
    dialog.grid_crs.setCrs(QgsCoordinateReferenceSystem())
    type_in(dialog.offset_north, "0")
    type_in(dialog.factor, "1.0001")
    project.setCrs(QgsCoordinateReferenceSystem("EPSG:5514"))
    canvas = iface.mapCanvas()
    canvas.setExtent(QgsRectangle(-746_000, -1_045_000, -742_000, -1_042_000))
    canvas.refresh()
    settle()
    canvas.snappingUtils().snapToMap(QgsPointXY(-743_000, -1_043_000))
    click(dialog.origin.pick)
    click_map(QgsPointXY(-743_005, -1_043_005))
    click(dialog.origin.pick)
    on_ground = [row[3:5] for row in previewed(dialog)]
    assert on_ground == [["1,043,000.000", "743,000.000"], ["1,044,000.100", "745,000.200"]], (on_ground, said(dialog))


def a_layer_removed_under_a_preview(dialog):
    rows = [(f"{2_120_000 + index} 13690000", 600.0) for index in range(20_000)]
    many = add_layer("Many", "EPSG:6588", ["elev:double"], rows)
    dialog.points.box.setLayer(many)
    dialog.direction.setCurrentIndex(0)
    dialog.factor_kind.setCurrentText("The mean at the layer's points")
    dialog.source.field.setField("elev")
    QTest.qWait(300)
    project.removeMapLayer(many)
    previewed(dialog)
    click(dialog.origin.pick)
    assert qgis.utils.unloadPlugin("plumbline")
    settle()


def steps():
    (FOLDER / "served").mkdir()
    in_an_empty_project()
    with serving(FOLDER / "served", FOLDER / "cache") as server:
        applying_a_geoid(server)
    a_merged_layer()
    deflections()
    hybrid()
    dialog = ground()
    a_grid_that_counts_south_and_west(dialog)
    a_layer_removed_under_a_preview(dialog)


walk(steps)
