"""NGS's zoneDefinitions.json and zoneBounds.json: lists of objects whose values are all text."""

from __future__ import annotations

import datetime
import json
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from ...core.design.definition import Design, Method
from ...core.design.spcs2022 import DateSource, Edition, Zone
from ...core.errors import InputError
from ...core.geodesy.bounds import Bounds
from ...core.geodesy.frames_2022 import FRAMES
from ...core.phrases import joined, ours, phrase
from ...core.units import INTERNATIONAL_FOOT
from ..text.angles import parse_angle
from ..text.files import read_text
from ..text.numbers import with_plain_minus

DEFINITIONS_FILE = "zoneDefinitions.json"
BOUNDS_FILE = "zoneBounds.json"
_CODE = "Zone code"
_TYPE = "Proj type"
_FRAME = "Reference frame"
_SKEW = "Skew azimuth (deg)"
_SOUTH = "Min lat (deg)"
_TELLTALE_KEYS = {DEFINITIONS_FILE: _TYPE, BOUNDS_FILE: _SOUTH}
_METHODS = {"TM": Method.TM, "LC1": Method.LCC, "OMC": Method.OM}
# In NGS's files a comma only ever marks thousands.
_NUMBER = re.compile(r"[+-]?(?:\d{1,12}|[1-9]\d{0,2}(?:,\d{3}){1,3})(?:\.(\d+))?")
# Degrees. An origin is given to 0.00001″, and a box is rounded to hundredths.
_SAME_ORIGIN = 1e-8
_SAME_EDGE = 0.0101
_SAME_LENGTH = 0.001
"""Metres."""
_MOST_LISTED = 10


class ZoneFiles(NamedTuple):
    zones: list[Zone]
    warnings: list[str]


class _Entry(NamedTuple):
    """One zone in one file."""

    file: str
    code: str
    values: Mapping[str, str]

    def fault(self, reason: str) -> InputError:
        return InputError(
            phrase(
                "{file}, zone {code}: {reason} Get the file from NGS again.",
                file=self.file,
                code=self.code,
                reason=reason,
            )
        )

    def text(self, key: str) -> str:
        if not self.values.get(key):
            raise self.fault(phrase('"{key}" is missing or empty.', key=key))
        return self.values[key]

    def number(self, key: str) -> float:
        text = with_plain_minus(self.text(key))
        if not _NUMBER.fullmatch(text):
            raise self.fault(phrase('"{key}" is "{text}", which is not a number like 1,600,200.5.', key=key, text=text))
        return float(text.replace(",", ""))

    def angle(self, key: str, hemispheres: str) -> float:
        """Degrees north or east."""
        text = self.text(key)
        try:
            if text.upper().endswith(tuple(hemispheres)):
                return parse_angle(text, hemispheres)
        except InputError:
            pass
        example = "18°09'N" if hemispheres == "NS" else "66°15'W"
        raise self.fault(
            phrase('"{key}" is "{text}", which is not an angle like {example}.', key=key, text=text, example=example)
        )

    def disagreement(self, first: str, second: str) -> InputError:
        return self.fault(
            phrase(
                '"{first}" is {first_value}, which does not agree with "{second}", {second_value}.',
                first=first,
                first_value=self.values[first],
                second=second,
                second_value=self.values[second],
            )
        )


def edition_on_disk(definitions: Path) -> Edition:
    try:
        changed = definitions.stat().st_mtime
    except OSError as error:
        raise InputError(phrase("{file} cannot be read: {reason}.", file=definitions, reason=error.strerror)) from None
    return Edition(datetime.date.fromtimestamp(changed), DateSource.DISK)


def require_zone_list(path: Path, name: str) -> None:
    """That a download is whole, and not an error page."""
    _objects(path, name)


