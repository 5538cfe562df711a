"""A coordinate reference system, reduced to what the core needs of it."""

from __future__ import annotations

import functools
import math
import re
from dataclasses import dataclass
from typing import Any, cast

import numpy as np
import pyproj

from ..arrays import Array
from ..errors import InputError
from ..phrases import phrase
from ..units import Unit, unit_of_size
from .bounds import Bounds, Place, wrap_longitude
from .ellipsoid import Ellipsoid
from .proj_thread import kept_on_proj_thread, on_proj_thread

UNNAMED_DATUM = phrase("an unnamed datum")
# In a CRS's own unit. Esri's and older WKT round a false origin or an angle by less.
_SAME_DEFINITION = 0.005


@dataclass(frozen=True)
class Vertical:
    """The height axis of a compound or three-dimensional CRS."""

    name: str
    unit: Unit
    ellipsoidal: bool
    downward: bool


@dataclass(frozen=True)
class Crs:
    """A geographic or projected CRS. Its x and y are in its own unit, in the order that QGIS uses."""

    title: str
    code: str | None
    """Such as EPSG:6405."""
    wkt: str
    """The horizontal part."""
    geographic_wkt: str
    """The latitude and longitude that `wkt` is built on."""
    datum: str
    """The name of the geographic CRS, such as NAD83(2011)."""
    datum_key: str | None
    """The same for every CRS on one datum. None if the datum is unknown."""
    ellipsoid: Ellipsoid
    degrees_per_unit: float
    """Size of the geographic CRS's unit: 0.9 for grads."""
    prime_meridian: float
    """Degrees east of Greenwich."""
    unit: Unit | None
    """None for a geographic CRS."""
    method: str
    axis_directions: tuple[str, str]
    """Where the first two axes point, in the authority's order."""
    area_of_use: Bounds | None
    centre: Place
    """A place where the CRS is meant to work."""
    vertical: Vertical | None
    x_is_northing: bool = False
    """Whether the authority calls the north-south axis X, as in Poland and Japan."""
    stale_code: str | None = None
    """The id that its text gave it, if that belongs to a different definition."""
    epoch: float | None = None
    """The decimal year of coordinates on a datum that moves."""

    @property
    def name(self) -> str:
        """The title, with the code if there is one."""
        return f"{self.title} ({self.code})" if self.code else self.title

    @property
    def geographic(self) -> Crs:
        """The two-dimensional geographic CRS that this one is built on."""
        return crs_from(_flattened(self.geographic_wkt))

    @property
    def flat_wkt(self) -> str:
        """With no height axis at all, which `wkt` of a three-dimensional CRS still has."""
        return _flattened(self.wkt)

    @property
    def is_bound(self) -> bool:
        """Whether it carries its own shift to WGS 84, as with TOWGS84."""
        return self.wkt.startswith("BOUNDCRS")

    @property
    def is_projected(self) -> bool:
        return self.unit is not None

    def to_geodetic(self, x: Array, y: Array) -> tuple[Array, Array]:
        """Degrees east of Greenwich and north, on this CRS's datum. NaN where x, y is no place on Earth."""
        east, north = convert(self.wkt, self.geographic_wkt, x, y)
        longitude = east * self.degrees_per_unit + self.prime_meridian
        latitude = north * self.degrees_per_unit
        on_earth = (np.abs(latitude) <= 90 + 1e-9) & (np.abs(longitude) <= 540)
        longitude = np.where(on_earth, longitude, np.nan)
        latitude = np.where(on_earth, latitude, np.nan)
        return wrap_longitude(longitude), np.clip(latitude, -90, 90)

    def from_geodetic(self, longitude: Array, latitude: Array) -> tuple[Array, Array]:
        """The inverse of `to_geodetic`."""
        east = (longitude - self.prime_meridian) / self.degrees_per_unit
        north = latitude / self.degrees_per_unit
        return convert(self.geographic_wkt, self.wkt, east, north)


@kept_on_proj_thread
def transformer(source_wkt: str, target_wkt: str) -> pyproj.Transformer:
    """PROJ's choice of operations, with x before y. Use it only on the PROJ thread."""
    return pyproj.Transformer.from_crs(source_wkt, target_wkt, always_xy=True)


def run_transformer(
    operation: pyproj.Transformer, x: Array, y: Array, epoch: float | None = None, inverse: bool = False
) -> tuple[Array, Array]:
    """Transform arrays of any shape, with NaN where PROJ fails. Call it only from the PROJ thread.

    x and y are in the units of the operation's CRSs, and `epoch` is a decimal year.
    """
    axes = [x, y] if epoch is None else [x, y, np.zeros(x.shape), np.full(x.shape, epoch)]
    # pyproj takes an array of one element for a number, which numpy has deprecated.
    flat = [values.ravel().tolist() if values.size == 1 else values.ravel() for values in axes]
    moved = cast("Any", operation).transform(*flat, direction="INVERSE" if inverse else "FORWARD")
    first, second = (np.reshape(values, x.shape) for values in moved[:2])
    known = np.isfinite(first) & np.isfinite(second)
    return np.where(known, first, np.nan), np.where(known, second, np.nan)


