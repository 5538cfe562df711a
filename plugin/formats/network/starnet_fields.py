"""The fields of one line of a STAR*NET data file, and the options that say how to read them."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass

from ...core.errors import InputError
from ...core.network.weights import Instrument
from ...core.phrases import phrase
from ...core.units import Unit
from ..text.numbers import parse_number
from .listing import SECONDS_IN_A_MILLIGON

FIXED = 0.0
FREE = math.inf
# A fixed observation is given this sigma, in metres or arc-seconds.
_AS_GOOD_AS_FIXED = (1e-5, 0.01)
_SEXAGESIMAL = re.compile(r"([-+]?)(\d+)-(\d+)(?:-(\d+\.?\d*))?")


@dataclass
class Options:
    unit: Unit
    instrument: Instrument
    in_gons: bool = False
    east_first: bool = False
    from_first: bool = False
    """Whether an angle's stations are from, at, to."""
    west_is_positive: bool = True
    separator: str = "-"
    add_centring: bool = False
    as_covariance: bool = False
    gps_scales: tuple[float, float] = (1.0, 1.0)
    gps_centring: tuple[float, float] = (0.0, 0.0)
    refraction: float | None = None
    """The coefficient k, which is twice STAR*NET's."""
    is_on: bool = True


class Fields:
    def __init__(self, words: list[str], source: str, options: Options) -> None:
        self.source = source
        self._options = options
        self.heights = (0.0, 0.0)
        """Of the instrument and the target."""
        self._words = [part for word in words for part in (word if re.fullmatch(r"[!*&]+", word) else [word])]
        if self._words and re.fullmatch(r"[-\d.]+/[-\d.]+", self._words[-1]) and len(self._words) > 2:
            instrument, target = (
                self._number(text, "height") * options.unit.metres for text in self._words.pop().split("/")
            )
            self.heights = instrument, target

    def __len__(self) -> int:
        return len(self._words)

    def refusal(self, reason: str) -> InputError:
        return InputError(f"{self.source}: {reason}")

    def word(self, noun: str) -> str:
        if not self._words:
            raise self.refusal(phrase("it has no {noun}.", noun=noun))
        return self._words.pop(0)

    def names(self, count: int) -> list[str]:
        names = self.word("stations").split(self._options.separator)
        if len(names) != count:
            raise self.refusal(
                phrase(
                    '"{names}" is not {count} stations\' names.', names=self._options.separator.join(names), count=count
                )
            )
        return [names[1], names[0], names[2]] if count == 3 and self._options.from_first else names

    def has_number(self) -> bool:
        return bool(self._words and re.fullmatch(r"[-+]?[\d.]+([eE][-+]?\d+)?", self._words[0]))

    def number(self, noun: str) -> float:
        return self._number(self.word(noun), noun)

    def length(self, noun: str) -> float:
        return self.number(noun) * self._options.unit.metres

    def angle(self, noun: str, always_degrees: bool = False) -> float:
        """Degrees, from 12-34-56.7, 12.34567 for the same, a quadrant bearing, or gons."""
        text = self.word(noun).upper()
        bearing = re.fullmatch(r"([NS])(.+)([EW])", text)
        plain = bearing[2] if bearing else text
        if self._options.in_gons and not always_degrees:
            value = 0.9 * self._number(plain, noun)
        else:
            packed = re.fullmatch(r"([-+]?\d+)(?:\.(\d*))?", plain)
            digits = (packed[2] or "").ljust(4, "0") if packed else ""
            found = _SEXAGESIMAL.fullmatch(f"{packed[1]}-{digits[:2]}-{digits[2:4]}.{digits[4:]}" if packed else plain)
            if not found or int(found[3]) >= 60 or float(found[4] or 0) > 60:
                raise self.refusal(
                    phrase('the {noun} "{text}" is not an angle such as 123-45-06.7.', noun=noun, text=text)
                )
            value = (int(found[2]) + int(found[3]) / 60 + float(found[4] or 0) / 3600) * (-1 if found[1] == "-" else 1)
        if bearing:
            value = {"NE": value, "SE": 180 - value, "SW": 180 + value, "NW": 360 - value}[bearing[1] + bearing[3]]
        return value

    def sigma(self, is_angle: bool = False) -> float:
        """NaN for the default, or FIXED or FREE."""
        text = self._words.pop(0) if self._words else "&"
        if text in "&!*":
            return {"&": math.nan, "!": FIXED, "*": FREE}[text]
        unit = (SECONDS_IN_A_MILLIGON if self._options.in_gons else 1) if is_angle else self._options.unit.metres
        return self._number(text, "sigma") * unit

    def observation_sigma(self, is_angle: bool) -> float:
        return self.sigma(is_angle) or _AS_GOOD_AS_FIXED[is_angle]

    def end(self) -> None:
        if self._words:
            raise self.refusal(phrase('"{names}" is left over.', names=" ".join(self._words)))

    def _number(self, text: str, noun: str) -> float:
        try:
            return parse_number(text)
        except ValueError as reason:
            raise self.refusal(phrase('the {noun} "{text}" {reason}.', noun=noun, text=text, reason=reason)) from None
