"""Reading a site from its area, heights and places. The algorithms and the designer both do it here."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem, QgsFeatureRequest, QgsGeometry, QgsProcessingFeatureSource

from ..core.arrays import Array
from ..core.design.cells import Cells, GroundHeights, Progress, Sheet
from ..core.design.profile import heights_beside
from ..core.design.samples import Samples
from ..core.design.site import Site
from ..core.distortion import layout as layouts
from ..core.distortion.wording import size_of
from ..core.errors import InputError
from ..core.geodesy.bounds import Bounds
from ..core.geodesy.crs import Crs
from ..core.geodesy.territories import Whereabouts
from ..core.grids.surface import Surface
from ..core.phrases import phrase, sentences
from ..core.remarks import Remarks, Tally
from ..core.terrain import Terrain
from ..formats.rasters.area_mask import AreaMask
from .compat import KEEP_INVALID_GEOMETRY
from .crs import Routes
from .design_area import NOMINAL_WIDTH, Region, local_crs, needs_width, region_of
from .height_record import HeightRecord
from .heights import HeightChoices, HeightData
from .line_ground import read_line_ground
from .places import OneHeight, Places, PlaceSource
from .point_heights import AUTOMATIC, DEM, Z
from .population import PopulationSource
from .provenance import Record
from .rasters import RasterSource, surface_of
from .reading import Reading
from .territories import whereabouts_of_points

# An area with fewer of the DEM's cells than this gets cells of its own, about this many.
_FEWEST_CELLS = 30
_OWN_CELLS = 40_000
_MOST_CELLS_ACROSS = 4000
_POINTS_ON_THE_WORLD_MAP = 40


@dataclass(frozen=True)
class AreaSource:
    """Polygons, or a corridor's lines."""

    name: str
    """To begin a sentence."""
    crs: QgsCoordinateReferenceSystem
    shapes: Callable[[], Sequence[QgsGeometry]]
    """Called in the background."""
    record: HeightRecord | None = None
    """What the layer states of its Z."""

    @classmethod
    def of_features(cls, source: QgsProcessingFeatureSource, record: HeightRecord | None = None) -> AreaSource:
        def shapes() -> list[QgsGeometry]:
            features = source.getFeatures(QgsFeatureRequest().setNoAttributes(), KEEP_INVALID_GEOMETRY)
            return [feature.geometry() for feature in features]

        return cls(area_named(source.sourceName()), source.sourceCrs(), shapes, record)


@dataclass(frozen=True)
class SiteSource:
    """What a site is made from. Made on the main thread; `locate` and then `read_site` run in the background."""

    area: AreaSource | None
    places: PlaceSource | None
    choices: HeightChoices
    dem: RasterSource | None = None
    height: float | None = None
    """One height in place of a DEM, of the type and in the unit of `choices`."""
    corridor_width: float | None = None
    """Metres."""
    heights_from: str = AUTOMATIC
    """One of HEIGHT_SOURCES."""
    population: PopulationSource | None = None
    """With it, the places count only as places."""

    def __post_init__(self) -> None:
        if self.dem is not None and self.height is not None:
            raise InputError(
                phrase("There is both a DEM and one height ({height:g}). Leave one of them out.", height=self.height)
            )


class Location(NamedTuple):
    crs: Crs
    """That of the area, or else of the places."""
    bounds: Bounds | None
    region: Region | None
    """None for a site that has only places."""


def area_named(name: str) -> str:
    return phrase('The area "{name}"', name=name)


def locate(source: SiteSource, reading: Reading) -> Location:
    """Where the site is, which a caller needs in order to choose the datum that it is read on."""
    if source.area is not None:
        crs = reading.routes.crs(source.area.crs, source.area.name)
        region = region_of(source.area.name, source.area.shapes(), crs, source.corridor_width, reading.routes)
        reading.record.warn(region.warnings)
        return Location(crs, region.area.bounds(), region)
    if source.places is None:
        raise InputError("There is no area. Choose polygons, a corridor's lines, or points with heights.")
    return Location(source.places.crs(reading.routes), source.places.bounds(reading.routes), None)


