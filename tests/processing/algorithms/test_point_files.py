import csv
import math
import re

import numpy as np
import pyproj
import pytest
from qgis.core import QgsVectorLayer

from tests.support import dms, factors, refusal, run, table, vector

PA = "EPSG:2272"
ROWS = [
    ("007", 243743.002, 2385659.0, 342.0, '3-1/2" BC'),
    ("BM2", 243596.675, 2385112.706, 322.171, "SecCor 7,8, é"),
    ("12", 243384.999, 2384930.961, -3.25, ""),
]


def read(path, crs=PA, **parameters):
    result = run("importpoints", INPUT=path, CRS=crs, **parameters)
    result.rows = table(result.OUTPUT)
    shapes = [feature.geometry().vertexAt(0) for feature in result.OUTPUT.getFeatures()]
    result.points = [(r.name, p.y(), p.x(), p.z(), r.descr or "") for r, p in zip(result.rows, shapes)]
    return result


@pytest.fixture
def saved(tmp_path):
    def save(text, encoding="utf-8", name="job é.csv"):
        (tmp_path / name).write_bytes(text.encode(encoding))
        return tmp_path / name

    return save


@pytest.mark.parametrize(
    ("name", "crs", "count", "last"),
    [
        ("CA_local_PNED.txt", "EPSG:2227", 222, ("622", 10281.0772, 8740.2926, math.nan, "SecCor17,18,19,20")),
        ("PA_spc_ft_header_PNEZD.csv", PA, 689, ("BM16", 243941.619, 2385464.818, 326.597, "BM")),
        ("TxDOT_control_with_factors.csv", "EPSG:2278", 4, ("Z0151155AZ", 13746812.881, 2072830.37, 1019.517, "")),
        ("TxDOT_control_with_factors.csv", "EPSG:4269", 4, ("Z0151155AZ", 29.54765389, -98.67185459, 1019.517, "")),
        ("boundary_PNEZD_inch_marks.txt", None, 57, ("57", 10329.6791, 18875.3113, 0, '2-1/2"BCIP_LS2685_UP_0.7')),
        ("emlid_reachview_2019.csv", "EPSG:4326", 13, ("Point 13", -46.55803735685599, -67.43329557398198, 31.090824386252002, "")),
        ("landxml_landdesktop_2005.xml", PA, 639, ("856", 2129.42329922, 2247.57234198, 255.44591, "FG")),
    ],
)  # fmt: skip
def test_real_files(shared, name, crs, count, last):
    result = read(shared / "points" / name, crs)
    assert (result.COUNT, result.UNREAD, len(result.points)) == (count, 0, count)
    assert result.points[-1] == pytest.approx(last, nan_ok=True, abs=1e-12)
    if name.startswith(("PA", "Tx", "em")):
        assert result.warnings == ""


@pytest.mark.parametrize("seed", range(60))
def test_a_file_as_people_save_it_reads_like_a_clean_one(saved, seed):
    random = np.random.default_rng(seed)

    def pick(*options):
        return options[random.integers(len(options))]

    delimiter, swapped = pick(",", ", ", "\t", ";", " ", "   ", "|"), pick(False, True)
    mark = "." if "," in delimiter else pick(".", ",")
    quoting = pick("none", "all") if delimiter in ",;\t" else "none"
    order = [0, 2, 1, 3, 4] if swapped else range(5)
    headings = pick(None, ["Point", "Northing", "Easting", "Elevation", "Description"], ["P", "N", "E", "Z", "D"],
                    ["Pt#", "NORTH(ft)", "EAST(ft)", "Elev.", "Code"], ["id", "Y", "X", "H", "desc"])  # fmt: skip
    grouping = pick("", " ") if delimiter in ";\t|" else ""
    rows = [
        [name, *(f"{v:_.3f}".replace("_", grouping).replace(".", mark) for v in values), descr]
        for name, *values, descr in ROWS
    ]
    lines = []
    for row in ([headings] if headings else []) + rows:
        cells = [row[index] for index in order]
        cells = ['"' + cell.replace('"', '""') + '"' for cell in cells] if quoting == "all" else cells
        lines.append(delimiter.join(cells) + pick("", delimiter * 2))
        lines += pick([], [], [""], ["# set up again"], [delimiter * 4])
    title = pick([], ["Job 2024-117, Smith farm"], ["Surveyed on 12 May 2024", ""], ["// Units: feet"])
    text = pick("\n", "\r\n", "\r").join(title + lines) + pick("", "\n", "\n\x1a")
    result = read(saved(text, pick("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252")))
    assert (result.points, result.UNREAD) == (ROWS, 0), text


