"""Copying every feature of a layer to OUTPUT, with computed fields and a note."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from contextlib import closing
from typing import Any

from qgis.core import QgsCoordinateReferenceSystem, QgsWkbTypes

from ..core.arrays import Array
from ..core.errors import InputError
from ..core.geodesy.bounds import Bounds
from ..core.geodesy.crs import Crs
from ..core.remarks import Tally
from ..core.units import METRE
from ..layers import compat
from ..layers.crs import bounds_of
from ..layers.fields import NOTE_LENGTH, fields_of, result_rows, with_results
from ..layers.points import PointBlock, layer_vertical, point_blocks
from .arguments import Arguments
from .base import Run
from .sink import Sink


class FeatureCopy:
    """The features of INPUT. Made on the main thread, and written in the background."""

    NOUN = "features"

    def __init__(self, arguments: Arguments, output: str = "OUTPUT", source: str = "INPUT") -> None:
        self.source, self.layer, self._output = arguments.source(source), arguments.source_layer(source), output
        self.vertical = layer_vertical(self.layer)
        self._extent = self.source.sourceExtent()
        # A GeoPackage has these columns itself. Its "fid" can only be filled from another primary key.
        keys = (
            []
            if self.layer is None
            else [self.layer.fields()[index].name().lower() for index in self.layer.primaryKeyAttributes()]
        )
        self._reserved = {"geom", "fid"} - set(keys) if arguments.writes_geopackage(output) else set()

    def locate(self, run: Run) -> tuple[Crs, Bounds | None]:
        crs = run.routes.crs(self.source.sourceCrs(), f'The layer "{self.source.sourceName()}"')
        return crs, bounds_of(self._extent, crs)

    def write(
        self,
        run: Run,
        decimals: Mapping[str, int],
        compute: Callable[[PointBlock], Sequence[Array]],
        geometry: tuple[Any, QgsCoordinateReferenceSystem] | None = None,
    ) -> str:
        """`compute` gives a column for each field of `decimals`, and adds the block's remarks.

        `geometry` is the output's type and CRS, if they are not the input's. Returns the destination.
        """
        results = [*fields_of(decimals), compat.text_field("note", NOTE_LENGTH)]
        fields, renamed = with_results(self.source.fields(), results, self._reserved)
        run.record.warn(renamed)
        crs = self.locate(run)[0] if self.vertical else None
        if self.vertical and crs and not (geometry or crs.vertical) and self.vertical.unit != (crs.unit or METRE):
            run.record.warn(
                [f"This QGIS cannot give the output a vertical CRS. Its Z is still in the {self.vertical.unit.name}."]
            )
        tally, expected = Tally(self.NOUN), max(self.source.featureCount(), 1)
        sink = Sink(run, self._output, fields, *(geometry or (self.source.wkbType(), self.source.sourceCrs())))
        with sink, closing(point_blocks(self.source, self.NOUN == "points")) as blocks:
            for block in blocks:
                sink.add(block.with_values(result_rows(compute(block), block.remarks.notes())))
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
                f'"{self.source.sourceName()}" is not a point layer: its geometry is {kind}. Choose points.'
            )
