"""What each number in a call is: the course, a monument passed, a witness, or part of a name."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence

from ...core.deeds.curves import Measure
from ...core.errors import InputError
from ...core.phrases import phrase
from .lengths import DeedUnits
from .measures import ANGLE, BEARING, CARDINAL, DISTANCE, NUMBER, Token
from .number_words import NUMBER_WORD

RECORD = "record"
MEASURED = "measured"
TERMINUS = re.compile(
    r"\bto\b(?!\s+(?:the\s+)?(?:left|right|[lr]\b|lt|rt|north\b|south\b|east\b"
    r"|west\b)(?![\s-]*(?:of\b(?! radius| \d)|line|side|corner)))"
)

_SOURCES = {
    RECORD: r"r\d?|d|p|rec|record|recorded|deed|deeded|plat|platted|called|formerly",
    MEASURED: r"m|f|meas|measured|measures|measure|field|actual|surveyed",
}
_FILLER = r"(?:\W|\b(?:of|is|being|an?|which|that|has|measures|measuring|equal to|equals|distance|dist|length|len)\b)*"
_SIZE_LABELS = {
    "radius": r"\b(?:radius|rad|r)",
    "chord": r"\b(?:chord|chd|ch|lc|cd|cl|c)",
    "tangent": r"\b(?:(?<!non-)tangent|tan|t)",
    "arc": r"(?:\b(?:arc|l|al)|\ba(?=\s*=))",
}
_DESCRIBES = re.compile(
    r"""\.?[\s,-]*(?:wide|width|in\s+(?:width|diameter|height)|deep|tall|high|offset|from|fr|distant|measured\s+at)\b
    |\.?[\s-]*(?:of|off|right[\s-]of|r/?o?/?w|easement|road|street|alley|strip|lane|witness|above|below)\b
    |\.?[\s,]*(?:due\s+)?(?:(?:north|south|east|west)\w*|[nsew]|left|right|short)(?:\s+and\s*$|\s+(?:of|from|there\w+)\b)""",
    re.VERBOSE,
)
_REFERS = re.compile(
    r"""\b(?:bears?|bearing|being|lies|lying|located|situated?|is|distant|as|whence|which|witness\w*|at\s+a\s+point|
    based\s+(?:up)?on|basis)\b(?:[^;\s]*\s+){0,3}[^;\s]*$""",
    re.VERBOSE,
)
# In "being a corner, S 80 E 50 feet", the verb is spent before the bearing.
_IS_SPENT = re.compile(r"\b(?:being|is|as)\s+(?:an?|the|his|her|its|said)\s[\w\s']+(?:,|,?\sand)\s*$")
_COORDINATE = re.compile(
    r"(?:\b(?:coordinates?|northing|easting|elevation)\b(?: values?)?(?: of)?[ :=(]*[nexy]?|\b[nexy] ?[:=])[ :=]*$"
)
WITNESS = re.compile(r"\b(?:whence|from\s+which|from\s+said|witness)")


def size_label(lead: str) -> str | None:
    """The value of a curve that the words before a length name."""
    lead = re.sub(r"\([rc]\)|\bc/l\b|\b(?:block|lot|tract|parcel) [a-z]\b", " mark ", lead)
    lead = re.sub(r"(?:,|\bfor\b|\band\b)[\s,]*(?=an?\s+(?:distance|length)\b)", " then ", lead)
    return next((name for name, label in _SIZE_LABELS.items() if re.search(rf"{label}\b(?!,){_FILLER}$", lead)), None)


def with_bare_distances(tokens: Sequence[Token], words: str, units: DeedUnits) -> list[Token]:
    """A number with no unit is a distance only where nothing else could stand. Others are parts of names."""
    kept: list[Token] = []
    for index, token in enumerate(tokens):
        before = tokens[index - 1] if index else None
        follows = before is not None and before.kind != NUMBER and not token.lead.strip(" ,.:;=-@")
        precedes = index + 1 < len(tokens) and not token.trail.strip(" .")
        if token.kind == DISTANCE and re.search(rf"(?:{NUMBER_WORD}(?: and)? |(?:^|[\s,=])-)$", token.lead):
            raise InputError(phrase("Its distance cannot be read, or is negative."))
        if token.kind != NUMBER:
            kept.append(token)
            continue
        is_labelled = bool(re.search(r"\b(?:distance|dist|length|in all)(?: of)?[\s=:.]*$", token.lead))
        is_labelled = is_labelled or bool(
            size_label(token.lead) and re.search(r"(?:[=:]|[a-z]{2} |\b[rlct] ?) ?$", token.lead)
        )
        ends_well = re.match(
            r"\.?\s*(?:$|[,;()±\"]|\+/?-|(?:to|along|more|and|with|left|right|turn|delta|arc|chord|radius|curve"
            r"|[rlδd](?= ?[=\d]|$)|rad|ch|cb|lc|az)\b)",
            token.trail,
        )
        touches = precedes and tokens[index + 1].kind in (NUMBER, DISTANCE, CARDINAL)
        is_course = follows and before is not None and before.kind != DISTANCE
        if (is_labelled or is_course) and ends_well and not touches and not math.isnan(token.measure.value):
            if token.lead.endswith("-"):
                raise InputError(phrase("Its distance cannot be read, or is negative."))
            size = units.metres_in_bare_number()
            token.kind = DISTANCE
            token.measure = Measure(token.measure.value * size, token.measure.rounding * size)
            kept.append(token)
        elif is_course or (follows and not token.trail.strip(" .,;")) or (touches and not _is_named(token)):
            raise InputError(phrase('It is not clear what "{number}" is.', number=words[token.start : token.end]))
    for index, token in enumerate(kept):
        token.lead = words[kept[index - 1].end if index else 0 : token.start]
        token.trail = words[token.end : kept[index + 1].start if index + 1 < len(kept) else len(words)]
    _mark_sources(kept, words)
    return kept


def _is_named(token: Token) -> bool:
    return bool(re.search(r"(?:\b(?:lots?|block|section|tract|parcel|page|no|route|highway|an?)\.?|#)\s*$", token.lead))


def _mark_sources(tokens: Sequence[Token], words: str) -> None:
    """From "(record 100 feet)", "(100 feet deed)", "100 feet (M)" and "100 feet measured"."""
    for source, names in _SOURCES.items():
        long_names = "|".join(name for name in names.split("|") if len(name) > 2 and "\\" not in name)
        for index, token in enumerate(tokens):
            if token.is_bracketed:
                inside = words[words.rfind("(", 0, token.start) + 1 :].partition(")")[0]
                is_marked = re.search(rf"\b(?:{long_names})\b|(?:'|feet|ft) ?(?:{names})$", inside)
            else:
                is_marked = re.match(
                    rf"\.?\s*(?:\((?:as |per |by )?(?:{names})\.?\)|(?:{long_names})\s*(?:$|[,;(]|to\b))", token.trail
                )
                label = re.search(rf"\b(?:{long_names})(?: distance| bearing)?(?: of| as)?[ :=]*$", token.lead)
                is_the_last_ones = index and tokens[index - 1].source and len(token.lead.split()) == 1
                is_marked = is_marked or (None if is_the_last_ones else label)
            if is_marked:
                token.source = token.source or source
    for token, following in zip(tokens, tokens[1:]):
        if token.kind == BEARING and following.kind == DISTANCE and not token.trail.strip(" ,"):
            token.source = token.source or following.source
            following.source = following.source or token.source


def is_descriptive(token: Token) -> bool:
    """As in "a 60 foot right-of-way", or "30 feet north of the fence"."""
    has_article = re.search(r"\b(?:an?|the|said|existing) (?:(?:north|south|east|west)\w* |old |new )?$", token.lead)
    has_noun = re.match(r"[ .-]*(?!to\b|along\b|more\b)[a-z]", token.trail)
    is_a_size = re.search(r"\b(?:width|diameter|height|depth) of $", token.lead)
    return token.kind == DISTANCE and bool((has_article and has_noun) or is_a_size or _DESCRIBES.match(token.trail))


def mark_references(tokens: Sequence[Token]) -> None:
    """Give the role "reference" to those of `tokens` that only say where something else is."""
    for index, token in enumerate(tokens):
        before = tokens[index - 1] if index else None
        follows_one = before is not None and before.role == "reference"
        is_joined = re.fullmatch(r"[\s,.&()]*(?:(?:and|at|for|a|distance|of|distant)\b[\s,]*)*", token.lead)
        is_measured_from = any(
            is_descriptive(each)
            for each in tokens[index : index + 2]
            if each is token or (token.kind != DISTANCE and len(each.lead) < 20)
        )
        is_offset = token.kind != DISTANCE and re.match(r"\s*(?:of|from)\b", token.trail)
        is_referred = _REFERS.search(token.lead) and not _IS_SPENT.search(token.lead)
        is_referred = is_referred or bool(_COORDINATE.search(token.lead))
        if not token.role and (is_referred or is_measured_from or is_offset or (follows_one and is_joined)):
            token.role = "reference"
    for token, following in reversed(list(zip(tokens, tokens[1:]))):
        if not token.role and following.role == "reference" and re.fullmatch(r"[\s,.]*(?:(?:and|&)\s*)?", token.trail):
            token.role = "reference"
    for token, following in zip(tokens, tokens[1:]):
        # A bearing and distance that lead to a point are a course, whatever stands before them.
        leads_on = following.kind == DISTANCE and re.match(r"[ .,]*to (?:an?|the)\b", following.trail)
        if leads_on and token.kind != DISTANCE and token.role == following.role == "reference":
            token.role = ""
            following.role = ""


def require_no_course(tokens: Sequence[Token]) -> None:
    """For words that are not plotted, so that a call which has lost its "thence" is not skipped."""
    mark_references(tokens)
    for token, following in zip(tokens, tokens[1:]):
        is_course = token.kind in (BEARING, CARDINAL, ANGLE) and following.kind in (DISTANCE, NUMBER)
        longest_gap = 80 if following.kind == DISTANCE else 3
        if is_course and not token.role and not token.is_bracketed and len(token.trail) < longest_gap:
            raise InputError(
                phrase(
                    'It has a bearing and distance outside any call. If they are a course, put "thence" before them.'
                )
            )


def one_value(tokens: Sequence[Token], preferred: str, passed_over: set[str]) -> Measure:
    """Of the tokens that give one value, the one to plot. The sources of those not used are added to `passed_over`."""
    other = RECORD if preferred == MEASURED else MEASURED
    best = [each for each in tokens if each.source == preferred] or [each for each in tokens if not each.source]
    best = best or list(tokens)
    if len(best) < len(tokens):
        passed_over.add(other)
    first = min(best, key=lambda each: each.is_bracketed).measure
    for each in best:
        # The same length in another unit agrees to its own last digit.
        allowed = first.rounding + each.measure.rounding if each.is_bracketed and each.kind == DISTANCE else 1e-9
        if abs(each.measure.value - first.value) > allowed:
            raise InputError(
                phrase(
                    'It gives two values for one thing. Keep one, mark one as "record", or put "thence" between two '
                    "courses."
                )
            )
    return first
