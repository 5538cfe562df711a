"""The dialog for applying a geoid to points."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsVectorLayer

from ...core.errors import InputError, PlumblineError
from ...core.heights import HeightType
from ...core.phrases import phrase
from ...layers import compat
from ...processing.algorithms.apply_geoid import Z_CHOICES, ApplyGeoid
from ...processing.inputs.common import HEIGHT_TYPES, UNITS
from ..forms.geoid import GeoidForm, own_geoid, set_apart
from ..forms.height_source import HeightSourcePicker
from ..forms.preview_table import feature_rows, number_text
from ..forms.project_unit import chosen_unit, project_unit
from ..forms.widgets import VECTOR_FILES, Choice, OutputPicker, VectorPicker, stretching
from ..tasks.trial import Outcome
from .previewing import PreviewDialog

_UNSAID = "Choose…"
TO_ELEVATIONS = "GNSS ellipsoid heights to elevations"
TO_ELLIPSOID = "Elevations to ellipsoid heights"
TO_NEW_GEOID = "Elevations on one geoid to elevations on another"
_GIVEN_TYPES = {
    _UNSAID: None,
    TO_ELEVATIONS: HeightType.ELLIPSOID,
    TO_ELLIPSOID: HeightType.ORTHOMETRIC,
    TO_NEW_GEOID: HeightType.ORTHOMETRIC,
}
_COLUMNS = {
    TO_ELEVATIONS: {"ell_h": "Ellipsoid height", "geoid_n": "Geoid height", "ortho_h": "Elevation"},
    TO_ELLIPSOID: {"ortho_h": "Elevation", "geoid_n": "Geoid height", "ell_h": "Ellipsoid height"},
    TO_NEW_GEOID: {
        "ell_h": "Ellipsoid height",
        "old_n": "Old geoid height",
        "geoid_n": "New geoid height",
        "ortho_h": "New elevation",
    },
}


class GeoidDialog(PreviewDialog):
    ALGORITHM = "applygeoid"
    PREVIEWED = ApplyGeoid
    FIRST_STEP = "Choose the points and the geoid. The first results appear above; if they look right, press Run."

    def __init__(self, iface: Any) -> None:
        super().__init__(iface, "Points", VectorPicker(compat.POINT_LAYERS))
        self.source = HeightSourcePicker(self.points)
        self.conversion = stretching(Choice(_GIVEN_TYPES))
        self.result_unit = stretching(Choice(UNITS))
        self.into_z = stretching(Choice(Z_CHOICES))
        self.into_z.setToolTip("Z is written in the unit of the layer's CRS")
        self.output = OutputPicker(VECTOR_FILES)
        self._stated_type: HeightType | None = None
        self.form.addRow("Heights from", self.source)
        unit_row = self.form.rowCount()
        self.form.addRow("Convert", self.conversion)
        self.geoid = GeoidForm(self.form, "Geoid", takes_one_height=True)
        self.height_unit = self.geoid.heights.unit
        self.form.insertRow(unit_row, "Their unit", self.height_unit)
        self.new_geoid = GeoidForm(self.form, "New geoid")
        self.form.addRow("Unit of results", self.result_unit)
        self.form.addRow("Put into Z", self.into_z)
        self.form.addRow("Save to", self.output)
        self.source.changed.connect(self._follow_source)
        self.conversion.currentIndexChanged.connect(self._show_what_applies)
        self.start()
        self._show_what_applies()

    def choices(self) -> dict[str, Any]:
        choices = {"INPUT": self.required_layer(), **self.source.choices()}
        given_type = _GIVEN_TYPES[self.conversion.currentText()]
        if given_type is None:
            raise InputError(
                'The data does not say whether these are ellipsoid heights or elevations. Choose under "Convert".'
            )
        # What the data states is left to it, so that the record says so.
        said_type = None if given_type is self._stated_type else given_type
        choices.update(
            self.geoid.choices(),
            HEIGHT_TYPE=list(HEIGHT_TYPES.values()).index(said_type),
            HEIGHT_UNIT=self.height_unit.currentIndex(),
            OUTPUT_UNIT=self.result_unit.currentIndex(),
            SET_Z=self.into_z.currentIndex(),
        )
        if self.conversion.currentText() == TO_NEW_GEOID:
            choices.update({f"NEW_{name}": value for name, value in self.new_geoid.choices().items()})
        return choices

    def remembered(self, choices: dict[str, Any]) -> dict[str, Any]:
        is_change = self.conversion.currentText() == TO_NEW_GEOID
        return {**(set_apart(choices) if is_change else choices), "CONVERSION": self.conversion.currentIndex()}

    def restore(self, choices: dict[str, Any]) -> None:
        is_same_layer = self.restore_layer(choices)
        if is_same_layer:
            self.source.restore(choices)
            self.conversion.restore(choices.get("CONVERSION"))
        self.geoid.restore(own_geoid(choices) if self.conversion.currentText() == TO_NEW_GEOID else choices)
        self.new_geoid.restore({name[4:]: value for name, value in choices.items() if name.startswith("NEW_")})
        if not is_same_layer:
            self.height_unit.setCurrentIndex(0)
            self.geoid.heights.above.setCurrentIndex(0)
        self.result_unit.setCurrentIndex(list(UNITS.values()).index(project_unit()))
        if chosen_unit() is None:
            self.result_unit.restore(choices.get("OUTPUT_UNIT"))
        self.into_z.restore(choices.get("SET_Z"))

    def this_run_only(self) -> dict[str, Any]:
        return {"INPUT": self.points.source(), "OUTPUT": self.output.value()}

    def follow_layer(self, layer: QgsVectorLayer | None) -> None:
        self.source.set_layer(layer)

    def follow_selection(self) -> None:
        """In a merged layer, the selected points may have another type of height than the rest."""
        earlier = self._stated_type
        self._read_statements()
        if self._stated_type is not earlier:
            self._follow_source()
        super().follow_selection()

    def show_preview(self, outcome: Outcome, parameters: dict[str, Any]) -> None:
        columns = _COLUMNS[self.conversion.currentText()]
        unit = list(UNITS.values())[parameters["OUTPUT_UNIT"]]
        numbers = [[number_text(feature[name], 3) for name in columns] for feature in outcome.features]
        caption = phrase("Preview of the first points, in the {unit}", unit=unit.name)
        self.show_table(caption, ["Point", *columns.values(), "Note"], feature_rows(outcome.features, numbers))

    def _read_statements(self) -> None:
        self.geoid.follow_data(self.source.height_data)
        try:
            data = self.source.height_data()
            self._stated_type = data.stated.type if data else None
        except PlumblineError:
            # The preview will name the cause.
            self._stated_type = None

    def _follow_source(self) -> None:
        """What was said of other heights is not said of these."""
        self._read_statements()
        self.height_unit.setCurrentIndex(0)
        self.conversion.setCurrentIndex(list(_GIVEN_TYPES.values()).index(self._stated_type))

    def _show_what_applies(self) -> None:
        is_change = self.conversion.currentText() == TO_NEW_GEOID
        self.geoid.set_label("Old geoid" if is_change else "Geoid")
        self.new_geoid.setVisible(is_change)
