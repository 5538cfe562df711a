"""Where a call starts that has no "thence" before it, in prose."""

from __future__ import annotations

import re

from .lengths import UNIT
from .measures import QUADRANT

_BEARING = re.sub(r"\?P<\w+>", "?:", QUADRANT.pattern)
_COURSE = re.compile(
    rf"""(?:{_BEARING}|\b(?:due\s+)?(?:north|south|east|west)\b)[\s,]*(?:(?:for\s+)?a\s+distance\s+of\s+)?
    \d[\d,./\s]{{0,15}}{UNIT}(?:[\s,.]*(?:and\s+)?\d+\s*(?:links|inches))?(?:[\s,]*more\s+or\s+less)?""",
    re.VERBOSE,
)
_RUNS = r"(?:run(?:s|ning)?|go(?:ing)?|proceed(?:ing)?)\b"
_BREAK = re.compile(r"(?:[,\n]|(?<=[a-z]{3})\.\s)\s*(?:and\s+)?")
_SETS_OUT = re.compile(
    rf"(?:[,;.]\s*(?:and\s+)?|\band\s+)(?=(?:from\s+(?:said|this)\s[a-z\s]{{5,30}},?\s*)?{_RUNS}(?![\s,]*thence))"
)
# After these, a bearing and distance may belong to a witness, a curve, a point passed or an older survey.
_CASTS_DOUBT = re.compile(
    r"""\b(?:whence|which|witness\w*|bear\w*|being|is|lies|lying|located|situated?|distant|from|reference\w*|pointers?
    |tie|curve|arc|chord|radi\w+|pass\w*|rec|record\w*|deed\w*|plat\w*|meas\w*|called|formerly|or(?!\s+less))\b""",
    re.VERBOSE,
)


def run_on_starts(words: str, is_beginning: bool) -> list[int]:
    """Where in one passage further calls start. A doubtful one is left in it, to be refused."""
    sets_out = _SETS_OUT.search(words) if is_beginning else None
    starts = [sets_out.end()] if sets_out and _sets_out_on_a_course(words, sets_out) else []
    for found in _BREAK.finditer(words, starts[0] if starts else 0):
        course = _COURSE.match(words, found.end())
        so_far = words[starts[-1] if starts else 0 : found.start()]
        if course is None or _CASTS_DOUBT.search(so_far) or so_far.count("(") > so_far.count(")"):
            continue
        if re.search(r"\b(?:run|runs|running|extend\w*|for|of|at)\s*$", so_far):
            continue
        leads_on = re.match(r"[\s,.]*to\s+(?:an?|the)\s", words[course.end() :])
        before = _COURSE.search(so_far)
        if is_beginning and not starts:
            is_call = bool(leads_on)
        else:
            stands_alone = re.match(
                r"[\s.]*(?:$|[,;])(?![\s,]*(?:from|distant|rec|deed|plat|meas))", words[course.end() :]
            )
            follows_a_bare_course = before and not so_far[before.end() :].strip(" .")
            follows_a_corner = before and re.search(r"\bto\s", so_far[before.end() :])
            is_call = bool((leads_on and follows_a_corner) or ((leads_on or stands_alone) and follows_a_bare_course))
        if is_call:
            starts.append(found.end())
    return starts


def _sets_out_on_a_course(words: str, sets_out: re.Match[str]) -> bool:
    """Unlike the road in "a pin on a road that is paved and runs north 500 feet"."""
    is_of_something_else = re.search(r"\b(?:which|that)\b[^;]*$", words[: sets_out.start()])
    return bool(_COURSE.search(words, sets_out.end())) and not is_of_something_else
