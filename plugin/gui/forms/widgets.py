"""Small pieces of forms."""

from __future__ import annotations

import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsProcessingFeatureSourceDefinition,
    QgsProject,
)
from qgis.gui import QgsFieldComboBox, QgsFileWidget, QgsMapLayerComboBox, QgsProjectionSelectionWidget
from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtWidgets import (
    QCheckBox,
    QComboBox,
    QFileDialog,
    QFormLayout,
    QHBoxLayout,
    QLineEdit,
    QSizePolicy,
    QToolButton,
    QWidget,
)

from ...core.errors import InputError
from ...core.phrases import ours, phrase
from ...formats.text.numbers import parse_number
from ...layers import compat
from ...layers.crs import wkt_of
from ...translation import tr
from ..tasks.algorithm_task import TEMPORARY

VECTOR_FILES = "GeoPackage (*.gpkg);;Shapefile (*.shp);;CSV, a table only (*.csv)"


def row(*widgets: QWidget) -> QWidget:
    holder = QWidget()
    _fill(holder, widgets)
    return holder


def _fill(holder: QWidget, widgets: Iterable[QWidget]) -> None:
    layout = QHBoxLayout(holder)
    layout.setContentsMargins(0, 0, 0, 0)
    for widget in widgets:
        layout.addWidget(widget)


def stretching(box: QComboBox) -> Any:
    """The box takes the room that there is, not the room that its longest entry wants."""
    box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
    box.setMinimumContentsLength(12)
    box.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
    return box


def field_box() -> Any:
    """It starts on no field, so that one is never used only for being the first."""
    box = stretching(QgsFieldComboBox())
    box.setAllowEmptyFieldName(True)
    return box


def restore_field(box: QgsFieldComboBox, name: Any) -> None:
    box.setField(name if isinstance(name, str) else "")


def show_row(form: QFormLayout, widget: QWidget, is_shown: bool) -> None:
    widget.setVisible(is_shown)
    form.labelForField(widget).setVisible(is_shown)


class Section(QWidget):
    """Rows of a form that are shown or hidden together."""

    def __init__(self, outer: QFormLayout) -> None:
        super().__init__()
        self.form = QFormLayout(self)
        self.form.setContentsMargins(0, 0, 0, 0)
        self.form.setFieldGrowthPolicy(outer.fieldGrowthPolicy())
        outer.addRow(self)


def align_labels(window: QWidget) -> None:
    """Give the labels of a form and of its sections one width."""
    items = (
        form.itemAt(number, QFormLayout.ItemRole.LabelRole)
        for form in window.findChildren(QFormLayout)
        for number in range(form.rowCount())
    )
    labels = [item.widget() for item in items if item is not None]
    width = max(label.sizeHint().width() for label in labels)
    for label in labels:
        label.setMinimumWidth(width)


class Choice(QComboBox):
    """A list of our own labels, shown translated. Not for names of the user's."""

    def __init__(self, labels: Iterable[str]) -> None:
        super().__init__()
        self._labels = {tr(label): label for label in labels}
        self.addItems(list(self._labels))

    def currentText(self) -> str:
        """In English, as the code knows it."""
        shown = super().currentText()
        return self._labels.get(shown, shown)

    def setCurrentText(self, text: str) -> None:
        super().setCurrentText(tr(text))

    def restore(self, index: Any) -> None:
        if isinstance(index, int) and 0 <= index < self.count():
            self.setCurrentIndex(index)

    def offer(self, index: int, is_offered: bool) -> None:
        """Hide an entry that does not apply, and leave the others their numbers."""
        list_view: Any = self.view()
        model: Any = self.model()
        list_view.setRowHidden(index, not is_offered)
        model.item(index).setEnabled(is_offered)


class NumberEdit(QLineEdit):
    """Unlike a spin box it can be empty, so that a number which was never typed is never taken as zero."""

    def __init__(self, name: str, hint: str) -> None:
        super().__init__()
        self._quantity = ours(name)
        self.setPlaceholderText(hint)

    def value(self) -> float | None:
        if not self.text().strip():
            return None
        try:
            return parse_number(self.text())
        except ValueError as reason:
            raise InputError(
                phrase('The {quantity} "{text}" {fault}.', quantity=self._quantity, text=self.text(), fault=reason)
            ) from None

    def required(self) -> float:
        value = self.value()
        if value is None:
            raise InputError(phrase("The {quantity} is empty. Type a number.", quantity=self._quantity))
        return value

    def restore(self, value: Any) -> None:
        self.setText(f"{value:.12g}" if isinstance(value, (int, float)) else "")


