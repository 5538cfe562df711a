"""The project's settings, from the head of a STAR*NET listing. Its data files do not hold them."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from ...core.network.weights import Instrument
from ...core.phrases import phrase
from ...core.units import METRE, unit_named
from ..text.files import TextFile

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


# Each setting, and the start of the inline option that says the same.
_OPTIONS = {
    "Type of Adjustment": ".",
    "Project Units": ".UNITS ",
    "Longitude Sign Convention": ".LONGITUDE ",
    "Input/Output Coordinate Order": ".ORDER ",
    "Angle Data Station Order": ".ORDER ",
    "Distance/Vertical Data Type": ".DELTA ",
    "Default Coefficient of Refraction": ".REFRACTION ",
    "GPS Vector Standard Error Factors": ".GPS FACTOR ",
    "GPS Vector Centering": ".GPS CENTERING ",
}
_VALUES = {
    "Lev": "3D",
    "North-East": "NE",
    "East-North": "EN",
    "At-From-To": "ATFROMTO",
    "From-At-To": "FROMATTO",
    "Slope/Zenith": "OFF",
    "Hor Dist/DE": "ON",
}


class Setting(NamedTuple):
    option: str
    """The inline option that says the same."""
    source: str
    """The file and line."""


def read_options(file: TextFile) -> Iterator[Setting]:
    for number, line in enumerate(file.lines(), start=1):
        label, _, value = (" ".join(part.split()) for part in line.partition(":"))
        if label.startswith("Summary of Unadjusted"):
            return
        option = _OPTIONS.get(label.partition(" (")[0])
        if option and value != "None":
            if option.startswith(".GPS"):
                value = " ".join(re.findall(r"\d*\.?\d+", value))
            value = _VALUES.get(value, value.replace(";", " "))
            yield Setting(option + value, phrase("{file}, line {number}", file=file.name, number=number))


def read_instruments(file: TextFile, default: Instrument) -> dict[str, Instrument]:
    """By name in capitals, with the project's own under DEFAULT."""
    instruments = {DEFAULT: default}
    name = None
    for line in file.lines():
        if found := re.match(r"\s*Project (?:Default Instrument|Library Instrument (.+))", line):
            name = (found[1] or DEFAULT).strip().upper()
            instruments[name] = instruments[DEFAULT]
        elif "Summary of" in line and name is not None:
            break
        elif name is not None and (found := re.match(r"\s*(.+?)\s*:\s*(\d+\.\d+)\s*(\w*)", line)):
            label, number, unit = found.groups()
            if label in _SETTINGS:
                sigma = _sigma(float(number), unit, is_per_mile="Mile" in line)
                instruments[name] = replace(instruments[name], **{_SETTINGS[label]: sigma})
    return instruments


def _sigma(value: float, unit: str, is_per_mile: bool) -> float:
    """In metres or arc-seconds, and over a kilometre for levels."""
    value *= (unit_named(unit) or METRE).metres
    if unit.startswith("MilliGon"):
        value *= SECONDS_IN_A_MILLIGON
    return value / _KILOMETRES_IN_A_MILE**0.5 if is_per_mile else value