def read_site(source: SiteSource, region: Region | None, datum: Crs, reading: Reading, progress: Progress) -> Site:
    """The site on `datum`, a geographic CRS. Its cells can be read for as long as `reading.files` is open."""
    if region is not None and _is_line_the_ground(source, region, reading.record):
        return _line_site(source, region, datum, reading)
    has_ground = source.dem is not None or source.height is not None
    cells = _cells(source, region, datum, reading) if region and has_ground else None
    if source.population is not None and cells is None:
        raise InputError(
            phrase(
                "The people of {raster} need an area and its heights. Choose an area with a DEM or one height, or "
                "lines with Z. Or leave the population raster out.",
                raster=source.population.raster.name,
            )
        )
    places = _places(source, region, cells, datum, reading)
    rings = []
    if region is not None:
        rings = rings_on(region, datum, reading.routes)
        reading.record.state({"Area": size_of(region.square_metres)})
    if region is None or cells is None:
        ground = _points_as_ground(places.samples, region, reading.record)
        return Site(datum, ground, places.samples, places.names, rings, whereabouts=_whereabouts(ground))
    sheet = _sheet(cells, region, reading.record, progress)
    places = _with_people(places, source, region, cells.between, datum, reading)
    return Site(datum, sheet.samples, places.samples, places.names, rings, cells, sheet, _whereabouts(sheet.samples))


def _is_line_the_ground(source: SiteSource, region: Region, record: Record) -> bool:
    """Z gives way to any other ground, unless it is asked for. The record says what was not used."""
    other = _other_ground(source, region)
    has_terrain = source.dem is not None or source.height is not None
    # Beside a terrain, a choice of Z is that of the places' heights.
    if region.has_z and source.heights_from == Z and not (has_terrain and source.places):
        if has_terrain:
            record.warn([phrase("The ground is the lines' Z, as chosen, and not {other}.", other=other)])
        return True
    if region.has_z and other is None and source.heights_from != DEM:
        return True
    if region.has_nominal_width:
        raise needs_width(region.area.name)
    if region.has_profile and other is not None and source.heights_from == Z:
        record.warn(
            [phrase("The lines' Z was not used: the ground is {other}. To use it, leave that out.", other=other)]
        )
    elif region.has_profile and other is not None:
        unused = phrase(
            'The lines\' Z was not used: the ground is {other}. To use it, set "Take heights from" '
            "(HEIGHT_SOURCE) to Z.",
            other=other,
        )
        # With the DEM chosen, there is no doubt of what was meant.
        (record.note if source.heights_from == DEM else record.warn)([unused])
    elif region.lines and source.heights_from == Z and source.places is None and other is not None:
        record.warn([phrase("The lines have no Z, so the ground is {other}.", other=other)])
    return False


def _other_ground(source: SiteSource, region: Region) -> str | None:
    """What else there is to take for the ground, in words."""
    if source.dem is not None:
        return phrase("the DEM {dem}", dem=source.dem.name)
    if source.height is not None:
        return phrase("one height, {height:g}", height=source.height)
    places = source.places
    if places is not None and places.heights.may_have_own_heights(places.points) and not region.has_nominal_width:
        return phrase("the places, at their own heights")
    return None


def _line_site(source: SiteSource, region: Region, datum: Crs, reading: Reading) -> Site:
    stated = source.area.record if source.area else None
    ground, profile = read_line_ground(region, stated, source.choices, datum, reading)
    places = Places(Samples.joined(ground.ellipsoid, []), [])
    if source.places is not None:
        places = source.places.read(reading, datum, region, source.choices, ground)

    def heights(crs: Crs, x: Array, y: Array, _remarks: Remarks) -> Array:
        return heights_beside(ground, *reading.routes(crs, datum).geodetic(x, y))

    places = _with_people(places, source, region, heights, datum, reading)
    if region.has_nominal_width and (source.places or source.population):
        narrow = phrase(
            "The corridor has no width, so only what lies within {metres:g} m of the line counts toward places "
            "and people. Give a width to count more.",
            metres=NOMINAL_WIDTH / 2,
        )
        reading.record.warn([narrow])
    rings = rings_on(region, datum, reading.routes)
    return Site(datum, ground, places.samples, places.names, rings, whereabouts=_whereabouts(ground), profile=profile)


def _with_people(
    places: Places, source: SiteSource, region: Region, heights: GroundHeights, datum: Crs, reading: Reading
) -> Places:
    """The places, largest first but with no weight, and then the people of the raster if there is one."""
    if source.population is None:
        return places
    people = source.population.read(reading, datum, region, heights)
    if source.places is not None and source.places.population_field:
        unused = phrase(
            'People are counted from {raster}, not from the field "{field}". The places count only as places.',
            raster=source.population.raster.name,
            field=source.places.population_field,
        )
        reading.record.warn([unused])
    order = np.argsort(-places.samples.weight, kind="stable")
    named = places.samples.taking(order, np.zeros(order.size))
    names = [places.names[index] for index in order] + [""] * people.size
    return Places(Samples.joined(people.ellipsoid, [named, people]), names)


