"""A description cut into its passages: each beginning, each call, and the notes around them."""

from __future__ import annotations

import re
from dataclasses import dataclass
from typing import NamedTuple

from ...core.errors import InputError
from ...core.phrases import phrase
from .measures import plain
from .number_words import SPELLED, spelled_value
from .run_on_calls import run_on_starts

BEGINNING = "beginning"
CALL = "call"
NOTE = "note"
POINT_OF_BEGINNING = (
    r"(?:(?:point|place)\s+of\s+beg(?:inning|\b)|\bt?\.?p\.?o\.?b\b|\bto\s+(?:the\s+)?beg(?:inning\b(?!\s+of)|\b))"
)

_LONGEST_QUOTE = 400
_THENCE = (
    r"\bthence\b|\bth\b\.?(?=\s+[nsewa])|\bthen\b(?=[\s,]+(?:run|due|north|south|east|west|along|[ns][\s.]*\d"
    r"|(?:with|up|down|following|leaving|continuing)\s))"
)
_ENUMERATOR = (
    r"(?:\(?\d{1,3}\)|\d{1,3}[.:](?=\s)|[lc]-?\d{1,3}\b(?!\.\d)[:.,)]?|(?:line|course|call)\s+\d+[:.)]|[-•](?=\s))"
)
_A_CALL = (
    r"(?:due\s|(?:north|south|east|west|[nsew])[\s.,-]*\d|az(?:imuth)?\b|curve\b"
    r"|(?:\w+erly\s+)?along\s+(?:an?|the\s+arc)\b)"
)
_BEGINS = (
    r"(?<![a-z])(?:beginning|begin|beg|commencing|commence|com|starting)\b\.?(?=[\s,]+(?:at|for|on|in|from|[nsew]\b)\b)"
)
_NOTE_WORDS = (
    r"containing|contains|comprising|enclosing|subject\s+to|together\s+with|basis\s+of\s+bearings?|"
    r"(?:all\s+|the\s+)?(?:bearings|distances|azimuths)\s+(?:are|and|herein|shown|based|in\s)|(?:less"
    r"|save)\s+(?:and|&)\s+except|excepting"
)
_NOTE_LINE = re.compile(
    rf"\s*(?:{_NOTE_WORDS}|area\b|notes?\b|units?\b|end\b|(?:parcel|tract|exception|exhibit)\b[^\n]{{0,12}}$)"
)
_BOUNDARY = re.compile(
    rf"""(?P<thence>{_THENCE})|(?P<begins>{_BEGINS})|(?P<note>\b(?:{_NOTE_WORDS}))
    |(?P<soft>[;:\n]|,(?=\s*(?:and\s+)?\(?\d\d?\)))""",
    re.VERBOSE,
)
_HAS_DISTANCE = re.compile(r"\d\s*(?:f[eot]|m\b|met|ch|l[ik]|rod|pole|perch)|\d\.\d|\d'(?!\s*\d|\s*[ew]\b)")
_WITNESS = re.compile(r"\b(?:whence|from\s+which|witness)")
# The start of a call that may have no bearing or no distance, and must then be refused.
_A_LOOSE_CALL = re.compile(
    r"\s*(?:and\s+)?(?:(?:north|south|east|west)\w*(?:erly|wardly),?\s+(?:\d|along|with|by|to)|(?:up|down)\s+(?:the"
    r"|said)\s|(?:along|with|following)\s+(?:the|said)\s[^;]*?\bto\s+(?:an?|the)\s)"
)


class CallError(InputError):
    """A passage cannot be plotted."""

    position = 0
    """Where in the text it starts."""


@dataclass(frozen=True)
class Passage:
    kind: str
    words: str
    """Plain, with spelled numbers as digits, and with no "thence" or number before it."""
    line: int
    quote: str
    position: int

    def refusal(self, name: str, reason: str) -> CallError:
        quote = self.quote if len(self.quote) < _LONGEST_QUOTE else self.quote[:_LONGEST_QUOTE] + "…"
        error = CallError(
            phrase(
                '{file}, line {line}: "{call}" cannot be plotted. {reason}',
                file=name,
                line=self.line,
                call=quote,
                reason=reason,
            )
        )
        error.position = self.position
        return error