@pytest.mark.parametrize(
    "position",
    [
        "34.549611380556,-112.4466056",
        "-112.4466056,34.549611380556",
        "34.549611380556,247.5533944",
        "34 32 58.60097 N,112 26 47.78016 W",
        "112°26'47.78016\"W,34°32'58.60097\"N",
        "N34-32-58.60097,W112-26-47.78016",
        "34:32:58.60097,-112:26:47.78016",
        "N343258.60097,W1122647.78016",
        "34d32m58.60097s,-112d26m47.78016s",
        "34,32,58.60097,N,112,26,47.78016,W",
        "34,32,58.60097,-112,26,47.78016",
        "34.549611380556,N,112.4466056,W",
        "34° 32.9766828333' N,112° 26.796336' W",
    ],
)
@pytest.mark.parametrize("delimiter", [",", "\t", " "])
def test_latitude_and_longitude(saved, position, delimiter):
    if delimiter == " " and position.startswith("34° "):
        position = position.replace(" ", "")
    path = saved(f"CAS-2,{position},1666.3,CAP\n2,{position},1666.3,\n".replace(",", delimiter))
    expected = ("CAS-2", dms(34, 32, 58.60097), -dms(112, 26, 47.78016), 1666.3, "CAP")
    assert read(path, "EPSG:6318").points[0] == pytest.approx(expected, abs=1e-10)


def test_degrees_into_a_grid_and_packed_angles(saved):
    path = saved("CAS-2,34.325860097,-112.264778016,5466.883\n")
    assert read(path, "EPSG:2223", PACKED_ANGLES=True).points[0][1:3] == pytest.approx(
        (1291805.295, 540432.685), abs=5e-4
    )
    assert (
        "look like DD.MMSS"
        in read(saved("P,Lat (DMS),Lon (DMS)\n" + "1,34.325860,-112.264778\n"), "EPSG:4269").warnings
    )
    assert "minus sign" in read(saved("name,lat,lon\n1,34.5,98.4\n"), "EPSG:4269").warnings


def test_the_order_is_decided_or_warned_of(saved):
    swapped = "1,2385659.000,243743.002,342.000,IP\n"
    assert "easting first" in read(saved(swapped)).warnings
    stated = read(saved(swapped), COLUMNS="PNEZD")
    assert (stated.points[0][1], "swapped" in stated.warnings) == (2385659, True)
    assert "either order" in read(saved("1,700000.0,750000.0,1.0,IP\n"), "EPSG:2223").warnings
    assert "far outside" in read(saved("1,5000.0,5000.0,1.0,IP\n"), "EPSG:2278").warnings
    assert read(saved("Nr;X;Y\n1;5432100,5;3512345,25\n"), "EPSG:31467").points[0][1:3] == (5432100.5, 3512345.25)
    assert (
        read(saved("Point Name Northing Easting Elevation\n1 243743.002 2385659.000 342.000\n")).points[0][1]
        == 243743.002
    )


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("1,243743,002,2385659,000,342,000,IP", "both to separate columns and to mark decimals"),
        ("1;100,000;200,000;IP", "could mark decimals or thousands"),
        ("1,10.5,20.5,7\n2,11.5,21.5,7\n3,12.5,22.5,9\n4,13.5,23.5,9", "heights or codes"),
        ("1,101,10.5,20.5\n2,102,11.5,21.5\n3,103,12.5,22.5", "no telling"),
        ("100,200,300\n170,250,310", "no telling"),
        ("", "It is empty"),
        ("Dear Sir,\nno points here", "no rows with two coordinates"),
        ("PK\x03\x04", "spreadsheet"),
        ("1,2,3," + "x" * 200_000, "over 100,000 characters"),
        ("<?xml version='1.0'?><LandXML>" + "<a>" * 200, "nested over 100"),
        ("<!DOCTYPE a [<!ENTITY b SYSTEM 'other.txt'>]><LandXML><CgPoint>&b;</CgPoint></LandXML>", "entity"),
        ("<LandXML><CgPoints><CgPoint>1 2</CgPoint>", "cut short"),
        ("<LandXML/>", "no CgPoint"),
    ],
    ids=lambda value: value[:25],
)
def test_what_is_refused(saved, text, cause):
    assert cause in refusal("importpoints", INPUT=saved(text), CRS=PA)


