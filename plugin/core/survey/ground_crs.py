"""A grid that is scaled, turned and moved, as an ordinary projected CRS.

QGIS 3.22 cannot draw in a derived CRS, so the change goes into the parameters of a projection. That is the grid's own
wherever it has parameters for it, and otherwise an oblique Mercator that is fitted to the site.
"""

from __future__ import annotations

import cmath
import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Array
from ..design.adoption import SAME_TO, exact_design, method_cautions, one_parallel
from ..design.check_points import check_lines
from ..design.definition import Design, Method
from ..design.wording import sexagesimal
from ..errors import InputError
from ..geodesy.bounds import Bounds, Place
from ..geodesy.crs import Crs, crs_from
from ..geodesy.definitions import EAST_NORTH, Conversion, Parameter, conversion_of, projected_wkt
from ..geodesy.geodesics import azimuth_between, travel
from ..geodesy.projection import Projection, projection_of
from ..phrases import finding, phrase

GOOD_FIT = 0.003
"""Metres."""
_LEAST_SIDE = 3000.0
"""Metres, of the square that a CRS is fitted to."""
_EXACT_OVER = 60_000.0
"""Metres from the site, at which a projection must still agree to be called exact."""
_WEST_SOUTH = ("west", "south")

# EPSG's codes of methods.
_TRANSVERSE_MERCATOR = ("Transverse Mercator", 9807)
_LAMBERT = ("Lambert Conic Conformal (1SP)", 9801)
_MERCATOR = ("Mercator (variant A)", 9804)
_POLAR = ("Polar Stereographic (variant A)", 9810)
# And of parameters.
_LATITUDE = 8801
_LONGITUDE = 8802
_SKEW = 8814
_SCALES = (8805, 8815, 8819)
_EASTINGS = (8806, 8816)
_NORTHINGS = (8807, 8817)


@dataclass(frozen=True)
class Similarity:
    """With northing + i × easting as a number, ground = grid × `turn` + `offset`, in the grid's unit."""

    turn: complex
    offset: complex

    @classmethod
    def between(cls, grid: Any, ground: Any) -> Similarity:
        """By least squares, from two arrays of such numbers."""
        grid_arms = grid - grid.mean()
        turn = complex(np.vdot(grid_arms, ground - ground.mean()) / np.vdot(grid_arms, grid_arms))
        return cls(turn, complex(ground.mean() - grid.mean() * turn))

    def __call__(self, grid: Any) -> Any:
        return grid * self.turn + self.offset


class Fit(NamedTuple):
    """How well a fitted CRS gives the system's coordinates, on a square of the grid."""

    worst_error: float
    """Metres."""
    side: float
    """Metres."""
    centre: Place

    @property
    def statement(self) -> str:
        return phrase(
            "No projection has exactly these coordinates, so the CRS is a fitted oblique Mercator. Its worst error is "
            "{millimetres:,.2f} mm over the {kilometres:,.1f} km square around {latitude} {longitude}, and grows "
            "outside it.",
            millimetres=math.ceil(self.worst_error * 1e5) / 100,
            kilometres=self.side / 1000,
            latitude=sexagesimal(round(self.centre.latitude * 3600) / 3600, "NS"),
            longitude=sexagesimal(round(self.centre.longitude * 3600) / 3600, "EW"),
        )


