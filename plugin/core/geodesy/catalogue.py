"""Finding projected CRSs for a place in PROJ's database."""

from __future__ import annotations

from itertools import islice

from pyproj.aoi import AreaOfInterest
from pyproj.database import query_crs_info
from pyproj.enums import PJType

from ..errors import InputError
from .bounds import Bounds
from .crs import Crs, crs_from
from .proj_thread import on_proj_thread
from .projection import projection_of


@on_proj_thread
def covering_codes(bounds: Bounds) -> list[tuple[str, str]]:
    """Code and name of the EPSG projected CRSs that cover `bounds`, the most local first."""
    area = AreaOfInterest(bounds.west, bounds.south, bounds.east, bounds.north)
    sized = []
    for found in query_crs_info("EPSG", PJType.PROJECTED_CRS, area, contains=True):
        if found.area_of_use:
            box = Bounds(*found.area_of_use.bounds)
            sized.append((box.width * (box.north - box.south), -int(found.code), found.name))
    # Among equals a higher code is usually a newer datum.
    return [(f"EPSG:{-code}", name) for _, code, name in sorted(sized)]


def suggested_grids(bounds: Bounds, datum: str) -> list[Crs]:
    """A few conformal CRSs for `bounds`: first those on `datum`, then the most local on any datum."""
    codes = covering_codes(bounds)
    on_datum = [code for code, name in codes if name.startswith(f"{datum} /")]
    chosen = list(islice(filter(_is_conformal, on_datum), 4))
    others = (code for code, _ in codes if code not in chosen)
    chosen += islice(filter(_is_conformal, others), 8 - len(chosen))
    return [crs_from(code) for code in chosen]


def _is_conformal(code: str) -> bool:
    try:
        return projection_of(crs_from(code)).is_conformal
    except InputError:
        return False
