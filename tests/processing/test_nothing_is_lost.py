"""No output replaces what the user did not name, and text stays text."""

import csv
from pathlib import Path

import pytest
from qgis.core import QgsProcessingContext, QgsVectorLayer

from tests.files import point_file
from tests.processing.algorithms.test_network_files import FIXTURES
from tests.processing.test_height_chains import EAST, ILLINOIS, NORTH, N, site
from tests.support import refusal, run, table, vector

NETWORK = {"FILES": list(map(str, FIXTURES)), "CRS": "EPSG:6318", "GEOID_HEIGHT": 0}


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.mark.parametrize(
    ("name", "file"),
    [("PRJ_FILE", "site.prj"), ("PRJ_FILE", "SITE.PRJ"), ("WKT_FILE", "site.prj"), ("OUTPUT", "site.dbf")],
)
def test_an_inputs_sidecar(tmp_path, name, file):
    layer = point_file(tmp_path / "site.shp", ILLINOIS, [(EAST, NORTH, 500)])
    before = contents(tmp_path)
    assert "site.shp, an input" in refusal("groundcoordinates", INPUT=layer, FACTOR=1.0001, **{name: tmp_path / file})
    assert contents(tmp_path) == before


def test_another_outputs_sidecar(tmp_path):
    outputs = {"OUTPUT": tmp_path / "a.shp", "WKT_FILE": tmp_path / "a.prj"}
    assert "erase each other" in refusal("groundcoordinates", INPUT=site(), FACTOR=1.0001, **outputs)
    assert not contents(tmp_path)


@pytest.mark.parametrize("algorithm", ["importnetwork", "adjustnetwork"])
def test_two_outputs_in_one_geopackage(tmp_path, algorithm):
    path = tmp_path / "job.gpkg"
    assert "erase each other" in refusal(algorithm, STATIONS=path, OBSERVATIONS=path, **NETWORK)
    layers = {name: f"ogr:dbname='{path}' table=\"{name.lower()}\" (geom)" for name in ("STATIONS", "OBSERVATIONS")}
    run(algorithm, **layers, **NETWORK)
    assert [len(table(f"{path}|layername={name.lower()}")) for name in layers] == [3, 4]


def test_a_target_that_is_open_is_found_before_the_work(tmp_path, project):
    path = point_file(tmp_path / "open.gpkg", ILLINOIS, [(EAST, NORTH, 500)])
    project.addMapLayer(QgsVectorLayer(path, "Old factors"))
    context = QgsProcessingContext()
    context.setProject(project)
    assert '"Old factors"' in refusal("combinedfactors", INPUT=site(), GEOID_HEIGHT=N, OUTPUT=path, context=context)
    assert len(table(path)) == 1


def test_the_other_layers_of_a_geopackage(tmp_path):
    path = tmp_path / "job.gpkg"
    for name in ("control", "boundary"):
        run("combinedfactors", INPUT=site(), GEOID_HEIGHT=N, OUTPUT=f"ogr:dbname='{path}' table=\"{name}\" (geom)")
    assert "erase them all" in refusal("combinedfactors", INPUT=site(), GEOID_HEIGHT=N, OUTPUT=path)
    for _ in range(2):
        run("combinedfactors", INPUT=site(), GEOID_HEIGHT=N, OUTPUT=tmp_path / "own.gpkg")


def test_the_file_behind_a_virtual_layer(tmp_path):
    (tmp_path / "p.csv").write_text(f"x,y,z\n{EAST},{NORTH},500\n")
    (tmp_path / "p.vrt").write_text(
        '<OGRVRTDataSource><OGRVRTLayer name="p"><SrcDataSource relativeToVRT="1">p.csv</SrcDataSource>'
        f"<GeometryType>wkbPoint25D</GeometryType><LayerSRS>{ILLINOIS}</LayerSRS>"
        '<GeometryField encoding="PointFromColumns" x="x" y="y" z="z"/></OGRVRTLayer></OGRVRTDataSource>'
    )
    assert "is an input" in refusal(
        "combinedfactors", INPUT=tmp_path / "p.vrt", GEOID_HEIGHT=N, OUTPUT=tmp_path / "p.csv"
    )


@pytest.mark.parametrize(("suffix", "loss"), [(".geojson", "its CRS"), (".tab", "lost Z"), (".gpkg", ""), (".shp", "")])
def test_what_a_format_cannot_hold_is_said(tmp_path, suffix, loss):
    warnings = run("groundcoordinates", INPUT=site(), FACTOR=1.0001, OUTPUT=tmp_path / f"ground{suffix}").warnings
    assert (loss in warnings, "A GeoPackage" in warnings) == (True, bool(loss))


FORMULAS = ["=1+1", "@SUM(A1)", "+x", "-x+cmd", "\t=3"]


def formulas_in(path):
    with Path(path).open(encoding="utf-8-sig", newline="") as file:
        cells = [cell for row in csv.reader(file) for cell in row]
    assert sum("1+1" in cell for cell in cells) >= 1
    return [cell for cell in cells if cell in (*FORMULAS, "=2+2")]


@pytest.mark.parametrize("algorithm", ["combinedfactors", "applygeoid", "localcoordinates", "groundcoordinates"])
def test_formulas_are_guarded_in_a_csv(tmp_path, algorithm):
    layer = vector("PointZ", ILLINOIS, [(EAST, NORTH + k, 500) for k in range(5)], name=FORMULAS)
    assert formulas_in(run(algorithm, INPUT=layer, GEOID_HEIGHT=N, OUTPUT=tmp_path / "out.csv").OUTPUT) == []


def test_formulas_from_a_file_through_the_model(tmp_path):
    path = tmp_path / "job.csv"
    path.write_text(f"Point,Northing,Easting,Elevation,Description,=2+2\n=1+1,{NORTH},{EAST},500,@SUM(A1),+x\n")
    outputs = {"factors:Factors": tmp_path / "factors.csv", "export:CSV": tmp_path / "export.csv"}
    imported = run("importpoints", INPUT=path, CRS=ILLINOIS, OUTPUT=tmp_path / "points.csv").OUTPUT
    assert formulas_in(imported) == []
    run("Point file to factors", INPUT=path, CRS=ILLINOIS, GEOID_HEIGHT=N, **{**outputs, "factors:Factors": "memory:"})
    assert formulas_in(outputs["export:CSV"]) == []
    assert table(run("importpoints", INPUT=outputs["export:CSV"], CRS=ILLINOIS).OUTPUT)[0].name == "=1+1"


def test_formulas_in_network_tables(tmp_path):
    files = []
    for fixture in FIXTURES:
        files.append(tmp_path / fixture.name)
        files[-1].write_text(fixture.read_text().replace("\nA,", "\n=1+1,").replace(",A,", ",=1+1,"))
    given = {**NETWORK, "FILES": list(map(str, files))}
    made = run("importnetwork", STATIONS=tmp_path / "s.csv", OBSERVATIONS=tmp_path / "o.csv", **given)
    assert formulas_in(made.STATIONS) == formulas_in(made.OBSERVATIONS) == []
    given["FILES"] = [made.STATIONS, made.OBSERVATIONS]
    result = run("adjustnetwork", STATIONS="memory:", OBSERVATIONS="memory:", **given)
    assert (result.SUM_SQUARES, table(result.STATIONS)[0].name) == (pytest.approx(4), "=1+1")
