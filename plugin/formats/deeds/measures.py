"""The bearings, angles and distances in a deed's words, each with the words around it."""

from __future__ import annotations

import math
import re
import unicodedata
from dataclasses import dataclass, field

from ...core.deeds.curves import Measure
from ...core.errors import InputError
from ...core.phrases import phrase
from ...core.units import US_SURVEY_FOOT
from .lengths import UNIT, DeedUnits

BEARING = "bearing"
CARDINAL = "cardinal"
ANGLE = "angle"
DISTANCE = "distance"
NUMBER = "number"
COMPASS = {"north": 0.0, "east": math.pi / 2, "south": math.pi, "west": 3 * math.pi / 2}

_MARKS = {
    "°": "º˚⁰*",
    "'": "′’‘´`ʼ",
    '"': "″”“",
    "-": "‐‑‒–—−",
    " ": "\t\r\f\v\u00a0\u2009\u202f\u200b\ufeff|",
    "δ": "Δ∆",
}
_PLAIN_MARKS = {**{ord(mark): plain for plain, marks in _MARKS.items() for mark in marks}, 91: "(", 93: ")"}
_FRACTION = r"(?:[\s-]+\d{1,2}/[1-9]\d{0,2}|\s*[¼½¾⅓⅔⅛⅜⅝⅞])"
_PART = rf"\d{{1,3}}(?:[.,]\d+|{_FRACTION})?(?!\d)"
_AMOUNT = rf"(?:\d+/[1-9]\d*|\d+(?:\s+and)?{_FRACTION}|\d+(?:,\d+)*(?:\.\d+)?|\.\d+)(?![\d/]|\.\d)"
_DEGREES = r"(?:°\.?|deg(?:ree)?s?\b\.?|deg(?=\d)|[d^o](?![a-z]))"
_MINUTES = r"(?:'(?!')|min(?:ute)?s?(?![a-z])\.?)"
_SECONDS = r"""(?:"|''|sec(?:ond)?s?(?![a-df-vx-z])\.?)"""
_GAP = r"[\s,:-]*(?:and\s+)?"
# As in "N 1/2 W 20 poles", and not in "the N 1/2 W 1/2 of Section 4".
_UNDER_A_DEGREE = (
    r"(?:1/[248]|3/4|[¼½¾])(?!\s*,)"
    r"(?![\s,]*(?:east|west|e|w)[\s.]*(?:1/[24](?!\d)|[¼½]|of\b|half|quarter))"
)
QUADRANT = re.compile(
    rf"""(?<![a-z0-9'])(?P<from>north|south|n|s)[\s.,-]*
    (?:(?P<packed>\d{{6}})|(?P<d>{_PART}|{_UNDER_A_DEGREE})\s*(?P<mark>{_DEGREES})?
      (?:{_GAP}(?P<m>{_PART})\s*(?:{_MINUTES}|m)?(?:{_GAP}(?P<s>{_PART})\s*(?:{_SECONDS}|s)?)?)?)
    [\s.,-]*(?P<to>east|west|e|w)(?![a-z])\.?""",
    re.VERBOSE,
)
_MARKED_ANGLE = re.compile(
    rf"""(?<![\d.])(?P<d>{_PART})\s*(?P<mark>{_DEGREES})
    (?:{_GAP}(?P<m>\d\d?(?:\.\d+(?=\s*min))?)\s*(?:{_MINUTES}|m(?=\d))
      (?:{_GAP}(?P<s>{_PART})\s*(?:{_SECONDS}|s\b))?)?""",
    re.VERBOSE,
)
_DASHED_ANGLE = re.compile(r"(?<![\w.-])(?P<d>\d{1,3})[-:](?P<m>\d\d?)'?[-:](?P<s>\d\d?(?:\.\d+)?)(?![\w-])\"?")
_BARE_ANGLE = re.compile(
    r"(?P<d>\d{1,3}(?:\.\d+)?)(?:(?:-| +)(?P<m>\d\d?)(?: +(?P<s>\d\d?(?:\.\d+)?)|(?<=-\d\d)))?(?![\d.'])"
)
_ANGLE_LABEL = re.compile(r"(?:\b(?:az|azi|azimuth|delta|angle)\.?|δ|\bd(?=\s*=))\s*(?:of|=|:)?\s*$")
_STRAY_POINT = r"(?:\.(?=\s*(?:feet|ft|poles|perches|rods|chains|links)\b))?"
_LENGTH = re.compile(rf"(?P<amount>{_AMOUNT}){_STRAY_POINT}\s*-?\s*(?P<unit>{UNIT})")
_AND_A_HALF = re.compile(r"\.?,? (?:and|&) (?:a |one[ -])?(?:half\b|1/2|½)(?=\s*(?:[,;.()]|$|to\b|along\b|more\b))")
_UNREAD_PART = re.compile(
    r"""\s(?:(?:and|&)\s(?:[\d/]+(?=\sto\b|\W*$)|\d+/10+\b|(?:[\w-]+\s){1,2}(?:tenth|hundredth|third|fourth|quarter)s?
    (?=\sto\b|\s?[,;.]|$))|\d+\s?[cm]m\b(?=\sto\b|\W*$)|\d+\sto\s(?:an?|the)\b)""",
    re.VERBOSE,
)
_GOES_ON_AFTER = r"\s*(?:[,;.()]|$|(?:to|along|more|by|with|on|in|across|through|over)\b)"
_SMALLER_PART = re.compile(
    rf"""\.?[\s,+&-]*(?:and\s+)?(?P<amount>{_AMOUNT}){_STRAY_POINT}\s*
    (?P<unit>{UNIT}|inches\b(?!\s+(?:from|off?|long|wide|(?:north|south|east|west)\w*\s+of)\b)
    |(?:inch\b|ins?\b\.?|")(?={_GOES_ON_AFTER}))""",
    re.VERBOSE,
)
_NUMBER = re.compile(rf"(?P<amount>{_AMOUNT})(?![a-z°])")
_CARDINAL = re.compile(
    r"""(?<![\w'.-])(?P<due>(?:due|true|grid)\s+)?(?P<name>north|south|east|west|[nsew])(?![a-z'/])\.?
    (?![\s-]*(?:east|west|by|line|side|of|corner|half|boundary|right|[ew]\b|\d/\d))
    (?![\s-]*(?:(?:north|south)[\s-]*(?:east|west)|(?:and|&|or)\s+(?:north|south|east|west)(?:erly)?\b))""",
    re.VERBOSE,
)
OPENING = r"[\s,:]*(?:(?:from|there|run|runs|running|continu\w+|go|going|proceed\w*|on|at|a|an)\b[\s,]*)*"
_STARTS = re.compile(r"\d|\.\d|\b(?:due|true|grid|[nsew])")
_FOREIGN_UNIT = re.compile(r"\d\s*(varas?|vrs?|arpents?|gons?|grads?|mils|paces|steps|toises?)\b")


