"""The values and words of a call along a curve."""

from __future__ import annotations

import cmath
import math
import re
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from ...core.deeds.curves import LEFT, RIGHT, CurveCall, Direction, Measure
from ...core.deeds.legs import Leg
from ...core.errors import InputError
from ...core.phrases import phrase
from .line_calls import Customs, course_length, mark_passing
from .measures import ANGLE, COMPASS, DISTANCE, OPENING, Token
from .roles import TERMINUS, is_descriptive, mark_references, one_value, require_no_course, size_label

SIZES = ("radius", "delta", "arc", "chord", "tangent")
_QUARTER = r"(?:(?:north|south)[ -]?(?:east|west)|north|south|east|west|[ns][ew]\b|[nsew]\b)"
_FOLLOWS_A_CURVE = re.compile(
    r"^\W*(?:\w+[ -]){0,3}curve\b(?<!said curve)|\bcurving\b|\b(?:along|with|on|around|following"
    r"|by)\b(?: (?!to\b|line|chord|radial)[\w'.,-]+){0,7} (?:curve|arc)\b"
)
_NEW_CURVE = re.compile(
    r"\b(?:an?|another) (?:(?!said\b)[\w'.,-]+ ){0,7}?curve\b|\b(?:reverse|compound|cusp)"
    r"|\bpoint of (?:curv|non)|\bp\.?[rc]?\.?c\b"
)
_NOT_TANGENT = re.compile(r"\b(?:non|not)[ -]?tangen\w+\b(?! line)|\bcusp|^\W*(?:\w+ )?at (?:a )?right angle")
_TANGENT = re.compile(
    r"\btangent(?:ial)?,? (?:\w+ ){0,2}(?:curve|arc)|\bcurve,? (?:being |which is )?tangent\b(?! (?:bear"
    r"|len|dist|of|=|\d))|\b(?:reverse|compound)|\bp\.?[rc]\.?c\b"
)
_MEETS_A_CURVE = re.compile(
    r"\b(?:point (?:being )?(?:on|in)|intersection with) (?:the arc of )?an? "
    r"|\b(?:on|in|intersection with) (?:the arc of )?(?:an? (?:\w+ )?curve\b|the curved\b)"
)
_TURN = re.compile(
    r"\b(?:(?P<left>left|lt|counter-? ?clockwise|anti-?clockwise|ccw|(?<=to )l)|right|rt|clockwise|cw"
    r"|(?<=to )r)\b(?![ -]*(?:of\b(?! radius| \d)|angle|bank|line))"
)


class Clause(NamedTuple):
    """Some words of a call, and the tokens in them."""

    words: str
    tokens: list[Token]


NO_CLAUSE = Clause("", [])


def terminus_of(clause: Clause) -> int:
    """Where the words turn to the point that the course reaches."""
    lengths = (each for each in clause.tokens if each.kind in (DISTANCE, ANGLE) and not is_descriptive(each))
    first = next(
        (each for each in lengths if size_label(each.lead) != "radius" and not each.trail.startswith(" radius")), None
    )
    for found in TERMINUS.finditer(clause.words, first.end) if first else ():
        before = clause.words[: found.start()]
        if not re.search(r"\b(?:concave|convex|radial|radial line|tangent|parallel|concentric|equal)\s*$", before):
            return found.start()
    return len(clause.words)


def is_curve(clause: Clause) -> bool:
    end = terminus_of(clause)
    own = [each for each in clause.tokens if each.start < end]
    labels = {size_label(each.lead) for each in own if each.kind == DISTANCE}
    if re.search(r"\balong (?:the|a) (?:long )?chord\b", clause.words[:end]) and "arc" not in labels:
        return False
    return bool(labels & {"radius", "arc", "chord"} or _FOLLOWS_A_CURVE.search(clause.words[:end]))


def split_off_next_curve(clause: Clause, start: int, any_curve: bool) -> tuple[Clause, Clause]:
    """A call often ends by describing the curve that the next one follows. Returns the call, and that description."""
    found = _NEW_CURVE.search(clause.words, start)
    if any_curve:
        found = found or re.compile(r"\b(?:curved?|radial|radius|spiral)\b").search(clause.words, start)
    if not found:
        return clause, NO_CLAUSE
    own = [each for each in clause.tokens if each.start < found.start()]
    return Clause(clause.words[: found.start()], own), Clause(clause.words[start:], clause.tokens[len(own) :])


