"""The library's adjustment against NGS's ADJUST and STAR*NET, with no QGIS."""

import math
import pickle
import re
import subprocess
import sys

import numpy as np
import pyproj
import pytest

from plugin.core.errors import MissingLibraryError, PlumblineError
from plugin.library.network import adjust_network
from tests.files import ROOT

pytest.importorskip("scipy")

FIXTURES = [ROOT / "tests" / "fixtures" / f"network_1_{name}.csv" for name in ("stations", "observations")]


def kinds(result):
    return {getattr(each, "kind", None) for each in result.warnings}


@pytest.fixture
def levels(tmp_path):
    """Six runs from A to B, of which the last is 0.1 out."""
    (tmp_path / "s.csv").write_text("name,ortho_h\nA,100\n")
    runs = "".join(f"level,A,B,{rise},0.001\n" for rise in (1.0, 1.001, 0.999, 1.0, 1.0, 1.1))
    (tmp_path / "o.csv").write_text("kind,from,to,value,sigma\n" + runs)
    return [tmp_path / "s.csv", str(tmp_path / "o.csv")]


def test_constrained_against_adjust(shared):
    folder = shared / "networks" / "grand-canyon"
    result = adjust_network([folder / name for name in ("afilehc", "gfile", "bfile")])
    assert (result.degrees_of_freedom, round(result.sigma0, 3), result.passes) == (129, 1.073, True)
    listing = (folder / "adjhc.out").read_text()
    places = re.findall(r"(?m)^0 +\d+ +\d+ (.{30}).*\n(?:.*\n){3} +X = +(\S+) +Y = +(\S+) +Z = +(\S+)", listing)
    accuracies = re.findall(r"(?m)^ +\d+ +\d+ (.{30}) +(\S+) +(\S+) CM", listing)
    assert len(places) == len(accuracies) == 14
    to_space = pyproj.Transformer.from_crs("EPSG:6319", "EPSG:6317", always_xy=True)
    for name, *published in places:
        station = result.stations[name.strip()]
        space = pytest.approx(list(map(float, published)), abs=0.0001)
        assert [station.x, station.y, station.z] == space
        assert list(to_space.transform(station.longitude, station.latitude, station.ellipsoid_height)) == space
        assert math.isnan(station.orthometric_height)
    for name, *published in accuracies:
        station = result.stations[name.strip()]
        centimetres = [100 * station.horizontal_accuracy, 100 * station.vertical_accuracy]
        assert centimetres == pytest.approx(list(map(float, published)), abs=0.0051)


def test_free_with_variance_factors_and_minimal(shared):
    folder = shared / "networks" / "grand-canyon"
    files = [folder / "gfile", folder / "bfile"]
    assert not adjust_network(files, hold="Abyss").passes
    free = adjust_network(files, hold=["Abyss"], estimate_variance=True)
    assert (free.degrees_of_freedom, free.sigma0) == (111, pytest.approx(1, abs=0.001))
    assert adjust_network([*files, folder / "afilehc"], minimal=True).degrees_of_freedom == 111


@pytest.mark.parametrize(("name", "dof", "squares"), [("leveling", 49, 40.156), ("combined", 1302, 1250.713)])
def test_against_starnet(shared, name, dof, squares):
    files = [shared / "networks" / "starnet" / f"{name}.{suffix}" for suffix in ("dat", "lst")]
    result = adjust_network(files, crs="EPSG:2953", geoid=0)
    assert (result.degrees_of_freedom, result.sum_of_squares) == (dof, pytest.approx(squares, rel=0.001))
    listing = files[1].read_text(encoding="latin-1")
    block = re.search(r"(?s)Adjusted (?:Coordinates|Elevations).*?Description\s*\n(.*?)\n\s*\n", listing)[1]
    grid = pyproj.Proj("EPSG:2953")
    for station_name, *published in map(str.split, block.splitlines()):
        station = result.stations[station_name]
        ours = [station.orthometric_height]
        if name == "combined":
            east, north = grid(station.longitude, station.latitude)
            ours = [north, east, *ours]
        assert ours == pytest.approx(list(map(float, published[: len(ours)])), abs=0.0001)
    assert ("sideshots_disagree" in kinds(result)) == (name == "combined")


