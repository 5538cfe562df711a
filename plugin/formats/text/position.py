"""A latitude and a longitude, typed on one line."""

from __future__ import annotations

import re
from contextlib import suppress

from ...core.errors import InputError
from ...core.geodesy.bounds import Place
from ...core.phrases import phrase
from .angles import parse_angle

# Where the two may part, the surest first. A bare comma may also be a decimal one.
_PARTINGS = (r"[;/]", r",\s", r"[,\s]|(?<=[NSEWnsew])|(?=[NSEWnsew])")
_LONGEST = 120


def parse_position(text: str) -> Place:
    """Latitude comes first, unless letters for the hemispheres say otherwise. What can be read two ways is refused."""
    plain = " ".join(text.split())
    if plain.startswith("(") and plain.endswith(")"):
        plain = plain[1:-1]
    for pattern in _PARTINGS if len(plain) <= _LONGEST else ():
        halves = [(plain[: cut.start()], plain[cut.end() :]) for cut in re.finditer(pattern, plain)]
        if len(halves) == 1:
            return _position(*halves[0])
        readings = set()
        for first, second in halves:
            with suppress(InputError):
                readings.add(_position(first, second))
        if len(readings) == 1:
            return readings.pop()
        if readings:
            raise InputError(
                phrase(
                    '"{text}" can be read in more than one way. Put a semicolon between latitude and longitude.',
                    text=text,
                )
            )
    raise InputError(
        phrase('"{text}" is not a latitude and a longitude. Type them like 44.06, -121.31.', text=text[:_LONGEST])
    )


def _position(first: str, second: str) -> Place:
    is_longitude_first = re.search("[EW]", first.upper()) and re.search("[NS]", second.upper())
    latitude = parse_angle((second if is_longitude_first else first).strip(), "NS")
    longitude = parse_angle((first if is_longitude_first else second).strip(), "EW")
    return Place(longitude - 360 * round(longitude / 360), latitude)
