"""What there is to say about single points or cells: a note on each, and a count for the log."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass

import numpy as np

from .arrays import Indices, Mask
from .phrases import english, ours, phrase


@dataclass(frozen=True)
class Remark:
    """`note` goes on the feature. `detail` completes "At 37 of 412 points, ..." in the log."""

    note: str
    detail: str


class Remarks:
    """The remarks on one block of points or cells."""

    def __init__(self) -> None:
        self.entries: list[tuple[Remark, Indices]] = []

    def add(self, remark: Remark, where: Mask) -> None:
        if where.any():
            self.entries.append((remark, np.flatnonzero(where)))

    def add_one(self, remark: Remark, index: int) -> None:
        self.entries.append((remark, np.array([index], dtype=np.intp)))

    def add_by_owner(self, parts: Remarks, owner: Indices) -> None:
        """Remarks on vertices, as remarks on the features that they belong to."""
        owners: dict[Remark, list[Indices]] = {}
        for remark, indices in parts.entries:
            owners.setdefault(remark, []).append(owner[indices])
        self.entries += [(remark, np.unique(np.concatenate(found))) for remark, found in owners.items()]

    def notes(self) -> dict[int, str]:
        """The note of each point that has one, by its index. It is stored with the point, so it stays English."""
        notes: dict[int, str] = {}
        for remark, indices in self.entries:
            for index in indices.tolist():
                notes[index] = f"{notes[index]}; {remark.note}" if index in notes else english(remark.note)
        return notes


class Tally:
    """Counts remarks over all the blocks of a run."""

    def __init__(self, noun: str) -> None:
        self._noun = noun
        self._counts: Counter[str] = Counter()
        self.total = 0

    def add(self, remarks: Remarks, size: int) -> None:
        self.total += size
        for remark, indices in remarks.entries:
            self._counts[remark.detail] += len(indices)

    def sentences(self) -> list[str]:
        return [
            phrase(
                "At {count:,} of {total:,} {noun}, {detail}",
                count=count,
                total=self.total,
                noun=ours(self._noun),
                detail=ours(detail),
            )
            for detail, count in self._counts.items()
        ]
