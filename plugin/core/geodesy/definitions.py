"""Writing a projected CRS's definition, and reading one's parameters."""

from __future__ import annotations

import functools
import math
import warnings
from collections.abc import Container, Sequence
from contextlib import suppress
from typing import Any, Literal, NamedTuple

import pyproj
from pyproj.database import query_crs_info
from pyproj.enums import PJType

from ..errors import InputError
from ..phrases import phrase
from ..units import INTERNATIONAL_FOOT, Unit
from .bounds import Bounds
from .crs import bound_like, unbound
from .proj_thread import on_proj_thread


class Parameter(NamedTuple):
    """Of a projection. The value is in degrees, a plain ratio, or a length in the CRS's unit, as `kind` says."""

    name: str
    code: int
    """EPSG's."""
    value: float
    kind: Literal["degree", "unity", "length"]


class Conversion(NamedTuple):
    """A method, by its name and EPSG code, and its parameters. A code is 0 where EPSG has none."""

    method: tuple[str, int]
    parameters: tuple[Parameter, ...]

    @property
    def values(self) -> dict[int, float]:
        return {parameter.code: parameter.value for parameter in self.parameters}

    def with_value(self, codes: Container[int], value: float) -> Conversion:
        """With `value` for whichever of these parameters it has."""
        changed = (each._replace(value=value) if each.code in codes else each for each in self.parameters)
        return Conversion(self.method, tuple(changed))


EAST_NORTH = ("east", "north")
Dialect = Literal["wkt2", "wkt1", "esri", "proj"]


@functools.lru_cache(maxsize=256)
@on_proj_thread
def projected_wkt(
    name: str,
    base_wkt: str,
    method: tuple[str, int],
    parameters: tuple[Parameter, ...],
    unit: Unit,
    axes: tuple[str, str] = EAST_NORTH,
    area: Bounds | None = None,
) -> str:
    """WKT2 for a method, given by its EPSG name and code, on the geographic CRS `base_wkt`.

    `axes` are the points of the compass toward which the coordinates rise, and `area` is the area of use.
    """
    whole = pyproj.CRS(base_wkt)
    base = unbound(whole).to_json_dict()
    # "foot" is EPSG's name for the international foot.
    length = {
        "type": "LinearUnit",
        "name": "foot" if unit == INTERNATIONAL_FOOT else unit.name,
        "conversion_factor": unit.metres,
    }
    crs = pyproj.CRS.from_json_dict(
        {
            "type": "ProjectedCRS",
            "name": name,
            "base_crs": base,
            "conversion": {
                "name": name,
                "method": _identified(*method),
                "parameters": [
                    {**_identified(p.name, p.code), "value": p.value, "unit": length if p.kind == "length" else p.kind}
                    for p in parameters
                ],
            },
            "coordinate_system": {
                "subtype": "Cartesian",
                "axis": [
                    {"name": f"{way.title()}ing", "abbreviation": way[0].upper(), "direction": way, "unit": length}
                    for way in axes
                ],
            },
            **(_usage(area) if area else {}),
        }
    )
    return bound_like(whole, crs).to_wkt()


def _usage(area: Bounds) -> dict[str, Any]:
    box = {
        "south_latitude": area.south,
        "west_longitude": area.west,
        "north_latitude": area.north,
        "east_longitude": area.east if area.east <= 180 else area.east - 360,
    }
    return {"scope": "Surveying.", "bbox": {edge: round(float(degrees), 5) for edge, degrees in box.items()}}


def with_usage(wkt: str, area: str, bounds: Bounds) -> str:
    """The WKT2 of a CRS that has no area of use, id or shift of its own, with this area of use."""
    quoted = area.replace('"', '""')
    box = f"{bounds.south},{bounds.west},{bounds.north},{bounds.east}"
    return f'{wkt.removesuffix("]")},USAGE[SCOPE["Surveying."],AREA["{quoted}"],BBOX[{box}]]]'


def _identified(name: str, code: int) -> dict[str, Any]:
    return {"name": name, "id": {"authority": "EPSG", "code": code}} if code else {"name": name}


@on_proj_thread
def conversion_of(wkt: str) -> Conversion:
    """That of a projected CRS."""
    crs = unbound(pyproj.CRS(wkt))
    conversion = crs.coordinate_operation
    if conversion is None:
        raise InputError(phrase("{crs} has no projection.", crs=crs.name))
    parameters = []
    for each in conversion.params:
        code = int(each.code) if each.auth_name == "EPSG" else 0
        value = float(each.value) * each.unit_conversion_factor
        if each.unit_category == "angular":
            parameters.append(Parameter(each.name, code, round(math.degrees(value), 12), "degree"))
        elif each.unit_category == "linear":
            parameters.append(Parameter(each.name, code, value / crs.axis_info[0].unit_conversion_factor, "length"))
        else:
            parameters.append(Parameter(each.name, code, value, "unity"))
    method_code = int(conversion.method_code) if conversion.method_auth_name == "EPSG" else 0
    return Conversion((conversion.method_name, method_code), tuple(parameters))


