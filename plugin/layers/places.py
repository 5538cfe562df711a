"""Reading the places of a site: their positions, heights, names and populations."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass
from typing import NamedTuple, Union

import numpy as np
from qgis.core import QgsProcessingFeatureSource, QgsRectangle, QgsWkbTypes

from ..core.arrays import Array
from ..core.design.profile import heights_beside
from ..core.design.samples import Samples
from ..core.errors import InputError
from ..core.geodesy.bounds import Bounds
from ..core.geodesy.crs import Crs
from ..core.heights import HeightSystem
from ..core.phrases import phrase
from ..core.remarks import Remark, Tally
from .compat import is_null
from .crs import Routes, bounds_of
from .design_area import Region
from .fields import field_index
from .heights import HeightChoices
from .point_heights import HeightSource
from .points import PointBlock, point_blocks
from .reading import Reading

_NEGATIVE = Remark("negative population", "the population is negative.")


class Places(NamedTuple):
    samples: Samples
    names: list[str]


class OneHeight(NamedTuple):
    """The height of a site that has no DEM, in the terms of `system`."""

    height: float
    system: HeightSystem


Level = Union[OneHeight, Samples, None]
"""What gives heights to points that have none: one height, or the samples of a line."""


@dataclass(frozen=True)
class PlaceSource:
    """Made on the main thread, read in the background."""

    points: QgsProcessingFeatureSource
    extent: QgsRectangle
    heights: HeightSource
    population_field: str

    @classmethod
    def of(cls, points: QgsProcessingFeatureSource, heights: HeightSource, population_field: str) -> PlaceSource:
        if QgsWkbTypes.wkbDimensions(points.wkbType()) > 0:
            raise InputError(
                phrase('"{layer}" is not a point layer. Choose points as the places.', layer=points.sourceName())
            )
        return cls(points, points.sourceExtent(), heights, population_field)

    def crs(self, routes: Routes) -> Crs:
        return routes.crs(self.points.sourceCrs(), phrase('The layer "{layer}"', layer=self.points.sourceName()))

    def bounds(self, routes: Routes) -> Bounds | None:
        return bounds_of(self.extent, self.crs(routes))

    def read(self, reading: Reading, datum: Crs, region: Region | None, choices: HeightChoices, level: Level) -> Places:
        """Those in the region that have a height. `level` serves points that have no heights of their own."""
        crs = self.crs(reading.routes)
        ellipsoid = datum.ellipsoid.unraised
        heights = self._open_heights(reading, datum, choices, level)
        population_index = field_index(self.points, self.population_field) if self.population_field else None
        name_index = self.points.fields().lookupField("name")
        tally = Tally("places")
        parts = []
        names = []
        total = 0
        without_population = 0
        with closing(point_blocks(self.points)) as blocks:
            for whole in blocks:
                reading.check_cancelled()
                total += whole.x.size
                block = _within(region, whole, crs)
                if not block.x.size:
                    continue
                height = heights(block)
                population = self._population(block, population_index)
                without_population += int((~(population >= 0)).sum())
                tally.add(block.remarks, height.size)
                longitude, latitude = reading.routes(crs, datum).geodetic(block.x, block.y)
                found = Samples(ellipsoid, longitude, latitude, height, np.fmax(population, 0))
                known = np.isfinite(height + latitude)
                parts.append(found.taking(known))
                names += _names(block.taking(known), name_index)
        places = Samples.joined(ellipsoid, parts)
        reading.record.state({"Places": self._description(places)})
        reading.record.warn(self._warnings(places, tally, total, without_population))
        return Places(places, names)

    def _open_heights(
        self, reading: Reading, datum: Crs, choices: HeightChoices, level: Level
    ) -> Callable[[PointBlock], Array]:
        """What gives a block's ellipsoid heights, in metres."""
        crs = self.crs(reading.routes)

        def through(system: HeightSystem, read: Callable[[PointBlock], Array]) -> Callable[[PointBlock], Array]:
            return lambda block: system.at_points(read(block), crs, block.x, block.y, block.remarks).ellipsoid

        has_own_heights = self.heights.has_own_heights(self.points)
        if isinstance(level, OneHeight) and not has_own_heights:
            one_height = level.height
            return through(level.system, lambda block: np.full(block.x.shape, one_height))
        if isinstance(level, Samples) and not has_own_heights:
            line = level
            reading.record.state({"Heights of places": phrase("that of the nearest point of the line")})
            return lambda block: heights_beside(line, *reading.routes(crs, datum).geodetic(block.x, block.y))
        source = self.heights.own(self.points) if isinstance(level, Samples) else self.heights
        opened = source.open(reading, self.points, crs)
        return through(reading.settle_heights(choices, opened.data, datum, self.bounds(reading.routes)), opened.read)

    def _population(self, block: PointBlock, index: int | None) -> Array:
        if index is None:
            return np.zeros(block.x.size)
        population = block.field_numbers(index, self.population_field, phrase("population"))
        block.remarks.add(_NEGATIVE, population < 0)
        return population

    def _description(self, places: Samples) -> str:
        layer = self.points.sourceName()
        if not self.population_field:
            return phrase('{count:,} from "{layer}"', count=places.size, layer=layer)
        return phrase(
            '{count:,} from "{layer}", with {population:,.0f} people',
            count=places.size,
            layer=layer,
            population=places.weight.sum(),
        )

    def _warnings(self, places: Samples, tally: Tally, total: int, without_population: int) -> list[str]:
        """`tally` is of the points in the area, and `total` counts all that the layer has."""
        warnings = tally.sentences()
        if tally.total < total:
            warnings.append(
                phrase(
                    "Places that lie outside the area, or have no position, are left out: {count:,} of {total:,}.",
                    count=total - tally.total,
                    total=total,
                )
            )
        if places.size < tally.total:
            warnings.append(phrase("Places with no height are left out: {count:,}.", count=tally.total - places.size))
        if without_population:
            warnings.append(
                phrase(
                    "Places with a missing or negative population count as places with no people: {count:,}.",
                    count=without_population,
                )
            )
        if places.size and self.population_field and not places.weight.any():
            warnings.append(
                phrase(
                    'No place has a population in the field "{field}", so population is not weighed.',
                    field=self.population_field,
                )
            )
        return warnings


def _within(region: Region | None, block: PointBlock, crs: Crs) -> PointBlock:
    """The points that have a position, and lie in the region if there is one."""
    inside = region.contains(crs, block.x, block.y) if region else True
    _, latitude = crs.to_geodetic(block.x, block.y)
    return block.taking(inside & np.isfinite(latitude))


def _names(block: PointBlock, index: int) -> list[str]:
    return ["" if index < 0 or is_null(row[index]) else str(row[index]) for row in block.attributes]
