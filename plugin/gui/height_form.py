"""The rows of a form that say what heights mean."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from qgis.PyQt.QtWidgets import QFormLayout, QLabel

from ..core.errors import InputError, PlumblineError
from ..layers.heights import HeightData
from ..processing.parameters import HEIGHT_TYPES, HEIGHT_UNITS
from .widgets import Choice, NumberEdit, RasterPicker, row, stretching

DEM_FILES = "Terrain (*.tif *.tiff *.hgt *.vrt *.img *.asc *.nc *.dem)"
_GEOID_FILES = "Geoid grids (*.bin *.gtx *.tif *.tiff *.vrt)"


class HeightForm:
    def __init__(self, form: QFormLayout) -> None:
        self.type = stretching(Choice(HEIGHT_TYPES))
        self.unit = stretching(Choice(HEIGHT_UNITS))
        self.geoid_kind = Choice(["A grid", "One height"])
        self.geoid_grid = RasterPicker("Choose a geoid grid", _GEOID_FILES)
        self.geoid_grid.setToolTip("A geoid model, such as NGS's GEOID18 (g2018u0.bin)")
        self.geoid_height = NumberEdit("geoid height", "For example -25.63")
        self.geoid_height.setToolTip("The geoid's height above the ellipsoid, as on an NGS datasheet")
        self._metres = QLabel("metres")
        self._geoid_row = row(self.geoid_kind, self.geoid_grid, self.geoid_height, self._metres)
        form.addRow("Height type", self.type)
        form.addRow("Height unit", self.unit)
        form.addRow("Geoid", self._geoid_row)
        self.type.currentIndexChanged.connect(self._show_what_applies)
        self.geoid_kind.currentIndexChanged.connect(self._show_what_applies)
        self._show_what_applies()

    def show_unit_of(self, data: Callable[[], HeightData | None]) -> None:
        """Say what "from the data" would come to, so that a wrong guess is seen before the run."""
        label = next(iter(HEIGHT_UNITS))
        try:
            if found := data():
                unit, reason = found.unit()
                label = f"{label}: {unit.name}{' (assumed)' if reason.startswith('assumed') else ''}"
        except PlumblineError:
            # The run will name the cause.
            label = f"{label}: unknown"
        self.unit.setItemText(0, label)

    def choices(self) -> dict[str, Any]:
        choices = {"HEIGHT_TYPE": self.type.currentIndex(), "HEIGHT_UNIT": self.unit.currentIndex()}
        if not self._needs_geoid():
            return choices
        name, value = (
            ("GEOID_HEIGHT", self.geoid_height.value())
            if self.geoid_kind.currentIndex()
            else ("GEOID", self.geoid_grid.lasting_value())
        )
        if value is None:
            raise InputError("Orthometric heights need a geoid. Under Geoid, choose a grid or type one height.")
        return {**choices, name: value}

    def restore(self, choices: dict[str, Any]) -> None:
        self.type.restore(choices.get("HEIGHT_TYPE"))
        self.unit.restore(choices.get("HEIGHT_UNIT"))
        self.geoid_kind.setCurrentIndex(int("GEOID_HEIGHT" in choices))
        self.geoid_grid.restore(choices.get("GEOID"))
        self.geoid_height.restore(choices.get("GEOID_HEIGHT"))

    def _needs_geoid(self) -> bool:
        return bool(self.type.currentIndex() == 0)

    def _show_what_applies(self) -> None:
        constant = bool(self.geoid_kind.currentIndex())
        self._geoid_row.setEnabled(self._needs_geoid())
        self.geoid_grid.setVisible(not constant)
        self.geoid_height.setVisible(constant)
        self._metres.setVisible(constant)
