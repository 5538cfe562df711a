"""A description as figures. A call that cannot be read in exactly one way is quoted in a refusal."""

from __future__ import annotations

import re
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from ...core.deeds.curves import Measure, solve_curve
from ...core.deeds.figures import Figure
from ...core.deeds.legs import Leg
from ...core.errors import InputError
from ...core.phrases import phrase
from ...core.units import METRE, Unit
from .curve_calls import NO_CLAUSE, Clause, is_curve, label_announced, read_curve, split_off_next_curve, terminus_of
from .lengths import DeedUnits
from .line_calls import Customs, read_line
from .measures import ANGLE, BEARING, CARDINAL, NUMBER, plain, scan
from .passages import BEGINNING, CALL, POINT_OF_BEGINNING, Passage, passages_of
from .roles import MEASURED, RECORD, require_no_course, with_bare_distances

_LONGEST_TEXT = 2_000_000
_LONGEST_CALL = 5000
# Metres: no course on Earth is longer.
_LONGEST_COURSE = 2e7
_SQUARE_METRES = {"acre": 4046.8726, "hectare": 1e4}
_AT_FIRST_BEGINNING = re.compile(
    r"\bat the point of beginning of (?:the first parcel|(?:said )?(?:parcel|tract) (?:1|one)\b)"
)
_EXCEPTS = re.compile(r"\b(?:except(?:ing)?|excluding)\b(?! as\b)|(?<!\bor )\bless (?!than\b)\w")
_AT_COMMENCEMENT = re.compile(r"\bat (?:the )?(?:said|same|aforesaid|aforementioned) point of commencement")


class Deed(NamedTuple):
    figures: list[Figure]
    """With their zero where the description starts."""
    facts: dict[str, str]
    warnings: list[str]
    words: str
    """The whole text, in small letters on one line."""

    @property
    def factor(self) -> float | None:
        """If the text states it in the one form whose sense is certain."""
        found = re.search(r"\bground = grid [×x°] (\d\.\d+|1\b)", self.words)
        return float(found[1]) or None if found else None

    @property
    def mentions_a_factor(self) -> bool:
        return bool(re.search(r"\b(?:scale|combined|adjustment|grid) factor\b", self.words))

    @property
    def has_grid_distances(self) -> bool:
        return bool(re.search(r"\bdistances(?: \w+){0,3} are (?:in )?grid\b(?! bearings)", self.words))

    @property
    def area(self) -> Measure | None:
        """Square metres, if the text says just once what it contains."""
        found = re.findall(r"\bcontain\w+ [^;]{0,60}?(?<![\d,./])(\d+(?:\.\d+)?) (acre|hectare)", self.words)
        if len(found) != 1:
            return None
        number, unit = found[0]
        rounding = 0.5 / 10 ** len(number.partition(".")[2])
        return Measure(float(number) * _SQUARE_METRES[unit], rounding * _SQUARE_METRES[unit])


class _Call(NamedTuple):
    leg: Leg
    passage: Passage

    @property
    def reaches_a_beginning(self) -> bool:
        words = re.sub(rf"\b(?:of|from) (?:the |said )*(?:true )?{POINT_OF_BEGINNING}", "", self.passage.words)
        of_another = r" of (?:an? |said )(?:\S+ ){0,2}curve| of that(?!.*\bhere(?:in|by))"
        return bool(re.search(rf"{POINT_OF_BEGINNING}(?!{of_another})", words))

    @property
    def leaves_a_beginning(self) -> bool:
        return bool(
            re.match(rf"\W*(?:\w+ )?from (?:the |said |this )+(?:true )?{POINT_OF_BEGINNING}", self.passage.words)
        )


@dataclass
class _Part:
    """The calls from one beginning to the next."""

    opening: Passage | None = None
    preface: str = ""
    calls: list[_Call] = field(default_factory=list)

    @property
    def commences(self) -> bool:
        return self.opening is not None and self.opening.words.startswith("com")


