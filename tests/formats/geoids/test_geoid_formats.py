"""What a grid's file says of itself holds."""

import datetime
import struct
from contextlib import ExitStack
from pathlib import Path

import numpy as np
import pyproj
import pytest
from osgeo import gdal
from scipy.interpolate import CubicHermiteSpline

from plugin.core.errors import InputError
from plugin.core.geodesy.crs import crs_from
from plugin.core.geodesy.epochs import parse_epoch
from plugin.core.geoid.deflections import Deflections
from plugin.core.geoid.models import cautions_on_use
from plugin.core.grids.interpolation import Method
from plugin.core.remarks import Remarks
from plugin.formats.geoids.contents import GridFile
from plugin.formats.geoids.reading import read_deflections, read_geoid, read_uncertainty
from tests.files import raster

WGS84 = "EPSG:4326"
NODES = np.random.default_rng(3).normal(-25, 0.2, (12, 16)).round(3)
"""Rows from 46°N southward, and columns from 76°W eastward, a quarter of a degree apart."""
PLACE = (-76.125, 0.25, 0, 46.125, 0, -0.25)


@pytest.fixture
def opened():
    with ExitStack() as files:
        yield files


@pytest.fixture
def geoid(opened):
    return lambda path, **options: read_geoid([GridFile.at(Path(path))], opened, **options)


def at(model, longitude, latitude, crs=WGS84):
    return float(model.at_points(crs_from(crs), np.array([float(longitude)]), np.array([float(latitude)]))[0])


def hermite(nodes, column, row):
    """Bicubic by scipy, with slopes from central differences; one-sided at an edge, as extrapolating gives."""
    across = CubicHermiteSpline(np.arange(nodes.shape[1]), nodes, np.gradient(nodes, axis=1), axis=1)(column)
    return float(CubicHermiteSpline(np.arange(len(nodes)), across, np.gradient(across))(row))


def ggxf(path, groups, parameters, title="Made up"):
    """`groups` has, by name, each one's attributes and its arrays, which lie as NODES does."""
    dataset = gdal.GetDriverByName("netCDF").CreateMultiDimensional(str(path))
    numbers = gdal.ExtendedDataType.Create(gdal.GDT_Float64)

    def label(item, attributes):
        for name, value in attributes.items():
            kind = gdal.ExtendedDataType.CreateString() if isinstance(value, str) else numbers
            item.CreateAttribute(name, [len(value)] if isinstance(value, list) else [], kind).Write(value)

    root = dataset.GetRootGroup()
    frame = pyproj.CRS(9000).to_wkt()
    header = {"content": "geoidModel", "title": title, "interpolationCrsWkt": frame, "sourceCrsWkt": frame}
    label(root, {**header, "targetCrsWkt": 'VERTCRS["NAPGD2022"]', "parameters.count": len(parameters)})
    for number, (name, unit) in enumerate(parameters.items()):
        label(root, {f"parameters.{number}.parameterName": name, f"parameters.{number}.unitName": unit})
    for name, (attributes, arrays) in groups.items():
        group = root.CreateGroup(name)
        label(group, attributes)
        grid = group.CreateGroup("grid")
        label(grid, {"affineCoeffs": [46.0, -0.25, 0.0, 284.0, 0.0, 0.25]})
        dimensions = [grid.CreateDimension(axis, None, None, size) for axis, size in zip("ij", NODES.shape)]
        for parameter, values in arrays.items():
            grid.CreateMDArray(parameter, dimensions, numbers).Write((values + 0 * NODES).tobytes())
    return path


