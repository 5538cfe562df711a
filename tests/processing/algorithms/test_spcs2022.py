"""NGS's zones: their published check points, their place in comparisons, and coordinates that must not be given."""

import datetime
import os
from pathlib import Path

import numpy as np
import pyproj
import pytest
from qgis.core import QgsApplication, QgsCoordinateReferenceSystem, QgsProcessingContext

from plugin.core.design.samples import Samples
from plugin.core.design.site import Site
from plugin.core.design.spcs2022 import zones_covering
from plugin.core.geodesy.crs import crs_from
from plugin.core.geodesy.frames_2022 import frame_2022
from plugin.formats.projections.files import read_projection
from plugin.formats.projections.spcs2022 import edition_on_disk, read_zones
from plugin.layers.crs import wkt_of
from plugin.layers.spcs2022 import keep_zones, loaded_zones, store_path
from plugin.layers.territories import whereabouts_of_points
from tests.server import serving
from tests.spcs2022_files import MADE_UP, published, write_ngs_files
from tests.support import ROOT, box, factors, refusal, run, table, vector

SITE = {"DEM": ROOT / "resources" / "sample" / "jacksboro_dem.tif", "GEOID_HEIGHT": -29.5}
PLACE = (-84.25, 36.5)


def site():
    return {**SITE, "AREA": vector("Polygon", "EPSG:6318", [box(-84.35, 36.46, -84.25, 36.52)])}


def points(crs, place=PLACE):
    return vector("Point", crs, [place], h=[400.0])


@pytest.fixture
def files(tmp_path):
    given = write_ngs_files(tmp_path / "ngs", MADE_UP)
    noon = datetime.datetime(2026, 6, 1, 12).timestamp()
    os.utime(given["DEFINITIONS"], (noon, noon))
    return given


@pytest.fixture
def zone(files):
    return table(run("spcs2022", **files).OUTPUT)[0]


@pytest.fixture
def registry():
    crss = QgsApplication.coordinateReferenceSystemRegistry()
    before = {each.id for each in crss.userCrsList()}
    yield crss
    for number in {each.id for each in crss.userCrsList()} - before:
        crss.removeUserCrs(number)


def projected(wkt, longitude, latitude):
    crs = pyproj.CRS(wkt)
    return pyproj.Transformer.from_crs(crs.geodetic_crs, crs, always_xy=True).transform(longitude, latitude)


def test_every_check_point_and_factor_of_ngs(shared, tmp_path):
    rows = published(shared)
    result = run("spcs2022", **write_ngs_files(tmp_path, rows))
    zones = {each.code: each for each in table(result.OUTPUT)}
    assert [each.frame for each in zones.values()] == [row["frame"] for row in rows]
    misses = []
    factor_misses = []
    for point in published(shared, "spcs2022_ngs_check_points.csv"):
        wkt = zones[point["zone_code"]].wkt
        place = float(point["lon"]), float(point["lat"])
        misses.append(np.subtract(projected(wkt, *place), (float(point["easting_m"]), float(point["northing_m"]))))
        if point["point_scale"]:
            layer = vector("Point", "EPSG:6318", [place], h=[float(point["h_m"])])
            (row,) = factors(layer, GRID_CRS=f"WKT:{wkt}").rows
            factor_misses.append(
                [row.grid_sf - float(point["point_scale"]), row.comb_sf - float(point["combined_factor"])]
            )
            assert "far outside" not in row.note
    print("worst", np.abs(misses).max(), np.hypot(*np.transpose(misses)).max(), np.abs(factor_misses).max(axis=0))
    assert (len(misses), len(factor_misses)) == (953, 61)
    assert np.hypot(*np.transpose(misses)).max() < 0.001
    assert np.abs(factor_misses).max() < 1e-8


@pytest.fixture
def real_zones(shared, tmp_path):
    definitions, bounds = map(Path, write_ngs_files(tmp_path, published(shared)).values())
    zones = read_zones(definitions, bounds, edition_on_disk(definitions)).zones
    keep_zones(zones)
    return zones


@pytest.mark.parametrize(
    ("place", "states", "among"),
    [
        ((-93.7, 39.1), {"00", "29"}, {"001003", "290001"}),
        ((-120.0, 43.0), {"41"}, {"410001"}),
        ((173.1, 52.9), {"02"}, {"020001", "021009"}),
        ((144.75, 13.45), {"66"}, {"660001"}),
        ((-157.85, 21.35), {"15"}, {"150001"}),
        ((-66.1, 18.3), {"72"}, {"720001"}),
        # In the boxes of Alaska and of Michigan, but in Canada.
        ((-135.0, 62.0), set(), set()),
        ((-83.0, 47.5), set(), set()),
    ],
)
@pytest.mark.usefixtures("real_zones")
def test_real_zones_at_real_places(place, states, among):
    layer = vector("Point", "EPSG:4326", [np.add(place, step) for step in ((0, 0), (0.01, 0.01))], h=[50.0, 60.0])
    ranking = table(run("rankcrs", PLACES=layer, HEIGHT_FIELD="h", HEIGHT_TYPE=1, HEIGHT_UNIT=1).OUTPUT)
    codes = {row.crs[-6:] for row in ranking if row.crs.startswith("SPCS2022")}
    assert ({code[:2] for code in codes}, among - codes) == (states, set())


