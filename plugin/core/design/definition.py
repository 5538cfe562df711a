"""The definition of a projection that is being designed."""

from __future__ import annotations

import enum
import math
from dataclasses import dataclass, replace

import numpy as np

from ..errors import InputError
from ..geodesy.crs import Crs, crs_from
from ..geodesy.definitions import Parameter, projected_wkt
from ..phrases import phrase
from ..units import METRE, Unit

# Nearer the equator, a cone's apex is so far away that coordinates lose their last digits.
LEAST_LAMBERT_LATITUDE = 0.25
DEFAULT_NAME = "Low-distortion projection"


class Method(enum.Enum):
    """The names are stored in projects."""

    TM = "Transverse Mercator"
    LCC = "Lambert conformal conic"
    OM = "Oblique Mercator"
    OS = "Oblique stereographic"


_EPSG_METHODS = {
    Method.TM: ("Transverse Mercator", 9807),
    Method.LCC: ("Lambert Conic Conformal (1SP)", 9801),
    Method.OM: ("Hotine Oblique Mercator (variant B)", 9815),
    Method.OS: ("Oblique Stereographic", 9809),
}


@dataclass(frozen=True)
class Design:
    """A projection. Angles are degrees: north, east of Greenwich, and clockwise from north.

    `scale` is the ratio on the axis. The false origin is in `unit`.

    The axis is the meridian `longitude` of a transverse Mercator, the parallel `latitude` of a
    Lambert, or the line through both at `azimuth` of an oblique Mercator.
    """

    datum: Crs
    """A geographic CRS."""
    method: Method
    latitude: float
    longitude: float
    scale: float = 1.0
    azimuth: float = 0.0
    false_easting: float = 0.0
    false_northing: float = 0.0
    unit: Unit = METRE
    name: str = DEFAULT_NAME

    def __post_init__(self) -> None:
        numbers = (self.latitude, self.longitude, self.scale, self.azimuth, self.false_easting, self.false_northing)
        if not all(map(math.isfinite, numbers)):
            raise InputError(phrase("A projection's parameters must be numbers, not {numbers}.", numbers=numbers))
        if abs(self.latitude) >= 89.9:
            raise InputError(
                phrase(
                    "A latitude of {latitude:g}° is at or beyond a pole. Give one within 89.9°.", latitude=self.latitude
                )
            )
        if not 0.9 < self.scale < 1.1:
            raise InputError(
                phrase(
                    "A scale of {scale:g} is not a scale factor. Give one near 1, such as 1.00012.", scale=self.scale
                )
            )
        if self.method is Method.LCC and abs(self.latitude) < LEAST_LAMBERT_LATITUDE:
            raise InputError("A Lambert projection's parallel must be at least 15′ from the equator.")
        if self.method is Method.OM and not 0 < abs(self.azimuth) <= 90:
            raise InputError(
                phrase(
                    "A skew azimuth of {azimuth:g}° is out of range. Give -90° to 90°, but not 0°.",
                    azimuth=self.azimuth,
                )
            )
        if abs(self.longitude) > 180:
            object.__setattr__(self, "longitude", (self.longitude + 180) % 360 - 180)

    @property
    def wkt(self) -> str:
        """WKT2 with no id of its own, which QGIS 3.22 would trust over the parameters."""
        longitude = self.longitude - self.datum.prime_meridian
        if self.method is Method.OM:
            parameters = [
                Parameter("Latitude of projection centre", 8811, self.latitude, "degree"),
                Parameter("Longitude of projection centre", 8812, longitude, "degree"),
                Parameter("Azimuth of initial line", 8813, self.azimuth, "degree"),
                Parameter("Angle from Rectified to Skew Grid", 8814, self.azimuth, "degree"),
                Parameter("Scale factor on initial line", 8815, self.scale, "unity"),
                Parameter("Easting at projection centre", 8816, self.false_easting, "length"),
                Parameter("Northing at projection centre", 8817, self.false_northing, "length"),
            ]
        else:
            parameters = [
                Parameter("Latitude of natural origin", 8801, self.latitude, "degree"),
                Parameter("Longitude of natural origin", 8802, longitude, "degree"),
                Parameter("Scale factor at natural origin", 8805, self.scale, "unity"),
                Parameter("False easting", 8806, self.false_easting, "length"),
                Parameter("False northing", 8807, self.false_northing, "length"),
            ]
        return projected_wkt(self.name, self.datum.flat_wkt, _EPSG_METHODS[self.method], tuple(parameters), self.unit)

    @property
    def crs(self) -> Crs:
        """The projected CRS that the design defines."""
        return crs_from(self.wkt)

    def in_unit(self, unit: Unit) -> Design:
        """The same grid, counted in another unit."""
        origin = np.array([self.false_easting, self.false_northing]) * self.unit.metres / unit.metres
        easting, northing = origin.round(6)
        return replace(self, unit=unit, false_easting=float(easting), false_northing=float(northing))


def datum_of(crs: Crs) -> Crs:
    """The geographic CRS that `crs` is built on, if a projection can be designed on it."""
    if crs.ellipsoid.is_raised_grs80 or crs.ellipsoid.flattening == 0:
        raise InputError(
            phrase(
                "{datum} is on a sphere or an enlarged ellipsoid, which does not suit a new projection. Choose a "
                "datum such as NAD83(2011), EPSG:6318.",
                datum=crs.datum,
            )
        )
    return crs.geographic
