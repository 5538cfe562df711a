"""The zip and a clone, each in a clean profile of the real QGIS and of qgis_process."""

import configparser
import json
import os
import shutil
import subprocess
import sys
import zipfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pyproj
import pytest
from qgis.core import QgsApplication, QgsCoordinateReferenceSystem, QgsProject

from plugin.layers.crs import wkt_of
from plugin.processing.catalogue import CATALOGUE
from tests.examples import examples, outputs
from tests.server import SERVICES, serving
from tests.spcs2022_files import MADE_UP, write_ngs_files
from tests.support import ROOT, table
from tools.package import package
from tools.profile import install_zip, make_profile
from tools.strings import linguist_text, strings

HERE = Path(__file__).parent
SAMPLE = ROOT / "resources" / "sample"


def install_clone(root):
    """A clone of the checkout, with its uncommitted changes."""
    clone = make_profile(root) / "plumbline"
    git = ["git", "-c", "safe.directory=*", "-C", ROOT]
    if subprocess.run([*git, "rev-parse", "HEAD"], capture_output=True).returncode:
        pytest.skip("this is not a git checkout")
    names = subprocess.check_output([*git, "ls-files", "-z", "--cached", "--others", "--exclude-standard"], text=True)
    for name in filter(lambda name: (ROOT / name).is_file(), names.split("\0")):
        (clone / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(ROOT / name, clone / name)


def environment(root, **more):
    """As a user's: without the test run's PROJ settings and profile."""
    own = {name: value for name, value in os.environ.items() if not name.startswith(("PROJ_", "QGIS_CUSTOM"))}
    return {**own, "HOME": str(root), "QGIS_CUSTOM_CONFIG_PATH": str(root), "PYTHONDONTWRITEBYTECODE": "", **more}


def process(root, *arguments):
    # Debian 12's wrapper passes a flag that the program rejects.
    program = shutil.which("qgis_process.bin") or "qgis_process"
    variables = environment(root, QT_QPA_PLATFORM="offscreen")
    return subprocess.run([program, *arguments], env=variables, capture_output=True, text=True, timeout=120)


def in_window(root, script, **more):
    command = ["qgis", "--nologo", "--noversioncheck", "--profiles-path", root, "--code", HERE / script]
    variables = environment(
        root, PLUMBLINE_WALK_FOLDER=str(root), PYTHONPATH=f"{HERE}{os.pathsep}{HERE.parent}", **more
    )
    done = subprocess.run(command, env=variables, capture_output=True, text=True, timeout=300)
    kept = ROOT / "build" / "screenshots"
    kept.mkdir(parents=True, exist_ok=True)
    for picture in (*root.glob("*.png"), *root.glob("*.html")):
        shutil.copy(picture, kept)
    assert (root / "errors.json").exists(), done.stderr[-3000:]
    errors = json.loads((root / "errors.json").read_text())
    assert not errors, "\n".join(errors)
    assert done.returncode == 0, done.stderr[-3000:]


@pytest.mark.parametrize("install", [install_zip, install_clone])
def test_main_job_in_the_window(tmp_path, install):
    install(tmp_path)
    in_window(tmp_path, "walk_main_job.py")


def test_the_designer_and_its_crs_in_a_fresh_profile(tmp_path, project):
    install_zip(tmp_path)
    in_window(tmp_path, "walk_designer.py")
    # This profile has never seen the CRS, and has another under the same number.
    registry = QgsApplication.coordinateReferenceSystemRegistry()
    other = registry.addUserCrs(QgsCoordinateReferenceSystem("PROJ:+proj=tmerc +lon_0=7.7 +ellps=GRS80"), "Other")
    assert project.read(str(tmp_path / "design.qgz"))
    reopened = pyproj.CRS(wkt_of(project.crs()))
    registry.removeUserCrs(other)
    designed = pyproj.CRS((tmp_path / "design.wkt").read_text(encoding="utf-8"))
    assert reopened.datum == designed.datum
    assert pyproj.Proj(reopened)(-84.2, 36.6) == pytest.approx(pyproj.Proj(designed)(-84.2, 36.6), abs=1e-6)


def test_a_system_of_zones_in_the_designer(tmp_path, shared):
    install_zip(tmp_path)
    in_window(tmp_path, "walk_zones.py", PLUMBLINE_DATA=str(shared), GDAL_PAM_ENABLED="NO")


def test_spcs2022_in_the_designer_and_after_a_restart(tmp_path):
    install_zip(tmp_path)
    served = tmp_path / "served"
    write_ngs_files(served / "spcs2022", MADE_UP[:1])
    write_ngs_files(tmp_path / "ngs", MADE_UP)
    with serving(served, tmp_path / "cache") as server:
        with (tmp_path / "profiles" / "default" / "QGIS" / "QGIS3.ini").open("a") as settings:
            settings.write(f"\n[plumbline]\ndownload\\spcs2022={server.base}/spcs2022\n")
        in_window(tmp_path, "walk_spcs2022.py")
    assert len(server.requests) == 2
    (tmp_path / "errors.json").unlink()
    in_window(tmp_path, "walk_spcs2022.py", PLUMBLINE_RESTARTED="1")


def test_terrain_the_inspector_and_the_geoid_tools(tmp_path):
    install_zip(tmp_path)
    in_window(tmp_path, "walk_geoid.py")


def test_importing_measuring_and_a_plat(tmp_path):
    install_zip(tmp_path)
    in_window(tmp_path, "walk_survey.py")


def test_deed_calls_are_drawn_as_they_are_typed(tmp_path):
    install_zip(tmp_path)
    in_window(tmp_path, "walk_deeds.py")


def test_twenty_tasks_and_twenty_redraws(tmp_path):
    install_zip(tmp_path)
    in_window(tmp_path, "walk_threads.py")


@pytest.mark.parametrize("install", [install_zip, install_clone])
def test_main_job_through_qgis_process(tmp_path, install):
    install(tmp_path)
    data = shutil.copytree(SAMPLE, tmp_path / "données 1")

    def run(name, *arguments):
        common = [f"DEM={data}/jacksboro_dem.tif", "GRID_CRS=EPSG:6576"]
        return process(tmp_path, "--json", "run", f"plumbline:{name}", "--", *common, *arguments)

    process(tmp_path, "plugins", "enable", "plumbline")
    points = f"INPUT={data}/made_up_points.geojson"
    done = [
        run("combinedfactors", points, "GEOID_HEIGHT=-29.5", f"OUTPUT={data}/factors.gpkg"),
        run("distortionraster", "GEOID_HEIGHT=-29.5", f"OUTPUT={data}/map.tif"),
    ]
    assert [each.returncode for each in done] == [0, 0], [each.stderr for each in done]
    factors, distortion = (json.loads(each.stdout)["results"] for each in done)
    assert factors["COMPUTED"] == 10
    assert all(distortion["MIN"] <= row.dist_ppm <= distortion["MAX"] for row in table(data / "factors.gpkg"))
    refused = run("combinedfactors", points, f"OUTPUT={data}/no.gpkg")
    assert refused.returncode == 1
    assert "need a geoid" in refused.stderr + refused.stdout
    assert "Traceback" not in refused.stderr + refused.stdout


def test_make_run(tmp_path):
    command = [sys.executable, "-m", "tools.run_sample", tmp_path]
    printed = subprocess.check_output(command, cwd=ROOT, text=True, timeout=120)
    assert "Mean combined factor" in printed
    assert (tmp_path / "sample" / "map.png").stat().st_size > 100_000
    assert QgsProject.instance().read(str(tmp_path / "sample" / "sample.qgz"))
    assert [layer.isValid() for layer in QgsProject.instance().mapLayers().values()] == [True] * 5


def test_the_zip_is_fit_for_the_plugin_repository(tmp_path):
    path = package(tmp_path / "plumbline.zip")
    assert path.stat().st_size < 25e6
    with zipfile.ZipFile(path) as archive:
        names = archive.namelist()
        metadata = configparser.ConfigParser()
        metadata.read_string(archive.read("plumbline/metadata.txt").decode())
    general = metadata["general"]
    required = "name description version qgisMinimumVersion author email about tracker repository"
    assert all(general[key] for key in required.split())
    assert {f"plumbline/{name}" for name in ("__init__.py", "LICENSE", general["icon"])} <= set(names)
    assert all(name.startswith("plumbline/") and "/." not in name for name in names)
    assert {Path(name).suffix for name in names} <= {
        "",
        ".py",
        ".txt",
        ".ini",
        ".md",
        ".svg",
        ".png",
        ".tif",
        ".geojson",
        ".html",
        ".jxl",
        ".dxf",
        ".model3",
        ".ts",
    }


def test_every_algorithm_and_model_through_qgis_process(tmp_path):
    install_zip(tmp_path)
    process(tmp_path, "plugins", "enable", "plumbline")

    def failure(name):
        algorithm = QgsApplication.processingRegistry().algorithmById(f"plumbline:{name}")
        written = outputs(algorithm, tmp_path / f"sortie {name}")
        values = {
            key: value[0] if isinstance(value, list) else value for key, value in {**given[name], **written}.items()
        }
        done = process(
            tmp_path,
            "run",
            algorithm.id(),
            "--",
            *(f"{key}={str(value).replace('False', 'false')}" for key, value in values.items()),
        )
        return (
            ""
            if done.returncode == 0 and all(map(os.path.exists, written.values()))
            else f"{name}: {done.stderr[-500:]}"
        )

    with serving(tmp_path / "served", tmp_path / "cache") as server, ThreadPoolExecutor(2) as pool:
        with (tmp_path / "profiles" / "default" / "QGIS" / "QGIS3.ini").open("a") as settings:
            settings.write("\n[plumbline]\n" + "".join(f"download\\{name}={server.base}/{name}\n" for name in SERVICES))
        given = examples(tmp_path / "données 1", tmp_path / "served")
        assert list(filter(None, pool.map(failure, given))) == []
    assert set(given) == set(CATALOGUE)
    assert server.requests


@pytest.mark.parametrize("theme", ["default", "Night Mapping"])
def test_every_job_on_real_data(tmp_path, shared, theme):
    install_zip(tmp_path)
    with (tmp_path / "profiles" / "default" / "QGIS" / "QGIS3.ini").open("a") as settings:
        settings.write(f"[UI]\nUITheme={theme}\n")
    in_window(
        tmp_path,
        "walk_real_data.py",
        PLUMBLINE_DATA=str(shared),
        PLUMBLINE_LOOK="dark_" * (theme != "default"),
        GDAL_PAM_ENABLED="NO",
    )


def test_another_language(tmp_path):
    folder = install_zip(tmp_path) / "plumbline" / "resources" / "i18n"
    folder.mkdir(exist_ok=True)
    (folder / "plumbline_de.ts").write_text(linguist_text({text: f"«{text}»" for text in strings()}), encoding="utf-8")
    with (tmp_path / "profiles" / "default" / "QGIS" / "QGIS3.ini").open("a") as settings:
        settings.write("[locale]\noverrideFlag=true\nuserLocale=de\n")
    in_window(tmp_path, "walk_language.py")
