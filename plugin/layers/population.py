"""Reading a site's people from a raster."""

from __future__ import annotations

import re
from contextlib import closing
from dataclasses import dataclass

import numpy as np

from ..core.design.cells import GroundHeights
from ..core.design.population import Census, PopulationCells
from ..core.design.samples import Samples
from ..core.errors import InputError
from ..core.geodesy.crs import Crs
from ..core.grids.cells import CellGrid
from ..core.phrases import ours, phrase
from ..core.remarks import Remarks, Tally
from ..formats.rasters.area_mask import AreaMask
from ..formats.rasters.reading import RasterFile
from .design_area import Region
from .rasters import RasterSource
from .reading import Reading

AS_STATED = "As the raster states, or else people in each cell"
COUNTS = "People in each cell"
DENSITY = "People per km²"
# Scripts give these by position. Add to the end only.
POPULATION_UNITS = (AS_STATED, COUNTS, DENSITY)


_SQUARE_KILOMETRE = 1e6
# Square metres, by what a band's unit or description says. The first to match decides.
_STATED_AREAS = {
    r"(per|/)[ _]*(grid[ _-]*)?(cell|pixel)|(?<![a-z])counts?(?![a-z])": None,
    r"(per|/)[ _]*(ha\b|hectare)": 1e4,
    r"(per|/)[ _]*ac(res?)?\b": 4046.8564224,
    r"(per|/)[ _]*(sq\w*\.?[ _]*)?(m\^?2|m²|m\b|met(re|er))": 1.0,
    r"(per|/)[ _]*(sq\w*\.?[ _]*)?mi": 1609.344**2,
    r"(per|/)[ _]*(sq\w*\.?[ _]*)?(km|kilomet)|km\^?-2|densit": _SQUARE_KILOMETRE,
}
_MORE_THAN_THE_WORLD = 2e10
_DOUBTFUL_SHARE = 0.05


