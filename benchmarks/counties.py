"""A design for every county of Oregon and of Colorado in one run, beside State Plane. It needs ../shared/data."""

from __future__ import annotations

import json
from pathlib import Path

import numpy as np
from osgeo import gdal

from .measure import algorithm, measure, report

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"
STATES = {"41": "Oregon", "08": "Colorado"}


def run(folder: Path) -> list[bool]:
    if not DATA.is_dir():
        print(f"Counties: skipped, as there is no {DATA}")
        return []
    counties = json.loads((DATA / "zones" / "geojson-counties-fips.json").read_text(encoding="utf-8"))
    counties["features"] = [each for each in counties["features"] if each["properties"]["STATE"] in STATES]
    (folder / "counties.geojson").write_text(json.dumps(counties), encoding="utf-8")
    heights = {
        "DEM": str(DATA / "terrain" / "prism_conus_2p5min.tif"),
        "GEOID": str(DATA / "geoid" / "geoid99_conus.vrt"),
    }
    parameters = {
        "AREA": str(folder / "counties.geojson"),
        "BASE_CRS": "EPSG:6318",
        "OUTPUT": str(folder / "designs.gpkg"),
    }
    cost = measure(algorithm, "plumbline:designeach", {**parameters, **heights})
    designs = gdal.OpenEx(parameters["OUTPUT"])
    rows = np.array([[row[name] for name in ("area_km2", "area_pct", "sp_pct")] for row in designs.GetLayer()], float)
    print(f"Counties: {len(rows)} in {cost.seconds:.0f} s")
    results = []
    for code, state in STATES.items():
        area, ours, plane = rows[[each["properties"]["STATE"] == code for each in counties["features"]]].T
        share, other = (float(np.average(values, weights=area)) for values in (ours, plane))
        results.append(
            report(
                f"{state}, {area.size} counties: percent of area within ±20 ppm",
                share,
                f"over {other:.1f}",
                share > other,
            )
        )
    return results
