"""A network as it is given. Lengths are in metres, angles in degrees, and their sigmas in arc-seconds."""

from __future__ import annotations

import enum
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from ..errors import InputError
from ..geodesy.crs import Crs
from ..geodesy.datums import HeightShift
from ..geodesy.ellipsoid import MEAN_RADIUS
from ..heights import HeightMeaning, HeightType
from ..phrases import finding, joined, ours, phrase
from ..units import METRE

UNKNOWN = (math.nan,) * 3
UP = 2
"""The last of the axes north, east and up."""
_HIGHEST = 20_000
# Metres between two positions of one station.
_SAME_HOLD = 1e-4
_CLOSE = 0.1
_ROUGHLY_THE_SAME = 10
_ANOTHER_STATION = 1000


class Kind(enum.Enum):
    """The values are stored in users' tables."""

    VECTOR = "vector"
    LEVEL = "level"
    GEOPOTENTIAL = "geopotential"
    DISTANCE = "distance"
    ZENITH = "zenith"
    DIRECTION = "direction"
    AZIMUTH = "azimuth"
    GRID_AZIMUTH = "grid azimuth"
    ASTRONOMIC_AZIMUTH = "astronomic azimuth"


LEVELS = (Kind.LEVEL, Kind.GEOPOTENTIAL)
AZIMUTHS = (Kind.AZIMUTH, Kind.GRID_AZIMUTH, Kind.ASTRONOMIC_AZIMUTH)
ANGLES = (Kind.ZENITH, Kind.DIRECTION, *AZIMUTHS)
SIGHTS = (Kind.DISTANCE, *ANGLES)
GNSS_HORIZONTAL = "GNSS horizontal"
GNSS_UP = "GNSS up"
CONSTRAINTS = "constraints"
GROUPS = {
    **dict.fromkeys(LEVELS, "leveling"),
    **dict.fromkeys(AZIMUTHS, "azimuths"),
    Kind.DISTANCE: "distances",
    Kind.ZENITH: "zenith angles",
    Kind.DIRECTION: "directions",
}
"""Each has a variance factor of its own, as have the two of GNSS."""


class Place(NamedTuple):
    """Degrees east and north, and metres above the ellipsoid."""

    longitude: float
    latitude: float
    height: float


Places = dict[str, Place]
"""By the station's name."""


class Held(NamedTuple):
    north: bool
    east: bool
    up: bool


class Pair(NamedTuple):
    """A figure that has one value across and another upright."""

    horizontal: float
    vertical: float


NO_CENTRING = Pair(0.0, 0.0)
UNSCALED = Pair(1.0, 1.0)