@dataclass
class Token:
    kind: str
    start: int
    end: int
    measure: Measure
    """For a NUMBER, as it was written."""
    lead: str = ""
    """The words since the token before."""
    trail: str = ""
    """The words up to the next."""
    is_bracketed: bool = False
    source: str = ""
    """Whether the deed calls it "record" or "measured"."""
    role: str = field(default="", compare=False)


def plain(text: str) -> str:
    """In small letters, with one kind of each mark, and every character still in its place."""
    return "".join(each.lower()[0] for each in text.translate(_PLAIN_MARKS))


def scan(words: str, units: DeedUnits) -> list[Token]:
    """The tokens of `plain` words. Raises InputError for a value that cannot be meant."""
    tokens: list[Token] = []
    position = 0
    while found := _STARTS.search(words, position):
        start = found.start()
        previous_end = tokens[-1].end if tokens else 0
        token = _token_at(words, start, words[previous_end:start], tokens[-1] if tokens else None, units)
        if token is None:
            position = re.compile(r"[\d.,/]+|\w").match(words, start).end()  # type: ignore[union-attr]
            continue
        token.lead = words[previous_end:start]
        token.is_bracketed = words.rfind("(", 0, start) > words.rfind(")", 0, start)
        tokens.append(token)
        position = token.end
    for token, end in zip(tokens, [*(each.start for each in tokens[1:]), len(words)]):
        token.trail = words[token.end : end]
    return tokens


