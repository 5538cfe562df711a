"""GNSS vectors from the frame of the orbits into that of the stations, through PROJ."""

from __future__ import annotations

import re
from typing import NamedTuple

import numpy as np
import pyproj

from ..arrays import Array
from ..phrases import phrase
from .crs import Crs, crs_from, unbound
from .frames import geocentric
from .proj_thread import on_proj_thread

# Geocentric CRSs. An IGS frame has the axes and scale of the ITRF that it realizes.
_FRAMES = {"2000": 4919, "2005": 4896, "2008": 5332, "2014": 7789, "2020": 9988}
# Realizations that PROJ does not tie to ITRF directly. All have NAD83(2011)'s axes and scale.
_LIKE_2011 = ("NAD83", "NAD83(HARN)", "NAD83(FBN)", "NAD83(NSRS2007)", "NAD83(CORS96)")
# Metres between the points whose differences give the matrix.
_STEP = 10_000.0


class FrameChange(NamedTuple):
    matrix: Array
    """Multiplies an Earth-centred vector."""
    name: str


@on_proj_thread
def frame_change(frame: str, epoch: float, crs: Crs, near: Array) -> FrameChange | None:
    """What carries a vector from a frame such as ITRF2014 into that of `crs`. None if PROJ has nothing.

    `epoch` is a decimal year, and `near` is Earth-centred X, Y and Z in metres.
    """
    found = re.search(r"(?:ITRF|IG[SB])[ _]?(?:20)?(\d\d)", frame.upper())
    code = _FRAMES.get(f"20{found[1]}") if found else None
    if code is None or not np.isfinite(epoch):
        return None
    datum = crs_from("EPSG:6318") if crs.datum in _LIKE_2011 else crs.geographic
    try:
        target = unbound(pyproj.CRS(datum.wkt)).to_3d()
        operation = pyproj.Transformer.from_crs(code, target, always_xy=True)
        x, y, z = (near + _STEP * np.eye(4, 3)).T
        moved = operation.transform(x, y, z, np.full(4, epoch))
    except pyproj.exceptions.ProjError:
        return None
    corners = geocentric(datum.ellipsoid, *np.array(moved[:3]))
    matrix = (corners[:3] - corners[3]).T / _STEP
    if "allpark" in operation.description or not np.abs(matrix - np.eye(3)).max() < 5e-5:
        return None
    return FrameChange(matrix, phrase("{frame} to {datum}", frame=frame, datum=datum.datum))
