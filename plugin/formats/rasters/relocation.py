"""A raster with its cells as they are, and another georeferencing."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from osgeo import gdal, osr

from ...core.errors import InputError, OutputError
from ...core.geodesy.crs import Crs, crs_from
from ...core.geodesy.projection import Projection
from ...core.grids.cells import Affine, CellGrid
from ...core.grids.georeference import EXACT
from ...core.phrases import english, phrase
from ...core.units import INTERNATIONAL_FOOT, Unit, unit_named
from ..gdal_support import failures_as
from .geotiff import Draft
from .reading import geotransform_of, open_raster, wkt_of


class Relocation:
    """A view of a raster file, whose description can be changed with no change to the file."""

    def __init__(self, path: str, name: str) -> None:
        self._name = name
        self._source = open_raster(path, name)
        self._geotransform = geotransform_of(self._source, name)
        with failures_as(InputError, phrase("{file} cannot be read as a raster", file=name)):
            self._view = gdal.Translate("", self._source, format="VRT")

    def close(self) -> None:
        self._view = None
        self._source = None

    def grid(self, crs: Crs) -> CellGrid:
        return CellGrid(crs, self._geotransform, self._view.RasterXSize, self._view.RasterYSize)

    @property
    def may_hold_heights(self) -> bool:
        first, *others = _bands(self._view)
        is_one_band = all(band.GetColorInterpretation() == gdal.GCI_AlphaBand for band in others)
        is_picture = first.DataType == gdal.GDT_Byte and not first.GetUnitType() and first.GetScale() in (None, 1)
        return is_one_band and not is_picture and first.GetColorTable() is None

    def tag(self, name: str) -> str:
        return str(self._view.GetMetadataItem(name) or "")

    def require_one_kind_of_band(self) -> None:
        if len({(band.DataType, repr(band.GetNoDataValue())) for band in _bands(self._view)}) > 1:
            raise InputError(
                phrase(
                    "The bands of {file} differ in their data type or nodata value, and a GeoTIFF has one of each. "
                    "Save each band as a file of its own, and move those.",
                    file=self._name,
                )
            )

    def add_nodata(self, ranges: Sequence[tuple[float, float]]) -> bool:
        """Whether a GeoTIFF can hold these ranges of the first band's values as nodata, as it then will."""
        band, *others = _bands(self._view)
        values = {value for span in ranges for value in span} - {band.GetNoDataValue()}
        if len(values) == 1 and band.GetNoDataValue() is None and not others:
            band.SetNoDataValue(values.pop())
        return not values

    def name_the_foot(self, unit: Unit) -> None:
        """A band's bare "ft" is read by its CRS, which is about to change."""
        band = self._view.GetRasterBand(1)
        if unit_named(band.GetUnitType() or "") == INTERNATIONAL_FOOT:
            band.SetUnitType(english(unit.name))

    def write(
        self, draft: Draft, grid: CellGrid, tags: Mapping[str, str], goes_on: Callable[[float], bool]
    ) -> list[str]:
        """At the place of `grid`. Gives warnings."""
        reference = self._reference(grid.crs)
        with failures_as(OutputError, phrase("{file} cannot be copied", file=self._name)):
            self._view.SetGeoTransform(grid.geotransform)
            self._view.SetSpatialRef(reference)
            for name, value in tags.items():
                self._view.SetMetadataItem(name, english(value))
        draft.copy(self._view, goes_on)
        warnings = []
        if not _states(draft.path, grid):
            _state_beside(draft.path, reference)
            warnings.append(
                "A GeoTIFF cannot hold this CRS, so it is in the .aux.xml file beside it. Keep the two together."
            )
        if not _states(draft.path, grid):
            raise OutputError(phrase("GDAL cannot store {crs} with a GeoTIFF. Choose another CRS.", crs=grid.crs.name))
        if _opacities(open_raster(str(draft.path), self._name)) != _opacities(self._source):
            warnings.append("A GeoTIFF's palette has no transparency. The colours are kept, but they are opaque.")
        return warnings

    def _reference(self, crs: Crs) -> Any:
        """`crs`, with the raster's own vertical CRS in place of any that it has."""
        reference = osr.SpatialReference(crs.flat_wkt)
        own = self._source.GetSpatialRef()
        if own and own.IsCompound() and not crs.is_bound:
            start = (wkt := own.ExportToWkt(["FORMAT=WKT2_2018"])).find("VERTCRS[")
            vertical = osr.SpatialReference(_first_node(wkt[start:])) if start >= 0 else None
            if vertical:
                horizontal = reference
                reference = osr.SpatialReference()
                reference.SetCompoundCS(f"{horizontal.GetName()} + {vertical.GetName()}", horizontal, vertical)
        reference.SetAxisMappingStrategy(osr.OAMS_TRADITIONAL_GIS_ORDER)
        return reference


def world_file(affine: Affine, projection: Projection) -> str:
    """On CAD's axes, which rise to the east and north. Its origin is the centre of the first cell."""
    x = np.array([affine.x_per_column, affine.x_per_row, affine.left + (affine.x_per_column + affine.x_per_row) / 2])
    y = np.array([affine.y_per_column, affine.y_per_row, affine.top + (affine.y_per_column + affine.y_per_row) / 2])
    values = np.column_stack(projection.east_north(x, y)).ravel() + 0.0
    return "".join(np.format_float_positional(value, trim="0") + "\r\n" for value in values)


def _bands(dataset: Any) -> list[Any]:
    return [dataset.GetRasterBand(number + 1) for number in range(dataset.RasterCount)]


def _first_node(wkt: str) -> str:
    depth = 0
    is_quoted = False
    for index, letter in enumerate(wkt):
        is_quoted ^= letter == '"'
        depth += 0 if is_quoted else (letter == "[") - (letter == "]")
        if letter == "]" and not depth:
            return wkt[: index + 1]
    return wkt


def _opacities(dataset: Any) -> dict[int, int]:
    """Of each colour of the palette that is neither opaque nor nodata."""
    band = dataset.GetRasterBand(1)
    table = band.GetColorTable()
    alphas = [table.GetColorEntry(index)[3] for index in range(table.GetCount() if table else 0)]
    return {index: alpha for index, alpha in enumerate(alphas) if alpha < 255 and index != band.GetNoDataValue()}


def _states(path: Path, grid: CellGrid) -> bool:
    """Whether the file, read back, puts its corners at the right place on the right datum."""
    dataset = open_raster(str(path), path.name)
    wkt = wkt_of(dataset.GetSpatialRef())
    try:
        stated = crs_from(wkt or "")
    except InputError:
        return False
    x, y = grid.xy(np.array([0.0, grid.columns, 0.0]), np.array([0.0, 0.0, grid.rows]))
    degrees = np.abs(np.subtract(stated.to_geodetic(x, y), grid.crs.to_geodetic(x, y)))
    is_same_datum = grid.crs.datum_key in (None, stated.datum_key)
    return is_same_datum and bool(np.radians(degrees).max() * 6.4e6 < 10 * EXACT)


def _state_beside(path: Path, reference: Any) -> None:
    """GDAL puts a change to a file that is open only for reading in its .aux.xml, and believes that first."""
    with failures_as(OutputError, "The CRS cannot be written"):
        dataset = open_raster(str(path), path.name)
        dataset.SetSpatialRef(reference)
        del dataset
