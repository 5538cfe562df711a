"""The coordinates in a Leica GSI file, of 8 or of 16 digits.

A line is a row of words. Each has an index of two or three digits, a unit's code as its sixth
character, a sign and a value.
"""

from __future__ import annotations

import math
import re

from ...core.errors import InputError
from ...core.geodesy.crs import Crs
from ...core.phrases import phrase
from ...core.units import INTERNATIONAL_FOOT, METRE, Unit
from ..text.files import TextFile
from .collector import CollectorFile, Stored

SIGN = re.compile(r"(?m)^\s*\*?(11|41)[\d.]{4}[+-]\S{8}")
_WORD = re.compile(r"(\d\d[\d.]{3})([\d.])([+-])(\S+)")
# Each code's unit, and how many of the last digit make one. GSI does not say which foot.
_UNITS = {
    "0": (METRE, 1_000),
    "1": (INTERNATIONAL_FOOT, 1_000),
    "6": (METRE, 10_000),
    "7": (INTERNATIONAL_FOOT, 10_000),
    "8": (METRE, 100_000),
}
# The indexes of easting, northing and height.
_POSITIONS = {"target": ("81", "82", "83"), "station": ("84", "85", "86")}


class GsiFile(CollectorFile):
    def __init__(self, file: TextFile, crs: Crs | None) -> None:
        super().__init__(file, crs)
        self.facts["Format"] = "Leica GSI"

    def examine(self) -> None:
        if self.crs is not None and not self.crs.is_projected:
            raise InputError(
                phrase(
                    "{file} holds grid coordinates, but {crs} is geographic. Choose a projected CRS.",
                    file=self.file.name,
                    crs=self.crs.name,
                )
            )
        named: dict[str, None] = {}
        for number, line in enumerate(self.file.lines(), start=1):
            texts = line.strip().strip('"').lstrip("*").split()
            words = {text[:2]: word for text in texts if (word := _WORD.fullmatch(text))}
            if "11" in words:
                name = _text(words["11"])
                named[name] = None
                try:
                    self._read_point(name, words, texts)
                except ValueError as reason:
                    self._skip(number, str(reason))
            elif texts and "41" not in words:
                self._skip(number, "it has no point's number.")
        self._finish("has no eastings and northings, but only measurements. Export the job's coordinates too.")
        self._warn_of_unplaced(named, "the file has only measurements to them")

    def _read_point(self, name: str, words: dict[str, re.Match[str]], texts: list[str]) -> None:
        for method, indexes in _POSITIONS.items():
            present = [text for text in texts if text[:2] in indexes]
            if not any(text[:2] in indexes[:2] for text in present):
                continue
            width = len(words["11"][4])
            if any(text[:2] not in words or len(words[text[:2]][4]) != width for text in present):
                raise ValueError("a coordinate is damaged or cut short.")
            if not set(indexes[:2]) <= set(words):
                raise ValueError("it has an easting or a northing, but not both.")
            (east, unit), (north, north_unit) = (_length(words[index]) for index in indexes[:2])
            z, z_unit = _length(words[indexes[2]]) if indexes[2] in words else (math.nan, unit)
            description = next((_text(words[index]) for index in ("71", "41") if index in words), "")
            if math.isfinite(north + east):
                north *= north_unit.metres / unit.metres
                self._store(name, Stored(north, east, z * z_unit.metres / unit.metres, unit, description, method))
            # Beside a target's coordinates, those of the station are not this point's.
            return


def _text(word: re.Match[str]) -> str:
    """Text is padded with zeros."""
    return word[4].lstrip("0") or ("0" if word[1].startswith("11") else "")


def _length(word: re.Match[str]) -> tuple[float, Unit]:
    """NaN for the dashes that stand for no value."""
    unit, parts = _UNITS.get(word[2], (None, 1))
    if unit is None or not re.fullmatch(r"\d+|0*-+", word[4]):
        raise ValueError(phrase('"{word}" is not a length.', word=word[0]))
    return int(word[3] + word[4]) / parts if word[4].isdigit() else math.nan, unit
