"""What a delimited file says of its CRS and its heights, apart from its coordinates' own headings."""

from __future__ import annotations

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from ...core.errors import InputError
from ...core.geodesy.crs import Crs, crs_from
from ...core.geodesy.datums import crs_named
from ...core.height_frames import ANY_EARTH_CENTRED
from ...core.heights import HeightMeaning, HeightType
from ...core.units import INTERNATIONAL_FOOT, METRE, US_SURVEY_FOOT, Unit, unit_named
from .. import height_record
from .cells import is_number
from .headings import is_ellipsoid, is_orthometric, meaning_of_datum
from .layout import Layout, from_letters
from .titles import meaning_of_heights, unit_of_coordinates

# The headings of columns that describe each row. Those of units are in the order in which they are believed.
_SYSTEM = r"cs name|crs|crs name|coordinate system"
_UNITS = (
    r"(elev(ation)?|height|ht|z|vert(ical)?) (units?|uom)",
    r"((linear|length|distance|coordinate) )?(units?|uom)( nm| name)?|unit of measure",
)
_ANTENNA_UNIT = r"antenna height units?"
_VERTICAL_DATUM = r"(elev(ation)?|vert(ical)?|height|v) datum"
_HEIGHT_TYPE = r"(elev(ation)?|height|ht|z) (type|mode|kind|reference)"
_PICTURE = re.compile(r"(?i).+\.(jpe?g|tiff?|png|dng)")


def crs_in(text: str) -> Crs | None:
    """The CRS that a file names by a code, in OpenDroneMap's way, or by EPSG's name as Emlid does."""
    text = text.strip().strip('"#,; \t')
    if zone := re.fullmatch(r"(?i)WGS ?84 UTM (\d\d?) ?([NS])", text):
        text = f"EPSG:{(32600 if zone[2] in 'Nn' else 32700) + int(zone[1])}"
    if re.fullmatch(r"(?i)EPSG: ?\d+(\+\d+)?|\+proj=.*", text):
        with suppress(InputError):
            return crs_from(text.replace(": ", ":"))
    return None


def drone_map_layout(first_line: str, rows: Sequence[Sequence[str]]) -> Layout | None:
    """The columns of OpenDroneMap's list of control points or of pictures."""
    row = rows[0]
    crs = crs_in(first_line)
    if crs is None:
        return None
    width = max(map(len, rows))
    if len(row) >= 6 and all(map(is_number, (*row[:2], *row[3:5]))) and not is_number(row[5]):
        letters = "ENZ---P"[:width]
        headings = ["x", "y", "z", "image_x", "image_y", "image", "name"]
    elif _PICTURE.fullmatch(row[0]):
        letters = "PENZ"[:width]
        headings = ["image", "x", "y", "z"]
    else:
        return None
    headings = [*headings, *(f"column{number + 1}" for number in range(len(headings), width))][:width]
    return replace(from_letters(letters), in_degrees=not crs.is_projected).keeping(headings)


class Statements:
    """Columns such as Emlid's "CS name", and title lines such as "Units: US survey feet"."""

    def __init__(self, name: str, headings: Sequence[str], titles: Sequence[str], first_row: Sequence[str]) -> None:
        self._name = name
        self._headings = [" ".join(re.split(r"[\s_]+", heading.strip().lower())) for heading in headings]
        self._system = self._column(_SYSTEM)
        self._units = [self._column(pattern) for pattern in _UNITS]
        self._antenna_unit = self._column(_ANTENNA_UNIT)
        self._vertical_datum = self._column(_VERTICAL_DATUM)
        self._height_type = self._column(_HEIGHT_TYPE)
        record = self._column(height_record.FIELD.replace("_", " "))
        self.record_column = record if height_record.is_record(_cell(first_row, record)) else None
        """Of Plumbline's own record, which is not copied as it stands."""
        found = (
            self._system,
            *self._units,
            self._antenna_unit,
            self._vertical_datum,
            self._height_type,
            self.record_column,
        )
        self.columns = [column for column in found if column is not None]
        """All those whose cells bear on a row's heights."""
        self.title_unit = unit_of_coordinates(titles)
        self._title_heights = meaning_of_heights(titles)
        self._title_crs = next(filter(None, map(crs_in, titles)), None)

    @property
    def is_reachview_2(self) -> bool:
        """Emlid's app of that name gave the ellipsoid height, in metres, as "elevation"."""
        return {"collection start", "solution status", "elevation"} <= set(self._headings) and self._system is None

    def crs(self, row: Sequence[str]) -> Crs | None:
        text = _cell(row, self._system)
        return (crs_in(text) or crs_named(text.partition(" + ")[0])) if text else self._title_crs

    def names_a_system(self, row: Sequence[str]) -> str:
        return _cell(row, self._system).partition(" + ")[0]

    def recorded(self, row: Sequence[str]) -> dict[str, HeightMeaning]:
        """Plumbline's own record, by headings in small letters."""
        meanings = height_record.decode(_cell(row, self.record_column), self._name)
        return {heading.lower(): meaning for heading, meaning in meanings.items()}

    def of_heights(self, row: Sequence[str], kind: HeightType | None) -> HeightMeaning:
        """What is said of all the row's heights of one type. None is a height that has not said which it is."""
        system = _cell(row, self._system)
        vertical = system.partition(" + ")[2]
        in_titles = self._title_crs.vertical if self._title_crs else None
        units = [
            *(unit_named(_cell(row, column)) for column in self._units),
            _unit_in_name(vertical),
            unit_named(_cell(row, self._antenna_unit)),
            METRE if vertical else None,
            crs.unit if system and (crs := self.crs(row)) else _unit_in_name(system),
            in_titles.unit if in_titles else None,
            self._title_heights.unit,
            self.title_unit,
            METRE if self.is_reachview_2 else None,
        ]
        unit = next(filter(None, units), None)
        is_emlid = self.is_reachview_2 or self._antenna_unit is not None or "cs name" in self._headings
        stated = self._type_and_datum(row)
        kind = kind or stated.type
        if kind is HeightType.ELLIPSOID:
            return HeightMeaning(kind, unit, ANY_EARTH_CENTRED if is_emlid else "")
        return HeightMeaning(kind, unit, stated.datum)

    def _type_and_datum(self, row: Sequence[str]) -> HeightMeaning:
        kind = _cell(row, self._height_type)
        if self.is_reachview_2 or is_ellipsoid(kind):
            return HeightMeaning(HeightType.ELLIPSOID)
        in_titles = self._title_crs.vertical if self._title_crs else None
        datum = _cell(row, self._vertical_datum) or _cell(row, self._system).partition(" + ")[2]
        if not datum and in_titles:
            datum = "ellipsoid" if in_titles.ellipsoidal else in_titles.name
        own = HeightMeaning(HeightType.ORTHOMETRIC if is_orthometric(kind) else None)
        return own.over(meaning_of_datum(datum)).over(self._title_heights)

    def _column(self, pattern: str) -> int | None:
        return next((n for n, heading in enumerate(self._headings) if re.fullmatch(pattern, heading)), None)


def _cell(row: Sequence[str], column: int | None) -> str:
    return row[column].strip() if column is not None and column < len(row) else ""


def _unit_in_name(name: str) -> Unit | None:
    """As EPSG ends the name of a CRS."""
    endings = {"(ftUS)": US_SURVEY_FOOT, "(ft)": INTERNATIONAL_FOOT, "(m)": METRE}
    return next((unit for ending, unit in endings.items() if name.endswith(ending)), None)
