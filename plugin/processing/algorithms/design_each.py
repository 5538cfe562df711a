"""A design for every polygon of a layer, with one table of results."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import ExitStack, closing
from dataclasses import replace
from typing import Any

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
from ...core.phrases import phrase
from ...formats.columns import TEXT
from ...layers import compat
from ...layers.fields import usual_field
from ...layers.points import point_blocks
from ...layers.provenance import Record
from ..arguments import Arguments
from ..base import Algorithm, Run
from ..inputs.common import advanced, optional_field
from ..inputs.design_goals import Brief, goal_parameters
from ..inputs.site import SiteReader, site_parameters
from ..outputs.feature_copy import FeatureCopy
from ..outputs.sink import write_rows
from ..outputs.statistics import COLUMNS, SITE_STATISTICS, numbers

_FIELDS = {
    **{
        "name": TEXT,
        "method": TEXT,
        "latitude": 9,
        "longitude": 9,
        "scale": 9,
        "azimuth": 3,
        "false_n": 4,
        "false_e": 4,
    },
    **{
        "tolerance": 3,
        **dict.fromkeys(COLUMNS, 3),
        "area_km2": 3,
        "sp_zone": TEXT,
        "sp_pct": 3,
        "wkt": TEXT,
        "note": TEXT,
    },
}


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
        self._site = SiteReader(arguments)
        self._brief = Brief(arguments)
        self._is_sorted = arguments.flag("WORST_FIRST")
        self._label = usual_field(self._areas.source, arguments.text("NAME_FIELD"), "name")

    def compute(self, run: Run) -> dict[str, Any]:
        source = self._areas.source
        crs = self._areas.locate(run)[0]
        failures = []
        datum = self._brief.datum(run, crs)
        count = max(source.featureCount(), 1)
        done = 0

        def rows() -> Iterator[tuple[QgsGeometry, list[Any]]]:
            nonlocal done
            with closing(point_blocks(source, as_points=False)) as blocks:
                for feature, name in (
                    pair for block in blocks for pair in zip(block.features, block.texts(self._label))
                ):
                    done += 1
                    name = " ".join(name.split()) or f"{self._brief.name} {done}"
                    progress = run.stage((done - 1) / count, done / count)
                    try:
                        values = self._design(run, name, feature.geometry(), (crs, datum), progress)
                    except CancelledError:
                        raise
                    except PlumblineError as error:
                        failures.append(phrase("{name} has no design. {error}", name=name, error=error))
                        values = {"note": str(error)}
                    (shape := feature.geometry()).convertToMultiType()
                    yield shape, [name, *map(values.get, list(_FIELDS)[1:])]
            if failures and len(failures) == done:
                raise InputError(failures[0])

        share = list(_FIELDS).index("area_pct")
        ordered = (
            sorted(rows(), key=lambda row: -1 if row[1][share] is None else row[1][share])
            if self._is_sorted
            else rows()
        )
        wkb_type = QgsWkbTypes.multiType(source.wkbType())
        destination = write_rows(run, "OUTPUT", _FIELDS, wkb_type, source.sourceCrs(), ordered)
        run.record.state_transformations(run.routes)
        run.record.warn(failures[:20])
        run.record.conclude(
            [
                phrase(
                    "Designs: {done:,} of {other_done:,}. Each one's warnings are in its note",
                    done=done - len(failures),
                    other_done=done,
                )
            ]
        )
        self.present(destination, "Designs", None)
        return {"OUTPUT": destination, "DESIGNED": done - len(failures), "FAILED": len(failures)}

    def _design(
        self, whole: Run, name: str, shape: QgsGeometry, systems: tuple[Crs, Crs], progress: Progress
    ) -> dict[str, Any]:
        """With a record and files of its own. `systems` are the layer's CRS and the datum."""
        with ExitStack() as files:
            run = replace(whole, record=Record(QgsProcessingFeedback()), files=files)
            self._site.narrow_to(run, "The polygon", shape, systems[0])
            site = self._site.read(run, systems[1], lambda _: progress(0))
            goal, optimum = self._brief.optimum(run, site, name, progress)
            zones = evaluate_designs(site, likely_zones(site, name), goal.tolerance, run.routes, lambda _: progress(1))
        whole.record.note(
            fact for fact in run.record.facts if fact.startswith(("Height", "Geoid", "Objective", "Terrain"))
        )
        design = optimum.chosen.design
        statistics = numbers(SITE_STATISTICS, optimum.chosen.evaluation)
        plane = max(zones, key=lambda zone: zone.evaluation.area.percent_within, default=None)
        return {
            **{key: getattr(design, key) for key in ("latitude", "longitude", "scale", "azimuth", "wkt")},
            **{"method": design.method.name, "false_n": design.false_northing, "false_e": design.false_easting},
            **{column: statistics[key] for column, key in COLUMNS.items()},
            **({"sp_zone": plane.design.name, "sp_pct": plane.evaluation.area.percent_within} if plane else {}),
            "tolerance": goal.tolerance,
            "area_km2": self._site.square_metres / 1e6,
            "note": " ".join([*run.record.warnings, *optimum.warnings]) or None,
        }
