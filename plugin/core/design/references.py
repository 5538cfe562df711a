"""The grids already in use at a site: State Plane and UTM."""

from __future__ import annotations

import functools
import math
import re
from dataclasses import replace

import numpy as np

from ..geodesy.bounds import Bounds
from ..geodesy.catalogue import Entry, entries_touching
from ..geodesy.crs import Crs, crs_from
from ..geodesy.definitions import conversion_name
from ..phrases import phrase
from .adoption import adopt
from .definition import Design, Method
from .site import Site


@functools.lru_cache(maxsize=16)
def state_plane_zones(bounds: Bounds, datum: Crs) -> list[tuple[Design, Entry]]:
    """The zones of 1983 whose areas of use touch `bounds`, put on `datum`, with their entries."""
    zones = []
    for entry in entries_touching(bounds, "EPSG"):
        system, _, name = entry.name.partition(" / ")
        if system == "NAD83" and not any(word in name for word in ("UTM", "(ft", "Albers")):
            crs = crs_from(entry.code)
            if conversion_name(crs.wkt).startswith("SPCS83"):
                zones.append((replace(adopt(crs), datum=datum, name=phrase("State Plane {name}", name=name)), entry))
    return zones


def utm_zone(longitude: float, latitude: float, datum: Crs) -> Design:
    number = math.floor((longitude + 180) / 6) % 60 + 1
    northing, name = (
        (0.0, phrase("UTM zone {number}N", number=number))
        if latitude >= 0
        else (1e7, phrase("UTM zone {number}S", number=number))
    )
    return Design(datum, Method.TM, 0, 6 * number - 183, 0.9996, 0, 500_000, northing, name=name)


def grids_in_use(site: Site) -> list[Design]:
    """Every State Plane and UTM zone that coordinates at the site could be mistaken for."""
    bounds = site.bounds
    longitudes = np.linspace(bounds.west, bounds.west + bounds.width, math.ceil(bounds.width / 6) + 1).tolist()
    utm = {utm_zone(east, north, site.datum): None for east in longitudes for north in (bounds.south, bounds.north)}
    return [*(zone for zone, _ in state_plane_zones(bounds, site.datum)), *utm]


def likely_zones(site: Site, county: str = "") -> list[Design]:
    """The State Plane zones of the site's own state.

    Their areas of use are boxes, which overlap. Each that holds nearly as much of the site as any counts, unless
    only some of them list `county`.
    """
    ground = site.ground.thinned(2000)
    found = []
    for zone, entry in state_plane_zones(site.bounds, site.datum):
        in_box = float(np.average(entry.area.contains(ground.longitude, ground.latitude), weights=ground.weight))
        found.append((min(in_box, site.whereabouts.share_in(entry.area_description)), zone, entry))
    best = sorted(found, key=lambda each: -each[0])[:3]
    likely = [(zone, entry) for share, zone, entry in best if share > 0 and share >= 0.8 * best[0][0]]
    name = re.sub(r"(?i) (county|parish)$", "", county).lower()
    listing = [zone for zone, entry in likely if name in _counties(entry.area_description)]
    return listing or [zone for zone, _ in likely]


def _counties(description: str) -> list[str]:
    """As in "United States (USA) - Oregon - counties of Coos; Crook; Curry."."""
    return re.findall(r"(?:counties of|parishes of|;) ([^;]+?)(?=;|\.?$)", description.lower())


def references(site: Site) -> list[Design]:
    """What a design should beat: State Plane, the same scaled to the mean ground, and UTM."""
    designs = []
    for zone in likely_zones(site):
        factor = 1 + float(np.average(site.ground.ppm(zone), weights=site.ground.weight)) / 1e6
        designs += [
            zone,
            replace(zone, scale=zone.scale / factor, name=phrase("{zone}, scaled to ground", zone=zone.name)),
        ]
    return [*designs, utm_zone(*site.bounds.centre, site.datum)]