class VectorPicker(QWidget):
    """A layer, and whether to take only its selected features."""

    def __init__(self, kind: Any, optional: bool = False) -> None:
        super().__init__()
        self.box = stretching(QgsMapLayerComboBox())
        self.box.setFilters(kind)
        self.box.setAllowEmptyLayer(optional)
        if optional:
            self.box.setLayer(None)
        self.selected_only = QCheckBox("Selected only")
        _fill(self, (self.box, self.selected_only))

    def layer_id(self) -> str | None:
        layer = self.box.currentLayer()
        return layer.id() if layer is not None else None

    def source(self) -> Any:
        layer = self.box.currentLayer()
        if layer is None or not self.selected_only.isChecked():
            return self.layer_id()
        if not layer.selectedFeatureCount():
            raise InputError(
                phrase(
                    'Nothing is selected in "{layer}". Select features, or untick "Selected only".', layer=layer.name()
                )
            )
        return QgsProcessingFeatureSourceDefinition(layer.id(), True)

    def restore(self, layer_id: Any) -> None:
        layer = QgsProject.instance().mapLayer(str(layer_id))
        if layer is not None:
            self.box.setLayer(layer)


class RasterPicker(QWidget):
    """A raster layer of the project, or a file that need not be one."""

    changed = pyqtSignal()

    def __init__(self, title: str, file_filter: str) -> None:
        super().__init__()
        self._title = title
        self._filter = f"{tr(file_filter)};;{tr('All files (*)')}"
        self.box = stretching(QgsMapLayerComboBox())
        self.box.setFilters(compat.RASTER_LAYERS)
        self.box.setExcludedProviders(["wms", "arcgismapserver"])
        self.box.setAllowEmptyLayer(True)
        self.box.setLayer(None)
        self.box.currentIndexChanged.connect(self.changed)
        self.browse = QToolButton()
        self.browse.setText("…")
        self.browse.setToolTip("Choose a file")
        self.browse.clicked.connect(self._choose_file)
        _fill(self, (self.box, self.browse))

    def value(self) -> str | None:
        """A layer's id or a file's path."""
        layer = self.box.currentLayer()
        return layer.id() if layer is not None else self.box.currentText() or None

    def restore(self, value: Any) -> None:
        project = QgsProject.instance()
        known = (layer for layer in project.mapLayers().values() if value in (layer.id(), layer.source()))
        layer = next(known, None)
        if layer is None and isinstance(value, str) and Path(value).is_file():
            self.box.setAdditionalItems([value])
            self.box.setCurrentIndex(self.box.findText(value))
        elif layer is None:
            # To `setLayer`, a file that is chosen is no layer already, and would stay.
            self.box.setCurrentIndex(0)
        else:
            self.box.setLayer(layer)

    def lasting_value(self) -> str | None:
        """The file, which unlike a layer's id means the same in another project."""
        layer = self.box.currentLayer()
        return layer.source() if layer is not None and Path(layer.source()).is_file() else self.value()

    def _choose_file(self) -> None:
        path, _ = QFileDialog.getOpenFileName(self, tr(self._title), self.lasting_value() or "", self._filter)
        if path:
            self.restore(path)


class CrsPicker(QgsProjectionSelectionWidget):
    def __init__(self, not_set: str) -> None:
        super().__init__()
        self.setOptionVisible(QgsProjectionSelectionWidget.CrsOption.CrsNotSet, True)
        self.setNotSetText(tr(not_set))
        self.setCrs(QgsCoordinateReferenceSystem())
        stretching(self.findChild(QComboBox))

    def value(self) -> str | None:
        crs = self.crs()
        if not crs.isValid():
            return None
        # A user CRS's id means something else on another computer.
        standard = crs.authid() and not crs.authid().startswith("USER:")
        return crs.authid() if standard else f"WKT:{wkt_of(crs)}"

    def restore(self, value: Any) -> None:
        self.setCrs(QgsCoordinateReferenceSystem(value if isinstance(value, str) else ""))


class OutputPicker(QgsFileWidget):
    def __init__(self, file_filter: str, without_a_file: str = "A temporary layer") -> None:
        super().__init__()
        self.setStorageMode(QgsFileWidget.StorageMode.SaveFile)
        self.setFilter(tr(file_filter))
        self._suffix = re.findall(r"\*(\.\w+)", file_filter)[0]
        self.lineEdit().setPlaceholderText(without_a_file)

    def value(self) -> str:
        typed = self.filePath().strip()
        if not typed:
            return TEMPORARY
        path = Path(QgsProject.instance().homePath() or Path.home()) / typed
        return str(path if path.suffix else path.with_suffix(self._suffix))

    def file(self) -> str | None:
        """For an output that is made only if a file is named."""
        return self.value() if self.filePath().strip() else None
