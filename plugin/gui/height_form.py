"""The rows of a form that say what heights mean."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from qgis.PyQt.QtWidgets import QFormLayout, QLabel

from ..core.errors import InputError, PlumblineError
from ..layers.heights import HeightData
from ..processing.geoids import MODELS
from ..processing.parameters import HEIGHT_TYPES, HEIGHT_UNITS
from ..translation import tr
from .widgets import Choice, NumberEdit, RasterPicker, row, stretching

DEM_FILES = "Terrain (*.tif *.tiff *.hgt *.vrt *.img *.asc *.nc *.dem)"
_GEOID_FILES = "Geoid grids (*.bin *.gtx *.tif *.tiff *.vrt *.ggxf *.byn *.isg)"
_GEOID_KINDS = ("GEOID", "GEOID_HEIGHT", "GEOID_MODEL")


class HeightForm:
    def __init__(self, form: QFormLayout, geoid_only: bool = False) -> None:
        self.type = stretching(Choice(HEIGHT_TYPES))
        self.unit = stretching(Choice(HEIGHT_UNITS))
        self.geoid_kind = Choice(["A grid", "One height", "A model"])
        self.geoid_model = stretching(Choice(list(MODELS)[1:]))
        self.geoid_model.setToolTip("Taken from PROJ's folders, or else downloaded once")
        self.geoid_grid = RasterPicker("Choose a geoid grid", _GEOID_FILES)
        self.geoid_grid.setToolTip("A geoid model, such as NGS's GEOID18 (g2018u0.bin)")
        self.geoid_height = NumberEdit("geoid height", "For example -25.63")
        self.geoid_height.setToolTip("The geoid's height above the ellipsoid, as on an NGS datasheet")
        self._metres = QLabel("metres")
        self._geoid_row = row(self.geoid_kind, self.geoid_grid, self.geoid_height, self._metres, self.geoid_model)
        if not geoid_only:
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
        self.unit.setItemText(0, tr(label))

    def choices(self, require_geoid: bool = True) -> dict[str, Any]:
        choices = {"HEIGHT_TYPE": self.type.currentIndex(), "HEIGHT_UNIT": self.unit.currentIndex()}
        if not self._needs_geoid():
            return choices
        name = _GEOID_KINDS[self.geoid_kind.currentIndex()]
        if name == "GEOID_MODEL":
            value = self.geoid_model.currentIndex() + 1
        else:
            value = self.geoid_height.value() if name == "GEOID_HEIGHT" else self.geoid_grid.lasting_value()
        if value is None and require_geoid:
            raise InputError(
                "Orthometric heights need a geoid. Under Geoid, choose a grid or a model, or type one height."
            )
        return {**choices, name: value}

    def restore(self, choices: dict[str, Any]) -> None:
        self.type.restore(choices.get("HEIGHT_TYPE"))
        self.unit.restore(choices.get("HEIGHT_UNIT"))
        self.geoid_kind.setCurrentIndex(next((index for index, name in enumerate(_GEOID_KINDS) if name in choices), 0))
        self.geoid_model.restore((choices.get("GEOID_MODEL") or 1) - 1)
        self.geoid_grid.restore(choices.get("GEOID"))
        self.geoid_height.restore(choices.get("GEOID_HEIGHT"))

    def _needs_geoid(self) -> bool:
        return bool(self.type.currentIndex() == 0)

    def _show_what_applies(self) -> None:
        kind = self.geoid_kind.currentIndex()
        self._geoid_row.setEnabled(self._needs_geoid())
        for index, widget in ((0, self.geoid_grid), (1, self.geoid_height), (1, self._metres), (2, self.geoid_model)):
            widget.setVisible(index == kind)
