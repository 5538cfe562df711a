"""A network as two plain tables, of stations and of observations, which users can make and edit."""

from __future__ import annotations

import functools
import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...core.errors import InputError
from ...core.geodesy.crs import Crs
from ...core.geodesy.frames import geodetic
from ...core.heights import HeightMeaning
from ...core.network.model import ANGLES, LEVELS, Kind, Mark, Network, Observation, listed
from ...core.phrases import phrase
from ...core.survey.leveling import surface_gravity
from ...core.survey.placing import place_of
from ...core.units import Unit
from .. import height_record
from ..columns import INTEGER, TEXT
from ..height_record import Meanings
from ..points import cells
from ..text.angles import parse_angle, parse_direction
from ..text.files import TextFile

FORMAT_VERSION = 1
STATION_COLUMNS = {
    **{"name": TEXT, "hold": TEXT, "ell_h": 6, "ortho_h": 6, "sd_n": 6, "sd_e": 6, "sd_u": 6},
    **{"gravity": 2, "source": TEXT, "format": INTEGER},
}
OBSERVATION_COLUMNS = {
    **{"use": INTEGER, "kind": TEXT, "from": TEXT, "to": TEXT, "value": 10, "sigma": 9, "set": TEXT, "hi": 6, "ht": 6},
    **{**dict.fromkeys(("dx", "dy", "dz"), 6), **dict.fromkeys(("sx", "sy", "sz", "rxy", "rxz", "ryz"), 12)},
    **{"number": INTEGER, "cross": TEXT, "scale_h": 6, "scale_u": 6, "frame": TEXT, "epoch": 4},
    **{"length": 4, "order": TEXT, "year": 0, "runs": 0, "centre_h": 9, "centre_v": 9},
    **{"sideshot": INTEGER, "source": TEXT, "format": INTEGER},
}
_POSITIONS = ("latitude", "longitude", "northing", "easting", "ecef_x", "ecef_y", "ecef_z")
_HARMLESS = ("fid", "id", "descr", "description", "note", height_record.FIELD)
_YES = ("1", "1.0", "true", "yes", "y", "on")
_NO = ("0", "0.0", "false", "no", "n", "off")


@dataclass(frozen=True)
class Row:
    """Cells by their headings in small letters."""

    cells: Mapping[str, Any]
    source: str
    mark: str = "."
    meanings: Meanings | None = None
    """Of its heights, by heading. If None, they are read from its own cell."""

    def __post_init__(self) -> None:
        if (version := self.number("format", 1)) > FORMAT_VERSION:
            raise InputError(
                phrase(
                    "{source} is in format {version:g}, from a newer Plumbline. This one reads up to {format_version}. "
                    "Update the plugin.",
                    source=self.source,
                    version=version,
                    format_version=FORMAT_VERSION,
                )
            )

    def metres(self, unit: Unit) -> float:
        """In a length of 1. The tables that Plumbline writes, which have a format, are in metres."""
        return 1.0 if "format" in self.cells else unit.metres

    @functools.cached_property
    def heights(self) -> Meanings:
        if self.meanings is not None:
            return self.meanings
        recorded = height_record.decode(self.text(height_record.FIELD), self.source)
        return {heading_of(name): meaning for name, meaning in recorded.items()}

    def length(self, name: str, unit: Unit) -> float:
        """Metres. The unit that is recorded for the column comes before the table's."""
        meaning = self.heights.get(name, HeightMeaning())
        own = meaning.unit or meaning.likely_unit
        return self.number(name) * (own.metres if own else self.metres(unit))

    def text(self, name: str) -> str:
        return cells.unguarded(str(self.cells.get(name, "")).strip())

    def number(self, name: str, otherwise: float = math.nan, is_angle: bool = False) -> float:
        if isinstance(value := self.cells.get(name), float):
            return otherwise if math.isnan(value) else value
        if not (text := self.text(name)):
            return otherwise
        try:
            return parse_direction(text) if is_angle else cells.number(text, self.mark)
        except ValueError as reason:
            raise InputError(f'{self.source}: {name} "{text[:40]}" {reason}.') from None

    def numbers(self, names: str, otherwise: float = math.nan, times: float = 1.0) -> list[float]:
        return [self.number(name, otherwise) * times for name in names.split()]

    def flag(self, name: str, otherwise: bool) -> bool:
        if (text := self.text(name).lower()) not in ("", *_YES, *_NO):
            raise InputError(
                phrase('{source}: {name} is "{text}". Give 1 or 0.', source=self.source, name=name, text=text[:40])
            )
        return text in _YES if text else otherwise


