"""A network as it is given. Lengths are in metres, angles in degrees, and their sigmas in arc-seconds."""

from __future__ import annotations

import enum
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace

from ..errors import InputError
from ..geodesy.crs import Crs
from ..geodesy.datums import HeightShift
from ..geodesy.ellipsoid import MEAN_RADIUS
from ..heights import HeightMeaning, HeightType
from ..phrases import phrase
from ..units import METRE

UNKNOWN = (math.nan,) * 3
_HIGHEST = 20_000
# Metres between two positions of one station.
_SAME_HOLD = 1e-4
_CLOSE = 0.1
_ROUGHLY_THE_SAME = 10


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
GNSS_HORIZONTAL = "GNSS horizontal"
GNSS_UP = "GNSS up"
CONSTRAINTS = "constraints"
GROUPS = {
    **dict.fromkeys(LEVELS, "leveling"),
    **dict.fromkeys(AZIMUTHS, "azimuths"),
    **{Kind.DISTANCE: "distances", Kind.ZENITH: "zenith angles", Kind.DIRECTION: "directions"},
}
"""Each has a variance factor of its own, as have the two of GNSS."""


@dataclass(frozen=True)
class Mark:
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
    source: str = ""

    def __post_init__(self) -> None:
        heights = {"U": self.has_height, "H": math.isfinite(self.orthometric)}
        for letter in self.hold:
            if letter not in "NEUH":
                raise InputError(
                    phrase(
                        '{label} holds "{hold}". Give N, E and U, or H for the orthometric height.',
                        label=self.label,
                        hold=self.hold,
                    )
                )
            if not heights.get(letter, self.is_placed):
                raise InputError(
                    phrase("{label} is held in {letter}, but has no such coordinate.", label=self.label, letter=letter)
                )
        for height in (self.ellipsoid, self.orthometric):
            if abs(height) > _HIGHEST:
                raise InputError(
                    phrase(
                        "{label} has a height of {height:,.0f} m. Check the unit of its coordinates.",
                        label=self.label,
                        height=height,
                    )
                )
        if any(sigma < 0 for sigma in self.sigmas):
            raise InputError(phrase("{label} has a negative sigma.", label=self.label))

    @property
    def label(self) -> str:
        return (
            phrase("{source}: the station {name}", source=self.source, name=self.name)
            if self.source
            else phrase("The station {name}", name=self.name)
        )

    @property
    def is_placed(self) -> bool:
        return math.isfinite(self.longitude + self.latitude)

    @property
    def has_height(self) -> bool:
        return math.isfinite(self.ellipsoid) or math.isfinite(self.orthometric)

    @property
    def held(self) -> tuple[bool, bool, bool]:
        return "N" in self.hold, "E" in self.hold, "U" in self.hold or "H" in self.hold

    @property
    def uses_orthometric(self) -> bool:
        return "H" in self.hold or math.isnan(self.ellipsoid)

    def fixed(self) -> Mark:
        """In all that it has."""
        if not (self.is_placed or self.has_height):
            raise InputError(phrase("{label} cannot be held: it has no coordinates.", label=self.label))
        return replace(
            self, hold="NE" * self.is_placed + ("H" if "H" in self.hold else "U") * self.has_height, sigmas=UNKNOWN
        )


@dataclass(frozen=True)
class Observation:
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
    centring: tuple[float, float] = (0.0, 0.0)
    """Horizontal and vertical, of both ends together. It is added to the sigma."""

    vector: Sequence[float] = UNKNOWN
    sigmas: Sequence[float] = UNKNOWN
    correlations: Sequence[float] = (0.0, 0.0, 0.0)
    number: int = 0
    """In its session."""
    cross: Mapping[int, Sequence[float]] = field(default_factory=dict)
    """Correlations with other vectors of the session, by their number: nine, with a row for each of this one's axes."""
    scales: tuple[float, float] = (1.0, 1.0)
    """Of its sigmas, horizontal and up."""
    frame: str = ""
    epoch: float = math.nan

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
            raise InputError(phrase("{label} has no value.", label=self.label))
        if self.sigma <= 0 or self.length <= 0 or not self.runs >= 1 or not min(self.scales) > 0:
            raise InputError(
                phrase("{label} has a sigma, length, scale or number of runs that is not above zero.", label=self.label)
            )
        if self.kind in (Kind.VECTOR, *LEVELS) and (self.instrument or self.target):
            raise InputError(
                phrase(
                    "{label} has instrument or target heights. Give it from mark to mark, without them.",
                    label=self.label,
                )
            )
        if (self.kind is Kind.DISTANCE and self.value <= 0) or (
            self.kind is Kind.ZENITH and not 0 <= self.value <= 180
        ):
            raise InputError(phrase("{label} is {value:g}, which is out of range.", label=self.label, value=self.value))

    @property
    def label(self) -> str:
        return phrase(
            "{source}: the {kind} from {start} to {end}",
            source=self.source,
            kind=self.kind.value,
            start=self.start,
            end=self.end,
        ).removeprefix(": ")