def read_zones(definitions: Path, bounds: Path, edition: Edition) -> ZoneFiles:
    """A file that contradicts itself is refused. A zone of a kind that is not known is left out, with a warning."""
    defined = _entries(definitions, DEFINITIONS_FILE)
    boxes = _entries(bounds, BOUNDS_FILE)
    zones = []
    unknown = []
    for code, entry in defined.items():
        if entry.text(_TYPE).upper() not in _METHODS:
            unknown.append(f'{code} ({_TYPE} "{entry.text(_TYPE)}")')
        elif entry.text(_FRAME).upper() not in FRAMES:
            unknown.append(f'{code} ({_FRAME} "{entry.text(_FRAME)}")')
        else:
            zones.append(_zone(entry, _bounds(boxes[code]) if code in boxes else None, edition))
    warnings = []
    if unknown:
        left_out = phrase(
            "These zones of {file} have a projection type or frame that Plumbline does not know, and were left out: "
            "{zones}. Look for a newer Plumbline.",
            file=definitions.name,
            zones=_listed(unknown),
        )
        if not zones:
            raise InputError(left_out)
        warnings.append(left_out)
    if not any(zone.bounds for zone in zones):
        raise InputError(
            phrase(
                "{bounds} has none of the zones of {definitions}. Get both files from NGS again.",
                bounds=bounds.name,
                definitions=definitions.name,
            )
        )
    return ZoneFiles(zones, warnings + _mismatches(defined, boxes, bounds.name))


def _mismatches(defined: Mapping[str, _Entry], boxes: Mapping[str, _Entry], file: str) -> list[str]:
    """Warnings on signs that the two files are of different releases."""
    warnings = []
    if lacking := [code for code in defined if code not in boxes or not _has_limits(boxes[code])]:
        warnings.append(
            phrase(
                "{file} has no bounds for these zones, so they have no box, and are never compared or ranked: {zones}.",
                file=file,
                zones=_listed(lacking),
            )
        )
    if spare := [code for code in boxes if code not in defined]:
        warnings.append(
            phrase("{file} has bounds for zones that are not defined: {zones}.", file=file, zones=_listed(spare))
        )
    renamed = [
        code
        for code, box in boxes.items()
        if code in defined and box.values.get("Zone name") not in (None, defined[code].values.get("Zone name"))
    ]
    if renamed:
        warnings.append(
            phrase(
                "{file} has other names for these zones, so their boxes may be wrong: {zones}.",
                file=file,
                zones=_listed(renamed),
            )
        )
    advice = ours("The two files may be of different releases. Get both from NGS again.")
    return [*warnings, advice] if warnings else []


def _listed(items: list[str]) -> str:
    shown = joined(", ", items[:_MOST_LISTED])
    more = len(items) - _MOST_LISTED
    return phrase("{some} and {count:,} more", some=shown, count=more) if more > 0 else shown


def _objects(path: Path, name: str) -> list[dict[str, Any]]:
    text = read_text(path).strip()
    if not text:
        raise InputError(phrase("{file} is empty.", file=name))
    if text.startswith("<"):
        raise InputError(phrase("{file} is a web page, perhaps an error page, and not NGS's JSON file.", file=name))
    try:
        # A number is kept as its text, as NGS writes it.
        content = json.loads(text, parse_int=str, parse_float=str, parse_constant=str)
    except json.JSONDecodeError as error:
        raise InputError(
            phrase(
                "{file}, line {line:,}: it is not JSON, or is cut short ({reason}). Get the file from NGS again.",
                file=name,
                line=error.lineno,
                reason=error.msg,
            )
        ) from None
    except RecursionError:
        content = None
    if not (isinstance(content, list) and content and all(isinstance(each, dict) for each in content)):
        raise InputError(phrase("{file} is not a list of zones. Get the file from NGS again.", file=name))
    return content


def _entries(path: Path, expected: str) -> dict[str, _Entry]:
    """By code. `expected` is NGS's name for the file."""
    objects = _objects(path, path.name)
    kinds = [kind for kind, key in _TELLTALE_KEYS.items() if any(key in each for each in objects)]
    if kinds and expected not in kinds:
        raise InputError(
            phrase(
                "{file} holds NGS's {found}, but was given as {expected}. Check that the two files are not swapped.",
                file=path.name,
                found=kinds[0],
                expected=expected,
            )
        )
    if not kinds:
        raise InputError(
            phrase(
                '{file} is not NGS\'s {expected}: it has no "{key}".',
                file=path.name,
                expected=expected,
                key=_TELLTALE_KEYS[expected],
            )
        )
    entries: dict[str, _Entry] = {}
    for number, each in enumerate(objects, start=1):
        values = {key: _one_line(value) for key, value in each.items() if value is not None}
        entry = _Entry(path.name, values.get(_CODE, ""), values)
        if not re.fullmatch("[0-9]{6}", entry.code):
            raise InputError(
                phrase(
                    '{file}, entry {number:,}: "{key}" is "{code}", not six digits. Get the file from NGS again.',
                    file=path.name,
                    number=number,
                    key=_CODE,
                    code=entry.code,
                )
            )
        if entries.setdefault(entry.code, entry) != entry:
            raise entry.fault(phrase("the code is there twice, with different values."))
    return entries