@dataclass(frozen=True)
class Mark:
    """A station as it is given. `ellipsoid` and `orthometric` are its heights. NaN is unknown."""

    name: str
    longitude: float = math.nan
    latitude: float = math.nan
    ellipsoid: float = math.nan
    orthometric: float = math.nan
    hold: str = ""
    """N and E; U for the ellipsoid height if there is one, and H for the orthometric."""
    sigmas: Sequence[float] = UNKNOWN
    """North, east and up. What is held with none is fixed."""
    gravity: float = math.nan
    """At the surface, in m/s²."""
    source: str = ""
    """The file and line."""

    def __post_init__(self) -> None:
        heights = {"U": self.has_height, "H": math.isfinite(self.orthometric)}
        for letter in self.hold:
            if letter not in "NEUH":
                raise InputError(
                    phrase(
                        '{station} holds "{hold}". Give N, E and U, or H for the orthometric height.',
                        station=self.label,
                        hold=self.hold,
                    )
                )
            if not heights.get(letter, self.is_placed):
                raise InputError(
                    phrase(
                        "{station} is held in {letter}, but has no such coordinate.", station=self.label, letter=letter
                    )
                )
        for height in (self.ellipsoid, self.orthometric):
            if abs(height) > _HIGHEST:
                raise InputError(
                    phrase(
                        "{station} has a height of {height:,.0f} m. Check the unit of its coordinates.",
                        station=self.label,
                        height=height,
                    )
                )
        if any(sigma < 0 for sigma in self.sigmas):
            raise InputError(phrase("{station} has a negative sigma.", station=self.label))

    @property
    def label(self) -> str:
        """The station in words, to begin a message with."""
        if self.source:
            return phrase("{source}: the station {name}", source=self.source, name=self.name)
        return phrase("The station {name}", name=self.name)

    @property
    def is_placed(self) -> bool:
        return math.isfinite(self.longitude + self.latitude)

    @property
    def has_height(self) -> bool:
        return math.isfinite(self.ellipsoid) or math.isfinite(self.orthometric)

    @property
    def held(self) -> Held:
        return Held("N" in self.hold, "E" in self.hold, "U" in self.hold or "H" in self.hold)

    @property
    def height_letter(self) -> str:
        """The letter by which its height is held, or would be."""
        return "H" if "H" in self.hold else "U"

    @property
    def uses_orthometric(self) -> bool:
        """Whether its orthometric height is the one that counts."""
        return "H" in self.hold or math.isnan(self.ellipsoid)

    def ellipsoid_height(self, geoid_height: float) -> float:
        """Metres, from the height that counts and the geoid's height there."""
        return self.orthometric + geoid_height if self.uses_orthometric else self.ellipsoid

    def fixed(self) -> Mark:
        """The mark, held without error in every coordinate that it has."""
        if not (self.is_placed or self.has_height):
            raise InputError(phrase("{station} cannot be held: it has no coordinates.", station=self.label))
        position = "NE" if self.is_placed else ""
        height = self.height_letter if self.has_height else ""
        return replace(self, hold=position + height, sigmas=UNKNOWN)


@dataclass(frozen=True)
class Observation:
    """A measurement from the station `start` to the station `end`. A geopotential difference is in m²/s²."""

    kind: Kind
    start: str
    end: str
    value: float = math.nan
    sigma: float = math.nan
    source: str = ""
    """The file and line."""
    use: bool = True
    group: str = ""
    """Directions of one set share an orientation, and vectors of one session are correlated."""
    is_sideshot: bool = False
    """It gives a point after the adjustment, and takes no part in it."""
    instrument: float = 0.0
    target: float = 0.0
    """The heights of the two above their marks."""
    centring: Pair = NO_CENTRING
    """The error of both ends together. It is added to the sigma."""

    vector: Sequence[float] = UNKNOWN
    """Earth-centred X, Y and Z."""
    sigmas: Sequence[float] = UNKNOWN
    correlations: Sequence[float] = (0.0, 0.0, 0.0)
    """Of X and Y, X and Z, and Y and Z."""
    number: int = 0
    """In its session."""
    cross: Mapping[int, Sequence[float]] = field(default_factory=dict)
    """Correlations with other vectors of the session, by their number: nine, with a row for each of this one's axes."""
    scales: Pair = UNSCALED
    """What its sigmas are multiplied by."""
    frame: str = ""
    epoch: float = math.nan
    """A decimal year."""

    length: float = math.nan
    """Of a level run. With no sigma, it is weighted by this and the next three."""
    order: str = ""
    year: float = math.nan
    runs: float = 1.0

    def __post_init__(self) -> None:
        if not self.start or not self.end or self.start == self.end:
            raise InputError(
                phrase(
                    '{source}: it must join two stations, not "{start}" and "{end}".',
                    source=self.source,
                    start=self.start,
                    end=self.end,
                )
            )
        if not math.isfinite(sum(self.vector) if self.kind is Kind.VECTOR else self.value):
            raise InputError(phrase("{observation} has no value.", observation=self.label))
        if self.sigma <= 0 or self.length <= 0 or not self.runs >= 1 or not min(self.scales) > 0:
            raise InputError(
                phrase(
                    "{observation} has a sigma, length, scale or number of runs that is not above zero.",
                    observation=self.label,
                )
            )
        if self.kind in (Kind.VECTOR, *LEVELS) and (self.instrument or self.target):
            raise InputError(
                phrase(
                    "{observation} has instrument or target heights. Give it from mark to mark, without them.",
                    observation=self.label,
                )
            )
        is_bad_distance = self.kind is Kind.DISTANCE and self.value <= 0
        is_bad_zenith = self.kind is Kind.ZENITH and not 0 <= self.value <= 180
        if is_bad_distance or is_bad_zenith:
            raise InputError(
                phrase("{observation} is {value:g}, which is out of range.", observation=self.label, value=self.value)
            )

    @property
    def label(self) -> str:
        """The observation in words, to begin a message with."""
        label = phrase("the {kind} from {start} to {end}", kind=ours(self.kind.value), start=self.start, end=self.end)
        return joined(": ", (self.source, label)) if self.source else label

    @property
    def row_count(self) -> int:
        """How many numbers it measures."""
        return 3 if self.kind is Kind.VECTOR else 1


