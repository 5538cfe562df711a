"""NGS datasheets and OPUS reports as a layer."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from qgis.core import QgsCoordinateReferenceSystem, QgsProcessingParameterFeatureSink, QgsProcessingParameterFile

from ...core.phrases import phrase, verbatim
from ...formats import height_record
from ...formats.columns import TEXT
from ...formats.control.mark import FIELDS, Mark, common_crs
from ...formats.control.reading import read_control
from ...layers import compat
from ...layers.shapes import point
from ...layers.styles import style_named_points
from ..arguments import Arguments
from ..base import Algorithm, Run
from ..outputs.sink import write_rows

_MOST_LISTED = 20


class ImportControl(Algorithm):
    ID = "importcontrol"

    def initAlgorithm(self, _config: Any = None) -> None:
        file = QgsProcessingParameterFile("INPUT", "Datasheets, their shapefile, or OPUS reports")
        output = QgsProcessingParameterFeatureSink("OUTPUT", "Control", compat.POINT_SOURCE)
        self.declare([file, output], {"COUNT": "Marks read"})

    def gather(self, arguments: Arguments) -> None:
        self._path = Path(arguments.text("INPUT"))
        arguments.protect([self._path])

    def compute(self, run: Run) -> dict[str, Any]:
        marks = read_control(self._path)
        code, warnings = common_crs(marks)
        run.record.state({"File": self._path.name, "CRS": code, "Lengths": phrase("in metres")})
        run.record.warn(warnings)
        run.record.warn(_warnings_on_positions(marks))
        columns = {**FIELDS, "note": TEXT, height_record.FIELD: TEXT}
        rows = ((point(mark.longitude, mark.latitude), _attributes(mark)) for mark in marks)
        destination = write_rows(run, "OUTPUT", columns, compat.POINT, QgsCoordinateReferenceSystem(code), rows)
        run.record.conclude([phrase("Marks read: {count:,}", count=len(marks))])
        self.present(destination, verbatim(self._path.stem), style_named_points)
        return {"OUTPUT": destination, "COUNT": len(marks)}


def _attributes(mark: Mark) -> list[Any]:
    return [*map(mark.values.get, FIELDS), mark.note or None, height_record.encode(mark.heights)]


def _warnings_on_positions(marks: Sequence[Mark]) -> Iterator[str]:
    for note in dict.fromkeys(mark.note for mark in marks if mark.note):
        labels = [mark.label for mark in marks if mark.note == note]
        yield phrase(
            "At {count:,} of {total:,} marks, {note}: {names}.",
            count=len(labels),
            total=len(marks),
            note=note,
            names=", ".join(labels[:_MOST_LISTED]),
        )
