"""The rows of a form that say what heights mean."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from qgis.core import QgsCoordinateReferenceSystem, QgsRectangle
from qgis.PyQt.QtWidgets import QFormLayout, QLabel, QLineEdit, QPushButton, QWidget

from ...core.errors import InputError, PlumblineError
from ...core.geodesy.datums import EARTH_CENTRED, height_tie
from ...core.geoid.models import APPROXIMATE, MODEL_NAMES, NATIONAL
from ...core.heights import HeightType
from ...core.phrases import ours, phrase
from ...layers.better_geoid import better_model
from ...layers.crs import bounds_of, core_crs
from ...layers.heights import HeightData
from ...processing.inputs.common import HEIGHT_ELLIPSOIDS, HEIGHT_TYPES, HEIGHT_UNITS, TYPE_FROM_THE_DATA
from ...processing.inputs.geoids import MODELS
from ...translation import tr
from .messages import ERROR, WARNING, paragraph
from .widgets import Choice, NumberEdit, RasterPicker, row, stretching

DEM_FILES = "Terrain (*.tif *.tiff *.hgt *.vrt *.img *.asc *.nc *.dem)"
_GEOID_FILES = "Geoid grids (*.bin *.gtx *.tif *.tiff *.vrt *.ggxf *.byn *.isg *.gsb *.pgm)"
_GRID = "GEOID"
_ONE_HEIGHT = "GEOID_HEIGHT"
_MODEL = "GEOID_MODEL"
_GEOID_KINDS = {_GRID: "A grid", _ONE_HEIGHT: "One height", _MODEL: "A model"}
"""Labels, by the parameter that each kind of geoid is given as."""
_SHIPPED = "Approximate"
_EFFECT = "EGM96, approximate: up to 0.5 ppm off in the conterminous US, and more in places elsewhere."

Place = Callable[[], tuple[QgsRectangle, QgsCoordinateReferenceSystem]]
"""Gives the site. Raises InputError if there is none yet."""


class HeightForm:
    def __init__(self, form: QFormLayout, geoid_only: bool = False, approximate_at: Place | None = None) -> None:
        """With `approximate_at`, a form that is given no geoid starts on the approximate one.

        That is for factors and distortion alone. The place decides which better model is offered.
        """
        self._approximate_at = approximate_at
        self._data: HeightData | None = None
        self.type = stretching(Choice(HEIGHT_TYPES))
        self.type.setCurrentIndex(TYPE_FROM_THE_DATA)
        self.unit = stretching(Choice(HEIGHT_UNITS))
        self.geoid_kind = Choice([*_GEOID_KINDS.values(), *([_SHIPPED] if approximate_at else [])])
        self.geoid_model = stretching(Choice(list(MODELS)[1:]))
        self.geoid_model.setToolTip("Taken from PROJ's folders, or else downloaded once")
        self.geoid_grid = RasterPicker("Choose a geoid grid", _GEOID_FILES)
        self.geoid_grid.setToolTip("A geoid model, such as NGS's GEOID18 (g2018u0.bin)")
        self.geoid_height = NumberEdit("geoid height", "For example -25.63")
        self.geoid_height.setToolTip("The geoid's height above the ellipsoid, as on an NGS datasheet")
        self._metres = QLabel("metres")
        self.better = QPushButton("Use a better one")
        self.better.setAutoDefault(False)
        self.better.setToolTip("Choose the best model for this place, such as GEOID18. It is downloaded once")
        self.caution = QLabel()
        self.caution.setWordWrap(True)
        self._geoid_row = row(
            self.geoid_kind, self.geoid_grid, self.geoid_height, self._metres, self.geoid_model, self.better
        )
        self.vertical_datum = QLineEdit()
        self.vertical_datum.setPlaceholderText("If the country has several, such as AHD")
        self.date = QLineEdit()
        self.date.setPlaceholderText("For a geoid that changes, such as 2026-05-20")
        self.above = stretching(Choice(HEIGHT_ELLIPSOIDS))
        self.above.setToolTip(
            "This datum's ellipsoid is not that of GNSS. Ellipsoid and geoid heights differ between them"
        )
        self._form = form
        self._stated_type: HeightType | None = None
        self._is_on_old_datum = False
        if not geoid_only:
            form.addRow("Height type", self.type)
            form.addRow("Height unit", self.unit)
        form.addRow("Geoid", self._geoid_row)
        if approximate_at:
            form.addRow(self.caution)
            self.geoid_kind.setCurrentText(_SHIPPED)
        form.addRow("Vertical datum", self.vertical_datum)
        form.addRow("Date", self.date)
        form.addRow("Heights above", self.above)
        self.geoid_model.currentIndexChanged.connect(self._show_what_applies)
        self.geoid_grid.changed.connect(self._follow_grid)
        self.better.clicked.connect(self._use_better_model)
        self.type.currentIndexChanged.connect(self._show_what_applies)
        self.geoid_kind.currentIndexChanged.connect(self._show_what_applies)
        self._show_what_applies()

    @property
    def is_approximate(self) -> bool:
        return self.geoid_kind.currentText() == _SHIPPED

    def follow_data(
        self, data: Callable[[], HeightData | None], grid: QgsCoordinateReferenceSystem | None = None
    ) -> None:
        """Say what "from the data" would come to, so that a wrong guess is seen before the run."""
        type_label = list(HEIGHT_TYPES)[TYPE_FROM_THE_DATA]
        unit_label = next(iter(HEIGHT_UNITS))
        self._stated_type = None
        self._is_on_old_datum = False
        self._data = None
        try:
            if found := data():
                self._data = found
                systems = [found.crs]
                if grid and grid.isValid():
                    systems.append(core_crs(grid, phrase("The grid")))
                self._is_on_old_datum = any(height_tie(crs, crs.centre) is not EARTH_CENTRED for crs in systems)
                self._stated_type, reason = found.height_type()
                type_label = _from_the_data(self._stated_type.value, reason)
                unit, reason = found.unit()
                unit_label = _from_the_data(unit.name, reason)
        except PlumblineError:
            # The run will name the cause.
            unit_label = "From the data: unknown"
        self.type.setItemText(TYPE_FROM_THE_DATA, tr(type_label))
        self.unit.setItemText(0, tr(unit_label))
        self._show_what_applies()

    def choices(self, require_geoid: bool = True) -> dict[str, Any]:
        choices: dict[str, Any] = {"HEIGHT_TYPE": self.type.currentIndex(), "HEIGHT_UNIT": self.unit.currentIndex()}
        if self._is_on_old_datum:
            choices["HEIGHT_ELLIPSOID"] = self.above.currentIndex()
        if self._chosen_type() is HeightType.ELLIPSOID:
            return choices
        value = self._geoid_value()
        # With no data to ask, the run will find out whether it needs one.
        if value is None and require_geoid and self._chosen_type() is HeightType.ORTHOMETRIC:
            raise InputError(
                "Orthometric heights need a geoid. Under Geoid, choose a grid or a model, or type one height."
            )
        typed = {"GEOID_DATUM": self.vertical_datum, "GEOID_EPOCH": self.date}
        texts = {key: edit.text().strip() for key, edit in typed.items() if not edit.isHidden()}
        return {**choices, self._geoid_parameter(): value, **{key: text for key, text in texts.items() if text}}

    def restore(self, choices: dict[str, Any]) -> None:
        self.type.restore(choices.get("HEIGHT_TYPE", TYPE_FROM_THE_DATA))
        self.unit.restore(choices.get("HEIGHT_UNIT"))
        self.above.restore(choices.get("HEIGHT_ELLIPSOID", 0))
        given = (index for index, parameter in enumerate(_GEOID_KINDS) if parameter in choices)
        kind = next(given, 0)
        self.geoid_model.restore((choices.get("GEOID_MODEL") or 1) - 1)
        self.geoid_grid.restore(choices.get("GEOID"))
        self.geoid_height.restore(choices.get("GEOID_HEIGHT"))
        self.geoid_kind.setCurrentIndex(kind)
        if self._approximate_at and all(choices.get(name) in (None, APPROXIMATE) for name in _GEOID_KINDS):
            self.geoid_kind.setCurrentText(_SHIPPED)
        self.vertical_datum.setText(choices.get("GEOID_DATUM") or "")
        self.date.setText(choices.get("GEOID_EPOCH") or "")

    def take_from_the_data(self) -> None:
        """Drop the type and unit that were chosen for other heights. The geoid stays."""
        self.type.setCurrentIndex(TYPE_FROM_THE_DATA)
        self.unit.setCurrentIndex(0)

    def _follow_grid(self) -> None:
        if self.is_approximate and self.geoid_grid.value():
            self.geoid_kind.setCurrentText(_GEOID_KINDS[_GRID])
        self._show_what_applies()

    def _use_better_model(self) -> None:
        if self._approximate_at is None:
            return
        try:
            rectangle, stated_crs = self._approximate_at()
            crs = core_crs(stated_crs, phrase("The area"))
            place = bounds_of(rectangle, crs)
            if place is None:
                raise InputError("The data has no position, so there is no telling which model it needs.")
            vertical_datum = self._data.stated.datum_for(HeightType.ORTHOMETRIC) if self._data else ""
            model = better_model(place, (self._data.crs if self._data else crs).datum, vertical_datum)
        except PlumblineError as error:
            self.caution.setText(paragraph(_EFFECT, WARNING) + paragraph(str(error), ERROR))
            return
        self.geoid_model.setCurrentIndex(MODEL_NAMES.index(model))
        self.geoid_kind.setCurrentText(_GEOID_KINDS[_MODEL])

    def _geoid_parameter(self) -> str:
        if self.is_approximate:
            return _GRID
        return list(_GEOID_KINDS)[int(self.geoid_kind.currentIndex())]

    def _geoid_value(self) -> Any:
        if self.is_approximate:
            return APPROXIMATE
        if self._geoid_parameter() == _MODEL:
            # The algorithm's list begins with "None", which this one lacks.
            return self.geoid_model.currentIndex() + 1
        if self._geoid_parameter() == _ONE_HEIGHT:
            return self.geoid_height.value()
        return self.geoid_grid.lasting_value()

    def _chosen_type(self) -> HeightType | None:
        return list(HEIGHT_TYPES.values())[self.type.currentIndex()] or self._stated_type

    def _show_what_applies(self) -> None:
        kind = _SHIPPED if self.is_approximate else self._geoid_parameter()
        needs_geoid = self._chosen_type() is not HeightType.ELLIPSOID
        self._geoid_row.setEnabled(needs_geoid)
        self.geoid_grid.setVisible(kind == _GRID)
        self.geoid_height.setVisible(kind == _ONE_HEIGHT)
        self._metres.setVisible(kind == _ONE_HEIGHT)
        self.geoid_model.setVisible(kind == _MODEL)
        self.better.setVisible(kind == _SHIPPED)
        if self._approximate_at:
            self.caution.setText(paragraph(_EFFECT, WARNING))
            self.caution.setVisible(kind == _SHIPPED and needs_geoid)
        is_national = kind == _MODEL and MODEL_NAMES[self.geoid_model.currentIndex()] == NATIONAL
        may_change = kind == _GRID and ".ggxf" in (self.geoid_grid.lasting_value() or "").lower()
        self._show_row(self.vertical_datum, needs_geoid and is_national)
        self._show_row(self.date, needs_geoid and may_change)
        self._show_row(self.above, self._is_on_old_datum)

    def _show_row(self, widget: QWidget, is_shown: bool) -> None:
        widget.setVisible(is_shown)
        self._form.labelForField(widget).setVisible(is_shown)


def _from_the_data(label: str, reason: str) -> str:
    if reason.startswith("assumed"):
        return phrase("From the data: {type_or_unit} (assumed)", type_or_unit=ours(label))
    return phrase("From the data: {type_or_unit}", type_or_unit=ours(label))
