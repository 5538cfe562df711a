"""A system's zones as features."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsCoordinateReferenceSystem, QgsGeometry, QgsMemoryProviderUtils, QgsVectorLayer, QgsWkbTypes

from ...core.design.cells import Progress
from ...core.design.optimizer import Alternative, evaluate_designs
from ...core.design.references import likely_zones
from ...core.zones import wording
from ...core.zones.system import System
from ...formats.columns import INTEGER, TEXT
from ...layers.compat import POLYGON
from ...layers.fields import fields_of
from ...layers.styles import style_zones
from ...layers.zone_area import ZoneArea
from .design_rows import DESIGN_FIELDS, design_values
from .sink import feature_of

ZONE_FIELDS = {**DESIGN_FIELDS, "zone": INTEGER, "contents": TEXT, "from_sta": 3, "to_sta": 3}
Rows = list[tuple[QgsGeometry, list[Any]]]


def zone_rows(system: System, area: ZoneArea, progress: Progress) -> Rows:
    """Each zone's shape in the CRS of the area's layer, and its values in the order of ZONE_FIELDS."""
    division = system.division
    tolerance = system.request.goal.tolerance
    rows = []
    for index, zone in enumerate(system.zones):
        progress(index / len(system.zones))
        state_plane = evaluate_designs(zone.site, likely_zones(zone.site), tolerance, area.routes, lambda _: None)
        square_metres = area.region_of(zone.members).square_metres if area.has_true_width else None
        values = {
            "name": zone.design.name,
            **design_values(Alternative(zone.design, zone.evaluation), square_metres, state_plane),
            "note": wording.note(system, zone) or None,
            "zone": zone.number,
            "contents": wording.contents(division, zone),
        }
        if division.corridor:
            spans = division.corridor.spans_of(zone.members)
            main_line = max(spans, key=lambda span: span.end - span.start).alignment
            on_it = [span for span in spans if span.alignment == main_line]
            values.update(from_sta=on_it[0].start, to_sta=on_it[-1].end)
        rows.append((area.shape_of(zone.members), [values.get(field) for field in ZONE_FIELDS]))
    return rows


def zone_layer(rows: Rows, title: str, crs: QgsCoordinateReferenceSystem) -> QgsVectorLayer:
    """A styled layer in memory."""
    fields = fields_of(ZONE_FIELDS)
    layer = QgsMemoryProviderUtils.createMemoryLayer(title, fields, QgsWkbTypes.multiType(POLYGON), crs)
    layer.dataProvider().addFeatures([feature_of(fields, *row) for row in rows])
    layer.updateExtents()
    style_zones(layer)
    return layer
