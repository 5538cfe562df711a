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
    "z": "elevation elev elv el orthometric ortho z rl level height ht hgt h altitude alt hohe hoehe cota ele hae",
    "descr": "description desc descr descrip beschreibung descripcion d code feature comment remark remarks note notes",
    "name": "name nm point pointid pt pnt ptid punkt punktnummer punto pid station stn p id number num no nr index",
    "x": "x",
    "y": "y",
}
_NOT_A_VALUE = (
    "rms sigma sd std stdev stddev error err accuracy precision residual delta diff velocity offset base origin "
    "antenna ant rod pole prism reflector instrument inst target tgt geoid factor fctr ecef zone file cs crs count "
    "projection tilt layer uom zn"
)
# These leave a heading as plain as it is without them.
_QUALIFIERS = "coord coordinate grid point pos spc utm state plane navd ngvd msl dd deg degrees"
_GROUND = {"ground", "surface", "grnd", "gnd", "sfc", "modified", "scaled"}
_ELLIPSOID = r"\b(ell\w*|hae|wgs|el (ht|hgt|height))\b"


def _words(heading: str, in_brackets: bool = False) -> list[str]:
    heading = heading if in_brackets else re.sub(r"\(.*?\)|\[.*?\]", " ", heading)
    plain = unicodedata.normalize("NFKD", heading).encode("ascii", "ignore").decode()
    return re.findall(r"[a-z]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", plain).lower())


def is_ellipsoid(heading: str) -> bool:
    return bool(re.search(_ELLIPSOID, " ".join(_words(heading, in_brackets=True))))


def is_ground(heading: str) -> bool:
    return bool(_GROUND & set(_words(heading, in_brackets=True)))


def is_minutes(heading: str) -> bool:
    words = _words(heading, in_brackets=True)
    return bool({"min", "mins", "minutes"} & set(words)) and not {"deg", "degrees"} & set(words)


def is_elevation(heading: str) -> bool:
    """Whether it says so, and nothing else."""
    listed = _WORDS["z"].split()
    words = set(_words(heading)) - set(_QUALIFIERS.split())
    return words <= set(listed) and bool(words & set(listed[: listed.index("level")])) and not is_ellipsoid(heading)


def candidates(headings: Sequence[str], filled: Sequence[float] = ()) -> dict[str, list[int]]:
    """The columns that headings name for each role, the likeliest first. `filled` is the share of each with values."""
    found: dict[str, list[int]] = {}
    spelled = [_words(heading) for heading in headings]
    for role, listed in _WORDS.items():
        preferred, ranks = listed.split(), {}
        for column, (heading, words) in enumerate(zip(headings, spelled)):
            is_taken = any(columns[0] == column for columns in found.values())
            if is_taken or set(words) & set(_NOT_A_VALUE.split()) or len(words) > 4:
                continue
            core = [word for word in words if word not in _QUALIFIERS.split() and not unit_named(word)]
            alone = [word for word in core if word not in ("local", *_GROUND) and not re.match(_ELLIPSOID, word)]
            if named := [w for w in words if w in preferred and (len(w) > 1 or alone == [w])]:
                share = filled[column] if filled else 1
                is_lacking = share < 0.9 * max(filled, default=0) if role == "name" else not share and role != "descr"
                is_second = is_ellipsoid(heading) if role == "z" else is_ground(heading)
                is_qualified, rank = bool(set(core) - set(preferred)), min(map(preferred.index, named))
                order = (rank, is_qualified) if role in ("name", "descr") else (is_qualified, rank)
                ranks[column] = (is_lacking, is_second, *order)
        if ranks:
            found[role] = sorted(ranks, key=ranks.__getitem__)
    return found


def roles(headings: Sequence[str]) -> dict[str, int]:
    """The column of each role that some heading names."""
    return {role: columns[0] for role, columns in candidates(headings).items()}


def unit_in(heading: str) -> Unit | None:
    """As in "Northing (US ft)" or "north_m"."""
    bracketed = re.search(r"[(\[](.*?)[)\]]", heading)
    return unit_named(bracketed[1] if bracketed else (_words(heading)[1:] or [""])[-1])