def label_announced(tokens: Sequence[Token]) -> None:
    """For what a call says of the next curve. Raises InputError for what could be a course that was not called."""
    label_tokens(tokens, math.inf, unnamed_length="")
    require_no_course(tokens)
    if any(each.kind == DISTANCE and not each.role for each in tokens):
        raise InputError(phrase('It ends with a length of no clear meaning. Name it, or put "thence" before it.'))


def label_tokens(tokens: Sequence[Token], end: float, unnamed_length: str = "arc") -> None:
    """Give each token that belongs to the curve its role. Beyond `end`, only those that are named as the curve's do."""
    before = None
    for token in tokens:
        if not token.role:
            token.role = _role(token, before, tokens, token.start < end)
        if not token.role and token.kind == DISTANCE and token.start < end:
            token.role = "reference" if is_descriptive(token) else unnamed_length
        before = token


def _role(token: Token, before: Token | None, tokens: Sequence[Token], is_own: bool) -> str:
    lead = token.lead
    if before is not None and before.kind == DISTANCE and _label_after(before) == before.role:
        lead = re.sub(r"^\W*(?:radius|chord|arc)\b", "", lead)
    if token.kind == DISTANCE:
        label = size_label(lead)
        follows_chord = before is not None and before.role == "chord bearing" and len(lead) < 40
        if label is None and follows_chord and all(each.role != "chord" for each in tokens):
            return _role_after_chord_bearing(token, tokens)
        if label is None and before is not None and before.role.startswith("inward") and len(lead) < 20:
            return "radius"
        role = label or _label_after(token)
    elif token.kind == ANGLE and not re.search(r"\b(?:az|azimuth|bear\w+)\W*(?:of )?$", lead):
        is_delta = re.search(r"\b(?:angle|delta|arc|through|thru)\b(?:\W|of|is|an?|being)*$|(?:δ|\bd ?=)[ =:]*$", lead)
        role = "delta" if is_delta or re.match(r" (?:central angle|delta)\b", token.trail) else ""
    else:
        role = _direction_role(token, before, lead, is_own)
    if not role and (token.is_bracketed or token.source):
        role = next(
            (each.role for each in reversed(tokens) if each.start < token.start and each.kind == token.kind), ""
        )
    return role


def _role_after_chord_bearing(token: Token, tokens: Sequence[Token]) -> str:
    along = re.match(r"[ .,(]*(?:(?:as )?measured )?(?:along|on) (?:the|said) (arc|curve)\b", token.trail)
    has_arc = any(each.role == "arc" or size_label(each.lead) == "arc" for each in tokens)
    if along is None or has_arc:
        return "chord"
    if along[1] == "curve":
        raise InputError(phrase('Its distance could be the chord or the arc. Write "chord length" or "arc length".'))
    return "arc"


def _label_after(token: Token) -> str:
    found = re.match(r"[ (-]*(radius|chord|arc)\b(?!\W*(?:of|bear|dist|length|point)| ?[=:])", token.trail)
    return found[1] if found and not size_label(token.lead) else ""


def _direction_role(token: Token, before: Token | None, lead: str, is_own: bool) -> str:
    named = list(
        re.finditer(
            r"\b(?:(?P<chord>chord|chd|ch|cb|lcb?|chb)|(?P<centre>cent(?:er|re)(?! ?line)|radius point)"
            r"|(?P<radial>radial|rb)|(?P<tangent>(?<!non-)(?<!non )tangent(?! curve)|tb))\b",
            lead,
        )
    )
    last = named[-1].lastgroup if named else None
    suffix = "" if is_own else " at end"
    if last == "chord" or (not last and before is not None and before.role == "chord" and len(lead) < 30):
        return "chord bearing"
    if last == "centre":
        return ("outward" if re.search(r"\bfrom (?:the|its|said) (?:cent|radius)", lead) else "inward") + suffix
    if last == "radial" or re.match(r" ?\((?:rad|radial)\)", token.trail):
        if re.search(r"\bto which\b|\bradial(?: line| bearing)?(?: of said curve)? to\b(?! said curve)", lead):
            return "outward" + suffix
        return "radial" + suffix
    if last == "tangent":
        return "tangent bearing" + suffix
    return "chord bearing" if re.match(r"\W*(?:an? )?(?:long )?chord\b(?! bear)", token.trail) else ""


