"""Runs inside QGIS: loading made-up SPCS2022 zones in the designer, comparing them and saving one."""

import os

from qgis.core import QgsApplication, QgsCoordinateReferenceSystem, QgsGeometry, QgsSettings
from qgis.PyQt.QtCore import Qt, QTimer
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QApplication, QDockWidget, QLineEdit
from qgis.utils import iface
from window import FOLDER, choose, click, layers, screenshot, settle, wait_until, walk


def dock():
    return iface.mainWindow().findChild(QDockWidget, "plumblineDesigner")


def idle():
    wait_until(lambda: not any(worker.is_busy for worker in dock().session.workers))
    settle()


def said():
    return dock().messages.toPlainText()


def zone_rows():
    table = dock().compare_page.table
    return [row for row in range(table.rowCount()) if table.item(row, 0).text().startswith("SPCS2022")]


def open_site():
    from plumbline.plugin.gui.designer.loading import shape_of

    choose("sample")
    wait_until(lambda: layers("Combined factors"))
    iface.messageBar().clearWidgets()
    iface.mainWindow().findChild(QDockWidget, "Browser").hide()
    choose("designer")
    area = QgsGeometry.fromWkt("POLYGON((-84.35 36.46, -84.2 36.46, -84.2 36.55, -84.35 36.55, -84.35 36.46))")
    dock().session.update(shape=shape_of("A box", [area], QgsCoordinateReferenceSystem("EPSG:6318")))
    click(dock().site_page.load)
    idle()
    dock().tabs.setCurrentIndex(2)
    idle()


def choose_the_definitions():
    dialog = QApplication.activeModalWidget()
    edit = dialog.findChild(QLineEdit, "fileNameEdit")
    edit.setText(str(FOLDER / "ngs" / "zoneDefinitions.json"))
    QTest.keyClick(edit, Qt.Key.Key_Return)


def first_start():
    open_site()
    page = dock().compare_page
    design = dock().session.study.design
    download, from_files = page.spcs2022.load.menu().actions()
    as_trial, on_its_frame = page.spcs2022.save.menu().actions()
    assert zone_rows() == []
    assert QgsSettings().value("plumbline/download/spcs2022", "").startswith("http://127.0.0.1:")
    download.trigger()
    wait_until(lambda: len(zone_rows()) == 1)
    QTimer.singleShot(300, choose_the_definitions)
    from_files.trigger()
    wait_until(lambda: len(zone_rows()) == 2)
    idle()
    assert "beta" in said()
    assert dock().session.study.design == design
    assert all(float(page.table.item(row, 5).text()) > 0 for row in zone_rows())
    screenshot("spcs2022_loaded")

    page.table.selectRow(0)
    as_trial.trigger()
    assert "not an SPCS2022 zone" in said()
    page.table.selectRow(zone_rows()[0])
    as_trial.trigger()
    assert "Never give them as SPCS2022" in said()
    on_its_frame.trigger()
    screenshot("spcs2022_saved")
    dock().export_page.write_report(FOLDER / "spcs2022.html", show=False)
    idle()
    report = (FOLDER / "spcs2022.html").read_text(encoding="utf-8")
    assert ("Tennessee Hills" in report, report.count("hold no date")) == (True, 1)
    click(page.rank)
    wait_until(lambda: layers("CRSs by distortion"))
    assert "SPCS2022:471902" in [feature["crs"] for feature in layers("CRSs by distortion")[0].getFeatures()]


def after_a_restart():
    open_site()
    assert len(zone_rows()) == 2
    trial, own = sorted(QgsApplication.coordinateReferenceSystemRegistry().userCrsList(), key=lambda each: each.name)
    assert trial.name.startswith("NAD83(2011) / trial of SPCS2022 Tennessee Made Up")
    dock().compare_page.start_crs.setCrs(own.crs)
    idle()
    assert dock().session.study.design.datum.datum == "NATRF2022"
    assert "a metre or more off" in said()
    screenshot("spcs2022_start_from")


walk(after_a_restart if os.environ.get("PLUMBLINE_RESTARTED") else first_start)
