"""The SPCS2022 zones that the user has loaded, which are kept in the QGIS profile, and their boxes on a map."""

from __future__ import annotations

from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from qgis.core import (
    QgsApplication,
    QgsFillSymbol,
    QgsGeometry,
    QgsRectangle,
    QgsSingleSymbolRenderer,
    QgsVectorLayer,
)

from ..core.design.site import Site
from ..core.design.spcs2022 import Zone, comparison_notes, zones_covering
from ..core.errors import InputError
from ..core.geodesy.bounds import Bounds
from ..formats.projections.spcs2022_store import NewerStoreError, read_store, write_store

_VERTICES_APART = 0.5
"""Degrees, so that a parallel curves on a projected map."""


class SiteZones(NamedTuple):
    """The loaded zones that cover a site, and what to say of them."""

    zones: list[Zone]
    notes: list[str]
    warnings: list[str]


def store_path() -> Path:
    return Path(QgsApplication.qgisSettingsDirPath()) / "plumbline" / "spcs2022.json"


def loaded_zones() -> list[Zone]:
    """Empty if none have been loaded."""
    return read_store(store_path()) if store_path().is_file() else []


def require_replaceable_store() -> None:
    """A damaged one may be replaced, but not that of a later release."""
    try:
        loaded_zones()
    except NewerStoreError:
        raise
    except InputError:
        return


def keep_zones(zones: list[Zone]) -> None:
    """In place of those that were loaded before."""
    # If it cannot be made, writing the file gives the reason.
    with suppress(OSError):
        store_path().parent.mkdir(parents=True, exist_ok=True)
    write_store(store_path(), zones)


def zones_at(site: Site) -> SiteZones:
    """Zones that cannot be read are no reason to stop a design or a ranking."""
    try:
        zones = zones_covering(site, loaded_zones())
    except InputError as error:
        return SiteZones([], [], [str(error)])
    return SiteZones(zones, comparison_notes(zones), [])


def box_geometry(bounds: Bounds | None) -> QgsGeometry:
    """A multipolygon in degrees, with a part on each side of the antimeridian if it crosses that."""
    if bounds is None:
        return QgsGeometry()
    crosses = bounds.east < bounds.west
    spans = [(bounds.west, 180.0), (-180.0, bounds.east)] if crosses else [(bounds.west, bounds.east)]
    boxes = [QgsRectangle(west, bounds.south, east, bounds.north) for west, east in spans if west < east]
    geometry = QgsGeometry.collectGeometry([QgsGeometry.fromRect(box) for box in boxes])
    return geometry.densifyByDistance(_VERTICES_APART)


def style_boxes(layer: QgsVectorLayer) -> None:
    """Outlines alone, as the boxes overlap."""
    symbol = QgsFillSymbol.createSimple({"style": "no", "outline_color": "#7b3294", "outline_width": "0.3"})
    layer.setRenderer(QgsSingleSymbolRenderer(symbol))
