"""Runs inside QGIS: from a selection of a state's counties to a system of zones, and a railway's sections."""

import os
import zipfile
from pathlib import Path

import numpy as np
from designer import dock, enter, idle, pick, save_as
from qgis.core import QgsCoordinateReferenceSystem, QgsPointXY, QgsProject, QgsVectorLayer
from qgis.PyQt.QtWidgets import QDockWidget
from qgis.utils import iface
from window import FOLDER, choose, click, click_map, layers, screenshot, type_in, walk

DATA = Path(os.environ["PLUMBLINE_DATA"])
ZONES_TAB = 4
canvas, project = iface.mapCanvas(), QgsProject.instance()


def system():
    return dock().zoner.shown.system


def contents():
    names = system().division.names
    return {zone.number: {names[part] for part in zone.members} for zone in system().zones}


def load(layer, dem, geoid):
    page = dock().site_page
    dock().tabs.setCurrentIndex(0)
    page.area_layer.setLayer(layer)
    click(page.selection if layer.selectedFeatureCount() else page.whole_layer)
    idle()
    page.dem.restore(dem)
    page.heights.restore({"GEOID": geoid, "HEIGHT_TYPE": 0, "HEIGHT_UNIT": 1})
    click(page.load)
    idle()
    dock().tabs.setCurrentIndex(ZONES_TAB)


def a_state():
    counties = QgsVectorLayer(str(DATA / "zones" / "geojson-counties-fips.json"), "Counties")
    project.addMapLayer(counties)
    iface.mainWindow().findChild(QDockWidget, "Browser").hide()
    choose("designer")
    counties.selectByExpression("STATE = '18'")
    load(counties, str(DATA / "terrain" / "prism_conus_2p5min.tif"), str(DATA / "geoid" / "geoid99_conus.vrt"))
    canvas.zoomToSelected(counties)
    counties.removeSelection()
    page = dock().zones_page
    type_in(page.share, "0")
    click(page.design)
    assert "share of 0" in dock().messages.toPlainText()
    type_in(page.share, "100")
    page.methods.setCurrentText("Transverse Mercator or Lambert")
    page.datum.setCrs(QgsCoordinateReferenceSystem("EPSG:6318"))
    idle()
    type_in(page.name, "Indiana")
    click(page.design)
    idle()
    assert "Lower bound: 6" in page.summary.text(), dock().messages.toPlainText()
    assert page.table.rowCount() == 6
    assert sum(map(len, contents().values())) == 92
    assert not np.isnan(dock().zoner.shown.frame.ppm).any()
    # The Census Bureau's area of Indiana's land, and that with its water.
    assert 92_789e6 < dock().session.site.ground.weight.sum() < 94_326e6
    assert iface.mainWindow().height() <= 768
    screenshot("designer_zones")
    return counties


def a_county_moves(counties):
    before = contents()
    designs = {zone.number: zone.design for zone in system().zones}
    shapes = {each["NAME"]: each.geometry() for each in counties.getFeatures("STATE = '18'")}
    neighbour = next(border.second for border in system().borders if border.first == 1)
    pairs = [(a, b) for a in sorted(before[1]) for b in sorted(before[neighbour])]
    name, other = max(pairs, key=lambda pair: shapes[pair[0]].intersection(shapes[pair[1]]).length())
    middle, toward = shapes[name].centroid().asPoint(), shapes[name].intersection(shapes[other]).centroid().asPoint()
    click_map(QgsPointXY((middle.x() + 3 * toward.x()) / 4, (middle.y() + 3 * toward.y()) / 4))
    idle()
    assert contents() == {**before, 1: before[1] - {name}, neighbour: before[neighbour] | {name}}
    assert f"{name} is now in Indiana zone {neighbour}" in dock().messages.toPlainText()
    assert all(zone.design == designs[zone.number] for zone in system().zones if zone.number not in (1, neighbour))
    screenshot("designer_zones_moved")
    after = contents()
    dock().undo.trigger()
    idle()
    assert contents() == before
    assert {zone.number: zone.design for zone in system().zones} == designs
    dock().redo.trigger()
    idle()
    assert contents() == after


def ways_out():
    page = dock().zones_page
    pick(page.unit, 2)
    enter(page.name, "Hoosier")
    assert [(zone.design.name, zone.design.unit.name) for zone in system().zones][5] == (
        "Hoosier zone 6",
        "US survey foot",
    )
    save_as(page.export, FOLDER / "zones.zip")
    assert len(zipfile.ZipFile(FOLDER / "zones.zip").namelist()) == 37
    page.write_report(FOLDER / "zones_report.html", show=False)
    idle()
    assert "Turn of bearings" in (FOLDER / "zones_report.html").read_text(encoding="utf-8")
    click(page.save)
    assert dock().messages.toPlainText().count("USER:") == 6
    click(page.add_layer)
    idle()
    (layer,) = layers("Zones of Hoosier")
    assert [feature["wkt"] for feature in layer.getFeatures()] == [zone.design.wkt for zone in system().zones]
    dock().hide()
    screenshot("zones_layer")
    dock().show()
    project.removeMapLayer(layer)


def the_project_keeps_them():
    kept = (contents(), [zone.design for zone in system().zones], dock().zones_page.summary.text())
    assert project.write(str(FOLDER / "zones.qgz"))
    project.clear()
    assert dock().zoner.shown is None
    assert project.read(str(FOLDER / "zones.qgz"))
    idle()
    assert (contents(), [zone.design for zone in system().zones], dock().zones_page.summary.text()) == kept
    (FOLDER / "study.json").write_text(project.readEntry("plumbline", "designer")[0])


def a_railway():
    railway = QgsVectorLayer(str(DATA / "zones" / "railway_centreline.geojson"), "Railway")
    project.clear()
    project.addMapLayer(railway)
    load(railway, None, "/usr/share/proj/egm96_15.gtx")
    canvas.setExtent(railway.extent().buffered(0.2))
    page = dock().zones_page
    type_in(page.tolerance, "10")
    type_in(page.share, "100")
    type_in(page.overlap, "1000")
    page.methods.setCurrentText("Transverse Mercator or Lambert")
    click(page.design)
    idle()
    assert page.table.rowCount() == 3, dock().messages.toPlainText()
    first = system().zones[0]
    near_the_cut = int(0.8 * first.site.ground.size)
    click_map(QgsPointXY(first.site.ground.longitude[near_the_cut], first.site.ground.latitude[near_the_cut]))
    idle()
    assert abs(len(system().zones[0].members) - 0.8 * len(first.members)) < 3
    screenshot("designer_sections")
    page.write_report(FOLDER / "sections_report.html", show=False)
    idle()


def steps():
    a_county_moves(a_state())
    ways_out()
    the_project_keeps_them()
    a_railway()


walk(steps)