def _token_at(words: str, start: int, lead: str, before: Token | None, units: DeedUnits) -> Token | None:
    found = QUADRANT.match(words, start)
    if found and not (re.fullmatch(r"1/[24]|[¼½]", found["d"] or "") and re.search(r"\b(?:the|said) $", lead)):
        return Token(BEARING, start, found.end(), _quadrant_azimuth(found))
    if found := _CARDINAL.match(words, start):
        return _cardinal(found, lead, before)
    is_labelled = bool(re.search(r"\b(r|l|a|c|t|ch|lc|az)$|δ$", lead))
    if lead[-1:].isalpha() and not is_labelled:
        return None
    found = _MARKED_ANGLE.match(words, start) or _DASHED_ANGLE.match(words, start)
    if found := found or (_BARE_ANGLE.match(words, start) if _ANGLE_LABEL.search(lead) else None):
        return Token(ANGLE, start, found.end(), _angle(found, 360))
    if found := _LENGTH.match(words, start):
        return _distance(found, units)
    if found := _NUMBER.match(words, start):
        if foreign := _FOREIGN_UNIT.match(words, found.end() - 1):
            raise InputError(phrase('"{unit}" is not a unit of one known size. Convert the value.', unit=foreign[1]))
        try:
            return Token(NUMBER, start, found.end(), _amount(found["amount"], units))
        except InputError:
            # As in "Lots 1,2,3". It is refused if it stands where a distance should.
            return Token(NUMBER, start, found.end(), Measure(math.nan, 0))
    return None


def _cardinal(found: re.Match[str], lead: str, before: Token | None) -> Token | None:
    """North is a direction in "thence north along the road", but not in "along the north line"."""
    is_first = before is None
    follows_a_distance = before is not None and before.kind == DISTANCE
    after = found.string[found.end() :]
    is_word = len(found["name"]) > 1
    has_distance = bool(re.match(r"[\s,]*(?:(?:for\s+)?a\s+distance\s+of\s+)?\.?\d", after))
    is_opening = is_first and bool(re.fullmatch(OPENING, lead))
    is_borne = bool(re.search(r"(\bbear(s|ing)(\s+of)?|\bcb)[\s=:]*$", lead))
    is_named = bool(re.search(r"(\b(the|said|its|north|south|[ns]|by|of|range|township)\.?|\d)[\s-]*$", lead))
    preceding = found.string[max(found.start() - 20, 0) : found.start()]
    is_named = is_named or bool(re.search(r"\b(?:t|r|twp|rge|township|range)\.? ?\d+ ?$", preceding))
    if has_distance and re.search(r"(?:°|\bdeg\w*\.?)\s*$", lead):
        raise InputError(phrase("It has no bearing that can be read. Write one like N 45°30'15\" E."))
    is_described = not is_first and not lead.strip() and not has_distance
    is_call = has_distance and not is_named and (is_word or bool(re.search(r"(^|[,;:&)]|and)\s*$", lead)))
    is_due = bool(found["due"]) and (found["due"].startswith("due") or has_distance)
    is_last = (
        is_word and follows_a_distance and not lead.strip(" ,") and bool(re.match(r"\s*($|[,;]|to\b|along\b)", after))
    )
    if not (is_due or is_borne or is_last or (not is_described and (is_call or (is_opening and is_word)))):
        return None
    azimuth = next(value for name, value in COMPASS.items() if name.startswith(found["name"]))
    return Token(CARDINAL, found.start(), found.end(), Measure(azimuth, 0.0))


def _quadrant_azimuth(found: re.Match[str]) -> Measure:
    angle = _angle(found, 90)
    from_north = angle.value if found["from"][0] == "n" else math.pi - angle.value
    return Measure(from_north if found["to"][0] == "e" else math.tau - from_north, angle.rounding)


