"""The parameters that say what projection is wanted, and finding it."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterCrs,
    QgsProcessingParameterEnum,
    QgsProcessingParameterString,
)

from ...core.design.cells import Progress
from ...core.design.definition import DEFAULT_NAME, Design, Method, datum_of
from ...core.design.objectives import Objective
from ...core.design.optimizer import SEARCHABLE, Optimum, optimize
from ...core.design.origins import with_round_origin
from ...core.design.search import Goal
from ...core.design.site import Site
from ...core.design.width import narrowest, proposed_tolerance, tolerance_for_width
from ...core.geodesy.crs import Crs
from ...core.phrases import ours, phrase
from ...core.units import Unit
from ..arguments import Arguments
from ..base import Run
from .common import UNITS, advanced, tolerance

# Scripts give these by position. Add to the ends only.
PROJECTIONS = {
    "Best of all": SEARCHABLE,
    **{method.value: (method,) for method in SEARCHABLE},
    "Transverse Mercator or Lambert": (Method.TM, Method.LCC),
}
ANGLE_STEPS = {"1′": 1, "3′": 3, "5′": 5, "15′": 15}
SCALE_DECIMALS = {"6 decimals": 6, "5 decimals": 5}


def goal_parameters(default_name: str = DEFAULT_NAME) -> list[Any]:
    def choice(name: str, description: str, options: Any) -> QgsProcessingParameterEnum:
        return QgsProcessingParameterEnum(name, description, list(options), defaultValue=0)

    return [
        QgsProcessingParameterBoolean("PROPOSE_TOLERANCE", "Take the tolerance from the area's width", False),
        choice("PROJECTION", "Projection", PROJECTIONS),
        choice("OBJECTIVE", "Objective", (objective.value for objective in Objective)),
        QgsProcessingParameterString("NAME", "Name", default_name),
        QgsProcessingParameterCrs("BASE_CRS", "Datum (without it, the area's)", optional=True),
        choice("UNIT", "Linear unit", UNITS),
        advanced(choice("ANGLE_STEP", "Axis on multiples of", ANGLE_STEPS)),
        advanced(choice("SCALE_DECIMALS", "Scale to", SCALE_DECIMALS)),
        advanced(QgsProcessingParameterBoolean("ORIGIN_381", "False origin in multiples of 381 m", False)),
    ]


@dataclass(frozen=True)
class Brief:
    """What the user asks of a design."""

    base_crs: QgsCoordinateReferenceSystem | None
    unit: Unit
    methods: tuple[Method, ...]
    goal: Goal
    proposes_tolerance: bool
    in_both_units: bool
    name: str

    @classmethod
    def of(cls, arguments: Arguments, default_name: str = DEFAULT_NAME) -> Brief:
        return cls(
            base_crs=arguments.crs("BASE_CRS"),
            unit=arguments.choice("UNIT", list(UNITS.values())),
            methods=arguments.choice("PROJECTION", list(PROJECTIONS.values())),
            goal=Goal(
                objective=arguments.choice("OBJECTIVE", list(Objective)),
                tolerance=tolerance(arguments),
                minutes=arguments.choice("ANGLE_STEP", list(ANGLE_STEPS.values())),
                decimals=arguments.choice("SCALE_DECIMALS", list(SCALE_DECIMALS.values())),
            ),
            proposes_tolerance=arguments.flag("PROPOSE_TOLERANCE"),
            in_both_units=arguments.flag("ORIGIN_381"),
            name=" ".join(arguments.text("NAME").split()) or default_name,
        )

    def datum(self, run: Run, own: Crs) -> Crs:
        """That of the chosen CRS, or else of the site's `own`."""
        crs = own if self.base_crs is None else run.routes.crs(self.base_crs, phrase("The datum"))
        return datum_of(crs)

    def optimum(self, run: Run, site: Site, name: str, progress: Progress) -> Optimum:
        """Its evaluations have the tolerance that was used, which may be a proposed one."""
        width = narrowest(site, self.methods).metres
        goal = replace(self.goal, tolerance=proposed_tolerance(width)) if self.proposes_tolerance else self.goal
        about_width = phrase(
            "{kilometres:,.1f} km, which allows ±{least_ppm:.1f} ppm on level ground, and suggests ±{proposed_ppm:g}",
            kilometres=width / 1000,
            least_ppm=tolerance_for_width(width),
            proposed_ppm=proposed_tolerance(width),
        )
        run.record.state({"Width": about_width, "Objective": ours(goal.objective.value)})

        def finish(design: Design) -> Design:
            named = replace(design, name=name, unit=self.unit)
            return with_round_origin(named, site, self.in_both_units)

        return optimize(site, self.methods, goal, finish, run.routes, progress)
