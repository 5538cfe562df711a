"""Points with names and heights, as stations in space."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import closing
from itertools import islice

import numpy as np

from ...core.arrays import Array
from ...core.errors import InputError
from ...core.geodesy.frames import covariance_of, geocentric, local_axes, turned
from ...core.phrases import phrase
from ...core.survey.shots import ERROR_NAMES, Station
from ...layers.crs import bounds_of
from ...layers.points import PointBlock, point_blocks
from ..arguments import Arguments
from ..base import Run
from .common import height_choices, settle_heights
from .point_heights import PointHeights


class Stations:
    """Made on the main thread; `open` and the rest run in the background."""

    def __init__(self, arguments: Arguments, name: str) -> None:
        self.source = arguments.source(name)
        self._heights = PointHeights(arguments, name)
        self._choices = height_choices(arguments)
        self._extent = self.source.sourceExtent()
        self.inputs = [arguments.source_layer(name), self._heights.dem, *self._choices.geoid.files]

    def open(self, run: Run) -> None:
        self.crs = run.routes.crs(
            self.source.sourceCrs(), phrase('The layer "{source}"', source=self.source.sourceName())
        )
        self.ellipsoid = self.crs.ellipsoid.unraised
        data, self._read_heights = self._heights.open(run, self.source, self.crs)
        self.system = settle_heights(run, self._choices, data, self.crs, bounds_of(self._extent, self.crs))
        self.said = self._choices.said_of(data, self.system)
        run.record.state({"Earth-centred coordinates": phrase("on {datum}, in metres", datum=self.crs.datum)})

    def positions(self, block: PointBlock) -> Array:
        heights = self.system.at_points(self._read_heights(block), self.crs, block.x, block.y, block.remarks)
        return geocentric(self.ellipsoid, *self.crs.to_geodetic(block.x, block.y), heights.ellipsoid)

    def named(self) -> Iterator[tuple[str, Station]]:
        """Those with a position and a height. One with no standard deviations is taken as exact."""
        fields = self.source.fields()
        with closing(point_blocks(self.source)) as blocks:
            for block in blocks:
                north, east, up, ne, nu, eu = (
                    np.nan_to_num(block.field_numbers(fields.lookupField(name), name, name))
                    if fields.lookupField(name) >= 0
                    else np.zeros(block.x.size)
                    for name in ERROR_NAMES
                )
                local = covariance_of(np.column_stack([east, north, up]), np.column_stack([ne, eu, nu]))
                covariances = turned(np.swapaxes(local_axes(*self.crs.to_geodetic(block.x, block.y)), 1, 2), local)
                for name, position, covariance in zip(
                    block.texts(fields.lookupField("name")), self.positions(block), covariances
                ):
                    if np.isfinite(position).all():
                        yield name, Station(self.ellipsoid, position, covariance)

    def one(self, name: str) -> tuple[str, Station]:
        """The station of this name or, with none, the first."""
        found = list(islice((pair for pair in self.named() if not name or pair[0] == name), 2 if name else 1))
        if len(found) != 1:
            called = phrase(' called "{name}" in the field "name"', name=name) if name else ""
            count = "several points" if found else "no point"
            raise InputError(
                phrase(
                    '"{source}" has {count}{called} with a position and a height.',
                    source=self.source.sourceName(),
                    count=count,
                    called=called,
                )
            )
        return found[0]
