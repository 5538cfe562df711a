"""The public terrain models that can be downloaded, and which of their tiles an area needs."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

from .errors import InputError
from .geodesy.bounds import Bounds
from .phrases import phrase

_MOST_MEGABYTES = 2000
_MOST_CELLS_ACROSS = 4000
_FINE_UP_TO = 4


@dataclass(frozen=True)
class Source:
    name: str
    service: str
    """The setting that holds its base address."""
    path: Callable[[int, int], str]
    """Of the tile with this west and south edge."""
    arc_seconds: int
    megabytes: int
    """Of a typical tile."""
    crs: str
    description: str
    vertical_datum: str
    credit: str
    """As its licence words it."""


def _copernicus(arc_seconds: int) -> Callable[[int, int], str]:
    def path(west: int, south: int) -> str:
        corner = f"{'NS'[south < 0]}{abs(south):02}_00_{'EW'[west < 0]}{abs(west):03}_00"
        name = f"Copernicus_DSM_COG_{arc_seconds}0_{corner}_DEM"
        return f"{name}/{name}.tif"

    return path


def _usgs(west: int, south: int) -> str:
    name = f"{'ns'[south + 1 < 0]}{abs(south + 1):02}{'ew'[west < 0]}{abs(west):03}"
    return f"{name}/USGS_1_{name}.tif"


def _copernicus_source(arc_seconds: int, megabytes: int) -> Source:
    metres = 30 * arc_seconds
    product = phrase("Copernicus WorldDEM-{metres}", metres=metres)
    # Article 6 of the licence prescribes both sentences for data that has been modified.
    credit = phrase(
        "produced using {product} © DLR e.V. 2010-2014 and © Airbus Defence and Space GmbH 2014-2018 "
        "provided under COPERNICUS by the European Union and ESA; all rights reserved. The organisations in "
        "charge of the Copernicus programme by law or by delegation do not incur any liability for any use "
        "of the {product}.",
        product=product,
    )
    return Source(
        phrase("Copernicus GLO-{metres}", metres=metres),
        f"copernicus{metres}",
        _copernicus(arc_seconds),
        arc_seconds,
        megabytes,
        "EPSG:4326",
        "It includes buildings and trees",
        "EGM2008",
        credit,
    )


GLO_30 = _copernicus_source(1, 40)
GLO_90 = _copernicus_source(3, 5)
# Its islands have vertical datums of their own.
USGS = Source("USGS 3DEP", "usgs3dep", _usgs, 1, 50, "EPSG:4269", "Bare earth", "", "U.S. Geological Survey")


@dataclass(frozen=True)
class Plan:
    source: Source
    bounds: Bounds
    tiles: tuple[tuple[int, int], ...]
    """West and south edges. Past the antimeridian, longitudes go on rising."""

    @classmethod
    def for_area(cls, bounds: Bounds, source: Source | None) -> Plan:
        """With no source, Copernicus at the resolution that suits the area."""
        margin = 6 / 3600
        columns = range(math.floor(bounds.west - margin), math.ceil(bounds.west + bounds.width + margin))
        rows = range(max(math.floor(bounds.south - margin), -90), min(math.ceil(bounds.north + margin), 90))
        count = len(columns) * len(rows)
        source = source or (GLO_30 if count <= _FINE_UP_TO else GLO_90)
        if count * source.megabytes > _MOST_MEGABYTES:
            raise InputError(
                phrase(
                    "The area ({bounds}) needs {count:,} tiles of {source}, about {other_count:,} MB. Choose a smaller "
                    "area, or a coarser source.",
                    bounds=bounds,
                    count=count,
                    source=source.name,
                    other_count=count * source.megabytes,
                )
            )
        return cls(source, bounds, tuple((west, south) for south in rows for west in columns))

    @property
    def cell_size(self) -> float:
        """Degrees: the source's own, or the multiple of it that keeps the DEM a handy size."""
        span = 3600 * max(self.bounds.width, self.bounds.north - self.bounds.south) / self.source.arc_seconds
        return max(math.ceil(span / _MOST_CELLS_ACROSS), 1) * self.source.arc_seconds / 3600

    @property
    def geoid_model(self) -> str:
        """The model that turns these elevations into ellipsoid heights."""
        if self.source is not USGS:
            return "EGM2008"
        longitude, latitude = self.bounds.centre
        return "GEOID18" if -130 < longitude < -60 and 15 < latitude < 53 else "GEOID12B"

    def __str__(self) -> str:
        count = len(self.tiles)
        return phrase(
            "{source}: {count} tile{value}, up to about {other_count:,} MB",
            source=self.source.name,
            count=count,
            value="s" * (count > 1),
            other_count=count * self.source.megabytes,
        )
