"""The grids already in use at a site: State Plane and UTM."""

from __future__ import annotations

import functools
import math
import re
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..geodesy.bounds import Bounds
from ..geodesy.catalogue import Entry, entries_touching
from ..geodesy.crs import Crs, crs_from
from ..geodesy.definitions import conversion_name
from ..phrases import phrase
from . import spcs2022
from .adoption import adopt
from .definition import Design, Method
from .site import Site


class Zone(NamedTuple):
    """A State Plane zone in metres, and its entry in PROJ's database."""

    design: Design
    entry: Entry


class _Overlap(NamedTuple):
    zone: Zone
    share: float
    """Of the site, from 0 to 1."""


@functools.lru_cache(maxsize=16)
def state_plane_zones(bounds: Bounds, datum: Crs) -> list[Zone]:
    """The zones of 1983 whose areas of use touch `bounds`, put on `datum`."""
    zones = []
    for entry in entries_touching(bounds, "EPSG"):
        system, _, name = entry.name.partition(" / ")
        if system == "NAD83" and not any(word in name for word in ("UTM", "(ft", "Albers")):
            crs = crs_from(entry.code)
            if conversion_name(crs.wkt).startswith("SPCS83"):
                design = replace(adopt(crs), datum=datum, name=phrase("State Plane {zone}", zone=name))
                zones.append(Zone(design, entry))
    return zones


def utm_zone(longitude: float, latitude: float, datum: Crs) -> Design:
    """The zone, in metres, that holds a point given in degrees."""
    number = math.floor((longitude + 180) / 6) % 60 + 1
    is_north = latitude >= 0
    return Design(
        datum,
        Method.TM,
        latitude=0,
        longitude=6 * number - 183,
        scale=0.9996,
        azimuth=0,
        false_easting=500_000,
        false_northing=0.0 if is_north else 1e7,
        name=phrase("UTM zone {zone}", zone=f"{number}{'N' if is_north else 'S'}"),
    )


def grids_in_use(site: Site) -> list[Design]:
    """Every State Plane and UTM zone that coordinates at the site could be mistaken for.

    Not those of SPCS2022: a proposed origin must not depend on what the user has loaded.
    """
    bounds = site.bounds
    longitudes = np.linspace(bounds.west, bounds.west + bounds.width, math.ceil(bounds.width / 6) + 1).tolist()
    utm = [utm_zone(east, north, site.datum) for east in longitudes for north in (bounds.south, bounds.north)]
    state_plane = [zone.design for zone in state_plane_zones(bounds, site.datum)]
    return [*state_plane, *dict.fromkeys(utm)]


def likely_zones(site: Site, county: str = "") -> list[Design]:
    """The State Plane zones of the site's own state.

    Their areas of use are boxes, which overlap. Each that holds nearly as much of the site as any counts, unless
    only some of them list `county`.
    """
    ground = site.ground.thinned(2000)
    overlaps = []
    for zone in state_plane_zones(site.bounds, site.datum):
        is_in_box = zone.entry.area.contains(ground.longitude, ground.latitude)
        in_box = float(np.average(is_in_box, weights=ground.weight))
        in_state = site.whereabouts.share_in(zone.entry.area_description)
        overlaps.append(_Overlap(zone, min(in_box, in_state)))
    best = sorted(overlaps, key=lambda each: -each.share)[:3]
    likely = [each.zone for each in best if each.share > 0 and each.share >= 0.8 * best[0].share]
    name = re.sub(r"(?i) (county|parish)$", "", county).lower()
    listing = [zone for zone in likely if name in _counties(zone.entry.area_description)]
    return [zone.design for zone in listing or likely]


def _counties(description: str) -> list[str]:
    """As in "United States (USA) - Oregon - counties of Coos; Crook; Curry."."""
    return re.findall(r"(?:counties of|parishes of|;) ([^;]+?)(?=;|\.?$)", description.lower())


def references(site: Site, zones_of_2022: Sequence[spcs2022.Zone] = ()) -> list[Design]:
    """What a design should beat: State Plane, the same scaled to the mean ground, UTM, and `zones_of_2022`."""
    designs = []
    for zone in likely_zones(site):
        mean_ppm = float(np.average(site.ground.ppm(zone), weights=site.ground.weight))
        factor = 1 + mean_ppm / 1e6
        designs += [
            zone,
            replace(zone, scale=zone.scale / factor, name=phrase("{zone}, scaled to ground", zone=zone.name)),
        ]
    designs.append(utm_zone(*site.bounds.centre, site.datum))
    return designs + [zone.for_comparison(site.datum) for zone in zones_of_2022]