def _cells(source: SiteSource, region: Region, datum: Crs, reading: Reading) -> Cells:
    routes = reading.routes
    area = region.area
    bounds = area.bounds()
    if bounds is None:
        raise InputError(phrase("{area} is no place on Earth. Check its CRS.", area=area.name))
    plane = local_crs(area.crs, bounds)
    extent = area.transformed(routes(area.crs, plane)).extent
    longest_side = max(extent.right - extent.left, extent.top - extent.bottom)
    cell_size = max(math.sqrt(region.square_metres / _OWN_CELLS), longest_side / _MOST_CELLS_ACROSS)
    height = source.height or 0
    dem: Surface | None = None
    if source.dem is None:
        data = HeightData.of_one_height(height, region.layer_crs)
        layout = layouts.at_one_height(height, [area], routes, plane, cell_size)
    else:
        crs = routes.crs(source.dem.crs, phrase("The DEM {dem}", dem=source.dem.name))
        file = reading.files.enter_context(closing(source.dem.open()))
        dem = surface_of(file, crs)
        data = HeightData.of_dem(file, crs)
        if region.square_metres >= _FEWEST_CELLS * dem.grid.middle_cell_area():
            layout = layouts.on_dem_cells(dem, [area], routes)
        else:
            layout = layouts.resampled(dem, [area], routes, plane, cell_size)
            coarse = phrase(
                "The DEM {dem} is coarse for so small an area. Its heights were interpolated.", dem=dem.name
            )
            reading.record.warn([coarse])
    system = reading.settle_heights(source.choices, data, datum, bounds)

    def heights(points_crs: Crs, x: Array, y: Array, remarks: Remarks) -> Array:
        values = np.full(x.shape, float(height))
        if dem is not None:
            values = Terrain(dem, routes(points_crs, dem.grid.crs)).at_points(x, y, remarks)
        return system.at_points(values, points_crs, x, y, remarks).ellipsoid

    return Cells(layout, system, AreaMask(layout.grid, layout.areas), routes(layout.grid.crs, datum), heights)


def _places(source: SiteSource, region: Region | None, cells: Cells | None, datum: Crs, reading: Reading) -> Places:
    if source.places is not None:
        level = OneHeight(source.height, cells.system) if cells and source.height is not None else None
        return source.places.read(reading, datum, region, source.choices, level)
    if cells is None:
        raise InputError("There are no heights. Choose a DEM, or points with heights as the places.")
    return Places(Samples.joined(datum.ellipsoid.unraised, []), [])


def rings_on(region: Region, datum: Crs, routes: Routes) -> list[Array]:
    """The region's outlines and holes, as longitude and latitude pairs."""
    to_datum = routes(region.area.crs, datum)
    return [np.column_stack(to_datum.geodetic(*ring.T)) for polygon in region.area.polygons for ring in polygon]


def _points_as_ground(places: Samples, region: Region | None, record: Record) -> Samples:
    if not places.size:
        raise InputError(sentences(["No point with a height is left to stand for the ground.", *record.warnings]))
    record.state({"Ground": phrase("the points, each with the same weight")})
    if region is not None:
        record.warn(["There is no DEM, so the figures are those of the points alone, not of the whole area."])
    return places.taking(np.arange(places.size), np.ones(places.size))


def _sheet(cells: Cells, region: Region, record: Record, progress: Progress) -> Sheet:
    tally = Tally("cells")
    expected_cells = region.square_metres / cells.layout.grid.middle_cell_area()
    sheet = cells.sheet(expected_cells, progress, tally)
    record.state({"Ground": phrase("{count:,} cells, weighted by area", count=tally.total)})
    record.warn(tally.sentences())
    covered = 100 * float(sheet.samples.weight.sum()) / region.square_metres
    may_have_gaps = cells.layout.overhangs or tally.sentences()
    if may_have_gaps and covered < 99.9:
        partly = phrase(
            "There are heights for about {percent:.1f} % of the area. Only that part is counted.", percent=covered
        )
        record.warn([partly])
    return sheet


def _whereabouts(ground: Samples) -> Whereabouts:
    some = ground.thinned(_POINTS_ON_THE_WORLD_MAP)
    some = some.taking(some.weight > 0)
    return whereabouts_of_points(some.longitude, some.latitude)
