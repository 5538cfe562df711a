"""A point layer as a file for a data collector or a spreadsheet."""

from __future__ import annotations

import functools
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from qgis.core import (
    QgsProcessingParameterCrs,
    QgsProcessingParameterEnum,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterFileDestination,
)

from ...core.arrays import Array
from ...core.errors import InputError
from ...core.heights import HeightMeaning, HeightType
from ...core.phrases import ours, phrase, sentences
from ...core.remarks import Tally
from ...formats.height_record import FIELD, Z, encode
from ...formats.points.cells import guarded
from ...formats.points.writing import fixed, point_writer
from ...layers import compat
from ...layers.crs import grid_projection, is_set
from ...layers.fields import field_index, text_of, usual_field
from ...layers.heights import HeightData
from ...layers.points import PointBlock, point_blocks
from ..arguments import Arguments
from ..base import Algorithm, Run
from ..inputs.common import HEIGHT_UNITS, height_unit_parameter, optional_field
from ..outputs.feature_copy import PointCopy

# Scripts give these by position. Add to the end only.
FORMATS = {"PNEZD": "PNEZD", "PENZD": "PENZD", "CSV with headings, factors and all other fields": "CSV"}
_HEIGHTS = "Elevation"


class ExportPoints(Algorithm):
    ID = "exportpoints"

    def initAlgorithm(self, _config: Any = None) -> None:
        self.declare(
            [
                QgsProcessingParameterFeatureSource("INPUT", "Points", [compat.POINT_SOURCE]),
                QgsProcessingParameterEnum("FORMAT", "Format", list(FORMATS), defaultValue=0),
                QgsProcessingParameterCrs("GRID_CRS", "Grid CRS (without it, the layer's)", optional=True),
                optional_field("NAME_FIELD", 'Names (without it, the field "name")'),
                optional_field("DESCRIPTION_FIELD", 'Descriptions (without it, the field "descr")'),
                optional_field("HEIGHT_FIELD", "Heights (without it, Z)"),
                height_unit_parameter(),
                QgsProcessingParameterFileDestination("OUTPUT", "Point file", "CSV (*.csv);;Text (*.txt)"),
            ],
            {"COUNT": "Points written"},
        )

    def gather(self, arguments: Arguments) -> None:
        self._points = PointCopy(arguments)
        self._grid_crs = arguments.crs("GRID_CRS")
        self._format = arguments.choice("FORMAT", list(FORMATS.values()))
        source = self._points.source
        self._labels = [
            usual_field(source, arguments.text(name), usual)
            for name, usual in (("NAME_FIELD", "name"), ("DESCRIPTION_FIELD", "descr"))
        ]
        self._height_field = arguments.text("HEIGHT_FIELD")
        self._unit = arguments.choice("HEIGHT_UNIT", list(HEIGHT_UNITS.values()))
        arguments.protect([self._points.layer])

    def compute(self, run: Run) -> dict[str, Any]:
        source = self._points.source
        path = run.arguments.file_to_write("OUTPUT") or Path()
        tally = Tally("points")
        self._settle(run)
        others = [n for n in range(source.fields().count()) if n not in (*self._labels, self._points.heights.index)]
        is_csv = self._format == "CSV"
        written = 0
        if is_csv and source.fields().lookupField("comb_sf") < 0:
            run.record.warn(['The layer has no factors. To have them in the file, run "Combined factors" first.'])
        with point_writer(path, is_csv) as write, closing(point_blocks(source)) as blocks:
            if is_csv:
                names = [guarded(source.fields()[index].name()) for index in others]
                write([["Point", "Northing", "Easting", _HEIGHTS, "Description", *names, FIELD]])
            for block in blocks:
                rows = self._rows(block, tally.total, others if is_csv else [])
                rows = rows if is_csv else [row for row in rows if row[1]]
                write(rows)
                written += len(rows)
                tally.add(block.remarks, block.x.size)
                run.progress(tally.total / max(source.featureCount(), tally.total))
            if tally.total and not written:
                raise InputError(
                    sentences(["No point has a position on the grid. Check the layer's CRS.", *tally.sentences()])
                )
        run.record.state_transformations(run.routes)
        run.record.warn(tally.sentences())
        if written < tally.total:
            run.record.warn([phrase("Points with no position were left out: {count:,}.", count=tally.total - written)])
        run.record.conclude([phrase("Points written: {written:,}", written=written)])
        return {"OUTPUT": str(path), "COUNT": written}

    def _settle(self, run: Run) -> None:
        """Points with no CRS are written as they are."""
        self._to_grid = None
        self._height_scale = 1.0
        source = self._points.source
        self._written_unit = self._unit
        self._warn_of_what_is_lost(run)
        if not is_set(source.sourceCrs()) and not self._grid_crs:
            return
        crs, place = self._points.locate(run)
        self._projection = grid_projection(run.routes.crs(self._grid_crs, "The grid") if self._grid_crs else crs, place)
        self._to_grid = run.routes(crs, self._projection.crs)
        self._to_grid.require_sound_coordinates()
        grid_unit = self._projection.unit
        data = HeightData.of_layer(self._points.heights, self._height_field, crs)
        unit, reason = (self._unit, "as chosen") if self._unit else data.unit()
        self._height_scale = unit.metres / grid_unit.metres
        self._written_unit = grid_unit
        run.record.warn(data.cautions(None, unit))
        run.record.state(
            {
                "Grid CRS": self._projection.crs.name,
                "Heights": phrase(
                    "from {description}, in the {unit} ({reason}); written in the {grid_unit}",
                    description=data.description,
                    unit=unit.name,
                    reason=ours(reason),
                    grid_unit=grid_unit.name,
                ),
            }
        )

    def _warn_of_what_is_lost(self, run: Run) -> None:
        meanings = self._points.heights.meanings(self._height_field or Z)
        meanings += [] if self._height_field else [self._points.heights.of_crs]
        if any(meaning.type is HeightType.ELLIPSOID for meaning in meanings):
            reader = (
                "Plumbline reads that from the file, but other programs" if self._format == "CSV" else "Any program"
            )
            run.record.warn(
                [phrase("These are ellipsoid heights. {reader} will take them for elevations.", reader=ours(reader))]
            )
        if self._format != "CSV":
            stated = next(filter(None, meanings), HeightMeaning())
            known = phrase(" They are {meaning}.", meaning=replace(stated, unit=None)) if stated.type else ""
            run.record.note(
                [
                    phrase(
                        "{format} cannot hold the type, unit or datum of the heights.{known}",
                        format=self._format,
                        known=known,
                    )
                ]
            )

    def _record_text(self, value: str) -> str:
        """Of a feature whose own record is `value`."""
        record = self._points.heights
        meanings = record.of_feature(value)
        given = meanings.get(record.key(self._height_field or Z), HeightMeaning())
        written = HeightMeaning(unit=self._written_unit).over(
            given if self._height_field else given.over(record.of_crs)
        )
        # A field of the same name comes later in the file, and is not the one that is meant.
        fields = {name: meaning for name, meaning in meanings.items() if name.lower() not in (Z, _HEIGHTS.lower())}
        return encode({_HEIGHTS: written, **fields})

    def _coordinates(self, block: PointBlock) -> list[Array]:
        field = self._height_field
        z = (
            block.field_numbers(field_index(self._points.source, field), field, "height")
            if field
            else block.z_heights()
        )
        if self._to_grid is None:
            north = block.y
            east = block.x
        else:
            north, east = self._projection.northing_easting(*self._to_grid(block.x, block.y))
        return [*((east, north) if self._format == "PENZD" else (north, east)), z * self._height_scale]

    def _rows(self, block: PointBlock, before: int, others: list[int]) -> list[list[str]]:
        rows = []
        record_text = functools.cache(self._record_text)
        records = block.texts(self._points.heights.index)
        for number, (own, values) in enumerate(zip(block.attributes, np.transpose(self._coordinates(block)).tolist())):
            name, descr = (guarded(text_of(own[index])) if index >= 0 else "" for index in self._labels)
            cells = [own[index] for index in others]
            rest = [
                fixed(cell, 10).rstrip("0").rstrip(".") if isinstance(cell, float) else guarded(text_of(cell))
                for cell in cells
            ]
            rows.append([name or str(before + number + 1), *(fixed(value, 4) for value in values), descr, *rest])
            if self._format == "CSV":
                rows[-1].append(record_text(records[number]))
        return rows
