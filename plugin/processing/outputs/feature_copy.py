"""Copying every feature of a layer to OUTPUT, with computed fields and a note."""

from __future__ import annotations

import functools
from collections.abc import Callable, Mapping, Sequence
from contextlib import closing
from typing import Any, NamedTuple

from qgis.core import QgsCoordinateReferenceSystem, QgsFields, QgsVectorLayer, QgsWkbTypes

from ...core.arrays import Array
from ...core.errors import InputError
from ...core.geodesy.bounds import Bounds
from ...core.geodesy.crs import Crs
from ...core.heights import HeightMeaning
from ...core.phrases import phrase
from ...core.remarks import Tally
from ...formats.height_record import FIELD, Meanings
from ...layers import compat
from ...layers.crs import bounds_of
from ...layers.fields import NOTE_LENGTH, fields_of, result_rows, text_of, with_results
from ...layers.points import PointBlock, point_blocks
from ..arguments import Arguments
from ..base import Run
from .sink import Sink


class Location(NamedTuple):
    crs: Crs
    bounds: Bounds | None
    """None for a layer with no extent."""


class FeatureCopy:
    """The features of INPUT. Made on the main thread, and written in the background."""

    NOUN = "features"

    def __init__(self, arguments: Arguments, output: str = "OUTPUT", source: str = "INPUT") -> None:
        self.source = arguments.source(source)
        self.layer = arguments.source_layer(source)
        self._output = output
        self.heights = arguments.height_record(source)
        self.said: dict[str, HeightMeaning] = {}
        """What the user has stated of the layer's heights. It goes into the copy's record."""
        self._extent = self.source.sourceExtent()
        self._reserved = _geopackage_columns(self.layer) if arguments.writes_geopackage(output) else set()

    def locate(self, run: Run) -> Location:
        crs = run.routes.crs(self.source.sourceCrs(), phrase('The layer "{layer}"', layer=self.source.sourceName()))
        return Location(crs, bounds_of(self._extent, crs))

    def write(
        self,
        run: Run,
        decimals: Mapping[str, int],
        compute: Callable[[PointBlock], Sequence[Array]],
        geometry: tuple[Any, QgsCoordinateReferenceSystem] | None = None,
        heights: Meanings | None = None,
    ) -> str:
        """`compute` gives a column for each field of `decimals`, and adds the block's remarks.

        `geometry` is the output's type and CRS, if they are not the input's. `heights` has the meaning of each
        new field that holds heights, and of Z if that is new. Returns the destination.
        """
        wkb_type, crs = geometry or (self.source.wkbType(), self.source.sourceCrs())
        own = QgsFields(self.source.fields())
        index = self.heights.index
        if index >= 0:
            own.remove(index)
        has_record = not self.heights.is_empty or any(self.said.values()) or bool(heights)
        results = [*fields_of(decimals), compat.text_field("note", NOTE_LENGTH)]
        if has_record:
            results.append(compat.text_field(FIELD, 0))
        fields, warnings = with_results(own, results, self._reserved)
        run.record.warn(warnings)
        renamed = dict(zip(own.names(), fields.names()))
        # A layer of unknown type may have Z on each feature.
        has_z = QgsWkbTypes.hasZ(wkb_type) or QgsWkbTypes.displayString(wkb_type) == "Unknown"

        @functools.cache
        def carried(text: str) -> str | None:
            return self.heights.carried(text, renamed, self.said, heights or {}, has_z) or None

        tally = Tally(self.NOUN)
        expected = max(self.source.featureCount(), 1)
        sink = Sink(run, self._output, fields, wkb_type, crs)
        with sink, closing(point_blocks(self.source, self.NOUN == "points")) as blocks:
            for block in blocks:
                rows = result_rows(compute(block), block.remarks.notes())
                for values, row in zip(block.attributes, rows):
                    text = text_of(values.pop(index)) if index >= 0 else ""
                    if has_record:
                        row.append(carried(text))
                sink.add(block.with_values(rows))
                tally.add(block.remarks, block.x.size)
                run.progress(min(tally.total / expected, 1))
            run.check_cancelled()
        run.record.state_transformations(run.routes)
        run.record.warn(tally.sentences())
        return sink.destination


class PointCopy(FeatureCopy):
    NOUN = "points"

    def __init__(self, arguments: Arguments, output: str = "OUTPUT") -> None:
        super().__init__(arguments, output)
        kind = QgsWkbTypes.displayString(self.source.wkbType())
        if QgsWkbTypes.wkbDimensions(self.source.wkbType()) > 0 or kind == "NoGeometry":
            raise InputError(
                phrase(
                    '"{layer}" is not a point layer: its geometry is {geometry_type}. Choose points.',
                    layer=self.source.sourceName(),
                    geometry_type=kind,
                )
            )


def _geopackage_columns(layer: QgsVectorLayer | None) -> set[str]:
    """The names that a GeoPackage keeps for itself. Its "fid" can only be filled from another primary key."""
    keys = set() if layer is None else {layer.fields()[index].name().lower() for index in layer.primaryKeyAttributes()}
    return {"geom", "fid"} - keys