class _Duplicate(NamedTuple):
    metres: float
    """Between the two positions of a station."""
    words: str


_NO_DUPLICATE = _Duplicate(0.0, "")


@dataclass
class Network:
    """Stations by name and observations, with what their readers had to say."""

    crs: Crs | None = None
    marks: dict[str, Mark] = field(default_factory=dict)
    observations: list[Observation] = field(default_factory=list)
    facts: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    refraction: float | None = None
    """The coefficient, where the files give one."""
    height_meanings: set[HeightMeaning] = field(default_factory=set)
    """What the stations' tables have recorded of their heights."""
    _duplicates: dict[str, _Duplicate] = field(default_factory=dict)
    """Stations that were given twice and held in neither place."""

    @property
    def kinds_in_use(self) -> set[Kind]:
        return {each.kind for each in self.observations if each.use}

    def new_names(self) -> list[str]:
        """Of the stations that are observed, but were not given."""
        observed = dict.fromkeys(name for each in self.observations for name in (each.start, each.end))
        return [name for name in observed if name not in self.marks]

    def datums(self, kind: HeightType) -> list[str]:
        """Each that the stations' heights of this type are stated to be on."""
        return sorted({meaning.datum for meaning in self.height_meanings if meaning.type is kind and meaning.datum})

    def first_datum(self, kind: HeightType) -> str:
        """The first of `datums`, or empty."""
        return next(iter(self.datums(kind)), "")

    def meanings(self, frame: str, vertical_datum: str) -> dict[str, HeightMeaning]:
        """Of ell_h and ortho_h in a table of these stations. What their own tables stated comes first."""
        frame = self.first_datum(HeightType.ELLIPSOID) or frame
        vertical_datum = self.first_datum(HeightType.ORTHOMETRIC) or vertical_datum
        return {
            "ell_h": HeightMeaning(HeightType.ELLIPSOID, METRE, frame),
            "ortho_h": HeightMeaning(HeightType.ORTHOMETRIC, METRE, vertical_datum),
        }

    def shift_ellipsoid_heights(self, shift: HeightShift, centre: tuple[float, float]) -> None:
        """`centre` is the longitude and latitude that serves for a station with no position."""
        for name, mark in self.marks.items():
            place = (mark.longitude, mark.latitude) if mark.is_placed else centre
            self.marks[name] = replace(mark, ellipsoid=mark.ellipsoid + shift.at_place(place))

    def add(self, mark: Mark, is_rough: bool = False) -> None:
        """A station may be given again, to add to it or to hold it, but not to hold it somewhere else.

        A position that `is_rough` does not stop the station from being held where it was first given.
        """
        old = self.marks.setdefault(mark.name, mark)
        if old is mark:
            return
        across = _metres_across(old, mark)
        rises = (abs(old.ellipsoid - mark.ellipsoid), abs(old.orthometric - mark.orthometric))
        both_hold_position = (old.held.north and mark.held.north) or (old.held.east and mark.held.east)
        both_hold_height = old.held.up and mark.held.up
        if (
            across > _ANOTHER_STATION
            or (both_hold_position and across > _SAME_HOLD)
            or (both_hold_height and any(rise > _SAME_HOLD for rise in rises))
        ):
            raise InputError(
                phrase(
                    "{station} is a duplicate: {source} gives it other coordinates.",
                    station=mark.label,
                    source=old.source,
                )
            )
        metres = max((apart for apart in (across, *rises) if apart > _SAME_HOLD), default=0.0)
        words = phrase(
            "{station} is a duplicate, about {metres:.3g} m from where {source} has it.",
            station=mark.label,
            metres=metres,
            source=old.source,
        )
        if metres > _ROUGHLY_THE_SAME:
            self.warnings.append(
                finding("duplicate_station", "{duplicate} They were taken as one station.", duplicate=words)
            )
        is_farthest = metres > self._duplicates.get(mark.name, _NO_DUPLICATE).metres
        if is_farthest and not (old.hold or mark.hold or is_rough):
            self._duplicates[mark.name] = _Duplicate(metres, words)
        self.marks[mark.name] = _merged(old, mark)

    def hold(self, names: Iterable[str]) -> None:
        """Fixes these stations where they are given. A name may be in another case, if only one station has it."""
        for given in names:
            name = self._name_to_hold(given)
            duplicate = self._duplicates.get(name, _NO_DUPLICATE)
            if duplicate.metres > _CLOSE:
                raise InputError(
                    phrase(
                        "{duplicate} It cannot be held at both: remove one, or edit the network as tables.",
                        duplicate=duplicate.words,
                    )
                )
            if duplicate.metres:
                self.warnings.append(
                    finding("duplicate_station", "{duplicate} The first is held.", duplicate=duplicate.words)
                )
            self.marks[name] = self.marks[name].fixed()

    def _name_to_hold(self, name: str) -> str:
        if name in self.marks:
            return name
        found = [each for each in self.marks if each.upper() == name.upper()]
        if len(found) != 1:
            raise InputError(
                phrase(
                    'There is no station "{name}" to hold. Those with coordinates are {stations}.',
                    name=name,
                    stations=listed(self.marks),
                )
            )
        return found[0]


