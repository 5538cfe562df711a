"""A corridor's centre line: where points lie along it, and the shapes of its stretches."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from qgis.core import QgsGeometry, QgsLineString, QgsPointXY

from ..core.arrays import Array, Indices
from ..core.design import profile as profiles
from ..core.design.samples import Samples
from ..core.design.site import Site
from ..core.geodesy.crs import Crs
from ..core.phrases import phrase
from ..core.zones.stationing import Alignments, Span, Stationing, spans_text
from .compat import FLAT_CAP, ROUND_JOIN
from .crs import Routes
from .design_area import NOMINAL_WIDTH, Region, region_of


class Stations(NamedTuple):
    """Of each of some points."""

    alignment: Indices
    station: Array


@dataclass(frozen=True, eq=False)
class CentreLine:
    alignments: Alignments
    paths: Sequence[Array]
    """For each alignment, a row each of station, x and y."""
    plane: Crs
    width: float
    """Metres."""
    routes: Routes

    @classmethod
    def of(cls, region: Region, stationing: Stationing, width: float | None, routes: Routes) -> CentreLine:
        dense = profiles.densified(region.lines, region.layer_crs)
        x, y = routes(region.layer_crs, region.area.crs)(dense.x, dense.y)
        alignments = Alignments.of(dense.profile, x, y, stationing)
        alignment, station = alignments.locate(dense.profile)
        order = np.argsort(station, kind="stable")
        paths = [np.array([station, x, y])[:, order[alignment[order] == each.alignment]] for each in alignments.whole]
        return cls(alignments, paths, region.area.crs, width or NOMINAL_WIDTH, routes)

    def stations_of(self, site: Site, points: Samples) -> Stations:
        """`points` are the site's own if its ground is the line. Others take the nearest station."""
        if site.profile is not None:
            return Stations(*self.alignments.locate(site.profile))
        station, x, y = np.concatenate(self.paths, axis=1)
        alignment = np.repeat(np.arange(len(self.paths)), [path.shape[1] for path in self.paths])
        longitude, latitude = self.routes(self.plane, site.datum).geodetic(x, y)
        lengths = profiles.lengths(profiles.Profile(alignment, station, alignment))
        line = Samples(points.ellipsoid, longitude, latitude, np.zeros(x.size), lengths)
        nearest = profiles.nearest_samples(line, points.longitude, points.latitude)
        return Stations(alignment[nearest], station[nearest])

    def points_of(self, span: Span, located: Stations) -> tuple[Indices, Indices]:
        """Those in a span, and those beyond it that a section which ends with it must serve too."""
        (longer,) = self.alignments.with_overlap([span])
        is_last = span.end == self.alignments.whole[span.alignment].end
        is_own = span.holds(*located) & (is_last | (located.station < span.end))
        # A section answers for the ground up to the first point past its end.
        margin = float(np.diff(self.paths[span.alignment][0]).max())
        return np.flatnonzero(is_own), np.flatnonzero(longer.holds(*located, margin) & ~is_own)

    def text_of(self, spans: Sequence[Span]) -> str:
        return spans_text(spans, self.alignments.stationing.unit, names_lines=len(self.paths) > 1)

    def points_along(self, span: Span) -> Array:
        """x over y."""
        station, x, y = self.paths[span.alignment]
        wanted = np.concatenate([[span.start], station[(station > span.start) & (station < span.end)], [span.end]])
        return np.array([np.interp(wanted, station, x), np.interp(wanted, station, y)])

    def region_along(self, spans: Sequence[Span]) -> Region:
        """Cut square, but round where an alignment ends."""
        shapes = []
        for span in spans:
            points = self.points_along(span)
            whole = self.alignments.whole[span.alignment]
            shapes.append(self._band(points))
            if span.start == whole.start:
                shapes.append(self._round_end(points))
            if span.end == whole.end:
                shapes.append(self._round_end(points[:, ::-1]))
        return replace(region_of(phrase("The section"), shapes, self.plane, None, self.routes), warnings=())

    def _band(self, points: Array) -> QgsGeometry:
        path = QgsGeometry(QgsLineString(*points.tolist())).simplify(self.width / 1000)
        return path.buffer(self.width / 2, 12, FLAT_CAP, ROUND_JOIN, 2)

    def _round_end(self, points: Array) -> QgsGeometry:
        """A little over half a circle, beyond the first of the points."""
        end = points[:, 0]
        distances = np.hypot(*(points.T - end).T)
        inward = points[:, np.argmax(distances >= min(self.width / 100, distances.max()))] - end
        step = inward / np.hypot(*inward) * self.width
        circle = QgsGeometry.fromPointXY(QgsPointXY(*end.tolist())).buffer(self.width / 2, 12)
        return circle.intersection(self._band(np.column_stack([end + step / 100, end - step])))
