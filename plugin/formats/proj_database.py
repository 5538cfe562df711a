"""The national geoid models that PROJ's database knows."""

from __future__ import annotations

import sqlite3
from collections.abc import Sequence
from contextlib import closing
from pathlib import Path

from ..core.errors import InputError
from ..core.geodesy.bounds import Bounds
from ..core.geoid.models import ModelFile, family

_QUERY = """
SELECT t.name, t.accuracy, t.code, g.name, a.proj_grid_name, a.old_proj_grid_name,
       e.west_lon, e.south_lat, e.east_lon, e.north_lat
FROM grid_transformation t
JOIN grid_alternatives a ON a.original_grid_name = t.grid_name AND a.proj_method = 'geoid_like'
JOIN geodetic_crs g ON g.auth_name = t.source_crs_auth_name AND g.code = t.source_crs_code
JOIN usage u ON u.object_table_name = 'grid_transformation' AND u.object_auth_name = t.auth_name
            AND u.object_code = t.code
JOIN extent e ON e.auth_name = u.extent_auth_name AND e.code = u.extent_code
WHERE NOT t.deprecated AND t.method_name LIKE 'Geographic3D to GravityRelatedHeight%'
  AND a.proj_grid_name NOT LIKE 'us_nga_%'
"""


def national_model(folders: Sequence[str], place: Bounds, datum: str) -> tuple[str, ModelFile]:
    """The transformation's name and its grid.

    Of those that hold `place`, it prefers the data's datum, then the smallest region, the most accurate, the newest.
    """
    path = next((path for path in (Path(folder) / "proj.db" for folder in folders) if path.is_file()), None)
    if path is None:
        raise InputError("PROJ's database was not found, so no national geoid is known. Choose a geoid grid.")
    try:
        with closing(sqlite3.connect(f"{path.resolve().as_uri()}?mode=ro", uri=True)) as database:
            rows = database.execute(_QUERY).fetchall()
    except sqlite3.Error as error:
        raise InputError(f"PROJ's database {path} cannot be searched for a geoid: {error}.") from None
    found = []
    for name, accuracy, code, source, file, old_name, *corners in rows:
        area = Bounds(*corners)
        if area.holds(place):
            # A country and its coastal waters, or one state of it, count as the same size.
            size = round((area.width * (area.north - area.south)) ** 0.125)
            newest = -int(code) if str(code).isdigit() else 0
            order = (family(source) != family(datum), size, accuracy or 0.1, newest)
            found.append((order, name, ModelFile(file, (old_name,) if old_name else ())))
    if not found:
        raise InputError(f"PROJ knows no national geoid model that covers {place}. Choose EGM2008, or a geoid grid.")
    _, name, file = min(found, key=lambda entry: entry[0])
    return name, file
