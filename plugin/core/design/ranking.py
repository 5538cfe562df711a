"""Which existing CRS serves a site best."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..distortion.layout import Route
from ..errors import InputError
from ..geodesy.catalogue import entries_touching
from ..geodesy.crs import Crs, crs_from
from ..geodesy.ellipsoid import GRS80
from ..geodesy.projection import Projection, projection_of
from .cells import Progress
from .evaluation import Evaluation, evaluate
from .site import Site

# Zones are used beyond their edges. One covers a site if it holds some of it, and most is within a degree.
_SOME, _MOST, _BEYOND = 0.1, 0.9, 1.0
# A CRS with no area of use covers a site where its scale is this near to 1.
_NEAR_SCALE = 0.003


@dataclass(frozen=True)
class Candidate:
    code: str
    """Such as EPSG:6794 or USER:100001."""
    crs: Crs


@dataclass(frozen=True)
class Ranked:
    """CRSs that differ only in datum tag, unit or false origin. The first is the one that was evaluated."""

    members: Sequence[Candidate]
    evaluation: Evaluation

    @property
    def has_old_ellipsoid(self) -> bool:
        """Heights are above GRS 80, so the figures for another ellipsoid can be several ppm off."""
        return self.members[0].crs.ellipsoid.unraised.departure_from(GRS80) > 3

    def order(self) -> tuple[float, float]:
        """A near tie goes to the modern datum."""
        doubt = 0.5 * self.has_old_ellipsoid
        return doubt - round(self.evaluation.coverage, 6), self.evaluation.area.rms + doubt


def rank(site: Site, own: Iterable[Candidate], tolerance: float, route: Route, progress: Progress) -> list[Ranked]:
    """The conformal CRSs that cover the site, from PROJ's database and `own`: best coverage first, then least RMS."""
    probe = site.ground.thinned(200)
    groups: list[tuple[Array, list[Candidate]]] = []
    for candidate in (*own, *_covering(site, lambda share: progress(share / 2))):
        projection = projection_of(candidate.crs)
        if not projection.is_conformal or not projection.crs.ellipsoid.flattening:
            continue
        mark = _signature(projection, probe.longitude[::20], probe.latitude[::20])
        if np.isnan(mark).any() or (candidate.crs.area_of_use is None and abs(mark[0]) > _NEAR_SCALE * 1e6):
            continue
        members = next((members for other, members in groups if np.abs(other - mark).max() < 0.01), None)
        if members is None:
            groups.append((mark, [candidate]))
        else:
            members.append(candidate)
    ordered = [sorted(members, key=lambda each: each.crs.datum_key != site.datum.datum_key) for _, members in groups]
    projections = [projection_of(members[0].crs) for members in ordered]
    evaluations = evaluate(site, projections, tolerance, route, lambda share: progress((1 + share) / 2))
    ranked = [Ranked(*pair) for pair in zip(ordered, evaluations) if pair[1].area.count]
    return sorted(ranked, key=Ranked.order)


def _covering(site: Site, progress: Progress) -> Iterator[Candidate]:
    ground, entries = (
        site.ground.thinned(1000),
        [*entries_touching(site.bounds, "EPSG"), *entries_touching(site.bounds, "ESRI")],
    )
    for number, entry in enumerate(entries):
        progress(number / len(entries))
        outside = entry.area.degrees_outside(ground.longitude, ground.latitude)
        inside, near = (np.average(outside <= degrees, weights=ground.weight) for degrees in (0, _BEYOND))
        if inside >= _SOME and near >= _MOST:
            with suppress(InputError):
                yield Candidate(entry.code, crs_from(entry.code))


def _signature(projection: Projection, longitude: Array, latitude: Array) -> Array:
    """Scale in ppm, convergence in arc-seconds and the ellipsoid's size: all but unit and origin."""
    scale = projection.scale(longitude, latitude)
    return np.concatenate([(scale.least - 1) * 1e6, scale.convergence * 3600, [projection.ellipsoid.semi_major]])