def convert(source_wkt: str, target_wkt: str, x: Array, y: Array, epoch: float | None = None) -> tuple[Array, Array]:
    """x and y in one CRS as x and y in another, each in its own unit, by PROJ's choice of operation.

    `epoch` is a decimal year, for an operation that changes with time.
    """
    return (x, y) if source_wkt == target_wkt else _convert(source_wkt, target_wkt, x, y, epoch)


@on_proj_thread
def _convert(source_wkt: str, target_wkt: str, x: Array, y: Array, epoch: float | None = None) -> tuple[Array, Array]:
    try:
        return run_transformer(transformer(source_wkt, target_wkt), x, y, epoch)
    except pyproj.exceptions.ProjError:
        source, target = (pyproj.CRS(wkt).name for wkt in (source_wkt, target_wkt))
        raise InputError(
            phrase(
                "PROJ cannot compute {target} coordinates from {source}. Choose another CRS.",
                target=target,
                source=source,
            )
        ) from None


@functools.lru_cache(maxsize=256)
@on_proj_thread
def crs_from(definition: str) -> Crs:
    """Read a CRS from WKT, an authority's code such as EPSG:6405, or a PROJ string."""
    try:
        whole = pyproj.CRS(definition)
    except pyproj.exceptions.CRSError:
        raise InputError(
            phrase(
                '"{definition}" is not a CRS that PROJ knows. Give a code such as EPSG:6405.',
                definition=definition[:80],
            )
        ) from None
    horizontal = _horizontal_part(whole)
    stale_code = _stale_code(horizontal) if "[" in definition else None
    if stale_code:
        horizontal = bound_like(horizontal, _disowned(unbound(horizontal)))
    plain = unbound(horizontal)
    geographic = _geographic_base(plain)
    ellipsoid = geographic.ellipsoid
    meridian = geographic.prime_meridian
    if ellipsoid is None or meridian is None:
        raise InputError(phrase("{crs} has no ellipsoid. Choose a geographic or projected CRS.", crs=plain.name))
    axes = plain.axis_info
    area = plain.area_of_use or whole.area_of_use
    bounds = Bounds(*area.bounds) if area else None
    prime_meridian = math.degrees(meridian.longitude * float(meridian.unit_conversion_factor))
    flattening = 1 - ellipsoid.semi_minor_metre / ellipsoid.semi_major_metre
    wkt = horizontal.to_wkt()
    crs = Crs(
        title=phrase("the custom CRS") if plain.name.lower() in ("unknown", "unnamed", "") else plain.name,
        code=_code(plain),
        wkt=wkt,
        geographic_wkt=wkt if geographic is plain else bound_like(horizontal, geographic).to_wkt(),
        datum=UNNAMED_DATUM if geographic.name.lower() in ("unknown", "unnamed") else geographic.name,
        datum_key=_datum_key(geographic),
        ellipsoid=Ellipsoid(ellipsoid.name, ellipsoid.semi_major_metre, flattening),
        degrees_per_unit=round(math.degrees(geographic.axis_info[0].unit_conversion_factor), 12),
        prime_meridian=prime_meridian,
        unit=None if plain.is_geographic else unit_of_size(axes[0].unit_name, axes[0].unit_conversion_factor),
        method=plain.coordinate_operation.method_name if plain.coordinate_operation else "",
        axis_directions=(axes[0].direction, axes[1].direction),
        area_of_use=bounds,
        centre=bounds.centre if bounds else _origin(plain, prime_meridian),
        vertical=_vertical(whole),
        x_is_northing=_calls_northing_x(plain),
        stale_code=stale_code,
    )
    _require_computable(crs)
    return crs


def _calls_northing_x(crs: pyproj.CRS) -> bool:
    first, second, *_ = crs.axis_info
    is_polar = first.direction == second.direction
    northings = (axis for axis in crs.axis_info if axis.direction in ("north", "south"))
    return not is_polar and any(axis.abbrev.upper() == "X" for axis in northings)


@on_proj_thread
def _flattened(wkt: str) -> str:
    parts = pyproj.CRS(wkt).to_json_dict()
    if len(parts.get("coordinate_system", {}).get("axis", ())) < 3:
        return wkt
    for part in (parts, parts.get("base_crs", {})):
        part.pop("id", None)
        del part.get("coordinate_system", {"axis": []})["axis"][2:]
    return pyproj.CRS.from_json_dict(parts).to_wkt()


def _require_computable(crs: Crs) -> None:
    try:
        crs.from_geodetic(*crs.centre.as_arrays())
    except InputError:
        raise InputError(
            phrase(
                "{crs} uses the method {method}, which PROJ {version} cannot compute. Choose another CRS.",
                crs=crs.name,
                method=crs.method,
                version=pyproj.proj_version_str,
            )
        ) from None


def unbound(crs: pyproj.CRS) -> pyproj.CRS:
    """The CRS without the shift to WGS 84 that a .prj or PROJ string may attach."""
    return crs.source_crs if crs.is_bound and crs.source_crs else crs


