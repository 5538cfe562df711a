"""The meaning of the heights in layers that Plumbline 0.1 made before it recorded any.

Each tool wrote a fixed run of fields. One that was in the way of a later tool's got a number, as ell_h_1.
Only a layer with no record is read so.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence

from ..core.heights import HeightMeaning, HeightType
from ..core.units import INTERNATIONAL_FOOT, METRE, US_SURVEY_FOOT, Unit

_TYPES = {"ell_h": HeightType.ELLIPSOID, "ortho_h": HeightType.ORTHOMETRIC, "factor_h": HeightType.ELLIPSOID}
_APPLIED_GEOID = r"geoid_n ell_h ortho_h (old_n )?(geoid_95 )?(height_95 )?(unit_m )?note "
_IN_METRES = (
    r"ell_h geoid_n grid_sf ",
    r"ell_h geoid_n ortho_h (ecef_x|acc_horiz|acc_hori) ",
    r"ell_h ortho_h geoid_n vert_datum vert_src geoid factor_h ",
    r"ell_h ortho_h sd_n sd_e sd_u gravity source format ",
)
_SAME_HEIGHT = 1e-4
"""Metres. The fields were rounded to five decimals in a shapefile."""


def field_meanings(names: Sequence[str], value_of: Callable[[str], float]) -> dict[str, HeightMeaning]:
    """`value_of` gives a field's value in any feature that has one."""
    # A numbered name is cut to ten characters.
    stems = [re.sub(r"_\d$", "", name.lower()) for name in names]
    stems = [{"height_9": "height_95", "vert_dat": "vert_datum"}.get(stem, stem) for stem in stems]
    line = "".join(f" {stem.replace(' ', '?')}" for stem in stems) + " "
    meanings = {}
    for pattern in (*_IN_METRES, _APPLIED_GEOID):
        for found in re.finditer(f"(?<= ){pattern}", line):
            first = line.count(" ", 0, found.start()) - 1
            run = dict(zip(found[0].split(), names[first:]))
            unit = _nearest_unit(value_of(run["unit_m"])) if "unit_m" in run else METRE
            meanings.update({run[stem]: HeightMeaning(kind, unit) for stem, kind in _TYPES.items() if stem in run})
    return meanings or _rearranged(names, value_of)


def z_meaning(z: float, heights: Sequence[tuple[float, HeightMeaning]], unit: Unit) -> HeightMeaning:
    """Of a Z that is one of the same feature's `heights`, in `unit`, as Apply a geoid put it there."""
    same = (
        meaning
        for value, meaning in heights
        if meaning.unit and abs(value * meaning.unit.metres - z * unit.metres) < _SAME_HEIGHT
    )
    kinds = {meaning.type for meaning in same}
    return HeightMeaning(kinds.pop(), unit) if len(kinds) == 1 else HeightMeaning()


def _rearranged(names: Sequence[str], value_of: Callable[[str], float]) -> dict[str, HeightMeaning]:
    """One tool's fields, after the user has moved or deleted some."""
    if {"comb_sf", "ecef_x"} & set(names) and "ell_h" in names and "unit_m" not in names:
        return {"ell_h": HeightMeaning(HeightType.ELLIPSOID, METRE)}
    if {"geoid_n", "ell_h", "ortho_h", "note"} <= set(names) and not {"ell_h_1", "comb_sf"} & set(names):
        unit = _nearest_unit(value_of("unit_m")) if "unit_m" in names else METRE
        return {name: HeightMeaning(kind, unit) for name, kind in _TYPES.items() if name in names}
    return {}


def _nearest_unit(metres: float) -> Unit:
    return min((METRE, INTERNATIONAL_FOOT, US_SURVEY_FOOT), key=lambda unit: abs(unit.metres - metres))
