"""The row of a form that takes a point on a grid, typed or picked on the map."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem, QgsProject
from qgis.gui import QgsMapCanvas
from qgis.PyQt import sip
from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtWidgets import QHBoxLayout, QLabel, QToolButton, QWidget

from ...core.errors import InputError, PlumblineError
from ...layers.crs import Routes, grid_projection
from ..picking import PickTool, Place
from .widgets import NumberEdit


class OriginPicker(QWidget):
    failed = pyqtSignal(object)
    """A message, which as a `str` would lose its template."""

    def __init__(self, canvas: QgsMapCanvas, grid: Callable[[], QgsCoordinateReferenceSystem]) -> None:
        super().__init__()
        self._canvas = canvas
        self._grid = grid
        self._picked: tuple[Place, QgsCoordinateReferenceSystem] | None = None
        self._tool: PickTool | None = None
        self._earlier_tool: Any = None
        self.north = NumberEdit("northing of the origin", "0")
        self.east = NumberEdit("easting of the origin", "0")
        self.pick = QToolButton()
        self.pick.setText("Pick on the map")
        self.pick.setToolTip("For an exact point, turn on QGIS's snapping")
        self.pick.setCheckable(True)
        layout = QHBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        for widget in (QLabel("N"), self.north, QLabel("E"), self.east, self.pick):
            layout.addWidget(widget)
        self.pick.clicked.connect(self._start_or_stop)
        self.north.textEdited.connect(self._forget_pick)
        self.east.textEdited.connect(self._forget_pick)

    def follow_grid(self) -> None:
        """A picked origin stays where it is on the ground, so on another grid it has other numbers."""
        if self._picked is None:
            return
        try:
            north, east = self._on_grid(*self._picked)
        except PlumblineError as error:
            self.north.clear()
            self.east.clear()
            self.failed.emit(str(error))
            return
        self.north.setText(f"{north:.4f}")
        self.east.setText(f"{east:.4f}")

    def choices(self) -> dict[str, float | None]:
        if self._picked is not None:
            # An origin that was picked, and has no place on this grid, must not be taken for 0, 0.
            self._on_grid(*self._picked)
        return {"ORIGIN_NORTH": self.north.value(), "ORIGIN_EAST": self.east.value()}

    def stop_picking(self) -> None:
        """Give the map back the tool that it had."""
        if self._tool is None:
            return
        was_in_use = self._canvas.mapTool() is self._tool
        self._tool.remove()
        self._tool = None
        if was_in_use and self._earlier_tool is not None and not sip.isdeleted(self._earlier_tool):
            self._canvas.setMapTool(self._earlier_tool)

    def _start_or_stop(self, is_on: bool) -> None:
        self.stop_picking()
        if is_on:
            self._earlier_tool = self._canvas.mapTool()
            self._tool = PickTool(self._canvas, as_line=False)
            self._tool.setButton(self.pick)
            self._tool.picked.connect(self._take)
            self._canvas.setMapTool(self._tool)
        self.pick.setChecked(is_on)

    def _take(self) -> None:
        if self._tool is not None and self._tool.places:
            self._picked = self._tool.places[-1], self._canvas.mapSettings().destinationCrs()
            self.follow_grid()

    def _forget_pick(self) -> None:
        self._picked = None
        if self._tool is not None:
            self._tool.clear()

    def _on_grid(self, place: Place, map_crs: QgsCoordinateReferenceSystem) -> tuple[float, float]:
        """Northing and easting, in the grid's unit."""
        routes = Routes(QgsProject.instance().transformContext())
        grid = grid_projection(routes.crs(self._grid(), "The grid"), None)
        to_grid = routes(routes.crs(map_crs, "The map"), grid.crs)
        to_grid.require_sound_coordinates()
        north, east = np.ravel(grid.northing_easting(*to_grid(np.array([place.x]), np.array([place.y]))))
        if not np.isfinite(north + east):
            raise InputError("The origin that was picked has no place in the grid CRS. Pick another, or type one.")
        return north, east
