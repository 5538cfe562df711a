"""Adjustments against NGS's ADJUST, STAR*NET and GNU Gama."""

import re
import xml.etree.ElementTree as ElementTree

import numpy as np
import pyproj
import pytest

from tests.support import ELLIPSOID, factors, run, table

LAYERS = {"STATIONS": "memory:", "OBSERVATIONS": "memory:"}


def adjust(*files, **parameters):
    result = run("adjustnetwork", **{"FILES": [str(file) for file in files] or None, **LAYERS, **parameters})
    result.stations = {row.name: row for row in table(result.STATIONS)}
    return result


def space(row):
    return np.array([row.ecef_x, row.ecef_y, row.ecef_z])


def worst_against_adjust(result, listing, about=None):
    found = re.findall(r"(?m)^0 +\d+ +\d+ (.{30}).*\n(?:.*\n){3} +X = +(\S+) +Y = +(\S+) +Z = +(\S+)", listing)
    assert len(found) == 14
    differences = {name.strip(): space(result.stations[name.strip()]) - np.array(xyz, float) for name, *xyz in found}
    return max(np.abs(each - differences.get(about, 0)).max() for each in differences.values())


class TestGrandCanyon:
    @pytest.fixture
    def folder(self, shared):
        return shared / "networks" / "grand-canyon"

    @pytest.mark.parametrize("by_afile", [False, True])
    def test_free(self, folder, by_afile):
        files = [folder / "gfile", folder / "bfile", *[folder / "afilehf"] * by_afile]
        result = adjust(*files, HOLD="" if by_afile else "Abyss", ESTIMATE_VARIANCE=True)
        # The B-file has ABYSS 2 mm from where ADJUST's A-file holds it.
        worst = worst_against_adjust(result, (folder / "adjhf.out").read_text(), None if by_afile else "ABYSS")
        print(f"\nFree: {worst * 1000:.2f} mm, {result.GNSS_HORIZONTAL_USED:.3f}, {result.GNSS_UP_USED:.3f}")
        assert (result.DOF, worst < 0.0001) == (111, True)
        assert (result.GNSS_HORIZONTAL_USED, result.GNSS_UP_USED) == pytest.approx((23.618, 5.243), abs=0.002)

    def test_constrained(self, folder, tmp_path):
        result = adjust(
            folder / "afilehc", folder / "gfile", folder / "bfile", REPORT=tmp_path / "r.html", ELLIPSES="memory:"
        )
        listing = (folder / "adjhc.out").read_text()
        assert (result.DOF, round(result.SIGMA0, 3), worst_against_adjust(result, listing) < 0.0001) == (
            129,
            1.073,
            True,
        )
        assert (result.F_RATIO, result.ELLIPSES.featureCount()) == (pytest.approx(148.503 / 129, rel=0.002), 14)
        network = re.findall(r"(?m)^ +\d+ +\d+ (.{30}) +(\S+) +(\S+) CM", listing)
        assert len(network) == 14
        for name, *published in network:
            row = result.stations[name.strip()]
            assert [100 * row.acc_horiz, 100 * row.acc_ell] == pytest.approx(list(map(float, published)), abs=0.0051)
        ours = {
            frozenset((getattr(row, "from"), row.to)): row for row in table(result.OBSERVATIONS) if row.status == "used"
        }
        compared = 0
        for start, lines in re.findall(r"(?s)FROM +\d+ +\d+ (.{30})(.*?)MEDIAN", listing):
            for end, *published in re.findall(r"TO +\d+ +\d+ (.{30}) +(\S+) +(\S+) CM", lines):
                # ADJUST also lists pairs that only share a session.
                if row := ours.get(frozenset((start.strip(), end.strip()))):
                    assert [100 * row.loc_horiz, 100 * row.loc_ell] == pytest.approx(
                        list(map(float, published)), abs=0.011
                    )
                    compared += 1
        print(f"\n{compared} local accuracies, of {len(ours)} pairs")
        assert compared == len(ours) == 13
        assert (
            factors(
                result.STATIONS, HEIGHT_FIELD="ell_h", HEIGHT_TYPE=ELLIPSOID, HEIGHT_UNIT=0, GRID_CRS="EPSG:6405"
            ).COMPUTED
            == 14
        )

    def test_through_tables_that_the_user_edits(self, folder, tmp_path):
        from qgis.core import QgsVectorLayer, edit

        files = [str(folder / name) for name in ("gfile", "bfile", "afilehc")]
        made = run("importnetwork", FILES=files, STATIONS=tmp_path / "s.gpkg", OBSERVATIONS=tmp_path / "o.gpkg")
        tables = {"STATION_TABLE": made.STATIONS, "OBSERVATION_TABLE": QgsVectorLayer(made.OBSERVATIONS)}
        assert adjust(**tables).SUM_SQUARES == pytest.approx(adjust(*files).SUM_SQUARES, rel=1e-6)
        with edit(layer := tables["OBSERVATION_TABLE"]):
            layer.changeAttributeValue(2, layer.fields().lookupField("use"), 0)
        assert (adjust(**tables).DOF, adjust(**tables, MINIMAL=True).DOF) == (126, 108)


