"""The best design of each type for a site, the choice among them, and what limits them."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ..distortion.layout import Route
from ..geodesy.ellipsoid import MEAN_RADIUS
from ..geodesy.projection import projection_of
from ..phrases import finding, joined, ours, phrase
from .cells import Progress
from .definition import Design, Method
from .evaluation import GOALS, Evaluation, evaluate
from .objectives import GOALS_MET_BONUS, Objective
from .search import Goal, Search
from .site import Site
from .width import narrowest, tolerance_for_width, width_for_tolerance

SEARCHABLE = (Method.TM, Method.LCC, Method.OM)

# Fewer programs take an oblique Mercator, so it must win by this many points of coverage,
# or by this share of the objective and at least 1 ppm. And it must really be oblique (§3.4.1).
REAL_GAIN_POINTS = 2.0
_REAL_GAIN_SHARE = 0.1
_OBLIQUE_FROM = 5.0


@dataclass(frozen=True)
class Alternative:
    """A design, and how it serves a site."""

    design: Design
    evaluation: Evaluation


@dataclass(frozen=True)
class Optimum:
    """What `optimize` found. Its remarks and warnings are `Finding`s."""

    chosen: Alternative
    alternatives: Sequence[Alternative]
    """The best of each type."""
    remarks: Sequence[str]
    warnings: Sequence[str]


def evaluate_designs(
    site: Site, designs: Sequence[Design], tolerance: float, route: Route, progress: Progress
) -> list[Alternative]:
    """Each design over the whole site. `tolerance` is ppm."""
    projections = [projection_of(design.crs) for design in designs]
    evaluations = evaluate(site, projections, tolerance, route, progress)
    return [Alternative(design, evaluation) for design, evaluation in zip(designs, evaluations)]


def optimize(
    site: Site,
    methods: Sequence[Method],
    goal: Goal,
    finish: Callable[[Design], Design],
    route: Route,
    progress: Progress,
) -> Optimum:
    """The best design among `methods`, which are some of SEARCHABLE.

    `finish` gives each design what does not affect its distortion: name, unit and origin.
    """
    search = Search.of(site, goal)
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
        remarks.append(
            finding(
                "oblique_no_gain",
                "The oblique Mercator is no real gain over a simpler projection, so it was not chosen.",
            )
        )
    least_worst = min(each.least_range for each in found) / 2
    warnings = []
    if least_worst > goal.tolerance and chosen.evaluation.area.worst > goal.tolerance:
        warnings.append(_out_of_reach(site, methods, goal.tolerance, least_worst))
    if not chosen.evaluation.meets_goals:
        warnings.append(_short_of_goals(chosen.evaluation))
    return Optimum(chosen, alternatives, remarks, warnings)


def _merit(evaluation: Evaluation, objective: Objective) -> float:
    area = evaluation.area
    return {
        Objective.COVERAGE: round(evaluation.coverage, 7) + GOALS_MET_BONUS * evaluation.meets_goals,
        Objective.DENNIS: area.least - area.greatest,
        Objective.RMS: -area.rms,
        Objective.WORST: -area.worst,
    }[objective]


def _is_real_gain(oblique: Alternative, other: Alternative, objective: Objective) -> bool:
    before = _merit(other.evaluation, objective)
    after = _merit(oblique.evaluation, objective)
    needed = REAL_GAIN_POINTS if objective is Objective.COVERAGE else max(_REAL_GAIN_SHARE * -before, 1)
    # Coverage can be won by giving up the corners of an area.
    no_worse = oblique.evaluation.area.rms <= (1 + _REAL_GAIN_SHARE) * other.evaluation.area.rms
    is_oblique = _OBLIQUE_FROM < abs(oblique.design.azimuth) < 90 - _OBLIQUE_FROM
    return after - before >= needed and no_worse and is_oblique


def _out_of_reach(site: Site, methods: Sequence[Method], tolerance: float, least_worst: float) -> str:
    width = narrowest(site, methods).metres
    relief = float(np.ptp(site.ground_with_extremes.height))
    width_ppm = tolerance_for_width(width)
    relief_ppm = relief / 2 / MEAN_RADIUS * 1e6
    kind = phrase("projection") if len(methods) > 1 else phrase("{method} projection", method=ours(methods[0].value))
    return finding(
        "tolerance_out_of_reach",
        "No {kind_of_projection} can keep {the_whole} within ±{tolerance:g} ppm; the least possible is about "
        "±{least_ppm:.0f} ppm. The cause is {cause}. A width of {width_km:,.0f} km alone costs "
        "±{width_ppm:.0f} ppm (the tolerance allows {allowed_km:,.0f} km), and {relief_metres:,.0f} m of "
        "relief alone costs ±{relief_ppm:.0f} ppm. Widen the tolerance, or divide the area.",
        kind_of_projection=kind,
        the_whole=phrase("the whole area") if site.profile is None else phrase("the whole line"),
        tolerance=tolerance,
        least_ppm=least_worst,
        cause=_cause(is_too_wide=width_ppm > tolerance, is_too_rugged=relief_ppm > tolerance),
        width_km=width / 1000,
        width_ppm=width_ppm,
        allowed_km=width_for_tolerance(tolerance) / 1000,
        relief_metres=relief,
        relief_ppm=relief_ppm,
    )


def _cause(is_too_wide: bool, is_too_rugged: bool) -> str:
    if is_too_wide and is_too_rugged:
        return phrase("both width and relief")
    if is_too_wide:
        return phrase("width")
    if is_too_rugged:
        return phrase("relief")
    return phrase("width and relief together")


def _short_of_goals(evaluation: Evaluation) -> str:
    reached = evaluation.percentages
    missed = []
    if reached.population < GOALS.population:
        missed.append(phrase("{percent:g} % of the population", percent=GOALS.population))
    if reached.places < GOALS.places:
        missed.append(phrase("{percent:g} % of the places", percent=GOALS.places))
    if reached.area < GOALS.area:
        of_area = phrase("{percent:g} % of the area", percent=GOALS.area)
        of_line = phrase("{percent:g} % of the line", percent=GOALS.area)
        missed.append(of_line if evaluation.along_line else of_area)
    return finding(
        "short_of_goals",
        "The design falls short of the usual goal of {goals} within tolerance.",
        goals=joined(phrase(" and "), missed),
    )