def heading_of(text: str) -> str:
    return re.sub(r"[\s_-]+", "_", text.strip().lower())


def _name_unread(row: Row, known: Iterable[str], network: Network) -> None:
    """A heading that is misspelt would otherwise leave its values out unseen."""
    if unread := [name for name in row.cells if name and name not in (*known, *_HARMLESS)]:
        network.warnings.append(
            phrase(
                "{rpartition} has columns that are not read: {names}.",
                rpartition=row.source.rpartition(", ")[0],
                names=listed(unread),
            )
        )


def csv_headings(file: TextFile) -> tuple[int, str, list[str]] | None:
    """The line, delimiter and headings of a table of stations or observations. None if the file is neither."""
    for number, line in zip(range(1, 50), file.lines()):
        for delimiter in ",;\t|":
            headings = [heading_of(cell) for cell in cells.split(line or " ", delimiter)]
            if {"from", "to"} <= set(headings) or ("name" in headings and len(headings) > 1):
                return number, delimiter, headings
    return None


def csv_rows(file: TextFile) -> list[Row]:
    start, delimiter, headings = csv_headings(file) or (0, ",", [])
    lines = {
        number: cells.split(line, delimiter)
        for number, line in enumerate(file.lines(), start=1)
        if number > start and line.strip(f' \t"{delimiter}') and not cells.is_comment(line, delimiter)
    }
    mark = cells.decimal_mark([cell for row in list(lines.values())[:300] for cell in row]) or "."
    for number, row in lines.items():
        if any(cell.strip() for cell in row[len(headings) :]):
            raise InputError(
                phrase(
                    "{file}, line {number}: it has more cells than there are headings.", file=file.name, number=number
                )
            )
    return [
        Row(dict(zip(headings, row)), phrase("{file}, line {number}", file=file.name, number=number), mark)
        for number, row in lines.items()
    ]


def read_stations(rows: Iterable[Row], network: Network, unit: Unit) -> None:
    seen: dict[str, str] = {}
    for row in rows:
        if not seen:
            _name_unread(row, (*STATION_COLUMNS, *_POSITIONS), network)
        if not (name := row.text("name")):
            raise InputError(phrase('{source}: the station has no "name".', source=row.source))
        if seen.setdefault(name, row.source) != row.source:
            raise InputError(
                phrase(
                    "{source}: the station {name} is a duplicate of {seen}.",
                    source=row.source,
                    name=name,
                    seen=seen[name],
                )
            )
        longitude, latitude, height = _position(row, network.crs, row.metres(unit))
        ellipsoid, orthometric = (row.length(column, unit) for column in ("ell_h", "ortho_h"))
        for column, value in (("ell_h", ellipsoid), ("ortho_h", orthometric)):
            if math.isfinite(value) and (meaning := row.heights.get(column)):
                network.height_meanings.add(meaning)
        gravity = float(surface_gravity(np.array(given := row.number("gravity"))))
        if math.isnan(gravity) and math.isfinite(given):
            raise InputError(
                phrase(
                    "{source}: {given:g} is not a surface gravity, such as 979125.4 milligals.",
                    source=row.source,
                    given=given,
                )
            )
        hold = (
            "NEU"
            if row.text("hold").lower() in ("1", "1.0", "true", "yes")
            else re.sub(r"[\s,0.]|FALSE|NO$", "", row.text("hold").upper())
        )
        sigmas = [row.length(column, unit) for column in ("sd_n", "sd_e", "sd_u")]
        ellipsoid = height if math.isnan(ellipsoid) else ellipsoid
        network.add(Mark(name, longitude, latitude, ellipsoid, orthometric, hold, sigmas, gravity, row.source))


def _position(row: Row, crs: Crs | None, metres: float) -> Sequence[float]:
    if row.text("latitude") or row.text("longitude"):
        try:
            angles = (("longitude", "EW"), ("latitude", "NS"))
            return [
                *(row.number(n) if isinstance(row.cells[n], float) else parse_angle(row.text(n), h) for n, h in angles),
                math.nan,
            ]
        except (InputError, KeyError) as error:
            raise InputError(f"{row.source}: {error}") from None
    if not (row.text("northing") or row.text("ecef_x")):
        return [math.nan] * 3
    if crs is None or (row.text("northing") and not crs.is_projected):
        raise InputError(phrase("{source}: choose the CRS that these coordinates are in.", source=row.source))
    if row.text("northing"):
        return [*place_of(crs, row.number("northing"), row.number("easting")), math.nan]
    return list(
        map(float, geodetic(crs.ellipsoid.unraised, np.array(row.numbers("ecef_x ecef_y ecef_z", times=metres))))
    )


