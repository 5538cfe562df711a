"""Keeping the map of the design in hand, or of the zones, as a layer."""

from __future__ import annotations

from qgis.core import QgsProcessingFeedback, QgsProject

from ...core.design import wording
from ...core.errors import InputError
from ...core.phrases import joined, phrase
from ...layers.design_map import design_map
from ...layers.layer_tree import add_layer
from ...layers.provenance import Record
from ...translation import tr
from ..forms.messages import NOTE
from .session import Session
from .zoner import Shown


def keep_map(session: Session, zones: Shown | None) -> None:
    loaded = session.loaded
    design = session.shown
    frame = zones.frame if zones else session.frame
    if loaded is None or design is None or frame is None:
        raise InputError("Load a site first, under Site.")
    record = Record(QgsProcessingFeedback())
    record.note(loaded.record.facts)
    record.warn(loaded.record.warnings)
    if zones:
        name = zones.zoning.naming.name
        record.warn(zones.warnings)
        record.conclude(joined(": ", (zone.design.name, wording.in_brief(zone.design))) for zone in zones.system.zones)
    else:
        name = f"{design.name} ({wording.in_brief(design)})"
        record.warn(session.about_axis())
        record.conclude(wording.definition_lines(design))
    title = tr(phrase("Distortion of {crs}", crs=name))
    layer = design_map(loaded.site, frame.ppm, frame.evaluation.tolerance, title, record)
    add_layer(QgsProject.instance(), layer)
    session.say(
        NOTE,
        phrase(
            'Added "{layer}", which shows when the designer is closed. Its file is {path}.',
            layer=title,
            path=layer.source(),
        ),
    )