def test_every_zone_covers_its_own_check_point(shared, real_zones):
    datum = crs_from("EPSG:6318")
    zones = {zone.code: zone for zone in real_zones}
    missed = []
    for point in published(shared, "spcs2022_ngs_check_points.csv"):
        place = np.array([float(point["lon"])]), np.array([float(point["lat"])])
        ground = Samples(datum.ellipsoid, *place, np.zeros(1), np.ones(1))
        here = Site(datum, ground, ground, whereabouts=whereabouts_of_points(*place))
        if not zones_covering(here, [zones[point["zone_code"]]]):
            missed.append(point["zone_code"])
    assert missed == []


def test_the_layer(files):
    result = run("spcs2022", **files, UNIT=1)
    first = table(result.OUTPUT)[0]
    assert (result.COUNT, result.DATE, first.code, first.status) == (4, "2026-06-01", "470901", "beta")
    assert "last changed on disk" in result.warnings
    assert "beta 2026-06-01" in pyproj.CRS(first.wkt).name
    assert projected(first.wkt, -86, 36.6) == pytest.approx((2_500_000, 750_000), abs=1e-6)
    assert [pyproj.CRS(wkt).geodetic_crs.name for wkt in (first.wkt, first.wkt_nad83)] == ["NATRF2022", "NAD83(2011)"]
    assert "NATRF" not in first.wkt_nad83
    across = list(result.OUTPUT.getFeatures())[3].geometry()
    assert (across.area(), across.constGet().numGeometries()) == (pytest.approx(20), 2)


def test_a_name_stays_text(tmp_path):
    name = 'Tennessee "A"],ID["EPSG",4326] <b>'
    result = run("spcs2022", **write_ngs_files(tmp_path, [{**MADE_UP[0], "name": name}]))
    crs = pyproj.CRS(table(result.OUTPUT)[0].wkt)
    assert (name in crs.name, crs.area_of_use.name) == (True, name)


def test_a_shapefile_says_what_it_loses(files, tmp_path):
    result = run("spcs2022", **files, OUTPUT=tmp_path / "zones.shp")
    assert "cuts the fields" in result.warnings
    assert table(result.OUTPUT)[3].code == "020904"


def test_downloads_are_fresh_and_dated_by_the_server(tmp_path):
    with serving(tmp_path / "served", tmp_path / "cache") as server:
        assert "HTTP 404" in refusal("spcs2022")
        write_ngs_files(server.folder / "spcs2022", MADE_UP[:1])
        assert "the day of the download" in run("spcs2022").warnings
        write_ngs_files(server.folder / "spcs2022", MADE_UP)
        server.last_modified = "Mon, 01 Jun 2026 23:30:00 GMT"
        server.faults += ["cut, with no length"]
        result = run("spcs2022")
        assert (result.COUNT, result.DATE) == (4, "2026-06-01")
        server.faults += ["page"] * 3
        assert "web page" in refusal("spcs2022")
    assert len(loaded_zones()) == 4


def test_zones_join_the_comparison_and_change_nothing_else(files, tmp_path):
    def design():
        return run("designprojection", **site(), COMPARISON="TEMPORARY_OUTPUT", REPORT=tmp_path / "report.html")

    before = design()
    run("spcs2022", **files)
    after = design()
    *others, first, second = table(after.COMPARISON)
    assert (after.WKT, others) == (before.WKT, table(before.COMPARISON))
    assert first.name == "SPCS2022 Tennessee Made Up (470901, beta 2026-06-01)"
    assert "471902" in second.name
    report = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert first.name in report
    assert "hold no date" in report


def test_zones_join_the_ranking_and_change_nothing_else(files):
    before = run("rankcrs", **site())
    zones = table(run("spcs2022", **files).OUTPUT)
    after = run("rankcrs", **site())
    rows = {row.crs: row for row in table(after.OUTPUT)}
    assert [code for code in rows if not code.startswith("SPCS")] == [row.crs for row in table(before.OUTPUT)]
    assert {code for code in rows if code.startswith("SPCS")} == {"SPCS2022:470901", "SPCS2022:471902"}
    assert (after.BEST_CRS, after.warnings) == (before.BEST_CRS, before.warnings)
    alone = run("evaluateprojection", **site(), GRID_CRS=f"WKT:{zones[0].wkt}")
    row = rows["SPCS2022:470901"]
    assert (row.rms_ppm, "beta" in row.note) == (pytest.approx(alone.RMS, abs=0.002), True)


@pytest.mark.parametrize(("text", "said"), [('{"version": 2}', "newer Plumbline"), ("{", "cannot be read")])
def test_a_store_that_cannot_be_read_stops_no_ranking(files, text, said):
    run("spcs2022", **files)
    store_path().write_text(text)
    assert said in run("rankcrs", **site()).warnings
    if said == "newer Plumbline":
        assert said in refusal("spcs2022", **files)
        assert store_path().read_text() == text
    else:
        assert run("spcs2022", **files).COUNT == len(loaded_zones())