def read_calls(text: str, name: str, grid_unit: Unit, foot: Unit | None = None, preferred: str = MEASURED) -> Deed:
    """`foot` is what a bare "feet" means, if not the grid's foot. `preferred` is MEASURED or RECORD."""
    if len(text) > _LONGEST_TEXT:
        raise InputError(phrase("{file} is too long to be one description.", file=name))
    text = re.sub(r"\r\n?", "\n", text)
    passages = passages_of(text, name)
    words = " ".join(plain(text).split())
    units = DeedUnits(plain(text), grid_unit, foot)
    customs = Customs(
        preferred,
        azimuths_from_south=bool(
            re.search(r"\bazimuths?\b[^.;]{0,60}\bfrom (?:the |true |grid )*south\b(?! ?\w*(?:line|corner))", words)
        ),
        has_quadrants=bool(re.search(r"\b(?:n|s|north|south)[ .]*\d", words)),
    )
    reader = _Reader(name, units, customs)
    for passage in passages:
        try:
            reader.read(passage)
        except InputError as error:
            raise passage.refusal(name, str(error)) from None
    figures = reader.figures()
    facts = units.facts()
    if customs.passed_over:
        facts["Where a call has two values"] = (
            phrase("the record one was plotted") if preferred == RECORD else phrase("the measured one was plotted")
        )
    if customs.azimuths_from_south:
        facts["Azimuths"] = phrase("from south, as the text says")
    warnings = [*units.warnings(), *reader.warnings]
    if _EXCEPTS.search(words) and not any(each.is_hole for each in figures):
        warnings.append(phrase("The text makes an exception that has no calls. The area still includes it."))
    return Deed(figures, facts, warnings, words)


def read_bearing(text: str) -> float:
    """Radians, from one quadrant bearing or azimuth."""
    words = plain(text).strip()
    words = f"az {words}" if words[:1].isdigit() else words
    reason = phrase("Write it like N 45°30'15\" E.")
    try:
        tokens = scan(words, DeedUnits("", METRE, None))
        if len(tokens) == 1 and tokens[0].kind in (BEARING, CARDINAL, ANGLE) and not tokens[0].trail.strip(" ."):
            return tokens[0].measure.value
    except InputError as error:
        reason = str(error)
    raise InputError(phrase('The bearing "{text}" cannot be read. {reason}', text=text, reason=reason))