def test_rows_that_cannot_be_read_are_listed(saved):
    good = "243743.002,2385659.000"
    lines = ["1,12O45.10,2385659.000,1.5,A", f"2,{good},1.5,B", f"3,{good},,C", f"4,{good},PIPE", f"5,{good},1O.5,E",
             "6,243743.002", f'7,{good},-99999,"TWO', 'LINES"', f"#8,{good},1.5", f'9,{good},1.5,"OPEN', f"10,{good},2.5,F"]  # fmt: skip
    result = read(saved("\n".join(lines)))
    assert [(name, math.isnan(z), descr) for name, _, _, z, descr in result.points] == [
        ("2", False, "B"), ("3", True, "C"), ("4", True, "PIPE"), ("7", True, "TWO\nLINES"), ("9", False, '"OPEN'), ("10", False, "F"),
    ]  # fmt: skip
    assert re.findall(r"line (\d+):", result.warnings) == ["1", "5", "6", "9"]
    assert 'line 1: northing "12O45.10" is not a number.' in result.warnings


NE = "243743.002,2385659.125"


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        (f"Point,North,East,Ht,Prism Height,Code\n1,{NE},342.1,5.0,IP", ""),
        (f"Name,Northing,Easting,H,Ant. Height,Code\n1,{NE},342.1,6.562,IP", ""),
        (f"Name,Northing,Easting,Ant Ht,Ell Ht,Code\n1,{NE},6.562,342.1,IP", ""),
        (f"Name,Northing,Easting,El Ht,Ortho Ht,Code\n1,{NE},230.1,342.1,IP", ""),
        (f"Name,Northing,Easting,Height (ellipsoid),Height,Code\n1,{NE},230.1,342.1,IP", ""),
        (f"Name,Northing,Easting,Tree Height,Hgt,Code\n1,{NE},30.1,342.1,IP", "If it is"),
        (f"Name,Northing,Easting,Elevation,Ellipsoidal height,Code\n1,{NE},,342.1,IP", ""),
        (f"Name,Northing,Easting,Elevation (m),Code\n1,{NE},342.1,IP", "heights are in the metre"),
        (f"Point,Ground Northing,Ground Easting,Grid Northing,Grid Easting,Elv,Code\n1,243767.376,2385897.691,{NE},342.1,IP", ""),
        (f"Point,Surface N,Surface E,Elev,Code\n1,{NE},342.1,IP", "ground coordinates"),
        (f"Point Number,Northing,Easting,Point Elevation,Name,Layer Name,Raw Description\n1,{NE},342.1,,V-NODE,IP", ""),
        ("1,243743.002',2385659.125',342.1',IP", ""),
        ("1,243743.002m,2385659.125m,342.100m,IP", "were not converted"),
        (f"1,{NE},342.1,IP\nPoint,Northing,Easting,Elev,Desc\n2,{NE},342.1,IP", ""),
        (f"1,{NE},342.1,IP\n" + f"2,{NE},IP\n" * 9, ""),
        (f"CP1,243743.0O2,2385659.125,,IP\n1,{NE},342.1,IP\n2,{NE},342.1,IP", "line 1"),
        (f"1,{NE},342.1,IP\n2,{NE},342.1,IP\n3,24374.3002,238565.9125,342.1,IP", "Check their rows: 3."),
    ],
    ids=lambda value: value[:50],
)  # fmt: skip
def test_the_right_columns_and_rows_are_taken(saved, text, warning):
    result = read(saved(text))
    assert result.points[0] == ("1", 243743.002, 2385659.125, 342.1, "IP")
    assert warning in result.warnings if warning else result.warnings == ""


