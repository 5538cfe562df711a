"""The words of the coordinate system XML that Civil 3D and Map 3D import and export, and its Hotines."""

from __future__ import annotations

import math

from ...core.design.definition import Design
from ...core.geodesy.crs import Crs, crs_from
from ...core.geodesy.definitions import Parameter, conversion_of, projected_wkt
from ...core.geodesy.ellipsoid import Ellipsoid
from ...core.units import INTERNATIONAL_FOOT, METRE, US_SURVEY_FOOT

# Autodesk's plain foot is the US survey foot.
UNITS = {"METER": METRE, "FOOT": US_SURVEY_FOOT, "IFOOT": INTERNATIONAL_FOOT}

TRANSVERSE_MERCATOR = "Transverse Mercator"
AFFINE = "Transverse Mercator with Affine Post Process"
LAMBERT_1 = "Lambert Conic Conformal (1SP)"
LAMBERT_2 = "Lambert Conic Conformal (2SP)"
STEREOGRAPHIC = "Oblique Stereographic"
HOTINE = "Hotine Oblique Mercator (variant A)"
SKEW_AT_ORIGIN = "Rectified Skew Orthomorphic, Skew Azimuth at Rectified Origin"
GREATEST_AZIMUTH = 89.999
"""Degrees. Nearer due east, programs differ on where a Hotine's natural origin is."""

MERIDIAN = "Longitude of natural origin"
LONGITUDE = "Longitude of false origin"
LATITUDE = "Latitude of false origin"
CENTRE_LONGITUDE = "Longitude of projection center"
CENTRE_LATITUDE = "Latitude of projection center"
FIRST_PARALLEL = "Latitude of 1st standard parallel"
SECOND_PARALLEL = "Latitude of 2nd standard parallel"
AZIMUTH = "Azimuth of initial line"
SKEW = "Angle from Rectified to Skew Grid"
SCALE = "Scaling factor for coord differences"
EASTING = "False easting"
NORTHING = "False northing"

NO_SHIFT = "Null transformation (no coordinate change)"
THREE_PARAMETERS = "Geocentric translations (geog2D domain)"
SEVEN_PARAMETERS = "Seven Parameter Transformation"
TRANSLATIONS = ("X-axis translation", "Y-axis translation", "Z-axis translation")
ROTATIONS = ("X-axis rotation", "Y-axis rotation", "Z-axis rotation")
"""These turn the frame, and so have the opposite sign to those that turn a position."""
SCALE_DIFFERENCE = "Scale difference"


def from_natural_origin(design: Design, skew: float) -> Crs:
    """A Hotine rectified by `skew` degrees, with its false origin on the aposphere's equator and not at its centre."""
    centred = conversion_of(design.wkt).with_value([8814], skew)
    parameters = (
        *(each for each in centred.parameters if each.kind != "length"),
        Parameter("False easting", 8806, design.false_easting, "length"),
        Parameter("False northing", 8807, design.false_northing, "length"),
    )
    return crs_from(projected_wkt(design.name, design.datum.flat_wkt, (HOTINE, 9812), parameters, design.unit))


def azimuth_at_centre(ellipsoid: Ellipsoid, latitude: float, skew: float) -> float:
    """Of a Hotine's axis, from its azimuth `skew` at the equator of the aposphere (EPSG Guidance Note 7-2). Degrees.

    NaN if no such axis reaches `latitude`.
    """
    squared = ellipsoid.flattening * (2 - ellipsoid.flattening)
    cosine = math.cos(math.radians(latitude))
    b = math.sqrt(1 + squared * cosine**4 / (1 - squared))
    d = b * math.sqrt(1 - squared) / (cosine * math.sqrt(1 - squared * (1 - cosine**2)))
    sine = d * math.sin(math.radians(skew))
    return math.degrees(math.asin(sine)) if abs(sine) <= 1 else math.nan
