"""A design for every polygon of a layer, with one table of results."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import ExitStack, closing
from dataclasses import replace
from typing import Any, NamedTuple

from qgis.core import (
    QgsGeometry,
    QgsProcessingFeedback,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterFeatureSink,
    QgsWkbTypes,
)

from ...core.design.cells import Progress
from ...core.design.optimizer import evaluate_designs
from ...core.design.references import likely_zones
from ...core.errors import CancelledError, InputError, PlumblineError
from ...core.geodesy.crs import Crs
from ...core.phrases import ours, phrase
from ...layers import compat
from ...layers.design_area import region_of
from ...layers.fields import usual_field
from ...layers.points import point_blocks
from ...layers.provenance import Record
from ...layers.site import read_site
from ..arguments import Arguments
from ..base import Algorithm, Run
from ..inputs.common import advanced, optional_field, reading_of
from ..inputs.design_goals import Brief, goal_parameters
from ..inputs.site import site_parameters, site_source
from ..outputs.design_rows import DESIGN_FIELDS, design_values
from ..outputs.feature_copy import FeatureCopy
from ..outputs.sink import write_rows

_FACTS_OF_THE_WHOLE_RUN = ("Height", "Geoid", "Objective", "Terrain")
_MOST_FAILURES_LISTED = 20


class _Row(NamedTuple):
    shape: QgsGeometry
    values: dict[str, Any]
    """By field. A polygon with no design has only a name and a note."""

    def area_within(self) -> float:
        return self.values.get("area_pct", -1)


class DesignEach(Algorithm):
    ID = "designeach"

    def initAlgorithm(self, _config: Any = None) -> None:
        self.declare(
            [
                *site_parameters(),
                optional_field("NAME_FIELD", 'The polygons\' names (without it, the field "name")', "AREA"),
                *goal_parameters(),
                advanced(
                    QgsProcessingParameterBoolean("WORST_FIRST", "Put the least area within tolerance first", False)
                ),
                QgsProcessingParameterFeatureSink("OUTPUT", "Designs", compat.ANY_GEOMETRY_SOURCE),
            ],
            {"DESIGNED": "Polygons with a design", "FAILED": "Polygons without one"},
        )

    def gather(self, arguments: Arguments) -> None:
        self._areas = FeatureCopy(arguments, source="AREA")
        self._site = site_source(arguments)
        self._brief = Brief.of(arguments)
        self._is_sorted = arguments.flag("WORST_FIRST")
        self._name_index = usual_field(self._areas.source, arguments.text("NAME_FIELD"), "name")

    def compute(self, run: Run) -> dict[str, Any]:
        source = self._areas.source
        crs, _ = self._areas.locate(run)
        datum = self._brief.datum(run, crs)
        self._hold_places(run)
        count = max(source.featureCount(), 1)
        failures = []
        done = 0

        def rows() -> Iterator[_Row]:
            nonlocal done
            with closing(point_blocks(source, as_points=False)) as blocks:
                for block in blocks:
                    for feature, label in zip(block.features, block.texts(self._name_index)):
                        done += 1
                        name = " ".join(label.split()) or f"{self._brief.name} {done}"
                        progress = run.stage((done - 1) / count, done / count)
                        try:
                            values = self._design(
                                run, name, feature.geometry(), crs=crs, datum=datum, progress=progress
                            )
                        except CancelledError:
                            raise
                        except PlumblineError as error:
                            reason = ours(str(error))
                            failures.append(phrase("{polygon} has no design. {reason}", polygon=name, reason=reason))
                            values = {"note": reason}
                        shape = feature.geometry()
                        shape.convertToMultiType()
                        yield _Row(shape, {"name": name, **values})
            if failures and len(failures) == done:
                raise InputError(failures[0])

        ordered = sorted(rows(), key=_Row.area_within) if self._is_sorted else rows()
        features = ((row.shape, [row.values.get(field) for field in DESIGN_FIELDS]) for row in ordered)
        wkb_type = QgsWkbTypes.multiType(source.wkbType())
        destination = write_rows(run, "OUTPUT", DESIGN_FIELDS, wkb_type, source.sourceCrs(), features)
        designed = done - len(failures)
        run.record.state_transformations(run.routes)
        run.record.warn(failures[:_MOST_FAILURES_LISTED])
        run.record.conclude(
            [phrase("Designs: {count:,} of {total:,}. Each one's warnings are in its note", count=designed, total=done)]
        )
        self.present(destination, "Designs", None)
        return {"OUTPUT": destination, "DESIGNED": designed, "FAILED": len(failures)}

    def _hold_places(self, run: Run) -> None:
        """Read the layer once, and not for each polygon."""
        if self._site.places is not None:
            places = self._site.places.held_in_memory(reading_of(run))
            self._site = replace(self._site, places=places)

    def _design(
        self, whole: Run, name: str, shape: QgsGeometry, *, crs: Crs, datum: Crs, progress: Progress
    ) -> dict[str, Any]:
        """The values for one shape in `crs`, which is designed with a record and files of its own."""
        with ExitStack() as files:
            run = replace(whole, record=Record(QgsProcessingFeedback()), files=files)
            region = region_of(phrase("The polygon"), [shape], crs, self._site.corridor_width, run.routes)
            run.record.warn(region.warnings)
            site = read_site(self._site, region, datum, reading_of(run), lambda _: progress(0))
            optimum = self._brief.optimum(run, site, name, progress)
            tolerance = optimum.chosen.evaluation.tolerance
            zones = evaluate_designs(site, likely_zones(site, name), tolerance, run.routes, lambda _: progress(1))
        whole.record.note(fact for fact in run.record.facts if fact.startswith(_FACTS_OF_THE_WHOLE_RUN))
        square_metres = None if region.has_nominal_width else region.square_metres
        note = " ".join([*run.record.warnings, *optimum.warnings])
        return {**design_values(optimum.chosen, square_metres, zones), "note": note or None}
