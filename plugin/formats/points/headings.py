"""What a point file's column headings mean."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Sequence

from ...core.height_frames import ANY_EARTH_CENTRED
from ...core.heights import HeightMeaning, HeightType
from ...core.units import Unit, unit_named

# For each role, words in order of preference. One letter counts only as a whole heading.
_WORDS = {
    "north": "northing northings north hochwert nordwert nord norte n",
    "east": "easting eastings east rechtswert ostwert ost est este e",
    "latitude": "latitude lat breite latitud",
    "longitude": "longitude lon long lng lange laenge longitud",
    "z": (
        "elevation elev elv el elevacion orthometric ortho msl amsl navd ngvd ahd z rl level height ht hgt h altitude "
        "alt hohe hoehe altura cota ele hae"
    ),
    "x": "x",
    "y": "y",
    "descr": "description desc descr descrip beschreibung descripcion d code feature comment remark remarks note notes",
    "name": "name nm point pointid pt pnt ptid punkt punktnummer punto pid station stn p id number num no nr index",
}
_NOT_A_VALUE = (
    "rms sigma sd std stdev stddev error err accuracy precision residual delta diff velocity offset base origin "
    "antenna ant rod pole prism reflector instrument inst target tgt geoid factor fctr ecef zone file cs crs count "
    "projection tilt layer uom zn datum unit units srce sf scale quality qlty acc uncertainty mask cutoff battery"
)
# These leave a heading as plain as it is without them.
_QUALIFIERS = "coord coordinate grid point pos spc utm state plane navd ngvd msl dd deg degrees"
_MOST_WORDS = 5
_GROUND = {"ground", "surface", "grnd", "gnd", "sfc", "modified", "scaled"}
_ELLIPSOID = r"\b(ell\w*|elip\w*|spheroid\w*|geodetic|global|hae|wgs|grs|itrf|etrs|(el|gnss|gps) (ht|hgt|height))\b"
_ORTHOMETRIC = r"\b(ortho\w*|orto\w*|a?msl|m?asl|navd|ngvd|cgvd|nzvd|prvd|egm|ahd|odn|nap|nhn|dhhn|sea level)\b"
_VERTICAL_DATUM = re.compile(r"(?<![A-Z])((?:NAVD|NGVD|CGVD|NZVD|PRVD|DHHN|EGM)[ _]?\d{2,4}|AHD|ODN|NAP)(?![A-Z\d])")
_EARTH_CENTRED = r"\b(hae|wgs|grs|etrs|itrf|gnss|gps|global)\b"
# The two that a heading may have, the one that is negative first.
_HEMISPHERES = {"latitude": ({"s", "south"}, {"n", "north"}), "longitude": ({"w", "west"}, {"e", "east"})}
_ANGLE_WORDS = {*_WORDS["latitude"].split(), *_WORDS["longitude"].split()}


def _words(heading: str, in_brackets: bool = False) -> list[str]:
    heading = heading if in_brackets else re.sub(r"\(.*?\)|\[.*?\]", " ", heading)
    heading = re.sub(r"(?i)above (the )?geoid", "ortho", heading)
    plain = unicodedata.normalize("NFKD", heading).encode("ascii", "ignore").decode()
    return re.findall(r"[a-z]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", plain).lower())


def is_ellipsoid(heading: str) -> bool:
    return _has(_ELLIPSOID, heading) and not is_orthometric(heading)


def is_orthometric(heading: str) -> bool:
    """Whether it says so in as many words. Some programs call an ellipsoid height "Elevation"."""
    return _has(_ORTHOMETRIC, heading)


def _has(pattern: str, heading: str) -> bool:
    return bool(re.search(pattern, " ".join(_words(heading, in_brackets=True))))


def meaning_of(heading: str) -> HeightMeaning:
    """What the heading of a column of heights says of them."""
    unit = unit_in(heading)
    if is_ellipsoid(heading):
        return HeightMeaning(HeightType.ELLIPSOID, unit, ANY_EARTH_CENTRED if _has(_EARTH_CENTRED, heading) else "")
    datum = _VERTICAL_DATUM.search(heading.upper())
    return HeightMeaning(HeightType.ORTHOMETRIC if is_orthometric(heading) else None, unit, datum[1] if datum else "")


def meaning_of_datum(text: str) -> HeightMeaning:
    """What is meant by a stated vertical datum or type of height. A geodetic datum there means ellipsoid heights."""
    names_a_geoid = is_orthometric(text) or "geoid" in text.lower()
    if not names_a_geoid and (is_ellipsoid(text) or _has(r"^(nad|gda|igs|nzgd)\b", text)):
        return HeightMeaning(HeightType.ELLIPSOID)
    if not text or text.lower() in ("unknown", "none", "n/a"):
        return HeightMeaning()
    return HeightMeaning(HeightType.ORTHOMETRIC, datum=text.partition(" height")[0])


def counts_backward(heading: str, role: str) -> bool:
    """Whether a heading of latitudes says that they are south, or one of longitudes that they are west."""
    words = set(_words(heading, in_brackets=True))
    backward, forward = _HEMISPHERES[role]
    # The s of "d m s" is for seconds.
    return bool(words & backward - ({"s"} if words & {"m", "min"} else set())) and not words & forward


def is_arcgis_easting(heading: str) -> bool:
    """ArcGIS's POINT_X is the easting, whatever the CRS calls its axes."""
    return heading.strip().upper() == "POINT_X"


