"""Figures as a metes-and-bounds text, and as the cells of a line and curve table. Both are in English."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ...core.deeds.figures import Figure, PlacedLeg, net_area
from ...core.deeds.legs import ARC_SECOND, Leg, angle_between
from ...core.phrases import english, phrase
from ...core.survey.wording import angle_text, bearing_text, land_unit
from ...core.units import INTERNATIONAL_FOOT, METRE, US_SURVEY_FOOT, Unit

UNIT_NAMES = {METRE: "metres", INTERNATIONAL_FOOT: "international feet", US_SURVEY_FOOT: "US survey feet"}
_TYPED_MARKS = str.maketrans("′″", "'\"")


@dataclass(frozen=True)
class Digits:
    """How values are printed."""

    unit: Unit
    """One of `UNIT_NAMES`."""
    decimals: int
    second_decimals: int = 0

    @property
    def step(self) -> float:
        """Metres in the last digit."""
        return self.unit.metres / 10**self.decimals

    @property
    def unit_word(self) -> str:
        return "metres" if self.unit == METRE else "feet"

    def number(self, metres: float) -> str:
        return f"{metres / self.unit.metres:.{self.decimals}f}"

    def length(self, metres: float) -> str:
        return f"{self.number(metres)} {self.unit_word}"

    def angle(self, radians: float) -> str:
        return angle_text(math.degrees(abs(radians)), self.second_decimals).translate(_TYPED_MARKS)

    def bearing(self, azimuth: float) -> str:
        return bearing_text(math.degrees(azimuth) % 360, self.second_decimals).translate(_TYPED_MARKS)


def turn_word(leg: Leg) -> str:
    return "right" if leg.delta > 0 else "left"


class LabelledLeg(NamedTuple):
    part: int
    """The number of its figure, from 1."""
    label: str
    """As in a plat's tables: L1 for the first line, C1 for a curve and T1 for a tie."""
    placed: PlacedLeg


def labelled_legs(figures: Sequence[Figure]) -> Iterator[LabelledLeg]:
    counts: Counter[str] = Counter()
    for part, figure in enumerate(figures, 1):
        for placed in figure.placed_legs():
            letter = "T" if placed.is_tie else "C" if placed.leg.delta else "L"
            counts[letter] += 1
            yield LabelledLeg(part, f"{letter}{counts[letter]}", placed)


def description(figures: Sequence[Figure], digits: Digits, beginning: str, grid_name: str, factor: float) -> str:
    """`beginning` has the grid coordinates of the first figure's point of beginning, in words."""
    lines = []
    for number, figure in enumerate(figures):
        if number == 0:
            lines.append(phrase("BEGINNING at the point with {coordinates};", coordinates=beginning))
        else:
            lines += ["", "LESS AND EXCEPT the following:" if figure.is_hole else "TOGETHER WITH the following:"]
            verb = "COMMENCING" if figure.ties else "BEGINNING"
            lines.append(phrase("{verb} at the point of beginning of the first parcel;", verb=verb))
        for tie in figure.ties:
            lines.append(phrase("thence {call} to the POINT OF BEGINNING;", call=_call(tie, None, digits)))
        calls = [_call(leg, before, digits) for leg, before in zip(figure.legs, (None, *figure.legs))]
        lines += [f"thence {call};" for call in calls[:-1]]
        lines.append(phrase("thence {call} to the POINT OF BEGINNING.", call=calls[-1]))
    area = net_area(figures) / digits.unit.metres**2
    land = land_unit(digits.unit)
    lines += [
        "",
        phrase(
            "Containing {area:,.1f} square {unit} ({land:.4f} {land_unit}), more or less.",
            area=area,
            unit=digits.unit_word,
            land=area / land.size,
            land_unit="hectares" if digits.unit == METRE else "acres",
        ),
        "",
        phrase(
            "Bearings are grid bearings of {grid}. Distances and the area are at ground, in {unit}: "
            "ground = grid × {factor:.10f}.",
            grid=" ".join(grid_name.split()),
            unit=UNIT_NAMES[digits.unit],
            factor=factor,
        ),
    ]
    return "".join(f"{english(line)}\n" for line in lines)


def _call(leg: Leg, before: Leg | None, digits: Digits) -> str:
    if abs(leg.delta) < ARC_SECOND:
        return phrase(
            "{bearing}, a distance of {length}", bearing=digits.bearing(leg.azimuth), length=digits.length(leg.chord)
        )
    return phrase(
        "along a {kind} to the {side} having a radius of {radius}, a central angle of {delta}, an arc length of {arc}, "
        "and a chord that bears {bearing}, {chord}",
        kind=_curve_kind(leg, before),
        side=turn_word(leg),
        radius=digits.length(leg.radius),
        delta=digits.angle(leg.delta),
        arc=digits.length(leg.length),
        bearing=digits.bearing(leg.azimuth),
        chord=digits.length(leg.chord),
    )


def _curve_kind(leg: Leg, before: Leg | None) -> str:
    if before is None:
        return "curve"
    if abs(angle_between(before.end_azimuth, leg.start_azimuth)) > 2 * ARC_SECOND:
        return "non-tangent curve"
    if abs(before.delta) < ARC_SECOND:
        return "tangent curve"
    return "compound curve" if before.delta * leg.delta > 0 else "reverse curve"
