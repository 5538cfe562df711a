"""The tab that sets the design beside pinned alternatives and the grids in use."""

from __future__ import annotations

from pathlib import Path

from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QShowEvent
from qgis.PyQt.QtWidgets import QAbstractItemView, QFileDialog, QHeaderView, QTableWidget, QTableWidgetItem

from ...core.design import wording
from ...core.design.definition import Design
from ...core.errors import InputError
from ...core.phrases import phrase
from ...formats.projections.files import read_projection
from ...layers.crs import core_crs
from ...layers.provenance import Summary
from ...translation import tr
from ..forms.messages import ERROR, NOTE
from ..forms.widgets import CrsPicker, row
from ..tasks.algorithm_task import TEMPORARY, Job
from .loading import site_arguments
from .page import Page
from .session import Session
from .spcs2022_row import Spcs2022Row

_PLACES_COLUMN = 2
_PEOPLE_COLUMN = 3


class ComparePage(Page):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.table = QTableWidget(0, 1 + len(wording.COMPARISON_HEADINGS))
        self._set_headings(along_line=False)
        self.table.setEditTriggers(QAbstractItemView.EditTrigger.NoEditTriggers)
        self.table.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectRows)
        self.table.setSelectionMode(QAbstractItemView.SelectionMode.SingleSelection)
        self.table.verticalHeader().hide()
        self.table.verticalHeader().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        self.table.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        self.table.horizontalHeader().setSectionResizeMode(0, QHeaderView.ResizeMode.Interactive)
        self.table.setColumnWidth(0, self.fontMetrics().horizontalAdvance("State Plane Tennessee,_"))
        self.use = self.button("Use", self._use, "Go on with the chosen row's axis and scale")
        self.unpin = self.button("Unpin", self._unpin)
        self.rank = self.button("Rank existing CRSs", self._rank, "Which existing CRS is best here?")
        self.start_crs = CrsPicker("An existing CRS")
        self.start_file = self.button("File…", self._choose_file, "A .prj, WKT, PROJ or JobXML file")
        self.form.addRow(self.table)
        self.form.addRow(row(self.use, self.unpin, self.rank))
        self.form.addRow("Start from", row(self.start_crs, self.start_file))
        self.spcs2022 = Spcs2022Row(self, self._chosen)
        self.form.addRow("SPCS2022", row(self.spcs2022.load, self.spcs2022.save))
        self.on(self.table.doubleClicked, self._use)
        self.on(self.start_crs.crsChanged, self._start_from_crs)
        session.evaluated.connect(self.follow)

    def follow(self) -> None:
        rows = self.session.comparison()
        self.table.setRowCount(len(rows))
        for number, (label, design) in enumerate(rows):
            evaluation = self.session.evaluation_of(design)
            cells = wording.comparison_cells(evaluation) if evaluation else ["…"] * len(wording.COMPARISON_HEADINGS)
            for column, words in enumerate([tr(label), *cells]):
                item = QTableWidgetItem(words)
                if column:
                    item.setTextAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
                self.table.setItem(number, column, item)
        site = self.session.site
        self._set_headings(along_line=bool(site and site.profile))
        self.table.setColumnHidden(_PLACES_COLUMN, not (site and site.places.place_counts.any()))
        self.table.setColumnHidden(_PEOPLE_COLUMN, not (site and site.has_population))

    def _set_headings(self, along_line: bool) -> None:
        headings = (tr(heading).replace(" ", "\n") for heading in wording.comparison_headings(along_line))
        self.table.setHorizontalHeaderLabels(["", *headings])

    def showEvent(self, event: QShowEvent) -> None:
        """Zones may have been loaded from the toolbox meanwhile."""
        super().showEvent(event)
        with self.session.guarded():
            self.spcs2022.refresh()

    def start_from_file(self, path: Path) -> None:
        self.session.start_from(*read_projection(path))

    def _chosen(self) -> Design:
        rows = self.session.comparison()
        if not 0 <= self.table.currentRow() < len(rows):
            raise InputError("Choose a row of the table first.")
        return rows[self.table.currentRow()].design

    def _use(self) -> None:
        self.session.take(self._chosen())

    def _unpin(self) -> None:
        chosen = self._chosen()
        pinned = self.session.study.pinned
        if chosen not in pinned:
            raise InputError("That row is not a pinned design.")
        self.session.update(pinned=tuple(design for design in pinned if design != chosen))

    def _rank(self) -> None:
        if self.session.site is None:
            raise InputError("Load a site first, under Site.")
        job = Job("rankcrs", {**site_arguments(self.session.study), "OUTPUT": TEMPORARY})
        job.succeeded.connect(self._show_ranking)
        job.failed.connect(self._show_failure)
        job.start()
        self.session.say(NOTE, "Ranking the CRSs that cover the area…")

    def _show_ranking(self, summary: Summary) -> None:
        self.session.say(NOTE, 'The layer "CRSs by distortion" has the whole ranking.', *summary.results)

    def _show_failure(self, message: str) -> None:
        self.session.say(ERROR, message)

    def _start_from_crs(self) -> None:
        if (crs := self.start_crs.crs()).isValid():
            self.start_crs.restore(None)
            self.session.start_from(core_crs(crs, phrase("The CRS")))

    def _choose_file(self) -> None:
        path, _ = QFileDialog.getOpenFileName(
            self, "Start from a file", "", "Projections (*.prj *.wkt *.proj *.jxl *.xml);;All files (*)"
        )
        if path:
            self.start_from_file(Path(path))