def _angle(found: re.Match[str], limit: int) -> Measure:
    groups = found.groupdict()
    texts = re.findall(r"\d\d", groups.get("packed") or "") or [groups[name] for name in "dms" if groups[name]]
    if len(texts) == 1 and not groups.get("mark") and re.fullmatch(r"\d+\.(?!0+$)[0-5]\d(?:[0-5]\d+)?", texts[0]):
        raise InputError(
            phrase(
                '"{angle}" could be decimal degrees, or degrees, minutes and seconds. Put ° after decimal degrees, '
                "or write it like 45-30-15.",
                angle=texts[0],
            )
        )
    parts = [_decimal(text.replace(",", ".")) for text in texts]
    degrees = sum(part.value / 60**rank for rank, part in enumerate(parts))
    if any(part.value >= 60 for part in parts[1:]) or any(part.value % 1 for part in parts[:-1]):
        raise InputError(phrase("It has minutes or seconds that are out of range."))
    if degrees > limit:
        raise InputError(phrase("It has an angle over {limit}°.", limit=limit))
    return Measure(math.radians(degrees), math.radians(parts[-1].rounding / 60 ** (len(parts) - 1)))


def _decimal(text: str) -> Measure:
    if found := re.fullmatch(r"(?:(\d+)(?:\s+and)?[\s-]+)?(\d+)/(\d+)", text):
        return Measure(float(found[1] or 0) + float(found[2]) / float(found[3]), 0.5 / float(found[3]))
    if not text[-1].isascii():
        return Measure(float(text[:-1].replace("and", "") or 0) + unicodedata.numeric(text[-1]), 0.125)
    return Measure(float(text), 0.5 / 10 ** len(text.partition(".")[2]))


def _amount(text: str, units: DeedUnits, is_metric: bool = False) -> Measure:
    is_grouped = bool(re.fullmatch(r"[1-9]\d{0,2}(,\d{3})+(\.\d+)?", text))
    could_be_decimal = bool(re.fullmatch(r"\d+,\d+", text))
    if is_grouped and could_be_decimal and (is_metric or units.has_decimal_commas):
        raise InputError(phrase('"{number}" has a comma that could mark decimals or thousands.', number=text))
    if is_metric and re.fullmatch(r"[1-9]\d{0,2}\.\d{3}", text) and units.has_decimal_commas:
        raise InputError(phrase('"{number}" has a point that could mark decimals or thousands.', number=text))
    if "," in text and not is_grouped and not could_be_decimal:
        raise InputError(phrase('"{number}" is not a number.', number=text))
    return _decimal(text.replace(",", "" if is_grouped else "."))


def _distance(found: re.Match[str], units: DeedUnits) -> Token:
    """With its smaller parts, as in "5 chains 20 links" or "10 feet 6 inches"."""
    size = units.metres_in(found["unit"])
    amount = _amount(found["amount"], units, size == 1)
    metres = amount.value * size
    end = found.end()
    while amount.value % 1 == 0 and (part := _SMALLER_PART.match(found.string, end)):
        is_inches = part["unit"].startswith(("in", '"')) and not part["unit"].startswith("int")
        part_size = units.metres_in("feet") / 12 if is_inches else units.metres_in(part["unit"])
        is_a_part = math.isclose(size, 0.3048, rel_tol=1e-3) if is_inches else size > 3 * US_SURVEY_FOOT.metres * 1.5
        next_amount = _amount(part["amount"], units)
        if not is_a_part or next_amount.value * part_size >= size:
            break
        amount = next_amount
        size = part_size
        metres += amount.value * size
        end = part.end()
    if half := _AND_A_HALF.match(found.string, end):
        metres += size / 2
        end = half.end()
    if amount.value % 1 == 0 and (rest := _UNREAD_PART.match(found.string, end)):
        raise InputError(
            phrase('"{words}" may be part of its distance. Write that as one number.', words=rest[0].strip())
        )
    return Token(DISTANCE, found.start(), end, Measure(metres, amount.rounding * size))
