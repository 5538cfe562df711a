"""The dialog for deflections of the vertical and Laplace corrections."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsFeature, QgsVectorLayer

from ...core.errors import InputError
from ...core.survey.wording import azimuth_text
from ...layers import compat
from ...layers.compat import is_null
from ...processing.algorithms.apply_deflections import ApplyDeflections
from ..forms.geoid import GeoidForm, own_geoid, set_apart
from ..forms.preview_table import feature_rows, number_text
from ..forms.widgets import (
    VECTOR_FILES,
    Choice,
    OutputPicker,
    RasterPicker,
    VectorPicker,
    field_box,
    restore_field,
    row,
    show_row,
    stretching,
)
from ..tasks.trial import Outcome
from .previewing import PreviewDialog

ONE_GRID = "One grid with both components"
TWO_GRIDS = "Two grids, such as DEFLEC18's"
GEOID = "A geoid's slope"
_GRIDS_OF = {ONE_GRID: ("DEFLECTIONS",), TWO_GRIDS: ("XI", "ETA"), GEOID: ()}
_GRID_LABELS = {"DEFLECTIONS": "Deflection grid", "XI": "Grid of ξ (north)", "ETA": "Grid of η (east)"}
_GRID_FILES = "Deflection grids (*.ggxf *.tif *.tiff *.bin *.gsb)"
_SECONDS = {"xi": "ξ (north)", "eta": "η (east)", "laplace": "Laplace"}
_AZIMUTHS = {"astro_az": "Astronomic", "geod_az": "Geodetic"}


class DeflectionsDialog(PreviewDialog):
    ALGORITHM = "applydeflections"
    PREVIEWED = ApplyDeflections
    FIRST_STEP = "Choose the points and a source of deflections. The first results appear above."

    def __init__(self, iface: Any) -> None:
        super().__init__(iface, "Points", VectorPicker(compat.POINT_LAYERS))
        self.source = stretching(Choice(_GRIDS_OF))
        self.grids = {name: RasterPicker("Choose a deflection grid", _GRID_FILES) for name in _GRID_LABELS}
        self.azimuth = field_box()
        self.azimuth.setToolTip("Optional. A field of azimuths, in degrees or as text like 123 45 06.7")
        self.azimuth_type = Choice(["Astronomic to geodetic", "Geodetic to astronomic"])
        self.zenith = field_box()
        self.zenith.setToolTip("Optional. Without a field of zenith angles, the sights are taken as level")
        self.output = OutputPicker(VECTOR_FILES)
        self.form.addRow("Deflections from", self.source)
        for name, label in _GRID_LABELS.items():
            self.form.addRow(label, self.grids[name])
        self.geoid = GeoidForm(self.form, "Geoid")
        self.form.addRow("Azimuths to convert", row(self.azimuth, self.azimuth_type))
        self.form.addRow("Zenith angles", self.zenith)
        self.form.addRow("Save to", self.output)
        self.source.currentIndexChanged.connect(self._show_what_applies)
        self.azimuth.fieldChanged.connect(self._show_what_applies)
        self.start()

    def choices(self) -> dict[str, Any]:
        choices: dict[str, Any] = {"INPUT": self.required_layer()}
        for name in _GRIDS_OF[self.source.currentText()]:
            choices[name] = self.grids[name].lasting_value()
            if choices[name] is None:
                raise InputError("Choose the grids of the deflections, or take them from a geoid's slope.")
        if self.source.currentText() == GEOID:
            choices.update(self.geoid.choices())
        if self.azimuth.currentField():
            choices["AZIMUTH_FIELD"] = self.azimuth.currentField()
            choices["AZIMUTH_TYPE"] = self.azimuth_type.currentIndex()
            choices["ZENITH_FIELD"] = self.zenith.currentField() or None
        return choices

    def remembered(self, choices: dict[str, Any]) -> dict[str, Any]:
        return set_apart(choices)

    def restore(self, choices: dict[str, Any]) -> None:
        if self.restore_layer(choices):
            restore_field(self.azimuth, choices.get("AZIMUTH_FIELD"))
            restore_field(self.zenith, choices.get("ZENITH_FIELD"))
            self.azimuth_type.restore(choices.get("AZIMUTH_TYPE"))
        for name, picker in self.grids.items():
            picker.restore(choices.get(name))
        self.geoid.restore(own_geoid(choices))
        stored = (source for source, names in _GRIDS_OF.items() if all(choices.get(name) for name in names))
        self.source.setCurrentText(next(stored))

    def this_run_only(self) -> dict[str, Any]:
        return {"INPUT": self.points.source(), "OUTPUT": self.output.value()}

    def follow_layer(self, layer: QgsVectorLayer | None) -> None:
        self.azimuth.setLayer(layer)
        self.zenith.setLayer(layer)
        self._show_what_applies()

    def show_preview(self, outcome: Outcome, parameters: dict[str, Any]) -> None:
        has_azimuths = "AZIMUTH_FIELD" in parameters
        seconds = {**_SECONDS, "full_corr": "Correction"} if parameters.get("ZENITH_FIELD") else _SECONDS
        azimuths = _AZIMUTHS if has_azimuths else {}
        numbers = [
            [*(number_text(feature[name], 2) for name in seconds), *(_azimuth(feature, name) for name in azimuths)]
            for feature in outcome.features
        ]
        self.show_table(
            "Preview of the first points, in arc-seconds. Astronomic azimuth + correction = geodetic azimuth.",
            ["Point", *seconds.values(), *azimuths.values(), "Note"],
            feature_rows(outcome.features, numbers),
        )

    def _show_what_applies(self) -> None:
        source = self.source.currentText()
        for name, picker in self.grids.items():
            show_row(self.form, picker, name in _GRIDS_OF[source])
        self.geoid.setVisible(source == GEOID)
        has_azimuths = bool(self.azimuth.currentField())
        self.azimuth_type.setVisible(has_azimuths)
        show_row(self.form, self.zenith, has_azimuths)


def _azimuth(feature: QgsFeature, field: str) -> str:
    return "" if is_null(feature[field]) else azimuth_text(feature[field], 2)