class TestGgxf:
    def test_the_declared_interpolation_is_the_default(self, shared, geoid):
        path = shared / "geoid" / "SAGeoid2010_Dataset.ggxf"
        assert at(geoid(path), 27.7, -25.9) == pytest.approx(25.5262, abs=5e-5)
        assert abs(at(geoid(path, method=Method.SPLINE), 27.7, -25.9) - 25.5262) > 0.0005

    def test_ngs_models_keep_ngs_spline(self, shared, geoid, opened):
        deflections = read_deflections(GridFile.at(shared / "geoid" / "PRVI_DOV18.ggxf"), opened)
        assert geoid(shared / "geoid" / "PRGEOID18.ggxf").model.method is deflections.xi.method is Method.SPLINE

    @pytest.fixture
    def like_2022(self, tmp_path):
        bicubic = {"interpolationMethod": "bicubic"}
        groups = {
            "SGEOID2022": (bicubic, {"geoidHeight": NODES, "geoidHeightUncertainty": 0.03}),
            "DGEOID2022": (bicubic, {"geoidVelocity": 0.002, "geoidVelocityUncertainty": 0.004}),
        }
        units = {"geoidHeight": "metre", "geoidHeightUncertainty": "metre"}
        units.update(geoidVelocity="metre per year", geoidVelocityUncertainty="m/yr")
        return ggxf(tmp_path / "GEOID2022.ggxf", groups, units)

    @pytest.mark.parametrize(("column", "row"), [(5.3, 4.6), (0.4, 6.2), (14.7, 10.9), (0.2, 0.7)])
    def test_geoid2022_is_bicubic_and_changes(self, like_2022, geoid, column, row):
        modified_julian_day = (datetime.date(2031, 5, 20) - datetime.date(1858, 11, 17)).days
        expected = hermite(NODES, column, row) + 0.002 * (modified_julian_day - 58849) / 365.25
        model = geoid(like_2022, epoch=parse_epoch("2031-05-20"))
        assert at(model, -76 + column / 4, 46 - row / 4, "EPSG:9000") == pytest.approx(expected, abs=1e-9)
        assert (model.vertical_datum, cautions_on_use(model, "ITRF2020")) == ("NAPGD2022", [])

    def test_with_no_date_it_says_so(self, like_2022, geoid, opened):
        model = geoid(like_2022)
        assert at(model, -75, 45, "EPSG:9000") == pytest.approx(NODES[4, 4])
        assert "taken at 2020" in cautions_on_use(model, "ITRF2020")[0]
        sigmas = read_uncertainty(GridFile.at(like_2022), opened, epoch=2030)
        assert at(sigmas, -75, 45, "EPSG:9000") == pytest.approx(0.05, abs=1e-5)

    def test_time_functions(self, tmp_path, geoid):
        def made(name, **function):
            timed = {f"timeFunctions.0.{key}": value for key, value in function.items()}
            groups = {"still": ({}, {"geoidHeight": NODES * 100}), "moving": (timed, {"geoidHeight": 0.5})}
            return ggxf(tmp_path / name, groups, {"geoidHeight": "centimetre"})

        steady = made("a.ggxf", functionType="linear", functionReferenceEpoch=2010.0)
        assert at(geoid(steady, epoch=2030), -75, 45, "EPSG:9000") == pytest.approx(NODES[4, 4] + 0.1)
        with pytest.raises(InputError, match="not at one steady rate"):
            geoid(made("b.ggxf", functionType="step", eventEpoch=2016.5))


def byn(path, order="<", size=4, kind=1, description=0, frame=1):
    bounds = [round(degrees * 3600) for degrees in (43.25, 46, -76, -72.25)]
    values = (*bounds, 900, 900, 0, kind, 1000.0, size, 2, description, 0, frame, 0, order == "<", 0)
    nodes = np.round(NODES * 1000)
    nodes[0, 0] = 9_999_000 if size == 4 else 32767
    path.write_bytes(struct.pack("<4i4hd2h4x6h", *values).ljust(80, b"\0") + nodes.astype(f"{order}i{size}").tobytes())
    return path


class TestByn:
    @pytest.mark.parametrize("order", "<>")
    @pytest.mark.parametrize("size", [2, 4])
    def test_values_and_datums(self, tmp_path, geoid, order, size):
        model = geoid(byn(tmp_path / "model.byn", order, size))
        assert at(model, -74.5, 45.25, "EPSG:4617") == pytest.approx(NODES[3, 6], abs=1e-9)
        assert np.isnan(at(model, -75.9, 45.9, "EPSG:4617"))
        assert (model.vertical_datum, cautions_on_use(model, "NAD83(CSRS)v7")) == ("CGVD2013", [])
        assert "is for NAD 83" in cautions_on_use(model, "WGS 84")[0]

    def test_gdal_reads_the_same_header(self, tmp_path):
        dataset = gdal.Open(str(byn(tmp_path / "model.byn")))
        assert dataset.GetGeoTransform() == pytest.approx(PLACE)
        assert all(word in dataset.GetProjection() for word in ("NAD83(CSRS)", "CGVD2013"))

    def test_one_for_itrf_on_nad83(self, tmp_path, geoid):
        assert "is for ITRF" in cautions_on_use(geoid(byn(tmp_path / "model.byn", frame=0)), "NAD83(CSRS)")[0]

    @pytest.mark.parametrize(("change", "cause"), [({"description": 1}, "error"), ({"description": 2}, "velocities"), ({"kind": 2}, "xi")])  # fmt: skip
    def test_what_is_no_geoid(self, tmp_path, geoid, change, cause):
        with pytest.raises(InputError, match=cause):
            geoid(byn(tmp_path / "model.byn", **change))


