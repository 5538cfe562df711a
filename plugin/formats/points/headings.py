"""What a point file's column headings mean."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Sequence

from ...core.units import Unit, unit_named

# For each role, words in order of preference. One letter counts only as a whole heading.
_WORDS = {
    "north": "northing northings north hochwert nordwert nord norte n",
    "east": "easting eastings east rechtswert ostwert ost est este e",
    "latitude": "latitude lat breite latitud",
    "longitude": "longitude lon long lng lange laenge longitud",
    "z": "elevation elev el orthometric ortho z rl level height ht h altitude alt hohe hoehe cota ele",
    "descr": "description desc descr descrip beschreibung descripcion d code feature comment remark remarks note notes",
    "name": "name nm point pointid pt pnt ptid punkt punktnummer punto pid station stn p id number num no nr index",
    "x": "x",
    "y": "y",
}
_NOT_A_VALUE = (
    "rms sigma sd std stdev stddev error err accuracy precision residual delta diff velocity offset base origin "
    "antenna rod instrument target geoid factor fctr ecef zone file cs crs count projection tilt"
)
_QUALIFIERS = {"coord", "coordinate", "grid", "local", "point", "pos", "spc", "utm"}


def _words(heading: str) -> list[str]:
    plain = unicodedata.normalize("NFKD", re.sub(r"\(.*?\)|\[.*?\]", " ", heading)).encode("ascii", "ignore").decode()
    return re.findall(r"[a-z]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", plain).lower())


def roles(headings: Sequence[str]) -> dict[str, int]:
    """The column of each role that some heading names."""
    found: dict[str, int] = {}
    spelled = [_words(heading) for heading in headings]
    for role, listed in _WORDS.items():
        preferred, ranks = listed.split(), []
        for column, words in enumerate(spelled):
            if column in found.values() or set(words) & set(_NOT_A_VALUE.split()) or len(words) > 4:
                continue
            core = [word for word in words if word not in _QUALIFIERS and not unit_named(word)]
            ranks += [
                (preferred.index(word), len(core) > 1 and role == "descr", column)
                for word in words
                if word in preferred and (len(word) > 1 or core == [word])
            ]
        if ranks:
            found[role] = min(ranks)[2]
    return found


def unit_in(heading: str) -> Unit | None:
    """As in "Northing (US ft)" or "north_m"."""
    bracketed = re.search(r"[(\[](.*?)[)\]]", heading)
    return unit_named(bracketed[1] if bracketed else (_words(heading)[1:] or [""])[-1])
