"""Civil 3D's coordinate system XML, and LandXML's CoordinateSystem element."""

from xml.etree import ElementTree

import numpy as np
import pyproj
import pytest

from plugin.core.design.definition import Design, Method
from plugin.core.errors import InputError, OutputError
from plugin.core.geodesy.crs import crs_from
from plugin.core.units import INTERNATIONAL_FOOT, METRE, US_SURVEY_FOOT
from plugin.formats.projections.files import CIVIL_3D, LANDXML, projection_text, read_projection


def read(folder, text, encoding="utf-8"):
    (folder / "in.xml").write_bytes(text.encode(encoding))
    return read_projection(folder / "in.xml")


def sample(shared, name):
    return (shared / "crs" / "autodesk" / f"{name}.xml").read_text(encoding="utf-8")


def projected(crs, place):
    """From its own datum."""
    whole = pyproj.CRS(crs.wkt)
    plain = whole.source_crs if whole.is_bound else whole
    return pyproj.Transformer.from_crs(plain.geodetic_crs, plain, always_xy=True).transform(*place)


def parameters(text):
    projection = ElementTree.fromstring(text).find(".//{*}Projection")
    return projection[0].text, {name.text: float(value.text) for name, value in projection[1:]}


@pytest.mark.parametrize(
    ("name", "code", "place", "within"),
    [
        ("tm", 32190, (-79, 45), 1e-4),
        ("hotine_a", 26731, (-134.4, 58.3), 0.01),  # EPSG rounds the false origin to 0.01 ft.
        ("stereographic", 28992, (6, 53), 1e-3),
        ("lcc1sp", 30791, (4, 35), 1e-3),  # Autodesk rounds the scale.
    ],
)
def test_autodesks_files_against_epsg(shared, tmp_path, name, code, place, within):
    crs = read(tmp_path, sample(shared, name)).crs
    assert projected(crs, place) == pytest.approx(projected(crs_from(f"EPSG:{code}"), place), abs=within)


def test_the_borneo_rso_gives_epsgs_worked_example(shared, tmp_path):
    crs = read(tmp_path, sample(shared, "rso")).crs
    place = (115 + 48 / 60 + 19.8196 / 3600, 5 + 23 / 60 + 14.1129 / 3600)
    assert projected(crs, place) == pytest.approx((679245.73, 596562.78), abs=0.02)


def test_two_parallels_and_an_affine_step(shared, tmp_path):
    lambert = pyproj.Proj("+proj=lcc +lat_1=35 +lat_2=65 +lat_0=52 +lon_0=10 +x_0=2.8e6 +y_0=4e6 +ellps=WGS84")
    assert pyproj.Proj(read(tmp_path, sample(shared, "lcc2sp")).crs.wkt)(3, 47) == pytest.approx(
        lambert(3, 47), abs=1e-4
    )
    grid = pyproj.Proj("+proj=tmerc +lat_0=49 +lon_0=-2 +k=0.9996012717 +x_0=4e5 +y_0=-1e5 +ellps=GRS80")(-2.5, 51)
    expected = np.multiply(grid, 1.0004356748) + np.array([-346150.74348, 171074.50039])
    assert pyproj.Proj(read(tmp_path, sample(shared, "tm_affine")).crs.wkt)(-2.5, 51) == pytest.approx(
        expected, abs=1e-4
    )


def test_seven_parameters_turn_the_frame(shared, tmp_path):
    """The file has the values of EPSG's transformation 1672."""
    crs = read(tmp_path, sample(shared, "stereographic")).crs
    on_datum = pyproj.Transformer.from_pipeline("EPSG:1672").transform(53, 6, direction="INVERSE")[::-1]
    for each in (crs, read(tmp_path, projection_text(crs, CIVIL_3D)).crs):
        got = pyproj.Transformer.from_crs(4326, each.wkt, always_xy=True).transform(6, 53)
        assert got == pytest.approx(pyproj.Proj(28992)(*on_datum), abs=0.003)


@pytest.mark.parametrize("name", ["tm", "hotine_a", "stereographic", "lcc1sp", "rso"])
def test_what_is_written_has_autodesks_words_and_values(shared, tmp_path, name):
    method, values = parameters(sample(shared, name))
    written = parameters(projection_text(read(tmp_path, sample(shared, name)).crs, CIVIL_3D))
    assert written == (method, pytest.approx(values, abs=1e-5))


@pytest.mark.parametrize("suffix", [CIVIL_3D, LANDXML])
@pytest.mark.parametrize("unit", [METRE, INTERNATIONAL_FOOT, US_SURVEY_FOOT], ids=lambda unit: unit.name)
@pytest.mark.parametrize("method", Method)
def test_a_design_there_and_back(tmp_path, method, unit, suffix):
    design = Design(crs_from("EPSG:6318"), method, -31.5, 140, 1.00012, -56, 13.5e6, 7e5, unit, 'Añasco "A" & <B>')
    crs, warnings = read(tmp_path, projection_text(design, suffix).replace("\n", "\r\n"), "utf-16")
    assert (crs.title, crs.unit, crs.datum, warnings) == (design.name, unit, "NAD83(2011)", [])
    assert pyproj.Proj(crs.wkt)(141, -31) == pytest.approx(pyproj.Proj(design.wkt)(141, -31), abs=1e-4)


def test_a_datum_is_known_by_its_alias(tmp_path):
    text = projection_text(crs_from("EPSG:6794"), CIVIL_3D).replace("Plumbline", "Autodesk")
    assert read(tmp_path, text).crs.datum == "NAD83(2011)"


def test_a_hotine_due_east_is_refused():
    with pytest.raises(OutputError, match="use WKT2"):
        projection_text(crs_from("EPSG:2056"), CIVIL_3D)


@pytest.mark.parametrize(
    ("name", "old", "new", "cause"),
    [
        ("tm", "<IntegerValue>1", "<IntegerValue>3", "quadrant 3"),
        ("tm", ">Transverse Mercator<", ">Bonne<", "Bonne"),
        ("tm", "0.9999", "one", '"one", not a number'),
        ("tm", 'Axis uom="METER"', 'Axis uom="ROD"', "ROD"),
        ("tm", "False easting", "Other", '"False easting" is missing'),
        ("tm", "<DatumId>NAD83XYZ", "<DatumId>Other", 'GeodeticDatum "Other"'),
        ("tm", "Greenwich", "Paris", "Paris"),
        ("tm_affine", '"unity">0<', '"unity">0.01<', "stretches"),
    ],
)
def test_files_that_would_be_misread(shared, tmp_path, name, old, new, cause):
    with pytest.raises(InputError, match=f"in.xml.*{cause}"):
        read(tmp_path, sample(shared, name).replace(old, new))


def test_civil_3ds_landxml_element(shared, tmp_path):
    text = (shared / "crs" / "civil3d_coordinate_system.xml").read_text(encoding="utf-8")
    crs, warnings = read(tmp_path, text)
    assert (crs.code, warnings) == ("EPSG:32647", [])
    crs, warnings = read(tmp_path, text.replace("0.9996", "1.0001"))
    assert pyproj.Proj(crs.wkt).get_factors(99, 10).meridional_scale == pytest.approx(1.0001, abs=1e-9)
    assert "defines a different CRS" in warnings[0]
    with pytest.raises(InputError, match="no CoordinateSystem element"):
        read(tmp_path, "<LandXML><CoordinateSystem name='x'/></LandXML>")