class _Reader:
    def __init__(self, name: str, units: DeedUnits, customs: Customs) -> None:
        self._name = name
        self._units = units
        self._customs = customs
        self._parts = [_Part()]
        self._announced = NO_CLAUSE
        self._preface = ""
        self.warnings: list[str] = []

    def read(self, passage: Passage) -> None:
        if passage.kind == CALL:
            self._read_call(passage)
            return
        clause = Clause(passage.words, scan(passage.words, self._units))
        if passage.kind == BEGINNING:
            self._begin(passage)
            clause, announced = split_off_next_curve(clause, 0, any_curve=True)
            self._announced = Clause(announced.words, [each for each in announced.tokens if each.kind != NUMBER])
            label_announced(self._announced.tokens)
        else:
            self._preface += f" {passage.words}"
        require_no_course(clause.tokens)

    def _begin(self, passage: Passage) -> None:
        part = self._parts[-1]
        has_only_ties = part.commences and bool(part.calls) and part.calls[-1].reaches_a_beginning
        has_only_ties = has_only_ties and not any(each.reaches_a_beginning for each in part.calls[:-1])
        if has_only_ties and passage.words.startswith("beg") and not _closes(part.calls):
            return
        if part.calls:
            self._parts.append(_Part(passage, self._preface))
        else:
            part.opening = part.opening or passage

    def _read_call(self, passage: Passage) -> None:
        if len(passage.words) > _LONGEST_CALL:
            raise InputError(phrase("It is too long to be one call."))
        calls = self._parts[-1].calls
        before = calls[-1].leg if calls else None
        tokens = with_bare_distances(scan(passage.words, self._units), passage.words, self._units)
        whole = Clause(passage.words, tokens)
        follows_a_curve = is_curve(whole) or self._follows_the_announced_curve(whole)
        clause, announced = split_off_next_curve(whole, terminus_of(whole), any_curve=not follows_a_curve)
        if follows_a_curve:
            leg, doubts = solve_curve(read_curve(clause, self._announced, before, self._customs), before)
            self.warnings += [phrase("Line {line}: {doubt}", line=passage.line, doubt=doubt) for doubt in doubts]
        else:
            self._require_no_curve_skipped()
            leg = read_line(clause.tokens, clause.words, before, self._customs)
        if not leg.length < _LONGEST_COURSE:
            raise InputError(phrase("It is longer than any course on Earth."))
        label_announced(announced.tokens)
        calls.append(_Call(replace(leg, line=passage.line, call=passage.quote), passage))
        self._announced = announced
        self._preface = ""

    def _follows_the_announced_curve(self, clause: Clause) -> bool:
        """As in "thence northerly 52.36 feet through a central angle of 30°"."""
        return bool(re.search(r"\b(?:central angle|delta)\b|δ", clause.words[: terminus_of(clause)]))

    def _require_no_curve_skipped(self) -> None:
        calls = self._parts[-1].calls
        if calls and any(each.role in ("arc", "delta", "chord") for each in self._announced.tokens):
            raise InputError(
                phrase(
                    'The call before it describes a curve that no call follows. Put "thence along said curve" there, '
                    "or take the curve's length out."
                )
            )

    def figures(self) -> list[Figure]:
        figures: list[Figure] = []
        for part in self._parts:
            if not part.calls and part.opening is not None:
                raise part.opening.refusal(self._name, phrase('No call follows it. Begin each with "thence".'))
            if not part.calls:
                raise InputError(
                    phrase(
                        "{file} has no calls. Write one to a line, like N 45°30'15\" E 250.00 feet.", file=self._name
                    )
                )
            count = self._tie_count(part)
            legs = tuple(each.leg for each in part.calls)
            figure = Figure(legs[count:], legs[:count])
            figures.append(self._located(figure, part, figures[0]) if figures else figure)
        last = self._parts[-1].calls[-1]
        if any(each.role in ("arc", "delta") for each in self._announced.tokens):
            raise last.passage.refusal(self._name, phrase('It goes on to a curve. Put "thence" before that.'))
        return figures

    def _tie_count(self, part: _Part) -> int:
        reached = [
            number
            for number, (call, following) in enumerate(zip(part.calls, part.calls[1:]), 1)
            if call.reaches_a_beginning or following.leaves_a_beginning
        ]
        if not part.commences and _closes(part.calls):
            # On the way round, a boundary may pass a neighbour's point of beginning.
            reached = [number for number in reached if _closes(part.calls[:number]) or _closes(part.calls[number:])]
        true = [
            number
            for number in reached
            if re.search(r"\btrue (?:point|place)|\bt\.?p", part.calls[number - 1].passage.words)
        ]
        count = next(iter(true or reached), 0)
        ends = [number for number in reached if number > count or _closes(part.calls[:number])]
        if ends:
            raise part.calls[ends[0]].passage.refusal(
                self._name, phrase("It follows the return to the point of beginning. Plot each parcel by itself.")
            )
        return count

    def _located(self, figure: Figure, part: _Part, first: Figure) -> Figure:
        opening = part.opening or part.calls[0].passage
        is_at_beginning = _AT_FIRST_BEGINNING.search(opening.words)
        if "easement" in part.preface or not (is_at_beginning or _AT_COMMENCEMENT.search(opening.words)):
            raise opening.refusal(
                self._name,
                phrase(
                    "It begins another description. Plot that by itself; or, for another part or an exception, begin "
                    '"Commencing at the point of beginning of the first parcel".'
                ),
            )
        return replace(figure, origin=first.beginning if is_at_beginning else 0j, is_hole="except" in part.preface)


def _closes(calls: list[_Call]) -> bool:
    return len(calls) > 1 and Figure(tuple(each.leg for each in calls)).precision > 50
