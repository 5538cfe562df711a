"""A design for every county of Oregon and of Colorado in one run, beside State Plane. It needs ../shared/data."""

from __future__ import annotations

import json
from collections.abc import Container
from pathlib import Path
from typing import Any

import numpy as np
from osgeo import gdal

from .measure import algorithm, measure, report

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"
STATES = {"41": "Oregon", "08": "Colorado"}
HEIGHTS = {"DEM": str(DATA / "terrain" / "prism_conus_2p5min.tif"), "GEOID": str(DATA / "geoid" / "geoid99_conus.vrt")}


def write_counties(path: Path, states: Container[str]) -> list[Any]:
    """Those of some states, by their codes, as GeoJSON. Returns the features."""
    counties = json.loads((DATA / "zones" / "geojson-counties-fips.json").read_text(encoding="utf-8"))
    features = [each for each in counties["features"] if each["properties"]["STATE"] in states]
    path.write_text(json.dumps({**counties, "features": features}), encoding="utf-8")
    return features


def run(folder: Path) -> list[bool]:
    if not DATA.is_dir():
        print(f"Counties: skipped, as there is no {DATA}")
        return []
    counties = write_counties(folder / "counties.geojson", STATES)
    parameters = {
        "AREA": str(folder / "counties.geojson"),
        "BASE_CRS": "EPSG:6318",
        "OUTPUT": str(folder / "designs.gpkg"),
    }
    cost = measure(algorithm, "plumbline:designeach", {**parameters, **HEIGHTS})
    designs = gdal.OpenEx(parameters["OUTPUT"])
    rows = np.array([[row[name] for name in ("area_km2", "area_pct", "sp_pct")] for row in designs.GetLayer()], float)
    print(f"Counties: {len(rows)} in {cost.seconds:.0f} s")
    results = []
    for code, state in STATES.items():
        area, ours, plane = rows[[each["properties"]["STATE"] == code for each in counties]].T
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
