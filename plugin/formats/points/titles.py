"""What the lines above a file's headings say of its units and heights."""

from __future__ import annotations

import re
from collections.abc import Sequence

from ...core.heights import HeightMeaning, HeightType
from ...core.units import Unit, unit_named
from .headings import is_orthometric, meaning_of_datum

_VERTICAL = re.compile(r"(?i)\b(vert(ical)?|elev(ation)?s?|heights?|z)\b")
_HORIZONTAL = re.compile(r"(?i)\b(horiz(ontal)?|coordinates?|xy)\b")
_AFTER_UNITS = r"\bunits?\s*(?:are\s+in|are|in|[:=,;\t])\s*\"?([a-z][a-z. ]*)"
_UNIT = re.compile(rf"(?i){_AFTER_UNITS}")
_UNIT_OF_HEIGHTS = re.compile(rf"(?i){_AFTER_UNITS}|\bin\s+([a-z][a-z. ]*)|([a-z][a-z. ]*)\(vert")
_DATUM = re.compile(r"(?i)\b(?:vert(?:ical)?|height|elevation) (?:datum|type)\s*[:=,;\t]\s*\"?([^,;\t\"]+)")
_ELLIPSOID_HEIGHTS = re.compile(
    r"(?i)\b(height|elevation)s?\b[^,;]*\bellipsoid(al)?\b(?!\s*[:=])|\bellipsoid(al)? heights?\b"
)


def unit_of_coordinates(titles: Sequence[str]) -> Unit | None:
    """As in "Units: US survey feet"."""
    clauses = [clause for clause in _clauses(titles) if _HORIZONTAL.search(clause) or not _VERTICAL.search(clause)]
    return _first_unit(_UNIT, clauses)


def meaning_of_heights(titles: Sequence[str]) -> HeightMeaning:
    """As in "Vertical units: feet", "Vertical datum: NAVD88" or "Ellipsoidal heights in metres"."""
    clauses = [clause for clause in _clauses(titles) if _VERTICAL.search(clause)]
    unit = HeightMeaning(unit=_first_unit(_UNIT_OF_HEIGHTS, clauses))
    for clause in clauses:
        if datum := _DATUM.search(clause):
            return unit.over(meaning_of_datum(datum[1].strip()))
        if _ELLIPSOID_HEIGHTS.search(clause) and not (is_orthometric(clause) or "geoid" in clause.lower()):
            return unit.over(HeightMeaning(HeightType.ELLIPSOID))
    return unit


def _clauses(titles: Sequence[str]) -> list[str]:
    """A title that speaks of both directions is cut in two."""
    clauses: list[str] = []
    for title in titles:
        speaks_of_both = _VERTICAL.search(title) and _HORIZONTAL.search(title) and not re.search(r"(?i)\band\b", title)
        clauses += re.split(r"[,;/]\s|\s{2,}", title) if speaks_of_both else [title]
    return clauses


def _first_unit(pattern: re.Pattern[str], clauses: Sequence[str]) -> Unit | None:
    """Other words may follow the unit's."""
    for clause in clauses:
        for found in pattern.finditer(clause):
            words = next(filter(None, found.groups())).split()[:4]
            for count in range(len(words), 0, -1):
                if unit := unit_named("".join(words[:count])):
                    return unit
    return None
