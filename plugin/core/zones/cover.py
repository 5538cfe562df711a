"""Choosing a number of connected sets that together hold every part.

The search swaps one set at a time, and makes the parts that stay uncovered weigh ever more.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Array, Indices, Mask
from .neighbours import Neighbours, bits_of_rows, rows_of_bits

_TABOO_STEPS = 3


@dataclass(frozen=True, eq=False)
class Sets:
    """Connected sets of parts, each of which one trial could serve as a zone."""

    members: Mask
    """A row for each part and a column for each set."""
    trial: Indices
    """Of each set."""

    @classmethod
    def of(cls, excess: Array, weights: Array, neighbours: Neighbours) -> Sets:
        """`excess` is, by part and trial, the area outside the tolerance less what is allowed."""
        wholes = dict(zip(bits_of_rows(_affordable(excess, weights).T), range(excess.shape[1])))
        return cls.within(wholes, neighbours)

    @classmethod
    def within(cls, trials: dict[int, int], neighbours: Neighbours) -> Sets:
        """The largest connected sets that lie within some others, which are given with the trial of each."""
        found: dict[int, int] = {}
        for parts, trial in trials.items():
            for component in neighbours.components(parts):
                found.setdefault(component, trial)
        members = rows_of_bits(list(found), neighbours.count)
        kept = _maximal(members)
        return cls(np.ascontiguousarray(members[kept].T), np.array(list(found.values()))[kept])


def _affordable(excess: Array, weights: Array) -> Mask:
    """By part and trial: the parts that it serves best, up to as many as keep within the allowance together."""
    if not (excess < 0).any():
        return excess <= 0
    order = np.argsort(excess.T / weights, axis=1, kind="stable")
    is_within = np.take_along_axis(excess.T, order, axis=1).cumsum(axis=1) <= 0
    members = np.empty(order.shape, dtype=bool)
    np.put_along_axis(members, order, is_within, axis=1)
    return members.T


def _maximal(members: Mask) -> Indices:
    """The rows that lie within no other."""
    holding = bits_of_rows(members.T)
    kept = []
    for number, row in enumerate(members):
        supersets = -1
        for part in np.flatnonzero(row).tolist():
            supersets &= holding[part]
        if supersets == 1 << number:
            kept.append(number)
    return np.array(kept, dtype=np.intp)


class CoverSearch:
    """Each call goes on from the last, and so finds another cover."""

    def __init__(self, sets: Sets, random: np.random.Generator) -> None:
        self._members = sets.members
        self._random = random
        self._urgency = np.ones(len(sets.members), dtype=np.float32)
        self._chosen: list[int] = []
        self._dropped: list[int] = []

    def find(self, count: int, steps: int) -> list[int]:
        """Up to `count` sets that hold every part or, if `steps` swaps find none, that left out the fewest."""
        for _ in range(min(len(self._chosen), 1 + count // 4)):
            self._drop(int(self._random.integers(len(self._chosen))))
        while len(self._chosen) > count:
            self._drop(self._least_missed(spare_newest=False))
        best: list[int] = []
        fewest_left = len(self._urgency) + 1
        for _ in range(count + steps):
            left = self._uncovered()
            if (len(self._chosen) == count or not left.size) and left.size < fewest_left:
                best = list(self._chosen)
                fewest_left = left.size
            if not left.size:
                break
            if len(self._chosen) == count:
                self._urgency[left] += 1
                self._drop(self._least_missed(spare_newest=count > 1))
            self._add(int(self._random.choice(left)))
        return best

    def _uncovered(self) -> Indices:
        return np.flatnonzero(~self._members[:, self._chosen].any(axis=1))

    def _least_missed(self, spare_newest: bool) -> int:
        """The position among the chosen sets, which are in order of age."""
        members = self._members[:, self._chosen]
        loss = (self._urgency * (members.sum(axis=1) == 1)) @ members
        return int(loss[: -1 if spare_newest else None].argmin())

    def _drop(self, position: int) -> None:
        self._dropped = [*self._dropped[1 - _TABOO_STEPS :], self._chosen.pop(position)]

    def _add(self, part: int) -> None:
        """The set that holds this part and the most of what is uncovered."""
        left = self._uncovered()
        gain = self._urgency[left] @ self._members[left].astype(np.float32)
        gain[self._dropped] = 0
        gain = np.where(self._members[part], gain, -1)
        self._chosen.append(int(self._random.choice(np.flatnonzero(gain == gain.max()))))
