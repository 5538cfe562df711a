"""Rebuild resources/sample from the USGS DEM in matplotlib's sample data.

Run it with QGIS's Python, with matplotlib installed: python3 -m tools.build_sample
"""

from __future__ import annotations

import json

import numpy as np
from matplotlib import cbook
from osgeo import gdal, osr

from plugin.about import RESOURCES
from plugin.core.geodesy.crs import crs_from
from plugin.core.units import US_SURVEY_FOOT

FOLDER = RESOURCES / "sample"
GRID_CODE = 6576
# Columns and rows of the DEM, spread over its valleys and ridges.
CELLS = [
    (45, 40),
    (170, 55),
    (320, 45),
    (90, 135),
    (225, 140),
    (350, 150),
    (50, 240),
    (185, 225),
    (315, 255),
    (215, 300),
]


def main() -> None:
    gdal.UseExceptions()
    source = np.load(cbook.get_sample_data("jacksboro_fault_dem.npz", asfileobj=False))
    heights = source["elevation"].astype(np.int16)
    # The file's "ymin" is its north edge.
    west, north, width, height = (float(source[key]) for key in ("xmin", "ymin", "dx", "dy"))

    options = ["COMPRESS=DEFLATE", "PREDICTOR=2", "ZLEVEL=9"]
    dem = gdal.GetDriverByName("GTiff").Create(
        str(FOLDER / "jacksboro_dem.tif"), heights.shape[1], heights.shape[0], 1, gdal.GDT_Int16, options
    )
    dem.SetGeoTransform((west, width, 0, north, 0, -height))
    dem.SetProjection(osr.GetUserInputAsWKT("EPSG:6318"))
    dem.SetMetadataItem("SOURCE", "U.S. Geological Survey, by way of matplotlib's sample data")
    dem.GetRasterBand(1).SetUnitType("m")
    dem.GetRasterBand(1).WriteArray(heights)
    dem.FlushCache()

    column, row = np.array(CELLS).T
    x, y = crs_from(f"EPSG:{GRID_CODE}").from_geodetic(west + (column + 0.5) * width, north - (row + 0.5) * height)
    features = [
        {
            "type": "Feature",
            "properties": {
                "name": f"SAMPLE {index + 1}",
                "descr": "Made up: not a survey mark",
                "elev_ftus": round(feet, 2),
            },
            "geometry": {"type": "Point", "coordinates": [round(x[index], 3), round(y[index], 3)]},
        }
        for index, feet in enumerate((heights[row, column] / US_SURVEY_FOOT.metres).tolist())
    ]
    crs = json.dumps({"type": "name", "properties": {"name": f"urn:ogc:def:crs:EPSG::{GRID_CODE}"}})
    lines = ",\n".join(map(json.dumps, features))
    text = f'{{"type": "FeatureCollection", "crs": {crs}, "features": [\n{lines}\n]}}\n'
    (FOLDER / "made_up_points.geojson").write_text(text, encoding="utf-8")


if __name__ == "__main__":
    main()
