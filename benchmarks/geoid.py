"""NGS's spline against PROJ's bilinear, and collocation against one matrix inversion."""

from __future__ import annotations

from contextlib import ExitStack
from pathlib import Path

import numpy as np
import pyproj
from osgeo import gdal

from plugin.core.geodesy.crs import crs_from
from plugin.core.geoid.hybrid import COVARIANCES, HybridFit, Occupations
from plugin.formats.geoids.contents import GridFile
from plugin.formats.geoids.reading import read_geoid

from . import inputs
from .measure import report, timed

MARKS = 5000


def run(folder: Path) -> list[bool]:
    path = inputs.make_geoid(folder / "geoid.tif")
    random = np.random.default_rng(4)
    gdal.Translate(str(folder / "geoid.gtx"), str(path))
    longitude, latitude = random.uniform((-89.9, 30.1), (-80.1, 39.9), (1_000_000, 2)).T.copy()
    crs = crs_from("EPSG:6318")
    shift = pyproj.Transformer.from_pipeline(f"+proj=vgridshift +grids={folder / 'geoid.gtx'}")

    def spline() -> None:
        with ExitStack() as files:
            read_geoid([GridFile.at(path)], files).at_points(crs, longitude, latitude)

    ours = min(timed(spline) for _ in range(3))
    bilinear = min(timed(lambda: shift.transform(longitude, latitude, np.zeros(longitude.size))) for _ in range(3))

    names = [str(number) for number in range(MARKS)]
    zeros = np.zeros(MARKS)
    marks = Occupations(names, longitude[:MARKS], latitude[:MARKS], random.normal(0, 0.03, MARKS), zeros, zeros)
    hybrid = timed(lambda: HybridFit.to_marks(marks, [], next(iter(COVARIANCES.values()))))
    matrix = random.normal(size=(MARKS, MARKS))
    inversion = timed(lambda: np.linalg.inv(matrix))
    print(f"Geoid: a million points {ours:.2f} s, vgridshift {bilinear:.2f} s")
    print(f"Hybrid: {MARKS:,} marks {hybrid:.1f} s, inversion {inversion:.1f} s")
    return [
        report("The spline's time over PROJ's vgridshift", ours / bilinear, "at most 3", ours / bilinear <= 3),
        report(
            "A hybrid with its misfits, in dense inversions", hybrid / inversion, "at most 3", hybrid / inversion <= 3
        ),
    ]
