"""Grids that GDAL reads: GeoTIFF with PROJ's tags and sub-grids, NGS's .bin, GTX, VRT and the rest."""

from __future__ import annotations

import re
import struct
from contextlib import ExitStack, closing
from pathlib import Path

from ...core.errors import InputError
from ...core.geodesy.crs import Crs, crs_from
from ...core.grids.cells import CellGrid
from ...core.grids.interpolation import Method
from ...core.grids.surface import Surface
from ...core.phrases import ours, phrase
from ..projections.stated_crs import vertical_datum_of_code
from ..rasters.reading import RasterFile
from .contents import Contents, GridFile, Quantity, method_named, scaled
from .writing import VERTICAL_DATUM_TAG

# What a band's description says of it. The first that matches counts.
_BANDS = {
    r"deviation.?north|\bxi\b|ξ|\bnorth\b": Quantity.XI,
    r"deviation.?east|\beta\b|η|\beast\b": Quantity.ETA,
    r"deviation|uncertain|accuracy|sigma|error": Quantity.UNCERTAINTY,
    r"velocity|(latitude|longitude|vertical) offset|elevation|(ellipsoid|orthometric) heights?": None,
    r"geoid|undulation|hydroid": Quantity.GEOID,
}
# NGS's formats say nothing of themselves, but its files' names do: x2018u0.bin, SGEOID2022.NA.Nsigma.bin.
_NAMES = {
    r"^x\d{4}|\bxi\b": Quantity.XI,
    r"^e\d{4}|\beta\b": Quantity.ETA,
    r"\bndot|^dgeoid2022|^(us noaa )?vertcon": None,
    r"\bnsigma\b": Quantity.UNCERTAINTY,
}
_TO_ELEVATIONS = "VERTICAL_OFFSET_GEOGRAPHIC_TO_VERTICAL"
_OTHER_TYPES = {
    "VERTICAL_OFFSET_VERTICAL_TO_VERTICAL": "an offset between two height datums",
    "ELLIPSOIDAL_HEIGHT_OFFSET": "an offset between two datums' ellipsoid heights",
    "HORIZONTAL_OFFSET": "a shift of latitude and longitude",
    "GEOGRAPHIC_3D_OFFSET": "a shift between two datums",
    "GEOCENTRIC_TRANSLATION": "a shift between two datums",
    "VELOCITY": "velocities",
    "DEFORMATION_MODEL": "a deformation model",
}


def read_raster(file: GridFile, opened: ExitStack, quantity: Quantity) -> Contents:
    _check_length(Path(file.path))
    first = _open(file, file.path, opened, 1)
    kind = first.tag("TYPE") or ""
    if kind in _OTHER_TYPES:
        raise quantity.refusal(file, phrase("it is tagged as {kind}", kind=ours(_OTHER_TYPES[kind])))
    band, is_labelled = _band_of(first, file, quantity)
    rasters = [first if band == 1 else _open(file, file.path, opened, band)]
    rasters += [_open(file, page, opened, band) for page in first.later_pages]
    stated = file.crs or (crs_from(first.crs_wkt) if first.crs_wkt else None)
    tiles = [
        scaled(_surface(raster, stated), quantity.size_of(raster.unit_text or rasters[0].unit_text, file))
        for raster in rasters
    ]
    method = method_named(first.tag("interpolation_method"), file)
    return Contents(
        tiles,
        # NGS gives GEOID2022's interpolation in its GGXF, and for the .bin in its guide.
        method or (Method.BICUBIC if file.name.upper().startswith("SGEOID2022") else None),
        # Only a grid made for PROJ is sure to state its datum. GDAL makes one up for others.
        frame=tiles[0].grid.crs.datum if kind else "",
        vertical_datum=vertical_datum_of_code(first.tag("target_crs_epsg_code")) or first.tag(VERTICAL_DATUM_TAG) or "",
        is_labelled=is_labelled,
    )


def _band_of(raster: RasterFile, file: GridFile, quantity: Quantity) -> tuple[int, bool]:
    """The band's number, and whether its description names the quantity."""
    said = [_said(text, _BANDS) for text in raster.band_descriptions]
    if [quantity] in said:
        return said.index([quantity]) + 1, True
    if quantity is Quantity.GEOID and raster.holds_angles:
        raise quantity.refusal(file, "it holds deflections")
    is_tagged = quantity is Quantity.GEOID and raster.tag("TYPE") == _TO_ELEVATIONS
    if said[0] and not is_tagged and quantity is not Quantity.GRAVITY:
        raise quantity.refusal(file, phrase('its band is "{band}"', band=raster.band_descriptions[0].lower()))
    named = _said(file.name, _NAMES)
    if named not in ([], [quantity]) and not is_tagged:
        other = named[0].value if named[0] else "a grid of changes in height"
        raise quantity.refusal(file, phrase("it does not look like one. By its name, it is {other}", other=ours(other)))
    return 1, False


def _said(text: str, meanings: dict[str, Quantity | None]) -> list[Quantity | None]:
    """What the text names, or nothing. None is something that is no quantity of Plumbline's."""
    words = text.lower().replace("_", " ")
    return [quantity for pattern, quantity in meanings.items() if re.search(pattern, words)][:1]


def _open(file: GridFile, path: str, opened: ExitStack, band: int) -> RasterFile:
    return opened.enter_context(closing(RasterFile(path, file.name, file.extra_nodata, band)))


def _surface(raster: RasterFile, stated: Crs | None) -> Surface:
    """A grid with no CRS is in longitude and latitude."""
    grid = CellGrid(stated or crs_from("EPSG:4326"), raster.geotransform, raster.columns, raster.rows)
    if stated is None and (abs(grid.outline(0)).max(axis=0) > (360.001, 90.001)).any():
        raise InputError(
            phrase(
                "{raster} has no CRS, and is not in longitude and latitude. Set the layer's CRS.", raster=raster.name
            )
        )
    if min(raster.columns, raster.rows) < 2:
        raise InputError(
            phrase(
                "{raster} has {columns} by {rows} nodes, too few to interpolate between.",
                raster=raster.name,
                columns=raster.columns,
                rows=raster.rows,
            )
        )
    return Surface(raster.name, grid, raster.read)


def _check_length(path: Path) -> None:
    """GDAL would read the part of a cut .bin or .gtx that is there, and may give zeros for the rest."""
    suffix = path.suffix.lower()
    if suffix not in (".bin", ".gtx") or not path.is_file():
        return
    with path.open("rb") as file:
        header = file.read(44).ljust(44, b"\0")
    for order in "<>" if suffix == ".bin" else ">":
        rows, columns, kind = struct.unpack_from(f"{order}3i", header, 32)
        promised = (44 if suffix == ".bin" else 40) + 4 * rows * columns
        size = path.stat().st_size
        if (kind == 1 or suffix == ".gtx") and size < promised:
            raise InputError(
                phrase(
                    "{path} is damaged or incomplete: its header promises {rows:,} by {columns:,} nodes, which is "
                    "{promised:,} bytes, but it has {size:,}. It may be truncated; download it again.",
                    path=path.name,
                    rows=rows,
                    columns=columns,
                    promised=promised,
                    size=size,
                )
            )
