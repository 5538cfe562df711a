"""The public terrain models that can be downloaded, and which of their tiles an area needs."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from .errors import InputError
from .geodesy.bounds import Bounds
from .phrases import phrase

_MOST_MEGABYTES = 2000
_MOST_CELLS_ACROSS = 4000
_MOST_FINE_TILES = 4
# Article 6 of the licence prescribes both sentences for data that has been modified, so they are never translated.
_COPERNICUS_CREDIT = (
    "produced using {product} © DLR e.V. 2010-2014 and © Airbus Defence and Space GmbH 2014-2018 "
    "provided under COPERNICUS by the European Union and ESA; all rights reserved. The organisations in "
    "charge of the Copernicus programme by law or by delegation do not incur any liability for any use "
    "of the {product}."
)


class Square(NamedTuple):
    """The edges of a one-degree tile, in degrees east and north. Past the antimeridian, longitudes go on rising."""

    west: int
    south: int

    @property
    def wrapped(self) -> Square:
        """With its longitude from -180 to 179, as servers name it."""
        return Square((self.west + 180) % 360 - 180, self.south)

    def __str__(self) -> str:
        west, south = self.wrapped
        return f"{abs(south)}°{_north_or_south(south)} {abs(west)}°{_east_or_west(west)}"


def _north_or_south(latitude: int) -> str:
    return "S" if latitude < 0 else "N"


def _east_or_west(longitude: int) -> str:
    return "W" if longitude < 0 else "E"


@dataclass(frozen=True)
class Source:
    """A terrain model that is served as one-degree tiles of elevations in metres."""

    name: str
    service: str
    """The setting that holds its base address."""
    path: Callable[[int, int], str]
    """Of the tile with this west and south edge, in degrees."""
    arc_seconds: int
    """The size of a cell."""
    megabytes: int
    """Of a typical tile."""
    crs: str
    description: str
    vertical_datum: str
    credit: str
    """As its licence words it."""


def _copernicus_path(arc_seconds: int) -> Callable[[int, int], str]:
    def path(west: int, south: int) -> str:
        corner = f"{_north_or_south(south)}{abs(south):02}_00_{_east_or_west(west)}{abs(west):03}_00"
        name = f"Copernicus_DSM_COG_{arc_seconds}0_{corner}_DEM"
        return f"{name}/{name}.tif"

    return path


def _usgs_path(west: int, south: int) -> str:
    north = south + 1
    name = f"{_north_or_south(north)}{abs(north):02}{_east_or_west(west)}{abs(west):03}".lower()
    return f"{name}/USGS_1_{name}.tif"


def _copernicus_source(arc_seconds: int, megabytes: int) -> Source:
    metres = 30 * arc_seconds
    return Source(
        name=f"Copernicus GLO-{metres}",
        service=f"copernicus{metres}",
        path=_copernicus_path(arc_seconds),
        arc_seconds=arc_seconds,
        megabytes=megabytes,
        crs="EPSG:4326",
        description=phrase("It includes buildings and trees"),
        vertical_datum="EGM2008",
        credit=_COPERNICUS_CREDIT.format(product=f"Copernicus WorldDEM-{metres}"),
    )


GLO_30 = _copernicus_source(arc_seconds=1, megabytes=40)
GLO_90 = _copernicus_source(arc_seconds=3, megabytes=5)
# Its islands have vertical datums of their own.
USGS = Source(
    name="USGS 3DEP",
    service="usgs3dep",
    path=_usgs_path,
    arc_seconds=1,
    megabytes=50,
    crs="EPSG:4269",
    description=phrase("Bare earth"),
    vertical_datum="",
    credit="U.S. Geological Survey",
)


@dataclass(frozen=True)
class Plan:
    """The tiles to download for an area."""

    source: Source
    bounds: Bounds
    tiles: tuple[Square, ...]

    @classmethod
    def for_area(cls, bounds: Bounds, source: Source | None) -> Plan:
        """With no source, Copernicus at the resolution that suits the area."""
        margin = 6 / 3600
        west_edge = math.floor(bounds.west - margin)
        east_edge = math.ceil(bounds.west + bounds.width + margin)
        south_edge = max(math.floor(bounds.south - margin), -90)
        north_edge = min(math.ceil(bounds.north + margin), 90)
        columns = range(west_edge, east_edge)
        rows = range(south_edge, north_edge)
        count = len(columns) * len(rows)
        if source is None:
            source = GLO_30 if count <= _MOST_FINE_TILES else GLO_90
        if count * source.megabytes > _MOST_MEGABYTES:
            raise InputError(
                phrase(
                    "The area ({bounds}) needs {count:,} tiles of {source}, about {megabytes:,} MB. Choose a smaller "
                    "area, or a coarser source.",
                    bounds=bounds,
                    count=count,
                    source=source.name,
                    megabytes=count * source.megabytes,
                )
            )
        return cls(source, bounds, tuple(Square(west, south) for south in rows for west in columns))

    @property
    def cell_size(self) -> float:
        """Degrees: the source's own, or the multiple of it that keeps the DEM a handy size."""
        longer_side = max(self.bounds.width, self.bounds.north - self.bounds.south)
        cells_across = 3600 * longer_side / self.source.arc_seconds
        multiple = max(math.ceil(cells_across / _MOST_CELLS_ACROSS), 1)
        return multiple * self.source.arc_seconds / 3600

    @property
    def geoid_model(self) -> str:
        """The model that turns these elevations into ellipsoid heights."""
        if self.source is not USGS:
            return "EGM2008"
        longitude, latitude = self.bounds.centre
        return "GEOID18" if -130 < longitude < -60 and 15 < latitude < 53 else "GEOID12B"

    def __str__(self) -> str:
        source = self.source.name
        count = len(self.tiles)
        megabytes = count * self.source.megabytes
        if count > 1:
            return phrase(
                "{source}: {count} tiles, up to about {megabytes:,} MB", source=source, count=count, megabytes=megabytes
            )
        return phrase(
            "{source}: {count} tile, up to about {megabytes:,} MB", source=source, count=count, megabytes=megabytes
        )
