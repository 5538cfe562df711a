"""Finding projected CRSs for a place in PROJ's database."""

from __future__ import annotations

import functools
from itertools import islice
from typing import NamedTuple

from pyproj.database import query_crs_info
from pyproj.enums import PJType

from ..errors import InputError
from .bounds import Bounds
from .crs import Crs, crs_from
from .proj_thread import on_proj_thread
from .projection import projection_of
from .territories import Whereabouts


class Entry(NamedTuple):
    """A projected CRS as the database lists it, with a code such as EPSG:6405 and its area of use."""

    code: str
    name: str
    area: Bounds
    area_description: str


def entries_touching(bounds: Bounds, authority: str) -> list[Entry]:
    """An authority's projected CRSs whose areas of use touch `bounds`, the most local first."""
    return [entry for entry in _entries(authority) if entry.area.overlaps(bounds)]


@functools.cache
@on_proj_thread
def _entries(authority: str) -> list[Entry]:
    found = query_crs_info(authority, PJType.PROJECTED_CRS)
    entries = [
        Entry(f"{authority}:{each.code}", each.name, Bounds(*area.bounds), area.name or "")
        for each in found
        if (area := each.area_of_use)
    ]
    # Among equals a higher code is usually a newer datum.
    entries.sort(key=lambda entry: (len(entry.code), entry.code), reverse=True)
    return sorted(entries, key=lambda entry: entry.area.width * (entry.area.north - entry.area.south))


def suggested_grids(bounds: Bounds, datum: str, whereabouts: Whereabouts) -> list[Crs]:
    """A few conformal CRSs that cover `bounds`: first those on `datum`, then the most local on any datum."""
    holding = (entry for entry in entries_touching(bounds, "EPSG") if entry.area.holds(bounds))
    entries = [entry for entry in holding if not whereabouts.is_foreign(entry.area_description)]
    on_datum = [entry.code for entry in entries if entry.name.startswith(f"{datum} /")]
    chosen = list(islice(filter(_is_conformal, on_datum), 4))
    others = (entry.code for entry in entries if entry.code not in chosen)
    chosen += islice(filter(_is_conformal, others), 8 - len(chosen))
    return [crs_from(code) for code in chosen]


def _is_conformal(code: str) -> bool:
    try:
        return projection_of(crs_from(code)).is_conformal
    except InputError:
        return False