def _one_line(value: Any) -> str:
    """Without control characters, at which PROJ or Qt would cut a name short."""
    return " ".join("".join(each if each.isprintable() else " " for each in str(value)).split())


def _zone(entry: _Entry, bounds: Bounds | None, edition: Edition) -> Zone:
    method = _METHODS[entry.text(_TYPE).upper()]
    frame = FRAMES[entry.text(_FRAME).upper()]
    if method is not Method.OM and entry.values.get(_SKEW) and entry.number(_SKEW):
        raise entry.disagreement(_SKEW, _TYPE)
    name = entry.text("Zone name")
    parameters: dict[str, Any] = {
        "latitude": entry.angle("Origin latitude", "NS"),
        "longitude": _longitude(entry, "Origin longitude east", "Origin longitude west", is_origin=True),
        "scale": entry.number("Projection origin scale"),
        "azimuth": entry.number(_SKEW) if method is Method.OM else 0.0,
        "false_easting": _metres(entry, "False easting"),
        "false_northing": _metres(entry, "False northing"),
    }
    try:
        design = Design(frame.crs, method, **parameters)
    except InputError as error:
        raise entry.fault(ours(str(error))) from None
    return Zone(
        code=entry.code,
        abbreviation=entry.values.get("Zone abrv", ""),
        name=name,
        kind=entry.values.get("Zone type", ""),
        designer=entry.values.get("Design by", ""),
        frame=frame,
        design=design,
        bounds=bounds,
        edition=edition,
    )


def _longitude(entry: _Entry, east_key: str, west_key: str, is_origin: bool) -> float:
    """Degrees from -180 to 180. NGS gives each twice, counted east and counted west."""
    keys = [key for key in (west_key, east_key) if entry.values.get(key)] or [west_key]
    first, *others = (entry.angle(key, "EW") if is_origin else entry.number(key) for key in keys)
    allowed = _SAME_ORIGIN if is_origin else _SAME_EDGE
    if any(abs((other - first + 180) % 360 - 180) > allowed for other in others):
        raise entry.disagreement(east_key, west_key)
    return first if abs(first) <= 180 else round((first + 180) % 360 - 180, 12)


def _metres(entry: _Entry, name: str) -> float:
    """NGS gives each length in international feet too, rounded."""
    in_metres = f"{name} (m)"
    in_feet = f"{name} (ift)"
    metres = entry.number(in_metres)
    if entry.values.get(in_feet):
        foot = INTERNATIONAL_FOOT.metres
        decimals = len(entry.text(in_feet).partition(".")[2])
        rounding = 0.5 * 10.0**-decimals * foot
        if abs(entry.number(in_feet) * foot - metres) > rounding + _SAME_LENGTH:
            raise entry.disagreement(in_metres, in_feet)
    return metres


def _has_limits(entry: _Entry) -> bool:
    return any(value for key, value in entry.values.items() if key.endswith("(deg)"))


def _bounds(entry: _Entry) -> Bounds | None:
    if not _has_limits(entry):
        return None
    bounds = Bounds(
        west=_longitude(entry, "Min lon east (deg)", "Min lon west (deg)", is_origin=False),
        south=entry.number(_SOUTH),
        east=_longitude(entry, "Max lon east (deg)", "Max lon west (deg)", is_origin=False),
        north=entry.number("Max lat (deg)"),
    )
    if not (-90 <= bounds.south < bounds.north <= 90 and 0 < bounds.width < 180):
        raise entry.fault(
            phrase("{bounds} is not a zone's box. Its least and greatest may be swapped.", bounds=str(bounds))
        )
    return bounds
