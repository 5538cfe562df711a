"""The four frames that replace NAD 83 in the United States, one for each tectonic plate.

Each is a metre or more from NAD 83. PROJ's database may not know them, and then leaves latitude and longitude as they
are. Where it does, it has only the plate's rotation, which misses by 45 cm in California.
"""

from __future__ import annotations

import re
from typing import NamedTuple

from .crs import Crs, crs_from


class Frame(NamedTuple):
    name: str
    datum_name: str
    nad83_code: str
    """The realization of NAD 83 that it replaces."""

    @property
    def crs(self) -> Crs:
        """Its latitude and longitude, with no id and no shift to any other datum."""
        return crs_from(
            f'GEOGCRS["{self.name}",DATUM["{self.datum_name}",ELLIPSOID["GRS 1980",6378137,298.257222101]],'
            'CS[ellipsoidal,2],AXIS["latitude",north],AXIS["longitude",east],ANGLEUNIT["degree",0.0174532925199433]]'
        )


FRAMES = {
    frame.name: frame
    for frame in (
        Frame("NATRF2022", "North American Terrestrial Reference Frame 2022", "EPSG:6318"),
        Frame("PATRF2022", "Pacific Terrestrial Reference Frame 2022", "EPSG:6322"),
        Frame("MATRF2022", "Mariana Terrestrial Reference Frame 2022", "EPSG:6325"),
        Frame("CATRF2022", "Caribbean Terrestrial Reference Frame 2022", "EPSG:6318"),
    )
}


def frame_2022(crs: Crs) -> Frame | None:
    """The frame that a CRS is on, as WKT2, a .prj or JobXML names it. None for any other datum."""
    names = (_plain(crs.datum), _plain(crs.datum_key or ""))
    for frame in FRAMES.values():
        if any(name.startswith((_plain(frame.name), _plain(frame.datum_name))) for name in names):
            return frame
    return None


def _plain(name: str) -> str:
    """Without Esri's prefixes, or anything between the words."""
    return re.sub(r"^(gcs|d)_|[\W_]", "", name.lower().replace(" of ", " ").replace("_of_", "_"))
