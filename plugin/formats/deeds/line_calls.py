"""The bearing and distance of a straight call."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from ...core.deeds.legs import Leg
from ...core.errors import InputError
from ...core.phrases import phrase
from .measures import ANGLE, BEARING, CARDINAL, DISTANCE, OPENING, Token
from .roles import MEASURED, TERMINUS, WITNESS, is_descriptive, mark_references, one_value

_TOTAL = re.compile(
    r"\b(?:in all|total|overall|over all|altogether|entire)\b(?:\W+(?:for|a|an|arc|distance|length|of)\b)*\W*$"
)
_PASSED = re.compile(r"\bat(?: an? (?:arc )?distance of| about)? $")
_GOES_ON = re.compile(
    r"\b(?:same|last[ -]\w+|preceding) (?:course|bearing)|(?<!non-)(?<!not )\btangent to (?:said|the)\b[\w -]*curve"
)
_TURNS_AWAY = re.compile(
    r"\b(?:perpendicular|normal|radial\w*|angles?|deflect\w*|turn\w*|back|revers\w+ (?:of|direction)|opposite)\b"
)


@dataclass
class Customs:
    """What holds for all the calls of one deed."""

    preferred: str = MEASURED
    azimuths_from_south: bool = False
    has_quadrants: bool = False
    passed_over: set[str] = field(default_factory=set)


def mark_passing(tokens: Sequence[Token]) -> None:
    """Give the roles "passed" and "total" to the distances of "passing a pin at 100 feet, in all 250 feet"."""
    for index, token in enumerate(tokens):
        if token.kind != DISTANCE:
            continue
        is_last = all(each.kind != DISTANCE for each in tokens[index + 1 : index + 2]) or len(token.trail) > 30
        if _TOTAL.search(token.lead) or (re.match(r"\W*(?:in all|total)\b", token.trail) and is_last):
            token.role = "total"
        elif _PASSED.search(token.lead):
            token.role = "passed"


def _may_be_the_rest(token: Token) -> bool:
    return bool(
        re.search(r"continu|f[au]rther|additional|another|remaining|\bthen\b", token.lead)
        or re.match(r"\W*(?:beyond|f[au]rther|more\b(?! or))", token.trail)
    )


def course_length(tokens: Sequence[Token], own: Sequence[Token], customs: Customs) -> float:
    """Metres, from the distances that are the call's `own` and any total."""
    totals = [each for each in tokens if each.role == "total"]
    passed = [each for each in tokens if each.role == "passed"]
    if not totals and not own:
        raise InputError(phrase("It has no distance that can be read. Write one like 250.00 feet."))
    if not totals and passed and any(_may_be_the_rest(each) and each.start > passed[0].start for each in own):
        raise InputError(phrase('Its last distance could be the whole or the rest. Give the whole after "in all".'))
    length = one_value(totals or own, customs.preferred, customs.passed_over).value
    end = (totals or own)[0].start
    parts = [each for each in (*passed, *(own if totals else ())) if each.start < end and not each.source]
    if any(each.measure.value > length + 1e-9 for each in parts):
        raise InputError(phrase("It passes a point that is beyond its whole length."))
    if length <= 0:
        raise InputError(phrase("Its distance is zero."))
    return length


def read_line(tokens: Sequence[Token], words: str, before: Leg | None, customs: Customs) -> Leg:
    """Raises InputError unless every token is accounted for."""
    mark_passing(tokens)
    end = _end_of_course(tokens, words)
    for token in tokens:
        is_alternative = (
            token.source and len(token.lead.rpartition("(")[2]) < 25 and not WITNESS.search(words, 0, token.start)
        )
        if token.role:
            continue
        if is_descriptive(token):
            token.role = "reference"
        elif token.start < end or is_alternative:
            token.role = "distance" if token.kind == DISTANCE else _direction_role(token, tokens, customs)
    mark_references([each for each in tokens if each.start >= end])
    has_total = any(each.role == "total" for each in tokens)
    for token in tokens:
        if not token.role and not (has_total and token.kind == DISTANCE):
            raise InputError(
                phrase(
                    'It is not clear what "{value}" is. If it begins another course, put "thence" before it.',
                    value=words[token.start : token.end],
                )
            )
    directions = [each for each in tokens if each.role == "direction"]
    if any(each.kind != CARDINAL for each in directions):
        # In "north along the road, N 2° E, 100 feet", north is only the general way.
        directions = [each for each in directions if each.kind != CARDINAL or len(each.trail.strip(" ,")) < 4]
    elif re.search(r"\bmeander(?:s|ings?)\b", words[:end]):
        raise InputError(phrase("It follows meanders, which are no straight line. Give their courses."))
    if directions:
        azimuth = one_value(directions, customs.preferred, customs.passed_over).value
    elif before is not None and _GOES_ON.search(words, 0, end) and not _TURNS_AWAY.search(words, 0, end):
        azimuth = before.end_azimuth
    else:
        raise InputError(phrase("It has no bearing that can be read. Write one like N 45°30'15\" E."))
    distances = [each for each in tokens if each.role == "distance"]
    if not has_total and sum(not each.is_bracketed and not each.source for each in distances) > 1:
        raise InputError(phrase('It has more than one distance. Keep one, or put "thence" between two courses.'))
    length = course_length(tokens, distances, customs)
    return Leg(length, azimuth, length)


def _end_of_course(tokens: Sequence[Token], words: str) -> int:
    """Where the words stop giving the course, and turn to the point that it reaches."""
    first = next(
        (each for each in tokens if each.kind == DISTANCE and each.role != "passed" and not is_descriptive(each)), None
    )
    direction = next((each for each in tokens if each.kind != DISTANCE), None)
    start = max((each.end for each in (first, direction) if each), default=0)
    ends = (
        TERMINUS.search(words, start),
        WITNESS.search(words, tokens[0].end if tokens and "from said" in tokens[0].lead else 0),
        re.compile(r"\b(?:said point|being|which)\b").search(words, start),
    )
    return min((found.start() for found in ends if found), default=len(words))


def _direction_role(token: Token, tokens: Sequence[Token], customs: Customs) -> str:
    if token.kind in (BEARING, CARDINAL):
        return "direction"
    is_named = re.search(r"\baz(?:i|imuth)?\b\W*(?:of )?$", token.lead) or re.match(r"\W*az(?:imuth)?\b", token.trail)
    stands_alone = (
        token is tokens[0]
        and re.fullmatch(OPENING, token.lead)
        and re.fullmatch(r"[\s,;]*(?:(?:for )?a distance of )?", token.trail)
    )
    # Among quadrant bearings, a small angle may be one that has lost its letters.
    could_be_quadrant = customs.has_quadrants and token.measure.value <= math.pi / 2
    if token.kind != ANGLE or re.match(r"\W*(?:[ew]|east|west)\b", token.trail):
        return ""
    if not is_named and (not stands_alone or could_be_quadrant):
        return ""
    if customs.azimuths_from_south:
        token.measure = token.measure._replace(value=token.measure.value + math.pi)
    return "direction"
