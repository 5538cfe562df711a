"""A table of measurements worked row by row into new points, each from a known station or an earlier row."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..geodesy.crs import Crs
from ..geodesy.frames import covariance_of
from ..geodesy.projection import projection_of
from ..geoid.deflections import Deflections, laplace_correction
from ..heights import HeightSystem
from ..remarks import Remark, Remarks
from .leveling import REFRACTION
from .shots import ERROR_NAMES, Shot, Station, local_errors, on_grid_azimuth

_NO_STATION = Remark(
    "its station is not known", 'the station in "from" is not among the stations or the rows above, or is there twice.'
)
_BAD_ERRORS = Remark(
    "its sigmas and correlations are impossible", "a sigma is negative, or the correlations are impossible."
)


class Kind(Enum):
    """What a row of values is. Lengths are in metres and angles in degrees."""

    VECTOR = auto()
    """Earth-centred X, Y and Z from the station."""
    SHOT = auto()
    """Azimuth, zenith angle, slope distance, and the heights of instrument and target."""
    LOCAL = auto()
    """East, north and up from the station."""
    EARTH_CENTRED = auto()
    """The point's own X, Y and Z."""


class North(Enum):
    """What the azimuths of shots are counted from."""

    GEODETIC = "geodetic"
    GRID = "grid"
    ASTRONOMIC = "astronomic"


class Measurements(NamedTuple):
    """Rows of values as `Kind` describes them, and the covariance of the first three, or NaN, in the same units."""

    values: Array
    covariances: Array

    @classmethod
    def of(cls, values: Array, sigmas: Array, correlations: Array, remarks: Remarks) -> Measurements:
        """The errors are rows as for `covariance_of`. Impossible ones are remarked on, and become unknown."""
        matrices = covariance_of(np.ones(sigmas.shape), np.nan_to_num(correlations))
        least_eigenvalue = np.linalg.eigvalsh(matrices)[:, 0]
        possible = least_eigenvalue > -1e-9
        wrong = ~possible | (sigmas < 0).any(axis=1)
        remarks.add(_BAD_ERRORS, wrong)
        sigmas = np.where(wrong[:, np.newaxis], np.nan, sigmas)
        return cls(values, covariance_of(sigmas, correlations))


class NewHeights(NamedTuple):
    """Metres. With no geoid, only `ellipsoid` is known."""

    ellipsoid: Array
    geoid: Array
    orthometric: Array


class Located(NamedTuple):
    """A row for each measurement, with NaN where it gave no point."""

    longitude: Array
    latitude: Array
    height: Array
    """Metres above the stations' ellipsoid."""
    position: Array
    """Earth-centred X, Y and Z, in metres."""
    errors: Array
    """As `local_errors` gives them."""

    def heights(self, system: HeightSystem, crs: Crs) -> NewHeights:
        """In the frame that the stations' heights were given in. `system` and `crs` are the stations'."""
        x, y = crs.from_geodetic(self.longitude, self.latitude)
        geoid = system.geoid.at_points(crs, x, y) if system.geoid else x * np.nan
        ellipsoid = self.height - system.shift_at(crs, x, y)
        return NewHeights(ellipsoid, geoid, ellipsoid - geoid)


@dataclass(frozen=True)
class Sighting:
    """How shots are reduced. With no deflections, the instrument is taken as level with the ellipsoid."""

    crs: Crs
    """The stations'. Grid azimuths are on it."""
    north: North = North.GEODETIC
    deflections: Deflections | None = None
    refraction: float = REFRACTION

    def reach(self, station: Station, shot: Shot, remarks: Remarks) -> Station:
        """The mark that `shot` ends at. Its azimuth is from `north`; a geodetic one takes workbook Eq. 2.9."""
        longitude, latitude = station.longitude_latitude
        if self.deflections:
            x, y = self.crs.from_geodetic(longitude, latitude)
            xi, eta = self.deflections.at_points(self.crs, x, y, remarks)
        else:
            xi, eta = np.zeros((2, 1))
        if self.north is North.GRID:
            return on_grid_azimuth(shot, station, projection_of(self.crs), xi.item(), eta.item(), self.refraction)
        if self.north is North.GEODETIC:
            laplace = laplace_correction(eta, latitude).item() / 3600
            shot = replace(shot, azimuth=shot.azimuth - laplace)
        return shot.taken_from(station, xi.item(), eta.item(), self.refraction)


def stations_by_name(named: Iterable[tuple[str, Station]]) -> dict[str, Station | None]:
    """None for a name that several have, so that nothing is measured from the wrong one."""
    known: dict[str, Station | None] = {}
    for name, station in named:
        known[name] = None if name in known else station
    return known


@dataclass(frozen=True)
class Traverse:
    """Measurements of one kind from known stations (Burkholder 1993, Appendix B)."""

    kind: Kind
    known: dict[str, Station | None]
    """As `stations_by_name` gives them. `locate` adds each new point whose name is not yet taken."""
    sighting: Sighting
    """Used only for shots."""

    def locate(
        self, names: Sequence[str], starts: Sequence[str], measurements: Measurements, remarks: Remarks
    ) -> Located:
        """The point of each row, which is called by `names` and is measured from the station named in `starts`."""
        count = len(names)
        places = np.full((count, 3), np.nan)
        positions = np.full((count, 3), np.nan)
        errors = np.full((count, len(ERROR_NAMES)), np.nan)
        for row, (name, start) in enumerate(zip(names, starts)):
            station = self.known.get(start)
            if station is None:
                remarks.add_one(_NO_STATION, row)
                continue
            if not np.isfinite(measurements.values[row]).all():
                continue
            own_remarks = Remarks()
            new = self._step(station, measurements.values[row], measurements.covariances[row], own_remarks)
            remarks.add_by_owner(own_remarks, np.array([row]))
            if np.isfinite(new.position).all():
                self.known.setdefault(name, new)
                places[row] = new.place
                positions[row] = new.position
                errors[row] = local_errors(new.axes, new.covariance)
        longitude, latitude, height = places.T
        return Located(longitude, latitude, height, positions, errors)

    def _step(self, station: Station, values: Array, covariance: Array, remarks: Remarks) -> Station:
        if self.kind is Kind.EARTH_CENTRED:
            return Station(station.ellipsoid, values, covariance)
        if self.kind is Kind.VECTOR:
            return station.plus(values, covariance)
        if self.kind is Kind.LOCAL:
            return station.plus_local(values, covariance)
        azimuth, zenith, slope, instrument, target = values.tolist()
        sigmas = np.sqrt(np.diag(covariance))
        return self.sighting.reach(station, Shot(azimuth, zenith, slope, instrument, target, sigmas), remarks)
