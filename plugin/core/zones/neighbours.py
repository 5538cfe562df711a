"""Which parts adjoin, and which sets of them are connected.

A set of parts is an integer with one bit for each, as a search asks about very many sets.
"""

from __future__ import annotations

import functools
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..arrays import Array, Indices, Mask


class Link(NamedTuple):
    """Two parts that may be in one zone, by their numbers."""

    first: int
    second: int
    metres: float
    """The length of their common border. Zero if they are joined across water or a gap."""


class Sides(NamedTuple):
    """Every link, once in each direction."""

    part: Indices
    other: Indices
    metres: Array


@dataclass(frozen=True, eq=False)
class Neighbours:
    """The links among `count` parts."""

    count: int
    links: Sequence[Link]
    are_lengths: bool = False
    """Whether the parts are the short lengths of a corridor, which mean nothing by themselves."""

    @functools.cached_property
    def sides(self) -> Sides:
        first, second, metres = np.array(self.links, dtype=np.float64).reshape(-1, 3).T
        part = np.concatenate([first, second]).astype(np.intp)
        other = np.concatenate([second, first]).astype(np.intp)
        return Sides(part, other, np.concatenate([metres, metres]))

    @functools.cached_property
    def of_part(self) -> list[list[int]]:
        """The neighbours of each part."""
        beside: list[list[int]] = [[] for _ in range(self.count)]
        for link in self.links:
            beside[link.first].append(link.second)
            beside[link.second].append(link.first)
        return beside

    @functools.cached_property
    def _bits(self) -> list[int]:
        return [bits_of(beside) for beside in self.of_part]

    def components(self, parts: int) -> Iterator[int]:
        """The connected sets that a set of parts falls into."""
        beside = self._bits
        while parts:
            edge = parts & -parts
            reached = edge
            parts ^= edge
            while edge:
                lowest = edge & -edge
                fresh = beside[lowest.bit_length() - 1] & parts
                parts ^= fresh
                reached |= fresh
                edge ^= lowest | fresh
            yield reached

    def is_connected(self, parts: int) -> bool:
        """False for no parts."""
        return next(self.components(parts), None) == parts

    def separate_sets(self) -> int:
        """How many connected sets all the parts make."""
        return len(list(self.components((1 << self.count) - 1)))

    def among(self, kept: Indices) -> Neighbours:
        """The links among some of the parts, which are numbered anew in the order given."""
        numbers = {part: number for number, part in enumerate(kept.tolist())}
        links = [
            Link(numbers[link.first], numbers[link.second], link.metres)
            for link in self.links
            if link.first in numbers and link.second in numbers
        ]
        return Neighbours(len(numbers), links, self.are_lengths)


def bits_of(parts: Iterable[int]) -> int:
    """The set of these parts, none of which may be given twice."""
    return sum(1 << int(part) for part in parts)


def bits_of_rows(rows: Mask) -> list[int]:
    """A set for each row, which has a column for each part."""
    packed = np.packbits(rows, axis=1, bitorder="little")
    return [int.from_bytes(row.tobytes(), "little") for row in packed]


def rows_of_bits(sets: Sequence[int], count: int) -> Mask:
    """A row for each set, with a column for each of `count` parts."""
    length = (count + 7) // 8
    packed = np.frombuffer(b"".join(each.to_bytes(length, "little") for each in sets), dtype=np.uint8)
    return np.unpackbits(packed.reshape(-1, length), axis=1, count=count, bitorder="little").astype(bool)
