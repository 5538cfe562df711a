"""What a projection's file or text says holds."""

import numpy as np
import pyproj
import pytest
from osgeo import osr

from tests.files import point_file
from tests.support import ELLIPSOID, METRES, distortion, factors, raster, refusal, run, vector
from tests.test_expressions import evaluate

GREEK = (
    "<JOBFile><Environment><CoordinateSystem><SystemName>Greece</SystemName><ZoneName>HGRS87</ZoneName>"
    "<DatumName>HGRS87</DatumName><Ellipsoid><EarthRadius>6378137</EarthRadius>"
    "<Flattening>0.00335281068118</Flattening></Ellipsoid><Projection><Type>TransverseMercator</Type>"
    "<CentralLatitude>0</CentralLatitude><CentralLongitude>24</CentralLongitude><FalseNorthing>0</FalseNorthing>"
    "<FalseEasting>500000</FalseEasting><Scale>0.9996</Scale></Projection>{}</CoordinateSystem></Environment></JOBFile>"
)
SHIFT = (
    "<Datum><Type>ThreeParameter</Type><Direction>WGS84ToLocal</Direction><TranslationX>199.87</TranslationX>"
    "<TranslationY>-74.79</TranslationY><TranslationZ>-246.62</TranslationZ></Datum>"
)
GROUND = (
    "<LocalSite><Type>KeyedInGroundScaleFactor</Type><ProjectLocationLatitude>38</ProjectLocationLatitude>"
    "<ProjectLocationLongitude>24.2</ProjectLocationLongitude><GroundScaleFactor>1.0004</GroundScaleFactor></LocalSite>"
)


def from_gnss(crs, *place):
    return np.array(pyproj.Transformer.from_crs("EPSG:4326", crs, always_xy=True).transform(*place))


def exported(folder, text, name="in.jxl"):
    (folder / name).write_text(text)
    return run("exportprojection", INPUT=folder / name, JOBXML_FILE=folder / "out.jxl", PRJ_FILE=folder / "out.prj")


def test_a_datum_shift_in_jobxml_is_carried(tmp_path):
    result = exported(tmp_path, GREEK.format(SHIFT))
    again = run("exportprojection", INPUT=result.JOBXML_FILE)
    for text in (result.WKT, result.PROJ, again.WKT):
        assert from_gnss(text, 23.7, 38) == pytest.approx(from_gnss("EPSG:2100", 23.7, 38), abs=0.001)
    assert "hundreds of metres" in result.warnings


def test_seven_parameters_in_a_prj_go_through_jobxml(tmp_path):
    text = (
        "+proj=tmerc +lat_0=49 +lon_0=-2 +k=0.9996012717 +x_0=400000 +y_0=-100000 +ellps=airy "
        "+towgs84=446.448,-125.157,542.06,0.15,0.247,0.842,-20.489"
    )
    result = exported(tmp_path, pyproj.CRS(text).to_wkt("WKT1_GDAL"), "in.prj")
    for made in (result.WKT, run("exportprojection", INPUT=result.JOBXML_FILE).WKT):
        assert from_gnss(made, -1, 52) == pytest.approx(from_gnss(text, -1, 52), abs=0.02)


def test_a_ground_scale_in_jobxml_is_about_the_projects_location(tmp_path):
    result = exported(tmp_path, GREEK.format(GROUND))
    grid, ground = pyproj.Proj("+proj=tmerc +lon_0=24 +k=0.9996 +x_0=500000 +ellps=GRS80"), pyproj.Proj(result.WKT)
    centre = np.array(grid(24.2, 38))
    assert ground(24.3, 38.1) == pytest.approx(centre + 1.0004 * (grid(24.3, 38.1) - centre), abs=1e-4)


@pytest.mark.parametrize("code", ["EPSG:2100", "EPSG:9300", "EPSG:28404"])
def test_a_datum_that_the_written_forms_lose(tmp_path, code):
    assert "hundreds of metres" in exported(tmp_path, pyproj.CRS(code).to_wkt("WKT1_ESRI"), "in.prj").warnings


def test_a_minnesota_county_on_its_raised_ellipsoid(tmp_path):
    text = pyproj.CRS("ESRI:103734").to_wkt("WKT1_ESRI")
    result = exported(tmp_path, text, "in.prj")
    assert pyproj.Proj(result.PROJ)(-93.5, 45.1) == pytest.approx(pyproj.Proj(text)(-93.5, 45.1), abs=0.001)


@pytest.mark.parametrize("algorithm", ["exportprojection", "importpoints"])
def test_jobxml_nested_without_end(tmp_path, algorithm):
    (tmp_path / "deep.jxl").write_text(GREEK.format("<a>" * 50000 + "</a>" * 50000))
    assert "deep.jxl" in refusal(algorithm, INPUT=tmp_path / "deep.jxl")


@pytest.mark.parametrize("version", ["WKT1_GDAL", "WKT2_2019"])
class TestAnEditedWktThatKeepsItsCode:
    ON_THE_MERIDIAN = (500000, 3900000)

    @pytest.fixture
    def edited(self, version):
        return pyproj.CRS("EPSG:26914").to_wkt(version).replace("0.9996", "1.0001")

    def points(self):
        return vector("Point", "EPSG:4269", [(-99, 35)], h=[0.0])

    @pytest.mark.parametrize("prefix", ["", "WKT:"])
    def test_as_a_parameter(self, edited, prefix):
        assert factors(self.points(), GRID_CRS=prefix + edited).rows[0].grid_sf == pytest.approx(1.0001, abs=1e-10)
        assert "+k=1.0001" in run("exportprojection", GRID_CRS=prefix + edited).PROJ

    def test_in_an_expression(self, edited):
        assert evaluate(f"grid_factor($geometry, '{edited}')", self.points()) == pytest.approx(1.0001, abs=1e-10)

    def test_as_a_file(self, edited, tmp_path):
        assert "+k=1.0001" in exported(tmp_path, edited, "in.prj").PROJ

    @pytest.mark.parametrize("suffix", [".shp", ".gpkg"])
    def test_as_a_layers_crs(self, edited, tmp_path, suffix):
        layer = point_file(tmp_path / f"site{suffix}", edited, [(*self.ON_THE_MERIDIAN, 0)], h=[0.0])
        if suffix == ".shp":
            (tmp_path / "site.prj").write_text(osr.SpatialReference(edited).ExportToWkt())
        first = factors(layer)
        assert first.rows[0].grid_sf == pytest.approx(1.0001, abs=1e-10)
        assert factors(first.OUTPUT).rows[0].grid_sf == pytest.approx(1.0001, abs=1e-10)
        saved = factors(layer, OUTPUT=tmp_path / f"out{suffix}").OUTPUT
        assert factors(saved).rows[0].grid_sf == pytest.approx(1.0001, abs=1e-10)

    def test_as_a_dems_crs(self, edited, tmp_path):
        dem = raster(tmp_path / "dem.img", np.zeros((5, 5)), (499950, 20, 0, 3900050, 0, -20), edited, driver="HFA")
        result = distortion(DEM=dem, GRID_CRS=edited, HEIGHT_TYPE=ELLIPSOID, HEIGHT_UNIT=METRES)
        assert np.nanmean(result.ppm) == pytest.approx(100, abs=0.001)
