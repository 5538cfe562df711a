import pyproj
import pytest

from tests.support import refusal, run


@pytest.mark.parametrize("name", ["colorado_user_ground_attempt", "michigan_hotine", "wiscrs_columbia_lcc1sp"])
def test_users_prj_files_export(shared, tmp_path, name):
    path = shared / "crs" / f"{name}.prj"
    result = run("exportprojection", INPUT=path, PRJ_FILE=tmp_path / "a.prj", JOBXML_FILE=tmp_path / "a.jxl")
    place = {"c": (-106.1, 38.8), "m": (-85, 44), "w": (-89.3, 43.5)}[name[0]]
    expected = pyproj.Proj(path.read_text())(*place)
    for text in (result.WKT, result.PROJ, (tmp_path / "a.prj").read_text()):
        assert pyproj.Proj(text)(*place) == pytest.approx(expected, abs=1e-4)
    assert "not been tested" in result.SUMMARY


def test_export_refusals(tmp_path):
    (tmp_path / "in.prj").write_text("PROJCS[cut short")
    assert "in.prj" in refusal("exportprojection", INPUT=tmp_path / "in.prj")
    assert "is an input" in refusal("exportprojection", INPUT=tmp_path / "in.prj", PRJ_FILE=tmp_path / "in.prj")
    assert "use WKT2" in refusal("exportprojection", GRID_CRS="EPSG:2046", JOBXML_FILE=tmp_path / "a.jxl")
    assert "cannot be written" in refusal(
        "exportprojection", GRID_CRS="EPSG:6794", WKT_FILE=tmp_path / "a.wkt", PRJ_FILE=tmp_path / "no" / "a.prj"
    )
    assert not (tmp_path / "a.wkt").exists()
