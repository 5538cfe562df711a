"""Groupings for a search to start from. Each is the zone of every part, and every zone is connected."""

from __future__ import annotations

import heapq

import numpy as np

from ..arrays import Indices, Mask
from .cover import Sets
from .exchange import NO_EXCESS, Problem
from .neighbours import Neighbours, bits_of, rows_of_bits

UNASSIGNED = -1


def merged(problem: Problem, zone: Indices, count: int | None) -> Indices:
    """Join the two neighbouring zones that cost least together, again and again.

    It stops at `count` zones or, with none, when no two can meet the goal as one.
    """
    zone = zone.copy()
    numbers = np.unique(zone).tolist()
    excess = {number: problem.excess[zone == number].sum(axis=0) for number in numbers}
    squares = {number: problem.squares[zone == number].sum(axis=0) for number in numbers}
    cost = {number: float(problem.cost(excess[number], squares[number]).min()) for number in numbers}
    sides = problem.neighbours.sides
    queue: list[tuple[float, int, int]] = []

    def offer_neighbours_of(number: int) -> None:
        for other in np.unique(zone[sides.other[zone[sides.part] == number]]).tolist():
            together = excess[number] + excess[other]
            if other < number and (count is not None or together.min() <= NO_EXCESS):
                joint = float(problem.cost(together, squares[number] + squares[other]).min())
                heapq.heappush(queue, (joint - cost[number] - cost[other], number, other))

    for number in numbers:
        offer_neighbours_of(number)
    while queue and len(cost) > (count or 1):
        rise, first, second = heapq.heappop(queue)
        if first in cost and second in cost:
            joint = int(zone.max()) + 1
            zone[(zone == first) | (zone == second)] = joint
            excess[joint] = excess.pop(first) + excess.pop(second)
            squares[joint] = squares.pop(first) + squares.pop(second)
            cost[joint] = cost.pop(first) + cost.pop(second) + rise
            offer_neighbours_of(joint)
    return renumbered(zone)


def from_cover(problem: Problem, sets: Sets, chosen: list[int], generator: np.random.Generator) -> Indices | None:
    """Zones from sets that may overlap, cross or leave parts out. None if they cannot all be made zones."""
    neighbours = problem.neighbours
    members = sets.members[:, chosen]
    zone = np.full(neighbours.count, UNASSIGNED)
    is_in_one = members.sum(axis=1) == 1
    needed = np.flatnonzero(members[is_in_one].any(axis=0))
    if not needed.size:
        return None
    for number, column in enumerate(generator.permutation(needed).tolist()):
        own = members[:, column] & is_in_one
        zone[_joining(neighbours, own, members[:, column] & (zone == UNASSIGNED))] = number
    trials = sets.trial[chosen]
    of_zone = [int(members[zone == number].all(axis=0).argmax()) for number in range(needed.size)]
    return grown(problem, zone, trials[of_zone])


def _joining(neighbours: Neighbours, own: Mask, free: Mask) -> list[int]:
    """Connected parts among the `free` that hold as many as possible of `own`, and few others."""
    pieces = rows_of_bits(list(neighbours.components(bits_of(np.flatnonzero(free)))), neighbours.count)
    piece = pieces[(pieces & own).sum(axis=1).argmax()]
    first = int((piece & own).argmax())
    # The paths from the first that pass through the fewest parts which are not its own.
    came_from = {first: first}
    queue = [(0, first)]
    while queue:
        borrowed, part = heapq.heappop(queue)
        for other in neighbours.of_part[part]:
            if piece[other] and other not in came_from:
                came_from[other] = part
                heapq.heappush(queue, (borrowed + (not own[other]), other))
    kept: set[int] = set()
    for end in np.flatnonzero(piece & own).tolist():
        part = end
        while part not in kept:
            kept.add(part)
            part = came_from[part]
    return list(kept)


def grown(problem: Problem, zone: Indices, trials: Indices) -> Indices | None:
    """Give each UNASSIGNED part to a neighbouring zone, those first that the zone's trial serves best.

    None if some part adjoins no zone.
    """
    zone = zone.copy()
    cost = problem.cost(problem.excess[:, trials], problem.squares[:, trials])
    queue: list[tuple[float, int, int]] = []

    def offer_neighbours_of(part: int) -> None:
        for other in problem.neighbours.of_part[part]:
            if zone[other] == UNASSIGNED:
                heapq.heappush(queue, (float(cost[other, zone[part]]), other, int(zone[part])))

    for part in np.flatnonzero(zone != UNASSIGNED).tolist():
        offer_neighbours_of(part)
    while queue:
        _, part, number = heapq.heappop(queue)
        if zone[part] == UNASSIGNED:
            zone[part] = number
            offer_neighbours_of(part)
    return None if (zone == UNASSIGNED).any() else renumbered(zone)


def divided(problem: Problem, zone: Indices, count: int) -> Indices:
    """Cut the costliest zone in two, again and again, until there are `count`."""
    zone = zone.copy()
    while (new := int(zone.max()) + 1) < count:
        groups = [np.flatnonzero(zone == number) for number in range(new)]
        parts = max((each for each in groups if each.size > 1), key=problem.zone_cost)
        halves = merged(problem.among(parts), np.arange(parts.size), 2)
        zone[parts[halves == 1]] = new
    return zone


def shaken(problem: Problem, zone: Indices, generator: np.random.Generator) -> Indices:
    """As many zones again, after a few have been broken into their parts and all have been merged anew."""
    count = int(zone.max()) + 1
    is_loose = np.isin(zone, generator.choice(count, min(count, 3), replace=False))
    return merged(problem, np.where(is_loose, count + np.arange(zone.size), zone), count)


def renumbered(zone: Indices) -> Indices:
    """From 0, with no gaps."""
    return np.unique(zone, return_inverse=True)[1]
