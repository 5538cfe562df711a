"""Find the best low-distortion projection for a site."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessingParameterFeatureSink

from ...core.cautions import about_frame
from ...core.design import wording
from ...core.design.convergence import about_far_axis
from ...core.design.optimizer import Alternative, evaluate_designs
from ...core.design.references import references
from ...core.phrases import joined, phrase
from ...layers import compat
from ...layers.site import locate, read_site
from ...layers.spcs2022 import zones_at
from ...reports.design import design_report
from ..arguments import Arguments
from ..base import Algorithm, Run
from ..inputs.common import reading_of
from ..inputs.design_goals import Brief, goal_parameters
from ..inputs.site import site_parameters, site_source
from ..outputs.projection_files import TEXTS, export, export_parameters, optional_file
from ..outputs.statistics import SITE_STATISTICS, Output, Row, descriptions, numbers, write_comparison

_PARAMETERS = {
    "LATITUDE": Output("Latitude of the origin", "latitude"),
    "LONGITUDE": Output("Longitude of the origin", "longitude"),
    "SCALE": Output("Scale on the axis", "scale"),
    "AZIMUTH": Output("Skew azimuth", "azimuth"),
}


class DesignProjection(Algorithm):
    ID = "designprojection"

    def initAlgorithm(self, _config: Any = None) -> None:
        self.declare(
            [
                *site_parameters(),
                *goal_parameters(),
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
        self._site = site_source(arguments)
        self._brief = Brief.of(arguments)

    def compute(self, run: Run) -> dict[str, Any]:
        reading = reading_of(run)
        location = locate(self._site, reading)
        datum = self._brief.datum(run, location.crs)
        site = read_site(self._site, location.region, datum, reading, run.stage(0, 0.2))
        optimum = self._brief.optimum(run, site, self._brief.name, run.stage(0.2, 0.85))
        design = optimum.chosen.design
        evaluation = optimum.chosen.evaluation
        run.record.state_transformations(run.routes)
        run.record.warn([*optimum.warnings, *about_far_axis(design, site), *about_frame(design.crs)])
        run.record.conclude(wording.definition_lines(design))
        run.record.conclude(wording.statistics_lines(evaluation))
        rows = {wording.in_brief(each.design): each for each in optimum.alternatives}
        if len(rows) > 1:
            run.record.conclude(
                joined(". ", (label, wording.comparison(each.evaluation))) for label, each in rows.items()
            )
            run.record.conclude(optimum.remarks)

        outputs = {"METHOD": design.method.name, "TOLERANCE_USED": evaluation.tolerance}
        texts = {}
        if run.arguments.has("REPORT") or run.arguments.has("COMPARISON"):
            spcs2022 = zones_at(site)
            run.record.note(spcs2022.notes)
            run.record.warn(spcs2022.warnings)
            grids = references(site, spcs2022.zones)
            others = evaluate_designs(site, grids, evaluation.tolerance, run.routes, run.stage(0.85, 0.95))
            rows.update({each.design.name: each for each in others})
        if run.arguments.has("REPORT"):
            texts["REPORT"] = design_report(
                site, optimum.chosen, rows, run.record.facts, run.record.warnings, run.routes
            )
        outputs.update(export(run, design, texts))
        if run.arguments.has("COMPARISON"):
            outputs["COMPARISON"] = self._compare(run, rows, optimum.chosen)
        return {**outputs, **numbers(SITE_STATISTICS, evaluation), **numbers(_PARAMETERS, design)}

    def _compare(self, run: Run, alternatives: dict[str, Alternative], chosen: Alternative) -> str:
        fields = [compat.text_field("name", 254), compat.integer_field("chosen")]
        rows = [Row([label, int(each is chosen)], each.evaluation) for label, each in alternatives.items()]
        destination = write_comparison(run, "COMPARISON", fields, rows)
        self.present(destination, phrase("Comparison for {design}", design=self._brief.name), None)
        return destination
