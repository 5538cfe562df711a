"""Every station of an adjustment, with all that is known of it."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from ..arrays import Array
from ..geodesy.frames import geocentric
from ..geoid.heights import GridGeoid
from ..survey.shots import ERROR_NAMES
from . import verdict
from .adjustment import Adjustment


class StationTable:
    """The adjusted ones first, then sideshots, then those that nothing reaches. Lengths are in metres."""

    def __init__(self, adjustment: Adjustment, geoid_accuracy: Callable[[Array, Array], Array] | None) -> None:
        """`geoid_accuracy` gives that of the geoid at 95 %, by longitude and latitude."""
        equations = adjustment.solution.equations
        earth = adjustment.earth
        accuracies = adjustment.accuracies
        places = {**adjustment.solution.places, **adjustment.sideshots}
        idle = {
            name: (m.longitude, m.latitude, math.nan)
            for name, m in adjustment.network.marks.items()
            if name not in places
        }
        self.names = [*places, *idle]
        count = len(equations.marks)
        longitude, latitude, height = np.array([*places.values(), *idle.values()]).T

        def padded(values: Array) -> Array:
            return np.concatenate([values, np.full(len(self.names) - count, np.nan)])

        known = np.isfinite(longitude)
        geoid = np.where(known, earth.geoid_heights(np.nan_to_num(longitude), np.nan_to_num(latitude)), np.nan)
        is_placed = padded(equations.is_placed.astype(float)) != 0
        self.longitude, self.latitude = (np.where(is_placed, values, np.nan) for values in (longitude, latitude))
        # With no geoid, the heights that were solved are of the one kind that the network has.
        is_spatial = bool(equations.is_spatial.any())
        has_geoid = earth.geoid is not None
        meets_geoid = has_geoid & (is_placed | (not isinstance(earth.geoid, GridGeoid)))
        ellipsoid = np.where(meets_geoid | (is_spatial and not has_geoid), height, np.nan)
        shifts = earth.shifts(np.nan_to_num(longitude), np.nan_to_num(latitude))
        up = padded(accuracies.network[:, 1])
        of_geoid = geoid_accuracy(self.longitude, self.latitude) if geoid_accuracy else np.nan
        is_direct = not is_spatial and all(mark.uses_orthometric for mark in equations.marks if mark.held[2])
        self.columns = {
            **dict(
                zip(
                    ("ecef_x", "ecef_y", "ecef_z"),
                    geocentric(earth.ellipsoid, self.longitude, self.latitude, ellipsoid).T,
                )
            ),
            "ell_h": ellipsoid - shifts,
            "geoid_n": np.where(meets_geoid, geoid - shifts, np.nan),
            "ortho_h": height - geoid if has_geoid or not is_spatial else height * np.nan,
            "acc_horiz": padded(accuracies.network[:, 0]),
            "acc_ell": up,
            # Dennis 2018, Eq. 4.16.
            "acc_ortho": up if is_direct else np.hypot(up, of_geoid),
            "loc_horiz": padded(accuracies.local[:, 0]),
            "loc_ell": padded(accuracies.local[:, 1]),
            **dict(zip(ERROR_NAMES, map(padded, accuracies.errors.T))),
        }
        self.holds = [mark.hold for mark in equations.marks] + [""] * (len(self.names) - count)
        leveled = (
            "" if spatial else "leveled only" if placed else "leveled only, with no position"
            for spatial, placed in zip(equations.is_spatial, is_placed)
        )
        notes = [*leveled, *["sideshot"] * len(adjustment.sideshots), *["not observed"] * len(idle)]
        doubt = "the adjustment fails the χ² test" if verdict.fails(adjustment) else ""
        self.notes = ["; ".join(filter(None, (note, doubt))) for note in notes]
