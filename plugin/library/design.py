"""Evaluating and designing a projection, for points that stand for the ground."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np

from ..core.cautions import about_projection
from ..core.design.definition import DEFAULT_NAME, Design, datum_of
from ..core.design.evaluation import Evaluation, evaluate
from ..core.design.objectives import Objective
from ..core.design.optimizer import SEARCHABLE, optimize
from ..core.design.origins import with_round_origin
from ..core.design.samples import Samples
from ..core.design.search import Goal
from ..core.design.site import Site
from ..core.distortion.factors import far_outside, is_far_outside, unprojectable
from ..core.errors import InputError
from ..core.geodesy.bounds import wrap_longitude
from ..core.geodesy.crs import Crs
from ..core.geodesy.transformation import Transformation
from ..core.height_frames import about_the_grids_ellipsoid
from ..core.phrases import Finding, phrase
from ..core.remarks import Remarks
from .factors import checked_heights, grid_of
from .findings import findings
from .inputs import CrsName, Numbers, Points, crs_of, number_of, points_of, unit_of

Choice = TypeVar("Choice")
_METHODS = {"best": SEARCHABLE, **{method.name.lower(): (method,) for method in SEARCHABLE}}
_OBJECTIVES = {objective.name.lower(): objective for objective in Objective}


@dataclass(frozen=True)
class Distortion:
    """Weighted statistics of linear distortion, in parts per million."""

    least: float
    greatest: float
    mean: float
    standard_deviation: float
    rms: float
    percent_within: float
    """Of the weight, within the tolerance."""
    warnings: tuple[Finding, ...]


@dataclass(frozen=True)
class DesignedProjection:
    """Angles are in degrees, and the false origin is in the projection's unit."""

    wkt: str
    """WKT2, which the other functions take as `grid`."""
    method: str
    """One of "tm", "lcc" and "om"."""
    latitude: float
    longitude: float
    azimuth: float
    """Of an oblique Mercator's axis."""
    scale: float
    false_northing: float
    false_easting: float
    distortion: Distortion


def evaluate_projection(
    longitude: Numbers,
    latitude: Numbers,
    ellipsoid_height: Numbers,
    grid: CrsName,
    *,
    weight: Numbers = 1.0,
    tolerance: float = 20.0,
) -> Distortion:
    """The distortion of `grid` over points that are given as to `combined_factors` (Dennis 2018, chapter 3).

    `weight` is each point's area or population. `tolerance` is in ppm.
    """
    points = points_of(longitude, latitude, ellipsoid_height=ellipsoid_height, weight=weight)
    projection = grid_of(grid)
    if not projection.is_conformal:
        raise InputError(
            phrase(
                "{crs} is not conformal: its distortion depends on direction, so it has no one set of statistics.",
                crs=projection.crs.name,
            )
        )
    remarks = points.remarks()
    site = _site(points, projection.crs.geographic, remarks)
    is_lost = np.isnan(projection.scale(points.longitude, points.latitude).least)
    remarks.add(unprojectable(projection), is_lost & np.isfinite(points.longitude + points.latitude))
    remarks.add(far_outside(projection), ~is_lost & is_far_outside(projection, points.longitude, points.latitude))
    (evaluation,) = evaluate(site, [projection], _tolerance(tolerance), Transformation, _unheard)
    warnings = [*about_projection(projection), *about_the_grids_ellipsoid(projection.crs, points.bounds)]
    return _distortion(evaluation, findings(warnings, remarks, points.latitude.size))


def design_projection(
    longitude: Numbers,
    latitude: Numbers,
    ellipsoid_height: Numbers,
    datum: CrsName,
    *,
    weight: Numbers = 1.0,
    tolerance: float = 20.0,
    method: str = "best",
    objective: str = "coverage",
    unit: str = "m",
    name: str = DEFAULT_NAME,
) -> DesignedProjection:
    """The best low-distortion projection with clean parameters, for points as in `evaluate_projection`.

    `datum` is any CRS on the points' datum. `method` is "best", "tm", "lcc" or "om"; `objective` is "coverage",
    "dennis", "rms" or "worst"; and `unit`, that of the projection, is "m", "ft" or "ftUS".
    """
    points = points_of(longitude, latitude, ellipsoid_height=ellipsoid_height, weight=weight)
    methods = _choice("method", method, _METHODS)
    goal = Goal(_choice("objective", objective, _OBJECTIVES), _tolerance(tolerance))
    grid_unit = unit_of(unit)
    title = " ".join(str(name or "").split()) or DEFAULT_NAME
    remarks = points.remarks()
    site = _site(points, datum_of(crs_of(datum)), remarks)

    def finish(design: Design) -> Design:
        return with_round_origin(replace(design, name=title, unit=grid_unit), site)

    optimum = optimize(site, methods, goal, finish, Transformation, _unheard)
    design = optimum.chosen.design
    warnings = [*optimum.warnings, *about_the_grids_ellipsoid(design.crs, points.bounds)]
    return DesignedProjection(
        wkt=design.wkt,
        method=design.method.name.lower(),
        latitude=design.latitude,
        longitude=design.longitude,
        azimuth=design.azimuth,
        scale=design.scale,
        false_northing=design.false_northing,
        false_easting=design.false_easting,
        distortion=_distortion(optimum.chosen.evaluation, findings(warnings, remarks, points.latitude.size)),
    )


def _site(points: Points, datum: Crs, remarks: Remarks) -> Site:
    """Points with no position or height are left out, with a remark, and so are those of no weight, without."""
    weight = points.others["weight"]
    if not (np.isfinite(weight) & (weight >= 0)).all():
        raise InputError("Each weight must be a number, and not negative.")
    heights = checked_heights(points, datum, remarks)
    ellipsoid = datum.ellipsoid.unraised
    share = weight / (weight.max(initial=0) or 1)
    whole = Samples(ellipsoid, wrap_longitude(points.longitude), points.latitude, heights, share)
    ground = whole.taking(np.isfinite(points.longitude + points.latitude + heights) & (weight > 0))
    if not ground.size:
        raise InputError("No point has a position, a height and a weight.")
    return Site(datum, ground, places=Samples.joined(ellipsoid, []))


def _distortion(evaluation: Evaluation, warnings: tuple[Finding, ...]) -> Distortion:
    area = evaluation.area
    return Distortion(
        least=float(area.least),
        greatest=float(area.greatest),
        mean=float(area.mean),
        standard_deviation=float(area.standard_deviation),
        rms=float(area.rms),
        percent_within=float(area.percent_within),
        warnings=warnings,
    )


def _tolerance(given: float) -> float:
    ppm = number_of("tolerance", given)
    if ppm <= 0:
        raise InputError(phrase("The tolerance is {ppm:g} ppm. Give one that is more than 0.", ppm=ppm))
    return ppm


def _choice(name: str, given: str, choices: Mapping[str, Choice]) -> Choice:
    if str(given).lower() not in choices:
        raise InputError(
            phrase('{name} is "{given}". Give one of: {choices}.', name=name, given=given, choices=", ".join(choices))
        )
    return choices[str(given).lower()]


def _unheard(_share: float) -> None:
    """In place of a progress bar."""
