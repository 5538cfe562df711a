"""Three positions with their coordinates, by which to check a projection that was keyed into another program."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..geodesy.bounds import Bounds, wrap_longitude
from ..geodesy.crs import Crs
from ..geodesy.projection import projection_of
from ..phrases import ours, phrase
from .wording import sexagesimal

HEADINGS = ("Point", "Latitude", "Longitude", "Northing", "Easting")
# East and north of a site's centre, as shares of its size. They make a triangle, so that a turn or a mirror shows.
_SPREAD = np.array([[-0.35, 0.05, 0.35], [-0.3, 0.35, -0.15]])
_LEAST_SIZE = 0.01
"""Degrees."""


class CheckPoint(NamedTuple):
    """As it is printed. The angles are whole seconds, so they are exact."""

    number: str
    latitude: str
    longitude: str
    northing: str
    easting: str


def check_points(crs: Crs, site: Bounds) -> list[CheckPoint]:
    """Spread over `site`. Positions are on the CRS's own datum, and coordinates in its unit."""
    east, north = _SPREAD
    longitude = site.centre.longitude + east * max(site.width, _LEAST_SIZE)
    latitude = site.centre.latitude + north * max(site.north - site.south, _LEAST_SIZE)
    longitude = np.round(wrap_longitude(longitude) * 3600) / 3600
    latitude = np.round(np.clip(latitude, -90, 90) * 3600) / 3600
    northing, easting = projection_of(crs).northing_easting(*crs.from_geodetic(longitude, latitude))
    return [
        CheckPoint(
            str(index + 1),
            sexagesimal(float(latitude[index]), "NS"),
            sexagesimal(float(longitude[index]), "EW"),
            f"{northing[index]:,.4f}",
            f"{easting[index]:,.4f}",
        )
        for index in range(len(east))
    ]


def about_check_points(crs: Crs) -> str:
    return phrase(
        "To check the system in another program, key in these positions on {datum}, with longitudes from Greenwich and "
        "no datum shift. Coordinates are in the {unit}.",
        datum=crs.datum,
        unit=ours(projection_of(crs).unit.name),
    )


def check_lines(crs: Crs, site: Bounds, grid: Crs | None = None) -> list[str]:
    """For a summary. With the `grid` that a ground system was made from, its coordinates are given too."""
    lines = [
        phrase(
            "Check point {number}: {latitude} {longitude} is N {northing}, E {easting}",
            number=point.number,
            latitude=point.latitude,
            longitude=point.longitude,
            northing=point.northing,
            easting=point.easting,
        )
        for point in check_points(crs, site)
    ]
    if grid:
        lines = [
            phrase(
                "{point} (grid N {northing}, E {easting})", point=line, northing=point.northing, easting=point.easting
            )
            for line, point in zip(lines, check_points(grid, site))
        ]
    return [about_check_points(crs), *lines]
