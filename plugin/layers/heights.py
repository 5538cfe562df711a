"""From what the user said about heights, and what the data says, to a height system."""

from __future__ import annotations

from contextlib import ExitStack, suppress
from dataclasses import dataclass

from qgis.core import QgsFeatureSource, QgsProcessingFeedback, QgsProject, QgsRasterLayer

from ..core.errors import InputError
from ..core.geodesy.bounds import Bounds
from ..core.geodesy.crs import Crs, Vertical
from ..core.grids.interpolation import Method
from ..core.heights import HeightSystem, HeightType
from ..core.units import INTERNATIONAL_FOOT, METRE, US_SURVEY_FOOT, Unit
from ..formats.raster import RasterFile
from ..formats.vertical import vertical_of
from .crs import core_crs
from .geoids import GeoidSource
from .rasters import RasterSource

_OWN_FIELDS = ("ell_h", "ortho_h", "factor_h")


@dataclass(frozen=True)
class HeightData:
    """Where heights come from, and what that source says of them."""

    description: str
    crs: Crs
    vertical: Vertical | None = None
    dem: RasterFile | None = None

    @classmethod
    def of_dem(cls, dem: RasterFile, crs: Crs) -> HeightData:
        vertical, title = crs.vertical or vertical_of(dem.crs_wkt), dem.band_descriptions[0].lower()
        if vertical is None and title in ("ellipsoid heights", "orthometric heights") and dem.unit:
            vertical = Vertical(f"the band of {dem.name}", dem.unit, title.startswith("ell"), downward=False)
        return cls(f"the DEM {dem.name}", crs, vertical, dem)

    @classmethod
    def of_points(cls, field: str | None, source: QgsFeatureSource, crs: Crs, vertical: Vertical | None) -> HeightData:
        """From a field, or else from Z."""
        names = source.fields().names()
        converted = field in _OWN_FIELDS and {"geoid_n", "ell_h", "ortho_h", "note"} <= set(names)
        if converted or (field == "ell_h" and {"comb_sf", "ecef_x"} & set(names)):
            # Plumbline writes these in metres, unless it adds the field unit_m. Factors come after, in metres.
            in_unit = "unit_m" in names and not (field == "ell_h" and "comb_sf" in names[names.index("unit_m") :])
            size = float((in_unit and source.maximumValue(names.index("unit_m"))) or 1)
            unit = min((METRE, INTERNATIONAL_FOOT, US_SURVEY_FOOT), key=lambda each: abs(each.metres - size))
            vertical = Vertical(f"Plumbline's field {field}", unit, ellipsoidal=field != "ortho_h", downward=False)
        return cls(f'the field "{field}"' if field else "Z", crs, vertical)

    def unit(self) -> tuple[Unit, str]:
        """The heights' unit, and the reason for thinking so."""
        if self.vertical:
            return self.vertical.unit, f"from the vertical CRS, {self.vertical.name}"
        if self.dem and (stated := self.dem.unit):
            # A band's "ft" does not say which foot.
            unit = US_SURVEY_FOOT if (stated, self.crs.unit) == (INTERNATIONAL_FOOT, US_SURVEY_FOOT) else stated
            return unit, "from the DEM's band"
        if self.crs.unit:
            return self.crs.unit, "assumed from the CRS's linear unit"
        return METRE, "assumed, as the data states none"

    def stated_units(self) -> dict[str, Unit]:
        """Each unit that the data states, by what states it."""
        stated = {self.vertical.name: self.vertical.unit} if self.vertical else {}
        with suppress(InputError):
            if self.dem and self.dem.unit:
                stated[f"The band of {self.dem.name}"] = self.dem.unit
        return stated


@dataclass(frozen=True)
class HeightChoices:
    """The user's choices. A unit of None is taken from the data."""

    type: HeightType
    unit: Unit | None
    geoid: GeoidSource
    method: Method = Method.SPLINE

    def system(
        self, data: HeightData, files: ExitStack, place: Bounds | None, feedback: QgsProcessingFeedback
    ) -> tuple[HeightSystem, dict[str, str]]:
        """The system, whose geoid grid stays open until `files` closes, and the facts to record about it."""
        unit, reason = (self.unit, "as chosen") if self.unit else data.unit()
        system = HeightSystem(self.type, unit, self.geoid.open(files, place, data.crs.datum, feedback, self.method))
        return system, {
            "Heights": f"{self.type.value}, from {data.description}",
            "Height unit": f"{unit.name} ({reason})",
            "Geoid": system.geoid.description if system.geoid else "none needed",
        }


def dem_height_data(layer_or_path: str | None) -> HeightData | None:
    """What a DEM, given by its layer's id or its path, says of its heights."""
    if not layer_or_path:
        return None
    layer = QgsProject.instance().mapLayer(layer_or_path) or QgsRasterLayer(
        layer_or_path, "", "gdal", QgsRasterLayer.LayerOptions(False)
    )
    source = RasterSource.of(layer)
    return HeightData.of_dem(source.open(), core_crs(source.crs, source.name))
