"""Write the approximate geoid that Plumbline ships: EGM96 from Debian's proj-data, in whole centimetres."""

from __future__ import annotations

import sys
from pathlib import Path

import numpy as np
from osgeo import gdal, osr

from plugin.formats.geoids.writing import PROJ_BAND, PROJ_TAGS

SOURCE = Path("/usr/share/proj/egm96_15.gtx")
TARGET = Path(__file__).resolve().parent.parent / "resources" / "geoid" / "egm96_15_cm.tif"
_STEP_METRES = 0.01
_OPTIONS = ["COMPRESS=DEFLATE", "PREDICTOR=2", "ZLEVEL=9", "TILED=YES"]
_TAGS = {
    **PROJ_TAGS,
    "target_crs_epsg_code": "5773",
    "TIFFTAG_COPYRIGHT": "EGM96, by NASA GSFC and NIMA (now NGA). Public domain.",
}


def build(source: Path, target: Path) -> None:
    gdal.UseExceptions()
    given = gdal.Open(str(source))
    steps = np.round(given.ReadAsArray().astype(np.float64) / _STEP_METRES).astype(np.int16)
    wgs84 = osr.SpatialReference()
    wgs84.ImportFromEPSG(4326)
    draft = gdal.GetDriverByName("MEM").Create("", given.RasterXSize, given.RasterYSize, 1, gdal.GDT_Int16)
    draft.SetGeoTransform(given.GetGeoTransform())
    draft.SetSpatialRef(wgs84)
    draft.SetMetadata(_TAGS)
    band = draft.GetRasterBand(1)
    band.SetDescription(PROJ_BAND)
    band.SetUnitType("metre")
    band.SetScale(_STEP_METRES)
    band.SetOffset(0)
    band.WriteArray(steps)
    target.parent.mkdir(parents=True, exist_ok=True)
    gdal.GetDriverByName("GTiff").CreateCopy(str(target), draft, options=_OPTIONS).FlushCache()


if __name__ == "__main__":
    build(Path(sys.argv[1]) if sys.argv[1:] else SOURCE, TARGET)
    print(f"Wrote {TARGET} ({TARGET.stat().st_size / 1024:.0f} KiB)")