def _metres_across(old: Mark, new: Mark) -> float:
    """Roughly. NaN unless both have a position."""
    east = (old.longitude - new.longitude) * math.cos(math.radians(old.latitude))
    north = old.latitude - new.latitude
    return MEAN_RADIUS * math.radians(math.hypot(east, north))


def _merged(old: Mark, new: Mark) -> Mark:
    """Position and height each stay as they were, unless they were missing or the new mark holds them."""
    position = new if new.held.north or new.held.east or not old.is_placed else old
    height = new if new.held.up or not old.has_height else old
    letters = [letter for letter in position.hold if letter in "NE"]
    letters += [letter for letter in height.hold if letter in "UH"]
    return replace(
        position,
        ellipsoid=height.ellipsoid,
        orthometric=height.orthometric,
        hold="".join(letters),
        sigmas=(*position.sigmas[:UP], height.sigmas[UP]),
        gravity=old.gravity if math.isnan(new.gravity) else new.gravity,
    )


def listed(names: Iterable[str], most: int = 10, between: str = ", ") -> str:
    """The first few for a message, with a count of the rest."""
    names = list(names)
    first = joined(between, names[:most]) or phrase("none")
    if len(names) <= most:
        return first
    return phrase("{names} and {count:,} more", names=first, count=len(names) - most)


def listed_labels(labels: Iterable[str]) -> str:
    """As `listed`, for the labels of observations, which are long and have commas."""
    return listed(labels, 5, "; ")


def counted(stations: int, observations: int) -> str:
    """The size of a network, in words."""
    return phrase(
        "Stations: {stations:,}; observations: {observations:,}", stations=stations, observations=observations
    )
