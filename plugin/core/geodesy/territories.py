"""Which countries and states a site lies in, and whether a CRS or geoid is meant for them.

PROJ keeps only a box for an area of use, and Canada's box holds Seattle. The area's description names
the countries, and for large ones the states.
"""

from __future__ import annotations

import functools
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

UNITED_STATES = "United States of America"
FEDERATIONS = (UNITED_STATES, "Canada", "Australia")
"""Countries whose states EPSG names as the atlas does."""
# EPSG's spellings, with the atlas's.
_ALIASES = {
    "United States": UNITED_STATES,
    "USA": UNITED_STATES,
    "Russian Federation": "Russia",
    "Czechia": "Czech Republic",
    "Serbia": "Republic of Serbia",
    "Tanzania": "United Republic of Tanzania",
    "Bahamas": "The Bahamas",
    "Hong Kong": "Hong Kong S.A.R.",
    "Quebec": "Québec",
    "Northern Ireland": "United Kingdom",
    "FRANCE": "France",
    "CORSE": "France",
    "Northwest Territiories": "Northwest Territories",
    "South Georgia": "South Georgia and the Islands",
}
# The atlas's countries and states that EPSG counts in another country.
_ALSO_IN = {"Aland": "Finland", "Macau S.A.R": "China", "Crimea": "Ukraine", "Sevastopol": "Ukraine"}
# A description with so many countries is of a zone that runs across a continent, and may not name them all.
_MANY_COUNTRIES = 4
# As are the descriptions of WGS 84's UTM zones.
_WORLDWIDE = ("Between ", "World")
# County names are no evidence: Indiana has an Ohio and a Switzerland.
_ONE_STATE = re.compile(r"(United States \(USA\) - [A-Z][a-z]+(?: [A-Z][a-z]+)?) - ")


class Territory(NamedTuple):
    country: str
    state: str


@dataclass(frozen=True)
class Atlas:
    """Every territory of the world."""

    territories: frozenset[Territory] = frozenset()

    def named_in(self, description: str) -> tuple[set[str], set[Territory]]:
        """The countries, and the states of federations."""
        one_state = _ONE_STATE.match(description)
        found = self._pattern.findall(one_state[1] if one_state else description)
        names = {_ALIASES.get(name, name) for name in found}
        states = {each for each in self._states if each.state in names and each.country in names}
        return (names & self._countries) - {each.state for each in states}, states

    @functools.cached_property
    def _countries(self) -> set[str]:
        return {each.country for each in self.territories}

    @functools.cached_property
    def _states(self) -> list[Territory]:
        return [each for each in self.territories if each.country in FEDERATIONS and each.state]

    @functools.cached_property
    def _pattern(self) -> re.Pattern[str]:
        """The longest name first, so that New Mexico is not Mexico."""
        names = {*self._countries, *(each.state for each in self._states), *_ALIASES}
        return re.compile(rf"\b({'|'.join(map(re.escape, sorted(names, key=len, reverse=True)))})\b")


@dataclass(frozen=True)
class Whereabouts:
    """With no shares, as on the open sea, nothing is foreign."""

    shares: Mapping[Territory, float] = field(default_factory=dict)
    """Of the site, from 0 to 1. A territory that is too near to rule out has 0."""
    atlas: Atlas = Atlas()

    @property
    def countries(self) -> list[str]:
        return sorted({each.country for each in self.shares})

    def is_foreign(self, description: str) -> bool:
        """Whether an area of use is described as that of other countries or states."""
        return bool(self.shares) and not self._within(description)

    def share_in(self, description: str) -> float:
        """Of the site, in the territories that an area of use is described as."""
        return sum(self.shares[each] for each in self._within(description)) if self.shares else 1.0

    def _within(self, description: str) -> list[Territory]:
        countries, states = self.atlas.named_in(description)
        if not 0 < len(countries) < _MANY_COUNTRIES or description.startswith(_WORLDWIDE):
            return list(self.shares)
        # EPSG's lists of states leave out the District of Columbia, which uses Maryland's grid.
        if Territory(UNITED_STATES, "Maryland") in states:
            states.add(Territory(UNITED_STATES, "District of Columbia"))
        narrowed = {each.country for each in states if f"{each.country} including" not in description}
        whole = countries - narrowed
        return [each for each in self.shares if each in states or whole & {each.country, *map(_ALSO_IN.get, each)}]