@dataclass
class Network:
    crs: Crs | None = None
    marks: dict[str, Mark] = field(default_factory=dict)
    observations: list[Observation] = field(default_factory=list)
    facts: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    refraction: float | None = None
    """The coefficient, where the files give one."""
    height_meanings: set[HeightMeaning] = field(default_factory=set)
    """What the stations' tables have recorded of their heights."""
    _doubles: dict[str, tuple[float, str]] = field(default_factory=dict)
    """Of stations that were given twice and held in neither place: how far apart, and in words."""

    def datums(self, kind: HeightType) -> list[str]:
        """Each that the stations' heights of this type are stated to be on."""
        return sorted({meaning.datum for meaning in self.height_meanings if meaning.type is kind and meaning.datum})

    def meanings(self, frame: str, vertical_datum: str) -> dict[str, HeightMeaning]:
        """Of ell_h and ortho_h in a table of these stations. What their own tables stated comes first."""
        frame = next(iter(self.datums(HeightType.ELLIPSOID)), frame)
        vertical_datum = next(iter(self.datums(HeightType.ORTHOMETRIC)), vertical_datum)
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
        """A station may be given again, to add to it or to hold it, but not to hold it somewhere else."""
        old = self.marks.setdefault(mark.name, mark)
        if old is mark:
            return
        differences = (
            MEAN_RADIUS
            * math.radians(
                math.hypot(
                    (old.longitude - mark.longitude) * math.cos(math.radians(old.latitude)),
                    old.latitude - mark.latitude,
                )
            ),
            *(abs(getattr(old, name) - getattr(mark, name)) for name in ("ellipsoid", "orthometric")),
        )
        apart = (differences[0] > _SAME_HOLD, differences[0] > _SAME_HOLD, any(d > _SAME_HOLD for d in differences[1:]))
        if differences[0] > 1000 or any(map(all, zip(apart, old.held, mark.held))):
            raise InputError(
                phrase(
                    "{label} is a duplicate: {source} gives it other coordinates.", label=mark.label, source=old.source
                )
            )
        metres = max((d for d in differences if d > _SAME_HOLD), default=0.0)
        words = phrase(
            "{label} is a duplicate, about {metres:.3g} m from where {source} has it.",
            label=mark.label,
            metres=metres,
            source=old.source,
        )
        if metres > _ROUGHLY_THE_SAME:
            self.warnings.append(phrase("{words} They were taken as one station.", words=words))
        if not (old.hold or mark.hold or is_rough) and metres > self._doubles.get(mark.name, (0, ""))[0]:
            self._doubles[mark.name] = metres, words
        level = mark if any(mark.held[:2]) or not old.is_placed else old
        upright = mark if mark.held[2] or not old.has_height else old
        self.marks[mark.name] = replace(
            level,
            ellipsoid=upright.ellipsoid,
            orthometric=upright.orthometric,
            hold=level.hold.translate(str.maketrans("", "", "UH"))
            + upright.hold.translate(str.maketrans("", "", "NE")),
            sigmas=(*level.sigmas[:2], upright.sigmas[2]),
            gravity=old.gravity if math.isnan(mark.gravity) else mark.gravity,
        )

    def hold(self, names: Iterable[str]) -> None:
        for name in names:
            found = [name] if name in self.marks else [each for each in self.marks if each.upper() == name.upper()]
            if len(found) != 1:
                raise InputError(
                    phrase(
                        'There is no station "{name}" to hold. Those with coordinates are {names}.',
                        name=name,
                        names=listed(self.marks),
                    )
                )
            metres, words = self._doubles.get(found[0], (0, ""))
            if metres > _CLOSE:
                raise InputError(
                    phrase("{words} It cannot be held at both: remove one, or edit the network as tables.", words=words)
                )
            self.warnings += [phrase("{words} The first is held.", words=words)] if metres else []
            self.marks[found[0]] = self.marks[found[0]].fixed()


def listed(names: Iterable[str], most: int = 10, between: str = ", ") -> str:
    names = list(names)
    return (between.join(names[:most]) or "none") + (
        phrase(" and {count:,} more", count=len(names) - most) if names[most:] else ""
    )
