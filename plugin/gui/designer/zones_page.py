"""The tab that divides the area into a system of zones, and the ways to leave with it."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import Any

from qgis.core import QgsCoordinateReferenceSystem, QgsProject
from qgis.PyQt.QtGui import QColor
from qgis.PyQt.QtWidgets import QAbstractItemView, QHeaderView, QLabel, QLineEdit, QTableWidget, QTableWidgetItem

from ...core.design.cells import Progress
from ...core.design.definition import datum_of
from ...core.design.wording import in_brief
from ...core.errors import InputError
from ...core.phrases import joined, phrase, sentences, verbatim
from ...core.units import US_SURVEY_FOOT
from ...core.zones import wording
from ...core.zones.plan import DEFAULT_SHARE, Request, whole_count
from ...core.zones.stationing import Stationing
from ...core.zones.system import System
from ...core.zones.zone import DEFAULT_SYSTEM_NAME, Naming, percent_within
from ...formats.projections.files import UNTESTED, datum_cautions
from ...formats.projections.zone_files import zone_archive
from ...formats.study import Zoning
from ...formats.text.files import write_files
from ...layers.crs import Routes, core_crs
from ...layers.user_crs import save_user_crss
from ...processing.inputs.common import UNITS
from ...processing.inputs.design_goals import PROJECTIONS
from ...processing.outputs.zones import zone_layer, zone_rows
from ...reports.zones import zones_report
from ...translation import tr
from ..forms.messages import NOTE, WARNING, paragraph
from ..forms.widgets import Choice, CrsPicker, NumberEdit, row, stretching
from .page import Page, plain_label
from .session import Session
from .zoner import Zoner

_HEADINGS = ("Zone", "Projection", "Within %", "RMS")
_SHORT_COLOUR = "#d55e00"


class ZonesPage(Page):
    def __init__(self, session: Session, zoner: Zoner) -> None:
        super().__init__(session)
        self._zoner = zoner
        self._filled_from: object = None
        self.tolerance = NumberEdit("tolerance", "")
        self.share = NumberEdit("share", "")
        self.share.setToolTip("The percentage of each zone that must be within the tolerance")
        self.count = NumberEdit("number of zones", "Fewest")
        self.methods = stretching(Choice(PROJECTIONS))
        self.overlap = NumberEdit("overlap", "Metres")
        self.first_station = NumberEdit("first station", "First station")
        self.name = QLineEdit()
        self.unit = stretching(Choice(UNITS))
        self.datum = CrsPicker("Choose a datum")
        self.design = self.button("Design zones", self._design_or_cancel)
        self.table = QTableWidget(0, len(_HEADINGS))
        self.summary = plain_label()
        self.add_layer = self.button("Add layer", self._add_layer, "A temporary layer with a polygon for each zone")
        self.save = self.button("Save CRSs", self._save_crss, "Save each zone as a CRS in QGIS")
        self.export = self.button("Export…", self._choose_archive, "Every zone in every format, as one ZIP file")
        self.report = self.button(
            "Report…", self._choose_report, "An HTML page with the map, the zones and the borders"
        )
        self._overlap_label = QLabel("Overlap")
        self._corridor_row = row(self.overlap, self.first_station)
        self._lay_out()

        self.on_typed(self.name, self._rename)
        self.on(self.unit.activated, self._rename)
        self.on(self.datum.crsChanged, self._take_datum)
        zoner.changed.connect(self._follow_zones)
        session.zoning.busy_changed.connect(self._follow_work)

    def _lay_out(self) -> None:
        self.table.setHorizontalHeaderLabels(_HEADINGS)
        self.table.setEditTriggers(QAbstractItemView.EditTrigger.NoEditTriggers)
        self.table.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectRows)
        self.table.verticalHeader().hide()
        self.table.verticalHeader().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        self.table.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        self.table.horizontalHeader().setSectionResizeMode(1, QHeaderView.ResizeMode.Stretch)
        self.table.setFixedHeight(9 * self.fontMetrics().height())
        self.form.addRow("Within ± ppm", row(self.tolerance, QLabel("over"), self.share, QLabel("% of each")))
        self.form.addRow("Zones", row(self.count, self.methods))
        self.form.addRow(self._overlap_label, self._corridor_row)
        self.form.addRow("Name", row(self.name, self.unit))
        self.form.addRow("Datum", self.datum)
        self.form.addRow(self.design)
        self.form.addRow(self.table)
        self.form.addRow(row(self.add_layer, self.save, self.export, self.report))
        self.form.addRow(self.summary)

    def follow(self) -> None:
        study = self.session.study
        self.setEnabled(study.design is not None)
        is_corridor = bool(study.shape and "Polygon" not in study.shape.wkt)
        for widget in (self._overlap_label, self._corridor_row):
            widget.setVisible(is_corridor)
        if study.design is None:
            return
        self.datum.blockSignals(True)
        self.datum.setCrs(QgsCoordinateReferenceSystem.fromWkt(study.design.datum.wkt))
        self.datum.blockSignals(False)
        naming = Naming(unit=study.design.unit, in_both_units=study.in_both_units)
        zoning = study.zoning or Zoning(Request(study.goal, next(iter(PROJECTIONS.values()))), naming, Stationing())
        # What is typed stays until the study's own choices change.
        choices = (zoning.request, zoning.naming, zoning.stationing)
        if choices != self._filled_from:
            self._filled_from = choices
            self._fill(zoning)

    def _fill(self, zoning: Zoning) -> None:
        request = zoning.request
        units = list(UNITS.values())
        self.tolerance.restore(request.goal.tolerance)
        self.share.restore(request.share)
        self.count.restore(request.count)
        self.methods.restore(list(PROJECTIONS.values()).index(request.methods))
        self.overlap.restore(zoning.stationing.overlap or None)
        self.first_station.restore(zoning.stationing.start or None)
        self.name.setText(zoning.naming.name)
        self.unit.restore(units.index(zoning.naming.unit) if zoning.naming.unit in units else 0)

    def _follow_zones(self) -> None:
        shown = self._zoner.shown
        self.summary.setText(tr(joined("\n", wording.summary_lines(shown.system))) if shown else "")
        self.table.setRowCount(len(shown.system.zones) if shown else 0)
        if shown is not None:
            self._fill_table(shown.system)
        self._follow_work()

    def _fill_table(self, system: System) -> None:
        for index, zone in enumerate(system.zones):
            rms = zone.evaluation.area.rms
            cells = (str(zone.number), in_brief(zone.design), f"{percent_within(zone):.1f}", f"{rms:.1f}")
            for column, cell in enumerate(cells):
                item = QTableWidgetItem(cell)
                item.setToolTip(paragraph(wording.contents_and_note(system, zone), NOTE))
                if not zone.meets(system.request.share):
                    item.setForeground(QColor(_SHORT_COLOUR))
                self.table.setItem(index, column, item)

    def _follow_work(self) -> None:
        is_busy = self.session.zoning.is_busy
        self.design.setText(tr("Cancel" if is_busy else "Design zones"))
        for button in (self.add_layer, self.save, self.export, self.report):
            button.setEnabled(self._zoner.shown is not None and not is_busy)

    def _naming(self) -> Naming:
        unit = UNITS[self.unit.currentText()]
        in_both_units = self.session.study.in_both_units and unit != US_SURVEY_FOOT
        return Naming(" ".join(self.name.text().split()) or DEFAULT_SYSTEM_NAME, unit, in_both_units)

    def _design_or_cancel(self) -> None:
        if self.session.zoning.is_busy:
            self.session.zoning.stop()
            self.session.say(NOTE, "Cancelled.")
            return
        tolerance = self.tolerance.required()
        if tolerance <= 0:
            raise InputError(
                phrase("A tolerance of {tolerance:g} ppm allows nothing. Give more than 0.", tolerance=tolerance)
            )
        goal = replace(self.session.study.goal, tolerance=tolerance)
        share = self.share.value()
        methods = PROJECTIONS[self.methods.currentText()]
        request = Request(goal, methods, DEFAULT_SHARE if share is None else share, whole_count(self.count.value()))
        naming = self._naming()
        is_corridor = not self._corridor_row.isHidden()
        overlap = (self.overlap.value() or 0) if is_corridor else 0
        self._zoner.design(Zoning(request, naming, Stationing(naming.unit, self.first_station.value() or 0, overlap)))

    def _rename(self) -> None:
        if self._zoner.shown is not None:
            self._zoner.rename(self._naming())

    def _take_datum(self) -> None:
        self.session.set_datum(datum_of(core_crs(self.datum.crs(), phrase("The datum"))))

    def _add_layer(self) -> None:
        shown = self._zoner.required()
        shape = self.session.study.shape
        crs = QgsCoordinateReferenceSystem.fromWkt(shape.crs_wkt if shape else "")

        def add(rows: Any) -> None:
            title = tr(phrase("Zones of {system}", system=verbatim(shown.zoning.naming.name)))
            layer = zone_layer(rows, title, crs)
            shown.divided.loaded.record.write_to(layer, title)
            QgsProject.instance().addMapLayer(layer)
            self.session.say(NOTE, phrase('Added "{layer}". It is temporary until you save it.', layer=title))

        self.session.in_background(
            self.session.reporting, lambda _, progress: zone_rows(shown.system, shown.area, progress), add
        )

    def _save_crss(self) -> None:
        codes = save_user_crss([zone.design for zone in self._zoner.required().system.zones])
        self.session.say(NOTE, phrase("The zones are saved as the CRSs {codes}.", codes=joined(", ", codes)))

    def _choose_archive(self) -> None:
        system = self._zoner.required().system
        if path := self.ask_for_path("Export every zone", {".zip": "ZIP file"}):
            write_files({path: zone_archive(system)})
            cautions = datum_cautions(system.zones[0].design)
            written = sentences([phrase("Wrote {path}.", path=path), UNTESTED, *cautions])
            self.session.say(WARNING if cautions else NOTE, written)

    def _choose_report(self) -> None:
        self._zoner.required()
        if path := self.ask_for_path("Save the report", {".html": "Web page"}):
            self.write_report(path, show=True)

    def write_report(self, path: Path, show: bool) -> None:
        shown = self._zoner.required()
        record = shown.divided.loaded.record
        warnings = [*record.warnings, *shown.warnings]

        def report(routes: Routes, _progress: Progress) -> str:
            return zones_report(shown.system, shown.zoning.naming.name, record.facts, warnings, routes)

        self.write_page(path, report, show)
