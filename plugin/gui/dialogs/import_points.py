"""The dialog for importing a point file, which shows how the file is being read."""

from __future__ import annotations

import math
from itertools import islice
from pathlib import Path
from typing import Any

from qgis.core import QgsProject
from qgis.gui import QgsFileWidget
from qgis.PyQt.QtWidgets import QCheckBox, QLabel, QLineEdit, QTableWidget, QTableWidgetItem

from ...core.errors import InputError, PlumblineError
from ...core.phrases import joined, ours, phrase
from ...formats.points.reading import open_points
from ...formats.points.source import Options, PointFile
from ...layers.crs import core_crs
from ...processing.algorithms.import_points import DECIMAL_MARKS
from ...translation import tr
from ..forms.messages import ERROR, NOTE, WARNING
from ..forms.widgets import VECTOR_FILES, Choice, CrsPicker, OutputPicker, row, stretching
from .base import AlgorithmDialog

_FOUND = "From the file"
_PATTERNS = "*.csv *.txt *.asc *.pts *.xyz *.nez *.xml *.xlsx *.ods *.xls *.jxl *.rw5 *.gsi"
_MARK_LABELS = {"": "Decimal mark: from the file", ".": "Decimal mark: point", ",": "Decimal mark: comma"}
_SHOWN = 50


class ImportDialog(AlgorithmDialog):
    ALGORITHM = "importpoints"
    FIRST_STEP = (
        "Choose the file and the CRS that it is in. Its first points appear above; if they look right, press Run."
    )

    def __init__(self, iface: Any) -> None:
        super().__init__(iface)
        self.file = QgsFileWidget()
        self.file.setFilter(tr(phrase("Point files ({patterns});;All files (*)", patterns=_PATTERNS)))
        self.crs = CrsPicker("The one that the file names, or else local coordinates")
        self.columns = stretching(Choice([_FOUND, "PNEZD", "PENZD", "PNEZ", "PENZ", "PNED", "PEND", "NEZ", "ENZ"]))
        self.columns.setEditable(True)
        self.columns.setToolTip(
            "P point, N northing or latitude, E easting or longitude, Z height, D description, - other"
        )
        self.decimal_mark = Choice(_MARK_LABELS[mark] for mark in DECIMAL_MARKS.values())
        self.packed = QCheckBox("Angles are DD.MMSS")
        self.sheet = QLineEdit()
        self.sheet.setPlaceholderText("The first with points")
        self.code_page = QLineEdit()
        self.code_page.setPlaceholderText("Such as cp1251")
        self.output = OutputPicker(VECTOR_FILES)
        self.preview = QTableWidget()
        self.preview.setEditTriggers(QTableWidget.EditTrigger.NoEditTriggers)
        self.preview.verticalHeader().hide()
        self.form.addRow("File", self.file)
        self.form.addRow("Its CRS", self.crs)
        self.form.addRow("Columns", row(self.columns, self.decimal_mark, self.packed))
        self.form.addRow("Sheet", row(self.sheet, QLabel("Code page"), self.code_page))
        self.form.addRow("Save to", self.output)
        self.column.insertWidget(1, self.preview, 2)
        self.column.setStretchFactor(self.messages, 1)
        for signal in (
            self.file.fileChanged,
            self.crs.crsChanged,
            self.columns.currentTextChanged,
            self.decimal_mark.currentIndexChanged,
            self.packed.toggled,
            self.sheet.editingFinished,
            self.code_page.editingFinished,
        ):
            signal.connect(self._show_preview)

    def choices(self) -> dict[str, Any]:
        return {"CRS": self.crs.value()}

    def restore(self, choices: dict[str, Any]) -> None:
        self.crs.restore(choices.get("CRS"))
        if "CRS" not in choices and not QgsProject.instance().crs().isGeographic():
            self.crs.setCrs(QgsProject.instance().crs())

    def this_run_only(self) -> dict[str, Any]:
        if not self.file.filePath():
            raise InputError("Choose the point file first.")
        options = self._options()
        return {
            "INPUT": self.file.filePath(),
            "COLUMNS": options.columns,
            "DECIMAL_MARK": self.decimal_mark.currentIndex(),
            "PACKED_ANGLES": options.packed_angles,
            "CODE_PAGE": options.code_page,
            "SHEET": options.sheet,
            "OUTPUT": self.output.value(),
        }

    def _options(self) -> Options:
        typed = self.columns.currentText().strip()
        mark = list(DECIMAL_MARKS.values())[self.decimal_mark.currentIndex()]
        return Options(
            columns="" if typed == _FOUND else typed,
            decimal_mark=mark,
            packed_angles=self.packed.isChecked(),
            code_page=self.code_page.text().strip(),
            sheet=self.sheet.text().strip(),
        )

    def _show_preview(self) -> None:
        self.preview.setRowCount(0)
        if not self.file.filePath():
            return
        try:
            crs = core_crs(self.crs.crs(), phrase("The file")) if self.crs.value() else None
            file = open_points(Path(self.file.filePath()), crs, self._options())
            self._fill(file)
        except PlumblineError as error:
            self.show_message(ERROR, str(error))
            return
        warnings = [ours(warning) for warning in file.all_warnings()]
        facts = [joined(": ", (ours(label), str(value))) for label, value in file.facts.items()]
        self.show_message(WARNING if warnings else NOTE, joined("\n", [*warnings, *facts]))

    def _fill(self, file: PointFile) -> None:
        axes = ("Latitude", "Longitude") if file.in_degrees else ("Northing", "Easting")
        decimals = 9 if file.in_degrees else 4
        headings = [*map(tr, ("Point", *axes, "Height", "Description")), *file.other_headings]
        points = list(islice(file.points(), _SHOWN))
        self.preview.setColumnCount(len(headings))
        self.preview.setHorizontalHeaderLabels(headings)
        self.preview.setRowCount(len(points))
        for number, point in enumerate(points):
            name, *other_texts = point.texts
            height = "" if math.isnan(point.z) else f"{point.z:.3f}"
            cells = [name, f"{point.north:.{decimals}f}", f"{point.east:.{decimals}f}", height, *other_texts]
            for column, cell in enumerate(cells):
                self.preview.setItem(number, column, QTableWidgetItem(cell))
        self.preview.resizeColumnsToContents()
        self.preview.resizeRowsToContents()
