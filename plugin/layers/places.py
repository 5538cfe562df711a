"""Reading the places of a site: their positions, heights, names and populations."""

from __future__ import annotations

from collections.abc import Callable, Generator
from contextlib import closing
from dataclasses import dataclass, replace
from typing import NamedTuple, Union

import numpy as np
from qgis.core import QgsProcessingFeatureSource, QgsRectangle, QgsWkbTypes

from ..core.arrays import Array, Indices, Mask
from ..core.design.profile import heights_beside
from ..core.design.samples import Samples
from ..core.errors import InputError
from ..core.geodesy.bounds import Bounds
from ..core.geodesy.crs import Crs
from ..core.geodesy.transformation import Transformation
from ..core.heights import HeightSystem
from ..core.phrases import phrase
from ..core.remarks import Remark, Remarks, Tally
from .compat import is_null
from .crs import Routes, bounds_of
from .design_area import Region
from .fields import field_index
from .heights import HeightChoices
from .point_heights import HeightSource
from .points import PointBlock, point_blocks
from .reading import Reading

_NEGATIVE = Remark("negative population", "the population is negative.")
# Of a box's size, for the bending of its edges in another CRS.
_MARGIN = 0.05
# Metres, for the difference between datum transformations.
_LEAST_MARGIN = 1000.0
_METRES_PER_DEGREE = 111_000


class Places(NamedTuple):
    samples: Samples
    names: list[str]


class OneHeight(NamedTuple):
    """The height of a site that has no DEM, in the terms of `system`."""

    height: float
    system: HeightSystem


Level = Union[OneHeight, Samples, None]
"""What gives heights to points that have none: one height, or the samples of a line."""


class _Rows(NamedTuple):
    """Points without their features, and those features' ids."""

    block: PointBlock
    ids: Indices

    @classmethod
    def of(cls, block: PointBlock) -> _Rows:
        return cls(replace(block, features=[]), np.array([feature.id() for feature in block.features]))

    def taking(self, which: Mask) -> _Rows:
        indices = np.flatnonzero(which)
        block = self.block
        attributes = [block.attributes[index] for index in indices.tolist()]
        taken = PointBlock([], attributes, block.x[indices], block.y[indices], block.z[indices], Remarks())
        return _Rows(taken, self.ids[indices])


@dataclass(frozen=True)
class PlaceSource:
    """Made on the main thread, read in the background."""

    points: QgsProcessingFeatureSource
    extent: QgsRectangle
    heights: HeightSource
    population_field: str
    count: int = -1
    """Of all the layer's features. Negative if it is not known, and then all are read."""
    held: list[_Rows] | None = None

    @classmethod
    def of(cls, points: QgsProcessingFeatureSource, heights: HeightSource, population_field: str) -> PlaceSource:
        if QgsWkbTypes.wkbDimensions(points.wkbType()) > 0:
            raise InputError(
                phrase('"{layer}" is not a point layer. Choose points as the places.', layer=points.sourceName())
            )
        return cls(points, points.sourceExtent(), heights, population_field, points.featureCount())

    def held_in_memory(self, reading: Reading) -> PlaceSource:
        """For reading many areas with one pass through the layer."""
        held = []
        with closing(self._rows(None)) as blocks:
            for rows in blocks:
                reading.check_cancelled()
                held.append(rows)
        return replace(self, count=sum(rows.ids.size for rows in held), held=held)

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
        ids: list[int] = []
        box = self._box_around(region, crs) if region else None
        seen = 0
        without_population = 0
        with closing(self._rows(box)) as blocks:
            for whole in blocks:
                reading.check_cancelled()
                seen += whole.ids.size
                rows = _within(region, whole, crs)
                block = rows.block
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
                ids += rows.ids[known].tolist()
        # A spatial index gives features in an order of its own.
        order = np.arange(len(ids)) if box is None else np.argsort(ids, kind="stable")
        places = Samples.joined(ellipsoid, parts).taking(order)
        total = seen if box is None else max(self.count, seen)
        reading.record.state({"Places": self._description(places)})
        reading.record.warn(self._warnings(places, tally, total, without_population))
        return Places(places, [names[index] for index in order])

    def _rows(self, box: QgsRectangle | None) -> Generator[_Rows, None, None]:
        if self.held is None:
            with closing(point_blocks(self.points, within=box)) as blocks:
                yield from map(_Rows.of, blocks)
            return
        for rows in self.held:
            near = rows if box is None else rows.taking(_is_in(box, rows.block))
            if near.ids.size:
                yield near

    def _box_around(self, region: Region, own_crs: Crs) -> QgsRectangle | None:
        """A box in the layer's CRS that holds every point in the region. None if there is no telling."""
        outline = np.concatenate([polygon[0] for polygon in region.area.polygons])
        x, y = Transformation(region.area.crs, own_crs, keep_record=False)(*outline.T)
        if self.count < 0 or not np.isfinite(x + y).all():
            return None
        metres_per_unit = own_crs.unit.metres if own_crs.unit else own_crs.degrees_per_unit * _METRES_PER_DEGREE
        margin = max(_MARGIN * max(np.ptp(x), np.ptp(y)), _LEAST_MARGIN / metres_per_unit)
        box = QgsRectangle(x.min() - margin, y.min() - margin, x.max() + margin, y.max() + margin)
        if not own_crs.is_projected:
            half_turn = 180 / own_crs.degrees_per_unit
            ends = [box.xMinimum(), box.xMaximum(), self.extent.xMinimum(), self.extent.xMaximum()]
            if not np.abs(ends).max() <= half_turn:
                # The same place may be written a turn to either side.
                box.setXMinimum(-4 * half_turn)
                box.setXMaximum(4 * half_turn)
        return box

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
        source = self.heights.own() if isinstance(level, Samples) else self.heights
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


def _is_in(box: QgsRectangle, block: PointBlock) -> Mask:
    is_across = (block.x >= box.xMinimum()) & (block.x <= box.xMaximum())
    return is_across & (block.y >= box.yMinimum()) & (block.y <= box.yMaximum())


def _within(region: Region | None, rows: _Rows, crs: Crs) -> _Rows:
    """The points that have a position, and lie in the region if there is one."""
    block = rows.block
    inside = region.contains(crs, block.x, block.y) if region else True
    _, latitude = crs.to_geodetic(block.x, block.y)
    return rows.taking(inside & np.isfinite(latitude))


def _names(block: PointBlock, index: int) -> list[str]:
    return ["" if index < 0 or is_null(row[index]) else str(row[index]) for row in block.attributes]