def test_a_blunder_fails_the_test_until_it_is_rejected(levels):
    failed = adjust_network(levels, hold="A")
    assert (failed.passes, "chi_squared_fails" in kinds(failed)) == (False, True)
    assert "fails the χ² test" in failed.stations["B"].note
    result = pickle.loads(pickle.dumps(adjust_network(levels, hold="A", reject_over=4)))
    assert (result.passes, result.stations["B"].orthometric_height) == (True, pytest.approx(101))
    assert [each.is_rejected for each in result.residuals] == [False] * 5 + [True]
    rejected = result.residuals[-1]
    assert (rejected.kind, rejected.start, rejected.end, rejected.normalized < -4) == ("level", "A", "B", True)


@pytest.mark.parametrize(("unit", "metres"), [("ft", 0.3048), ("ftUS", 1200 / 3937)])
def test_tables_in_feet_give_metres(levels, unit, metres):
    result = adjust_network(levels, hold="A", unit=unit, reject_over=4)
    assert result.stations["B"].orthometric_height == pytest.approx(101 * metres, abs=1e-8)


def test_one_file_and_a_geoid_grid(tmp_path):
    gdal = pytest.importorskip("osgeo.gdal")
    grid = gdal.GetDriverByName("GTiff").Create(str(tmp_path / "geoid.tif"), 20, 20, 1, gdal.GDT_Float32)
    grid.SetGeoTransform((-113, 0.1, 0, 36, 0, -0.1))
    grid.SetProjection(pyproj.CRS("EPSG:6318").to_wkt())
    grid.GetRasterBand(1).WriteArray(np.full((20, 20), -25.0))
    del grid
    job = tmp_path / "job.dat"
    job.write_text("C A 400000 213360 1000 ! ! !\nG1 A-B 100 0 0\nG2 0.01 0.01 0.01\nG3 0 0 0\n")
    for geoid in (tmp_path / "geoid.tif", -25):
        held = adjust_network(job, crs="EPSG:26949", geoid=geoid).stations["A"]
        assert (held.ellipsoid_height, held.orthometric_height) == pytest.approx((975, 1000))


@pytest.mark.parametrize(
    "bad",
    [
        {"files": []},
        {"files": None},
        {"files": [3]},
        {"files": ROOT},
        {"files": "missing.dat"},
        {"files": ROOT / "LICENSE"},
        {"crs": "nonsense"},
        {"crs": None},
        {"hold": "Z"},
        {"hold": 7},
        {"geoid": "missing.tif"},
        {"geoid": math.nan},
        {"unit": "furlong"},
        {"reject_over": 0},
        {"reject_over": "many"},
    ],
    ids=lambda bad: next(iter(bad)),
)
def test_bad_input_is_refused(bad):
    good = {"files": FIXTURES, "crs": "EPSG:6318", "geoid": 0}
    assert adjust_network(**good).sum_of_squares == pytest.approx(4)
    with pytest.raises(PlumblineError):
        adjust_network(**{**good, **bad})


@pytest.mark.parametrize(("module", "name"), [("scipy.sparse", "SciPy"), ("osgeo.gdal_array", "GDAL")])
def test_a_missing_library_is_named(monkeypatch, module, name):
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(MissingLibraryError, match=name):
        adjust_network(FIXTURES, crs="EPSG:6318", geoid="geoid.tif")


def test_it_imports_without_scipy_and_runs_without_gdal():
    script = (
        "import sys; sys.modules.update(qgis=None, osgeo=None)\n"
        "from plugin.library.network import adjust_network\n"
        "assert 'scipy' not in sys.modules\n"
        "adjust_network(sys.argv[1:], crs='EPSG:6318', geoid=0)"
    )
    subprocess.run([sys.executable, "-c", script, *map(str, FIXTURES)], cwd=ROOT, check=True)
