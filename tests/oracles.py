"""Expected values by methods that share no code with Plumbline's."""

import numpy as np
import pyproj
from scipy.interpolate import CubicSpline


def gaussian_radius(latitude):
    """Dennis 2018, Eq. 2.2, with the constants printed there."""
    e2 = 0.0066943800229
    return 6378137 * np.sqrt(1 - e2) / (1 - e2 * np.sin(np.radians(latitude)) ** 2)


def proj_ppm(crs, longitude, latitude, height):
    """From PROJ's own factors, which are right for ordinary CRSs on GRS 80."""
    scale = pyproj.Proj(crs).get_factors(longitude, latitude).parallel_scale
    radius = gaussian_radius(latitude)
    return (scale * radius / (radius + height) - 1) * 1e6


def geodesic_scale(crs, longitude, latitude, azimuth, reach=40.0):
    """The grid vector, in metres along the CRS's axes in their official order, for a metre of geodesic."""
    crs = pyproj.CRS(crs)
    crs = crs.sub_crs_list[0] if crs.is_compound else crs
    base = crs.geodetic_crs
    ends = [crs.get_geod().fwd(longitude, latitude, azimuth + turn, reach)[:2] for turn in (0, 180)]
    forward = pyproj.Transformer.from_crs(base, crs)
    ahead, behind = (np.array(forward.transform(*native_angles(base, *end)[::-1])) for end in ends)
    return (ahead - behind) * crs.axis_info[0].unit_conversion_factor / (2 * reach)


def native_angles(base, longitude, latitude):
    """Greenwich degrees as a geographic CRS's own longitude and latitude."""
    meridian, unit = base.prime_meridian, base.axis_info[0].unit_conversion_factor
    return (np.radians(longitude) - meridian.longitude * meridian.unit_conversion_factor) / unit, np.radians(
        latitude
    ) / unit


def natural_spline(nodes, column, row, size):
    """scipy's natural cubic spline along each row of the window, then down it."""
    left, top = (int(np.floor(value)) - size // 2 + 1 for value in (column, row))
    patch = nodes[top : top + size, left : left + size]
    across = CubicSpline(np.arange(size), patch, axis=1, bc_type="natural")(column - left)
    return float(CubicSpline(np.arange(size), across, bc_type="natural")(row - top))