@on_proj_thread
def parameters_of(wkt: str) -> dict[int, float]:
    """A projection's parameters by their EPSG codes, in degrees and metres."""
    conversion = unbound(pyproj.CRS(wkt)).coordinate_operation
    values = {}
    for parameter in conversion.params if conversion else []:
        if parameter.auth_name == "EPSG":
            value = float(parameter.value) * parameter.unit_conversion_factor
            if parameter.unit_category == "angular":
                value = round(math.degrees(value), 12)
            values[int(parameter.code)] = value
    return values


@on_proj_thread
def conversion_name(wkt: str) -> str:
    """The name of a CRS's projection, such as its zone's. Empty for a geographic CRS."""
    conversion = unbound(pyproj.CRS(wkt)).coordinate_operation
    return conversion.name if conversion else ""


@on_proj_thread
def spelled(wkt: str, dialect: Dialect) -> str:
    """A CRS as the text of a file: WKT2, OGC's older WKT, Esri's WKT or a PROJ string."""
    try:
        crs = pyproj.CRS(wkt)
    except pyproj.exceptions.CRSError:
        raise InputError(phrase('"{text}" is not a CRS that PROJ knows.', text=wkt[:80])) from None
    try:
        if dialect == "proj":
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "You will likely lose important projection information")
                text = crs.to_proj4()
        elif dialect == "wkt2":
            text = crs.to_wkt(pretty=True)
        else:
            text = crs.to_wkt("WKT1_ESRI" if dialect == "esri" else "WKT1_GDAL")
    except pyproj.exceptions.CRSError:
        text = ""
    if not text:
        raise InputError(phrase("{crs} cannot be written in the {dialect} format.", crs=crs.name, dialect=dialect))
    return text


@on_proj_thread
def geographic_named(name: str, semi_major: float, flattening: float) -> str:
    """WKT for the geographic CRS of this name and ellipsoid: the database's, or else one made to match.

    `semi_major` is in metres, and `flattening` is about 1/298.
    """
    if not (6.3e6 < semi_major < 6.5e6 and 0 < flattening < 0.01):
        raise InputError(
            phrase(
                "A radius of {semi_major:g} m and a flattening of {flattening:g} are not the Earth's.",
                semi_major=semi_major,
                flattening=flattening,
            )
        )
    semi_minor = semi_major * (1 - flattening)
    wanted = {"WGS 1984": "WGS 84", "NAD 1983 (Conus)": "NAD83"}.get(name, name)
    for info in query_crs_info("EPSG", PJType.GEOGRAPHIC_2D_CRS):
        if info.name == wanted:
            crs = pyproj.CRS.from_epsg(info.code)
            axes = (crs.ellipsoid.semi_major_metre, crs.ellipsoid.semi_minor_metre) if crs.ellipsoid else (0, 0)
            if math.dist(axes, (semi_major, semi_minor)) < 1e-5:
                return crs.to_wkt()
    return made_geographic(name, semi_major, flattening)


@on_proj_thread
def datum_code(wkt: str) -> int | None:
    """EPSG's, for the datum of a geographic CRS that has an EPSG id."""
    identifier = unbound(pyproj.CRS(wkt)).to_json_dict().get("id", {})
    if identifier.get("authority") != "EPSG":
        return None
    with suppress(pyproj.exceptions.CRSError):
        datum = pyproj.CRS.from_epsg(identifier["code"]).datum
        return datum.to_json_dict().get("id", {}).get("code") if datum else None
    return None


@functools.lru_cache(maxsize=16)
@on_proj_thread
def geographic_on_datum(code: str) -> str | None:
    """WKT for EPSG's geographic CRS on the datum that has this EPSG code, if there is one."""
    for info in query_crs_info("EPSG", PJType.GEOGRAPHIC_2D_CRS):
        crs = pyproj.CRS.from_epsg(info.code)
        if crs.datum and str(crs.datum.to_json_dict().get("id", {}).get("code")) == code:
            return crs.to_wkt()
    return None


@on_proj_thread
def made_geographic(name: str, semi_major: float, flattening: float, to_wgs84: Sequence[float] = ()) -> str:
    """WKT for a geographic CRS on a datum that no database has.

    The ellipsoid is as for `geographic_named`, and `to_wgs84` is as `shift_to_wgs84` gives it.
    """
    values = ",".join(f"{value:.12g}" for value in to_wgs84)
    shift = f" +towgs84={values}" if any(to_wgs84) else ""
    made = pyproj.CRS(f"+proj=longlat +a={semi_major!r} +rf={1 / flattening!r}{shift}")
    named = pyproj.CRS.from_json_dict({**unbound(made).to_json_dict(), "name": name or "unknown"})
    return bound_like(made, named).to_wkt()


@on_proj_thread
def shift_to_wgs84(wkt: str) -> list[float]:
    """The seven values of a CRS's own TOWGS84, or none: metres, arc-seconds of the position vector, and ppm."""
    crs = pyproj.CRS(wkt)
    values = crs.coordinate_operation.towgs84 if crs.is_bound and crs.coordinate_operation else []
    return [*values, 0.0, 0.0, 0.0, 0.0][:7] if any(values) else []
