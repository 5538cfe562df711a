"""Grids of geoid heights and deflections: NGS .bin, GTX, GGXF, GeoTIFF, VRT and whatever else GDAL reads."""

from __future__ import annotations

import re
import struct
from collections.abc import Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass, replace
from pathlib import Path

from ..core.errors import InputError
from ..core.geodesy.crs import Crs, crs_from
from ..core.geoid.deflections import Deflections
from ..core.geoid.heights import GridGeoid
from ..core.geoid.models import frame_named_by
from ..core.grids.cells import CellGrid
from ..core.grids.interpolation import Method
from ..core.grids.model import GridModel
from ..core.grids.surface import Surface
from ..core.units import METRE, unit_named
from .ggxf import GgxfFile
from .raster import RasterFile

# NGS names its deflection grids like x2018u0.bin and e2018u0.bin.
_COMPONENTS = {"xi": r"^x\d{4}|\bxi\b|ξ|north", "eta": r"^e\d{4}|\beta\b|η|east"}


@dataclass(frozen=True)
class GridFile:
    """A file, with whatever the user has said about it."""

    path: str
    name: str
    crs: Crs | None = None
    extra_nodata: tuple[tuple[float, float], ...] = ()

    @classmethod
    def at(cls, path: Path) -> GridFile:
        return cls(str(path), path.name)

    @property
    def ggxf_path(self) -> str | None:
        """A layer's source may name one array inside the file."""
        match = re.fullmatch(r'(?:\w+:")?(.*\.ggxf)(?:":.*)?', self.path, re.IGNORECASE)
        return match[1] if match else None


def read_geoid(
    files: Sequence[GridFile], opened: ExitStack, method: Method = Method.SPLINE, name: str = ""
) -> GridGeoid:
    """A model from one file or from its tiles, which stay open until `opened` closes."""
    tiles, frames = [], []
    for file in files:
        if file.ggxf_path:
            ggxf = opened.enter_context(closing(GgxfFile(file.ggxf_path, file.name)))
            if not ggxf.has("geoidHeight"):
                raise InputError(
                    f"{file.name} is not a geoid grid: its content is {ggxf.content}. Choose a geoid model."
                )
            metres = (unit_named(ggxf.unit("geoidHeight")) or METRE).metres
            tiles += [_scaled(tile, metres) for tile in ggxf.tiles("geoidHeight")]
            frames.append(ggxf.crs.datum)
            name = name or (f"{file.name} (without its change over time)" if ggxf.changes_with_time else "")
        else:
            raster = _open(file, opened)
            if raster.holds_angles or re.match(r"[xe]\d{4}\w*\.bin", file.name):
                raise InputError(f"{file.name} is not a geoid grid: it holds deflections. Choose a geoid model.")
            if re.search(
                "deviation|uncertain|elevation|(ellipsoid|orthometric) heights",
                title := raster.band_descriptions[0].lower(),
            ):
                raise InputError(f'{file.name} is not a geoid grid: its band is "{title}". Choose a geoid model.')
            tiles.append(_scaled(_surface(raster, file), (raster.unit or METRE).metres))
            # Only a grid made for PROJ is sure to state its datum. GDAL makes one up for others.
            frames.append(tiles[-1].grid.crs.datum if raster.tag("TYPE") else "")
    name = name or (files[0].name if len(files) == 1 else f"{files[0].name} and {len(files) - 1} more")
    return GridGeoid(GridModel(name, tiles, method), frame_named_by(files[0].name) or frames[0] or None)


def read_values(file: GridFile, opened: ExitStack, method: Method, ggxf_parameter: str) -> GridModel:
    """A grid in its own unit, such as one of uncertainty or gravity."""
    if file.ggxf_path:
        tiles = opened.enter_context(closing(GgxfFile(file.ggxf_path, file.name))).tiles(ggxf_parameter)
    else:
        tiles = [_surface(_open(file, opened), file)]
    return GridModel(file.name, tiles, method)


