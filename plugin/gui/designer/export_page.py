"""The tab for what a design needs before it is used, and the ways to leave with it."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import Any

from qgis.core import QgsCoordinateReferenceSystem, QgsProject
from qgis.PyQt.QtWidgets import QCheckBox, QLineEdit

from ...core.design.cells import Progress
from ...core.design.definition import DEFAULT_NAME, Design, datum_of
from ...core.design.optimizer import evaluate_designs
from ...core.design.wording import trimmed
from ...core.errors import InputError
from ...core.phrases import phrase, sentences
from ...core.units import US_SURVEY_FOOT
from ...formats.projections.files import FORMATS, LANDXML, UNTESTED, datum_cautions, projection_text
from ...formats.study import Origin
from ...formats.text.files import write_files
from ...layers.crs import Routes, core_crs
from ...layers.user_crs import save_user_crs
from ...processing.inputs.common import UNITS
from ...reports.design import design_report
from ..forms.messages import NOTE, WARNING
from ..forms.widgets import Choice, CrsPicker, NumberEdit, row, stretching
from .page import Page, plain_label
from .session import Session

# LandXML has a button of its own, as its files end in .xml like Civil 3D's.
_BY_ENDING = {suffix: name for suffix, name in FORMATS.items() if suffix != LANDXML}


class ExportPage(Page):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.name = QLineEdit()
        self.datum = CrsPicker("Choose a datum")
        self.unit = stretching(Choice(UNITS))
        self.proposed = QCheckBox("Propose it")
        self.in_both_units = QCheckBox("In steps of 381 m")
        self.proposed.setToolTip("Round values that keep coordinates positive, and unlike State Plane's and UTM's here")
        self.in_both_units.setToolTip("Whole in both metres and international feet")
        self.northing = NumberEdit("false northing", "")
        self.easting = NumberEdit("false easting", "")
        self.use = self.button("Save as a CRS and set it on the project", self._use_in_project)
        self.export = self.button("Export…", self._choose_file, ", ".join(_BY_ENDING.values()))
        self.landxml = self.button("LandXML…", self._choose_landxml, FORMATS[LANDXML])
        self.report = self.button(
            "Report…", self._choose_report, "An HTML page to print, with a basis-of-bearings note"
        )
        for label, widget in (
            ("Name", self.name),
            ("Datum", self.datum),
            ("Unit", self.unit),
            ("Origin", row(self.proposed, self.in_both_units)),
            ("False northing", self.northing),
            ("False easting", self.easting),
        ):
            self.form.addRow(label, widget)
        for widget in (self.use, row(self.export, self.landxml, self.report), plain_label(UNTESTED)):
            self.form.addRow(widget)

        self.on_typed(self.name, self._take_name)
        self.on(self.datum.crsChanged, self._take_datum)
        self.on(self.unit.activated, self._take_unit)
        for box in (self.proposed, self.in_both_units):
            self.on(box.clicked, self._take_origin_rule)
        self.on_typed(self.northing, lambda: self._take_origin(false_northing=self.northing.required()))
        self.on_typed(self.easting, lambda: self._take_origin(false_easting=self.easting.required()))

    def follow(self) -> None:
        study = self.session.study
        self.setEnabled(study.design is not None)
        if study.design is None:
            return
        design = study.design
        self.name.setText(design.name)
        self.datum.blockSignals(True)
        self.datum.setCrs(QgsCoordinateReferenceSystem.fromWkt(design.datum.wkt))
        self.datum.blockSignals(False)
        units = list(UNITS.values())
        self.unit.setCurrentIndex(units.index(design.unit) if design.unit in units else -1)
        self.proposed.setChecked(study.origin is Origin.PROPOSED)
        self.in_both_units.setChecked(study.in_both_units)
        self.in_both_units.setEnabled(study.origin is Origin.PROPOSED and design.unit != US_SURVEY_FOOT)
        self.northing.setText(trimmed(design.false_northing, 6))
        self.easting.setText(trimmed(design.false_easting, 6))

    def write_file(self, path: Path, suffix: str = "") -> None:
        """`suffix` is a key of FORMATS. Without it, the file's ending decides."""
        suffix = suffix or (LANDXML if path.name.lower().endswith(LANDXML) else path.suffix.lower())
        write_files({path: projection_text(self._design(), suffix)})
        cautions = datum_cautions(self._design())
        self.session.say(WARNING if cautions else NOTE, sentences([phrase("Wrote {path}.", path=path), *cautions]))

    def write_report(self, path: Path, show: bool) -> None:
        loaded = self.session.loaded
        rows = self.session.comparison()
        tolerance = self.session.study.goal.tolerance
        if loaded is None:
            raise InputError("A report needs the site. Load it under Site.")
        warnings = [*loaded.record.warnings, *self.session.about_axis()]

        def report(routes: Routes, progress: Progress) -> str:
            designs = [replace(each.design, datum=loaded.site.datum) for each in rows]
            judged = evaluate_designs(loaded.site, designs, tolerance, routes, progress)
            in_hand = judged[0]
            comparison = {each.label: alternative for each, alternative in zip(rows, judged)}
            return design_report(loaded.site, in_hand, comparison, loaded.record.facts, warnings, routes)

        self.write_page(path, report, show)

    def _design(self) -> Design:
        if self.session.study.design is None:
            raise InputError("There is no design yet. Load a site first, under Site.")
        return self.session.study.design

    def _take_name(self) -> None:
        name = " ".join(self.name.text().split()) or DEFAULT_NAME
        self.session.update(design=replace(self._design(), name=name))

    def _take_datum(self) -> None:
        self.session.set_datum(datum_of(core_crs(self.datum.crs(), phrase("The datum"))))

    def _take_unit(self) -> None:
        unit = UNITS[self.unit.currentText()]
        in_both_units = self.session.study.in_both_units and unit != US_SURVEY_FOOT
        self.session.update(design=self._design().in_unit(unit), in_both_units=in_both_units)

    def _take_origin_rule(self) -> None:
        origin = Origin.PROPOSED if self.proposed.isChecked() else Origin.TYPED
        self.session.update(origin=origin, in_both_units=self.in_both_units.isChecked())

    def _take_origin(self, **value: Any) -> None:
        self.session.update(design=replace(self._design(), **value), origin=Origin.TYPED)

    def _use_in_project(self) -> None:
        crs = save_user_crs(self._design())
        QgsProject.instance().setCrs(crs)
        self.session.say(
            NOTE,
            phrase(
                '"{design}" is now the project\'s CRS, and is saved as {code}.',
                design=self._design().name,
                code=crs.authid(),
            ),
        )

    def _choose_file(self) -> None:
        if path := self.ask_for_path("Export the projection", _BY_ENDING):
            self.write_file(path)

    def _choose_landxml(self) -> None:
        if path := self.ask_for_path("Export the projection", {".xml": FORMATS[LANDXML]}):
            self.write_file(path, LANDXML)

    def _choose_report(self) -> None:
        if path := self.ask_for_path("Save the report", {".html": "Web page"}):
            self.write_report(path, show=True)
