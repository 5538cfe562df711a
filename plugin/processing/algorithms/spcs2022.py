"""Load NGS's SPCS2022 zones."""

from __future__ import annotations

import datetime
import tempfile
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterEnum,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterFile,
    QgsProcessingParameterString,
    QgsWkbTypes,
)

from ...core.design.spcs2022 import DateSource, Edition, Zone, ZoneCrs, zone_named
from ...core.errors import InputError, PlumblineError
from ...core.phrases import ours, phrase
from ...core.units import US_SURVEY_FOOT
from ...formats.columns import TEXT
from ...formats.projections.spcs2022 import (
    BOUNDS_FILE,
    DEFINITIONS_FILE,
    edition_on_disk,
    read_zones,
    require_zone_list,
)
from ...layers import compat
from ...layers.downloads import Download, fetch_afresh
from ...layers.spcs2022 import (
    box_geometry,
    keep_zones,
    loaded_zones,
    require_replaceable_store,
    store_path,
    style_boxes,
)
from ...layers.user_crs import FRAMES_TO_SAVE_ON, save_user_crs, saved_already
from ...translation import tr
from ..arguments import Arguments
from ..base import Algorithm, Run
from ..inputs.common import UNITS
from ..outputs.sink import write_rows

_COLUMNS = {
    **dict.fromkeys(("code", "name", "abrv", "zone_type", "design_by", "frame", "status", "file_date"), TEXT),
    "method": TEXT,
    "latitude": 12,
    "longitude": 12,
    "scale": 12,
    "azimuth": 6,
    "false_n": 5,
    "false_e": 5,
    "unit": TEXT,
    "wkt": TEXT,
    "wkt_nad83": TEXT,
}
_ABOUT_THE_FRAMES = (
    "The field wkt has each zone on its own frame, such as NATRF2022, to which QGIS cannot transform. Factors and "
    "distortion are sound from NAD 83 positions, but coordinates would be a metre or more off. To try a zone with "
    "NAD 83 data, use the field wkt_nad83."
)