def test_a_name_with_a_blank_and_the_nodes_of_a_grid(saved):
    rows = "".join(f"{name} 243743.002 2385659.125 342.1 IP 5.5\n" for name in ("1", "2", "BM 7", "3", "CP A", "4"))
    assert {point[1:] for point in read(saved(rows)).points} == {(243743.002, 2385659.125, 342.1, "IP 5.5")}
    assert read(saved("243740,2385650,342.15\n243741,2385650,342.35")).points[0][1:4] == (243740, 2385650, 342.15)


@pytest.mark.parametrize("crs", ["EPSG:6318", PA])
def test_decimal_minutes_in_their_own_columns_and_heights_beside_degrees(saved, crs):
    expected = read(saved("Point,Lat,Lon,Height (m)\n1,40.05,-76.31,304.8"), crs).points[0]
    assert expected[3] == pytest.approx(999.998 if crs == PA else 304.8)
    apart = read(saved("Point,Lat Deg,Lat Min,Lon Deg,Lon Min,Height\n1,40,3.000,-76,18.600,304.8"), crs)
    assert apart.points[0][1:3] == pytest.approx(expected[1:3], rel=1e-12)
    assert ("no stated unit" in apart.warnings) == (crs == PA)


def test_a_wrong_unit_or_zone_is_warned_of(shared, saved):
    assert (
        "from its northing and easting"
        in read(shared / "points" / "TxDOT_control_with_factors.csv", "EPSG:2277").warnings
    )
    assert "were not converted" in read(shared / "points" / "landxml_landdesktop_2005.xml", "EPSG:26918").warnings
    assert "are not degrees" in refusal("importpoints", INPUT=saved("1,5000.0,5000.0"), CRS="EPSG:4269")
    assert read(saved("1,5.5,6.5,Столб", "cp1251"), None, CODE_PAGE="cp1251").points[0][4] == "Столб"


@pytest.mark.parametrize("form", range(3))
def test_export_reads_back_and_makes_no_formula(tmp_path, form):
    rows = [*ROWS, ("=1+1", 243384.0, 2384930.0, 2.0, "@SUM(A1);=2"), ("-5", 243384.0, 2384930.0, 1.0, '"IP" -1')]
    layer = vector(
        "PointZ", PA, [(e, n, z) for _, n, e, z, _ in rows], name=[r[0] for r in rows], descr=[r[4] for r in rows]
    )
    layer = factors(layer, HEIGHT_FIELD=None, HEIGHT_UNIT=0).OUTPUT
    run("exportpoints", INPUT=layer, FORMAT=form, OUTPUT=tmp_path / "out.csv")
    for point, row in zip(read(tmp_path / "out.csv").points, rows):
        assert point == pytest.approx(row, nan_ok=True)
    with (tmp_path / "out.csv").open(encoding="utf-8-sig", newline="") as file:
        cells = list(csv.reader(file))
    assert not [cell for row in cells for cell in row if re.match("[=@+]", cell)]
    if form == 2:
        assert float(cells[1][cells[0].index("comb_sf")]) == pytest.approx(table(layer)[0].comb_sf, abs=1e-10)


