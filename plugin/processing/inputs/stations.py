"""Points with names and heights, as stations in space."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import closing
from itertools import islice
from typing import NamedTuple

import numpy as np

from ...core.arrays import Array
from ...core.errors import InputError
from ...core.geodesy.frames import geocentric, local_axes
from ...core.phrases import phrase
from ...core.survey.shots import ERROR_NAMES, Station, earth_centred_covariance
from ...layers.crs import bounds_of
from ...layers.points import PointBlock, point_blocks
from ..arguments import Arguments
from ..base import Run
from .common import height_choices, settle_heights
from .point_heights import PointHeights
from .tables import numbers, texts


class NamedStation(NamedTuple):
    name: str
    station: Station


class Stations:
    """Made on the main thread; `open` and the rest run in the background."""

    def __init__(self, arguments: Arguments, name: str) -> None:
        self.source = arguments.source(name)
        self._heights = PointHeights(arguments, name)
        self._choices = height_choices(arguments)
        self._extent = self.source.sourceExtent()
        self.inputs = [arguments.source_layer(name), self._heights.dem, *self._choices.geoid.files]

    def open(self, run: Run) -> None:
        owner = phrase('The layer "{layer}"', layer=self.source.sourceName())
        self.crs = run.routes.crs(self.source.sourceCrs(), owner)
        self.ellipsoid = self.crs.ellipsoid.unraised
        data, self._read_heights = self._heights.open(run, self.source, self.crs)
        self.system = settle_heights(run, self._choices, data, self.crs, bounds_of(self._extent, self.crs))
        self.said = self._choices.said_of(data, self.system)
        run.record.state({"Earth-centred coordinates": phrase("on {datum}, in metres", datum=self.crs.datum)})

    def positions(self, block: PointBlock) -> Array:
        """Rows of Earth-centred X, Y and Z, in metres."""
        heights = self.system.at_points(self._read_heights(block), self.crs, block.x, block.y, block.remarks)
        return geocentric(self.ellipsoid, *self.crs.to_geodetic(block.x, block.y), heights.ellipsoid)

    def named(self) -> Iterator[NamedStation]:
        """Those with a position and a height. One with no standard deviations is taken as exact."""
        with closing(point_blocks(self.source)) as blocks:
            for block in blocks:
                errors = np.column_stack([numbers(block, self.source, name, 0) for name in ERROR_NAMES])
                self._require_possible(errors)
                axes = local_axes(*self.crs.to_geodetic(block.x, block.y))
                covariances = earth_centred_covariance(axes, np.nan_to_num(errors))
                names = texts(block, self.source, "name")
                for name, position, covariance in zip(names, self.positions(block), covariances):
                    if np.isfinite(position).all():
                        yield NamedStation(name, Station(self.ellipsoid, position, covariance))

    def _require_possible(self, errors: Array) -> None:
        for field, values in zip(ERROR_NAMES, errors.T):
            wrong = values[np.abs(values) > 1] if field.startswith("corr") else values[values < 0]
            if wrong.size:
                raise InputError(
                    phrase(
                        '"{layer}" has {value:g} in the field "{field}". A standard deviation cannot be negative, nor '
                        "a correlation beyond ±1.",
                        layer=self.source.sourceName(),
                        value=wrong[0],
                        field=field,
                    )
                )

    def one(self, name: str) -> NamedStation:
        """The station of this name or, with none, the first."""
        layer = self.source.sourceName()
        if not name:
            first = next(self.named(), None)
            if first is None:
                raise InputError(phrase('"{layer}" has no point with a position and a height.', layer=layer))
            return first
        matching = (each for each in self.named() if each.name == name)
        found = list(islice(matching, 2))
        if not found:
            raise InputError(
                phrase(
                    '"{layer}" has no point called "{station}" in the field "name" with a position and a height.',
                    layer=layer,
                    station=name,
                )
            )
        if len(found) > 1:
            raise InputError(
                phrase(
                    '"{layer}" has several points called "{station}" in the field "name" with a position and a height.',
                    layer=layer,
                    station=name,
                )
            )
        return found[0]
