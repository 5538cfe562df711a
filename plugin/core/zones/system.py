"""A whole system of zones, and designing it."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Array
from ..design.cells import Progress
from ..design.definition import Design
from ..design.samples import Samples
from ..design.site import Positions
from ..distortion.statistics import Statistics
from ..errors import InputError
from ..geodesy.ellipsoid import MEAN_RADIUS
from ..phrases import phrase
from .borders import Border, borders_of
from .division import Division
from .ground import Ground
from .plan import Count, Group, Plan, Planner, Request, quick_count, stage, wider_counts
from .zone import Drafter, Zone

# Where the search sees only a sample of the ground, or a zone that it passed is found to miss, it keeps these shares of
# the tolerance in hand, one after another.
_RESERVES = (0, 0.01, 0.03, 0.08)
_ALLOWANCES_KEPT = (1, 0.3, 0)
# For the counts at other tolerances.
_ROUGH_POINTS = 6000


@dataclass(frozen=True)
class Limits:
    """What the search learned of how few zones there could be."""

    least: int
    """No fewer can meet the goal, with each part that cannot as a zone of its own."""
    counts: tuple[Count, ...]
    """At the tolerance, and at wider ones."""


@dataclass(frozen=True, eq=False)
class System:
    division: Division
    request: Request
    zones: Sequence[Zone]
    """In order of their numbers."""
    limits: Limits | None
    """None once the ground is no longer that which was searched."""

    @functools.cached_property
    def borders(self) -> list[Border]:
        return borders_of(self.division, self.zones)

    @functools.cached_property
    def area(self) -> Statistics:
        """Of distortion over all the zones. An overlap counts once, under the section on its side of the cut."""
        if not self.division.overlap:
            return Statistics.joined([zone.evaluation.area for zone in self.zones])
        whole = Statistics(self.request.goal.tolerance)
        for zone in self.zones:
            ground = Samples.joined(zone.site.ground.ellipsoid, [self.division.grounds[part] for part in zone.members])
            own = ground.taking(ground.weight > 0)
            whole.add(own.ppm(zone.design), own.weight)
        return whole

    @property
    def short(self) -> list[Zone]:
        """The zones that miss the goal."""
        return [zone for zone in self.zones if not zone.meets(self.request.share)]

    def ppm(self) -> Array:
        """The distortion at each point of the site's ground, under its own zone's design. NaN outside every zone."""
        ground = self.division.site.ground
        ppm = np.full(ground.size, np.nan)
        for zone in self.zones:
            points = np.concatenate([self.division.points[part] for part in zone.members])
            points = points[points < ground.size]
            ppm[points] = ground.taking(points).ppm(zone.design)
        return ppm

    def cuts(self) -> list[Positions]:
        """For a corridor, a point wherever one section gives way to another."""
        contacts = self.division.contacts.items() if self.division.corridor else ()
        between = (points for (first, second), points in contacts if self.zone_of(first) is not self.zone_of(second))
        return [Positions(longitude[:1], latitude[:1]) for longitude, latitude in between]

    def zone_of(self, part: int) -> Zone:
        return next(zone for zone in self.zones if part in zone.members)


def design_system(drafter: Drafter, progress: Progress) -> System:
    """Raises InputError for a number of zones that the parts cannot make."""
    division = drafter.division
    request = drafter.request
    _require_possible_count(division, request.count)
    progress = _never_back(progress)
    ground = Ground.of(division.grounds)
    planner = Planner.of(ground, division.neighbours, request, stage(progress, 0, 10))
    zones: list[Zone] = []
    for stricter in _ever_stricter(request, division, ground):
        is_own = stricter == request
        searching = planner if is_own else Planner.of(ground, division.neighbours, stricter, lambda _: progress(0.1))
        plan = searching.plan(lambda share: progress(0.1 + 0.4 * share))
        zones = _designed(drafter, plan, ground, zones, lambda share: progress(0.5 + 0.2 * share))
        short = [zone for zone in zones if not zone.meets(request.share)]
        if request.count or all(np.isin(zone.members, searching.hard).all() for zone in short):
            break
    least = planner.least_zones(request.methods, stage(progress, 7, 10))
    own = Count(request.goal.tolerance, len(zones), len(short))
    rough = Ground.of(division.grounds, _ROUGH_POINTS)
    if request.count:
        own = quick_count(rough, division.neighbours, request, lambda _: progress(0.8))
    counts = wider_counts(
        rough, division.neighbours, replace(request, share=stricter.share), own, stage(progress, 4, 5)
    )
    return System(division, request, zones, Limits(min(least, own.zones), tuple(counts)))


def _ever_stricter(request: Request, division: Division, ground: Ground) -> list[Request]:
    """What to search for, until the zones that are found meet the goal on all of their ground."""
    is_exact = ground.is_whole and not division.site.is_sampled
    reserves = _RESERVES if is_exact or request.count else _RESERVES[1:]
    requests = [request.at(request.goal.tolerance * (1 - reserve)) for reserve in reserves]
    if division.overlap and request.allowance:
        # The search weighs a section between its cuts, and sees the overlap only where nothing may be outside.
        shares = [100 - kept * (100 - request.share) for kept in _ALLOWANCES_KEPT]
        return [*(replace(requests[0], share=share) for share in shares), replace(requests[-1], share=100)]
    return requests


def _designed(drafter: Drafter, plan: Plan, ground: Ground, earlier: Sequence[Zone], progress: Progress) -> list[Zone]:
    """A zone for each group. One that an `earlier` try had is not designed again."""
    done = {zone.members: zone for zone in earlier}
    in_order = _in_order(plan, ground, drafter.division)
    zones = []
    for index, group in enumerate(in_order):
        members = tuple(group.parts.tolist())
        if members in done and (len(members) == 1 or done[members].meets(drafter.request.share)):
            zones.append(drafter.named(replace(done[members], number=index + 1)))
        else:
            method, latitude, longitude, azimuth, ppm = group.trial
            known = Design(drafter.division.site.datum, method, latitude, longitude, round(1 + ppm / 1e6, 6), azimuth)
            zones.append(drafter.designed(index + 1, members, known, stage(progress, index, len(in_order))))
    return zones


def _in_order(plan: Plan, ground: Ground, division: Division) -> Plan:
    """Sections by station, and zones in rows from the north-west."""
    if division.corridor:
        return sorted(plan, key=lambda group: group.parts.min())
    middles = ground.middles
    part_height = 2 * np.degrees(ground.radii.mean() / MEAN_RADIUS)
    row_height = np.mean([np.ptp(middles.latitude[group.parts]) for group in plan]) + part_height + 1e-9

    def row_and_longitude(group: Group) -> tuple[float, float]:
        own = middles.taking(group.parts)
        from_north = middles.latitude.max() + part_height / 2 - np.average(own.latitude, weights=own.weight)
        return float(from_north // row_height), float(np.average(own.longitude, weights=own.weight))

    return sorted(plan, key=row_and_longitude)


def _require_possible_count(division: Division, count: int | None) -> None:
    neighbours = division.neighbours
    if count is None:
        return
    if count > neighbours.count:
        raise InputError(
            phrase(
                "{count:,} zones cannot be made of {parts:,} parts. Ask for fewer, or choose smaller polygons.",
                count=count,
                parts=neighbours.count,
            )
        )
    separate = neighbours.separate_sets()
    if count < separate:
        raise InputError(
            phrase(
                "The area falls into {separate:,} pieces that are too far apart to share a zone, so it needs at least "
                "that many, not {count:,}. Ask for more zones, or allow a wider gap.",
                separate=separate,
                count=count,
            )
        )


def _never_back(progress: Progress) -> Progress:
    done = 0.0

    def report(share: float) -> None:
        nonlocal done
        done = max(done, share)
        progress(done)

    return report
