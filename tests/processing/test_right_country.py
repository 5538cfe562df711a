"""Geoids and grids are those of the country, and the state, that a site is in."""

import pytest
from qgis.core import QgsProjUtils

from plugin.core.errors import InputError
from plugin.core.geodesy.bounds import Bounds
from plugin.formats.geoids.national import national_model
from plugin.layers.territories import whereabouts_of_box
from tests.support import box, refusal, run, table, vector

TORONTO, VANCOUVER, SYDNEY = (-79.38, 43.65), (-123.12, 49.28), (151.21, -33.87)


def geoid_file(place, datum, vertical_datum=""):
    bounds = Bounds(*place, *place)
    return national_model(
        QgsProjUtils.searchPaths(), bounds, whereabouts_of_box(bounds), datum, vertical_datum
    ).file.name


@pytest.mark.parametrize(
    ("place", "datum", "vertical_datum", "start"),
    [
        (TORONTO, "WGS 84", "CGVD28", "ca_nrc_HT2"),
        (VANCOUVER, "NAD83", "CGVD2013", "ca_nrc_CGG2013"),
        (SYDNEY, "GDA2020", "AHD", "au_ga_AUSGeoid2020"),
        (SYDNEY, "GDA94", "", "au_ga_AUSGeoid09"),
        ((-149.9, 61.22), "NAD83", "", "us_noaa_g2012ba0"),
        ((-149.9, 61.22), "WGS 84", "", "us_noaa_g2012ba0"),
        ((-83.1, 42.4), "NAD83(2011)", "", "us_noaa_g2018u0"),
        ((-77.03, 38.9), "NAD83(2011)", "", "us_noaa_g2018u0"),
        ((-122.33, 47.6), "WGS 84", "", "us_noaa_g2018u0"),
        ((-1.5, 53), "ETRS89", "", "uk_os_OSGM15_GB"),
        ((7.45, 46.95), "ETRS89", "LN02", "ch_swisstopo_chgeo2004_ETRS89_LN02"),
    ],
)
def test_national_geoids(place, datum, vertical_datum, start):
    assert geoid_file(place, datum, vertical_datum).startswith(start)


@pytest.mark.parametrize(
    ("place", "prefix", "country"),
    [((11.58, 48.14), "de_", "Germany"), ((6.13, 49.61), "lu_", "Luxembourg"), ((1.55, 42.55), "ad_", "Andorra")],
)
def test_a_country_never_gets_its_neighbours(place, prefix, country):
    """Older databases know no model for these."""
    try:
        answer = geoid_file(place, "ETRS89")
    except InputError as error:
        answer = str(error)
    assert answer.startswith((prefix, f"PROJ knows no national geoid model for {country}"))


@pytest.mark.parametrize(
    ("place", "crs", "datums"),
    [
        (TORONTO, "EPSG:4326", "CGVD28 CGVD2013"),
        (VANCOUVER, "EPSG:4617", "CGVD28 CGVD2013"),
        (SYDNEY, "EPSG:7844", "AHD AVWS"),
    ],
)
def test_several_vertical_datums_are_refused_and_listed(place, crs, datums):
    message = refusal("applygeoid", INPUT=vector("PointZ", crs, [(*place, 50)]), GEOID_MODEL=5)
    assert all(word in message for word in (*datums.split(), "GEOID_DATUM"))
    assert "us_noaa" not in message


def ranking(longitude, latitude, height, crs="EPSG:4326"):
    area = vector("Polygon", crs, [box(longitude - 0.05, latitude - 0.05, longitude + 0.05, latitude + 0.05)])
    result = run("rankcrs", AREA=area, HEIGHT=height, HEIGHT_TYPE=1, HEIGHT_UNIT=1, HEIGHT_ELLIPSOID=1)
    result.rows = table(result.OUTPUT)
    result.names = " | ".join(row.name for row in result.rows)
    return result


def test_bern():
    result = ranking(7.45, 46.95, 590)
    assert "EPSG:2056" in f"{result.rows[0].crs} {result.rows[0].same_as}"
    assert not any(word in result.names for word in ("Mercator", "Lambert-93", "Italy", "DHDN", "Austria"))


@pytest.mark.parametrize(("crs", "utm"), [("EPSG:4258", "EPSG:25830"), ("EPSG:4326", "EPSG:32630")])
def test_madrid(crs, utm):
    result = ranking(-3.7, 40.42, 700, crs)
    assert utm in [row.crs for row in result.rows]
    assert "WGS 72" not in result.names


def test_aland_has_finlands_grids():
    assert "GK20" in ranking(19.95, 60.1, 30, "EPSG:4258").names


def test_a_tennessee_site_near_kentucky_is_compared_with_its_own_zone():
    area = vector("Polygon", "EPSG:6318", [box(-84.35, 36.5, -84.25, 36.57)], name=["Site"])
    common = {"AREA": area, "HEIGHT": 500, "HEIGHT_TYPE": 1, "HEIGHT_UNIT": 1, "PROJECTION": 1}
    each = str(table(run("designeach", **common).OUTPUT))
    compared = str(table(run("designprojection", COMPARISON="memory:", **common).COMPARISON))
    for text in (each, compared):
        assert ("Tennessee" in text, "Kentucky" in text) == (True, False)
