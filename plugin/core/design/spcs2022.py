"""The State Plane Coordinate System of 2022: its zones as CRSs, and which of them cover a site."""

from __future__ import annotations

import datetime
import enum
from dataclasses import dataclass, replace

from ..errors import InputError
from ..geodesy.bounds import Bounds
from ..geodesy.crs import Crs, crs_from
from ..geodesy.definitions import with_usage
from ..geodesy.frames_2022 import Frame
from ..geodesy.territories import UNITED_STATES
from ..phrases import ours, phrase
from ..units import METRE, Unit
from .coverage import Footprint
from .definition import Design
from .site import Site

# A code begins with its state's FIPS number. Special-use zones, and the District of Columbia's, cross state lines.
_IN_SEVERAL_STATES = ("00", "11")
# Degrees. The boxes are in hundredths, and one of NGS's own check points lies just outside its zone's.
_ROUNDING = 0.005


class DateSource(enum.Enum):
    """NGS's files hold no date. The names are stored in the user's profile."""

    SERVER = "the day on which the server says that the file of definitions last changed"
    DOWNLOAD = "the day of the download, as the server gave no date"
    DISK = "the day on which the file of definitions last changed on disk, which may only be when it was saved there"


@dataclass(frozen=True)
class Edition:
    """Which of NGS's releases the zones are from, as nearly as can be told."""

    date: datetime.date
    source: DateSource

    @property
    def caution(self) -> str:
        return phrase(
            "The SPCS2022 zones are beta, and may change before they are official. NGS's files hold no date: {date} "
            "is {source}.",
            date=self.date.isoformat(),
            source=ours(self.source.value),
        )


@dataclass(frozen=True)
class Zone:
    code: str
    """Six digits."""
    abbreviation: str
    name: str
    kind: str
    """Such as "Statewide"."""
    designer: str
    frame: Frame
    design: Design
    """In metres, on `frame`."""
    bounds: Bounds | None
    edition: Edition

    @property
    def label(self) -> str:
        """For a comparison of distortion, which holds on any of the datums."""
        return f"SPCS2022 {self.name} ({self.code}, beta {self.edition.date})"

    def for_comparison(self, datum: Crs) -> Design:
        return replace(self.design, datum=datum, name=self.label)

    def as_crs(self, unit: Unit, on_nad83: bool) -> ZoneCrs:
        """The zone as NGS defines it; or its projection on NAD 83, whose coordinates are not those of SPCS2022."""
        datum = crs_from(self.frame.nad83_code) if on_nad83 else self.design.datum
        trial = "trial of " if on_nad83 else ""
        in_unit = "" if unit == METRE else f", {unit.name}"
        name = f"{datum.datum} / {trial}{self.label}{in_unit}"
        design = replace(self.design.in_unit(unit), datum=datum, name=name)
        wkt = with_usage(design.wkt, self.name, self.bounds) if self.bounds else design.wkt
        return ZoneCrs(design, wkt, self._caution(design, on_nad83))

    def _caution(self, design: Design, on_nad83: bool) -> str:
        if on_nad83:
            return phrase(
                "\"{crs}\" is the zone's projection on {datum}. It has the zone's factors and distortion, but its "
                "coordinates are a metre or more from those of SPCS2022. Never give them as SPCS2022 or {frame}.",
                crs=design.name,
                datum=design.datum.datum,
                frame=self.frame.name,
            )
        return phrase(
            'Use "{crs}" only for coordinates that are already on {frame}. QGIS cannot transform NAD 83 or WGS 84 to '
            "it: a layer that is reprojected or digitized in it is labelled {frame}, but is a metre or more off.",
            crs=design.name,
            frame=self.frame.name,
        )


@dataclass(frozen=True)
class ZoneCrs:
    design: Design
    wkt: str
    """The design's, with the zone's box as its area of use."""
    caution: str


def zone_named(zones: list[Zone], text: str) -> Zone:
    """By its code, NGS's abbreviation or its name."""

    def plain(name: str) -> str:
        return " ".join(name.replace("_", " ").lower().split())

    wanted = plain(text).removeprefix("spcs2022:")
    wanted = wanted.zfill(6) if wanted.isdigit() else wanted
    found = [zone for zone in zones if wanted in (zone.code, plain(zone.abbreviation), plain(zone.name))]
    if len(found) != 1:
        raise InputError(
            phrase('"{text}" does not name one SPCS2022 zone. Give its code of six digits, such as 410001.', text=text)
        )
    return found[0]


def zones_covering(site: Site, zones: list[Zone]) -> list[Zone]:
    """Judged by each zone's box and state, as NGS's files have no outlines."""
    boxes = [(zone, _widened(zone.bounds)) for zone in zones if zone.bounds]
    near = [(zone, box) for zone, box in boxes if box.overlaps(site.bounds)]
    if not near:
        return []
    footprint = Footprint.of(site)
    return [zone for zone, box in near if footprint.is_covered_by(box, _area_description(zone, site))]


def _widened(box: Bounds) -> Bounds:
    return Bounds(box.west - _ROUNDING, box.south - _ROUNDING, box.east + _ROUNDING, box.north + _ROUNDING)


def _area_description(zone: Zone, site: Site) -> str:
    """As EPSG would describe the zone's state, with which its name begins. Empty if it is not of one state."""
    if zone.code.startswith(_IN_SEVERAL_STATES):
        return ""
    states = (each.state for each in site.whereabouts.atlas.territories if each.country == UNITED_STATES)
    state = next((state for state in states if state and f"{zone.name} ".startswith(f"{state} ")), None)
    return f"United States (USA) - {state}" if state else ""


def comparison_notes(zones: list[Zone]) -> list[str]:
    """What to say wherever these zones are compared with others."""
    if not zones:
        return []
    by_box = "SPCS2022 zones are chosen by their boxes, so a neighbouring zone may be listed. Check NGS's map."
    return [zones[0].edition.caution, ours(by_box)]
