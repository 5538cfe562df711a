"""Combined factors against QGIS's own "Add X/Y fields to layer", GeoPackage to GeoPackage."""

from __future__ import annotations

from pathlib import Path

from . import inputs
from .measure import Cost, algorithm, measure, report


def run(folder: Path) -> list[bool]:
    geoid = inputs.make_geoid(folder / "geoid.tif")
    million, tenth = (inputs.make_points(folder / f"{count}.gpkg", count) for count in (1_000_000, 100_000))

    def factors(points: Path) -> Cost:
        parameters = {"INPUT": str(points), "HEIGHT_FIELD": "elev", "GEOID": str(geoid)}
        return measure(algorithm, "plumbline:combinedfactors", {**parameters, "OUTPUT": str(folder / "factors.gpkg")})

    ours = factors(million)
    small = factors(tenth)
    native = measure(
        algorithm, "native:addxyfields", {"INPUT": str(million), "CRS": "EPSG:6318", "OUTPUT": str(folder / "xy.gpkg")}
    )
    print(f"Combined factors, a million points: {ours.seconds:.1f} s; Add X/Y fields {native.seconds:.1f} s")
    slower = ours.seconds / native.seconds
    growth = ours.megabytes - small.megabytes
    print(f"  Memory over idle QGIS: {ours.megabytes:.0f} MB; for a tenth of the points {small.megabytes:.0f} MB")
    return [
        report("Time over Add X/Y fields", slower, "at most 2", slower <= 2),
        report("Memory added by ten times the points, MB", growth, "under 100", growth < 100),
    ]
