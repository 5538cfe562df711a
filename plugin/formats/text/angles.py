"""Latitudes and longitudes as people type them."""

from __future__ import annotations

import re
from typing import NamedTuple

from ...core.errors import InputError
from ...core.phrases import ours, phrase

_PART = r"\d+(?:[.,]\d*)?"
_ANGLE = re.compile(
    rf"""(?P<before>[NSEW]?)\s*(?P<sign>[-+−–‐]?)\s*(?P<degrees>{_PART})\s*[°º˚D]?
    (?:(?:(?<=[°º˚D\s])|[:-])\s*(?P<minutes>{_PART})\s*['′’M]?
    (?:(?:(?<=['′’M\s])|[:-])\s*(?P<seconds>{_PART})\s*(?:["″”]|''|′′|’’)?)?)?
    \s*(?P<after>[NSEW]?)""",
    re.VERBOSE,
)
# As NGS writes them: N325114.00000, W1114311.00000.
_PACKED = re.compile(r"([NSEW]?)\s*(\d{2,3})(\d\d)(\d\d(?:[.,]\d*)?)\s*([NSEW]?)")
_LONGEST = 60
_NOT_AN_ANGLE = phrase("is not an angle in degrees, or in degrees, minutes and seconds")


class _Coordinate(NamedTuple):
    noun: str
    limit: int
    """Degrees."""
    example: str


_LATITUDE = _Coordinate(phrase("latitude"), 90, "44 40 00 N")
_LONGITUDE = _Coordinate(phrase("longitude"), 360, "121 15 00 W")


def parse_direction(text: str) -> float:
    """An azimuth or zenith angle, in degrees or with minutes and seconds. Raises ValueError with the reason."""
    try:
        if not re.search("[NSEW]", text.upper()):
            return parse_angle(text, "EW")
    except InputError:
        pass
    raise ValueError(_NOT_AN_ANGLE)


def parse_angle(text: str, hemispheres: str) -> float:
    """Degrees north or east from 44.6667, 44 40, 44°40′00″N, W121:15 and the like. `hemispheres` is "NS" or "EW"."""
    coordinate = _LATITUDE if hemispheres == "NS" else _LONGITUDE

    def refusal(reason: str) -> InputError:
        return InputError(
            phrase(
                'The {coordinate} "{text}" {fault}. Type it like {example}, or in decimal degrees.',
                coordinate=coordinate.noun,
                text=text,
                fault=ours(reason),
                example=coordinate.example,
            )
        )

    # NGS's datasheets have the hemisphere in brackets.
    plain = " ".join(re.sub(r"\(([NSEW])\)", r" \1", text.upper()).split())
    if (packed := _PACKED.fullmatch(plain)) and (packed[1] or packed[5]):
        plain = " ".join(packed.groups()).strip()
    # In 34d32m58.6s the s is for seconds, not south.
    if re.search(r"\ds", text):
        plain = re.sub(r"(M ?[\d.,]+)S(?=$| ?[NSEW]$)", r"\1", plain)
    match = _ANGLE.fullmatch(plain) if len(plain) < _LONGEST else None
    if match is None:
        raise refusal("cannot be read")
    parts = [float(match[name].replace(",", ".")) for name in ("degrees", "minutes", "seconds") if match[name]]
    letter = match["before"] + match["after"]
    negative = match["sign"] not in ("", "+")
    if len(letter) > 1 or letter not in hemispheres:
        raise refusal(
            phrase(
                "has {letter} for its hemisphere, not {positive} or {negative}",
                letter=letter,
                positive=hemispheres[0],
                negative=hemispheres[1],
            )
        )
    if letter and match["sign"]:
        raise refusal("has both a sign and a hemisphere")
    if any(part >= 60 for part in parts[1:]) or any(part % 1 for part in parts[:-1]):
        raise refusal("has minutes or seconds that are out of range")
    degrees = sum(part / 60**rank for rank, part in enumerate(parts))
    if degrees > coordinate.limit:
        raise refusal(phrase("is over {limit}°", limit=coordinate.limit))
    return -degrees if negative or letter == hemispheres[1] else degrees
