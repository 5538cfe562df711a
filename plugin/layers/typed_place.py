"""An area from what was typed: a state's name, or a latitude and longitude."""

from __future__ import annotations

import difflib
import math
import re
import unicodedata
from typing import NamedTuple

from qgis.core import QgsGeometry, QgsRectangle

from ..core.design.wording import sexagesimal
from ..core.errors import InputError
from ..core.geodesy.bounds import Place
from ..core.geodesy.ellipsoid import GRS80
from ..core.geodesy.territories import Territory
from ..core.phrases import joined, phrase
from ..formats import world_map
from ..formats.text.position import parse_position
from .backdrop import world_map_path
from .territories import whereabouts_of_points

_MOST_LISTED = 6
_WIDEST_KILOMETRES = 1000
_HIGHEST_LATITUDE = 89


class TypedArea(NamedTuple):
    label: str
    outline: QgsGeometry
    """In degrees on WGS 84."""


def state_names() -> list[str]:
    """Each with its country."""
    return sorted(map(_full_name, world_map.states(world_map_path())))


def typed_area(text: str, kilometres: float) -> TypedArea:
    """The state that `text` names, or a square `kilometres` across around its coordinates."""
    if not text.strip():
        raise InputError("Type a state, such as Oregon, or a latitude and longitude, such as 44.06, -121.31.")
    wanted = _folded(text)
    states = world_map.states(world_map_path())
    named = [state for state in states if wanted in (_folded(state.state), _folded(_full_name(state)))]
    if len(named) == 1:
        outline = QgsGeometry.fromWkt(world_map.outline_wkt(world_map_path(), named[0]))
        return TypedArea(phrase("{state} (a rough outline)", state=_full_name(named[0])), outline)
    if named:
        raise InputError(
            phrase('Several states are called "{text}". Type one of: {names}.', text=text, names=_listed(named))
        )
    if re.search(r"\d", text):
        return _square(parse_position(text), kilometres)
    raise _unknown(text, states)


def _square(centre: Place, kilometres: float) -> TypedArea:
    if not 0 < kilometres <= _WIDEST_KILOMETRES:
        raise InputError(
            phrase(
                "The area's size is {kilometres:g} km. Give more than 0, and up to {most:,}.",
                kilometres=kilometres,
                most=_WIDEST_KILOMETRES,
            )
        )
    longitude, latitude = centre.as_arrays()
    half_metres = 500 * kilometres
    north = math.degrees(half_metres / GRS80.meridian_radius(latitude).item())
    if abs(centre.latitude) + north > _HIGHEST_LATITUDE:
        raise InputError(phrase("A latitude of {latitude:g}° is too near a pole.", latitude=centre.latitude))
    parallel_radius = GRS80.prime_vertical_radius(latitude).item() * math.cos(math.radians(centre.latitude))
    east = math.degrees(half_metres / parallel_radius)
    box = QgsRectangle(
        centre.longitude - east, centre.latitude - north, centre.longitude + east, centre.latitude + north
    )
    shares = whereabouts_of_points(longitude, latitude).shares
    # Naming the state shows up a forgotten minus sign.
    where = _full_name(max(shares, key=shares.__getitem__)) if shares else phrase("at sea, by the world map")
    label = phrase(
        "{kilometres:g} km square at {latitude} {longitude} ({where})",
        kilometres=kilometres,
        latitude=sexagesimal(round(centre.latitude * 3600) / 3600, "NS"),
        longitude=sexagesimal(round(centre.longitude * 3600) / 3600, "EW"),
        where=where,
    )
    return TypedArea(label, QgsGeometry.fromRect(box))


def _unknown(text: str, states: list[Territory]) -> InputError:
    near = difflib.get_close_matches(_folded(text), {_folded(state.state) for state in states}, cutoff=0.8)
    if alike := [state for state in states if _folded(state.state) in near]:
        return InputError(
            phrase('The world map has no state "{text}". The nearest names: {names}.', text=text, names=_listed(alike))
        )
    return InputError(
        phrase(
            'The world map has no state "{text}". Type its whole name, or a latitude and longitude such as '
            "44.06, -121.31.",
            text=text,
        )
    )


def _listed(states: list[Territory]) -> str:
    names = sorted(map(_full_name, states))
    return joined("; ", names[:_MOST_LISTED] + ["…"] * (len(names) > _MOST_LISTED))


def _full_name(territory: Territory) -> str:
    return ", ".join(filter(None, (territory.state, territory.country)))


def _folded(name: str) -> str:
    """Without case, accents or punctuation."""
    letters = (each for each in unicodedata.normalize("NFKD", name.casefold()) if not unicodedata.combining(each))
    return " ".join(re.findall(r"\w+", "".join(letters)))
