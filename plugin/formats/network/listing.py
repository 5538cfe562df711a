"""The instruments' sigmas, from the head of a STAR*NET listing. Its data files do not hold them."""

from __future__ import annotations

import re
from dataclasses import replace

from ...core.network.weights import Instrument
from ...core.units import METRE, unit_named
from ..text import TextFile

DEFAULT = ""
_SETTINGS = {
    "Distances (Constant)": "distance",
    "Distances (PPM)": "ppm",
    "Directions": "direction",
    "Azimuths & Bearings": "azimuth",
    "Zeniths": "zenith",
    "Differential Levels": "level",
    "Centering Error Instrument": "centring_instrument",
    "Centering Error Target": "centring_target",
    "Centering Error Vertical": "centring_vertical",
}
SECONDS_IN_A_MILLIGON = 3.24
_KILOMETRES_IN_A_MILE = 1.609344


def read_instruments(file: TextFile, default: Instrument) -> dict[str, Instrument]:
    """By name in capitals, with the project's own under DEFAULT."""
    instruments, name = {DEFAULT: default}, None
    for line in file.lines():
        if found := re.match(r"\s*Project (?:Default Instrument|Library Instrument (.+))", line):
            name = (found[1] or DEFAULT).strip().upper()
            instruments[name] = instruments[DEFAULT]
        elif "Summary of" in line and name is not None:
            break
        elif (
            name is not None
            and (found := re.match(r"\s*(.+?)\s*:\s*(\d+\.\d+)\s*(\w*)", line))
            and found[1] in _SETTINGS
        ):
            value = float(found[2]) * (unit_named(found[3]) or METRE).metres
            value *= SECONDS_IN_A_MILLIGON if found[3].startswith("MilliGon") else 1
            value /= _KILOMETRES_IN_A_MILE**0.5 if "Mile" in line else 1
            instruments[name] = replace(instruments[name], **{_SETTINGS[found[1]]: value})
    return instruments
