"""Which existing CRS serves a site best."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..distortion.layout import Route
from ..errors import InputError
from ..geodesy.catalogue import entries_touching
from ..geodesy.crs import Crs, crs_from
from ..geodesy.datums import EARTH_CENTRED, family, height_tie, tie_of
from ..geodesy.projection import Projection, projection_of
from .cells import Progress
from .evaluation import Evaluation, evaluate
from .site import Site

# Zones are used beyond their edges. One covers a site if it holds some of it, and most is within a degree.
_SOME = 0.1
_MOST = 0.9
_BEYOND = 1.0
# A CRS with no area of use covers a site where its scale is this near to 1.
_NEAR_SCALE = 0.003
# RMS. UTM's edge, under the highest towns, is at about 1,200 ppm; a world's or a continent's map is at many thousands.
_ABSURD_PPM = 2000
# In ppm and in arc-seconds. The same parameters give a slightly different scale on another ellipsoid.
_SAME = 0.01
_SAME_ON_ANOTHER_ELLIPSOID = 0.5


@dataclass(frozen=True)
class Candidate:
    code: str
    """Such as EPSG:6794 or USER:100001."""
    crs: Crs


@dataclass(frozen=True)
class Ranked:
    """CRSs that differ only in datum, unit or false origin. The first is the one that was evaluated."""

    members: Sequence[Candidate]
    evaluation: Evaluation

    on_old_datum: bool
    """Whether that is neither Earth-centred nor the site's own."""
    heights_are_known: bool
    """Above its ellipsoid. If not, the figures can be several ppm off."""

    def order(self) -> tuple[float, float]:
        return -round(self.evaluation.coverage, 6), self.evaluation.area.rms


def rank(site: Site, own: Iterable[Candidate], tolerance: float, route: Route, progress: Progress) -> list[Ranked]:
    """The conformal CRSs that cover the site, from PROJ's database and `own`: best coverage first, then least RMS."""
    candidates = [*own, *_covering(site, lambda share: progress(share / 2))]
    groups = [sorted(members, key=lambda each: _preference(each.crs, site)) for members in _grouped(candidates, site)]
    projections = [projection_of(members[0].crs) for members in groups]
    evaluations = evaluate(site, projections, tolerance, route, lambda share: progress((1 + share) / 2))
    ranked = []
    for members, evaluation in zip(groups, evaluations):
        crs = members[0].crs
        is_own = crs.datum_key == site.datum.datum_key
        tie, own_tie = (height_tie(each, site.bounds.centre) for each in (crs, site.datum))
        if evaluation.area.count:
            ranked.append(
                Ranked(members, evaluation, not is_own and tie is not EARTH_CENTRED, is_own or bool(tie and own_tie))
            )
    least = min((each.evaluation.area.rms for each in ranked), default=0)
    return sorted(
        (each for each in ranked if each.evaluation.area.rms <= max(_ABSURD_PPM, 3 * least)), key=Ranked.order
    )


def _grouped(candidates: Iterable[Candidate], site: Site) -> list[list[Candidate]]:
    """The conformal ones, with those that are the same projection together."""
    probe = site.ground.thinned(200)
    groups: list[tuple[Array, list[Candidate]]] = []
    for candidate in candidates:
        projection = projection_of(candidate.crs)
        if not projection.is_conformal or not projection.crs.ellipsoid.flattening:
            continue
        mark = _signature(projection, probe.longitude[::20], probe.latitude[::20])
        if np.isnan(mark).any() or (candidate.crs.area_of_use is None and abs(mark[0]) > _NEAR_SCALE * 1e6):
            continue
        for other, members in groups:
            is_same_ellipsoid = members[0].crs.ellipsoid.departure_from(candidate.crs.ellipsoid) < 0.01
            if np.abs(other - mark).max() < (_SAME if is_same_ellipsoid else _SAME_ON_ANOTHER_ELLIPSOID):
                members.append(candidate)
                break
        else:
            groups.append((mark, [candidate]))
    return [members for _, members in groups]


def _preference(crs: Crs, site: Site) -> tuple[bool, bool, float]:
    """The site's own datum, then another realization of it, then the one that is best tied to GNSS."""
    tie = tie_of(crs, site.bounds.centre)
    is_kin = family(crs.datum) == family(site.datum.datum)
    return crs.datum_key != site.datum.datum_key, not is_kin, tie.accuracy if tie else math.inf


def _covering(site: Site, progress: Progress) -> Iterator[Candidate]:
    ground = site.ground.thinned(1000)
    entries = [*entries_touching(site.bounds, "EPSG"), *entries_touching(site.bounds, "ESRI")]
    for number, entry in enumerate(entries):
        progress(number / len(entries))
        outside = entry.area.degrees_outside(ground.longitude, ground.latitude)
        inside, near = (np.average(outside <= degrees, weights=ground.weight) for degrees in (0, _BEYOND))
        if inside >= _SOME and near >= _MOST and not site.whereabouts.is_foreign(entry.area_description):
            with suppress(InputError):
                yield Candidate(entry.code, crs_from(entry.code))


def _signature(projection: Projection, longitude: Array, latitude: Array) -> Array:
    """Scale in ppm and convergence in arc-seconds: all but datum, unit and origin."""
    scale = projection.scale(longitude, latitude)
    return np.concatenate([(scale.least - 1) * 1e6, scale.convergence * 3600])