def test_an_input_is_not_overwritten_and_a_missing_height_survives_a_file(saved, tmp_path):
    path = saved("1,243743.002,2385659.000,IP\n")
    assert "is an input" in refusal("importpoints", INPUT=path, CRS=PA, OUTPUT=path)
    run("importpoints", INPUT=path, CRS=PA, OUTPUT=tmp_path / "p.gpkg")
    assert factors(QgsVectorLayer(str(tmp_path / "p.gpkg")), HEIGHT_FIELD=None).rows[0].note == "no Z value"


@pytest.mark.parametrize("suffix", ["gpkg", "shp"])
def test_local_points_with_no_heights_go_through_a_file(saved, tmp_path, suffix):
    run("importpoints", INPUT=saved("1,5000.5,6000.5,IP\n"), OUTPUT=(path := tmp_path / f"p.{suffix}"))
    run("exportpoints", INPUT=path, OUTPUT=tmp_path / "out.txt")
    assert (tmp_path / "out.txt").read_text().strip() == "1,5000.5000,6000.5000,,IP"
    assert "has no CRS" in refusal("exportpoints", INPUT=path, GRID_CRS=PA, OUTPUT=tmp_path / "out.txt")
    assert "GeoPackage" in refusal(
        "importpoints", INPUT=saved("1,5.5,6.5,,IP\n2,5.5,6.5,7.5,IP"), OUTPUT=tmp_path / "q.shp"
    )


def control(path):
    result = run("importcontrol", INPUT=path)
    result.rows = table(result.OUTPUT)
    return result


ZONES = {"NM C": 32113, "AZ C": 26949, "2500 MT": 32100, "2900 NJ": 32111, "3702 PA S": 32129, "0202 AZ C": 26949}


def assert_factors_are_reproduced(layer):
    rows, checked = table(layer), 0
    for grid in ("spc", "utm"):
        for zone in {getattr(row, f"{grid}_zone") for row in rows if getattr(row, f"{grid}_conv")}:
            code = ZONES[zone] if grid == "spc" else 26900 + int(zone)
            for row in factors(layer, HEIGHT_FIELD="factor_h", HEIGHT_UNIT=0, GRID_CRS=f"EPSG:{code}").rows:
                printed = {name[4:]: value for name, value in vars(row).items() if name.startswith(grid)}
                if printed["zone"] == zone and (printed["cf"] or printed["sf"]):
                    for ours, theirs in ((row.comb_sf, printed["cf"]), (row.grid_sf, printed["sf"])):
                        assert theirs is None or ours == pytest.approx(theirs, abs=1.5e-8)
                    assert (row.grid_n, row.grid_e) == pytest.approx((printed["n"], printed["e"]), abs=0.001)
                    assert row.converg == pytest.approx(printed["conv"], abs=0.051 / 3600)
                    checked += 1
    return checked


