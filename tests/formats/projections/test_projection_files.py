import csv
from xml.etree import ElementTree

import numpy as np
import pyproj
import pytest
from lxml import etree
from osgeo import osr

from plugin.core.design.adoption import adopt
from plugin.core.design.definition import Design, Method
from plugin.core.errors import InputError
from plugin.core.geodesy.crs import crs_from
from plugin.core.units import INTERNATIONAL_FOOT, METRE, US_SURVEY_FOOT
from plugin.formats.projections.files import FORMATS, projection_text, read_projection

UNITS = [METRE, INTERNATIONAL_FOOT, US_SURVEY_FOOT]


def by_proj(kind, latitude, longitude, scale, azimuth, easting, northing):
    """A projection in metres, straight from its numbers."""
    words = {
        "TM": "tmerc",
        "LCC": f"lcc +lat_1={latitude}",
        "OM": f"omerc +lonc={longitude} +alpha={azimuth} +gamma={azimuth}",
        "OS": "sterea",
    }
    origin = f"+lat_0={latitude} +lon_0={longitude} +k_0={scale} +x_0={easting} +y_0={northing}"
    return pyproj.Proj(f"+proj={words[kind]} {origin} +ellps=GRS80")


def read_elsewhere(text, suffix):
    """Metres from longitude and latitude, by readers that are not Plumbline's."""
    if suffix == ".jxl":
        values = {item.tag: item.text for item in ElementTree.fromstring(text).find(".//Projection")}
        kind = {"Tra": "TM", "Lam": "LCC", "Obl": "OM", "Ste": "OS"}[values["Type"][:3]]
        names = ("CentralLatitude", "CentralLongitude", "Scale", "Azimuth", "FalseEasting", "FalseNorthing")
        return by_proj(kind, *map(values.get, names))
    reference = osr.SpatialReference()
    reference.SetFromUserInput(text)
    return lambda *place: np.array(pyproj.Proj(reference.ExportToProj4())(*place)) * reference.GetLinearUnits()


@pytest.mark.parametrize("suffix", list(FORMATS)[:4])
@pytest.mark.parametrize("unit", UNITS, ids=lambda unit: unit.name)
@pytest.mark.parametrize("method", Method)
def test_each_file_gives_the_same_coordinates(tmp_path, method, unit, suffix):
    random = np.random.default_rng([len(method.value), len(unit.name)])
    numbers = (
        random.integers(60, 4000) / 60 * random.choice([-1, 1]),
        random.integers(-10800, 10800) / 60,
        1.000123,
        -56.0,
    )
    design = Design(
        crs_from("EPSG:6318"), method, *map(float, numbers), 13_500_000.0, 700_000.0, unit, 'Añasco "A" & <B>'
    )
    place = (design.longitude + 0.7, design.latitude - 0.4)
    expected = by_proj(method.name, *numbers, 13_500_000 * unit.metres, 700_000 * unit.metres)(*place)
    path = tmp_path / f"zone{suffix}"
    path.write_text(projection_text(design, suffix), encoding="utf-8")
    assert read_elsewhere(path.read_text(encoding="utf-8"), suffix)(*place) == pytest.approx(expected, abs=1e-4)
    again = adopt(read_projection(path).crs)
    assert (again.unit, again.method, again.false_easting) == (unit, method, pytest.approx(13_500_000, abs=1e-5))
    assert suffix == ".proj" or again.datum.datum == "NAD83(2011)"
    assert suffix in (".proj", ".prj") or again.name == design.name


@pytest.mark.parametrize("method", Method)
def test_jobxml_is_valid(shared, method):
    schema = etree.XMLSchema(etree.parse(str(shared / "crs" / "JobXML-5.3.xsd")))
    for unit in UNITS:
        design = Design(crs_from("EPSG:6318"), method, -20, -183, 0.9999, -56, unit=unit, name='<"&>')
        schema.assertValid(etree.fromstring(projection_text(design, ".jxl").encode()))


def test_every_spcs2022_zone_loads_and_exports(shared):
    with (shared / "zones" / "spcs2022_zones_alpha_2025-04.csv").open() as file:
        zones = list(csv.DictReader(file))
    assert len(zones) == 965
    for number, zone in enumerate(zones):
        kind = {"TM": "TM", "LC1": "LCC", "OMC": "OM"}[zone["method"]]
        original = by_proj(kind, *(zone[key] for key in ("lat0", "lon0", "k0", "skew_deg", "fe_m", "fn_m")))
        design = adopt(crs_from(original.srs)).in_unit(UNITS[number % 3])
        place, suffix = (design.longitude - 0.3, design.latitude + 0.6), list(FORMATS)[number % 4]
        assert read_elsewhere(projection_text(design, suffix), suffix)(*place) == pytest.approx(
            original(*place), abs=1e-4
        ), zone["name"]


def test_a_real_trimble_job(shared):
    crs = read_projection(shared / "crs" / "trimble_job_2014.jxl").crs
    assert pyproj.Proj(crs.wkt)(17.9, 54.8) == pytest.approx(pyproj.Proj("EPSG:2177")(17.9, 54.8), abs=1e-3)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("suffix", [".wkt", ".jxl"])
def test_files_as_people_save_them(tmp_path, encoding, suffix):
    design = Design(crs_from("EPSG:6318"), Method.TM, 18, -67, name="Añasco")
    (tmp_path / "zone.txt").write_bytes(
        f"\n {projection_text(design, suffix)}\n\n".replace("\n", "\r\n").encode(encoding)
    )
    again = adopt(read_projection(tmp_path / "zone.txt").crs)
    assert (again.name, again.longitude) == ("Añasco", -67)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("<Type>Grid<", "<Type>KeyedInGroundScaleFactor<", "GroundScaleFactor"),
        ("<HorizontalAdjustment><Type>NoAdjustment", "<HorizontalAdjustment><Type>PlaneAdjustment", "OriginNorth"),
        ("TransverseMercator", "Krovak", "Krovak"),
        ("<Scale>1<", "<Scale>one<", '"one", not a number'),
        ("</Projection>", "", "not well-formed"),
        ("Environment", "Other", "no Environment"),
    ],
)
def test_jobs_that_would_be_misread(tmp_path, old, new, cause):
    text = projection_text(Design(crs_from("EPSG:6318"), Method.TM, 18, -67), ".jxl")
    assert old in text
    (tmp_path / "job.jxl").write_text(text.replace(old, new))
    with pytest.raises(InputError, match=cause):
        read_projection(tmp_path / "job.jxl")


def test_a_declared_encoding(tmp_path):
    text = projection_text(Design(crs_from("EPSG:6318"), Method.TM, 18, -67, name="Зона"), ".jxl")
    (tmp_path / "job.jxl").write_bytes(text.replace("UTF-8", "windows-1251").encode("cp1251"))
    assert read_projection(tmp_path / "job.jxl").crs.title == "Зона"


def test_a_two_parallel_job(tmp_path):
    text = projection_text(Design(crs_from("EPSG:4269"), Method.LCC, 41 + 2 / 3, -120.5, false_easting=1.5e6), ".jxl")
    parallels = "<Parallel1>44</Parallel1><Parallel2>42.3333333333333</Parallel2>"
    (tmp_path / "job.jxl").write_text(text.replace("Lambert1", "Lambert2").replace("<Scale>1</Scale>", parallels))
    assert pyproj.Proj(read_projection(tmp_path / "job.jxl").crs.wkt)(-121, 43) == pytest.approx(
        pyproj.Proj("EPSG:32127")(-121, 43), abs=1e-4
    )
