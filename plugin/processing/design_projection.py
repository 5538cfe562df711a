"""Find the best low-distortion projection for a site."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from qgis.core import (
    QgsProcessingParameterBoolean,
    QgsProcessingParameterCrs,
    QgsProcessingParameterEnum,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterString,
)

from ..core.design import wording
from ..core.design.definition import DEFAULT_NAME, Design, Method, datum_of
from ..core.design.objectives import Objective
from ..core.design.optimizer import SEARCHABLE, Alternative, evaluate_designs, optimize
from ..core.design.origins import with_round_origin
from ..core.design.references import references
from ..core.design.search import Goal
from ..core.design.width import narrowest, proposed_tolerance, tolerance_for_width
from ..formats.report import design_report
from ..layers import compat
from .arguments import Arguments
from .base import Algorithm, Run
from .evaluate_projection import DESIGN_GROUP
from .exports import TEXTS, export, export_parameters, optional_file
from .parameters import UNITS, advanced, tolerance
from .site import SiteReader, site_parameters
from .statistics import SITE_STATISTICS, descriptions, numbers, write_comparison

# Scripts give these by position. Add to the ends only.
PROJECTIONS = {"Best of all": SEARCHABLE, **{method.value: (method,) for method in SEARCHABLE}}
ANGLE_STEPS = {"1′": 1, "3′": 3, "5′": 5, "15′": 15}
SCALE_DECIMALS = {"6 decimals": 6, "5 decimals": 5}
_PARAMETERS = {
    "LATITUDE": ("Latitude of the origin", "latitude"),
    "LONGITUDE": ("Longitude of the origin", "longitude"),
    "SCALE": ("Scale on the axis", "scale"),
    "AZIMUTH": ("Skew azimuth", "azimuth"),
}


class DesignProjection(Algorithm):
    ID = "designprojection"
    TITLE = "Design a low-distortion projection"
    GROUP = DESIGN_GROUP
    ICON = "designer"
    TAGS = ("ldp", "design", "optimize", "projection", "distortion", "crs", "spcs2022")

    def initAlgorithm(self, _config: Any = None) -> None:
        def choice(name: str, description: str, options: Any) -> QgsProcessingParameterEnum:
            return QgsProcessingParameterEnum(name, description, list(options), defaultValue=0)

        self.declare(
            [
                *site_parameters(),
                QgsProcessingParameterBoolean("PROPOSE_TOLERANCE", "Take the tolerance from the area's width", False),
                choice("PROJECTION", "Projection", PROJECTIONS),
                choice("OBJECTIVE", "Objective", (objective.value for objective in Objective)),
                QgsProcessingParameterString("NAME", "Name", DEFAULT_NAME),
                QgsProcessingParameterCrs("BASE_CRS", "Datum (without it, the area's)", optional=True),
                choice("UNIT", "Linear unit", UNITS),
                advanced(choice("ANGLE_STEP", "Axis on multiples of", ANGLE_STEPS)),
                advanced(choice("SCALE_DECIMALS", "Scale to", SCALE_DECIMALS)),
                advanced(QgsProcessingParameterBoolean("ORIGIN_381", "False origin in multiples of 381 m", False)),
                optional_file("REPORT", "HTML report", ".html"),
                *export_parameters(),
                QgsProcessingParameterFeatureSink(
                    "COMPARISON", "Comparison", compat.TABLE_SOURCE, optional=True, createByDefault=False
                ),
            ],
            {**descriptions({**SITE_STATISTICS, **_PARAMETERS}), "TOLERANCE_USED": "Tolerance (ppm)"},
            {**TEXTS, "METHOD": "TM, LCC or OM"},
        )

    def gather(self, arguments: Arguments) -> None:
        self._site, self._base = SiteReader(arguments), arguments.crs("BASE_CRS")
        self._methods: tuple[Method, ...] = arguments.choice("PROJECTION", list(PROJECTIONS.values()))
        self._goal = Goal(
            arguments.choice("OBJECTIVE", list(Objective)),
            tolerance(arguments),
            arguments.choice("ANGLE_STEP", list(ANGLE_STEPS.values())),
            arguments.choice("SCALE_DECIMALS", list(SCALE_DECIMALS.values())),
        )
        self._propose, self._in_both_units = arguments.flag("PROPOSE_TOLERANCE"), arguments.flag("ORIGIN_381")
        self._name = " ".join(arguments.text("NAME").split()) or DEFAULT_NAME
        self._unit = arguments.choice("UNIT", list(UNITS.values()))

    def compute(self, run: Run) -> dict[str, Any]:
        own = self._site.locate(run)[0]
        datum = datum_of(own if self._base is None else run.routes.crs(self._base, "The datum"))
        site = self._site.read(run, datum, run.stage(0, 0.2))
        width = narrowest(site, self._methods)[0]
        goal = replace(self._goal, tolerance=proposed_tolerance(width)) if self._propose else self._goal
        allowed = (
            f"allows ±{tolerance_for_width(width):.1f} ppm on level ground, and suggests ±{proposed_tolerance(width):g}"
        )
        run.record.state({"Width": f"{width / 1000:,.1f} km, which {allowed}", "Objective": goal.objective.value})

        def finish(design: Design) -> Design:
            return with_round_origin(replace(design, name=self._name, unit=self._unit), site, self._in_both_units)

        optimum = optimize(site, self._methods, goal, finish, run.routes, run.stage(0.2, 0.85))
        design, evaluation = optimum.chosen.design, optimum.chosen.evaluation
        run.record.state_transformations(run.routes)
        run.record.warn(optimum.warnings)
        run.record.conclude(
            [
                *(f"{name}: {value}" for name, value in wording.definition(design).items()),
                *wording.statistics_lines(evaluation),
            ]
        )
        rows = {wording.in_brief(each.design): each for each in optimum.alternatives}
        if len(rows) > 1:
            run.record.conclude(
                [*(f"{label}. {wording.comparison(each.evaluation)}" for label, each in rows.items()), *optimum.remarks]
            )

        outputs, texts = {"METHOD": design.method.name, "TOLERANCE_USED": goal.tolerance}, {}
        if run.arguments.has("REPORT") or run.arguments.has("COMPARISON"):
            others = evaluate_designs(site, references(site), goal.tolerance, run.routes, run.stage(0.85, 0.95))
            rows.update({each.design.name: each for each in others})
        if run.arguments.has("REPORT"):
            texts["REPORT"] = design_report(
                site, optimum.chosen, rows, run.record.facts, run.record.warnings, run.routes
            )
        outputs.update(export(run, design, texts))
        if run.arguments.has("COMPARISON"):
            outputs["COMPARISON"] = self._compare(run, rows, optimum.chosen)
        return {**outputs, **numbers(SITE_STATISTICS, evaluation), **numbers(_PARAMETERS, design)}

    def _compare(self, run: Run, rows: dict[str, Alternative], chosen: Alternative) -> str:
        fields = [compat.text_field("name", 254), compat.integer_field("chosen")]
        values = [([label, int(each is chosen)], each.evaluation) for label, each in rows.items()]
        destination = write_comparison(run, "COMPARISON", fields, values)
        self.present(destination, f"Comparison for {self._name}", None)
        return destination
