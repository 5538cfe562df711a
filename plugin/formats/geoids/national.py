"""The national geoid models that PROJ's database knows, and which of them is meant for a place."""

from __future__ import annotations

import sqlite3
from collections.abc import Sequence
from contextlib import closing
from pathlib import Path
from typing import NamedTuple

from ...core.errors import InputError
from ...core.geodesy.bounds import Bounds
from ...core.geodesy.datums import family, vertical_family
from ...core.geodesy.territories import Whereabouts
from ...core.geoid.models import ModelFile, known_by_name
from ...core.phrases import phrase

_QUERY = """
SELECT t.name, t.auth_name, t.code, t.accuracy, g.name, v.name, e.description,
       a.proj_grid_name, a.old_proj_grid_name, e.west_lon, e.south_lat, e.east_lon, e.north_lat
FROM grid_transformation t
JOIN grid_alternatives a ON a.original_grid_name = t.grid_name AND a.proj_method = 'geoid_like'
JOIN geodetic_crs g ON g.auth_name = t.source_crs_auth_name AND g.code = t.source_crs_code
JOIN vertical_crs v ON v.auth_name = t.target_crs_auth_name AND v.code = t.target_crs_code
JOIN usage u ON u.object_table_name = 'grid_transformation' AND u.object_auth_name = t.auth_name
            AND u.object_code = t.code
JOIN extent e ON e.auth_name = u.extent_auth_name AND e.code = u.extent_code
WHERE NOT t.deprecated AND t.method_name LIKE 'Geographic3D to GravityRelatedHeight%'
  AND a.proj_grid_name NOT LIKE 'us_nga_%'
"""
_USUAL_ACCURACY = 0.1


class NationalModel(NamedTuple):
    name: str
    """Of the transformation that uses it."""
    authority: str
    number: int
    """Its code. A higher one is usually newer."""
    accuracy: float
    frame: str
    vertical_datum: str
    area_description: str
    file: ModelFile
    area: Bounds


def national_model(
    folders: Sequence[str], place: Bounds, whereabouts: Whereabouts, datum: str, vertical_datum: str
) -> NationalModel:
    """The best of the country's own for ellipsoid heights on `datum`. It never chooses between vertical datums."""
    models = [m for m in _all_models(folders) if m.area.holds(place) and not whereabouts.is_foreign(m.area_description)]
    # IGN's own register repeats EPSG's under other names.
    models = [model for model in models if model.authority != "IGNF"] or models
    where = f"{' or '.join(whereabouts.countries)} ({place})" if whereabouts.countries else str(place)
    if not models:
        raise InputError(
            phrase("PROJ knows no national geoid model for {where}. Choose EGM2008, or a geoid grid.", where=where)
        )
    if vertical_datum:
        wanted = [model for model in models if vertical_family(model.vertical_datum) == vertical_family(vertical_datum)]
        if not wanted:
            raise InputError(
                phrase(
                    "PROJ knows no geoid model for {vertical_datum} in {where}, but only for {names}. Choose a geoid "
                    "grid.",
                    vertical_datum=vertical_datum,
                    where=where,
                    names=_listed(_best_of_each(models, datum)),
                )
            )
        models = wanted
    # Data is often labelled WGS 84 whatever it is on, so that label rules nothing out.
    if family(datum) != "WGS84":
        models = [model for model in models if family(model.frame) == family(datum)] or models
    best = _best_of_each(models, datum)
    if len({model.file.name for model in best}) > 1:
        raise InputError(
            phrase(
                "There are several vertical datums in {where}: {names}. Name the one that the elevations are on "
                "(Vertical datum, or GEOID_DATUM), or choose its grid.",
                where=where,
                names=_listed(best),
            )
        )
    return best[0]


def _best_of_each(models: Sequence[NationalModel], datum: str) -> list[NationalModel]:
    """One for each vertical datum."""

    def order(model: NationalModel) -> tuple[float, ...]:
        is_superseded = known_by_name(model.file.name, model.area, model.frame).is_superseded
        is_other_family = family(model.frame) != family(datum)
        is_on_old_ellipsoid = "BESSEL" in model.file.name.upper()
        return is_superseded, model.frame != datum, is_other_family, is_on_old_ellipsoid, model.accuracy, -model.number

    best: dict[str, NationalModel] = {}
    for model in sorted(models, key=order):
        best.setdefault(vertical_family(model.vertical_datum), model)
    return list(best.values())


def _listed(models: Sequence[NationalModel]) -> str:
    return "; ".join(f"{model.vertical_datum.removesuffix(' height')} ({model.file.name})" for model in models)


def _all_models(folders: Sequence[str]) -> list[NationalModel]:
    path = next((path for path in (Path(folder) / "proj.db" for folder in folders) if path.is_file()), None)
    if path is None:
        raise InputError("PROJ's database was not found, so no national geoid is known. Choose a geoid grid.")
    try:
        with closing(sqlite3.connect(f"{path.resolve().as_uri()}?mode=ro", uri=True)) as database:
            rows = database.execute(_QUERY).fetchall()
    except sqlite3.Error as error:
        raise InputError(
            phrase("PROJ's database {path} cannot be searched for a geoid: {error}.", path=path, error=error)
        ) from None
    return [
        NationalModel(
            name,
            authority,
            int(code) if str(code).isdigit() else 0,
            accuracy or _USUAL_ACCURACY,
            frame,
            vertical_datum,
            description,
            ModelFile(file, (old_name,) if old_name else ()),
            Bounds(*corners),
        )
        for name, authority, code, accuracy, frame, vertical_datum, description, file, old_name, *corners in rows
        if None not in corners
    ]