def read_observations(rows: Iterable[Row], network: Network, unit: Unit) -> None:
    for number, row in enumerate(rows):
        metres = row.metres(unit)
        if not number:
            _name_unread(row, OBSERVATION_COLUMNS, network)
        word = row.text("kind").lower() or ("vector" if row.text("dx") else "")
        if word not in (kinds := {kind.value: kind for kind in Kind}):
            raise InputError(
                phrase(
                    '{source}: the kind "{word}" is not supported. Give one of: {names}.',
                    source=row.source,
                    word=word,
                    names=", ".join(kinds),
                )
            )
        is_angle = (kind := kinds[word]) in ANGLES
        instrument, target, across, upright = row.numbers("hi ht centre_h centre_v", 0, metres)
        scales = row.numbers("scale_h scale_u", 1)
        value = row.number("value", is_angle=is_angle) * (
            1 if is_angle else metres ** (1 + (kind is Kind.GEOPOTENTIAL))
        )
        observation = Observation(
            kind,
            row.text("from"),
            row.text("to"),
            360 - value if kind is Kind.ZENITH and 180 < value < 360 else value,
            row.number("sigma") * (1 if is_angle else metres),
            source=f"{row.source} ({row.text('source')})" if row.text("source") else row.source,
            use=row.flag("use", True),
            group=row.text("set"),
            is_sideshot=row.flag("sideshot", False),
            instrument=instrument,
            target=target,
            centring=(across, upright),
            vector=row.numbers("dx dy dz", times=metres),
            sigmas=row.numbers("sx sy sz", times=metres),
            correlations=row.numbers("rxy rxz ryz", 0),
            number=int(row.number("number", 0)),
            cross=_cross(row),
            scales=(scales[0], scales[1]),
            frame=row.text("frame"),
            epoch=row.number("epoch"),
            length=row.number("length") * metres,
            order=row.text("order").removesuffix(".0"),
            year=row.number("year"),
            runs=row.number("runs", 1),
        )
        network.observations.append(observation)


def _cross(row: Row) -> dict[int, list[float]]:
    """As in "2: r r r r r r r r r / 3: ...", ending in a full stop, which shows that the text was not cut short."""
    if not (text := row.text("cross")):
        return {}
    try:
        blocks = {
            int(number): list(map(float, values.split()))
            for number, values in (part.split(":") for part in text[:-2].split("/"))
        }
    except ValueError:
        blocks = {0: []}
    if not text.endswith(" .") or any(len(values) != 9 for values in blocks.values()):
        raise InputError(
            phrase(
                '{source}: the correlations in "cross" are damaged or cut short. A GeoPackage keeps them whole.',
                source=row.source,
            )
        )
    return blocks


def station_row(mark: Mark) -> list[Any]:
    return [
        mark.name,
        mark.hold,
        mark.ellipsoid,
        mark.orthometric,
        *mark.sigmas,
        mark.gravity * 1e5,
        mark.source,
        FORMAT_VERSION,
    ]


def observation_row(each: Observation) -> list[Any]:
    is_vector = each.kind is Kind.VECTOR
    is_level = each.kind in LEVELS
    cross = " / ".join(
        f"{number}: {' '.join(f'{value:.12g}' for value in values)}" for number, values in each.cross.items()
    )
    vector = [
        *each.vector,
        *each.sigmas,
        *each.correlations,
        each.number,
        cross and f"{cross} .",
        *each.scales,
        each.frame,
        each.epoch,
    ]
    return [
        *(int(each.use), each.kind.value, each.start, each.end, each.value, each.sigma, each.group),
        *((None, None) if is_vector or is_level else (each.instrument, each.target)),
        *(vector if is_vector else [None] * len(vector)),
        *((each.length, each.order, each.year, each.runs) if is_level else [None] * 4),
        *(*each.centring, int(each.is_sideshot), each.source, FORMAT_VERSION),
    ]
