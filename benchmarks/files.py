"""Importing a million rows of PNEZD, against ogr2ogr."""

from __future__ import annotations

from pathlib import Path

import numpy as np
from osgeo import gdal

from .measure import algorithm, measure, report, timed


def run(folder: Path) -> list[bool]:
    # As on a survey, each point is near the last. Scattered ones would time only the spatial index.
    steps = np.random.default_rng(5).normal(0, (10, 10, 0.1), (1_000_000, 3))
    values = (np.cumsum(steps, axis=0) + np.array([240e3, 2380e3, 300])).tolist()
    lines = [f"{n},{north:.3f},{east:.3f},{z:.3f},XS GND\n" for n, (north, east, z) in enumerate(values, start=1)]
    costs = []
    for count in (100_000, 1_000_000):
        (path := folder / "points.csv").write_text("".join(["P,N,E,Z,D\n", *lines[:count]]))
        parameters = {"INPUT": str(path), "CRS": "EPSG:2272", "OUTPUT": str(folder / f"{count}.gpkg")}
        costs.append(measure(algorithm, "plumbline:importpoints", parameters))
    columns = ["X_POSSIBLE_NAMES=E", "Y_POSSIBLE_NAMES=N", "Z_POSSIBLE_NAMES=Z", "KEEP_GEOM_COLUMNS=NO"]
    source = gdal.OpenEx(str(path), open_options=columns)
    theirs = timed(lambda: gdal.VectorTranslate(str(folder / "ogr.gpkg"), source, options="-a_srs EPSG:2272"))
    small, ours = costs
    print(f"Import, a million rows: {ours.seconds:.1f} s and {ours.megabytes:.0f} MB; ogr2ogr {theirs:.1f} s")
    growth = ours.megabytes - small.megabytes
    return [
        report("Time over ogr2ogr's", ours.seconds / theirs, "at most 3", ours.seconds / theirs <= 3),
        report("Memory added by ten times the rows, MB", growth, "under 100", growth < 100),
    ]