def read_curve(clause: Clause, announced: Clause, before: Leg | None, customs: Customs) -> CurveCall:
    """`announced` is what the call before said of this curve."""
    end = terminus_of(clause)
    if re.search(r"\b(?:spiral|clothoid)(?! to curve)", f"{announced.words} {clause.words[:end]}"):
        raise InputError(phrase("It follows a spiral, and only circular curves are plotted. Give its chord as a line."))
    mark_passing(clause.tokens)
    label_tokens(clause.tokens, end)
    mark_references([each for each in clause.tokens if each.start >= end])
    by_role = defaultdict(list)
    for token in (*announced.tokens, *clause.tokens):
        by_role[token.role].append(token)
    if any(not each.role for each in clause.tokens):
        token = next(each for each in clause.tokens if not each.role)
        raise InputError(
            phrase(
                'It is not clear which value of the curve "{value}" is. Name it, as in "chord bearing".',
                value=clause.words[token.start : token.end],
            )
        )
    call = CurveCall()
    if by_role["total"]:
        length = course_length(clause.tokens, by_role.pop("arc", []), customs)
        call.sizes["arc"] = Measure(length, by_role["total"][0].measure.rounding)
    for role, tokens in by_role.items():
        if tokens and role not in ("", "reference", "passed", "total"):
            measure = one_value(tokens, customs.preferred, customs.passed_over)
            if role not in SIZES:
                call.directions.append(Direction(role.split()[0], measure, role.endswith("end")))
            elif measure.value <= 0:
                raise InputError(phrase("One of the curve's values is zero."))
            else:
                call.sizes[role] = measure
    _read_words(call, announced.words, clause.words[:end], clause.words[end:], before)
    if "reverse" in announced.words:
        # The radial at a point of reverse curvature runs out of one curve and into the other.
        call.directions = [each._replace(kind="radial") if each.kind == "outward" else each for each in call.directions]
    return call


def _read_words(call: CurveCall, announced: str, own: str, ending: str, before: Leg | None) -> None:
    said_again = ending[ending.find("said curve") :] if "said curve" in ending else ""
    words = f"{announced} ; {own} ; {said_again}"
    turns = {LEFT if found["left"] else RIGHT for found in _TURN.finditer(words)}
    if before is not None and before.delta:
        last_turn = RIGHT if before.delta > 0 else LEFT
        if re.search(r"\breverse|\bp\.?r\.?c\b", words):
            turns.add(-last_turn)
        elif re.search(r"\bcompound|\bp\.?c\.?c\b", words):
            turns.add(last_turn)
        elif not announced and re.search(r"\b(?:said|same) curve", own) and "radius" not in call.sizes:
            call.sizes["radius"] = Measure(before.radius, 0.0016)
            turns = turns or {last_turn}
    if len(turns) > 1:
        raise InputError(phrase("Its words make the curve turn both left and right."))
    call.turn = next(iter(turns), None)
    if found := re.search(rf"\bcon(cave|vex|cavity)\w*(?: (?:to|towards?|is|the))* ({_QUARTER})", words):
        call.concave = _azimuth_named(found[2]) + (cmath.pi if found[1] == "vex" else 0)
    if found := re.match(rf"{OPENING}(?:in an? )?({_QUARTER})erly\b", own):
        call.heading = _azimuth_named(found[1])
    if _NOT_TANGENT.search(words) or _NOT_TANGENT.match(own):
        call.is_tangent = False
    elif _TANGENT.search(words):
        call.is_tangent = True
    elif _MEETS_A_CURVE.search(announced):
        call.is_tangent = False
    call.is_major = bool(re.search(r"\bmajor arc|\blong way", words))


def _azimuth_named(quarter: str) -> float:
    letters = [name[0] for name in re.findall("north|south|east|west", quarter)] or list(quarter)
    return cmath.phase(sum(cmath.rect(1, azimuth) for name, azimuth in COMPASS.items() if name[0] in letters))
