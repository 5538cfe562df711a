"""A curve from whichever of its values a deed gives, with the others as checks."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from itertools import product
from typing import NamedTuple

from ..errors import InputError
from ..phrases import phrase
from ..survey.wording import angle_text
from .legs import ARC_SECOND, Leg, angle_between

RIGHT = 1
LEFT = -1
# In the order in which they are trusted to fix a curve's size.
_PAIRS = (
    ("radius", "delta"),
    ("radius", "arc"),
    ("radius", "tangent"),
    ("radius", "chord"),
    ("arc", "delta"),
    ("chord", "delta"),
    ("tangent", "delta"),
    ("arc", "chord"),
    ("tangent", "chord"),
)
_NAMES = {
    "radius": phrase("radius"),
    "delta": phrase("central angle"),
    "arc": phrase("arc length"),
    "chord": phrase("chord"),
    "tangent": phrase("tangent length"),
}
# Metres by which values may disagree beyond their rounding, with a warning, before the call is refused.
_SLACK = 0.03
# Half the last digit of a careful deed. Round numbers, such as a radius of 50 feet, are usually exact to this.
_FINE_LENGTH = 0.0016
_FINE_ANGLE = ARC_SECOND / 2
# "Concave northerly" is loose, so it rules out only what clearly faces away.
_ROUGHLY = math.radians(100)
_CLEARLY_WORSE = math.radians(60)


class Measure(NamedTuple):
    """Metres or radians."""

    value: float
    rounding: float
    """Half of its last digit."""


class Direction(NamedTuple):
    """A bearing that fixes which way a curve lies."""

    kind: str
    """Of the "chord" or the "tangent"; or of a radial: "inward" to the centre, "outward", or just "radial"."""
    azimuth: Measure
    at_end: bool = False


@dataclass
class CurveCall:
    sizes: dict[str, Measure] = field(default_factory=dict)
    """By the names in `_NAMES`."""
    directions: list[Direction] = field(default_factory=list)
    turn: int | None = None
    concave: float | None = None
    heading: float | None = None
    """As in "northerly along the curve"."""
    is_tangent: bool | None = None
    """None where the deed does not say. Such a curve is tangent, unless it has a bearing of its own."""
    is_major: bool = False


class Solved(NamedTuple):
    leg: Leg
    doubts: list[str]


class _Size(NamedTuple):
    radius: float
    delta: float

    def of(self, name: str) -> float:
        return {
            "radius": self.radius,
            "delta": self.delta,
            "arc": self.radius * self.delta,
            "chord": 2 * self.radius * math.sin(self.delta / 2),
            "tangent": self.radius * abs(math.tan(self.delta / 2)),
        }[name]


class _Fit(NamedTuple):
    size: _Size
    delta_rounding: float
    doubts: list[str]


class _Candidate(NamedTuple):
    leg: Leg
    fit: _Fit


def solve_curve(call: CurveCall, before: Leg | None) -> Solved:
    """Raises InputError, with words that follow a quotation of the call, unless exactly one curve fits."""
    approach = None
    if before is not None and call.is_tangent is not False:
        approach = Direction("tangent", Measure(before.end_azimuth, 2 * ARC_SECOND))
    directions = list(call.directions)
    if approach and (call.is_tangent or all(each.at_end for each in directions)):
        directions.append(approach)
    if not directions:
        raise InputError(
            phrase("Nothing says which way this curve starts. Give its chord bearing, or a radial bearing.")
        )
    candidates = _candidates(call, directions, approach)
    candidates = [each for each in candidates if _suits_the_words(each.leg, call)]
    if not candidates:
        raise InputError(phrase("Its bearings, its side (left or right) and its concavity contradict each other."))
    agreeing = [each for each in candidates if _agrees(each, directions)]
    if not agreeing:
        least = min(_worst_misfit(each.leg, directions) for each in candidates)
        raise InputError(
            phrase(
                "Its bearings, and the course before it if it is tangent, disagree by {angle}. Correct one, or "
                "call the curve non-tangent.",
                angle=angle_text(math.degrees(least)),
            )
        )
    if approach:
        agreeing = [each for each in agreeing if _agrees(each, [approach])] or agreeing
    # A radius and a chord mean the shorter arc, unless a bearing or a word says otherwise.
    agreeing = [each for each in agreeing if abs(each.leg.delta) <= math.pi] or agreeing
    best = min(sum(_wording_misfits(each.leg, call)) for each in agreeing)
    agreeing = [each for each in agreeing if sum(_wording_misfits(each.leg, call)) < best + _CLEARLY_WORSE]
    chosen = agreeing[0]
    if any(_differ(chosen.leg, other.leg) for other in agreeing):
        raise InputError(
            phrase("More than one curve fits it. Say whether it turns left or right, or give its chord bearing.")
        )
    if not call.directions and call.is_tangent is None and _heads_elsewhere(chosen.leg, call.heading):
        raise InputError(
            phrase("If it were tangent, it would not run the way that it says. Give its chord bearing, or a radial.")
        )
    doubts = list(chosen.fit.doubts)
    misfit = _worst_misfit(chosen.leg, directions)
    if misfit > 10 * ARC_SECOND + min(chosen.fit.delta_rounding, _FINE_LENGTH / chosen.leg.radius * 4):
        doubts.append(phrase("The curve's bearings disagree by {angle}.", angle=angle_text(math.degrees(misfit))))
    return Solved(chosen.leg, doubts)


def _heads_elsewhere(leg: Leg, heading: float | None) -> bool:
    ways = (leg.start_azimuth, leg.azimuth, leg.end_azimuth)
    return heading is not None and all(abs(angle_between(way, heading)) > _CLEARLY_WORSE for way in ways)


def _differ(one: Leg, other: Leg) -> bool:
    return one.delta * other.delta < 0 or abs(angle_between(one.azimuth, other.azimuth)) > 1


def _candidates(call: CurveCall, directions: list[Direction], approach: Direction | None) -> list[_Candidate]:
    guide = min(directions, key=lambda each: (each.kind != "chord", each.at_end))
    found = []
    for turn in (RIGHT, LEFT):
        for sizes in _completed(call.sizes, [*directions, *filter(None, [approach])], turn):
            for fit in _fits(sizes, call.is_major):
                delta = turn * fit.size.delta
                chord = sizes["chord"].value if "chord" in sizes else fit.size.of("chord")
                arc = sizes["arc"].value if "arc" in sizes else fit.size.of("arc")
                if guide.kind != "chord":
                    chord = fit.size.of("chord")
                for azimuth in _chord_azimuths(guide, delta):
                    found.append(_Candidate(Leg(chord, azimuth, arc, delta, fit.size.radius), fit))
    return found


def _completed(sizes: dict[str, Measure], directions: list[Direction], turn: int) -> list[dict[str, Measure]]:
    """With one length only, the central angle is twice the angle from the tangent to the chord."""
    chord = next((each for each in directions if each.kind == "chord"), None)
    start = next((each for each in directions if each.kind != "chord" and not each.at_end), None)
    if len(sizes) != 1 or "delta" in sizes or chord is None or start is None:
        return [sizes]
    rounding = 2 * (chord.azimuth.rounding + start.azimuth.rounding)
    halves = (turn * angle_between(each, chord.azimuth.value) for each in _tangents(start, turn))
    return [{**sizes, "delta": Measure(2 * half, rounding)} for half in halves if half > ARC_SECOND]


def _tangents(direction: Direction, turn: float) -> list[float]:
    quarter = math.copysign(math.pi / 2, turn)
    turns = {"tangent": [0.0], "inward": [-quarter], "outward": [quarter], "radial": [quarter, -quarter]}
    return [direction.azimuth.value + each for each in turns[direction.kind]]


def _chord_azimuths(direction: Direction, delta: float) -> list[float]:
    if direction.kind == "chord":
        return [direction.azimuth.value]
    to_chord = -delta / 2 if direction.at_end else delta / 2
    return [tangent + to_chord for tangent in _tangents(direction, delta)]


def _worst_misfit(leg: Leg, directions: list[Direction]) -> float:
    return max(
        min(abs(angle_between(leg.azimuth, azimuth)) for azimuth in _chord_azimuths(each, leg.delta))
        for each in directions
    )


def _agrees(candidate: _Candidate, directions: list[Direction]) -> bool:
    rounding = candidate.fit.delta_rounding + sum(each.azimuth.rounding for each in directions)
    slack = max(_SLACK / candidate.leg.length, 60 * ARC_SECOND)
    return _worst_misfit(candidate.leg, directions) <= min(rounding + slack, math.radians(5))


def _suits_the_words(leg: Leg, call: CurveCall) -> bool:
    if call.turn and call.turn * leg.delta < 0:
        return False
    return max(_wording_misfits(leg, call)) <= _ROUGHLY


def _wording_misfits(leg: Leg, call: CurveCall) -> list[float]:
    """Of its concavity and its heading. Words for over half a circle may be of its start, or of its middle."""
    is_major = abs(leg.delta) > math.pi + 0.01
    ways = [leg.azimuth, leg.start_azimuth] if is_major else [leg.azimuth]
    to_centre = math.copysign(math.pi / 2, leg.delta)
    misfits = [0.0]
    if call.concave is not None:
        misfits.append(min(abs(angle_between(way + to_centre, call.concave)) for way in ways))
    if call.heading is not None:
        misfits.append(min(abs(angle_between(way, call.heading)) for way in ways))
    return misfits


def _fits(sizes: dict[str, Measure], is_major: bool) -> list[_Fit]:
    pairs = [pair for pair in _PAIRS if set(pair) <= set(sizes) and ("radius" in pair or "radius" not in sizes)]
    if not pairs:
        raise InputError(phrase("A curve needs two of its radius, arc length, central angle and chord."))
    if "delta" in sizes or "arc" in sizes:
        pairs = [pair for pair in pairs if {"delta", "arc"} & set(pair)]
        fits = [_checked(sizes, pair, is_major) for pair in pairs]
        return [min(fits, key=lambda fit: len(fit.doubts))]
    return [_checked(sizes, pairs[0], major) for major in ((True,) if is_major else (False, True))]


def _checked(sizes: dict[str, Measure], pair: tuple[str, str], is_major: bool) -> _Fit:
    given = {name: sizes[name] for name in pair}
    size = _size({name: measure.value for name, measure in given.items()}, is_major)
    chord = sizes.get("chord")
    is_too_long = "chord" in pair and chord is not None and chord.value > size.of("chord") + _FINE_LENGTH * 3
    if is_too_long or not 0 < size.delta <= math.tau + _FINE_LENGTH * 8 / size.radius:
        raise InputError(
            phrase("No curve has this {first} and this {second}.", first=_NAMES[pair[0]], second=_NAMES[pair[1]])
        )
    size = _Size(size.radius, min(size.delta, math.tau))
    fine = {name: _finely(name, measure) for name, measure in sizes.items()}
    doubts = []
    for name in sorted(set(sizes) - set(pair)):
        misfit = abs(size.of(name) - sizes[name].value)
        metres_each = size.radius if name == "delta" else 1.0
        doubt = phrase(
            "The curve's {value} is {metres:.3f} m ({feet:.2f} ft) from what its {first} and {second} give.",
            value=_NAMES[name],
            metres=misfit * metres_each,
            feet=misfit * metres_each / 0.3048,
            first=_NAMES[pair[0]],
            second=_NAMES[pair[1]],
        )
        # A radius is chosen, not measured.
        loose = {**sizes, "radius": fine["radius"]} if "radius" in sizes and sizes["radius"].rounding < 0.6 else sizes
        if misfit > _reach(name, loose, pair, is_major) + _SLACK / metres_each:
            raise InputError(doubt + " " + phrase("Correct the value that is wrong, or leave it out."))
        if misfit > 1.01 * _reach(name, fine, pair, is_major):
            doubts.append(doubt)
    return _Fit(size, _reach("delta", fine, pair, is_major), doubts)


def _finely(name: str, measure: Measure) -> Measure:
    finest = _FINE_ANGLE if name == "delta" else _FINE_LENGTH
    return measure if measure.rounding <= 3.2 * finest else Measure(measure.value, finest)


def _reach(name: str, sizes: dict[str, Measure], pair: tuple[str, str], is_major: bool) -> float:
    """How far rounding alone can put a value from what the pair gives for it."""
    values = [
        _size({each: sizes[each].value + sign * sizes[each].rounding for each, sign in zip(pair, signs)}, is_major).of(
            name
        )
        for signs in ((0, 0), *product((-1, 1), repeat=2))
    ]
    own = sizes[name].rounding if name in sizes else 0.0
    return max(abs(value - values[0]) for value in values) + own


def _size(given: dict[str, float], is_major: bool) -> _Size:
    delta = max(_delta(given, is_major), 1e-12)
    name = next(each for each in given if each != "delta")
    return _Size(given[name] / max(_Size(1.0, delta).of(name), 1e-15), delta)


def _delta(given: dict[str, float], is_major: bool) -> float:
    if "delta" in given:
        return given["delta"]
    if "arc" in given:
        return given["arc"] / given["radius"] if "radius" in given else _delta_of_ratio(given["chord"] / given["arc"])
    if "radius" not in given:
        half = math.acos(min(given["chord"] / (2 * given["tangent"]), 1))
    elif "chord" in given:
        half = math.asin(min(given["chord"] / (2 * given["radius"]), 1))
    else:
        half = math.atan(given["tangent"] / given["radius"])
    return math.tau - 2 * half if is_major else 2 * half


def _delta_of_ratio(chord_over_arc: float) -> float:
    """By bisection: the ratio falls steadily from 1 to 0 as the angle grows to a full turn."""
    low = 0.0
    high = math.tau
    for _ in range(55):
        middle = (low + high) / 2
        if math.sin(middle / 2) / (middle / 2) > chord_over_arc:
            low = middle
        else:
            high = middle
    return high