def test_saving_a_zone(files, registry):
    assert "No SPCS2022 zones" in refusal("spcs2022", REUSE=True)
    assert "does not name" in refusal("spcs2022", **files, SAVE="Atlantis")
    trial = run("spcs2022", **files, SAVE="tn x")
    own = run("spcs2022", REUSE=True, SAVE="470901", SAVE_ON=1)
    assert run("spcs2022", REUSE=True, SAVE="Tennessee Made Up").SAVED_CRS == trial.SAVED_CRS != own.SAVED_CRS
    for result, datum in ((trial, "NAD83(2011)"), (own, "NATRF2022")):
        wkt = wkt_of(QgsCoordinateReferenceSystem(result.SAVED_CRS))
        assert crs_from(wkt).datum == datum
        assert projected(wkt, -86, 36.6) == pytest.approx((762000, 228600), abs=1e-6)
    assert "already on NATRF2022" in own.warnings
    assert factors(points("EPSG:6318"), GRID_CRS=own.SAVED_CRS).rows[0].grid_n is None


@pytest.mark.parametrize("source", ["EPSG:6318", "EPSG:4269", "EPSG:4326", "EPSG:4267"])
def test_another_datum_gives_factors_and_no_coordinates(zone, tmp_path, source):
    result = factors(points(source), GRID_CRS=f"WKT:{zone.wkt}")
    (row,) = result.rows
    assert (row.grid_n, row.grid_e, "different frames" in row.note) == (None, None, True)
    assert row.grid_sf == pytest.approx(pyproj.Proj(zone.wkt).get_factors(*PLACE).meridional_scale, abs=1e-9)
    assert ("as much as the two datums differ" in result.warnings) == (source == "EPSG:4267")
    path = tmp_path / "points.csv"
    assert "NCAT" in refusal("exportpoints", INPUT=points(source), GRID_CRS=f"WKT:{zone.wkt}", OUTPUT=path)
    assert not path.exists()


def test_coordinates_are_given_on_the_datums_own_grid(zone, tmp_path):
    expected = pytest.approx(projected(zone.wkt, *PLACE), abs=1e-4)
    on_frame = f"WKT:{pyproj.CRS(zone.wkt).geodetic_crs.to_wkt()}"
    for source, grid in ((on_frame, zone.wkt), ("EPSG:6318", zone.wkt_nad83)):
        (row,) = factors(points(source), GRID_CRS=f"WKT:{grid}").rows
        assert ((row.grid_e, row.grid_n), row.note) == (expected, None)
        assert run("exportpoints", INPUT=points(source), GRID_CRS=f"WKT:{grid}", OUTPUT=tmp_path / "p.csv").COUNT == 1
    assert "NCAT" in refusal("exportpoints", INPUT=points(on_frame), GRID_CRS="EPSG:6576", OUTPUT=tmp_path / "p.csv")


@pytest.mark.parametrize("shift", ["+step +proj=geogoffset +dlat=0.03", ""])
def test_only_a_real_shift_of_the_projects_gives_coordinates(zone, shift):
    grid = QgsCoordinateReferenceSystem.fromWkt(zone.wkt)
    cone = "+proj=lcc +lat_1=36.6 +lat_0=36.6 +lon_0=-86 +k_0=1.00007 +x_0=762000 +y_0=228600 +ellps=GRS80"
    pipeline = f"+proj=pipeline +step +proj=unitconvert +xy_in=deg +xy_out=rad {shift} +step {cone}"
    context = QgsProcessingContext()
    chosen = context.transformContext()
    chosen.addCoordinateOperation(QgsCoordinateReferenceSystem("EPSG:6318"), grid, pipeline)
    context.setTransformContext(chosen)
    (row,) = factors(points("EPSG:6318"), GRID_CRS=grid, context=context).rows
    _, northing = projected(zone.wkt, PLACE[0], PLACE[1] + 0.03 / 3600)
    assert row.grid_n == (pytest.approx(northing, abs=1e-4) if shift else None)


def test_exported_files_warn_and_keep_the_frame(zone, tmp_path):
    written = {"WKT_FILE": tmp_path / "z.wkt", "PRJ_FILE": tmp_path / "z.prj", "JOBXML_FILE": tmp_path / "z.jxl"}
    result = run("exportprojection", GRID_CRS=f"WKT:{zone.wkt}", **written)
    assert "a metre or more off" in result.warnings
    for path in written.values():
        crs = read_projection(Path(path)).crs
        assert frame_2022(crs).name == "NATRF2022"
        assert factors(points("EPSG:6318"), GRID_CRS=f"WKT:{crs.wkt}").rows[0].grid_n is None


def test_other_tools_warn(zone):
    result = run("evaluateprojection", **site(), GRID_CRS=f"WKT:{zone.wkt}")
    assert "no sound transformation between NAD83(2011) and NATRF2022" in result.warnings
