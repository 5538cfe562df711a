"""People as the 242,335 block groups of the United States, and as a raster of them. It needs ../shared/data.

`run` gives the cost of so many places. `weighing` answers Dennis 2018, §3.7: how far does the best design move
when people are weighed by a raster, and not by towns?
"""

from __future__ import annotations

import csv
import gzip
import json
import math
from pathlib import Path
from typing import Any

import numpy as np
from osgeo import gdal, osr
from qgis.core import QgsProcessingContext, QgsVectorLayer

from tools.headless import run_algorithm

from .counties import DATA
from .measure import algorithm, in_qgis, measure, report

HEIGHTS = {"DEM": str(DATA / "terrain" / "prism_conus_2p5min.tif"), "GEOID": str(DATA / "geoid" / "geoid99_conus.vrt")}
TOWNS = DATA / "zones" / "us_places_geonames500.csv"
# The raster has cells of 30″ over the conterminous states.
CELLS_PER_DEGREE = 120
WEST, EAST = -125, -66
SOUTH, NORTH = 24, 50
PROJECTIONS = {"TM": 1, "LCC": 2}
CALIFORNIA = "06"
IOWA = "19"


def run(folder: Path) -> list[bool]:
    if not DATA.is_dir():
        print(f"Population: skipped, as there is no {DATA}")
        return []
    groups = _block_groups(folder)
    package = str(folder / "groups.gpkg")
    points = gdal.OpenEx(
        str(groups),
        gdal.OF_VECTOR,
        open_options=["X_POSSIBLE_NAMES=lon", "Y_POSSIBLE_NAMES=lat", "AUTODETECT_TYPE=YES"],
    )
    gdal.VectorTranslate(package, points, options="-a_srs EPSG:4269")
    places = {"PLACES": package, "POPULATION_FIELD": "population"}
    raster = {"POPULATION_RASTER": str(_rasterized(groups))}
    print("Population")

    def ratio(label: str, algorithm_id: str, site: dict[str, Any], people: dict[str, Any], most: float) -> bool:
        without = measure(algorithm, algorithm_id, site).seconds
        seconds = measure(algorithm, algorithm_id, {**site, **people}).seconds
        print(f"  {label}: {seconds:.1f} s, and {without:.1f} s with no people")
        return report(
            "Times as long as with no people", seconds / without, f"at most {most}", seconds / without <= most
        )

    state = {"AREA": _counties(folder, CALIFORNIA), "TOLERANCE": 200, "BASE_CRS": "EPSG:6318", **HEIGHTS}
    each = {"AREA": _counties(folder, IOWA), "OUTPUT": "TEMPORARY_OUTPUT", "BASE_CRS": "EPSG:6318", **HEIGHTS}
    return [
        ratio("California with the block groups", "plumbline:designprojection", state, places, 3),
        ratio("California with the raster", "plumbline:designprojection", state, raster, 3),
        ratio("Each county of Iowa with the block groups", "plumbline:designeach", each, places, 2),
    ]


def weighing(folder: Path) -> list[bool]:
    """Prints the table in docs/design.md."""
    if not DATA.is_dir():
        print(f"Weighing: skipped, as there is no {DATA}")
        return []
    raster = _rasterized(_block_groups(folder))
    with (DATA / "zones" / "published_designs.csv").open(encoding="utf-8") as file:
        zones = list(csv.DictReader(file))
    print("Zone | By towns | By the raster | Axis moves | Scale moves | People within: claimed, found, best | Gain")
    for line in in_qgis(_weigh, zones, str(raster)):
        print(line)
    return []


def _weigh(zones: list[dict[str, str]], raster: str) -> list[str]:
    """Both designs have the towns as their places, so only the weighing of people differs."""
    towns = QgsVectorLayer(f"{TOWNS.as_uri()}?xField=lon&yField=lat&crs=EPSG:4269", "towns", "delimitedtext")
    lines = []
    for zone in zones:
        area = QgsVectorLayer(str(DATA / "zones" / "stateplane.geojson"))
        area.setSubsetString(f"ZONENAME83 = '{zone['zone']}'")
        site = {"AREA": area, "PLACES": towns, "TOLERANCE": float(zone["tolerance_ppm"]), **HEIGHTS}
        goal = {**site, "PROJECTION": PROJECTIONS[zone["projection"]]}
        by_towns = _outputs("designprojection", POPULATION_FIELD="population", **goal)
        by_raster = _outputs("designprojection", POPULATION_RASTER=raster, **goal)
        judged = _outputs("evaluateprojection", GRID_CRS=f"WKT:{by_towns['WKT']}", POPULATION_RASTER=raster, **site)
        angle = "LONGITUDE" if zone["projection"] == "TM" else "LATITUDE"
        minutes = 60 * abs(by_raster[angle] - by_towns[angle])
        shortening = math.cos(math.radians(area.extent().center().y())) if angle == "LONGITUDE" else 1
        cells = [
            f"{zone['zone']}, ±{zone['tolerance_ppm']}, {zone['projection']}",
            *(f"{each[angle]:.3f}°, {each['SCALE']:.6f}" for each in (by_towns, by_raster)),
            f"{minutes:.0f}′ ({minutes * 1.852 * shortening:.0f} km)",
            f"{(by_raster['SCALE'] - by_towns['SCALE']) * 1e6:+.0f}",
            ", ".join(f"{each['POPULATION_WITHIN']:.1f}" for each in (by_towns, judged, by_raster)),
            f"{by_raster['COVERAGE'] - judged['COVERAGE']:+.1f}",
        ]
        lines.append(f"| {' | '.join(cells)} |")
    return lines


def _outputs(algorithm_id: str, **parameters: Any) -> dict[str, Any]:
    return dict(run_algorithm(f"plumbline:{algorithm_id}", parameters, QgsProcessingContext()))


def _block_groups(folder: Path) -> Path:
    path = folder / "groups.csv"
    path.write_bytes(gzip.decompress((DATA / "zones" / "us_blockgroup_centers_2020.csv.gz").read_bytes()))
    return path


def _rasterized(groups: Path) -> Path:
    """Each block group's people, in the cell that holds its centre of population."""
    people, latitude, longitude = np.loadtxt(groups, delimiter=",", skiprows=1, usecols=(1, 2, 3), unpack=True)
    rows = (NORTH - SOUTH) * CELLS_PER_DEGREE
    columns = (EAST - WEST) * CELLS_PER_DEGREE
    counts, _, _ = np.histogram2d(latitude, longitude, (rows, columns), [(SOUTH, NORTH), (WEST, EAST)], weights=people)
    path = groups.with_suffix(".tif")
    options = ["TILED=YES", "COMPRESS=DEFLATE"]
    raster = gdal.GetDriverByName("GTiff").Create(str(path), columns, rows, 1, gdal.GDT_Float32, options)
    raster.SetGeoTransform((WEST, 1 / CELLS_PER_DEGREE, 0, NORTH, 0, -1 / CELLS_PER_DEGREE))
    raster.SetProjection(osr.GetUserInputAsWKT("EPSG:4269"))
    raster.GetRasterBand(1).WriteArray(counts[::-1])
    raster.FlushCache()
    return path


def _counties(folder: Path, state: str) -> str:
    counties = json.loads((DATA / "zones" / "geojson-counties-fips.json").read_text(encoding="utf-8"))
    counties["features"] = [each for each in counties["features"] if each["properties"]["STATE"] == state]
    path = folder / f"counties_{state}.geojson"
    path.write_text(json.dumps(counties), encoding="utf-8")
    return str(path)