class Spcs2022(Algorithm):
    ID = "spcs2022"

    def initAlgorithm(self, _config: Any = None) -> None:
        definitions = "NGS's zoneDefinitions.json (without it, downloaded)"
        bounds = "NGS's zoneBounds.json (without it, downloaded)"
        self.declare(
            [
                QgsProcessingParameterFile("DEFINITIONS", definitions, optional=True),
                QgsProcessingParameterFile("BOUNDS", bounds, optional=True),
                QgsProcessingParameterBoolean("REUSE", "Use the zones that are loaded instead", False),
                QgsProcessingParameterEnum("UNIT", "Unit of the CRSs", list(UNITS), defaultValue=0),
                QgsProcessingParameterString("SAVE", "Zone to save as a CRS (its code or name)", optional=True),
                QgsProcessingParameterEnum("SAVE_ON", "Save it on", list(FRAMES_TO_SAVE_ON), defaultValue=0),
                QgsProcessingParameterFeatureSink("OUTPUT", "SPCS2022 zones", compat.POLYGON_SOURCE),
            ],
            {"COUNT": "Zones loaded"},
            {"DATE": "The date of the file of definitions", "SAVED_CRS": "The saved CRS's code"},
        )

    def gather(self, arguments: Arguments) -> None:
        self._definitions = Path(arguments.text("DEFINITIONS")) if arguments.has("DEFINITIONS") else None
        self._bounds = Path(arguments.text("BOUNDS")) if arguments.has("BOUNDS") else None
        self._reuses = arguments.flag("REUSE")
        self._unit = arguments.choice("UNIT", list(UNITS.values()))
        self._zone_to_save = arguments.text("SAVE")
        self._saves_on_nad83 = arguments.choice("SAVE_ON", list(FRAMES_TO_SAVE_ON.values()))
        if self._reuses and (self._definitions or self._bounds):
            raise InputError("Choose either NGS's files or the zones that are loaded, not both.")
        arguments.protect([self._definitions, self._bounds, store_path()])

    def compute(self, run: Run) -> dict[str, Any]:
        zones = self._loaded() if self._reuses else self._read(run)
        edition = zones[0].edition
        self._to_save = self._crs_to_save(zones)
        run.record.state({"Unit of the CRSs": ours(self._unit.name)})
        run.record.warn([edition.caution, _ABOUT_THE_FRAMES])
        if self._unit == US_SURVEY_FOOT:
            run.record.warn(["NGS defines SPCS2022 in metres and international feet only, not in US survey feet."])
        if run.arguments.writes_shapefile("OUTPUT"):
            run.record.warn(["A shapefile cuts the fields wkt and wkt_nad83 short. A GeoPackage holds them."])
        rows = []
        for number, zone in enumerate(zones):
            run.progress(0.2 + 0.8 * number / len(zones))
            rows.append((box_geometry(zone.bounds), self._attributes(zone)))
        wkb_type = QgsWkbTypes.multiType(compat.POLYGON)
        destination = write_rows(run, "OUTPUT", _COLUMNS, wkb_type, QgsCoordinateReferenceSystem("EPSG:4326"), rows)
        if not self._reuses:
            keep_zones(zones)
        date = edition.date.isoformat()
        run.record.state({"Kept in": str(store_path())})
        run.record.conclude([phrase("SPCS2022 zones loaded: {count:,} (beta, {date})", count=len(zones), date=date)])
        if self._to_save:
            run.record.conclude([phrase("User CRS: {name}", name=self._to_save.design.name)])
            run.record.warn([self._to_save.caution])
        self.present(destination, phrase("SPCS2022 zones (beta, {date})", date=date), style_boxes)
        return {"OUTPUT": destination, "COUNT": len(zones), "DATE": date, "SAVED_CRS": None}

    def postProcessAlgorithm(self, context: QgsProcessingContext, feedback: QgsProcessingFeedback) -> dict[str, Any]:
        """QGIS's list of CRSs may be changed only here, on the main thread."""
        outputs = super().postProcessAlgorithm(context, feedback)
        if self._to_save is None:
            return outputs
        try:
            saved = save_user_crs(self._to_save.design, self._to_save.wkt)
        except PlumblineError as error:
            raise QgsProcessingException(tr(str(error))) from None
        return {**outputs, "SAVED_CRS": saved.authid()}

    def _loaded(self) -> list[Zone]:
        if zones := loaded_zones():
            return zones
        raise InputError("No SPCS2022 zones are loaded yet. Give NGS's two files, or let them be downloaded.")

    def _read(self, run: Run) -> list[Zone]:
        require_replaceable_store()
        definitions = self._definitions
        if definitions:
            edition = edition_on_disk(definitions)
        else:
            download = _download(run, DEFINITIONS_FILE, 0)
            definitions = download.path
            source = DateSource.SERVER if download.last_changed else DateSource.DOWNLOAD
            edition = Edition(download.last_changed or datetime.date.today(), source)
        bounds = self._bounds or _download(run, BOUNDS_FILE, 0.1).path
        zones, warnings = read_zones(definitions, bounds, edition)
        run.record.state({"Definitions": definitions.name, "Bounds": bounds.name})
        run.record.warn(warnings)
        return zones

    def _crs_to_save(self, zones: list[Zone]) -> ZoneCrs | None:
        if not self._zone_to_save:
            return None
        crs = zone_named(zones, self._zone_to_save).as_crs(self._unit, self._saves_on_nad83)
        # A name that is taken is refused now, before anything is written.
        saved_already(crs.design)
        return crs

    def _attributes(self, zone: Zone) -> list[Any]:
        own = zone.as_crs(self._unit, on_nad83=False)
        design = own.design
        return [
            zone.code,
            zone.name,
            zone.abbreviation,
            zone.kind,
            zone.designer,
            zone.frame.name,
            "beta",
            zone.edition.date.isoformat(),
            design.method.name,
            design.latitude,
            design.longitude,
            design.scale,
            design.azimuth or None,
            design.false_northing,
            design.false_easting,
            design.unit.name,
            own.wkt,
            zone.as_crs(self._unit, on_nad83=True).wkt,
        ]


def _download(run: Run, name: str, share_done: float) -> Download:
    """Never from a cache, as the zones change."""
    folder = Path(run.files.enter_context(tempfile.TemporaryDirectory()))
    progress = run.stage(share_done, share_done + 0.1)
    download = fetch_afresh("spcs2022", folder / name, require_zone_list, run.feedback, progress)
    run.record.state({"Downloaded": download.address})
    return download