@dataclass(frozen=True)
class PopulationSource:
    """Made on the main thread, read in the background."""

    raster: RasterSource
    unit: str = AS_STATED
    """One of POPULATION_UNITS."""

    def read(self, reading: Reading, datum: Crs, region: Region, heights: GroundHeights) -> Samples:
        """Points that are weighted by people, and count as no places."""
        name = self.raster.name
        crs = reading.routes.crs(self.raster.crs, phrase("The population raster {raster}", raster=name))
        with closing(self.raster.open()) as file:
            raster = CellGrid(crs, file.geotransform, file.columns, file.rows)
            area = region.area.transformed(reading.routes(region.area.crs, crs)).on_grid(raster)
            cells = PopulationCells.under(area, raster)
            if cells is None:
                raise InputError(
                    phrase(
                        "{area} ({area_bounds}) lies outside the population raster {raster}, which covers "
                        "{raster_bounds}. Choose one of the area, or check their CRSs.",
                        area=area.name,
                        area_bounds=region.area.bounds(),
                        raster=name,
                        raster_bounds=raster.bounds(),
                    )
                )
            census = Census(cells, file.read, AreaMask(cells.grid, [area]), self._per_square_metres(file, reading))
            people = census.people(lambda _: reading.check_cancelled())
        total = float(people.number.sum())
        self._require_believable(census, total)
        reading.record.warn(self._doubts(census, region, total))
        x, y = cells.grid.xy(people.column, people.row)
        remarks = Remarks()
        height = heights(crs, x, y, remarks) if x.size else x
        tally = Tally("populated cells")
        tally.add(remarks, x.size)
        reading.record.warn(tally.sentences())
        longitude, latitude = reading.routes(crs, datum).geodetic(x, y)
        known = np.isfinite(height + latitude)
        if not known.all():
            lost = phrase(
                "People where the ground has no height are left out: {count:,.0f} of {total:,.0f}.",
                count=people.number[~known].sum(),
                total=total,
            )
            reading.record.warn([lost])
        samples = Samples(datum.ellipsoid.unraised, longitude, latitude, height, people.number, np.zeros(x.size))
        samples = samples.taking(known)
        reading.record.state({"Population": self._description(census, samples)})
        return samples

    def _per_square_metres(self, file: RasterFile, reading: Reading) -> float | None:
        """The area that the values are a density in, or None for counts."""
        words = " ".join([file.unit_text, file.band_descriptions[0]]).strip()
        stated = [size for pattern, size in _STATED_AREAS.items() if re.search(pattern, words, re.IGNORECASE)]
        if len(file.band_descriptions) > 1:
            reading.record.warn([phrase("Only the first band of {raster} was read.", raster=file.name)])
        if self.unit == AS_STATED:
            if not stated and re.search(r"\bper\b", words, re.IGNORECASE):
                raise InputError(
                    phrase(
                        'The band of {raster} says "{words}", which is no unit that Plumbline knows. Say what it '
                        'holds under "Population raster holds" (POPULATION_UNIT).',
                        raster=file.name,
                        words=words,
                    )
                )
            if not stated and "dens" in file.name.lower():
                doubt = phrase(
                    "{raster} was read as people in each cell, but its name suggests a density. If it is one, "
                    'choose that under "Population raster holds" (POPULATION_UNIT).',
                    raster=file.name,
                )
                reading.record.warn([doubt])
            return stated[0] if stated else None
        chosen = _SQUARE_KILOMETRE if self.unit == DENSITY else None
        if stated and stated[0] != chosen:
            overruled = phrase(
                'The band of {raster} says "{words}", but it was read as chosen: {unit}.',
                raster=file.name,
                words=words,
                unit=ours(self.unit),
            )
            reading.record.warn([overruled])
        return chosen

    def _require_believable(self, census: Census, total: float) -> None:
        if not total < _MORE_THAN_THE_WORLD:
            raise InputError(
                phrase(
                    "{raster} has {total:.3g} people in the area, with values of up to {greatest:g}. If that "
                    "means nodata, set it as the layer's nodata value, under Transparency. If the raster is a "
                    'density, choose that under "Population raster holds" (POPULATION_UNIT).',
                    raster=self.raster.name,
                    total=total,
                    greatest=census.greatest,
                )
            )

    def _doubts(self, census: Census, region: Region, total: float) -> list[str]:
        name = self.raster.name
        doubts = []
        if census.least < 0:
            doubts.append(
                phrase(
                    "{raster} has negative values, down to {least:g}. They were taken as nodata.",
                    raster=name,
                    least=census.least,
                )
            )
        if census.at_usual_nodata.get(int(census.greatest), 0) > _DOUBTFUL_SHARE * total:
            doubts.append(
                phrase(
                    "Many of the people of {raster} are in cells of exactly {value:.0f}. If that means nodata, set "
                    "it as the layer's nodata value, under Transparency.",
                    raster=name,
                    value=census.greatest,
                )
            )
        covered = 100 * census.square_metres / region.square_metres
        if (census.cells.overhangs or census.has_nodata) and covered < 99.9:
            doubts.append(
                phrase(
                    "{raster} has values for about {percent:.1f} % of the area. Nobody is counted in the rest.",
                    raster=name,
                    percent=covered,
                )
            )
        if census.cells.split > 1:
            doubts.append(
                phrase(
                    "The cells of {raster} are coarse for so small or narrow an area. The people of each were "
                    "spread evenly over it.",
                    raster=name,
                )
            )
        if not total:
            doubts.append(phrase("{raster} has nobody in the area, so population is not weighed.", raster=name))
        return doubts

    def _description(self, census: Census, samples: Samples) -> str:
        description = phrase(
            "{people:,.0f} people from {raster}, read as {kind}",
            people=samples.weight.sum(),
            raster=self.raster.name,
            kind=phrase("a density") if census.per_square_metres else phrase("people in each cell"),
        )
        if census.merged_size == 1:
            return description
        return phrase("{description}, and gathered at {count:,} points", description=description, count=samples.size)
