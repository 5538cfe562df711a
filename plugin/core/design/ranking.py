"""Which existing CRS serves a site best."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..distortion.layout import Route
from ..errors import InputError
from ..geodesy.catalogue import entries_touching
from ..geodesy.crs import Crs, crs_from
from ..geodesy.datums import EARTH_CENTRED, family, height_tie, tie_of
from ..geodesy.projection import Projection, projection_of
from ..units import METRE
from .cells import Progress
from .coverage import Footprint
from .evaluation import Evaluation, evaluate
from .site import Site
from .spcs2022 import Zone

# A CRS with no area of use covers a site where its scale is this near to 1.
_NEAR_SCALE = 0.003
# RMS. UTM's edge, under the highest towns, is at about 1,200 ppm; a world's or a continent's map is at many thousands.
_ABSURD_PPM = 2000
# In ppm and in arc-seconds. The same parameters give a slightly different scale on another ellipsoid.
_SAME = 0.01
_SAME_ON_ANOTHER_ELLIPSOID = 0.5


@dataclass(frozen=True)
class Candidate:
    """A CRS that may be ranked."""

    code: str
    """Such as EPSG:6794 or USER:100001."""
    crs: Crs
    zone: Zone | None = None
    """Of SPCS2022, whose code QGIS does not know."""

    @classmethod
    def of_zone(cls, zone: Zone) -> Candidate:
        """On NAD 83, where it has the same distortion, and which PROJ can reach from any site's datum."""
        crs = zone.as_crs(METRE, on_nad83=True).design.crs
        return cls(f"SPCS2022:{zone.code}", replace(crs, title=zone.label), zone)


@dataclass(frozen=True)
class Ranked:
    """CRSs that differ only in datum, unit or false origin. The first is the one that was evaluated."""

    members: Sequence[Candidate]
    evaluation: Evaluation

    on_old_datum: bool
    """Whether that is neither Earth-centred nor the site's own."""
    heights_are_known: bool
    """Above its ellipsoid. If not, the figures can be several ppm off."""

    @property
    def evaluated(self) -> Candidate:
        return self.members[0]

    def order(self) -> tuple[float, float]:
        """A key that sorts the best coverage first, and then the least RMS."""
        return -round(self.evaluation.coverage, 6), self.evaluation.area.rms


class _Group(NamedTuple):
    signature: Array
    members: list[Candidate]

    def takes(self, candidate: Candidate, signature: Array) -> bool:
        departure = self.members[0].crs.ellipsoid.departure_from(candidate.crs.ellipsoid)
        allowed = _SAME if departure < 0.01 else _SAME_ON_ANOTHER_ELLIPSOID
        return bool(np.abs(self.signature - signature).max() < allowed)


class _Preference(NamedTuple):
    """Sorts the site's own datum first, then another realization of it, then the one best tied to GNSS."""

    is_another_datum: bool
    is_another_family: bool
    tie_accuracy: float


def rank(
    site: Site, own: Iterable[Candidate], tolerance: float, route: Route, progress: Progress, zones: Sequence[Zone] = ()
) -> list[Ranked]:
    """The conformal CRSs that cover the site, from PROJ's database and `own`, best first. `tolerance` is ppm.

    Each of `zones` has a row of its own, however poor, and changes no other.
    """
    candidates = [*own, *_covering(site, lambda share: progress(share / 2))]
    groups = [sorted(members, key=lambda each: _preference(each.crs, site)) for members in _grouped(candidates, site)]
    groups += [[Candidate.of_zone(zone)] for zone in zones]
    projections = [projection_of(members[0].crs) for members in groups]
    evaluations = evaluate(site, projections, tolerance, route, lambda share: progress((1 + share) / 2))
    ranked = [
        _ranked(site, members, evaluation) for members, evaluation in zip(groups, evaluations) if evaluation.area.count
    ]
    least_rms = min((each.evaluation.area.rms for each in ranked if not each.evaluated.zone), default=0)
    most_rms = max(_ABSURD_PPM, 3 * least_rms)
    kept = (each for each in ranked if each.evaluated.zone or each.evaluation.area.rms <= most_rms)
    return sorted(kept, key=Ranked.order)


def _ranked(site: Site, members: Sequence[Candidate], evaluation: Evaluation) -> Ranked:
    crs = members[0].crs
    is_own_datum = crs.datum_key == site.datum.datum_key
    tie = height_tie(crs, site.bounds.centre)
    own_tie = height_tie(site.datum, site.bounds.centre)
    return Ranked(
        members,
        evaluation,
        on_old_datum=not is_own_datum and tie is not EARTH_CENTRED,
        heights_are_known=is_own_datum or bool(tie and own_tie),
    )


def _grouped(candidates: Iterable[Candidate], site: Site) -> list[list[Candidate]]:
    """The conformal ones, with those that are the same projection together."""
    probe = site.ground.thinned(200)
    groups: list[_Group] = []
    for candidate in candidates:
        projection = projection_of(candidate.crs)
        if not projection.is_conformal or not projection.crs.ellipsoid.flattening:
            continue
        signature = _signature(projection, probe.longitude[::20], probe.latitude[::20])
        scale_ppm = signature[0]
        is_for_elsewhere = candidate.crs.area_of_use is None and abs(scale_ppm) > _NEAR_SCALE * 1e6
        if np.isnan(signature).any() or is_for_elsewhere:
            continue
        for group in groups:
            if group.takes(candidate, signature):
                group.members.append(candidate)
                break
        else:
            groups.append(_Group(signature, [candidate]))
    return [group.members for group in groups]


def _preference(crs: Crs, site: Site) -> _Preference:
    tie = tie_of(crs, site.bounds.centre)
    return _Preference(
        is_another_datum=crs.datum_key != site.datum.datum_key,
        is_another_family=family(crs.datum) != family(site.datum.datum),
        tie_accuracy=tie.accuracy if tie else math.inf,
    )


def _covering(site: Site, progress: Progress) -> Iterator[Candidate]:
    footprint = Footprint.of(site)
    entries = [*entries_touching(site.bounds, "EPSG"), *entries_touching(site.bounds, "ESRI")]
    for number, entry in enumerate(entries):
        progress(number / len(entries))
        if footprint.is_covered_by(entry.area, entry.area_description):
            with suppress(InputError):
                yield Candidate(entry.code, crs_from(entry.code))


def _signature(projection: Projection, longitude: Array, latitude: Array) -> Array:
    """Scale in ppm and convergence in arc-seconds: all but datum, unit and origin."""
    scale = projection.scale(longitude, latitude)
    return np.concatenate([(scale.least - 1) * 1e6, scale.convergence * 3600])
