"""The parameters that say what projection is wanted, and finding it."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from qgis.core import (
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
from ...core.phrases import phrase
from ..arguments import Arguments
from ..base import Run
from .common import UNITS, advanced, tolerance

# Scripts give these by position. Add to the ends only.
PROJECTIONS = {"Best of all": SEARCHABLE, **{method.value: (method,) for method in SEARCHABLE}}
ANGLE_STEPS = {"1′": 1, "3′": 3, "5′": 5, "15′": 15}
SCALE_DECIMALS = {"6 decimals": 6, "5 decimals": 5}


def goal_parameters() -> list[Any]:
    def choice(name: str, description: str, options: Any) -> QgsProcessingParameterEnum:
        return QgsProcessingParameterEnum(name, description, list(options), defaultValue=0)

    return [
        QgsProcessingParameterBoolean("PROPOSE_TOLERANCE", "Take the tolerance from the area's width", False),
        choice("PROJECTION", "Projection", PROJECTIONS),
        choice("OBJECTIVE", "Objective", (objective.value for objective in Objective)),
        QgsProcessingParameterString("NAME", "Name", DEFAULT_NAME),
        QgsProcessingParameterCrs("BASE_CRS", "Datum (without it, the area's)", optional=True),
        choice("UNIT", "Linear unit", UNITS),
        advanced(choice("ANGLE_STEP", "Axis on multiples of", ANGLE_STEPS)),
        advanced(choice("SCALE_DECIMALS", "Scale to", SCALE_DECIMALS)),
        advanced(QgsProcessingParameterBoolean("ORIGIN_381", "False origin in multiples of 381 m", False)),
    ]


class Brief:
    def __init__(self, arguments: Arguments) -> None:
        self._base = arguments.crs("BASE_CRS")
        self._unit = arguments.choice("UNIT", list(UNITS.values()))
        self._methods: tuple[Method, ...] = arguments.choice("PROJECTION", list(PROJECTIONS.values()))
        self._goal = Goal(
            arguments.choice("OBJECTIVE", list(Objective)),
            tolerance(arguments),
            arguments.choice("ANGLE_STEP", list(ANGLE_STEPS.values())),
            arguments.choice("SCALE_DECIMALS", list(SCALE_DECIMALS.values())),
        )
        self._propose = arguments.flag("PROPOSE_TOLERANCE")
        self._in_both_units = arguments.flag("ORIGIN_381")
        self.name = " ".join(arguments.text("NAME").split()) or DEFAULT_NAME

    def datum(self, run: Run, own: Crs) -> Crs:
        return datum_of(own if self._base is None else run.routes.crs(self._base, "The datum"))

    def optimum(self, run: Run, site: Site, name: str, progress: Progress) -> tuple[Goal, Optimum]:
        width = narrowest(site, self._methods)[0]
        goal = replace(self._goal, tolerance=proposed_tolerance(width)) if self._propose else self._goal
        allowed = phrase(
            "allows ±{tolerance_for_width:.1f} ppm on level ground, and suggests ±{proposed_tolerance:g}",
            tolerance_for_width=tolerance_for_width(width),
            proposed_tolerance=proposed_tolerance(width),
        )
        run.record.state(
            {
                "Width": phrase("{width:,.1f} km, which {allowed}", width=width / 1000, allowed=allowed),
                "Objective": goal.objective.value,
            }
        )

        def finish(design: Design) -> Design:
            return with_round_origin(replace(design, name=name, unit=self._unit), site, self._in_both_units)

        return goal, optimize(site, self._methods, goal, finish, run.routes, progress)