@dataclass(frozen=True)
class GroundCrs:
    """The CRS of a ground system."""

    definition: Design | Crs
    """A design, wherever one has the same coordinates."""
    grid: Crs
    site: Bounds
    fit: Fit | None = None
    """None if the CRS is exact everywhere."""

    @property
    def wkt(self) -> str:
        return self.definition.wkt

    @property
    def crs(self) -> Crs:
        return crs_from(self.wkt)

    @property
    def worst_error(self) -> float:
        """Metres, over the site."""
        return self.fit.worst_error if self.fit else 0.0

    def lines(self) -> list[str]:
        """How true the CRS is, and three points by which to check it elsewhere."""
        exact = phrase("The CRS is exact: its worst error is under 0.1 mm.")
        return [self.fit.statement if self.fit else exact, *check_lines(self.crs, self.site, self.grid)]

    def warnings(self) -> list[str]:
        warnings = [*method_cautions(self.grid), *method_cautions(self.crs)]
        if (drift := _round_trip(self.grid, self.site)) > GOOD_FIT / 3:
            warnings.append(
                phrase(
                    "Here, PROJ's inverse of {grid} misses by {millimetres:,.1f} mm. A layer that QGIS transforms from "
                    "that grid is off by as much; one from latitude and longitude is not.",
                    grid=self.grid.name,
                    millimetres=drift * 1000,
                )
            )
        if self.worst_error > GOOD_FIT:
            warnings.append(
                finding(
                    "rough_ground_crs",
                    "The site is too large for one fitted CRS, which is off by up to {millimetres:,.1f} mm. Use it "
                    "for drawing, and the factor and offsets for coordinates.",
                    millimetres=self.worst_error * 1000,
                )
            )
        return warnings


def ground_crs(grid: Crs, change: Similarity, name: str, points: Array | None = None) -> GroundCrs:
    """The CRS whose coordinates are those of `grid` after `change`.

    `points` are rows of grid northing and easting, which say where the site is. Without them it is the grid's centre.
    """
    projection = projection_of(grid)
    square = _square_around(projection, points)
    longitude, latitude = square.positions
    site = Bounds.around(longitude, latitude) or Bounds(*grid.centre, *grid.centre)
    plain = exact_design(grid)
    is_turned = cmath.phase(change.turn) != 0
    if plain and not is_turned:
        return GroundCrs(scaled_design(plain, change, name), grid, site)
    if not projection.is_conformal:
        raise InputError(
            phrase(
                "{grid} cannot be scaled to ground. It is not conformal: its scale differs with direction, so no one "
                "factor takes it to ground. Choose a conformal grid, such as a transverse Mercator or a Lambert.",
                grid=grid.name,
            )
        )
    target = _Target(grid, change, name)
    if exact := _exact(target, square.centre if is_turned else grid.centre):
        return GroundCrs(exact, grid, site)
    if projection.counts_south != projection.counts_west:
        raise InputError(
            phrase("The axes of {grid} are mirrored, so no CRS can be fitted to it. Choose another.", grid=grid.name)
        )
    if points is not None and not square.holds_the_points:
        raise InputError("The site is no place in the grid CRS, so no CRS can be fitted to it. Check the grid CRS.")
    # A slight turn leaves southings and westings what they are. One of about 180° makes northings and eastings.
    counts_backward = projection.counts_south and change.turn.real > 0
    axes = _WEST_SOUTH if counts_backward else EAST_NORTH
    if counts_backward and not is_turned:
        axes = grid.axis_directions
    fits = []
    for conversion in _oblique_mercators(projection, square.centre):
        with suppress(InputError):
            fits.append(target.match(conversion, axes, square.positions, site))
    if not fits:
        raise InputError(phrase("No CRS can be fitted to {grid} at this site.", grid=grid.name))
    best = min(fits, key=lambda match: match.error)
    return GroundCrs(best.crs, grid, site, Fit(best.error, square.side, square.centre))


def scaled_design(plain: Design, change: Similarity, name: str) -> Design:
    """`plain` with another scale and false origin. `change` has no rotation."""
    origin = change(complex(plain.false_northing, plain.false_easting))
    north = round(origin.real, 7)
    east = round(origin.imag, 7)
    return replace(plain, scale=plain.scale * abs(change.turn), false_northing=north, false_easting=east, name=name)


class _Square(NamedTuple):
    centre: Place
    side: float
    """Metres."""
    positions: Array
    """Longitudes over latitudes, of a lattice that reaches its edges."""
    holds_the_points: bool