def isg(path, body, **header):
    lines = [
        f"{name.replace('_', ' '):15}{':' if isinstance(value, str) else '='} {value}" for name, value in header.items()
    ]
    path.write_text(
        "\n".join(["A note: 1 = 2", "begin_of_head ===", *lines, "end_of_head ===", *body]), encoding="utf-8"
    )
    return path


def rows_of(nodes):
    return [" ".join(f"{value:.6f}" for value in row) for row in nodes]


class TestIsg:
    SHAPE = {"nrows": 12, "ncols": 16, "nodata": -9999.0}  # noqa: RUF012

    @pytest.mark.parametrize("name", ["isg2_example_dms.isg", "isg2_example_nodes.isg"])
    def test_the_services_examples(self, shared, geoid, name):
        model = geoid(shared / "geoid" / name)
        assert [at(model, *place) for place in ((120, 41), (120 + 2 / 3, 40 + 2 / 3))] == pytest.approx([30.1234, 43.3333], abs=1e-4)  # fmt: skip
        assert (np.isnan(at(model, 121.5, 40.1)), model.frame) == (True, "ITRF2014")

    @pytest.mark.parametrize("half", [0, 0.125])
    @pytest.mark.parametrize(("unit", "size"), [("meters", 1), ("feet", 0.3048)])
    def test_nodes_or_cells_in_metres_or_feet(self, tmp_path, geoid, half, unit, size):
        bounds = {"lat_min": 43.25 - half, "lat_max": 46 + half, "lon_min": 284 - half, "lon_max": 287.75 + half}
        header = {**bounds, "delta_lat": 0.25, "delta_lon": 0.25, "data_units": unit, "height_datum": "CGVD28"}
        model = geoid(isg(tmp_path / "g.isg", rows_of(NODES / size), **header, **self.SHAPE))
        assert (at(model, -74.5, 45.25), model.vertical_datum) == (pytest.approx(NODES[3, 6], abs=1e-6), "CGVD28")

    def test_projected(self, tmp_path, geoid):
        bounds = {"north_min": 5e6, "north_max": 5.011e6, "east_min": 4e5, "east_max": 4.15e5}
        header = {**bounds, "delta_north": 1000, "delta_east": 1000, "coord_type": "projected", **self.SHAPE}
        model = geoid(isg(tmp_path / "g.isg", rows_of(NODES), **header, coord_units="meters", EPSG_code="32618"))
        place = pyproj.Proj("EPSG:32618")(406_000, 5_008_000, inverse=True)
        assert at(model, *place) == pytest.approx(NODES[3, 6], abs=1e-6)
        with pytest.raises(InputError, match="no EPSG code"):
            geoid(isg(tmp_path / "h.isg", rows_of(NODES), **header, EPSG_code="---"))

    def test_sparse(self, tmp_path, geoid):
        points = [f"{46 - r / 4} {-76 + c / 4} {value}" for (r, c), value in np.ndenumerate(NODES) if r + c][::-1]
        header = {"data_format": "sparse", "data_ordering": "lat, lon, N", "nrows": len(points), "ncols": 3}
        model = geoid(isg(tmp_path / "g.isg", points, **header))
        assert (at(model, -74.5, 45.25), np.isnan(at(model, -75.9, 45.9))) == (pytest.approx(NODES[3, 6]), True)
        with pytest.raises(InputError, match="scattered"):
            geoid(isg(tmp_path / "h.isg", ["45.1 -75.13 1", *points[1:]], **header))

    def test_one_that_is_cut_short(self, shared, tmp_path, geoid):
        (tmp_path / "g.isg").write_bytes((shared / "geoid" / "isg2_example_dms.isg").read_bytes()[:-30])
        with pytest.raises(InputError, match="damaged or incomplete"):
            geoid(tmp_path / "g.isg")


