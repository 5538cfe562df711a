"""A site in the CRS of the map, ready to be drawn."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem, QgsPointXY, QgsProject
from qgis.PyQt.QtCore import QPointF, Qt
from qgis.PyQt.QtGui import QColor, QPen, QPolygonF

from ...core.arrays import Array, Indices
from ...core.design import preview
from ...core.design.site import Site
from ...core.geodesy.transformation import Transformation
from ...core.phrases import phrase
from ...layers.crs import Routes

PIXELS = 640
_MOST_DOTS = 200


class Position(NamedTuple):
    """Degrees on the site's datum."""

    longitude: float
    latitude: float


@dataclass(frozen=True, eq=False)
class Placement:
    """A site in the canvas's CRS."""

    site: Site
    qgis_crs: QgsCoordinateReferenceSystem
    to_map: Transformation
    from_map: Transformation
    picture: preview.Picture | None
    middle_x: float

    @classmethod
    def of(cls, site: Site, qgis_crs: QgsCoordinateReferenceSystem) -> Placement:
        routes = Routes(QgsProject.instance().transformContext())
        crs = routes.crs(qgis_crs, phrase("The project"))
        to_map = Transformation(site.datum, crs, keep_record=False)
        from_map = Transformation(crs, site.datum, keep_record=False)
        picture = preview.Picture.of(site, crs, routes, PIXELS)
        longitude, latitude = site.bounds.centre
        middle_x, _ = to_map(*site.datum.from_geodetic(np.array([longitude]), np.array([latitude])))
        return cls(site, qgis_crs, to_map, from_map, picture, middle_x.item())

    @cached_property
    def rings(self) -> list[QPolygonF]:
        return [polygon_of(self.on_map(*ring.T)) for ring in self.site.rings]

    @cached_property
    def line(self) -> Array:
        """The samples of a site whose ground is a line."""
        return self.on_map(self.site.ground.longitude, self.site.ground.latitude)

    @cached_property
    def line_vertices(self) -> QPolygonF:
        return QPolygonF([QPointF(x, y) for x, y in self.line.tolist()])

    @cached_property
    def largest(self) -> Indices:
        """The places that are drawn, most people first."""
        return self.site.largest_places(_MOST_DOTS)

    @cached_property
    def places(self) -> Array:
        return self.on_map(self.site.places.longitude[self.largest], self.site.places.latitude[self.largest])

    def on_map(self, longitude: Array, latitude: Array) -> Array:
        """A row of x and y for each point."""
        x, y = self.to_map(*self.site.datum.from_geodetic(longitude, latitude))
        if not self.to_map.target.is_projected:
            x = x - 360 * np.round((x - self.middle_x) / 360)
        return np.column_stack([x, y])

    def geodetic(self, point: QgsPointXY) -> Position:
        longitude, latitude = self.from_map.geodetic(np.array([point.x()]), np.array([point.y()]))
        return Position(longitude.item(), latitude.item())


def polygon_of(points: Array) -> QPolygonF:
    known = points[np.isfinite(points).all(axis=1)]
    return QPolygonF([QPointF(x, y) for x, y in known.tolist()])


def pen_of(colour: str, width: float, style: Qt.PenStyle = Qt.PenStyle.SolidLine) -> QPen:
    pen = QPen(QColor(colour), width, style, Qt.PenCapStyle.FlatCap, Qt.PenJoinStyle.RoundJoin)
    pen.setCosmetic(True)
    return pen
