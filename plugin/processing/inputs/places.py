"""Reading the places of a site: their positions, heights, names and populations."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import closing

import numpy as np
from qgis.core import QgsWkbTypes

from ...core.arrays import Array
from ...core.design.samples import Samples
from ...core.errors import InputError
from ...core.geodesy.crs import Crs
from ...core.heights import HeightSystem
from ...core.phrases import phrase
from ...core.remarks import Remark, Tally
from ...layers.compat import is_null
from ...layers.crs import bounds_of
from ...layers.design_area import Region
from ...layers.fields import field_index
from ...layers.heights import HeightChoices
from ...layers.points import PointBlock, point_blocks
from ..arguments import Arguments
from ..base import Run
from .common import settle_heights
from .point_heights import PointHeights

_NEGATIVE = Remark("negative population", "the population is negative.")


class PlaceReader:
    """Made on the main thread, read in the background."""

    def __init__(self, arguments: Arguments, name: str) -> None:
        self.source = arguments.source(name)
        if QgsWkbTypes.wkbDimensions(self.source.wkbType()) > 0:
            raise InputError(
                phrase('"{source}" is not a point layer. Choose points as the places.', source=self.source.sourceName())
            )
        self.extent = self.source.sourceExtent()
        self._heights = PointHeights(arguments, name)
        self._population = arguments.text("POPULATION_FIELD")

    def crs(self, run: Run) -> Crs:
        return run.routes.crs(self.source.sourceCrs(), phrase('The layer "{source}"', source=self.source.sourceName()))

    def read(
        self,
        run: Run,
        datum: Crs,
        region: Region | None,
        choices: HeightChoices,
        level: tuple[float, HeightSystem] | None,
    ) -> tuple[Samples, list[str]]:
        """Those in the region that have a height, with their names. `level` is the site's one height, if it has one."""
        crs = self.crs(run)
        ellipsoid = datum.ellipsoid.unraised
        system, read_heights = self._height_reader(run, datum, choices, level)
        people = field_index(self.source, self._population) if self._population else None
        label = self.source.fields().lookupField("name")
        tally = Tally("places")
        parts = []
        names = []
        total = 0
        uncounted = 0
        with closing(point_blocks(self.source)) as blocks:
            for whole in blocks:
                run.check_cancelled()
                total += whole.x.size
                inside = region.contains(crs, whole.x, whole.y) if region else True
                block = whole.taking(inside & np.isfinite(crs.to_geodetic(whole.x, whole.y)[1]))
                if not block.x.size:
                    continue
                height = system.at_points(read_heights(block), crs, block.x, block.y, block.remarks).ellipsoid
                population = (
                    np.zeros(height.size)
                    if people is None
                    else block.field_numbers(people, self._population, "population")
                )
                block.remarks.add(_NEGATIVE, population < 0)
                uncounted += int((~(population >= 0)).sum())
                tally.add(block.remarks, height.size)
                found = Samples(
                    ellipsoid, *run.routes(crs, datum).geodetic(block.x, block.y), height, np.fmax(population, 0)
                )
                known = np.isfinite(height + found.latitude)
                parts.append(found.taking(known))
                names += [
                    "" if label < 0 or is_null(row[label]) else str(row[label])
                    for row in block.taking(known).attributes
                ]
        places = Samples.joined(ellipsoid, parts)
        self._report(run, tally, total, places, uncounted)
        return places, names

    def _height_reader(
        self, run: Run, datum: Crs, choices: HeightChoices, level: tuple[float, HeightSystem] | None
    ) -> tuple[HeightSystem, Callable[[PointBlock], Array]]:
        if level is not None and not self._heights.has_own_heights(self.source):
            return level[1], lambda block: np.full(block.x.shape, level[0])
        crs = self.crs(run)
        data, read_heights = self._heights.open(run, self.source, crs)
        return settle_heights(run, choices, data, datum, bounds_of(self.extent, crs)), read_heights

    def _report(self, run: Run, tally: Tally, total: int, places: Samples, uncounted: int) -> None:
        people = phrase(", with {sum:,.0f} people", sum=places.weight.sum()) if self._population else ""
        run.record.state(
            {
                "Places": phrase(
                    '{size:,} from "{source}"{people}', size=places.size, source=self.source.sourceName(), people=people
                )
            }
        )
        warnings = tally.sentences()
        if tally.total < total:
            warnings.append(
                phrase(
                    "Places that lie outside the area, or have no position, are left out: {total:,} of "
                    "{other_total:,}.",
                    total=total - tally.total,
                    other_total=total,
                )
            )
        if places.size < tally.total:
            warnings.append(phrase("Places with no height are left out: {total:,}.", total=tally.total - places.size))
        if uncounted:
            warnings.append(
                phrase(
                    "Places with a missing or negative population count as places with no people: {uncounted:,}.",
                    uncounted=uncounted,
                )
            )
        if places.size and self._population and not places.weight.any():
            warnings.append(
                phrase(
                    'No place has a population in the field "{population}", so population is not weighed.',
                    population=self._population,
                )
            )
        run.record.warn(warnings)
