"""The model that should take the place of the approximate geoid at a site."""

from __future__ import annotations

from qgis.core import QgsProjUtils

from ..core.errors import InputError
from ..core.geodesy.bounds import Bounds
from ..core.geodesy.datums import vertical_family
from ..core.geodesy.territories import UNITED_STATES
from ..core.geoid.models import NATIONAL, ngs_model_at
from ..formats.geoids.national import national_model
from .territories import whereabouts_of_box

_WORLDWIDE = "EGM2008"
# As the world map names them.
_SERVED_BY_NGS = {
    UNITED_STATES,
    "Puerto Rico",
    "United States Virgin Islands",
    "Guam",
    "Northern Mariana Islands",
    "American Samoa",
}


def better_model(place: Bounds, datum: str, vertical_datum: str) -> str:
    """One of MODEL_NAMES, for data on `datum` whose elevations are on `vertical_datum`. Either may be empty."""
    if vertical_family(vertical_datum) == _WORLDWIDE:
        return _WORLDWIDE
    whereabouts = whereabouts_of_box(place)
    if _SERVED_BY_NGS.intersection(whereabouts.countries) and (model := ngs_model_at(place)):
        return model
    try:
        national_model(QgsProjUtils.searchPaths(), place, whereabouts, datum, vertical_datum)
    except InputError:
        return _WORLDWIDE
    return NATIONAL