def _square_around(projection: Projection, points: Array | None) -> _Square:
    """At the grid's centre, if there are no points or they are no place on Earth."""
    known = np.empty((0, 2)) if points is None else points[np.isfinite(points).all(axis=1)]
    are_given = bool(known.size)
    if not are_given:
        x, y = projection.crs.from_geodetic(*projection.crs.centre.as_arrays())
        known = np.column_stack(projection.northing_easting(x, y))
    side = max(float(np.ptp(known, axis=0).max()) * projection.unit.metres, _LEAST_SIDE)
    middle_north, middle_east = (known.min(axis=0) + known.max(axis=0)) / 2
    steps = np.linspace(-0.5, 0.5, 11) * side / projection.unit.metres
    north, east = np.meshgrid(middle_north + steps, middle_east + steps)
    positions = np.array(projection.crs.to_geodetic(*projection.xy(north.ravel(), east.ravel())))
    if are_given and not np.isfinite(positions).all():
        return _square_around(projection, None)
    return _Square(Place(*positions[:, north.size // 2].tolist()), side, positions, are_given)


def _coordinates(crs: Crs, positions: Array) -> Any:
    north, east = projection_of(crs).northing_easting(*crs.from_geodetic(*positions))
    return north + 1j * east


def _round_trip(grid: Crs, site: Bounds) -> float:
    """Metres by which grid coordinates at the site change, on going to latitude and longitude and back."""
    x, y = grid.from_geodetic(*site.centre.as_arrays())
    x_again, y_again = grid.from_geodetic(*grid.to_geodetic(x, y))
    return np.hypot(x_again - x, y_again - y).item() * projection_of(grid).unit.metres


class _Match(NamedTuple):
    crs: Crs
    error: float
    """Metres, at worst."""


@dataclass(frozen=True)
class _Target:
    grid: Crs
    change: Similarity
    name: str

    def match(self, form: Conversion, axes: tuple[str, str], positions: Array, area: Bounds | None) -> _Match:
        """The scale, rotation and false origin of `form` that come nearest at these longitudes over latitudes."""
        unit = projection_of(self.grid).unit
        datum = self.grid.geographic.flat_wkt
        wanted = self.change(_coordinates(self.grid, positions))

        def built(conversion: Conversion) -> Crs:
            return crs_from(projected_wkt(self.name, datum, *conversion, unit, axes, area))

        def left_over(conversion: Conversion) -> Any:
            left = wanted - _coordinates(built(conversion), positions)
            if not np.isfinite(left).all():
                raise InputError("The projection does not reach the site.")
            return left

        form = _moved(form.with_value(_SCALES, 1.0), 0j)
        turn = Similarity.between(wanted - left_over(form), wanted).turn
        form = _turned(form.with_value(_SCALES, round(abs(turn), 12)), round(math.degrees(cmath.phase(turn)), 10))
        left = left_over(form).mean()
        # Where axes point south or west, PROJ's releases differ on which way a false origin counts.
        step = left - left_over(_moved(form, 1 + 1j)).mean()
        form = _moved(form, complex(left.real * np.sign(step.real), left.imag * np.sign(step.imag)))
        return _Match(built(form), float(np.abs(left_over(form)).max()) * unit.metres)


def _moved(form: Conversion, origin: complex) -> Conversion:
    form = form.with_value(_NORTHINGS, round(origin.real, 5) + 0.0)
    return form.with_value(_EASTINGS, round(origin.imag, 5) + 0.0)


def _turned(form: Conversion, degrees: float) -> Conversion:
    """With `degrees` added to its grid azimuths, if the method has a way to."""
    values = form.values
    if not degrees:
        return form
    if _SKEW in values:
        return form.with_value([_SKEW], (values[_SKEW] + degrees) % 360)
    if form.method[1] in (_LAMBERT[1], _POLAR[1]):
        # Another central meridian turns a cone about its apex. A cone's cut must stay far from the site.
        shift = degrees / math.sin(math.radians(values[_LATITUDE]))
        if abs(shift) <= 90 or form.method[1] == _POLAR[1]:
            return form.with_value([_LONGITUDE], (values[_LONGITUDE] + shift + 180) % 360 - 180)
    return form


def _exact(target: _Target, centre: Place) -> Crs | None:
    """The grid's own projection, if it can hold the change."""
    grid = target.grid
    projection = projection_of(grid)
    is_reversed = projection.counts_south or projection.counts_west
    if is_reversed and cmath.phase(target.change.turn):
        return None
    distances = np.array([0.3, 1]) * _EXACT_OVER
    positions = np.hstack([travel(*centre, azimuth, distances) for azimuth in range(10, 360, 45)])
    axes = grid.axis_directions if is_reversed else EAST_NORTH
    with suppress(InputError):
        match = target.match(_with_a_scale(grid), axes, positions, grid.area_of_use or Bounds.around(*positions))
        # PROJ 9.6 exchanges Krovak's false easting and northing in its inverse, which would misplace every layer.
        here = Bounds(*centre, *centre)
        has_inverse = _round_trip(match.crs, here) <= _round_trip(grid, here) + GOOD_FIT
        return match.crs if match.error <= SAME_TO and has_inverse else None
    return None


def _with_a_scale(grid: Crs) -> Conversion:
    """The variant of the grid's method that has a scale among its parameters."""
    own = conversion_of(grid.wkt)
    values = own.values
    name = own.method[0]
    if name.startswith("Lambert Conic Conformal (2SP"):
        central = one_parallel(grid.ellipsoid, values[8823], values[8824])
        return _at_natural_origin(_LAMBERT, central.latitude, values[8822])
    if name == "Mercator (variant B)":
        return _at_natural_origin(_MERCATOR, 0.0, values[_LONGITUDE])
    if name == "Polar Stereographic (variant B)":
        return _at_natural_origin(_POLAR, math.copysign(90, values[8832]), values[8833])
    if name == "Transverse Mercator (South Orientated)":
        # PROJ allows that method no false origin. The plain one, on axes that point west and south, is the same.
        return Conversion(_TRANSVERSE_MERCATOR, own.parameters)
    return own


def _at_natural_origin(method: tuple[str, int], latitude: float, longitude: float) -> Conversion:
    parameters = (
        Parameter("Latitude of natural origin", _LATITUDE, latitude, "degree"),
        Parameter("Longitude of natural origin", _LONGITUDE, longitude, "degree"),
        Parameter("Scale factor at natural origin", 8805, 1.0, "unity"),
        Parameter("False easting", 8806, 0.0, "length"),
        Parameter("False northing", 8807, 0.0, "length"),
    )
    return Conversion(method, parameters)


def _oblique_mercators(projection: Projection, centre: Place) -> Iterator[Conversion]:
    """Some to try. Two conformal maps whose scales change alike across a site differ only by a similarity."""
    datum = projection.crs.geographic
    with suppress(InputError):
        for azimuth in (0.0, 90.0):
            yield conversion_of(_oblique_mercator(datum, centre, azimuth).wkt)
        wanted = _scale_slope(projection, centre)
        first = _with_slope(datum, centre, wanted)
        yield conversion_of(first.wkt)
        # Far from the axis, the sphere's formula is a little off on the ellipsoid.
        shortfall = wanted - _scale_slope(projection_of(first.crs), centre)
        yield conversion_of(_with_slope(datum, centre, wanted + shortfall).wkt)


def _scale_slope(projection: Projection, place: Place) -> complex:
    """How fast the logarithm of scale grows, per metre north + i × east."""
    step = 1000.0
    ends = np.hstack([travel(*place, azimuth, np.array([-step, step])) for azimuth in (0, 90)])
    south, north, west, east = np.log(projection.scale(*ends).least)
    return complex(north - south, east - west) / (2 * step)


def _with_slope(datum: Crs, place: Place, slope: complex) -> Design:
    """At an arc of d from its axis, an oblique Mercator's scale is sec d."""
    radius = datum.ellipsoid.gaussian_radius(np.array([place.latitude])).item()
    to_axis = max(radius * math.atan(radius * abs(slope)), 1.0)
    foot = Place(*np.ravel(travel(*place, math.degrees(cmath.phase(-slope)), np.array([to_axis]))).tolist())
    return _oblique_mercator(datum, foot, azimuth_between(*foot, *place) + 90)


def _oblique_mercator(datum: Crs, centre: Place, azimuth: float) -> Design:
    azimuth = 90 - (90 - azimuth) % 180
    # At 0° and 90° the formulas are singular, and programs put others in their place.
    azimuth = math.copysign(min(max(abs(azimuth), 0.01), 89.99), azimuth)
    return Design(datum, Method.OM, round(centre.latitude, 6), round(centre.longitude, 6), azimuth=round(azimuth, 6))
