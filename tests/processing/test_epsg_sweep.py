"""Conformal EPSG CRSs against geodesics through the real transform. `make sweep` takes all of them."""

import os
from collections import defaultdict

import numpy as np
import pyproj
from pyproj.database import query_crs_info
from qgis.core import QgsCoordinateReferenceSystem, QgsCoordinateTransform, QgsPointXY, QgsProject

from tests import oracles
from tests.support import factors, vector

CONFORMAL = ("Mercator", "Conic Conformal", "Stereographic", "Krovak", "New Zealand")
NOT_AFTER_ALL = ("Pseudo", "Modified")
# Clarke's feet, grads and Paris, Ferro, northing first, south-west axes, compounds, the antimeridian.
AWKWARD = [
    24100,
    2136,
    27572,
    31251,
    31467,
    2046,
    2065,
    5513,
    22275,
    7405,
    8716,
    7411,
    3460,
    26940,
    3832,
    3851,
    3031,
    29701,
]


def codes():
    by_method = defaultdict(list)
    for info in query_crs_info("EPSG", "PROJECTED_CRS"):
        method = info.projection_method_name
        if any(word in method for word in CONFORMAL) and not any(word in method for word in NOT_AFTER_ALL):
            by_method[method].append(int(info.code))
    if os.environ.get("PLUMBLINE_SWEEP") != "all":
        random = np.random.default_rng(7)
        by_method = {
            m: random.permutation(sorted(c))[: 2 + len(c) // 60].tolist() for m, c in sorted(by_method.items())
        }
    return sorted({*AWKWARD, *(code for group in by_method.values() for code in group)})


def east_and_north(crs, vector):
    """A vector on the CRS's axes as metres east and north."""
    names = [axis.name.lower() for axis in crs.axis_info[:2]]
    signs = {"easting": (1, 0), "westing": (-1, 0), "northing": (0, 1), "southing": (0, -1)}
    return np.array([signs[name] for name in names]).T @ vector


def test_sweep():
    worst, checked, uncomputable = np.zeros(3), 0, []
    for code in codes():
        whole = pyproj.CRS.from_epsg(code)
        crs = whole.sub_crs_list[0] if whole.is_compound else whole
        try:
            forward = pyproj.Transformer.from_crs(crs.geodetic_crs, crs, always_xy=True)
            forward.transform(0, 0)
        except pyproj.exceptions.ProjError:
            uncomputable.append(code)
            continue
        west, south, east, north = whole.area_of_use.bounds
        places = [
            (west + (east - west) % 360.0001 * a, south + (north - south) * b)
            for a, b in ((0.51, 0.5), (0.3, 0.2), (0.7, 0.8))
        ]
        # QGIS, not Plumbline, decides which coordinate is x.
        base = QgsCoordinateReferenceSystem(f"EPSG:{crs.geodetic_crs.to_epsg()}")
        project = QgsCoordinateTransform(base, QgsCoordinateReferenceSystem(f"EPSG:{code}"), QgsProject.instance())
        angles = [oracles.native_angles(crs.geodetic_crs, *place) for place in places]
        on_grid = [tuple(project.transform(QgsPointXY(*pair))) for pair in angles]
        rows = factors(vector("Point", f"EPSG:{code}", on_grid, h=[1.0] * 3)).rows
        rows += factors(vector("Point", base.authid(), angles, h=[1.0] * 3), GRID_CRS=f"EPSG:{code}").rows
        for row, place, pair in zip(rows, places * 2, angles * 2):
            to_north, to_east = (east_and_north(crs, oracles.geodesic_scale(crs, *place, turn)) for turn in (0, 90))
            official = np.array(pyproj.Transformer.from_crs(crs.geodetic_crs, crs).transform(*pair[::-1]))
            order = [0, 1] if crs.axis_info[0].name.lower() in ("easting", "westing") else [1, 0]
            errors = [
                abs(row.grid_sf - (np.hypot(*to_north) + np.hypot(*to_east)) / 2) * 1e6,
                abs((row.converg + np.degrees(np.arctan2(*to_north)) + 180) % 360 - 180) * 3600,
                np.abs(official[order] - [row.grid_e, row.grid_n]).max(),
            ]
            assert np.less(errors, [0.01, 0.01, 0.001]).all(), f"EPSG:{code} at {place}: {errors}"
            assert row.note is None, f"EPSG:{code}"
            worst = np.maximum(worst, errors)
        checked += 1
    print(f"\n{checked} CRSs; PROJ cannot compute {len(uncomputable)} more. Worst ppm, arc-seconds, units: {worst}")
    assert checked > 100
