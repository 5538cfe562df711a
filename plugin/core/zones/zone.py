"""One zone of a system: its parts, and the design that serves them."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..design.cells import Progress
from ..design.definition import Design, Method
from ..design.evaluation import Evaluation
from ..design.objectives import Objective
from ..design.optimizer import Alternative, evaluate_designs, optimize
from ..design.origins import easting_band, with_zone_origin
from ..design.site import Positions, Site
from ..distortion.layout import Route
from ..geodesy.bounds import unwrap_longitude
from ..phrases import phrase
from ..units import METRE, Unit
from .division import Division, Members
from .plan import Request

DEFAULT_SYSTEM_NAME = "LDP"
# Percentage points, for the rounding of a sum of areas.
_ROUNDING = 1e-9


class Naming(NamedTuple):
    """What a system's designs have besides their distortion."""

    name: str = DEFAULT_SYSTEM_NAME
    unit: Unit = METRE
    in_both_units: bool = False
    """Whether false origins are multiples of 381 m."""


@dataclass(frozen=True, eq=False)
class Zone:
    number: int
    """From 1. Its eastings lie in the band of this number."""
    members: Members
    site: Site
    design: Design
    evaluation: Evaluation
    warnings: Sequence[str] = ()
    """Why it misses the goal, if the optimizer knows."""

    @property
    def middle(self) -> Positions:
        """The one point of its ground that is nearest to the middle of it all, for a label."""
        ground = self.site.ground
        east = unwrap_longitude(ground.longitude, 360) * np.cos(np.radians(ground.latitude.mean()))
        offsets = [each - np.average(each, weights=ground.weight) for each in (east, ground.latitude)]
        nearest = [np.hypot(*offsets).argmin()]
        return Positions(ground.longitude[nearest], ground.latitude[nearest])

    def meets(self, share: float) -> bool:
        """Whether `share` percent of it is within the tolerance."""
        return _meets(self.evaluation, share)


@dataclass(frozen=True, eq=False)
class Drafter:
    """Designs the zones of a division."""

    division: Division
    request: Request
    naming: Naming
    route: Route

    def designed(self, number: int, members: Members, known: Design, progress: Progress) -> Zone:
        """The optimizer's design for the parts if it meets the goal, and else the best that does, `known` included.

        If none does, the optimizer's.
        """
        site = self.division.site_of(members)
        tried = []
        for each in self._candidates(site, known, progress):
            if _meets(each.alternative.evaluation, self.request.share):
                return self.named(Zone(number, members, site, each.alternative.design, each.alternative.evaluation))
            tried.append(each)
        best = tried[0]
        if self.request.goal.objective is Objective.COVERAGE:
            rival = max(tried, key=lambda each: each.alternative.evaluation.coverage)
            is_plain = rival.alternative.design.method in self.request.plain_methods
            best = rival if is_plain else best
        alternative = best.alternative
        return self.named(Zone(number, members, site, alternative.design, alternative.evaluation, tried[0].warnings))

    def evaluated(self, number: int, members: Members, design: Design, progress: Progress) -> Zone:
        """With the design as it is."""
        site = self.division.site_of(members)
        (judged,) = evaluate_designs(site, [design], self.request.goal.tolerance, self.route, progress)
        return Zone(number, members, site, design, judged.evaluation)

    def named(self, zone: Zone) -> Zone:
        """With the system's name and unit, and a false origin of its own."""
        noun = "section" if self.division.corridor else "zone"
        name = " ".join([self.naming.name, noun, str(zone.number)])
        design = replace(zone.design, name=name, unit=self.naming.unit)
        band = easting_band(self.division.site, design.unit)
        return replace(zone, design=with_zone_origin(design, zone.site, zone.number, band, self.naming.in_both_units))

    def _candidates(self, site: Site, known: Design, progress: Progress) -> Iterator[_Candidate]:
        """In order of preference. Each is worked out only if those before it miss the goal."""
        request = self.request

        def best(on: Site, methods: Sequence[Method], objective: Objective) -> _Candidate:
            goal = replace(request.goal, objective=objective)
            optimum = optimize(on, methods, goal, lambda design: design, self.route, progress)
            return _Candidate(optimum.chosen if on is site else judged(optimum.chosen.design), optimum.warnings)

        def judged(design: Design) -> Alternative:
            return evaluate_designs(site, [design], request.goal.tolerance, self.route, progress)[0]

        was_oblique = known.method is Method.OM and Method.OM in request.methods
        first_methods = request.methods if was_oblique and request.count else request.plain_methods
        yield best(site, first_methods, request.goal.objective)
        bare = replace(site, places=site.places.taking(np.arange(0)), place_names=()) if site.places.size else site
        if bare is not site or request.goal.objective is not Objective.COVERAGE:
            yield best(bare, request.plain_methods, Objective.COVERAGE)
        if known.method in request.plain_methods:
            yield _Candidate(judged(known), ())
        if request.methods != request.plain_methods:
            yield best(bare, [Method.OM], Objective.COVERAGE)
            if was_oblique:
                yield _Candidate(judged(known), ())


class _Candidate(NamedTuple):
    alternative: Alternative
    warnings: Sequence[str]


def _meets(evaluation: Evaluation, share: float) -> bool:
    area = evaluation.area
    return area.worst <= evaluation.tolerance if share == 100 else area.percent_within >= share - _ROUNDING


def percent_within(zone: Zone) -> float:
    """Rounded down to a tenth, so that a zone never seems to meet a goal that it misses."""
    return 100.0 if zone.meets(100) else min(math.floor(zone.evaluation.area.percent_within * 10) / 10, 99.9)


def shortfall(zone: Zone, share: float) -> str:
    """A sentence on a zone that misses the goal, or else nothing."""
    if zone.meets(share):
        return ""
    reached = phrase(
        "{percent:.1f} % is within ±{tolerance:g} ppm, where the goal is {share:g} %.",
        percent=percent_within(zone),
        tolerance=zone.evaluation.tolerance,
        share=share,
    )
    if len(zone.members) > 1:
        return reached
    return phrase("It cannot meet the goal even alone, and has its best design: {reached}", reached=reached)
