"""The units of length in deeds, and which foot a deed means."""

from __future__ import annotations

import re

from ...core.errors import InputError
from ...core.phrases import ours, phrase
from ...core.units import INTERNATIONAL_FOOT, US_SURVEY_FOOT, Unit

_FEET = r"(?:feet|foot|ft)"
_FOOT_NAMES = {
    US_SURVEY_FOOT: rf"(?:u\.?\s?s\.?\s*(?:survey\s+)?|survey\s+|s){_FEET}|{_FEET}\.?\s?\(?us\b\)?",
    INTERNATIONAL_FOOT: rf"(?:international\s+|int'?l?\.?\s*|i){_FEET}",
}
_BARE_FOOT = rf"{_FEET}|'(?!')"
_CHAIN = 66 * US_SURVEY_FOOT.metres
_METRES = {
    **{spelling: unit.metres for unit, spelling in _FOOT_NAMES.items()},
    r"met(?:er|re)s?|m": 1.0,
    r"kilomet(?:er|re)s?|km": 1000.0,
    # "CH" before a number is a chord.
    r"chains?|chs|ch(?![\s.]*[=:b]|\s+[ns]\b|\s*\d+(?![\d.]|\s*l))": _CHAIN,
    r"links?|lks?|li": _CHAIN / 100,
    r"rods?|rds?|poles?|perch(?:es)?": _CHAIN / 4,
    r"furlongs?": _CHAIN * 10,
    r"miles?": _CHAIN * 80,
}
_YARDS = r"yards?|yds?"
UNIT = rf"(?:(?:{'|'.join([*_METRES, _YARDS, _FEET])})(?![a-z])|'(?!'))"
_STATEMENT = re.compile(rf"\b(?:distances?|units?|dimensions|lengths)\b[^.;\d\n]{{0,50}}?(?:\bin|:|=|\bare)\s+({UNIT})")


class DeedUnits:
    """Gives the size of each unit in one deed, and keeps track of what had to be assumed."""

    def __init__(self, words: str, grid_unit: Unit, chosen_foot: Unit | None) -> None:
        """`words` is the whole deed, in small letters."""
        self._words = words
        self._grid_unit = grid_unit
        self._chosen_foot = chosen_foot
        self._foot: Unit | None = None
        self._has_bare_numbers = False

    @property
    def has_decimal_commas(self) -> bool:
        return bool(re.search(rf"\d,\d\d?\s*{UNIT}", self._words))

    def metres_in(self, spelling: str) -> float:
        if re.fullmatch(rf"{_BARE_FOOT}|{_YARDS}", spelling):
            self._foot = self._foot or self._stated_foot() or self._chosen_foot or self._usual_foot()
            size = self._foot.metres * (3 if spelling.startswith("y") else 1)
        else:
            size = next(size for pattern, size in _METRES.items() if re.fullmatch(pattern, spelling))
        return size

    def metres_in_bare_number(self) -> float:
        """The unit that the deed states for all distances, or else the grid's."""
        if stated := _STATEMENT.search(self._words):
            return self.metres_in(stated[1])
        self._has_bare_numbers = True
        is_in_feet = "foot" in self._grid_unit.name.lower()
        size = self.metres_in("feet") if is_in_feet else self._grid_unit.metres
        used = (self.metres_in(found[1]) for found in re.finditer(rf"\d\s*((?!'){UNIT}|(?<=\.\d\d)')", self._words))
        if any(abs(other / size - 1) > 1e-4 for other in used):
            raise InputError(phrase("Its distance has no unit, and others are not in the grid's. Give its unit."))
        return size

    def facts(self) -> dict[str, str]:
        facts = {"Feet in the calls": ours(self._foot.name)} if self._foot else {}
        if self._has_bare_numbers and not self._foot:
            facts["Distances with no unit"] = ours(self._grid_unit.name)
        return facts

    def warnings(self) -> list[str]:
        if self._foot is None or self._foot == self._grid_unit or self._chosen_foot or self._stated_foot():
            return []
        return [
            phrase(
                'The grid is not in feet, so "feet" was read as the international foot, 0.3048 m. If the deed means '
                "the US survey foot, which is 2 ppm longer, choose that."
            )
        ]

    def _usual_foot(self) -> Unit:
        return self._grid_unit if "foot" in self._grid_unit.name.lower() else INTERNATIONAL_FOOT

    def _stated_foot(self) -> Unit | None:
        """As in "All distances are in US survey feet", and not as the unit of one number."""
        stated = [
            unit
            for unit, spelling in _FOOT_NAMES.items()
            if any(not each[1] for each in re.finditer(rf"(\d[\s)]*)?(?<![a-z(])(?:{spelling})(?![a-z])", self._words))
        ]
        if len({*stated, *filter(None, [self._chosen_foot])}) > 1:
            raise InputError(
                phrase("The text, or the text and your choice, name both the US survey and the international foot.")
            )
        return stated[0] if stated else None