class TestAusgeoid:
    def test_heights_and_deflections(self, shared, geoid):
        model = geoid(shared / "geoid" / "ausgeoid_clip.gsb")
        assert (at(model, 146, -36.5), model.frame) == (pytest.approx(9.205, abs=5e-4), "GDA94")
        longitude, latitude = np.random.default_rng(1).uniform((145.2, -37.3), (147.3, -36.2), (500, 2)).T
        own, slopes = (
            np.array(each.at_points(crs_from(WGS84), longitude, latitude, Remarks()))
            for each in (Deflections.with_geoid(model), Deflections.of_geoid(model))
        )
        # The file's ξ and η have the signs of the geoid's slopes.
        assert not Deflections.with_geoid(model).from_geoid
        assert np.abs(own - slopes).mean() < 0.1 * np.abs(slopes).mean()

    def test_a_horizontal_shift_and_a_cut_file(self, shared, tmp_path, geoid):
        whole = (shared / "geoid" / "ausgeoid_clip.gsb").read_bytes()
        (tmp_path / "shift.gsb").write_bytes(whole.replace(b"AHD_1971", b"GDA2020 ").replace(b"AUSGEOID", b"VICTORIA"))
        (tmp_path / "cut.gsb").write_bytes(whole[:100_000])
        for name, cause in (("shift.gsb", "shifts latitude and longitude"), ("cut.gsb", "damaged or incomplete")):
            with pytest.raises(InputError, match=cause):
                geoid(tmp_path / name)


def test_geographiclib_pgm(tmp_path, geoid):
    longitude, latitude = np.meshgrid(np.radians(np.arange(360.0)), np.radians(np.arange(90.0, -91, -1)))
    nodes = np.round((40 * np.cos(latitude) * np.sin(longitude) + 10 * np.sin(latitude) + 108) / 0.003)
    header = b"P5\n# Description WGS84 EGM2008, 1-degree grid\n# Offset -108\n# Scale 0.003\n360 181\n65535\n"
    (tmp_path / "g.pgm").write_bytes(header + nodes.astype(">u2").tobytes())
    model = geoid(tmp_path / "g.pgm")
    for east, north in ((-0.4, 51.3), (179.6, -16.2), (-105.3, 39.1)):
        expected = 40 * np.cos(np.radians(north)) * np.sin(np.radians(east)) + 10 * np.sin(np.radians(north))
        assert at(model, east, north) == pytest.approx(expected, abs=0.002)
    assert model.vertical_datum == "EGM2008"
    (tmp_path / "photo.pgm").write_bytes(b"P5\n2 2\n255\n1234")
    with pytest.raises(InputError, match="Offset and Scale"):
        geoid(tmp_path / "photo.pgm")


class TestGeoTiff:
    def test_sub_grids_and_band_names(self, shared, geoid):
        nested = geoid(shared / "geoid" / "test_vgrid_with_subgrid.tif", method=Method.BILINEAR)
        assert [at(nested, 5.5, 53.5), at(nested, 4.5, 52.5)] == pytest.approx([110, 11.5])
        assert at(geoid(shared / "geoid" / "test_vgrid_in_second_channel.tif"), 4.5, 52.5) == pytest.approx(11.5)

    def test_the_vertical_datum(self, shared, geoid):
        assert geoid(shared / "geoid" / "ca_nrc_HT2_2010v70.tif").vertical_datum == "CGVD28"

    @pytest.mark.parametrize(
        ("tag", "band", "name"),
        [("VERTICAL_OFFSET_VERTICAL_TO_VERTICAL", "", "a.tif"), ("", "vertical_offset", "a.tif"), ("", "", "vertconc.tif"), ("HORIZONTAL_OFFSET", "", "a.tif")],
    )  # fmt: skip
    def test_an_offset_is_no_geoid(self, tmp_path, geoid, tag, band, name):
        dataset = gdal.Open(raster(tmp_path / name, NODES / 100, PLACE), gdal.GA_Update)
        dataset.SetMetadataItem("TYPE", tag)
        dataset.GetRasterBand(1).SetDescription(band)
        del dataset
        with pytest.raises(InputError, match="not a geoid grid"):
            geoid(tmp_path / name)

    def test_an_uncertainty_in_centimetres(self, tmp_path, opened):
        file = GridFile.at(Path(raster(tmp_path / "s.tif", NODES * 0 + 2, PLACE, unit="cm")))
        assert at(read_uncertainty(file, opened), -75, 45) == pytest.approx(0.02)


@pytest.mark.parametrize(
    ("name", "west", "north", "is_ngs"),
    [("AUSGeoid09.gtx", 145, -35, False), ("geoid09.gtx", 145, -35, False), ("NZGeoid09.gtx", 172, -41, False),
     ("USGG2012.gtx", -100, 40, False), ("geoid09_conus.gtx", -100, 40, True), ("g2003u05.gtx", -115, 38, True)],
)  # fmt: skip
def test_only_ngs_models_are_taken_for_them(tmp_path, geoid, name, west, north, is_ngs):
    model = geoid(raster(tmp_path / name, NODES, (west, 0.25, 0, north, 0, -0.25), driver="GTX"))
    assert (model.frame, model.is_superseded) == (("NAD83", True) if is_ngs else ("", False))