def test_ghilani(shared, tmp_path):
    def parsed(name):
        return ElementTree.fromstring(
            re.sub(r'xmlns="[^"]*"', "", (shared / "networks" / "ghilani" / name).read_text(encoding="utf-8"))
        )

    given, adjusted = parsed("ghilani-gnss-v1.xml"), parsed("ghilani-gnss-v1-adj.xml")
    held = [",".join(p.findtext(tag).strip() for tag in ("id", "x", "y", "z")) for p in given.iter("point")][:2]
    (tmp_path / "s.csv").write_text("name,ecef_x,ecef_y,ecef_z\n" + "\n".join(held))
    lines = ["from,to,dx,dy,dz,sx,sy,sz,rxy,rxz,ryz"]
    for each in given.iter("obs"):
        xx, xy, xz, yy, yz, zz = (float(value.text) * 1e-6 for value in each.iter("flt"))
        numbers = [*np.sqrt([xx, yy, zz]), xy / np.sqrt(xx * yy), xz / np.sqrt(xx * zz), yz / np.sqrt(yy * zz)]
        lines.append(
            ",".join(
                [
                    *(each.findtext(f"vector/{tag}").strip() for tag in ("from", "to", "dx", "dy", "dz")),
                    *map(str, numbers),
                ]
            )
        )
    (tmp_path / "o.csv").write_text("\n".join(lines))
    result = adjust(tmp_path / "s.csv", tmp_path / "o.csv", CRS="EPSG:4326", HOLD="A, B")
    assert (result.DOF, result.SUM_SQUARES) == (27, pytest.approx(13.5145, rel=1e-4))
    points = [point for point in adjusted.iter("point") if point.find("x-adjusted") is not None]
    assert len(points) >= 4
    for point in points:
        published = [float(point.findtext(f"{axis}-adjusted")) for axis in "xyz"]
        assert space(result.stations[point.findtext("id").strip()]) == pytest.approx(published, abs=0.0002)


@pytest.mark.parametrize(
    ("name", "dof", "squares"), [("gnss", 27, 40.545), ("leveling", 49, 40.156), ("combined", 1302, 1250.713)]
)
def test_starnet(shared, tmp_path, name, dof, squares):
    data, listing = (shared / "networks" / "starnet" / f"{name}.{suffix}" for suffix in ("dat", "lst"))
    if name == "gnss":
        # The listing echoes its input, and shows that its run had these two vectors' horizontal sigmas times 1.2.
        text, data = data.read_text(), tmp_path / "gnss.dat"
        data.write_text(re.sub(r"FACTOR 1( VERT 1\nG0 'V2[89] )", r"FACTOR 1.2\1", text))
    result = adjust(data, listing, CRS="EPSG:2953", GEOID_HEIGHT=0, REPORT=tmp_path / "r.html")
    text, ours = listing.read_text(encoding="latin-1"), {}
    for feature in result.STATIONS.getFeatures():
        place = feature.geometry().asPoint() if feature.hasGeometry() else None
        ours[feature["name"]] = (
            [feature["ortho_h"]] if name == "leveling" else [place.y(), place.x(), feature["ortho_h"]]
        )
    block = re.search(r"(?s)Adjusted (?:Coordinates|Elevations).*?Description\s*\n(.*?)\n\s*\n", text)[1]
    published = {
        words[0]: np.array(words[1:][: len(ours[words[0]])], float) for words in map(str.split, block.splitlines())
    }
    worst = max(np.abs(values - ours[station]).max() for station, values in published.items())
    print(f"\n{name}: {len(published)} stations, {worst * 1000:.2f} mm, sum of squares {result.SUM_SQUARES:.3f}")
    assert (result.DOF, result.SUM_SQUARES, worst < 0.0001) == (dof, pytest.approx(squares, rel=0.001), True)
    if name == "combined":
        assert ours["Meridian"] == pytest.approx([7438484.588, 2489095.400, 49.7368], abs=0.001)
        assert "shots to Chimney" in result.warnings
        assert "S9" in adjust(data, CRS="EPSG:2953", GEOID_HEIGHT=0).warnings


def test_the_library_agrees_under_a_sloping_geoid(shared, tmp_path):
    """A grid brings in the slope model and the deflections, which both must choose alike."""
    from osgeo import gdal

    from plugin.library.network import adjust_network

    grid = gdal.GetDriverByName("GTiff").Create(str(tmp_path / "geoid.tif"), 40, 40, 1, gdal.GDT_Float32)
    grid.SetGeoTransform((-68.5, 0.1, 0, 48, 0, -0.1))
    grid.SetProjection(pyproj.CRS("EPSG:4617").to_wkt())
    grid.GetRasterBand(1).WriteArray(-22 + np.add.outer(np.arange(40) / 20, np.arange(40) / 10))
    del grid
    files = [shared / "networks" / "starnet" / f"combined.{suffix}" for suffix in ("dat", "lst")]
    tool = adjust(*files, CRS="EPSG:2953", GEOID=str(tmp_path / "geoid.tif"))
    library = adjust_network(files, crs="EPSG:2953", geoid=tmp_path / "geoid.tif")
    assert "Model 5" in tool.SUMMARY
    assert "Deflections: none" not in tool.SUMMARY
    assert library.sum_of_squares == pytest.approx(tool.SUM_SQUARES, rel=1e-9)
    assert list(library.warnings) == re.findall(r"(?m)^Warning: (.*)", tool.SUMMARY)
    for name, row in tool.stations.items():
        assert library.stations[name].orthometric_height == pytest.approx(row.ortho_h, abs=1e-6)
