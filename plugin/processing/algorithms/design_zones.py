"""A whole system of zones, for a state's counties or along a railway."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    QgsFeatureRequest,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterFeatureSink,
    QgsWkbTypes,
)

from ...core.design.definition import Design
from ...core.errors import InputError, PlumblineError
from ...core.phrases import joined, phrase, verbatim
from ...core.zones import wording
from ...core.zones.plan import DEFAULT_SHARE, Request, whole_count
from ...core.zones.stationing import Stationing
from ...core.zones.system import System, design_system
from ...core.zones.zone import DEFAULT_SYSTEM_NAME, Drafter, Naming
from ...formats.projections.files import UNTESTED, datum_cautions
from ...formats.projections.zone_files import zone_archive
from ...formats.text.files import write_files
from ...layers import compat
from ...layers.fields import text_of, usual_field
from ...layers.site import locate, read_site
from ...layers.styles import style_zones
from ...layers.user_crs import save_user_crss
from ...layers.zone_area import DEFAULT_GAP, Cutting, Feature, divided, feature_name
from ...reports.zones import zones_report
from ..arguments import Arguments
from ..base import Algorithm, Run
from ..inputs.common import advanced, number, optional_field, optional_number, reading_of
from ..inputs.design_goals import Brief, goal_parameters
from ..inputs.site import site_parameters, site_source
from ..outputs.projection_files import optional_file
from ..outputs.sink import write_rows
from ..outputs.zones import ZONE_FIELDS, zone_rows


class DesignZones(Algorithm):
    ID = "designzones"

    def initAlgorithm(self, _config: Any = None) -> None:
        goals = [each for each in goal_parameters(DEFAULT_SYSTEM_NAME) if each.name() != "PROPOSE_TOLERANCE"]
        self.declare(
            [
                *site_parameters(),
                number("SHARE", "Share of each zone within the tolerance (percent)", DEFAULT_SHARE),
                optional_number("ZONES", "Number of zones (without it, the fewest)", decimals=0),
                optional_field("NAME_FIELD", 'The polygons\' names (without it, the field "name")', "AREA"),
                *goals,
                number("OVERLAP", "For lines: overlap of sections (metres)", 0),
                advanced(number("START_STATION", "For lines: first station (in the linear unit)", 0)),
                advanced(number("MAX_GAP", "Widest water or gap within a zone (metres)", DEFAULT_GAP)),
                QgsProcessingParameterBoolean("SAVE_CRS", "Save each zone as a CRS in QGIS", False),
                QgsProcessingParameterFeatureSink("OUTPUT", "Zones", compat.POLYGON_SOURCE),
                optional_file("REPORT", "HTML report", ".html"),
                optional_file("ZONE_FILES", "Every zone in every format", ".zip"),
            ],
            {
                "COUNT": "Zones",
                "LOWER_BOUND": "No fewer zones can meet the goal",
                "SHORT": "Zones that miss the goal",
                "AREA_WITHIN": "Area within the tolerance (percent)",
                "RMS": "Root mean square (ppm)",
            },
            {"SAVED_CRS": "The saved CRSs' codes"},
        )

    def gather(self, arguments: Arguments) -> None:
        self._site = site_source(arguments)
        if self._site.area is None:
            raise InputError("There is no area. Choose polygons to group, or a corridor's lines.")
        self._source = arguments.source("AREA")
        self._name_index = usual_field(self._source, arguments.text("NAME_FIELD"), "name")
        self._brief = Brief.of(arguments, DEFAULT_SYSTEM_NAME)
        share = arguments.number("SHARE")
        count = whole_count(arguments.number("ZONES"))
        self._request = Request(self._brief.goal, self._brief.methods, DEFAULT_SHARE if share is None else share, count)
        start = arguments.number("START_STATION") or 0
        stationing = Stationing(self._brief.unit, start, overlap=_not_negative(arguments, "OVERLAP", 0))
        self._cutting = Cutting(stationing, self._site.corridor_width, _not_negative(arguments, "MAX_GAP", DEFAULT_GAP))
        self._saves_crs = arguments.flag("SAVE_CRS")
        self._to_save: list[Design] = []

    def compute(self, run: Run) -> dict[str, Any]:
        reading = reading_of(run)
        location = locate(self._site, reading)
        datum = self._brief.datum(run, location.crs)
        site = read_site(self._site, location.region, datum, reading, run.stage(0, 0.1))
        area = divided(site, location.region, self._features(), self._cutting, reading)
        naming = Naming(self._brief.name, self._brief.unit, self._brief.in_both_units)
        system = design_system(Drafter(area.division, self._request, naming, run.routes), run.stage(0.15, 0.9))
        rows = zone_rows(system, area, run.stage(0.9, 0.95))
        run.record.state_transformations(run.routes)
        run.record.warn([*wording.warnings(system), *datum_cautions(system.zones[0].design)])
        if run.arguments.writes_shapefile("OUTPUT"):
            run.record.warn(["A shapefile cuts the fields wkt, contents and note short. A GeoPackage holds them."])
        run.record.conclude(wording.summary_lines(system))
        run.record.conclude(map(wording.zone_line, system.zones))
        files = self._files(run, system)
        run.progress(1)
        wkb_type = QgsWkbTypes.multiType(compat.POLYGON)
        destination = write_rows(run, "OUTPUT", ZONE_FIELDS, wkb_type, self._source.sourceCrs(), rows)
        paths = {name: path for name in files if (path := run.arguments.file_to_write(name))}
        write_files({path: files[name] for name, path in paths.items()})
        self._to_save = [zone.design for zone in system.zones] if self._saves_crs else []
        self.present(destination, phrase("Zones of {system}", system=verbatim(naming.name)), style_zones)
        return {
            "OUTPUT": destination,
            "COUNT": len(system.zones),
            "LOWER_BOUND": system.limits.least if system.limits else None,
            "SHORT": len(system.short),
            "AREA_WITHIN": system.area.percent_within,
            "RMS": system.area.rms,
            "SAVED_CRS": None,
            **{name: str(path) for name, path in paths.items()},
        }

    def postProcessAlgorithm(self, context: QgsProcessingContext, feedback: QgsProcessingFeedback) -> dict[str, Any]:
        """QGIS's list of CRSs may be changed only here, on the main thread. A refusal does not cost the zones."""
        outputs = super().postProcessAlgorithm(context, feedback)
        if not self._to_save:
            return outputs
        try:
            return {**outputs, "SAVED_CRS": " ".join(save_user_crss(self._to_save))}
        except PlumblineError as error:
            self._record.warn([joined(" ", (phrase("The zones were not saved as CRSs."), str(error)))])
            return outputs

    def _features(self) -> list[Feature]:
        features = self._source.getFeatures(QgsFeatureRequest(), compat.KEEP_INVALID_GEOMETRY)
        labelled = ((text_of(each[self._name_index]) if self._name_index >= 0 else "", each) for each in features)
        return [Feature(feature_name(label, index), each.geometry()) for index, (label, each) in enumerate(labelled)]

    def _files(self, run: Run, system: System) -> dict[str, str | bytes]:
        """The contents of those that were asked for, by parameter."""
        files: dict[str, str | bytes] = {}
        if run.arguments.has("ZONE_FILES"):
            files["ZONE_FILES"] = zone_archive(system)
            run.record.conclude([UNTESTED])
        if run.arguments.has("REPORT"):
            files["REPORT"] = zones_report(system, self._brief.name, run.record.facts, run.record.warnings, run.routes)
        return files


def _not_negative(arguments: Arguments, name: str, default: float) -> float:
    metres = arguments.number(name)
    if metres is not None and metres < 0:
        raise InputError(phrase("{name} is {number:g}. It must be zero or more.", name=name, number=metres))
    return default if metres is None else metres