@pytest.mark.parametrize(
    ("name", "count", "with_factors", "first"),
    [
        ("AZ_2015_12_stations_truncated.txt", 12, False, {"pid": "DK8419", "ell_h": 1302.744, "ortho_h": None, "geoid_n": -23.5, "epoch": 2010, "datum": "NAD 83(2011)"}),
        ("AZ_data_explorer_api.json", None, True, {"pid": "CZ1014", "ell_h": None, "ortho_h": 436.92, "gravity": 979398.8}),
        ("MT_2014_opus_rs.txt", 1, True, {"ell_h": 1023.706, "ortho_h": 1038.143, "geoid_n": -14.437, "sd_u": 0.011, "geoid": "GEOID12A"}),
        ("NJ_2021_static.txt", 1, True, {"pid": None, "ell_h": 5.209, "peak_n": 0.42, "sd_n": None, "datum": "NAD 83(2011)"}),
        ("PA_2013_standard.xml", 1, True, {"ell_h": 69.473, "ortho_h": 103.369, "epoch": 2010, "peak_u": 0.007}),
        ("NM_2015_I25_27.txt", 1, True, {"name": "I25 27", "ortho_h": 1545.38, "laplace": 7.34, "vert_src": "VERTCON"}),
        ("NM_2015_STADIUM.txt", 1, True, {"ell_h": None, "ortho_h": 1570.8, "vert_datum": "NAVD 88"}),
        ("NM_2015_STADIUM_unicode_hyphens.txt", 1, True, {"geoid_n": -21.32, "ngs_ef": 0.99975684}),
        ("TX_2026_AY0713_saved_page.html", 1, False, {"ortho_h": 257.924, "dynamic_h": 257.548, "gravity": 979178.3, "spc_n": 4184520}),
    ],
)  # fmt: skip
def test_ngs_files(shared, name, count, with_factors, first):
    path = shared / "ngs" / name
    result = control(path)
    assert result.COUNT == (count or path.read_text().count('"pid"'))
    assert {key: getattr(result.rows[0], key) for key in first} == pytest.approx(first)
    assert all(feature.hasGeometry() for feature in result.OUTPUT.getFeatures())
    assert assert_factors_are_reproduced(result.OUTPUT) >= 2 * with_factors


def test_the_layout_of_2010_in_the_workbook(shared):
    result = control(shared.parent / "papers" / "dennis-2010-geodesy-workbook.txt")
    rows = {row.pid: row for row in result.rows}
    mark = next(row for row in result.rows if row.pid == "ES0478")
    assert (mark.ell_h, mark.ortho_h, mark.epoch, mark.datum) == (1000.746, 1026.381, 2007, "NAD 83(2007)")
    assert (mark.acc_ell, mark.sd_n, rows["FQ0306"].laplace) == pytest.approx((0.0098, 0.0035 / 1.96, -2.27))
    assert assert_factors_are_reproduced(result.OUTPUT) >= 6
    assert "not one CRS" in result.warnings


def test_superseded_values_are_never_taken(shared, saved):
    lines = (shared / "ngs" / "NM_2015_STADIUM.txt").read_text().splitlines()
    result = control(saved("\n".join(line for line in lines if not line.startswith(" FO1286*")), "utf-16"))
    assert (result.rows[0].ortho_h, result.rows[0].note) == (None, "no current position could be read")
    assert "holds no NGS datasheet" in refusal("importcontrol", INPUT=saved("1,2,3"))


def test_a_datasheet_that_is_wrapped_or_beyond_the_date_line(shared, saved):
    text = (shared / "ngs" / "NM_2015_STADIUM.txt").read_text().replace("(meters)", "\n(meters)")
    result = control(saved(re.sub(r"106 \d\d [\d.]+\(W\)", "215 15 00.00000(W)", text)))
    assert (result.rows[0].ortho_h, next(result.OUTPUT.getFeatures()).geometry().asPoint().x()) == (1570.8, 144.75)


@pytest.mark.parametrize("name", ["NM_2015_STADIUM.txt", "NJ_2021_static.txt"])
def test_a_cut_file_gives_no_wrong_value(shared, saved, name):
    from plugin.core.errors import InputError
    from plugin.formats.control.reading import read_control

    text, (whole,) = (shared / "ngs" / name).read_text(), read_control(shared / "ngs" / name)
    for length in range(0, 2400, 3):
        try:
            (mark,) = read_control(saved(text[:length]))
        except InputError:
            continue
        numbers = {key: value for key, value in mark.values.items() if isinstance(value, float)}
        assert numbers.items() <= whole.values.items(), length


def test_one_realization_of_nad83_is_not_moved_a_metre_to_another():
    row = factors(vector("Point", "EPSG:4152", [(-106.6, 35.06)], h=[1.0]), GRID_CRS="EPSG:6528").rows[0]
    assert (row.grid_e, row.grid_n) == pytest.approx(pyproj.Proj(6528)(-106.6, 35.06), abs=0.1)
