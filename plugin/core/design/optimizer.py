"""The best design of each type for a site, the choice among them, and what limits them."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ..distortion.layout import Route
from ..geodesy.ellipsoid import MEAN_RADIUS
from ..geodesy.projection import projection_of
from ..phrases import phrase
from .cells import Progress
from .definition import Design, Method
from .evaluation import GOALS, Evaluation, evaluate
from .objectives import Objective
from .search import Goal, Search
from .site import Site
from .width import narrowest, tolerance_for_width, width_for_tolerance

SEARCHABLE = (Method.TM, Method.LCC, Method.OM)

# Fewer programs take an oblique Mercator, so it must win by this many points of coverage,
# or by this share of the objective and at least 1 ppm. And it must really be oblique (§3.4.1).
_REAL_GAIN_POINTS = 2.0
_REAL_GAIN_SHARE = 0.1
_OBLIQUE_FROM = 5.0


@dataclass(frozen=True)
class Alternative:
    design: Design
    evaluation: Evaluation


@dataclass(frozen=True)
class Optimum:
    chosen: Alternative
    alternatives: Sequence[Alternative]
    """The best of each type."""
    remarks: Sequence[str]
    warnings: Sequence[str]


def evaluate_designs(
    site: Site, designs: Sequence[Design], tolerance: float, route: Route, progress: Progress
) -> list[Alternative]:
    evaluations = evaluate(site, [projection_of(design.crs) for design in designs], tolerance, route, progress)
    return [Alternative(*pair) for pair in zip(designs, evaluations)]


def optimize(
    site: Site,
    methods: Sequence[Method],
    goal: Goal,
    finish: Callable[[Design], Design],
    route: Route,
    progress: Progress,
) -> Optimum:
    """`finish` gives each design what does not affect its distortion: name, unit and origin."""
    search = Search(site, goal)
    done = 0.0

    def stage(number: int) -> Progress:
        def report(share: float) -> None:
            nonlocal done
            done = max(done, (number + share) / (len(methods) + 1))
            progress(done)

        return report

    found = [search.best(method, stage(number)) for number, method in enumerate(methods)]
    designs = [finish(each.design) for each in found]
    alternatives = evaluate_designs(site, designs, goal.tolerance, route, stage(len(methods)))
    ranked = sorted(alternatives, key=lambda each: (_merit(each.evaluation, goal.objective), -each.evaluation.area.rms))
    chosen = ranked[-1]
    remarks = []
    if chosen.design.method is Method.OM and len(ranked) > 1 and not _is_real_gain(chosen, ranked[-2], goal.objective):
        chosen = ranked[-2]
        remarks.append("The oblique Mercator is no real gain over a simpler projection, so it was not chosen.")
    least_worst = min(each.least_range for each in found) / 2
    return Optimum(chosen, alternatives, remarks, _limits(site, methods, chosen.evaluation, least_worst))


def _merit(evaluation: Evaluation, objective: Objective) -> float:
    area = evaluation.area
    return {
        Objective.COVERAGE: round(evaluation.coverage, 7) + 1000 * evaluation.meets_goals,
        Objective.DENNIS: area.least - area.greatest,
        Objective.RMS: -area.rms,
        Objective.WORST: -area.worst,
    }[objective]


def _is_real_gain(oblique: Alternative, other: Alternative, objective: Objective) -> bool:
    before, after = (_merit(each.evaluation, objective) for each in (other, oblique))
    needed = _REAL_GAIN_POINTS if objective is Objective.COVERAGE else max(_REAL_GAIN_SHARE * -before, 1)
    # Coverage can be won by giving up the corners of an area.
    no_worse = oblique.evaluation.area.rms <= (1 + _REAL_GAIN_SHARE) * other.evaluation.area.rms
    return after - before >= needed and no_worse and _OBLIQUE_FROM < abs(oblique.design.azimuth) < 90 - _OBLIQUE_FROM


def _limits(site: Site, methods: Sequence[Method], evaluation: Evaluation, least_worst: float) -> list[str]:
    tolerance = evaluation.tolerance
    warnings = []
    if least_worst > tolerance and evaluation.area.worst > tolerance:
        width = narrowest(site, methods)[0]
        relief = float(np.ptp(site.ground_with_extremes.height))
        by_width = tolerance_for_width(width)
        by_relief = relief / 2 / MEAN_RADIUS * 1e6
        alone = [cause for cause, ppm in (("width", by_width), ("relief", by_relief)) if ppm > tolerance]
        cause = {0: "width and relief together", 1: "".join(alone), 2: "both width and relief"}[len(alone)]
        kind = "projection" if len(methods) > 1 else phrase("{methods} projection", methods=methods[0].value)
        warnings.append(
            phrase(
                "No {kind} can keep the whole area within ±{tolerance:g} ppm; the least possible is about "
                "±{least_worst:.0f} ppm. The cause is {cause}. A width of {width:,.0f} km alone costs "
                "±{by_width:.0f} ppm (the tolerance allows {width_for_tolerance:,.0f} km), and {relief:,.0f} m of "
                "relief alone costs ±{by_relief:.0f} ppm. Widen the tolerance, or divide the area.",
                kind=kind,
                tolerance=tolerance,
                least_worst=least_worst,
                cause=cause,
                width=width / 1000,
                by_width=by_width,
                width_for_tolerance=width_for_tolerance(tolerance) / 1000,
                relief=relief,
                by_relief=by_relief,
            )
        )
    names = ("population", "places", "area")
    short = [
        phrase("{goal:g} % of the {name}", goal=goal, name=name)
        for name, percent, goal in zip(names, evaluation.percentages, GOALS)
        if percent < goal
    ]
    if short:
        warnings.append(
            phrase("The design falls short of the usual goal of {names} within tolerance.", names=" and ".join(short))
        )
    return warnings
