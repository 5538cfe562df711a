"""A state's system of zones, with the default choices and every output. It needs ../shared/data."""

from __future__ import annotations

from pathlib import Path

from osgeo import gdal

from .counties import DATA, HEIGHTS, write_counties
from .measure import algorithm, measure, report

_MOST_SECONDS = 60
# Each has its code, a tolerance in ppm, and the percentage that must be within it.
_CASES = {
    "Iowa, ±25 ppm": ("19", 25, 100),
    "Kansas, ±25 ppm": ("20", 25, 100),
    "Iowa, ±20 ppm": ("19", 20, 100),
    "Kansas, ±20 ppm": ("20", 20, 100),
    "Indiana, ±20 ppm": ("18", 20, 100),
    "Kansas, 95 % within ±20 ppm": ("20", 20, 95),
}


def run(folder: Path) -> list[bool]:
    if not DATA.is_dir():
        print(f"Zones: skipped, as there is no {DATA}")
        return []
    results = []
    for number, (label, (state, tolerance, share)) in enumerate(_CASES.items()):
        write_counties(folder / f"{state}.geojson", [state])
        outputs = {
            "OUTPUT": str(folder / f"{number}.gpkg"),
            "REPORT": str(folder / f"{number}.html"),
            "ZONE_FILES": str(folder / f"{number}.zip"),
        }
        goal = {
            "AREA": str(folder / f"{state}.geojson"),
            "BASE_CRS": "EPSG:6318",
            "TOLERANCE": tolerance,
            "SHARE": share,
        }
        seconds = measure(algorithm, "plumbline:designzones", {**goal, **HEIGHTS, **outputs}).seconds
        zones = gdal.OpenEx(outputs["OUTPUT"])
        methods = [zone["method"] for zone in zones.GetLayer()]
        found = f"{label}: {len(methods)} zones, {methods.count('OM')} of them oblique; seconds"
        results.append(report(found, seconds, f"under {_MOST_SECONDS}", seconds < _MOST_SECONDS))
    return results
