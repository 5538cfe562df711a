"""The dialog for a distortion map."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import QgsProject, QgsReferencedRectangle
from qgis.PyQt.QtWidgets import QCheckBox, QLabel

from ...core.errors import InputError
from ...core.phrases import phrase
from ...layers import compat
from ...layers.crs import core_crs
from ...layers.heights import HeightData, dem_height_data
from ...processing.algorithms.distortion_raster import LEGEND_UNITS
from ...processing.inputs.common import DEFAULT_TOLERANCE
from ..forms.heights import DEM_FILES, HeightForm
from ..forms.terrain_button import PlacedRectangle, TerrainButton, map_view
from ..forms.widgets import Choice, CrsPicker, NumberEdit, OutputPicker, RasterPicker, VectorPicker, row
from ..tasks.algorithm_task import TEMPORARY
from .base import AlgorithmDialog

_DEM = "A DEM"
_ONE_HEIGHT = "One height"
_SOURCES = (_DEM, _ONE_HEIGHT)
_ALL = "The whole DEM"
_POLYGONS = "Polygons"
_VIEW = "The map view"
_COVERS = (_ALL, _POLYGONS, _VIEW)


class DistortionDialog(AlgorithmDialog):
    ALGORITHM = "distortionraster"
    FIRST_STEP = (
        "Choose a DEM and the grid CRS, and press Run.\n\n"
        "The map is yellow where grid and ground distances agree within the tolerance, blue where grid "
        "distances are shorter, and red where they are longer."
    )

    def __init__(self, iface: Any) -> None:
        super().__init__(iface)
        self._canvas = iface.mapCanvas()
        self.source = Choice(_SOURCES)
        self.dem = RasterPicker("Choose a DEM", DEM_FILES)
        self.height_value = NumberEdit("height", "In the height unit below")
        self.grid_crs = CrsPicker("Choose a projected CRS")
        self.cover = Choice(_COVERS)
        self.area = VectorPicker(compat.POLYGON_LAYERS)
        self.tolerance = NumberEdit("tolerance", f"{DEFAULT_TOLERANCE:g}")
        self.legend_unit = Choice(LEGEND_UNITS)
        self.contours = QCheckBox("Draw them, every")
        self.interval = NumberEdit("contour interval", "Automatic")
        self.cell_size = NumberEdit("cell size", "Automatic; or type one in the grid CRS's unit")
        self.output = OutputPicker("GeoTIFF (*.tif)")
        self.form.addRow("Heights from", row(self.source, self.dem, self.height_value))
        self.heights = HeightForm(self.form, approximate_at=self._place)
        self.terrain = TerrainButton(self.dem, lambda: self.heights, self._place)
        self.terrain.said.connect(self.show_message)
        self.form.addRow("Grid CRS", self.grid_crs)
        self.form.addRow("Cover", row(self.cover, self.area))
        self.form.addRow("Tolerance ±", row(self.tolerance, QLabel("ppm, with the legend in"), self.legend_unit))
        self.form.addRow("Contours", row(self.contours, self.interval, QLabel("ppm")))
        self.form.addRow("Cell size", self.cell_size)
        self.form.addRow("Save to", self.output)

        for signal in (self.source.currentIndexChanged, self.dem.changed, self.grid_crs.crsChanged):
            signal.connect(self._follow_source)
        for signal in (self.cover.currentIndexChanged, self.contours.toggled):
            signal.connect(self._show_what_applies)
        self._follow_source()

    def choices(self) -> dict[str, Any]:
        from_dem = self.source.currentText() == _DEM
        by_polygons = self.cover.currentText() == _POLYGONS
        if from_dem and self.dem.value() is None:
            raise InputError("Choose a DEM: a raster layer, or a file with the … button. Or press Get to download one.")
        if self.grid_crs.value() is None:
            raise InputError("Choose the grid CRS: the projected CRS whose distortion is to be mapped.")
        if by_polygons and self.area.layer_id() is None:
            raise InputError("The project has no polygon layer. Add one, or choose something else to cover.")
        tolerance = self.tolerance.value()
        return {
            **({"DEM": self.dem.value()} if from_dem else {"HEIGHT": self.height_value.value()}),
            **self.heights.choices(),
            "GRID_CRS": self.grid_crs.value(),
            "AREA": self.area.layer_id() if by_polygons else None,
            "TOLERANCE": DEFAULT_TOLERANCE if tolerance is None else tolerance,
            "LEGEND_UNIT": self.legend_unit.currentIndex(),
            "CONTOUR_INTERVAL": self.interval.value() if self.contours.isChecked() else None,
            "CELL_SIZE": self.cell_size.value(),
            "cover": self.cover.currentIndex(),
            "contours": self.contours.isChecked(),
        }

    def restore(self, choices: dict[str, Any]) -> None:
        self.source.setCurrentText(_ONE_HEIGHT if "HEIGHT" in choices else _DEM)
        self.dem.restore(choices.get("DEM"))
        self.height_value.restore(choices.get("HEIGHT"))
        self.heights.restore(choices)
        self.grid_crs.restore(choices.get("GRID_CRS"))
        project_crs = QgsProject.instance().crs()
        if self.grid_crs.value() is None and project_crs.isValid() and not project_crs.isGeographic():
            self.grid_crs.setCrs(project_crs)
        self.cover.restore(choices.get("cover"))
        self.area.restore(choices.get("AREA"))
        self.tolerance.restore(choices.get("TOLERANCE", DEFAULT_TOLERANCE))
        self.legend_unit.restore(choices.get("LEGEND_UNIT"))
        self.contours.setChecked(bool(choices.get("contours")))
        self.interval.restore(choices.get("CONTOUR_INTERVAL"))
        self.cell_size.restore(choices.get("CELL_SIZE"))

    def this_run_only(self) -> dict[str, Any]:
        output = self.output.value()
        parameters: dict[str, Any] = {"OUTPUT": output}
        if self.cover.currentText() == _POLYGONS:
            parameters["AREA"] = self.area.source()
        if self.cover.currentText() == _VIEW:
            parameters["EXTENT"] = QgsReferencedRectangle(*map_view(self._canvas))
        if self.contours.isChecked():
            parameters["CONTOURS"] = output if output == TEMPORARY else _unused_name_for_contours(Path(output))
        return parameters

    def _place(self) -> PlacedRectangle:
        layer = self.area.box.currentLayer()
        if layer is None or self.cover.currentText() != _POLYGONS:
            return map_view(self._canvas)
        rectangle = layer.boundingBoxOfSelected() if self.area.selected_only.isChecked() else layer.extent()
        return PlacedRectangle(rectangle, layer.crs())

    def _follow_source(self) -> None:
        from_dem = self.source.currentText() == _DEM
        covers: Any = self.cover.model()
        covers.item(_COVERS.index(_ALL)).setEnabled(from_dem)
        if not from_dem and self.cover.currentText() == _ALL:
            self.cover.setCurrentText(_VIEW)
        self._show_what_applies()
        self.heights.follow_data(self._height_data, self.grid_crs.crs())

    def _show_what_applies(self) -> None:
        self.dem.setVisible(self.source.currentText() == _DEM)
        self.height_value.setVisible(self.source.currentText() == _ONE_HEIGHT)
        self.area.setVisible(self.cover.currentText() == _POLYGONS)
        self.interval.setEnabled(self.contours.isChecked())

    def _height_data(self) -> HeightData | None:
        if self.source.currentText() == _DEM:
            return dem_height_data(self.dem.value())
        if self.grid_crs.value() is None:
            return None
        return HeightData.of_one_height(0, core_crs(self.grid_crs.crs(), phrase("The grid")))


def _unused_name_for_contours(raster: Path) -> str:
    """The user names only the map, so this must replace nothing."""
    path = raster.with_name(f"{raster.stem}_contours.gpkg")
    number = 1
    while path.exists():
        number += 1
        path = raster.with_name(f"{raster.stem}_contours_{number}.gpkg")
    return str(path)