def read_deflections(file: GridFile, opened: ExitStack, method: Method = Method.SPLINE) -> Deflections:
    """From GGXF, or a raster with two bands whose descriptions say which is ξ and which η."""
    if file.ggxf_path:
        return read_components(file, file, opened, method)
    descriptions = _open(file, opened).band_descriptions
    bands = [[n for n, text in enumerate(descriptions, start=1) if _component(text) == word] for word in _COMPONENTS]
    if [len(found) for found in bands] != [1, 1]:
        raise InputError(
            f'{file.name} does not hold both deflections: it needs bands described as "xi" and "eta". Give two grids '
            "as XI and ETA, or a geoid."
        )
    xi, eta = (GridModel(file.name, [_surface(_open(file, opened, band), file)], method) for (band,) in bands)
    return Deflections(xi, eta)


def read_components(xi: GridFile, eta: GridFile, opened: ExitStack, method: Method) -> Deflections:
    for file, word in ((xi, "xi"), (eta, "eta")):
        if file.ggxf_path:
            continue
        said = {_component(file.name), _component(_open(file, opened).band_descriptions[0])}
        if not said <= {None, word} or xi.path == eta.path or frame_named_by(file.name):
            raise InputError(f"{file.name} does not look like a grid of {word}. Check that XI is north and ETA east.")
    return Deflections(
        read_values(xi, opened, method, "deviationNorth"), read_values(eta, opened, method, "deviationEast")
    )


def holds_deflections(file: GridFile) -> bool:
    with ExitStack() as opened:
        if file.ggxf_path:
            return opened.enter_context(closing(GgxfFile(file.ggxf_path, file.name))).has("deviationNorth")
        return _open(file, opened).holds_angles


def _component(text: str) -> str | None:
    return next(
        (word for word, pattern in _COMPONENTS.items() if re.search(pattern, text.lower().replace("_", " "))), None
    )


def _open(file: GridFile, opened: ExitStack, band: int = 1) -> RasterFile:
    _check_length(Path(file.path))
    return opened.enter_context(closing(RasterFile(file.path, file.name, file.extra_nodata, band)))


def _surface(raster: RasterFile, file: GridFile) -> Surface:
    """A grid with no CRS is in longitude and latitude."""
    stated = file.crs or (crs_from(raster.crs_wkt) if raster.crs_wkt else None)
    grid = CellGrid(stated or crs_from("EPSG:4326"), raster.geotransform, raster.columns, raster.rows)
    if stated is None and (abs(grid.outline(0)).max(axis=0) > (360.001, 90.001)).any():
        raise InputError(f"{file.name} has no CRS, and is not in longitude and latitude. Set the layer's CRS.")
    if min(raster.columns, raster.rows) < 2:
        raise InputError(f"{file.name} has {raster.columns} by {raster.rows} nodes, too few to interpolate between.")
    return Surface(file.name, grid, raster.read)


def _scaled(tile: Surface, factor: float) -> Surface:
    return tile if factor == 1 else replace(tile, read=lambda window: tile.read(window) * factor)


def _check_length(path: Path) -> None:
    """GDAL would read the part of a cut .bin or .gtx that is there, and may give zeros for the rest."""
    suffix = path.suffix.lower()
    if suffix not in (".bin", ".gtx") or not path.is_file():
        return
    with path.open("rb") as file:
        header = file.read(44).ljust(44, b"\0")
    for order in "<>" if suffix == ".bin" else ">":
        rows, columns, kind = struct.unpack_from(f"{order}3i", header, 32)
        promised, size = (44 if suffix == ".bin" else 40) + 4 * rows * columns, path.stat().st_size
        if (kind == 1 or suffix == ".gtx") and size < promised:
            raise InputError(
                f"{path.name} is damaged or incomplete: its header promises {rows:,} by {columns:,} nodes, which is "
                f"{promised:,} bytes, but it has {size:,}. It may be truncated; download it again."
            )
