"""Runs inside QGIS: the sample, both dialogs, then unloading and reloading."""

import sys
import threading

import qgis.utils
from qgis.core import QgsApplication, QgsCoordinateReferenceSystem, QgsExpression, QgsProject
from qgis.PyQt.QtWidgets import QAction, QApplication, QDockWidget, QMenu, QToolBar
from qgis.utils import iface
from window import FOLDER, choose, click, layers, press_run, screenshot, settle, type_in, wait_until, walk


def with_an_empty_project():
    for name, advice in (("combinedfactors", "no point layer"), ("distortionraster", "Choose a DEM")):
        dialog = choose(name)
        screenshot(f"{name}_empty", dialog)
        assert advice in press_run(dialog)
        dialog.close()


def the_sample():
    choose("sample")
    wait_until(lambda: layers("Combined factors"))
    assert layers("Combined factors")[0].featureCount() == 10
    assert layers("Distortion of")[0].renderer().type() == "singlebandpseudocolor"
    iface.mainWindow().findChild(QDockWidget, "Browser").hide()
    screenshot("sample")


def factors():
    dialog = choose("combinedfactors")
    from_dem = press_run(dialog)
    assert "from the DEM jacksboro_dem.tif" in from_dem
    screenshot("combinedfactors", dialog)
    dialog.source.setCurrentText("A field")
    assert "no height field was chosen" in press_run(dialog)
    dialog.field.setField("elev_ftus")
    assert dialog.heights.unit.currentText() == "From the data: US survey foot (assumed)"
    type_in(dialog.heights.geoid_height, "-29,5")
    dialog.output.setFilePath(str(FOLDER / "plat é.gpkg"))
    assert press_run(dialog).splitlines()[:2] == from_dem.splitlines()[:2]
    assert layers("Combined factors")[0].labelsEnabled()
    assert "plat é.gpkg" in layers("Combined factors")[0].source()
    dialog.grid_crs.setCrs(QgsCoordinateReferenceSystem("EPSG:4326"))
    assert "geographic" in press_run(dialog)
    assert [layer.labelsEnabled() for layer in layers("") if "plat é" in layer.source()] == [True]
    dialog.grid_crs.setCrs(QgsCoordinateReferenceSystem("EPSG:3857"))
    assert "not conformal" in press_run(dialog)
    screenshot("combinedfactors_warning", dialog)
    dialog.grid_crs.setCrs(QgsCoordinateReferenceSystem("EPSG:6345"))
    assert "Mean combined factor" in press_run(dialog)
    assert sum("plat é" in layer.source() for layer in layers("")) == 1
    dialog.close()

    again = choose("combinedfactors")
    assert (again.field.currentField(), again.grid_crs.crs().authid()) == ("elev_ftus", "EPSG:6345")
    assert again.heights.geoid_height.text() == "-29.5"
    again.close()


def rows_that_apply_only_sometimes():
    dialog = choose("combinedfactors")
    heights = dialog.heights
    sometimes = (heights.vertical_datum, heights.above)
    assert [each.isVisible() for each in sometimes] == [False, False]
    dialog.grid_crs.setCrs(QgsCoordinateReferenceSystem("EPSG:2274"))
    assert not heights.above.isVisible()
    dialog.grid_crs.setCrs(QgsCoordinateReferenceSystem("EPSG:2204"))
    press_run(dialog)
    heights.geoid_kind.setCurrentText("A model")
    heights.geoid_model.setCurrentIndex(heights.geoid_model.count() - 1)
    assert [each.isVisible() for each in sometimes] == [True, True]
    screenshot("combinedfactors_old_datum", dialog)
    dialog.close()


def distortion():
    dialog = choose("distortionraster")
    dialog.contours.setChecked(True)
    dialog.legend_unit.setCurrentText("Feet per mile")
    type_in(dialog.tolerance, "50")
    assert "Within ±50 ppm" in press_run(dialog)
    assert layers("Distortion contours")[0].featureCount()
    screenshot("distortionraster", dialog)
    screenshot("distortion_map")
    (FOLDER / "map_contours.gpkg").write_text("The user's own")
    dialog.output.setFilePath(str(FOLDER / "map.tif"))
    assert "Within ±50 ppm" in press_run(dialog)
    assert (FOLDER / "map_contours.gpkg").read_text() == "The user's own"
    assert (FOLDER / "map_contours_2.gpkg").exists()
    dialog.output.setFilePath("")
    dialog.source.setCurrentText("One height")
    type_in(dialog.height_value, "1500")
    assert "one height, 1500" in press_run(dialog)
    count = len(layers(""))
    type_in(dialog.cell_size, "5")
    click(dialog.run_button)
    assert "cancelled" in press_run(dialog)
    assert len(layers("")) == count
    click(dialog.run_button)


def the_library_in_the_console():
    from plumbline.api import combined_factors

    assert abs(combined_factors(-111.98065867, 34.72828983, 1000.746, grid="EPSG:3478").combined - 0.99974337) < 1e-8


def traces():
    window = iface.mainWindow()
    items = window.findChildren((QAction, QMenu, QToolBar))
    return {
        "provider": QgsApplication.processingRegistry().providerById("plumbline") is not None,
        "functions": QgsExpression.isFunctionName("combined_factor"),
        "items": sum("plumbline" in item.objectName().lower() for item in items),
        "menus": sum("Plumbline" in action.text() for action in iface.pluginMenu().actions()),
        "dialogs": sum(widget.windowTitle().startswith("Plumbline:") for widget in QApplication.topLevelWidgets()),
        "threads": [thread.name for thread in threading.enumerate() if "plumbline" in thread.name],
        "modules": [name for name in sys.modules if name.startswith("plumbline")],
        "tasks": QgsApplication.taskManager().countActiveTasks(),
    }


def unloading_and_reloading():
    """The first unloading comes in the middle of a long run."""
    loaded = traces()
    for _ in range(2):
        assert qgis.utils.unloadPlugin("plumbline")
        settle()
        assert not any(traces().values()), traces()
        assert qgis.utils.loadPlugin("plumbline")
        assert qgis.utils.startPlugin("plumbline")
        assert all(traces()[key] == loaded[key] for key in ("provider", "functions", "items", "menus"))
        QgsProject.instance().clear()
        the_sample()


def steps():
    assert qgis.utils.isPluginLoaded("plumbline")
    with_an_empty_project()
    the_sample()
    the_library_in_the_console()
    factors()
    rows_that_apply_only_sometimes()
    distortion()
    unloading_and_reloading()


walk(steps)
