"""Changing a system by hand: a part goes over to a neighbouring zone."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from ..design.cells import Progress
from ..errors import InputError
from ..phrases import phrase
from .division import Members
from .neighbours import bits_of
from .plan import stage
from .system import System
from .zone import Drafter, Zone


class Move(NamedTuple):
    parts: Members
    source: Zone
    target: Zone


def move_of(system: System, part: int, distance_to: Callable[[int], float]) -> Move:
    """A polygon goes to the zone of the neighbour that is least distant, of those in other zones.

    On a corridor, the nearest cut comes to the part. Raises InputError unless both zones would be connected.
    """
    division = system.division
    source = system.zone_of(part)
    name = division.names[part]
    beside = division.neighbours.of_part
    paths: dict[int, Members] = {part: (part,)}
    edge = [part]
    exits: dict[int, Members] = {}
    while edge and not exits:
        steps = [(other, paths[each]) for each in edge for other in beside[each] if other not in paths]
        exits = {other: path for other, path in steps if other not in source.members}
        onward = {other: (*path, other) for other, path in steps} if division.corridor else {}
        paths.update(onward)
        edge = list(onward)
    if not exits:
        raise InputError(phrase("{part} has no border with another zone, so it cannot move.", part=name))
    nearest = min(exits, key=distance_to)
    move = Move(tuple(sorted(exits[nearest])), source, system.zone_of(nearest))
    if _rest(move) and not division.neighbours.is_connected(bits_of(_rest(move))):
        raise InputError(
            phrase(
                "Without {part}, zone {zone} would fall in two. Move what lies beyond it first.",
                part=name,
                zone=source.number,
            )
        )
    return move


def moved(system: System, drafter: Drafter, move: Move, progress: Progress) -> System:
    """With both zones designed again. The others keep their numbers and designs, even if one zone is left empty."""
    changes = {move.source: _rest(move), move.target: tuple(sorted((*move.target.members, *move.parts)))}
    zones = [zone for zone in system.zones if zone not in changes]
    for index, (zone, members) in enumerate(changes.items()):
        if members:
            zones.append(drafter.designed(zone.number, members, zone.design, stage(progress, index, 2)))
    return replace(system, zones=sorted(zones, key=lambda zone: zone.number))


def _rest(move: Move) -> Members:
    return tuple(part for part in move.source.members if part not in move.parts)