def is_ground(heading: str) -> bool:
    return bool(_GROUND & set(_words(heading, in_brackets=True)))


def is_minutes(heading: str) -> bool:
    words = _words(heading, in_brackets=True)
    return bool({"min", "mins", "minutes"} & set(words)) and not {"deg", "degrees"} & set(words)


def is_elevation(heading: str) -> bool:
    """Whether it says so, and nothing else."""
    listed = _WORDS["z"].split()
    words = set(_words(heading)) - set(_QUALIFIERS.split())
    is_plain = words <= set(listed) and bool(words & set(listed[: listed.index("level")]))
    return (is_plain or is_orthometric(heading)) and not is_ellipsoid(heading)


def is_called_elevation(heading: str) -> bool:
    return _has(r"\b(elev\w*|elv|rl)\b", heading)


def candidates(headings: Sequence[str], filled: Sequence[float] = ()) -> dict[str, list[int]]:
    """The columns that headings name for each role, the likeliest first. `filled` is the share of each with values."""
    found: dict[str, list[int]] = {}
    spelled = [_words(heading) for heading in headings]
    for role in _WORDS:
        taken = {columns[0] for columns in found.values()}
        ranks = {}
        for column, (heading, words) in enumerate(zip(headings, spelled)):
            if column not in taken and (rank := _rank(role, heading, words)):
                share = filled[column] if filled else 1
                is_lacking = share < 0.9 * max(filled, default=0) if role == "name" else not share
                ranks[column] = (is_lacking, *rank)
        if ranks:
            found[role] = sorted(ranks, key=ranks.__getitem__)
    return found


def _rank(role: str, heading: str, words: list[str]) -> tuple[int, ...] | None:
    """A key that sorts the likeliest heading for a role first. None if it does not name the role."""
    if set(words) & set(_NOT_A_VALUE.split()) or len(words) > _MOST_WORDS:
        return None
    if role in ("north", "east") and set(words) & _ANGLE_WORDS:
        return None
    preferred = _WORDS[role].split()
    core = [word for word in words if word not in _QUALIFIERS.split() and not unit_named(word)]
    alone = [word for word in core if word not in ("local", *_GROUND) and not re.match(_ELLIPSOID, word)]
    named = [word for word in words if word in preferred and (len(word) > 1 or alone == [word])]
    if not named:
        return None
    preference = min(map(preferred.index, named))
    is_qualified = bool(set(core) - set(preferred))
    if role in ("name", "descr"):
        return is_ground(heading), preference, is_qualified, len(core)
    if role != "z":
        return is_ground(heading), is_qualified, preference
    # A plain elevation comes before an ellipsoid height, and that before a heading which may mean anything.
    is_vague = is_qualified and not (is_orthometric(heading) or is_ellipsoid(heading))
    return is_vague, is_ellipsoid(heading), is_qualified, not is_orthometric(heading), preference


def roles(headings: Sequence[str]) -> dict[str, int]:
    """The column of each role that some heading names."""
    return {role: columns[0] for role, columns in candidates(headings).items()}


def unit_in(heading: str) -> Unit | None:
    """As in "Northing (US ft)", "north_m" or "Elevation feet NAVD88". The longest run of words that is one counts."""
    words = _words(heading, in_brackets=True)[1 : _MOST_WORDS + 4]
    sizes = range(len(words), 0, -1)
    runs = (words[start : start + size] for size in sizes for start in range(len(words) - size + 1))
    return next(filter(None, (unit_named("".join(run)) for run in runs)), None)
