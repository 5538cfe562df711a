"""Reading the Z of a corridor's lines as the ground."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..core.arrays import Array
from ..core.design import profile as profiles
from ..core.design.profile import Profile
from ..core.design.samples import Samples
from ..core.errors import InputError
from ..core.geodesy.crs import Crs
from ..core.heights import HeightSystem
from ..core.phrases import phrase, sentences
from ..core.remarks import Remark, Remarks, Tally
from .design_area import Region
from .height_record import HeightRecord
from .heights import HeightChoices, HeightData
from .reading import Reading

_NODATA_VALUES = (-999, -999.9, -999.99, -999.999, -9999, 9999)
# Metres.
_LOWEST_LAND = -550.0
_HIGHEST_LAND = 9000.0
_NEAR_SEA_LEVEL = 5.0

_NO_Z = Remark("no Z value", "there is no Z value.")
_FLAT = Remark("Z is 0", "Z is 0 all along the line, as it is on one that was drawn with no heights.")
_DOUBTFUL_ZERO = Remark(
    "Z is 0",
    "Z is exactly 0, though the rest of the line is not near that. It was used as given. Check that those "
    "vertices were given heights.",
)


def read_line_ground(
    region: Region, stated: HeightRecord | None, choices: HeightChoices, datum: Crs, reading: Reading
) -> tuple[Samples, Profile]:
    """Samples along the region's lines, weighted by metres. `stated` is what their layer says of Z."""
    crs = region.layer_crs
    _require_some_z(region)
    data = HeightData("Z", crs) if stated is None else HeightData.of_layer(stated, None, crs)
    system = reading.settle_heights(choices, data, datum, region.area.bounds())
    vertices = Tally("vertices")
    dense = profiles.densified([_believable(path, system, vertices) for path in region.lines], crs)
    reading.check_cancelled()
    remarks = Remarks()
    height = system.at_points(dense.z, crs, dense.x, dense.y, remarks).ellipsoid
    points = Tally("points on the line")
    points.add(remarks, height.size)
    faults = [*vertices.sentences(), *points.sentences()]
    longitude, latitude = reading.routes(crs, datum).geodetic(dense.x, dense.y)
    known = np.isfinite(height + latitude)
    # A lone point between two gaps stands for no length.
    known[known] = profiles.lengths(dense.profile.taking(known)) > 0
    profile = dense.profile.taking(known)
    metres = profiles.lengths(profile)
    if not metres.sum() > 0:
        nothing = phrase("{area} has no stretch of line with a height at both ends.", area=region.area.name)
        raise InputError(sentences([nothing, *faults, "Correct its Z, or choose a DEM or one height."]))
    reading.record.warn(faults)
    if not np.isfinite(height + latitude).all():
        partly = phrase(
            "There are heights for {known:,.3f} km of the line's {whole:,.3f} km. Only that part is counted.",
            known=metres.sum() / 1000,
            whole=dense.metres / 1000,
        )
        reading.record.warn([partly])
    description = phrase("the line at its Z, {kilometres:,.3f} km, weighted by length", kilometres=metres.sum() / 1000)
    reading.record.state({"Ground": description})
    ground = Samples(datum.ellipsoid.unraised, longitude, latitude, height, np.zeros(height.size))
    return profiles.thinned(replace(ground.taking(known), weight=metres), profile)


def _require_some_z(region: Region) -> None:
    if not region.has_profile:
        raise InputError(
            phrase(
                "{area} has no heights: the Z of every vertex is 0 or missing. Give the lines their heights, or "
                "choose a DEM or one height.",
                area=region.area.name,
            )
        )


def _believable(path: Array, system: HeightSystem, tally: Tally) -> Array:
    """The path with NaN for each Z that is no height, so that none is interpolated from it."""
    x, y, z = path
    metres = z * system.unit.metres
    remarks = Remarks()
    remarks.add(_NO_Z, np.isnan(z))
    is_nodata = (metres < _LOWEST_LAND) | (metres > _HIGHEST_LAND)
    is_nodata |= np.isin(z.round(3), _NODATA_VALUES)
    if is_nodata.any():
        detail = phrase(
            "Z is a nodata value or a height that no land has, such as {z:g}. Check it, and the height unit.",
            z=z[is_nodata][0],
        )
        remarks.add(Remark("Z is no height", detail), is_nodata)
    z = np.where(is_nodata, np.nan, z)
    is_zero = z == 0
    others = np.abs(metres[np.isfinite(z) & ~is_zero])
    if not others.size:
        remarks.add(_FLAT, is_zero)
        z[is_zero] = np.nan
    elif others.min() > _NEAR_SEA_LEVEL:
        remarks.add(_DOUBTFUL_ZERO, is_zero)
    tally.add(remarks, z.size)
    return np.array([x, y, z])
