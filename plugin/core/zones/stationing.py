"""Stations along a corridor's lines, and the short lengths that its sections are made of."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..arrays import Array, Indices, Mask
from ..design.profile import Profile
from ..distortion.intervals import round_step
from ..errors import InputError
from ..phrases import joined, phrase
from ..units import METRE, Unit

_MOST_LENGTHS = 400
# In the stations' unit.
_SHORTEST_LENGTH = 20.0
# Metres between two ends that are taken to meet.
_MEETING = 1.0


class Span(NamedTuple):
    """A stretch of one alignment, from a lesser station to a greater. Stations are in the stationing's unit."""

    alignment: int
    start: float
    end: float

    def holds(self, alignment: Indices, station: Array, margin: float = 0) -> Mask:
        return (alignment == self.alignment) & (station >= self.start - margin) & (station <= self.end + margin)


class Stationing(NamedTuple):
    """How a corridor is measured and cut."""

    unit: Unit = METRE
    start: float = 0.0
    """The station at which each alignment begins, in `unit`."""
    overlap: float = 0.0
    """Metres that two neighbouring sections share."""


@dataclass(frozen=True, eq=False)
class Alignments:
    """Lines joined end to end where exactly two meet. Stations are lengths on the ellipsoid."""

    stationing: Stationing
    of_line: Indices
    """The number of each line's alignment."""
    first_station: Array
    """Of each line, at its first vertex."""
    sense: Array
    """1 for a line that runs with the stations, and -1 for one that runs against them."""
    whole: Sequence[Span]

    @classmethod
    def of(cls, profile: Profile, x: Array, y: Array, stationing: Stationing) -> Alignments:
        """From points along all the lines, on a plane in metres. An alignment runs as the first of its lines does."""
        if stationing.overlap < 0:
            raise InputError(
                phrase("An overlap of {metres:g} m is negative. Give zero or more.", metres=stationing.overlap)
            )
        firsts = np.flatnonzero(np.diff(profile.line, prepend=-1))
        lasts = np.append(firsts[1:], profile.line.size) - 1
        lengths = profile.station[lasts] / stationing.unit.metres
        ends = np.column_stack([firsts, lasts]).ravel()
        of_line = np.full(firsts.size, -1)
        first_station = np.zeros(firsts.size)
        sense = np.ones(firsts.size)
        whole: list[Span] = []
        for chain in _chains(_meeting_ends(x[ends] + 1j * y[ends], lengths > 0), np.flatnonzero(lengths > 0)):
            station = stationing.start
            for entry in chain:
                line, is_reversed = divmod(entry, 2)
                of_line[line] = len(whole)
                first_station[line] = station + is_reversed * lengths[line]
                sense[line] = -1 if is_reversed else 1
                station += float(lengths[line])
            whole.append(Span(len(whole), stationing.start, station))
        if not whole:
            raise InputError("The lines have no length. Choose a corridor's centre line.")
        return cls(stationing, of_line, first_station, sense, whole)

    def locate(self, profile: Profile) -> tuple[Indices, Array]:
        """The alignment and station of each point."""
        along = self.sense[profile.line] * profile.station / self.stationing.unit.metres
        return self.of_line[profile.line], self.first_station[profile.line] + along

    def lengths(self) -> list[Span]:
        """The alignments, cut at round stations."""
        step = max(round_step(sum(each.end - each.start for each in self.whole), _MOST_LENGTHS), _SHORTEST_LENGTH)
        spans = []
        for number, start, end in self.whole:
            # No length is under half a step, unless its alignment is.
            inner = range(math.ceil(start / step + 0.5), math.floor(end / step - 0.5) + 1)
            cuts = [start, *(count * step for count in inner), end]
            spans += [Span(number, first, last) for first, last in zip(cuts, cuts[1:])]
        return spans

    def with_overlap(self, spans: Iterable[Span]) -> list[Span]:
        """Spans in order, each lengthened by half the overlap at both ends, and joined where they then meet."""
        half = self.stationing.overlap / 2 / self.stationing.unit.metres
        return joined_spans(
            Span(number, max(start - half, self.whole[number].start), min(end + half, self.whole[number].end))
            for number, start, end in spans
        )


def joined_spans(spans: Iterable[Span]) -> list[Span]:
    """In order, with those that meet made one."""
    merged: list[Span] = []
    for span in sorted(spans):
        if merged and merged[-1].alignment == span.alignment and merged[-1].end >= span.start:
            merged[-1] = merged[-1]._replace(end=max(span.end, merged[-1].end))
        else:
            merged.append(span)
    return merged


def _meeting_ends(ends: Array, has_length: Mask) -> dict[int, int]:
    """The end that each meets, where it meets just one. Line n has the ends 2n and 2n + 1, as complex positions."""
    counted = np.flatnonzero(has_length.repeat(2))
    meeting = {}
    for end in counted.tolist():
        others = counted[(np.abs(ends[counted] - ends[end]) <= _MEETING) & (counted // 2 != end // 2)]
        if others.size == 1:
            meeting[end] = int(others[0])
    return {end: other for end, other in meeting.items() if meeting.get(other) == end}


def _chains(meeting: dict[int, int], lines: Indices) -> Iterable[list[int]]:
    """For each alignment, the end by which each of its lines is entered, in order."""
    used: set[int] = set()
    for line in lines.tolist():
        if line in used:
            continue
        used.add(line)
        chain = [2 * line]
        while (ahead := meeting.get(chain[-1] ^ 1)) is not None and ahead // 2 not in used:
            used.add(ahead // 2)
            chain.append(ahead)
        while (behind := meeting.get(chain[0])) is not None and behind // 2 not in used:
            used.add(behind // 2)
            chain.insert(0, behind ^ 1)
        yield chain


def station_text(station: float, unit: Unit) -> str:
    """To the whole unit: 12+500 in metres, and 125+00 in feet."""
    digits = 3 if unit == METRE else 2
    whole, rest = divmod(round(abs(station)), 10**digits)
    return f"{'-' if round(station) < 0 else ''}{whole}+{rest:0{digits}}"


def spans_text(spans: Sequence[Span], unit: Unit, names_lines: bool) -> str:
    """Such as "0+000 to 125+000". With `names_lines`, each span says which alignment it is on."""
    texts = []
    for number, start, end in spans:
        text = phrase("{start} to {end}", start=station_text(start, unit), end=station_text(end, unit))
        texts.append(phrase("line {line}, {stations}", line=number + 1, stations=text) if names_lines else text)
    return joined("; ", texts)