class _Cut(NamedTuple):
    kind: str
    start: int


def passages_of(text: str, name: str) -> list[Passage]:
    """Prose is cut at each "thence", and in lists of courses. A text with no "thence" has one call to a line."""
    words = re.sub(r"(?m)^ *(#(?!\d)|//).*", lambda found: " " * len(found[0]), plain(text))
    words = SPELLED.sub(lambda found: _as_digits(found, text, name), words)
    cuts = _with_run_on_calls(_cuts(words), words)
    passages = []
    for cut, end in zip(cuts, [*(each.start for each in cuts[1:]), len(words)]):
        own = words[cut.start : end]
        if own.strip(' \n;:,."'):
            start = cut.start + len(own) - len(own.lstrip())
            if cut.kind == CALL:
                own = re.sub(rf'^[\s"]*(?:and\s+)?(?:{_ENUMERATOR})?\s*(?:{_THENCE})?(?:\s*\(\d\d?\))?', "", own)
            passages.append(_passage(cut.kind, own, text, start, start + len(words[start:end].rstrip())))
    return passages


def _passage(kind: str, words: str, text: str, start: int, end: int) -> Passage:
    return Passage(
        kind, " ".join(words.split()), text.count("\n", 0, start) + 1, " ".join(text[start:end].split()), start
    )


def _as_digits(found: re.Match[str], text: str, name: str) -> str:
    value = spelled_value(found)
    if value is None:
        return found[0]
    if found["digits"] and abs(float(found["digits"].replace(",", "")) - value) > 0.005:
        passage = _passage(CALL, "", text, found.start(), found.end())
        raise passage.refusal(name, phrase("Its words and its figures are different numbers."))
    digits = found["digits"] or f"{value:.6f}".rstrip("0").rstrip(".")
    return digits.rjust(len(found[0]))[: len(found[0])]


def _cuts(words: str) -> list[_Cut]:
    is_prose = bool(re.search(_THENCE, words))
    cuts = [_Cut(_kind_of_line(words, 0, NOTE, is_prose, is_first=True) or NOTE, 0)]
    for found in _BOUNDARY.finditer(words):
        kind = cuts[-1].kind
        so_far = words[cuts[-1].start : found.start()]
        if found["thence"]:
            number = re.search(rf"(?:^|[\n;])\s*({_ENUMERATOR}\s*)$", so_far)
            cuts.append(_Cut(CALL, found.start() - (len(number[1]) if number else 0)))
        elif found["begins"]:
            if not re.search(r"\b(?:of|the|and|to|curve|a)[\s,]+$", so_far) or kind == NOTE:
                cuts.append(_Cut(BEGINNING, found.start()))
        elif found["note"]:
            if kind == CALL and (re.search(POINT_OF_BEGINNING + r"[^;]*;?\s*(?:and\s+)?$|\.\s+$", so_far)):
                cuts.append(_Cut(NOTE, found.start()))
        elif found[0] == "\n" and not is_prose:
            is_first = all(cut.kind != CALL for cut in cuts)
            if line_kind := _kind_of_line(words, found.end(), kind, is_prose, is_first):
                cuts.append(_Cut(line_kind, found.end()))
        elif _begins_a_listed_call(found, so_far, kind):
            if kind == CALL and re.search(r"\bfollowing\b.*\b(?:courses?|calls|bearings)\b[^\d]*$", so_far, re.S):
                cuts[-1] = _Cut(NOTE, cuts[-1].start)
            cuts.append(_Cut(CALL, found.end()))
        elif found[0] == ";" and _has_reached_a_point(so_far, kind) and _A_LOOSE_CALL.match(words, found.end()):
            cuts.append(_Cut(CALL, found.end()))
        elif found[0] == "\n" and kind == CALL and _NOTE_LINE.match(words[found.end() :].partition("\n")[0]):
            ends_a_sentence = re.search(rf"(?:[.\n]|{POINT_OF_BEGINNING})\s*$", so_far)
            if ends_a_sentence:
                cuts.append(_Cut(NOTE, found.end()))
    return cuts