def bound_like(model: pyproj.CRS, crs: pyproj.CRS) -> pyproj.CRS:
    """`crs` with the shift to WGS 84 that `model` has, if it has one."""
    if not model.is_bound:
        return crs
    return pyproj.CRS.from_json_dict({**model.to_json_dict(), "source_crs": crs.to_json_dict()})


def _horizontal_part(crs: pyproj.CRS) -> pyproj.CRS:
    parts = unbound(crs).sub_crs_list
    return bound_like(crs, parts[0]) if parts else crs


def _geographic_base(crs: pyproj.CRS) -> pyproj.CRS:
    base: pyproj.CRS | None = crs
    while base is not None and base.source_crs is not None:
        base = base.source_crs
    if base is None or not base.is_geographic:
        raise InputError(
            phrase(
                "{crs} ({crs_type}) has no latitude and longitude. Choose a geographic or projected CRS.",
                crs=crs.name,
                crs_type=crs.type_name,
            )
        )
    return base


def _datum_key(geographic: pyproj.CRS) -> str | None:
    name = geographic.datum.name.lower().removesuffix(" ensemble") if geographic.datum else ""
    return None if not name or re.search("unknown|unnamed|not specified|custom|user", name) else name


def _code(crs: pyproj.CRS) -> str | None:
    identifier = crs.to_json_dict().get("id")
    return f"{identifier['authority']}:{identifier['code']}" if identifier else None


def _stale_code(crs: pyproj.CRS) -> str | None:
    """People edit a WKT and leave its id, which QGIS and GDAL then believe over the text."""
    plain = unbound(crs)
    code = _code(plain)
    try:
        official = pyproj.CRS(code) if code else None
    except pyproj.exceptions.CRSError:
        return None
    if official is None or plain.equals(official, ignore_axis_order=True):
        return None
    try:
        as_written = _fingerprint(plain, official)
        as_published = _fingerprint(official, official)
    except pyproj.exceptions.ProjError:
        return None
    with np.errstate(invalid="ignore"):
        return code if (np.abs(as_written - as_published) > _SAME_DEFINITION).any() else None


def _fingerprint(crs: pyproj.CRS, official: pyproj.CRS) -> Array:
    """Lengths that any change of definition would move: the ellipsoid's axes, and coordinates around its area."""
    base = _geographic_base(crs)
    if base.ellipsoid is None or base.prime_meridian is None:
        return np.zeros(1)
    radians = base.axis_info[0].unit_conversion_factor
    meridian = base.prime_meridian.longitude * float(base.prime_meridian.unit_conversion_factor)
    centre = Bounds(*official.area_of_use.bounds).centre if official.area_of_use else (0, 0)
    around = np.add(centre, [[-0.5, -0.4], [0.1, 0.3], [0.6, -0.2]])
    longitude, latitude = np.radians(around.T)
    x = (longitude - meridian) / radians
    y = latitude / radians
    if crs.is_geographic:
        x = x * radians * base.ellipsoid.semi_major_metre
        y = y * radians * base.ellipsoid.semi_major_metre
    else:
        x, y = pyproj.Transformer.from_crs(base, crs, always_xy=True).transform(x, y)
    return np.array([base.ellipsoid.semi_major_metre, base.ellipsoid.semi_minor_metre, *x, *y])


def _disowned(crs: pyproj.CRS) -> pyproj.CRS:
    """Without the ids and names by which it would be taken for another."""
    parts = crs.to_json_dict()
    base = parts.get("base_crs", parts)
    edited = [parts, parts.get("conversion", {})]
    if base is parts or _stale_code(pyproj.CRS.from_json_dict({"type": "GeographicCRS", **base})):
        datum = base.get("datum") or base.get("datum_ensemble", {})
        edited += [base, datum, datum.get("ellipsoid", {})]
    distinct = {id(part): part for part in edited if part}
    for part in distinct.values():
        part.pop("id", None)
        part["name"] = part.get("name", "") + " (edited)"
    return pyproj.CRS.from_json_dict(parts)


def _origin(crs: pyproj.CRS, prime_meridian: float) -> Place:
    """The first longitude and latitude among the projection's parameters."""
    parameters = crs.coordinate_operation.params if crs.coordinate_operation else []

    def first(word: str) -> float:
        named = (p for p in parameters if p.name.lower().startswith(word))
        return next((math.degrees(float(p.value) * p.unit_conversion_factor) for p in named), 0.0)

    return Place(first("longitude") + prime_meridian, first("latitude"))


def _vertical(crs: pyproj.CRS) -> Vertical | None:
    parts = unbound(crs).sub_crs_list
    holder = unbound(parts[-1] if parts else crs)
    axis = holder.axis_info[-1]
    if axis.direction not in ("up", "down"):
        return None
    unit = unit_of_size(axis.unit_name, axis.unit_conversion_factor)
    ellipsoidal = "ellipsoid" in f"{axis.name} {holder.name}".lower()
    return Vertical(holder.name, unit, ellipsoidal, downward=axis.direction == "down")