def _with_run_on_calls(cuts: list[_Cut], words: str) -> list[_Cut]:
    found = []
    for cut, end in zip(cuts, [*(each.start for each in cuts[1:]), len(words)]):
        found.append(cut)
        if cut.kind != NOTE:
            starts = run_on_starts(words[cut.start : end], cut.kind == BEGINNING)
            found += [_Cut(CALL, cut.start + start) for start in starts]
    return found


def _has_reached_a_point(so_far: str, kind: str) -> bool:
    distance = _HAS_DISTANCE.search(so_far)
    if kind == CALL and distance and not re.search(r"\b(?:curve|arc)\b", so_far):
        return bool(re.search(r"\bto\s+(?:an?|the)\s", so_far[distance.end() :]))
    return kind == BEGINNING


def _kind_of_line(words: str, start: int, before: str, is_prose: bool, is_first: bool) -> str | None:
    """None for a line that goes on with the passage before. Whatever may be a call is one, to be read or refused."""
    line = words[start:].partition("\n")[0].strip(' "')
    if not line.strip(",; ") or re.match(_BEGINS, line):
        return None
    if re.match(rf"(?:{_ENUMERATOR})?\s*(?:(?:north|south|[ns])[\s.,-]*\d|due\s)", line):
        return CALL
    if is_prose:
        return None
    if re.match(rf"to\s+(?:an?|the)\b\D*$|(?:the\s+)?(?:true\s+)?{POINT_OF_BEGINNING}\W*$", line):
        return None
    if _NOTE_LINE.match(line):
        return NOTE
    if is_first:
        looks_like_a_call = (
            r"°|^\d[\d.-]*[\s,]+\d|^[nsew]\W.*\d|\b(?:curve|radius|az|azimuth)\b|^(?:north|south|east"
            r"|west)\w*\W+(?:\d|along|to\b|a\s)|^along\b"
        )
        if _A_LOOSE_CALL.match(line):
            return CALL
        return CALL if re.search(looks_like_a_call, line) or (before != BEGINNING and _has_a_length(line)) else None
    return CALL


def _has_a_length(line: str) -> bool:
    return bool(re.search(r"\d\s*(?:feet|ft|m|met\w+|chains|rods|poles|')(?![a-z])|\d\.\d+\W*$", line))


def _begins_a_listed_call(found: re.Match[str], so_far: str, kind: str) -> bool:
    """After a semicolon, a colon or the end of a line, in a list of courses that has no "thence" before each."""
    following = re.match(
        rf"\s*(?:and\s+)?(?P<number>{_ENUMERATOR})?\s*(?P<call>{_A_CALL})?", found.string[found.end() :]
    )
    if following is None:
        return False
    if not following["call"] and not (following["number"] and re.match(r"\(?\d+\)", following["number"])):
        return False
    if re.search(r"\b(?:courses?|calls|distances|to[ -]wit|follows)\W*$", so_far):
        return bool(following["call"]) or found[0] != "\n"
    if kind == NOTE or (kind == CALL and not _HAS_DISTANCE.search(so_far)) or _WITNESS.search(so_far):
        return False
    if following["number"] and following["call"]:
        return True
    if found[0] == "\n":
        ends_a_call = re.search(r"(?:[\d';]|feet|ft\.?|met\w+|\bm|chains|links|rods|poles)\s*$", so_far)
        return bool(ends_a_call and following["call"] and not following["call"].rstrip().endswith(("a", "an", "arc")))
    return found[0] != ":"
